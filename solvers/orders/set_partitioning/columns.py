"""Listing the columns of one machine whose reduced cost is small.

This is the labelling of `psle_opt.solvers.orders.exact.labelling`, with the same dominance. But
only a tiny share of all subsets has a label here, so subsets are bit masks in a hash table, and the
labels wait in one queue, shortest sequences first.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.pieces import NONE
from psle_opt.solvers.orders.exact.labelling import OutOfMemory
from psle_opt.solvers.orders.lagrangian.pricing import Graph, Singles, value_at
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.orders.problem import Problem, combined, cost_of, end_of, is_a_sum, signed
from psle_opt.solvers.orders.set_partitioning.parameters import COLUMNS
from psle_opt.solvers.runtime.jit import helper, kernel

LABEL_BYTES = 56
"""With its share of the hash table."""

_END, _COST, _PRICE = range(3)
_PIECE, _PARENT, _NEXT, _LENGTH = range(4)
_MIXER = 0x2545F4914F6CDD1D


class Pieces(NamedTuple):
    """What the labelling needs to know of each piece.

    Attributes
    ----------
    price, tag
        Its type's price, and its tag in the `Graph`.
    saves_setup
        As in `PieceTypes`.
    clashes, group
        The masks of the pieces that must be on another machine, and of those on the same.
    left_out
        A piece that costs at least so much may be left off the end of a column, at this cost.
    """

    price: Floats
    tag: Ints
    saves_setup: Ints
    clashes: Ints
    group: Ints
    left_out: Floats


class Limits(NamedTuple):
    """Which sequences are of use.

    Attributes
    ----------
    machine, allowed
        The machine, and the mask of the pieces that it may run.
    floor, cutoff
        A sequence's cost starts from the first, and must stay below the second.
    reduced
        Its cost less prices must not exceed this. A greatest cost counts as 0 in that.
    latest
        From this time on, every piece may be left out.
    """

    machine: int
    allowed: int
    floor: float
    cutoff: float
    reduced: float
    latest: float


class Labels(NamedTuple):
    """The labels of one machine. The first is that of the empty sequence.

    Attributes
    ----------
    masks, reals
        Each label's subset, and its end, cost and sum of prices. A dominated one costs infinity.
    links
        Its last piece, the label that it extends, the label before it in its slot of the hash
        table, and its number of pieces.
    is_column
        Whether it is a column, and not only the start of one.
    newest
        The hash table: the last label in each slot.
    """

    masks: Ints
    reals: Floats
    links: NDArray[np.int32]
    is_column: NDArray[np.bool_]
    newest: NDArray[np.int32]

    @property
    def costs(self) -> Floats:
        """Each label's cost."""
        return self.reals[:, _COST]

    def sequence(self, label: int) -> list[int]:
        """A label's pieces in their order."""
        pieces = []
        while label:
            pieces.append(int(self.links[label, _PIECE]))
            label = self.links[label, _PARENT]
        return pieces[::-1]


def list_columns(
    problem: Problem, pieces: Pieces, graph: Graph, values: Singles, limits: Limits, most: int
) -> Generator[int, None, Labels]:
    """Label all sequences within the limits. Raises `OutOfMemory` if there are over ``most``.

    ``values`` is the table of a backward sweep of the graph, at the pieces' prices.
    """
    rows = np.empty(most, np.int64), np.empty((most, 3)), np.empty((most, 4), np.int32)
    labels = Labels(*rows, np.zeros(most, np.bool_), np.zeros(1 << most.bit_length(), np.int32))
    labels.masks[0], labels.links[0] = 0, (NONE, NONE, NONE, 0)
    labels.reals[0] = problem.table.ready[limits.machine], limits.floor, 0.0
    done, at, size = np.zeros(problem.table.family.max() + 1, np.int64), 0, 1
    while at < size:
        if size + len(pieces.price) > most:
            raise OutOfMemory
        at, size, work = _extend(problem, pieces, graph, values, limits, labels, done, at, size)
        yield work + PARAMS.call_work
    return Labels(
        labels.masks[:size],
        labels.reals[:size],
        labels.links[:size],
        labels.is_column[:size],
        labels.newest[:0].copy(),
    )


@kernel
def _extend(
    problem: Problem,
    pieces: Pieces,
    graph: Graph,
    values: Singles,
    limits: Limits,
    labels: Labels,
    done: Ints,
    at: int,
    size: int,
) -> tuple[int, int, int]:
    """Extend the labels from ``at`` on by each piece, for a turn or until there is no room.

    Returns the label to resume from, the number of labels, and the work.
    """
    table, reals, links, n, work = problem.table, labels.reals, labels.links, len(pieces.price), 0
    weight = 1.0 * is_a_sum(problem)
    while at < size <= len(reals) - n and work < PARAMS.turn_work:
        parent, at, work = at, at + 1, work + PARAMS.label_work
        mask, free, cost = labels.masks[parent], reals[parent, _END], reals[parent, _COST]
        previous, length = signed(links[parent, _PIECE]), links[parent, _LENGTH] + 1
        if cost == math.inf:
            continue
        group = 0
        for piece in range(n):
            done[table.family[piece]] = 0
        for piece in range(n):
            done[table.family[piece]] += table.units[piece] * (mask >> piece & 1)
            group |= pieces.group[piece] * (mask >> piece & 1)
        labels.is_column[parent] &= group == mask
        if length > problem.limits[limits.machine] or free >= limits.latest:
            continue
        work += COLUMNS.extension_work * n
        for piece in range(n):
            if not (limits.allowed & ~mask) >> piece & 1 or pieces.clashes[piece] & mask:
                continue
            end = end_of(problem, piece, limits.machine, free, previous, done[table.family[piece]])
            own, price = cost_of(problem, piece, end), reals[parent, _PRICE] + pieces.price[piece]
            total, bucket = combined(problem, cost, own), int(min(end / graph.width, 1e9))
            reduced = weight * total - price
            onward = value_at(graph, values, length, bucket, pieces.tag[piece])
            if total < limits.cutoff and reduced + onward <= limits.reduced:
                labels.masks[size] = mask | 1 << piece
                reals[size, _END], reals[size, _COST], reals[size, _PRICE] = end, total, price
                links[size, _PIECE], links[size, _PARENT], links[size, _LENGTH] = (
                    piece,
                    parent,
                    length,
                )
                labels.is_column[size] = reduced <= limits.reduced and own < pieces.left_out[piece]
                size += _admit(labels, pieces.saves_setup, parent, size)
                work += COLUMNS.hashing_work
    return at, size, work


@helper
def _admit(labels: Labels, saves_setup: Ints, parent: int, new: int) -> bool:
    """Hold a new label against those of its subset, all of which are younger than its parent."""
    reals, links, mask = labels.reals, labels.links, labels.masks[new]
    slot = slot_of(mask, len(labels.newest))
    end, cost, saved = reals[new, _END], reals[new, _COST], saves_setup[links[new, _PIECE]]
    other = links[new, _NEXT] = labels.newest[slot]
    while other > parent:
        if labels.masks[other] == mask and saves_setup[links[other, _PIECE]] == saved:
            if reals[other, _END] <= end and reals[other, _COST] <= cost:
                return False
            if reals[other, _END] >= end and reals[other, _COST] >= cost:
                reals[other, _COST], labels.is_column[other] = math.inf, False
        other = links[other, _NEXT]
    labels.newest[slot] = new
    return True


@helper
def slot_of(key: int, slots: int) -> int:
    """A key's slot in a hash table whose size is a power of two."""
    mixed = (key ^ key >> 29) * _MIXER
    return (mixed ^ mixed >> 32) & (slots - 1)
