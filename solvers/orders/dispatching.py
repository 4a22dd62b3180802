"""The dispatching rules ``edd`` and ``atc``.

A rule picks the next piece, which is appended to the machine on which it would end first. Earliest
due date (EDD) takes the pieces by due time. Apparent tardiness cost (ATC) takes, of the pieces that
are released at the time t when a machine is next free, the one with the highest priority

    (weight / p) · exp(−max(due − p − t, 0) / (K·p̄)),

where p is an estimate of the piece's duration and p̄ is the mean of those. Neither rule looks at the
objective, and neither splits a job.
"""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.pieces import NONE
from psle_opt.solvers.general.feasibility import Undecided, feasible_assignment
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.orders.plans import OrderIncumbent, Plan
from psle_opt.solvers.orders.problem import (
    Occupancy,
    Problem,
    empty_occupancy,
    end_of,
    enter,
    family_counts,
    is_eligible,
    leave,
    may_enter,
    typical_durations,
)
from psle_opt.solvers.runtime.jit import helper, kernel
from psle_opt.solvers.runtime.task import Task

_TRIALS_PER_CALL = 200_000  # of one piece on one machine: up to some tens of milliseconds


class Priorities(NamedTuple):
    """A rule, in a form that finds each next piece in logarithmic time.

    The logarithm of a piece's priority is ``level − max(critical − t, 0) / scale``, and it is a
    candidate from the time ``available`` on. Of equal priorities, the lowest piece wins.
    """

    level: Floats
    available: Floats
    critical: Floats
    scale: float


class _Queue(NamedTuple):
    """The pieces that wait.

    Those that still have slack keep their order as time passes, and so do those that have none.
    Each kind has a tournament tree in ``winners``, over its row of ``keys``. Event e makes piece
    e % n a candidate of kind e // n. ``clock`` holds t, and ``passed`` the number of past events.
    """

    keys: Floats
    winners: Ints
    events: Ints
    event_times: Floats
    scale: float
    clock: Floats
    passed: Ints


class _Shop(NamedTuple):
    """The plan so far, with each machine's end and last piece.

    The units that the machines have made of a family are a linked list of pieces, one for each
    such machine, from ``newest[family]`` through ``older``, with the units in ``made``. So memory
    does not grow with the families times the machines. ``done`` is one family's list spread out.
    """

    order: Ints
    is_placed: Ints
    free: Floats
    last: Ints
    newest: Ints
    older: Ints
    made: Ints
    done: Ints


def run_edd(task: Task) -> None:
    """Offer the schedule that takes the earliest due time next."""
    best = OrderIncumbent(task)
    dispatch(best, earliest_due_date(best.problem))
    best.publish()


def run_atc(task: Task) -> None:
    """Offer the schedule that takes the highest apparent tardiness cost next."""
    best = OrderIncumbent(task)
    dispatch(best, apparent_tardiness_cost(best.problem))
    best.publish()


def in_order_of(*keys: Floats | Ints) -> Priorities:
    """The rule that takes the pieces by the first key, and breaks ties by the later ones."""
    n = len(keys[0])
    places = np.lexsort(keys[::-1]).argsort().astype(np.float64)
    return Priorities(-places, np.zeros(n), np.zeros(n), 1.0)


def earliest_due_date(problem: Problem) -> Priorities:
    """EDD. Of equal due times, it takes the earliest release."""
    return in_order_of(problem.table.due, problem.table.release)


def apparent_tardiness_cost(problem: Problem, look_ahead: float = PARAMS.look_ahead) -> Priorities:
    """ATC. Pieces with no due time count as due after all others, so they go by weight over p."""
    table, p = problem.table, typical_durations(problem)
    critical, has_due = table.due - p, table.due < math.inf
    critical[~has_due] = critical[has_due].max(initial=0.0) + 100 * look_ahead * p.mean()
    level = np.log(table.weight) - np.log(p)
    return Priorities(level, table.release, critical, look_ahead * float(p.mean()))


def dispatch(best: OrderIncumbent, rule: Priorities) -> None:
    """Let the incumbent consider the plan of a rule.

    Greedy choices can leave a later piece with no feasible machine. Then the constrained pieces are
    assigned first, by an exact method, which may instead prove that the constraints conflict.
    """
    if try_rule(best, rule):
        return
    try:
        machine = feasible_assignment(best.task.instance.restrictions, best.task)
    except Undecided:
        return
    if machine is None:
        best.task.prove(math.inf)
    else:
        try_rule(best, rule, machine)


def try_rule(best: OrderIncumbent, rule: Priorities, machine: Ints | None = None) -> bool:
    """Let the incumbent consider the plan of a rule. Returns False if a piece fits nowhere.

    The pieces that have a ``machine`` keep it. Time limits count only once there is some plan.
    """
    problem, held = best.problem, empty_occupancy(best.problem)
    n, m = len(held.machine), len(held.counts)
    if machine is not None:
        for piece in np.flatnonzero(machine != NONE).tolist():
            enter(problem, held, piece, machine[piece])
    queue = _queue_of(rule, float(problem.table.ready.min()))
    order, is_placed, older, made = (np.zeros(n, np.int64) for _ in range(4))
    free, newest = problem.table.ready.copy(), family_counts(problem) + NONE
    shop = _Shop(
        order, is_placed, free, np.full(m, NONE), newest, older, made, np.zeros(m, np.int64)
    )
    for start in range(0, n, size := max(_TRIALS_PER_CALL // m, 1)):
        if start and best.value < math.inf and best.task.should_stop():
            return True
        if not _place(problem, held, queue, shop, start, min(start + size, n)):
            return False
    best.consider(Plan(order, held.machine))
    return True


def _queue_of(rule: Priorities, start: float) -> _Queue:
    n = len(rule.level)
    times = np.append(rule.available, np.maximum(rule.available, rule.critical))
    events = times.argsort(kind="stable")
    keys = np.array([rule.level - rule.critical / rule.scale, rule.level])
    winners, passed = np.full((2, 2 * n), NONE), np.zeros(1, np.int64)
    return _Queue(keys, winners, events, times[events], rule.scale, np.array([start]), passed)


@kernel
def _enrol(keys: Floats, winners: Ints, piece: int, is_in: bool) -> None:
    """Put a piece into a tournament tree, or take it out. The winner is at node 1."""
    node = len(keys) + piece
    winners[node] = piece if is_in else NONE
    while node > 1:
        node >>= 1
        low = min(winners[2 * node], winners[2 * node + 1])
        high = max(winners[2 * node], winners[2 * node + 1])
        winners[node] = high if low == NONE or keys[high] > keys[low] else low


@helper
def _next_piece(queue: _Queue, is_placed: Ints) -> int:
    """Take the candidate of the highest priority, after a wait if there is none."""
    keys, winners, n = queue.keys, queue.winners, len(is_placed)
    while queue.passed[0] < 2 * n:
        at = queue.passed[0]
        if queue.event_times[at] > queue.clock[0]:
            if winners[0, 1] != NONE or winners[1, 1] != NONE:
                break
            queue.clock[0] = queue.event_times[at]
        queue.passed[0] += 1
        piece = queue.events[at] % n
        if not is_placed[piece]:
            for kind in range(2):
                _enrol(keys[kind], winners[kind], piece, kind == queue.events[at] // n)
    slack, urgent = winners[0, 1], winners[1, 1]
    is_urgent = slack == NONE or (
        urgent != NONE and keys[1, urgent] >= keys[0, slack] + queue.clock[0] / queue.scale
    )
    chosen: int = urgent if is_urgent else slack
    _enrol(keys[int(is_urgent)], winners[int(is_urgent)], chosen, False)
    is_placed[chosen] = 1
    return chosen


@helper
def _group_enters(problem: Problem, held: Occupancy, piece: int, machine: int, stays: bool) -> bool:
    """Whether a piece's whole same-machine group fits on a machine. If so, it ``stays`` or not."""
    other, entered = piece, 0
    while (entered == 0 or other != piece) and may_enter(problem, held, other, machine):
        enter(problem, held, other, machine)
        other, entered = problem.together[other], entered + 1
    fits = entered > 0 and other == piece
    for _ in range(0 if fits and stays else entered):
        leave(problem, held, piece)
        piece = problem.together[piece]
    return fits


@kernel
def _place(
    problem: Problem, held: Occupancy, queue: _Queue, shop: _Shop, start: int, stop: int
) -> bool:
    """Place the pieces from the one that is ``start``-th on. Returns False if one fits nowhere."""
    table, done = problem.table, shop.done
    for at in range(start, stop):
        piece = shop.order[at] = _next_piece(queue, shop.is_placed)
        family, given = table.family[piece], held.machine[piece]
        entry = shop.newest[family]
        while entry != NONE:
            done[held.machine[entry]], entry = shop.made[entry], shop.older[entry]

        soonest, chosen = math.inf, given
        for i in range(len(done)):
            may_win = shop.free[i] < soonest or chosen == NONE
            if may_win and given in (NONE, i) and is_eligible(problem, piece, i):
                end = end_of(problem, piece, i, shop.free[i], shop.last[i], done[i])
                if (end < soonest or chosen == NONE) and (
                    given == i or _group_enters(problem, held, piece, i, False)
                ):
                    soonest, chosen = end, i
        if chosen == NONE:
            return False
        if given == NONE:
            _group_enters(problem, held, piece, chosen, True)
        shop.free[chosen], shop.last[chosen] = soonest, piece

        if done[chosen] == 0:
            shop.older[piece], shop.newest[family] = shop.newest[family], piece
        entry = shop.newest[family]
        while entry != NONE:
            shop.made[entry] += table.units[piece] if held.machine[entry] == chosen else 0
            done[held.machine[entry]], entry = 0, shop.older[entry]
        for i in range(len(done)):  # a machine that cannot take such pieces would stop the clock
            if is_eligible(problem, piece, i) and held.counts[i] < problem.limits[i]:
                soonest = min(soonest, shop.free[i])
        queue.clock[0] = max(queue.clock[0], soonest)
    return True
