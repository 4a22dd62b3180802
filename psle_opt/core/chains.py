"""Sizing the heads of a chain of splits, under the minimum-part rule.

A chain has a row for each machine, from the one with no head to the one with no tail. Its columns
are the `LOAD` of the machine's whole jobs, the `TIME` of the job whose tail it runs, the weight
of that tail, the weight of that job's head on the next machine, and the `HEAD`'s amount.

The compiled kernels call `fits` and `least_end` too.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

LOAD, TIME, TAIL_WEIGHT, HEAD_WEIGHT, HEAD = range(5)


def fits(chain: Any, first: int, last: int, delta: float, end: float) -> bool:
    """Whether rows ``first..last`` can end by ``end``. It writes the least heads that do."""
    load = 0.0
    for k in range(first, last):
        row = chain[k]
        p, v, u = row[TIME], row[TAIL_WEIGHT], row[HEAD_WEIGHT]
        load += row[LOAD]
        if load + delta * v > end or (p - delta) * min(u, v) + delta * max(u, v) > end:
            return False
        head = max(delta, p - (end - load) / v)
        if u < v:
            head = max(head, (p * v - end) / (v - u))
        elif head * u + (p - head) * v > end:
            return False
        row[HEAD] = min(head, p - delta)
        load = row[HEAD] * u
    return bool(load + chain[last][LOAD] <= end)


def least_end(chain: Any, first: int, last: int, delta: float) -> float:
    """The least end of rows ``first..last``, by bisection. It writes the heads for that end."""
    low, high = 0.0, chain[last][LOAD]
    for k in range(first, last):
        row = chain[k]
        high += row[LOAD] + row[TIME] * (row[TAIL_WEIGHT] + row[HEAD_WEIGHT])
    middle, high = high, 2.0 * high
    while low < middle < high:
        if fits(chain, first, last, delta, middle):
            high = middle
        else:
            low = middle
        middle = (low + high) / 2
    return float(high) if fits(chain, first, last, delta, high) else math.inf


def exact_end(chain: Sequence[Sequence[Fraction]], delta: Fraction) -> Fraction:
    """`least_end` in fractions.

    Each least head is a convex, piecewise linear function of the end, and so is each condition.
    Newton's method therefore climbs from 0 to the least end in finitely many steps.
    """
    end = Fraction(0)
    while True:
        load = fall = Fraction(0)  # a load, and how fast it falls as the end rises
        needs = []
        for whole, p, v, u, *_ in chain[:-1]:
            load += whole
            needs.append(end + (load + delta * v - end) / (1 + fall))
            needs.append((p - delta) * min(u, v) + delta * max(u, v))
            heads = [(delta, Fraction(0)), (p - (end - load) / v, (1 + fall) / v)]
            head, fall = max([*heads, ((p * v - end) / (v - u), 1 / (v - u))] if u < v else heads)
            if u > v:
                needs.append(end + (head * u + (p - head) * v - end) / (1 + fall * (u - v)))
            load, fall = head * u, fall * u
        needs.append(end + (load + chain[-1][LOAD] - end) / (1 + fall))
        if max(needs) <= end:
            return end
        end = max(needs)
