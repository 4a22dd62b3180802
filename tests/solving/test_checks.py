"""evaluate, the verifier and the cross-check."""

import math
import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from psle_opt import (
    CrossCheckError,
    InputError,
    Instance,
    Schedule,
    SolverError,
    VerificationError,
    evaluate,
    find_faults,
    generate,
    solve,
    verify,
)
from psle_opt.core.timing import time_ranked
from psle_opt.curves import Table
from psle_opt.solvers import Backend

P = [1, 2, 3, 4, 5]
BEST = evaluate(P, -1, [0, 1], [2, 4], split=3)  # pieces: J1, J2, the tail; the head, J3, J5


def changed(index, **fields):
    pieces = list(BEST.pieces)
    pieces[index] = replace(pieces[index], **fields)
    return Schedule.from_pieces(BEST.instance, pieces)


def retimed(p, a, m1, m2, min_part=None):
    """A schedule of (job, amount) pairs, run back to back whatever the rule says."""
    instance, pieces = Instance.of(p, a, min_part), []
    for machine, lane in enumerate((m1, m2), 1):
        end = 0
        for r, (job, amount) in enumerate(lane, 1):
            start, end = end, end + amount * r**a
            fields = {"machine": machine, "position": r, "start": start, "end": end}
            pieces.append(replace(BEST.pieces[0], job=job, amount=amount, **fields))
    return Schedule.from_pieces(instance, pieces)


def test_evaluate_balances_a_split():
    assert (BEST.exact_makespan(), BEST.m1, BEST.m2) == (Fraction(79, 24), (0, 1), (2, 4))
    assert find_faults(BEST) == []


def test_evaluate_runs_a_job_whole_where_the_rule_forbids_its_split():
    schedule = evaluate(P, -1, [1, 2, 3], [4], split=0)
    assert (schedule.split_job, schedule.m2) == (None, (0, 4))


def test_under_min_part_the_tail_waits_for_the_head():
    schedule = evaluate([1, 10], -1, [0], [], split=1, min_part=3)
    assert (schedule.head, schedule.pieces[1].start, schedule.makespan) == (3, 3, 6.5)


def test_a_head_that_ends_just_as_m1_is_free_is_allowed_beside_long_jobs():
    schedule = evaluate([1, 1000001, 1000000], Table([1, 0.9, 0.5]), [0], [2], split=1)
    verify(schedule)
    assert (schedule.split_job, schedule.exact_makespan()) == (1, 900001)


@pytest.mark.parametrize(
    ("m1", "m2", "message"),
    [([0], [1], "job 2 is listed 0 times"), ([0, 1], [1, 2], "2 times"), ([0, 3], [1], r"m1\[1\]")],
)
def test_evaluate_wants_each_job_once(m1, m2, message):
    with pytest.raises(InputError, match=message):
        evaluate([1, 2, 3], -1, m1, m2)


@pytest.mark.parametrize(
    ("schedule", "fault"),
    [
        (changed(0, job=1), "'J1' is missing"),
        (changed(0, job=1), "'J2' has 2 pieces"),
        (changed(0, job=9), "no job with index 9"),
        (changed(0, machine=3), "other than 1 or 2"),
        (changed(5, position=7), "number 3 on M2, not 7"),
        (changed(1, amount=1.5), "amount 1.5, not 2"),
        (changed(1, start=0.5, end=1.5), "M1 is busy until 1"),
        (changed(5, end=3.2916), "ends at 3.29166666667, not 3.2916"),
        (changed(5, end=math.nan), "not nan"),
        (changed(3, amount=0.1, end=0.1), "add up to 3.975, not 4"),
        (changed(3, amount=0.1, end=0.1), "M2 is idle"),
        (retimed([1, 9], -1, [(0, 1), (1, 16 / 3)], [(1, 11 / 3)]), "overlap"),
        (retimed([3, 2, 4], -1, [(0, 3), (1, 1.5)], [(1, 0.5), (2, 4)]), "must end together"),
        (retimed([1, 1, 3], -1, [(0, 1), (1, 1)], [(1, 0), (2, 3)]), "is empty"),
        (retimed([3, 2, 4], -1, [(0, 3), (1, 1.5)], [(1, 0.5), (2, 4)], 1), "under min_part"),
        (evaluate(P, -1, [1, 0], [2, 4], split=3), "'J2' runs before the shorter job 'J1'"),
    ],
)
def test_each_fault_is_named(schedule, fault):
    with pytest.raises(VerificationError, match=fault):
        verify(schedule)


@pytest.fixture
def solve_with(monkeypatch):
    """Solve P with the milp backend replaced by a function."""
    load = Backend.load

    def with_backend(run, **arguments):
        monkeypatch.setattr(Backend, "load", lambda b: run if b.name == "milp" else load(b))
        return solve(P, -1, "milp", **arguments)

    return with_backend


def test_a_false_claim_of_optimality_is_caught(solve_with):
    def boast(task):
        task.offer(evaluate(P, -1, [0, 2], [1, 3], split=4))
        task.prove_best()

    with pytest.raises(CrossCheckError, match="milp proves that none is below") as caught:
        solve_with(boast)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.reference.makespan < error.result.lower_bound
    assert error.instance.times.tolist() == P
    assert solve_with(boast, check=False).checks == {"verify": {"status": "passed"}}


def test_a_schedule_below_a_native_bound_is_caught(monkeypatch):
    def overbound(task):
        task.offer(time_ranked(task.instance, np.ones(5, bool)))
        task.prove_best()

    monkeypatch.setattr("psle_opt.solvers.thesis.enumeration.run", overbound)
    with pytest.raises(CrossCheckError, match="enum proves that none is below"):
        solve(P, -1)


def test_a_corrupted_schedule_is_caught_even_without_checks(solve_with):
    with pytest.raises(VerificationError, match="ends at"):
        solve_with(lambda task: task.offer(changed(5, end=3.0)), check=False)


def test_a_bound_above_the_backends_own_schedule_is_caught(solve_with):
    with pytest.raises(SolverError, match="above its own schedule"):
        solve_with(lambda task: (task.offer(BEST), task.prove(4)), check=False)


def test_a_backend_that_finds_nothing_still_gives_a_schedule(solve_with):
    result = solve_with(lambda task: None)
    assert result.status == "feasible"
    assert 0 < result.lower_bound < 79 / 24 < result.makespan


def test_checks_say_what_ran_and_why_not():
    checks = solve(generate("thesis", 40), -1, "h1").checks
    assert checks["bnb"]["status"] == "passed"
    assert checks["bnb"]["makespan"] < checks["h2"]["makespan"]
    assert checks["enum"] == {"status": "skipped", "reason": "too slow above 20 jobs"}
    assert checks["h1"]["status"] == "skipped"
