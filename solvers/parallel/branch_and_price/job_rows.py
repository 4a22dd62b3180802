"""The jobs as rows of the master: the longest explicit, and the others aggregated.

*Explicit* jobs have a row of their own, which equal jobs share. *Aggregated* jobs are represented
by a few of their times, the *breakpoints*. A job between two breakpoints counts as the convex
combination of the two that has its time. In the dual, this only restricts the prices to be linear
in the time between breakpoints, and the bound holds for any prices. A machine's profit is linear
in each job's time and price too, so pricing loses nothing by running breakpoints alone.

A column is an array with its use of each row, followed by `EXTRAS` further entries. A vector of
prices has the same layout.

- `TRANSFER`: the base work that the machine takes on as a head, less that which it gives away.
- `BALANCE`: its heads less its tails.
- `OPENS`: 1 if it opens a chain of splits, which means that it has a tail and no head.
- `GIVEN`: the base work that it gives away.
- `HEADS`, `TAILS`: 1 if it starts with a head, and 1 if it ends with a tail.
- `COUNT`: the number of jobs that end on it.
- `LOAD`: when it ends.
- `MULTIPLIER`: the Lagrangian multiplier on its load under which pricing found it.
"""

from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.solvers.parallel.branch_and_price.scaled_instance import (
    ScaledInstance,
    commonest_sets,
)

EXTRAS = 9
TRANSFER, BALANCE, OPENS, GIVEN, HEADS, TAILS, COUNT, LOAD, MULTIPLIER = range(-EXTRAS, 0)


class JobRows(NamedTuple):
    """The rows of explicit jobs, longest first, and then the breakpoints.

    Attributes
    ----------
    times, demand
        Each row's base time, and how many jobs must be covered in it.
    eligibility, eligible
        Each row's eligibility set, and whether each machine class may run it.
    explicit
        The number of rows of explicit jobs.
    aggregated_jobs
        The number of jobs that are aggregated.
    row_of, upper
        Job j counts as ``1 - upper[j]`` of row ``row_of[j]``, and as ``upper[j]`` of the next row.
    """

    times: Floats
    demand: Floats
    eligibility: Ints
    eligible: Flags
    explicit: int
    aggregated_jobs: int
    row_of: Ints
    upper: Floats

    def use(self, machine: Ints, m: int) -> Floats:
        """How much of each row each of ``m`` machines uses, given each job's ``machine``."""
        index, size = machine * len(self.times) + self.row_of, m * len(self.times)
        lower = np.bincount(index, 1 - self.upper, size)
        upper = np.bincount(index + 1, self.upper, size)[:size]
        return np.asarray(lower + upper, np.float64).reshape(m, -1)

    def prices_from(self, other: "JobRows", prices: Floats) -> Floats:
        """Prices for these rows, interpolated from ``prices`` for the rows ``other``."""
        own, jobs = np.empty(len(self.times)), np.flatnonzero(self.upper == 0)
        below, part = other.row_of[jobs], other.upper[jobs]
        own[self.row_of[jobs]] = (1 - part) * prices[below] + part * prices[below + 1]
        return np.append(own, prices[-EXTRAS:])


def make_rows(scaled: ScaledInstance, explicit: int, points: int, rarest: float = 0.0) -> JobRows:
    """Rows with the ``explicit`` longest jobs explicit, and about ``points`` breakpoints.

    Each eligibility set has its own breakpoints. One that has no more than the fraction ``rarest``
    of the jobs is dropped.
    """
    kept, set_of = commonest_sets(scaled.eligibility, rarest)
    n, aggregated = len(scaled.times), len(scaled.times) - explicit
    row_of, upper = np.zeros(n, np.int64), np.zeros(n)
    sizes, size_of = np.unique(-scaled.times[aggregated:], return_inverse=True)
    keys = size_of * len(kept) + set_of[aggregated:]
    keys, row_of[aggregated:] = np.unique(keys, return_inverse=True)
    times, sets = -sizes[keys // len(kept)], keys % len(kept)
    for each in range(len(kept)):
        if len(jobs := np.flatnonzero(set_of[:aggregated] == each)):
            own = _breakpoints(scaled, jobs, round(points * (len(jobs) / aggregated) ** 0.5))
            place = np.interp(scaled.times[jobs], own, np.arange(len(own)))
            row_of[jobs], upper[jobs] = len(times) + place.astype(np.int64), place % 1
            times, sets = np.append(times, own), np.append(sets, np.full(len(own), each))
    eligible = scaled.eligible[kept[sets]]
    rows = JobRows(times, np.empty(0), sets, eligible, len(keys), aggregated, row_of, upper)
    return rows._replace(demand=rows.use(np.zeros(n, np.int64), 1)[0])


def _breakpoints(scaled: ScaledInstance, jobs: Ints, count: int) -> Floats:
    """The shortest and longest of these jobs' times and others, up to ``count``, that lose little.

    Moving the jobs of an interval to its two ends weakens the bound by about their number, times
    the interval's width, times the fall of the learning factors across it. The interval that loses
    most is divided at its mean.
    """
    times = scaled.times[jobs]
    sums, points = np.concatenate(([0.0], np.cumsum(times))), np.unique(times[[0, -1]])
    while len(points) < count:
        first, last = times.searchsorted(points[:-1], "right"), times.searchsorted(points[1:])
        inside = last - first
        if not inside.any():
            break
        fall = scaled.typical_factors(jobs[first - 1]) - scaled.typical_factors(jobs[last])
        worst = np.argmax(inside * np.diff(points) * fall)
        mean = (sums[last[worst]] - sums[first[worst]]) / max(inside[worst], 1)
        job = np.clip(times.searchsorted(mean), first[worst], last[worst] - 1)
        points = np.insert(points, worst + 1, times[job])
    return points
