"""The main loop of the branch and bound, which shares the work out between its two phases."""

import math

from psle_opt.solvers.runtime.task import Task, rounding_margin
from psle_opt.solvers.two_machine.bounds.cardinality_tree import CardinalityTree
from psle_opt.solvers.two_machine.bounds.lagrangian import LagrangianBounder
from psle_opt.solvers.two_machine.flat_curve.search import FlatCurveSearch
from psle_opt.solvers.two_machine.labelling.labeller import Labeller
from psle_opt.solvers.two_machine.lagrangian_heuristic import heuristic_plans
from psle_opt.solvers.two_machine.monitor import SearchMonitor
from psle_opt.solvers.two_machine.node_evaluation import NodeEvaluator
from psle_opt.solvers.two_machine.node_queue import GraphNode, NodeQueue
from psle_opt.solvers.two_machine.parameters import PARAMS
from psle_opt.solvers.two_machine.problem import CountPlan, TwoMachineIncumbent


class TwoMachineSearch:
    """A search that advances one `step` at a time, and has a valid `bound` between steps.

    Every plan is in a subproblem of phase 1, in a node of phase 2, or was pruned with a bound that
    the node queue remembers. A leaf of phase 1 becomes a node of phase 2.
    """

    def __init__(self, task: Task) -> None:
        task.stats.update(sizes=0, nodes=0, branches=0, states=0)
        self.task, self.monitor = task, SearchMonitor(task)
        self.incumbent = TwoMachineIncumbent(task)
        self.problem = self.incumbent.problem
        precision = min(task.gap, PARAMS.clear_gap) * PARAMS.search_loss
        self.bounder = LagrangianBounder(self.problem, precision, self.monitor)
        self.tree, self._nodes = CardinalityTree(self.bounder), NodeQueue()
        labeller = Labeller(self.incumbent, self.monitor)
        self.evaluator = NodeEvaluator(self.bounder, labeller, self._nodes)
        self._flat_curve = FlatCurveSearch(labeller, self.tree, self._nodes)
        self._least_leaf_bound = math.inf
        self._best_first_work = 0
        self.incumbent.consider(CountPlan(self.problem.starts // 2))

    @property
    def bound(self) -> float:
        """No schedule is shorter than this."""
        incumbent = self.incumbent.value * (1 - rounding_margin(self.problem.n))
        return min(incumbent, self._nodes.bound, self.tree.bound)

    @property
    def is_in_phase1(self) -> bool:
        """Whether a leaf with a clearly lower bound than any so far may still be found."""
        goal = min(self.incumbent.cutoff, self._least_leaf_bound * (1 - PARAMS.clear_gap))
        return self.tree.is_worth_branching(goal)

    def publish(self) -> None:
        """Hand the incumbent and the bound to the task."""
        self.incumbent.publish()
        self.task.prove(self.bound)

    def step(self) -> bool:
        """Do a little more. Returns False if nothing is left to do, or if the search must stop.

        Once phase 1 has found its best leaf, half of the work goes to the node with the least
        bound, which raises the lower bound. The other half diversifies: it goes to new leaves and
        then to the node with the least effort, where a better plan may be easy to find.
        """
        nodes, before = self._nodes, self.monitor.work
        nodes.prune(self.incumbent.cutoff)
        has_subproblems = self.tree.bound < self.incumbent.cutoff
        if not (nodes.open or has_subproblems) or self.monitor.must_stop():
            return False
        if self._flat_curve.step():
            return True
        if nodes.is_full:
            self.evaluator.evaluate(nodes.open.pop())  # depth first, which frees graphs
        elif self.is_in_phase1:
            self._branch()
        elif self._is_best_node_cheap:
            self.evaluator.evaluate(nodes.pop_best())
        elif 2 * self._best_first_work + PARAMS.diversify_first < before and self._nodes_lag:
            self.evaluator.evaluate(nodes.pop_best())
            self._best_first_work += self.monitor.work - before
        elif has_subproblems:
            self._branch()
        else:
            self.evaluator.evaluate(nodes.pop_best(min(node.effort for node in nodes.open)))
        return True

    @property
    def _is_best_node_cheap(self) -> bool:
        """Whether a node has the least bound, early in a search of few jobs.

        Evaluating it then costs little more than opening another leaf, and often prunes them all.
        """
        is_early = self.bounder.knows_each and self.monitor.work < PARAMS.diversify_first
        return is_early and self._nodes.open_bound <= self.tree.bound

    @property
    def _nodes_lag(self) -> bool:
        """Whether the best node's bound is nearer to that of phase 1 than to the incumbent."""
        return 2 * self._nodes.open_bound < self.incumbent.value + self.tree.bound

    def _branch(self) -> None:
        """Take a step in phase 1. If it yields a leaf, run the heuristic there and open a node."""
        problem, leaf = self.problem, self.tree.branch(self.incumbent.cutoff)
        if leaf is None:
            return
        self._least_leaf_bound = min(self._least_leaf_bound, leaf.bound)
        self.task.stats["sizes"] += 1
        self.monitor.work += PARAMS.node_work // 4 + PARAMS.job_work * problem.n
        self.monitor.work += PARAMS.group_work * len(problem.group_times)
        if leaf.bound >= self.incumbent.cutoff:
            self._nodes.close(leaf.bound)
            return
        for plan in heuristic_plans(self.bounder, leaf):
            self.incumbent.consider(plan)
        self._nodes.open.append(GraphNode(leaf.bound, leaf))
        if not (self.bounder.large_steps and self.is_in_phase1):  # else it is only a dive's guess
            self._flat_curve.notice(leaf.low, leaf.restriction.split)
