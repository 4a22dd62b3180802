"""Each simple bound on its own, against the brute force."""

from collections import Counter

import numpy as np
import pytest

from psle_opt import Instance, Job, Machine
from psle_opt.core.factor_sums import tabulate
from psle_opt.core.objective import value_of
from psle_opt.curves import Fatigue
from psle_opt.solvers.orders import bounds
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.orders.plans import ends_of
from tests.orders.oracle import factor
from tests.orders.problems import CURVES, OBJECTIVES, ROWS, problem_of
from tests.solvers.orders.cases import feasible, incumbent, is_at_most
from tests.solvers.orders.engines import run_alone


def each_bound(instance):
    table, objective = instance.pieces, instance.objective
    ends = bounds.earliest_ends(table)
    yield "ends", value_of(objective, ends, table.due, table.weight)
    for number, load in enumerate(bounds.workloads(table)):
        yield number, bounds.capacity_bound(objective, table, load, ends)
    if objective == "makespan":
        yield "total", bounds.total_work_end(table)
    yield "all", bounds.instance_bound(instance)


@pytest.mark.parametrize("changes", [{}, {"bound_cells": 2, "capacity_points": 2}])
def test_no_bound_exceeds_the_optimum_and_each_comes_close_at_times(changes, monkeypatch):
    monkeypatch.setattr(bounds, "PARAMS", PARAMS._replace(**changes))
    rows = [(None, Instance.of(**problem_of(row)), row["optimum"] * (1 + 1e-9)) for row in ROWS]
    close = Counter()
    for seed, instance, least in feasible() + rows:
        for name, bound in each_bound(instance):
            assert is_at_most(bound, least), (seed, name)
            close[name, instance.objective] += bound > least / 2
    assert len(+close) == 4 * len(OBJECTIVES) + 1


def test_no_piece_ends_before_its_earliest_end():
    for seed, instance, _ in feasible():
        best = incumbent(instance)
        assert all(bounds.earliest_ends(instance.pieces) <= ends_of(best.problem, best.plan)), seed


def test_the_least_factors_are_no_more_than_any_factor_so_far():
    curves = [Instance.of([Job(1, due=1)], curve).curve for curve in CURVES]
    table, positions = tabulate(curves, 50), np.arange(1.0, 51)
    for at, curve in enumerate(curves):
        true = np.minimum.accumulate([factor(curve, r) for r in range(1, 51)])
        least = bounds.least_factors(table, np.full(50, at), positions)
        assert all(least <= true * (1 + 1e-15))
        assert least[-1] > 0.99 * true[-1]


@pytest.mark.parametrize(
    ("objective", "bound"),
    [("makespan", 20), ("max_tardiness", 10), ("late_jobs", 2), ("completion", 40)],
)
def test_the_capacity_of_two_machines_for_four_equal_jobs(objective, bound):
    instance = Instance.of([Job(10, due=10, weight=1)] * 4, 0, objective=objective)
    assert bounds.instance_bound(instance) == pytest.approx(bound)


def test_a_machine_that_is_ready_too_late_does_not_count():
    instance = Instance.of([Job(5, setup=1)] * 2, 0, machines=[Machine(), Machine(ready=1e6)])
    assert bounds.instance_bound(instance) == pytest.approx(12)


def test_every_optimum_is_a_multiple_of_the_granularity():
    steps = [(bounds.granularity(instance), least) for _, instance, least in feasible()]
    ratios = [least / step for step, least in steps if step]
    assert len(ratios) > 30
    assert ratios == pytest.approx([round(ratio) for ratio in ratios], abs=1e-9)
    jobs = [Job(4, due=2, weight=1.5), Job(6, weight=1)]
    assert [bounds.granularity(Instance.of(jobs, a)) for a in (0, -1, Fatigue(1))] == [1, 0, 0]


def test_the_bound_by_families_never_exceeds_the_optimum_and_at_times_beats_the_others():
    rows = [(None, Instance.of(**problem_of(row)), row["optimum"] * (1 + 1e-9)) for row in ROWS]
    winners = set()
    for seed, instance, least in feasible() + rows:
        bound = run_alone("families", instance).task.bound
        assert is_at_most(bound, least), seed
        if bound > 1.01 * bounds.instance_bound(instance):
            winners.add(instance.objective)
    assert "makespan" in winners


def test_a_family_is_learnt_once_on_the_machine_that_is_best_at_it():
    jobs = [Job(6, units=2, family=family, setup=1) for family in "AABB"]
    team = [Machine(experience={"A": 2}), Machine()]
    works = 1 + 6 * (1 / 3 + 1 / 4 + 1 / 5 + 1 / 6), 1 + 6 * (1 + 1 / 2 + 1 / 3 + 1 / 4)
    bound = run_alone("families", Instance.of(jobs, -1, machines=team)).task.bound
    assert bound == pytest.approx(sum(works) / 2)
