"""Each bound of phase 1 on its own, against every plan of each cardinality."""

import math
from collections import defaultdict
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psle_opt import generate
from psle_opt.solvers.two_machine.bounds.all_cardinalities import bound_all_cardinalities
from psle_opt.solvers.two_machine.bounds.cardinality_tree import CardinalityTree
from psle_opt.solvers.two_machine.bounds.longest_job import longest_job_bounds
from psle_opt.solvers.two_machine.bounds.restrictions import Restriction
from psle_opt.solvers.two_machine.bounds.steps import aggregated_steps, exact_steps
from psle_opt.solvers.two_machine.parameters import PARAMS
from tests.cases import job_times, learning, min_parts
from tests.solvers.two_machine.brute import (
    ROUNDING,
    bounder_for,
    matching_bound,
    skewed_times,
    timed_plans,
)


def best_by_cardinality(p, a, min_part):
    """A bounder, and the oracle's least makespan for each (cardinality, split)."""
    (bounder, all_plans), best = timed_plans(p, a, min_part), defaultdict(lambda: math.inf)
    for plan in all_plans:
        best[plan.cardinality, plan.split] = min(best[plan.cardinality, plan.split], plan.makespan)
    return bounder, best


def at_once(bounder, split):
    return bound_all_cardinalities(bounder.problem, bounder.steps(0), split, bounder.monitor)


@given(job_times(7), learning, min_parts)
def test_the_matching_bounds_every_range_of_cardinalities(p, a, min_part):
    bounder, best = best_by_cardinality(p, a, min_part)
    problem, exact = bounder.problem, exact_steps(bounder.problem)
    for steps in (exact, aggregated_steps(problem, exact, 2, 0)):
        for (s, split), value in best.items():
            for low in range(1, s + 1):
                for high in range(s, len(p) + 1):
                    bound = matching_bound(problem, steps, low, high, Restriction(split))
                    assert bound <= value * ROUNDING


@given(job_times(7), learning, min_parts)
def test_the_longest_job_and_the_anchors_bound_every_cardinality(p, a, min_part):
    bounder, best = best_by_cardinality([*p, 3], a, min_part)
    longest = np.zeros((2, len(p) + 2))
    longest_job_bounds(bounder.problem, np.zeros((4, len(p) + 2)), longest)
    for bounds in (longest, at_once(bounder, 0), at_once(bounder, 1)):
        for (s, split), value in best.items():
            assert bounds[split, s] <= value * ROUNDING


@given(job_times(7) | skewed_times(7), learning, min_parts, st.sampled_from([0, 7]))
def test_the_leaves_cover_and_bound_every_cardinality_with_or_without_bisection(p, a, part, few):
    # With no step counted as large, heavy tails too get a bound for each cardinality at the start.
    with patch.dict(vars(PARAMS), few_jobs=few, large_step_of_mean=math.inf):
        bounder, best = best_by_cardinality(p, a, part)
    assert bounder.knows_each == (few > 0)
    tree, bounds = CardinalityTree(bounder), {}
    while tree.bound < math.inf:
        if leaf := tree.branch(math.inf):
            assert (leaf.low, leaf.restriction.split) not in bounds
            bounds[leaf.low, leaf.restriction.split] = leaf.bound
    for (s, split), value in best.items():
        if split or 2 * s >= len(p):
            assert bounder.known_bound(s, s, Restriction(split)) <= bounds[s, split] <= value


@pytest.mark.parametrize("a", [-1, -0.1])
def test_with_few_jobs_the_first_leaf_has_the_least_bound(a):
    bounder = bounder_for(generate("uniform", 40), a)
    problem, steps = bounder.problem, bounder.steps(0)
    least = min(matching_bound(problem, steps, s, s, Restriction(1)) for s in range(1, 41))
    assert CardinalityTree(bounder).branch(math.inf).bound == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize("s", [500, 2500, 4000])
def test_aggregated_steps_and_anchors_lose_little(s):
    bounder = bounder_for(generate("wide", 5000), -1)
    problem, exact = bounder.problem, exact_steps(bounder.problem)
    best, aggregated = (
        matching_bound(problem, steps, s, s, Restriction(1))
        for steps in (exact, aggregated_steps(problem, exact, 1024, 0))
    )
    assert best * (1 - 1e-5) < aggregated <= best * ROUNDING
    assert best * (1 - 1e-5) < at_once(bounder, 1)[1, s] <= best * (1 + 1e-11)


@pytest.mark.parametrize("n", [3, 5000])
@pytest.mark.parametrize("threads", [2, 4, None])
def test_the_bounds_on_all_cardinalities_are_the_same_on_any_number_of_threads(n, threads):
    one, many = (bounder_for(generate("wide", n), -1, threads=k) for k in (1, threads))
    assert np.array_equal(at_once(many, 1), at_once(one, 1))


def test_an_interruption_leaves_most_cardinalities_unbounded_and_none_too_high():
    bounder = bounder_for(generate("wide", 5000), -1)
    complete = at_once(bounder, 1)
    bounder.monitor.task.interrupted = True
    stopped = at_once(bounder, 1)
    assert np.count_nonzero(stopped) < np.count_nonzero(complete) / 2
    assert (stopped <= complete).all()
