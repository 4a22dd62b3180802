"""The restricted master problem: a column for each machine, at the least total overtime.

    minimise    Σ_c  max(0, load_c − target) · x_c
    subject to  Σ_c  use_rc · x_c = demand_r    for each job row r
                Σ_{c of group g}  x_c = size_g  for each machine group g

The job rows are equalities. If a job could be covered twice, two machines could both learn on it.
With splits, three more rows say that the heads hold all the work that is given away, that there
are as many heads as tails, and that some machine opens a chain.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.parallel.branch_and_price.job_rows import (
    EXTRAS,
    LOAD,
    OPENS,
    TRANSFER,
    JobRows,
)
from psle_opt.solvers.parallel.branch_and_price.parameters import PARAMS
from psle_opt.solvers.parallel.branch_and_price.scaled_instance import ScaledInstance
from psle_opt.solvers.parallel.branch_and_price.simplex.solver import NEGLIGIBLE, Simplex


class MachineGroup(NamedTuple):
    """Machines of one class that the branching decisions so far do not tell apart.

    Attributes
    ----------
    machine_class, size
        Their class, and how many they are.
    least, most
        The bounds on each machine's *components*: its number of jobs from each explicit row, of
        heads and of tails and, last, its count of all jobs.
    """

    machine_class: int
    size: int
    least: Ints
    most: Ints


class MasterSolution(NamedTuple):
    """A solution of the master.

    Attributes
    ----------
    columns, groups, values
        The columns in use, the index of each one's group, and how many machines run it.
    exchanges
        If it is to be rounded: the exchange columns hand the fraction ``exchanges[r, s]`` of the
        positions that were meant for row r on to row s.
    """

    columns: Floats
    groups: Ints
    values: Floats
    exchanges: Floats | None = None


class MasterProblem:
    """The linear program of one node.

    Its first columns belong to no machine, and always stay: the artificial ones, and then the
    exchange columns. The machines' columns follow, of which the worst make room for new ones.

    Attributes
    ----------
    demand
        The right-hand side, in the layout of a column.
    lp
        The linear solver, whose ``work`` includes that of this class.
    """

    def __init__(self, scaled: ScaledInstance, rows: JobRows, groups: list[MachineGroup]) -> None:
        self.demand = np.concatenate((rows.demand, np.zeros(EXTRAS)))
        self.demand[OPENS] = scaled.delta is not None
        self._rows = len(rows.times) if scaled.delta is None else len(self.demand) + OPENS + 1
        self._scale = 1 / np.maximum(1, self.demand[: self._rows] / scaled.m)
        self._height, self._group_count = self._rows + len(groups), len(groups)
        self._exchanges, costs = _exchanges(rows, self._rows, scaled.max_factor)
        room = len(costs) + PARAMS.columns_per_row * self._height + PARAMS.spare_columns
        rhs, sizes = self.demand[: self._rows] * self._scale, np.array([g.size for g in groups])
        self.lp = Simplex(rhs, sizes, room, PARAMS.penalty)
        self._artificial = self.lp.width
        self.lp.add(self._exchanges * self._scale, costs)
        self._fixed, capacity = self.lp.width, len(self.lp.costs)
        self.lp.work += capacity * self._rows
        self._columns = np.empty((capacity, len(self.demand)))
        self._target = self._load_cap = np.inf

    def set_target(self, target: float, load_cap: float) -> None:
        """Charge for load above the target, and a little more for any above the load cap."""
        self._target, self._load_cap = target, load_cap
        self.lp.set_costs(self._fixed, self.cost(self._columns[self._fixed : self.lp.width]))

    def add(self, columns: Floats, groups: Ints) -> None:
        """Add as many of the first of these columns as fit, in place of the worst if need be."""
        lp, capacity = self.lp, len(self._columns)
        if lp.width + len(columns) > capacity:
            lp.keep(self._fixed, kept := lp.best_from(self._fixed)[: (capacity - self._fixed) // 2])
            self._columns[self._fixed : lp.width] = self._columns[kept]
            lp.work += 3 * len(kept) * self._rows
        columns, groups = columns[: capacity - lp.width], groups[: capacity - lp.width]
        self._columns[lp.width : lp.width + len(columns)] = columns
        lp.add(columns[:, : self._rows] * self._scale, self.cost(columns), groups)
        lp.work += 5 * columns.size

    def solve(self) -> tuple[float, Floats, int]:
        """The least overtime, the dual prices in the layout of a column, and the pivots needed."""
        overtime, duals, pivots = self.lp.solve(PARAMS.pivots_per_row * self._height)
        prices = np.zeros(len(self.demand))
        prices[: self._rows] = duals[: self._rows] * self._scale
        for row in (TRANSFER, OPENS):  # which are inequalities
            prices[row] = np.fmax(prices[row], 0.0)
        return overtime, np.fmin(np.fmax(prices, -2 * PARAMS.penalty), 2 * PARAMS.penalty), pivots

    def profits(self, prices: Floats) -> Floats:
        """For each group, the highest profit of a column in the master, at these prices."""
        lp, own = self.lp, slice(self._fixed, self.lp.width)
        worth = lp.products(prices[: self._rows] / self._scale)[own]
        best = np.full(self._group_count, -np.inf)
        np.maximum.at(best, lp.groups[own], worth - lp.costs[own])
        return best

    def solution(self) -> MasterSolution:
        """The machines' columns in the current solution."""
        columns, _, values, _ = self.lp.basis
        used = (columns >= self._fixed) & (values > NEGLIGIBLE)
        columns = columns[used]
        return MasterSolution(self._columns[columns], self.lp.groups[columns], values[used])

    def exchanges(self) -> Floats:
        """The current solution's `MasterSolution.exchanges`."""
        (columns, _, values, _), size = self.lp.basis, len(self.demand) - EXTRAS
        used = (columns >= self._artificial) & (columns < self._fixed) & (values > 0)
        use = self._exchanges[columns[used] - self._artificial, :size]
        flows = np.zeros((size, size))
        np.add.at(flows, use.argmin(axis=1), values[used, None] * np.maximum(use, 0))
        return np.asarray(flows / (flows.sum(axis=1) + self.demand[:size])[:, None])

    def best_columns(self) -> tuple[Floats, Ints]:
        """The columns that are worth passing on to a child node, and their groups."""
        kept = self.lp.best_from(self._fixed)[: 2 * self._height]
        return self._columns[kept], self.lp.groups[kept]

    def cost(self, columns: Floats) -> Floats:
        """What each of these columns costs at the current target."""
        overtime = np.maximum(columns[:, LOAD] - self._target, 0)
        return np.asarray(overtime + PARAMS.surcharge * (columns[:, LOAD] > self._load_cap))


def _exchanges(rows: JobRows, height: int, max_factor: float) -> tuple[Floats, Floats]:
    """The exchange columns and their costs. Each lets one row stand in for its neighbours in time.

    In the dual they are inequalities that stabilise the prices. Prices rise with the time, at a
    slope of at most ``max_factor``, and those of breakpoints are concave. An explicit job's price
    may break that by the exchange cost. With splits, two more columns are the surplus of rows.
    The bound holds for any prices, so these need not hold at the dual optimum.
    """
    unit, times = np.eye(height), rows.times
    found = [(-unit[row], 0.0) for row in (len(times), height - 1) if height > len(times)]
    for each in np.unique(rows.eligibility):
        own = np.flatnonzero(rows.eligibility == each)
        own = own[np.argsort(times[own], kind="stable")].tolist()
        points = [row for row in own if row >= rows.explicit]
        for short, row, long in zip(points, points[1:], points[2:], strict=False):
            share = (times[row] - times[short]) / (times[long] - times[short])
            found.append(((1 - share) * unit[short] + share * unit[long] - unit[row], 0.0))
        for short, long in pairwise(own):
            cost = PARAMS.exchange_cost * (long < rows.explicit)
            if long < rows.explicit or long == points[-1]:
                found.append((unit[short] - unit[long], cost))
            if long < rows.explicit or short == points[0]:
                rise = max_factor * (times[long] - times[short])
                found.append((unit[long] - unit[short], cost + rise))
    return np.reshape([use for use, _ in found], (-1, height)), np.array([c for _, c in found])
