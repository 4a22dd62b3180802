"""What a machine's paths are made of: durations and time windows by position, and costs."""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.objective import LATE
from psle_opt.solvers.orders.bounds import margin_of, sure_setups
from psle_opt.solvers.orders.exact.symmetry import PieceTypes
from psle_opt.solvers.orders.problem import (
    COMPLETION,
    LATE_JOBS,
    MAKESPAN,
    TARDINESS,
    Problem,
    durations,
)


class Network(NamedTuple):
    """The arcs of one class of machines, in order of position.

    An arc stands for a piece of one type that has so many pieces before it. Its *start* is the
    piece's end less the arc's duration, so it is no sooner than the end of the piece before.

    Attributes
    ----------
    position, type
        The number of pieces before, and the type.
    duration
        At most the time that the piece takes there, with its setup.
    opens, closes
        The time window: if the start is before the horizon, it lies from the one to before the
        other in every plan that is still sought.
    """

    position: Ints
    type: Ints
    duration: Floats
    opens: Floats
    closes: Floats

    def without_closed_arcs(self) -> "Network":
        """A copy that leaves out the arcs whose windows are empty."""
        is_open = self.opens < self.closes
        return Network._make(column[is_open] for column in self)


class Costs(NamedTuple):
    """A piece of type t that ends after ``due[t]`` costs ``step[t]``, and ``slope[t]`` per unit."""

    due: Floats
    step: Floats
    slope: Floats

    def at(self, end: float) -> Floats:
        """What each type costs if it ends then."""
        return np.where(end > self.due, self.step + self.slope * (end - self.due).clip(0), 0.0)


def practice_range(problem: Problem, types: PieceTypes) -> tuple[Ints, Ints]:
    """The fewest and the most units of its family that k other pieces make before a type's."""
    table, leaders, n = problem.table, types.leaders, len(types.members)
    fewest, most = np.empty((2, n, len(leaders)), np.int64)
    before = np.arange(n)
    for t, piece in enumerate(leaders.tolist()):
        is_relative = (table.family == table.family[piece]) & (before != piece)
        units = np.sort(table.units[is_relative])
        fewest[:, t] = np.append(0, units.cumsum())[(before - (n - 1 - len(units))).clip(0)]
        most[:, t] = np.append(0, units[::-1].cumsum())[before.clip(0, len(units))]
    return fewest, most


def network_of(
    problem: Problem, types: PieceTypes, practice: tuple[Ints, Ints], machine: int, horizon: float
) -> Network:
    """The network of a machine's class. Curves are monotone, so a duration is least at an end."""
    table, leaders = problem.table, types.leaders
    kinds = np.flatnonzero(problem.eligible[problem.eligibility[leaders], machine])
    leaders, counts = leaders[kinds], types.counts[kinds]
    positions = min(int(problem.limits[machine]), int(counts.sum()))
    pieces = np.tile(leaders, positions)
    places = np.full_like(pieces, machine)
    either = [
        durations(problem, pieces, places, done[:positions, kinds].ravel()) for done in practice
    ]
    least = np.minimum(*either).reshape(positions, len(leaders))
    least[:1] += table.setup[leaders]
    least[1:] += sure_setups(table)[leaders]
    earliest = table.ready[machine] + np.append(0.0, _least_loads(least, counts))[:, None]
    opens = np.maximum(np.maximum(earliest[:-1], table.release[leaders]), earliest[1:] - least)
    position, at = np.indices(least.shape).reshape(2, -1)
    closes = np.full(least.size, horizon)
    return Network(position, kinds[at], least.ravel(), opens.ravel(), closes).without_closed_arcs()


def _least_loads(least: Floats, counts: Ints) -> Floats:
    """The least time for the first 1, 2, … pieces, none of which repeats.

    Each duration is at least a size of its type times a factor of its position. If the factors are
    made never to rise, the smallest sizes in rising order give the least sum.
    """
    if not len(least):
        return np.zeros(0)
    sizes = least.min(axis=0).clip(1e-300, 1e300)
    factors = np.minimum.accumulate((least / sizes).min(axis=1))
    loads: Floats = (np.sort(np.repeat(sizes, counts))[: len(factors)] * factors).cumsum()
    return loads


def costs_of(problem: Problem, types: PieceTypes, target: float) -> Costs:
    """The objective's costs. For a greatest cost, they forbid any above ``target`` instead."""
    table, objective, leaders = problem.table, problem.objective, types.leaders
    weight, zeros = table.weight[leaders], np.zeros(len(leaders))
    due = zeros if objective in (MAKESPAN, COMPLETION) else table.due[leaders]
    if objective in (TARDINESS, COMPLETION):
        return Costs(due, zeros, weight)
    if objective == LATE_JOBS:
        return Costs(due + 2 * LATE * abs(due), weight, zeros)
    return Costs(due + target + (abs(due) + target) * margin_of(table), zeros + math.inf, zeros)
