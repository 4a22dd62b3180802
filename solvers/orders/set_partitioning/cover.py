"""The depth-first search for a partition of the pieces into columns of the pool.

Each step covers the first piece that is left, by a column or by leaving it out. The sum of the
reduced costs so far must stay within the gap. The columns are the leaves of a binary tree, in the
order of their masks, and each node of it says what the columns below it have in common. So a step
skips most columns that do not fit.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.orders.set_partitioning.columns import slot_of
from psle_opt.solvers.orders.set_partitioning.parameters import COLUMNS
from psle_opt.solvers.orders.set_partitioning.pool import Columns, Pool
from psle_opt.solvers.runtime.jit import helper, kernel

_ALL, _ANY, _CLASSES = range(3)
_LEFT, _NODE, _MACHINES, _USAGE, _OPEN, _NEEDED = range(6)
_REDUCED, _COST = range(2)
_LARGE_ODD_NUMBER = 1_000_003_000_007  # which mixes the two parts of a step's key


class _Tree(NamedTuple):
    """Node v has the children 2v and 2v + 1, and the root is 1.

    A piece that may be left out is a column of its own, in one more class that never runs out.

    Attributes
    ----------
    masks
        For each node, the pieces in all its columns and in any, and their classes.
    least
        For each node, its columns' least reduced cost.
    classes, costs
        Those of each leaf.
    sizes, strides
        Each class's number of machines, and its place value in a number that counts those in use.
    left_out
        The reduced cost of leaving out each piece.
    """

    masks: Ints
    least: Floats
    classes: Ints
    costs: Floats
    sizes: Ints
    strides: Ints
    left_out: Floats


class _Stack(NamedTuple):
    """The path to the current step.

    Attributes
    ----------
    steps
        By depth: the pieces left, the node of the tree that is being tried, the machines left,
        the number for those in use, the mask of the classes that have some left, and the pieces
        that the next column must have.
    sums
        By depth, the reduced cost and the cost so far.
    seen, seen_costs
        A hash table that forgets: the pieces left and the machines in use at steps that were taken
        before, and the cost there.
    """

    steps: Ints
    sums: Floats
    seen: Ints
    seen_costs: Floats


def find_partition(pool: Pool, goal: float, cutoff: float) -> Generator[int, None, Columns | None]:
    """The machines' columns in some partition whose value is below the cutoff, or None.

    ``goal`` is the cutoff for a sum, and otherwise 0.
    """
    n, number = len(pool.left_out), len(pool.sizes)
    optional = np.flatnonzero(pool.left_out < math.inf)
    own = 1 << optional, np.full(len(optional), number), pool.left_out[optional]
    columns = Columns._make(map(np.append, pool.columns, own))
    reduced = np.append(pool.reduced, (pool.left_out - pool.prices)[optional])
    # The pieces with the fewest columns get the highest bits, and are covered first.
    sample = columns.masks[:: 1 + len(reduced) // 10_000]
    order = (-(sample[:, None] >> np.arange(n) & 1).sum(axis=0)).argsort(kind="stable")
    masks = np.zeros_like(columns.masks)
    for bit, piece in enumerate(order.tolist()):
        masks |= (columns.masks >> piece & 1) << bit
        yield 3 * len(masks)
    leaves = np.lexsort((masks, columns.classes))
    leaves = leaves[masks[leaves] != 0]
    yield 100 * len(masks)
    tree = _tree_of(Columns(masks, *columns[1:]).where(leaves), reduced[leaves], pool, order)
    slots = 1 << min(n, COLUMNS.seen_bits)
    stack = _Stack(
        np.zeros((n + 2, 6), np.int64),
        np.zeros((n + 2, 2)),
        np.zeros((slots, 2), np.int64),
        np.zeros(slots),
    )
    stack.steps[0] = 2**n - 1, 0, tree.sizes[:-1].sum(), 0, 2 ** (number + 1) - 1, 0
    depth, room = 0, goal * (1 + 1e-12) - pool.bound
    while depth >= 0:
        depth, work = _descend(tree, stack, depth, room, cutoff, pool.is_sum)
        yield work + PARAMS.call_work
        if depth >= 0 and not stack.steps[depth, _LEFT]:
            chosen = columns.where(leaves[stack.steps[:depth, _NODE] - len(tree.classes)])
            return chosen.where(chosen.classes < number)
    return None


def _tree_of(leaves: Columns, reduced: Floats, pool: Pool, order: Ints) -> _Tree:
    size = 1 << max(len(reduced) - 1, 1).bit_length()
    masks, least = np.zeros((2 * size, 3), np.int64), np.full(2 * size, math.inf)
    masks[:, _ALL], used = -1, slice(size, size + len(reduced))
    masks[used] = np.column_stack((leaves.masks, leaves.masks, 1 << leaves.classes))
    least[used] = reduced
    for level in range(size.bit_length() - 2, -1, -1):
        nodes = slice(1 << level, 2 << level)
        left, right = (slice((2 << level) + side, 4 << level, 2) for side in (0, 1))
        masks[nodes] = masks[left] | masks[right]
        masks[nodes, _ALL] = masks[left, _ALL] & masks[right, _ALL]
        least[nodes] = np.minimum(least[left], least[right])
    sizes = np.append(np.minimum(pool.sizes, len(order)), len(order) + 1)
    strides = np.append(np.append(1, (sizes[:-2] + 1).cumprod()), 0)
    padding = 0, size - len(reduced)
    classes, costs = np.pad(leaves.classes, padding), np.pad(leaves.costs, padding)
    return _Tree(masks, least, classes, costs, sizes, strides, (pool.left_out - pool.prices)[order])


@kernel
def _descend(
    tree: _Tree, stack: _Stack, depth: int, room: float, cutoff: float, is_sum: bool
) -> tuple[int, int]:
    """Search on for a turn, or until no piece is left. Returns the depth, and the work."""
    steps, sums, first_leaf, work = stack.steps, stack.sums, len(tree.classes), 0
    while depth >= 0 and work < PARAMS.turn_work:
        left, node, spare = steps[depth, _LEFT], steps[depth, _NODE], room - sums[depth, _REDUCED]
        if node == 0:  # a new step: only the last machine must take more than the first piece
            needed = 0
            for piece in range(len(tree.left_out) - 1, -1, -1):
                if not needed or (steps[depth, _MACHINES] <= 1 and tree.left_out[piece] > spare):
                    needed |= left & 1 << piece
            steps[depth, _NEEDED], work = needed, work + PARAMS.label_work
        node, visited = _next_leaf(
            tree, node, left, steps[depth, _NEEDED], steps[depth, _OPEN], spare
        )
        steps[depth, _NODE], work = node, work + COLUMNS.tree_work * visited
        if node == 0:
            depth -= 1
            continue
        kind, own = tree.classes[node - first_leaf], tree.costs[node - first_leaf]
        cost = sums[depth, _COST] + own if is_sum else max(sums[depth, _COST], own)
        left, usage = left & ~tree.masks[node, _ANY], steps[depth, _USAGE] + tree.strides[kind]
        slot = slot_of(left + usage * _LARGE_ODD_NUMBER, len(stack.seen))
        work += COLUMNS.hashing_work
        is_seen = stack.seen[slot, 0] == left and stack.seen[slot, 1] == usage and left != 0
        if not cost < cutoff or (is_seen and (stack.seen_costs[slot] <= cost or not is_sum)):
            continue
        stack.seen[slot, 0], stack.seen[slot, 1], stack.seen_costs[slot] = left, usage, cost
        is_machine = tree.strides[kind] > 0
        is_full = (
            is_machine and usage // tree.strides[kind] % (tree.sizes[kind] + 1) == tree.sizes[kind]
        )
        steps[depth + 1, _LEFT], steps[depth + 1, _NODE], steps[depth + 1, _USAGE] = left, 0, usage
        steps[depth + 1, _MACHINES] = steps[depth, _MACHINES] - is_machine
        steps[depth + 1, _OPEN] = steps[depth, _OPEN] ^ np.int64(is_full) << kind
        sums[depth + 1, _REDUCED] = sums[depth, _REDUCED] + tree.least[node]
        sums[depth + 1, _COST] = cost
        depth += 1
        if not left:
            break
    return depth, work


@helper
def _next_leaf(
    tree: _Tree, node: int, left: int, needed: int, classes: int, spare: float
) -> tuple[int, int]:
    """The next leaf after this one, or after 0, whose column fits. Also the nodes visited.

    A column fits if it has only pieces that are left and all that are needed, its class is open,
    and its reduced cost is at most ``spare``. Leaving out the first piece needs only that piece.
    """
    masks, first_leaf, visited, fits = tree.masks, len(tree.classes), 0, node == 0
    first, optional = needed, 1 << len(tree.sizes) - 1
    while first & first - 1:
        first &= first - 1
    while True:
        if fits:
            node = max(2 * node, 1)
        else:
            while node & 1:
                node >>= 1
            if node == 0:
                return 0, visited
            node += 1
        at, visited = np.uint64(node), visited + 1
        wanted = first if masks[at, _CLASSES] & optional else needed
        fits = (masks[at, _ALL] & ~left | wanted & ~masks[at, _ANY]) == 0
        fits &= (masks[at, _CLASSES] & classes != 0) & (tree.least[at] <= spare)
        if fits and node >= first_leaf:
            return node, visited
