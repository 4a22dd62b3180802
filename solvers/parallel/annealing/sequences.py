"""The current plan of the annealing, with loads that are updated after each move.

Each machine's jobs are kept sorted, so a move only has to recompute the positions that it changes.
Only the last, longest job of a sequence can be split here. Its tail stays, and its head opens
another machine. Unlike in a `TeamPlan`, the size of a head is part of the state.
"""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.instance import Instance
from psle_opt.solvers.general.plans import TeamPlan, schedule_of
from psle_opt.solvers.general.sorted_instance import NONE, SortedInstance
from psle_opt.solvers.runtime.jit import helper, inner

_SPARE = 16  # each sequence has room for twice its jobs and this many more


class Sequences(NamedTuple):
    """Every machine's sequence.

    Attributes
    ----------
    jobs, start, size, room
        Machine i runs ``jobs[start[i]:start[i] + size[i]]``, and has room for ``room[i]`` jobs.
    machine
        Each job's machine.
    head_to
        For each machine, the one that runs the head of its last job, or `NONE`.
    head_from
        The inverse of ``head_to``.
    head
        The base time of the head that each machine starts with, or 0.
    load
        The time that each sequence takes, without its machine's head and with its last job whole.
    """

    jobs: Ints
    start: Ints
    size: Ints
    room: Ints
    machine: Ints
    head_to: Ints
    head_from: Ints
    head: Floats
    load: Floats


def sequences_of(instance: Instance, plan: TeamPlan) -> Sequences:
    """The sequences of a plan, with loads still to be computed.

    A split job that is not the longest on its tail's machine is made whole there.
    """
    n, m = instance.n, instance.m
    size = np.bincount(plan.machine, minlength=m)
    room = np.minimum(2 * size + _SPARE, n)
    start, jobs = room.cumsum() - room, np.zeros(room.sum(), np.int64)
    places = np.arange(n) + np.repeat(start - (size.cumsum() - size), size)
    jobs[places] = plan.machine.astype(np.int16).argsort(kind="stable")
    head_to, head_from, head = np.full(m, NONE), np.full(m, NONE), np.zeros(m)
    for split in schedule_of(instance, plan).splits if (plan.head != NONE).any() else ():
        first, last = split.head_machine - 1, split.tail_machine - 1
        if jobs[start[last] + size[last] - 1] == plan.head[first]:
            head_to[last], head_from[first], head[first] = first, last, split.head
    links = head_to, head_from, head
    return Sequences(jobs, start, size, room, plan.machine.copy(), *links, np.zeros(m))


@helper
def last_job(current: Sequences, i: int) -> int:
    """The longest job of a machine that has one."""
    job: int = current.jobs[current.start[i] + current.size[i] - 1]
    return job


@inner
def load_of(problem: SortedInstance, current: Sequences, i: int, first: int, stop: int) -> float:
    """The time that entries ``first`` to ``stop - 1`` of machine i's sequence take."""
    total, start, row = 0.0, current.start[i], problem.type_of[i]
    shift = 0 if current.head_from[i] == NONE else 1
    for r in range(first, stop):
        total += problem.times[current.jobs[start + r]] * problem.factors[row, r + shift]
    return total


@inner
def end_of(problem: SortedInstance, current: Sequences, i: int, least_part: float) -> float:
    """When machine i ends, or infinity if its last job cannot be split as it now is."""
    factors, type_of, other = problem.factors, problem.type_of, current.head_to[i]
    end: float = current.load[i] + current.head[i] * factors[type_of[i], 0]
    if other == NONE:
        return end
    if current.size[i] == 0:
        return math.inf
    job, head = last_job(current, i), current.head[other]
    p, v = problem.times[job], factors[type_of[i], current.size[i] - (current.head_from[i] == NONE)]
    if not problem.splittable[job] or not least_part <= head <= p - least_part:
        return math.inf
    return float(max(end - p * v, head * factors[type_of[other], 0]) + (p - head) * v)


@helper
def closes_cycle(current: Sequences, i: int) -> bool:
    """Whether following the splits from machine i leads back to it."""
    reached = current.head_to[i]
    while reached != NONE and reached != i:
        reached = current.head_to[reached]
    return bool(reached == i)


@inner
def trade(current: Sequences, a: int, b: int, with_jobs: bool) -> None:
    """Exchange the heads of two machines, and perhaps their sequences too, but not their loads."""
    head_to, head_from = current.head_to, current.head_from
    current.head[a], current.head[b] = current.head[b], current.head[a]
    head_from[a], head_from[b] = head_from[b], head_from[a]
    for i in (a, b):
        if head_from[i] != NONE:
            head_to[head_from[i]] = i
    if with_jobs:
        for array in (head_to, current.start, current.size, current.room):
            array[a], array[b] = array[b], array[a]
        for i in (a, b):
            if head_to[i] != NONE:
                head_from[head_to[i]] = i
            for place in range(current.start[i], current.start[i] + current.size[i]):
                current.machine[current.jobs[place]] = i


@helper
def count_before(current: Sequences, i: int, job: int) -> int:
    """How many of machine i's jobs come before this one in the sorted order."""
    low, high = 0, current.size[i]
    while low < high:
        middle = (low + high) // 2
        if current.jobs[current.start[i] + middle] < job:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def update(
    problem: SortedInstance, current: Sequences, a: int, b: int, low: int, stop: int, merged: Ints
) -> int:
    """Update the sequences and loads of machines a and b, after jobs have moved between them.

    ``current.machine`` has changed for some of the jobs ``low`` to ``stop - 1``. Unless each
    machine keeps its number of jobs, all later positions shift, so ``stop`` must be n. ``merged``
    is working space. Returns the number of jobs that were recomputed.
    """
    jobs, start = current.jobs, current.start
    first_a, first_b = count_before(current, a, low), count_before(current, b, low)
    stop_a, stop_b = count_before(current, a, stop), count_before(current, b, stop)
    current.load[a] -= load_of(problem, current, a, first_a, stop_a)
    current.load[b] -= load_of(problem, current, b, first_b, stop_b)
    i, k, size = first_a, first_b, stop_a - first_a + stop_b - first_b
    for t in range(size):
        if k == stop_b or (i < stop_a and jobs[start[a] + i] < jobs[start[b] + k]):
            merged[t], i = jobs[start[a] + i], i + 1
        else:
            merged[t], k = jobs[start[b] + k], k + 1
    i, k = first_a, first_b
    for t in range(size):
        if current.machine[merged[t]] == a:
            jobs[start[a] + i], i = merged[t], i + 1
        else:
            jobs[start[b] + k], k = merged[t], k + 1
    current.size[a] += i - stop_a
    current.size[b] += k - stop_b
    current.load[a] += load_of(problem, current, a, first_a, i)
    current.load[b] += load_of(problem, current, b, first_b, k)
    return size
