"""The backends for orders, through `solve`."""

import math
import threading
from dataclasses import replace
from itertools import count

import pytest

from psle_opt import InfeasibleError, InputError, Instance, Job, Machine, lower_bound, solve
from psle_opt import evaluate_team as evaluate
from psle_opt.constraints import keep_apart, limit_jobs, only_on
from psle_opt.solvers import Task
from psle_opt.solvers.orders import backends, enumeration
from psle_opt.solvers.orders.annealing import second
from psle_opt.solvers.orders.annealing.parameters import ANNEALING
from psle_opt.solvers.orders.parameters import PARAMS
from tests.orders.oracle import optimum
from tests.orders.problems import OBJECTIVES, ROWS, problem_of, quietly, random_problem
from tests.solvers.orders.cases import book, incumbent, is_at_most

pytestmark = quietly


@pytest.mark.parametrize(("backend", "rows"), [("enum", ROWS[:60]), ("bnb", ROWS[:76])])
def test_the_reference_optima_are_proved(backend, rows):
    for row in rows:
        result = solve(**problem_of(row), backend=backend, check=False)
        assert result.status == "optimal"
        assert result.value == pytest.approx(row["optimum"], rel=1e-9, abs=1e-9)


def test_every_backend_agrees_with_the_brute_force():
    for seed in range(1000, 1080):
        problem = random_problem(seed)
        least = optimum(problem)
        for backend in ("enum", "bnb", "h3", "edd", "atc"):
            if least == math.inf:
                with pytest.raises(InfeasibleError):
                    solve(**problem, backend=backend, check=False)
                continue
            result = solve(**problem, backend=backend, check=False)
            assert is_at_most(result.lower_bound, least), (seed, backend)
            assert is_at_most(least, result.value), (seed, backend)
            assert result.status == "optimal" or backend in ("edd", "atc"), (seed, backend)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_an_order_in_batches_has_the_optimum_of_its_batches_as_jobs(objective):
    orders = [
        Job(3, units=23, family="A", setup=9, due=30, weight=2, batch=4),
        Job(5, units=10, family="B", setup=4, due=25, release=6, batch=3),
    ]
    jobs = [
        replace(order, units=units, batch=None, weight=order.weight * units / order.units)
        for order in orders
        for units in order.batches
    ]
    team = [Machine(), Machine(), Machine(experience={"B": 5}, ready=4)]
    one, other = (solve(p, -0.3, machines=team, objective=objective) for p in (orders, jobs))
    assert one.status == other.status == "optimal"
    assert one.value == pytest.approx(other.value, rel=1e-9)


@pytest.mark.parametrize("backend", ["enum", "bnb", "h3"])
def test_a_tie_goes_to_little_tardiness_and_then_to_an_early_end(backend):
    on_time = [Job(time, due=99) for time in (3, 3, 2, 2, 2)]
    assert solve(on_time, 0, backend=backend).schedule.rank == (0, 0, 6)
    hopeless = [Job(time, due=0) for time in (9, 5, 1)]
    result = solve(hopeless, 0, machines=1, objective="late_jobs", backend=backend)
    assert result.schedule.rank == (3, 22, 15)


def test_a_plan_of_the_user_that_is_optimal_still_has_its_tie_broken():
    jobs = [Job(2, units=3, batch=2, due=99), Job(6, due=99)]
    initial = evaluate(jobs, 0, [[(0, 1), 1, 0], []])
    assert solve(jobs, 0, initial=initial).schedule.rank == (0, 0, 6)


@pytest.mark.parametrize("backend", ["enum", "bnb"])
@pytest.mark.parametrize(("due", "late"), [(10 - 0.9e-8, 0), (10 - 1.1e-8, 1)])
def test_a_job_is_late_only_past_the_threshold(backend, due, late):
    jobs = [Job(4, due=due), Job(6, due=due)]
    result = solve(jobs, 0, machines=1, objective="late_jobs", backend=backend)
    assert (result.value, result.status) == (late, "optimal")


def test_a_tardiness_that_is_only_rounding_counts_as_proved():
    result = solve([Job(0.1, due=0.3)] * 3, 0, machines=1)
    assert 0 < result.value < 1e-15
    assert result.status == "optimal"


def test_the_rounding_of_an_end_that_is_far_from_late_excuses_no_gap():
    result = solve([Job(3, due=0), Job(4, due=0), Job(1e16, due=1e30)], 0, machines=1)
    assert (result.value, result.lower_bound) == (10, pytest.approx(10))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_h3_is_no_worse_than_the_rules_and_can_be_repeated(objective, monkeypatch):
    monkeypatch.setattr(backends, "PARAMS", PARAMS._replace(h3_work=10**7))
    problem = book(1, 60, 4, objective, families=3)
    first, again, *rules = (
        solve(**problem, backend=backend, check=False) for backend in ("h3", "h3", "edd", "atc")
    )
    assert first.value < min(rule.value for rule in rules)
    assert (first.schedule, first.stats) == (again.schedule, again.stats)
    assert 0 < lower_bound(**problem) == pytest.approx(first.lower_bound)


def test_without_a_limit_bnb_stops_after_counted_work(monkeypatch):
    monkeypatch.setattr(backends, "PARAMS", PARAMS._replace(default_work=5 * 10**7))
    result = solve(**book(2, 50, 3), check=False)
    assert result.status == "feasible"
    assert 4 * 10**7 < result.stats["work"] < 2 * 10**8


@pytest.mark.parametrize("calls", [1, 3, 30, 100])
def test_an_interruption_leaves_a_plan_at_once(calls):
    task, asked = Task(Instance.of(**book(3, 50, 3))), count()
    task.should_stop = lambda: next(asked) >= calls
    backends.run_bnb(task)
    assert task.bound < task.value < math.inf
    assert next(asked) < calls + 8


def test_enum_times_every_plan_and_refuses_too_many():
    problem = book(4, 5, 3)
    plans = solve(**problem, backend="enum", check=False).stats["plans"]
    assert plans == enumeration.count_plans(Instance.of(**problem)) == 120 * 21
    with pytest.raises(InputError, match="20 pieces on 2 machines are too many for the enum"):
        solve([Job(1, units=20, batch=1)], 0, backend="enum")


@pytest.mark.parametrize("backend", ["edd", "atc", "bnb"])
def test_batches_may_part_to_meet_the_constraints(backend):
    # Greedily, the first order takes M1, where alone the second can run.
    jobs = [Job(1, units=4, batch=1, due=1), Job(1, units=2, batch=1, due=9)]
    rules = [keep_apart(0, 1), only_on(1, 1), limit_jobs(2, 2), limit_jobs(3, 2)]
    result = solve(jobs, 0, machines=3, constraints=rules, backend=backend)
    assert result.schedule.lanes == ((1, 1), (0, 0), (0, 0))
    with pytest.raises(InfeasibleError, match="all of these") as caught:
        solve(jobs, 0, machines=3, constraints=[*rules, limit_jobs(3, 1)], backend=backend)
    assert len(caught.value.conflict) == 4


@pytest.mark.parametrize("objective", ["tardiness", "makespan"])
def test_the_result_does_not_depend_on_the_threads(objective, monkeypatch):
    monkeypatch.setattr(backends, "PARAMS", PARAMS._replace(default_work=6 * 10**7))
    problem, started = book(5, 70, 4, objective, families=5), []
    start = threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda own: start(own) or started.append(own))
    one = solve(**problem, threads=1, check=False)
    assert not started
    two = solve(**problem, threads=2, check=False)
    assert [thread.is_alive() for thread in started] == [False]
    assert (one.schedule, one.lower_bound, one.stats) == (two.schedule, two.lower_bound, two.stats)


def test_the_plans_of_a_round_by_the_clock_count_only_when_time_is_up(monkeypatch):
    monkeypatch.setattr(second, "ANNEALING", ANNEALING._replace(timed_pieces=0, untimed_share=1e-9))
    best = incumbent(Instance.of(**book(6, 60, 3)), threads=1)
    walk = second.SecondAnnealing(best, 0, math.inf, 1000.0)
    walk.hand_in(10**6)
    first = best.value
    walk.hand_in(3 * 10**7)
    assert best.value == first
    walk.close(is_cut_short=True)
    assert best.value < first
