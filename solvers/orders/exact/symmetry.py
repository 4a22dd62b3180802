"""Pieces that are interchangeable, and the subsets of pieces as numbers."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.core.pieces import NONE
from psle_opt.solvers.orders.problem import Problem


class PieceTypes(NamedTuple):
    """The pieces in classes, such that two of one class can change places in any plan.

    Attributes
    ----------
    members, starts
        Type t has the pieces ``members[starts[t]:starts[t + 1]]``.
    saves_setup
        Each piece's setup class, or `NONE` if no piece ever saves time by following it.
    """

    members: Ints
    starts: Ints
    saves_setup: Ints

    @property
    def counts(self) -> Ints:
        """The number of pieces of each type."""
        return np.diff(self.starts)

    @property
    def leaders(self) -> Ints:
        """The first piece of each type."""
        return self.members[self.starts[:-1]]

    @property
    def type_of(self) -> Ints:
        """Each piece's type."""
        return np.repeat(np.arange(len(self.starts) - 1), self.counts)[self.members.argsort()]


def piece_types(problem: Problem) -> PieceTypes:
    """The types, by due time. Jobs that share a constraint with others are never merged."""
    table, n = problem.table, len(problem.together)
    matters = (np.bincount(table.setup_class) > 1) & (
        np.bincount(table.setup_class, table.setup) > 0
    )
    saves_setup = np.where(matters[table.setup_class], table.setup_class, NONE)
    is_coupled = (problem.together != np.arange(n)) | (np.diff(problem.apart_starts) > 0)
    traits = np.array(
        [
            *(table.family, table.units, table.curve, table.setup, saves_setup, table.time_row),
            *(problem.eligibility, np.where(is_coupled, table.job, NONE)),
            *(table.weight, table.time, table.release, table.due),
        ]
    )
    members = np.lexsort(traits)
    differs = (traits[:, members[1:]] != traits[:, members[:-1]]).any(axis=0)
    return PieceTypes(members, np.flatnonzero([True, *differs, True]), saves_setup)


def strides_of(counts: Ints) -> Ints:
    """The place values that number the subsets of so many pieces of each type, and their number.

    A subset is a number in mixed radix, whose digit t says how many pieces of type t it has. Where
    all pieces differ, that is a bit mask. To join disjoint subsets, add their numbers.
    """
    return np.append(1, (counts + 1).cumprod())


def count_pairs(counts: Iterable[int]) -> int:
    """The number of ways to choose a subset and then a subset of that."""
    return math.prod((count + 1) * (count + 2) // 2 for count in counts)


def sums_by_subset(counts: Ints, values: Floats | Ints | Flags) -> Floats:
    """For each subset, the sum of its pieces' values, which are given by type."""
    sums = np.zeros(1)
    for count, value in zip(counts.tolist(), values.tolist(), strict=True):
        sums = np.add.outer(np.arange(count + 1) * value, sums).ravel()
    return sums


def digits_of(subset: int, counts: Ints) -> Ints:
    """How many pieces of each type a subset has."""
    return subset // strides_of(counts)[:-1] % (counts + 1)


def subsets_of(subset: int, counts: Ints) -> Ints:
    """The subsets of a subset, in rising order."""
    return sums_by_subset(digits_of(subset, counts), strides_of(counts)[:-1]).astype(np.int64)
