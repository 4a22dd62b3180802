"""The simplex, against HiGHS on random master problems."""

import numpy as np
import pytest

from psle_opt.solvers.parallel.branch_and_price.parameters import PARAMS
from psle_opt.solvers.parallel.branch_and_price.simplex.solver import Simplex, inverse_of
from tests.solvers.teams import lp_optimum

PENALTY, MAX_PIVOTS = 8.0, 5000


def add_random_columns(rng, lp, count, jobs, groups, is_degenerate):
    """Returns them with the groups' rows. Degenerate ones are 0 or 1, repeat, and cost little."""
    use = rng.random((count, jobs)) < 0.3
    if is_degenerate:
        use[count // 2 :] = use[: count - count // 2]
    else:
        use = use * rng.uniform(0.1, 3, use.shape)
    costs = rng.integers(0, 3, count) // 2 if is_degenerate else rng.random(count)
    owners = rng.integers(0, groups, count)
    lp.add(use.astype(float), costs.astype(float), owners)
    return np.hstack((use, np.eye(groups)[owners]))


def assert_optimal(lp, columns, rhs):
    """The cost is HiGHS's, and the primal and dual solutions prove it."""
    cost, duals, pivots = lp.solve(MAX_PIVOTS)
    costs, height = lp.costs[: lp.width], len(duals)
    assert pivots < MAX_PIVOTS
    assert cost == pytest.approx(lp_optimum(columns, costs, rhs), abs=1e-7)
    assert lp.basis.values.min() > -1e-8
    assert lp.basis.values @ columns[lp.basis.columns] == pytest.approx(rhs, abs=1e-7)
    assert lp.products(duals) == pytest.approx(columns[:, :height] @ duals)
    duals = np.append(duals, (costs - lp.products(duals))[lp.basis.columns[height:-1]])
    assert (costs - columns @ duals).min() > -1e-8
    assert duals @ rhs == pytest.approx(cost, abs=1e-7)


def started(rng, jobs, groups, is_degenerate):
    demand = rng.integers(0, 2, jobs) if is_degenerate else rng.uniform(0.5, 3, jobs)
    demand, sizes = demand * float(max(groups // 3, 1)), rng.integers(1, 4, groups)
    unit = np.eye(jobs + groups)
    artificial = np.vstack((unit[:jobs], -unit[:jobs], unit[jobs:], 0 * unit[0]))
    return Simplex(demand, sizes, 2000, PENALTY), artificial, np.append(demand, sizes)


@pytest.mark.parametrize("is_degenerate", [False, True], ids=["general", "degenerate"])
@pytest.mark.parametrize("seed", range(10))
def test_it_stays_optimal_as_columns_come_and_go_and_costs_change(seed, is_degenerate):
    rng, jobs = np.random.default_rng(seed), 3 + 3 * seed
    groups = (1, 4, PARAMS.sifting_groups + 10)[seed % 3]
    lp, columns, rhs = started(rng, jobs, groups, is_degenerate)
    first, count = lp.width, 2 * (jobs + groups)
    for turn in range(6):
        columns = np.vstack(
            (columns, add_random_columns(rng, lp, count, jobs, groups, is_degenerate))
        )
        assert_optimal(lp, columns, rhs)
        if turn % 2:
            lp.keep(first, kept := lp.best_from(first)[:count])
            columns = np.vstack((columns[:first], columns[kept]))
        else:
            lp.set_costs(first, rng.permutation(lp.costs[first : lp.width]))
        assert_optimal(lp, columns, rhs)


@pytest.mark.parametrize("damage", ["values", "key", "basis"])
def test_it_recovers_from_a_basis_that_has_gone_wrong(damage):
    rng = np.random.default_rng(0)
    lp, columns, rhs = started(rng, 12, 3, False)
    new = add_random_columns(rng, lp, 60, 12, 3, False)
    least = lp.solve(MAX_PIVOTS)[0]
    if damage == "basis":
        lp.basis.columns[:2] = 0  # which is singular
    else:
        lp.basis.values[0 if damage == "values" else 13] += 1e-3
    assert (lp.solve(0)[0] == pytest.approx(least, abs=1e-9)) == (damage != "basis")
    assert_optimal(lp, np.vstack((columns, new)), rhs)


def test_the_inverse_is_right_or_not_finite():
    square = np.random.default_rng(0).normal(size=(12, 12)) * (1 - np.eye(12))
    assert inverse_of(square) @ square == pytest.approx(np.eye(12), abs=1e-10)
    assert not np.isfinite(inverse_of(np.ones((3, 3)))).all()
