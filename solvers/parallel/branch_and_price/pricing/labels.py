"""Backward labels, which let the pricing search meet in the middle (Horowitz and Sahni, 1974).

With every job explicit and good prices, very many sets of jobs have nearly the same Lagrangian
value, and the search is for the few whose load comes close to the target. That is a subset-sum
problem. So while the depth-first search chooses the long jobs, the choices of short jobs are listed
once, sorted by load. The search then looks up those that fit, where it would have tried them all.

A *label* of the state (j, t) is a choice among the jobs from j on, which completes a machine that
has taken t longer ones. It is dropped only if its load passes the cap, or if even the best choice
of longer jobs would leave its Lagrangian bound no higher than the cutoff. The count must be fixed,
with no aggregated job and no split.
"""

from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.parallel.branch_and_price.pricing.relaxation import PricingProblem, Records
from psle_opt.solvers.runtime.jit import inner

LABEL = np.dtype([("load", "f8"), ("prices", "f8"), ("job", "i4"), ("rest", "i4")])
"""A label's load and total price, its longest job, and the label of its other jobs."""


class Labels(NamedTuple):
    """The labels of one search.

    Attributes
    ----------
    pool, starts
        The state (j, t) has the labels ``pool[starts[j, t]:starts[j, t + 1]]``, by rising load.
    before
        For each state, the highest Lagrangian value of the longer jobs, with the constant.
    """

    pool: Records
    starts: Ints
    before: Floats


@inner
def start(sub: PricingProblem, labels: Labels, count: int, lam: float, constant: float) -> None:
    """Fill ``before`` by dynamic programming, and give the last state its one, empty label."""
    jobs, before, size = sub.jobs, labels.before, len(sub.jobs)
    for t in range(count + 1):
        before[0, t], labels.starts[size, t] = -np.inf if t else constant, 0
    for j in range(size):
        price, cost = sub.objective.prices[jobs[j]["row"]], lam * jobs[j]["time"]
        skip = -np.inf if jobs[j]["forced"] else 0.0
        before[j + 1, 0] = before[j, 0] + skip
        for t in range(count):
            take = before[j, t] + price - cost * sub.factors[count - 1 - t]
            before[j + 1, t + 1] = max(take, before[j, t + 1] + skip)
    labels.starts[size, count + 1] = 1
    labels.pool[0]["load"] = labels.pool[0]["prices"] = 0.0
    sub.work[0] += size * count


@inner
def extend(
    sub: PricingProblem, labels: Labels, count: int, j: int, lam: float, cutoff: float
) -> bool:
    """List the labels of job j's states from those of later jobs. False if there is no room.

    A label either takes job j, or goes without it and every further job of its row.
    """
    (pool, starts, before), job, cap = labels, sub.jobs[j], sub.objective.load_cap
    price, size = sub.objective.prices[job["row"]], starts[j + 1, count + 1]
    for t in range(count + 1):
        starts[j, t], needed = size, cutoff - before[j, t]
        skip, skip_end = starts[job["after"], t], starts[job["after"], t + (not job["forced"])]
        take, take_end = starts[j + 1, t + 1], starts[j + 1, min(t + 2, count + 1)]
        duration = job["time"] * sub.factors[max(count - 1 - t, 0)]
        if size + skip_end - skip + take_end - take > len(pool):
            return False
        while needed < np.inf and (skip < skip_end or take < take_end):
            new = pool[size]
            if take == take_end or (
                skip < skip_end and pool[skip]["load"] <= pool[take]["load"] + duration
            ):
                pool[size], skip = pool[skip], skip + 1
            else:
                new["load"], new["prices"] = (
                    pool[take]["load"] + duration,
                    pool[take]["prices"] + price,
                )
                new["job"], new["rest"], take = j, take, take + 1
            size += new["prices"] - lam * new["load"] > needed and new["load"] <= cap
            sub.work[0] += 6
    starts[j, count + 1] = size
    sub.work[0] += 10 * count
    return True


@inner
def first_from(labels: Labels, j: int, t: int, load: float) -> int:
    """The first label of a state whose load is at least this, or the end of its labels."""
    low: int = labels.starts[j, t]
    high = labels.starts[j, t + 1]
    while low < high:
        middle = (low + high) >> 1
        if labels.pool[middle]["load"] < load:
            low = middle + 1
        else:
            high = middle
    return low
