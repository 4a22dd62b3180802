"""Holidays: dates, and the public holidays of a country or of one of its regions."""

import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from itertools import islice
from typing import Any, TypeAlias

from psle_opt.core.errors import InputError
from psle_opt.core.moments import as_moment
from psle_opt.core.values import show

Holidays: TypeAlias = str | date | Iterable[str | date] | None

CODE = re.compile(r"([A-Za-z]{2,3})(?:[-_/: ](\w[\w -]{0,40}))?")
"""A country's ISO 3166 code, and perhaps a region's."""

_MOST = 100_000


def checked_holidays(holidays: Any) -> tuple[str | date, ...]:
    """The codes and then the dates, each in order and once."""
    if country := getattr(holidays, "country", None):
        # An object of the holidays package fills itself only when asked, so it may look empty.
        region = getattr(holidays, "subdiv", None)
        if not isinstance(country, str) or not isinstance(region, str | None):
            raise InputError("give the holidays of several places as codes, such as ['PL', 'DE']")
        code = _checked(f"{country}-{region}" if region else country)
        usual = days_off([code], sorted({day.year for day in holidays}))
        holidays = [code, *(day for day in holidays if day not in usual)]
    if isinstance(holidays, str):
        holidays = re.split("[,;]", holidays)
    elif not isinstance(holidays, Iterable):
        holidays = [] if holidays is None else [holidays]
    entries = list(islice(holidays, _MOST + 1))
    if len(entries) > _MOST:
        raise InputError(f"there are more than {_MOST:,} holidays")
    return tuple(sorted(set(map(_checked, entries)), key=lambda e: (isinstance(e, date), str(e))))


def _checked(entry: object) -> str | date:
    if isinstance(entry, str) and (found := CODE.fullmatch(entry.strip())):
        country, region = found[1].upper(), found[2]
        code = f"{country}-{region.upper() if len(region) < 4 else region}" if region else country
        _public_holidays(code, [])
        return code
    day = as_moment(entry, "a holiday")
    if day is None:
        raise InputError(
            f"the holiday {show(entry)} is neither a country's code, such as PL or DE-BY, "
            "nor a date such as 2027-12-24"
        )
    return day.date() if isinstance(day, datetime) else day


def days_off(holidays: Sequence[str | date], years: Sequence[int]) -> set[date]:
    """The dates that are listed, and the public holidays of each code in these years."""

    def days(entry: str | date) -> Iterator[date]:
        return iter(_public_holidays(entry, years) if isinstance(entry, str) else [entry])

    return {day for entry in holidays for day in days(entry)}


def _public_holidays(code: str, years: Sequence[int]) -> Iterable[date]:
    import holidays

    country, _, region = code.partition("-")
    try:
        regions = holidays.country_holidays(country).subdivisions
    except (NotImplementedError, TypeError):  # the second is for its constants, such as FRI
        raise InputError(
            f"no public holidays are known for the country {show(country)}; give its ISO 3166 "
            "code, such as PL, DE or US, or give the dates"
        ) from None
    try:
        return holidays.country_holidays(country, subdiv=region or None, years=years)
    except NotImplementedError:
        known = f"choose from {', '.join(regions)}" if regions else "leave the region out"
        raise InputError(f"{country} has no region {show(region)}; {known}") from None
