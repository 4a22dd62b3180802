"""Listing columns and partitioning them, on their own."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from psle_opt import Instance, Machine
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.orders.set_partitioning import search
from psle_opt.solvers.orders.set_partitioning.cover import find_partition
from psle_opt.solvers.orders.set_partitioning.pool import Columns, Pool
from tests.orders import oracle, subset_oracle
from tests.orders.problems import OBJECTIVES, quietly, random_problem
from tests.solvers.orders.cases import assert_proved, book, feasible, is_at_most
from tests.solvers.orders.engines import BUDGETS, compare_with_plain_program, run_alone
from tests.support import outcome


def test_it_agrees_with_the_brute_force():
    for seed, instance, least in feasible()[:120]:
        assert_proved(run_alone("columns", instance), least, seed)


def test_a_wide_gap_gives_a_bound_that_is_still_valid():
    for seed, instance, least in feasible()[120:160]:
        best = run_alone("columns", instance, gap=0.3)
        assert best.is_proved, seed
        assert is_at_most(best.task.bound, least), seed


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_it_agrees_with_the_subset_program_on_identical_machines(objective):
    instance = Instance.of(**book(3, 12, 3, objective), min_part=math.inf)
    assert_proved(run_alone("columns", instance), run_alone("subsets", instance).value)


def test_it_gives_way_when_the_labels_do_not_fit(monkeypatch):
    monkeypatch.setattr(search, "PARAMS", PARAMS._replace(memory=2000))
    instance = Instance.of(**book(1, 9, 2, a=0))
    best = run_alone("columns", instance)
    assert best.task.stats["columns"] == "out of memory"
    assert 0 < best.task.bound <= run_alone("subsets", instance).value < best.value


@pytest.mark.parametrize("seed", range(60))
def test_a_shrunk_pool_has_a_partition_just_if_a_brute_force_finds_one(seed):
    draw, n, is_sum = np.random.default_rng(seed), 5, seed % 3 > 0
    masks, classes = np.append([0, 0], draw.integers(1, 2**n, 12)), np.arange(14) % 2
    columns = Columns(masks, classes, draw.integers(0, 6, 14) * (masks > 0) * 1.0)
    left_out = np.where(draw.random(n) < 0.4, 2.0 * is_sum, math.inf)

    def value_of(chosen):
        uses = (chosen.masks[:, None] >> np.arange(n) & 1).sum(axis=0)
        costs = [*chosen.costs, *left_out[uses == 0], 0.0]
        return math.inf if uses.max() > 1 else sum(costs) if is_sum else max(costs)

    choices = product(range(0, 14, 2), range(0, 14, 2), range(1, 14, 2))
    least = min(value_of(columns.where(list(each))) for each in choices)
    for cutoff in (min(least, 99), min(least, 99) + 0.5):
        pool, goal = Pool(columns, np.array([2, 1]), left_out, is_sum, 1e-14), cutoff * is_sum
        pool.shrink(draw.uniform(-1, 3, n), goal)
        found = outcome(find_partition(pool, goal, cutoff)) if pool.bound <= goal else None
        assert (math.inf if found is None else value_of(found)) == (
            least if least < cutoff else math.inf
        )


@quietly
@pytest.mark.slow
def test_every_engine_agrees_with_a_plain_subset_program_on_ten_to_fourteen_pieces():
    for problem in map(random_problem, range(40)):
        assert subset_oracle.optimum(problem) == pytest.approx(oracle.optimum(problem), rel=1e-12)
    proofs = [compare_with_plain_program(seed, BUDGETS) for seed in range(0, 55, 7)]
    assert all({"subsets", "columns"} <= set(each) for each in proofs)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("time", "weight"), [(1e-60, 1e-9), (1e60, 1e9), (1e-9, 1e40)])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_single_precision_loses_no_optimum_at_any_scale(objective, time, weight):
    problem = book(2, 7, 2, objective)
    problem["p"] = [
        replace(job, time=job.time * time, due=job.due and job.due * time, weight=weight ** (j % 2))
        for j, job in enumerate(problem["p"])
    ]
    instance = Instance.of(**problem | {"machines": [Machine(), Machine(ready=time)]})
    best, least = run_alone("columns", instance), run_alone("subsets", instance).value
    assert best.is_proved
    assert best.task.bound <= least * (1 + 1e-13) <= best.value * (1 + 1e-12) <= least * (1 + 2e-9)
