"""The layered graphs in which a machine's sequence is a path, and the longest paths in them.

Each class of machines has a graph with a layer for each position. A layer has a node for each whole
job, ranked shortest first. With splits there follow a node for the tail of each row of jobs, one
for a head, and one for the head that a dive owes.

A column's overtime is at least λ·(load − target) for each multiplier λ from 0 to 1. With that in
its place, each node adds its own price less λ times its duration, so the best column is a longest
path. The size of a head or a tail is free within a range, and one end of the range is the best.
"""

from functools import cached_property

import numpy as np

from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.solvers.model_based.driver import checkpoint
from psle_opt.solvers.model_based.partitioning.problem import (
    HEADS,
    NO_TAIL,
    OWED,
    UNMATCHED,
    WORK,
    Columns,
    Partitioning,
)
from psle_opt.solvers.runtime.task import Task, rounding_margin


class SequenceGraphs:
    """The graphs of the classes that have a machine left, for the plans that end by a load cap.

    Attributes
    ----------
    classes
        The class of each graph.
    jobs
        The number of nodes for whole jobs in a layer.
    shape
        The numbers of positions, of graphs, and of nodes in a layer.
    cap
        The load cap, raised by its rounding error.
    """

    def __init__(self, problem: Partitioning, cap: float) -> None:
        self.problem, self.classes = problem, np.flatnonzero(problem.sizes)
        rows = np.repeat(np.arange(len(problem.times)), problem.demands)
        tails = np.flatnonzero(problem.may_split & (problem.demands > 0))
        self.jobs, self._row = len(rows), np.append(rows, tails)
        self._has_splits = bool(len(tails) or problem.owed)
        self._delta = problem.data.instance.delta if self._has_splits else 0.0
        self.cap = cap * (1 + 4 * rounding_margin(self.jobs))
        # The least and the greatest base time of each node.
        times, parts = problem.times[rows], problem.times[tails] - self._delta
        heads = [self._delta, problem.owed] * self._has_splits
        self._least = np.concatenate([times, np.full(len(tails), self._delta), heads])
        self._most = np.concatenate([times, parts, heads])
        if self._has_splits:
            self._most[-2] = parts.max(initial=self._delta)
        self._factors, self._starts = self._positions(times)
        self.shape = (*self._factors.shape[:2], len(self._least))
        self._is_last_of_row = np.append(np.diff(rows) > 0, True)[: self.jobs]
        # A job whose tail is on a machine is the first of its row, and is not whole there too.
        self._split_rank = np.full(self.shape[2], -1)
        self._split_rank[self.jobs : len(self._row)] = rows.searchsorted(tails)
        rules = problem.data.instance.restrictions
        rank = {job: k for k, job in enumerate(job for jobs in problem.jobs for job in jobs)}
        self._together, self._apart = (
            [own for group in groups if (own := sorted(rank[j] for j in group if j in rank))]
            for groups in (rules.together, rules.apart)
        )

    def _positions(self, times: Floats) -> tuple[Floats, Floats]:
        """The learning factor and the earliest start of each position, by position and graph.

        No position is reached sooner than by running the shortest pieces before it. One that no
        path can reach starts at infinity, and the layers end where that holds in every graph.
        """
        shortest = np.sort(np.append(times, [self._delta] * self._has_splits))
        factors = self.problem.factors[self.classes, : len(shortest)].T
        pieces = shortest[: len(factors), None]
        starts = np.pad((factors * pieces).cumsum(axis=0), ((1, 0), (0, 0)))[:-1]
        # A tail is the one piece that may be shorter than those before it.
        is_reached = starts + factors * (pieces[0] if self._has_splits else pieces) <= self.cap
        is_reached &= np.arange(len(factors))[:, None] < self.problem.limits[self.classes]
        count = np.flatnonzero(is_reached.any(axis=1)).max(initial=0) + 1
        return factors[:count, :, None], np.where(is_reached, starts, np.inf)[:count, :, None]

    @cached_property
    def _allowed(self) -> Flags:
        """Whether a path within the load cap can have each node, by position, graph and node."""
        problem, head = self.problem, len(self._row)
        allowed: Flags = self._starts + self._factors * self._least <= self.cap
        allowed[:, :, :head] &= problem.eligible[self.classes][:, self._row]
        if self._has_splits:
            allowed[1:, :, head:] = False
            allowed[0, :, head] &= head > self.jobs  # There is no head without a tail.
            allowed[0, :, -1] &= problem.owed_to[self.classes]
        return allowed

    def _sizes(
        self, graphs: Ints, factors: Floats, nodes: Ints, target: float
    ) -> tuple[Floats, Floats]:
        """The least and the greatest base time of some nodes at these factors.

        A split job must end by the target, and its head has at best the fastest first factor of
        another machine. So a tail that runs faster than that must be long enough, and one that runs
        slower short enough.
        """
        least, most = self._least[nodes], np.minimum(self._most[nodes], self.cap / factors)
        first = self.problem.head_factors[self.classes[graphs], None]
        is_tail = self._split_rank[nodes] >= 0
        spare = target * (1 + 1e-9) - (self._most[nodes] + self._delta) * first * (1 - 1e-12)
        # To take a tail as slightly faster than it is only widens the range, and keeps this stable.
        slower = np.where(np.abs(factors - first) < 1e-4 * first, -1e-4 * first, factors - first)
        least = np.maximum(least, np.where(is_tail & (slower < 0), spare / slower, 0.0))
        return least, np.minimum(most, np.where(is_tail & (slower > 0), spare / slower, np.inf))

    def breakpoints(self, prices: Floats, count: int) -> Floats:
        """The multipliers at which the best size of a part changes, for the first few positions."""
        factors = self._factors[: count * self._has_splits, :, 0].T
        multipliers: Floats = np.clip(prices[WORK] / factors, 0.0, 1.0)
        return multipliers

    def values(self, prices: Floats, multipliers: Floats, target: float) -> Floats:
        """What each node adds to a path, by position, graph, multiplier and node."""
        fixed = np.append(prices[self._row], [0.0, prices[OWED]] * self._has_splits)
        self._share_out(fixed)
        costs = (self._factors * multipliers)[..., None]
        values: Floats = -costs * self._least
        allowed = self._allowed
        if self._has_splits:
            # Each unit of base time in a head, or left in a tail, earns the price of the work.
            free, tails = np.arange(self.jobs, len(self._row) + 1), slice(self.jobs, len(self._row))
            fixed[tails] -= prices[UNMATCHED] + prices[WORK] * self.problem.times[self._row[tails]]
            fixed[-2] = prices[HEADS] + prices[UNMATCHED]
            least, most = self._sizes(np.arange(self.shape[1]), self._factors, free, target)
            rates = prices[WORK] - costs
            sizes = np.where(rates > 0, most[:, :, None], least[:, :, None])
            values[..., self.jobs : -1] = rates * sizes
            allowed = allowed.copy()
            allowed[..., free] &= least <= most
        values += np.where(allowed, fixed, -np.inf)[:, :, None]
        return values

    def _share_out(self, prices: Floats) -> None:
        """Move price among the jobs of each same-machine group, which changes no column's profit.

        A longest path ignores the groups, and would take a job alone that has too high a price. So
        each gets that of free jobs of its time, and the longest, which is chosen first, the rest.
        """
        grouped = [rank for group in self._together for rank in group]
        if grouped and len(free := np.setdiff1d(np.arange(self.jobs), grouped)):
            for *others, longest in self._together:
                usual = np.interp(self._least[others], self._least[free], prices[free])
                prices[longest] += (prices[others] - usual).sum()
                prices[others] = usual

    def longest_paths(self, task: Task, values: Floats) -> Floats:
        """The highest sum of the values along a path that ends at each node."""
        best, jobs = values.copy(), self.jobs
        before = np.full((*best.shape[1:3], jobs + 1), -np.inf)
        for r in range(1, len(best)):
            checkpoint(task)
            before[..., 0] = best[r - 1, ..., len(self._row) :].max(axis=2, initial=-np.inf)
            before[..., 1:] = best[r - 1, ..., :jobs]
            np.maximum.accumulate(before, axis=2, out=before)
            best[r, ..., :jobs] += before[..., :-1]
            best[r, ..., jobs:] += before[..., -1:]
        return best

    def rounding_error(self, prices: Floats, target: float) -> float:
        """A bound on the rounding error of a path's value, which has a few terms for each node."""
        of_links = np.abs(prices[[OWED, HEADS, UNMATCHED]]).sum()
        of_links += abs(prices[WORK]) * self._most.max(initial=0.0)
        of_jobs = np.abs(prices[self._row])
        moved = 2 * sum(map(len, self._together)) * of_jobs.max(initial=0.0)
        terms = of_jobs.sum() + moved + 4 * of_links + self.shape[0] * self.cap + target
        return float(4 * rounding_margin(self.jobs) * terms)

    def may_precede(self, paths: Ints) -> Flags:
        """Whether each node may come just before each path, whose nodes are listed last first.

        A row gives its last jobs first, and a same-machine group its longest, so that each column
        has one path.
        """
        allowed, ranks = np.ones((len(paths), self.shape[2]), np.bool_), np.arange(self.jobs)
        whole = allowed[:, : self.jobs]
        if paths.size:
            first = paths[:, -1:]
            whole &= (ranks < first) & self._is_last_of_row | (ranks == first - 1)
            whole &= ranks != self._split_rank[paths[:, :1]]
            allowed[:, self.jobs : len(self._row)] = False
        else:
            whole &= self._is_last_of_row
        for group in self._apart:
            whole[:, group] &= ~np.isin(paths, group).any(axis=1, keepdims=True)
        for group in self._together:
            taken = np.isin(paths, group).sum(axis=1)
            whole[np.ix_(taken == 0, group[:-1])] = False
            whole &= ranks >= np.array([0, *group[-2::-1], 0])[taken, None]
        return allowed

    def is_complete(self, paths: Ints) -> Flags:
        """Whether each path has all of each same-machine group or none of it."""
        is_complete = np.ones(len(paths), np.bool_)
        for group in self._together:
            is_complete &= np.isin(paths, group).sum(axis=1) % len(group) == 0
        return is_complete

    def columns(self, graphs: Ints, paths: Ints, prices: Floats, target: float) -> Columns:
        """The columns of complete paths, with the most profitable sizes for heads and tails."""
        problem, last, first = self.problem, paths[:, 0], paths[:, -1]
        counts = np.zeros((len(paths), len(problem.times)), np.int64)
        owners, steps = np.nonzero(paths < self.jobs)
        np.add.at(counts, (owners, self._row[paths[owners, steps]]), 1)
        columns = Columns.whole(self.classes[graphs], counts)
        if not self._has_splits:
            return columns
        has_tail, has_head = self._split_rank[last] >= 0, first >= len(self._row)
        factors = self._factors[paths.shape[1] - 1 :: -1, graphs, 0].T
        sizes, most = self._sizes(graphs, factors, paths, target)
        idle = target - (sizes * factors).sum(axis=1)
        # Work that earns more than it takes is worth overtime, and other work fills idle time.
        for end in (0, -1):
            wanted = np.where(prices[WORK] > factors[:, end], self.cap, idle * (prices[WORK] > 0))
            added = np.minimum(wanted / factors[:, end], (most - sizes)[:, end]).clip(0)
            sizes[:, end] += added
            idle -= added * factors[:, end]
        tail = np.where(has_tail, np.append(self._row, [NO_TAIL] * 2)[last], NO_TAIL)
        return columns._replace(
            head=has_head * sizes[:, -1],
            is_owed=first == self.shape[2] - 1,
            tail=tail,
            given=has_tail * (problem.times[tail] - sizes[:, 0]),
        )
