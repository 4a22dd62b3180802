"""The times of a plan as people read them: rounded alike, with their unit, and as dates."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.calendars.zones import zone_of
from psle_opt.core.errors import InputError
from psle_opt.core.moments import date_of
from psle_opt.core.schedule import Schedule
from psle_opt.results.wording import figure

Value: TypeAlias = str | int | float | date
"""A cell of a table. Empty text stands for no value."""

_MAX_DECIMALS = 9  # times that need more, or that reach _HUGE, get an exponent
_HUGE = 1e15
_SYMBOLS = {"milliseconds": "ms", "seconds": "s", "minutes": "min", "hours": "h"}
_SYMBOLS |= {"days": "d", "weeks": "wk"}
_SECONDS = {"ms": 0.001, "s": 1, "min": 60}
_BRIEF_MILLISECONDS = 120_000  # where the median piece is shorter, clock times show seconds


@dataclass(frozen=True)
class TimeFormat:
    """How one plan's times are written.

    Attributes
    ----------
    decimals
        The places to which they are rounded.
    unit
        The symbol of their unit, such as "min". It is empty if the unit is not known.
    calendar
        What turns a moment of the plan into a date, or None.
    has_seconds
        Whether clock times show their seconds.
    """

    decimals: int
    unit: str = ""
    calendar: Calendar | None = None
    has_seconds: bool = False

    @classmethod
    def of(cls, schedule: Schedule) -> Self:
        """Keep four digits of the makespan (three in a known unit), and two of a median piece."""
        unit, (*_, start, end) = schedule.instance.unit, schedule.columns
        typical = float(np.median(end - start))
        decimals = max(_places(schedule.makespan, 3 if unit else 4), _places(typical, 2))
        if unit is None:
            return cls(decimals)
        is_brief = typical * unit.milliseconds < _BRIEF_MILLISECONDS
        return cls(decimals, _SYMBOLS.get(unit.name, ""), schedule.instance.calendar, is_brief)

    def with_digits(self, time: float, digits: int) -> Self:
        """The format that shows so many significant digits of this time."""
        return replace(self, decimals=_places(time, digits))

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
                if whole >= 100 and large == "h":
                    whole, rest = whole + (rest >= 30), 0
                return f"{whole:,} {large}" + f" {rest} {small}" * (rest > 0)
        return self.text(time)

    def on_clock(self, times: Iterable[Value], *, as_end: bool) -> list[Value]:
        """Working times as what the clock on the wall shows, or as they are with no calendar.

        One that was given as a date is that date. One beyond the calendar's reach stays a number.
        """
        shown, calendar = list(times), self.calendar
        if calendar is None:
            return shown
        for at, each in enumerate(shown):
            if isinstance(given := date_of(each), datetime) and given.tzinfo and calendar.timezone:
                given = given.astimezone(zone_of(calendar.timezone)).replace(tzinfo=None)
            shown[at] = given or each
        plain = {at: each for at, each in enumerate(shown) if isinstance(each, int | float)}
        try:
            moments = calendar.clock_times(list(plain.values()), as_end=as_end).tolist()
        except InputError:
            if len(plain) == 1:
                return shown
            moments = [self.on_clock([each], as_end=as_end)[0] for each in plain.values()]
        for at, moment in zip(plain, moments, strict=True):
            shown[at] = moment
        return shown

    def moment(self, time: float, *, as_end: bool = True, with_year: bool = False) -> str:
        """A point in the plan: "Fri 15 Jan 14:30", or with no calendar as `text` has it."""
        (shown,) = self.on_clock([time], as_end=as_end)
        if isinstance(shown, date):
            return self.date_text(shown, as_end=as_end, with_year=with_year)
        return self.text(time)

    def date_text(self, moment: date, *, as_end: bool = False, with_year: bool = False) -> str:
        """A date or a clock time. It names its year if the plan starts in another one."""
        clock = ""
        if isinstance(moment, datetime):
            # A clock drops the seconds that it does not show, and so does a spreadsheet.
            moment = (moment + timedelta(seconds=0.5)).replace(microsecond=0)
            clock = f" {moment:%H:%M:%S}" if self.has_seconds else f" {moment:%H:%M}"
            if as_end and moment == datetime.combine(moment, datetime.min.time()):
                moment, clock = moment - timedelta(days=1), clock.replace("00", "24", 1)
        with_year |= self.calendar is None or moment.year != self.calendar.start.year
        return f"{moment:%a} {moment.day} {moment:%b}{f' {moment.year}' * with_year}{clock}"


def _places(value: float, digits: int) -> int:
    """The decimals that show so many significant digits of a value."""
    return max(digits - 1 - math.floor(math.log10(value)), 0) if value > 0 else 0
