"""Variables for single jobs, and the rows of the side constraints."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from psle_opt.core.constraints import Constraint
from psle_opt.core.schedule import Link
from psle_opt.models.algebra import Solution, Term, count_set
from psle_opt.models.data import Plan
from psle_opt.models.splits import Splits


class Jobs:
    """Binary variables for the jobs that must be told from the others of their level.

    Attributes
    ----------
    on
        ``on[j][i]``: job j runs whole on machine i.
    is_split
        ``is_split[j]``: job j is split.
    ends
        ``ends[j][i]``: the tail of job j ends machine i.
    """

    def __init__(self, splits: Splits, jobs: Iterable[int]) -> None:
        self.splits, self.layout = splits, splits.layout
        self.model, self.data = model, data = splits.model, splits.data
        self.on = {
            job: [model.binary(f"on_{i + 1}_{job}") for i in data.machines] for job in sorted(jobs)
        }
        self.is_split = {job: model.binary(f"split_job_{job}") for job in self.on}
        self.ends = {job: self._ends(job) for job in self.on}
        self._jobs_follow_the_layout()

    def flags(self) -> list[Term]:
        """The variables that place the jobs."""
        return [flag for job, on in self.on.items() for flag in (*on, *self.ends[job].values())]

    def _ends(self, job: int) -> dict[int, Term]:
        model, tails = self.model, self.splits.case.tails
        if len(tails) == 1:
            return {tails[0]: self.is_split[job]}
        ends = {i: model.binary(f"tail_on_{i + 1}_{job}") for i in tails}
        model.equal(self.is_split[job], model.total(ends.values()))
        return ends

    def _jobs_follow_the_layout(self) -> None:
        """Σ_i on[j, i] + split[j] = 1. The jobs of a level fit into its places on each machine."""
        model, layout = self.model, self.layout
        for job, on in self.on.items():
            model.equal(model.total([*on, self.is_split[job]]), 1)
        for level, jobs in enumerate(self.data.jobs_of_level):
            if not (own := [job for job in jobs.tolist() if job in self.on]):
                continue
            rows = [
                (layout.whole_jobs(i, level), [self.on[job][i] for job in own])
                for i in range(self.data.m)
            ] + [
                (layout.split_level[i].exactly(level), [self.ends[job][i] for job in own])
                for i in self.splits.case.tails
            ]
            for places, taken in rows:
                spare = places - model.total(taken)
                model.require(spare == 0 if len(own) == len(jobs) else spare >= 0)

    def rows(self, rule: Constraint) -> Iterator[Any]:
        """The rows of a side constraint."""
        model, numbers = self.model, [machine + 1 for machine in self.data.machines]
        listed = [i for i, number in enumerate(numbers) if number in rule.machines]
        if rule.kind == "only_on":
            yield from self._only_on(rule.jobs[0], set(listed))
        elif rule.kind == "limit_jobs":
            yield from (self.layout.pieces(i) <= rule.count for i in listed)
        else:
            yield from (self.is_split[job] == 0 for job in rule.jobs)
        for on in zip(*(self.on[job] for job in rule.jobs), strict=True):
            if rule.kind == "keep_together":
                yield from (one - other == 0 for one, other in pairwise(on))
            elif rule.kind == "keep_apart":
                yield model.total(on) <= 1

    def _only_on(self, job: int, machines: set[int]) -> Iterator[Any]:
        """No piece is on another machine: tail[j, i] + Σ link[i, other] ≤ 1 covers the head."""
        yield from (on == 0 for i, on in enumerate(self.on[job]) if i not in machines)
        for machine, ends in self.ends[job].items():
            barred = [link for j, link in self.splits.leaving(machine).items() if j not in machines]
            yield ends + (self.model.total(barred) if machine in machines else 1) <= 1

    def read(self, solution: Solution) -> Plan:
        """The plan that a solution states. Jobs without variables fill the places that are left."""
        data, layout = self.data, self.layout
        # Each job is queued under its level and its machine, or else its level alone.
        waiting: dict[tuple[int, int, bool] | int, list[int]] = {}
        for level, jobs in enumerate(data.jobs_of_level):
            for job in jobs.tolist()[::-1]:
                place = (level, *self._place(job, solution)) if job in self.on else level
                waiting.setdefault(place, []).append(job)

        def take(level: int, machine: int, is_tail: bool) -> int:
            return (waiting.get((level, machine, is_tail)) or waiting[level]).pop()

        lanes = [np.empty(0, np.int64)] * data.instance.m
        heads, links = dict(self.splits.read(solution)), []
        for i, (machine, slots) in enumerate(zip(data.machines, layout.slots, strict=True)):
            levels = (slot.read(solution) for slot in slots)
            whole = [take(level, i, False) for level in levels if 0 <= level < layout.marks.tail]
            lanes[machine] = np.array(whole, np.int64)
            if i in heads:
                job = take(layout.split_level[i].read(solution), i, True)
                links.append(Link(job, data.machines[heads[i]] + 1, machine + 1))
        return Plan(lanes, links)

    def _place(self, job: int, solution: Solution) -> tuple[int, bool]:
        """The machine of a job or of its tail, and whether it is split."""
        is_split = bool(count_set(solution, [self.is_split[job]]))
        places = self.ends[job].items() if is_split else enumerate(self.on[job])
        return next(i for i, flag in places if count_set(solution, [flag])), is_split
