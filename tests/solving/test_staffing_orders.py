"""Staffing with orders, due times, a team on hand and side constraints."""

import json
import math
import pickle
import random
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import pytest

from psle_opt import (
    Calendar,
    InfeasibleError,
    InputError,
    Job,
    Machine,
    UnsolvedError,
    staff,
    verify,
)
from psle_opt.constraints import keep_apart, keep_together, limit_jobs, only_on
from psle_opt.display.staffing import staffing_report
from psle_opt.solvers import BACKENDS
from psle_opt.solving.staffing import search
from tests.oracle import team_optimum
from tests.orders import oracle
from tests.orders.problems import random_problem
from tests.support import run


def optimum(problem, size, objective):
    """The brute force's value on the first machines of the team and its hires."""
    team = [*problem["machines"], *[Machine()] * size][:size]
    return oracle.optimum(problem | {"machines": team, "objective": objective})


def question(seed, pieces=4):
    """A problem, a deadline or None for due times, and whether each size up to enough meets it."""
    problem, draw = random_problem(seed, pieces, machines=2), random.Random(seed)
    del problem["objective"]
    jobs = problem["p"]
    sizes = range(1, len(problem["machines"]) + len(oracle.pieces_of(jobs)) + 1)
    ends = [optimum(problem, size, "makespan") for size in sizes]
    end = draw.choice([end for end in ends if end < math.inf] or [1])
    if seed % 3 == 0:
        deadline = end * draw.choice([1 - 1e-6, 1, 1.2])
        return problem, deadline, [each <= deadline * (1 + 1e-13) for each in ends]
    problem["p"] = [replace(job, due=end * draw.choice([0.8, 1, 1, 1, 1.5])) for job in jobs]
    return problem, None, [optimum(problem, size, "late_jobs") == 0 for size in sizes]


def check_against_the_brute_force(seed, pieces=4):
    problem, deadline, meets = question(seed, pieces)
    try:
        answer = staff(**problem, deadline=deadline)
    except InfeasibleError:  # Its times and its only_on leave a job with no machine at all.
        assert not any(meets)
        return None
    needed = meets.index(True) + 1 if any(meets) else None
    assert (answer.needed, answer.proven) == (needed, True)
    assert not any(meets[size - 1] for size in answer.sizes if answer.rules_out(size))
    for size, result in answer.results.items():
        verify(result.schedule)
        least = optimum(problem, size, result.objective)
        assert result.lower_bound <= least * (1 + 1e-9) + 1e-9
        if result.status == "optimal":
            assert result.value == pytest.approx(least, rel=1e-8, abs=1e-8)
    assert all(optimum(problem, size, "makespan") == math.inf for size in answer.unplanned)
    assert staffing_report(answer)
    assert json.loads(json.dumps(answer.to_dict(), allow_nan=False))["needed"] == needed
    return answer


@pytest.mark.parametrize("seed", range(30))
def test_the_answer_is_the_brute_forces(seed):
    check_against_the_brute_force(seed, pieces=3)


def test_a_team_is_taken_in_its_order_and_hires_come_after_it():
    jobs = [Job(6, due=6)] * 4
    slow, fast = Machine("Slow", speed=0.5), Machine("M3", speed=3)
    answer = staff(jobs, 0, machines=[slow, fast])
    assert (answer.needed, answer.hires, answer.proven) == (3, 1, True)
    assert answer.results[3].instance.machine_names == ("Slow", "M3", "M3 (2)")
    assert "To hire    1, on top of the 2 on hand" in staffing_report(answer)
    assert pickle.loads(pickle.dumps(answer)) == answer
    answer = staff(jobs[:3], 0, machines=[fast, slow])
    assert (answer.needed, answer.hires, answer.sizes) == (1, 0, [1, 2])
    assert "the first 1 of the 2 on hand" in staffing_report(answer)


def test_a_plan_with_a_split_is_shared_with_the_two_default_machines_before_a_slow_one():
    team = [Machine(), Machine(), Machine(speed=0.01)]
    answer = staff([4, 4, 6], -0.3, machines=team, min_part=1, up_to=3)
    assert answer.results[2].makespan == pytest.approx(team_optimum([4, 4, 6], -0.3, 2, 1))
    teams = search.Teams(answer.instance)
    columns = answer.results[2].schedule.columns
    order = (3 - columns.machine).argsort(kind="stable")
    mirrored = type(columns)(*(c[order] for c in columns._replace(machine=3 - columns.machine)))
    three = replace(answer.results[3].schedule, columns=mirrored)
    verify(three)
    assert teams.moved(three, teams.instance_for(2)) == answer.results[2].schedule


def test_a_size_that_cannot_run_every_job_does_not_meet_the_dates():
    jobs = [Job(1, name="a", due=9), Job({"B": 1}, name="b", due=9)]
    answer = staff(jobs, 0, machines=[Machine("A"), Machine("B")])
    assert (answer.needed, answer.proven, answer.meets(1)) == (2, True, False)
    assert "Why        no machine may run job 'b'" in staffing_report(answer)
    assert answer.to_dict()["rows"][0]["status"] == "infeasible"
    assert staff([1, 1, 1], 0, deadline=9, constraints=[keep_apart(0, 1, 2)]).needed == 3
    never = staff([1, 1], 0, deadline=9, constraints=[keep_apart(0, 1), keep_together(0, 1)])
    assert (never.needed, never.proven, never.results) == (None, True, {})
    assert "share a machine" in staffing_report(never)


def test_a_size_with_no_plan_in_time_is_not_ruled_out(monkeypatch):
    execute = search.execute

    def too_slow(task, *arguments, **options):
        if task.instance.m == 1:
            raise UnsolvedError("stopped")
        return execute(task, *arguments, **options)

    monkeypatch.setattr(search, "execute", too_slow)
    answer = staff([1, 1], 0, deadline=9, machines=1, constraints=[limit_jobs(1, 1)])
    assert (answer.needed, answer.proven, dict(answer.unplanned)) == (2, False, {1: None})


def test_only_the_size_below_the_answer_gets_the_full_search(monkeypatch):
    monkeypatch.setattr(search, "_QUICK", BACKENDS["edd"])  # h3 would prove so few jobs
    jobs = [Job(time, due=7) for time in (2, 2, 3, 3, 4, 7)]
    answer = staff(jobs, 0, up_to=6)
    assert (answer.needed, answer.proven) == (3, True)
    assert [answer.results[size].backend for size in (1, 3, 6)] == ["edd", "bnb", "edd"]


def test_a_distant_due_time_does_not_hide_a_job_that_is_barely_late():
    jobs = [Job(1, due=1), Job(1, due=2 - 1e-6), Job(1, due=1e12)]
    answer = staff(jobs, 0)
    assert (answer.needed, answer.proven) == (2, True)
    # The least tardiness is a little too much for a light job, and nothing to a heavy one.
    jobs = [Job(1, due=2 - 1e-7, weight=1e-9), Job(1, due=2 - 1e-10)]
    answer = staff(jobs, 0)
    assert (answer.needed, answer.proven) == (1, True)


def test_a_deadline_may_be_a_date_and_takes_the_place_of_the_due_times():
    calendar = Calendar("2027-01-15 06:00", hours="Mon-Fri 06:00-14:00", unit="h")
    jobs = [Job(8, due=date(2027, 1, 15))] * 4
    assert staff(jobs, 0, calendar=calendar).needed == 4
    answer = staff(jobs, 0, calendar=calendar, deadline=date(2027, 1, 18))
    assert (answer.needed, answer.deadline) == (2, 16)
    assert "Deadline   Mon 18 Jan, in place of the jobs' due times" in staffing_report(answer)
    assert answer.results[2].schedule.ends_at == datetime(2027, 1, 18, 14)
    with pytest.raises(InputError, match="no working time after the start"):
        staff(jobs, 0, calendar=calendar, deadline="2027-01-14")
    with pytest.raises(InputError, match="needs a calendar"):
        staff([1], 0, deadline=date(2027, 1, 18))


@pytest.mark.parametrize(
    "problem",
    [{"p": [1], "constraints": [only_on(0, 2)], "machines": 1}, {"p": [Job({1: 5})]}],
)
def test_nothing_may_name_a_hire(problem):
    with pytest.raises(InputError, match="which is not on hand"):
        staff(**problem, a=0)


@pytest.fixture
def answer_of(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("skills.csv").write_text('name,skills\nNorth,"weld, paint"\nSouth,paint\n')
    Path("matrix.csv").write_text("name,Frame,Door,Lid,Box\nNorth,1,1,0,0\nSouth,0,0,1,1\n")
    rows = "Frame,40,weld", "Door,40,paint", "Lid,40,paint", "Box,40,"
    Path("jobs.csv").write_text("\n".join(["job,minutes,skill", *rows]))

    def answer(flags):
        code, out, err = run(f"staff jobs.csv -a 0 {flags}")
        assert code == 0, err
        return out

    return answer


def test_a_hire_has_no_skills_not_even_one_that_the_whole_team_has(answer_of):
    out = answer_of("--machines skills.csv --skill-column skill --deadline 40")
    assert "no number of machines meets the deadline (proved)" in out
    assert "may run 1 of the jobs" in out


def test_a_no_in_the_matrix_bars_only_its_own_machine(answer_of):
    out = answer_of("--machines matrix.csv --start 2027-01-11 --deadline '11 Jan 2027 00:40'")
    assert "Needed     4 machines\nTo hire    2" in out
    assert "may run every job" in out
