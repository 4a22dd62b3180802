"""The shifts round the start of a plan, laid out as far as they are needed."""

from collections.abc import Callable, Collection, Sequence
from datetime import date, datetime, time, timedelta, tzinfo

import numpy as np

from psle_opt.core.arrays import Ints
from psle_opt.core.calendars.hours import Shift
from psle_opt.core.calendars.periods import ROUNDING, Clock, Periods, lay_out
from psle_opt.core.calendars.zones import SECOND, instant_of, moment_at, wall_clock_at
from psle_opt.core.errors import InputError

MAX_YEARS = 100
"""How far a calendar reaches, both before and after its start."""

REACH = timedelta(days=MAX_YEARS * 365.25)
_MARGIN = timedelta(days=3)  # a shift ends within two days of the midnight that it counts from


class Timeline:
    """Converts between instants and working times, which count from the instant ``origin``.

    ``holidays_in`` gives the holidays of some years.
    """

    def __init__(
        self,
        shifts: Sequence[Shift],
        holidays_in: Callable[[range], Collection[date]],
        zone: tzinfo | None,
        origin: int,
    ) -> None:
        self.shifts, self.holidays_in, self.zone, self.origin = shifts, holidays_in, zone, origin
        self.today = wall_clock_at(origin, zone).date()
        self._table: Periods | None = None

    def covering(self, first: date, last: date) -> Periods:
        """A table for these days at least. The widest one so far is kept."""
        first, last, table = first - _MARGIN, last + _MARGIN, self._table
        if table is not None:
            if table.first <= first and last <= table.last:
                return table
            first, last = min(first, table.first), max(last, table.last)
        last = date(last.year, 12, 31)  # so that a run of ever later days needs few tables
        holidays = self.holidays_in(range(first.year, last.year + 1))
        self._table = table = lay_out(self.shifts, holidays, self.zone, self.origin, first, last)
        return table

    def reaching(self, least: float, most: float) -> Periods | None:
        """A table with work to spare round these working times, or None if they are too far."""
        today, table = self.today, self.covering(self.today, self.today)
        low, high = least * (1 + 2 * ROUNDING) - 1, most * (1 + 2 * ROUNDING) + 1
        while (is_short := table.done[-1] <= high) or (least < 0 and table.done[0] >= low):
            span = table.last - today if is_short else today - table.first
            if span >= REACH:
                return None
            span = min(4 * span + timedelta(weeks=2), REACH)
            table = self.covering(*(today, today + span) if is_short else (today - span, today))
        return table

    def done_by(self, instants: Ints) -> Ints:
        """The working time at these instants."""
        ends = instants.min(initial=self.origin), instants.max(initial=self.origin)
        first, last = (wall_clock_at(int(each), self.zone).date() for each in ends)
        return self.covering(first, last).done_by(instants)

    def instant(self, moment: date, as_end: bool) -> int:
        """The instant of a date-time, or of the beginning or the end of a date."""
        if abs(moment.toordinal() - self.today.toordinal()) > REACH.days:
            raise InputError(
                f"{moment} is more than {MAX_YEARS} years from the start, {self.today}"
            )
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment + timedelta(days=as_end), time())
        if moment.tzinfo is not None and self.zone is None:
            raise InputError(f"{moment} has a time zone, so the calendar needs one (--timezone)")
        return instant_of(moment, self.zone)

    def moments(self, instants: Ints) -> list[datetime]:
        """Instants as date-times, which carry the zone if there is one."""
        if (zone := self.zone) is None:
            return list(instants.astype("datetime64[us]").tolist())
        return [moment_at(instant, zone) for instant in instants.tolist()]

    def wall_clock(self, instants: Ints) -> Clock:
        """What the clock shows at these instants."""
        if self.zone is not None:
            offsets = [(at.utcoffset() or timedelta()) for at in self.moments(instants)]
            instants = instants + SECOND * np.array([o.total_seconds() for o in offsets], np.int64)
        return instants.astype("datetime64[us]")
