"""Checks a schedule piece by piece, sharing no arithmetic with the solvers.

It never computes a split. It takes the pieces as stated, re-times them from the curve's scalar
weights, and tests the rule's conditions on the result.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from psle_opt.core.errors import InputError, VerificationError
from psle_opt.core.instance import Instance
from psle_opt.core.schedule import Schedule
from psle_opt.core.values import show

MAX_FAULTS = 50


class _Lane(NamedTuple):
    """One machine's pieces, in running order."""

    machine: int
    job: list[int]
    position: list[int]
    amount: list[float]
    start: list[float]
    end: list[float]


def verify(schedule: Schedule) -> None:
    """Raise `VerificationError`, which lists the faults, unless the schedule keeps every rule."""
    if faults := find_faults(schedule):
        raise VerificationError(faults)


def find_faults(schedule: Schedule) -> list[str]:
    """Describe each way in which the schedule breaks the rules, up to `MAX_FAULTS`."""
    if not isinstance(schedule, Schedule):
        raise InputError(f"expected a Schedule, such as result.schedule, not {show(schedule)}")
    return list(islice(_Audit(schedule).faults(), MAX_FAULTS))


class _Audit:
    def __init__(self, schedule: Schedule) -> None:
        self.instance: Instance = schedule.instance
        self.times: list[float] = self.instance.times.tolist()
        self.columns = columns = schedule.columns
        fields = (columns.job, columns.position, columns.amount, columns.start, columns.end)
        self.m1, self.m2 = (
            _Lane(machine, *(field[on].tolist() for field in fields))
            for machine, on in ((1, columns.machine == 1), (2, columns.machine == 2))
        )
        # Rounding grows with the number of terms summed.
        self.tolerance = 1e-11 + 4e-16 * self.instance.n

    def label(self, job: int) -> str:
        return f"job {self.instance.name(job)!r}"

    def faults(self) -> Iterator[str]:
        jobs = self.m1.job + self.m2.job
        if len(jobs) != len(self.columns.job):
            yield "a piece is on a machine other than 1 or 2"
        if jobs and not 0 <= min(jobs) <= max(jobs) < self.instance.n:
            unknown = next(job for job in jobs if not 0 <= job < self.instance.n)
            yield f"there is no job with index {unknown}"
            return
        is_split = bool(self.m1.job and self.m2.job) and self.m1.job[-1] == self.m2.job[0]
        split = self.m2.job[0] if is_split else None
        yield from self.every_job_runs_once(jobs, split)
        for lane in (self.m1, self.m2):
            yield from self.pieces_are_timed_right(lane, split)
        if split is not None:
            yield from self.split_keeps_the_rule(split)

    def every_job_runs_once(self, jobs: list[int], split: int | None) -> Iterator[str]:
        runs = bytearray(self.instance.n)
        for job in jobs:
            runs[job] = 1
        if all(runs) and len(jobs) == len(runs) + (split is not None):
            return
        counts = Counter(jobs)
        for job in range(self.instance.n):
            if counts[job] == 0:
                yield f"{self.label(job)} is missing"
            elif counts[job] > 1 + (job == split):
                yield (
                    f"{self.label(job)} has {counts[job]} pieces; only one job may be split, "
                    "into a head first on M2 and a tail last on M1"
                )

    def pieces_are_timed_right(self, lane: _Lane, split: int | None) -> Iterator[str]:
        weight, tolerance, free_at = self.instance.curve.weight, self.tolerance, 0.0
        for r, (job, position, amount, start, end) in enumerate(zip(*lane[1:], strict=True), 1):
            if position != r:
                yield f"{self.label(job)} is number {r} on M{lane.machine}, not {position}"
            if job != split and not abs(amount / self.times[job] - 1) <= tolerance:
                yield f"{self.label(job)} has amount {amount:.12g}, not {self.times[job]:.12g}"
            if not start >= free_at * (1 - tolerance):
                yield (
                    f"{self.label(job)} starts at {start:.12g}, "
                    f"but M{lane.machine} is busy until {free_at:.12g}"
                )
            due = start + amount * weight(r)
            if not abs(end - due) <= tolerance * abs(due) or due == float("inf"):
                yield f"{self.label(job)} on M{lane.machine} ends at {due:.12g}, not {end:.12g}"
            free_at = end

    def split_keeps_the_rule(self, split: int) -> Iterator[str]:
        label, p, min_part = self.label(split), self.times[split], self.instance.min_part
        head, tail = self.m2.amount[0], self.m1.amount[-1]
        if not abs(head + tail - p) <= self.tolerance * p:
            yield f"the parts of {label} add up to {head + tail:.12g}, not {p:.12g}"
        if not self.m2.end[0] <= self.m1.start[-1] * (1 + self.tolerance):
            yield f"the parts of {label} overlap: the tail starts before the head ends"
        if min_part is None:
            yield from self.split_keeps_the_thesis_rule(split, head, tail)
        elif not min(head, tail) >= min_part - self.tolerance * p:
            yield f"a part of {label} is {min(head, tail):.12g}, under min_part = {min_part:g}"

    def split_keeps_the_thesis_rule(self, split: int, head: float, tail: float) -> Iterator[str]:
        if not (head > 1e-9 * self.times[split] and tail > 0):
            yield f"a part of {self.label(split)} is empty, so it earns no position"
        end1, end2 = self.m1.end[-1], self.m2.end[-1]
        if not abs(end1 - end2) <= self.tolerance * end2:
            yield f"with a split the machines must end together, not at {end1:.12g} and {end2:.12g}"
        for lane, whole_jobs in ((self.m1, self.m1.job[:-1]), (self.m2, self.m2.job[1:])):
            idle = self.idle(lane)
            if idle > self.tolerance * end2:
                yield f"M{lane.machine} is idle for {idle:.12g}, which a balanced split forbids"
            for before, after in pairwise(whole_jobs):
                if self.times[before] > self.times[after]:
                    yield (
                        f"{self.label(before)} runs before the shorter {self.label(after)}; "
                        "with a split, whole jobs must run shortest first (SPT)"
                    )

    @staticmethod
    def idle(lane: _Lane) -> float:
        return sum(start - end for start, end in zip(lane.start, [0.0, *lane.end], strict=False))
