"""The earlier plan in the terms of the present problem, and how a schedule departs from it."""

import os
import warnings
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeAlias

from psle_opt.core.errors import InputError
from psle_opt.core.instance import Instance
from psle_opt.core.pieces import NONE
from psle_opt.core.schedule import Link, Schedule
from psle_opt.core.values import show
from psle_opt.core.verifier import find_faults
from psle_opt.files.writing import StrPath
from psle_opt.readers.plans import Plan, read_plan
from psle_opt.readers.plans.earlier import EarlierPlan, Mention, earlier_plan
from psle_opt.readers.plans.names import are_default, matched
from psle_opt.results.changes import Change, Changes
from psle_opt.results.result import Result

Initial: TypeAlias = Result | Schedule | StrPath | Plan
"""A result, its schedule, or a saved plan."""

_CALLER = 4  # the user's line, which called solve


class Baseline:
    """An earlier plan, matched to an instance by name. Machines count from 0 here.

    Attributes
    ----------
    sequences
        For each present machine, the pieces that it had of the present jobs.
    links
        The splits whose job and machines are all still there, with machines as numbers.
    """

    def __init__(self, initial: Initial, instance: Instance) -> None:
        self.instance, self._plan = instance, (plan := _read(initial, instance))
        names = instance.names or list(map(instance.name, range(instance.n)))
        jobs = matched(plan.jobs, names, "J", from_cells=plan.is_from_cells)
        team = matched(plan.machines, instance.machine_names, "M", from_cells=plan.is_from_cells)
        self._jobs, self._team = jobs, team
        self.sequences: list[list[Mention]] = [[] for _ in instance.machines]
        for machine, sequence in zip(team, plan.sequences, strict=True):
            if machine != NONE:
                present = (Mention(jobs[job], units) for job, units in sequence)
                self.sequences[machine] = [piece for piece in present if piece.job != NONE]
        links = (
            Link(jobs[j], team[head - 1] + 1, team[tail - 1] + 1) for j, head, tail in plan.links
        )
        self.links = [link for link in links if link.job != NONE and 0 not in link[1:]]
        if doubt := self._doubt(names):
            warnings.warn(doubt, stacklevel=_CALLER)

    def _doubt(self, names: Sequence[str]) -> str | None:
        earlier = self._plan.jobs
        for what, found in (("job", self._jobs), ("machine", self._team)):
            if set(found) <= {NONE}:
                return f"no {what} of the initial plan has the name of a present one"
        if len(earlier) != len(names) and are_default(earlier, "J") and not self.instance.names:
            return (
                f"the initial plan has {len(earlier):,} jobs and the problem has {len(names):,}; "
                "they have no names, so they are matched by their place in the list"
            )
        return None

    @property
    def is_for_the_same_names(self) -> bool:
        """Whether no job and no machine has come or gone."""
        sizes = (self._jobs, self.instance.n), (self._team, self.instance.m)
        return all(len(found) == size and NONE not in found for found, size in sizes)

    @cached_property
    def as_it_stands(self) -> Schedule | None:
        """The earlier schedule with its own times, if it is valid for the present problem."""
        given, instance = self._plan.schedule, self.instance
        if given is None or (given.instance.n, given.instance.m) != (instance.n, instance.m):
            return None
        if any(
            found not in (at, NONE)
            for own in (self._jobs, self._team)
            for at, found in enumerate(own)
        ):
            return None
        schedule = Schedule(instance, given.columns, given.units if instance.has_orders else None)
        return None if find_faults(schedule) else schedule

    @cached_property
    def positions(self) -> list[dict[int, list[int]]]:
        """For each machine, the positions that each job had on it."""
        found: list[dict[int, list[int]]] = [{} for _ in self.sequences]
        for own, sequence in zip(found, self.sequences, strict=True):
            for position, piece in enumerate(sequence):
                own.setdefault(piece.job, []).append(position)
        return found

    def earlier_positions(self, machine: int, jobs: Iterable[int]) -> list[int]:
        """For a sequence of jobs, where each stood on this machine before, or `NONE`."""
        left = {job: iter(positions) for job, positions in self.positions[machine].items()}
        return [next(left[job], NONE) if job in left else NONE for job in jobs]

    def changes(self, schedule: Schedule) -> Changes:
        """How a schedule of the present problem differs from the earlier plan."""
        if schedule is self.as_it_stands and self.is_for_the_same_names:
            return Changes()
        instance, plan = self.instance, self._plan
        before, after = defaultdict[int, list[str]](list), defaultdict[int, list[str]](list)
        for machine, name, sequence in zip(self._team, plan.machines, plan.sequences, strict=True):
            called = name if machine == NONE else instance.machine_names[machine]
            for piece in sequence:
                before[self._jobs[piece.job]].append(called)
        reordered = set[int]()
        for machine, span in enumerate(schedule.spans):
            jobs = schedule.columns.job[span].tolist()
            for job in jobs:
                after[job].append(instance.machine_names[machine])
            reordered.update(jobs[at] for at in out_of_order(self.earlier_positions(machine, jobs)))

        def change(job: int) -> Change:
            was, now = (tuple(dict.fromkeys(each.get(job, ()))) for each in (before, after))
            return Change(instance.name(job), was, now)

        different = [job for job in range(instance.n) if before.get(job) != after[job]]
        moved = [job for job in different if job in before and self._moves(before[job], after[job])]
        gone = (name for name, job in zip(plan.jobs, self._jobs, strict=True) if job == NONE)
        return Changes(
            moved=tuple(map(change, moved)),
            reordered=tuple(map(change, sorted(reordered.difference(moved)))),
            new=tuple(change(job) for job in different if job not in before),
            gone=tuple(gone),
        )

    def _moves(self, before: list[str], after: list[str]) -> bool:
        """Whether a job's pieces changed machines. An order that only loses batches has not."""
        if not self.instance.has_orders:
            return set(before) != set(after)
        stayed = (Counter(before) & Counter(after)).total()
        return stayed < min(len(before), len(after)) or not set(after) <= set(before)


def _read(initial: Initial, instance: Instance) -> EarlierPlan:
    if isinstance(initial, Result | Schedule):
        return EarlierPlan.of(initial.schedule if isinstance(initial, Result) else initial)
    if isinstance(initial, str | os.PathLike):
        return earlier_plan(read_plan(initial, os.fspath(initial)), instance)
    if isinstance(initial, Plan):
        return earlier_plan(initial, instance)
    raise InputError(
        f"initial is {show(initial)}; give a Schedule, a Result or the path of a saved plan"
    )


def out_of_order(positions: Sequence[int]) -> list[int]:
    """The fewest places to leave out of a sequence so that it rises. `NONE` may stand anywhere.

    They are those outside a longest increasing subsequence, which patience sorting finds.
    """
    tops: list[int] = []  # For each length, the place at which the lowest such subsequence ends.
    previous = {}
    for at, position in enumerate(positions):
        if position != NONE:
            length = bisect_left(tops, position, key=positions.__getitem__)
            previous[at] = tops[length - 1] if length else NONE
            tops[length : length + 1] = [at]
    at = tops[-1] if tops else NONE
    while at != NONE:
        at = previous.pop(at)
    return list(previous)
