"""Pricing: the most profitable columns of each class of machines, and a bound on the others.

The longest paths under a few multipliers give a completion bound for every node of a graph. A beam
search then builds paths backwards from their last piece, each bounded by the multiplier that suits
it best. A label that does not fit into the beam counts at its bound, so the result is valid for
any width.
"""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.solvers.model_based.driver import checkpoint
from psle_opt.solvers.model_based.parameters import PARAMS
from psle_opt.solvers.model_based.partitioning.graph import SequenceGraphs
from psle_opt.solvers.model_based.partitioning.problem import HEADS, Columns, Partitioning
from psle_opt.solvers.runtime.task import Task

_STEPS = np.array(PARAMS.multiplier_steps)
_SPREAD = np.concatenate([[0.0], np.exp(-_STEPS[::-1]), [1.0], np.exp(_STEPS), [1e9]])
"""Times a class's multiplier, and cut down to 1, these give those that are tried: 0 and 1 too."""


class _Labels(NamedTuple):
    """The ends of paths, with an entry for each label.

    Attributes
    ----------
    graph, missing
        The label's graph, and the number of positions before its earliest node.
    path
        Its nodes, last first.
    values
        For each multiplier λ, the sum of those nodes' values, of λ times the target, and of what a
        machine earns by being busy.
    """

    graph: Ints
    missing: Ints
    path: Ints
    values: Floats

    def take(self, which: Ints | Flags) -> "_Labels":
        return _Labels._make(array[which] for array in self)


class Pricing:
    """The beam search through the graphs of a problem, for the plans that end by a load cap.

    Attributes
    ----------
    problem, cap
        The problem and the load cap.
    multipliers
        For each class, the multiplier that has lately given the lowest bounds.
    """

    def __init__(self, problem: Partitioning, cap: float, multipliers: Floats) -> None:
        self.problem, self.cap, self.multipliers = problem, cap, multipliers.copy()
        self._graphs = SequenceGraphs(problem, cap)
        self._width = max(PARAMS.beam_width // len(self._graphs.classes), PARAMS.least_width)

    def is_too_large(self) -> bool:
        """Whether a round would take too much memory or time."""
        size = math.prod(self._graphs.shape) * len(_SPREAD)
        return size > PARAMS.max_graph_size or size * self._width > PARAMS.max_beam_work

    def price(
        self, task: Task, prices: Floats, target: float, floors: Floats, *, is_proof: bool
    ) -> tuple[Floats, Columns]:
        """For each class a profit that no column exceeds, and columns that may beat its floor.

        The floors must be at least 0, which is the profit of an idle machine. For a proof the
        beam is wider, and has more multipliers.
        """
        graphs, classes = self._graphs, self._graphs.classes
        multipliers = np.minimum(self.multipliers[classes, None] * _SPREAD, 1.0)
        if is_proof:
            even = np.tile(np.linspace(0, 1, PARAMS.even_multipliers + 2)[1:-1], (len(classes), 1))
            more = multipliers, even, graphs.breakpoints(prices, PARAMS.breakpoints)
            room = max(PARAMS.max_graph_size // math.prod(graphs.shape), len(_SPREAD))
            multipliers = np.hstack(more)[:, :room]
        values = graphs.values(prices, multipliers, target)
        best = graphs.longest_paths(task, values)
        width = self._width * (PARAMS.proof_widening if is_proof else 1)
        width = min(width, max(PARAMS.max_beam_size // best[0].size, 1))
        highest, floors = floors.copy(), floors[classes]
        found = Columns.whole(classes[:0], np.empty((0, len(self.problem.times)), np.int64))
        # The search starts from an empty label for each number of pieces that a machine can have.
        last, graph = np.indices(best.shape[:2]).reshape(2, -1)
        sums = target * multipliers[graph] - prices[HEADS]
        labels = _Labels(graph, last + 1, np.empty((len(graph), 0), np.int64), sums)
        while len(labels.graph):
            checkpoint(task)
            bounds = best[labels.missing - 1, labels.graph]  # by label, multiplier and next node
            bounds += labels.values[:, :, None]
            lowest = np.where(graphs.may_precede(labels.path), bounds.min(axis=1), -np.inf)
            parent, node = np.nonzero(lowest > floors[labels.graph, None])
            graph, bound = labels.graph[parent], lowest[parent, node]
            rank = _ranks(graph, bound)
            np.maximum.at(highest, classes[graph[rank == width]], bound[rank == width])
            if not (labels.path.size or is_proof):
                top = rank < PARAMS.guiding_labels
                chosen = bounds[parent[top], :, node[top]].argmin(axis=1)
                self._follow(graph[top], multipliers[graph[top], chosen])
            (graph, missing, path, sums), node = (
                labels.take(parent[rank < width]),
                node[rank < width],
            )
            sums += values[missing - 1, graph, :, node]
            labels = _Labels(graph, missing - 1, np.column_stack([path, node]), sums)
            done = labels.take((labels.missing == 0) & graphs.is_complete(labels.path))
            if len(done.graph):
                np.maximum.at(highest, classes[done.graph], done.values.min(axis=1))
                found = found.joined(graphs.columns(done.graph, done.path, prices, target))
            labels = labels.take(labels.missing > 0)
        return highest + graphs.rounding_error(prices, target), self.problem.timed(found)

    def _follow(self, graphs: Ints, multipliers: Floats) -> None:
        """Move each class's multiplier to the median of those that bound its best labels."""
        order = np.lexsort((multipliers, graphs))
        graphs, first, count = np.unique(graphs[order], return_index=True, return_counts=True)
        classes = self._graphs.classes[graphs]
        least = np.maximum(self.multipliers[classes] * _SPREAD[1], PARAMS.least_multiplier)
        self.multipliers[classes] = np.maximum(multipliers[order[first + count // 2]], least)


def _ranks(groups: Ints, values: Floats) -> Ints:
    """The place of each value within its group, from 0 for the highest."""
    order = np.argsort(-values, kind="stable")
    order = order[np.argsort(groups[order].astype(np.int16), kind="stable")]
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order)) - groups[order].searchsorted(groups[order])
    return ranks
