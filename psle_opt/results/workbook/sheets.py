"""Sheets within Excel's rules, on which text stays text and numbers stay numbers."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from itertools import count, zip_longest
from typing import Any

from rich.cells import cell_len

from psle_opt.files.text import printable
from psle_opt.results.tables import Table, column_format
from psle_opt.results.times import Value
from psle_opt.results.workbook.styles import MAX_DIGITS, Look, Styles, time_format

MAX_TEXT = 16_000  # a cell holds 32,767 UTF-16 units, and a letter may take two
ESCAPE = re.compile(r"_x[0-9A-Fa-f]{4}_")  # how a workbook writes a character by its number
_MAX_SHEET_NAME = 31
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\]|_(?=x[0-9A-Fa-f]{4}_)")
_MAX_WIDTH = 50  # of a column; longer text wraps
_UPRIGHT_WIDTH = 100  # of all the columns
_FIRST_YEAR = 1900  # Excel has no dates before it
_LINE_POINTS, _MAX_LINES = 15, 10  # of a row


def sheet_names(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """The nearest names that Excel allows and that differ, in any case, from all the others."""
    used = {name.upper().casefold() for name in (*taken, "History")}  # Excel reserves that one
    chosen = []
    for name in names:
        allowed = _NOT_IN_SHEET_NAMES.sub("-", printable(name))
        for copy in count(1):
            suffix = f" ({copy})" if copy > 1 else ""
            units = allowed.encode("utf-16-le")[: 2 * (_MAX_SHEET_NAME - len(suffix))]
            candidate = (units.decode("utf-16-le", "ignore").strip("' ") or "Machine") + suffix
            if candidate.upper().casefold() not in used:
                break
        used.add(candidate.upper().casefold())
        chosen.append(candidate)
    return chosen


def width_for(texts: Iterable[str], least: int = 12) -> float:
    """The width of a column that holds these texts."""
    return min(max([least, *map(_width, texts)]), _MAX_WIDTH)


def _width(text: str) -> float:
    """Widths count in digits, and letters are a little wider. The rest is for the indent."""
    return 1.15 * cell_len(text) + 2


class Sheet:
    """A worksheet that is written from the top down, and prints one page wide."""

    def __init__(self, book: Any, name: str, styles: Styles) -> None:
        self.cells, self.styles, self.row = book.add_worksheet(name), styles, 0
        self.widths: list[float] = []
        self.formats: list[str | None] = []  # of the numbers in the current table's columns
        self.cells.hide_gridlines(2)
        self.cells.ignore_errors({"number_stored_as_text": "A1:Z1048576"})
        self.cells.fit_to_pages(1, 0)
        self.cells.set_footer("&L&A&RPage &P of &N")

    def widen(self, widths: Iterable[float]) -> None:
        """Make each column at least so wide. A wide sheet is printed on its side."""
        self.widths = [max(pair) for pair in zip_longest(self.widths, widths, fillvalue=0)]
        for column, width in enumerate(self.widths):
            self.cells.set_column(column, column, width)
        if sum(self.widths) > _UPRIGHT_WIDTH:
            self.cells.set_landscape()

    def put(self, column: int, value: Value, style: Any) -> None:
        """Write one cell of the current row."""
        if isinstance(value, date):
            if value.year < _FIRST_YEAR:
                self.cells.write_string(self.row, column, str(value), style)
            else:
                self.cells.write_datetime(self.row, column, value, style)
        elif not isinstance(value, str):
            self.cells.write_number(self.row, column, value, style)
        elif not (text := printable(value, MAX_TEXT)):
            self.cells.write_blank(self.row, column, None, style)
        elif text.startswith("<r>"):  # XlsxWriter would copy this into the file as its own XML
            self.cells.write_rich_string(self.row, column, "<", "r", text[2:], style)
        else:
            self.cells.write_string(self.row, column, text, style)

    def add_line(self, text: str, style: Any) -> None:
        """Write a row that is one line of text."""
        self.put(0, text, style)
        self.row += 1

    def add_headings(self, table: Table, room: float = 0) -> None:
        """Start a table, whose columns get their widths, with ``room`` to spare in each heading."""
        self.formats, widths, texts = [], [], table.text_columns
        for column, (heading, values) in enumerate(table.columns.items()):
            number_format, width = self._measure(heading, values)
            self.formats.append(number_format)
            widths.append(max(width, _width(heading) + room))
            self.put(column, heading, self.styles.of("" if column in texts else 0, "heading"))
        self.widen(widths)
        self.row += 1

    def _measure(self, heading: str, values: Sequence[Value]) -> tuple[str | None, float]:
        """A column's number format if it holds times, and the width that its values need."""
        largest = max((abs(x) for x in values if isinstance(x, int | float)), default=0)
        times = column_format(heading, values, self.styles.times)
        digits = min(len(f"{largest:,.{times.decimals if times else 0}f}"), MAX_DIGITS)
        width = width_for({x for x in values if isinstance(x, str)}, digits + 4)
        width = max(width, digits + len(times.unit) + 5) if times else width
        if kinds := {type(value) for value in values} & {date, datetime}:
            width = max(width, 23 + 3 * self.styles.times.has_seconds if datetime in kinds else 18)
        return time_format(times, largest) if times else None, width

    def add(self, values: Iterable[Value], look: Look = "plain") -> None:
        """Write a row of the current table."""
        lines = 1
        for column, value in enumerate(values):
            self.put(column, value, self.styles.of(value, look, self.formats[column]))
            if isinstance(value, str):
                lines = max(lines, math.ceil(_width(value) / self.widths[column]))
        if lines > 1:  # LibreOffice does not make room for wrapped text by itself
            self.cells.set_row(self.row, _LINE_POINTS * min(lines, _MAX_LINES))
        self.row += 1

    def freeze(self) -> None:
        """Keep the rows so far in view, and on every printed page."""
        self.cells.freeze_panes(self.row, 0)
        self.cells.repeat_rows(0, self.row - 1)
