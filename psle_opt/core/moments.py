"""Dates as users pass them, and numbers that remember the date or duration that they came from."""

from datetime import date, datetime, timedelta
from typing import Any, Self, TypeAlias

import numpy as np

from psle_opt.core.errors import InputError
from psle_opt.core.values import DURATIONS, seconds, show

When: TypeAlias = float | timedelta | date | np.datetime64 | str
"""A working time from the plan's start, or a date or a date-time, which may be ISO 8601 text."""

TimeOrDate: TypeAlias = Any
"""A float, or a date that waits for a calendar. In an `Instance` it is always a float."""


SERIAL_DATES = 43_831, 54_789
"""The numbers by which a spreadsheet stores the years 2020 to 2049."""


class Seconds(float):
    """A duration in seconds, which an instance converts if its times are in another unit."""


class Dated(float):
    """The working time at which ``calendar`` puts the date or date-time ``given``."""

    given: date
    calendar: object

    def __new__(cls, time: float, given: date, calendar: object) -> Self:
        """The time, with its date attached."""
        self = super().__new__(cls, time)
        self.given, self.calendar = given, calendar
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Dated, (float(self), self.given, self.calendar)


def date_of(time: object) -> date | None:
    """The date or date-time as which a due, release or ready time was given, if it was."""
    return time.given if isinstance(time, Dated) else time if isinstance(time, date) else None


def as_length(value: object, what: str) -> float:
    """A number as a float, or a duration as `Seconds`."""
    if isinstance(value, Seconds | Dated):
        return value
    number = seconds(value, what) + 0.0
    return Seconds(number) if isinstance(value, DURATIONS) else number


def as_moment(value: object, what: str) -> date | None:
    """A plain date or date-time, or None if the value is neither and is no ISO text of one."""
    if isinstance(value, str):
        text = value.strip()
        kind = date if len(text) == len("2027-01-15") else datetime
        try:
            return kind.fromisoformat(text) if text[4:5] == text[7:8] == "-" else None
        except ValueError:
            return None
    if not isinstance(value, date | np.datetime64):
        return None
    if value != value:
        raise InputError(f"{what} is NaT, which is no date")
    if isinstance(value, np.datetime64):
        is_day = np.datetime_data(value.dtype)[0] == "D"
        if isinstance(moment := (value if is_day else value.astype("datetime64[us]")).item(), date):
            return moment
        raise InputError(f"{what} is {show(str(value))}, which is outside the years 1 to 9999")
    if isinstance(value, datetime):  # a subclass, such as that of pandas, becomes a plain one
        return datetime.combine(value.date(), value.timetz())
    return value


def as_time_or_date(value: object, what: str) -> TimeOrDate:
    """A due, release or ready time as a float, or as a date or date-time."""
    if (moment := as_moment(value, what)) is not None:
        return moment
    if isinstance(value, str):
        raise InputError(
            f"{what} is {show(value)}, which is not a number, nor a date such as 2027-01-15"
        )
    return as_length(value, what)
