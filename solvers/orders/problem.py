"""A problem of orders as the kernels take it: when a piece ends, what it costs, where it may go.

`end_of` does the same operations in the same order as `psle_opt.core.timing`, so a kernel and a
`Schedule` agree to the last bit on every end, and therefore on which pieces are late.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from psle_opt.core import factor_sums
from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.core.instance import Instance
from psle_opt.core.objective import LATE, Objective
from psle_opt.core.pieces import NONE, PieceTable, setup_time, unit_time
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.runtime.jit import helper, kernel

MAKESPAN, TARDINESS, LATE_JOBS, MAX_TARDINESS, COMPLETION = range(len(Objective))

signed: Callable[[object], int] = np.int64  # type: ignore[assignment]
"""Widens a number in a kernel, so that a function that takes it is compiled for one type only."""

for _function in (factor_sums.power_sum, factor_sums.listed_sum, setup_time, unit_time):
    helper(_function)
factor_sum = kernel(factor_sums.factor_sum)


class Problem(NamedTuple):
    """An instance as arrays. Pieces are numbered as in ``table``, and machines count from 0.

    Attributes
    ----------
    table
        The pieces and the machines.
    objective
        One of the constants above.
    eligibility, eligible, limits
        As in `Restrictions`, where the last is ``cardinality_limits``.
    together
        The next piece in the circular list of a piece's same-machine group, which may be itself.
    apart_starts, apart
        Piece q is in the different-machine groups ``apart[apart_starts[q]:apart_starts[q + 1]]``.
    memo
        A direct-mapped cache of sums of learning factors. A row holds the units before, the units,
        the curve and the sum. This is the one array that kernels write, so threads cannot share it.
    """

    table: PieceTable
    objective: int
    eligibility: Ints
    eligible: Flags
    limits: Ints
    together: Ints
    apart_starts: Ints
    apart: Ints
    memo: Floats


class Occupancy(NamedTuple):
    """What the side constraints need to know of the pieces that have a machine so far.

    Attributes
    ----------
    machine
        Each piece's machine, or `NONE`.
    counts
        Each machine's number of pieces.
    members, holder
        How many pieces of each different-machine group each machine has, and of which job they are.
    """

    machine: Ints
    counts: Ints
    members: Ints
    holder: Ints


def problem_of(instance: Instance) -> Problem:
    """Any instance as a `Problem`, in which no job is split."""
    table, rules = instance.pieces, instance.restrictions
    n = len(table.job)
    together = np.arange(n)
    for group in rules.together:
        together[list(group)] = np.roll(group, -1)
    members = np.array([piece for group in rules.apart for piece in group], np.int64)
    groups = np.repeat(np.arange(len(rules.apart)), [len(group) for group in rules.apart])
    return Problem(
        table,
        list(Objective).index(instance.objective),
        rules.eligibility,
        rules.eligible,
        rules.cardinality_limits,
        together,
        np.append(0, np.bincount(members, minlength=n).cumsum()),
        groups[members.argsort(kind="stable")],
        np.zeros((1 << min(n + 6, PARAMS.memo_bits), 4)),
    )


def empty_occupancy(problem: Problem) -> Occupancy:
    """The occupancy before any piece has a machine."""
    m, groups = len(problem.limits), int(problem.apart.max(initial=NONE)) + 1
    members, holder = np.zeros((groups, m), np.int64), np.zeros((groups, m), np.int64)
    return Occupancy(np.full(len(problem.together), NONE), np.zeros(m, np.int64), members, holder)


def family_counts(problem: Problem) -> Ints:
    """A zero for each family, in which to count the units that one machine has made."""
    return np.zeros(problem.table.family.max() + 1, np.int64)


@helper
def duration(problem: Problem, piece: int, machine: int, done: int) -> float:
    """`psle_opt.core.pieces.processing_time`, with its sum of learning factors remembered."""
    table, memo = problem.table, problem.memo
    curve, units = table.curve[piece], table.units[piece]
    if curve == NONE:
        curve = table.machine_curve[machine]
    before = done + table.experience[table.experience_row[table.family[piece]], machine]
    row = (before + (before >> 11) * 61 + units * 7919 + curve * 104_729) & (len(memo) - 1)
    if memo[row, 0] != before or memo[row, 1] != units or memo[row, 2] != curve:
        memo[row, 0], memo[row, 1], memo[row, 2] = before, units, curve
        memo[row, 3] = factor_sum(table.curves, curve, before, units)
    time: float = unit_time(table, piece, machine) * memo[row, 3] / table.speed[machine]
    return time


@helper
def end_of(
    problem: Problem, piece: int, machine: int, free: float, previous: int, done: int
) -> float:
    """When a piece ends on a machine that is ``free`` after the piece ``previous``, or `NONE`.

    By then the machine has made ``done`` units of the piece's family in this plan.
    """
    start: float = max(free, problem.table.release[piece])
    return (
        start + setup_time(problem.table, piece, previous) + duration(problem, piece, machine, done)
    )


@helper
def cost_of(problem: Problem, piece: int, end: float) -> float:
    """A piece's term of the objective. It is never negative, and never falls as the end rises."""
    objective = problem.objective
    if objective == MAKESPAN:
        return end
    weight: float = problem.table.weight[piece]
    if objective == COMPLETION:
        return weight * end
    tardiness: float = max(end - problem.table.due[piece], 0.0)
    if objective == LATE_JOBS:
        return weight if tardiness > LATE * end else 0.0
    return weight * tardiness if objective == TARDINESS else tardiness


@helper
def is_a_sum(problem: Problem) -> bool:
    """Whether the objective adds its terms up. Otherwise it takes the greatest."""
    return problem.objective != MAKESPAN and problem.objective != MAX_TARDINESS


@helper
def combined(problem: Problem, one: float, other: float) -> float:
    """The cost of two sets of pieces together."""
    return one + other if is_a_sum(problem) else max(one, other)


@helper
def is_eligible(problem: Problem, piece: int, machine: int) -> bool:
    """Whether a piece may run on a machine, whatever else runs there."""
    return bool(problem.eligible[problem.eligibility[piece], machine])


@helper
def may_enter(problem: Problem, held: Occupancy, piece: int, machine: int) -> bool:
    """Whether a machine may take one more piece. Same-machine groups are left to the caller."""
    if held.counts[machine] >= problem.limits[machine] or not is_eligible(problem, piece, machine):
        return False
    for at in range(problem.apart_starts[piece], problem.apart_starts[piece + 1]):
        group = problem.apart[at]
        if held.members[group, machine] and held.holder[group, machine] != problem.table.job[piece]:
            return False
    return True


@helper
def joins_its_group(problem: Problem, held: Occupancy, piece: int, machine: int) -> bool:
    """Whether no other piece of a piece's same-machine group is on another machine."""
    other = problem.together[piece]
    while other != piece and held.machine[other] in (NONE, machine):
        other = problem.together[other]
    return bool(other == piece)


@helper
def enter(problem: Problem, held: Occupancy, piece: int, machine: int) -> None:
    """Give a piece a machine for which `may_enter` holds."""
    held.machine[piece] = machine
    held.counts[machine] += 1
    for at in range(problem.apart_starts[piece], problem.apart_starts[piece + 1]):
        held.members[problem.apart[at], machine] += 1
        held.holder[problem.apart[at], machine] = problem.table.job[piece]


@helper
def leave(problem: Problem, held: Occupancy, piece: int) -> None:
    """Take a piece off its machine."""
    machine, held.machine[piece] = held.machine[piece], NONE
    held.counts[machine] -= 1
    for at in range(problem.apart_starts[piece], problem.apart_starts[piece + 1]):
        held.members[problem.apart[at], machine] -= 1


def durations(problem: Problem, pieces: Ints, machines: Ints, done: Ints) -> Floats:
    """The `duration` of each of many pieces."""
    times = np.empty(len(pieces))
    _durations(problem, pieces, machines, done, times)
    return times


@kernel
def _durations(problem: Problem, pieces: Ints, machines: Ints, done: Ints, times: Floats) -> None:
    for at in range(len(times)):
        times[at] = duration(problem, pieces[at], machines[at], done[at])


def typical_durations(problem: Problem) -> Floats:
    """Each piece's setup and duration, halfway through an even share of the rest of its family.

    That is on the machine that is fastest for it, by its speed and the piece's time there.
    """
    table, m = problem.table, len(problem.limits)
    rest = np.bincount(table.family, table.units)[table.family] - table.units
    fastest, has_row = np.full(len(rest), table.speed.argmax()), table.time_row != NONE
    fastest[has_row] = (table.times_by_machine / table.speed).argmin(1)[table.time_row[has_row]]
    times = durations(problem, np.arange(len(rest)), fastest, (rest // (2 * m)).astype(np.int64))
    return (times + table.setup).clip(1e-300, 1e300)
