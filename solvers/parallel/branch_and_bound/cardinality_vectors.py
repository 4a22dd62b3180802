"""Listing cardinality vectors: how many whole jobs each machine runs, and which splits link them.

A vector is stored with a row for each machine in use: the `MACHINE`, its number of `WHOLE` jobs,
and whether it ends with a `TAIL`. The head of that tail's job opens the machine of the next row,
so each chain of splits is a block of consecutive rows. A vector fixes the positions in use, and
with them the learning factor of every piece.

Every plan has a mirror image whose vector is listed, because only two kinds of symmetry are broken.
The machines of a symmetry class are used in their order. And chains are sorted by their first rows:
by symmetry class, and within one class by falling number of whole jobs.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Ints
from psle_opt.solvers.general.plans import TeamIncumbent
from psle_opt.solvers.general.sorted_instance import NONE, SortedInstance
from psle_opt.solvers.parallel.branch_and_bound.parameters import PARAMS
from psle_opt.solvers.runtime.jit import helper, inner

MACHINE, WHOLE, TAIL = range(3)
_ROW, _JOBS, _SPLITS, _WORK = range(4)


class Cursor(NamedTuple):
    """Where the listing stands. It backtracks over the rows, and can be resumed at any time.

    Attributes
    ----------
    rows
        The vector so far.
    class_of, previous
        For each machine, the first machine of its symmetry class, and the one before it there.
    limits
        Each machine's cardinality limit.
    max_whole
        The most whole jobs that each machine can finish before the cutoff. The caller sets it.
    used
        Whether each machine is in a row before the current one.
    counters
        The current row, the jobs in the rows before it, the splits still allowed, and the work.
    """

    rows: Ints
    class_of: Ints
    previous: Ints
    limits: Ints
    max_whole: Ints
    used: Ints
    counters: Ints


def _symmetry(best: TeamIncumbent) -> tuple[Sequence[Sequence[int]], int]:
    """The classes of machines that can exchange all their pieces, and the most splits in a plan."""
    instance, problem = best.task.instance, best.problem
    classes = ((0,), (1,)) if problem.heads_on_m2 else instance.symmetry_classes
    return classes, min(instance.m - 1, int(problem.splittable.sum()))


def estimate_vectors(best: TeamIncumbent) -> float:
    """Roughly how many vectors there are, before any is ruled out."""
    n, m, (classes, splits) = best.task.instance.n, best.task.instance.m, _symmetry(best)
    mirror_images = sum(math.lgamma(len(machines) + 1) for machines in classes)
    logarithm = math.lgamma(n + m) - math.lgamma(n + 1) - math.lgamma(m)
    return math.exp(min(logarithm + math.lgamma(splits + 2) + splits / 2 - mirror_images, 700))


def start_listing(best: TeamIncumbent) -> Cursor:
    """A cursor before the first vector."""
    n, m, (classes, splits) = best.task.instance.n, best.task.instance.m, _symmetry(best)
    class_of, previous, max_whole, used = np.zeros((4, m), np.int64)
    for machines in map(list, classes):
        class_of[machines], previous[machines] = machines[0], [NONE, *machines[:-1]]
    rows, counters = np.zeros((min(m, n + splits), 3), np.int64), np.array([0, 0, splits, 0])
    rows[0] = NONE, 0, 1
    return Cursor(rows, class_of, previous, best.side.limits, max_whole, used, counters)


@inner
def next_vector(problem: SortedInstance, cursor: Cursor, budget: int) -> tuple[int, int]:
    """Move the cursor on to the next vector, or until about ``budget`` work is done.

    Returns the vector's number of rows and the work done. That number is 0 if the budget ran out
    first, and `NONE` if there is no further vector.
    """
    rows, counters, n = cursor.rows, cursor.counters, len(problem.times)
    counters[_WORK] = 0
    while counters[_WORK] < budget:
        t = counters[_ROW]
        if not _advance_row(problem, cursor, t):
            if t == 0:
                return NONE, counters[_WORK]
            counters[_ROW], cursor.used[rows[t - 1, MACHINE]] = t - 1, 0
            counters[_JOBS] -= rows[t - 1, WHOLE] + rows[t - 1, TAIL]
            counters[_SPLITS] += rows[t - 1, TAIL]
        elif counters[_JOBS] + rows[t, WHOLE] == n:
            return t + 1, counters[_WORK]
        elif t + 1 < len(rows):
            counters[_ROW], cursor.used[rows[t, MACHINE]] = t + 1, 1
            counters[_JOBS] += rows[t, WHOLE] + rows[t, TAIL]
            counters[_SPLITS] -= rows[t, TAIL]
            rows[t + 1, MACHINE], rows[t + 1, WHOLE], rows[t + 1, TAIL] = NONE, 0, 1
    return 0, counters[_WORK]


@helper
def has_head(rows: Ints, t: int) -> int:
    """1 if the machine of row t starts with a head, else 0."""
    return rows[t - 1, TAIL] if t else 0


@inner
def _advance_row(problem: SortedInstance, cursor: Cursor, t: int) -> bool:
    """Give row t its next value: a job fewer, else a tail, else the next machine.

    Values are skipped if the other machines could not take the remaining jobs. Returns False if
    no value is left.
    """
    rows, class_of, previous, limits, max_whole, used, counters = cursor
    m, head, left = len(class_of), has_head(rows, t), len(problem.times) - counters[_JOBS]
    before = t - 1  # the first row of the previous chain
    while before > 0 and has_head(rows, before):
        before -= 1
    i, whole, tail = rows[t, MACHINE], rows[t, WHOLE] - 1, rows[t, TAIL]
    while True:
        counters[_WORK] += PARAMS.trial_work + PARAMS.trial_machine_work * m
        if whole + head + tail > 0 and whole >= 0:
            spare = 0  # the jobs that the other machines could still take
            for other in range(m):
                if other != i and not used[other]:
                    if counters[_SPLITS] or class_of[other] > class_of[i] or head:
                        spare += max_whole[other] + (counters[_SPLITS] > 0)
                    elif class_of[other] == class_of[i]:
                        spare += min(whole, max_whole[other])
            if whole + tail + spare >= left:
                rows[t, MACHINE], rows[t, WHOLE], rows[t, TAIL] = i, whole, tail
                return True
        if tail == 0 and counters[_SPLITS] and not (problem.heads_on_m2 and i != 0):
            tail = 1
        else:
            i, tail = i + 1, 0
            while i < m and (used[i] or (previous[i] != NONE and not used[previous[i]])):
                i += 1
            if i == m:
                return False
        whole = min(max_whole[i], limits[i] - head - tail, left - tail)
        if t and not head and class_of[i] <= class_of[rows[before, MACHINE]]:
            is_same_class = class_of[i] == class_of[rows[before, MACHINE]]
            whole = min(whole, rows[before, WHOLE]) if is_same_class else NONE
