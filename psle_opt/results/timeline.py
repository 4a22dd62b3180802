"""Where things stand on the time axis, in the Gantt chart and on the page alike."""

from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike

from psle_opt.core.arrays import Floats
from psle_opt.core.errors import InputError
from psle_opt.core.schedule import Schedule
from psle_opt.results.orders import waiting
from psle_opt.results.times import TimeFormat

_DAY = np.timedelta64(1, "D")
_SECOND = 1 / 86_400  # the least length of an axis of dates
_MAX_REACH = 1.25  # the axis grows to so many times the plan's length for the sake of a due time
_MARGIN = 1.1  # time off is known for so many times the longest axis


class Timeline:
    """An axis of working time, or with a calendar of days since ``epoch`` on the wall clock.

    Attributes
    ----------
    start, end
        Where each piece starts and ends.
    origin, finish
        Where the plan does.
    limit
        The farthest due time for which the axis may grow.
    """

    def __init__(self, schedule: Schedule, epoch: str = "1970-01-01") -> None:
        self.schedule, self.times = schedule, TimeFormat.of(schedule)
        self.calendar, self.epoch = schedule.instance.calendar, np.datetime64(epoch)
        self.start = self.place(schedule.columns.start)
        # In the hour that repeats when the clocks go back, an end may read earlier than its start.
        self.end = np.maximum(self.place(schedule.columns.end, as_end=True), self.start)
        self.origin, self.finish = float(self.place([0.0])[0]), float(self.end.max())
        if self.calendar is not None:
            self.finish = max(self.finish, self.origin + _SECOND)
        self.limit = self.origin + _MAX_REACH * (self.finish - self.origin)

    def _days(self, moments: ArrayLike | list[date]) -> Floats:
        days: Floats = (np.asarray(moments, "datetime64[us]") - self.epoch) / _DAY
        return days

    def place(self, times: ArrayLike, *, as_end: bool = False) -> Floats:
        """Where work starts, or ends, at these working times."""
        if self.calendar is None:
            return np.asarray(times, np.float64)
        return self._days(self.calendar.clock_times(times, as_end=as_end))

    def after_setups(self) -> Floats:
        """Where each piece's work begins."""
        return self.place(self.schedule.columns.start + self.schedule.setups).clip(
            self.start, self.end
        )

    def before_waiting(self) -> Floats:
        """Where each piece's machine begins to wait for it, which is its start if it need not."""
        return self.place(self.schedule.columns.start - waiting(self.schedule))

    def due(self) -> Floats:
        """Where each piece is due, or infinity. A due date stands at its end, even on a day off."""
        if self.calendar is None:
            return self.schedule.due
        stated = ("" if job.due is None else job.due for job in self.schedule.instance.jobs)
        shown = self.times.on_clock(stated, as_end=True)
        moments = {
            job: each if isinstance(each, datetime) else each + timedelta(days=1)
            for job, each in enumerate(shown)
            if isinstance(each, date)
        }
        places = np.full(len(shown), np.inf)
        places[list(moments)] = self._days(list(moments.values()))
        return places[self.schedule.columns.job]

    def time_off(self) -> tuple[Floats, Floats]:
        """Where each stretch of time off begins and ends. There are none without a calendar."""
        if self.calendar is None:
            return np.empty(0), np.empty(0)
        length = timedelta(days=_MARGIN * (self.limit - self.origin))
        try:
            edge = self.calendar.starts_at([0.0])[0] + length
            until = self.calendar.working_times([edge])[0] * (1 + 1e-6)
            begins, ends = self.calendar.periods(until)
        except InputError:  # the plan all but ends where the calendar does
            begins, ends = self.calendar.periods(self.schedule.makespan)
        return self._days(ends[:-1]), self._days(begins[1:])

    @property
    def label(self) -> str:
        """What to call the axis."""
        if self.calendar is None:
            return f"time ({self.times.unit})" if self.times.unit else "time"
        return f"time in {self.calendar.timezone}" if self.calendar.timezone else ""
