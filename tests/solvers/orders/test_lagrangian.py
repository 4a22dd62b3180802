"""The Lagrangian bound on its own."""

import math
from itertools import product

import numpy as np
import pytest

from psle_opt import Instance
from psle_opt.solvers.orders.exact.symmetry import piece_types
from psle_opt.solvers.orders.lagrangian import pricing
from psle_opt.solvers.orders.lagrangian.ascent import Ascent
from psle_opt.solvers.orders.lagrangian.network import Costs, Network, costs_of
from psle_opt.solvers.orders.lagrangian.relaxation import Relaxation
from psle_opt.solvers.orders.problem import is_a_sum
from tests.orders.problems import OBJECTIVES
from tests.solvers.orders.cases import book, feasible, incumbent, is_at_most
from tests.solvers.orders.engines import run_alone
from tests.support import outcome


def test_it_never_exceeds_the_optimum():
    close = 0
    for seed, instance, least in feasible()[:150]:
        bound = run_alone("paths", instance, 1.2e7).task.bound
        assert is_at_most(bound, least), seed
        close += bound > 0.9 * least
    assert close > 30


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_it_comes_close_to_the_optimum(objective):
    instance = Instance.of(**book(5, 10, 2, objective))
    least = run_alone("subsets", instance).value
    assert 0.8 * least < run_alone("paths", instance, 1e8).task.bound <= least


def test_narrowed_windows_keep_an_optimal_plan_at_any_prices_and_any_horizon():
    shrunk = 0
    for seed, instance, least in feasible():
        best, draw = incumbent(instance), np.random.default_rng(seed)
        problem, types, cutoff = best.problem, piece_types(best.problem), least * (1 + 1e-9) + 1e-9
        width = 2.0 ** round(math.log2(best.rank[-1] / 64))
        horizon, goal = width * draw.choice([8, 64, 128]), cutoff * is_a_sum(problem)
        relaxation = Relaxation(problem, types, list(instance.symmetry_classes), horizon, 1.0)
        sum(relaxation.build())
        relaxation.use_buckets(width)
        costs, before = costs_of(problem, types, cutoff), relaxation.work
        for _ in range(3):
            prices = draw.uniform(-0.3, 1, len(types.counts)) * (1 + least / len(types.members))
            assert outcome(relaxation.evaluate(costs, prices)).bound <= goal, seed
            sum(relaxation.narrow(costs, prices, goal))
            relaxation.use_buckets(width := width / 2)
        relaxation.use_buckets(8 * width)
        shrunk += relaxation.work < before
    assert shrunk > 100


@pytest.mark.parametrize("seed", range(40))
def test_the_shortest_path_is_that_of_a_brute_force_on_whole_times(seed):
    draw = np.random.default_rng(seed)
    times, release = draw.integers(0, 6, (4, 3)) * 1.0, draw.integers(2, 9, 3) * 1.0
    (position, kind), is_single = np.indices((4, 3)).reshape(2, -1), draw.integers(0, 2, 3)
    network = Network(position, kind, times.ravel(), release[kind], np.full(12, 40.0))
    costs = Costs(*draw.integers(0, [[12], [3], [3]], (3, 3)) * 1.0)
    prices = draw.integers(-16, 96, 3) / 8  # which single precision holds exactly

    def cost_of(path):
        end, total = 0.0, 0.0
        for k, t in enumerate(path):
            end = max(end, release[t]) + times[k, t]
            if k and path[k - 1] == t and is_single[t]:
                return math.inf
            late = max(end - costs.due[t], 0)
            total += costs.step[t] * (late > 0) + costs.slope[t] * late - prices[t]
        return total

    def shortest(width):
        tags, uses = np.where(is_single, np.arange(3), pricing.NO_TAG), np.zeros((2, 3))
        graph = pricing.graph_of(network, tags, width, 0.0, 1.0)
        values = pricing.blank_values([graph])
        pricing.sweep(graph, costs, prices, values, pricing.working_space(), False)
        pricing.trace(graph, costs, prices, values, uses)
        return pricing.value_at(graph, values, 0, 0, pricing.NO_TAG), list(uses[0])

    paths = [path for k in range(5) for path in product(range(3), repeat=k)]
    least, uses = shortest(1.0)
    assert least == min(map(cost_of, paths))
    assert min(cost_of(path) for path in paths if list(map(path.count, range(3))) == uses) == least
    assert shortest(4.0)[0] <= least


def test_the_ascent_finds_the_top_of_a_narrow_ridge():
    scales, top = 10.0 ** np.arange(-3, 3), np.arange(6.0)
    ascent = Ascent(np.zeros(6), np.eye(6))
    for _ in range(400):
        off = ascent.point - top
        if not ascent.tell(-scales @ abs(off), -scales * np.sign(off)):
            break
    assert ascent.best == pytest.approx(top, abs=1e-6)
