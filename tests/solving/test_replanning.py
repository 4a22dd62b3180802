import json
import random
import warnings
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from psle_opt import (
    Calendar,
    Changes,
    InfeasibleError,
    Instance,
    Job,
    Machine,
    Result,
    evaluate_team,
    find_faults,
    load_result,
    solve,
)
from psle_opt.constraints import keep_apart, keep_together, limit_jobs, only_on
from psle_opt.display.report import report
from psle_opt.readers.plans.names import matched
from psle_opt.solvers import BACKENDS
from psle_opt.solving.replanning import Replanning, repair
from psle_opt.solving.replanning.baseline import out_of_order
from psle_opt.solving.replanning.draft import Draft, cost_of
from tests.orders import oracle
from tests.orders.problems import quietly, random_problem
from tests.support import run

ANN, BOB, CY = map(Machine, ("Ann", "Bob", "Cy"))
TIMES = {"a": 2, "b": 3, "c": 4, "d": 5}


def plan(jobs, lanes, team=(ANN, BOB), splits=(), **more):
    """A result with these lanes, each of which is a string of the jobs' one-letter names."""
    names = list(jobs) if isinstance(jobs, dict) else [job.name for job in jobs]
    indices = [list(map(names.index, lane)) for lane in lanes]
    schedule = evaluate_team(jobs, 0, indices, splits, machines=team, **more)
    return Result(schedule, 0.0, "feasible", "edd", 0.0)


def lanes_of(schedule):
    return ["".join(map(schedule.instance.name, lane)) for lane in schedule.lanes]


def start(initial, jobs, team=(ANN, BOB), **more):
    return Replanning(initial, Instance.of(jobs, 0, machines=team, **more)).start


def again(initial, jobs, team=(ANN, BOB), backend="enum", **more):
    return solve(jobs, 0, backend, machines=team, initial=initial, check=False, **more)


def orders(**due):
    return [Job(2, name=name, due=time) for name, time in due.items()]


def test_jobs_and_machines_are_matched_by_name_and_not_by_place():
    earlier = plan(orders(a=9, b=9, c=9, d=9), ["ba", "dc"])
    result = again(earlier, orders(d=9, c=9, b=9, a=9), (BOB, ANN))
    assert (lanes_of(result.schedule), result.changes) == (["dc", "ba"], Changes())


def test_what_is_gone_is_dropped_and_what_is_new_goes_where_it_costs_least():
    earlier = plan(orders(a=2, b=6, c=2, d=4), ["ab", "cd"])
    result = again(earlier, orders(b=6, c=2, d=4, e=2))
    assert lanes_of(result.schedule) == ["eb", "cd"]
    assert result.changes == Changes(new=(("e", (), ("Ann",)),), gone=("a",))
    assert "Moved        none\nNew          e on Ann\nGone         a\n" in report(result)


def test_the_jobs_of_a_machine_that_left_move_and_no_others():
    earlier = plan(orders(a=9, b=9, c=9, d=9, e=9), ["ba", "c", "ed"], (ANN, BOB, CY))
    changes = again(earlier, orders(a=9, b=9, c=9, d=9, e=9), (CY, ANN)).changes
    assert ([change[:2] for change in changes.moved], changes.reordered) == ([("c", ("Bob",))], ())


def test_a_job_moves_or_changes_places_when_that_pays_and_the_others_stay():
    earlier = plan(orders(a=9, b=9, c=9, d=9, e=9, f=9), ["cba", "fed"])
    result = again(earlier, orders(a=2, b=9, c=9, d=9, e=9, f=9))
    assert lanes_of(result.schedule) == ["acb", "fed"]
    assert result.changes == Changes(reordered=(("a", ("Ann",), ("Ann",)),))
    result = again(earlier, orders(a=9, b=9, c=9, d=9, e=9, f=9), (ANN, BOB, CY))
    assert ([c.after for c in result.changes.moved], result.makespan) == ([("Cy",)] * 2, 4)


@pytest.mark.parametrize(("objective", "moves"), [("tardiness", 0), ("makespan", 1)])
def test_a_slightly_earlier_end_is_worth_a_move_only_if_it_is_the_objective(objective, moves):
    jobs = [Job(time, name=name) for name, time in {"a": 20, "b": 1, "c": 19}.items()]
    jobs = [replace(job, due=99) for job in jobs] if objective == "tardiness" else jobs
    result = again(plan(jobs, ["ba", "c"]), jobs, min_part=float("inf"))
    assert (len(result.changes.moved), result.makespan) == (moves, 21 - moves)


def test_batches_keep_their_places_when_the_quantity_changes():
    def book(units):
        return [Job(1, name="a", units=units, batch=4), Job(1, name="b", units=3)]

    earlier = plan(book(10), ["aa", "ba"])
    assert start(earlier, book(9)).units.tolist() == [4, 4, 3, 1]
    assert lanes_of(start(earlier, book(8))) == ["aa", "b"]
    assert lanes_of(start(earlier, book(13))) == ["aa", "baa"]
    assert again(earlier, book(8)).changes == Changes()


@pytest.mark.parametrize(
    ("rule", "lanes"),
    [
        (only_on("a", "Bob"), ["d", "abc"]),
        (keep_together("a", "b"), ["abd", "c"]),
        (keep_apart("a", "d"), ["a", "bcd"]),
        (limit_jobs("Bob", 1), ["acd", "b"]),
    ],
    ids=repr,
)
def test_a_new_side_constraint_moves_only_the_job_that_breaks_it(rule, lanes):
    assert lanes_of(start(plan(TIMES, ["ad", "bc"]), TIMES, constraints=[rule])) == lanes


def test_constraints_that_the_repair_cannot_meet_are_left_to_the_backend():
    rules = [keep_apart("a", "e"), only_on("e", "Ann")]
    earlier, jobs = plan(TIMES, ["ad", "bc"]), TIMES | {"e": 1}
    assert start(earlier, jobs, constraints=rules) is None
    assert "a" in [change.job for change in again(earlier, jobs, constraints=rules).changes.moved]
    with pytest.raises(InfeasibleError):
        again(earlier, jobs, constraints=[*rules, only_on("a", "Ann")])


def test_a_split_is_sized_afresh_while_it_is_allowed():
    team = ANN, BOB, CY
    earlier = plan(TIMES, ["a", "b", "c"], team, [("d", "Bob", "Ann")], min_part=1)
    longer = start(earlier, TIMES | {"d": 7}, team[::-1], min_part=1)
    assert [split.link for split in longer.splits] == [(3, 2, 3)]
    assert longer.makespan == pytest.approx(7)
    assert start(earlier, TIMES, team, min_part=3).splits == ()
    assert start(earlier, TIMES, (ANN, CY), min_part=1).splits == ()


@pytest.mark.parametrize("backend", [name for name in BACKENDS if name not in ("milp", "cpsat")])
def test_every_backend_leaves_a_plan_alone_that_it_cannot_beat(backend):
    earlier = plan(dict.fromkeys("abcde", 3), ["bde", "ca"])
    result = again(earlier, dict.fromkeys("abcd", 3), backend=backend)
    assert (lanes_of(result.schedule), result.changes) == (["bd", "ca"], Changes(gone=("e",)))


def changed_problem(seed):
    """A problem with named jobs and machines, and a plan for some of them and for others."""
    problem, draw = random_problem(seed, pieces=5), random.Random(seed)
    problem["p"] = [replace(job, name=f"j{i}") for i, job in enumerate(problem["p"])]
    problem["machines"] = [replace(m, name=f"m{i}") for i, m in enumerate(problem["machines"])]
    team = [Machine(f"m{i}") for i in [0, *draw.sample(range(1, 4), 2)]]
    names = [f"j{i}" for i in [0, *draw.sample(range(1, 6), 4)]]
    jobs = [Job(1, name=name, units=draw.randint(1, 3), batch=2) for name in names]
    lanes = [[] for _ in team]
    for index, _ in oracle.pieces_of(jobs):
        draw.choice(lanes).append(index)
    return problem, evaluate_team(jobs, 0, lanes, machines=team)


@quietly
@pytest.mark.parametrize("seed", range(60))
def test_the_result_is_as_good_as_without_the_plan_whatever_has_changed(seed):
    problem, earlier = changed_problem(seed)
    if (optimum := oracle.optimum(problem)) == float("inf"):
        with pytest.raises(InfeasibleError):
            solve(**problem, backend="enum", initial=earlier, check=False)
        return
    result = solve(**problem, backend="enum", initial=earlier, check=False)
    assert result.status == "optimal"
    assert oracle.value_of(problem, result.schedule) == pytest.approx(optimum, rel=1e-9, abs=1e-9)
    assert Draft.of(result.schedule).total({}, ()) == pytest.approx(cost_of(result.schedule))
    assert solve(**problem, backend="enum", initial=result, check=False).changes == Changes()


def test_with_no_work_to_spare_new_jobs_still_get_a_balanced_valid_place(monkeypatch):
    monkeypatch.setattr(repair, "WORK", 0)
    jobs = orders(**dict.fromkeys("abcdefgh", 9))
    schedule = start(plan(jobs[:3], ["abc", ""]), jobs, constraints=[only_on("d", "Ann")])
    assert (lanes_of(schedule), find_faults(schedule)) == (["abcd", "efgh"], [])


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("has_orders", [False, True])
def test_a_saved_plan_with_a_calendar_is_read_for_a_changed_problem(tmp_path, suffix, has_orders):
    def book(names):
        return [Job(60, name=name, due=date(2027, 1, 15) if has_orders else None) for name in names]

    calendar, path = Calendar("2027-01-11 06:00", unit="min"), tmp_path / f"plan.{suffix}"
    plan(book("abcde"), ["ba", "c", "ed"], (ANN, BOB, CY), calendar=calendar).save(path)
    result = again(path, book("fedca"), (CY, Machine("Di"), ANN), calendar=calendar)
    assert lanes_of(result.schedule)[0] == "ed"
    assert [change[:2] for change in result.changes.moved] == [("c", ("Bob",))]
    assert ([new.job for new in result.changes.new], result.changes.gone) == (["f"], ("b",))
    result.save(tmp_path / "next.json")
    assert load_result(tmp_path / "next.json").changes == result.changes


def test_an_edited_csv_counts_its_column_machine_and_knows_names_that_lost_their_zeros(tmp_path):
    rows = ["0,7,2,9,1,0,1,Ann", "1,b,1,2,1,1,2,Ann", "2,c,2,1,1,0,1,Bob", ",d,Cy,,,,,"]
    path = tmp_path / "plan.csv"
    path.write_text("\n".join(["job,name,machine,position,amount,start,end,machine_name", *rows]))
    jobs = [Job(1, name=name, due=9) for name in ("d", "c", "b", "007")]
    assert lanes_of(start(path, jobs, (CY, BOB, ANN))) == ["d", "c007", "b"]


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        (["a", "b", "a"], ["b", "a", "a"], [1, 0, 2]),
        (["Line A", "x"], ["line a"], [0, -1]),
        (["1.1", "1.1"], ["1.10", "1.1"], [0, 1]),
        (["1.1", "b"], ["b", "c", "1.10"], [2, 0]),
        (["J1", "J2"], ["a", "b", "c"], [0, 1]),
        (["J1", "J2"], ["J2", "x"], [-1, 0]),
        (["a", "b"], ["c", "d"], [-1, -1]),
    ],
)
def test_names_are_matched(old, new, found):
    assert matched(old, new, "J", from_cells=True) == found


def test_the_fewest_jobs_are_called_reordered():
    assert out_of_order([3, 0, -1, 1, 2]) == [0]
    assert out_of_order([-1, 0, 1]) == out_of_order([]) == []


def test_a_plan_that_cannot_be_matched_by_name_gets_a_warning():
    with pytest.warns(UserWarning, match="no job of the initial plan") as caught:
        again(plan(TIMES, ["ad", "bc"]), {"x": 1})
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(UserWarning, match="matched by their place"):
        again(solve([1, 2, 3], 0, "h2", check=False), [2, 3])
    with warnings.catch_warnings(action="error"):
        assert again(solve([2, 3, 4, 5], 0, "enum", check=False), TIMES).changes == Changes()


def test_the_command_lists_many_changes_in_a_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plan(dict.fromkeys("abcdefg", 1), ["a", "bcdefg"]).save("plan.csv")
    Path("jobs.csv").write_text("job,time\n" + "".join(f"{name},1\n" for name in "abcdefg"))
    Path("team.csv").write_text("name\nAnn\n")
    command = "solve jobs.csv -a 0 --machines team.csv -b enum --no-check --initial plan.csv"
    code, out, _ = run(command)
    assert (code, "b from Bob to Ann" in out, "and 1 more" in out) == (0, True, True)
    assert ["g", "moved", "Bob", "Ann"] in map(str.split, out.splitlines())
    assert len(json.loads(run(f"{command} --json")[1])["stats"]["changes"]["moved"]) == 6


def test_saved_changes_that_were_damaged_are_left_out():
    result = plan(TIMES, ["ad", "bc"])
    assert result.changes is replace(result, stats={"changes": {"moved": 3}}).changes is None
