"""A bound from the longest job alone."""

import math

from psle_opt.core.arrays import Floats
from psle_opt.solvers.bnb.problem import Problem
from psle_opt.solvers.jit import kernel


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
