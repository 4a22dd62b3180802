"""Every shift in a range of days, as a table that converts working time in both directions."""

from collections.abc import Collection, Sequence
from datetime import date, tzinfo
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.calendars.hours import Shift
from psle_opt.core.calendars.zones import instant_of

Clock: TypeAlias = NDArray[np.datetime64]

ROUNDING = 1e-9
"""Work ends with a shift if it is off by at most this share, which also decides what is late."""


class Periods(NamedTuple):
    """The shifts of the days from ``first`` to ``last``, in order. All times are microseconds.

    Attributes
    ----------
    day
        The day to which each shift belongs.
    begin, end
        The instants between which it lasts.
    done
        The working time from the plan's start to each shift's beginning, and to the last one's end.
    """

    first: date
    last: date
    day: Clock
    begin: Ints
    end: Ints
    done: Ints

    def done_by(self, instants: Ints) -> Ints:
        """The working time at these instants."""
        if not len(self.begin):
            return np.zeros_like(instants)
        shift = np.maximum(self.begin.searchsorted(instants, "right") - 1, 0)
        begin = self.begin[shift]
        done: Ints = self.done[shift] + instants.clip(begin, self.end[shift]) - begin
        return done

    def instants(self, times: Floats, as_end: bool) -> Ints:
        """When these working times are reached, or else when work goes on from them."""
        slack = np.maximum(np.abs(times) * ROUNDING, 0.5)
        shift = self.done.searchsorted(times + slack, "right") - 1
        if as_end:  # no work has ended at time 0, so that is where the first work starts
            is_start = np.abs(times) <= slack
            shift = np.where(is_start, shift, self.done.searchsorted(times - slack) - 1)
        before, after = self.done[shift], self.done[shift + 1]
        exact = np.where(after - times <= slack, after, np.rint(times).astype(np.int64))
        instants: Ints = self.begin[shift] + np.where(times - before <= slack, 0, exact - before)
        return instants


def lay_out(
    shifts: Sequence[Shift],
    holidays: Collection[date],
    zone: tzinfo | None,
    start: int,
    first: date,
    last: date,
) -> Periods:
    """The table for a range of days, which includes that of the instant ``start``."""
    days = np.arange(np.datetime64(first), np.datetime64(last) + 1)
    weekdays = (np.arange(len(days)) + first.weekday()) % 7
    is_worked = ~np.isin(days, np.array(list(holidays), "datetime64[D]"))
    weekday, *minutes = np.array(shifts).T
    day, shift = np.nonzero((weekdays[:, None] == weekday) & is_worked[:, None])
    clock = (days[day] + np.array(minutes, "timedelta64[m]")[:, shift]).astype("datetime64[us]")
    edges = clock.astype(np.int64)
    if zone is not None:
        edges = np.array([[instant_of(at, zone) for at in row] for row in clock.tolist()], np.int64)
    kept = np.flatnonzero(edges[0] < edges[1])  # the clock may skip a whole shift
    kept = kept[edges[0, kept].argsort(kind="stable")]
    begin, end = edges[:, kept]
    table = Periods(first, last, days[day[kept]], begin, end, np.append(0, (end - begin).cumsum()))
    return table._replace(done=table.done - table.done_by(np.array([start]))[0])
