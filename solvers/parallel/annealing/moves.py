"""The inner loop of the annealing: propose a move, apply it, and keep it or undo it.

A move involves two machines. It shifts a job, swaps two jobs of about the same time, repartitions
a window of jobs, makes, resizes or undoes a split, or lets the machines trade their heads or all
their pieces. Same-machine groups move as one, and a move that would break a side constraint is
refused.
"""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core import rules
from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.common.randomness import uniform
from psle_opt.solvers.general.plans import TeamPlan, may_run
from psle_opt.solvers.general.sorted_instance import NONE, ZERO, SideConstraints, SortedInstance
from psle_opt.solvers.parallel.annealing.parameters import PARAMS
from psle_opt.solvers.parallel.annealing.repartition import Repartition, best_partition
from psle_opt.solvers.parallel.annealing.sequences import (
    Sequences,
    closes_cycle,
    end_of,
    last_job,
    load_of,
    trade,
    update,
)
from psle_opt.solvers.runtime.jit import inner, kernel

CUTOFF, SIGMA, TEMPERATURE, _OFFSET = range(4)
_LATE = 1  # its place in `Walk.integers`
_THESIS_PART = 1e-7  # of the shortest job: stands for the thesis rule's "a part is not empty"
_ROUNDING = 1 - 1e-9  # a part of the least size may come out a little smaller


class Walk(NamedTuple):
    """The state of the random walk through the plans.

    Attributes
    ----------
    current, ends
        The current plan, and when each of its machines ends.
    multipliers
        Each machine's λ in the energy.
    best
        The last plan visited whose makespan was below the cutoff.
    reals
        The `CUTOFF`, which falls with each such plan, the smoothing `SIGMA`, the `TEMPERATURE`,
        and an offset that is taken off all ends so that their exponentials stay in range.
    integers
        The state of the random generator, and how many machines end no sooner than the cutoff.
    least_part
        The least size of a head or tail, or 0 if no job can be split.
    picks, moved, merged, table
        Working space: the jobs that a move picks, those with their same-machine groups, and what
        `update` and `best_partition` need.
    changed, new_ends, turns, weights
        More of it: the machines that a move changes and when they would end, the machines that
        the next moves start from, and the weights by which those were drawn.
    """

    current: Sequences
    ends: Floats
    multipliers: Floats
    best: TeamPlan
    reals: Floats
    integers: Ints
    least_part: float
    picks: Ints
    moved: Ints
    merged: Ints
    table: Floats
    changed: Ints
    new_ends: Floats
    turns: Ints
    weights: Floats


def start_walk(problem: SortedInstance, current: Sequences, multipliers: Floats, seed: int) -> Walk:
    """A walk from these sequences. The caller sets its cutoff, smoothing and temperature."""
    n, m = len(problem.times), len(problem.type_of)
    least = float(problem.delta or _THESIS_PART * problem.times[0]) * problem.splittable.any()
    plan, integers = TeamPlan.unsplit(np.zeros(n, np.int64), m), np.array([seed, 0])
    picks, moved, merged = (np.zeros(size, np.int64) for size in (PARAMS.window, n, n))
    scratch = picks, moved, merged, np.zeros((3, 2**PARAMS.window))
    draws = (
        np.zeros(4, np.int64),
        np.zeros(4),
        np.zeros(2 * m + PARAMS.least_turns, np.int64),
        np.zeros(m),
    )
    return Walk(
        current, np.zeros(m), multipliers, plan, np.zeros(4), integers, least, *scratch, *draws
    )


@kernel
def anneal(problem: SortedInstance, side: SideConstraints, walk: Walk, budget: int) -> None:
    """Try moves at a fixed temperature until the budget of work is spent.

    It first computes the loads afresh, so rounding errors do not pile up from call to call.
    """
    n, m = len(problem.times), len(problem.type_of)
    current, ends, reals = walk.current, walk.ends, walk.reals
    walk.integers[_LATE] = 0
    for i in range(m):
        current.load[i] = load_of(problem, current, i, ZERO, current.size[i])
        ends[i] = end_of(problem, current, i, walk.least_part * _ROUNDING)
        walk.integers[_LATE] += ends[i] >= reals[CUTOFF]

    waiting = 0
    while budget > 0:
        if waiting == 0:
            waiting, budget = len(walk.turns), budget - PARAMS.draw_work * m
            _draw_turns(walk)
        a, waiting = walk.turns[int(uniform(walk.integers) * len(walk.turns))], waiting - 1
        budget -= PARAMS.move_work + n // PARAMS.jobs_per_cache_miss
        kind, rarity = (
            uniform(walk.integers),
            PARAMS.short_sequence / (current.size[a] + PARAMS.short_sequence),
        )
        if kind > 1 - PARAMS.trade_share * rarity:
            budget -= PARAMS.job_work * _trade(problem, side, walk, a)
        elif walk.least_part and kind < PARAMS.split_share:
            budget -= PARAMS.job_work * _change_split(problem, side, walk, a)
        elif current.size[a]:
            if uniform(walk.integers) < PARAMS.repartition_share:
                b, picked, work = _pick_repartition(problem, walk, a)
                budget -= work
            else:
                b, picked = _pick_shift_or_swap(walk, a)
            if picked and a != b:
                budget -= PARAMS.job_work * _exchange(problem, side, walk, a, b, picked)
        if walk.integers[_LATE] == 0 or (problem.delta == 0.0 and current.head_to[0] != NONE):
            budget -= m + n * _keep_if_best(problem, walk)


@inner
def _draw_turns(walk: Walk) -> None:
    """Draw the machines that the next moves start from: some evenly, and most by their lateness.

    The energy's offset moves with the latest machine, so that no exponential leaves its range.
    """
    ends, turns, weights, sigma = walk.ends, walk.turns, walk.weights, walk.reals[SIGMA]
    latest = total = 0.0
    for end in ends:
        latest = max(latest, end)
    for i in range(len(ends)):
        weights[i] = np.exp((ends[i] - latest) / sigma)
        total += weights[i]
    walk.reals[_OFFSET] = latest + sigma * np.log(total / len(ends))
    due, filled = uniform(walk.integers), 0
    for i in range(len(ends)):
        due += len(turns) * (PARAMS.focus * weights[i] / total + (1 - PARAMS.focus) / len(ends))
        while filled < min(int(due), len(turns)):
            turns[filled], filled = i, filled + 1


@inner
def _keep_if_best(problem: SortedInstance, walk: Walk) -> bool:
    """Copy the current plan to ``walk.best`` if it is below the cutoff, and say whether it was."""
    current, ends, makespan = walk.current, walk.ends, 0.0
    for end in ends:
        makespan = max(makespan, end)
    if problem.delta == 0.0 and current.head_to[0] != NONE:  # the thesis rule sizes its own head
        p, w = problem.times[last_job(current, 0)], problem.factors[0, current.size[0] - 1]
        makespan = rules.split_makespan(current.load[0] - p * w, current.load[1], p, w, 0.0)
    if not makespan < walk.reals[CUTOFF]:
        return False
    walk.reals[CUTOFF], walk.integers[_LATE] = makespan * (1 - 1e-12), 0
    for job in range(len(current.machine)):
        walk.best.machine[job] = current.machine[job]
    for i in range(len(ends)):
        source = current.head_from[i]
        walk.best.head[i] = NONE if source == NONE else last_job(current, source)
        walk.integers[_LATE] += ends[i] >= walk.reals[CUTOFF]
    return True


@inner
def _accepts(problem: SortedInstance, side: SideConstraints, walk: Walk, a: int, b: int) -> bool:
    """Whether to keep a change to two machines, by the Metropolis rule. If so, note the new ends.

    The machines whose tails wait for the heads of those two count as changed too.
    """
    current, ends, reals, changed = walk.current, walk.ends, walk.reals, walk.changed
    sigma, offset, least = reals[SIGMA], reals[_OFFSET], walk.least_part * _ROUNDING
    changed[0], changed[1], size, rise = a, b, 2, 0.0
    for i in (current.head_from[a], current.head_from[b]):
        if i != NONE and i != a and i != b:
            changed[size], size = i, size + 1
    for k in range(size):
        i = changed[k]
        end = walk.new_ends[k] = end_of(problem, current, i, least)
        if end != ends[i]:
            change = np.exp((end - offset) / sigma) - np.exp((ends[i] - offset) / sigma)
            rise += walk.multipliers[i] * change
    if not (rise <= 0.0 or sigma * rise < -reals[TEMPERATURE] * math.log(uniform(walk.integers))):
        return False
    for k in range(size):
        i, other = changed[k], current.head_to[changed[k]]
        if other != NONE and not side.eligible[side.eligibility[last_job(current, i)], other]:
            return False
    for k in range(size):
        i, end = changed[k], walk.new_ends[k]
        walk.integers[_LATE] += int(end >= reals[CUTOFF]) - int(ends[i] >= reals[CUTOFF])
        ends[i] = end
    return True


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
    sigma, offset = walk.reals[SIGMA], walk.reals[_OFFSET]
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
            if turn == 0 and _accepts(problem, side, walk, a, b):
                break
    return recomputed


@inner
def _change_split(problem: SortedInstance, side: SideConstraints, walk: Walk, a: int) -> int:
    """Try to split the last job of machine a, or to resize or undo its split.

    Returns the effort, as a number of jobs that `_exchange` could have recomputed with it.
    """
    current, head_to, head_from = walk.current, walk.current.head_to, walk.current.head_from
    if current.size[a] == 0 or (problem.heads_on_m2 and a != 0):
        return 0
    old_to, least = head_to[a], walk.least_part
    b = int(uniform(walk.integers) * len(head_to)) if old_to == NONE else old_to
    old_from, old_head, old_load = head_from[b], current.head[b], current.load[b]
    most = problem.times[last_job(current, a)] - least
    if old_to == NONE:
        if old_from != NONE or current.size[b] >= side.limits[b]:
            return 0
        head_to[a] = b
        if closes_cycle(current, a):
            head_to[a] = NONE
            return 0
        head_from[b] = a
        current.head[b] = least + (most - least) * max(0.0, 2 * uniform(walk.integers) - 1)
    elif uniform(walk.integers) < PARAMS.unsplit_share:
        head_to[a], head_from[b], current.head[b] = NONE, NONE, 0.0
    else:
        reach = 4 * walk.reals[SIGMA] / problem.factors[problem.type_of[b], 0]
        current.head[b] = min(max(old_head + reach * (uniform(walk.integers) - 0.5), least), most)
    shifted: int = current.size[b] if head_from[b] != old_from else 0
    if shifted:
        current.load[b] = load_of(problem, current, b, ZERO, shifted)
    if not _accepts(problem, side, walk, a, b):
        head_to[a], head_from[b] = old_to, old_from
        current.head[b], current.load[b] = old_head, old_load
    return shifted // 4


@inner
def _trade(problem: SortedInstance, side: SideConstraints, walk: Walk, a: int) -> int:
    """Try to exchange the heads of two machines, or all their pieces. Returns the effort.

    One of the two is machine a, or the machine with the head that a's tail waits for.
    """
    current, b = walk.current, int(uniform(walk.integers) * len(walk.ends))
    if current.head_to[a] != NONE and uniform(walk.integers) < 0.5:
        a = current.head_to[a]
    has_head = current.head_from[a] != NONE or current.head_from[b] != NONE
    is_alike = problem.type_of[a] == problem.type_of[b]
    with_jobs = not is_alike and (not has_head or uniform(walk.integers) < 0.5)
    if a == b or not (has_head or with_jobs) or (has_head and problem.heads_on_m2):
        return 0
    loads, size = (current.load[a], current.load[b]), current.size[a] + current.size[b]
    for turn in range(2):  # the second turn undoes the first
        trade(current, a, b, with_jobs)
        is_feasible = turn == 0
        for i in (a, b):
            is_feasible &= current.size[i] + (current.head_from[i] != NONE) <= side.limits[i]
            is_feasible &= not closes_cycle(current, i)
            for place in range(current.start[i], current.start[i] + current.size[i] * is_feasible):
                is_feasible &= side.eligible[side.eligibility[current.jobs[place]], i]
            if is_feasible:
                current.load[i] = load_of(problem, current, i, ZERO, current.size[i])
        if is_feasible and _accepts(problem, side, walk, a, b):
            return int(size // 2)
    current.load[a], current.load[b] = loads
    return int(size // 2)
