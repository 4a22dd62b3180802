"""Time zones, and the instants that their clocks show.

An instant is a whole number of microseconds since 1970 in UTC, so that sums of them are exact.
A calendar with no zone counts as if it were in UTC.
"""

import re
from bisect import bisect_left
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from psle_opt.core.constraints import nearest_name
from psle_opt.core.errors import InputError
from psle_opt.core.values import show

EPOCH = datetime(1970, 1, 1)
MICROSECOND = timedelta(microseconds=1)
SECOND = 1_000_000

_UTC_EPOCH = EPOCH.replace(tzinfo=UTC)
_OFFSET = re.compile(r"UTC(?:([+-])([01][0-9]):([0-5][0-9]))?")


def zone_name(zone: object) -> str:
    """The name of a zone that is given as its name or as an object."""
    if isinstance(zone, str):
        return str(zone_of(zone.strip()))
    if isinstance(zone, timezone):
        return str(zone_of(str(timezone(zone.utcoffset(None)))))
    if isinstance(name := getattr(zone, "key", None) or getattr(zone, "zone", None), str):
        return zone_name(name)
    raise InputError(f"the time zone is {show(zone)}; give its name, such as Europe/Warsaw")


def zone_of(name: str) -> tzinfo:
    """The zone of an IANA name in any letter case, or of a fixed offset such as UTC+01:00."""
    if found := _OFFSET.fullmatch(name.upper()):
        offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
        return timezone(-offset if found[1] == "-" else offset)
    from zoneinfo import ZoneInfo, available_timezones

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        names = sorted(available_timezones())
    key = name.lower().replace(" ", "_")
    if same := [each for each in names if each.lower() == key]:
        return ZoneInfo(same[0])
    cities = (each for each in names if each.lower().endswith(f"/{key}"))
    nearest = next(cities, None) or nearest_name(name, names or ["UTC"])
    raise InputError(
        f"there is no time zone {show(name)}; give a name such as Europe/Warsaw or "
        f"America/Chicago (the nearest is {nearest})"
    )


def instant_of(moment: datetime, zone: tzinfo | None) -> int:
    """The instant of a moment. One with no zone of its own is on the clock of ``zone``.

    A time that the clock shows twice is the first of the two. One that it skips is the instant
    of the jump. So a later time of day is never an earlier instant.
    """
    if moment.tzinfo is not None:
        return (moment - _UTC_EPOCH) // MICROSECOND
    if zone is None:
        return (moment - EPOCH) // MICROSECOND
    instant = instant_of(moment.replace(tzinfo=zone), zone)
    earliest = instant_of(moment.replace(tzinfo=zone, fold=1), zone)
    if earliest >= instant:
        return instant
    seconds = range(earliest - earliest % SECOND, instant + SECOND, SECOND)
    return seconds[bisect_left(seconds, moment, key=lambda at: wall_clock_at(at, zone))]


def moment_at(instant: int, zone: tzinfo | None) -> datetime:
    """An instant on the clock of a zone."""
    since = MICROSECOND * instant
    return EPOCH + since if zone is None else (_UTC_EPOCH + since).astimezone(zone)


def wall_clock_at(instant: int, zone: tzinfo | None) -> datetime:
    """What the clock shows at an instant, with no zone attached."""
    return moment_at(instant, zone).replace(tzinfo=None)
