"""The two tests that prune a node: a cardinality vector in which the longest jobs are assigned.

**The Lagrangian bound.** For any multipliers λ ≥ 0 that add up to 1, the makespan is at least
Σ λ_i·load_i. Give each free position the cost λ_i times its learning factor. By the rearrangement
inequality, the sum is least when the longest remaining jobs take the cheapest positions. A split
job counts as one more position: it puts all but the least part on the side where work is cheaper.
The bound holds for any λ, however few subgradient steps went into it. It ignores the side
constraints, and a tail's wait for its head.

**The chain test** asks whether each chain could end in time even with the shortest jobs in all its
free positions. It does count that wait.
"""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core import chains, rules
from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.general.sorted_instance import NONE, SortedInstance
from psle_opt.solvers.parallel.branch_and_bound import cardinality_vectors as vectors
from psle_opt.solvers.parallel.branch_and_bound.cardinality_vectors import MACHINE, TAIL, WHOLE
from psle_opt.solvers.parallel.branch_and_bound.parameters import PARAMS
from psle_opt.solvers.runtime.jit import helper, inner, kernel

# The private rows serve the relaxation: its loads, the λ on trial, the cost of the last free
# position and of the tail, and the positions that it has left free.
LOAD, _RELAXED_LOAD, _TRIAL, _COST, _TAIL_COST = range(5)
TYPE, FIRST, FREE, SPLIT_JOB, _RELAXED_FREE = range(5)


class PartialPlan(NamedTuple):
    """A cardinality vector whose positions are being filled, from each machine's last backwards.

    Attributes
    ----------
    rows
        The vector.
    reals, integers
        A column for each row of the vector. The whole jobs assigned so far take the time `LOAD`.
        The machine has a `TYPE`, and `FREE` positions for whole jobs from position `FIRST` on.
        `SPLIT_JOB` is the job of its tail, or `NONE` until that is chosen.
    chain
        The rows as `psle_opt.core.chains` takes them, with the factors of tails and heads.
    shortest
        ``shortest[type, first, count]`` is the load of the ``count`` shortest jobs, from position
        ``first`` on.
    """

    rows: Ints
    reals: Floats
    integers: Ints
    chain: Floats
    shortest: Floats


def allocate(problem: SortedInstance, rows: Ints) -> PartialPlan:
    """Room for vectors with as many rows as ``rows``, or fewer."""
    n, size = len(problem.times), len(rows)
    shortest = np.zeros((len(problem.factors), 2, n + 1))
    for first in (0, 1):
        shortest[:, first, 1:] = (problem.factors[:, first : n + first] * problem.times).cumsum(1)
    integers = np.zeros((5, size), np.int64)
    return PartialPlan(rows, np.zeros((5, size)), integers, np.zeros((size, 5)), shortest)


@kernel
def reset(problem: SortedInstance, node: PartialPlan, lam: Floats) -> None:
    """Free every position, and guess ``lam`` so that all last positions cost the same."""
    rows, reals, integers, chain, _ = node
    total = 0.0
    for t in range(len(rows)):
        machine_type, head = problem.type_of[rows[t, MACHINE]], vectors.has_head(rows, t)
        integers[TYPE, t], integers[FIRST, t] = machine_type, head
        integers[FREE, t], integers[SPLIT_JOB, t], reals[LOAD, t] = rows[t, WHOLE], NONE, 0.0
        last = problem.factors[machine_type, head + rows[t, WHOLE] + rows[t, TAIL] - 1]
        chain[t, chains.TAIL_WEIGHT], lam[t] = last, 1.0 / last
        if head:
            chain[t - 1, chains.HEAD_WEIGHT] = problem.factors[machine_type, 0]
        total += lam[t]
    for t in range(len(rows)):
        lam[t] /= total


@inner
def chains_fit(problem: SortedInstance, node: PartialPlan, jobs: int, end: float) -> bool:
    """Whether every chain could finish by ``end``, with the ``jobs`` shortest jobs unassigned."""
    rows, reals, integers, chain, shortest = node
    first = 0
    for t in range(len(rows)):
        rest = shortest[integers[TYPE, t], integers[FIRST, t], integers[FREE, t]]
        chain[t, chains.LOAD] = reals[LOAD, t] + rest
        if not rows[t, TAIL]:
            if not chains.fits(chain, first, t, problem.delta, end):
                return False
            first = t + 1
        elif integers[SPLIT_JOB, t] != NONE:
            chain[t, chains.TIME] = problem.times[integers[SPLIT_JOB, t]]
        elif jobs and problem.times[jobs - 1] >= 2 * problem.delta:
            chain[t, chains.TIME] = max(2 * problem.delta, problem.times[0])
        else:
            return False
    if jobs == 0 and problem.delta == 0.0 and rows[0, TAIL]:  # the thesis rule asks for balance
        p, w = chain[0, chains.TIME], chain[0, chains.TAIL_WEIGHT]
        return rules.split_makespan(reals[LOAD, 0], reals[LOAD, 1], p, w, 0.0) <= end
    return True


@helper
def _add_split(node: PartialPlan, t: int, p: float, delta: float) -> None:
    """Add a job of time p that is split between rows t and t + 1 to the relaxed loads."""
    reals = node.reals
    v, u = node.chain[t, chains.TAIL_WEIGHT], node.chain[t, chains.HEAD_WEIGHT]
    head = delta if reals[_TRIAL, t] * v <= reals[_TRIAL, t + 1] * u else p - delta
    reals[_RELAXED_LOAD, t] += (p - head) * v
    reals[_RELAXED_LOAD, t + 1] += head * u


@inner
def _solve_relaxation(problem: SortedInstance, node: PartialPlan, jobs: int) -> None:
    """Give the ``jobs`` shortest jobs, longest first, the cheapest positions under the trial λ."""
    rows, reals, integers, chain, _ = node
    times, factors, size, tails = problem.times, problem.factors, len(rows), 0
    for t in range(size):
        reals[_RELAXED_LOAD, t], integers[_RELAXED_FREE, t] = reals[LOAD, t], integers[FREE, t]
    for t in range(size):
        reals[_COST, t] = reals[_TAIL_COST, t] = math.inf
        if integers[FREE, t]:
            factor = factors[integers[TYPE, t], integers[FIRST, t] + integers[FREE, t] - 1]
            reals[_COST, t] = reals[_TRIAL, t] * factor
        if rows[t, TAIL] and integers[SPLIT_JOB, t] == NONE:
            v, u = chain[t, chains.TAIL_WEIGHT], chain[t, chains.HEAD_WEIGHT]
            reals[_TAIL_COST, t] = min(reals[_TRIAL, t] * v, reals[_TRIAL, t + 1] * u)
            tails += 1
        elif rows[t, TAIL]:
            _add_split(node, t, times[integers[SPLIT_JOB, t]], problem.delta)
    for job in range(jobs - 1, -1, -1):
        least, row, is_tail = reals[_COST, 0], 0, False
        for t in range(1, size):
            if reals[_COST, t] < least:
                least, row = reals[_COST, t], t
        for t in range(size if tails else 0):
            if reals[_TAIL_COST, t] <= least:
                least, row, is_tail = reals[_TAIL_COST, t], t, True
        if is_tail:
            _add_split(node, row, times[job], problem.delta)
            reals[_TAIL_COST, row], tails = math.inf, tails - 1
            continue
        integers[_RELAXED_FREE, row] -= 1
        own, position = integers[TYPE, row], integers[FIRST, row] + integers[_RELAXED_FREE, row]
        reals[_RELAXED_LOAD, row] += times[job] * factors[own, position]
        reals[_COST, row] = math.inf
        if integers[_RELAXED_FREE, row]:
            reals[_COST, row] = reals[_TRIAL, row] * factors[own, position - 1]


@inner
def lagrangian_bound(
    problem: SortedInstance, node: PartialPlan, jobs: int, lam: Floats, goal: float, steps: int
) -> tuple[float, int]:
    """The bound of a node whose ``jobs`` shortest jobs are unassigned, and the work done.

    It takes up to ``steps`` multiplicative subgradient steps from ``lam``, which is left with the
    best λ, and stops once the bound reaches ``goal``.
    """
    trial, loads, size = node.reals[_TRIAL], node.reals[_RELAXED_LOAD], len(node.rows)
    best, length, work = -math.inf, PARAMS.first_step, 0
    for t in range(size):
        trial[t] = lam[t]
    for step in range(steps):
        _solve_relaxation(problem, node, jobs)
        work += 20 + (jobs + 4) * (size + 5)
        value = variance = total = 0.0
        for t in range(size):
            value += trial[t] * loads[t]
        if value > best:
            best = value
            for t in range(size):
                lam[t] = trial[t]
        else:
            length *= PARAMS.step_decay
        for t in range(size):
            variance += trial[t] * (loads[t] / value - 1.0) ** 2
        if best >= goal or step == steps - 1 or not variance > 0.0:
            break
        rate = length * (min(goal, 2.0 * value) / value - 1.0 + 1e-9) / variance
        for t in range(size):
            change = max(1.0 + rate * (loads[t] / value - 1.0), 1.0 / PARAMS.max_change)
            trial[t] = trial[t] * min(change, PARAMS.max_change) + 1e-30  # so that no cost is 0
            total += trial[t]
        for t in range(size):
            trial[t] /= total
    return best, work
