"""The machines' sequences as the walk holds them, and a fast way to time one.

A duration here is a difference of two sums of learning factors, each from position 1 on, because
such sums can be looked up. That may cost the last digits, so the incumbent times each plan again.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.factor_sums import CurveTable
from psle_opt.core.objective import LATE
from psle_opt.core.pieces import NONE
from psle_opt.solvers.orders.annealing.parameters import ANNEALING
from psle_opt.solvers.orders.plans import Plan
from psle_opt.solvers.orders.problem import Problem, factor_sum, signed
from psle_opt.solvers.runtime.jit import helper, kernel

Numbers = NDArray[np.uint32]
"""Numbers of pieces and of slots. As indices, they spare the test for a negative one."""

END, ENERGY, VALUE, TARDY = range(4)
"""The columns of a row of totals."""

TIME, RELEASE, SETUP, DUE, WEIGHT = range(5)
FAMILY, UNITS, _SETUP_CLASS, _TIME_ROW, _CURVE, _EXPERIENCE_ROW = range(6)


class Timing(NamedTuple):
    """The numbers of a `PieceTable`, with those of one piece side by side in memory.

    Attributes
    ----------
    reals, keys
        A row for each piece, with the columns above. ``keys`` adds 1 where `NONE` may stand.
    times_by_machine, experience, machine_curve, curves, speed, ready
        As in the table.
    sums, stride
        A direct-mapped cache. A row holds c·``stride`` + k, and curve c's first k factors' sum.
    done
        Working space: the units of each family so far.
    """

    reals: Floats
    keys: Numbers
    times_by_machine: Floats
    experience: Ints
    machine_curve: Ints
    curves: CurveTable
    speed: Floats
    ready: Floats
    sums: Floats
    stride: int
    done: Ints


class Sequences(NamedTuple):
    """A plan in one row of *slots*. Each machine has a run of them, with room to grow.

    Attributes
    ----------
    pieces, slots
        The piece in each slot, and the slot of each piece.
    starts, stops
        Machine i has its pieces in ``starts[i]:stops[i]``, and room up to ``starts[i + 1]``.
    totals
        For each slot, the totals of its machine up to and with it.
    factors
        If the position alone decides the practice, each slot's factor over its machine's speed.
        Otherwise it is empty.
    """

    pieces: Numbers
    slots: Ints
    starts: Ints
    stops: Ints
    totals: Floats
    factors: Floats


class Energy(NamedTuple):
    """What the walk minimises. See `psle_opt.solvers.orders.annealing.walk`.

    Attributes
    ----------
    due, weight
        A piece adds its weight for each unit of time by which it ends after its due time.
    near
        If above 0, a late piece adds about its weight instead, and this tardiness is halfway
        between nearly on time and hopeless.
    thrift, target
        A machine adds the first for each unit of time up to its last end, and 1 for each unit
        beyond the second.
    penalties
        Each machine's factor on all this but the thrift.
    """

    due: Floats
    weight: Floats
    near: float
    thrift: float
    target: float
    penalties: Floats


def timing_of(problem: Problem) -> Timing:
    """The problem's numbers, with an empty cache."""
    table = problem.table
    reals = np.column_stack((table.time, table.release, table.setup, table.due, table.weight))
    own = table.family, table.units, table.setup_class, table.time_row + 1, table.curve + 1
    keys = np.column_stack((*own, table.experience_row[table.family])).astype(np.uint32)
    stride = int(np.bincount(table.family, table.units).max() + table.experience.max()) + 1
    sums = np.zeros((1 << min((stride * len(table.curves.a)).bit_length(), ANNEALING.sum_bits), 2))
    machines = table.experience, table.machine_curve, table.curves, table.speed, table.ready
    done = np.zeros(table.family.max() + 1, np.int64)
    return Timing(reals, keys, table.times_by_machine, *machines, sums, stride, done)


def sequences_of(timing: Timing, plan: Plan) -> Sequences:
    """A plan that is sorted by machine, in slots. Its totals are not yet filled in."""
    n, m, keys = len(plan.order), len(timing.speed), timing.keys
    counts, machine = np.bincount(plan.machine, minlength=m), plan.machine[plan.order]
    starts = np.append(0, (2 * counts + n // m + ANNEALING.spare_slots).clip(0, n).cumsum())
    pieces, slots = np.zeros(starts[-1], np.uint32), np.empty(n, np.int64)
    slots[plan.order] = np.arange(n) + (starts[:-1] - (counts.cumsum() - counts))[machine]
    pieces[slots] = np.arange(n)
    is_by_position = (keys[:, UNITS] == 1).all() and not keys[:, [FAMILY, _CURVE]].any()
    factors = np.empty(starts[-1] * is_by_position)
    if is_by_position:
        _fill_factors(timing, starts, factors)
    return Sequences(
        pieces, slots, starts, starts[:-1] + counts, np.zeros((starts[-1], 4)), factors
    )


def plan_in(pieces: Numbers, starts: Ints, stops: Ints) -> Plan:
    """The plan in a row of slots."""
    owner = np.repeat(np.arange(len(stops)), np.diff(starts))
    is_used = np.arange(len(pieces)) < stops[owner]
    order = pieces[is_used].astype(np.int64)
    machine = np.empty_like(order)
    machine[order] = owner[is_used]
    return Plan(order, machine)


@kernel
def _fill_factors(timing: Timing, starts: Ints, factors: Floats) -> None:
    for i in range(len(starts) - 1):
        first = timing.experience[timing.keys[0, _EXPERIENCE_ROW], i] - starts[i]
        for slot in range(starts[i], starts[i + 1]):
            factor = factor_sum(timing.curves, timing.machine_curve[i], first + slot, signed(1))
            factors[slot] = factor / timing.speed[i]


@helper
def _sum_up_to(timing: Timing, curve: int, units: int) -> float:
    key = curve * timing.stride + units
    row = np.uint64(key & (len(timing.sums) - 1))
    if timing.sums[row, 0] != key:
        timing.sums[row, 0] = key
        timing.sums[row, 1] = factor_sum(timing.curves, curve, signed(0), units)
    total: float = timing.sums[row, 1]
    return total


@helper
def time_tail(
    timing: Timing,
    plan: Sequences,
    energy: Energy,
    machine: int,
    slot: int,
    tail: Numbers,
    totals: Floats,
    most: float,
) -> tuple[float, int]:
    """Time a machine as if it ran the pieces ``tail`` from a slot on, unless that passes ``most``.

    Each piece's row of ``totals`` gets its end and the energy so far. Returns the machine's energy,
    and the number of pieces that were timed.
    """
    reals, keys, done, start = timing.reals, timing.keys, timing.done, plan.starts[machine]
    end, total, last_class = timing.ready[machine], 0.0, NONE
    if slot > start:
        end, total = plan.totals[slot - 1, END], plan.totals[slot - 1, ENERGY]
        last_class = keys[plan.pieces[slot - 1], _SETUP_CLASS]
    factors, pace, timed = plan.factors[slot:], 1.0 / timing.speed[machine], 0
    is_by_position, own_curve = len(plan.factors) > 0, timing.machine_curve[machine]
    penalty = energy.penalties[machine]
    head = plan.pieces[slot if is_by_position else start : slot]
    for piece in head:
        done[keys[piece, FAMILY]] += keys[piece, UNITS]

    for at in range(len(tail)):
        piece, timed = tail[at], at + 1
        time = reals[piece, TIME]
        if keys[piece, _TIME_ROW]:
            time = timing.times_by_machine[keys[piece, _TIME_ROW] - 1, machine]
        if is_by_position:
            time *= factors[at]
        else:
            curve = signed(keys[piece, _CURVE]) - 1 if keys[piece, _CURVE] else own_curve
            family, units = keys[piece, FAMILY], keys[piece, UNITS]
            before = done[family] + timing.experience[keys[piece, _EXPERIENCE_ROW], machine]
            done[family] += units
            time *= (
                _sum_up_to(timing, curve, before + units) - _sum_up_to(timing, curve, before)
            ) * pace
        time += reals[piece, SETUP] * (keys[piece, _SETUP_CLASS] != last_class)
        end, last_class = max(end, reals[piece, RELEASE]) + time, keys[piece, _SETUP_CLASS]
        late = max(end - energy.due[piece], 0.0)
        if energy.near > 0.0:
            late = (late > LATE * end) * (
                1.0 - ANNEALING.nearly_on_time * energy.near / (energy.near + late)
            )
        total += penalty * energy.weight[piece] * late
        totals[at, END], totals[at, ENERGY] = end, total
        if total > most:
            break

    for piece in head:
        done[keys[piece, FAMILY]] = 0
    for piece in tail[: 0 if is_by_position else timed]:
        done[keys[piece, FAMILY]] = 0
    if slot > start or len(tail):
        total += energy.thrift * (end - timing.ready[machine]) + penalty * max(
            end - energy.target, 0.0
        )
    return total if end < math.inf else math.inf, timed
