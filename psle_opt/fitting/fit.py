"""Estimating a learning curve from observed times of repeated work.

The model is t_r = t_1·w_r·e^ε with independent normal ε, fitted by least squares on log times.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.core.curves import DeJong, Power
from psle_opt.core.errors import InputError
from psle_opt.core.instance import Times, checked_times
from psle_opt.core.values import real, show
from psle_opt.display.figures import new_axes
from psle_opt.files.loading import naming

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Interval: TypeAlias = tuple[float, float]

MAX_DEJONG_TIMES = 10_000
_STEEPEST = -8.0


@dataclass(frozen=True)
class CurveFit:
    """A fitted learning curve. Pass its `curve` to `psle_opt.solve`.

    Attributes
    ----------
    a, a_interval
        The exponent and its confidence interval. A positive ``a`` means that the times rise.
    floor, floor_interval
        DeJong's floor and its confidence interval, or None for a power curve.
    first_time
        The fitted time at position 1.
    scatter
        The standard deviation of the log times about the curve: 0.05 is about 5%.
    """

    a: float
    a_interval: Interval
    floor: float | None
    floor_interval: Interval | None
    first_time: float
    scatter: float
    confidence: float
    positions: Floats = field(repr=False, compare=False)
    times: Floats = field(repr=False, compare=False)

    @property
    def curve(self) -> Power | DeJong:
        """The curve. Times that rise give a = 0, which is no learning."""
        return Power(min(self.a, 0.0)) if self.floor is None else DeJong(self.a, self.floor)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the observed times and the fitted curve, and return the axes."""
        ax = new_axes(ax)
        r = np.geomspace(self.positions.min(), self.positions.max(), 200)
        floor, (low, high) = self.floor or 0.0, self.a_interval
        label = f"a = {self.a:.3f} ({100 * self.confidence:g}% interval {low:.3f} to {high:.3f})"
        ax.plot(
            self.positions, self.times, ".", label="observed", rasterized=len(self.times) > 2000
        )
        ax.plot(r, self.first_time * (floor + (1 - floor) * r**self.a), label=label)
        if self.floor is not None:
            ax.axhline(self.first_time * floor, color="grey", ls=":", label=f"floor {floor:.3f}")
        ax.set(xlabel="repetition", ylabel="time", ylim=(0, None))
        ax.spines[["top", "right"]].set_visible(False)
        ax.legend(loc="upper right", frameon=False)
        return ax


def fit_curve(
    times: Times,
    curve: str = "power",
    *,
    positions: Iterable[Any] | None = None,
    confidence: float = 0.95,
) -> CurveFit:
    """Estimate the learning exponent from the times of the same work done again and again.

    Parameters
    ----------
    times
        The observed times, in the order in which the work was done.
    curve
        ``power``, or ``dejong`` to estimate a floor as well.
    positions
        Which repetition each time belongs to. By default 1, 2, 3, ...
    confidence
        The level of the intervals.
    """
    if curve not in ("power", "dejong"):
        raise InputError(f"cannot fit the curve {show(curve)}; choose power or dejong")
    level = real(confidence, "confidence")
    if not 0 < level < 1:
        raise InputError(f"confidence is {show(confidence)}; give a level such as 0.95")
    observed = checked_times(times)
    r = _positions(positions, len(observed))
    parameters = 2 if curve == "power" else 3
    freedom = len(observed) - parameters
    if freedom < 1 or len(np.unique(r)) < parameters:
        raise InputError(
            f"a {curve} fit needs at least {parameters + 1} times at {parameters} different "
            f"positions, but there are {len(observed)} at {len(np.unique(r))}"
        )
    sample, spread = _Sample(np.log(r), np.log(observed)), student_t(level, freedom) ** 2 / freedom
    if curve == "power":
        (a, a_interval), floor, floor_interval = sample.fit_power(spread), None, None
    else:
        a, a_interval, floor, floor_interval = sample.fit_dejong(spread)
    residuals = sample.residuals(a, floor or 0.0)
    first_time = float(np.exp(np.clip(residuals.mean(), -700, 700)))
    scatter = float(residuals.std(ddof=parameters))
    return CurveFit(a, a_interval, floor, floor_interval, first_time, scatter, level, r, observed)


def _positions(positions: Iterable[Any] | None, count: int) -> Floats:
    if positions is None:
        return np.arange(1.0, count + 1)
    with naming("positions"):
        r = checked_times(positions)
    if len(r) != count:
        raise InputError(f"there are {len(r):,} positions for {count:,} times")
    if (wrong := (r < 1) | (r > 1e9) | (r % 1 != 0)).any():
        raise InputError(f"a position is {r[wrong][0]:g}; each is a whole number from 1 to 10^9")
    return r


def student_t(level: float, freedom: int) -> float:
    """The t for which P(|T| ≤ t) = ``level``, where T is Student's.

    The angle arctan(T/√ν) has a density in proportion to cos^(ν−1), which is integrated here.
    """
    angles = np.linspace(0, min(math.pi / 2, 10 / math.sqrt(freedom)), 20_001)
    density = np.cos((angles[1:] + angles[:-1]) / 2) ** (freedom - 1)
    mass = np.concatenate(([0.0], density.cumsum()))
    return math.sqrt(freedom) * math.tan(np.interp(level * mass[-1], mass, angles))


@dataclass(frozen=True)
class _Sample:
    """Log positions and log times.

    An interval holds the values of a parameter for which the least sum of squares, over the other
    parameters, is within a factor 1 + ``spread`` of the least of all. For a straight line that is
    exactly Student's interval.
    """

    x: Floats
    y: Floats

    def residuals(self, a: Any, floor: Any) -> Floats:
        """log(t_r / w_r). An array of parameters gives a row for each."""
        a, floor = np.asarray(a)[..., None], np.asarray(floor)
        if floor.ndim == 0 and floor == 0:
            return np.asarray(self.y - a * self.x)
        floor = floor[..., None]
        return np.asarray(self.y - np.log(floor + (1 - floor) * np.exp(a * self.x)))

    def variance(self, a: Any, floor: Any) -> Floats:
        variance: Floats = self.residuals(a, floor).var(axis=-1)
        return variance

    def fit_power(self, spread: float) -> tuple[float, Interval]:
        a = float(((self.x - self.x.mean()) * (self.y - self.y[0])).mean() / self.x.var())
        margin = math.sqrt(spread * self.variance(a, 0.0) / self.x.var())
        return a, (a - margin, a + margin)

    def fit_dejong(self, spread: float) -> tuple[float, Interval, float, Interval]:
        if len(self.x) > MAX_DEJONG_TIMES:
            raise InputError(f"a dejong fit takes up to {MAX_DEJONG_TIMES:,} times")

        def best_floor(a: float) -> tuple[float, float]:
            return _minimum(lambda floors: self.variance(a, floors), 0.0, 1.0)

        def best_a(floor: float) -> tuple[float, float]:
            return _minimum(lambda exponents: self.variance(exponents, floor), 0.0, _STEEPEST)

        a, least = _minimum(np.vectorize(lambda a: best_floor(a)[1]), 0.0, _STEEPEST)
        floor, limit = best_floor(a)[0], least * (1 + spread)
        low, high = (
            _reach(lambda a: best_floor(a)[1] <= limit, a, end) for end in (_STEEPEST, 0.0)
        )
        floors = [_reach(lambda f: best_a(f)[1] <= limit, floor, end) for end in (0.0, 1.0)]
        return a, (-math.inf if low == _STEEPEST else low, high), floor, (floors[0], floors[1])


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
