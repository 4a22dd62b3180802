import json
import math
import pickle
import random
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from psle_opt import CrossCheckError, InputError, Instance, Interrupted, solve, staff, verify
from psle_opt.curves import DeJong, Wright
from psle_opt.display.staffing import staffing_report
from psle_opt.results.staffing import Goal
from psle_opt.solvers import BACKENDS
from psle_opt.solving.staffing import search
from psle_opt.solving.staffing.ledger import Ledger
from psle_opt.solving.staffing.limits import bound_for_any_size, enough_machines
from psle_opt.solving.staffing.teams import Teams
from tests.oracle import team_optimum
from tests.support import read_text, run


def small_case(seed):
    """Jobs, a curve, a least part, and the optimum for each size up to one more than enough."""
    rng = random.Random(seed)
    min_part = rng.choice([1, 2.5]) if seed % 2 else None
    p = [rng.choice([rng.randint(1, 9), rng.randint(10, 40)]) for _ in range(3 if min_part else 5)]
    a = rng.choice([0, -0.152, -0.515, -1, DeJong(-1, 0.3), Wright(-0.322)])
    return p, a, min_part, [team_optimum(p, a, m, min_part or math.inf) for m in range(1, 6)]


@pytest.mark.parametrize("seed", range(16))
def test_the_answer_is_the_brute_forces_at_and_around_every_optimum(seed):
    p, a, min_part, optima = small_case(seed)
    for optimum in set(optima):
        for shift in (-1e-6, -1e-10, 0, 1e-10):
            deadline = optimum * (1 + shift)
            enough = (m for m, value in enumerate(optima, 1) if value <= deadline * (1 + 1e-13))
            answer = staff(p, a, deadline=deadline, min_part=min_part)
            assert (answer.needed, answer.proven) == (next(enough, None), True)


@pytest.mark.parametrize("seed", range(16))
def test_the_table_and_the_limits_are_the_brute_forces(seed):
    p, a, min_part, optima = small_case(seed)
    answer = staff(p, a, up_to=5, min_part=min_part)
    assert (answer.needed, answer.proven) == (None, False)
    assert [result.makespan for result in answer.results.values()] == pytest.approx(optima)
    for size, result in answer.results.items():
        verify(result.schedule)
        assert (result.instance.m, result.status) == (size, "optimal")
    teams = Teams(answer.instance)
    assert bound_for_any_size(teams) <= optima[-1] * (1 + 2e-14)  # the oracle allows 1e-14
    assert optima[enough_machines(teams) - 1] == pytest.approx(optima[-1], rel=1e-12)


def test_two_machines_do_not_split_unless_asked():
    assert solve([1, 2, 3, 4, 5], -1, check=False).split_job is not None
    assert staff([1, 2, 3, 4, 5], -1, up_to=2).results[2].split_job is None


def test_a_deadline_below_the_longest_job_can_be_met_behind_short_ones():
    assert staff([1, 1, 1, 40], -1, deadline=12).needed == 1


def test_splits_can_put_more_machines_than_jobs_to_use():
    p, a = [10, 4], -1
    assert team_optimum(p, a, 3, 1) < 5.6 < team_optimum(p, a, 2, 1)
    assert staff(p, a, deadline=5.6, min_part=1).needed == 3


def test_a_cap_on_the_size_does_not_prove_that_no_team_would_do():
    answer = staff([5] * 6, 0, deadline=5, up_to=3)
    assert (answer.needed, answer.proven, list(answer.results)) == (None, False, [1, 2, 3])
    assert "Up to 3   proved impossible" in staffing_report(answer)
    # Either long job could end by 7, but there is only one short job to practise on.
    answer = staff([1, 10, 10], -1, deadline=7, up_to=1)
    assert (answer.needed, answer.proven, list(answer.results)) == (None, True, [1])


def test_a_deadline_that_rounding_puts_below_the_best_possible_is_not_ruled_out():
    p, deadline = [10, 4], 5.5 * (1 - 1e-13)
    assert staff(p, -1, deadline=deadline, min_part=1).needed == 3
    assert not staff(p, -1, deadline=deadline, min_part=1, up_to=2).proven


def test_a_large_team_is_found_without_walking_up_to_it():
    answer = staff([7] * 600, 0, deadline=21)
    assert (answer.needed, answer.proven) == (200, True)
    assert len(answer.results) <= 4


def test_a_size_that_is_only_not_found_is_not_proven():
    found = staff([3, 3, 2, 2, 2], 0, deadline=5)
    assert (found.needed, found.proven) == (3, True)
    weak = replace(found.results[2], lower_bound=4.0, status="feasible")
    answer = replace(found, results={2: weak, 3: found.results[3]})
    assert (answer.needed, answer.proven) == (3, False)
    assert "not found, but not proved impossible" in staffing_report(answer)
    assert [row["meets_deadline"] for row in answer.to_dict()["rows"]] == [None, True]


def test_with_no_time_every_size_still_has_a_plan_and_none_is_worse_than_a_smaller():
    p = np.random.default_rng(0).lognormal(3, 1, 60)
    results = staff(p, -0.322, up_to=12, min_part=2, time_limit=0).results.values()
    for figures in ([r.makespan for r in results], [r.lower_bound for r in results]):
        assert figures == sorted(figures, reverse=True)


def test_sizes_that_contradict_each_other_are_caught():
    ledger = Ledger(Teams(Instance.of([4, 5, 6], 0, math.inf)), Goal(), 1e-9)
    ledger.enter(solve([4, 5, 6], 0, "enum", machines=1, min_part=math.inf, check=False))
    three = solve([4, 5, 6], 0, "enum", machines=3, min_part=math.inf, check=False)
    with pytest.raises(CrossCheckError, match="none is below 16"):
        ledger.enter(replace(three, lower_bound=16.0))


def test_the_work_rises_as_practice_is_spread_thinner():
    answer = staff([6, 6, 6], -1, up_to=3)
    assert list(map(answer.work, answer.results)) == pytest.approx([11, 15, 18])
    assert pickle.loads(pickle.dumps(answer)) == answer


@pytest.mark.filterwarnings("error")
def test_a_deadline_may_be_a_duration():
    hour = timedelta(hours=1)
    assert staff([hour] * 4, 0, deadline=2 * hour).needed == 2
    assert staff(read_text("job,minutes\nA,60\nB,60\n"), 0, deadline=hour).needed == 2
    with pytest.warns(UserWarning, match="3600 seconds"):
        staff([60, 60], 0, deadline=hour)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"deadline": 0}, "deadline is 0; it must be positive"),
        ({"deadline": math.nan}, "deadline is NaN"),
        ({"deadline": "8h"}, "not a number"),
        ({"up_to": 0}, "up_to is 0"),
        ({"up_to": 2.5}, "whole number"),
        ({"time_limit": -1}, "cannot be negative"),
        ({"min_part": 0}, "min_part is 0"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        staff([1, 2, 3], -0.3, **arguments)


@pytest.fixture
def ctrl_c_at_three_machines(monkeypatch):
    execute = search.execute

    def pressed(task, *arguments, **options):
        task.interrupted = task.instance.m == 3
        return execute(task, *arguments, **options)

    monkeypatch.setattr(search, "execute", pressed)


@pytest.mark.usefixtures("ctrl_c_at_three_machines")
def test_ctrl_c_keeps_the_rows_so_far():
    with pytest.raises(Interrupted) as stop:
        staff(range(1, 9), -0.3, up_to=6)
    assert list(stop.value.result.results) == [1, 2, 3]
    code, out, err = run("staff --times 1,2,3,4,5,6,7,8 -a -0.3 --up-to 6 --json")
    assert (code, [row["machines"] for row in json.loads(out)["rows"]]) == (130, [1, 2, 3])
    assert "interrupted" in err


def test_the_command_answers_shows_progress_and_draws(tmp_path):
    jobs, plot = tmp_path / "jobs.csv", tmp_path / "staff.svg"
    jobs.write_text("job,minutes\nA,60\nB,60\nC,50\nD,40\n")
    code, out, err = run(f"staff '{jobs}' -a 0 --deadline 1:30:00 --up-to 4 --plot '{plot}'")
    assert code == 0
    assert "Needed     3 machines\nOne fewer  proved impossible" in out
    assert " ".join(out.splitlines()[-3].split()) == "2 110.0 min optimal 210.0 min impossible"
    assert "3 machines: best 90" in err
    assert "deadline 90" in plot.read_text(encoding="utf-8")


def test_an_impossible_deadline_is_an_answer():
    code, out, _ = run("staff --times 5,6,7 -a -0.1 --deadline 2 --json")
    assert (code, json.loads(out)["needed"], json.loads(out)["proven"]) == (0, None, True)
    assert "no number of machines" in run("staff --times 5,6,7 -a -0.1 --deadline 2")[1]


def test_every_size_is_cross_checked():
    answer = staff([4, 9, 2, 6, 7], -0.3, up_to=3, time_limit=timedelta(seconds=30))
    assert [result.checks["enum"]["status"] for result in answer.results.values()] == ["passed"] * 3


def test_two_machines_are_not_searched_without_end(monkeypatch):
    limits, execute = {}, search.execute

    def noted(task, *arguments, **options):
        limits[task.instance.m] = task.time_limit if task.is_limit_given else None
        return execute(task, *arguments, **options)

    monkeypatch.setattr(search, "execute", noted)
    staff([4, 9, 2, 6, 7], -0.3, up_to=3)
    assert limits == {1: None, 2: search.PAIR_SECONDS, 3: None}


def test_a_large_team_gets_the_full_search_only_if_the_deadline_is_open(monkeypatch):
    monkeypatch.setattr(search, "MOST_JOBS_TO_PROVE", 0)
    monkeypatch.setattr(search, "_FAIR_GAP", 0.5)
    monkeypatch.setattr(search, "_QUICK", BACKENDS["lpt"])  # h3 would prove so few jobs
    p = [42, 95, 58, 35, 27, 74, 49, 120]
    optimum = team_optimum(p, -0.3, 3, math.inf)
    close, easy = (staff(p, -0.3, deadline=optimum * share) for share in (1, 1.2))
    assert (close.needed, close.proven, close.results[3].backend) == (3, True, "bnb")
    assert (easy.needed, easy.proven, easy.results[3].backend) == (3, True, "lpt")
