"""Best-first branch and bound on the cardinality vector. Its leaves are left to a solver."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.models.spt.data import ModelData
from psle_opt.models.spt.subproblem import Subproblem
from psle_opt.solvers.model_based.bounds.assignment import AssignmentRelaxation
from psle_opt.solvers.model_based.bounds.placements import PlacementBounds
from psle_opt.solvers.model_based.bounds.transportation import TransportDuals, TransportRelaxation
from psle_opt.solvers.model_based.branching import children, completed, neighbours, roots
from psle_opt.solvers.model_based.driver import checkpoint
from psle_opt.solvers.model_based.parameters import PARAMS
from psle_opt.solvers.runtime.task import Task, rounding_margin


@dataclass
class SubproblemNode:
    """A subproblem, none of whose plans is below both its bound and the incumbent.

    Attributes
    ----------
    bound, relaxed
        The lower bound so far, and what it was before any solver searched the node.
    multipliers, duals
        The dual solutions of the assignment relaxation and, once solved, of the transportation one.
    searches
        How many rounds of search it has had.
    is_given_up
        Whether the solver can do no more for it, so that its bound is final.
    """

    bound: float
    subproblem: Subproblem
    multipliers: Floats
    relaxed: float = 0.0
    duals: TransportDuals | None = None
    searches: int = 0
    is_given_up: bool = False

    def __lt__(self, other: "SubproblemNode") -> bool:
        return self.bound < other.bound


class SubproblemTree:
    """Says which node to search next, and keeps the task's bound at the lowest of all nodes."""

    def __init__(self, task: Task, data: ModelData) -> None:
        self.task, self.data, rules = task, data, data.instance.restrictions
        self._safety = 1 - 2 * rounding_margin(data.instance.n)  # covers a bound's own rounding
        self._fixed: dict[Subproblem, SubproblemNode] = {}  # so that each is relaxed only once
        self._queue: list[SubproblemNode] = []  # a heap of the nodes to branch on
        self._leaves: list[SubproblemNode] = []  # the nodes for the solver
        self._closed_bound, self._branchings, self._tries_in_vain = math.inf, 0, 0
        self._restricts_jobs = bool(rules.together or rules.apart or not data.eligible.all())
        self._constraints_matter = False
        self._duals: dict[int, TransportDuals | None] = {}  # the latest, by `unlinked` splits
        speeds = 1 / data.factors.mean(axis=1)
        start = speeds / speeds.sum()
        self._roots = [self._evaluate(root, start, 0.0) for root in roots(data, task.makespan)]
        self._file(*self._roots)

    def single_leaf(self, subproblem: Subproblem) -> SubproblemNode:
        """Replace the tree with one leaf, whose subproblem must hold every plan."""
        self._queue, self._leaves = [], [SubproblemNode(self.task.bound, subproblem, np.empty(0))]
        return self._leaves[0]

    def is_open(self, node: SubproblemNode) -> bool:
        """Whether a search of the node could still gain something."""
        bound = max(node.bound, self.task.bound)
        return not node.is_given_up and bound < self.task.makespan * (1 - self.task.gap)

    def is_complete(self) -> bool:
        """Whether no open node is left to branch on."""
        return not (self._queue and self.is_open(self._queue[0]))

    def cutoff(self, node: SubproblemNode, margin: float = 0.0) -> float:
        """A value so high that finding no plan below it, less the margin, closes the node."""
        best, gap = self.task.makespan, self.task.gap
        enough = best * (1 - gap)
        if (granularity := self._granularity(node.subproblem)) and best < math.inf:
            enough = min(enough, (math.ceil(enough / granularity) - 0.5) * granularity)
        return max(enough + best * gap / 2, enough + 1.01 * margin)

    def placement_bounds(self, node: SubproblemNode) -> PlacementBounds:
        """For each placement, a bound on the node's plans that make it."""
        bounds = PlacementBounds(self.data, node.subproblem)
        if node.subproblem.is_fixed:
            relaxation = AssignmentRelaxation(self.data, node.subproblem)
            relaxation.tighten(bounds, node.multipliers)
            if node.duals is not None:
                TransportRelaxation(relaxation).tighten(bounds, node.duals)
        for array in (*bounds.whole, bounds.split):
            array *= self._safety
        return bounds

    def relax_with_constraints(self, node: SubproblemNode) -> None:
        """Relax a node again, with the side constraints that say where jobs may go."""
        if node.duals is not None or not (self._restricts_jobs and self.is_open(node)):
            return
        relaxation = AssignmentRelaxation(self.data, node.subproblem)
        latest, typical = self._duals.get(relaxation.unlinked), node.bound or self.data.scale
        bound, node.duals = TransportRelaxation(relaxation).solve(self.task, latest, typical)
        self._duals[relaxation.unlinked] = node.duals or latest
        self._constraints_matter |= bound > node.bound * (1 + PARAMS.constraint_gain)
        bound = self._rounded_up(node.subproblem, bound * self._safety)
        node.bound = node.relaxed = max(node.bound, bound)

    def raise_bound(self, node: SubproblemNode, bound: float) -> None:
        """Record a bound on a node."""
        if (bound := self._rounded_up(node.subproblem, bound)) > node.bound:
            node.bound = bound
            self._publish()

    @property
    def unsplit_bound(self) -> float:
        """The bound of the root without splits, or infinity if there is none."""
        return min((x.bound for x in self._roots if not x.subproblem.splits), default=math.inf)

    def prove(self, bound: float) -> None:
        """Record a bound on all plans. The nodes keep their own, which say where to look first."""
        self.task.prove(min(bound, self.task.makespan * self._safety))

    def prove_unsplit(self, bound: float) -> None:
        """Record a bound on the plans without splits, which counts if there are no others."""
        if len(self._roots) == 1 and not (root := self._roots[0].subproblem).splits:
            self.prove(self._rounded_up(root, bound))

    def promising(self) -> Iterator[SubproblemNode]:
        """Cardinality vectors that are likely to hold a good schedule, to be searched first.

        A descent finds one below each root. A large team has only the root without splits, and
        gets the start of that descent too, which takes no time to find.
        """
        starts = [root for root in self._roots if not self._is_leaf(root.subproblem)]
        if self.data.m > PARAMS.small_team:
            starts = starts[:1]
            yield from map(self._descent_start, filter(self.is_open, starts))
        while self._branchings < PARAMS.first_branchings and not self.is_complete():
            if self._leaves and min(self._leaves) < self._queue[0]:
                break
            self._branch()
        for root in filter(self.is_open, reversed(starts)):
            if not (node := self._descend(root)).searches:
                yield node

    def next_node(self) -> SubproblemNode | None:
        """The open leaf with the fewest searches and then the lowest bound, or None at the end.

        Branching comes first, for as long as the queue has lower bounds and has not had its share.
        """
        leaves, self._leaves = self._leaves, []
        self._file(*leaves)
        while True:
            best = min(self._leaves, key=lambda leaf: (leaf.searches, leaf.bound), default=None)
            rounds = int(math.log(1 + 2 * self._branchings / PARAMS.branchings_per_round, 3))
            if self.is_complete() or (
                best is not None and (best.searches, best.bound) < (rounds, self._queue[0].bound)
            ):
                return best
            if unbranched := self._branch(may_refuse=True):
                return unbranched

    def _branch(self, *, may_refuse: bool = False) -> SubproblemNode | None:
        """Branch on the lowest node, or else return it for the solver to try as it is.

        That pays where its children gain nothing, as when one machine alone sets the makespan.
        """
        parent = self._queue[0]
        halves = children(parent.subproblem, self.data.instance.n)
        nodes = [self._evaluate(half, parent.multipliers, parent.bound) for half in halves]
        heapq.heappop(self._queue)  # only now, so that a stop leaves no plan unaccounted for
        is_flat = all(node.bound <= parent.bound * (1 + PARAMS.flat_gain) for node in nodes)
        size = sum(parent.subproblem.most) * len(self.data.times)
        is_small = size <= PARAMS.max_unbranched_placements
        is_due = self._branchings >= (PARAMS.patience * self._tries_in_vain) ** 2
        if (
            may_refuse
            and len(nodes) > 1
            and is_flat
            and is_small
            and is_due
            and not parent.searches
        ):
            self._leaves.append(parent)
            return parent
        self._branchings += 1
        self._tries_in_vain += bool(parent.searches)
        self._file(*nodes)
        return None

    def _descent_start(self, root: SubproblemNode) -> SubproblemNode:
        """The cardinality vector that suits equal jobs, or the incumbent's if that is better."""
        vectors, nodes = [np.zeros(self.data.m, np.int64)], []
        if (best := self.task.best) is not None and not self.data.instance.is_plain:
            vectors.append(np.array([len(best.lanes[i]) for i in self.data.machines]))
        for fixed in filter(None, (completed(root.subproblem, x, self.data) for x in vectors)):
            nodes.append(self._evaluate(fixed, root.multipliers, root.bound))
            self.relax_with_constraints(nodes[-1])
        return min(nodes)

    def _descend(self, root: SubproblemNode) -> SubproblemNode:
        """Move one piece at a time to another machine, for as long as that lowers the bound.

        The current multipliers give each neighbour a quick bound, and the lowest are tried first.
        """
        here, steps = self._descent_start(root), 0
        while steps < PARAMS.max_descent_steps:
            quick, near = {}, neighbours(root.subproblem, here.subproblem.most)
            for fixed in islice(near, PARAMS.max_neighbours):
                checkpoint(self.task)
                quick[fixed] = AssignmentRelaxation(self.data, fixed).value(here.multipliers)
            for fixed in sorted(quick, key=quick.__getitem__):
                steps += 1
                if quick[fixed] >= here.bound or steps > PARAMS.max_descent_steps:
                    return here
                if (other := self._evaluate(fixed, here.multipliers, root.bound)) < here:
                    here = other
                    break
            else:
                break
        return here

    def _evaluate(self, subproblem: Subproblem, start: Floats, bound: float) -> SubproblemNode:
        """The node of a subproblem, given its parent's multipliers and bound."""
        if subproblem in self._fixed:
            return self._fixed[subproblem]
        checkpoint(self.task)
        # A root is so wide that better multipliers would gain it little.
        cutoff = self.task.makespan if bound or subproblem.is_fixed else 0.0
        relaxation = AssignmentRelaxation(self.data, subproblem)
        own, multipliers = relaxation.solve(self.task, start, cutoff)
        if own < self.task.makespan:
            own = max(own, PlacementBounds(self.data, subproblem).bound())
        bound = max(bound, self._rounded_up(subproblem, own * self._safety))
        node = SubproblemNode(bound, subproblem, multipliers, relaxed=bound)
        self.task.stats["relaxations"] += 1
        self.task.stats["cases"] += self._is_leaf(subproblem)
        if self._constraints_matter:
            self.relax_with_constraints(node)
        if subproblem.is_fixed:
            self._fixed[subproblem] = node
        return node

    def _is_leaf(self, subproblem: Subproblem) -> bool:
        return subproblem.is_fixed or self.data.instance.n <= PARAMS.few_jobs * self.data.m

    def _file(self, *nodes: SubproblemNode) -> None:
        """Close each node, or put it among the leaves or into the queue, and publish the bound."""
        for node in nodes:
            if not self.is_open(node):
                self._closed_bound = min(self._closed_bound, node.bound)
            elif self._is_leaf(node.subproblem):
                self._leaves.append(node)
            else:
                heapq.heappush(self._queue, node)
        self._publish()

    def _granularity(self, subproblem: Subproblem) -> float:
        """A number that divides each makespan of a subproblem, or 0 if none is worth using."""
        found = self.data.granularity(max(subproblem.most)) if subproblem.splits == 0 else 0.0
        return found if found > 1e-6 * self.data.scale else 0.0

    def _rounded_up(self, subproblem: Subproblem, bound: float) -> float:
        """A bound, raised to the next multiple of the granularity."""
        if bound < math.inf and (step := self._granularity(subproblem)):
            return max(bound, math.ceil(bound * (1 - 1e-9) / step) * step * self._safety)
        return bound

    def _publish(self) -> None:
        bounds = (node.bound for node in (*self._leaves, *self._queue[:1]))
        self.prove(min([self._closed_bound, *bounds]))
