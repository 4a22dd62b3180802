"""A Lagrangian heuristic: good plans from the relaxed solutions of a leaf, in linear time."""

from collections.abc import Iterator

import numpy as np

from psle_opt.core.arrays import Ints
from psle_opt.solvers.runtime.jit import kernel
from psle_opt.solvers.runtime.task import rounding_margin
from psle_opt.solvers.two_machine.bounds.lagrangian import LagrangianBounder, RangeNode
from psle_opt.solvers.two_machine.bounds.restrictions import Role
from psle_opt.solvers.two_machine.parameters import PARAMS
from psle_opt.solvers.two_machine.problem import UNSPLIT, CountPlan, GroupedInstance

_ROUNDS = PARAMS.exchange_rounds


def heuristic_plans(bounder: LagrangianBounder, leaf: RangeNode) -> Iterator[CountPlan]:
    """A balanced plan, and plans for a dominant job if the longest job gave the leaf's bound.

    The balanced plan splits the longest job on M1 that the leaf allows. In the others, the longest
    job follows the shortest ones on M1, and all the rest are on M2.
    """
    problem, s, split = bounder.problem, leaf.low, leaf.restriction.split
    counts = _balanced_counts(bounder, leaf)
    candidates = s - (leaf.restriction.role == Role.ON_M1)
    yield CountPlan(counts, int(counts.searchsorted(candidates)) - 1 if split else UNSPLIT)
    if leaf.bound > leaf.dual.bound:
        for cardinality in {s} if split else {s, problem.n - s} - {0}:
            counts = np.minimum(problem.starts, cardinality - 1)
            counts[-1] = cardinality
            yield CountPlan(counts, len(problem.group_times) - 1 if split else UNSPLIT)


def _balanced_counts(bounder: LagrangianBounder, leaf: RangeNode) -> Ints:
    """Start from the relaxed plan that overloads M1, and move load to M2 until they balance."""
    problem, dual, split = bounder.problem, leaf.dual, leaf.restriction.split
    light = bounder.relaxed_counts(leaf, dual.right)
    if dual.limits_head or dual.left == dual.right:  # this plan keeps within the head's limits
        return light
    heavy = bounder.relaxed_counts(leaf, dual.left)
    target = problem.least_imbalance(split, problem.factors[leaf.low - 1])
    target += rounding_margin(problem.n) * leaf.bound

    # Where the curve is flat the two plans are far apart, and bisection brings them together.
    while np.count_nonzero(light - heavy > 1) and not bounder.monitor.must_stop():
        middle = (heavy + light) // 2
        if _imbalance(problem, middle, split) >= target:
            heavy = middle
        else:
            light = middle
    excess = _imbalance(problem, heavy, split) - target
    _exchange(problem, heavy, split, dual.multipliers(dual.right)[0], excess)
    return heavy


def _imbalance(problem: GroupedInstance, counts: Ints, split: int) -> float:
    """X − B, with the longest job on M1 as the split one."""
    ahead = problem.suffix_sums[counts] - problem.suffix_sums[split + problem.starts - counts]
    return float((problem.group_times * (ahead[:-1] - ahead[1:])).sum())


@kernel
def _exchange(problem: GroupedInstance, counts: Ints, split: int, lam: float, room: float) -> None:
    """Lower X − B by at most ``room``, making the exchanges of least reduced cost first.

    Raising ``counts[g]`` exchanges a job of group g on M1 for one of group g − 1 on M2. In place of
    sorting the exchanges, each round allows those that would be free at a multiplier of X further
    above ``lam``. A round passes both ways, since one exchange can open the way for its neighbour.
    """
    times, starts, factors = problem.group_times, problem.starts, problem.factors
    for turn in range(2 * _ROUNDS):
        allowed = lam + (1.0 - lam) * 4.0 ** (turn // 2 + 1 - _ROUNDS)
        for i in range(1, len(times)):
            g = i if turn % 2 else len(times) - i
            if counts[g] < min(counts[g + 1], counts[g - 1] + starts[g] - starts[g - 1]):
                w1, w2 = factors[counts[g]], factors[split + starts[g] - counts[g] - 1]
                change = (times[g] - times[g - 1]) * (w1 + w2)
                if change <= room and allowed * w1 >= (1.0 - allowed) * w2:
                    counts[g] += 1
                    room -= change
