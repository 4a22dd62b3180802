"""Holding a graph to the plans with one base load, Q = q.

Q is a sum over the arcs, so it is a resource. It can be kept near q cheaply by a penalty in the arc
loads, or held at q exactly by expanding each vertex into a copy for each Q so far.
"""

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.two_machine.bounds.lagrangian import RangeNode
from psle_opt.solvers.two_machine.labelling.graph import COUNT, FROM, LAYER, TO, B, LayeredGraph, X
from psle_opt.solvers.two_machine.labelling.shortest_paths import distances, reduced
from psle_opt.solvers.two_machine.parameters import PARAMS
from psle_opt.solvers.two_machine.problem import GroupedInstance


class FixedBaseLoad:
    """A graph, and the base load of a ``leaf`` from `branch_on_base_load`, counted in ``unit``."""

    def __init__(
        self, problem: GroupedInstance, graph: LayeredGraph, leaf: RangeNode, unit: float
    ) -> None:
        self._graph, self._dual, self._unit = graph, leaf.dual, unit
        self._w, self._q = float(problem.factors[leaf.low - 1]), round(leaf.dual.base_load / unit)
        units = np.round(problem.group_times / unit).astype(np.int64)
        drops = units - np.append(units[1:], 0)
        # Each arc's use of the resource. By summation by parts, a path's uses add up to its Q.
        self._uses: Ints = drops[graph.arcs[:, LAYER]] * graph.arcs[:, COUNT]

    def penalise(self, upper_bound: float) -> None:
        """Add multiples of Q − q to X and to B, in the graph's own arrays.

        A path with Q = q keeps its loads, so every inequality still bounds it. Any other path pays
        the multiplier μ, and is pushed so far from balance that the labelling soon drops it.
        """
        graph, dual, unit, layer = self._graph, self._dual, self._unit, self._graph.arcs[:, LAYER]
        # Each layer is measured from its first arc, which keeps the terms and their rounding small.
        firsts = self._uses[layer.searchsorted(np.arange(graph.layers))]
        excess = self._uses - firsts[layer]
        excess[layer == 0] += firsts.sum() - self._q
        push = PARAMS.penalty_rate * self._w
        # The push cancels in the surrogate whose multiplier of X is the pivot. With the pivot at an
        # end of its range, an imbalance to one side would be free, so it is moved a little inside.
        inset = min(2 * (upper_bound - dual.bound) / (push * unit), PARAMS.max_pivot_inset)
        pivot = min(max(dual.multipliers(dual.t)[0], inset), dual.multipliers(1.0)[0] - inset)
        graph.loads[:, X] += (dual.mu + (1 - pivot) * push) * unit * excess
        graph.loads[:, B] += (dual.mu - pivot * push) * unit * excess

    def expand(self, surrogate: Floats, upper_bound: float, max_arcs: int) -> LayeredGraph | None:
        """The graph of the paths with Q = q that ``surrogate`` leaves below ``upper_bound``.

        Returns None if that needs more than ``max_arcs``.
        """
        graph, arcs, uses = self._graph, self._graph.arcs, self._uses
        low, widths = self._windows(surrogate, upper_bound)
        if not (widths[0] and widths[-1]):
            return graph.subgraph(np.zeros(len(arcs), np.bool_))
        sources, targets = arcs[:, FROM], arcs[:, TO]
        begin = np.maximum(low[sources], low[targets] - uses)
        end = np.minimum((low + widths)[sources], (low + widths)[targets] - uses)
        copies = np.maximum(end - begin, 0)
        if max(copies.sum(dtype=float), widths.sum(dtype=float)) > max_arcs:
            return None

        origins = widths.cumsum() - widths - low  # a vertex's copy for Q has the number origin + Q
        used = np.arange(copies.sum()) + (begin - (copies.cumsum() - copies)).repeat(copies)
        arcs, loads = arcs.repeat(copies, axis=0), graph.loads.repeat(copies, axis=0)
        arcs[:, FROM] = used + origins[sources].repeat(copies)
        arcs[:, TO] = used + (origins[targets] + uses).repeat(copies)
        graph = LayeredGraph(arcs, loads, int(widths.sum()), graph.layers)
        graph = reduced(graph, surrogate, upper_bound)
        order = graph.arcs[:, FROM].argsort(kind="stable")
        return graph._replace(arcs=graph.arcs[order], loads=graph.loads[order])

    def _windows(self, surrogate: Floats, upper_bound: float) -> tuple[Ints, Ints]:
        """The resource window of each vertex: the least use so far, and the number of values.

        If every partial path has use + ν·cost ≥ d, one that may cost at most c has use ≥ d − ν·c.
        That is applied for a few ν, to the use and its negative, and before and after the vertex.
        """
        graph, loads = self._graph, np.zeros_like(self._graph.loads)
        loads[:, X], loads[:, B] = self._uses, (graph.loads * surrogate[0, :3]).sum(axis=1)
        probe, ulp = graph._replace(loads=loads), np.spacing(upper_bound)
        costs = distances(probe, np.array([(0.0, 1.0, 0.0, 0.0)]))
        budgets = upper_bound - surrogate[0, 3] - costs[::-1]  # what the rest of a path leaves
        gap = max(float(budgets[0, 0, 0] - costs[0, 0, 0]), ulp)
        nus = np.array(PARAMS.base_load_reaches) / gap
        rounding = (ulp * nus + np.spacing(float(self._uses.max()))) * graph.vertices
        least = []
        for sign in (1.0, -1.0):
            table = distances(probe, np.array([(sign, nu, 0.0, 0.0) for nu in (0.0, *nus)]))
            table[:, :, 1:] -= budgets * nus + rounding
            least.append(np.ceil(table.max(axis=2)))
        low = np.maximum(least[0][1], self._q + least[1][0])
        widths = np.maximum(np.minimum(-least[1][1], self._q - least[0][0]) - low + 1, 0)
        return np.where(widths > 0, low, 0).astype(np.int64), widths.astype(np.int64)


def largest_sum(graph: LayeredGraph) -> float:
    """A cap on the partial sums of a path's loads, which a penalty takes far above the makespan."""
    larger = np.maximum(abs(graph.loads[:, X]), abs(graph.loads[:, B]))
    by_layer = np.zeros(graph.layers)
    np.maximum.at(by_layer, graph.arcs[:, LAYER], larger)
    return float(by_layer.sum())
