"""Branching on the base load Q, the base time that ends on M1.

With weak learning, X − B is nearly a linear function of Q. If the times have a common divisor, Q
is a multiple of it, so X − B moves in jumps. The fractional plan of the Lagrangian bound balances
the machines between two jumps, and its bound is far too low.

So each multiple q gets a child of its own. The constraint Q = q is relaxed with a multiplier μ,
and a dual solution at any μ bounds every child, by a linear function of q.
"""

import math
from bisect import insort
from itertools import count, pairwise

from psle_opt.solvers.common.cutting_planes import MAX_CUTS, Tangent, next_point
from psle_opt.solvers.runtime.task import rounding_margin
from psle_opt.solvers.two_machine.bounds.lagrangian import (
    DualSolution,
    LagrangianBounder,
    RangeNode,
)
from psle_opt.solvers.two_machine.parameters import PARAMS

MU_ERROR = 4
"""The rounding margins in μ·Q: in the matching, in q, in the divisor, and one to spare."""


def branch_on_base_load(
    bounder: LagrangianBounder, leaf: RangeNode, unit: float, cutoff: float
) -> tuple[list[RangeNode], float] | None:
    """The children that may be below ``cutoff``, and a bound on all others. None if too many are.

    The multiples of ``unit`` are bounded outwards from the fractional plan's Q. A child is the leaf
    with another dual solution, whose ``base_load`` is the child's q.
    """
    tried, middle = [leaf.dual], math.floor(leaf.dual.base_load / unit)
    children: list[RangeNode] = []
    outside = math.inf
    for first, direction in ((middle, -1), (middle + 1, 1)):
        for units in count(first, direction):
            dual = _best_dual(bounder, leaf, tried, units * unit, cutoff)
            if dual.bound >= cutoff and dual.mu * direction <= 0:  # the bound rises from here on
                outside = min(outside, dual.bound)
                break
            if len(children) == PARAMS.max_base_loads:
                return None
            children.append(leaf._replace(bound=max(leaf.bound, dual.bound), dual=dual))
    return children, outside


def _best_dual(
    bounder: LagrangianBounder, leaf: RangeNode, tried: list[DualSolution], q: float, cutoff: float
) -> DualSolution:
    """The best bound on the plans with Q = q, or any that reaches ``cutoff``.

    The bound is concave in μ, and its slope is the fractional plan's Q less q. The search starts
    from the dual solutions in ``tried``, and adds its own to them.
    """
    problem, region = bounder.problem, (leaf.low, leaf.high, leaf.restriction)
    first_mu = PARAMS.first_mu * float(problem.factors[leaf.low - 1])
    error = MU_ERROR * rounding_margin(problem.n) * float(problem.times.sum())

    def bound(dual: DualSolution) -> float:
        return dual.bound - dual.mu * q - abs(dual.mu) * error

    def tangent(dual: DualSolution) -> Tangent:
        return Tangent(dual.mu, dual.base_load - q, dual.mu, dual.bound - dual.mu * q)

    best, tangents = max(tried, key=bound), sorted(map(tangent, tried))
    for cuts in range(MAX_CUTS):
        if bound(best) >= cutoff:
            break
        if tangents[-1].slope > 0:
            mu = PARAMS.mu_growth * tangents[-1].point + first_mu
        elif tangents[0].slope <= 0:
            mu = PARAMS.mu_growth * tangents[0].point - first_mu
        else:
            left, right = next(pair for pair in pairwise(tangents) if pair[1].slope <= 0)
            enough = bound(best) * (1 + PARAMS.base_load_loss) + abs(left.point) * error
            if math.isnan(mu := next_point(left, right, enough, by_secant=cuts % 2 == 1)):
                break
        tried.append(dual := bounder.solve_dual(region, best.pair, best.t, math.inf, mu))
        insort(tangents, tangent(dual))
        best = max(best, dual, key=bound)
    return best._replace(bound=bound(best), base_load=q)
