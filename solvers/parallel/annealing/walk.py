"""The state of the random walk, the Metropolis rule, and the record of its best plan."""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core import rules
from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.common.randomness import uniform
from psle_opt.solvers.general.plans import TeamPlan
from psle_opt.solvers.general.sorted_instance import NONE, SideConstraints, SortedInstance
from psle_opt.solvers.parallel.annealing.parameters import PARAMS
from psle_opt.solvers.parallel.annealing.sequences import (
    Sequences,
    end_of,
    last_job,
)
from psle_opt.solvers.runtime.jit import inner

CUTOFF, SIGMA, TEMPERATURE, OFFSET = range(4)
LATE = 1  # its place in `Walk.integers`
_THESIS_PART = 1e-7  # of the shortest job: stands for the thesis rule's "a part is not empty"
ROUNDING = 1 - 1e-9  # a part of the least size may come out a little smaller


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


@inner
def draw_turns(walk: Walk) -> None:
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
    walk.reals[OFFSET] = latest + sigma * np.log(total / len(ends))
    due, filled = uniform(walk.integers), 0
    for i in range(len(ends)):
        due += len(turns) * (PARAMS.focus * weights[i] / total + (1 - PARAMS.focus) / len(ends))
        while filled < min(int(due), len(turns)):
            turns[filled], filled = i, filled + 1


@inner
def keep_if_best(problem: SortedInstance, walk: Walk) -> bool:
    """Copy the current plan to ``walk.best`` if it is below the cutoff, and say whether it was."""
    current, ends, makespan = walk.current, walk.ends, 0.0
    for end in ends:
        makespan = max(makespan, end)
    if problem.delta == 0.0 and current.head_to[0] != NONE:  # the thesis rule sizes its own head
        p, w = problem.times[last_job(current, 0)], problem.factors[0, current.size[0] - 1]
        makespan = rules.split_makespan(current.load[0] - p * w, current.load[1], p, w, 0.0)
    if not makespan < walk.reals[CUTOFF]:
        return False
    walk.reals[CUTOFF], walk.integers[LATE] = makespan * (1 - 1e-12), 0
    for job in range(len(current.machine)):
        walk.best.machine[job] = current.machine[job]
    for i in range(len(ends)):
        source = current.head_from[i]
        walk.best.head[i] = NONE if source == NONE else last_job(current, source)
        walk.integers[LATE] += ends[i] >= walk.reals[CUTOFF]
    return True


@inner
def accepts(problem: SortedInstance, side: SideConstraints, walk: Walk, a: int, b: int) -> bool:
    """Whether to keep a change to two machines, by the Metropolis rule. If so, note the new ends.

    The machines whose tails wait for the heads of those two count as changed too.
    """
    current, ends, reals, changed = walk.current, walk.ends, walk.reals, walk.changed
    sigma, offset, least = reals[SIGMA], reals[OFFSET], walk.least_part * ROUNDING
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
        walk.integers[LATE] += int(end >= reals[CUTOFF]) - int(ends[i] >= reals[CUTOFF])
        ends[i] = end
    return True
