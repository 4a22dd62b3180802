"""The parameters of least misfit, and their confidence intervals.

An interval holds the values of a parameter for which the least misfit, over the other parameters,
is within a factor 1 + t²/ν of the least of all. For a straight line that is exactly Student's.
Where the errors' make-up is in doubt, each side's t comes from a mixture of Student's laws.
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


@lru_cache(maxsize=16)
def _student(freedom: int) -> tuple[Floats, Floats]:
    """A table of the angle arctan(|T|/√ν) and its distribution function, where T is Student's.

    The angle has a density in proportion to cos^(ν−1), which is integrated here.
    """
    angles = np.linspace(0, min(math.pi / 2, 10 / math.sqrt(freedom)), 20_001)
    density = np.cos((angles[1:] + angles[:-1]) / 2) ** (freedom - 1)
    mass = np.concatenate(([0.0], density.cumsum()))
    return angles, mass / mass[-1]


def student_t(level: float, freedom: int) -> float:
    """The t for which P(|T| ≤ t) = ``level``."""
    angles, mass = _student(freedom)
    return math.sqrt(freedom) * math.tan(np.interp(level, mass, angles))


def estimate(misfit: Misfit, level: float, *, with_floor: bool) -> Estimate:
    """The best parameters, with intervals at the confidence ``level``."""
    if with_floor:
        return _exponent_and_floor(misfit, level)
    return _slope(misfit, level) if misfit.is_straight else _exponent(misfit, level)


def _limits(misfit: Misfit, a: float, floor: float, level: float) -> tuple[Misfit, float, float]:
    """The misfit that intervals use, and its values at their ends below and above the best a."""
    settled, (shifts, errors, chances) = misfit.settled(a, floor)
    freedom, least = misfit.freedom, float(settled(a, floor))
    table = _student(freedom)

    def limit(centres: Floats) -> float:
        def is_inside(t: float) -> bool:
            angles = np.arctan((t - centres) / errors / math.sqrt(freedom))
            return bool(chances @ (np.sign(angles) * np.interp(abs(angles), *table)) <= level)

        # No quantile of the mixture is past that of each of its parts.
        t = _reach(is_inside, 0.0, (centres + student_t(level, freedom) * errors).max())
        return least * (1 + t**2 / freedom)

    return settled, limit(-shifts), limit(shifts)


def _slope(misfit: Misfit, level: float) -> Estimate:
    x = misfit.centred(np.log(misfit.positions))
    if not x.any():
        raise InputError("the positions are too close together to show learning")
    a = float(x @ misfit.centred(misfit.log_times) / (x @ x))
    margin = student_t(level, misfit.freedom) * math.sqrt(misfit(a) / misfit.freedom / (x @ x))
    return Estimate(a, (a - margin, a + margin))


def _exponent(misfit: Misfit, level: float) -> Estimate:
    steepest = _STEEPEST if misfit.theory is Theory.UNIT else _STEEPEST_AVERAGE
    _, a = min(_minimum(misfit, 0.0, end)[::-1] for end in (steepest, _RISING))
    if a == _STEEPEST_AVERAGE:
        raise InputError(
            "these times fall too fast for the cumulative-average theory, whose a is above -1; "
            "check what the times measure, or fit the power curve"
        )
    misfit, below, above = _limits(misfit, a, 0.0, level)
    low = _reach(lambda a: bool(misfit(a) <= below), a, steepest)
    high = _reach(lambda a: bool(misfit(a) <= above), a, _RISING)
    return Estimate(a, (_open(low), _open(high)))


def _exponent_and_floor(misfit: Misfit, level: float) -> Estimate:
    if misfit.counts.max() > MAX_DEJONG_TIMES:
        raise InputError(f"a dejong fit takes up to {MAX_DEJONG_TIMES:,} times")

    def best_floor(a: float) -> tuple[float, float]:
        return _minimum(lambda floors: misfit(a, floors), 0.0, 1.0)

    def best_a(floor: float) -> tuple[float, float]:
        return _minimum(lambda exponents: misfit(exponents, floor), 0.0, _STEEPEST)

    a, _ = _minimum(np.vectorize(lambda a: best_floor(a)[1]), 0.0, _STEEPEST)
    floor = best_floor(a)[0]
    misfit, below, above = _limits(misfit, a, floor, level)
    low = _reach(lambda a: best_floor(a)[1] <= below, a, _STEEPEST)
    high = _reach(lambda a: best_floor(a)[1] <= above, a, 0.0)
    floors = [_reach(lambda f: best_a(f)[1] <= max(below, above), floor, end) for end in (0.0, 1.0)]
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
