"""Orders through `solve`, its checks, saved results and comparisons."""

import json
import math
import pickle
from dataclasses import asdict

import pytest

from psle_opt import (
    CrossCheckError,
    InputError,
    Job,
    Machine,
    VerificationError,
    compare,
    evaluate_team,
    load_comparison,
    load_result,
    lower_bound,
    read,
    solve,
)
from psle_opt.constraints import forbid_split
from psle_opt.curves import Fatigue
from psle_opt.solvers import BACKENDS, Backend
from tests.orders import oracle
from tests.support import run_python

ORDERS = [
    Job(2, name="A", units=5, family="shirt", setup=3, due=9, batch=2, weight=5, curve=-0.5),
    Job({"Left": 4}, name="B", family="shirt", setup=7, release=20, due=22),
    Job(1, name="C", setup=2),
]
TEAM = [Machine("Left", ready=1), Machine("Right", speed=2, experience={"shirt": 4, None: 1})]
PROBLEM = {"p": ORDERS, "a": -0.1, "machines": TEAM}


@pytest.fixture(scope="module")
def result():
    return solve(**PROBLEM)


def test_the_result_speaks_of_its_objective(result):
    assert (result.objective, result.status) == ("tardiness", "optimal")
    assert result.value == pytest.approx(oracle.optimum(PROBLEM), 1e-9)
    assert lower_bound(**PROBLEM) <= result.value < result.makespan
    assert [name for name, check in result.checks.items() if "value" in check] == [
        "edd",
        "atc",
        "enum",
    ]
    assert f"tardiness={result.value:.10g}" in repr(result)


def test_a_value_of_zero_has_no_gap_and_ties_go_to_the_earliest_end():
    jobs = [Job(time, due=1000) for time in (9, 1, 5, 7, 3)]
    late = evaluate_team(jobs, -0.3, [[0, 1, 2, 3, 4], []])
    result = solve(jobs, -0.3, initial=late)
    assert (result.value, result.gap, result.status) == (0, 0, "optimal")
    assert result.makespan == pytest.approx(
        solve([9, 1, 5, 7, 3], -0.3, min_part=math.inf).makespan
    )


@pytest.mark.parametrize("backend", ["bnb", "enum", "milp", "cpsat"])
@pytest.mark.parametrize("objective", ["tardiness", "max_tardiness", "late_jobs"])
def test_the_rounding_of_end_times_is_no_gap(backend, objective):
    jobs = [Job(0.1, due=0.1), Job(0.2, due=0.3)]  # in floats, 0.1 + 0.2 is above 0.3
    result = solve(jobs, 0, backend, machines=1, objective=objective)
    assert (result.value < 1e-15, result.gap, result.status) == (True, 0, "optimal")


@pytest.mark.parametrize("backend", ["bnb", "h3", "enum", "milp", "cpsat", "edd", "atc"])
def test_there_is_a_plan_and_a_valid_bound_with_no_time(backend, result):
    hurried = solve(**PROBLEM, backend=backend, time_limit=0, check=False)
    assert hurried.lower_bound <= result.value * (1 + 1e-12) <= hurried.value * (1 + 2e-12)


def overclaim(task):
    task.offer(evaluate_team(**PROBLEM, lanes=[[1, 0, 0, 0, 2], []]))
    task.prove_best()


def test_a_false_optimum_is_caught(monkeypatch):
    path = f"{__name__}:overclaim"
    monkeypatch.setitem(BACKENDS, "liar", Backend("liar", path, "", own_bound=True, orders=path))
    with pytest.raises(CrossCheckError, match=r"has a schedule of tardiness .* but liar proves"):
        solve(**PROBLEM, backend="liar")


@pytest.mark.parametrize(
    ("more", "doubt"),
    [
        ({"objective": "completion"}, "due times, but the objective completion ignores them"),
        ({"p": [1, 2], "objective": "late_jobs"}, "no job has a due time"),
        ({"constraints": [forbid_split("A")]}, "'A' still runs in batches"),
    ],
)
def test_input_that_cannot_count_gets_a_warning(more, doubt):
    with pytest.warns(UserWarning, match=doubt) as caught:
        solve(**PROBLEM | more, backend="edd", check=False)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_problem_with_nothing_new_loads_no_solver_for_orders():
    code = """
import sys
from psle_opt import Job, solve
solve([Job(3), 4, 5], -1), solve([Job(3, name="a"), 4, 5], -1, machines=3)
print([name for name in sys.modules if "solvers.orders" in name or ".positional" in name])
"""
    assert run_python(code).stdout == "[]\n"


def test_a_result_is_saved_in_format_3_and_opens_whole(result, tmp_path):
    result.save(path := tmp_path / "plan.json")
    data = json.loads(path.read_text())
    assert (data["format"], data["objective"], data["value"]) == (3, "tardiness", result.value)
    pieces = [piece | {"starts_at": None, "ends_at": None} for piece in data["schedule"]["pieces"]]
    assert pieces == [asdict(piece) for piece in result.schedule.pieces]
    assert "starts_at" not in data["schedule"]["pieces"][0]
    assert load_result(path) == result == pickle.loads(pickle.dumps(result))
    jobs = read(path)
    assert solve(jobs, jobs.a, "edd", machines=jobs.machines).instance == result.instance


@pytest.mark.parametrize(
    "more", [{"a": Fatigue(0.2)}, {"machines": [Machine(ready=2)]}, {"objective": "completion"}]
)
def test_plain_jobs_need_format_3_for_any_other_new_feature(more, tmp_path):
    result = solve(**{"p": [3, 1, 2], "a": -1} | more, backend="enum", check=False)
    result.save(tmp_path / "plan.json")
    assert (result.to_dict()["format"], load_result(tmp_path / "plan.json")) == (3, result)


@pytest.mark.parametrize(
    ("edit", "error", "cause"),
    [
        (lambda d: d.update(value=0.5), VerificationError, "stated value is 0.5"),
        (lambda d: d.update(objective="makespan"), VerificationError, "stated objective"),
        (lambda d: d["schedule"]["pieces"][0].update(tardiness=9), VerificationError, "tardiness"),
        (lambda d: d["schedule"]["pieces"][0].update(units=9), VerificationError, "runs as"),
        (lambda d: d["schedule"]["pieces"][0].pop("units"), InputError, 'piece 1 has no "units"'),
        (lambda d: d["instance"].pop("orders"), InputError, 'no "orders"'),
        (lambda d: d["instance"]["orders"].pop(), InputError, '2 "orders" for 3 times'),
        (lambda d: d["instance"]["orders"][0].update(units=0.5), InputError, "'A': units is 0.5"),
        (lambda d: d["instance"]["orders"][0].update(colour=1), InputError, "entry 1 of"),
    ],
)
def test_a_changed_file_is_refused(result, edit, error, cause, tmp_path):
    edit(data := result.to_dict())
    (tmp_path / "plan.json").write_text(json.dumps(data))
    with pytest.raises(error, match=cause):
        load_result(tmp_path / "plan.json")


def test_a_comparison_runs_on_order_books_and_resumes(tmp_path):
    out = tmp_path / "runs.jsonl"
    more = {
        "families": ["lots"],
        "sizes": [5],
        "seeds": 1,
        "objective": "max_tardiness",
        "out": out,
    }
    on_time = {"on time": [Job(1, due=9)]}
    first = compare(["bnb", "edd", "lpt"], -0.2, instances=on_time, **more)
    saved = out.read_bytes()
    assert {json.loads(line)["format"] for line in saved.splitlines()} == {3}
    assert [(row.proved, row.skipped) for row in first.summary()][::2] == [(2, 0), (0, 2)]
    assert (first.disagreements, first.runs[0].value, first.summary()[0].mean_error) == ((), 0, 0)
    assert first.runs[1].value < first.runs[1].makespan
    assert compare(["bnb", "edd", "lpt"], -0.2, instances=on_time, **more) == load_comparison(out)
    assert out.read_bytes() == saved
