"""The inner loop of the annealing: propose a move, apply it, and keep it or undo it.

A move involves two machines. It shifts a job, swaps two jobs of about the same time, repartitions
a window of jobs, makes, resizes or undoes a split, or lets the machines trade their heads or all
their pieces. Same-machine groups move as one, and a move that would break a side constraint is
refused.
"""

import numpy as np

from psle_opt.solvers.common.randomness import uniform
from psle_opt.solvers.general.plans import may_run
from psle_opt.solvers.general.sorted_instance import NONE, ZERO, SideConstraints, SortedInstance
from psle_opt.solvers.parallel.annealing.parameters import PARAMS
from psle_opt.solvers.parallel.annealing.repartition import Repartition, best_partition
from psle_opt.solvers.parallel.annealing.sequences import (
    end_of,
    load_of,
    update,
)
from psle_opt.solvers.parallel.annealing.split_moves import change_split, try_trade
from psle_opt.solvers.parallel.annealing.walk import (
    CUTOFF,
    LATE,
    OFFSET,
    ROUNDING,
    SIGMA,
    TEMPERATURE,
    Walk,
    accepts,
    draw_turns,
    keep_if_best,
)
from psle_opt.solvers.runtime.jit import inner, kernel


@kernel
def anneal(problem: SortedInstance, side: SideConstraints, walk: Walk, budget: int) -> None:
    """Try moves at a fixed temperature until the budget of work is spent.

    It first computes the loads afresh, so rounding errors do not pile up from call to call.
    """
    n, m = len(problem.times), len(problem.type_of)
    current, ends, reals = walk.current, walk.ends, walk.reals
    walk.integers[LATE] = 0
    for i in range(m):
        current.load[i] = load_of(problem, current, i, ZERO, current.size[i])
        ends[i] = end_of(problem, current, i, walk.least_part * ROUNDING)
        walk.integers[LATE] += ends[i] >= reals[CUTOFF]

    waiting = 0
    while budget > 0:
        if waiting == 0:
            waiting, budget = len(walk.turns), budget - PARAMS.draw_work * m
            draw_turns(walk)
        a, waiting = walk.turns[int(uniform(walk.integers) * len(walk.turns))], waiting - 1
        budget -= PARAMS.move_work + n // PARAMS.jobs_per_cache_miss
        kind, rarity = (
            uniform(walk.integers),
            PARAMS.short_sequence / (current.size[a] + PARAMS.short_sequence),
        )
        if kind > 1 - PARAMS.trade_share * rarity:
            budget -= PARAMS.job_work * try_trade(problem, side, walk, a)
        elif walk.least_part and kind < PARAMS.split_share:
            budget -= PARAMS.job_work * change_split(problem, side, walk, a)
        elif current.size[a]:
            if uniform(walk.integers) < PARAMS.repartition_share:
                b, picked, work = _pick_repartition(problem, walk, a)
                budget -= work
            else:
                b, picked = _pick_shift_or_swap(walk, a)
            if picked and a != b:
                budget -= PARAMS.job_work * _exchange(problem, side, walk, a, b, picked)
        if walk.integers[LATE] == 0 or (problem.delta == 0.0 and current.head_to[0] != NONE):
            budget -= m + n * keep_if_best(problem, walk)


@inner
def _pick_shift_or_swap(walk: Walk, a: int) -> tuple[int, int]:
    """Pick a job of machine a to shift, or to swap with one of about its time.

    The distance between the ranks of two swapped jobs is log-uniform, and a third job may go
    along. Returns the other machine and the number of picks.
    """
    current, picks, n = walk.current, walk.picks, len(walk.moved)
    picks[0] = current.jobs[current.start[a] + int(uniform(walk.integers) * current.size[a])]
    rarity = min(1.0, PARAMS.short_sequence / current.size[a])
    if uniform(walk.integers) < PARAMS.shift_share * rarity:
        return int(uniform(walk.integers) * len(current.size)), 1
    picks[1] = picks[0] + int(n ** uniform(walk.integers)) * (
        1 if uniform(walk.integers) < 0.5 else -1
    )
    if not 0 <= picks[1] < n:
        return a, 0
    b = current.machine[picks[1]]
    if uniform(walk.integers) > PARAMS.third_job_share * rarity:
        return b, 2
    i = a if uniform(walk.integers) < 0.5 else b
    picks[2] = current.jobs[current.start[i] + int(uniform(walk.integers) * current.size[i])]
    return b, 3


@inner
def _pick_repartition(problem: SortedInstance, walk: Walk, a: int) -> tuple[int, int, int]:
    """Pick by `best_partition`. Returns the other machine, the number of picks and the work."""
    b = int(uniform(walk.integers) * len(walk.ends))
    if a == b:
        return a, 0, 0
    sigma, offset = walk.reals[SIGMA], walk.reals[OFFSET]
    energy_a = walk.multipliers[a] * np.exp((walk.ends[a] - offset) / sigma)
    energy_b = walk.multipliers[b] * np.exp((walk.ends[b] - offset) / sigma)
    max_rise = PARAMS.max_rise * walk.reals[TEMPERATURE] / sigma
    move = Repartition(a, b, energy_a, energy_b, sigma, max_rise, uniform(walk.integers))
    picked, work = best_partition(problem, walk.current, move, walk.picks, walk.table)
    return b, picked, work


@inner
def _exchange(
    problem: SortedInstance, side: SideConstraints, walk: Walk, a: int, b: int, picked: int
) -> int:
    """Try each picked job, with its same-machine group, on the other one of machines a and b.

    Returns the number of jobs whose durations were recomputed.
    """
    n, current, machine, moved = len(problem.times), walk.current, walk.current.machine, walk.moved
    size, gain, low, stop = 0, 0, n, 0  # gain is the net number of jobs that go from a to b
    for first in walk.picks[:picked]:
        is_new = True
        for k in range(size):
            is_new &= moved[k] != first
        job = first
        while is_new:
            moved[size], size = job, size + 1
            gain += 1 if machine[job] == a else -1
            low, stop = min(low, job), max(stop, job + 1)
            job = side.together[job]
            is_new = job != first
    for i, count in ((a, current.size[a] - gain), (b, current.size[b] + gain)):
        if count > current.room[i] or count + (current.head_from[i] != NONE) > side.limits[i]:
            return 0

    recomputed, is_feasible = 0, True
    for turn in range(2):  # the second turn undoes the first
        for k in range(size):
            machine[moved[k]] = a + b - machine[moved[k]]
        for k in range(size if turn == 0 else 0):
            is_feasible &= may_run(side, machine, moved[k], machine[moved[k]])
        if is_feasible:
            recomputed += update(problem, current, a, b, low, n if gain else stop, walk.merged)
            if turn == 0 and accepts(problem, side, walk, a, b):
                break
    return recomputed
