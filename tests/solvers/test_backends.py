"""What every backend promises, through solve()."""

import math
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from psle_opt import evaluate, generate, lower_bound, solve
from psle_opt.solvers import BACKENDS
from tests.cases import SMALL, case_id, job_times, learning, min_parts
from tests.oracle import optimum

EXACT = ["bnb", "enum", "thesis-bnb", "milp", "cpsat"]
GENERAL = [*EXACT, "h1", "h2", "h3"]
exact_backends = pytest.mark.parametrize("backend", EXACT)
all_backends = pytest.mark.parametrize("backend", GENERAL)


@exact_backends
def test_the_thesis_example(backend):
    result = solve([1, 2, 3, 4, 5], -1, backend)
    assert result.schedule.exact_makespan() == Fraction(79, 24)
    assert (result.status, result.split_job) == ("optimal", 3)
    assert result.split_fraction == pytest.approx(31 / 32, rel=1e-12)


@exact_backends
@pytest.mark.parametrize("case", SMALL, ids=case_id)
def test_known_optima_under_each_rule(backend, case):
    for key, min_part in (("optimum", None), ("min_part_0.5", 0.5), ("unsplit", math.inf)):
        result = solve(case["p"], case["a"], backend, min_part=min_part)
        assert result.status == "optimal"
        assert result.makespan == pytest.approx(case[key], rel=1e-9)
        if key == "optimum" and "exact" in case:
            assert result.schedule.exact_makespan() == Fraction(case["exact"])


@all_backends
@given(job_times(7), learning, min_parts)
def test_bound_and_makespan_enclose_the_oracles_optimum(backend, p, a, min_part):
    result, best = solve(p, a, backend, min_part=min_part), float(optimum(p, a, min_part))
    assert result.lower_bound <= best * (1 + 1e-15)
    assert result.makespan >= best * (1 - 1e-12)
    if backend in EXACT:
        assert result.status == "optimal"
    if result.status == "optimal":
        assert result.makespan == pytest.approx(best, rel=BACKENDS[backend].gap)


@given(job_times(7), learning, min_parts)
def test_lower_bound_is_never_above_the_optimum(p, a, min_part):
    assert 0 < lower_bound(p, a, min_part) <= optimum(p, a, min_part)


@all_backends
@settings(max_examples=15)
@given(job_times(8), learning, st.randoms())
def test_shuffling_the_jobs_changes_nothing(backend, p, a, random):
    shuffled = random.sample(p, len(p))
    assert solve(shuffled, a, backend).makespan == solve(p, a, backend).makespan


@all_backends
@pytest.mark.parametrize("factor", [1e-6, 1e9])
@settings(max_examples=10)
@given(job_times(8), learning)
def test_scaling_the_times_scales_the_makespan(backend, factor, p, a):
    scaled = solve([time * factor for time in p], a, backend).makespan
    assert scaled == pytest.approx(factor * solve(p, a, backend).makespan, rel=1e-7)


@all_backends
@pytest.mark.parametrize("time_limit", [0, 0.5])
def test_a_time_limit_gives_a_schedule_and_an_honest_status(backend, time_limit):
    p = generate("wide", min(60, BACKENDS[backend].max_jobs))
    result, best = solve(p, -0.322, backend, time_limit=time_limit), solve(p, -0.322)
    assert 0 < result.lower_bound <= best.makespan
    assert (result.status == "optimal") == (result.gap <= BACKENDS[backend].gap)


@all_backends
def test_the_result_is_never_worse_than_the_initial_schedule(backend):
    p = generate("uniform", 12)
    best = solve(p, -1)
    assert solve(p, -1, backend, initial=best.schedule, time_limit=0).makespan == best.makespan


def test_an_initial_schedule_for_another_curve_is_timed_afresh():
    initial = evaluate([1, 2, 3], -1, [0, 1], [2])
    assert solve([1, 2, 3], 0, "spt", initial=initial).schedule.lanes == initial.lanes


def test_a_result_pickles_whole():
    result = solve({"a": 1, "b": Fraction(7, 3), "c": 4}, -1)
    assert pickle.loads(pickle.dumps(result)) == result


def test_several_threads_solve_at_once():
    instances = [generate("uniform", 150, seed) for seed in range(8)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda p: solve(p, -0.1).schedule, instances))
    assert together == [solve(p, -0.1).schedule for p in instances]


def test_a_spawned_worker_solves():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        result = pool.submit(solve, [1, 2, 3, 4, 5], -1).result()
    assert result.schedule.exact_makespan() == Fraction(79, 24)
