"""Dates and times of day. The order of day and month is decided for a whole column."""

import re
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.readers.cells.numbers import Cell, Place, interpret
from psle_opt.readers.cells.words import words
from psle_opt.readers.settings import DATE_ORDERS, Settings

DAY = 86_400
"""The seconds from one midnight to the next."""

FIRST_SERIAL_DATE, LAST_SERIAL_DATE = 25_569, 73_051
"""The numbers by which a spreadsheet stores the first days of 1970 and 2100."""

_LONGEST = 60
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:[ T](?!24)[0-9]{2}:[0-9]{2}(?::[0-9]{2})?)?")
_TIME_OF_DAY = re.compile(
    r"(?:^|[\sT,]+)(?P<hour>[0-9]{1,2})(?=:|\s*[ap]\.?m)"
    r"(?::(?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9](?:[.,][0-9]+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?:(?P<utc>Z|UTC|GMT)|Uhr)?"
    r"(?:(?P<sign>[+-])(?P<zone>[0-9]{2}):?(?P<zone_minutes>[0-9]{2})?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^[^\W0-9]{2,12}\.?,? (?=\w+\W+\w+\W+\w+$)")
_IN_FIGURES = re.compile(r"([0-9]{1,4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?")
_WITH_MONTH = re.compile(r"(?:([0-9]{1,2}) ([a-z]+)|([a-z]+) ([0-9]{1,2})) ([0-9]{2}|[0-9]{4})")
_YEAR_MARK = re.compile(r"(?<=[0-9]{4}) ?[rг]\.?$")  # Polish and Russian put it after a date
_FILLER = re.compile(r"(?<=[0-9])(?:st|nd|rd|th|er)\b| (?:de|of)(?= )")
_MONTH_STEMS = (
    "jan|ene|sty|gen",
    "feb|fev|lut",
    "mar|mrz",
    "apr|avr|abr|kwi",
    "may|mai|maj|mag",
    "jun|juin|cze|giu",
    "jul|juil|lip|lug",
    "aug|aou|ago|sie",
    "sep|wrz|set",
    "oct|okt|paz|ott|out",
    "nov|lis",
    "dec|dez|dic|gru",
)


class Moment(NamedTuple):
    """A day's ordinal, the seconds since its midnight, or both. A plain ``number`` has neither.

    If the cell names a zone, ``clock`` is in UTC, and the zone is ``offset`` seconds ahead.
    """

    day: int | None = None
    clock: float | None = None
    number: float = 0.0
    offset: int | None = None

    @property
    def value(self) -> float:
        """The seconds since the calendar or the day began, or the plain number."""
        return (self.day or 0) * DAY + (self.clock or 0.0) + self.number


def moment_in(cell: Cell, order: str = DATE_ORDERS[0]) -> Moment | None:
    """A cell as a date, a time of day or both. ``order`` is for a date such as 01/02/2025."""
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    try:
        if _ISO.fullmatch(cell):  # the usual case, and far quicker
            at = datetime.fromisoformat(cell)
            seconds = at.hour * 3600 + at.minute * 60 + at.second
            return Moment(at.toordinal(), seconds if ":" in cell else None)
        time = _TIME_OF_DAY.search(cell)
        if time is None:
            return Moment(_day(cell, order))
        day, offset = _day(cell[: time.start()], order) if time.start() else None, _offset(time)
        return Moment(day, _clock(time) - (offset or 0), offset=offset)
    except ValueError:
        return None


def any_moment_in(cell: Cell) -> Moment | None:
    """A cell as a moment, before its column has settled the order of day and month."""
    return moment_in(cell, "dmy") or moment_in(cell, "mdy")


def _clock(found: re.Match[str]) -> float:
    hour = int(found["hour"])
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    second = float((found["second"] or "0").replace(",", "."))
    seconds = hour * 3600 + int(found["minute"] or 0) * 60 + second
    if seconds > DAY:
        raise ValueError("not a time of day")
    return seconds


def _offset(found: re.Match[str]) -> int | None:
    if not found["sign"]:
        return 0 if found["utc"] else None
    offset = int(found["zone"]) * 3600 + int(found["zone_minutes"] or 0) * 60
    if offset >= DAY:
        raise ValueError("not a time zone")
    return -offset if found["sign"] == "-" else offset


def _day(text: str, order: str) -> int:
    text = _YEAR_MARK.sub("", _WEEKDAY.sub("", text.strip().removeprefix("'")))
    text = re.sub(r"([0-9]{4})[年년] ?([0-9]+)[月월] ?([0-9]+)[日일]", r"\1-\2-\3", text)
    if found := _IN_FIGURES.fullmatch(text):
        first, mark, second, third = found.groups()
        if len(first) == 4:
            year, month, day = first, second, third
        elif order == "mdy" and mark != ".":  # nobody who puts the month first writes points
            month, day, year = first, second, third
        else:
            day, month, year = first, second, third
    elif found := _WITH_MONTH.fullmatch(_year_last(_FILLER.sub("", words(text)))):
        name, day, year = found[2] or found[3], found[1] or found[4], found[5]
        numbers = (n for n, stems in enumerate(_MONTH_STEMS, 1) if re.match(stems, name))
        month = str(next(numbers, 0))
    else:
        raise ValueError("not a date")
    if len(year) not in (2, 4):
        raise ValueError("not a year")
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    return date(century + int(year), int(month), int(day)).toordinal()


def _year_last(text: str) -> str:
    return re.sub(r"^([0-9]{4}) (.+)", r"\2 \1", text)


def parse_moments(
    cells: Sequence[Cell], place: Place, order: str | None, advice: str = ""
) -> list[list[Moment]]:
    """Each different way to read all the cells as moments: day first, month first, or both.

    A column may instead hold plain numbers throughout, such as a spreadsheet's serial dates.
    """
    distinct = dict.fromkeys(cells)
    ways: list[dict[Cell, Moment]] = []
    faults = []
    for each in [order] if order else DATE_ORDERS:
        way = {}
        for cell in distinct:
            if (moment := moment_in(cell, each) or _plain_number(cell)) is None:
                faults.append(cells.index(cell))
                break
            way[cell] = moment
        else:
            ways += [way] if way not in ways else []
            if all(_ISO.match(str(cell)) for cell in distinct):
                break
    if not ways:
        index = max(faults)
        what = "empty" if cells[index] == "" else f"{show(cells[index])}, which is no date or time"
        raise InputError(f"{place(index)} is {what}{advice}")
    kinds = {(m.day is None, m.day is None and m.clock is None): c for c, m in ways[0].items()}
    if len(kinds) > 1:
        one, other = (cells.index(cell) for cell in list(kinds.values())[:2])
        raise InputError(
            f"{place(one)} is {show(cells[one])}, but {place(other)} is {show(cells[other])}; "
            f"write them all in one form{advice}"
        )
    return [[way[cell] for cell in cells] for way in ways]


def _plain_number(cell: Cell) -> Moment | None:
    reading = interpret(cell)
    if reading is None or reading.form != "bare":
        return None
    return Moment(number=reading.point or reading.comma or 0.0)


def day_or_month(cell: str, settings: Settings) -> InputError:
    """The refusal of a column that reads in both orders. ``cell`` says which cell and where."""
    for order, first in zip(DATE_ORDERS, ("day", "month"), strict=True):
        settings.offer(f"dates with the {first} first", "--date-order", order)
    return InputError(
        f"{cell}, and no date shows whether the day or the month is first: "
        "give --date-order dmy or --date-order mdy"
    )
