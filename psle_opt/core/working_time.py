"""How `Instance.of` settles the unit of the times, and counts dates and durations in it."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.errors import InputError
from psle_opt.core.frozen import FrozenMap
from psle_opt.core.jobs import Job, changed, least_time
from psle_opt.core.moments import Dated, Seconds, date_of
from psle_opt.core.team import Machine, machine_names
from psle_opt.core.units import ROUND_THE_CLOCK, SECONDS, Unit
from psle_opt.core.values import DURATIONS, seconds, show

_CALLER = 4  # the user's line, which called a function that called Instance.of
_CONVERTED = (date, Dated, Seconds, *DURATIONS)
_LENGTHS = ("setup", "release", "due")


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

    def jobs(self, jobs: Sequence[Any], names: Sequence[str] | None) -> list[Any]:
        """The jobs and plain times, with every date and duration as a number."""
        known: dict[object, float] = {}
        converted = []
        for index, job in enumerate(jobs):
            if not isinstance(job, Job):
                converted.append(self._number(job, "time", known))
                continue
            own, time = vars(job), job.time
            keys = [key for key in ("time", *_LENGTHS) if isinstance(own[key], _CONVERTED)]
            try:
                values: dict[str, Any] = {key: self._number(own[key], key, known) for key in keys}
            except InputError as error:
                name = names[index] if names else f"J{index + 1}"
                raise InputError(f"job {show(name)}: {error}") from None
            if isinstance(time, Mapping) and any(isinstance(t, Seconds) for t in time.values()):
                values["time"] = FrozenMap({m: self._number(time[m], "time", known) for m in time})
            converted.append(changed(job, **values) if values else job)
        return converted

    def team(self, team: Sequence[Machine]) -> tuple[Machine, ...]:
        """The machines, with every ready time as a number."""
        known: dict[object, float] = {}
        converted = list(team)
        for index, machine in enumerate(team):
            if isinstance(machine.ready, _CONVERTED):
                try:
                    ready = self._number(machine.ready, "ready", known)
                except InputError as error:
                    name = machine_names(team)[index]
                    raise InputError(f"machine {show(name)}: {error}") from None
                converted[index] = replace(machine, ready=ready)
        return tuple(converted)

    def _number(self, value: Any, field: str, known: dict[object, float]) -> Any:
        """One value as a working time. ``known`` has the dates that were converted before."""
        if isinstance(value, (Seconds, *DURATIONS)):
            return (self.unit or SECONDS).from_seconds(seconds(value, field))
        if (moment := date_of(value)) is None:
            return value
        if self.calendar is None:
            if isinstance(value, Dated):
                return float(value)
            raise InputError(
                f"{field} is the date {moment}, which needs a calendar: give --start, or in Python "
                "calendar=, or give the working time from the plan's start"
            )
        if (key := (moment.isoformat(), field)) not in known:
            try:
                time = float(self.calendar.working_times([moment], as_end=field == "due")[0])
            except InputError as error:
                raise InputError(f"{field}: {error}") from None
            known[key] = Dated(time if field == "due" else max(time, 0.0), moment)
        return known[key]
