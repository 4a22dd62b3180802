"""What one model covers: a case, and the placements that are left open in it."""

import math
from typing import NamedTuple, Self

import numpy as np

from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.models.cases import Case
from psle_opt.models.data import ModelData

TIE_BREAK = 1e-6
"""Of cells whose prices are this close, as on a flat curve, those near the centre come first."""


class Scope(NamedTuple):
    """The plans of one model.

    Attributes
    ----------
    case
        The counts and the links.
    whole
        ``whole[i][r, v]``: position r + 1 of machine i may hold a whole job of level v.
    split
        ``split[i, v]``: machine i may end with the tail of a job of level v.
    horizon
        No plan of interest takes this long.
    """

    case: Case
    whole: list[Flags]
    split: Flags
    horizon: float

    def options(self, machine: int, position: int) -> list[int]:
        """What a position may hold, in running order: see `Marks`."""
        case, marks = self.case, Marks.of(self.split.shape[1])
        if position == 0 and machine in case.heads and case.is_linked:
            return [marks.head]
        options = [marks.head] if position == 0 and machine in case.heads else []
        options += np.flatnonzero(self.whole[machine][position]).tolist()
        if machine in case.tails and position + 1 >= case.fewest[machine]:
            options.append(marks.tail)
        if position >= case.fewest[machine]:
            options.append(marks.nothing)
        return options

    def split_options(self, machine: int) -> list[int]:
        """The levels that a machine's tail may have, then `Marks.nothing` if it may lack one."""
        levels: list[int] = np.flatnonzero(self.split[machine]).tolist()
        if self.case.is_linked and machine in self.case.tails:
            return levels
        return [*levels, Marks.of(self.split.shape[1]).nothing]


class Marks(NamedTuple):
    """What else a position can hold, numbered around the levels so that a machine's never fall."""

    head: int
    tail: int
    nothing: int

    @classmethod
    def of(cls, levels: int) -> "Marks":
        """The marks around this many levels."""
        return cls(-1, levels, levels + 1)


class Prices(NamedTuple):
    """For each placement of `Scope`, a bound on the plans that make it. Infinite if none can.

    ``centres[i][r]`` is the level that position r + 1 of machine i is likely to hold.
    """

    case: Case
    whole: list[Floats]
    split: Floats
    centres: list[Ints]

    @classmethod
    def plain(cls, data: ModelData, case: Case) -> "Prices":
        """The bounds from one machine alone: the shortest jobs before, and none shorter after."""
        whole = [_least_loads(data, case, machine) for machine in range(data.m)]
        split = np.full((data.m, len(data.times)), np.inf)
        for machine in case.tails:
            fastest = min(data.weights[machine, case.most[machine] - 1], data.weights[:, 0].min())
            is_open = data.splittable & data.allowed[machine]
            split[machine, is_open] = data.times[is_open] * fastest
        shares = ((np.arange(most) + 0.5) / max(most, 1) for most in case.most)
        centres = [np.searchsorted(data.jobs_up_to[1:], data.instance.n * x) for x in shares]
        return cls(case, whole, split, centres)

    def times(self, factor: float) -> Self:
        """Every price times a factor."""
        whole = [cells * factor for cells in self.whole]
        return self._replace(whole=whole, split=self.split * factor)

    def scope(self, cutoff: float, horizon: float) -> Scope:
        """The placements of the plans that are shorter than the cutoff."""
        whole = [cells < cutoff for cells in self.whole]
        return Scope(self.case, whole, self.split < cutoff, horizon)

    def cheapest(self, scope: Scope, count: int) -> tuple[Scope, float]:
        """A scope cut down to about so many cells, and a bound on the plans that it loses."""
        if sum(map(np.count_nonzero, scope.whole)) <= count:
            return scope, math.inf
        levels, keys = np.arange(self.split.shape[1]), []
        for cells, is_open, centre in zip(self.whole, scope.whole, self.centres, strict=True):
            distances = np.abs(levels - centre[:, None]) / len(levels)
            keys.append(np.where(is_open, cells * (1 + TIE_BREAK * distances), np.inf))
        last = np.partition(np.concatenate(keys, axis=None), count - 1)[count - 1]
        lost = min(
            float(cells[key > last].min(initial=np.inf))
            for cells, key in zip(self.whole, keys, strict=True)
        )
        return scope._replace(whole=[key <= last for key in keys]), lost

    def bound(self) -> float:
        """Every level must be placed somehow."""
        return float(np.vstack([*self.whole, self.split]).min(axis=0).max())


def _least_loads(data: ModelData, case: Case, machine: int) -> Floats:
    """The least load of a machine with a whole job of each level at each position."""
    fewest, most, jobs = case.fewest[machine], case.most[machine], data.jobs_up_to
    head, tail = int(machine in case.heads), int(machine in case.tails)
    weights, position = data.weights[machine, :most], np.arange(most)[:, None]
    shortest = np.sort(np.append([data.instance.delta] * head, data.instance.sorted_times))[:most]
    before = np.append(0.0, (shortest * weights).cumsum())[:most]
    sure = np.arange(most) < fewest - tail
    own = np.where(sure, (weights * sure)[::-1].cumsum()[::-1], weights)
    loads: Floats = before[:, None] + own[:, None] * data.times
    too_late = position >= jobs[1:] + head
    too_early = fewest - tail - position > jobs[-1] - jobs[:-1]
    loads[too_late | too_early | ~data.allowed[machine]] = np.inf
    if case.is_linked:
        loads[:head] = loads[most - tail :] = np.inf
    return loads
