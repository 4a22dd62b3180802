"""Lower bounds on every schedule whose M1 runs ``low`` to ``high`` pieces.

Let X be M1's load with the split job counted whole, and B the load of M2's whole jobs. With a
head of at least ``least`` and a tail weight w, every λ in [0, 1/(1 + w)] gives

    makespan ≥ λ·(X − w·head) + (1 − λ)·(B + head) ≥ λ·X + (1 − λ)·B + least·(1 − λ − λ·w).

Without a split, least = 0 and λ goes up to 1. The right side is smallest when the longest jobs
meet the lightest of the weights λ·w_r and (1 − λ)·w_r, which one merge finds.
"""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core import rules
from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.bnb.problem import Problem
from psle_opt.solvers.jit import helper, kernel

MAX_STEPS = 80


class Stairs(NamedTuple):
    """Sorted times as a sum of steps: step g adds ``rises[g]`` to the jobs from ``edges[g]`` on.

    ``counts[g]`` receives how many jobs before step g the last merge put on M1.
    """

    rises: Floats
    edges: Ints
    counts: Ints


def exact_stairs(problem: Problem) -> Stairs:
    """One step per group."""
    rises = problem.values.copy()
    rises[1:] -= problem.values[:-1]
    return Stairs(rises, problem.edges[:-1], np.empty(len(problem.edges), np.int64))


def coarse_stairs(problem: Problem, exact: Stairs, blocks: int) -> Stairs:
    """Fewer steps, whose bound is valid and lower by about 1/blocks² of it.

    A step costs its rise times a convex function of its edge. So by Jensen's inequality,
    moving a block of steps to their mean edge can only lower the bound.
    """
    rises, edges, _ = exact
    # Blocks are short where the error of merging them would be large.
    error = rises * problem.weights[edges] / (edges + 1) * np.diff(problem.edges) ** 2.0
    measure = np.cbrt(error).cumsum()
    starts = np.unique(measure.searchsorted(np.arange(blocks) * (measure[-1] / blocks)))
    total = np.add.reduceat(rises, starts)
    offsets = edges - np.repeat(edges[starts], np.diff(starts, append=len(edges)))
    mean = np.minimum(np.add.reduceat(rises * offsets, starts) / total, offsets.max())
    whole, upper = np.floor(mean), mean - np.floor(mean)
    lower_edge = edges[starts] + whole.astype(np.int64)
    new_rises = np.column_stack((total * (1 - upper), total * upper)).ravel()
    new_edges = np.column_stack((lower_edge, lower_edge + 1)).ravel()
    return Stairs(new_rises, new_edges, np.empty(len(new_edges) + 1, np.int64))


@helper
def _share(weights: Floats, ends: tuple[int, int, int], lam: float, jobs: int, guess: int) -> int:
    """How many of the ``jobs`` lightest positions are M1's, counting back from ``ends``.

    ``ends`` holds the numbers of positions on M1 and on M2, and M2's offset.
    """
    end1, end2, offset = ends
    least, most = max(0, jobs - end2), min(jobs, end1)
    i, far = min(max(guess, least), most), end2 + offset - jobs
    while i < most and lam * weights[end1 - i - 1] <= (1.0 - lam) * weights[far + i]:
        i += 1
    while i > least and lam * weights[end1 - i] > (1.0 - lam) * weights[far + i - 1]:
        i -= 1
    return i


@kernel
def merge(
    problem: Problem, stairs: Stairs, low: int, high: int, split: int, lam: float
) -> tuple[float, float]:
    """(X, B) of the pairing that minimises λ·X + (1 − λ)·B.

    Every size in the range uses M1's first ``low`` positions and M2's first n − ``high``.
    Of the positions that only some sizes use, the lightest are taken, for the longest jobs.
    """
    n, rest = len(problem.times), problem.rest
    g, x, b = len(stairs.rises) - 1, 0.0, 0.0
    passed, sum1, sum2 = 0, 0.0, 0.0
    for end1, end2, positions in ((high, n - low, high - low), (low, n - high, n - high + low)):
        ends = end1, end2, split
        on_m1 = jobs = mark_on_m1 = mark_jobs = 0
        pace = 0.5  # M1's recent share of the positions, from which the next count is guessed
        while g >= 0 and n - stairs.edges[g] - passed <= positions:
            more = n - stairs.edges[g] - passed - jobs
            jobs += more
            on_m1 = _share(problem.weights, ends, lam, jobs, on_m1 + int(more * pace))
            if jobs - mark_jobs >= 32:
                pace = (on_m1 - mark_on_m1) / (jobs - mark_jobs)
                mark_on_m1, mark_jobs = on_m1, jobs
            stairs.counts[g] = end1 - on_m1
            x += stairs.rises[g] * (sum1 + (rest[end1 - on_m1] - rest[end1]))
            b += stairs.rises[g] * (sum2 + (rest[split + end2 - jobs + on_m1] - rest[split + end2]))
            g -= 1
        on_m1 = _share(problem.weights, ends, lam, positions, on_m1)
        passed, sum1 = positions, rest[end1 - on_m1] - rest[end1]
        sum2 = rest[split + end2 - positions + on_m1] - rest[split + end2]
    return x, b


@kernel
def relax(
    problem: Problem,
    stairs: Stairs,
    sizes: tuple[int, int, int],
    guess: float,
    cutoff: float,
    precision: float,
) -> tuple[float, float, float, float, int]:
    """The best bound over λ, to a relative ``precision``, or any that reaches ``cutoff``.

    ``sizes`` is (low, high, split). Returns the bound, its λ, a λ on either side of the best,
    and the number of merges. The bound is concave in λ. The search steps out from ``guess``
    until the slope turns. Then it tries by turns where the slope would be zero if it were linear,
    and where the tangents on the two sides meet.
    """
    low, high, split = sizes
    w = problem.weights[max(low - 1, 0)] * split
    least = split * (problem.delta or rules.EMPTY_HEAD * problem.times[0])
    below, above = 0.0, 1.0 / (1.0 + w)
    base_below = slope_below = base_above = slope_above = math.nan
    best, best_lam, lam = -math.inf, 0.0, min(guess, above)
    stride = (high - low + 1) / len(problem.times)
    for step in range(1, MAX_STEPS):
        x, b = merge(problem, stairs, low, high, split, lam)
        base, slope = b + least, x - b - least * (1.0 + w)
        value = lam * x + (1.0 - lam) * b + least * (1.0 - lam - lam * w)
        if value > best:
            best, best_lam = value, lam
        if slope > 0.0:
            below, base_below, slope_below = lam, base, slope
        else:
            above, base_above, slope_above = lam, base, slope
        if best >= cutoff or below >= above:
            break
        if math.isnan(slope_below + slope_above):
            lam = min(lam + stride, above) if slope > 0.0 else max(lam - stride, below)
            stride *= 4.0
            continue
        lam = (base_above - base_below) / (slope_below - slope_above)
        if not below < lam < above or base_below + lam * slope_below <= best * (1.0 + precision):
            break
        if step % 2:
            lam = below + (above - below) * slope_below / (slope_below - slope_above)
    return best, best_lam, below, above, step
