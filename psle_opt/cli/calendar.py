"""The options that put a plan on the calendar."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Annotated, Any, ClassVar

from psle_opt.cli.groups import Title
from psle_opt.cli.options import text_option
from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.calendars.days_off import CODE
from psle_opt.core.calendars.zones import zone_of
from psle_opt.core.errors import InputError
from psle_opt.core.units import as_unit
from psle_opt.core.values import show
from psle_opt.files.loading import naming
from psle_opt.readers import Jobs
from psle_opt.readers.cells.dates import date_in
from psle_opt.readers.days_off import days_of, read_holidays, spans_in
from psle_opt.readers.settings import Settings

_DAYS_AHEAD = {"today": 0, "tomorrow": 1}


@dataclass(frozen=True, kw_only=True)
class CalendarOptions:
    """When the team works, and the unit of the times."""

    title: ClassVar[Title] = Title.CALENDAR

    start: Annotated[
        str | None,
        text_option(
            metavar="WHEN",
            help="When the plan starts, as '2027-01-11 06:00', or today, tomorrow or now. "
            "Due, release and ready times may then be dates.",
        ),
    ] = None
    hours: Annotated[
        str | None,
        text_option(
            metavar="TEXT",
            help="The weekly hours, as 'Mon-Fri 06:00-10:00 10:30-14:30; Sat 06:00-12:00'. "
            "By default all day, every day.",
        ),
    ] = None
    holidays: Annotated[
        list[str] | None,
        text_option(
            metavar="CODE|DATE|FILE",
            help="A country, as PL or DE-BY, a date, or a file of dates; may be repeated.",
        ),
    ] = None
    timezone: Annotated[
        str | None,
        text_option(metavar="NAME", help="Such as Europe/Warsaw, to follow the clock's changes."),
    ] = None
    unit: Annotated[
        str | None,
        text_option(metavar="s|min|h|d", help="The unit of the times, unless they name one."),
    ] = None

    @property
    def files(self) -> list[str]:
        """The files that are read."""
        return [text for text in self.holidays or () if os.path.isfile(text)]

    @cached_property
    def _made(self) -> dict[object, Calendar]:
        """Each calendar is made once, so that "now" is one moment and a file warns once."""
        return {}

    def resolve(self, date_order: str | None, stored: Calendar | None = None) -> Calendar | None:
        """The calendar of the flags. One that a saved plan stores gives what they leave out."""
        if self.start is None and stored is None:
            return None
        if stored not in self._made:
            stated: dict[str, Any] = {"hours": self.hours, "timezone": self.timezone}
            if self.start is not None:
                zone = self.timezone or (stored.timezone if stored else None)
                stated["start"] = _start(self.start, zone, date_order)
            if self.holidays:
                stated["holidays"] = list(_holidays(self.holidays, date_order))
            stated = {key: value for key, value in stated.items() if value is not None}
            if stored and not stated:
                return stored  # as it is, with the holidays that it was saved with
            self._made[stored] = replace(stored, **stated) if stored else Calendar(**stated)
        return self._made[stored]

    def given_to(self, jobs: Jobs, date_order: str | None) -> Jobs:
        """The jobs, with the calendar and the unit that they are to be planned with."""
        calendar = self.resolve(date_order, jobs.calendar)
        for name in ("hours", "holidays", "timezone") if calendar is None else ():
            if getattr(self, name):
                raise InputError(f"--{name} needs --start, such as --start '2027-01-11 06:00'")
        unit = jobs.unit or (None if self.unit is None else as_unit(self.unit))
        return replace(jobs, calendar=calendar, unit=unit)


def _start(text: str, zone: str | None, date_order: str | None) -> date:
    word = text.strip().lower()
    if word == "now" or word in _DAYS_AHEAD:
        now = datetime.now(zone_of(zone) if zone else None).replace(second=0, microsecond=0)
        return now if word == "now" else now.date() + timedelta(days=_DAYS_AHEAD[word])
    if (start := date_in(text, "--start", date_order)) is None:
        raise InputError(
            f"--start is {show(text)}; give a date such as 2027-01-11 or '2027-01-11 06:00', "
            "or today, tomorrow or now"
        )
    return start


def _holidays(texts: list[str], date_order: str | None) -> Iterator[str | date]:
    settings = Settings(date_order=date_order)
    dates = []
    for text in texts:
        if text.lower() == "none":
            continue
        if not os.path.isfile(text) and CODE.fullmatch(text):
            yield text
        elif not os.path.isfile(text) and (spans := spans_in(text, "--holidays")):
            dates += spans
        else:
            with naming("--holidays"):
                yield from read_holidays(text, settings)
    yield from days_of(dates, settings) if dates else ()
