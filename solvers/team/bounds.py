"""Two plain lower bounds that need no compiled code. They ignore the side constraints."""

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.solvers.task import rounding_margin
from psle_opt.solvers.team.problem import Problem

_HALVINGS = 60  # a float's precision, and a little more


def plain_bound(problem: Problem) -> float:
    """The larger of the two bounds, less its rounding error."""
    amounts = problem.times
    if problem.splittable.any():  # a machine may open with a head, and close with any tail
        amounts = np.append(min(problem.delta, amounts[0]), amounts)
    width = min(len(amounts), problem.weights.shape[1])
    amounts, weights = amounts[:width], problem.weights[:, :width]
    starts = np.zeros((len(weights), width + 1))
    np.multiply(weights, amounts, out=starts[:, 1:])
    starts.cumsum(axis=1, out=starts)
    bound = max(_longest_job(problem, weights, starts), _all_work(problem, amounts, starts))
    return bound * (1 - 4 * rounding_margin(len(problem.times)))


def _longest_job(problem: Problem, weights: Floats, starts: Floats) -> float:
    """The longest job ends somewhere, behind pieces that take at least ``starts``."""
    p, first = problem.times[-1], weights[:, 0].min()
    least = p * first
    for w, start, lightest in zip(weights, starts, problem.lightest, strict=True):
        # Behind all of the table's positions, the job can do no better than the lightest weight.
        w = np.append(w, lightest)
        # If it is split, its head gets through start/first of it before the tail can begin.
        wait = start * (1 - w / first) if problem.splittable[-1] else start
        least = min(least, (wait + p * w)[w <= first].min(initial=np.inf))
    return float(least)


def _all_work(problem: Problem, amounts: Floats, starts: Floats) -> float:
    """No machine gets more work done by a given time than by running the shortest pieces."""
    done, total = np.append(0.0, amounts.cumsum()), problem.times.sum()
    machines, kinds = np.bincount(problem.kind), np.arange(len(starts))
    rates = np.column_stack((problem.weights[:, 0], problem.lightest))
    low, high = total / (machines / rates[:, 1]).sum(), total / (machines / rates[:, 0]).sum()
    for _ in range(_HALVINGS):
        if not low < (end := np.sqrt(low) * np.sqrt(high)) < high:
            break
        full = np.array([start.searchsorted(end, "right") - 1 for start in starts])
        next_weight = problem.weights[kinds, np.minimum(full, len(amounts) - 1)]
        next_weight = np.where(full < len(amounts), next_weight, problem.lightest)
        work = machines @ (done[full] + (end - starts[kinds, full]) / next_weight)
        low, high = (end, high) if work < total else (low, end)
    return float(low)
