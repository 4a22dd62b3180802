"""Column enumeration: list every column that a plan could use, and look for an exact cover.

It needs every job to be explicit, and no splits. With the target as the load cap, no machine has
overtime, so the profits of a plan's machines add up to the price of all jobs, whatever the prices
are. A column's *reduced cost* is by how much its profit falls short of the highest in its group.
The reduced costs of a plan therefore add up to a known gap, and no column with a greater one can
occur. At good prices few columns are left, and a depth-first search combines them. It always
branches on the row that has the fewest candidates. If it finds no cover, the target is ruled out.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.parallel.branch_and_price.column_generation import TreeNode
from psle_opt.solvers.parallel.branch_and_price.job_rows import JobRows
from psle_opt.solvers.parallel.branch_and_price.master import MasterSolution
from psle_opt.solvers.parallel.branch_and_price.parameters import PARAMS
from psle_opt.solvers.parallel.branch_and_price.pricing.pricer import Pricer
from psle_opt.solvers.parallel.branch_and_price.pricing.relaxation import PricingObjective, Records
from psle_opt.solvers.parallel.branch_and_price.scaled_instance import ScaledInstance
from psle_opt.solvers.runtime.jit import kernel

_DEPTH = np.dtype([*((f, "i8") for f in ("start", "end", "next", "row", "column")), ("gap", "f8")])
"""One depth of the search: where its candidates are listed, the next one to try, the row to cover,
the column chosen, and the part of the gap that is left."""


class _ColumnPool(NamedTuple):
    """The enumerated columns, by rising reduced cost. Each group counts as a further row.

    Attributes
    ----------
    use, reduced_costs
        Each column's use of each row, and its reduced cost.
    masks, rows, ranks
        Bit b of a column's mask says that it uses more than ``ranks[b]`` of row ``rows[b]``. That
        makes it quick to test whether the column still fits.
    blocked, cover
        Working space: the bits that no longer fit, and how often each row is covered.
    """

    use: Records
    reduced_costs: Floats
    masks: Records
    rows: Ints
    ranks: Ints
    blocked: Records
    cover: Records


def enumerate_columns(
    scaled: ScaledInstance, rows: JobRows, node: TreeNode, target: float, max_work: int
) -> Generator[int, None, tuple[MasterSolution | None, bool]]:
    """Look for a plan in the node that ends by the target, within a limit on the work.

    Returns such a plan if it found one, and whether it has proved that there is none.
    """
    groups, prices, target = node.groups, node.prices, target + scaled.margin
    objective, budget = (
        PricingObjective(prices, target, target),
        min(max_work, PARAMS.max_listing_work),
    )
    pricer, sizes = Pricer(scaled, rows, groups, target), np.array([group.size for group in groups])
    worth, lowest = prices[: rows.explicit] * rows.demand, np.full(len(groups), -np.inf)
    exact = np.zeros(len(groups))
    best = (yield from pricer.price(objective, lowest, exact, budget // len(groups))).bounds
    gap = float((best * sizes).sum() - worth.sum() + scaled.margin * (1 + np.abs(worth).sum()))
    if gap < 0:
        return None, True
    room = PARAMS.max_pool_entries // len(prices)
    _, columns, owners, is_complete = yield from pricer.price(
        objective, best - gap, exact, budget, room=room
    )
    if not is_complete:
        return None, False

    profits = np.einsum("cr,r->c", columns[:, : rows.explicit], prices[: rows.explicit])
    order = np.argsort(reduced_costs := best[owners] - profits, kind="stable")
    columns, owners = columns[order], owners[order]
    use = np.hstack((columns[:, : rows.explicit], np.eye(len(groups))[owners])).astype(np.int32)
    lists = np.empty(PARAMS.lists_per_column * len(use) + scaled.m, np.int32)
    path, left = np.zeros(scaled.m + 1, _DEPTH), np.append(rows.demand, sizes).astype(np.int64)
    lists[: len(use)], path[0]["end"], path[0]["gap"] = np.arange(len(use)), len(use), gap
    pool, depth, work = _pool(use, reduced_costs[order]), 0, PARAMS.turn_work
    path[0]["row"] = _scarcest_row(use, lists[: len(use)], left, pool.cover)
    yield 10 * columns.size
    while work >= PARAMS.turn_work and 0 <= depth < scaled.m and max_work > 0:
        depth, work = _exact_cover(pool, left, lists, path, depth)
        max_work -= work
        yield work
    if depth < scaled.m:
        return None, depth < 0
    chosen = path["column"][:-1]
    return MasterSolution(columns[chosen], owners[chosen], np.ones(scaled.m)), False


def _pool(use: Records, reduced_costs: Floats) -> _ColumnPool:
    widths = use.max(axis=0, initial=0)
    rows = np.repeat(np.arange(len(widths)), widths)
    ranks = np.arange(len(rows)) - (np.cumsum(widths) - widths)[rows]
    bits = np.zeros((len(use), len(rows) // 64 * 64 + 64), np.bool_)
    bits[:, : len(rows)] = use[:, rows] > ranks
    masks = np.array(np.packbits(bits, 1, "little").view("<u8").T, np.uint64, order="C")
    scratch = np.zeros(len(masks), np.uint64), np.zeros(len(widths), np.int32)
    return _ColumnPool(use, np.maximum(reduced_costs, 0), masks, rows, ranks, *scratch)


@kernel
def _scarcest_row(use: Records, columns: Records, left: Ints, cover: Records) -> int:
    """The open row that ``columns`` cover least, or −1 if they miss some open row."""
    for row in range(len(left)):
        cover[row] = 0
    for column in columns:
        for row in range(len(left)):
            cover[row] += use[column, row]
    scarcest = -1
    for row in range(len(left)):
        if left[row] and (scarcest < 0 or cover[row] < cover[scarcest]):
            scarcest = row
    return scarcest if cover[scarcest] else -1


@kernel
def _exact_cover(
    pool: _ColumnPool, left: Ints, lists: Records, path: Records, depth: int
) -> tuple[int, int]:
    """Choose a column for each machine, so that the demand ``left`` is used up exactly.

    ``lists`` holds the candidates of each depth, one after another. It goes on from ``depth`` for
    one turn, and returns the new depth and the work done. The depth is the number of machines on
    success, −1 if there is no cover, and in between if the turn ended or the room ran out.
    """
    use, reduced_costs, masks, rows, ranks, blocked, cover = pool
    work = 0
    while depth >= 0 and (work < PARAMS.turn_work or depth == len(path) - 1):
        here = path[depth]
        row, end, at = here["row"], here["end"], here["next"]
        while row >= 0 and at < end and use[lists[at], row] == 0:
            at += 1
        work += 20 + 2 * (at - here["next"]) + len(left)
        if row < 0 or at == end:
            depth -= 1
            for each in range(len(left) if depth >= 0 else 0):
                left[each] += use[path[depth]["column"], each]
            continue
        if 2 * end - here["start"] > len(lists):
            break
        column = here["column"] = lists[at]
        here["next"], gap, is_done = at + 1, here["gap"] - reduced_costs[column], True
        for each in range(len(left)):
            left[each] -= use[column, each]
            is_done &= left[each] == 0
        depth += 1
        if is_done:
            break

        # List the candidates that still fit, for the next depth.
        for word in range(len(blocked)):
            blocked[word] = 0
        for bit in range(len(rows)):
            blocked[bit >> 6] |= np.uint64(left[rows[bit]] <= ranks[bit]) << np.uint64(bit & 63)
        size, first_word = end, blocked[0]
        for index in range(here["start"], end):
            other = lists[index]
            if reduced_costs[other] > gap:
                break
            work += 2
            if masks[0, other] & first_word:
                continue
            fits = index >= at or use[other, row] == 0  # earlier choices for the row are done with
            for word in range(1, len(blocked)):
                fits &= (masks[word, other] & blocked[word]) == 0
            if fits:
                lists[size], size = other, size + 1
        below = path[depth]
        below["start"], below["next"], below["end"], below["gap"] = end, end, size, gap
        below["row"] = _scarcest_row(use, lists[end:size], left, cover)
        work += 2 * len(rows) + (size - end + 4) * (8 + len(left) // 4)
    return depth, work
