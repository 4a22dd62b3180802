"""A large neighbourhood: every way to share a window of jobs between two machines.

On machines with few jobs, a swap changes the loads by too much to balance them. So this move takes
a *window*, about ten of the two machines' jobs that are consecutive in the sorted order, computes
the loads of all its partitions, and proposes the one with the least energy.
"""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.general.sorted_instance import NONE, SortedInstance
from psle_opt.solvers.parallel.annealing.parameters import PARAMS
from psle_opt.solvers.parallel.annealing.sequences import Sequences, count_before
from psle_opt.solvers.runtime.jit import inner

# The table has a column for each partition: the change in each load, and the jobs that go to a.
_CHANGE_A, _CHANGE_B, _COUNT_A = range(3)
_SAME = 1e-7  # loads that change by less than this fraction of σ have only swapped equal jobs


class Repartition(NamedTuple):
    """What is asked of one move.

    Attributes
    ----------
    a, b
        The two machines.
    energy_a, energy_b, sigma
        Their terms of the energy, divided by σ. Each grows e-fold when its load grows by σ.
    max_rise
        Only partitions that raise the sum of those two by less than this are of interest.
    where
        A number from 0 to 1 that places the window along machine a's sequence.
    """

    a: int
    b: int
    energy_a: float
    energy_b: float
    sigma: float
    max_rise: float
    where: float


@inner
def best_partition(
    problem: SortedInstance, current: Sequences, move: Repartition, picks: Ints, table: Floats
) -> tuple[int, int]:
    """Set ``picks`` to the jobs that change machine in the best other partition of the window.

    Unless the window reaches the last job of both machines, each keeps its number of jobs, so that
    the positions after the window stay as they are. Returns the number of picks and the work done.
    """
    a, b, times, factors = move.a, move.b, problem.times, problem.factors
    size_a, size_b = current.size[a], current.size[b]
    jobs_a, jobs_b = current.jobs[current.start[a] :], current.jobs[current.start[b] :]
    anchor = int(move.where * (size_a + 1))
    last = jobs_a[anchor] + 1 if anchor < size_a else len(times)
    stop_a, stop_b = count_before(current, a, last), count_before(current, b, last)
    while stop_a + stop_b < min(PARAMS.window, size_a + size_b):
        if stop_b == size_b or (stop_a < size_a and jobs_a[stop_a] < jobs_b[stop_b]):
            stop_a += 1
        else:
            stop_b += 1

    # Take the window's jobs out, from the longest down.
    size, i, k = min(PARAMS.window, stop_a + stop_b), stop_a, stop_b
    type_a, type_b = problem.type_of[a], problem.type_of[b]
    head_a, head_b = current.head_from[a] != NONE, current.head_from[b] != NONE
    table[_CHANGE_A, 0] = table[_CHANGE_B, 0] = table[_COUNT_A, 0] = 0.0
    for t in range(size - 1, -1, -1):
        if k == 0 or (i and jobs_a[i - 1] > jobs_b[k - 1]):
            picks[t], i = jobs_a[i - 1], i - 1
            table[_CHANGE_A, 0] -= times[picks[t]] * factors[type_a, i + head_a]
        else:
            picks[t], k = jobs_b[k - 1], k - 1
            table[_CHANGE_B, 0] -= times[picks[t]] * factors[type_b, k + head_b]
    is_last = stop_a == size_a and stop_b == size_b
    first_a, first_b = i + head_a, k + head_b
    if max(first_a, first_b) + size > factors.shape[1]:
        return 0, 0
    if not is_last and (i == stop_a or k == stop_b or times[picks[0]] == times[picks[size - 1]]):
        return 0, 0

    # Put them back in every way. Bit t of a partition's number puts job t on machine a.
    for t in range(size):
        p = times[picks[t]]
        for on_b in range(1 << t):
            count, on_a = int(table[_COUNT_A, on_b]), on_b + (1 << t)
            table[_CHANGE_A, on_a] = table[_CHANGE_A, on_b] + p * factors[type_a, first_a + count]
            table[_CHANGE_B, on_a], table[_COUNT_A, on_a] = table[_CHANGE_B, on_b], count + 1
            table[_CHANGE_B, on_b] += p * factors[type_b, first_b + t - count]
    best, work = _least_energy(move, table, 1 << size, NONE if is_last else stop_a - i)
    picked = 0
    for t in range(size if best != NONE else 0):
        if (best >> t & 1) != (current.machine[picks[t]] == a):
            picks[picked], picked = picks[t], picked + 1
    return picked, work + (5 << size)


@inner
def _least_energy(move: Repartition, table: Floats, size: int, count_a: int) -> tuple[int, int]:
    """The best of the first ``size`` partitions that changes a load, or `NONE`, and the work done.

    Unless ``count_a`` is `NONE`, the partition must put that many jobs on machine a.
    """
    best, least, work = NONE, move.max_rise, 0
    max_a = max_b = math.inf  # a greater change in one load is too much by itself
    for partition in range(size):
        change_a, change_b = table[_CHANGE_A, partition], table[_CHANGE_B, partition]
        # The energy is convex, so its tangent rules most partitions out without an exponential.
        tangent = move.energy_a * change_a + move.energy_b * change_b
        if (change_a < max_a) & (change_b < max_b) & (tangent < least * move.sigma):
            if count_a != NONE and table[_COUNT_A, partition] != count_a:
                continue
            rise = move.energy_a * (np.exp(change_a / move.sigma) - 1)
            rise += move.energy_b * (np.exp(change_b / move.sigma) - 1)
            if rise < least and abs(change_a) + abs(change_b) > _SAME * move.sigma:
                best, least = partition, rise
            total = move.energy_a + move.energy_b + least
            max_a = move.sigma * np.log(total / move.energy_a)
            max_b = move.sigma * np.log(total / move.energy_b)
            work += 40
    return best, work
