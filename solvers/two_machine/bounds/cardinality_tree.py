"""The tree of phase 1: best-first branch and bound on the cardinality and the longest jobs."""

import heapq
import math

from psle_opt.core.arrays import Floats
from psle_opt.solvers.two_machine.bounds.all_cardinalities import bound_all_cardinalities
from psle_opt.solvers.two_machine.bounds.lagrangian import (
    NO_DUAL,
    LagrangianBounder,
    RangeNode,
    Region,
)
from psle_opt.solvers.two_machine.bounds.restrictions import Restriction
from psle_opt.solvers.two_machine.parameters import PARAMS

_UNSPLIT, _SPLIT = Restriction(0), Restriction(1)


class CardinalityTree:
    """The open subproblems, which hold every plan but those of the leaves that `branch` gave."""

    def __init__(self, bounder: LagrangianBounder) -> None:
        self._bounder, self._monitor, self._n = bounder, bounder.monitor, bounder.problem.n
        self._turn = self._next_dive = self._work = self._wide_work = 0
        self._bounded_at_once: set[int] = set()  # values of `split`
        # Without a split the machines are interchangeable, so M1 is the one with more jobs.
        regions = [((self._n + 1) // 2, self._n, _UNSPLIT)]
        if bounder.problem.can_split:
            regions.append((1, self._n, _SPLIT))
        roots = (
            RangeNode(bounder.known_bound(*region), *region, NO_DUAL, is_inherited=True)
            if bounder.knows_each
            else bounder.bound(region, 0.5, 0.0, math.inf)
            for region in regions
        )
        self._heap = sorted(filter(None, roots))

    @property
    def bound(self) -> float:
        """No plan of an open subproblem is shorter than this."""
        return self._heap[0].bound if self._heap else math.inf

    def is_worth_branching(self, goal: float) -> bool:
        """Whether the bound is short of ``goal``, within a budget that is linear in n.

        Where very many subproblems nearly tie, a bound slightly short of the goal will do.
        """
        work = self._work - PARAMS.phase1_budget_per_job * self._n
        loss = PARAMS.all_cardinalities_loss if self._bounded_at_once else 0.0
        if self._bounder.large_steps and work > PARAMS.large_step_budget:
            loss = PARAMS.large_step_loss
        return self.bound < goal * (1 - loss) and work < PARAMS.phase1_budget

    def branch(self, cutoff: float) -> RangeNode | None:
        """Branch on the subproblem with the least bound, or hand it out if it is a leaf.

        Only a leaf yields a plan. So now and then, starting with the first call, the search dives:
        it follows the better child until it reaches a leaf or the ``cutoff``. If each cardinality's
        bound is known, it always does, and goes straight to the best one.
        """
        split, before = self._heap[0].restriction.split, self._monitor.work
        patience = PARAMS.all_cardinalities_after * max(1, PARAMS.anchors / self._n)
        is_slow = self._wide_work > patience
        if is_slow and split not in self._bounded_at_once:
            # The bounds for split plans cover the unsplit ones too, so they go first.
            any_split = max(each.restriction.split for each in self._heap)
            self._bound_at_once(split if self._bounded_at_once else any_split)
        dives = self._turn >= self._next_dive or self._bounder.knows_each
        self._turn += 1
        if dives:
            longest = PARAMS.large_step_dive_pause if self._bounder.large_steps else math.inf
            self._next_dive = self._turn + int(min(self._turn + PARAMS.dive_pause, longest))
        current: RangeNode | None = heapq.heappop(self._heap)
        while current and not current.is_leaf:
            children = self._children(current, dives, cutoff)
            goes_on = dives and children and children[0].bound < cutoff
            current = children.pop(0) if goes_on and not self._monitor.must_stop() else None
            for child in children:
                heapq.heappush(self._heap, child)
        self._work += self._monitor.work - before
        return current

    def tighten(self, cardinalities: range, split: int, bound: float | Floats) -> None:
        """Apply a bound, found elsewhere, on the plans of these cardinalities and this split."""
        self._bounder.tighten(cardinalities, split, bound)
        known = self._bounder.known_bound
        self._heap = sorted(
            each._replace(bound=max(each.bound, known(each.low, each.high, each.restriction)))
            for each in self._heap
        )

    def _children(self, parent: RangeNode, dives: bool, cutoff: float) -> list[RangeNode]:
        """Branch on the fractional step or bisect the range. The best child comes first."""
        bound, low, high, restriction, dual, step, is_inherited = parent
        bounder, width, middle = self._bounder, (high - low) / self._n, (low + high) // 2
        # Branching on a step gains about its squared load, and a range loses about its width.
        if not is_inherited and step.load**2 > width:
            regions = [(low, high, each) for each in restriction.children(bounder.problem, step)]
        elif bounder.knows_each:
            regions = [self._single_out(parent, bounder.least_known(low, high, restriction))]
        elif dives and high - low >= 2 and width < PARAMS.narrow_range:
            # Any of these cardinalities is near enough for a plan, so the dive takes the middle.
            regions = [self._single_out(parent, middle)]
        else:
            regions = [(low, middle, restriction), (middle + 1, high, restriction)]
        before, guess = self._monitor.work, 1.0 if dual.limits_head else dual.t
        children = [bounder.bound(region, guess, bound, cutoff) for region in regions]
        self._wide_work += (self._monitor.work - before) * (width > 2 * PARAMS.narrow_range)
        return sorted(filter(None, children))

    def _single_out(self, parent: RangeNode, s: int) -> Region:
        """The plans of one cardinality. Those on each side of it go back, with no dual solved."""
        bound, first, last, restriction, dual, step, _ = parent
        for low, high in ((first, s - 1), (s + 1, last)):
            if low <= high:
                known = max(bound, self._bounder.known_bound(low, high, restriction))
                rest = RangeNode(known, low, high, restriction, dual, step, is_inherited=True)
                heapq.heappush(self._heap, rest)
        return s, s, restriction

    def _bound_at_once(self, split: int) -> None:
        bounder = self._bounder
        steps = bounder.steps(PARAMS.narrow_range)
        table = bound_all_cardinalities(bounder.problem, steps, split, self._monitor)
        for has_split, bounds in enumerate(table * bounder.safety**2):
            self.tighten(range(len(bounds)), has_split, bounds)
        self._bounded_at_once.add(split)
        self._next_dive = self._wide_work = 0
