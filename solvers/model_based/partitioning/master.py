"""The restricted master problem: the mixture of the known columns that has the least overtime."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.solvers.model_based.bounds.linear_program import new_program
from psle_opt.solvers.model_based.driver import checkpoint
from psle_opt.solvers.model_based.parameters import PARAMS
from psle_opt.solvers.model_based.partitioning.problem import (
    HEADS,
    OWED,
    WORK,
    Columns,
    Partitioning,
)
from psle_opt.solvers.runtime.task import Task

TARGET_UNITS = 100
"""The first target in the program's units, so that HiGHS's tolerance is 1e-9 of it."""

DEAREST = 1e8
"""Costs are cut down to this in the program, which is safe since it only steers the prices."""


class MasterSolution(NamedTuple):
    """An optimum of the master.

    Attributes
    ----------
    overtime
        Its value.
    columns, shares
        The columns that it uses, and how much of each.
    prices, profits
        Its duals: the price of each row, and the highest profit of a known column of each class.
    """

    overtime: float
    columns: Columns
    shares: Floats
    prices: Floats
    profits: Floats


class MasterFailed(Exception):
    """HiGHS found no optimum, which only numerical trouble can cause."""


class Master:
    """The linear program, in HiGHS. It has the problem's rows, and a limit for each class.

    An artificial column fills a row at a high cost, so the program always has a solution. With
    ``exchanges``, a row may also stand in for its neighbour in time, at the most that this can add
    to a load. That steadies the prices, but the solution is then no longer a mixture of real
    columns alone.
    """

    def __init__(self, problem: Partitioning, target: float, *, exchanges: bool) -> None:
        self.target, self._unit, self._classes = target, target / TARGET_UNITS, len(problem.sizes)
        # Strategy 4 is the primal simplex method, which suits added columns.
        highs = new_program(simplex_strategy=4, simplex_iteration_limit=PARAMS.pivots_per_round)
        rows = len(problem.right_sides)
        least = np.append(problem.right_sides, np.zeros(self._classes))
        most = np.append(problem.right_sides, problem.sizes)
        least[rows + HEADS] = -math.inf
        highs.addRows(len(least), least, most, 0, [], [], [])
        # Work is counted in machine loads, so that no entry depends on the unit of time.
        self._scales = np.ones(rows)
        self._scales[WORK] = problem.factors[:, 0].min() / target

        def add(cost: float, entries: dict[int, float]) -> None:
            cost = min(cost / self._unit, DEAREST)
            highs.addCol(cost, 0.0, math.inf, len(entries), [*entries], [*entries.values()])

        longest = problem.times * problem.factors[:, 0].max()
        displacement = target if problem.data.instance.constraints else 0.0
        for row, duration in enumerate(longest):
            add(1.01 * duration + displacement, {row: 1.0})
        add(2 * target, {rows + OWED: 1.0})
        add(2 * target, {rows + HEADS: -1.0})
        for kind in np.unique(problem.kinds) if exchanges else ():
            for short, long in pairwise(np.flatnonzero(problem.kinds == kind).tolist()):
                add(0.0, {short: 1.0, long: -1.0})
                add(longest[long] - longest[short], {short: -1.0, long: 1.0})
        self._highs, self._first = highs, highs.getNumCol()
        self.columns = problem.columns_of(None).take(np.empty(0, np.int64))

    def add(self, columns: Columns) -> None:
        """Add columns."""
        count = len(columns.end)
        matrix = np.hstack(
            [columns.entries() * self._scales, np.eye(self._classes)[columns.machine_class]]
        )
        owners, rows = np.nonzero(matrix)
        limits = np.zeros(count), np.full(count, math.inf)
        entries = len(rows), owners.searchsorted(np.arange(count)), rows, matrix[owners, rows]
        self._highs.addCols(count, self._costs(columns), *limits, *entries)
        self.columns = self.columns.joined(columns)

    def aim_at(self, target: float) -> None:
        """Change the target, and with it the columns' costs."""
        self.target, count = target, len(self.columns.end)
        self._highs.changeColsCost(count, self._first + np.arange(count), self._costs(self.columns))

    def solve(self, task: Task) -> MasterSolution:
        """Solve the program. If the columns have grown too many, the dearer half is dropped."""
        highs, rows = self._highs, len(self._scales)
        for _ in range(PARAMS.max_master_runs):
            checkpoint(task)
            highs.run()
            if (status := highs.getModelStatus().name) != "kIterationLimit":
                break
        if status != "kOptimal":
            raise MasterFailed
        solution, overtime = highs.getSolution(), highs.getObjectiveValue() * self._unit
        prices, limits = np.split(np.array(solution.row_dual) * self._unit, [rows])
        prices *= self._scales
        shares = np.array(solution.col_value[self._first :])
        is_used = shares > 1e-6
        used = self.columns.take(is_used)
        if len(shares) > PARAMS.columns_per_row * (rows + self._classes):
            reduced = np.array(solution.col_dual[self._first :])
            is_dear = reduced > max(np.median(reduced), 1e-6)
            highs.deleteCols(is_dear.sum(), self._first + np.flatnonzero(is_dear))
            self.columns = self.columns.take(~is_dear)
        return MasterSolution(overtime, used, shares[is_used], prices, -limits)

    def _costs(self, columns: Columns) -> Floats:
        return np.clip((columns.end - self.target) / self._unit, 0.0, DEAREST)
