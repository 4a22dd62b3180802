"""The plans of one cardinality, as paths through a layered graph.

A vertex is (g, count, flag): of the jobs before group g, ``count`` end on M1, and the flag says
whether the split job is among them. The arcs of layer g each assign all of group g, so equal times
never give the same plan twice. A vertex fixes the next position on both machines, which makes the
loads a sum over the arcs.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.solvers.runtime.jit import kernel
from psle_opt.solvers.two_machine.bounds.inequalities import Triple
from psle_opt.solvers.two_machine.bounds.lagrangian import LagrangianBounder, RangeNode
from psle_opt.solvers.two_machine.problem import UNSPLIT, CountPlan, GroupedInstance

Int32s = NDArray[np.int32]

FROM, TO, LAYER, COUNT, IS_SPLIT = range(5)
X, B, P = range(3)


class LayeredGraph(NamedTuple):
    """A directed acyclic graph in which a path has one arc of each layer.

    Attributes
    ----------
    arcs
        A row for each arc, in the order of the vertices that they leave. The columns are `FROM`,
        `TO` and `LAYER`, and the `COUNT` and `IS_SPLIT` of the vertex that the arc enters.
    loads
        A row for each arc: what it adds to `X` and to `B`, and the time `P` of the job it splits.
    vertices, layers
        How many there are. Vertex 0 is the source, and the last one is the sink.
    """

    arcs: Int32s
    loads: Floats
    vertices: int
    layers: int

    def plan(self, path: Ints) -> CountPlan:
        """The plan of a path, which is given as the number of its arc in each layer."""
        counts = np.zeros(len(path) + 1, np.int64)
        counts[1:] = self.arcs[:, COUNT][path]
        split = self.loads[:, P][path].nonzero()[0]
        return CountPlan(counts, int(split[0]) if len(split) else UNSPLIT)

    def totals(self, path: Ints) -> Floats:
        """(X, B, p, 1) of a path. Its product with an inequality is that inequality's value."""
        return np.append(self.loads[path].sum(axis=0), 1.0)

    def subgraph(self, keep: Flags) -> "LayeredGraph":
        """The graph of the flagged arcs, with its vertices renumbered."""
        arcs, loads = self.arcs.compress(keep, axis=0), self.loads.compress(keep, axis=0)
        vertices = _renumber(arcs, np.zeros(self.vertices, np.int32))
        return LayeredGraph(arcs, loads, vertices, self.layers)


def build_graph(
    bounder: LagrangianBounder, leaf: RangeNode, upper_bound: float, max_arcs: int
) -> tuple[LayeredGraph | None, float]:
    """A graph around a leaf's relaxed plan, and a bound on the leaf's plans that are not in it.

    It holds every plan below ``upper_bound`` if ``max_arcs`` allows. Otherwise its band of counts
    is narrowed until it fits, and the graph is None if no band does.
    """
    problem, dual, split = bounder.problem, leaf.dual, leaf.restriction.split
    centre, costs = bounder.relaxed_counts(leaf, dual.t), dual.multipliers(dual.t)
    limits = leaf.restriction.count_limits(problem, leaf.low)
    groups = leaf.restriction.splittable(problem)
    splittable = groups.start, groups.stop
    reach, gap = min(problem.n, max_arcs // len(centre)), upper_bound - dual.bound
    while reach:
        band = limits.copy()
        left_out, size, widest = _narrow_band(problem, centre, split, costs, (gap, reach), band)
        if size <= max_arcs:
            arcs, loads = np.empty((size, 5), np.int32), np.empty((size, 3))
            size, vertices = _add_arcs(problem, band, split, splittable, arcs, loads)
            graph = LayeredGraph(arcs[:size], loads[:size], vertices, len(centre) - 1)
            return graph, dual.bound + left_out
        reach = widest * 2 // 3
    return None, dual.bound


@kernel
def _narrow_band(
    problem: GroupedInstance,
    centre: Ints,
    split: int,
    multipliers: Triple,
    limits: tuple[float, int],
    band: Ints,
) -> tuple[float, int, int]:
    """Narrow ``band`` to the counts within both ``limits``: a reduced cost, and a distance.

    α·X + β·B + μ·Q is a sum of one convex term for each count, and the relaxed plan ``centre``
    minimises each term. So a plan costs at least the relaxed plan plus the reduced cost of any one
    of its counts. Returns the least reduced cost left out, a cap on the number of arcs, and the
    greatest distance from the centre.
    """
    times, starts, factors = problem.group_times, problem.starts, problem.factors
    (alpha, beta, mu), (gap, reach) = multipliers, limits
    low, high = band[0], band[1]
    left_out, widest = math.inf, 0
    for g in range(1, len(times)):
        least, most = low[g], high[g]
        for side in range(2):
            count, cost, direction = centre[g], 0.0, 2 * side - 1
            while least <= count + direction <= most:
                lower = min(count, count + direction)
                w1, w2 = factors[lower], factors[split + starts[g] - lower - 1]
                cost += direction * (times[g] - times[g - 1]) * (beta * w2 - alpha * w1 - mu)
                if cost > gap or abs(count - centre[g]) == reach:
                    left_out = min(left_out, cost)
                    break
                count += direction
            band[side, g] = count
            widest = max(widest, abs(count - centre[g]))
        low[g] = max(low[g], low[g - 1])
        high[g] = min(high[g], high[g - 1] + starts[g] - starts[g - 1])
    arcs = 0
    for g in range(len(times) - 1, -1, -1):
        members = starts[g + 1] - starts[g]
        low[g], high[g] = max(low[g], low[g + 1] - members), min(high[g], high[g + 1])
        arcs += (high[g] - low[g] + 1) * (min(members, high[g + 1] - low[g + 1]) + 1)
    return left_out, arcs * (1 + 2 * split), widest


@kernel
def _add_arcs(
    problem: GroupedInstance,
    band: Ints,
    split: int,
    splittable: tuple[int, int],
    arcs: Int32s,
    loads: Floats,
) -> tuple[int, int]:
    """Write the arcs between the band's vertices. Returns the numbers of arcs and of vertices."""
    starts, sums, low, high = problem.starts, problem.suffix_sums, band[0], band[1]
    s, flags = low[-1], 1 + split
    arc = first = 0
    for g, time in enumerate(problem.group_times):
        next_first = first + (high[g] - low[g] + 1) * flags
        for count in range(low[g], high[g] + 1):
            most = min(high[g + 1], count + starts[g + 1] - starts[g])
            on_m2 = split + starts[g] - count  # the positions of M2 that are taken
            for was_split in range(min(flags, count + 1)):
                for after in range(max(low[g + 1], count), most + 1):
                    may_split = split and after > count and splittable[0] <= g < splittable[1]
                    for is_split in range(was_split, 2 if was_split or may_split else 1):
                        if after == s and is_split < split:
                            continue
                        arcs[arc, FROM] = first + (count - low[g]) * flags + was_split
                        arcs[arc, TO] = next_first + (after - low[g + 1]) * flags + is_split
                        arcs[arc, LAYER], arcs[arc, COUNT], arcs[arc, IS_SPLIT] = g, after, is_split
                        p = time * (is_split - was_split)
                        factors1 = sums[count - was_split] - sums[after - is_split]
                        factors2 = sums[on_m2] - sums[split + starts[g + 1] - after]
                        loads[arc, X] = time * factors1 + p * problem.factors[s - 1]
                        loads[arc, B], loads[arc, P] = time * factors2, p
                        arc += 1
        first = next_first
    return arc, first + flags


@kernel
def _renumber(arcs: Int32s, number: Int32s) -> int:
    """Number the vertices in use consecutively, and count them. ``number`` is scratch, all zero."""
    number[0] = number[-1] = 1
    for arc in range(len(arcs)):
        number[arcs[arc, FROM]] = number[arcs[arc, TO]] = 1
    vertices = 0
    for vertex in range(len(number)):
        number[vertex], vertices = vertices, vertices + number[vertex]
    for arc in range(len(arcs)):
        arcs[arc, FROM], arcs[arc, TO] = number[arcs[arc, FROM]], number[arcs[arc, TO]]
    return vertices
