from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from psle_opt import InputError
from psle_opt.solvers.thesis.mcnaughton import mcnaughton
from tests import oracle
from tests.cases import job_times


@given(job_times(12), st.integers(1, 6))
def test_schedule_is_valid_and_meets_the_bound(p, machines):
    plan = mcnaughton(p, machines)
    assert plan.makespan == pytest.approx(max(*p, sum(p) / machines))
    assert plan.makespan == max(piece.end for piece in plan.pieces)
    assert len(plan.pieces) <= len(p) + machines - 1
    assert plan.pieces[-1].machine <= machines
    for job, time in enumerate(p):
        parts = sorted((piece.start, piece.end) for piece in plan.pieces if piece.job == job)
        assert sum(end - start for start, end in parts) == pytest.approx(time)
        assert all(first[1] <= second[0] for first, second in pairwise(parts))
    for before, piece in pairwise(plan.pieces):
        follows = (before.end, before.position + 1) if piece.machine == before.machine else (0, 1)
        assert (piece.start, piece.position) == follows


@given(job_times(6))
def test_two_machines_give_the_optimum_without_learning(p):
    assert mcnaughton(p, 2).makespan == float(oracle.optimum(p, 0))


def test_rounding_splits_no_job():
    plan = mcnaughton({"a": 0.1, "b": 0.2, "c": 0.3}, 2)
    assert [(piece.name, piece.machine) for piece in plan.pieces] == [("a", 1), ("b", 1), ("c", 2)]


@pytest.mark.parametrize("machines", [0, -1, 1.5, True, "2"])
def test_bad_machine_count_is_refused(machines):
    with pytest.raises(InputError, match="machines"):
        mcnaughton([1, 2], machines)
