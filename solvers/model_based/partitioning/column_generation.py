"""Column generation, and the search for the least target at which the master has no overtime.

Give each row any price, and let F_i be at least the highest profit of machine i. The entries of a
plan's columns add up to the right sides, so their price is at most Σ F_i plus the plan's overtime.
If the *surplus* Σ price·right side − Σ F_i is positive, no plan ends by the target.
"""

import math
from collections.abc import Callable

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.solvers.model_based.parameters import PARAMS
from psle_opt.solvers.model_based.partitioning.master import Master, MasterSolution
from psle_opt.solvers.model_based.partitioning.pricing import Pricing
from psle_opt.solvers.model_based.partitioning.problem import HEADS
from psle_opt.solvers.runtime.task import Task, rounding_margin


class ColumnGeneration:
    """A master and its pricing. ``on_bound`` gets each lower bound on their plans that is proved.

    Attributes
    ----------
    prices
        The prices with the highest surplus so far, as far as the known columns can tell.
    solution
        The master's latest optimum.
    bound
        The highest lower bound so far.
    """

    solution: MasterSolution

    def __init__(
        self,
        task: Task,
        master: Master,
        pricing: Pricing,
        prices: Floats,
        on_bound: Callable[[float], None] = lambda bound: None,
    ) -> None:
        self.task, self.master, self.pricing, self.prices = task, master, pricing, prices
        self.bound, self._on_bound, self._estimate = 0.0, on_bound, -math.inf
        self._right_sides, self._sizes = pricing.problem.right_sides, pricing.problem.sizes

    def find_target(
        self, low: float, high: float, precision: float, *, prove: bool = False
    ) -> float:
        """Estimate the least makespan of the relaxation, which is from ``low`` to ``high``.

        Newton's method raises the master's target, and bisection brings it back if that went too
        far. With ``prove``, only a surplus that is proved counts as overtime.
        """
        master, target = self.master, self.master.target
        for _ in range(PARAMS.max_targets):
            master.aim_at(target)
            surplus = self._proved_surplus(precision) if prove else self._converge(precision)
            if surplus > 0:
                low = self._beyond_target(surplus)
                late = float(self.solution.shares[self.solution.columns.end >= target].sum())
                step = max(PARAMS.newton_share * surplus / max(late, 1.0), precision * target)
                target = max(low, min(target + step, (low + 3 * high) / 4))
            else:
                high, target = target, (low + target) / 2
            if high - low <= 2 * precision * high or self.task.is_proved:
                break
        return low

    def _beyond_target(self, surplus: float) -> float:
        """The lower bound that a positive surplus gives.

        Some machine has at least its share of the overtime. With splits that says nothing, since
        pricing has only those columns whose split job ends by the target.
        """
        share = 0.0 if self.pricing.problem.may_split.any() else surplus / self._sizes.sum()
        return min((self.master.target + share) * (1 - rounding_margin(0)), self.pricing.cap)

    def _proved_surplus(self, precision: float) -> float:
        """The surplus that a wide beam confirms. If it refutes the estimate, the rounds go on."""
        proved = 0.0
        for _ in range(PARAMS.proof_attempts):
            if (estimate := self._converge(precision)) <= 0:
                break
            self._price(self.prices)  # This brings the multipliers to these prices.
            proved = max(proved, self._price(self.prices, is_proof=True)[0])
            if proved >= estimate / 4:
                break
        return proved

    def _converge(self, precision: float) -> float:
        """Generate columns until the overtime is negligible or mostly explained by the surplus.

        Returns that surplus, or 0. It is an estimate, since the beam may miss a column.
        """
        negligible, self._estimate = precision * self.master.target / 4, -math.inf
        for rounds in range(PARAMS.max_column_rounds):
            solution = self.solution = self.master.solve(self.task)
            if solution.overtime <= negligible:
                return 0.0
            if not rounds and self._price(self.prices)[1]:
                continue
            if self._estimate >= PARAMS.explained_share * solution.overtime:
                break
            # This is dual stabilisation. The master's own prices have the last word, and get a
            # second try once the multipliers have followed them.
            steps, start = (PARAMS.dual_step, 2 * PARAMS.dual_step, 1, 1), self.prices
            trials = (start + step * (solution.prices - start) for step in steps)
            if not any(self._price(prices)[1] for prices in trials):
                break
        return min(self._estimate, solution.overtime)

    def _price(self, prices: Floats, *, is_proof: bool = False) -> tuple[float, int]:
        """Price every class. Returns the proved surplus, and how many columns the master gains."""
        task, master, target = self.task, self.master, self.master.target
        prices[HEADS] = min(prices[HEADS], 0.0)  # That row is only an upper limit.
        known = np.zeros(len(self._sizes))
        np.maximum.at(known, master.columns.machine_class, master.columns.profits(prices, target))
        floors = known + 1e-9 * target
        highest, found = self.pricing.price(task, prices, target, floors, is_proof=is_proof)
        task.stats["pricing_rounds"] += 1
        terms = np.append(prices * self._right_sides, -highest * self._sizes)
        if (surplus := math.fsum(terms) - rounding_margin(0) * np.abs(terms).sum()) > 0:
            self.bound = max(self.bound, self._beyond_target(surplus))
            self._on_bound(self.bound)
        profits = found.profits(prices, target)
        np.maximum.at(known, found.machine_class, profits)
        if (estimate := float(prices @ self._right_sides - known @ self._sizes)) > self._estimate:
            self._estimate, self.prices = estimate, prices
        # The master gets each class's best columns, if they would lower its overtime.
        found = found.take(np.argsort(known[found.machine_class] - profits, kind="stable"))
        own = self.solution.profits[found.machine_class]
        gains = found.profits(self.solution.prices, target) - own
        found = found.take(np.flatnonzero(gains > 1e-7 * target)[: PARAMS.columns_per_round])
        master.add(found)
        return surplus, len(found.end)
