"""The Lagrangian bound of one subproblem: a range of cardinalities under a restriction."""

import math
from bisect import bisect
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.runtime.task import rounding_margin
from psle_opt.solvers.two_machine.bounds import longest_job, restrictions
from psle_opt.solvers.two_machine.bounds.each_cardinality import bound_each_cardinality
from psle_opt.solvers.two_machine.bounds.inequalities import LOADS, Pair, Triple, range_pairs
from psle_opt.solvers.two_machine.bounds.matching import match_once, maximise_bound
from psle_opt.solvers.two_machine.bounds.restrictions import FractionalStep, Restriction, Role
from psle_opt.solvers.two_machine.bounds.steps import JobSteps, aggregated_steps, exact_steps
from psle_opt.solvers.two_machine.monitor import SearchMonitor
from psle_opt.solvers.two_machine.parameters import PARAMS
from psle_opt.solvers.two_machine.problem import GroupedInstance

Region = tuple[int, int, Restriction]
"""Some plans: their least and their greatest cardinality, and their restriction."""


class DualSolution(NamedTuple):
    """The multipliers that give a Lagrangian bound.

    Attributes
    ----------
    bound
        The least value of the surrogate plus μ·Q, less its rounding error.
    t
        The surrogate is (1 − t)·first + t·second.
    left, right
        The best t lies between these. If they are equal, it is at an end of its range.
    base_load
        The Q of the fractional plan at the best t.
    pair, mu
        The two inequalities, and the multiplier μ of Q.
    """

    bound: float
    t: float
    left: float
    right: float
    base_load: float
    pair: Pair
    mu: float

    def multipliers(self, t: float) -> Triple:
        """The multipliers (α, β, μ) of X, B and Q at any t."""
        first, second = self.pair
        return (1 - t) * first[0] + t * second[0], (1 - t) * first[1] + t * second[1], self.mu

    @property
    def limits_head(self) -> bool:
        """Whether the pair limits the head from above, where usually it does from below."""
        return self.pair[0][0] > 0


NO_DUAL = DualSolution(0.0, 0.5, 0.0, 1.0, 0.0, LOADS, 0.0)
"""Stands in for the dual of a range that has its bound from the table of known bounds alone."""


class RangeNode(NamedTuple):
    """A subproblem: a node of the tree of phase 1. Nodes sort by their bound.

    Attributes
    ----------
    bound
        No plan of the subproblem is shorter than this.
    low, high, restriction
        Its plans: the least and the greatest cardinality, and the other branching decisions.
    dual
        The solution of its Lagrangian dual.
    fractional
        The large step to branch on, if there is one.
    is_inherited
        Whether ``dual`` and ``fractional`` are those of a wider range.
    """

    bound: float
    low: int
    high: int
    restriction: Restriction
    dual: DualSolution
    fractional: FractionalStep = FractionalStep()
    is_inherited: bool = False

    @property
    def is_leaf(self) -> bool:
        """Whether it is one cardinality, bounded on its own, with no step left to branch on."""
        return self.low == self.high and not self.is_inherited and not self.fractional.load


class LagrangianBounder:
    """Bounds the subproblems of one instance, to a relative ``precision``.

    It also keeps a table of the bounds that are known for single cardinalities, which starts with
    those from the longest job. A subproblem gets the better of the two kinds. If ``knows_each``,
    the table has every cardinality's own Lagrangian bound, so no range needs one.
    """

    def __init__(self, problem: GroupedInstance, precision: float, monitor: SearchMonitor) -> None:
        n = problem.n
        self.problem, self.monitor, self._precision = problem, monitor, precision
        self.safety = 1.0 - rounding_margin(n)
        self._exact = exact_steps(problem)
        self._aggregated: dict[int, JobSteps] = {}
        self.large_steps = restrictions.large_steps(problem, self._exact.heights)
        self._sides = np.zeros((2, max(self.large_steps, default=-1) + 1), np.int64)
        # Only a longest job that stands out, and alone, has roles worth telling apart.
        self._has_roles = 0 in self.large_steps and problem.starts[-2] == n - 1
        self._known = np.full((1 + len(Role) if self._has_roles else 2, n + 1), math.inf)
        longest_job.longest_job_bounds(problem, np.zeros((4, n + 1)), self._known)
        self.knows_each = n <= PARAMS.few_jobs and not self.large_steps
        if self.knows_each:
            self._bound_each_cardinality()
        self._known *= self.safety

    def _bound_each_cardinality(self) -> None:
        problem, steps = self.problem, self._exact
        known = self._known[: 2 if problem.can_split else 1]
        bounds = np.zeros(known.shape)
        calls = bound_each_cardinality(
            problem, steps, restrictions.NONE_FIXED, self._sides, self._precision, bounds
        )
        self.monitor.work += PARAMS.range_work + PARAMS.step_work * calls * len(steps.on_m1)
        np.maximum(known, bounds, out=known)

    def bound(self, region: Region, guess: float, least: float, cutoff: float) -> RangeNode | None:
        """The subproblem of these plans, or None if none of them is feasible.

        ``guess`` is where the search for t starts, and ``least`` is a bound that is known already.
        The work stops early at a bound of ``cutoff``.
        """
        low, high, restriction = region
        fixed1, fixed2 = restriction.fixed[-1].tolist()
        region = low, high, _ = max(low, fixed1), min(high, self.problem.n - fixed2), restriction
        if low > high or (known := self.known_bound(low, high, restriction)) == math.inf:
            return None
        pairs = range_pairs(self.problem, low, high, restriction)
        dual = self.solve_dual(region, next(pairs), guess, cutoff)
        if restriction.split and dual.left == 1 and dual.bound < cutoff:
            # The head is large enough, so it may be too large.
            other = self.solve_dual(region, next(pairs), 0.0, cutoff)
            dual = other if other.right > 0 else dual
        bound = max(dual.bound, known, least)
        if bound >= cutoff or not self.large_steps:  # without large steps, no job has a role
            return RangeNode(bound, low, high, restriction, dual)
        if not self._can_balance(region, dual, bound):
            return None
        return RangeNode(bound, *region, dual, self._fractional_step(high, restriction, dual))

    def solve_dual(
        self, region: Region, pair: Pair, guess: float, cutoff: float, mu: float = 0.0
    ) -> DualSolution:
        """The best surrogate of a pair at this μ, or any whose bound reaches ``cutoff``."""
        low, high, restriction = region
        width = (high - low) / self.problem.n
        steps, positions = self.steps(width), (low, high, restriction.split)
        aim = guess, cutoff / self.safety, max(self._precision, PARAMS.range_loss * width**2)
        bound, t, left, right, base_load, calls = maximise_bound(
            self.problem, steps, positions, restriction.fixed, pair, mu, aim, self._sides
        )
        self.monitor.work += PARAMS.range_work + PARAMS.step_work * calls * len(steps.on_m1)
        return DualSolution(bound * self.safety, t, left, right, base_load, pair, mu)

    def relaxed_counts(self, leaf: RangeNode, t: float) -> Ints:
        """The counts of the plan that solves a leaf's relaxed problem at t."""
        positions, fixed = (leaf.low, leaf.low, leaf.restriction.split), leaf.restriction.fixed
        match_once(self.problem, self._exact, positions, fixed, leaf.dual.pair, leaf.dual.mu, t)
        counts = np.zeros(len(self.problem.starts), np.int64)
        counts[:-1] = self._exact.on_m1
        return leaf.low - counts

    def steps(self, width: float) -> JobSteps:
        """The fewest steps that are fine enough for a range of this width, relative to n."""
        choices, finer = PARAMS.block_counts, PARAMS.blocks_per_range
        if not width or finer * choices[0] > len(self._exact.heights):
            return self._exact
        blocks = choices[bisect(choices, finer / width, 0, len(choices) - 1)]
        if finer * blocks > len(self._exact.heights):
            return self._exact
        if blocks not in self._aggregated:
            kept = self._sides.shape[1]  # the steps that may be branched on
            self._aggregated[blocks] = aggregated_steps(self.problem, self._exact, blocks, kept)
        return self._aggregated[blocks]

    def known_bound(self, low: int, high: int, restriction: Restriction) -> float:
        """The least bound in the table for these cardinalities."""
        row = restriction.split + restriction.role
        return float(self._known[row, self.least_known(low, high, restriction)])

    def least_known(self, low: int, high: int, restriction: Restriction) -> int:
        """The one of these cardinalities that has the least bound in the table."""
        if low == high:
            return low
        return low + int(self._known[restriction.split + restriction.role, low : high + 1].argmin())

    def tighten(self, cardinalities: range, split: int, bound: float | Floats) -> None:
        """Enter in the table a bound on these cardinalities, or one bound for each."""
        rows = slice(1, None) if split else 0
        known = self._known[rows, cardinalities.start : cardinalities.stop]
        np.maximum(known, bound, out=known)

    def _can_balance(self, region: Region, dual: DualSolution, bound: float) -> bool:
        """False if the thesis rule allows no plan. Tested only if the relaxed plan breaks it."""
        problem, steps, (low, high, restriction) = self.problem, self._exact, region
        overlaps = restriction.role == Role.SPLIT and dual.limits_head and dual.left == 1
        lacks_head = restriction.role == Role.ON_M2 and dual.right == 0
        if problem.delta or not (overlaps or lacks_head):
            return True
        self.monitor.work += PARAMS.range_work + PARAMS.load_cap_work * len(steps.heights)
        if overlaps:
            return longest_job.can_split_longest(problem, steps, low, high)
        return longest_job.cap_without_longest(problem, steps, low, high) >= bound

    def _fractional_step(
        self, high: int, restriction: Restriction, dual: DualSolution
    ) -> FractionalStep:
        """What to branch on, given the dual that was solved last.

        If the head is not simply the least one, the longest job's role decides how large it can
        be. Otherwise it is the largest step at which the two relaxed plans differ.
        """
        scale = float(self.problem.factors[high - 1]) / dual.bound
        is_at_end = dual.left >= dual.right
        needs_role = self._has_roles and restriction.split and not restriction.role
        if needs_role and (is_at_end or dual.limits_head):
            return FractionalStep(self.large_steps[0] * scale, restrictions.BY_ROLE)
        if not is_at_end:
            for depth, height in self.large_steps.items():
                one, other = self._sides[:, depth].tolist()
                if one != other:
                    return FractionalStep(height * scale, depth, (one + other - 1) // 2)
        return FractionalStep()
