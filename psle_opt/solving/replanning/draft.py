"""A plan that is being changed, a machine or two at a time."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np

from psle_opt.core.instance import Instance
from psle_opt.core.objective import LATE, Objective
from psle_opt.core.pieces import NONE, processing_time
from psle_opt.core.schedule import Link, Schedule
from psle_opt.core.timing import pieces_for, time_sequences
from psle_opt.core.verifier import broken_constraints

# Work is counted, and not timed, so that the result is reproducible. A unit is about a microsecond.
_CALL_WORK = 20
_DURATION_WORK = 10


class Cost(NamedTuple):
    """The objective's value, the weighted tardiness and the last end, as in `Schedule.rank`."""

    value: float
    tardiness: float
    end: float


def cost_of(schedule: Schedule) -> Cost:
    """A whole schedule's cost."""
    if schedule.instance.has_orders:
        return Cost(*schedule.rank)
    return Cost(schedule.makespan, 0.0, schedule.makespan)


class Draft:
    """Each machine's pieces. Machines count from 0, and without orders a piece is a whole job.

    Attributes
    ----------
    sequences, costs
        Each machine's pieces in running order, and their cost. Jobs that are no orders run
        shortest first, however they are listed.
    links
        The split jobs, which are in no sequence.
    job, machine
        Each piece's job, and its machine or `NONE`.
    work
        The work done on the draft so far.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.work = instance, 0
        self.job = instance.pieces.job.tolist() if instance.has_orders else list(range(instance.n))
        self.sequences: list[list[int]] = [[] for _ in instance.machines]
        self.costs = [Cost(0.0, 0.0, 0.0)] * instance.m
        self.links: list[Link] = []
        self.machine = np.full(len(self.job), NONE)
        rules = instance.restrictions
        self._groups = {piece: group for group in rules.together for piece in group}
        self._rivals = defaultdict(list)
        for group in map(np.array, rules.apart):
            for piece in group.tolist():
                self._rivals[piece].append(group)
        self._durations: dict[tuple[int, int, int], float] = {}
        if instance.has_orders:
            t = instance.pieces
            columns = t.family, t.units, t.setup_class, t.setup, t.release, t.due, t.weight
            self._rows = list(zip(*(column.tolist() for column in columns), strict=True))

    @classmethod
    def of(cls, schedule: Schedule) -> Self:
        """The draft of a valid schedule."""
        draft, lanes = cls(schedule.instance), list(map(list, schedule.lanes))
        if schedule.instance.has_orders:
            mentions = [*zip(schedule.columns.job.tolist(), schedule.units.tolist(), strict=True)]
            pieces = pieces_for(schedule.instance, [mentions[span] for span in schedule.spans])
            lanes = [own.tolist() for own in pieces]
        draft.links = [split.link for split in schedule.splits]
        draft.change(dict(enumerate(lanes)))
        return draft

    def group(self, piece: int) -> tuple[int, ...]:
        """The pieces that must share a machine with this one, itself included."""
        return self._groups.get(piece, (piece,))

    def admits(self, machine: int, group: Sequence[int], leaving: Collection[int] = ()) -> bool:
        """Whether the side constraints let a group join a machine, once others have left it."""
        rules = self.instance.restrictions
        count = len(self.sequences[machine]) + len(group) - len(leaving)
        if count > rules.cardinality_limits[machine]:
            return False
        return bool(rules.eligible[rules.eligibility[group[0]], machine]) and all(
            self.job[other] == self.job[piece] or other in leaving
            for piece in group
            for rivals in self._rivals.get(piece, ())
            for other in rivals[self.machine[rivals] == machine].tolist()
        )

    def append(self, machine: int, group: Iterable[int]) -> None:
        """Put pieces last on a machine, and leave its cost as it was."""
        for piece in group:
            self.sequences[machine].append(piece)
            self.machine[piece] = machine

    def change(self, sequences: Mapping[int, list[int]]) -> None:
        """Give these machines other sequences."""
        for machine, sequence in sequences.items():
            self.sequences[machine], self.costs[machine] = sequence, self.cost(machine, sequence)
            self.machine[sequence] = machine

    def cost(self, machine: int, sequence: Sequence[int]) -> Cost:
        """The cost of a sequence on a machine, without any split job."""
        instance = self.instance
        if instance.has_orders:
            return self._cost_of_orders(machine, sequence)
        self.work += _CALL_WORK + len(sequence) // 8
        end = float(instance.durations(machine + 1, np.sort(instance.times[[*sequence]])).sum())
        return Cost(end, 0.0, end)

    def _cost_of_orders(self, machine: int, sequence: Sequence[int]) -> Cost:
        table, durations = self.instance.pieces, self._durations
        end, previous, done = float(table.ready[machine]), NONE, defaultdict[int, int](int)
        completion = tardiness = late_jobs = greatest = 0.0
        for piece in sequence:
            family, units, setup_class, setup, release, due, weight = self._rows[piece]
            if (key := (piece, machine, done[family])) not in durations:
                durations[key] = processing_time(table, *key)
                self.work += _DURATION_WORK
            end = max(end, release) + (setup if setup_class != previous else 0.0) + durations[key]
            previous, done[family] = setup_class, done[family] + units
            completion += weight * end
            if end > due:
                tardiness, greatest = tardiness + weight * (end - due), max(greatest, end - due)
                late_jobs += weight * (end - due > LATE * end)
        self.work += _CALL_WORK + len(sequence)
        end = end if sequence else 0.0
        values = {
            Objective.MAKESPAN: end,
            Objective.TARDINESS: tardiness,
            Objective.LATE_JOBS: late_jobs,
            Objective.MAX_TARDINESS: greatest,
            Objective.COMPLETION: completion,
        }
        return Cost(values[self.instance.objective], tardiness, end)

    def total(self, sequences: Mapping[int, list[int]], links: Sequence[Link]) -> Cost:
        """The cost of the whole plan, if some machines had other sequences, with these splits."""
        if links:  # A split ties two machines together, so the whole plan is timed.
            self.work += len(self.job) // 2 + 5 * _CALL_WORK * (self.instance.m + 10 * len(links))
            schedule = self.schedule(sequences, links)
            return Cost(*[math.inf] * 3) if broken_constraints(schedule) else cost_of(schedule)
        costs = self.costs.copy()
        for machine, sequence in sequences.items():
            costs[machine] = self.cost(machine, sequence)
        self.work += len(costs) // 4
        values, tardiness, ends = zip(*costs, strict=True)
        value = math.fsum(values) if self.instance.objective.is_a_sum else max(values)
        return Cost(value, math.fsum(tardiness), max(ends))

    def schedule(self, sequences: Mapping[int, list[int]], links: Sequence[Link]) -> Schedule:
        """The timed plan, if some machines had other sequences, with these splits."""
        lanes = [np.array(sequences.get(i, own), np.int64) for i, own in enumerate(self.sequences)]
        if not self.instance.has_orders:
            lanes = [lane[self.instance.times[lane].argsort(kind="stable")] for lane in lanes]
        return time_sequences(self.instance, lanes, links)
