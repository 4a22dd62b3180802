"""The linear relaxation of a case, and the reduced cost of each placement in it.

With a multiplier λ_i on each machine's load, what is left of the model is to assign jobs to slots
at the cost p·λ_i·w_i(r). The longest job takes the cheapest slot, and so on. The best multipliers
come from a small linear program over the assignments met so far. The bound itself is always worked
out here, so it owes nothing to a solver's tolerance.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.models.cases import Case
from psle_opt.models.data import ModelData
from psle_opt.models.scope import Prices

ROUNDS_PER_MACHINE = 25
"""The most assignments that are priced for one case, per machine."""

LOAD_UNITS = 1e4
"""A typical load in the linear program, where HiGHS's tolerance is then 1e-11 of it."""

LONGEST_LOAD = 1e10
"""Loads are cut down to this in the linear program. They only steer the multipliers."""


class Dual(NamedTuple):
    """Multipliers, which sum to 1, and the bound that they give."""

    multipliers: Floats
    bound: float


class Goal(NamedTuple):
    """A bound that is high enough, a relative precision that is fine enough, and a way to stop."""

    cutoff: float
    precision: float
    checkpoint: Callable[[], None]


class _Assignment(NamedTuple):
    slots: Ints  # cheapest first
    costs: Floats
    loads: Floats


class Relaxation:
    """The slots of a case.

    Where a count is open, the k-th last piece gets the least weight that it can have, and slots
    beyond the fewest are optional. Each split adds a piece of size δ, and takes δ off a job in the
    cheaper of its two slots.
    """

    def __init__(self, data: ModelData, case: Case) -> None:
        self.data, self.case = data, case
        self.delta = data.instance.delta if case.splits else 0.0
        self.known = case.links if case.is_linked else ()
        self.unknown = (case.splits or 0) - len(self.known)
        pieces = np.append(data.instance.sorted_times, [self.delta] * self.unknown)
        self.pieces = np.sort(pieces)[::-1]
        most, taken = np.array(case.most), np.zeros(data.m, np.int64)
        taken[[head for _, head in self.known]] = 1
        self.machine = np.repeat(np.arange(data.m), most - taken)
        self.last_slot = np.append(0, (most - taken).cumsum())[:-1]
        from_end = np.arange(len(self.machine)) - self.last_slot[self.machine]
        self.position = most[self.machine] - 1 - from_end
        self.weight = data.weights[self.machine, self.position]
        is_sure = from_end < (case.fewest - taken)[self.machine]
        self.sure, self.optional = np.flatnonzero(is_sure), np.flatnonzero(~is_sure)

    def value(self, multipliers: Floats) -> float:
        """The bound of these multipliers."""
        return float(multipliers @ self._assign(multipliers).loads)

    def solve(self, start: Floats, goal: Goal) -> Dual:
        """The best multipliers, or the first that meet the goal."""
        loads = self._assign(start).loads
        best = Dual(start, float(start @ loads))
        if best.bound >= goal.cutoff or self.data.m == 1:
            return best
        master = _Master(self.data.m, max(best.bound, float(np.median(loads))) or self.data.scale)
        for turn in range(ROUNDS_PER_MACHINE * self.data.m):
            goal.checkpoint()
            trial, ceiling = master.with_assignment(loads)
            if ceiling <= best.bound * (1 + goal.precision):
                break
            if turn % 3 < 2:  # the program's own answers jump about, so most are damped
                trial = (trial + 3 * best.multipliers) / 4
            loads = self._assign(trial).loads
            if (bound := float(trial @ loads)) > best.bound:
                best = Dual(trial, bound)
                if bound >= goal.cutoff:
                    break
        return best

    def _assign(self, multipliers: Floats) -> _Assignment:
        """The cheapest assignment, and each machine's load under it."""
        machine, weight, first = self.machine, self.weight, self.data.weights[:, 0]
        loads = np.zeros(self.data.m)
        for tail, head in self.known:
            slot = self.last_slot[tail]
            ends = (tail, weight[slot]), (head, first[head])
            cheap, dear = sorted(ends, key=lambda end: multipliers[end[0]] * end[1])
            machine, weight = machine.copy(), weight.copy()
            machine[slot], weight[slot] = cheap
            loads[dear[0]] += self.delta * dear[1]
            loads[cheap[0]] -= self.delta * cheap[1]
        costs = multipliers[machine] * weight
        if self.unknown:
            last = self.last_slot[self.case.tails]
            dearest = last[costs[last].argsort()[-self.unknown :]]
            loads[machine[dearest]] -= self.delta * weight[dearest]
        extra = costs[self.optional].argsort()[: len(self.pieces) - len(self.sure)]
        slots = np.append(self.sure, self.optional[extra])
        slots = slots[costs[slots].argsort()]
        loads += np.bincount(machine[slots], self.pieces * weight[slots], self.data.m)
        return _Assignment(slots, costs[slots], loads)

    def prices(self, multipliers: Floats) -> Prices:
        """The plain prices, raised to the bound plus the reduced cost if the counts are fixed."""
        prices = Prices.plain(self.data, self.case)
        if not self.case.is_fixed:
            return prices
        slots, costs, loads = self._assign(multipliers)
        ranks = np.searchsorted(-self.pieces, -self.data.times)
        by_slot = np.empty((len(slots), len(ranks)))
        by_slot[slots] = multipliers @ loads + _shifting_costs(self.pieces, costs)[ranks].T
        return self.raised(prices, by_slot, multipliers)

    def raised(self, prices: Prices, by_slot: Floats, multipliers: Floats) -> Prices:
        """Raise the prices, in place, to the bounds on each level in each slot."""
        for machine, cells in enumerate(prices.whole):
            own = self.machine == machine
            cells[self.position[own]] = np.maximum(cells[self.position[own]], by_slot[own])
        slot_costs = multipliers[self.machine] * self.weight
        firsts = np.flatnonzero(self.position == 0) if self.unknown else np.array([], np.int64)
        for machine in self.case.tails:
            last = self.last_slot[machine]
            kept = [last, *firsts[slot_costs[firsts] < slot_costs[last]]]
            prices.split[machine] = np.maximum(prices.split[machine], by_slot[kept].min(axis=0))
        return prices


def _shifting_costs(pieces: Floats, costs: Floats) -> Floats:
    """What it adds to put piece j into slot s, when the pieces between move up or down by one.

    The pieces fall and the costs rise. Every term is positive, so nothing cancels.
    """
    gaps, steps = pieces[:, None] - pieces, np.diff(costs)
    dearer = np.triu(gaps * np.append(0.0, steps), 1).cumsum(axis=1)
    cheaper = np.tril(-gaps * np.append(steps, 0.0), -1)[:, ::-1].cumsum(axis=1)[:, ::-1]
    total: Floats = dearer + cheaper
    return total


class _Master:
    """max z over the multipliers, with z ≤ Σ λ_i·load_i for each assignment."""

    def __init__(self, m: int, typical: float) -> None:
        self._unit = typical / LOAD_UNITS
        self._columns = np.arange(m + 1, dtype=np.int32)
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        highs = self._highs
        highs.silent()
        highs.setOptionValue("presolve", "off")
        highs.addVars(m + 1, np.append(np.zeros(m), -math.inf), np.full(m + 1, math.inf))
        highs.changeColCost(m, -1.0)
        highs.addRow(1.0, 1.0, m, self._columns[:m], np.ones(m))

    def with_assignment(self, loads: Floats) -> tuple[Floats, float]:
        """Add an assignment. Returns the best multipliers and z, which is -inf if HiGHS fails."""
        row = np.append(np.minimum(loads / self._unit, LONGEST_LOAD), -1.0)
        self._highs.addRow(0.0, math.inf, len(row), self._columns, row)
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return loads, -math.inf
        *values, ceiling = self._highs.getSolution().col_value
        multipliers = np.maximum(values, 0.0)
        return multipliers / multipliers.sum(), ceiling * self._unit
