"""A timed plan."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.instance import Instance
from psle_opt.core.values import as_fraction


@dataclass(frozen=True, slots=True)
class Piece:
    """A whole job or one part of the split job, on machine 1 or 2.

    ``job`` indexes the times, ``position`` counts from 1, and ``amount`` is base time.
    """

    job: int
    name: str
    machine: int
    position: int
    amount: float
    start: float
    end: float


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
    """Timed pieces: M1's in running order, then M2's.

    `psle_opt.evaluate` builds one from a plan, and `psle_opt.verify` checks one.
    """

    instance: Instance
    columns: Columns

    @classmethod
    def from_pieces(cls, instance: Instance, pieces: Iterable[Piece]) -> Schedule:
        """A schedule of exactly these pieces, right or wrong."""
        rows = [astuple(piece) for piece in sorted(pieces, key=lambda q: (q.machine, q.position))]
        job, machine, position = (np.array([r[i] for r in rows], np.int64) for i in (0, 2, 3))
        amount, start, end = (np.array([r[i] for r in rows], np.float64) for i in (4, 5, 6))
        return cls(instance, Columns(job, machine, position, amount, start, end))

    @cached_property
    def pieces(self) -> tuple[Piece, ...]:
        """Every piece."""
        rows = zip(*(column.tolist() for column in self.columns), strict=True)
        return tuple(Piece(job, self.instance.name(job), *rest) for job, *rest in rows)

    @cached_property
    def makespan(self) -> float:
        """When the last piece ends."""
        return float(self.columns.end.max(initial=0.0))

    @cached_property
    def _last_on_m1(self) -> int:
        return int(np.count_nonzero(self.columns.machine == 1)) - 1

    @property
    def split_job(self) -> int | None:
        """The job that is last on M1 and first on M2, or None."""
        job, tail = self.columns.job, self._last_on_m1
        is_split = 0 <= tail < len(job) - 1 and job[tail] == job[tail + 1]
        return int(job[tail]) if is_split else None

    @property
    def head(self) -> float | None:
        """The base amount of the split job that runs first on M2, or None."""
        return None if self.split_job is None else float(self.columns.amount[self._last_on_m1 + 1])

    @property
    def split_fraction(self) -> float | None:
        """x, the share of the split job that runs last on M1, or None."""
        if self.split_job is None:
            return None
        return float(self.columns.amount[self._last_on_m1] / self.instance.times[self.split_job])

    @property
    def m1(self) -> tuple[int, ...]:
        """The whole jobs on M1, in running order."""
        return self._whole_jobs(1)

    @property
    def m2(self) -> tuple[int, ...]:
        """The whole jobs on M2, in running order."""
        return self._whole_jobs(2)

    def _whole_jobs(self, machine: int) -> tuple[int, ...]:
        jobs = self.columns.job[self.columns.machine == machine]
        return tuple(jobs[jobs != self.split_job].tolist())

    def exact_makespan(self) -> Fraction:
        """The makespan of this plan in exact arithmetic.

        A float counts as the decimal it prints as. Raises `InputError` if a weight is irrational.
        """
        instance, split = self.instance, self.split_job

        def load(jobs: tuple[int, ...], first: int) -> Fraction:
            weight = instance.curve.exact_weight
            terms = (instance.exact_time(job) * weight(r) for r, job in enumerate(jobs, first))
            return sum(terms, Fraction(0))

        if split is None:
            return max(load(self.m1, 1), load(self.m2, 1))
        load1, load2 = load(self.m1, 1), load(self.m2, 2)
        p, w = instance.exact_time(split), instance.curve.exact_weight(len(self.m1) + 1)
        head = (load1 + p * w - load2) / (1 + w)
        if instance.min_part is not None:
            delta = as_fraction(instance.min_part)
            head = min(max(min(load1, head), delta), p - delta)
        return max(max(load1, head) + (p - head) * w, load2 + head)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and self.instance == other.instance
            and all(map(np.array_equal, self.columns, other.columns))
        )

    def __hash__(self) -> int:
        return hash((self.instance, self.columns.job.tobytes()))

    def __repr__(self) -> str:
        return (
            f"Schedule(n={self.instance.n}, makespan={self.makespan:.10g}, "
            f"split_job={self.split_job})"
        )
