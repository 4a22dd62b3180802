"""Due, release and ready times that are dates. A calendar turns them into working time later."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta, timezone

from psle_opt.core.errors import InputError
from psle_opt.core.moments import SERIAL_DATES
from psle_opt.core.values import show
from psle_opt.readers.cells import words
from psle_opt.readers.cells.kinds import is_date, is_time_of_day
from psle_opt.readers.cells.lengths import unit_in_header
from psle_opt.readers.cells.moments import DAY, Moment, day_or_month, moment_in, parse_moments
from psle_opt.readers.cells.numbers import Cell, Place, interpret
from psle_opt.readers.settings import Settings

_FORMS = (
    "give a date with its year, such as 2027-01-15 or 2027-01-15 14:00, or a working time counted "
    "from the plan's start, such as 480 or 8h"
)
_COMPACT = re.compile(r"(20[0-9]{2})(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])(?:\.0)?")
_SERIAL_ZERO = datetime(1899, 12, 30)


def date_in(text: str, flag: str, order: str | None) -> date | None:
    """A flag's value as a date or date-time, or None if it is none."""
    text = _spelled_out(text.strip())
    return (
        parse_dates([text], lambda _: flag, Settings(date_order=order))[0]
        if is_date(text)
        else None
    )


def parse_dates(cells: Sequence[Cell], place: Place, settings: Settings) -> list[date]:
    """Cells that `is_date` accepts. The whole column settles whether day or month is first."""
    for cell in dict.fromkeys(cells) if settings.date_order else ():
        if moment_in(cell, str(settings.date_order)) is None:
            raise InputError(
                f"{place(cells.index(cell))} is {show(cell)}, which is no date under "
                f"--date-order {settings.date_order}"
            )
    only = [next((c for c in cells if not moment_in(c, order)), None) for order in ("mdy", "dmy")]
    if None not in only:
        day_first, month_first = (f"{place(cells.index(c))} is {show(c)}" for c in only)
        raise InputError(
            f"{day_first}, with the day first, but {month_first}, with the month first"
        )
    first, *others = parse_moments(cells, place, settings.date_order)
    for other in others:
        index = next(i for i, moment in enumerate(first) if moment != other[i])
        raise day_or_month(f"{place(index)} is {show(cells[index])}", settings)
    dates = {moment: _as_date(moment) for moment in set(first)}
    return [dates[moment] for moment in first]


def _as_date(moment: Moment) -> date:
    day = date.fromordinal(moment.day or 1)
    if moment.clock is None:
        return day
    offset = moment.offset
    zone = None if offset is None else timezone(timedelta(seconds=offset))
    midnight = datetime(day.year, day.month, day.day, tzinfo=zone)
    # The last day that there is has no midnight at its end.
    return midnight + timedelta(seconds=min(moment.clock + (offset or 0), DAY - (day == date.max)))


def dates_in(
    cells: Sequence[Cell], place: Place, header: Cell, settings: Settings, is_due: bool = False
) -> list[date | float] | None:
    """A column's filled cells as dates, or None if they are working times.

    Among the dates of a release or ready time, 0 stands for the plan's start.
    """
    are_compact = all(_COMPACT.fullmatch(str(cell)) or _is_zero(cell) for cell in set(cells))
    texts = {cell: _spelled_out(cell) if are_compact else cell for cell in dict.fromkeys(cells)}
    dated = {cell for cell, text in texts.items() if is_date(text)}
    for cell in texts:
        if cell not in dated and interpret(cell) is None:
            what = (
                "a time of day with no date" if is_time_of_day(cell) else "not a number or a date"
            )
            raise InputError(
                f"{place(cells.index(cell))} is {show(cell)}, which is {what}; {_FORMS}"
            )
    if not dated:
        return _serial_dates(cells, place, header, settings)
    rows = [row for row, cell in enumerate(cells) if cell in dated]
    for cell in texts:
        if cell not in dated and (is_due or not _is_zero(cell)):
            raise InputError(
                f"{place(cells.index(cell))} is {show(cell)}, but {place(rows[0])} is "
                f"{show(cells[rows[0]])}; write them all as dates, or all as working times"
            )
    dates = parse_dates([texts[cells[row]] for row in rows], lambda i: place(rows[i]), settings)
    if is_due and all(isinstance(d, datetime) and d.time() == datetime.min.time() for d in dates):
        dates = _whole_days(dates, cells, place, settings)
    by_row = dict(zip(rows, dates, strict=True))
    return [by_row.get(row, 0.0) for row in range(len(cells))]


def _whole_days(
    midnights: list[date], cells: Sequence[Cell], place: Place, settings: Settings
) -> list[date]:
    """Databases and pandas write a plain date with 00:00:00. Only 24:00 is surely a time."""
    if any("24:00" in str(cell) for cell in set(cells)):
        return midnights
    settings.notes.append(
        f"{place(0)} is {show(cells[0])}; every time of day there is midnight, so these are "
        "read as dates, which are due at their end"
    )
    return [date(each.year, each.month, each.day) for each in midnights]


def _spelled_out(cell: Cell) -> str:
    """A date such as 20270115 with dashes, or any other cell as text."""
    found = _COMPACT.fullmatch(str(cell))
    return "-".join(found.groups()) if found else str(cell)


def _is_zero(cell: Cell) -> bool:
    return (reading := interpret(cell)) is not None and reading.point == 0


def _serial_dates(
    cells: Sequence[Cell], place: Place, header: Cell, settings: Settings
) -> list[date | float] | None:
    """Numbers as a spreadsheet's dates, if they are such. Times of day are refused."""
    if words.clock_in(header) or unit_in_header(header):
        return None
    readings = {cell: reading for cell in set(cells) if (reading := interpret(cell))}
    values = {cell: reading.point or reading.comma or 0.0 for cell, reading in readings.items()}
    forms, first = {r.form for r in readings.values()}, f"{place(0)} is {show(cells[0])}"
    if forms <= {"h:mm", "h:mm:ss"} and 0 < max(values.values()) <= DAY:
        raise InputError(
            f"{first}, which may be a time of day with no date; {_FORMS}; "
            "or put h:mm in the header if these are such working times"
        )
    are_serial = all(SERIAL_DATES[0] <= value <= SERIAL_DATES[1] for value in values.values())
    if forms != {"bare"} or not are_serial:
        return None
    says_date = words.has("dates?|[a-z]*datum|data|fecha", header)
    if settings.calendar is None:
        if says_date:
            settings.notes.append(
                f"{first}, which is read as a working time from the plan's start, though it may "
                "be a spreadsheet's number for a date"
            )
        return None
    if not says_date:
        raise InputError(
            f"{first}, which may be a working time or a spreadsheet's number for a date; "
            "put the unit or the word 'date' in the header, or format the cells as dates"
        )
    dates = {cell: serial_date(value) for cell, value in values.items()}
    settings.notes.append(f"{first}, which is read as a spreadsheet's number for {dates[cells[0]]}")
    return [dates[cell] for cell in cells]


def serial_date(number: float) -> date:
    """The date or date-time that a spreadsheet stores as this number."""
    moment = _SERIAL_ZERO + timedelta(seconds=round(number * DAY))
    return moment.date() if number.is_integer() else moment
