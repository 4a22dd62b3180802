"""Dynamic programming over subsets: the best way to give each machine a subset of the pieces.

`labelling` gives each subset's least cost on a machine. Then the least cost of a subset on the
first k machines is the least, over its own subsets, of that on machine k with the rest on the
machines before. For n different pieces, that takes memory in 2^n and time in 3^n.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.solvers.common.work_sharing import Algorithm
from psle_opt.solvers.orders.bounds import earliest_ends
from psle_opt.solvers.orders.exact.labelling import LABEL_BYTES, OutOfMemory, label
from psle_opt.solvers.orders.exact.symmetry import (
    PieceTypes,
    count_pairs,
    digits_of,
    strides_of,
    subsets_of,
    sums_by_subset,
)
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.orders.plans import OrderIncumbent, Plan
from psle_opt.solvers.orders.problem import cost_of, is_a_sum
from psle_opt.solvers.runtime.jit import kernel

_SPARE_TABLES = 7  # of a number for each subset, beside those of the machines and their classes


class _Half(NamedTuple):
    """For the low or the high digits: s has the subsets ``subsets[starts[s]:starts[s + 1]]``."""

    starts: Ints
    subsets: Ints


class SubsetProgram:
    """The dynamic program, pruned by the incumbent.

    Parameters
    ----------
    best
        The incumbent.
    types
        Its instance's types of pieces.

    Attributes
    ----------
    subsets
        The number of subsets.
    fits
        Whether the tables fit in memory, with room for a label for each subset.
    """

    def __init__(self, best: OrderIncumbent, types: PieceTypes) -> None:
        self._best, self._types, self._counts = best, types, types.counts
        n, counts = len(types.members), types.counts[:64].tolist()
        # The largest class comes last, where its symmetry can be used.
        classes = sorted(best.task.instance.symmetry_classes, key=len)
        self._classes = [machines[:n] for machines in classes]
        self.subsets = math.prod(count + 1 for count in counts)
        tables = sum(map(len, self._classes)) + len(classes) + _SPARE_TABLES
        self._most_labels = (PARAMS.memory - 8 * tables * self.subsets) // LABEL_BYTES
        splits = range(len(counts) + 1)
        pairs = [count_pairs(counts[:at]) + count_pairs(counts[at:]) for at in splits]
        self._split = pairs.index(min(pairs))
        self.fits = self._most_labels >= self.subsets and min(pairs) <= PARAMS.most_pairs

    def run(self) -> Algorithm:
        """Prove the optimum, unless the labels turn out not to fit."""
        try:
            yield from self._solve()
        except OutOfMemory:
            self._best.task.stats["subsets"] = "out of memory"

    def _solve(self) -> Algorithm:
        best, problem, counts = self._best, self._best.problem, self._counts
        leaders, cutoff = self._types.leaders, best.cutoff
        # A greatest cost below the known bound is as good as that bound, which merges labels.
        floor = 0.0 if is_a_sum(problem) else best.task.bound
        outside = np.zeros(self.subsets)  # the least cost of the pieces that a subset leaves out
        if is_a_sum(problem):
            ends = earliest_ends(problem.table)
            least = np.array([cost_of(problem, piece, ends[piece]) for piece in leaders])
            outside = sums_by_subset(counts, least)[::-1].copy()
        is_clashing, is_cut = yield from self._breaches()

        machines: list[int] = []
        costs, alike = [], []
        for members in self._classes:
            cutoff = min(cutoff, best.cutoff)
            caps = cutoff - outside
            caps[is_clashing | self._overfills(members[0])] = 0.0
            arguments = self._types, counts, members[0], caps, floor, self._most_labels
            own = (yield from label(problem, *arguments)).least
            own[is_cut] = math.inf
            machines += members
            costs += [own] * len(members)
            alike += [members is self._classes[-1]] * len(members)

        tables = [np.append(floor, np.full(self.subsets - 1, math.inf))]
        halves = _half(counts[: self._split]), _half(counts[self._split :])
        for own, is_symmetric in zip(costs[:-1], alike, strict=False):
            cutoff = min(cutoff, best.cutoff)
            table, block_least = (
                np.full(self.subsets, math.inf),
                own.reshape(-1, len(halves[0].starts) - 1).min(axis=1),
            )
            strides = strides_of(counts) * is_symmetric
            arrays, subset = (tables[-1], own, block_least, cutoff - outside, table), 0
            while subset < self.subsets:
                subset, work = _add_machine(*halves, strides, arrays, is_a_sum(problem), subset)
                yield work + PARAMS.call_work
            tables.append(table)

        value, subsets = self._trace(tables, costs)
        if value < cutoff:
            shares = [
                (i, s, float(own[s])) for i, s, own in zip(machines, subsets, costs, strict=True)
            ]
            del tables, costs
            best.consider((yield from self._plan(shares, floor)))
        best.prove(min(value, cutoff))

    def _breaches(self) -> Generator[int, None, tuple[Flags, Flags]]:
        """Which subsets join jobs that are kept apart, and which part a same-machine group."""
        rules, job = self._best.task.instance.restrictions, self._best.problem.table.job
        leaders, counts = self._types.leaders, self._counts
        is_clashing, is_cut = np.zeros((2, self.subsets), np.bool_)
        for group in rules.apart:
            present = np.zeros(self.subsets, np.int8)
            for each in np.unique(job[list(group)]):
                present += sums_by_subset(counts, job[leaders] == each) > 0
                yield PARAMS.subset_work * self.subsets
            is_clashing |= present > 1
        for group in rules.together:
            is_cut |= sums_by_subset(counts, np.isin(leaders, group)) % len(group) > 0
            yield PARAMS.subset_work * self.subsets
        return is_clashing, is_cut

    def _overfills(self, machine: int) -> Flags:
        """Which subsets have too many pieces for a machine, or one that it may not run."""
        problem, n = self._best.problem, len(self._types.members)
        is_eligible = problem.eligible[problem.eligibility[self._types.leaders], machine]
        sizes = sums_by_subset(self._counts, np.where(is_eligible, 1, n + 1))
        return sizes > int(problem.limits[machine])

    def _trace(self, tables: list[Floats], costs: list[Floats]) -> tuple[float, list[int]]:
        """The least value, and each machine's subset in a plan that has it."""
        combine = np.add if is_a_sum(self._best.problem) else np.maximum
        left, values, subsets = self.subsets - 1, [], []
        for table, own in zip(tables[::-1], costs[::-1], strict=True):
            choices = subsets_of(left, self._counts)
            totals = combine(table[left - choices], own[choices])
            values.append(float(totals.min()))
            subsets.append(int(choices[totals.argmin()]))
            left -= subsets[-1]
        return values[0], subsets[::-1]

    def _plan(
        self, shares: list[tuple[int, int, float]], floor: float
    ) -> Generator[int, None, Plan]:
        """Label each machine's subset once more, now that its cost is known, to find its order."""
        types, order, machine_of = self._types, [], np.empty_like(self._types.members)
        type_of, unused = types.type_of, types.starts.copy()
        for machine, subset, cost in shares:
            digits = digits_of(subset, self._counts)
            caps = np.full(strides_of(digits)[-1], math.nextafter(cost, math.inf))
            arguments = types, digits, machine, caps, floor, self._most_labels
            for t in type_of[(yield from label(self._best.problem, *arguments)).best_sequence()]:
                order.append(types.members[unused[t]])
                machine_of[order[-1]] = machine
                unused[t] += 1
        return Plan(np.array(order), machine_of)


def _half(counts: Ints) -> _Half:
    sets = subsets = np.zeros(1, np.int64)
    for count, stride in zip(counts.tolist(), strides_of(counts).tolist(), strict=False):
        whole, part = np.nonzero(np.tri(count + 1))
        sets = np.add.outer(whole * stride, sets).ravel()
        subsets = np.add.outer(part * stride, subsets).ravel()
    return _Half(np.append(0, np.bincount(sets).cumsum()), subsets[sets.argsort(kind="stable")])


@kernel
def _add_machine(
    low: _Half,
    high: _Half,
    strides: Ints,
    arrays: tuple[Floats, Floats, Floats, Floats, Floats],
    is_sum: bool,
    subset: int,
) -> tuple[int, int]:
    """Extend the subsets from this one on by a machine, for a turn. Returns the next and the work.

    The arrays are the least costs on the machines so far, those on the new machine, the least of
    those for each value of the high digits, the caps on the costs, and the result. If the machines
    that are left are all alike, the new one may as well take a piece of the last type that is left.
    ``strides`` is all 0 if they are not.
    """
    before, own, block_least, caps, after = arrays
    block, work = len(low.starts) - 1, 0
    while subset < len(before) and work < PARAMS.turn_work:
        cost, left, least_part = before[subset], len(before) - 1 - subset, 0
        work += 1
        if cost < caps[subset]:
            for stride in strides:
                least_part = stride if stride <= left else least_part
            first, stop = low.starts[left % block], low.starts[left % block + 1]
            for at in range(high.starts[left // block], high.starts[left // block + 1]):
                base, least = high.subsets[at] * block, block_least[high.subsets[at]]
                least = cost + least if is_sum else max(cost, least)
                work += 2
                if base + block <= least_part or not least < caps[subset + base + left % block]:
                    continue
                work += 2 * (stop - first)
                for k in range(first, stop):
                    part = base + low.subsets[k]
                    total = cost + own[part] if is_sum else max(cost, own[part])
                    after[subset + part] = min(after[subset + part], total)
        subset += 1
    return subset, work
