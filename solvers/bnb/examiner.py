"""How one node is examined: its lattice is bounded, thinned and swept."""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.solvers.bnb.agenda import Node
from psle_opt.solvers.bnb.bound import Range, Ranges
from psle_opt.solvers.bnb.branching import Choices
from psle_opt.solvers.bnb.effort import ARC_WORK, NODE_WORK, STATE_WORK, Effort
from psle_opt.solvers.bnb.facets import facets_of
from psle_opt.solvers.bnb.lattice import Lattice, build_lattice
from psle_opt.solvers.bnb.paths import Dual, best_mix, mixes, thinned
from psle_opt.solvers.bnb.problem import Incumbent, Problem
from psle_opt.solvers.bnb.sweep import Outcome, Sweep
from psle_opt.solvers.task import Task, rounding_margin

GROWTH = 4
"""Each level has this many times the room of the last, so all earlier tries cost a third more."""

FIRST_WIDTH = 32
"""The states in a first sweep's front. Most nodes need no more."""

MAX_LEVEL = 7
"""Fronts then hold about a million states, which bounds the memory of a sweep."""

FIRST_ARCS, FIRST_ARCS_PER_GROUP = 20_000, 24
"""A first lattice holds every plan of a small instance, and a few counts a group of a large one."""

MAX_ARCS = 2_000_000
"""About 90 MB, which bounds the memory of a lattice."""

FIRST_BRANCHES = 4
"""Branches allowed at level 0, and twice as many at each next one. More are a sign that wider
sweeps would be cheaper."""

QUICK_SWEEP = 4_000_000
"""A sweep of more states than this runs in a thread, so that it can be stopped."""

LOAD_ERROR = 1.5
"""The error of X and B, in rounding margins of the ceiling: X exceeds it by the head's share."""


class Verdict(NamedTuple):
    """The nodes that take an examined node's place, and a bound on its plans outside them."""

    nodes: list[Node]
    set_aside: float = math.inf


class Examiner:
    """Examines nodes, and hands every plan that it meets to the incumbent."""

    def __init__(
        self, task: Task, problem: Problem, best: Incumbent, ranges: Ranges, effort: Effort
    ) -> None:
        self._task, self._problem, self._best = task, problem, best
        self._ranges, self._effort = ranges, effort
        self.is_timed = False  # whether the time limit may cut a sweep short

    @property
    def first_arcs(self) -> int:
        """The most arcs in a node's first lattice."""
        return FIRST_ARCS + FIRST_ARCS_PER_GROUP * len(self._problem.values)

    def examine(self, node: Node) -> Verdict:
        """Bound and sweep a node. Then close it, give it more room, or branch."""
        best = self._best
        self._effort.nodes += 1
        lattice, outside = self._lattice_of(node)
        if lattice is None:
            return Verdict([], node.bound)
        self._effort.work += NODE_WORK + ARC_WORK * len(lattice.links)
        lattice, pair, dual = self._bound(lattice, node.single)
        inside, misled = dual.bound, False
        if inside < best.cutoff:
            outcome = self.sweep(lattice, pair, dual, best.makespan, node.level)
            if outcome.value < best.makespan:
                best.consider(lattice.plan(outcome.path))
            inside = max(inside, min(outcome.value, outcome.cut_off, best.makespan))
            misled = outcome.value < best.cutoff  # that path breaks a facet outside the pair

        bound = max(node.bound, min(inside, outside))
        if bound >= best.cutoff:
            return Verdict([], bound)
        halves = self._halves(lattice, node.level, outside >= best.cutoff, misled)
        if halves is None:
            held = None if node.lattice is None else lattice
            return Verdict([Node(bound, node.single, node.level + 1, held)])
        self._effort.branches += 1
        nodes = [Node(max(node.bound, inside), node.single, node.level, half) for half in halves]
        return Verdict(nodes, max(node.bound, outside))

    def sweep(
        self, lattice: Lattice, pair: Floats, dual: Dual, ceiling: float, level: int
    ) -> Outcome:
        """Sweep a lattice with the width of this level."""
        task, sweep = self._task, Sweep(lattice, pair, dual, ceiling, FIRST_WIDTH * GROWTH**level)
        if sweep.most_states <= QUICK_SWEEP:
            outcome = sweep.run()
        else:
            self._best.publish()
            outcome = task.supervise(
                sweep.run, lambda: sweep.stop.fill(self.is_timed or task.interrupted)
            )
        self._effort.states += outcome.states
        self._effort.work += STATE_WORK * outcome.states
        return outcome

    def _lattice_of(self, node: Node) -> tuple[Lattice | None, float]:
        """The node's lattice, if one fits, and a bound on the plans that it leaves out."""
        if node.lattice is not None:
            return node.lattice, math.inf
        room = min(MAX_ARCS, self.first_arcs * GROWTH**node.level)
        centre = self._ranges.counts_at(node.single.shape, node.single.lam)
        return build_lattice(self._problem, node.single, centre, self._best.makespan, room)

    def _bound(self, lattice: Lattice, single: Range) -> tuple[Lattice, Floats, Dual]:
        """The thinned lattice, the pair of facets that bounds it best, and that bound."""
        best, groups = self._best, len(self._problem.values)
        ceiling = best.makespan
        error = LOAD_ERROR * rounding_margin(len(self._problem.times)) * ceiling
        facets = facets_of(self._problem, single.shape, error)
        pair = facets[:2]
        dual = best_mix(lattice, pair, groups, ceiling)
        if dual.bound < best.cutoff:
            values = (facets @ dual.totals[2]).tolist()
            if max(values[2:], default=0) > max(dual.bound, *values[:2]):
                other_pair = facets[[0, values.index(max(values))]]
                other = best_mix(lattice, other_pair, groups, ceiling)
                if other.bound > dual.bound:
                    pair, dual = other_pair, other
        if dual.bound < best.cutoff:
            for side, values in enumerate((dual.totals[:2] @ facets.T).tolist()):
                if max(values) < best.cutoff:
                    best.consider(lattice.plan(dual.paths[side]))
            cuts = np.concatenate((mixes(pair, [dual.t]), facets[2:]))
            lattice = thinned(lattice, cuts, best.makespan)
            if not len(lattice.links):
                dual = dual._replace(bound=math.inf)
        return lattice, pair, dual

    def _halves(
        self, lattice: Lattice, level: int, is_whole: bool, misled: bool
    ) -> list[Lattice] | None:
        """The halves of a lattice that is still open, or None if more room is the better try."""
        at_limit = level == MAX_LEVEL
        if not (at_limit or (is_whole and (misled or level > 0))):
            return None
        choices = Choices(self._problem, lattice)
        may_branch = self._effort.branches < FIRST_BRANCHES * 2**level
        if at_limit or misled or (may_branch and choices.are_lumpy):
            return choices.halves(split_job_first=misled)
        return None
