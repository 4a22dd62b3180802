"""The relaxed problem of phase 1, and the search for its best multiplier.

The relaxed problem is to minimise α·X + β·B + μ·Q, for multipliers α, β ≥ 0 and any μ. A job of
time p costs p·(α·w_r + μ) at position r of M1, and p·β·w_r at position r of M2. By the
rearrangement inequality, the sum is least if the longest jobs are matched with the cheapest
positions. Each machine's positions get cheaper towards its end, so matching is a merge of two
sorted lists, from the last positions backwards.
"""

import math

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.common.cutting_planes import MAX_CUTS, Tangent, interpolate, next_point
from psle_opt.solvers.runtime.jit import helper, kernel
from psle_opt.solvers.two_machine.bounds.inequalities import Pair, Triple
from psle_opt.solvers.two_machine.bounds.steps import JobSteps
from psle_opt.solvers.two_machine.parameters import PARAMS
from psle_opt.solvers.two_machine.problem import GroupedInstance

Positions = tuple[int, int, int]
"""The least and the greatest cardinality, and the positions that a head takes on M2: 1 or 0."""

_TREND_POSITIONS = PARAMS.trend_positions
_NO_SIDES = np.zeros((2, 0), np.int64)


@helper
def _is_m1_cheaper(factors: Floats, ends: Positions, costs: Triple, jobs: int, i: int) -> bool:
    """Whether more than i of the ``jobs`` cheapest positions are M1's. Ties go to M1.

    ``ends`` holds the numbers of free positions on M1 and on M2, and the position after which
    M2's begin. ``costs`` is (α, β, μ). M1 must have over i positions, and M2 ``jobs`` − i or more.
    """
    cost1: float = costs[0] * factors[ends[0] - i - 1] + costs[2]
    cost2: float = costs[1] * factors[ends[1] + ends[2] - jobs + i]
    return cost1 <= cost2


@helper
def _cheapest_on_m1(factors: Floats, ends: Positions, costs: Triple, jobs: int, i: int) -> int:
    """How many of the ``jobs`` cheapest positions are M1's, by galloping search from a guess i."""
    least, most = max(0, jobs - ends[1]), min(jobs, ends[0])
    i, stride = min(max(i, least), most - 1), 1
    while least < most:
        if not least <= i < most:
            i = (least + most) >> 1
        if _is_m1_cheaper(factors, ends, costs, jobs, i):
            least, i = i + 1, i + stride
        else:
            most, i = i, i - stride
        stride *= 2
    return least


@helper
def match(
    problem: GroupedInstance, steps: JobSteps, positions: Positions, fixed: Ints, costs: Triple
) -> Triple:
    """Solve the relaxed problem for ``costs``, which are (α, β, μ). Returns X, B and Q.

    It also writes the solution to ``steps.on_m1``. The result bounds every cardinality of the
    range, because the matching may choose among more positions than any one of them has:

    - The jobs that ``fixed`` puts on a machine (see `Restriction`) get the cheapest positions that
      the machine has at any cardinality.
    - Of the positions that only some cardinalities use, the cheapest go to the longest other jobs.
    - The remaining jobs fill the first positions of each machine, which every cardinality uses.
    """
    low, high, split = positions
    n, sums = problem.n, problem.suffix_sums
    g, x, b, q = len(steps.heights) - 1, 0.0, 0.0, 0.0
    for depth in range(len(fixed)):
        last = g if depth + 1 < len(fixed) else 0
        fixed1, fixed2 = fixed[depth, 0], fixed[depth, 1]
        placed1, placed = fixed1, fixed1 + fixed2
        end1, end2, free = high - fixed1, n - low - fixed2, high - low
        sum1, sum2 = sums[end1] - sums[high], sums[split + end2] - sums[split + n - low]
        while True:  # first the positions that only some cardinalities use, then the others
            ends = end1, end2, split
            on_m1 = jobs = mark_on_m1 = mark_jobs = 0
            trend = 0.5  # M1's recent share of the positions, from which the next count is guessed
            while g >= last:
                wanted = n - steps.starts[g] - placed
                more = min(wanted, free) - jobs
                jobs += more
                if more == 1 and on_m1 < end1 and 0 < jobs - on_m1 <= end2:  # a plain merge step
                    on_m1 += _is_m1_cheaper(problem.factors, ends, costs, jobs, on_m1)
                else:
                    guess = on_m1 + int(more * trend)
                    on_m1 = _cheapest_on_m1(problem.factors, ends, costs, jobs, guess)
                factors1 = sum1 + (sums[end1 - on_m1] - sums[end1])
                factors2 = sum2 + (sums[split + end2 - jobs + on_m1] - sums[split + end2])
                if wanted > free:
                    sum1, sum2 = factors1, factors2
                    break
                if jobs - mark_jobs >= _TREND_POSITIONS:
                    trend = (on_m1 - mark_on_m1) / (jobs - mark_jobs)
                    mark_on_m1, mark_jobs = on_m1, jobs
                steps.on_m1[g], rise = placed1 + on_m1, steps.heights[g]
                x, b, q = x + rise * factors1, b + rise * factors2, q + rise * (placed1 + on_m1)
                g -= 1
            if g < last:
                break
            placed1, placed = placed1 + on_m1, placed + free
            end1, end2, free = low - fixed1, n - high - fixed2, n
    return x, b, q


@kernel
def maximise_bound(
    problem: GroupedInstance,
    steps: JobSteps,
    positions: Positions,
    fixed: Ints,
    pair: Pair,
    mu: float,
    aim: Triple,
    sides: Ints,
) -> tuple[float, float, float, float, float, int]:
    """Solve the Lagrangian dual: the best bound from a surrogate (1 − t)·first + t·second.

    The bound is concave in t. The search steps out from a guess until the slope changes sign, and
    then takes cutting-plane and secant steps by turns.

    Parameters
    ----------
    problem, steps, positions, fixed
        As for `match`.
    pair, mu
        The two inequalities, and the multiplier of Q.
    aim
        The guess at t, a bound at which to stop early, and the relative precision. With a bound of
        −∞, the guess is the only t tried.
    sides
        An output. Its two rows receive ``on_m1`` of the top steps, highest first, in the relaxed
        plans to the left and to the right of the best t.

    Returns
    -------
    tuple
        The first five fields of a `DualSolution`, and the number of matchings.
    """
    first, second = pair
    t, cutoff, precision = aim
    left, right = Tangent(0.0, math.nan, 0.0, math.nan), Tangent(1.0, math.nan, 0.0, math.nan)
    best, best_t, q_left, q_right = -math.inf, 0.0, math.nan, math.nan
    stride = (positions[1] - positions[0] + 1) / problem.n
    for cuts in range(1, MAX_CUTS):
        alpha, beta = (1.0 - t) * first[0] + t * second[0], (1.0 - t) * first[1] + t * second[1]
        x, b, q = match(problem, steps, positions, fixed, (alpha, beta, mu))
        at_0 = first[0] * x + first[1] * b + first[2] + mu * q
        at_1 = second[0] * x + second[1] * b + second[2] + mu * q
        value, slope = (1.0 - t) * at_0 + t * at_1, at_1 - at_0
        if value > best:
            best, best_t = value, t
        if slope > 0.0:
            left, q_left = Tangent(t, slope, 0.0, at_0), q
        else:
            right, q_right = Tangent(t, slope, 0.0, at_0), q
        for depth in range(sides.shape[1]):
            sides[int(slope <= 0.0), depth] = steps.on_m1[-1 - depth]
        if best >= cutoff or left.point >= right.point:
            return best, best_t, left.point, right.point, q, cuts
        if math.isnan(left.slope + right.slope):
            t = min(t + stride, right.point) if slope > 0.0 else max(t - stride, left.point)
            stride *= 4.0
            continue
        t = next_point(left, right, best + abs(best) * precision, cuts % 2 == 1)
        if math.isnan(t):
            break
    return best, best_t, left.point, right.point, interpolate(left, right, q_left, q_right), cuts


def match_once(
    problem: GroupedInstance,
    steps: JobSteps,
    positions: Positions,
    fixed: Ints,
    pair: Pair,
    mu: float,
    t: float,
) -> float:
    """The least value of one surrogate plus μ·Q. Its relaxed plan is written to ``steps.on_m1``.

    This is how Python calls `match`, which as a kernel of its own would take longer to compile.
    """
    aim = t, -math.inf, 0.0
    return maximise_bound(problem, steps, positions, fixed, pair, mu, aim, _NO_SIDES)[0]
