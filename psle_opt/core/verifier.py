"""Checks a schedule piece by piece, sharing no arithmetic with the solvers.

It never computes a split. It takes the pieces as stated, re-times them from the curve's scalar
weights, and tests the rule's conditions on the result. Each test says what must hold, so that a
NaN fails it.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.core.errors import InputError, VerificationError
from psle_opt.core.schedule import Schedule
from psle_opt.core.values import show

MAX_FAULTS = 50


class _Lane(NamedTuple):
    """One machine's pieces, in running order."""

    machine: int
    job: Ints
    position: Ints
    amount: Floats
    start: Floats
    end: Floats


def verify(schedule: Schedule) -> None:
    """Raise `VerificationError`, which lists the faults, unless the schedule keeps every rule."""
    if faults := find_faults(schedule):
        raise VerificationError(faults)


def find_faults(schedule: Schedule) -> list[str]:
    """Describe each way in which the schedule breaks the rules, up to `MAX_FAULTS`."""
    if not isinstance(schedule, Schedule):
        raise InputError(f"expected a Schedule, such as result.schedule, not {show(schedule)}")
    with np.errstate(all="ignore"):
        return list(islice(_Audit(schedule).faults(), MAX_FAULTS))


def _unless(holds: Flags) -> list[int]:
    """The first few places where a condition fails."""
    if np.count_nonzero(holds) == len(holds):
        return []
    failures: list[int] = np.flatnonzero(~holds)[:MAX_FAULTS].tolist()
    return failures


class _Audit:
    def __init__(self, schedule: Schedule) -> None:
        self.instance, self.times = schedule.instance, schedule.instance.times
        self.jobs, machines, *fields = schedule.columns
        self.m1, self.m2 = (
            _Lane(machine, self.jobs[on], *(field[on] for field in fields))
            for machine, on in ((1, machines == 1), (2, machines == 2))
        )
        positions = range(1, max(len(self.m1.job), len(self.m2.job)) + 1)
        self.weights = np.fromiter(map(self.instance.curve.weight, positions), np.float64)
        # Rounding grows with the number of terms summed.
        self.tolerance = 1e-11 + 4e-16 * self.instance.n

    def label(self, job: int) -> str:
        return f"job {self.instance.name(int(job))!r}"

    def faults(self) -> Iterator[str]:
        m1, m2 = self.m1, self.m2
        if len(m1.job) + len(m2.job) != len(self.jobs):
            yield "a piece is on a machine other than 1 or 2"
        if unknown := _unless((self.jobs >= 0) & (self.jobs < self.instance.n)):
            yield f"there is no job with index {self.jobs[unknown[0]]}"
            return
        is_split = len(m1.job) and len(m2.job) and m1.job[-1] == m2.job[0]
        split = int(m2.job[0]) if is_split else -1
        yield from self.every_job_runs_once(split)
        for lane in (m1, m2):
            yield from self.pieces_are_timed_right(lane, split)
        if is_split:
            yield from self.split_keeps_the_rule(split)

    def every_job_runs_once(self, split: int) -> Iterator[str]:
        counts = np.bincount(self.jobs, minlength=self.instance.n)
        for job in _unless(counts == 1):
            if counts[job] == 0:
                yield f"{self.label(job)} is missing"
            elif counts[job] > 1 + (job == split):
                yield (
                    f"{self.label(job)} has {counts[job]} pieces; only one job may be split, "
                    "into a head first on M2 and a tail last on M1"
                )

    def pieces_are_timed_right(self, lane: _Lane, split: int) -> Iterator[str]:
        machine, job, position, amount, start, end = lane
        for i in _unless(position == np.arange(1, len(job) + 1)):
            yield f"{self.label(job[i])} is number {i + 1} on M{machine}, not {position[i]}"
        full = self.times[job]
        for i in _unless((abs(amount - full) <= self.tolerance * full) | (job == split)):
            yield f"{self.label(job[i])} has amount {amount[i]:.12g}, not {full[i]:.12g}"
        free_at = np.concatenate(([0.0], end))[:-1]
        for i in _unless(start >= free_at * (1 - self.tolerance)):
            yield (
                f"{self.label(job[i])} starts at {start[i]:.12g}, "
                f"but M{machine} is busy until {free_at[i]:.12g}"
            )
        due = start + amount * self.weights[: len(job)]
        for i in _unless(abs(end / due - 1) <= self.tolerance):
            yield f"{self.label(job[i])} on M{machine} ends at {due[i]:.12g}, not {end[i]:.12g}"

    def split_keeps_the_rule(self, split: int) -> Iterator[str]:
        label, p, min_part = self.label(split), self.times[split], self.instance.min_part
        head, tail = self.m2.amount[0], self.m1.amount[-1]
        if not abs(head + tail - p) <= self.tolerance * p:
            yield f"the parts of {label} add up to {head + tail:.12g}, not {p:.12g}"
        if not self.m2.end[0] <= self.m1.start[-1] * (1 + self.tolerance):
            yield f"the parts of {label} overlap: the tail starts before the head ends"
        if min_part is None:
            if not (head > 1e-9 * p and tail > 0):
                yield f"a part of {label} is empty, so it earns no position"
            yield from self.split_is_balanced_and_in_order()
        elif not min(head, tail) >= min_part - self.tolerance * p:
            yield f"a part of {label} is {min(head, tail):.12g}, under min_part = {min_part:g}"

    def split_is_balanced_and_in_order(self) -> Iterator[str]:
        end1, end2 = self.m1.end[-1], self.m2.end[-1]
        if not abs(end1 - end2) <= self.tolerance * end2:
            yield f"with a split the machines must end together, not at {end1:.12g} and {end2:.12g}"
        for lane, whole in ((self.m1, self.m1.job[:-1]), (self.m2, self.m2.job[1:])):
            idle = lane.start[0] + (lane.start[1:] - lane.end[:-1]).sum()
            if idle > self.tolerance * end2:
                yield f"M{lane.machine} is idle for {idle:.12g}, which a balanced split forbids"
            times = self.times[whole]
            for i in _unless(times[:-1] <= times[1:]):
                yield (
                    f"{self.label(whole[i])} runs before the shorter {self.label(whole[i + 1])}; "
                    "with a split, whole jobs must run shortest first (SPT)"
                )
