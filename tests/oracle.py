"""A brute force in fractions, written from the problem's definition. It imports no psle_opt."""

import math
from fractions import Fraction
from itertools import product


def power_weights(a, count):
    """r^a for r = 1..count: exact for a whole a, else the nearest floats taken exactly."""
    if a == int(a):
        return [Fraction(r) ** int(a) for r in range(1, count + 1)]
    return [Fraction(r**a) for r in range(1, count + 1)]


def load(times, weights):
    return sum((p * w for p, w in zip(sorted(times), weights, strict=False)), Fraction(0))


def split_makespan(first, second, p, weights, min_part):
    """The makespan with a job of time p split, or None where the rule forbids it."""
    a, b, w = load(first, weights), load(second, weights[1:]), weights[len(first)]
    head = (a + p * w - b) / (1 + w)
    if min_part is None:
        return b + head if p / 10**9 < head <= min(p, a) else None
    if min_part == math.inf or p < 2 * Fraction(str(min_part)):
        return None
    delta = Fraction(str(min_part))
    # The makespan is convex and piecewise linear in the head, so a corner is best.
    corners = [h for h in (delta, p - delta, a, head) if delta <= h <= p - delta]
    return min(max(max(a, h) + (p - h) * w, b + h) for h in corners)


def plans(p, weights, min_part=None):
    """Yield (makespan, m1, m2, split) for every schedule the rule allows."""
    times = [Fraction(str(time)) for time in p]
    for split in [None, *range(len(p))]:
        rest = [job for job in range(len(p)) if job != split]
        for machines in product((1, 2), repeat=len(rest)):
            m1 = [job for job, machine in zip(rest, machines, strict=True) if machine == 1]
            m2 = [job for job in rest if job not in m1]
            first, second = [times[job] for job in m1], [times[job] for job in m2]
            if split is None:
                value = max(load(first, weights), load(second, weights))
            else:
                value = split_makespan(first, second, times[split], weights, min_part)
            if value is not None:
                yield value, m1, m2, split


def optimum(p, a, min_part=None, allowed=lambda m1, m2, split: True):
    """The least makespan, or None if no plan is allowed. `a` is an exponent or a curve."""
    if hasattr(a, "weight"):
        try:
            weights = [a.exact_weight(r) for r in range(1, len(p) + 2)]
        except ValueError:
            weights = [Fraction(a.weight(r)) for r in range(1, len(p) + 2)]
    else:
        weights = power_weights(a, len(p) + 1)
    values = (value for value, *plan in plans(p, weights, min_part) if allowed(*plan))
    return min(values, default=None)
