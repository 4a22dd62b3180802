"""The course of the bound: prices and windows on ever finer buckets."""

import math
from collections.abc import Callable, Generator

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.solvers.common.work_sharing import Algorithm
from psle_opt.solvers.orders.exact.symmetry import PieceTypes
from psle_opt.solvers.orders.lagrangian.ascent import Ascent
from psle_opt.solvers.orders.lagrangian.network import costs_of
from psle_opt.solvers.orders.lagrangian.parameters import LAGRANGIAN
from psle_opt.solvers.orders.lagrangian.pricing import MOST_UNITS
from psle_opt.solvers.orders.lagrangian.relaxation import Relaxation
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.orders.plans import OrderIncumbent, ends_of
from psle_opt.solvers.orders.problem import (
    COMPLETION,
    MAKESPAN,
    TARDINESS,
    cost_of,
    is_a_sum,
    typical_durations,
)


class LagrangianBound:
    """Raises the task's bound.

    Parameters
    ----------
    best
        The incumbent, which suggests the first prices and the horizon.
    types
        Its instance's types of pieces, each of which has one price.

    Attributes
    ----------
    fits
        Whether the networks are small enough.
    cutoff
        The windows hold every plan below this, so no higher bound follows from them.
    relaxation, prices, is_finished
        After a grid: the relaxation on the next one if there is one, the best prices, and whether
        that grid was the last.
    """

    relaxation: Relaxation
    prices: Floats
    is_finished: bool

    def __init__(self, best: OrderIncumbent, types: PieceTypes) -> None:
        self._best, self._types, self._counts = best, types, types.counts
        self._classes = list(best.task.instance.symmetry_classes)
        cells = len(self._classes) * len(types.members) * len(self._counts)
        is_small = cells <= LAGRANGIAN.network_cells
        self.fits = is_small and len(types.members) <= LAGRANGIAN.most_positions
        self.cutoff, self._step, self._least_step = math.inf, LAGRANGIAN.first_step, 0.0

    def run(self, *after_grid: Callable[["LagrangianBound"], Algorithm]) -> Algorithm:
        """Climb on each grid in turn, until the buckets are exact or too many.

        After each grid, the algorithms ``after_grid`` run in turn, and may use the prices.
        """
        best, problem = self._best, self._best.problem
        while best.plan is None:
            yield PARAMS.turn_work
        horizon = self._horizon()
        buckets = LAGRANGIAN.first_buckets * max(len(problem.together) / len(problem.limits), 4)
        width = 2.0 ** math.ceil(math.log2(horizon / buckets))
        horizon, unit = math.ceil(horizon / width) * width, best.value if is_a_sum(problem) else 1.0
        self.relaxation = Relaxation(problem, self._types, self._classes, horizon, unit)
        yield from self.relaxation.build()
        self._most_price = MOST_UNITS * unit
        self.prices = self._first_prices().clip(0, self._most_price)
        self.is_finished = not self.relaxation.use_buckets(width)
        while not self.is_finished:
            yield from self._climb(math.inf) if is_a_sum(problem) else self._bisect()
            width, self._step = width / LAGRANGIAN.refinement, self._step * LAGRANGIAN.restart_decay
            self.is_finished = self.relaxation.is_exact() or not self.relaxation.use_buckets(width)
            for algorithm in after_grid:
                yield from algorithm(self)

    def _horizon(self) -> float:
        """Well past the incumbent's last end, but not past the time after which no cost changes."""
        best, problem = self._best, self._best.problem
        horizon, due = LAGRANGIAN.horizon * best.rank[-1], problem.table.due
        if problem.objective in (TARDINESS, COMPLETION):
            return horizon
        last = 0.0 if problem.objective == MAKESPAN else due[due < math.inf].max(initial=0.0)
        last += 0.0 if is_a_sum(problem) else best.value
        return min(horizon, max(1.001 * last, horizon / 1000))

    def _first_prices(self) -> Floats:
        """What the incumbent would save without each piece, roughly: its cost and its delay."""
        problem, plan = self._best.problem, self._best.plan
        assert plan is not None
        table, ends, sizes = problem.table, ends_of(problem, plan), typical_durations(problem)
        prices = sizes / sizes.mean()
        if problem.objective in (TARDINESS, COMPLETION):
            prices = np.array([cost_of(problem, piece, end) for piece, end in enumerate(ends)])
            is_later = (ends > ends[:, None]) & (prices > 0)
            prices += sizes * (is_later * table.weight).sum(axis=1) / len(problem.limits)
        elif is_a_sum(problem):
            prices *= np.quantile(table.weight / prices, 0.2)
        self._least_step = LAGRANGIAN.least_step * float(prices.mean())
        return self._by_type(prices)

    def _by_type(self, values: Floats) -> Floats:
        sums: Floats = np.add.reduceat(values[self._types.members], self._types.starts[:-1])
        return sums / self._counts

    def _ascent(self) -> Ascent:
        """Its first steps change one price, or those of all pieces that end at about one time."""
        problem, plan, prices = self._best.problem, self._best.plan, self.prices
        assert plan is not None
        ends, sizes = map(self._by_type, (ends_of(problem, plan), typical_durations(problem)))
        knots, sizes = np.linspace(0, ends.max(), LAGRANGIAN.price_knots), sizes / sizes.mean()
        near = np.exp(-(((ends[:, None] - knots) / knots[1]) ** 2))
        own = np.diag(LAGRANGIAN.own_step * (0.3 + sizes))
        steps = np.hstack((own, near * sizes[:, None], near / 2))
        steps *= self._step * max(float(abs(prices).mean()), self._least_step)
        if not is_a_sum(problem):  # only the ratios of the prices matter, so their sum is fixed
            shares = prices / (self._counts @ prices)
            steps -= np.outer(shares, (self._counts[:, None] * steps).sum(axis=0))
        return Ascent(prices, steps)

    def _bisect(self) -> Algorithm:
        """For a greatest cost: seek the highest target that prices show to be out of reach."""
        best, high = self._best, math.inf
        while True:
            low, high = best.task.bound, min(high, best.cutoff)
            if high - low <= LAGRANGIAN.bisection_precision * (best.value - low):
                break
            target = low + (high - low) * LAGRANGIAN.bisection_share
            if not (yield from self._climb(target)):
                high = target
        yield from self._climb(math.inf)

    def _climb(self, target: float) -> Generator[int, None, bool]:
        """Improve the prices until they stall. Returns whether they ruled out the target."""
        best, ascent, is_sum = self._best, self._ascent(), is_a_sum(self._best.problem)
        target = min(target, best.cutoff)
        costs = costs_of(best.problem, self._types, target)
        patience = LAGRANGIAN.patience + int(len(self._counts) * LAGRANGIAN.type_patience)
        mark, goal, steps, is_open = -math.inf, target if is_sum else 0.0, 0, True
        while is_open:
            bound, gradient, _ = yield from self.relaxation.evaluate(costs, ascent.point)
            is_open = ascent.tell(bound, gradient) and abs(ascent.point).max() <= self._most_price
            self.prices = ascent.best
            yield int(LAGRANGIAN.metric_work * len(gradient) ** 2)
            if bound > 0:
                best.prove(min(bound if is_sum else target, self.cutoff))
            if bound > goal:
                return True
            if (steps := steps + 1) % patience == 0 or not is_open:
                goal = min(goal, best.cutoff)
                is_open &= ascent.highest - mark > self._least_progress() * (goal - ascent.highest)
                mark = ascent.highest
                if is_sum or target >= best.cutoff:
                    self.cutoff = min(self.cutoff, goal if is_sum else target)
                    yield from self.relaxation.narrow(costs, ascent.best, goal)
        return False

    def _least_progress(self) -> float:
        """The share of the gap that makes more steps worth their work."""
        cheapness = min(self.relaxation.work / LAGRANGIAN.dear_step, 1.0)
        return max(LAGRANGIAN.least_progress * cheapness, LAGRANGIAN.tiny_progress)
