"""The calendar that a team shares."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date, datetime, time, tzinfo
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.calendars.days_off import Holidays, checked_holidays, days_off
from psle_opt.core.calendars.hours import Shift, shifts_in
from psle_opt.core.calendars.periods import ROUNDING, Clock, Periods
from psle_opt.core.calendars.timeline import MAX_YEARS, Timeline
from psle_opt.core.calendars.zones import (
    instant_of,
    moment_at,
    wall_clock_at,
    zone_name,
    zone_of,
)
from psle_opt.core.errors import InputError
from psle_opt.core.moments import as_moment
from psle_opt.core.units import DAYS, ROUND_THE_CLOCK, Unit, WorkingTime, as_unit
from psle_opt.core.values import show

_YEARS_SAVED = 3
"""A saved calendar lists the public holidays of so many years, since later laws may change them."""


@dataclass(frozen=True, init=False, repr=False)
class Calendar:
    """When a team works. It turns the working time of a plan into clock time, and back.

    Work pauses outside the hours and then resumes. The solvers see only working time, so a
    calendar changes a problem only through the dates that it converts.

    Parameters
    ----------
    start
        When the plan starts: a date, a date-time, or ISO text such as ``"2027-01-11 06:00"``.
    hours
        The weekly hours, such as ``"Mon-Fri 06:00-10:00 10:30-14:30; Sat 06:00-12:00"``. A shift
        past midnight belongs to the day on which it starts. By default all day, every day.
    holidays
        A country's code such as ``"PL"``, with a region if need be, as in ``"DE-BY"``. Or dates,
        or a list of both. No shift starts on these days.
    timezone
        A name such as ``"Europe/Warsaw"``. A shift then lasts as long as it really does when the
        clocks change, and clock times carry the zone. By default that of ``start``, if it has one.
    unit
        The unit of the times, unless they name one: ``"s"``, ``"min"``, ``"h"``, ``"d"`` or
        ``"w"``. A day and a week are those of the hours.

    Examples
    --------
    >>> calendar = Calendar("2027-01-11 06:00", hours="Mon-Fri 06:00-14:00", unit="h")
    >>> print(*calendar.ends_at([8, 41]), sep=", ")
    2027-01-11 14:00:00, 2027-01-18 07:00:00
    >>> calendar.working_times([date(2027, 1, 15)], as_end=True).tolist()
    [40.0]
    """

    start: datetime
    _: KW_ONLY
    hours: str | None = field(compare=False)
    holidays: tuple[str | date, ...]
    timezone: str | None
    unit: Unit | None
    _shifts: tuple[Shift, ...] = field(init=False)
    _origin: int = field(init=False)

    def __init__(
        self,
        start: str | date | np.datetime64,
        *,
        hours: str | None = None,
        holidays: Holidays = None,
        timezone: str | tzinfo | None = None,
        unit: str | Unit | None = None,
    ) -> None:
        moment = as_moment(start, "the start")
        if moment is None or not 1900 <= moment.year < 9000:
            raise InputError(
                f"the start is {show(str(start))}; give a date from 1900 on, "
                "such as 2027-01-11 or 2027-01-11 06:00"
            )
        moment = moment if isinstance(moment, datetime) else datetime.combine(moment, time())
        zone = moment.tzinfo if timezone is None else timezone
        vars(self).update(
            hours=hours,
            holidays=checked_holidays(holidays),
            timezone=None if zone is None else zone_name(zone),
            _shifts=shifts_in(hours),
        )
        clock = None if self.timezone is None else zone_of(self.timezone)
        origin = instant_of(moment, clock)
        length = None if unit is None else as_unit(unit)
        vars(self).update(
            start=wall_clock_at(origin, clock),
            _origin=origin,
            unit=self._in_these_hours(length) if length and isinstance(unit, str) else length,
        )

    @cached_property
    def _timeline(self) -> Timeline:
        zone = None if self.timezone is None else zone_of(self.timezone)
        return Timeline(self._shifts, self._holidays_in, zone, self._origin)

    def _holidays_in(self, years: range) -> set[date]:
        saved: dict[int, list[date]] = vars(self).get("_saved", {})
        known = {day for year in years for day in saved.get(year, ())}
        return known | days_off(self.holidays, [year for year in years if year not in saved])

    @property
    def working_time(self) -> WorkingTime:
        """The hours in a working day and the days in a week, or None for both if days differ."""
        minutes = self._minutes_by_weekday()
        if len(set(minutes)) > 1:
            return WorkingTime()
        return WorkingTime(minutes[0] / 60, len(minutes))

    def _minutes_by_weekday(self) -> list[int]:
        days = ([s.end - s.begin for s in self._shifts if s.weekday == day] for day in range(7))
        return [sum(day) for day in days if day]

    def _in_these_hours(self, unit: Unit, given: WorkingTime = ROUND_THE_CLOCK) -> Unit:
        """A day or a week as long as the hours make it, unless that is given, or any other unit."""
        minutes = self._minutes_by_weekday()
        hours = given.day_hours or sum(minutes) / len(minutes) / 60
        if unit.name == DAYS.name and not (given.day_hours or self.working_time.day_hours):
            raise InputError(
                "the times are in days, but the working days differ in length; "
                "give the hours in such a day with --day-hours, or give the times in hours"
            )
        return WorkingTime(hours, given.week_days or len(minutes)).resize(unit)

    def in_unit(self, unit: Unit, working_time: WorkingTime | None = None) -> Calendar:
        """The calendar for times in another unit.

        Parameters
        ----------
        unit, working_time
            As `Jobs` has them. The hours give a day or a week the length that ``working_time``
            leaves open. With None, the unit keeps its length.
        """
        unit = unit if working_time is None else self._in_these_hours(unit, working_time)
        return self if unit == self.unit else replace(self, unit=unit)

    def starts_at(self, times: ArrayLike) -> list[datetime]:
        """When work starts at these working times. At the end of a shift, that is the next one.

        Parameters
        ----------
        times
            Working times from the plan's start.
        """
        return self._timeline.moments(self._instants(times, as_end=False))

    def ends_at(self, times: ArrayLike) -> list[datetime]:
        """When work ends at these working times. Work that ends with a shift ends then.

        Parameters
        ----------
        times
            Working times from the plan's start.
        """
        return self._timeline.moments(self._instants(times, as_end=True))

    def spans(self, starts: ArrayLike, ends: ArrayLike) -> tuple[list[datetime], list[datetime]]:
        """`starts_at` and `ends_at` for pieces of work, of which none ends before it starts.

        Parameters
        ----------
        starts, ends
            Each piece's working times.
        """
        last = self._instants(ends, as_end=True)
        return self._timeline.moments(
            np.minimum(self._instants(starts, False), last)
        ), self._timeline.moments(last)

    def clock_times(self, times: ArrayLike, *, as_end: bool = False) -> Clock:
        """What the clock on the wall shows at these working times, as an array with no zone.

        Parameters
        ----------
        times
            Working times from the plan's start.
        as_end
            Whether work ends at them, as in `ends_at`, or starts.
        """
        return self._timeline.wall_clock(self._instants(times, as_end))

    def working_times(
        self, moments: Iterable[date | np.datetime64 | str], *, as_end: bool = False
    ) -> Floats:
        """The working time done by each moment, which is negative before the start.

        Parameters
        ----------
        moments
            Dates or date-times. One with no zone is on the calendar's clock.
        as_end
            Whether a date stands for its end, as a due date does, or for its beginning.
        """
        timeline = self._timeline
        instants = [timeline.instant(_checked(each), as_end) for each in moments]
        return timeline.done_by(np.array(instants, np.int64)) / self._microseconds

    def periods(self, until: float) -> tuple[Clock, Clock]:
        """When each stretch of work begins and ends, on the wall clock. Time off lies between.

        Parameters
        ----------
        until
            A working time. The last stretch ends with the shift in which it is reached.
        """
        table, shifts = self._shifts_until(until)
        begin, end = np.maximum(table.begin[shifts], self._origin), table.end[shifts]
        is_break = begin[1:] > end[:-1]
        begin, end = begin[np.append(True, is_break)], end[np.append(is_break, True)]
        return self._timeline.wall_clock(begin), self._timeline.wall_clock(end)

    def days(self, until: float) -> tuple[list[date], Floats]:
        """The working days, and the working times at their edges, of which there is one more.

        A night shift counts for the day on which it starts.

        Parameters
        ----------
        until
            A working time. The last day is the one on which it is reached.
        """
        table, shifts = self._shifts_until(until)
        day = np.maximum.accumulate(table.day)
        days = np.unique(day[shifts])
        edges = table.done[day.searchsorted(days, "right")]
        return days.tolist(), np.append(0, edges) / self._microseconds

    def _shifts_until(self, until: float) -> tuple[Periods, slice]:
        reach = max(until * self._microseconds * (1 - ROUNDING), 0.5)
        table = self._reaching(0.0, reach)
        first, stop = table.done.searchsorted(0, "right") - 1, table.done.searchsorted(reach)
        return table, slice(first, stop)

    @property
    def _microseconds(self) -> int:
        if self.unit is None:
            raise InputError(
                "the times name no unit, and a calendar needs one; give it as in --unit min, "
                'or in Python as Calendar(..., unit="min")'
            )
        return self.unit.milliseconds * 1000

    def _instants(self, times: ArrayLike, as_end: bool) -> Ints:
        scaled = np.array(times, np.float64, ndmin=1) * self._microseconds
        if not np.isfinite(scaled).all():
            raise InputError("a working time must be finite to have a clock time")
        table = self._reaching(scaled.min(initial=0.0), scaled.max(initial=0.0))
        return table.instants(scaled, as_end)

    def _reaching(self, least: float, most: float) -> Periods:
        if (table := self._timeline.reaching(least, most)) is not None:
            return table
        if self._timeline.reaching(0.0, most) is not None:
            raise InputError(f"a working time is more than {MAX_YEARS} years before the start")
        raise InputError(
            f"the plan would end more than {MAX_YEARS} years after its start, with "
            f"{most / self._microseconds:,.6g} {self.unit and self.unit.name} of working time; "
            "check the unit of the times, the hours and the holidays"
        )

    def _stated(self) -> dict[str, Any]:
        holidays = list(map(str, self.holidays))
        return {"hours": self.hours, "holidays": holidays, "timezone": self.timezone}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_timeline"}

    def __repr__(self) -> str:
        stated = self._stated() | {"unit": self.unit and self.unit.name}
        more = "".join(f", {key}={value!r}" for key, value in stated.items() if value)
        return f"Calendar({str(self.start)!r}{more})"


def _checked(given: object) -> date:
    if (moment := as_moment(given, "a date")) is None:
        raise InputError(f"{show(given)} is no date such as 2027-01-15")
    return moment


def calendar_to_dict(calendar: Calendar) -> dict[str, Any]:
    """The calendar as JSON data, without its unit."""
    start = moment_at(calendar._origin, calendar._timeline.zone)
    data = {"start": start.isoformat(), **calendar._stated()}
    if any(isinstance(entry, str) for entry in calendar.holidays):
        years = range(start.year, start.year + _YEARS_SAVED)
        days = sorted(calendar._holidays_in(years))
        data["days_off"] = {str(y): [str(day) for day in days if day.year == y] for y in years}
    return data


def with_days_off(calendar: Calendar, days: Mapping[str, Any]) -> Calendar:
    """The calendar, with the holidays that it had in some years when it was saved."""
    if not all(re.fullmatch("[0-9]{4}", year) and isinstance(days[year], list) for year in days):
        raise InputError(f'"days_off" is {show(days)}; give a list of dates for each year')
    saved = {int(y): [date.fromordinal(_checked(d).toordinal()) for d in days[y]] for y in days}
    restored = replace(calendar)
    vars(restored)["_saved"] = saved
    return restored
