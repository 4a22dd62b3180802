"""The data of the set-partitioning model: its rows, and its columns."""

from typing import NamedTuple, Self

import numpy as np

from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.core.schedule import Schedule
from psle_opt.models.spt.data import ModelData

LINK_ROWS = OWED, HEADS, UNMATCHED, WORK = range(-4, 0)
"""The rows that follow those of the jobs, and tie the parts of split jobs together.

In order, they count: the head that a dive owes, the other heads less the busy machines, those
heads less the tails, and the base time in those heads less what the tails give away.
"""

NO_TAIL = -1


class Columns(NamedTuple):
    """What one machine runs, with an entry for each column.

    Attributes
    ----------
    machine_class
        The machine's class.
    counts
        Its number of whole jobs from each row.
    head, is_owed
        The base time of its head or else 0, and whether that is the head that a dive owes.
    tail, given
        The row of the job whose tail it ends with or else `NO_TAIL`, and that job's head.
    end
        The soonest that the machine can be done.
    """

    machine_class: Ints
    counts: Ints
    head: Floats
    is_owed: Flags
    tail: Ints
    given: Floats
    end: Floats

    @classmethod
    def whole(cls, classes: Ints, counts: Ints) -> Self:
        """Columns of whole jobs, which have yet to be timed."""
        zeros = np.zeros(len(classes))
        return cls(classes, counts, zeros, zeros > 0, np.full(len(classes), NO_TAIL), zeros, zeros)

    def take(self, which: Ints | Flags) -> "Columns":
        """Some of the columns."""
        return Columns._make(array[which] for array in self)

    def joined(self, *others: "Columns") -> "Columns":
        """These columns, and then the others."""
        return Columns._make(map(np.concatenate, zip(self, *others, strict=True)))

    def entries(self) -> Floats:
        """Each column's coefficient in each row. A split job counts with its tail."""
        jobs = self.counts + (self.tail[:, None] == np.arange(self.counts.shape[1]))
        heads = 1.0 * ((self.head > 0) & ~self.is_owed)
        unmatched, work = heads - (self.tail != NO_TAIL), heads * self.head - self.given
        is_busy = jobs.any(axis=1) | (self.head > 0)
        return np.column_stack([jobs, self.is_owed, heads - is_busy, unmatched, work])

    def profits(self, prices: Floats, target: float) -> Floats:
        """The prices of each column's entries, less its overtime."""
        profits: Floats = self.entries() @ prices - np.maximum(self.end - target, 0.0)
        return profits


class Partitioning(NamedTuple):
    """Jobs that are to be shared out among classes of interchangeable machines.

    Attributes
    ----------
    data
        The instance.
    times, kinds, may_split
        For each row of jobs, shortest first: their time, a number that is the same for rows that no
        side constraint tells apart, and whether they may be split.
    jobs, machines
        The jobs of each row and the machines of each class that are left, by their indices in the
        instance.
    factors, eligible, limits
        For each class: the learning factors, whether it may run each row, and its most pieces.
    owed, owed_to
        In a dive, the head of a job whose tail has its machine, or else 0, and which classes can
        run that head.
    """

    data: ModelData
    times: Floats
    kinds: Ints
    may_split: Flags
    jobs: list[list[int]]
    machines: list[list[int]]
    factors: Floats
    eligible: Flags
    limits: Ints
    owed: float
    owed_to: Flags

    @classmethod
    def of(cls, data: ModelData, *, splits: bool) -> Self:
        """All jobs and machines of an instance, with or without the splits that it allows."""
        instance, rules = data.instance, data.instance.restrictions
        kinds = 2 * rules.eligibility + (rules.whole & splits)
        for group in rules.together + rules.apart:
            kinds[list(group)] = -1 - np.array(group)
        rows: dict[tuple[float, int], list[int]] = {}
        for job in instance.order.tolist():
            rows.setdefault((instance.times[job], kinds[job]), []).append(job)
        grouped = {i for machines in data.symmetry_classes for i in machines}
        classes = [*data.symmetry_classes, *((i,) for i in range(data.m) if i not in grouped)]
        jobs, firsts = [own[0] for own in rows.values()], [own[0] for own in classes]
        return cls(
            data,
            instance.times[jobs],
            kinds[jobs],
            data.may_split[jobs] & splits,
            list(rows.values()),
            [[data.machines[i] for i in own] for own in classes],
            data.factors[firsts],
            data.eligible[firsts][:, jobs],
            rules.cardinality_limits[data.machines][firsts],
            0.0,
            np.zeros(len(classes), np.bool_),
        )

    @property
    def demands(self) -> Ints:
        """The number of jobs in each row of jobs."""
        return np.array(list(map(len, self.jobs)))

    @property
    def sizes(self) -> Ints:
        """The number of machines in each class."""
        return np.array(list(map(len, self.machines)))

    @property
    def right_sides(self) -> Floats:
        """What the entries of each row add up to. For `HEADS` that is only an upper limit.

        A chain of splits starts on a machine that has no head, so there is at least one such.
        """
        links = [float(self.owed > 0), -float(self.may_split.any()), 0.0, 0.0]
        return np.append(self.demands, links)

    @property
    def head_factors(self) -> Floats:
        """For a tail in each class, the least factor that its head can have on another machine."""
        firsts = self.factors[:, 0]
        fastest = np.sort(np.repeat(firsts, self.sizes))[:2]
        factors: Floats = np.where(firsts == fastest[0], fastest[-1], fastest[0])
        return factors

    def tail_factors(self, columns: Columns) -> Floats:
        """The learning factor of each column's tail, or 0 where there is none."""
        position = (columns.counts.sum(axis=1) + (columns.head > 0)).clip(
            0, self.data.instance.n - 1
        )
        return np.where(columns.tail == NO_TAIL, 0.0, self.factors[columns.machine_class, position])

    def timed(self, columns: Columns) -> Columns:
        """The columns with their ends. Whole jobs run in SPT order, and a tail awaits its head."""
        own, counts = columns.machine_class, columns.counts
        sums = np.pad(self.factors.cumsum(axis=1), ((0, 0), (1, 1)), constant_values=0.0)
        sums[:, -1] = sums[:, -2] + self.factors[:, -1]  # a head may come before all the jobs
        last = counts.cumsum(axis=1) + (columns.head > 0)[:, None]
        whole = (sums[own[:, None], last] - sums[own[:, None], last - counts]) @ self.times
        free = columns.head * self.factors[own, 0] + whole
        tails = self.tail_factors(columns) * (self.times[columns.tail] - columns.given)
        heads = columns.given * self.head_factors[own]
        return columns._replace(end=np.maximum(free, heads) + tails)

    def columns_of(self, schedule: Schedule | None) -> Columns:
        """A column for the whole jobs of each machine of a schedule. With none, they are empty."""
        classes = np.repeat(np.arange(len(self.machines)), self.sizes)
        counts = np.zeros((len(classes), len(self.times)), np.int64)
        row_of = {job: row for row, jobs in enumerate(self.jobs) for job in jobs}
        machines = (machine for own in self.machines for machine in own)
        for own, machine in zip(counts, machines, strict=True):
            for job in schedule.lanes[machine] if schedule else ():
                own[row_of[job]] += 1
        return self.timed(Columns.whole(classes, counts))

    def trimmed(self, columns: Columns) -> Columns:
        """The columns of an earlier step of a dive, cut down to what is left.

        Each one that has a head also gives one with the head that is now owed.
        """
        columns = columns.take(self.sizes[columns.machine_class] > 0)
        has_tail = (columns.tail != NO_TAIL) & (self.demands[columns.tail] > 0)
        tail = np.where(has_tail, columns.tail, NO_TAIL)
        left = self.demands - (tail[:, None] == np.arange(len(self.times)))
        counts, given = np.minimum(columns.counts, left), columns.given * has_tail
        columns = columns._replace(counts=counts, tail=tail, given=given)
        owing = columns.take((columns.head > 0) & self.owed_to[columns.machine_class])
        heads = np.full(len(owing.head), self.owed)
        owing = owing._replace(head=heads, is_owed=heads > 0)
        return self.timed(columns.take(~columns.is_owed).joined(owing))
