"""A file of holidays: a date or a range of dates in each row, perhaps beside a name."""

import re
from collections.abc import Iterator
from datetime import date

from psle_opt.core.calendars.timeline import MAX_YEARS
from psle_opt.core.errors import InputError
from psle_opt.core.moments import SERIAL_DATES
from psle_opt.core.values import show
from psle_opt.files.loading import Source, load_bytes, name_of, naming
from psle_opt.readers.cells import words
from psle_opt.readers.cells.dates import parse_dates, serial_date
from psle_opt.readers.cells.kinds import is_date
from psle_opt.readers.cells.numbers import Cell
from psle_opt.readers.settings import Settings
from psle_opt.readers.sheets.workbook import Book, is_workbook
from psle_opt.readers.tables.grid import Row, label
from psle_opt.readers.text.encoding import decode

_RANGE = re.compile(r" *(?:\.\.+|–) *| +(?:[-—]|to) +")
# A comma before a year alone is a part of a date.
_SEPARATOR = re.compile(r'[;\t|"]|,(?! [0-9]{4}(?![-/.0-9]))')
_QUOTED = re.compile(r'(?<![^\n,;\t|])"[^"]*+"')
_LAST_DAY = "to|end|until|through|last|bis|ende|do|fin|hasta"
_BROKEN_DATE = re.compile(r"^(?:[0-9]{1,2}\W+\w|[0-9]{4}\W[0-9]{1,2}\W|[0-9]{5})")
_MOST_WORDS = 5  # in a date such as "Friday, December 24, 2027"


def read_holidays(source: Source, settings: Settings) -> list[date]:
    """Every day that a file lists."""
    with naming(name := name_of(source)):
        spans, has_ranges = [], False
        for row in _rows(load_bytes(source), settings):
            cells = [_as_text(cell) for cell in row.cells if cell != ""]
            found = [texts for cell in cells if (texts := _dates_of(cell))]
            if len(found) > 1 + has_ranges or sum(map(len, found)) > 2:
                raise InputError(
                    f"row {row.number} has several dates; give each its own row, or for a range "
                    "head the columns 'from' and 'to'"
                )
            if found:
                spans.append((f"row {row.number}", found[0][0], found[-1][-1]))
            elif spans or any(map(_BROKEN_DATE.search, cells)):
                raise InputError(
                    f"row {row.number} is {show(', '.join(cells))}, which has no date such as "
                    "2027-12-24"
                )
            else:
                has_ranges = len(cells) > 1 and any(words.has(_LAST_DAY, cell) for cell in cells)
        if not spans:
            raise InputError("it lists no date such as 2027-12-24")
        days = days_of(spans, settings)
    settings.warn(name, stacklevel=2)
    return days


def spans_in(text: str, place: str) -> list[tuple[str, str, str]]:
    """The dates or ranges that are typed with commas between them, as `days_of` takes them."""
    found = [_RANGE.split(part.strip()) for part in _SEPARATOR.split(text)]
    are_dates = all(len(ends) <= 2 and all(map(is_date, ends)) for ends in found)
    return [(place, ends[0], ends[-1]) for ends in found] if are_dates else []


def days_of(spans: list[tuple[str, str, str]], settings: Settings) -> list[date]:
    """Every day of some ranges, of which each has its place, its first day and its last."""
    texts = [text for _, *ends in spans for text in ends]
    ends = [day.toordinal() for day in parse_dates(texts, lambda i: spans[i // 2][0], settings)]
    days: set[int] = set()
    for (place, *stated), first, last in zip(spans, ends[::2], ends[1::2], strict=True):
        days.update(range(first, min(last, first + 366 * MAX_YEARS) + 1))
        if last < first:
            raise InputError(f"{place} ends on {stated[1]}, before it begins on {stated[0]}")
        if len(days) > 366 * MAX_YEARS:
            raise InputError(f"{place} makes more than {MAX_YEARS} years of holidays")
    return list(map(date.fromordinal, sorted(days)))


def _rows(data: bytes, settings: Settings) -> Iterator[Row]:
    if is_workbook(data):
        yield from Book(data).choose(settings, _first_date, "the holidays", "one sheet")[1].rows(0)
        return
    text = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), decode(data, None, settings.notes))
    for number, line in enumerate(text.split("\n"), 1):
        cells = [part.strip(" ,") for part in _SEPARATOR.split(line)]
        if any(cells) and not line.lstrip('" ').startswith(("#", "sep=")):
            yield Row(number, [*cells])


def _as_text(cell: Cell) -> str:
    """A cell as text, with a spreadsheet's number for a date as that date."""
    text = label(cell)
    is_serial = re.fullmatch("[0-9]{5}", text) and SERIAL_DATES[0] <= int(text) <= SERIAL_DATES[1]
    return str(serial_date(float(text))) if is_serial else text


def _first_date(rows: list[Row], _: Settings) -> int | None:
    return next((at for at, row in enumerate(rows) if any(map(is_date, row.cells))), None)


def _dates_of(cell: str) -> list[str]:
    """The date or the two ends of a range with which a cell begins. A name may follow."""
    found: list[str] = []
    for part in _RANGE.split(cell):
        first = part.split()[:_MOST_WORDS]
        starts = (" ".join(first[:count]).rstrip(":,") for count in range(len(first), 0, -1))
        if (text := next(filter(is_date, starts), None)) is None:
            if found and _BROKEN_DATE.match(part):
                return []
            break
        found.append(text)
    return found
