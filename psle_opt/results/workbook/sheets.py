"""Sheets within Excel's rules, on which text stays text and numbers stay numbers."""

import math
import re
from collections.abc import Container, Iterable, Sequence
from itertools import count
from string import ascii_uppercase
from typing import Any

import numpy as np
from rich.cells import cell_len

from psle_opt.core.schedule import Schedule
from psle_opt.files.text import printable
from psle_opt.results.times import Value

MAX_TEXT = 16_000  # a cell holds 32,767 UTF-16 units, and a letter may take two
ESCAPE = re.compile(r"_x[0-9A-Fa-f]{4}_")  # how a workbook writes a character by its number
_MAX_SHEET_NAME = 31
_NOT_IN_SHEET_NAMES = re.compile(r"[\[\]:*?/\\]|_(?=x[0-9A-Fa-f]{4}_)")
_MAX_WIDTH = 50  # of a column; longer text wraps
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


class Styles:
    """The cell formats of one workbook."""

    def __init__(self, book: Any, schedule: Schedule) -> None:
        time_format, self.time_width = _time_format(schedule)
        self.title = book.add_format({"bold": True, "font_size": 14, "num_format": "@"})
        self.label = book.add_format({"bold": True})
        self.note = book.add_format({"italic": True, "font_color": "#566270"})
        self.link = book.add_format({"font_color": "#0B5CAD", "underline": 1, "indent": 1})
        self.fact = book.add_format({"align": "left"})
        self.percent = book.add_format({"align": "left", "num_format": "0.0000%"})
        kinds: dict[type, dict[str, Any]] = {
            str: {"align": "left", "indent": 1, "num_format": "@", "text_wrap": True},
            int: {"align": "right"},
            float: {"align": "right", "num_format": time_format},
        }

        def by_kind(**style: Any) -> dict[type, Any]:
            style = {"valign": "top", "bottom": 1, "bottom_color": "#DDE3EA", **style}
            return {kind: book.add_format(own | style) for kind, own in kinds.items()}

        self.plain = by_kind()
        self.split = by_kind(bg_color="#FDE3C8")
        self.late = by_kind(bg_color="#FBDDDA", bold=True) if schedule.instance.has_orders else {}
        self.heading = by_kind(bg_color="#DCE9F5", bold=True, num_format="General")


def _time_format(schedule: Schedule) -> tuple[str, int]:
    """The format that shows four digits of a typical amount, and the width that it needs."""
    decimals = max(3 - math.floor(math.log10(np.median(schedule.columns.amount))), 0)
    largest = max(schedule.makespan, schedule.columns.amount.max())
    if schedule.instance.has_orders:  # a due time may lie far from every piece
        largest = max([largest, *(abs(job.due or 0) for job in schedule.instance.jobs)])
    width = len(f"{largest:,.{decimals}f}")
    if width > 16:
        return "0.0000E+00", 14
    return f"#,##0.{'0' * decimals}".rstrip("."), max(width + 4, 12)


class Sheet:
    """A worksheet that is written from the top down, and prints one page wide."""

    def __init__(self, book: Any, name: str, styles: Styles, widths: Sequence[float]) -> None:
        self.widths = widths
        self.cells, self.styles, self.row = book.add_worksheet(name), styles, 0
        for column, width in enumerate(widths):
            self.cells.set_column(column, column, width)
        self.cells.hide_gridlines(2)
        last = ascii_uppercase[max(len(widths), 8) - 1]
        self.cells.ignore_errors({"number_stored_as_text": f"A1:{last}1048576"})
        self.cells.fit_to_pages(1, 0)
        self.cells.set_footer("&L&A&RPage &P of &N")

    def put(self, column: int, value: Value, style: Any) -> None:
        """Write one cell of the current row."""
        if not isinstance(value, str):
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

    def add(
        self, values: Iterable[Value], styles: dict[type, Any], general: Container[int] = ()
    ) -> None:
        """Write a row of a table. A float shows as a time, except in the ``general`` columns."""
        lines = 1
        for column, value in enumerate(values):
            self.put(column, value, styles[int if column in general else type(value)])
            if isinstance(value, str):
                lines = max(lines, math.ceil(_width(value) / self.widths[column]))
        if lines > 1:  # LibreOffice does not make room for wrapped text by itself
            self.cells.set_row(self.row, _LINE_POINTS * min(lines, _MAX_LINES))
        self.row += 1

    def add_headings(self, headings: Sequence[str], sample: Sequence[Value]) -> None:
        """Write headings, each aligned as its value in a sample row is."""
        for column, (heading, value) in enumerate(zip(headings, sample, strict=True)):
            self.put(column, heading, self.styles.heading[type(value)])
        self.row += 1

    def freeze(self) -> None:
        """Keep the rows so far in view, and on every printed page."""
        self.cells.freeze_panes(self.row, 0)
        self.cells.repeat_rows(0, self.row - 1)
