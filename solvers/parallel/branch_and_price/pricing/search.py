"""The branch and bound that solves the pricing problem.

The outer search takes ranges of the machine's count, best bound first, and halves those that may
hold a better column. Within a range, the inner search chooses the explicit jobs depth first, from
the longest down. At its leaves only aggregated jobs are left, and the relaxation's solution for
those is the column. Where there are none, a long search is cut short by `labels`. Both searches
maximise, so a node is pruned if its bound is at most the cutoff.
"""

from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.general.sorted_instance import ZERO
from psle_opt.solvers.parallel.branch_and_price import job_rows
from psle_opt.solvers.parallel.branch_and_price.parameters import PARAMS
from psle_opt.solvers.parallel.branch_and_price.pricing import labels, relaxation, splits
from psle_opt.solvers.parallel.branch_and_price.pricing.relaxation import (
    PricingNode,
    PricingProblem,
    Records,
)
from psle_opt.solvers.runtime.jit import helper, inner

STEP = np.dtype(
    [(name, "i8") for name in ("job", "next", "solved")]
    + [(name, "f8") for name in ("prices", "load", "least_given", "most_given")]
)
"""One depth of the inner search: the job taken, the next one to try, the job for which the best
multiplier was last computed, and what the jobs taken before add up to, as in a `PricingNode`."""

RANGE = np.dtype([("fewest", "i8"), ("most", "i8"), ("bound", "f8"), ("multiplier", "f8")])
"""A range of counts, with the bound and the multiplier of the range that it came from."""


class Workspace(NamedTuple):
    """The state of one search.

    Attributes
    ----------
    tables, multipliers
        Tables of completion bounds, and the multiplier of each. The last table is a spare.
    path, ranges
        The `STEP` at each depth, and each `RANGE` that is waiting.
    backward
        Room for the labels of one count.
    columns, found, work
        Room for the columns, one counter of how many have been found, and one of the work.
    keeps_all
        Whether to enumerate every column above the cutoff. Otherwise each column raises the
        cutoff, and overwrites the oldest one if there is no room.
    """

    tables: Floats
    multipliers: Floats
    path: Records
    ranges: Records
    backward: labels.Labels
    columns: Floats
    found: Ints
    work: Ints
    keeps_all: bool


@inner
def _add_column(
    sub: PricingProblem, leaf: PricingNode, mixture: relaxation.Mixture, space: Workspace
) -> None:
    """Write the column with the path's explicit jobs, and a mixture of two relaxed solutions."""
    column, role = space.columns[space.found[0] % len(space.columns)], sub.role
    space.found[0] += 1
    for row in range(len(column)):
        column[row] = 0.0
    for t in range(leaf.taken):
        column[sub.jobs[space.path[t]["job"]]["row"]] += 1
    column[job_rows.COUNT], column[job_rows.LOAD] = leaf.most, leaf.load
    heads, tails = int(role.head_factor > 0), int(role.tail != splits.NO_TAIL)
    column[job_rows.HEADS], column[job_rows.TAILS] = heads, tails
    column[job_rows.BALANCE], column[job_rows.OPENS] = heads - tails, tails > heads
    last = sub.factors[max(leaf.most - 1, 0)]
    for multiplier, share in ((mixture[0], mixture[2]), (mixture[1], 1 - mixture[2])):
        head, whole, load = splits.best_head(role, multiplier), leaf.most - leaf.taken, 0.0
        given = splits.best_given(role, multiplier * last, leaf.least_given, leaf.most_given)
        if leaf.taken == role.tail:
            index, given = relaxation.aggregated_tail(sub, multiplier, last)
            column[sub.hull[index]["row"]] += share
            whole, load = whole - 1, sub.hull[index]["time"] * last
        for index in range(relaxation.fill(sub, multiplier, whole) + 1 if whole else 0):
            vertex = sub.hull[index]
            column[vertex["row"]] += share * (vertex["end"] - vertex["start"])
            load += vertex["time"] * (sub.sums[vertex["end"]] - sub.sums[vertex["start"]])
        column[job_rows.TRANSFER] += share * (head - given)
        column[job_rows.GIVEN] += share * given
        column[job_rows.LOAD] += share * (load + head * role.head_factor - given * last)
        column[job_rows.MULTIPLIER] += share * multiplier
    if role.tail == splits.LONGEST and leaf.taken:  # a lower target must not forget the wait
        p, given = sub.jobs[space.path[0]["job"]]["time"], column[job_rows.GIVEN]
        end = given * role.other_factor + (p - given) * last
        column[job_rows.LOAD] = max(column[job_rows.LOAD], end)


@helper
def _node_at(root: PricingNode, path: Records, t: int, first: int, lag: float) -> PricingNode:
    """The node in which the first t jobs of the path are taken, and job ``first`` is next."""
    load, least, most = path[t]["load"], path[t]["least_given"], path[t]["most_given"]
    return PricingNode(root.fewest, root.most, first, t, load, lag, least, most)


@inner
def _add_table(
    sub: PricingProblem, root: PricingNode, space: Workspace, taken: int, index: int, cutoff: float
) -> bool:
    """Fill table ``index`` for the best multiplier of the first node on the path that had none.

    The root's multiplier can be poor deep in the tree. Returns False if there is no such node.
    """
    for t in range(taken):
        step, table, guess = space.path[t], space.tables[index], space.multipliers[0]
        if step["solved"] != step["job"]:
            step["solved"] = step["job"]
            node = _node_at(root, space.path, t, step["job"], 0.0)
            best = relaxation.profit_bound(sub, node, table, guess, cutoff - step["prices"])[1]
            space.multipliers[index] = best
            relaxation.tabulate(sub, root, table, best)
            return True
    return False


@inner
def _join(
    sub: PricingProblem, node: PricingNode, space: Workspace, bound: float, cutoff: float
) -> tuple[float, float]:
    """Complete a node by each label that fits. ``bound`` is its bound under the first multiplier.

    That bound counts on a load at the target, and falls with the distance from there. Returns the
    highest profit, or infinity if the room for columns ran out, and the new cutoff.
    """
    terms, pool, lam, j, t = (
        sub.objective,
        space.backward.pool,
        space.multipliers[0],
        node.first,
        node.taken,
    )
    least = terms.target - (bound - cutoff) / lam if lam else -np.inf
    most = terms.target + (bound - cutoff) / (1 - lam) if lam < 1 else np.inf
    highest, prices = min(bound, cutoff), space.path[t]["prices"]
    sub.work[0] += 60
    for index in range(
        labels.first_from(space.backward, j, t, least - node.load), space.backward.starts[j, t + 1]
    ):
        load = node.load + pool[index]["load"]
        if load > min(most, terms.load_cap):
            break
        profit = prices + pool[index]["prices"] - max(load - terms.target, 0.0)
        highest, sub.work[0] = max(highest, profit), sub.work[0] + 3
        if profit > cutoff:
            if space.keeps_all and space.found[0] == len(space.columns):
                return np.inf, cutoff
            label = index
            for depth in range(t, node.most):
                space.path[depth]["job"], label = pool[label]["job"], pool[label]["rest"]
            leaf = PricingNode(node.most, node.most, len(sub.jobs), node.most, load, 0.0, 0.0, 0.0)
            _add_column(sub, leaf, (0.0, 1.0 * (load > terms.target), 0.0), space)
            cutoff = cutoff if space.keeps_all else profit + sub.tolerance
    return highest, cutoff


@inner
def _choose_jobs(
    sub: PricingProblem, root: PricingNode, space: Workspace, lam: float, cutoff: float, budget: int
) -> tuple[float, float]:
    """Search the choices of explicit jobs in one range of counts, whose multiplier is ``lam``.

    Returns a bound on the profit of all of them, and the new cutoff. The bound is infinite if the
    work or the room ran out, or if a range of several counts may hold a column above the cutoff.
    """
    terms, jobs, size, work = sub.objective, sub.jobs, len(sub.jobs), sub.work
    tables, multipliers, path = space.tables, space.multipliers, space.path
    fewest, most, in_use, before = root.fewest, root.most, 0, work[0]
    if size:
        relaxation.tabulate(sub, root, tables[0], lam)
        multipliers[0], in_use = lam, 1
    patience, last_table, index = PARAMS.patience * (work[0] - before), work[0], ZERO + 1
    give_up = last_table + PARAMS.range_patience * patience
    highest, t, role, last = -np.inf, ZERO, sub.role, sub.factors[max(most - 1, 0)]
    path[0]["least_given"] = path[0]["most_given"] = 0.0
    path[0]["next"], path[0]["solved"], path[0]["prices"], path[0]["load"] = 0, 0, 0.0, 0.0
    # Labels exist for the jobs from ``meeting`` on, and may take a share of the work.
    can_label = fewest == most and not sub.max_aggregated and not role.max_head and role.tail < 0
    meeting, next_labels = size + 1, work[0] + PARAMS.labelling_delay
    while t >= 0:
        j, prices, load = path[t]["next"], path[t]["prices"], path[t]["load"]
        least_given, most_given = path[t]["least_given"], path[t]["most_given"]
        work[0] += 12
        if j > size:
            t -= 1
            continue
        if size and work[0] > last_table + patience:
            if fewest < most and work[0] > give_up:
                return np.inf, cutoff
            if _add_table(sub, root, space, t, index, cutoff):
                in_use, index = max(in_use, index + 1), index % (PARAMS.tables - 1) + 1
            last_table = work[0]
            patience += patience >> 3  # where new multipliers do not help, they become rare
        if can_label and work[0] > next_labels and meeting > 0:
            began = work[0]
            if meeting > size:
                labels.start(sub, space.backward, most, lam, tables[0, size, most])
            else:
                can_label = labels.extend(sub, space.backward, most, meeting - 1, lam, cutoff)
            meeting, next_labels = (
                meeting - can_label,
                work[0] + PARAMS.labelling_pause * (work[0] - began),
            )
        bound = np.inf
        for k in range(in_use):
            cost = multipliers[k] * last
            gain = (cost - role.transfer_price) * splits.best_given(
                role, cost, least_given, most_given
            )
            bound = min(bound, prices + gain + tables[k, j, t] - multipliers[k] * load)
        if bound <= cutoff:
            highest, t = max(highest, bound), t - 1
        elif work[0] > budget:
            return np.inf, cutoff
        elif j >= meeting:
            bound = prices + tables[0, j, t] - lam * load
            bound, cutoff = _join(sub, _node_at(root, path, t, j, 0.0), space, bound, cutoff)
            if bound == np.inf:
                return bound, cutoff
            highest, t = max(highest, bound), t - 1
        elif j < size and t < min(sub.max_explicit, most):
            # Take job j. On return, go on without it or any further job of its row.
            path[t]["job"], path[t]["next"] = j, size + 1 if jobs[j]["forced"] else jobs[j]["after"]
            p, factor = jobs[j]["time"], sub.factors[splits.position(role, most, t)]
            load += p * factor
            if t <= role.tail:
                least_given, most_given = splits.given_limits(role, p, t, factor, terms.target)
            if least_given <= most_given and load - most_given * last <= terms.load_cap:
                t += 1
                path[t]["least_given"], path[t]["most_given"] = least_given, most_given
                path[t]["next"], path[t]["solved"], path[t]["load"] = j + 1, -1, load
                path[t]["prices"] = prices + terms.prices[jobs[j]["row"]]
        else:
            lag = 0.0
            for depth in range(t):
                amount = jobs[path[depth]["job"]]["time"] - most_given * (depth == role.tail)
                lag += amount * sub.decrements[splits.position(role, most, depth)]
            leaf = _node_at(root, path, t, size, lag)
            is_tight = sub.max_aggregated > 0 or role.max_head > 0 or load > terms.target
            guess = lam if is_tight else 0.0
            needed = cutoff - prices
            rest, _, mixture = relaxation.profit_bound(sub, leaf, tables[-1], guess, needed)
            highest, t = max(highest, rest + prices), t - 1
            if not np.isnan(mixture[2]):
                if fewest < most or (space.keeps_all and space.found[0] == len(space.columns)):
                    return np.inf, cutoff
                _add_column(sub, leaf, mixture, space)
                if not space.keeps_all:
                    cutoff = rest + prices + sub.tolerance
    return highest, cutoff


@inner
def price(
    sub: PricingProblem, space: Workspace, waiting: int, cutoff: float, budget: int
) -> tuple[float, bool]:
    """Find columns whose profit is above the cutoff, in the first ``waiting`` ranges of counts.

    Returns an upper bound on the profit in those ranges, and whether the search was complete. If
    the work runs out, what is left counts at its Lagrangian bound.
    """
    ranges, highest, is_complete = space.ranges, -np.inf, True
    least_cutoff, is_partial = cutoff, waiting > 1
    while waiting:
        if is_partial:  # each of several given counts is asked for its own best column
            cutoff = least_cutoff
        best = 0
        for index in range(waiting):
            if ranges[index]["bound"] >= ranges[best]["bound"]:
                best = index
        sub.work[0] += waiting
        fewest, most = ranges[best]["fewest"], ranges[best]["most"]
        bound, lam = ranges[best]["bound"], ranges[best]["multiplier"]
        waiting -= 1
        ranges[best] = ranges[waiting]
        root = PricingNode(fewest, most, ZERO, ZERO, 0.0, 0.0, 0.0, 0.0)
        if bound > cutoff:
            bound, lam, _ = relaxation.profit_bound(sub, root, space.tables[-1], lam, cutoff)
        if bound > cutoff:
            exact = np.inf
            if fewest == most or (len(sub.jobs) and sub.max_aggregated):
                limit = budget if space.keeps_all else (budget + sub.work[0]) // 2
                exact, cutoff = _choose_jobs(sub, root, space, lam, cutoff, limit)
            if exact < np.inf:
                bound = min(bound, exact)
            elif fewest == most or sub.work[0] > budget or waiting + 3 > len(ranges):
                is_complete = False
            else:
                # The middle count is priced next, so that a good column raises the cutoff early.
                middle = int(np.sqrt((fewest + 1.0) * (most + 1.0))) - 1
                for first, last in ((fewest, middle - 1), (middle + 1, most), (middle, middle)):
                    part, waiting = ranges[waiting], waiting + (first <= last)
                    part["fewest"], part["most"] = first, last
                    part["bound"], part["multiplier"] = bound, lam
                continue
        highest = max(highest, bound)
    return highest, is_complete
