"""Narrowing down how many pieces M1 runs, by bounds on whole ranges of sizes."""

import heapq
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.instance import Instance
from psle_opt.solvers.bnb.effort import RANGE_WORK, STEP_WORK
from psle_opt.solvers.bnb.longest import longest_job_bounds
from psle_opt.solvers.bnb.problem import Problem, Shape, prepare
from psle_opt.solvers.bnb.relaxation import Stairs, coarse_stairs, exact_stairs, merge, relax
from psle_opt.solvers.bnb.survey import MERGES, survey
from psle_opt.solvers.task import rounding_margin

SURVEY_AFTER = 15_000_000


class Range(NamedTuple):
    """The sizes ``low..high``, none of which has a schedule below ``bound``.

    ``merged`` is the merge's share of the bound, reached at ``lam``. The best λ is between
    ``below`` and ``above``. Unless ``is_own``, these were found for a wider range.
    """

    bound: float
    low: int
    high: int
    split: int
    merged: float
    lam: float
    below: float
    above: float
    is_own: bool = True

    @property
    def shape(self) -> Shape:
        """The shape of a range of one size."""
        return Shape(self.low, self.split)


class Ranges:
    """The sizes not yet handed out."""

    def __init__(self, problem: Problem, precision: float, threads: int | None) -> None:
        n = len(problem.times)
        self.work = 0
        self._problem, self._precision, self._threads = problem, precision, threads
        self._safety = 1.0 - rounding_margin(n)
        self._exact = exact_stairs(problem)
        self._coarse: dict[int, Stairs] = {}
        self._floors = np.full((2, n + 1), math.inf)
        longest_job_bounds(problem, np.zeros((4, n + 1)), self._floors)
        self._floors *= self._safety
        self._turn = self._next_dive = self._wide_work = 0
        self._surveyed: set[int] = set()
        # Without a split the machines are interchangeable, so M1 is the one with more jobs.
        self._heap = [self._bounded((n + 1) // 2, n, 0, 0.5, math.inf)]
        if problem.times[-1] >= 2 * problem.delta:
            heapq.heappush(self._heap, self._bounded(1, n, 1, 0.5, math.inf))

    @property
    def bound(self) -> float:
        """No size that is left has a schedule below this."""
        return self._heap[0].bound if self._heap else math.inf

    def is_worth_refining(self, goal: float) -> bool:
        """Whether the bound is short of ``goal``, within a budget that is linear in n.

        Once so many sizes tie that they were surveyed, the survey's precision will do.
        """
        budget = 500_000_000 + 2_000 * len(self._problem.times)
        slack = 5e-7 if self._surveyed else 0.0
        return self.bound < goal * (1 - slack) and self.work < budget

    def refine(self, cutoff: float) -> Range | None:
        """Halve the range with the least bound, or hand it out if it is a single size.

        Now and then, starting with the first call, the better half is halved again and again,
        since only a single size yields a plan.
        """
        split = self._heap[0].split
        if self._wide_work > SURVEY_AFTER and split not in self._surveyed:
            self._survey(max(each.split for each in self._heap) if not self._surveyed else split)
        current = heapq.heappop(self._heap)
        if current.low == current.high and not current.is_own:
            current = self._bounded(current.low, current.low, current.split, current.lam, cutoff)
        dives, self._turn = self._turn >= self._next_dive, self._turn + 1
        if dives:
            self._next_dive = 2 * self._turn + 16
        while current.low < current.high:
            low, high, split, lam = current.low, current.high, current.split, current.lam
            middle = (low + high) // 2
            if dives and 2 <= high - low < len(self._problem.times) / 1000:  # near enough
                heapq.heappush(self._heap, current._replace(high=middle - 1, is_own=False))
                heapq.heappush(self._heap, current._replace(low=middle + 1, is_own=False))
                return self._bounded(middle, middle, split, lam, cutoff)
            current = self._bounded(low, middle, split, lam, cutoff)
            other = self._bounded(middle + 1, high, split, lam, cutoff)
            heapq.heappush(self._heap, max(current, other))
            current = min(current, other)
            if not dives or current.bound >= cutoff:
                heapq.heappush(self._heap, current)
                return None
        return current

    def counts_at(self, shape: Shape, lam: float) -> Ints:
        """The counts of the plan that minimises λ·X + (1 − λ)·B."""
        merge(self._problem, self._exact, shape.size, shape.size, shape.split, lam)
        self._exact.counts[-1] = shape.size
        return self._exact.counts.copy()

    def lift(self, sizes: range, split: int, bound: float | Floats) -> None:
        """Take note of a bound, found elsewhere, on these sizes."""
        floors = self._floors[split, sizes.start : sizes.stop]
        np.maximum(floors, bound, out=floors)
        self._heap = sorted(
            each._replace(bound=max(each.bound, self._floor(each.low, each.high, each.split)))
            for each in self._heap
        )

    def _survey(self, split: int) -> None:
        stairs = self._stairs(width=1e-3)
        bounds = survey(self._problem, stairs, split, self._threads) * self._safety**2
        for kind, floors in enumerate(bounds):
            self.lift(range(len(floors)), kind, floors)
        self.work += MERGES * (RANGE_WORK + STEP_WORK * len(stairs.rises))
        self._surveyed.add(split)
        self._next_dive = self._wide_work = 0

    def _bounded(self, low: int, high: int, split: int, guess: float, cutoff: float) -> Range:
        # A range's bound is loose by about its squared width, so the rest need be no finer.
        width = (high - low) / len(self._problem.times)
        stairs, precision = self._stairs(width), max(self._precision, width**2 / 100)
        merged, lam, below, above, merges = relax(
            self._problem, stairs, (low, high, split), guess, cutoff / self._safety, precision
        )
        work = RANGE_WORK + STEP_WORK * merges * len(stairs.rises)
        self.work += work
        self._wide_work += work * (width > 1e-3)
        merged *= self._safety
        bound = max(merged, self._floor(low, high, split))
        return Range(bound, low, high, split, merged, lam, below, above)

    def _stairs(self, width: float) -> Stairs:
        """The coarsest stairs that are fine enough for a range of this relative width."""
        blocks = next((count for count in (256, 1024, 4096, 16384) if count * width > 4), 65536)
        if width == 0 or 4 * blocks > len(self._exact.rises):
            return self._exact
        if blocks not in self._coarse:
            self._coarse[blocks] = coarse_stairs(self._problem, self._exact, blocks)
        return self._coarse[blocks]

    def _floor(self, low: int, high: int, split: int) -> float:
        floors = self._floors[split, low : high + 1]
        return float(floors[floors.argmin()])


def root_bound(
    instance: Instance,
    precision: float = 1e-9,
    should_stop: Callable[[], bool] = lambda: False,
    threads: int | None = None,
) -> float:
    """The least bound of any size, to about a relative ``precision``."""
    ranges = Ranges(prepare(instance), precision / 10, threads)
    least = cutoff = math.inf
    while ranges.is_worth_refining(cutoff) and not should_stop():
        if single := ranges.refine(cutoff):
            least = min(least, single.bound)
            cutoff = least * (1 - precision)
    return min(least, ranges.bound)
