"""Column generation at one node, for a target makespan that rises as lower ones are ruled out.

**The bound.** Take any prices π, and let F_i be at least the highest profit of machine i. The
machines of a plan run each job exactly once, so their total overtime is at least the Lagrangian
bound h = Σ π_j − Σ F_i. If h is positive, some machine ends at least h/m after the target.
With splits, pricing holds a tail's wait to the target itself, so only that is ruled out.

**The target.** Once a good part of the master's overtime is proved, the target rises by Newton's
method. If the master has next to no overtime, the target was too high, and it falls again. The
columns stay valid throughout, as only their costs change.

**Dual stabilisation.** The master's duals jump about from round to round. So pricing uses a point
between them and the *stability centre*, the best prices so far. Most rounds also price partially,
at a few counts near those in use. Only a round that prices in full proves anything.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.common.work_sharing import Algorithm
from psle_opt.solvers.parallel.branch_and_price.branching import admitted
from psle_opt.solvers.parallel.branch_and_price.job_rows import COUNT, LOAD, MULTIPLIER, JobRows
from psle_opt.solvers.parallel.branch_and_price.master import MachineGroup, MasterProblem
from psle_opt.solvers.parallel.branch_and_price.parameters import PARAMS
from psle_opt.solvers.parallel.branch_and_price.pricing.pricer import Counts, Pricer
from psle_opt.solvers.parallel.branch_and_price.pricing.relaxation import PricingObjective
from psle_opt.solvers.parallel.branch_and_price.scaled_instance import ScaledInstance

_NO_OVERTIME, _LEAST_SLOPE = 1e-10, 0.01


@dataclass
class TreeNode:
    """A node of branch and price.

    Attributes
    ----------
    groups, bound
        The node holds the plans that fit these groups. None of them is shorter than the bound.
    prices
        The prices that last raised the bound.
    columns, classes
        The columns that start its next master, and the machine class of each.
    """

    groups: list[MachineGroup]
    bound: float
    prices: Floats
    columns: Floats
    classes: Ints


class ColumnGeneration:
    """Raises a node's bound towards the cutoff, and updates its prices and columns.

    The cutoff is the highest makespan that has to be ruled out, so a bound above it prunes.
    """

    def __init__(self, scaled: ScaledInstance, rows: JobRows, node: TreeNode, cutoff: float):
        self._scaled, self._node, self._cutoff = scaled, node, cutoff
        cap = cutoff * (PARAMS.aggregated_load_cap if rows.aggregated_jobs else 1) + scaled.margin
        self._pricer = Pricer(scaled, rows, node.groups, cap)
        self._load_cap, self._rounds, self._full_work = (
            cap,
            0,
            min(PARAMS.full_work, PARAMS.max_full_work // len(node.groups)),
        )
        self._has_explicit_jobs = rows.explicit > 0
        self._sizes = np.array([group.size for group in node.groups])
        self.master = MasterProblem(scaled, rows, node.groups)
        columns, groups = admitted(node.groups, node.columns, node.classes, rows)
        self.master.add(node.columns[columns], groups)

    def run(self, target: float, *, is_for_plan: bool) -> Algorithm:
        """Go on until the bound passes the cutoff, or is close to the most that can be proved.

        Parameters
        ----------
        target
            A guess at the first target.
        is_for_plan
            Whether the master's last solution will be rounded to a plan.
        """
        node, cutoff, at_most = self._node, self._cutoff, self._scaled.at_most
        met, close = np.inf, 0.0  # the last target that could not be ruled out, and the tolerance
        precision = PARAMS.precision / (1 + is_for_plan)
        while node.bound <= cutoff:
            gap = cutoff - node.bound
            if self._has_explicit_jobs:
                gap = min(gap, PARAMS.wide_gap * cutoff)
            if met <= node.bound + 2 * precision * gap:
                break
            if met < np.inf:
                retreat = max(PARAMS.retreat * (cutoff - met), 2 * precision * gap)
                target = min(target, max(met - retreat, (node.bound + met) / 2))
            close = precision * min(gap, max(2 * (cutoff - target), PARAMS.wide_gap * cutoff))
            target = at_most(min(max(target, node.bound + close), cutoff))
            rise = yield from self._rule_out(target, close / 2)
            if rise is None:
                met = target
            else:
                target += rise - close
        if is_for_plan and node.bound <= cutoff:  # a solution without overtime rounds better
            yield from self._rule_out(at_most(min(met + close, cutoff)), 0.0)
        node.columns, groups = self.master.best_columns()
        node.classes = np.array([group.machine_class for group in node.groups])[groups]

    def _rule_out(self, target: float, close: float) -> Generator[int, None, float | None]:
        """Try to prove that no plan ends by the target, and estimate how much higher that holds.

        Returns None if the master comes within ``close`` of the target, or no column improves it.
        """
        master, node, scaled, smoothing = self.master, self._node, self._scaled, PARAMS.smoothing
        master.set_target(target + scaled.margin, self._load_cap)
        overtime, centre, duals = master.solve()[0], node.prices, node.prices
        proved, misses, is_centre_priced = 0.0, 0, False
        for rounds in range(PARAMS.max_rounds):
            columns, groups, values, _ = master.solution()
            # About how fast the overtime falls as the target rises.
            is_late = columns[:, LOAD] > target + close
            rates = np.where(is_late, 1, np.minimum(columns[:, MULTIPLIER], 1))
            slope = max(float((values * rates).sum()), _LEAST_SLOPE)
            if overtime <= max(_NO_OVERTIME, close * slope):
                break
            if proved >= PARAMS.proved_share * overtime:
                return PARAMS.newton_step * overtime / slope
            if misses == len(smoothing):
                break
            hoped = self._least_overtime(centre, master.profits(centre))  # if no column is missing
            at_centre = rounds > 0 and not is_centre_priced and hoped >= PARAMS.promising * overtime
            prices = centre if at_centre else duals + smoothing[misses] * (centre - duals)
            is_full = at_centre or misses == len(smoothing) - 1
            # Half of the tolerance goes to the machines whose loads matter.
            shares = (
                1 / scaled.m
                + np.bincount(groups, values * rates, len(self._sizes)) / self._sizes / slope
            )
            tolerances = PARAMS.pricing_tolerance * overtime * shares / 2
            objective = PricingObjective(prices, target + scaled.margin, self._load_cap)
            counts = None if is_full else self._nearby_counts(columns, groups)
            least = yield from self._price(objective, tolerances, counts)
            if is_full and least > proved:
                beyond = least / scaled.m if scaled.delta is None else 0.0
                proved, ruled_out = least, min(target + beyond, self._cutoff)
                node.bound, node.prices = max(node.bound, scaled.above(ruled_out)), prices
                if node.bound > self._cutoff:
                    return 0.0
            is_centre_priced |= at_centre
            if not at_centre and self._least_overtime(prices, master.profits(prices)) > hoped:
                centre, is_centre_priced = prices, False
            overtime, duals, pivots = master.solve()
            misses = 0 if pivots or at_centre or not rounds else misses + 1
            yield PARAMS.round_work + master.lp.work
            master.lp.work, self._rounds = 0, self._rounds + 1
        return None

    def _nearby_counts(self, columns: Floats, groups: Ints) -> Counts:
        """The counts of these columns and some near them, with the columns' multipliers."""
        halvings, sign = 2 + self._rounds // 2 % PARAMS.count_offsets, (-1) ** self._rounds
        counts = columns[:, COUNT].astype(np.int64)
        counts = np.append(counts, counts + sign * np.maximum(1, counts >> halvings))
        groups = np.append(groups, groups)
        chosen = np.unique((groups << 32) + counts + 1, return_index=True)[1]
        multipliers = columns[chosen % max(len(columns), 1), MULTIPLIER]
        return Counts(groups[chosen], counts[chosen], np.where(multipliers, multipliers, 1.0))

    def _price(
        self, objective: PricingObjective, tolerances: Floats, counts: Counts | None
    ) -> Generator[int, None, float]:
        """Add columns. Returns the overtime proved, unless pricing was only at some ``counts``."""
        master, prices = self.master, objective.prices
        cutoffs = master.profits(prices) + tolerances
        priced = yield from self._pricer.price(
            objective, cutoffs, tolerances, self._full_work, counts=counts
        )
        if counts is None and not priced.is_complete:
            limit = max(PARAMS.full_work, PARAMS.max_full_work // len(cutoffs))
            self._full_work = min(2 * self._full_work, limit)
        profits = np.einsum("cr,r->c", priced.columns, prices) - master.cost(priced.columns)
        order = np.lexsort((-profits, cutoffs[priced.groups] - profits))  # the greatest gain first
        master.add(priced.columns[order], priced.groups[order])
        return self._least_overtime(prices, priced.bounds)

    def _least_overtime(self, prices: Floats, profits: Floats) -> float:
        """The Lagrangian bound, less its rounding error, if no group's profit is above these."""
        worth = prices * self.master.demand
        rounding = self._scaled.margin * float(np.abs(worth).sum())
        return float(worth.sum() - (profits * self._sizes).sum()) - rounding
