"""Pricing, against trying every set of jobs."""

import math

import numpy as np
import pytest

from psle_opt import generate
from psle_opt.curves import Plateau, Table
from psle_opt.solvers.parallel.branch_and_price.branching import propagate, root_groups
from psle_opt.solvers.parallel.branch_and_price.job_rows import EXTRAS, LOAD, make_rows
from psle_opt.solvers.parallel.branch_and_price.pricing.pricer import Counts, Pricer
from psle_opt.solvers.parallel.branch_and_price.pricing.relaxation import PricingObjective
from psle_opt.solvers.parallel.branch_and_price.scaled_instance import ScaledInstance
from tests.solvers.teams import incumbent, subsets
from tests.support import outcome

AMPLE = 10**9


def priced(seed, n, explicit):
    """A pricer for identical machines, and prices that roughly follow the durations."""
    rng = np.random.default_rng(seed)
    curves = [0, -0.322, -1, Plateau(-0.5, 0.4), Table([1, 1, 0.9, 0.5, 0.5, 0.2])]
    p = generate(("thesis", "uniform", "heavy-tailed")[seed % 3], n, seed)
    best = incumbent({"p": p, "a": curves[seed % 5], "min_part": math.inf, "machines": 3})
    scaled = ScaledInstance(best)
    rows, cap = make_rows(scaled, explicit, 6), best.value / scaled.unit
    prices = rows.times ** rng.uniform(0.3, 1) * rng.uniform(0.9, 1.1, len(rows.times))
    prices *= rng.uniform(0.5, 4) / (prices @ rows.demand)
    prices = np.append(prices - rng.uniform(0, 2 / n), np.zeros(EXTRAS))
    (group,) = propagate(root_groups(scaled, rows), scaled, rows)
    objective = PricingObjective(prices, cap * rng.uniform(0.6, 1), cap * (1 + 1e-9))
    return scaled, rows, group, Pricer(scaled, rows, [group], objective.load_cap), objective


def price(pricer, objective, cutoff, budget, **options):
    """One group's bound and columns, and whether the search was complete."""
    found = outcome(
        pricer.price(objective, np.array([cutoff]), np.array([1e-9]), budget, **options)
    )
    return found.bounds[0], found.columns, found.is_complete


def profits(columns, objective):
    return columns @ objective.prices - np.maximum(columns[:, LOAD] - objective.target, 0)


def profits_of_all_sets(scaled, rows, group, objective):
    """The profit of each set of jobs that the group may run."""
    prices, upper = objective.prices, rows.upper
    price = (1 - upper) * prices[rows.row_of] + upper * prices[rows.row_of + 1]
    for jobs in map(np.flatnonzero, subsets(len(scaled.times))):
        if group.least[-1] <= len(jobs) <= group.most[-1]:
            load = scaled.times[jobs] @ scaled.factors[0][: len(jobs)]
            if load <= objective.load_cap:
                yield price[jobs].sum() - max(load - objective.target, 0)


@pytest.mark.parametrize("seed", range(30))
def test_it_bounds_every_set_of_jobs_and_is_exact_on_explicit_ones(seed):
    n, explicit = 10, (10, 3)[seed % 2]
    scaled, rows, group, pricer, objective = priced(seed, n, explicit)
    most = max(profits_of_all_sets(scaled, rows, group, objective))
    bound, columns, _ = price(pricer, objective, -math.inf, AMPLE)
    assert bound >= most - 1e-12
    if explicit == n:
        assert profits(columns, objective).max() == pytest.approx(most, abs=1e-8)
    assert price(pricer, objective, -math.inf, 0)[0] >= most - 1e-12  # with no work allowed


@pytest.mark.parametrize("seed", range(10))
def test_enumeration_lists_every_column_above_the_cutoff_or_says_that_it_has_not(seed):
    scaled, rows, group, pricer, objective = priced(seed, 9, 9)
    expected = np.unique(np.round(list(profits_of_all_sets(scaled, rows, group, objective)), 9))
    cutoff = expected[len(expected) // 2] - 5e-10
    _, columns, is_complete = price(pricer, objective, cutoff, AMPLE, room=1000)
    assert is_complete
    assert np.unique(profits(columns, objective).round(9)) == pytest.approx(
        expected[expected > cutoff], abs=2e-9
    )
    assert not price(pricer, objective, cutoff, AMPLE, room=len(columns) - 1)[2]


@pytest.mark.parametrize("seed", range(15))
def test_meeting_in_the_middle_loses_no_set_of_jobs(seed):
    """Prices that follow the durations closely make the search long enough for labels."""
    scaled, rows, group, _, objective = priced(seed, 15, 15)
    group.least[len(rows.times) - 2] += seed % 2  # as branching would
    prices = np.append(
        rows.times * scaled.factors[0][2] * (0.5, 0.9, 1.5)[seed // 5], np.zeros(EXTRAS)
    )
    objective = objective._replace(prices=prices + (prices > 0) * 0.02)
    pricer, chosen = Pricer(scaled, rows, [group], objective.load_cap), subsets(15)
    loads = (
        chosen * np.append(scaled.factors[0], np.ones(15))[chosen.cumsum(axis=1) - 1]
    ) @ scaled.times
    use = chosen @ np.eye(len(rows.times))[rows.row_of]
    fits = (loads <= objective.load_cap) & (use >= group.least[:-3]).all(axis=1)
    fits &= (group.least[-1] <= chosen.sum(axis=1)) & (chosen.sum(axis=1) <= group.most[-1])
    use, first = np.unique(use[fits], axis=0, return_index=True)
    expected = np.sort(
        use @ objective.prices[:-EXTRAS] - (loads[fits][first] - objective.target).clip(0)
    )
    assert price(pricer, objective, -math.inf, AMPLE)[0] == pytest.approx(expected[-1], abs=1e-8)
    cutoff = expected[len(expected) // 2] - 1e-10
    _, columns, is_complete = price(pricer, objective, cutoff, AMPLE, room=2**15)
    assert is_complete
    assert np.sort(profits(columns, objective)) == pytest.approx(
        expected[expected > cutoff], abs=1e-9
    )


@pytest.mark.parametrize("seed", range(30))
def test_a_range_of_counts_hides_no_better_count(seed):
    _, _, group, pricer, objective = priced(seed, 200, seed % 4)
    counts = range(group.least[-1], group.most[-1] + 1)
    singles = [
        price(
            pricer,
            objective,
            -math.inf,
            AMPLE,
            counts=Counts(np.array([0]), np.array([k]), np.ones(1)),
        )[1]
        for k in counts
    ]
    most = profits(np.concatenate(singles), objective).max()
    assert price(pricer, objective, most - 1e-7, AMPLE)[0] == pytest.approx(most, abs=1e-8)
