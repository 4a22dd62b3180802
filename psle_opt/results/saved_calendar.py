"""The calendar, the unit and the dates in the JSON data of a saved result."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from psle_opt.core.calendars.calendar import Calendar, with_days_off
from psle_opt.core.errors import InputError
from psle_opt.core.moments import Dated, as_moment
from psle_opt.core.schedule import Schedule
from psle_opt.core.units import Unit, as_unit
from psle_opt.core.values import real, show, whole
from psle_opt.files.loading import naming
from psle_opt.results.saving import CLOCK_FIELDS

_KEYS = {"start", "hours", "holidays", "timezone", "days_off"}
_PRECISION = timedelta(seconds=1)


def unit_from(data: Any) -> Unit:
    """The unit that JSON data describes."""
    if not isinstance(data, Mapping):
        raise InputError(f'"unit" is {show(data)}; give its "name" and its "milliseconds"')
    length = whole(data.get("milliseconds"), "the length of the unit in milliseconds", 1)
    return Unit(length, as_unit(data.get("name")).name)


def calendar_from(data: Any, unit: Unit | None) -> Calendar:
    """The calendar that JSON data describes."""
    with naming('"calendar"'):
        if not isinstance(data, Mapping) or "start" not in data or not data.keys() <= _KEYS:
            raise InputError(f"it is {show(data)}; give {', '.join(sorted(_KEYS))}")
        calendar = Calendar(**{key: data[key] for key in data if key != "days_off"}, unit=unit)
        days = data.get("days_off")
        return with_days_off(calendar, days) if isinstance(days, Mapping) else calendar


def dated(data: Mapping[str, Any], key: str, calendar: Calendar | None) -> Any:
    """A due, release or ready time, with the date as which it was given."""
    if (text := data.get(f"{key}_date")) is None:
        return data.get(key, 0)
    if (given := as_moment(text, key)) is None:
        raise InputError(f'"{key}_date" is {show(text)}, which is no date')
    return Dated(real(data.get(key, 0), key), given, calendar)


def false_clock_times(pieces: Sequence[Mapping[str, Any]], schedule: Schedule) -> Iterator[str]:
    """The clock times of the saved pieces, in running order, that the calendar contradicts.

    Only the clock on the wall counts, since a zone's offset may be changed by a later law.
    """
    for key, moments in zip(CLOCK_FIELDS, schedule.clock_times or (), strict=False):
        for piece, actual in zip(pieces, moments, strict=True):
            stated = as_moment(piece[key], key) if key in piece else actual
            if not isinstance(stated, datetime) or (
                abs(stated.replace(tzinfo=None) - actual.replace(tzinfo=None)) > _PRECISION
            ):
                name = schedule.instance.name(int(piece["job"]))
                yield (
                    f"the stated {key} of job {show(name)} is {show(piece[key])}, "
                    f"but the calendar gives {actual.isoformat()}"
                )
