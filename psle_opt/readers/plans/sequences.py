"""Timing a plan of orders afresh, in the order in which it is written.

A row's position decides where it runs. The order of the rows decides only what the positions leave
open. A warning says so wherever a planner may have meant the other reading.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise

from psle_opt.core.errors import InputError, VerificationError
from psle_opt.core.instance import Instance
from psle_opt.core.schedule import Schedule
from psle_opt.core.timing import pieces_for, time_sequences
from psle_opt.core.values import show
from psle_opt.readers.account import listed
from psle_opt.readers.plans.order_rows import OrderRows
from psle_opt.readers.plans.retiming import unknown_places
from psle_opt.results.wording import counted

_HOW_TO_RESIZE = (
    "to change units or batches, change them in the file of jobs and give --jobs FILE; "
    "the plan needs a row for each batch, whose units may be left empty"
)


def retime_orders(instance: Instance, rows: OrderRows, notes: list[str]) -> Schedule:
    """The schedule of these rows. ``notes`` collects the warnings.

    Raises `VerificationError` unless each batch stands once, on a machine that has a time for it.
    """
    if faults := unknown_places(instance, rows.job, rows.machine) or [*_faults(instance, rows)]:
        raise VerificationError(faults)
    sequences = Sequencer(rows, instance.name, instance.machine_names).sequences(notes)
    units = [None if math.isnan(size) else int(size) for size in rows.numbers("units")]
    mentions = [[(rows.job[row], units[row]) for row in sequence] for sequence in sequences]
    try:
        schedule = time_sequences(instance, pieces_for(instance, mentions))
    except InputError as error:
        raise VerificationError([f"{error}; {_HOW_TO_RESIZE}"]) from None
    if guessed := _unplaced_remainders(instance, rows.job, units):
        notes.append(
            f"no row has the units of the remainder of {listed(guessed, show)}, so the last "
            "batch with no units, on the last machine that has one, is taken for it"
        )
    return schedule


def _faults(instance: Instance, rows: OrderRows) -> Iterator[str]:
    counts = Counter(rows.job)
    for index, job in enumerate(instance.jobs):
        if not counts[index]:
            yield f"job {instance.name(index)!r} is missing"
        elif counts[index] != job.batch_count:
            need = f"it has {job.batch_count:,} batches"
            if job.batch_count == 1:
                need = "it has no batches" + " (--batch N)" * (job.units > 1)
            yield f"job {instance.name(index)!r} has {counted(counts[index], 'row')}, but {need}"
    for index, machine, units in zip(rows.job, rows.machine, rows.numbers("units"), strict=True):
        time, name = instance.jobs[index].time, instance.name(index)
        if isinstance(time, Mapping) and machine not in time:
            yield f"job {name!r} is on {instance.machine_name(machine)}, for which it has no time"
        if not (math.isnan(units) or units.is_integer()):
            yield f"job {name!r} has a row of {units:g} units, which is no whole number"


def _unplaced_remainders(
    instance: Instance, jobs: Sequence[int], units: Sequence[int | None]
) -> list[str]:
    """The orders with a short last batch that several rows with no units could each be."""
    stated, empty = set(zip(jobs, units, strict=True)), Counter[int]()
    empty.update(job for job, size in zip(jobs, units, strict=True) if size is None)
    sizes = {job: instance.jobs[job].batches for job, count in empty.items() if count > 1}
    return [
        instance.name(job)
        for job, own in sizes.items()
        if own[-1] != own[0] and (job, own[-1]) not in stated
    ]


class Sequencer:
    """Puts each machine's rows in running order, and collects the doubts about it."""

    def __init__(
        self, rows: OrderRows, job_name: Callable[[int], str], team: Sequence[str]
    ) -> None:
        self.rows, self.position = rows, rows.numbers("position")
        self.job_name, self.team = job_name, team
        self.tied: list[str] = []
        self.loose: list[str] = []
        self.reordered: list[str] = []

    def sequences(self, notes: list[str]) -> list[list[int]]:
        """For each machine, its rows in running order."""
        by_machine = defaultdict(list)
        for row, machine in enumerate(self.rows.machine):
            by_machine[machine].append(row)
        found = [self._in_order(by_machine[i], i) for i in range(1, len(self.team) + 1)]
        if self.tied:
            notes.append(
                "pieces at one position run in the order of their rows: "
                f"{listed(self.tied, separator='; ')}; a position such as 1.5 goes between two"
            )
        if self.loose:
            notes.append(
                "a piece with no position runs where its row stands: "
                f"{listed(self.loose, separator='; ')}"
            )
        # While every row stands where it was saved, only the positions can have been edited.
        if self.reordered and not self.rows.are_unmoved:
            notes.append(
                f"on {listed(self.reordered, show)} the rows stand in another order than their "
                "positions, and the positions are taken; to run the rows as they stand, empty "
                "the positions"
            )
        return found

    def _name(self, row: int) -> str:
        return show(self.job_name(self.rows.job[row]))

    def _in_order(self, written: list[int], machine: int) -> list[int]:
        """A row with no position stays behind the machine's row above it."""
        name, position = self.team[machine - 1], self.position
        placed = [row for row in written if not math.isnan(position[row])]
        if not placed:
            return written
        by_position = sorted(placed, key=position.__getitem__)
        if by_position != placed:
            self.reordered.append(name)
        self.tied += [
            f"{self._name(one)} before {self._name(other)} on {show(name)}"
            for one, other in pairwise(by_position)
            if position[one] == position[other]
        ]
        keys, key, where = {}, (-math.inf, -1), "first"
        for row in written:
            if math.isnan(position[row]):
                self.loose.append(f"{self._name(row)} {where} on {show(name)}")
            else:
                key = position[row], row
            keys[row], where = key, f"after {self._name(row)}"
        return sorted(written, key=keys.__getitem__)
