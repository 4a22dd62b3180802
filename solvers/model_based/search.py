"""A solver's search of the nodes that their relaxations leave open.

A solver only proposes plans and bounds. The core times each plan, and a plan that holds only
within the solver's tolerance gets a no-good cut before the solver runs again.
"""

import math
from collections.abc import Callable
from functools import partial

from psle_opt.models.algebra.base import Solution
from psle_opt.models.spt.data import ModelData
from psle_opt.models.spt.domains import Domains
from psle_opt.solvers.model_based.driver import Driver, RunRequest, checkpoint
from psle_opt.solvers.model_based.parameters import PARAMS
from psle_opt.solvers.model_based.tree import SubproblemNode, SubproblemTree
from psle_opt.solvers.runtime.task import Task


class SubproblemSearch:
    """Has a solver search the leaves of a `SubproblemTree` in rounds of growing effort.

    ``load`` gives the solver with the model of some domains, or None if they plainly hold no plan.
    """

    def __init__(self, task: Task, data: ModelData, load: Callable[[Domains], Driver | None]):
        self.task, self.data, self.load = task, data, load
        task.stats.update(cases=0, relaxations=0, searches=0, nodes=0, plans_cut_off=0)
        task.stats.update(pricing_rounds=0, dives=0)
        self.tree = SubproblemTree(task, data)

    def run(self, max_searches: float = math.inf) -> None:
        """Find a good schedule in the most promising nodes, and then close the others."""
        for node in self.tree.promising():
            self._advance(node)
        while self.task.stats["searches"] < max_searches and (leaf := self.tree.next_node()):
            self._advance(leaf)

    def run_full_model(self, domains: Domains) -> None:
        """Search the one model of all plans to the end."""
        node = self.tree.single_leaf(domains.subproblem)
        while self.tree.is_open(node):
            self._search(node, domains, math.inf, math.inf)

    def _advance(self, node: SubproblemNode) -> None:
        """Give a node its next round: a larger core than the last time, searched for longer.

        Every other round looks only for plans below a trial cutoff. That is quick, and for as long
        as the solver finds that there are none, the round is repeated with a higher one.
        """
        tree, data, rounds = self.tree, self.data, node.searches
        if node.subproblem.is_fixed:
            tree.relax_with_constraints(node)
        if not tree.is_open(node):
            return
        placements, cutoff, before = tree.placement_bounds(node), tree.cutoff(node), node.bound
        trial = _trial_cutoff(node, cutoff)
        is_trial = rounds % 2 == 1 and trial < cutoff
        outside = trial if is_trial else cutoff
        domains = placements.below(outside, trial if is_trial else self._horizon())
        if node.subproblem.is_fixed:
            size = (data.m + PARAMS.spare_placements) * data.instance.n * PARAMS.core_growth**rounds
            domains, beyond_core = placements.core(domains, size)
            outside = min(outside, beyond_core)
        is_last = rounds and min(outside, trial) >= cutoff and tree.is_complete()
        self._search(node, domains, outside, math.inf if is_last else PARAMS.effort_growth**rounds)
        if not (is_trial and node.bound > (before + 3 * trial) / 4):
            node.searches += 1
        if data.extensible and not rounds and outside < cutoff and tree.is_open(node):
            # Only the solver knows the user's own rows, so it must supply their relaxation.
            cutoff = tree.cutoff(node)
            driver = self.load(placements.below(cutoff, self._horizon()))
            self.task.stats["relaxations"] += 1
            tree.raise_bound(
                node, min(driver.relax() - driver.margin, cutoff) if driver else cutoff
            )

    def _horizon(self) -> float:
        """A node's own model reaches just past the incumbent. A built one stays as it is."""
        data = self.data
        return data.horizon if data.extensible else min(1.001 * self.task.makespan, data.horizon)

    def _search(
        self, node: SubproblemNode, domains: Domains, outside: float, effort: float
    ) -> None:
        """Run the solver on some domains. ``outside`` bounds the node's plans that they leave out.

        While only the solver's margin keeps the node open, its best plans are cut off one by one.
        """
        task, tree = self.task, self.tree
        checkpoint(task)
        covers_node, best, ties = outside >= tree.cutoff(node), task.makespan, 0
        if (driver := self.load(domains)) is None:
            tree.raise_bound(node, outside)
            return
        cutoff, offer = tree.cutoff(node, driver.margin), partial(self._offer, driver)
        if cutoff < math.inf:
            cutoff = min(cutoff, domains.horizon)

        def record(bound: float) -> None:
            tree.raise_bound(node, min(min(bound, cutoff) - driver.margin, outside))

        while ties <= PARAMS.max_ties:
            request = RunRequest(cutoff, task.gap / 4, effort, offer, record)
            bound, solution, finished = driver.search(request)
            task.stats["searches"] += 1
            is_valid = solution is not None and offer(solution)
            record(bound)
            checkpoint(task)
            if task.makespan < best or not tree.is_open(node):
                return  # Under a new incumbent, the next model is smaller and more precise.
            if not finished or solution is None or (is_valid and not covers_node):
                node.is_given_up = effort == math.inf or (covers_node and finished)
                return
            driver.exclude(solution)
            task.stats["plans_cut_off"] += 1
            ties += is_valid
        node.is_given_up = True

    def _offer(self, driver: Driver, solution: Solution) -> bool:
        """Time a solution's plan and offer it. Returns False if the rule forbids its split."""
        schedule = driver.formulation.schedule(solution, self.task.instance)
        if schedule is not None:
            self.task.offer(schedule)
        return schedule is not None


def _trial_cutoff(node: SubproblemNode, cutoff: float) -> float:
    """A cutoff twice as far from the relaxation as the node's bound has come, or the real one."""
    come, room = node.bound - node.relaxed, cutoff - node.relaxed
    trial = node.bound + max(come, PARAMS.first_trial * room, PARAMS.least_trial_step * node.bound)
    is_near = trial - node.relaxed >= PARAMS.last_trial * room
    is_due = node.subproblem.is_fixed and node.searches < PARAMS.trial_rounds
    return trial if is_due and not is_near else cutoff
