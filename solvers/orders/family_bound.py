"""A bound on the makespan or the greatest tardiness, if each family is learnt only once.

The first so many units of a family take at least the time of one setup and of a run on the machine
that is best at it. That time is concave in the units, so sharing them among machines saves none.
The orders that are due by some time must fit into the team's capacity with these times.
docs/order-search.md has the argument. Side constraints other than eligibility are ignored.
"""

import math

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.factor_sums import CurveTable
from psle_opt.core.pieces import NONE
from psle_opt.solvers.common.work_sharing import Algorithm
from psle_opt.solvers.orders.bounds import greatest_lateness, least_work, margin_of, workload_of
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.orders.plans import OrderIncumbent
from psle_opt.solvers.orders.problem import (
    MAKESPAN,
    Problem,
    factor_sum,
    is_a_sum,
)
from psle_opt.solvers.runtime.jit import kernel


class FamilyWork:
    """For each family, a concave function below the work of any so many of its units.

    Work is time at speed 1. The function is tabulated at `units`, and is linear in between.
    """

    def __init__(self, problem: Problem) -> None:
        table, family = problem.table, problem.table.family
        order = family.argsort(kind="stable")
        starts = family[order].searchsorted(np.arange(family.max() + 1))

        def least(values: np.ndarray) -> np.ndarray:
            return np.minimum.reduceat(values[order], starts)

        most = np.bincount(family, table.units).max()
        self.units = np.unique(np.geomspace(1, most + 1, PARAMS.unit_points).astype(np.int64))
        times = np.repeat(table.time[:, None], len(table.speed), axis=1)
        has_row = table.time_row != NONE
        times[has_row] = table.times_by_machine[table.time_row[has_row]]
        times = least(np.where(problem.eligible[problem.eligibility], times, math.inf))
        own = least(table.curve)
        curves = np.where(own[:, None] == NONE, table.machine_curve, own[:, None])
        self.table = np.full((len(starts), len(self.units)), math.inf)
        experience = table.experience[table.experience_row]
        _tabulate(table.curves, curves, experience, times, self.units, self.table)
        # With several curves, or one that rises, each unit counts at its least time instead.
        is_linear = (own != -least(-table.curve)) | (table.curves.a[curves] > 0).any(axis=1)
        unit_work = least(least_work(table) / table.units)
        self.table[is_linear] = np.outer(unit_work[is_linear], self.units)
        self.table += least(table.setup)[:, None] * table.speed.min()
        self.table *= 1 - margin_of(table)

    def of(self, family: Ints, units: Ints) -> Floats:
        """The work of so many units of each of these families."""
        at = (self.units.searchsorted(units, side="right") - 1).clip(0, len(self.units) - 2)
        low, high = self.table[family, at], self.table[family, at + 1]
        share = (units - self.units[at]) / (self.units[at + 1] - self.units[at])
        return np.where(units > 0, low + share * (high - low), 0.0)


@kernel
def _tabulate(
    formulas: CurveTable, curves: Ints, experience: Ints, times: Floats, units: Ints, work: Floats
) -> None:
    """Lower each family's ``work`` to that on each machine. The other tables are by both."""
    for family in range(len(work)):
        for i in range(times.shape[1]):
            for at in range(len(units)):
                factors = factor_sum(formulas, curves[family, i], experience[family, i], units[at])
                work[family, at] = min(work[family, at], times[family, i] * factors)


def is_of_use(problem: Problem) -> bool:
    """Whether the value is a greatest cost, with families or lots, and the tables are small."""
    table, m = problem.table, len(problem.limits)
    cells = max((table.family.max() + 1) * PARAMS.unit_points * 10, len(table.job)) * m
    has_lots = table.family.any() or table.units.max() > 1
    return bool(has_lots and not is_a_sum(problem) and cells <= PARAMS.family_cells)


def family_bound(best: OrderIncumbent) -> Algorithm:
    """Of the pieces that are due by some time, one ends only when all their work is done."""
    problem, table, work = best.problem, best.problem.table, FamilyWork(best.problem)
    due = np.zeros(len(table.job)) if problem.objective == MAKESPAN else table.due
    order = np.lexsort((due, table.family))
    family, units = table.family[order], table.units[order]
    made, added = units.cumsum(), np.empty(len(order))
    made -= (made - units)[family.searchsorted(family)]
    with np.errstate(all="ignore"):
        added[order] = work.of(family, made) - work.of(family, made - units)
        load = workload_of(table, added, added.sum(keepdims=True), np.ones(1))
        bound = greatest_lateness(load, due)
    if bound < math.inf:
        best.prove(bound)
    yield PARAMS.sum_work * work.table.size * len(table.speed) + 20 * PARAMS.call_work
