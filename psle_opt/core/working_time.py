"""How `Instance.of` settles the unit of the times, and counts dates and durations in it."""

import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.errors import InputError
from psle_opt.core.frozen import FrozenMap
from psle_opt.core.jobs import Job, changed, least_time
from psle_opt.core.moments import Dated, Seconds, date_of
from psle_opt.core.normal_form import job_name
from psle_opt.core.team import Machine, machine_names
from psle_opt.core.units import ROUND_THE_CLOCK, SECONDS, Unit
from psle_opt.core.values import DURATIONS, seconds, show

_CALLER = 4  # the user's line, which called a function that called Instance.of
_CONVERTED = (date, Dated, Seconds, FrozenMap)


class TimeScale(NamedTuple):
    """The unit of a problem's times and its calendar, as far as it has them."""

    unit: Unit | None
    calendar: Calendar | None

    @classmethod
    def of(cls, p: object, values: Sequence[Any], calendar: object) -> "TimeScale":
        """The scale for the times or jobs ``values``, which came in ``p``."""
        stored = getattr(p, "calendar", None)
        stored = stored if isinstance(stored, Calendar) else None
        calendar = stored if calendar is None else calendar
        unit = getattr(p, "unit", None)
        if not isinstance(unit, Unit):
            times = (least_time(each) if isinstance(each, Job) else each for each in values)
            unit = SECONDS if all(isinstance(t, (Seconds, *DURATIONS)) for t in times) else None
        if calendar is None:
            return cls(unit, None)
        if not isinstance(calendar, Calendar):
            raise InputError(f"calendar is {show(calendar)}; give a psle_opt.Calendar")
        if unit is not None:
            if calendar.unit is not None and calendar.unit.name != unit.name:
                warnings.warn(
                    f"the times are in {unit.name}, so the calendar's unit, "
                    f"{calendar.unit.name}, is not used",
                    stacklevel=_CALLER,
                )
            is_settled = stored is not None and stored.unit == unit
            working = None if is_settled else getattr(p, "working_time", ROUND_THE_CLOCK)
            calendar = calendar.in_unit(unit, working)
        calendar.working_times([])  # refuses a calendar that still has no unit
        return cls(calendar.unit, calendar)

    def jobs(self, jobs: Sequence[Any], names: tuple[str, ...] | None) -> list[Any]:
        """The jobs and plain times, with every date and duration as a number."""
        converted = [self._length(job) for job in jobs]
        indices = [index for index, job in enumerate(jobs) if isinstance(job, Job)]
        for key in ("time", "setup", "release", "due"):
            own = ((index, getattr(jobs[index], key)) for index in indices)
            given = {index: value for index, value in own if isinstance(value, _CONVERTED)}
            numbers = self._numbers(given, key, lambda job: f"job {show(job_name(names, job))}")
            for index, number in numbers.items():
                if number is not given[index]:
                    converted[index] = changed(converted[index], **{key: number})
        return converted

    def team(self, team: Sequence[Machine]) -> tuple[Machine, ...]:
        """The machines, with every ready time as a number."""
        given = {
            at: each.ready for at, each in enumerate(team) if isinstance(each.ready, _CONVERTED)
        }
        if not given:
            return tuple(team)
        ready = self._numbers(given, "ready", lambda at: f"machine {show(machine_names(team)[at])}")
        return tuple(replace(m, ready=ready[at]) if at in ready else m for at, m in enumerate(team))

    def _length(self, value: Any) -> Any:
        """A duration, or one for each machine, in the unit. Anything else stays as it is."""
        if isinstance(value, FrozenMap) and any(isinstance(t, Seconds) for t in value.values()):
            return FrozenMap({machine: self._length(time) for machine, time in value.items()})
        if isinstance(value, (Seconds, *DURATIONS)):
            return (self.unit or SECONDS).from_seconds(seconds(value, "a time"))
        return value

    def _numbers(
        self, given: dict[int, Any], field: str, owner: Callable[[int], str]
    ) -> dict[int, Any]:
        """One field's values as working times. ``owner`` names the job or machine at an index."""
        dates = {at: date_of(value) for at, value in given.items() if self._is_uncounted(value)}
        try:
            times = self._working_times(dates.values(), field)
        except InputError:
            for at, moment in dates.items():  # one by one, to name the first at fault
                try:
                    self._working_times([moment], field)
                except InputError as error:
                    raise InputError(f"{owner(at)}: {field}: {error}") from None
            raise
        lengths = {at: self._length(value) for at, value in given.items() if at not in dates}
        return lengths | dict(zip(dates, times, strict=True))

    def _is_uncounted(self, value: object) -> bool:
        """Whether a value is a date, or the working time of one under another calendar."""
        if not isinstance(value, Dated):
            return isinstance(value, date)
        return self.calendar not in (None, value.calendar)

    def _working_times(self, dates: Collection[Any], field: str) -> list[Dated]:
        if not dates:
            return []
        if self.calendar is None:
            raise InputError(
                f"{next(iter(dates))} is a date, which needs a calendar: give --start (in "
                "Python, calendar=), or a working time counted from the plan's start"
            )
        times = self.calendar.working_times(dates, as_end=field == "due")
        times = times if field == "due" else times.clip(min=0.0)
        return [Dated(*pair, self.calendar) for pair in zip(times.tolist(), dates, strict=True)]
