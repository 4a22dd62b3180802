"""When to list the columns and seek a partition, and for how much of the gap."""

import math
from collections.abc import Generator

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.core.objective import LATE
from psle_opt.solvers.common.work_sharing import Algorithm
from psle_opt.solvers.orders.bounds import margin_of
from psle_opt.solvers.orders.exact.labelling import OutOfMemory
from psle_opt.solvers.orders.exact.symmetry import PieceTypes
from psle_opt.solvers.orders.lagrangian.ascent import Ascent
from psle_opt.solvers.orders.lagrangian.network import costs_of
from psle_opt.solvers.orders.lagrangian.search import LagrangianBound
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.orders.plans import OrderIncumbent, Plan
from psle_opt.solvers.orders.problem import LATE_JOBS, is_a_sum
from psle_opt.solvers.orders.set_partitioning.columns import (
    LABEL_BYTES,
    Labels,
    Limits,
    Pieces,
    list_columns,
)
from psle_opt.solvers.orders.set_partitioning.cover import find_partition
from psle_opt.solvers.orders.set_partitioning.parameters import COLUMNS
from psle_opt.solvers.orders.set_partitioning.pool import Columns, Pool

MOST_PIECES = 62
"""A subset is a bit mask. So is a set of classes, which may be no more either."""


class ColumnSearch:
    """Tries at a proof, one after each grid of the Lagrangian bound, with a growing budget.

    Parameters
    ----------
    best
        The incumbent.
    types
        Its instance's types of pieces.

    Attributes
    ----------
    fits
        Whether the pieces and the machines are few enough.
    """

    _bound: LagrangianBound

    def __init__(self, best: OrderIncumbent, types: PieceTypes) -> None:
        self._best, self._types, self._type_of = best, types, types.type_of
        self._is_sum, self._labels = is_a_sum(best.problem), COLUMNS.first_labels
        self._classes, n = best.task.instance.symmetry_classes, len(self._type_of)
        usages = math.prod(min(len(machines), n) + 1 for machines in self._classes[:64])
        self.fits = n <= MOST_PIECES and usages < 2**61

    def run(self, bound: LagrangianBound) -> Algorithm:
        """Close as much of the gap as the budget allows. After the last grid, it is the memory."""
        self._bound, is_last = bound, bound.is_finished
        best, most = self._best, PARAMS.memory // (2 * LABEL_BYTES)
        self._labels = most if is_last else min(self._labels * COLUMNS.label_growth, most)
        budget = math.inf if is_last else self._labels * COLUMNS.budget_per_label
        low, share = best.task.bound, COLUMNS.first_share if self._is_sum else 1.0
        try:
            while not best.is_proved:
                cutoff = min(best.cutoff, low + share * (best.value - low))
                for work in self._solve(cutoff):
                    yield work
                    if (budget := budget - work) < 0:
                        return
                share *= COLUMNS.share_growth
        except OutOfMemory:
            if is_last:
                best.task.stats["columns"] = "out of memory"

    def _solve(self, cutoff: float) -> Algorithm:
        """Find the best plan below the cutoff, or prove that there is none."""
        best, relaxation = self._best, self._bound.relaxation
        costs = costs_of(best.problem, self._types, cutoff)
        prices = np.minimum(self._bound.prices, relaxation.left_out(costs))
        bound, _, least = yield from relaxation.evaluate(costs, prices)
        goal = cutoff * self._is_sum
        if bound <= goal:
            pieces, room = self._pieces(prices), goal * (1 + relaxation.error) - bound
            pool = yield from self._pool(pieces, prices, cutoff, least + room)
            steps = np.eye(len(pieces.price)) - (not self._is_sum) / len(pieces.price)
            yield from pool.climb(Ascent(pieces.price, steps * room / best.task.instance.m), goal)
            if self._is_sum:
                best.prove(min(pool.bound, cutoff, self._bound.cutoff))
            while pool.bound <= goal:
                if (chosen := (yield from find_partition(pool, goal, cutoff))) is None:
                    break
                best.consider((yield from self._plan(chosen, pieces, prices, cutoff, least + room)))
                cutoff = min(math.nextafter(cutoff, 0), best.cutoff)
                goal = cutoff * self._is_sum
                pool.columns = pool.columns.where(pool.columns.costs < cutoff)
                pool.shrink(pool.prices, goal)
        best.prove(min(cutoff, self._bound.cutoff))

    def _pool(
        self, pieces: Pieces, prices: Floats, cutoff: float, reduced: Floats
    ) -> Generator[int, None, Pool]:
        """The columns whose cost less prices is within their class's entry in ``reduced``."""
        parts, room = [], COLUMNS.most_columns
        for number, most in enumerate(reduced.tolist()):
            labels = yield from self._label(number, pieces, prices, cutoff, most)
            found = np.append(0, np.flatnonzero(labels.is_column))
            if (room := room - len(found)) < 0:
                raise OutOfMemory
            parts.append((labels.masks[found], np.full(len(found), number), labels.costs[found]))
            del labels
        columns = Columns._make(map(np.concatenate, zip(*parts, strict=True)))
        sizes, margin = np.array([*map(len, self._classes)]), margin_of(self._best.problem.table)
        return Pool(columns, sizes, pieces.left_out, self._is_sum, 4 * margin)

    def _pieces(self, prices: Floats) -> Pieces:
        """The pieces at these prices of their types.

        A late piece that ends a sequence costs its weight on any machine. So it may be left out,
        unless a side constraint could then deny it a place.
        """
        problem, rules = self._best.problem, self._best.task.instance.restrictions
        table, n = problem.table, len(self._type_of)
        clashes, group = np.zeros(n, np.int64), 1 << np.arange(n)
        for members in map(np.array, rules.apart):
            differ = table.job[members, None] != table.job[members]
            clashes[members] |= (differ << members).sum(axis=1)
        for members in map(np.array, rules.together):
            group[members] = (1 << members).sum()
        left_out = np.full(n, math.inf)
        is_coupled = rules.apart or rules.together or problem.limits.min() < n
        if problem.objective == LATE_JOBS and not is_coupled:
            left_out = table.weight * (table.due < math.inf)
        tags = self._bound.relaxation.graphs[0].tags[self._type_of]
        price = np.minimum(prices[self._type_of], left_out)
        return Pieces(price, tags, self._types.saves_setup, clashes, group, left_out)

    def _label(
        self,
        number: int,
        pieces: Pieces,
        prices: Floats,
        cutoff: float,
        reduced: float,
        only: int = -1,
    ) -> Generator[int, None, Labels]:
        """Label the subsets of the mask ``only`` on the class of this number."""
        problem, relaxation = self._best.problem, self._bound.relaxation
        machine = self._classes[number][0]
        yield relaxation.sweep(number, costs_of(problem, self._types, cutoff), prices)
        allowed = int((1 << np.flatnonzero(problem.eligible[problem.eligibility, machine])).sum())
        due, latest = problem.table.due, math.inf
        if (pieces.left_out < math.inf).all():
            latest = float(due[due < math.inf].max(initial=0.0)) * (1 + 2 * LATE)
        floor = 0.0 if self._is_sum else self._best.task.bound
        limits = Limits(machine, allowed & only, floor, cutoff, float(reduced), latest)
        graph, values = relaxation.graphs[number], relaxation.values
        return (yield from list_columns(problem, pieces, graph, values, limits, self._labels))

    def _plan(
        self, chosen: Columns, pieces: Pieces, prices: Floats, cutoff: float, reduced: Floats
    ) -> Generator[int, None, Plan]:
        """Label each column's pieces once more to find their order. Those left out come last."""
        problem, order = self._best.problem, []
        machine_of = problem.eligible[problem.eligibility].argmax(axis=1)
        unused = [list(machines) for machines in self._classes]
        for mask, number in zip(chosen.masks.tolist(), chosen.classes.tolist(), strict=True):
            labels = yield from self._label(number, pieces, prices, cutoff, reduced[number], mask)
            cheapest = np.where(labels.masks == mask, labels.costs, math.inf).argmin()
            sequence = labels.sequence(int(cheapest))
            machine_of[sequence] = unused[number].pop(0)
            order += sequence
        return Plan(np.array([*order, *sorted({*range(len(machine_of))} - {*order})]), machine_of)
