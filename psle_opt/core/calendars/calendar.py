"""The calendar that a team shares."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date, datetime, time, timedelta, tzinfo
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.calendars.days_off import Holidays, checked_holidays, days_off
from psle_opt.core.calendars.hours import Shift, shifts_in
from psle_opt.core.calendars.periods import ROUNDING, Periods, lay_out
from psle_opt.core.calendars.zones import (
    SECOND,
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

Clock: TypeAlias = NDArray[np.datetime64]

MAX_YEARS = 100
"""How far a calendar reaches, both before and after its start."""

_REACH = timedelta(days=MAX_YEARS * 365.25)
_MARGIN = timedelta(days=3)  # a shift ends within two days of the midnight that it counts from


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
        origin = instant_of(moment, self._zone)
        length = None if unit is None else as_unit(unit)
        vars(self).update(
            start=wall_clock_at(origin, self._zone),
            _origin=origin,
            unit=self._in_these_hours(length) if length and isinstance(unit, str) else length,
        )

    @cached_property
    def _zone(self) -> tzinfo | None:
        return None if self.timezone is None else zone_of(self.timezone)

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
        return self._moments(self._instants(times, as_end=False))

    def ends_at(self, times: ArrayLike) -> list[datetime]:
        """When work ends at these working times. Work that ends with a shift ends then.

        Parameters
        ----------
        times
            Working times from the plan's start.
        """
        return self._moments(self._instants(times, as_end=True))

    def spans(self, starts: ArrayLike, ends: ArrayLike) -> tuple[list[datetime], list[datetime]]:
        """`starts_at` and `ends_at` for pieces of work, of which none ends before it starts.

        Parameters
        ----------
        starts, ends
            Each piece's working times.
        """
        last = self._instants(ends, as_end=True)
        return self._moments(np.minimum(self._instants(starts, False), last)), self._moments(last)

    def clock_times(self, times: ArrayLike, *, as_end: bool = False) -> Clock:
        """What the clock on the wall shows at these working times, as an array with no zone.

        Parameters
        ----------
        times
            Working times from the plan's start.
        as_end
            Whether work ends at them, as in `ends_at`, or starts.
        """
        return self._wall_clock(self._instants(times, as_end))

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
        instants = np.array([self._instant(each, as_end) for each in moments], np.int64)
        ends = instants.min(initial=self._origin), instants.max(initial=self._origin)
        first, last = (wall_clock_at(int(each), self._zone).date() for each in ends)
        return self._covering(first, last).done_by(instants) / self._microseconds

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
        return self._wall_clock(begin), self._wall_clock(end)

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

    def _instant(self, given: object, as_end: bool) -> int:
        if (moment := as_moment(given, "a date")) is None:
            raise InputError(f"{show(given)} is no date such as 2027-01-15")
        if abs(moment.toordinal() - self.start.toordinal()) > _REACH.days:
            raise InputError(
                f"{moment} is more than {MAX_YEARS} years from the start, {self.start.date()}"
            )
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment + timedelta(days=as_end), time())
        if moment.tzinfo is not None and self._zone is None:
            raise InputError(f"{moment} has a time zone, so the calendar needs one (--timezone)")
        return instant_of(moment, self._zone)

    def _instants(self, times: ArrayLike, as_end: bool) -> Ints:
        scaled = np.array(times, np.float64, ndmin=1) * self._microseconds
        if not np.isfinite(scaled).all():
            raise InputError("a working time must be finite to have a clock time")
        table = self._reaching(scaled.min(initial=0.0), scaled.max(initial=0.0))
        return table.instants(scaled, as_end)

    def _moments(self, instants: Ints) -> list[datetime]:
        if (zone := self._zone) is None:
            return list(instants.astype("datetime64[us]").tolist())
        return [moment_at(instant, zone) for instant in instants.tolist()]

    def _wall_clock(self, instants: Ints) -> Clock:
        if self._zone is not None:
            offsets = [(at.utcoffset() or timedelta()) for at in self._moments(instants)]
            instants = instants + SECOND * np.array([o.total_seconds() for o in offsets], np.int64)
        return instants.astype("datetime64[us]")

    def _reaching(self, least: float, most: float) -> Periods:
        """A table with work to spare on both sides of these working times, in microseconds."""
        today, weeks = self.start.date(), timedelta(weeks=2)
        table = self._covering(today, today)
        low, high = least * (1 + 2 * ROUNDING) - 1, most * (1 + 2 * ROUNDING) + 1
        while (is_short := table.done[-1] <= high) or (least < 0 and table.done[0] >= low):
            span = table.last - today if is_short else today - table.first
            if span >= _REACH:
                raise InputError(self._too_far(most if is_short else least))
            span = min(4 * span + weeks, _REACH)
            table = self._covering(*(today, today + span) if is_short else (today - span, today))
        return table

    def _too_far(self, microseconds: float) -> str:
        length = f"{microseconds / self._microseconds:,.6g} {self.unit and self.unit.name}"
        if microseconds < 0:
            return f"{length} is more than {MAX_YEARS} years before the start"
        return (
            f"the plan would end more than {MAX_YEARS} years after its start, with {length} of "
            "working time; check the unit of the times, the hours and the holidays"
        )

    def _covering(self, first: date, last: date) -> Periods:
        """A table for these days at least. The widest one so far is kept."""
        first, last = first - _MARGIN, last + _MARGIN
        table: Periods | None = vars(self).get("_table")
        if table is not None:
            if table.first <= first and last <= table.last:
                return table
            first, last = min(first, table.first), max(last, table.last)
        holidays = days_off(self.holidays, range(first.year, last.year + 1))
        table = lay_out(self._shifts, holidays, self._zone, self._origin, first, last)
        vars(self)["_table"] = table
        return table

    def to_dict(self) -> dict[str, Any]:
        """The calendar as JSON data."""
        return {
            "start": moment_at(self._origin, self._zone).isoformat(),
            "hours": self.hours,
            "holidays": list(map(str, self.holidays)),
            "timezone": self.timezone,
        }

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_table", "_zone")}

    def __repr__(self) -> str:
        stated = self.to_dict() | {"start": None, "unit": self.unit and self.unit.name}
        more = "".join(f", {key}={value!r}" for key, value in stated.items() if value)
        return f"Calendar({str(self.start)!r}{more})"
