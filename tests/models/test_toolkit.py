import math
import runpy
import subprocess
import sys

import pulp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from psle_opt import (
    InputError,
    Machine,
    SolverError,
    VerificationError,
    evaluate,
    load_result,
    read,
)
from psle_opt.constraints import limit_jobs, only_on
from psle_opt.curves import Table
from psle_opt.models import build
from psle_opt.solving.built_models import solve_model
from tests import oracle
from tests.cases import ROOT, job_times, learning, min_parts

P = [1, 2, 3, 4, 5]
both_kinds = pytest.mark.parametrize("kind", ["milp", "cpsat"])

# Each helper's arguments, from two jobs and a machine, and the plans that it allows.
HELPERS = {
    "keep_on": lambda i, j, m: ((i, m), lambda *plan: i in plan[m - 1]),
    "forbid_split": lambda i, j, m: ((i,), lambda m1, m2, split: split != i),
    "keep_together": lambda i, j, m: (
        (i, j),
        lambda m1, m2, split: {i, j} <= set(m1) or {i, j} <= set(m2),
    ),
    "keep_apart": lambda i, j, m: (
        (i, j),
        lambda m1, m2, split: split not in (i, j) and (i in m1) != (j in m1),
    ),
    "limit_jobs": lambda i, j, m: (
        (m, i),
        lambda *plan: len(plan[m - 1]) + (plan[2] is not None) <= i,
    ),
}


def assert_optimal(model, p, a, min_part, allowed, **settings):
    result = solve_model(model, check=False, **settings)
    optimum = oracle.optimum(p, a, min_part, allowed)
    assert result.status == "optimal"
    assert result.makespan == pytest.approx(float(optimum), rel=1e-7)
    assert result.lower_bound <= optimum * (1 + 1e-12)
    assert allowed(result.schedule.m1, result.schedule.m2, result.split_job)


@both_kinds
@pytest.mark.parametrize("helper", HELPERS)
@settings(max_examples=12)
@given(job_times(5).filter(lambda p: len(p) > 1), learning, min_parts, st.data())
def test_each_side_constraint_matches_the_oracle(kind, helper, p, a, min_part, data):
    i, j, *_ = data.draw(st.permutations(range(len(p))))
    arguments, allowed = HELPERS[helper](i, j, data.draw(st.integers(1, 2)))
    model = build(p, a, kind, min_part=min_part)
    getattr(model, helper)(*arguments)
    assert_optimal(model, p, a, min_part, allowed)


@both_kinds
@pytest.mark.parametrize(
    ("p", "a", "min_part", "most"),
    [
        ([40, 5, 2, 2, 3, 6], -25, math.inf, 2),
        ([4, 2, 3, 4], Table([1, 1e-7]), None, 3),
        ([1000001, 1000004, 1000003, 1000001, 1000000], Table([1, 1e-7]), None, 0),
    ],
)
def test_bounds_hold_with_coefficients_near_the_solvers_tolerance(kind, p, a, min_part, most):
    model = build(p, a, kind, min_part=min_part)
    model.limit_jobs(2, most)
    assert_optimal(model, p, a, min_part, HELPERS["limit_jobs"](most, None, 2)[1])


def test_infeasible_is_not_believed_while_highs_holds_a_solution():
    p, a = [19.6, 85.38, 46.87, 0.7, 25.94, 12.99], Table([1, 1e-5, 1e-9])
    model = build(p, a, min_part=0.5)
    model.keep_together(3, 5)
    assert_optimal(model, p, a, 0.5, HELPERS["keep_together"](3, 5, None)[1])


@both_kinds
def test_jobs_of_equal_time_are_told_apart_by_name(kind):
    model = build(dict.fromkeys("abcde", 2), -1, kind)
    model.keep_on("a", 2)
    model.keep_apart("a", "e")
    model.keep_together("e", "d")
    model.forbid_split("b")
    schedule = solve_model(model).schedule
    assert (schedule.m1, schedule.m2, schedule.split_job) == ((3, 4), (0, 1), 2)


@both_kinds
def test_a_constraint_of_ones_own_is_kept(kind):
    model = build(P, -1, kind)
    model.add(model.is_split(0) + model.is_split(4) == 1)
    model.add(model.load(1) <= model.scaled(2.25))

    def allowed(m1, m2, split):
        load = oracle.load([P[job] for job in m1], oracle.power_weights(-1, 5))
        return split in (0, 4) and load <= 2.25

    assert_optimal(model, P, -1, None, allowed)


def test_a_model_with_side_constraints_goes_to_another_solver():
    model = build(P, -1)
    model.problem += model.on(4, 1) == 1
    options = {"solver": pulp.SCIP_PY(msg=False)}
    assert_optimal(model, P, -1, None, lambda m1, m2, split: 4 in m1, options=options)


@both_kinds
def test_the_native_optimum_is_only_a_bound(kind):
    model = build(P, -1, kind)
    model.add(sum(model.on(job, 1) for job in range(5)) == 5)
    result = solve_model(model)
    assert (result.status, result.makespan) == ("optimal", pytest.approx(5))
    assert result.checks["enum"]["makespan"] == pytest.approx(79 / 24)
    assert result.stats["side_constraints"]


@both_kinds
def test_the_helpers_constraints_are_cross_checked_and_saved(kind, tmp_path):
    model = build(P, -1, kind)
    model.limit_jobs(2, 0)
    result = solve_model(model)
    assert result.checks["enum"]["lower_bound"] == pytest.approx(5)
    result.save(tmp_path / "plan.json")
    assert load_result(tmp_path / "plan.json").instance.constraints == (limit_jobs(2, 0),)
    assert not result.stats["own_constraints"]


@both_kinds
def test_solving_leaves_the_model_as_it_is(kind, tmp_path):
    model, path = build(P, -1, kind), tmp_path / ("m.lp" if kind == "milp" else "m.pbtxt")
    model.export(path)
    before = path.read_text()
    assert solve_model(model, gap=0, check=False).stats["plans_cut_off"] > 0
    model.export(path)
    assert path.read_text() == before


@both_kinds
def test_contradictory_constraints_are_called_infeasible(kind):
    model = build(P, -1, kind)
    model.keep_together(0, 1)
    model.keep_apart(0, 1)
    with pytest.raises(SolverError, match="infeasible"):
        solve_model(model)


@both_kinds
def test_running_out_of_time_is_not_called_infeasible(kind):
    model = build(P, -1, kind)
    model.add(model.on(0, 1) == 1)
    with pytest.raises(SolverError, match="more time"):
        solve_model(model, time_limit=0)


def test_a_schedule_that_breaks_a_side_constraint_is_caught(monkeypatch):
    model = build(P, -1)
    monkeypatch.setattr(model, "add", lambda constraint: None)
    model.forbid_split(3)
    with pytest.raises(VerificationError, match="'J4' is not split"):
        solve_model(model)


def test_broken_constraints_names_each_one():
    model = build(P, -1)
    model.keep_on(0, 2)
    model.keep_together(0, 2)
    model.keep_apart(0, 1)
    model.limit_jobs(1, 1)
    model.limit_jobs(2, 3)
    assert model.broken_constraints(evaluate(P, -1, [0, 1], [2, 3, 4])) == [
        "'J1' stays on M2",
        "'J1' and 'J3' share a machine",
        "'J1' and 'J2' are on different machines",
        "M1 has at most 1 jobs",
    ]


@both_kinds
def test_another_objective_is_refused(kind):
    model = build(P, -1, kind)
    (model.problem.setObjective if kind == "milp" else model.problem.minimize)(1 * model.on(0, 1))
    with pytest.raises(InputError, match="objective"):
        solve_model(model)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model: model.keep_on("J9", 1), "no job named 'J9'"),
        (lambda model: model.keep_on(5, 1), "from 0 to 4"),
        (lambda model: model.keep_on(0, 3), "machine is 3"),
        (lambda model: model.keep_apart(0, "J1"), "given twice"),
        (lambda model: model.limit_jobs(1, -1), "count is -1"),
        (lambda model: model.add(model.on(0, 1) + 1), "no constraint"),
        (lambda model: solve_model(model, options={"formulation": "single"}), "already built"),
        (lambda model: solve_model(model.problem), "give a model"),
        (lambda model: build(P, -1, "lp"), "unknown kind"),
        (lambda model: build(range(1, 401), -1), "too many"),
        (lambda model: build(P, -1, machines=101), "101 machines are too many"),
        (lambda model: build({1: 2, "1": 3}, -1).forbid_split("1"), "2 jobs are named"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(build(P, -1))


def test_the_example_script_matches_the_oracle():
    example = runpy.run_path(str(ROOT / "examples" / "extend_model.py"))

    def allowed(m1, m2, split):
        apart = split not in (1, 2) and (1 in m1) != (2 in m1)
        return 0 in m1 and split != 6 and apart and len({3, 4, 6} & set(m2)) <= 1

    expected = oracle.optimum(list(example["jobs"].values()), -0.322, 1, allowed)
    assert example["ruled"].makespan == pytest.approx(float(expected), rel=1e-7)


def test_the_team_example_keeps_its_sheet_and_its_own_rules():
    example = runpy.run_path(str(ROOT / "examples" / "team_rules.py"))
    by_skills, ruled = example["by_skills"], example["ruled"]
    assert by_skills.checks["bnb"]["makespan"] == pytest.approx(by_skills.makespan)
    assert (ruled.status, by_skills.status) == ("optimal", "optimal")
    assert ruled.makespan > by_skills.makespan
    places = {(p.name, ruled.instance.machine_name(p.machine)) for p in ruled.schedule.pieces}
    assert not {("Frame", "Line A"), ("Gearbox", "Line A")} <= places
    assert not {("Frame", "Trainee"), ("Control panel", "Line B")} & places
    assert ("Control panel", "Trainee") not in places or ("Motor mount", "Trainee") in places


@both_kinds
def test_helpers_take_several_jobs_and_machine_names(kind):
    team = [Machine("Line A", speed=2), Machine("Line B"), Machine("Trainee", speed=0.5)]
    model = build(P, -0.322, kind, machines=team, min_part=1)
    model.only_on(4, "Line B", 3)
    model.keep_apart(0, 1, 2)
    model.forbid_split(3, "J5")
    model.limit_jobs("Line A", 1)
    expected = oracle.team_optimum(P, -0.322, team, 1, model.instance.constraints)
    assert len(model.instance.constraints) == 5
    assert not model.has_own_constraints()
    assert solve_model(model, check=False).makespan == pytest.approx(expected)
    model.add(model.makespan >= 0)  # now the helpers' rows are what the solver gets
    assert solve_model(model, check=False).makespan == pytest.approx(expected)


@both_kinds
def test_helpers_leave_the_head_on_m2_and_constraints_free_it(kind):
    p, rules = [2, 3, 10], [only_on(0, 2), only_on(1, 2)]
    free, held = build(p, -1, kind, min_part=1, constraints=rules), build(p, -1, kind, min_part=1)
    held.keep_on(0, 2)
    held.keep_on(1, 2)
    assert solve_model(free).schedule.splits[0].head_machine == 1
    result = solve_model(held)
    assert result.instance.heads_on_m2
    assert result.makespan == pytest.approx(
        oracle.optimum(p, -1, 1, lambda m1, m2, split: {0, 1} <= set(m2))
    )


@both_kinds
def test_a_changed_bound_counts_as_a_constraint_of_ones_own(kind):
    model = build(P, -1, kind)
    if kind == "milp":
        model.on(4, 1).lowBound = 1
    else:
        model.on(4, 1).proto.domain[0] = 1
    assert model.has_own_constraints()
    assert_optimal(model, P, -1, None, lambda m1, m2, split: 4 in m1)


@both_kinds
def test_rows_of_ones_own_that_conflict_are_called_infeasible(kind):
    model = build(P, -1, kind, machines=3)
    model.add(model.on(0, 1) + model.on(0, 2) == 2)
    with pytest.raises(SolverError, match="model is infeasible"):
        solve_model(model)


def test_a_sheets_constraints_do_not_vanish_in_silence():
    jobs = read(ROOT / "examples" / "skills.csv", whole_column="whole")
    with pytest.warns(UserWarning, match="constraints=jobs.constraints"):
        build(jobs, -0.322)


def test_importing_the_toolkit_loads_no_solver_library():
    script = "import sys, psle_opt.models, psle_opt.solving.built_models; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"pulp", "highspy", "ortools", "numba"} & set(loaded)
