"""The Lagrangian bound on one machine's profit.

For any multiplier λ ≥ 0 and any load up to the load cap, the overtime is at least
λ·(load − target) − max(0, λ − 1)·(load cap − target). So the profit is at most a constant plus the
sum, over the jobs, of price − λ·time·factor. For a given count of jobs, that is easy to maximise:

- The explicit jobs are the longest, and take the last positions. Their best choice is a longest
  path through a layered graph of (job, positions taken), which dynamic programming finds.
- Each earlier position takes the breakpoint that suits its factor best, as often as it likes. That
  is a vertex of the concave hull of the points (time, price).

The bound is convex in λ, and Kelley's cutting-plane method finds its minimum.

**A range of counts** is bounded at once. Factors never rise, so each further position gains at
least as much from a breakpoint as the one before. The aggregated jobs' value is therefore convex in
the count, and greatest at one end of the range. The explicit jobs get the factors of the highest
count, which are the smallest. So does a tail, whether its job is explicit or aggregated.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.common.cutting_planes import Tangent, interpolate, next_point
from psle_opt.solvers.parallel.branch_and_price.parameters import PARAMS
from psle_opt.solvers.parallel.branch_and_price.pricing import splits
from psle_opt.solvers.parallel.branch_and_price.pricing.splits import Role
from psle_opt.solvers.runtime.jit import helper, inner

Records: TypeAlias = NDArray[Any]

JOB = np.dtype([("time", "f8"), ("row", "i8"), ("after", "i8"), ("forced", "i8")])
"""An explicit job, its row, the first job of the next row, and whether branching forces it in."""

VERTEX = np.dtype(
    [(name, "f8") for name in ("time", "price", "slope", "prices_before", "load_before")]
    + [(name, "i8") for name in ("row", "start", "end")]
)
"""A vertex of the hull, with the slope to the next one. `fill` gives it the positions from
``start`` to before ``end``, and the total price and load of the positions before those."""

Mixture: TypeAlias = tuple[float, float, float]
"""A lower and a higher multiplier, and the lower one's share in a convex combination."""

_TINY_MULTIPLIER, _HUGE_MULTIPLIER = 1e-6, 1e9


class PricingObjective(NamedTuple):
    """What a machine gains and pays.

    Attributes
    ----------
    prices
        The dual prices, in the layout of a column.
    target, load_cap
        Load above the first is overtime, and load above the second is not allowed.
    """

    prices: Floats
    target: float
    load_cap: float


class PricingProblem(NamedTuple):
    """One machine's pricing problem.

    Attributes
    ----------
    objective, role
        What the machine gains and pays, and its part in a chain of splits.
    factors, sums, decrements
        As `ScaledInstance` has them, from the first position after any head.
    jobs, hull
        The explicit jobs that it may run, longest first, and the hull of its breakpoints.
    max_explicit, max_aggregated
        The most jobs of each sort that it can run.
    tolerance
        By how much the search may miss the highest profit.
    work
        One counter, to which the kernels add their work.
    """

    objective: PricingObjective
    role: Role
    factors: Floats
    sums: Floats
    decrements: Floats
    jobs: Records
    hull: Records
    max_explicit: int
    max_aggregated: int
    tolerance: float
    work: Ints


class PricingNode(NamedTuple):
    """A node of the pricing search.

    Attributes
    ----------
    fewest, most
        The range of the machine's count.
    first, taken, load
        The explicit jobs before ``first`` are decided. So many of them were taken, and have this
        load in the last positions of the highest count.
    lag
        The taken jobs last at least this much longer for each job by which the count is lower.
    least_given, most_given
        If the tail's job is among them, the limits on the size of its head, which the load still
        includes. Otherwise both are 0.
    """

    fewest: int
    most: int
    first: int
    taken: int
    load: float
    lag: float
    least_given: float
    most_given: float


@inner
def build_hull(hull: Records, rows: Ints, times: Floats, prices: Floats) -> None:
    """Write the rising part of the concave hull of the prices of ``rows``, sorted by time."""
    size = 0
    for row in rows:
        time, price = times[row], prices[row]
        if size and price <= hull[size - 1]["price"]:
            continue
        while size:
            last = hull[size - 1]
            if time > last["time"]:
                last["slope"] = (price - last["price"]) / (time - last["time"])
                if size == 1 or last["slope"] < hull[size - 2]["slope"]:
                    break
            size -= 1
        vertex = hull[size]
        vertex["time"], vertex["price"], vertex["row"], vertex["slope"] = time, price, row, -1.0
        size += 1


@inner
def fill(sub: PricingProblem, multiplier: float, count: int) -> int:
    """Give each of the first ``count`` positions its best vertex. Returns the last vertex used.

    A position prefers the next, longer vertex once λ times its factor is no more than the slope.
    """
    start, prices, load, index = 0, 0.0, 0.0, 0
    while True:
        vertex = sub.hull[index]
        end, beyond = start, count
        while end < beyond:
            middle = (end + beyond) >> 1
            if multiplier * sub.factors[middle] > vertex["slope"]:
                end = middle + 1
            else:
                beyond = middle
            sub.work[0] += 3
        vertex["start"], vertex["end"] = start, end
        vertex["prices_before"], vertex["load_before"] = prices, load
        if end == count:
            return index
        prices += vertex["price"] * (end - start)
        load += vertex["time"] * (sub.sums[end] - sub.sums[start])
        start, index = end, index + 1


@inner
def _totals(hull: Records, sums: Floats, index: int, count: int) -> tuple[float, float]:
    """The price and load of the first ``count`` positions, after `fill` returned ``index``."""
    if count == 0:
        return 0.0, 0.0
    while hull[index]["start"] >= count:
        index -= 1
    vertex, start = hull[index], hull[index]["start"]
    load = vertex["load_before"] + vertex["time"] * (sums[count] - sums[start])
    return vertex["prices_before"] + vertex["price"] * (count - start), load


@helper
def aggregated_tail(sub: PricingProblem, multiplier: float, factor: float) -> tuple[int, float]:
    """The best vertex for a tail at a position with this factor, and the work that it gives away.

    Beyond the two least parts, the job's work goes to the cheaper side, at a cost that is linear.
    """
    role, index = sub.role, 0
    while sub.hull[index]["slope"] >= min(multiplier * factor, role.transfer_price):
        index += 1
    most = sub.hull[index]["time"] - role.delta
    return index, splits.best_given(role, multiplier * factor, role.delta, most)


@inner
def _take(sub: PricingProblem, most: int, j: int, t: int, multiplier: float) -> tuple[float, float]:
    """What explicit job j adds to the value and to the load, if t jobs were taken before it."""
    role, job, factor = sub.role, sub.jobs[j], sub.factors[splits.position(sub.role, most, t)]
    least, greatest = splits.given_limits(role, job["time"], t, factor, sub.objective.target)
    if least > greatest:
        return -np.inf, 0.0
    given = splits.best_given(role, multiplier * factor, least, greatest)
    load = (job["time"] - given) * factor
    return sub.objective.prices[job["row"]] - role.transfer_price * given - multiplier * load, load


@inner
def tabulate(
    sub: PricingProblem, node: PricingNode, table: Floats, multiplier: float
) -> tuple[float, float]:
    """Solve the relaxation for one multiplier, by dynamic programming.

    ``table[j, t]`` becomes the completion bound for the state in which the explicit jobs before j
    are decided and t of them are taken. That is the most that the rest can add, in prices less λ
    times load, with the relaxation's constant. Only the states that can follow the node are set.
    Returns the node's value, but for the prices of its jobs, and its best completion's load.
    """
    terms, role, jobs, size = sub.objective, sub.role, sub.jobs, len(sub.jobs)
    fewest, most, first, taken, load, lag, least_given, most_given = node
    deepest, last = min(sub.max_explicit, most, taken + size - first), sub.factors[max(most - 1, 0)]
    top = fill(sub, multiplier, min(most - taken, sub.max_aggregated))
    head = splits.best_head(role, multiplier)
    base = multiplier * terms.target + max(multiplier - 1, 0.0) * (terms.load_cap - terms.target)
    base += role.price + (role.transfer_price - multiplier * role.head_factor) * head
    aggregated_loads = table[size + 1]  # by the number of explicit jobs
    for t in range(taken, deepest + 1):
        low, high = max(fewest - t, 0), min(most - t, sub.max_aggregated)
        table[size, t] = -np.inf
        if low > high or t < role.tail:
            continue
        tails, worth, tail_load = 0, base, 0.0
        if t == role.tail:
            index, given = aggregated_tail(sub, multiplier, last)
            tails, tail_load = 1, (sub.hull[index]["time"] - given) * last
            worth += sub.hull[index]["price"] - role.transfer_price * given
        for count in (low, high):  # the value is convex in the count
            prices, used = _totals(sub.hull, sub.sums, top, count - tails)
            used += tail_load + lag * (most - t - count)
            if worth + prices - multiplier * used > table[size, t]:
                table[size, t], aggregated_loads[t] = worth + prices - multiplier * used, used
    for j in range(size - 1, first - 1, -1):
        price, cost = terms.prices[jobs[j]["row"]], multiplier * jobs[j]["time"]
        skip, stop = -np.inf if jobs[j]["forced"] else 0.0, min(deepest, taken + j - first + 1)
        table[j, deepest] = table[j + 1, deepest] + skip
        for t in range(taken, min(role.tail + 1, stop)):
            take = _take(sub, most, j, t, multiplier)[0] + table[j + 1, t + 1]
            table[j, t] = max(take, table[j + 1, t] + skip)
        for t in range(max(taken, role.tail + 1), stop):
            take = price - cost * sub.factors[most - 1 - t] + table[j + 1, t + 1]
            table[j, t] = max(take, table[j + 1, t] + skip)
    sub.work[0] += 100 + (size - first + 10) * (deepest - taken + 4 + 4 * (role.tail >= taken))

    given = splits.best_given(role, multiplier * last, least_given, most_given)
    load -= given * last
    value, t = table[first, taken] - role.transfer_price * given - multiplier * load, taken
    for j in range(first, size):
        if t < deepest and (jobs[j]["forced"] or table[j, t] > table[j + 1, t]):
            load += _take(sub, most, j, t, multiplier)[1]
            t += 1
    return value, load + head * role.head_factor + aggregated_loads[t]


@inner
def profit_bound(
    sub: PricingProblem, node: PricingNode, table: Floats, multiplier: float, cutoff: float
) -> tuple[float, float, Mixture]:
    """Minimise the bound over the multiplier, starting from a guess.

    The bound leaves out the prices of the jobs taken so far. Returns it, its multiplier, and the
    mixture of two relaxed solutions that all but attains it. The search stops early if the bound
    falls to ``cutoff``, and the mixture's share is then NaN.
    """
    terms, bound, best, step, share = sub.objective, np.inf, multiplier, PARAMS.first_step, 0.0
    low = high = Tangent(-1.0, 0.0, 0.0, 0.0)  # none yet
    for _ in range(PARAMS.max_trials):
        value, load = tabulate(sub, node, table, multiplier)
        if value < bound:
            bound, best = value, multiplier
        if bound <= cutoff or multiplier > _HUGE_MULTIPLIER:
            return bound, best, (0.0, 0.0, np.nan)
        slope = (terms.target if multiplier <= 1 else terms.load_cap) - load
        tangent = Tangent(multiplier, -slope, multiplier, -value)  # of the negated, concave bound
        low, high = (tangent, high) if slope < 0 else (low, tangent)
        if high.point == 0:
            return bound, best, (0.0, 0.0, 0.0)
        if low.point < 0:
            multiplier = multiplier / (1 + step) if step < PARAMS.step_growth else 0.0
        elif high.point < 0:
            multiplier = max(multiplier, _TINY_MULTIPLIER) * (1 + step)
        else:
            share = interpolate(high, low, 0.0, 1.0)
            multiplier = next_point(low, high, sub.tolerance / 4 - bound, False)
            if np.isnan(multiplier):
                break
        step *= PARAMS.step_growth
    return bound, best, (low.point, high.point, share)
