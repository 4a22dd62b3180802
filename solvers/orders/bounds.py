"""Lower bounds for each objective that cost little and need no compiled code.

One kind lets each piece end as early as it could by itself. The other replaces the team by its
capacity, the most work that it can have done by each time, and lets pieces share that at will, as
on one fast machine with preemption. Work is measured in two ways, and each gives a bound: see
`workloads`. Side constraints are ignored. docs/order-search.md has the arguments.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.factor_sums import DEJONG, LISTED, PLATEAU, WRIGHT, CurveTable
from psle_opt.core.granularity import common_divisor
from psle_opt.core.instance import Instance
from psle_opt.core.objective import LATE, Objective, are_late, value_of
from psle_opt.core.pieces import NONE, PieceTable
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.runtime.task import rounding_margin


class Workload(NamedTuple):
    """Each piece's ``work``, of which the team can do at most ``capacity[k]`` by ``times[k]``.

    The true capacity is convex in the time, so the chords between these points lie above it.
    """

    work: Floats
    times: Floats
    capacity: Floats
    margin: float

    def time_for(self, work: Floats) -> Floats:
        """A time before which the team cannot have done so much. It is concave in the work."""
        times: Floats = np.interp(work, self.capacity, self.times)
        return times * (1 - self.margin)


def margin_of(table: PieceTable) -> float:
    """The share by which a bound on an end is lowered, for its own rounding and that of the end."""
    listed = len(table.curves.listed)  # their sums are taken term by term, or block by block
    terms = len(table.job) + len(table.speed) + min(listed, 512 + listed // 256)
    return 4 * rounding_margin(terms + 32)


def instance_bound(instance: Instance) -> float:
    """The best of the bounds here, less its rounding error."""
    table, objective = instance.pieces, instance.objective
    with np.errstate(all="ignore"):
        ends = earliest_ends(table)
        bounds = [value_of(objective, ends, table.due, table.weight)]
        bounds += [capacity_bound(objective, table, load, ends) for load in workloads(table)]
        if objective is Objective.MAKESPAN:
            bounds.append(total_work_end(table))
    bound = max((bound for bound in bounds if 0 < bound < math.inf), default=0.0)
    return bound * (1 - rounding_margin(len(ends)))


def granularity(instance: Instance) -> float:
    """A number of which the value of every plan is a whole multiple, or 0."""
    table, objective = instance.pieces, instance.objective
    weight = common_divisor(np.unique(table.weight)) if objective.is_a_sum else 1.0
    if objective is Objective.LATE_JOBS:
        return weight
    if table.curves.a.any() or len(table.curves.listed) or (table.speed != 1).any():
        return 0.0
    parts = table.time, table.times_by_machine.ravel(), table.setup, table.release, table.ready
    times = abs(np.concatenate([*parts, table.due]))
    times = times[times < math.inf]
    if (times % 1).any() or times.max() * (table.units.sum() + len(table.job) + 2.0) > 2.0**50:
        return 0.0  # only sums of whole numbers are exact
    return weight * float(np.gcd.reduce(times.astype(np.int64)))


def least_factors(curves: CurveTable, curve: Ints, position: Floats) -> Floats:
    """For each curve, at most its least learning factor up to a position."""
    kind, a, floor = curves.kind[curve], np.minimum(curves.a[curve], 0.0), curves.floor[curve]
    factors = position**a
    factors = np.where(kind == WRIGHT, (1 + a) * factors, factors)
    factors = np.where(kind == DEJONG, floor + (1 - floor) * factors, factors)
    factors = np.where(kind == PLATEAU, np.maximum(factors, floor), factors)
    if len(curves.listed):
        at = np.minimum(curves.starts[curve] + position, curves.starts[curve + 1]).astype(int)
        factors = np.where(kind == LISTED, curves.listed[at - 1], factors)
    return factors


def _envelope(curves: CurveTable, in_use: Ints, positions: Floats) -> Floats:
    """The least of `least_factors` over these curves. Many positions are rounded up to fewer."""
    in_use, grid = np.unique(in_use), np.unique(positions)
    grid = grid[::-1][:: 1 + len(grid) * len(in_use) // PARAMS.bound_cells][::-1]
    least: Floats = least_factors(curves, in_use[:, None], grid).min(axis=0)
    return least[grid.searchsorted(positions)]


def least_work(table: PieceTable) -> Floats:
    """Each piece's least duration at speed 1, which is after all the rest of its family."""
    experience = table.experience.max(axis=1)[table.experience_row]
    last = (np.bincount(table.family, table.units) + experience)[table.family]
    own = least_factors(table.curves, table.curve.clip(0), last)
    shared = _envelope(table.curves, table.machine_curve, last)
    factors: Floats = np.where(table.curve == NONE, shared, own)
    return factors * table.time * table.units


def sure_setups(table: PieceTable) -> Floats:
    """The setup of each piece that no other can spare it, and 0 for the others."""
    return np.where(np.bincount(table.setup_class)[table.setup_class] == 1, table.setup, 0.0)


def _least_setups(table: PieceTable) -> Floats:
    """The least setup of each setup class, and 0 for a number that no class has."""
    least = np.zeros(table.setup_class.max() + 1)
    least[table.setup_class] = table.setup
    np.minimum.at(least, table.setup_class, table.setup)
    return least


def _curves_in_use(table: PieceTable) -> Ints:
    return np.append(table.machine_curve, table.curve[table.curve != NONE])


def total_work_end(table: PieceTable) -> float:
    """A time before which the team cannot have done all the work, with a setup for each class.

    A family takes least time on one machine, with its shortest units first.
    """
    order = np.lexsort((table.time, table.family))
    family, units = table.family[order], table.units[order]
    made = units.cumsum()
    made -= (made - units)[family.searchsorted(family)]
    positions = 1.0 * made + table.experience.max(axis=1)[table.experience_row[family]]
    work = (table.time[order] * units) @ _envelope(table.curves, _curves_in_use(table), positions)
    total = np.array([work + _least_setups(table).sum() * table.speed.min()])
    return float(workload_of(table, total, total, np.ones(1)).time_for(total)[0])


def earliest_ends(table: PieceTable) -> Floats:
    """A time before which each piece cannot end.

    If a piece's setup is skipped, then an earlier piece of its class has had one.
    """
    ready = table.ready.min() + _least_setups(table)[table.setup_class]
    ends: Floats = np.maximum(table.release + sure_setups(table), ready)
    ends += least_work(table) / table.speed.max()
    return ends * (1 - margin_of(table))


def workloads(table: PieceTable) -> Iterator[Workload]:
    """The two measures of work.

    First, each piece's least duration, which suits many families. Second, its base time, on
    machines that learn as fast as they can: on the shortest units first, whatever their family.
    That suits few families, since one machine cannot then have made all the units of one.
    """
    work = least_work(table) + sure_setups(table) * table.speed.min()
    yield workload_of(table, work, work.sum(keepdims=True), np.ones(1))
    order, work = table.time.argsort(), table.time * table.units
    positions = table.units[order].cumsum() + float(table.experience.max())
    factors = _envelope(table.curves, _curves_in_use(table), positions)
    if factors[-1] < 1:
        yield workload_of(table, work, work[order], factors)


def workload_of(table: PieceTable, work: Floats, amounts: Floats, factors: Floats) -> Workload:
    """The workload of a team whose machines at best do these amounts in turn, at these factors."""
    busy, done = (amounts * factors).cumsum(), amounts.cumsum()
    kinds, counts = np.unique(table.ready + 1j * table.speed, return_counts=True)
    ready, speed = kinds.real[:, None], kinds.imag[:, None]
    steps = np.geomspace(1e-2 / len(table.speed), 1, PARAMS.capacity_points)
    span = (ready + busy[-1] / speed).min() - ready.min()
    times = np.unique([*ready[:: 1 + len(ready) // len(steps), 0], *(ready.min() + span * steps)])
    running = (times - ready).clip(0) * speed
    each = np.interp(running, np.append(0, busy), np.append(0, done))
    each += (running - busy[-1]).clip(0) / factors[-1]
    return Workload(work, times, counts @ each * (1 + margin_of(table)), margin_of(table))


def capacity_bound(objective: Objective, table: PieceTable, load: Workload, ends: Floats) -> float:
    """The bound from one workload. ``ends`` are the earliest ends."""
    if objective is Objective.MAKESPAN:
        return greatest_lateness(load, np.zeros(len(ends)))
    if objective is Objective.MAX_TARDINESS:
        return greatest_lateness(load, table.due)
    if objective is Objective.LATE_JOBS:
        return _late_weight(load, table, ends)
    if objective is Objective.TARDINESS:
        return _weighted_tardiness(load, table, ends)
    order = (load.work / table.weight).argsort()
    return float(table.weight[order] @ _mean_busy_times(load, load.work[order]))


def greatest_lateness(load: Workload, due: Floats) -> float:
    """Of the pieces that are due by some time, one ends only when all their work is done."""
    order = due.argsort()
    return float((load.time_for(load.work[order].cumsum()) - due[order]).max())


def _mean_busy_times(load: Workload, work: Floats) -> Floats:
    """At most the mean time at which each piece is worked on, if they take the team in turn."""
    ends = load.time_for(work.cumsum(axis=-1))
    starts = np.concatenate((load.time_for(0 * work[..., :1]), ends[..., :-1]), axis=-1)
    return (starts + ends) / 2


def _weighted_tardiness(load: Workload, table: PieceTable, ends: Floats) -> float:
    """For any multipliers from 0 to the weights, the sum of multiplier times lateness is a bound.

    The multipliers tried are the weights, capped in proportion to the work, for the pieces that
    are due by some time. What is left of a weight counts at the piece's earliest end.
    """
    order = (load.work / table.weight).argsort()
    order = order[table.due[order] < math.inf]
    work, weight, due = load.work[order], table.weight[order], table.due[order]
    if not len(order):
        return 0.0
    samples = np.unique(np.linspace(0, len(order) - 1, PARAMS.multiplier_samples).astype(int))
    capped = np.minimum(weight, (weight / work)[samples, None] * work)
    least, bound = (ends[order] - due).clip(0), 0.0
    due = due + abs(due) * margin_of(table)
    for time in np.sort(due)[samples]:
        multipliers = capped * (due <= time)
        lateness = _mean_busy_times(load, work * (due <= time)) - due
        bound = max(bound, (multipliers @ lateness + (weight - multipliers) @ least).max())
    return bound


def _late_weight(load: Workload, table: PieceTable, ends: Floats) -> float:
    """Of the work that is due by some time, what exceeds the capacity is late.

    At best that is the work with the least weight, as in the continuous knapsack problem.
    """
    is_late = are_late(ends, table.due)
    order = np.flatnonzero(~is_late & (table.due < math.inf))
    order = order[(table.weight / load.work)[order].argsort()]
    work, weight, due = load.work[order], table.weight[order], table.due[order]
    margin, times, more = margin_of(table), np.sort(due), 0.0
    deadlines = times * (1 + 2 * LATE + margin)
    capacity = np.interp(deadlines, load.times, load.capacity, right=math.inf)
    excess = work[due.argsort()].cumsum() * (1 - 2 * margin) - capacity * (1 + margin)
    overloaded = np.flatnonzero(excess > 0)
    samples = overloaded[:: 1 + len(overloaded) // PARAMS.multiplier_samples]
    for at in [*samples, excess.argmax()] if len(overloaded) else ():
        works, weights = (np.append(0, each[due <= times[at]].cumsum()) for each in (work, weight))
        more = max(more, float(np.interp(excess[at], works, weights)))
    return float(table.weight[is_late].sum() + more * (1 - margin))
