"""The branch and bound that ties the parts together."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.solvers.bnb.bound import Range, Ranges
from psle_opt.solvers.bnb.branching import Choices
from psle_opt.solvers.bnb.facets import facets_of
from psle_opt.solvers.bnb.lattice import Lattice, build_lattice
from psle_opt.solvers.bnb.paths import Dual, best_mix, mixes, thinned
from psle_opt.solvers.bnb.plateau import Plateau, flat_sizes
from psle_opt.solvers.bnb.problem import Incumbent, Plan, prepare
from psle_opt.solvers.bnb.rounding import balanced_plan, longest_last_plans
from psle_opt.solvers.bnb.sweep import Outcome, Sweep
from psle_opt.solvers.task import Task, rounding_margin

FIRST_WIDTH = 32
MAX_LEVEL = 7
FIRST_BRANCHES = 4
MAX_ARCS = 2_000_000
MAX_HELD_ARCS = 3_000_000
QUICK_SWEEP = 4_000_000  # states; a longer sweep runs in a thread so that it can be stopped

# In the units of `Ranges.work`.
ARC_WORK, STATE_WORK, NODE_WORK = 60, 15, 150_000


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
        self.ranges = Ranges(self.problem, min(task.gap, 1e-9) / 100, task.threads)
        self.open: list[Node] = []
        self.closed_bound = self._least_size = math.inf
        self.counts = {"sizes": 0, "nodes": 0, "branches": 0, "states": 0}
        self.is_timed = False  # whether the time limit may cut a sweep short
        self._margin = rounding_margin(task.instance.n)
        self.work = self._deep_work = 0
        self._flat_sizes_seen = [0, 0]
        self._plateau: Iterator[bool] = iter(())
        self.best.consider(Plan(self.problem.edges // 2))

    @property
    def cutoff(self) -> float:
        """A bound this high proves the best plan."""
        return self.best.makespan * (1 - self.task.gap)

    @property
    def bound(self) -> float:
        """No schedule is shorter than this."""
        least_open = min((node.bound for node in self.open), default=math.inf)
        proven = self.best.makespan * (1 - self._margin)
        return min(proven, self.closed_bound, self.ranges.bound, least_open)

    @property
    def is_narrowing(self) -> bool:
        """Whether a size with a clearly lower bound may still be undiscovered."""
        return self.ranges.is_worth_refining(min(self.cutoff, self._least_size * (1 - 1e-9)))

    @property
    def first_arcs(self) -> int:
        """The most arcs in a node's first lattice."""
        return 20_000 + 24 * len(self.problem.values)

    def publish(self) -> None:
        """Hand the best plan, the bound and the counters to the task."""
        self._publish_plan()
        self.task.prove(self.bound)
        self.task.stats.update(self.counts)

    def step(self) -> bool:
        """Do a little more. Returns False when nothing is left to do.

        Half of the work goes deep, to the node with the least bound. The other half goes wide,
        to new sizes and then to the node that has had the least room, where a better plan may
        be easy to find.
        """
        cutoff, before = self.cutoff, self.work
        for node in self.open:
            if node.bound >= cutoff:
                self._close(node.bound)
        self.open = [node for node in self.open if node.bound < cutoff]
        if not self.open and self.ranges.bound >= cutoff:
            return False
        if next(self._plateau, False):
            pass
        elif sum(node.arcs for node in self.open) > MAX_HELD_ARCS:
            self._examine(self.open.pop())  # depth first frees memory
        elif self.is_narrowing:
            self._refine()
        elif self.open and 2 * self._deep_work + 10 * NODE_WORK < before:
            self._examine(self._take(by_level=False))
            self._deep_work += self.work - before
        elif self.ranges.bound >= cutoff:
            self._examine(self._take(by_level=True))
        else:
            self._refine()
        return True

    def _take(self, by_level: bool) -> Node:
        """The newest of the nodes whose bound is about the least."""
        level = min(node.level for node in self.open) if by_level else MAX_LEVEL
        bounds = [node.bound if node.level <= level else math.inf for node in self.open]
        about_least = min(bounds) * (1 + 1e-10)
        return self.open.pop(max(i for i, bound in enumerate(bounds) if bound <= about_least))

    def _close(self, bound: float) -> None:
        self.closed_bound = min(self.closed_bound, bound)

    def _refine(self) -> None:
        """Open a node for a new size, if one is found, and try the plans that come at once."""
        before = self.ranges.work
        single = self.ranges.refine(self.cutoff)
        self.work += self.ranges.work - before
        if single is None:
            return
        self._least_size = min(self._least_size, single.bound)
        self.counts["sizes"] += 1
        self.work += 100 * len(self.problem.values) + 2 * len(self.problem.times) + NODE_WORK // 4
        if single.bound >= self.cutoff:
            self._close(single.bound)
            return
        self.best.consider(balanced_plan(self.problem, self.ranges, single))
        if single.bound > single.merged:
            for plan in longest_last_plans(self.problem, single.shape):
                self.best.consider(plan)
        self.open.append(Node(single.bound, single))
        weights = self.problem.weights
        if weights[min(single.low, len(weights) - single.low) - 1] == weights[-1]:
            self._flat_sizes_seen[single.split] += 1
            if self._flat_sizes_seen[single.split] == 2:
                self._plateau = self._settle_plateau(single.split)

    def _examine(self, node: Node) -> None:
        """Bound and sweep a node. Then close it, give it more room, or branch."""
        self.counts["nodes"] += 1
        lattice, outside = node.lattice, math.inf
        if lattice is None:
            room = min(MAX_ARCS, self.first_arcs * 4**node.level)
            centre = self.ranges.counts_at(node.single.shape, node.single.lam)
            ceiling = self.best.makespan
            lattice, outside = build_lattice(self.problem, node.single, centre, ceiling, room)
        if lattice is None:
            self._close(node.bound)
            return
        self.work += NODE_WORK + ARC_WORK * len(lattice.links)
        lattice, pair, dual = self._bound(lattice, node.single)
        inside, misled = dual.bound, False
        if inside < self.cutoff:
            outcome = self._sweep(lattice, pair, dual, self.best.makespan, node.level)
            if outcome.value < self.best.makespan:
                self.best.consider(lattice.plan(outcome.path))
            inside = max(inside, min(outcome.value, outcome.cut_off, self.best.makespan))
            misled = outcome.value < self.cutoff  # that path breaks a facet outside the pair

        bound = max(node.bound, min(inside, outside))
        if bound >= self.cutoff:
            self._close(bound)
            return
        at_limit, is_whole = node.level == MAX_LEVEL, outside >= self.cutoff
        if at_limit or (is_whole and (misled or node.level > 0)):
            choices = Choices(self.problem, lattice)
            # Many branches are a sign that wider sweeps would be cheaper.
            may_branch = self.counts["branches"] < FIRST_BRANCHES * 2**node.level
            if at_limit or misled or (may_branch and choices.are_lumpy):
                self.counts["branches"] += 1
                self._close(max(node.bound, outside))
                for half in choices.halves(split_job_first=misled):
                    self.open.append(Node(max(node.bound, inside), node.single, node.level, half))
                return
        held = None if node.lattice is None else lattice
        self.open.append(Node(bound, node.single, node.level + 1, held))

    def _bound(self, lattice: Lattice, single: Range) -> tuple[Lattice, Floats, Dual]:
        """The thinned lattice, the pair of facets that bounds it best, and that bound."""
        ceiling, groups = self.best.makespan, len(self.problem.values)
        facets = facets_of(self.problem, single.shape, 1.5 * self._margin * ceiling)
        pair = facets[:2]
        dual = best_mix(lattice, pair, groups, ceiling)
        if dual.bound < self.cutoff:
            values = (facets @ dual.totals[2]).tolist()
            if max(values[2:], default=0) > max(dual.bound, *values[:2]):
                other_pair = facets[[0, values.index(max(values))]]
                other = best_mix(lattice, other_pair, groups, ceiling)
                if other.bound > dual.bound:
                    pair, dual = other_pair, other
        if dual.bound < self.cutoff:
            for side, values in enumerate((dual.totals[:2] @ facets.T).tolist()):
                if max(values) < self.cutoff:
                    self.best.consider(lattice.plan(dual.paths[side]))
            cuts = np.concatenate((mixes(pair, [dual.t]), facets[2:]))
            lattice = thinned(lattice, cuts, self.best.makespan)
            if not len(lattice.links):
                dual = dual._replace(bound=math.inf)
        return lattice, pair, dual

    def _settle_plateau(self, split: int) -> Iterator[bool]:
        """Work on all the flat sizes together, yielding after each sweep."""
        plateau = Plateau(self.problem, split)
        lattice, sizes = plateau.lattice, flat_sizes(self.problem, split)
        if lattice is None:
            return
        self.work += 100 * ARC_WORK * len(lattice.links)
        path, is_settled = plateau.cheapest_opening(), not plateau.is_bound
        for level in range(MAX_LEVEL):
            ceiling = self.best.makespan - plateau.origin
            if not is_settled:
                dual = best_mix(lattice, plateau.pair, plateau.layers, math.inf)
                outcome = self._sweep(lattice, plateau.pair, dual, ceiling, level)
                least = max(dual.bound, min(outcome.value, outcome.cut_off, ceiling))
                self._lift(sizes, split, (plateau.origin + least) * (1 - self._margin))
                path = outcome.path if outcome.value < ceiling else path
                is_settled = outcome.cut_off >= min(outcome.value, ceiling)
            self.best.consider(plateau.plan(path, free=16 + 4 * level))
            self.work += 100 * (len(self.problem.times) + 4 ** (4 + level))
            yield True

    def _lift(self, sizes: range, split: int, bound: float) -> None:
        self.ranges.lift(sizes, split, bound)
        for node in self.open:
            if node.single.split == split and node.single.low in sizes:
                node.bound = max(node.bound, bound)

    def _sweep(
        self, lattice: Lattice, pair: Floats, dual: Dual, ceiling: float, level: int
    ) -> Outcome:
        sweep = Sweep(lattice, pair, dual, ceiling, FIRST_WIDTH * 4**level)
        if sweep.most_states <= QUICK_SWEEP:
            outcome = sweep.run()
        else:
            self._publish_plan()
            outcome = self.task.supervise(
                sweep.run, lambda: sweep.stop.fill(self.is_timed or self.task.interrupted)
            )
        self.counts["states"] += outcome.states
        self.work += STATE_WORK * outcome.states
        return outcome

    def _publish_plan(self) -> None:
        if schedule := self.best.take_news():
            self.task.offer(schedule)
