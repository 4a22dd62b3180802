"""The branch and bound that ties the parts together."""

import math
from dataclasses import dataclass, replace

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.solvers.bnb.bound import Range, Ranges
from psle_opt.solvers.bnb.branching import halves
from psle_opt.solvers.bnb.facets import facets_of
from psle_opt.solvers.bnb.lattice import Lattice, build_lattice
from psle_opt.solvers.bnb.paths import Dual, best_mix, mixes, thinned
from psle_opt.solvers.bnb.problem import Incumbent, prepare
from psle_opt.solvers.bnb.rounding import balanced_plan, longest_last_plans, relaxed_counts
from psle_opt.solvers.bnb.problem import Plan
from psle_opt.solvers.bnb.sweep import Outcome, Sweep
from psle_opt.solvers.task import Task

FIRST_WIDTH = 32
MAX_LEVEL = 7
MAX_ARCS = 2_000_000
MAX_HELD_ARCS = 4_000_000
QUICK_SWEEP = 1_000_000  # states; a longer sweep runs in a thread so that it can be stopped

# Work is counted, not timed, so that a search is reproducible. A unit is about a nanosecond.
JOB_WORK, ARC_WORK, STATE_WORK, NODE_WORK = 2, 60, 50, 100_000


@dataclass
class Node:
    """Plans of one shape, none below ``bound``: all of them, or those of ``lattice``.

    Each ``level`` gives the node four times the room of the one before.
    """

    bound: float
    single: Range
    level: int = 0
    lattice: Lattice | None = None

    @property
    def arcs(self) -> int:
        """The arcs that the node holds on to."""
        return 0 if self.lattice is None else len(self.lattice.links)


class Search:
    """A search that advances one `step` at a time and has a valid `bound` between steps."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self.problem = prepare(task.instance)
        self.best = Incumbent(task.instance, self.problem, task.makespan)
        self.ranges = Ranges(self.problem, min(task.gap, 1e-9) / 100)
        self.open: list[Node] = []
        self.closed_bound = math.inf
        self.counts = {"sizes": 0, "nodes": 0, "branches": 0, "states": 0}
        self._node_work = 0
        self._deep_work = 0
        self.honours_time_limit = False
        self.best.consider(Plan(self.problem.edges // 2))

    @property
    def cutoff(self) -> float:
        """A bound this high proves the best plan."""
        return self.best.makespan * (1 - self.task.gap)

    @property
    def bound(self) -> float:
        """No schedule is shorter than this."""
        least_open = min((node.bound for node in self.open), default=math.inf)
        return min(self.best.makespan, self.closed_bound, self.ranges.bound, least_open)

    @property
    def work(self) -> int:
        """The work done so far."""
        return self._node_work + self.ranges.merges * JOB_WORK * len(self.problem.times)

    def publish(self) -> None:
        """Hand the best plan, the bound and the counters to the task."""
        if schedule := self.best.take_news():
            self.task.offer(schedule)
        self.task.prove(self.bound)
        self.task.stats.update(self.counts)

    def step(self) -> bool:
        """Do a little more. Returns False when nothing is left to do.

        Half of the work goes deep, to the node with the least bound. The other half goes wide,
        to new sizes and then to the node that has had the least room, where a better plan may
        be easy to find.
        """
        cutoff = self.cutoff
        for node in self.open:
            if node.bound >= cutoff:
                self._close(node.bound)
        self.open = [node for node in self.open if node.bound < cutoff]
        before = self.work
        if sum(node.arcs for node in self.open) > MAX_HELD_ARCS:
            self._examine(self.open.pop())  # depth first frees memory
        elif self.open and 2 * self._deep_work + 10 * NODE_WORK < before:
            self._examine(self._take(by_level=False))
            self._deep_work += self.work - before
        elif self.ranges.bound < cutoff:
            if single := self.ranges.dive(cutoff):
                self._start(single)
        elif self.open:
            self._examine(self._take(by_level=True))
        else:
            return False
        return True

    def _take(self, by_level: bool) -> Node:
        keys = [(node.level * by_level, node.bound) for node in self.open]
        return self.open.pop(keys.index(min(keys)))

    def _close(self, bound: float) -> None:
        self.closed_bound = min(self.closed_bound, bound)

    def _start(self, single: Range) -> None:
        self.counts["sizes"] += 1
        self._node_work += 40 * JOB_WORK * len(self.problem.values)
        self.best.consider(balanced_plan(self.problem, single))
        if single.bound > single.merged:
            for plan in longest_last_plans(self.problem, single.shape):
                self.best.consider(plan)
        self.open.append(Node(single.bound, single))

    def _examine(self, node: Node) -> None:
        """Bound and sweep a node. Then close it, give it more room, or branch."""
        self.counts["nodes"] += 1
        lattice, outside = node.lattice, math.inf
        if lattice is None:
            room = min(MAX_ARCS, (20_000 + 24 * len(self.problem.values)) * 4**node.level)
            lattice, outside = build_lattice(self.problem, node.single, self.best.makespan, room)
        if lattice is None:
            self._close(node.bound)
            return
        self._node_work += NODE_WORK + ARC_WORK * len(lattice.links)
        lattice, pair, dual = self._bound(lattice, node.single)
        inside, is_exact, at_limit = dual.bound, True, node.level >= MAX_LEVEL
        if inside < self.cutoff:
            width = FIRST_WIDTH * 4**node.level
            sweep = Sweep(lattice, pair, dual, self.best.makespan, width)
            outcome = self._run(sweep)
            if outcome.value < math.inf:
                self.best.consider(lattice.plan(outcome.path))
            inside = max(inside, min(outcome.value, outcome.cut_off, self.best.makespan))
            is_exact, at_limit = outcome.value >= self.cutoff, at_limit or sweep.width < width

        bound = max(node.bound, min(inside, outside))
        needs_branch = at_limit or not is_exact
        if bound >= self.cutoff:
            self._close(bound)
        elif not needs_branch or (outside < self.cutoff and not at_limit):
            held = None if node.lattice is None else lattice
            self.open.append(Node(bound, node.single, node.level + 1, held))
        else:
            self._close(max(node.bound, outside))
            self.counts["branches"] += 1
            for half in halves(self.problem, lattice, dual):
                self.open.append(replace(node, bound=max(node.bound, inside), lattice=half))

    def _bound(self, lattice: Lattice, single: Range) -> tuple[Lattice, Floats, Dual]:
        """The thinned lattice, the pair of facets that bounds it best, and that bound."""
        ceiling, groups = self.best.makespan, len(self.problem.values)
        facets = facets_of(self.problem, single.shape, ceiling)
        pair = facets[:2]
        dual = best_mix(lattice, pair, groups, ceiling)
        if dual.bound < self.cutoff:
            values = facets @ dual.point
            if values.argmax() > 1 and values.max() > dual.bound:
                other_pair = facets[[0, values.argmax()]]
                other = best_mix(lattice, other_pair, groups, ceiling)
                if other.bound > dual.bound:
                    pair, dual = other_pair, other
        if dual.bound < self.cutoff:
            plans = [lattice.plan(path) for path in dual.paths]
            for plan in plans:
                self.best.consider(plan)
            cuts = np.concatenate((mixes(pair, [dual.t]), facets[2:]))
            lattice = thinned(lattice, cuts, self.best.makespan)
        return lattice, pair, dual

    def _run(self, sweep: Sweep) -> Outcome:
        if sweep.most_states <= QUICK_SWEEP:
            outcome = sweep.run()
        else:
            self.publish_plan()
            outcome = self.task.supervise(sweep.run, lambda: sweep.stop.fill(True))
        self.counts["states"] += outcome.states
        self._node_work += STATE_WORK * outcome.states
        return outcome

    def publish_plan(self) -> None:
        """Hand the best plan to the task."""
        if schedule := self.best.take_news():
            self.task.offer(schedule)
