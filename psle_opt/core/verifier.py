"""Checks a schedule piece by piece, sharing no arithmetic with the solvers.

It never computes a split. It takes the pieces as stated, re-times them from the curve's scalar
factors, and tests the rule's conditions on the result. Each test says what must hold, so that a
NaN fails it.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.core.constraints import Constraint
from psle_opt.core.errors import InputError, VerificationError
from psle_opt.core.features import ORDERS, TEAMS, require
from psle_opt.core.order_verifier import order_faults
from psle_opt.core.rules import SplitRule
from psle_opt.core.schedule import Schedule, Split
from psle_opt.core.team import experience_in
from psle_opt.core.values import show

FEATURES = TEAMS | ORDERS
"""The features whose rules are checked here."""

MAX_FAULTS = 50


class _Sequence(NamedTuple):
    """One machine's pieces, in running order."""

    machine: int
    name: str
    job: Ints
    position: Ints
    amount: Floats
    start: Floats
    end: Floats


def verify(schedule: Schedule) -> None:
    """Raise `VerificationError`, which lists the faults, unless the schedule keeps every rule.

    Parameters
    ----------
    schedule
        Such as ``result.schedule``, or one from `psle_opt.evaluate`.
    """
    if faults := find_faults(schedule):
        raise VerificationError(faults)


def find_faults(schedule: Schedule) -> list[str]:
    """Describe each way in which the schedule breaks the rules, up to `MAX_FAULTS`.

    Parameters
    ----------
    schedule
        Such as ``result.schedule``, or one from `psle_opt.evaluate`.
    """
    if not isinstance(schedule, Schedule):
        raise InputError(f"expected a Schedule, such as result.schedule, not {show(schedule)}")
    with np.errstate(all="ignore"):
        return list(islice(_Audit(schedule).faults(), MAX_FAULTS))


def broken_constraints(schedule: Schedule) -> list[Constraint]:
    """The side constraints of its instance that a schedule breaks."""
    return list(_Audit(schedule).broken_constraints())


def _unless(holds: Flags) -> list[int]:
    """The first few places where a condition fails."""
    if np.count_nonzero(holds) == len(holds):
        return []
    failures: list[int] = np.flatnonzero(~holds)[:MAX_FAULTS].tolist()
    return failures


class _Audit:
    def __init__(self, schedule: Schedule) -> None:
        require(schedule.instance.features, FEATURES, "the verifier")
        self.schedule, self.instance = schedule, schedule.instance
        self.times = self.instance.times
        self.jobs, self.machines, position, amount, start, end = schedule.columns
        self.sequences = [
            _Sequence(number, name, self.jobs[at], position[at], amount[at], start[at], end[at])
            for number, (name, at) in enumerate(
                zip(self.instance.machine_names, schedule.spans, strict=True), 1
            )
        ]
        # Rounding grows with the number of terms summed.
        self.tolerance = 1e-11 + 4e-16 * max(self.instance.n, len(self.jobs))

    def label(self, job: int) -> str:
        return f"job {self.instance.name(int(job))!r}"

    def faults(self) -> Iterator[str]:
        n, m = self.instance.n, self.instance.m
        if _unless((self.machines >= 1) & (self.machines <= m)):
            numbers = "1" if m == 1 else f"1 {'or' if m == 2 else 'to'} {m}"
            yield f"a piece is on a machine other than {numbers}"
        if _unless(self.machines[:-1] <= self.machines[1:]):
            yield "the pieces are not listed machine by machine"
            return
        if unknown := _unless((self.jobs >= 0) & (self.jobs < n)):
            yield f"there is no job with index {self.jobs[unknown[0]]}"
            return
        if self.instance.has_orders:
            yield from order_faults(self.schedule, self.tolerance)
        else:
            yield from self.faults_in_jobs_and_splits()
        for sequence in self.sequences:
            job, position = sequence.job, sequence.position
            for i in _unless(position == np.arange(1, len(job) + 1)):
                place = f"number {i + 1} on {sequence.name}"
                yield f"{self.label(job[i])} is {place}, not {position[i]}"
        for rule in self.broken_constraints():
            yield f"the plan breaks the side constraint that {self.instance.describe(rule)}"

    def faults_in_jobs_and_splits(self) -> Iterator[str]:
        splits, is_split = self.schedule.splits, np.zeros(self.instance.n, np.bool_)
        for split in splits:
            is_split[split.job] = True
        yield from self.every_job_runs_once(is_split)
        for sequence in self.sequences:
            if len(sequence.job):
                yield from self.pieces_are_timed_right(sequence, is_split)
        for split in splits:
            yield from self.split_keeps_the_rule(split)
        yield from self.splits_form_no_circle(splits)

    def every_job_runs_once(self, is_split: Flags) -> Iterator[str]:
        counts = np.bincount(self.jobs, minlength=self.instance.n)
        rule = "a job may be split only into a head first on one machine and a tail last on another"
        if self.instance.heads_on_m2:
            m1, m2 = self.instance.machine_names
            rule = f"only one job may be split, into a head first on {m2} and a tail last on {m1}"
        for job in _unless(counts == 1 + is_split):
            count = f"has {counts[job]} pieces; {rule}" if counts[job] else "is missing"
            yield f"{self.label(job)} {count}"

    def pieces_are_timed_right(self, sequence: _Sequence, is_split: Flags) -> Iterator[str]:
        number, name, job, _, amount, start, end = sequence
        full = self.times[job]
        for i in _unless((abs(amount - full) <= self.tolerance * full) | is_split[job]):
            yield f"{self.label(job[i])} has amount {amount[i]:.12g}, not {full[i]:.12g}"
        free_at = np.concatenate(([0.0], end))[:-1]
        for i in _unless(start >= free_at * (1 - self.tolerance)):
            yield (
                f"{self.label(job[i])} starts at {start[i]:.12g}, "
                f"but {name} is busy until {free_at[i]:.12g}"
            )
        machine = self.instance.machines[number - 1]
        before = experience_in(machine, None)
        done = range(before + 1, before + len(job) + 1)
        factors = np.fromiter(map((machine.curve or self.instance.curve).weight, done), np.float64)
        expected = start + amount * factors / machine.speed
        for i in _unless(abs(end / expected - 1) <= self.tolerance):
            yield f"{self.label(job[i])} on {name} ends at {expected[i]:.12g}, not {end[i]:.12g}"

    def split_keeps_the_rule(self, split: Split) -> Iterator[str]:
        label, p, min_part = self.label(split.job), self.times[split.job], self.instance.min_part
        first, last = self.sequences[split.head_machine - 1], self.sequences[split.tail_machine - 1]
        head, tail = first.amount[0], last.amount[-1]
        if not abs(head + tail - p) <= self.tolerance * p:
            yield f"the parts of {label} add up to {head + tail:.12g}, not {p:.12g}"
        if not first.end[0] <= last.start[-1] * (1 + self.tolerance):
            yield f"the parts of {label} overlap: the tail starts before the head ends"
        if self.instance.split_rule is SplitRule.THESIS:
            if not (head > 1e-9 * p and tail > 0):
                yield f"a part of {label} is empty, so it earns no position"
            yield from self.split_is_balanced_and_in_order(last, first)
        elif min_part is None:
            yield f"{label} is split, which a team may do only with a min_part"
        elif not min(head, tail) >= min_part - self.tolerance * p:
            yield f"a part of {label} is {min(head, tail):.12g}, under min_part = {min_part:g}"

    def splits_form_no_circle(self, splits: tuple[Split, ...]) -> Iterator[str]:
        onward = {split.tail_machine: split.head_machine for split in splits}
        while onward:
            start, machine = onward.popitem()
            while machine in onward:
                machine = onward.pop(machine)
            if machine == start:
                name = self.sequences[start - 1].name
                yield f"the splits lead in a circle from {name} back to it"

    def broken_constraints(self) -> Iterator[Constraint]:
        if not self.instance.constraints:
            return
        places: list[list[int]] = [[] for _ in self.times]
        for job, machine in zip(self.jobs.tolist(), self.machines.tolist(), strict=True):
            places[job].append(machine)
        for rule in self.instance.constraints:
            if not self.holds(rule, [places[job] for job in rule.jobs]):
                yield rule

    def holds(self, rule: Constraint, places: list[list[int]]) -> bool:
        """Whether a rule holds, given the machine of each piece of each of its jobs."""
        machines = [machine for own in places for machine in set(own)]
        are_whole = self.instance.has_orders or sum(map(len, places)) <= len(rule.jobs)
        match rule.kind:
            case "only_on":
                return set(machines) <= set(rule.machines)
            case "keep_together":
                return are_whole and len(set(machines)) <= 1
            case "keep_apart":
                return are_whole and len(set(machines)) == len(machines)
            case "limit_jobs":
                return len(self.sequences[rule.machines[0] - 1].job) <= (rule.count or 0)
        return are_whole  # a head on M1, against head_on_m2, is not read as a split at all

    def split_is_balanced_and_in_order(self, m1: _Sequence, m2: _Sequence) -> Iterator[str]:
        end1, end2 = m1.end[-1], m2.end[-1]
        if not abs(end1 - end2) <= self.tolerance * end2:
            yield f"with a split the machines must end together, not at {end1:.12g} and {end2:.12g}"
        for sequence, whole in ((m1, m1.job[:-1]), (m2, m2.job[1:])):
            idle = sequence.start[0] + (sequence.start[1:] - sequence.end[:-1]).sum()
            if idle > self.tolerance * end2:
                yield f"{sequence.name} is idle for {idle:.12g}, which a balanced split forbids"
            times = self.times[whole]
            for i in _unless(times[:-1] <= times[1:]):
                yield (
                    f"{self.label(whole[i])} runs before the shorter {self.label(whole[i + 1])}; "
                    "with a split, whole jobs must run shortest first (SPT)"
                )
