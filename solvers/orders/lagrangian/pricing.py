"""The shortest paths of one machine through positions and buckets of time.

Node (k, b) stands for the sequences of k pieces that end in bucket b or before. Each duration is
rounded down to whole buckets, so no sequence costs less than its path. A node keeps its cheapest
path, and the cheapest whose adjacent piece is of another type, so that no piece follows itself
(Christofides, Mingozzi and Toth, 1981).
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.pieces import NONE
from psle_opt.solvers.orders.lagrangian.network import Costs, Network
from psle_opt.solvers.runtime.jit import helper, kernel

Singles: TypeAlias = NDArray[np.float32]
"""Values have single precision, of which the processor takes twice as many at once."""

_ZERO, _NEVER = np.float32(0), np.float32(math.inf)

_BEST, _OTHER, _TYPE = range(3)
"""The rows of a table of values: the two paths' costs, and the adjacent type on the first."""

NO_TAG = NONE - 1
"""In place of a type that may follow itself, since it has several pieces."""

MOST_UNITS = 1e20
"""No price may be more of the graph's units, so that no sum leaves the range of the values."""

MOST_BUCKETS = 2**17
_ROW = 2 * MOST_BUCKETS + 40
"""The length of a row of the working space. As a constant, it shows that rows do not overlap."""


class Graph(NamedTuple):
    """A `Network` on buckets.

    Attributes
    ----------
    width, shrink
        The time that a bucket spans, and a factor just below 1 on each end, for its rounding.
    unit
        The cost that a value of 1 stands for, so that single precision has the range for it.
    tags
        Each type's own number, or `NO_TAG`.
    layers
        The arcs of position k are ``layers[k]:layers[k + 1]``.
    type, duration
        Those of each arc.
    first, count, shift
        An arc starts in ``count`` buckets from ``first`` on, and ends ``shift`` buckets later.
    lows, starts
        A table of values has the nodes of position k at ``starts[k]:starts[k + 1]``, for the
        buckets from ``lows[k]`` on.
    """

    width: float
    shrink: float
    unit: float
    tags: Ints
    layers: Ints
    type: Ints
    duration: Floats
    first: Ints
    count: Ints  # type: ignore[assignment]
    shift: Ints
    lows: Ints
    starts: Ints


def graph_of(network: Network, tags: Ints, width: float, margin: float, unit: float) -> Graph:
    """The graph on buckets of a width that is a power of two, so that dividing by it is exact."""
    position, first = network.position, (network.opens // width).astype(np.int64)
    stop = np.ceil(network.closes / width).astype(np.int64)
    shift = np.minimum(network.duration // width, stop.max(initial=0) - first).astype(np.int64)
    layers = position.searchsorted(np.arange(position.max(initial=NONE) + 2))
    lows, highs = np.full(len(layers), 2 * MOST_BUCKETS), np.zeros(len(layers), np.int64)
    for layer, by in ((position, 0), (position + 1, shift)):
        np.minimum.at(lows, layer, first + by)
        np.maximum.at(highs, layer, stop + by)
    starts = np.append(0, (highs - lows).clip(1).cumsum())
    arcs = network.type, network.duration, first, stop - first, shift
    return Graph(width, 1 - margin, unit, tags, layers, *arcs, lows, starts)


def blank_values(graphs: list[Graph]) -> Singles:
    """A table of values that is large enough for each of these graphs."""
    return np.empty((3, max(graph.starts[-1] for graph in graphs)), np.float32)


def working_space() -> Singles:
    """Room for the values of one position, where an arc may end past the last bucket."""
    return np.empty(3 * _ROW, np.float32)


@helper
def value_at(graph: Graph, values: Singles, position: int, bucket: int, tag: int) -> float:
    """After a backward `sweep`: the least cost less prices of going on from a node, or stopping."""
    if position >= len(graph.lows):
        return 0.0
    at = graph.starts[position] + max(bucket - graph.lows[position], 0)
    return _unless(graph, values, at, tag) if at < graph.starts[position + 1] else 0.0


@helper
def _unless(graph: Graph, values: Singles, at: int, tag: int) -> float:
    """The cost of a node's cheapest path whose adjacent piece is not of the type ``tag``."""
    return graph.unit * float(values[_OTHER if values[_TYPE, at] == tag else _BEST, at])


@helper
def _cost(graph: Graph, costs: Costs, arc: int, bucket: int) -> float:
    t = graph.type[arc]
    late = (bucket * graph.width + graph.duration[arc]) * graph.shrink - costs.due[t]
    cost: float = costs.step[t] + costs.slope[t] * late if late > 0.0 else 0.0
    return cost


@kernel
def sweep(
    graph: Graph, costs: Costs, prices: Floats, values: Singles, space: Singles, is_forward: bool
) -> None:
    """Give each node the least cost less prices of a path up to it, or else of one from it on."""
    layers, lows, starts = graph.layers, graph.lows, graph.starts
    seconds, types = space[_ROW:], space[2 * _ROW :]
    for step in range(len(lows)):
        k = step if is_forward else len(lows) - 1 - step
        size, empty = starts[k + 1] - starts[k], math.inf if is_forward and k else 0.0
        for b in range(size):
            space[b], space[b + _ROW], space[b + 2 * _ROW] = empty, empty, NONE
        layer = k - 1 if is_forward else k
        for arc in range(layers[layer], layers[layer + 1] if step else 0):
            t, first = graph.type[arc], graph.first[arc]
            tail, head = first - lows[layer], first + graph.shift[arc] - lows[layer + 1]
            source = starts[layer] + tail if is_forward else starts[layer + 1] + head
            target, count = head if is_forward else tail, graph.count[arc]
            slack = costs.due[t] / graph.shrink - graph.duration[arc]
            on_time = int(min(max(slack / graph.width - first + 1.0, 0.0), count))
            for is_late in range(2):
                start, stop = (on_time, count) if is_late else (0, on_time)
                cost = _cost(graph, costs, arc, first + start) if is_late else 0.0
                if start < stop and cost < math.inf:
                    rise = costs.slope[t] * graph.width * graph.shrink * is_late
                    line = (cost - prices[t]) / graph.unit, min(rise / graph.unit, MOST_UNITS)
                    _relax(
                        values,
                        source + start,
                        space[target + start :],
                        stop - start,
                        t,
                        graph.tags[t],
                        line,
                    )

        best, second, best_type = _NEVER, _NEVER, np.float32(NONE)
        for place in range(size):  # a machine may also wait
            node = np.uint64(place if is_forward else size - 1 - place)
            one, kind = space[node], types[node]
            second = min(
                second, min(seconds[node], _NEVER if kind == best_type else max(one, best))
            )
            best, best_type = min(one, best), kind if one < best else best_type
            at = np.uint64(starts[k]) + node
            values[_BEST, at], values[_OTHER, at], values[_TYPE, at] = best, second, best_type


@helper
def _relax(
    values: Singles,
    source: int,
    new: Singles,
    count: int,
    t: int,
    tag: int,
    line: tuple[float, float],
) -> None:
    """Extend ``count`` nodes by a piece of type t, but not a path whose adjacent type is ``tag``.

    ``line`` is the piece's cost less its price in the first bucket, and the rise for each further
    one. The loop has no branch and indexes from 0, so that the compiler can vectorise it. Adding 0
    keeps it from using masked stores, which are very slow on AMD's processors.
    """
    ones, others, types = values[_BEST, source:], values[_OTHER, source:], values[_TYPE, source:]
    base, rise, own, barred = (
        np.float32(line[0]),
        np.float32(line[1]),
        np.float32(t),
        np.float32(tag),
    )
    for b in range(count):
        one, other = ones[b], others[b]
        best, second, best_type = new[b] + _ZERO, new[b + _ROW] + _ZERO, new[b + 2 * _ROW] + _ZERO
        cost = min(one + (_NEVER if types[b] == barred else _ZERO), other)
        cost += base + np.float32(np.int32(b)) * rise
        new[b], new[b + _ROW] = min(best, cost), min(second, max(best, cost))
        new[b + 2 * _ROW] = own if cost < best else best_type


@kernel
def trace(graph: Graph, costs: Costs, prices: Floats, values: Singles, uses: Floats) -> None:
    """After a backward `sweep`: count each type on a shortest path, and add up its starts."""
    bucket, tag = graph.lows[0], NO_TAG
    for k in range(len(graph.lows) - 1):
        least, chosen = value_at(graph, values, k, bucket, tag), NONE
        if not least < 0.0:
            return
        while value_at(graph, values, k, bucket + 1, tag) == least:
            bucket += 1
        least = math.inf
        for arc in range(graph.layers[k], graph.layers[k + 1]):
            t = graph.type[arc]
            if t != tag and 0 <= bucket - graph.first[arc] < graph.count[arc]:
                cost = _cost(graph, costs, arc, bucket) - prices[t]
                cost += value_at(graph, values, k + 1, bucket + graph.shift[arc], graph.tags[t])
                if cost < least:
                    least, chosen = cost, arc
        uses[0, graph.type[chosen]] += 1.0
        uses[1, graph.type[chosen]] += bucket * graph.width
        bucket, tag = bucket + graph.shift[chosen], graph.tags[graph.type[chosen]]


@kernel
def narrow(
    graph: Graph,
    costs: Costs,
    prices: Floats,
    before: Singles,
    after: Singles,
    most: float,
    network: Network,
) -> None:
    """Cut from each window's ends the buckets through which every path costs more than ``most``.

    ``before`` and ``after`` are the values of a forward and of a backward `sweep`.
    """
    for arc in range(len(graph.type)):
        k, t = network.position[arc], graph.type[arc]
        tail = graph.starts[k] - graph.lows[k]
        head = graph.starts[k + 1] - graph.lows[k + 1] + graph.shift[arc]
        first, stop, is_front = graph.first[arc], graph.first[arc] + graph.count[arc], True
        while first < stop:
            b = first if is_front else stop - 1
            cost = _unless(graph, before, tail + b, graph.tags[t]) + _cost(graph, costs, arc, b)
            if not cost - prices[t] + _unless(graph, after, head + b, graph.tags[t]) <= most:
                first, stop = (first + 1, stop) if is_front else (first, stop - 1)
            elif is_front:
                is_front = False
            else:
                break
        network.opens[arc] = max(network.opens[arc], first * graph.width)
        network.closes[arc] = min(network.closes[arc], stop * graph.width)
