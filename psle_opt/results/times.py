"""The times of a plan as people read them: rounded alike, and with their unit."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from psle_opt.core.schedule import Schedule
from psle_opt.results.wording import figure

_MAX_DECIMALS = 9  # times that need more, or that reach _HUGE, get an exponent
_HUGE = 1e15
_SYMBOLS = {"milliseconds": "ms", "seconds": "s", "minutes": "min", "hours": "h", "days": "d"}
_SECONDS = {"ms": 0.001, "s": 1, "min": 60}


@dataclass(frozen=True)
class TimeFormat:
    """How one plan's times are written.

    Attributes
    ----------
    decimals
        The places to which they are rounded.
    unit
        The symbol of their unit, such as "min". It is empty if the unit is not known.
    """

    decimals: int
    unit: str = ""

    @classmethod
    def of(cls, schedule: Schedule) -> Self:
        """Keep four digits of the makespan (three in a known unit), and two of a median piece."""
        unit, (*_, start, end) = _SYMBOLS.get("", ""), schedule.columns
        typical = float(np.median(end - start))
        return cls(max(_places(schedule.makespan, 3 if unit else 4), _places(typical, 2)), unit)

    def trimmed(self, values: ArrayLike) -> Self:
        """The format without the decimals that are zero in all of these times."""
        if self.decimals > _MAX_DECIMALS:
            return self
        rounded = np.round(np.asarray(values, np.float64), self.decimals)
        fits = (d for d in range(self.decimals) if np.array_equal(np.round(rounded, d), rounded))
        return replace(self, decimals=next(fits, self.decimals))

    def telling_apart(self, one: float, other: float) -> Self:
        """The format with as many more decimals as it takes for two times to read differently."""
        finer = (replace(self, decimals=d) for d in range(self.decimals, _MAX_DECIMALS + 1))
        return next((each for each in finer if each.number(one) != each.number(other)), self)

    def number(self, time: float) -> str:
        """A time with no unit. One that would round to 0 keeps two digits, so only 0 reads "0"."""
        if time == 0:
            return "0"
        if self.decimals > _MAX_DECIMALS or abs(time) >= _HUGE:
            return f"{time:.4g}"
        return f"{time:,.{self.decimals}f}" if round(time, self.decimals) else figure(time, 2)

    def cell(self, time: float) -> str:
        """A time in a column, in which all have the same decimals: "74.0 min"."""
        return f"{self.number(time)} {self.unit}" if time and self.unit else self.number(time)

    def text(self, time: float) -> str:
        """A time by itself: "74 min"."""
        return self.trimmed(time).cell(time)

    def span(self, time: float) -> str:
        """A length of time in a sentence. A long one in a short unit reads "19 h 11 min"."""
        seconds = time * _SECONDS.get(self.unit, 0)
        for large, small in (("h", "min"), ("min", "s")):
            if 120 * _SECONDS[small] <= seconds < _HUGE and _SECONDS[self.unit] <= _SECONDS[small]:
                whole, rest = divmod(round(seconds / _SECONDS[small]), 60)
                return f"{whole:,} {large}" + f" {rest} {small}" * (rest > 0)
        return self.text(time)


def _places(value: float, digits: int) -> int:
    """The decimals that show so many significant digits of a value."""
    return max(digits - 1 - math.floor(math.log10(value)), 0) if value > 0 else 0
