"""The parameters of least misfit, and their confidence intervals.

An interval holds the values of a parameter for which the least misfit, over the other parameters,
is within a factor 1 + t²/ν of the least of all. For a straight line that is exactly Student's.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.core.errors import InputError
from psle_opt.fitting.misfit import Misfit
from psle_opt.fitting.theories import Theory

Interval: TypeAlias = tuple[float, float]

MAX_DEJONG_TIMES = 10_000
_STEEPEST = -8.0  # a learning rate of 0.4%: no data tell steeper curves apart
_RISING = 2.0  # times that rise faster than this are no learning curve either
_STEEPEST_AVERAGE = -1 + 1e-6  # at -1 the total time stops rising


class Estimate(NamedTuple):
    """An exponent and, for DeJong's curve, a floor."""

    a: float
    a_interval: Interval
    floor: float | None = None
    floor_interval: Interval | None = None


@lru_cache
def student_t(level: float, freedom: int) -> float:
    """The t for which P(|T| ≤ t) = ``level``, where T is Student's.

    The angle arctan(T/√ν) has a density in proportion to cos^(ν−1), which is integrated here.
    """
    angles = np.linspace(0, min(math.pi / 2, 10 / math.sqrt(freedom)), 20_001)
    density = np.cos((angles[1:] + angles[:-1]) / 2) ** (freedom - 1)
    mass = np.concatenate(([0.0], density.cumsum()))
    return math.sqrt(freedom) * math.tan(np.interp(level * mass[-1], mass, angles))


def estimate(misfit: Misfit, level: float, *, with_floor: bool) -> Estimate:
    """The best parameters, with intervals at the confidence ``level``."""
    spread = student_t(level, misfit.freedom) ** 2 / misfit.freedom
    if with_floor:
        return _exponent_and_floor(misfit, spread)
    return _slope(misfit, spread) if misfit.is_straight else _exponent(misfit, spread)


def _slope(misfit: Misfit, spread: float) -> Estimate:
    x = misfit.centred(np.log(misfit.positions))
    if not x.any():
        raise InputError("the positions are too close together to show learning")
    a = float(x @ misfit.centred(misfit.log_times) / (x @ x))
    margin = math.sqrt(spread * misfit(a) / (x @ x))
    return Estimate(a, (a - margin, a + margin))


def _exponent(misfit: Misfit, spread: float) -> Estimate:
    steepest = _STEEPEST if misfit.theory is Theory.UNIT else _STEEPEST_AVERAGE
    ends = (steepest, _RISING)
    least, a = min(_minimum(misfit, 0.0, end)[::-1] for end in ends)
    if a == _STEEPEST_AVERAGE:
        raise InputError(
            "these times fall too fast for the cumulative-average theory, whose a is above -1; "
            "check what the times measure, or fit the power curve"
        )
    wide, limit = misfit.for_intervals(a, 0.0, spread), least * (1 + spread)
    low, high = (_reach(lambda a: bool(wide(a) <= limit), a, end) for end in ends)
    return Estimate(a, (_open(low), _open(high)))


def _exponent_and_floor(misfit: Misfit, spread: float) -> Estimate:
    if misfit.counts.max() > MAX_DEJONG_TIMES:
        raise InputError(f"a dejong fit takes up to {MAX_DEJONG_TIMES:,} times")

    def best_floor(a: float) -> tuple[float, float]:
        return _minimum(lambda floors: misfit(a, floors), 0.0, 1.0)

    def best_a(floor: float) -> tuple[float, float]:
        return _minimum(lambda exponents: misfit(exponents, floor), 0.0, _STEEPEST)

    a, least = _minimum(np.vectorize(lambda a: best_floor(a)[1]), 0.0, _STEEPEST)
    floor, limit = best_floor(a)[0], least * (1 + spread)
    misfit = misfit.for_intervals(a, floor, spread)
    low, high = (_reach(lambda a: best_floor(a)[1] <= limit, a, end) for end in (_STEEPEST, 0.0))
    floors = [_reach(lambda f: best_a(f)[1] <= limit, floor, end) for end in (0.0, 1.0)]
    return Estimate(a, (_open(low), high), floor, (floors[0], floors[1]))


def _open(end: float) -> float:
    """The end of an interval, or an infinity if it reaches the end of the search."""
    return math.copysign(math.inf, end) if end in (_STEEPEST, _RISING) else end


def _minimum(cost: Callable[[Floats], Floats], start: float, stop: float) -> tuple[float, float]:
    """Where the cost is least, and that cost: a grid that closes in on its best point."""
    grid = start + (stop - start) * np.linspace(0, 1, 25) ** 2
    for _ in range(10):
        best = int(cost(grid).argmin())
        point = grid[best : best + 1]
        grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 9)
    return float(point[0]) + 0.0, float(cost(point)[0])


def _reach(fits: Callable[[float], bool], inside: float, end: float) -> float:
    """The last value from ``inside`` towards ``end`` that fits, by bisection."""
    if fits(end):
        return end
    for _ in range(22):
        middle = (inside + end) / 2
        inside, end = (middle, end) if fits(middle) else (inside, middle)
    return end
