"""The Lagrangian relaxation on one grid of buckets: its bound at given prices, and its windows."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.solvers.common.work_sharing import Algorithm
from psle_opt.solvers.orders.bounds import margin_of
from psle_opt.solvers.orders.exact.symmetry import PieceTypes
from psle_opt.solvers.orders.lagrangian import pricing
from psle_opt.solvers.orders.lagrangian.network import Costs, Network, network_of, practice_range
from psle_opt.solvers.orders.lagrangian.parameters import LAGRANGIAN
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.orders.problem import Problem


class Evaluation(NamedTuple):
    """The relaxation at some prices.

    Attributes
    ----------
    bound
        No plan within the windows costs less. The rounding error is taken off.
    gradient
        A subgradient of the bound.
    least
        For each class of machines, the least cost less prices of a path.
    """

    bound: float
    gradient: Floats
    least: Floats


class Relaxation:
    """Each machine takes a shortest path by itself, and a piece may also be left out.

    A piece that is left out stands for one that starts at the horizon or later, and costs what it
    would if it ended at the horizon.

    Parameters
    ----------
    problem, types
        The instance, and its types of pieces, each of which has one price.
    classes
        The symmetry classes of the machines.
    horizon
        Where the paths end.
    unit
        A typical value. No price may exceed `pricing.MOST_UNITS` times it.

    Attributes
    ----------
    graphs
        Those of the classes, on the current buckets.
    values
        The table of the last backward sweep.
    """

    def __init__(
        self,
        problem: Problem,
        types: PieceTypes,
        classes: list[tuple[int, ...]],
        horizon: float,
        unit: float,
    ) -> None:
        self.problem, self.types, self.classes, self.horizon = problem, types, classes, horizon
        self._counts, self._margin, self._unit = types.counts, margin_of(problem.table), unit
        self._tags = np.where(self._counts == 1, np.arange(len(self._counts)), pricing.NO_TAG)
        self._space, self.values = pricing.working_space(), np.empty((3, 0), np.float32)
        self._networks: list[Network] = []
        self.graphs: list[pricing.Graph] = []
        self._work: list[int] = []
        self._means = np.zeros((2, len(self._counts)))

    def build(self) -> Algorithm:
        """Make the networks, with their widest windows."""
        practice = practice_range(self.problem, self.types)
        for machines in self.classes:
            network = network_of(self.problem, self.types, practice, machines[0], self.horizon)
            self._networks.append(network)
            yield LAGRANGIAN.cell_work * practice[0].size + 10 * PARAMS.call_work

    def use_buckets(self, width: float) -> bool:
        """Change to buckets of this width, unless they are too many. Returns whether it did."""
        if self.horizon / width > pricing.MOST_BUCKETS:
            return False
        graphs = [
            pricing.graph_of(each, self._tags, width, self._margin, self._unit)
            for each in self._networks
        ]
        work = [
            int(LAGRANGIAN.arc_work * graph.count.sum())
            + LAGRANGIAN.window_work * len(graph.count)
            + LAGRANGIAN.bucket_work * int(graph.starts[-1])
            + PARAMS.call_work // 2
            for graph in graphs
        ]
        nodes = max(graph.starts[-1] for graph in graphs)
        if max(work) > LAGRANGIAN.most_sweep_work or nodes > LAGRANGIAN.grid_cells:
            return False
        self.graphs, self._work, self.values = graphs, work, pricing.blank_values(graphs)
        return True

    @property
    def work(self) -> int:
        """That of `evaluate`."""
        return LAGRANGIAN.step_work + sum(self._work)

    @property
    def error(self) -> float:
        """The most that rounding adds to a plan's paths, as a share of its costs and prices."""
        return 4 * self._margin + (max(len(graph.lows) for graph in self.graphs) + 8) * 2.0**-23

    def mean_starts(self) -> Floats:
        """When each type starts on the recent paths, or infinity if most pieces are on none.

        Near the best prices, the mean of those paths is close to a solution of the relaxation.
        """
        uses, starts = self._means
        return np.where(uses > self._counts / 2, starts / uses.clip(1e-9), math.inf)

    def is_exact(self) -> bool:
        """Whether the buckets round no duration and no window."""
        times = (each for network in self._networks for each in (network.duration, network.opens))
        return not any((each % self.graphs[0].width).any() for each in times)

    def left_out(self, costs: Costs) -> Floats:
        """What a piece of each type costs if it is on no path. No higher price is of use."""
        return costs.at(self.horizon * (1 - self._margin))

    def sweep(self, number: int, costs: Costs, prices: Floats) -> int:
        """Fill `values` for the class of this number, and return the work."""
        pricing.sweep(self.graphs[number], costs, prices, self.values, self._space, False)
        return self._work[number]

    def evaluate(self, costs: Costs, prices: Floats) -> Generator[int, None, Evaluation]:
        """The relaxation at these prices."""
        left_out, least = self.left_out(costs), np.empty(len(self.classes))
        gradient = np.where(prices <= left_out, self._counts, 0.0)
        bound = float(self._counts @ np.minimum(prices, left_out))
        self._means *= 1 - LAGRANGIAN.forgetting
        size, work = float(self._counts @ abs(prices)), LAGRANGIAN.step_work
        for number, (machines, graph) in enumerate(zip(self.classes, self.graphs, strict=True)):
            work += self.sweep(number, costs, prices)
            pricing.trace(graph, costs, prices, self.values, uses := np.zeros((2, len(prices))))
            least[number] = pricing.value_at(graph, self.values, 0, 0, pricing.NO_TAG)
            gradient -= len(machines) * uses[0]
            self._means += LAGRANGIAN.forgetting * len(machines) * uses
            bound += len(machines) * least[number]
            size -= len(machines) * least[number]
            if work > PARAMS.turn_work:
                yield work
                work = 0
        yield work
        return Evaluation(bound - self.error * size if size < math.inf else -size, gradient, least)

    def narrow(self, costs: Costs, prices: Floats, goal: float) -> Algorithm:
        """Narrow the windows to the plans that cost at most ``goal``, by their reduced costs.

        A plan costs at least the bound, plus what any one of its paths costs above the shortest.
        """
        bound, _, least = yield from self.evaluate(costs, prices)
        before, room = pricing.blank_values(self.graphs), goal * (1 + self.error) - bound
        for number, (graph, network) in enumerate(zip(self.graphs, self._networks, strict=True)):
            work = self.sweep(number, costs, prices)
            pricing.sweep(graph, costs, prices, before, self._space, True)
            pricing.narrow(graph, costs, prices, before, self.values, least[number] + room, network)
            self._networks[number] = network.without_closed_arcs()
            yield 3 * work + LAGRANGIAN.cell_work * len(graph.type) + 10 * PARAMS.call_work
        self.use_buckets(self.graphs[0].width)
