"""Lower bounds on every schedule whose M1 runs ``low`` to ``high`` pieces.

Let X be M1's load with the split job counted whole, and B the load of M2's whole jobs. With a
head of at least ``least`` and a tail weight w, every λ in [0, 1/(1 + w)] gives

    makespan ≥ λ·(X − w·head) + (1 − λ)·(B + head) ≥ λ·X + (1 − λ)·B + least·(1 − λ − λ·w).

Without a split, least = 0 and λ goes up to 1. The right side is smallest when the longest jobs
meet the lightest of the weights λ·w_r and (1 − λ)·w_r, which one merge finds.
"""

import math

from psle_opt.core import rules
from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.bnb.problem import Problem
from psle_opt.solvers.jit import helper, kernel

MAX_STEPS = 60


@helper
def merged_loads(
    times: Floats, weights: Floats, low: int, high: int, split: int, lam: float
) -> tuple[float, float]:
    """(X, B) of the pairing that minimises λ·X + (1 − λ)·B.

    Every size in the range uses M1's first ``low`` positions and M2's first n − ``high``.
    Of the positions that only some sizes use, the lightest are taken.
    """
    n = len(times)
    x = b = 0.0
    left1, left2 = high, n - low
    for job in range(n - 1, -1, -1):
        if job == n - 1 - (high - low):
            left1, left2 = low, n - high
        w1, w2 = weights[max(left1 - 1, 0)], weights[max(left2 - 1, 0) + split]
        if left2 == 0 or (left1 > 0 and lam * w1 <= (1.0 - lam) * w2):
            x += times[job] * w1
            left1 -= 1
        else:
            b += times[job] * w2
            left2 -= 1
    return x, b


@kernel
def relax(
    problem: Problem, low: int, high: int, split: int, cutoff: float, precision: float
) -> tuple[float, float, float, float, int]:
    """The best bound over λ, to a relative ``precision``, or any that reaches ``cutoff``.

    Returns the bound, its λ, a λ on either side of the best, and the number of merges.
    The bound is concave in λ, so the next λ is where the tangents on the two sides meet.
    """
    w = problem.weights[max(low - 1, 0)] * split
    least = split * (problem.delta or rules.EMPTY_HEAD * problem.times[0])
    below, above = 0.0, 1.0 / (1.0 + w)
    base_below = slope_below = base_above = slope_above = 0.0
    best, best_lam, lam = -math.inf, 0.0, above
    for step in range(1, MAX_STEPS):
        x, b = merged_loads(problem.times, problem.weights, low, high, split, lam)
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
        if step == 1:
            lam = 0.0
            continue
        lam = (base_above - base_below) / (slope_below - slope_above)
        if not below < lam < above or base_below + lam * slope_below <= best * (1.0 + precision):
            break
    return best, best_lam, below, above, step


@kernel
def merged_counts(problem: Problem, size: int, split: int, lam: float, counts: Ints) -> None:
    """Fill ``counts`` with the plan that minimises λ·X + (1 − λ)·B for one size."""
    weights, edges = problem.weights, problem.edges
    left1, left2 = size, len(problem.times) - size
    for g in range(len(edges) - 1, -1, -1):
        while left1 + left2 > edges[g]:
            w1, w2 = weights[max(left1 - 1, 0)], weights[max(left2 - 1, 0) + split]
            if left2 == 0 or (left1 > 0 and lam * w1 <= (1.0 - lam) * w2):
                left1 -= 1
            else:
                left2 -= 1
        counts[g] = left1


@kernel
def longest_job_bounds(problem: Problem, sums: Floats, bounds: Floats) -> None:
    """Fill ``bounds[split, size]`` with the least time in which the longest job can end.

    The merge lets the longest job be on both machines in part, so it is weak when that job
    dominates. Here the job is whole on M1, whole on M2 or split, after the shortest jobs.
    Under the thesis rule a case is dropped if even the longest jobs could not balance it.
    ``sums`` is scratch space of shape (4, n + 1), all zero.
    """
    times, weights, delta = problem.times, problem.weights, problem.delta
    n, longest = len(times), times[-1]
    from_1, from_2, top, spread = sums[0], sums[1], sums[2], sums[3]
    for i in range(n - 1):
        from_1[i + 1] = from_1[i] + times[i] * weights[i]
        from_2[i + 1] = from_2[i] + times[i] * weights[i + 1]
        top[i + 1] = top[i] + times[n - 2 - i]
        # By Chebyshev's sum inequality, i + 1 other jobs in SPT order take at most their sum
        # times their mean weight. The factor covers rounding.
        spread[i + 1] = top[i + 1] * (problem.rest[0] - problem.rest[i + 1]) / (i + 1) * 1.000001
    for size in range(1, n + 1):
        others, w = n - size, weights[size - 1]
        best = from_1[size - 1] + longest * w
        if others:
            best = min(best, from_1[others - 1] + longest * weights[others - 1])
        bounds[0, size] = best

        best = from_1[size - 2] + longest * weights[size - 2] if size > 1 else math.inf
        if others:
            on_m2 = from_2[others - 1] + longest * weights[others] + delta
            if delta > 0.0 or on_m2 <= spread[size - 1] + top[1] * w:
                best = min(best, on_m2)
        if delta > 0.0 or spread[others] + w * spread[size - 1] >= longest * w:
            best = min(best, max(from_1[size - 1], delta) * (1.0 - w) + longest * w)
        bounds[1, size] = best
