"""Good plans straight from the relaxation, in linear time."""

import numpy as np

from psle_opt.core import rules
from psle_opt.core.arrays import Ints
from psle_opt.solvers.bnb.bound import Range, Ranges
from psle_opt.solvers.bnb.problem import Plan, Problem, Shape
from psle_opt.solvers.jit import kernel
from psle_opt.solvers.task import rounding_margin


def balanced_plan(problem: Problem, ranges: Ranges, single: Range) -> Plan:
    """Start from the relaxed plan that overloads M1, and move work to M2 while it has room."""
    size, split = shape = single.shape
    heavy = ranges.counts_at(shape, single.below)
    light = ranges.counts_at(shape, single.above)
    least = problem.delta or 2 * rules.EMPTY_HEAD * problem.values[-1]
    target = split * least * (1 + problem.weights[size - 1])
    target += rounding_margin(len(problem.times)) * single.bound

    # Where weights are flat the two plans are far apart, and so is every plan between them.
    while (light - heavy).max() > 1:
        middle = (heavy + light) // 2
        if _excess(problem, middle, split) >= target:
            heavy = middle
        else:
            light = middle
    _swap_greedily(problem, heavy, split, single.above, _excess(problem, heavy, split) - target)
    return Plan(heavy, int(heavy.searchsorted(size)) - 1) if split else Plan(heavy)


def longest_last_plans(problem: Problem, shape: Shape) -> list[Plan]:
    """Plans for a dominant job: it follows the shortest jobs, and the rest are on M2."""
    sizes = {shape.size} if shape.split else {shape.size, len(problem.times) - shape.size} - {0}
    plans = []
    for size in sizes:
        counts = np.minimum(problem.edges, size - 1)
        counts[-1] = size
        plans.append(Plan(counts, len(problem.values) - 1) if shape.split else Plan(counts))
    return plans


@kernel
def _excess(problem: Problem, counts: Ints, split: int) -> float:
    """X − B, with the longest job on M1 as the split one."""
    rest, edges = problem.rest, problem.edges
    excess = 0.0
    for g, time in enumerate(problem.values):
        on_m1 = rest[counts[g]] - rest[counts[g + 1]]
        on_m2 = rest[split + edges[g] - counts[g]] - rest[split + edges[g + 1] - counts[g + 1]]
        excess += time * (on_m1 - on_m2)
    return excess


@kernel
def _swap_greedily(problem: Problem, counts: Ints, split: int, lam: float, room: float) -> None:
    """Lower X − B by at most ``room``, with the swaps that are cheapest at λ first.

    Raising ``counts[g]`` swaps a job of group g on M1 with a shorter one of group g − 1 on M2.
    """
    values, edges, weights = problem.values, problem.edges, problem.weights
    groups = len(values)
    for turn in range(24):
        allowed = lam + (1.0 - lam) * 4.0 ** (turn // 2 - 11)
        for i in range(1, groups):
            g = i if turn % 2 else groups - i
            if counts[g] < min(counts[g + 1], counts[g - 1] + edges[g] - edges[g - 1]):
                w1, w2 = weights[counts[g]], weights[split + edges[g] - counts[g] - 1]
                step = (values[g] - values[g - 1]) * (w1 + w2)
                if step <= room and allowed * w1 >= (1.0 - allowed) * w2:
                    counts[g] += 1
                    room -= step
