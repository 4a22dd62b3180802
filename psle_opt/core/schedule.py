"""A timed plan."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, fields
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from psle_opt.core import chains
from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.core.errors import InputError
from psle_opt.core.instance import Instance
from psle_opt.core.objective import Objective, are_late, as_objective, rounding_of, value_of
from psle_opt.core.rules import SplitRule
from psle_opt.core.values import as_fraction

S = TypeVar("S", bound=np.generic)


@dataclass(frozen=True, slots=True)
class Piece:
    """A whole job, one part of a split job, or one batch of an order.

    Attributes
    ----------
    job, name
        The job's index into the times, and its name.
    machine, position
        Where it runs. Both count from 1.
    amount
        Its base time. An order's is that of a unit on this machine, times ``units``.
    start, end
        When it runs. The start is that of its setup.
    units
        The units of its order that it makes.
    setup
        The time that its setup takes, which is 0 if that is skipped.
    tardiness
        By how much it ends after its due time, or 0.
    starts_at, ends_at
        Its start and end on the clock, or None with no calendar. They carry its time zone.
    """

    job: int
    name: str
    machine: int
    position: int
    amount: float
    start: float
    end: float
    units: int = 1
    setup: float = 0.0
    tardiness: float = 0.0
    starts_at: datetime | None = None
    ends_at: datetime | None = None


def _restore_piece(piece: Piece, state: Sequence[object]) -> None:
    """Unpickle a piece. One from before orders has only the first fields."""
    for at, field in enumerate(fields(Piece)):
        object.__setattr__(piece, field.name, state[at] if at < len(state) else field.default)


Piece.__setstate__ = _restore_piece  # type: ignore[attr-defined]


class Link(NamedTuple):
    """A job whose head is first on one machine and whose tail is last on another."""

    job: int
    head_machine: int
    tail_machine: int


@dataclass(frozen=True, slots=True)
class Split:
    """A split job.

    Attributes
    ----------
    job
        The job's index into the times.
    head_machine, tail_machine
        The numbers of the machines on which it starts and ends.
    head, tail
        The base times of its two parts.
    """

    job: int
    head_machine: int
    tail_machine: int
    head: float
    tail: float

    @property
    def link(self) -> Link:
        """The split without its amounts."""
        return Link(self.job, self.head_machine, self.tail_machine)


def in_chains(links: Sequence[Link]) -> Iterator[list[Link]]:
    """The links in chains, each from its machine that has no head. Links in a circle are left out.

    No two links may have the same head machine or the same tail machine.
    """
    by_tail, heads = {k.tail_machine: k for k in links}, {k.head_machine for k in links}
    for link in links:
        if link.tail_machine not in heads:
            chain = [link]
            while following := by_tail.get(chain[-1].head_machine):
                chain.append(following)
            yield chain


class Columns(NamedTuple):
    """The pieces as one array per field, which stays small at a million jobs."""

    job: Ints
    machine: Ints
    position: Ints
    amount: Floats
    start: Floats
    end: Floats


@dataclass(frozen=True, eq=False)
class Schedule:
    """Timed pieces: M1's in running order, then M2's, and so on.

    `psle_opt.evaluate` builds one from a plan, and `psle_opt.verify` checks one.

    Attributes
    ----------
    instance
        The problem that it schedules.
    columns
        The pieces, as one array for each of job, machine, position, amount, start and end.
    batch_sizes
        Each piece's units in a problem of orders, and else None. Read them from `units`.
    """

    instance: Instance
    columns: Columns
    batch_sizes: Ints | None = None

    @classmethod
    def from_pieces(cls, instance: Instance, pieces: Iterable[Piece]) -> Schedule:
        """A schedule of exactly these pieces, right or wrong.

        Parameters
        ----------
        instance
            The problem that they schedule.
        pieces
            The pieces, in any order.
        """
        rows = [astuple(piece) for piece in sorted(pieces, key=lambda q: (q.machine, q.position))]
        job, machine, position = (np.array([r[i] for r in rows], np.int64) for i in (0, 2, 3))
        amount, start, end = (np.array([r[i] for r in rows], np.float64) for i in (4, 5, 6))
        units = np.array([r[7] for r in rows], np.int64) if instance.has_orders else None
        return cls(instance, Columns(job, machine, position, amount, start, end), units)

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        """Every piece."""
        more = (self.units, self.setups, self.tardiness) if self.instance.has_orders else ()
        lists = [column.tolist() for column in (*self.columns, *more)]
        if self.clock_times is not None:
            count = len(self.columns.job)
            lists += [] if more else [[1] * count, [0.0] * count, [0.0] * count]
            lists += self.clock_times
        rows = zip(*lists, strict=True)
        return tuple(Piece(job, self.instance.name(job), *rest) for job, *rest in rows)

    @cached_property
    def clock_times(self) -> tuple[list[datetime], list[datetime]] | None:
        """Every piece's ``starts_at``, and every piece's ``ends_at``, or None with no calendar."""
        calendar = self.instance.calendar
        return calendar.spans(self.columns.start, self.columns.end) if calendar else None

    @property
    def ends_at(self) -> datetime | None:
        """When the last piece ends on the clock, or None with no calendar."""
        calendar = self.instance.calendar
        return calendar.ends_at(self.makespan)[0] if calendar else None

    @cached_property
    def makespan(self) -> float:
        """When the last piece ends."""
        return float(self.columns.end.max(initial=0.0))

    @cached_property
    def value(self) -> float:
        """The value of the instance's objective."""
        return self.value_of(self.instance.objective)

    def value_of(self, objective: str) -> float:
        """The value of any objective.

        Parameters
        ----------
        objective
            As for `psle_opt.solve`.
        """
        if (chosen := as_objective(objective)) is Objective.MAKESPAN:
            return self.makespan
        return value_of(chosen, self.columns.end, self.due, self.weights)

    @cached_property
    def rounding(self) -> float:
        """By how much the rounding of the end times alone can change a tardiness `value`."""
        if not self.instance.objective.uses_due_times:
            return 0.0
        return rounding_of(self.instance.objective, self.columns.end, self.due, self.weights)

    @cached_property
    def rank(self) -> tuple[float, ...]:
        """What makes one schedule better than another: `value`, then tardiness, then makespan."""
        if not self.instance.has_orders:
            return (self.value,)
        return self.value, self.value_of(Objective.TARDINESS), self.makespan

    @property
    def units(self) -> Ints:
        """Each piece's units. This and the next arrays are in the order of `columns`."""
        return np.ones_like(self.columns.job) if self.batch_sizes is None else self.batch_sizes

    @cached_property
    def setups(self) -> Floats:
        """The time that each piece's setup takes."""
        classes, machine = self._of_jobs(self.instance.pieces.setup_class), self.columns.machine
        is_skipped = (classes[1:] == classes[:-1]) & (machine[1:] == machine[:-1])
        setups = self._of_jobs(self.instance.pieces.setup)
        setups[1:][is_skipped] = 0.0
        return setups

    @cached_property
    def due(self) -> Floats:
        """Each piece's due time, which is infinite if it has none."""
        return self._of_jobs(self.instance.pieces.due)

    @cached_property
    def weights(self) -> Floats:
        """Each piece's weight in the objective: its job's, times its share of the job's units."""
        jobs, own = self.instance.jobs, self.columns.job
        weights, units = np.array([(job.weight, job.units) for job in jobs]).T
        shares: Floats = weights[own] * (self.units / units[own])
        return shares

    @property
    def tardiness(self) -> Floats:
        """By how much each piece ends after its due time, or 0."""
        return np.maximum(self.columns.end - self.due, 0.0)

    @property
    def late(self) -> Flags:
        """Whether each piece is late: its tardiness is more than 1e-9 of its end."""
        return are_late(self.columns.end, self.due)

    def _of_jobs(self, by_piece: NDArray[S]) -> NDArray[S]:
        """For each piece here, what all the pieces of its job have in the instance's table."""
        return by_piece[self.instance.pieces.first[self.columns.job]]

    @cached_property
    def spans(self) -> tuple[slice, ...]:
        """Where each machine's pieces are in `columns` and `pieces`."""
        edges = self.columns.machine.searchsorted(np.arange(1, self.instance.m + 2)).tolist()
        return tuple(slice(*ends) for ends in pairwise(edges))

    @cached_property
    def splits(self) -> tuple[Split, ...]:
        """Each job that is first on one machine and last on another, by its tail's machine."""
        if self.instance.has_orders:
            return ()
        job, _, _, amount, start, _ = self.columns
        busy = [(i, span) for i, span in enumerate(self.spans, 1) if span.start < span.stop]
        firsts: dict[int, list[tuple[int, int]]] = {}
        for number, span in busy:
            if number == 2 or not self.instance.heads_on_m2:
                firsts.setdefault(int(job[span.start]), []).append((number, span.start))
        found: dict[int, Split] = {}
        for number, span in busy:
            tail, index = span.stop - 1, int(job[span.stop - 1])
            for other, head in firsts.get(index, ()):
                # Two parts that are each alone on a machine could be read either way round.
                if other != number and (index not in found or start[head] < start[tail]):
                    found.pop(index, None)
                    parts = float(amount[head]), float(amount[tail])
                    found[index] = Split(index, other, number, *parts)
                    break
        return tuple(found.values())

    @property
    def split_job(self) -> int | None:
        """The job of the first split, or None."""
        return self.splits[0].job if self.splits else None

    @property
    def head(self) -> float | None:
        """The base amount of the first split's head, or None."""
        return self.splits[0].head if self.splits else None

    @property
    def split_fraction(self) -> float | None:
        """x, the share of the first split's job that is in its tail, or None."""
        if not self.splits:
            return None
        return float(self.splits[0].tail / self.instance.times[self.splits[0].job])

    @cached_property
    def lanes(self) -> tuple[tuple[int, ...], ...]:
        """Each machine's whole jobs, in running order. An order stands once for each batch."""
        jobs, split = self.columns.job.tolist(), {each.job for each in self.splits}
        return tuple(tuple(job for job in jobs[span] if job not in split) for span in self.spans)

    @property
    def m1(self) -> tuple[int, ...]:
        """The whole jobs on M1, in running order."""
        return self.lanes[0]

    @property
    def m2(self) -> tuple[int, ...]:
        """The whole jobs on M2, in running order."""
        return self.lanes[1] if len(self.lanes) > 1 else ()

    def exact_makespan(self) -> Fraction:
        """The makespan of this plan in exact arithmetic.

        A float counts as the decimal it prints as. Raises `InputError` if a learning factor is
        irrational.
        """
        if self.instance.has_orders:
            raise InputError("a plan of orders has no exact makespan; use makespan")
        instance, links = self.instance, [split.link for split in self.splits]
        heads = {link.head_machine for link in links}

        def factor(number: int, position: int) -> Fraction:
            curve, experience, speed = instance.machine_types[number - 1]
            return curve.exact_weight(position + experience) / as_fraction(speed)

        def load(number: int) -> Fraction:
            jobs = enumerate(self.lanes[number - 1], 1 + (number in heads))
            return sum((instance.exact_time(j) * factor(number, r) for r, j in jobs), Fraction(0))

        def row(link: Link) -> tuple[Fraction, ...]:
            job, head, tail = link
            last = len(self.lanes[tail - 1]) + (tail in heads) + 1
            return load(tail), instance.exact_time(job), factor(tail, last), factor(head, 1)

        if links and instance.split_rule is SplitRule.THESIS:  # both machines end together
            load1, p, w, _ = row(links[0])
            head = (load1 + p * w - load(2)) / (1 + w)
            return max(max(load1, head) + (p - head) * w, load(2) + head)
        ends = list(map(load, range(1, instance.m + 1)))
        for chain in in_chains(links):
            rows = [*map(row, chain), (ends[chain[-1].head_machine - 1],)]
            ends.append(chains.exact_end(rows, as_fraction(instance.delta)))
        return max(ends)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and self.instance == other.instance
            and all(map(np.array_equal, self.columns, other.columns))
            and np.array_equal(self.units, other.units)
        )

    def __hash__(self) -> int:
        return hash((self.instance, self.columns.job.tobytes()))

    def __repr__(self) -> str:
        splits = f"split_job={self.split_job}"
        if not self.instance.is_pair:
            splits = f"machines={self.instance.m}, splits={len(self.splits)}"
        if self.instance.has_orders:
            splits = f"machines={self.instance.m}, pieces={len(self.columns.job)}"
        return f"Schedule(n={self.instance.n}, makespan={self.makespan:.10g}, {splits})"
