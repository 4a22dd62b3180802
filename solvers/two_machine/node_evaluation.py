"""Evaluating one node of phase 2.

The node's layered graph is built, bounded by shortest paths, reduced by eliminating arcs, and
searched by labelling. If the node is still open after that, it branches on its base load, on the
split job or on a count, or it goes back to the queue with a higher effort.
"""

import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.core.granularity import common_divisor
from psle_opt.solvers.runtime.task import rounding_margin
from psle_opt.solvers.two_machine.bounds.base_load import branch_on_base_load
from psle_opt.solvers.two_machine.bounds.inequalities import makespan_inequalities
from psle_opt.solvers.two_machine.bounds.lagrangian import LagrangianBounder
from psle_opt.solvers.two_machine.labelling.branching import GraphBranching
from psle_opt.solvers.two_machine.labelling.fixed_base_load import FixedBaseLoad, largest_sum
from psle_opt.solvers.two_machine.labelling.graph import LayeredGraph, build_graph
from psle_opt.solvers.two_machine.labelling.labeller import Labeller
from psle_opt.solvers.two_machine.labelling.shortest_paths import PathBound, path_bound, reduced
from psle_opt.solvers.two_machine.node_queue import BaseLoad, GraphNode, NodeQueue
from psle_opt.solvers.two_machine.parameters import PARAMS

MAX_UNITS = 2.0**50
"""Sums of integers up to this are exact in floats."""

LOAD_ERROR = 1.5
"""The error of X and B, in rounding margins of the upper bound, which X exceeds by w·h."""


class NodeEvaluator:
    """Evaluates nodes, queues their children, and hands every plan it meets to the incumbent."""

    def __init__(self, bounder: LagrangianBounder, labeller: Labeller, queue: NodeQueue) -> None:
        self._bounder, self._problem, self._monitor = bounder, bounder.problem, bounder.monitor
        self._labeller, self._incumbent, self._queue = labeller, labeller.incumbent, queue
        self._stats = bounder.monitor.task.stats
        groups = len(self._problem.group_times)
        self.first_arcs = PARAMS.first_arcs + PARAMS.first_arcs_per_group * groups
        self._narrow_arcs = PARAMS.narrow_arcs + PARAMS.first_arcs_per_group * groups

    def evaluate(self, node: GraphNode) -> None:
        """Close a node that was taken from the queue, or put there the nodes that replace it."""
        children, bound_on_rest = self._branch_on_base_load(node) or self._search(node)
        self._queue.open += children
        self._queue.close(bound_on_rest)

    @property
    def _is_first(self) -> bool:
        """Whether the graph that is being searched is the first of the whole search."""
        return bool(self._stats["nodes"] == 1)

    @cached_property
    def _unit(self) -> float:
        """The common divisor of the times, or 0 if Q cannot be counted exactly in any."""
        times = self._problem.group_times
        unit = common_divisor(times)
        return unit if times[-1] * self._problem.n < MAX_UNITS * unit else 0.0

    def _branch_on_base_load(self, node: GraphNode) -> tuple[list[GraphNode], float] | None:
        """A child for each promising base load of a hard node, and a bound on the others."""
        is_unchanged = node.base_load == BaseLoad.FREE and node.graph is None
        if not (node.is_hard and is_unchanged and self._unit) or node.leaf.dual.limits_head:
            return None
        found = branch_on_base_load(self._bounder, node.leaf, self._unit, self._incumbent.cutoff)
        if found is None:
            return None
        leaves, rest = found
        return [GraphNode(max(node.bound, x.bound), x, BaseLoad.PENALISED) for x in leaves], rest

    def _search(self, node: GraphNode) -> tuple[list[GraphNode], float]:
        """Search the node's graph. Returns its children, and a bound on its plans outside them."""
        self._stats["nodes"] += 1
        graph, outside = (node.graph, math.inf) if node.graph else self._build_graph(node)
        if graph is None:
            return [], node.bound
        self._monitor.work += PARAMS.node_work + PARAMS.arc_work * len(graph.arcs)
        incumbent, inequalities = self._incumbent, self._inequalities(node, graph)
        graph, dual = self._bound_and_reduce(graph, inequalities)
        inside, is_violated, is_hard = dual.bound, False, False
        if inside < incumbent.cutoff:
            may_expand = node.base_load == BaseLoad.PENALISED and outside >= incumbent.cutoff
            if may_expand and (children := self._expand(node, graph, dual)) is not None:
                return children, max(node.bound, outside)
            inside, is_violated, is_hard = self._label(node, graph, inequalities, dual)

        bound = max(node.bound, min(inside, outside))
        if bound >= incumbent.cutoff:
            return [], bound
        halves = self._halves(node, graph, outside >= incumbent.cutoff, is_violated)
        if halves is None:
            kept, effort = graph if node.graph else None, node.effort + 1
            return [GraphNode(bound, node.leaf, node.base_load, effort, kept, is_hard)], math.inf
        self._stats["branches"] += 1
        children = [replace(node, bound=max(node.bound, inside), graph=half) for half in halves]
        return children, max(node.bound, outside)

    def _max_arcs(self, effort: int) -> int:
        return int(min(PARAMS.max_arcs, self.first_arcs * PARAMS.growth**effort))

    def _build_graph(self, node: GraphNode) -> tuple[LayeredGraph | None, float]:
        """The node's graph, if one fits, and a bound on the plans that it leaves out.

        The search's first graph is kept narrow. Only a heuristic has given an upper bound so far,
        and a better one is likely to be close to the relaxed plan.
        """
        leaf, upper_bound = node.leaf, self._incumbent.value
        build = partial(build_graph, self._bounder, leaf, upper_bound)
        max_arcs = self._max_arcs(node.effort)
        graph, outside = build(min(max_arcs, self._narrow_arcs) if self._is_first else max_arcs)
        if graph is None and self._is_first:
            graph, outside = build(max_arcs)
        if graph and node.base_load == BaseLoad.PENALISED:
            FixedBaseLoad(self._problem, graph, leaf, self._unit).penalise(upper_bound)
        return graph, outside

    def _expand(
        self, node: GraphNode, graph: LayeredGraph, dual: PathBound
    ) -> list[GraphNode] | None:
        """The node with only the paths of its base load, if it has any. None if they do not fit."""
        # A large expansion pays only once labelling the penalised graph has proved hard.
        max_arcs = self._max_arcs(node.effort + 1 if node.is_hard else -1)
        fixed = FixedBaseLoad(self._problem, graph, node.leaf, self._unit)
        exact = fixed.expand(dual.surrogate, self._incumbent.value, max_arcs)
        if exact is None:
            return None
        self._monitor.work += PARAMS.node_work + 2 * PARAMS.arc_work * len(exact.arcs)
        return [replace(node, base_load=BaseLoad.ENFORCED, graph=exact)] if len(exact.arcs) else []

    def _inequalities(self, node: GraphNode, graph: LayeredGraph) -> Floats:
        """The node's makespan inequalities, weakened by the rounding error of the graph's loads."""
        error = LOAD_ERROR * rounding_margin(self._problem.n) * self._incumbent.value
        if node.base_load != BaseLoad.FREE:
            error += rounding_margin(graph.layers) * largest_sum(graph)
        split = node.leaf.restriction.split
        return makespan_inequalities(self._problem, node.leaf.low, split, error)

    def _bound_and_reduce(
        self, graph: LayeredGraph, inequalities: Floats
    ) -> tuple[LayeredGraph, PathBound]:
        """The graph without its useless arcs, and the best bound from a pair of inequalities.

        The first two inequalities usually decide. If their fractional solution violates another,
        the most violated one is tried in place of the second.
        """
        incumbent = self._incumbent
        dual = path_bound(graph, inequalities[:2], incumbent.value)
        if dual.bound >= incumbent.cutoff:
            return graph, dual
        *of_paths, values = dual.totals.dot(inequalities.T).tolist()
        if max(values[2:], default=0) > max(dual.bound, *values[:2]):
            pair = inequalities[[0, values.index(max(values))]]
            if (other := path_bound(graph, pair, incumbent.value)).bound >= incumbent.cutoff:
                return graph, other
            if other.bound > dual.bound:
                dual, of_paths = other, other.totals[:2].dot(inequalities.T).tolist()
        for side, values in enumerate(of_paths):
            if max(values) < incumbent.cutoff:
                incumbent.consider(graph.plan(dual.paths[side]))
        graph = reduced(graph, np.concatenate((dual.surrogate, inequalities[2:])), incumbent.value)
        return graph, dual if len(graph.arcs) else dual._replace(bound=math.inf)

    def _label(
        self, node: GraphNode, graph: LayeredGraph, inequalities: Floats, dual: PathBound
    ) -> tuple[float, bool, bool]:
        """Run the labelling, and follow it up with a second run or a neighbourhood search.

        Labelling sees only a pair of inequalities. A best path that stays below the cutoff even
        after it was offered to the incumbent must violate another one.

        Returns the bound on the graph's paths, whether the best path is such a violation, and
        whether the node is hard. A long run shows that, unless it was the search's first and closed
        most of the gap, for then the next graph is far smaller.
        """
        incumbent, labeller = self._incumbent, self._labeller
        gap = incumbent.value - dual.bound
        found = labeller.find_plan(graph, dual, node.effort)
        bound = found.bound
        if found.value < incumbent.cutoff and self._problem.delta:
            # A job barely long enough to split has its head limited from both sides.
            totals = graph.totals(found.path)
            slack, violated = (dual.pair @ totals).argmin(), (inequalities @ totals).argmax()
            pair = np.array((dual.pair[slack], inequalities[violated]))
            dual = path_bound(graph, pair, incumbent.value)
            if dual.bound >= incumbent.cutoff:
                return dual.bound, False, False
            found = labeller.find_plan(graph, dual, node.effort)
            bound = max(bound, found.bound)
        is_long = found.labels >= PARAMS.hard_labels
        may_improve = bound < incumbent.cutoff <= found.value < math.inf
        is_violated = found.value < incumbent.cutoff
        if is_long and may_improve and node.base_load != BaseLoad.ENFORCED:
            labeller.search_neighbourhoods(graph, dual, found, node.effort)
        has_gained = incumbent.value - dual.bound <= PARAMS.first_gap_left * gap
        return bound, is_violated, is_long and not (self._is_first and has_gained)

    def _halves(
        self, node: GraphNode, graph: LayeredGraph, is_complete: bool, is_violated: bool
    ) -> list[LayeredGraph] | None:
        """The graphs of the node's children, or None if a higher effort is the better try.

        A graph is complete if it holds every plan of the node that is below the cutoff.
        """
        if node.effort == PARAMS.max_effort or (is_complete and is_violated):
            return GraphBranching(self._problem, graph).halves(split_job_first=is_violated)
        first_effort = PARAMS.branching_efforts[node.base_load] if self._unit else 1
        may_branch = self._stats["branches"] < PARAMS.first_branches * 2**node.effort
        if is_complete and may_branch and node.effort >= first_effort:
            branching = GraphBranching(self._problem, graph)
            if branching.has_dominant_count:
                return branching.halves(split_job_first=False)
        return None
