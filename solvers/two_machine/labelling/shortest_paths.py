"""Shortest paths in a layered graph: its Lagrangian bound, and arc elimination by reduced cost.

A row (α, β, κ, γ) of costs gives each arc the length α·X + β·B + κ·p, and each path the constant γ
besides. If the row is a makespan inequality, or a surrogate of some, a shortest path bounds the
makespan of every plan in the graph.
"""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.solvers.common.cutting_planes import MAX_CUTS, Tangent, interpolate, next_point
from psle_opt.solvers.runtime.jit import helper, kernel
from psle_opt.solvers.two_machine.labelling.graph import FROM, TO, B, LayeredGraph, P, X


class PathBound(NamedTuple):
    """The best bound on a graph from a surrogate (1 − t)·first + t·second of two inequalities.

    Attributes
    ----------
    bound, t, pair
        The bound, its multiplier, and the two inequalities.
    kink
        By how much the bound's slope in t drops at the best t.
    paths
        A shortest path from the left of the best t, and one from its right.
    totals
        (X, B, p, 1) of those two paths, and of the combination of them on which the two
        inequalities agree, which is the fractional solution.
    """

    bound: float
    t: float
    kink: float
    pair: Floats
    paths: Ints
    totals: Floats

    @property
    def surrogate(self) -> Floats:
        """The best surrogate, as a table of one row."""
        return surrogates(self.pair, [self.t])


def surrogates(pair: Floats, multipliers: list[float]) -> Floats:
    """The row (1 − t)·first + t·second for each multiplier t."""
    rows: Floats = np.array([(1 - t, t) for t in multipliers]).dot(pair)
    return rows


@helper
def arc_cost(loads: Floats, arc: int, costs: Floats, k: int) -> float:
    """The length of an arc under row k of ``costs``."""
    cost: float = costs[k, X] * loads[arc, X] + costs[k, B] * loads[arc, B]
    return cost + costs[k, P] * loads[arc, P]  # type: ignore[no-any-return]


def path_bound(graph: LayeredGraph, pair: Floats, upper_bound: float = math.inf) -> PathBound:
    """Maximise the bound over t. If it reaches ``upper_bound``, the paths are left unset."""
    outputs = np.zeros((2, graph.layers), np.int64), np.zeros((3, 4))
    scratch = np.empty(graph.vertices), np.empty(graph.vertices, np.int64)
    return PathBound(*_maximise(graph, pair, upper_bound, outputs, scratch), pair, *outputs)


@kernel
def _maximise(
    graph: LayeredGraph,
    pair: Floats,
    upper_bound: float,
    outputs: tuple[Ints, Floats],
    scratch: tuple[Floats, Ints],
) -> tuple[float, float, float]:
    """Kelley's method on t, starting from both ends. Returns the bound, t and the kink."""
    (arcs, loads, vertices, _), (paths, totals), (distance, last_arc) = graph, outputs, scratch
    left, right = Tangent(0.0, 0.0, 0.0, 0.0), Tangent(1.0, 0.0, 0.0, 0.0)
    best, best_t, t = -math.inf, 0.0, 0.0
    for cuts in range(MAX_CUTS):
        for column in range(4):  # until the end, the last row of totals holds the surrogate
            totals[2, column] = (1.0 - t) * pair[0, column] + t * pair[1, column]
        for vertex in range(vertices):
            distance[vertex] = math.inf
        distance[0] = totals[2, 3]
        for arc in range(len(arcs)):
            through = distance[arcs[arc, FROM]] + arc_cost(loads, arc, totals, 2)
            if through < distance[arcs[arc, TO]]:
                distance[arcs[arc, TO]], last_arc[arcs[arc, TO]] = through, arc
        if distance[-1] > best:
            best, best_t = distance[-1], t
        if best >= upper_bound:
            return best, best_t, 0.0

        at_0, at_1, vertex = pair[0, 3], pair[1, 3], vertices - 1
        while vertex:
            at_0 += arc_cost(loads, last_arc[vertex], pair, 0)
            at_1 += arc_cost(loads, last_arc[vertex], pair, 1)
            vertex = arcs[last_arc[vertex], FROM]
        tangent = Tangent(t, at_1 - at_0, 0.0, at_0)
        side, left, right = (0, tangent, right) if at_1 > at_0 else (1, left, tangent)
        for row in range(2):
            if row == side or cuts == 0:
                _trace(graph, last_arc, paths[row], totals[row])
        if left.point >= right.point:
            break
        t = next_point(left, right, best * (1 + 1e-13), False) if cuts else 1.0
        if math.isnan(t):
            break
    share = interpolate(left, right, 0.0, 1.0) if left.point < right.point else 1.0 - right.point
    for column in range(4):
        totals[2, column] = (1.0 - share) * totals[0, column] + share * totals[1, column]
    return best, best_t, left.slope - right.slope


@helper
def _trace(graph: LayeredGraph, last_arc: Ints, path: Ints, total: Floats) -> None:
    """Write out the shortest path to the sink, and its totals."""
    total[X], total[B], total[P], total[3] = 0.0, 0.0, 0.0, 1.0
    vertex = graph.vertices - 1
    for g in range(len(path) - 1, -1, -1):
        path[g] = arc = last_arc[vertex]
        vertex = graph.arcs[arc, FROM]
        for column in range(3):
            total[column] += graph.loads[arc, column]


def distances(graph: LayeredGraph, costs: Floats) -> Floats:
    """``[0, vertex, k]`` is the distance to the sink, and ``[1, vertex, k]`` from the source.

    Row k of ``costs`` gives the lengths, and its constant is counted at the source.
    """
    table = np.empty((2, graph.vertices, len(costs)))
    table.fill(math.inf)
    _fill_distances(graph, costs, table)
    return table


@kernel
def _fill_distances(graph: LayeredGraph, costs: Floats, table: Floats) -> None:
    arcs, loads = graph.arcs, graph.loads
    for k in range(len(costs)):
        table[0, -1, k], table[1, 0, k] = 0.0, costs[k, 3]
    for arc in range(len(arcs)):
        back = len(arcs) - 1 - arc
        for k in range(len(costs)):
            through = table[1, arcs[arc, FROM], k] + arc_cost(loads, arc, costs, k)
            table[1, arcs[arc, TO], k] = min(table[1, arcs[arc, TO], k], through)
            through = table[0, arcs[back, TO], k] + arc_cost(loads, back, costs, k)
            table[0, arcs[back, FROM], k] = min(table[0, arcs[back, FROM], k], through)


def reduced(graph: LayeredGraph, costs: Floats, upper_bound: float) -> LayeredGraph:
    """The graph without the arcs whose shortest path reaches ``upper_bound`` under some row."""
    keep = np.empty(len(graph.arcs), np.bool_)
    _flag_useful(graph, costs, distances(graph, costs), upper_bound, keep)
    return graph.subgraph(keep)


@kernel
def _flag_useful(graph: LayeredGraph, costs: Floats, table: Floats, ub: float, keep: Flags) -> None:
    for arc in range(len(graph.arcs)):
        keep[arc] = True
        for k in range(len(costs)):
            ends = table[1, graph.arcs[arc, FROM], k] + table[0, graph.arcs[arc, TO], k]
            keep[arc] &= ends + arc_cost(graph.loads, arc, costs, k) < ub
