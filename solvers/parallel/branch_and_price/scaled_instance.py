"""The instance as branch and price sees it: machine classes, and times near the scale of 1.

Of the side constraints it keeps the cardinality limits and the commonest eligibility sets. Leaving
out the others only adds plans, so its bounds stay valid. A *machine class* is a symmetry class of
that relaxed instance, and so may join several of `Instance.symmetry_classes`.
"""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.general.plans import TeamIncumbent
from psle_opt.solvers.parallel.branch_and_price.parameters import PARAMS
from psle_opt.solvers.runtime.task import rounding_margin

_MAX_DURATION = 1e15  # in makespans, so that no product overflows


class FactorTable(NamedTuple):
    """The learning factors of all machine classes, one class after another.

    Attributes
    ----------
    starts
        Where each class begins in the other arrays.
    factors, sums
        The factors. Within a class, ``sums[b] - sums[a]`` adds up ``factors[a:b]``.
    decrements
        For each position, the least fall from one factor to the next up to there.
    """

    starts: Ints
    factors: Floats
    sums: Floats
    decrements: Floats


class TooLarge(Exception):
    """There are too many machine classes, or the durations are too far apart."""


class ScaledInstance:
    """The data for plans that are shorter than the incumbent, and split a job if any can be.

    Parameters
    ----------
    best
        The incumbent, which must have a finite makespan.

    Attributes
    ----------
    unit, times
        The power of two just above the incumbent's makespan, and the sorted times in that unit.
    class_of, sizes
        Each machine's class, and each class's number of machines.
    eligibility, eligible
        Job j may run on class k if ``eligible[eligibility[j], k]``.
    max_jobs
        For each class, the most jobs that a machine can finish before the incumbent's makespan.
    factors, table
        Each class's learning factors, and the same for the kernels.
    delta
        The least part of a split job, or None if no job can be split.
    max_factor, other_factors
        The greatest learning factor, and for each class the least first one of another machine.
    margin
        More than the rounding error of a load, and than the relative one of a sum of prices.
    """

    def __init__(self, best: TeamIncumbent) -> None:
        problem, instance = best.problem, best.task.instance
        self.unit = 2.0 ** math.ceil(math.log2(best.value))  # dividing by it is exact
        self.times, self.m = problem.times / self.unit, instance.m
        self.delta = problem.delta / self.unit if problem.splittable.any() else None
        self._granularity = problem.granularity / self.unit

        kept, self.eligibility = commonest_sets(best.side.eligibility, 0.0)
        limits, first_factors = instance.restrictions.cardinality_limits, problem.factors[:, 0]
        traits = np.column_stack((problem.type_of, limits, best.side.eligible[kept].T))
        _, first, class_of, self.sizes = np.unique(
            traits, axis=0, return_index=True, return_inverse=True, return_counts=True
        )
        longest = self.times[-1] * first_factors.max()
        if len(first) > PARAMS.max_groups or not longest < _MAX_DURATION:
            raise TooLarge
        self.class_of, self.eligible = class_of.ravel(), best.side.eligible[kept][:, first]

        self.factors: list[Floats] = []
        self.max_jobs: list[int] = []
        total = 0
        for machine, limit in zip(first.tolist(), limits[first].tolist(), strict=True):
            factors = problem.factors[problem.type_of[machine]]
            if (most := self._max_jobs(factors, best.value, limit)) >= len(factors) - 1:
                factors = instance.machine_factors(machine + 1, instance.n + 1)  # past the table
                most = self._max_jobs(factors, best.value, limit)
            self.factors.append(factors[: most + 2])
            self.max_jobs.append(most)
            if (total := total + most) > PARAMS.max_factors:
                raise TooLarge
        self.table = _tabulate(self.factors)
        self.factors = [
            self.table.factors[at:][: len(w)]
            for at, w in zip(self.table.starts, self.factors, strict=True)
        ]
        self._longest_factors = max(self.factors, key=len)
        self.max_factor = float(first_factors.max())
        own, fastest = (
            first_factors[problem.type_of[first]],
            np.sort(first_factors[problem.type_of])[:2],
        )
        self.other_factors = np.where(own == fastest[0], fastest[-1], fastest[0])
        self.margin = 8 * rounding_margin(instance.n + self.m)
        if self.delta is not None:  # work that is given away cancels against the job's full time
            self.margin *= self.max_factor / float(first_factors.min())

    def _max_jobs(self, factors: Floats, makespan: float, limit: int) -> int:
        """No more jobs than this end on a machine, even behind a head and with an empty tail."""
        extra = int(self.delta is not None)
        count = min(len(self.times), len(factors) - 1)
        loads = np.cumsum(self.times[:count] * factors[extra : count + extra])
        fitting = loads.searchsorted(makespan / self.unit * (1 + rounding_margin(count)), "right")
        return min(int(fitting) + extra, count, limit)

    def typical_factors(self, jobs: Ints) -> Floats:
        """A rough guess at these jobs' learning factors, which falls strictly with their rank."""
        factors = self._longest_factors
        position = np.minimum(jobs / self.m, len(factors) - 1.001)
        before = position.astype(np.int64)
        typical = factors[before] + (factors[before + 1] - factors[before]) * (position % 1)
        return np.asarray(typical * (1 - 0.02 * jobs / len(self.times)))

    def at_most(self, time: float) -> float:
        """The highest makespan up to ``time`` that the granularity allows."""
        step = self._granularity
        return math.floor(time / step) * step if step else time

    def above(self, time: float) -> float:
        """The lowest makespan above ``time`` that the granularity allows."""
        step = self._granularity
        return self.at_most(time) + step if step else math.nextafter(time, math.inf)


def _tabulate(factors: list[Floats]) -> FactorTable:
    starts = np.cumsum([0, *(len(w) + 1 for w in factors)])
    table = FactorTable(starts[:-1], *np.zeros((3, starts[-1])))
    for start, w in zip(starts.tolist(), factors, strict=False):
        own = slice(start, start + len(w))
        table.factors[own] = w
        # Summed from the small end, so that differences are as accurate as the factors in them.
        np.cumsum(-w[::-1], out=table.sums[own][::-1])
        np.minimum.accumulate(np.append(w[0], w[:-1] - w[1:]), out=table.decrements[own])
    return table


def commonest_sets(eligibility: Ints, rarest: float) -> tuple[Ints, Ints]:
    """The eligibility sets to keep, and each job's index among those.

    A set is dropped if it has no more than the fraction ``rarest`` of the jobs, or is not among the
    commonest. Its jobs get set 0, which is the entire team and is always kept.
    """
    jobs = np.bincount(eligibility)
    common = np.argsort(-jobs, kind="stable")[: PARAMS.max_eligibility_sets]
    kept = np.union1d(0, common[jobs[common] > rarest * len(eligibility)])
    places = np.zeros(len(jobs), np.int64)
    places[kept] = np.arange(len(kept))
    return kept, places[eligibility]
