"""Narrowing down how many pieces M1 runs, by bounds on whole ranges of sizes."""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from psle_opt.core.instance import Instance
from psle_opt.solvers.bnb.problem import Problem, Shape, prepare
from psle_opt.solvers.bnb.relaxation import longest_job_bounds, relax
from psle_opt.solvers.task import rounding_margin

MAX_DIVES = 24


class Range(NamedTuple):
    """The sizes ``low..high``, none of which has a schedule below ``bound``.

    ``merged`` is the merge's share of the bound, reached at ``lam``. The best λ is between
    ``below`` and ``above``.
    """

    bound: float
    low: int
    high: int
    split: int
    merged: float
    lam: float
    below: float
    above: float

    @property
    def shape(self) -> Shape:
        """The shape of a range of one size."""
        return Shape(self.low, self.split)


class Ranges:
    """The sizes not yet handed out. ``merges`` counts the passes over the jobs so far."""

    def __init__(self, problem: Problem, precision: float) -> None:
        n = len(problem.times)
        self.merges = 0
        self._problem, self._precision = problem, precision
        self._safety = 1.0 - rounding_margin(n)
        self._floors = np.empty((2, n + 1))
        longest_job_bounds(problem, np.zeros((4, n + 1)), self._floors)
        self._floors *= self._safety
        # Without a split the machines are interchangeable, so M1 is the one with more jobs.
        self._heap = [self._bounded((n + 1) // 2, n, 0, math.inf)]
        if problem.times[-1] >= 2 * problem.delta:
            heapq.heappush(self._heap, self._bounded(1, n, 1, math.inf))

    @property
    def bound(self) -> float:
        """No size that is left has a schedule below this."""
        return self._heap[0].bound if self._heap else math.inf

    def dive(self, cutoff: float) -> Range | None:
        """Halve the most promising range down to one size, unless its bound reaches ``cutoff``."""
        current = heapq.heappop(self._heap)
        while current.low < current.high and current.bound < cutoff:
            middle = (current.low + current.high) // 2
            current, other = sorted(
                (
                    self._bounded(current.low, middle, current.split, cutoff),
                    self._bounded(middle + 1, current.high, current.split, cutoff),
                )
            )
            heapq.heappush(self._heap, other)
        if current.bound < cutoff:
            return current
        heapq.heappush(self._heap, current)
        return None

    def lift(self, sizes: range, split: int, bound: float) -> None:
        """Take note of a bound, found elsewhere, on these sizes."""
        floors = self._floors[split, sizes.start : sizes.stop]
        np.maximum(floors, bound, out=floors)
        self._heap = sorted(
            each._replace(bound=max(each.bound, self._floor(each.low, each.high, each.split)))
            for each in self._heap
        )

    def _bounded(self, low: int, high: int, split: int, cutoff: float) -> Range:
        merged, lam, below, above, merges = relax(
            self._problem, low, high, split, cutoff / self._safety, self._precision
        )
        self.merges += merges
        merged *= self._safety
        bound = max(merged, self._floor(low, high, split))
        return Range(bound, low, high, split, merged, lam, below, above)

    def _floor(self, low: int, high: int, split: int) -> float:
        floors = self._floors[split, low : high + 1]
        return float(floors[floors.argmin()])


def root_bound(
    instance: Instance, precision: float = 1e-9, should_stop: Callable[[], bool] = lambda: False
) -> float:
    """The least bound of any size, to about a relative ``precision``."""
    ranges = Ranges(prepare(instance), precision / 10)
    least = math.inf
    for _ in range(MAX_DIVES):
        cutoff = least * (1 - precision)
        if ranges.bound >= cutoff or should_stop():
            break
        if single := ranges.dive(cutoff):
            least = single.bound
    return min(least, ranges.bound)
