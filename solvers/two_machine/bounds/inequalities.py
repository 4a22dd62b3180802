"""Makespan inequalities: linear functions of the loads that the makespan is at least.

M2 ends at B + h, and M1 no sooner than X − w·h. Whatever the head h, the makespan is therefore at
least the *balanced makespan* (X + w·B)/(1 + w), at which both end together. The limits on the head
give further inequalities. Any convex combination of inequalities, a *surrogate*, is one too.

Phase 1 needs inequalities that hold for a whole range of cardinalities and for any split job, and
takes them in pairs. Phase 2 has one cardinality, and takes all that there are.
"""

from collections.abc import Iterator

import numpy as np

from psle_opt.core import rules
from psle_opt.core.arrays import Floats
from psle_opt.solvers.runtime.jit import helper
from psle_opt.solvers.runtime.task import rounding_margin
from psle_opt.solvers.two_machine.bounds.restrictions import Restriction, Role
from psle_opt.solvers.two_machine.problem import GroupedInstance

Triple = tuple[float, float, float]
Pair = tuple[Triple, Triple]
"""Two inequalities of phase 1. A row (α, β, γ) says that the makespan is at least α·X + β·B + γ."""

LOADS: Pair = (0.0, 1.0, 0.0), (1.0, 0.0, 0.0)
"""B and X, which are the inequalities of a plan with no split."""

BIG_M = 1e9
"""A condition g ≤ 0 of the thesis rule becomes the inequality: balanced makespan + BIG_M·g."""


@helper
def first_pair(problem: GroupedInstance, low: int, split: int, extra: float) -> Pair:
    """The first pair of `range_pairs`, given that X is ``extra`` above that of sorted order."""
    if not split:
        return LOADS
    w, head = float(problem.factors[low - 1]), problem.delta
    if head == 0.0:
        head = rules.EMPTY_HEAD * float(problem.times[0])
    return (0.0, 1.0, head), (1 / (1 + w), w / (1 + w), extra / (1 + w))


def range_pairs(
    problem: GroupedInstance, low: int, high: int, restriction: Restriction
) -> Iterator[Pair]:
    """The pairs of inequalities for the cardinalities from ``low`` to ``high``.

    With no split the one pair is B and X. With a split, the first pair is M2's end with the least
    head and the balanced makespan, and the second is that and M1's end with the largest head.
    The second is seldom needed, so it is worked out only on demand.
    """
    times, extra = problem.times, 0.0
    if restriction.role == Role.ON_M1:
        # The longest job runs before a shorter job's tail, so X is above that of the sorted order.
        drops = -np.diff(problem.factors[max(low - 2, 0) : high])
        extra = float((times[-1] - times[-2]) * drops.min())
    yield (pair := first_pair(problem, low, restriction.split, extra))
    if not restriction.split:
        return
    balanced, w = pair[1], float(problem.factors[low - 1])
    if restriction.role == Role.SPLIT:  # the head gains nothing by outlasting M1's whole jobs
        yield balanced, (1 - w, 0.0, float(problem.factors[high - 1] ** 2 * times[-1]))
    else:  # the head leaves a tail
        head = float(times[-2 if restriction.role else -1]) - problem.delta
        # A difference can cancel, so it is lowered by the rounding of its larger term.
        yield balanced, (1.0, 0.0, extra - w * head * (1 + 2 * rounding_margin(problem.n)))


def makespan_inequalities(problem: GroupedInstance, s: int, split: int, error: float) -> Floats:
    """All inequalities for the cardinality s. The largest of them is a feasible plan's makespan.

    A row (α, β, κ, γ) stands for α·X + β·B + κ·p + γ, and is lowered so that it holds even if X
    and B are off by ``error``. The first two rows are the pair that usually decides. With a split,
    they are the balanced makespan and the limit that keeps the head large enough.
    """
    w, delta = float(problem.factors[s - 1]), problem.delta
    share = 1 / (1 + w)  # the balancing head is share·(X − B)
    balanced = (share, w * share, 0.0, 0.0)

    def condition(x: float, b: float, p: float) -> tuple[float, ...]:
        return share + BIG_M * x, w * share + BIG_M * b, BIG_M * p, 0.0

    rows: list[tuple[float, ...]]
    if not split:
        rows = [(1.0, 0.0, 0.0, 0.0), (0.0, 1.0, 0.0, 0.0)]
    elif delta:
        rows = [
            balanced,
            (0.0, 1.0, 0.0, delta),  # M2 with the least head
            (1.0, 0.0, -w, delta * w),  # M1 with the least tail
            (1 - w, 0.0, w * w, 0.0),  # the head ends just as M1 is free
            (0.0, 0.0, w, delta * (1 - w)),  # the tail waits for the least head
        ]
    else:
        rows = [
            balanced,
            condition(-share, share, rules.EMPTY_HEAD),  # the head is not empty
            condition(share, -share, -1.0),  # the head is within the job
            condition(share - 1 - 2 * rules.TIE, -share, w),  # the head ends before M1 is free
        ]
    return np.array([(x, b, p, rest - error * (abs(x) + abs(b))) for x, b, p, rest in rows])
