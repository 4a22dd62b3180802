"""The branch-and-price tree on one set of rows, searched best bound first.

At each node, column generation raises the bound. If every job is explicit, column enumeration then
tries to settle the node without branching. At ever rarer nodes, the master's solution is rounded
and a dive looks for a better plan.
"""

import heapq
import math
from collections.abc import Callable, Generator
from dataclasses import replace
from itertools import count
from typing import TypeAlias

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.solvers.common.work_sharing import Algorithm
from psle_opt.solvers.general.plans import TeamIncumbent, TeamPlan
from psle_opt.solvers.parallel.branch_and_price import branching
from psle_opt.solvers.parallel.branch_and_price.column_enumeration import enumerate_columns
from psle_opt.solvers.parallel.branch_and_price.column_generation import ColumnGeneration, TreeNode
from psle_opt.solvers.parallel.branch_and_price.job_rows import COUNT, EXTRAS, LOAD, JobRows
from psle_opt.solvers.parallel.branch_and_price.master import MachineGroup, MasterSolution
from psle_opt.solvers.parallel.branch_and_price.parameters import PARAMS
from psle_opt.solvers.parallel.branch_and_price.rounding import round_solution
from psle_opt.solvers.parallel.branch_and_price.scaled_instance import ScaledInstance

Improver: TypeAlias = Callable[[TeamPlan, Floats], Algorithm]
"""Takes a rounded plan, with each machine's multiplier, and improves it."""


class SearchTree:
    """The open nodes, in the units of the scaled instance.

    Parameters
    ----------
    best
        The incumbent, which must have a plan.
    improve
        What is to be done with each rounded plan.
    scaled, rows
        The instance, and the master's rows.

    Attributes
    ----------
    root
        The root node.
    known_bound
        Raise this to any lower bound that is known from elsewhere.
    nodes
        How many nodes have been evaluated.
    """

    def __init__(
        self, best: TeamIncumbent, improve: Improver, scaled: ScaledInstance, rows: JobRows
    ) -> None:
        self._best, self._improve, self._scaled, self.rows = best, improve, scaled, rows
        self._open: list[tuple[float, int, TreeNode]] = []
        self._numbers = count()
        self._pruned = math.inf  # the least bound of a node that is no longer open
        groups, columns = branching.root_groups(scaled, rows), self._incumbent_columns()
        self.root = TreeNode(groups, 0.0, self._guess_prices(), columns, scaled.class_of)
        self._first_target, self._work = PARAMS.first_target, 0
        self._node, self.known_bound, self.nodes = self.root, 0.0, 0

    @property
    def bound(self) -> float:
        """No plan is shorter than both this and the incumbent."""
        return min(self._pruned, self._node.bound, self._open[0][0] if self._open else math.inf)

    def start_from(self, coarser: "SearchTree") -> None:
        """Start from the root prices of a tree on coarser rows, and just above its bound."""
        self.root.prices = self.rows.prices_from(coarser.rows, coarser.root.prices)
        self._first_target = 0.0

    def run(self) -> Algorithm:
        """Search until the least bound passes the cutoff, or cannot be raised on these rows."""
        for work in self._search():
            self._work += work
            yield work

    def _search(self) -> Algorithm:
        self._push(self._node.groups)
        while self._open:
            self._node = node = heapq.heappop(self._open)[-1]
            node.bound = max(node.bound, self.known_bound)
            if node.bound > self._cutoff():
                return
            if not self.nodes:
                self.root = node
            solution = yield from self._evaluate(node)
            self.nodes += 1
            if node.bound > self._cutoff():
                self._pruned = min(self._pruned, node.bound)
                continue
            # An explicit job or a least part matters by its share of a machine's time, and the
            # count by 1.
            part = (self._scaled.delta or 0.0) * self._scaled.max_factor / self._cutoff()
            factor = self._scaled.typical_factors(np.array([len(self._scaled.times)]))
            scale = np.append(
                self.rows.times[: self.rows.explicit] * factor / self._cutoff(), (part, part, 1)
            )
            children = branching.branch(node.groups, solution, self.rows, scale)
            if not children or len(node.groups) >= PARAMS.max_groups:
                return
            for groups in children:
                self._push(groups)
        self._node.bound = math.inf

    def _cutoff(self) -> float:
        """The highest makespan that has to be ruled out."""
        scaled, best = self._scaled, self._best
        clear = best.value / scaled.unit - 4 * scaled.margin  # of the incumbent's own columns
        return scaled.at_most(min(best.cutoff / scaled.unit, clear))

    def _push(self, groups: list[MachineGroup]) -> None:
        """Open a child of the current node, unless it is plainly empty. Ties go to the newest."""
        if groups := branching.propagate(groups, self._scaled, self.rows):
            child = replace(self._node, groups=groups)
            heapq.heappush(self._open, (child.bound, -next(self._numbers), child))

    def _generate(self, node: TreeNode, is_for_plan: bool) -> Generator[int, None, MasterSolution]:
        """Run column generation at a node, and return the master's last solution."""
        cutoff = self._cutoff()
        generation = ColumnGeneration(self._scaled, self.rows, node, cutoff)
        yield PARAMS.node_work + PARAMS.group_work * len(node.groups)
        target = self._first_target * cutoff * (node is self.root)
        yield from generation.run(target, is_for_plan=is_for_plan)
        exchanges = generation.master.exchanges() if is_for_plan else None
        return generation.master.solution()._replace(exchanges=exchanges)

    def _round(self, node: TreeNode, solution: MasterSolution) -> Algorithm:
        return self._improve(*round_solution(self._scaled, self.rows, node.groups, solution))

    def _evaluate(self, node: TreeNode) -> Generator[int, None, MasterSolution]:
        """Raise a node's bound and look for plans in it, and again if a plan halves its gap."""
        is_for_plan = math.log2(self.nodes + 1) % 2 == 0  # at nodes 1, 4, 16 and so on
        is_exact = not self.rows.aggregated_jobs and self._scaled.delta is None
        while True:
            cutoff = self._cutoff()
            solution = yield from self._generate(node, is_for_plan)
            if node.bound <= cutoff and (is_for_plan or len(solution.values) <= len(node.groups)):
                yield from self._round(node, solution)
            gap = cutoff - node.bound
            if is_exact and self._cutoff() - node.bound >= gap / 2:
                yield from self._enumerate(node)
            if is_for_plan and node.bound <= self._cutoff():
                yield from self._dive(node, solution)
            if self._cutoff() == cutoff or not 0 <= self._cutoff() - node.bound < gap / 2:
                return solution

    def _dive(self, start: TreeNode, solution: MasterSolution) -> Algorithm:
        """Fix machines and generate columns in turn, then round. After a failure, fix fewer."""
        node, share, rows = start, PARAMS.dive_share, self.rows
        while groups := branching.fix_machines(node.groups, solution, rows, share):
            if len(groups) > PARAMS.max_groups:
                break
            if groups := branching.propagate(groups, self._scaled, rows):
                found = yield from self._generate(child := replace(node, groups=groups), True)
                if child.bound <= self._cutoff():
                    node, solution = child, found
                    continue
            if not share:
                break
            share = 0.0
        if node is not start:
            yield from self._round(node, solution)

    def _enumerate(self, node: TreeNode) -> Algorithm:
        """Rule out targets by column enumeration, each twice as far up, until that is too slow."""
        scaled, start = self._scaled, node.bound
        rise = PARAMS.first_enumeration * (self._cutoff() - start)
        while node.bound <= (cutoff := self._cutoff()):
            target = max(node.bound, scaled.at_most(min(start + rise, cutoff)))
            work = min(max(self._work, PARAMS.enumeration_work), PARAMS.max_enumeration_work)
            plan, is_ruled_out = yield from enumerate_columns(scaled, self.rows, node, target, work)
            if is_ruled_out:
                node.bound, rise = scaled.above(target), 2 * rise
                continue
            if plan is not None:
                yield from self._round(node, plan)
            if self._cutoff() >= target:
                return

    def _guess_prices(self) -> Floats:
        """Prices whose slope is each time's typical factor, up to the longest job's duration."""
        order = np.argsort(self.rows.times, kind="stable")[::-1]
        times = self.rows.times[order]
        factors = self._scaled.typical_factors(self._scaled.times.searchsorted(times, "right") - 1)
        steps = np.diff(times) * (factors[1:] + factors[:-1]) / 2
        prices = np.zeros(len(times) + EXTRAS)
        prices[order] = np.cumsum(np.append(times[0] * factors[0], steps))
        return prices

    def _incumbent_columns(self) -> Floats:
        """A column for each machine of the incumbent, with any split job whole on its tail's."""
        assert self._best.plan is not None
        scaled, machine = self._scaled, self._best.plan.machine
        columns = np.pad(self.rows.use(machine, scaled.m), ((0, 0), (0, EXTRAS)))
        columns[:, COUNT] = counts = np.bincount(machine, minlength=scaled.m)
        order = np.argsort(machine.astype(np.int16), kind="stable")
        for i, times in enumerate(np.split(scaled.times[order], np.cumsum(counts)[:-1])):
            factors = scaled.factors[scaled.class_of[i]]
            columns[i, LOAD] = (times[: len(factors)] * factors[: len(times)]).sum()
        return columns
