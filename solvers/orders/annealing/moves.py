"""The neighbourhood: two sets of pieces change places, and one of them may be empty.

A set is one piece, a few in a row, a run of one family, all of a family on its machine, or what its
machine runs up to some time or to its end. That covers insertions, swaps and cross exchanges,
within a machine or between two. A piece that changes machine takes its same-machine group along.
"""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.core.pieces import NONE
from psle_opt.solvers.common.randomness import uniform
from psle_opt.solvers.orders.annealing.parameters import ANNEALING
from psle_opt.solvers.orders.annealing.sequences import END, Numbers, Sequences
from psle_opt.solvers.orders.problem import Occupancy, Problem, enter, leave, may_enter, signed
from psle_opt.solvers.runtime.jit import helper, kernel

MACHINE, PLACE, FIRST, STOP, PICKED, SIZE, SPREAD = range(7)


class Move(NamedTuple):
    """A proposed move. Each of the first three arrays has a row for each of its two sides.

    Attributes
    ----------
    sides
        The `MACHINE`, and the slot before which the other side's pieces come in, its `PLACE`. So
        many pieces are `PICKED` to go, from among the slots from `FIRST` to before `STOP`. If they
        are `SPREAD`, each comes in at about the time at which it ended before.
    picked, tails
        The pieces that go, and the `SIZE` pieces that the machine would have from `FIRST` on.
    is_picked
        For each piece, 1 more than the side that picked it. It is 0 between moves.
    relatives, family_starts
        Family f has the pieces ``relatives[family_starts[f]:family_starts[f + 1]]``.
    kind
        A number that only the equal batches of one order share.
    family, together, eligibility, eligible
        As in the `Problem`.
    time_row, times
        As ``time_row`` and ``times_by_machine`` in the `PieceTable`.
    random
        The state of the random generator.
    """

    sides: Ints
    picked: Numbers
    tails: Numbers
    is_picked: Ints
    relatives: Ints
    family_starts: Ints
    kind: Ints
    family: Ints
    together: Ints
    eligibility: Ints
    eligible: Flags
    time_row: Ints
    times: Floats
    random: Ints


def blank_move(problem: Problem, seed: int) -> Move:
    """Working space for `propose`."""
    table, family = problem.table, problem.table.family
    picked, tails = (np.zeros((2, len(family)), np.uint32) for _ in range(2))
    by_family = family.argsort(kind="stable"), np.append(0, np.bincount(family).cumsum())
    kind = 2 * table.job + (table.units != table.units[table.first[table.job]])
    arrays = np.zeros((2, 7), np.int64), picked, tails, np.zeros_like(family), *by_family, kind
    rules = family, problem.together, problem.eligibility
    times = table.time_row, table.times_by_machine
    return Move(*arrays, *rules, problem.eligible, *times, np.array([seed]))


@helper
def propose(plan: Sequences, machine_of: Ints, move: Move, piece: int) -> int:
    """Draw a move of a piece. Returns the number of machines that it changes, which may be 0.

    Most side constraints are left to `reassign`.
    """
    sides, random, family = move.sides, move.random, move.family[piece]
    home, slot, partner = machine_of[piece], plan.slots[piece], NONE
    other, row = home, move.time_row[piece]
    if uniform(random) >= ANNEALING.same_machine:
        other = int(uniform(random) * len(plan.stops))
    while row != NONE and other != home and uniform(random) < ANNEALING.faster:
        rival = int(uniform(random) * len(plan.stops))
        if rival != home and move.times[row, rival] < move.times[row, other]:
            other = rival
    if len(move.family_starts) > 2 and uniform(random) < ANNEALING.to_relative:
        first, stop = move.family_starts[family], move.family_starts[family + 1]
        partner = move.relatives[first + int(uniform(random) * (stop - first))]
        other = machine_of[partner]
    if not move.eligible[move.eligibility[piece], other]:
        return 0

    start, size = plan.starts[other], plan.stops[other] - plan.starts[other]
    if partner != NONE:
        place = plan.slots[partner] + (uniform(random) < 0.5)
    elif uniform(random) < ANNEALING.anywhere:
        place = start + int(uniform(random) * (size + 1))
    else:  # to about the same time, at a distance that is seldom long
        end = plan.totals[slot, END]
        place = slot if other == home else _slot_at(plan.totals, start, size, end)
        distance = int(1.0 / (uniform(random) + 1.0 / (size + 2))) - (other != home)
        place = min(max(place + distance * (2 * (uniform(random) < 0.5) - 1), start), start + size)
    if len(move.family_starts) > 2 and uniform(random) < ANNEALING.between_runs:
        step, kinds = 2 * (uniform(random) < 0.5) - 1, move.kind
        while (
            start < place < start + size
            and kinds[plan.pieces[place - 1]] == kinds[plan.pieces[place]]
        ):
            place += step

    shape, is_swap = uniform(random), uniform(random) < ANNEALING.swap
    until, shapes = math.inf, ANNEALING.rest + ANNEALING.stretch
    if shape < shapes:
        is_swap |= shape >= ANNEALING.rest
        last = slot + 1 + int(uniform(random) ** 2 * (plan.stops[home] - slot))
        if shape >= ANNEALING.rest and last < plan.stops[home]:
            until = plan.totals[last, END]
    for side in range(2):
        sides[side, MACHINE], sides[side, PICKED] = other if side else home, 0
        sides[side, SPREAD] = 0
        sides[side, PLACE] = sides[side, FIRST] = sides[side, STOP] = place if side else slot
        if side == 0 or (is_swap and place < start + size):
            _pick(plan, move, side, shape, until, home != other)
        if shape >= shapes and uniform(random) > ANNEALING.same_shape:
            shape = shapes + (1 - shapes) * uniform(random)
    changed = 1 if home == other else 2
    if changed == 1:
        sides[0, FIRST] = min(sides[0, FIRST], sides[1, FIRST])
        sides[0, STOP] = max(sides[0, STOP], sides[1, STOP])
    has_room, is_new = True, False
    for side in range(changed):
        is_new |= _rebuild(plan, move, side, changed == 1)
        has_room &= sides[side, FIRST] + sides[side, SIZE] <= plan.starts[sides[side, MACHINE] + 1]
    for side in range(2):
        for at in range(sides[side, PICKED]):
            move.is_picked[move.picked[side, at]] = 0
    return changed * (has_room and is_new)


@helper
def _slot_at(totals: Floats, slot: int, size: int, time: float) -> int:
    """The first of so many slots whose piece ends no sooner than this time, by bisection."""
    while size > 0:
        half = (size + 1) >> 1
        slot += half * (totals[np.uint64(slot + half - 1), END] < time)
        size -= half
    return slot


@helper
def _pick(
    plan: Sequences, move: Move, side: int, shape: float, until: float, takes_groups: bool
) -> None:
    """Pick a side's pieces around its place. The random number ``shape`` says which.

    A stretch goes up to about the time ``until``.
    """
    sides, pieces, family = move.sides, plan.pieces, move.family
    low, high = plan.starts[sides[side, MACHINE]], plan.stops[sides[side, MACHINE]]
    first, has_families = sides[side, PLACE], len(move.family_starts) > 2
    own, stop, only = family[pieces[first]], first + 1, NONE
    if shape < ANNEALING.rest + ANNEALING.stretch:
        stop = _slot_at(plan.totals, first, high - first, until)
        stop = min(stop + (side == 0 or uniform(move.random) < 0.5), high)
    elif shape < ANNEALING.rest + ANNEALING.stretch + ANNEALING.few:
        stop = min(first + 2 + int(2 * uniform(move.random) ** 2), high)
    elif has_families and shape > 1 - ANNEALING.whole_family:
        first, stop, only = low, high, own
        sides[side, SPREAD] = takes_groups and uniform(move.random) < ANNEALING.spread
    elif has_families and shape > 1 - ANNEALING.whole_family - ANNEALING.run:
        while stop < high and family[pieces[stop]] == own:
            stop += 1
        if shape < 1 - ANNEALING.whole_family - ANNEALING.run / 3:
            while first > low and family[pieces[first - 1]] == own:
                first -= 1
    low, high, picked = sides[side, PLACE], sides[side, PLACE], 0
    for slot in range(first, stop):
        piece = signed(pieces[slot])
        if only == NONE or family[piece] == only:
            while not move.is_picked[piece]:
                move.is_picked[piece], move.picked[side, picked] = side + 1, piece
                low, high = min(low, plan.slots[piece]), max(high, plan.slots[piece] + 1)
                piece, picked = move.together[piece] if takes_groups else piece, picked + 1
    sides[side, FIRST], sides[side, STOP], sides[side, PICKED] = low, high, picked


@helper
def _rebuild(plan: Sequences, move: Move, side: int, is_alone: bool) -> bool:
    """Write a side's new tail, and say whether it differs by more than like batches.

    If the side ``is_alone``, both places are on it.
    """
    sides, tail, size, taken = move.sides, move.tails[side], 0, 0
    machine, guests = sides[side, MACHINE], move.picked[1 - side, : sides[1 - side, PICKED]]
    is_spread = sides[1 - side, SPREAD]
    if is_spread:
        sides[side, FIRST], sides[side, STOP] = plan.starts[machine], plan.stops[machine]
    first, stop = sides[side, FIRST], sides[side, STOP]
    for slot in range(first, stop + 1):
        while taken < len(guests) and (
            slot == stop or plan.totals[plan.slots[guests[taken]], END] < plan.totals[slot, END]
            if is_spread
            else slot == sides[side, PLACE]
        ):
            tail[size], size, taken = guests[taken], size + 1, taken + 1
        for at in range(sides[0, PICKED] if is_alone and slot == sides[1, PLACE] else 0):
            tail[size], size = move.picked[0, at], size + 1
        if slot < stop and not move.is_picked[plan.pieces[slot]]:
            tail[size], size = plan.pieces[slot], size + 1
    same = 0
    while (
        same < size == stop - first
        and move.kind[tail[same]] == move.kind[plan.pieces[first + same]]
    ):
        same += 1
    rest, room = plan.pieces[sides[side, STOP] : plan.stops[sides[side, MACHINE]]], tail[size:]
    for at in range(len(rest)):
        room[at] = rest[at]
    sides[side, SIZE] = size + len(rest)
    return not same == size == stop - first


@kernel
def reassign(problem: Problem, held: Occupancy, sides: Ints, picked: Numbers) -> bool:
    """Give the picked pieces their new machines, or leave all as it is if a constraint forbids."""
    for is_undone in range(2):
        fits = True
        for is_entering in range(2):
            for side in range(2):
                machine = sides[side if is_undone else 1 - side, MACHINE]
                for at in range(sides[side, PICKED]):
                    piece = signed(picked[side, at])
                    if not is_entering:
                        if held.machine[piece] != NONE:
                            leave(problem, held, piece)
                    elif may_enter(problem, held, piece, machine):
                        enter(problem, held, piece, machine)
                    else:
                        fits = False
        if fits:
            return not is_undone
    return False
