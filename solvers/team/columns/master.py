"""The master: cover every row with a column for each machine, at the least overtime."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.team.columns.groups import NEGLIGIBLE, Group, Mix
from psle_opt.solvers.team.columns.pricing import EXTRAS, HEADS, LOAD
from psle_opt.solvers.team.columns.rows import Rows
from psle_opt.solvers.team.columns.shop import Shop
from psle_opt.solvers.team.columns.simplex import Basis, combine, optimise

PENALTY = 8.0  # for a row that is not met, in makespans; it also limits the prices
SURCHARGE = 0.01
GUIDE_COST = 1e-4
COLUMNS_PER_ROW = 5
DRIFT = 1e-8  # the error in the rows at which the inverse is computed afresh


class Master:
    """The linear program of one node. Its first columns belong to no machine and always stay."""

    def __init__(self, shop: Shop, rows: Rows, groups: Sequence[Group]) -> None:
        size = len(rows.times)
        self.demand = np.concatenate((rows.demand, np.zeros(EXTRAS)))
        self.demand[HEADS] = shop.m - 1
        self._rows = size if shop.delta is None else size + 2
        self._scale = 1 / np.maximum(1, self.demand[: self._rows] / shop.m)
        sizes = [group.size for group in groups]
        self._target = np.concatenate((self.demand[: self._rows] * self._scale, sizes))
        height = len(self._target)
        free, free_costs = _guides(rows, self._rows, max(w[0] for w in shop.weights))
        free = free * self._scale
        self._fixed = self._width = 2 * height + len(free)
        capacity = self._fixed + COLUMNS_PER_ROW * height + 64
        self._matrix = np.zeros((height, capacity))
        self._matrix[:, : 2 * height] = np.hstack((np.eye(height), -np.eye(height)))
        self._matrix[: self._rows, 2 * height : self._fixed] = free.T
        self._costs = np.zeros(capacity)
        self._costs[: 2 * height] = PENALTY
        self._costs[2 * height : self._fixed] = free_costs
        self._columns = np.zeros((capacity, size + EXTRAS))
        self._groups = np.full(capacity, -1)
        self._wide, self._tall = np.zeros((3, capacity)), np.zeros((3, height))
        self._basis = Basis(
            np.arange(height), np.eye(height), self._target.copy(), np.zeros(height)
        )
        self._level = self._roof = np.inf
        self.work = 0

    def aim(self, level: float, roof: float) -> None:
        """Charge for load above ``level``, and shut out columns above ``roof``."""
        self._level, self._roof = level, roof
        own = slice(self._fixed, self._width)
        self._costs[own] = self._cost(self._columns[own])

    def add(self, columns: Floats, groups: Ints) -> None:
        """Add as many of these as fit, in place of the least promising ones."""
        capacity = len(self._costs)
        if self._width + len(columns) > capacity:
            self._keep(self._promising((capacity - self._fixed) // 2))
        count = min(len(columns), capacity - self._width)
        new = np.arange(self._width, self._width + count)
        self._width += count
        self._columns[new], self._groups[new] = columns[:count], groups[:count]
        self._costs[new], self._wide[0, new] = self._cost(columns[:count]), 0.0
        self._matrix[: self._rows, new] = (columns[:count, : self._rows] * self._scale).T
        self._matrix[self._rows :, new] = 0.0
        self._matrix[self._rows + groups[:count], new] = 1.0

    def solve(self) -> tuple[float, Floats, int]:
        """The least overtime, the price of each entry of a column, and the pivots needed."""
        basis, height = self._basis, len(self._target)
        costs = self._costs[: self._width]
        pivots = optimise(self._matrix, costs, basis, self._wide, self._tall, 20 * height)
        self.work += (pivots + 2) * (height * (height + self._width) // 4 + 3 * self._width)
        square = self._matrix[:, basis.columns]
        if not np.abs((square * basis.values).sum(axis=1) - self._target).max() < DRIFT:
            self._refresh(square)
        prices = np.zeros(len(self.demand))
        prices[: self._rows] = basis.duals[: self._rows] * self._scale
        if self._rows > len(prices) - EXTRAS:
            prices[HEADS] = min(prices[HEADS], 0.0)
        return float((costs[basis.columns] * basis.values).sum()), prices, pivots

    def earnings(self, prices: Floats) -> Floats:
        """The most that a known column of each group earns at these prices."""
        earned = self._wide[2, : self._width]
        combine(self._matrix, prices[: self._rows] / self._scale, earned)
        best = np.full(len(self._target) - self._rows, -np.inf)
        own = slice(self._fixed, self._width)
        np.maximum.at(best, self._groups[own], earned[own] - self._costs[own])
        return best

    def mix(self) -> Mix:
        """The solution."""
        columns, _, values, _ = self._basis
        used = (columns >= self._fixed) & (values > NEGLIGIBLE)
        return Mix(self._columns[columns[used]], self._groups[columns[used]], values[used])

    def best_columns(self) -> tuple[Floats, Ints]:
        """The columns that are worth passing on, and their groups."""
        kept = self._promising(2 * len(self._target))
        return self._columns[kept], self._groups[kept]

    def _cost(self, columns: Floats) -> Floats:
        loads = columns[:, LOAD]
        return np.asarray(np.maximum(loads - self._level, 0) + SURCHARGE * (loads > self._roof))

    def _promising(self, count: int) -> Ints:
        reduced = self._wide[0, : self._width].copy()
        reduced[self._basis.columns] = -np.inf
        order: Ints = self._fixed + np.argsort(reduced[self._fixed :], kind="stable")
        return order[:count]

    def _keep(self, kept: Ints) -> None:
        self._width = self._fixed + len(kept)
        places = np.arange(len(self._costs))
        places[kept] = np.arange(self._fixed, self._width)
        self._basis.columns[:] = places[self._basis.columns]
        for array in (self._matrix.T, self._costs, self._columns, self._groups, self._wide[0]):
            array[self._fixed : self._width] = array[kept]

    def _refresh(self, square: Floats) -> None:
        """Invert the basis again, or start over if it has gone bad."""
        columns, inverse, values, _ = self._basis
        self.work += len(square) ** 3
        try:
            inverse[:] = np.linalg.inv(square).T
            combine(inverse, self._target, values)
        except np.linalg.LinAlgError:
            values[:] = np.nan
        if not values.min() > -NEGLIGIBLE:
            columns[:], inverse[:], values[:] = (
                range(len(square)),
                np.eye(len(square)),
                self._target,
            )


def _guides(rows: Rows, height: int, slope: float) -> tuple[Floats, Floats]:
    """Columns that trade rows for their neighbours and so keep prices sensible, and their costs.

    Prices rise with the time, by no more than ``slope``, up to `GUIDE_COST`. Those of knots are
    concave, and that of a head is not positive.
    """
    unit, times = np.eye(height), rows.times
    guides = [(unit[-1], 0.0)] if height > len(times) else []
    for skill in np.unique(rows.skill):
        own = np.flatnonzero(rows.skill == skill)
        own = own[np.argsort(times[own], kind="stable")].tolist()
        knots = [row for row in own if row >= rows.whole]
        for short, row, long in zip(knots, knots[1:], knots[2:], strict=False):
            share = (times[row] - times[short]) / (times[long] - times[short])
            guides.append(((1 - share) * unit[short] + share * unit[long] - unit[row], 0.0))
        for short, long in pairwise(own):
            cost = GUIDE_COST * (long < rows.whole)
            if long < rows.whole or long == knots[-1]:
                guides.append((unit[short] - unit[long], cost))
            if long < rows.whole or short == knots[0]:
                rise = slope * (times[long] - times[short])
                guides.append((unit[long] - unit[short], cost + rise))
    return np.array([use for use, _ in guides]).reshape(-1, height), np.array(
        [c for _, c in guides]
    )
