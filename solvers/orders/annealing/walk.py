"""The random walk through the plans: its energy, and the loop that accepts or refuses a move.

The energy is a sum over the machines, and a smoother measure than the objective that it aims at:

- For a greatest tardiness or a last end, it adds up every excess over a target just below the best.
  Each machine's excess has a penalty, which may grow while that machine is the worst.
- A late piece costs a little less while it is nearly on time.
- While the walk is hot, the due times are a little later. A hot plan wastes time, so the walk would
  otherwise give up pieces that a cold plan has room for.
- Each machine's last end counts a little, since time that is saved anywhere may be of use later.
"""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.objective import LATE
from psle_opt.solvers.common.randomness import uniform
from psle_opt.solvers.orders.annealing.moves import (
    FIRST,
    MACHINE,
    SIZE,
    Move,
    propose,
    reassign,
)
from psle_opt.solvers.orders.annealing.parameters import ANNEALING
from psle_opt.solvers.orders.annealing.sequences import (
    DUE,
    END,
    ENERGY,
    TARDY,
    VALUE,
    WEIGHT,
    Energy,
    Numbers,
    Sequences,
    Timing,
    plan_in,
    sequences_of,
    time_tail,
)
from psle_opt.solvers.orders.plans import Plan
from psle_opt.solvers.orders.problem import (
    COMPLETION,
    LATE_JOBS,
    MAKESPAN,
    TARDINESS,
    Occupancy,
    Problem,
    empty_occupancy,
    is_a_sum,
)
from psle_opt.solvers.runtime.jit import helper, kernel

_RANK = (VALUE, TARDY, END)  # as in `Schedule.rank`
_TIE = 1e-13  # sums that are this close may differ only in the order of their terms


class Walk(NamedTuple):
    """The state of the walk, beside its `Sequences`.

    Attributes
    ----------
    objective, is_sum, is_constrained
        The problem's objective, whether it is a sum, and whether it has side constraints.
    best_pieces, best_stops
        The slots of the best plan.
    is_changed
        Whether each machine's sequence may differ from that in the best plan.
    totals
        Those of each whole machine.
    trial
        The totals for each place in the two new tails of a move, and last for each whole machine.
    rank, best_rank
        Those of the current plan and of the best.
    """

    objective: int
    is_sum: bool
    is_constrained: bool
    best_pieces: Numbers
    best_stops: Ints
    is_changed: Ints
    totals: Floats
    trial: Floats
    rank: Floats
    best_rank: Floats


def start_walk(problem: Problem, timing: Timing, start: Plan) -> tuple[Occupancy, Sequences, Walk]:
    """A walk that stands at a plan, which is sorted by machine."""
    n, m, plan = len(start.order), len(problem.limits), sequences_of(timing, start)
    held = empty_occupancy(problem)
    held.machine[:], held.counts[:] = start.machine, plan.stops - plan.starts[:-1]
    members = np.repeat(np.arange(n), np.diff(problem.apart_starts))
    np.add.at(held.members, (problem.apart, start.machine[members]), 1)
    held.holder[problem.apart, start.machine[members]] = problem.table.job[members]
    is_constrained = len(members) > 0 or problem.limits.min() < n or not problem.eligible.all()
    kind = problem.objective, is_a_sum(problem), bool(is_constrained)
    best = plan.pieces.copy(), plan.stops.copy(), np.zeros(m, np.int64)
    totals = np.zeros((m, 4)), np.zeros((2, n + 1, 4)), np.zeros(3), np.full(3, math.inf)
    return held, plan, Walk(*kind, *best, *totals)


def best_plan(plan: Sequences, walk: Walk) -> Plan:
    """The best plan that the walk has met."""
    return plan_in(walk.best_pieces, plan.starts, walk.best_stops)


@kernel
def advance(
    problem: Problem,
    timing: Timing,
    held: Occupancy,
    plan: Sequences,
    walk: Walk,
    move: Move,
    energy: Energy,
    settings: tuple[float, int, int, int],
    is_new_energy: bool,
) -> int:
    """Walk on, and return the work done.

    The settings are the temperature, the work to do, the number of leading parts of the best rank
    that may not get worse, and the number of rivals: a move starts from the machine with most
    energy among those of so many more random pieces. For a new energy, every machine is first timed
    again, by a move that changes nothing.
    """
    temperature, budget, fixed, rivals = settings
    n, sides, totals, trial = len(held.machine), move.sides, walk.totals, walk.trial
    stale, work = len(totals) if is_new_energy else 0, 0
    piece_work = ANNEALING.timing_work * (1 if len(plan.factors) else ANNEALING.family_slowness)
    while stale or work < budget:
        if stale:
            changed, allowed, first = 1, math.inf, plan.starts[stale - 1]
            sides[0, MACHINE], sides[0, FIRST] = stale - 1, first
            sides[0, SIZE] = plan.stops[stale - 1] - first
            for at in range(sides[0, SIZE]):
                move.tails[0, at] = plan.pieces[first + at]
        else:
            piece = int(uniform(move.random) * n)
            for _ in range(rivals):
                rival = int(uniform(move.random) * n)
                if totals[held.machine[rival], ENERGY] > totals[held.machine[piece], ENERGY]:
                    piece = rival
            changed = propose(plan, held.machine, move, piece)
            work += ANNEALING.move_work if changed else ANNEALING.move_work // 4
            if not changed:
                continue
            allowed = -temperature * math.log(uniform(move.random))
            for side in range(changed):
                allowed += totals[sides[side, MACHINE], ENERGY]

        for side in range(changed - 1, -1, -1):  # the side that receives is the likelier to fail
            if allowed >= 0.0:
                tail, machine = move.tails[side, : sides[side, SIZE]], sides[side, MACHINE]
                trial[side, n, ENERGY], timed = time_tail(
                    timing, plan, energy, machine, sides[side, FIRST], tail, trial[side], allowed
                )
                allowed, work = allowed - trial[side, n, ENERGY], work + piece_work * timed
        if not (stale or allowed >= 0.0):
            continue
        for side in range(changed):
            _add_up(timing.reals, plan, walk, move, side)
            work += ANNEALING.commit_work * (sides[side, SIZE] + 8)
        if not (stale or _keeps_rank(walk, sides, changed, fixed)):
            continue
        if changed == 2 and walk.is_constrained and not reassign(problem, held, sides, move.picked):
            continue
        for side in range(changed):
            _commit(plan, walk, move, held.machine, side)
        stale -= stale > 0
        if not stale and (is_new_energy or _may_be_best(walk)):
            work += len(totals)
            if is_new_energy:  # timing a large team again must leave room for some moves
                budget, is_new_energy = max(budget, 2 * work), False
            _note_rank(plan, walk)
    return work


@helper
def _add_up(reals: Floats, plan: Sequences, walk: Walk, move: Move, side: int) -> None:
    """Fill in the value and the weighted tardiness of a side's tail, whose ends are known."""
    first, trial, objective = move.sides[side, FIRST], walk.trial[side], walk.objective
    value = tardy = end = 0.0
    if first > plan.starts[move.sides[side, MACHINE]]:
        value, tardy = plan.totals[first - 1, VALUE], plan.totals[first - 1, TARDY]
        end = plan.totals[first - 1, END]
    for at in range(move.sides[side, SIZE]):
        piece, end = move.tails[side, at], trial[at, END]
        weight, tardiness = reals[piece, WEIGHT], max(end - reals[piece, DUE], 0.0)
        tardy += weight * tardiness
        if objective == TARDINESS:
            value = tardy
        elif objective == COMPLETION:
            value += weight * end
        elif objective == LATE_JOBS:
            value += weight * (tardiness > LATE * end)
        else:
            value = end if objective == MAKESPAN else max(value, tardiness)
        trial[at, VALUE], trial[at, TARDY] = value, tardy
    trial[-1, VALUE], trial[-1, TARDY], trial[-1, END] = value, tardy, end


@helper
def _keeps_rank(walk: Walk, sides: Ints, changed: int, fixed: int) -> bool:
    """Whether so many leading parts of the rank would be no worse than the best."""
    for part in range(fixed):
        total, column = walk.rank[part], _RANK[part]
        for side in range(changed):
            if column == VALUE and not walk.is_sum:
                total = max(total, walk.trial[side, -1, column])
            else:
                total += walk.trial[side, -1, column] - walk.totals[sides[side, MACHINE], column]
        if total > walk.best_rank[part] * (1 + _TIE):
            return False
    return True


@helper
def _commit(plan: Sequences, walk: Walk, move: Move, machine_of: Ints, side: int) -> None:
    """Make a side's new tail the current one, and update the value if that is a sum."""
    machine, first, trial = move.sides[side, MACHINE], move.sides[side, FIRST], walk.trial[side]
    pieces, totals = plan.pieces[first:], plan.totals[first:]
    for at in range(move.sides[side, SIZE]):
        piece = pieces[at] = move.tails[side, at]
        plan.slots[piece], machine_of[piece] = first + at, machine
        for column in range(4):
            totals[at, column] = trial[at, column]
    plan.stops[machine], walk.is_changed[machine] = first + move.sides[side, SIZE], 1
    if walk.is_sum:
        walk.rank[0] += trial[-1, VALUE] - walk.totals[machine, VALUE]
    for column in range(4):
        walk.totals[machine, column] = trial[-1, column]


@helper
def _may_be_best(walk: Walk) -> bool:
    """A quick test of the value alone, which allows for the rounding of its many updates."""
    if walk.is_sum:
        return not walk.rank[0] > walk.best_rank[0] * (1 + 1e-9) + 1e-9 * walk.best_rank[2]
    for machine in range(len(walk.totals)):
        if walk.totals[machine, VALUE] > walk.best_rank[0] * (1 + _TIE):
            return False
    return True


@helper
def _note_rank(plan: Sequences, walk: Walk) -> None:
    """Add the machines up, and save the plan if it is the best so far."""
    totals, value, tardy, end = walk.totals, 0.0, 0.0, 0.0
    for i in range(len(totals)):
        value = value + totals[i, VALUE] if walk.is_sum else max(value, totals[i, VALUE])
        tardy, end = tardy + totals[i, TARDY], max(end, totals[i, END])
    walk.rank[0], walk.rank[1], walk.rank[2] = value, tardy, end
    part = 0
    while part < 3 and walk.rank[part] >= walk.best_rank[part] * (1 - _TIE):
        part = part + 1 if walk.rank[part] <= walk.best_rank[part] * (1 + _TIE) else 3
    if part == 3:
        return
    walk.best_rank[0], walk.best_rank[1], walk.best_rank[2] = value, tardy, end
    for i in range(len(totals)):
        for slot in range(plan.starts[i], plan.stops[i] if walk.is_changed[i] else 0):
            walk.best_pieces[slot] = plan.pieces[slot]
        walk.best_stops[i], walk.is_changed[i] = plan.stops[i], 0
