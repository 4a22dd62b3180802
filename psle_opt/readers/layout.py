"""Finding a table's header and its columns of times and names, from its first rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.readers import words
from psle_opt.readers.numbers import Cell, is_count, is_number
from psle_opt.readers.settings import Settings

SAMPLE_ROWS = 200
MAX_COLUMNS = 1_000


class Row(NamedTuple):
    """A row that is not empty. ``number`` counts from 1, as a spreadsheet does."""

    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        """The cell in a column. A short row ends in empty cells."""
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        """The columns that are not empty."""
        return [column for column, cell in enumerate(self.cells) if cell != ""]

    @property
    def has_number(self) -> bool:
        """Whether any cell is a number."""
        return any(map(is_number, self.cells))


@dataclass(frozen=True)
class Layout:
    """Where the jobs are. ``start`` indexes the first row below any titles and header."""

    header: Row | None
    start: int
    time: int
    name: int | None


def describe(header: Row | None, column: int) -> str:
    """A column's number and header, for a message."""
    title = header.at(column) if header else ""
    return f"column {column + 1}" + (f" ({show(title)})" if title != "" else "")


def is_counter(cells: Sequence[Cell]) -> bool:
    """Whether the cells count up by one, as row numbers do."""
    texts = [str(cell).removesuffix(".0").removesuffix(".") for cell in cells]
    if len(texts) < 2 or not all(map(is_count, texts)):
        return False
    return all(int(after) == int(before) + 1 for before, after in pairwise(texts))


def find_layout(rows: list[Row], settings: Settings) -> Layout:
    """The layout of the table that starts with these rows."""
    if not rows:
        raise InputError("there are no jobs: it is empty")
    if max(len(row.cells) for row in rows) > MAX_COLUMNS:
        raise InputError(
            f"there are more than {MAX_COLUMNS:,} columns, which is the limit; "
            "for a plain list of times give --format list"
        )
    at = _named_header(rows, settings.time_column)
    at = find_time_header(rows) if at is None else at
    if at is None:
        return _layout_without_time_header(rows, settings)
    return _Columns(rows[at], rows[at + 1 :], settings).layout(at + 1)


def _named_header(rows: list[Row], name: str | int | None) -> int | None:
    if not isinstance(name, str) or name.isdecimal():
        return None
    found = [at for at, row in enumerate(rows) if _matching(row, name)]
    return max(found, key=lambda at: len(rows[at].filled), default=None)


def _matching(header: Row, name: str) -> list[int]:
    exact = [column for column, cell in enumerate(header.cells) if cell == name]
    key = words.words(name)
    return exact or [c for c in header.filled if key and words.words(header.cells[c]) == key]


def find_time_header(rows: list[Row]) -> int | None:
    """The index of the header row, if it has a word for time with numbers below it."""
    for at, row in enumerate(rows):
        for column in row.filled[:MAX_COLUMNS]:
            if is_number(row.cells[column]) or not words.time_score(row.cells[column]):
                continue
            below = [is_number(each.at(column)) for each in rows[at + 1 : at + 13]]
            if not any(below):
                continue
            first_job = at + 1 + below.index(True)
            best = max(range(at, first_job), key=lambda index: _header_rank(rows[index]))
            if not _is_title(rows[best], rows[first_job]):
                return best
    return None


def _header_rank(row: Row) -> tuple[bool, bool, int, int]:
    scores = [words.time_score(cell) for cell in row.cells]
    is_table_row = len(row.filled) > 1
    return is_table_row, not row.has_number, max(scores) if is_table_row else 0, len(row.filled)


def _is_title(row: Row, first_job: Row) -> bool:
    return len(first_job.filled) > 1 and len(row.filled) == 1 and row.filled <= first_job.filled[:1]


def _layout_without_time_header(rows: list[Row], settings: Settings) -> Layout:
    first = next((at for at, row in enumerate(rows) if row.has_number), None)
    if first is None:
        if len(rows) > 1 and any(map(words.time_score, rows[0].cells)):
            return _Columns(rows[0], rows[1:], settings).layout(1)  # names the bad cell
        raise InputError(f"there are no jobs: no row has a number (row {rows[0].number} is "
                         f"{show(rows[0].cells)})")  # fmt: skip
    numeric = [column for column, cell in enumerate(rows[first].cells) if is_number(cell)]
    start = first
    while start and _is_spoilt_job(rows[start - 1], rows[start], numeric):
        start -= 1
    if start == 0 or _is_title(rows[start - 1], rows[first]):
        return _Columns(None, rows[start:], settings).layout(start)
    at = start - 1
    if at and all(words.is_unit(rows[at].at(column)) for column in numeric):
        at -= len(rows[at - 1].filled) >= len(rows[at].filled)
    return _Columns(rows[at], rows[at + 1 :], settings).layout(at + 1)


def _is_spoilt_job(row: Row, below: Row, numeric: list[int]) -> bool:
    """Whether a row above the first number is a job with a bad time, not a title or header."""
    if row.number + 1 < below.number or len(row.cells) <= numeric[-1]:
        return False
    if any(words.name_score(cell) > 2 for cell in row.cells) or str(row.cells[0])[:2] == "# ":
        return False
    return all(words.is_failed_number(row.cells[column]) for column in numeric)


class _Columns:
    def __init__(self, header: Row | None, body: list[Row], settings: Settings) -> None:
        self.header, self.body, self.settings = header, body, settings
        self.all = range(max(len(row.cells) for row in ([header, *body] if header else body)))
        self.numeric = [column for column in self.all if self.is_numeric(column)]

    def title(self, column: int) -> Cell:
        return self.header.at(column) if self.header else ""

    def cells(self, column: int) -> list[Cell]:
        return [row.at(column) for row in self.body if row.at(column) != ""]

    def is_numeric(self, column: int) -> bool:
        cells = self.cells(column)
        return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)

    def listing(self, columns: Sequence[int]) -> str:
        shown = [describe(self.header, column) for column in columns[:8]]
        return ", ".join(shown) + (", ..." if len(columns) > 8 else "")

    def layout(self, start: int) -> Layout:
        name = self.chosen(self.settings.name_column, "--name-column")
        time = self.chosen(self.settings.time_column, "--time-column")
        if time is None:
            self.refuse_a_plan()
            time = self.time_by_header(name)
        if time is None:
            time = self.time_by_content(name)
        return Layout(self.header, start, time, self.name_column(time) if name is None else name)

    def chosen(self, choice: str | int | None, flag: str) -> int | None:
        if choice is None:
            return None
        found = _matching(self.header, choice) if self.header and isinstance(choice, str) else []
        if len(found) > 1:
            raise InputError(f"{self.listing(found)} have one header; give {flag} a number")
        found = found or [column for column in self.all if str(column + 1) == str(choice)]
        if not found:
            raise InputError(f"{flag} is {show(choice)}, but there is {self.listing(self.all)}")
        return found[0]

    def refuse_a_plan(self) -> None:
        titles = {words.words(self.title(column)) for column in self.all}
        if {"machine", "position", "amount", "start", "end"} <= titles:
            raise InputError(
                "this is a plan, in which a split job has two rows, not a list of jobs; "
                "check it with psle-opt verify, or give --time-column"
            )

    def time_by_header(self, name: int | None) -> int | None:
        scores = {c: words.time_score(self.title(c)) for c in self.all if c != name}
        titled = [column for column, score in scores.items() if score]
        usable = [column for column in titled if column in self.numeric] or titled
        best = [
            column for column in usable if scores[column] == max(map(scores.__getitem__, usable))
        ]
        if len(best) > 1:
            raise self.ambiguous(best)
        if others := [c for c in titled if c not in best and (c in usable or scores[c] == 2)]:
            self.settings.notes.append(
                f"the times are from {self.listing(best)}, not {self.listing(others)}; "
                "--time-column chooses another"
            )
        return best[0] if best else None

    def time_by_content(self, name: int | None) -> int:
        usable = [c for c in self.numeric if c != name and not self.is_not_times(c)]
        if len(usable) > 1:
            raise self.ambiguous(usable)
        if not usable:
            raise InputError(
                f"no column looks like job times among {self.listing(self.all)}; "
                "choose one with --time-column"
            )
        if self.header or len(self.numeric) > 1:
            header = f", with row {self.header.number} as the header" if self.header else ""
            self.settings.notes.append(f"the times are from {self.listing(usable)}{header}")
        return usable[0]

    def is_not_times(self, column: int) -> bool:
        if words.rules_out_times(self.title(column)):
            return True
        filled = [each for each in self.all if self.cells(each)]
        numbers = [cell for cell in self.cells(column) if is_number(cell)]
        return len(filled) > 1 and column == filled[0] and is_counter(numbers)

    def ambiguous(self, columns: list[int]) -> InputError:
        as_list = "" if self.header else ", or give --format list if every number is a time"
        return InputError(
            f"the times could be in any of {self.listing(columns)}; "
            f"choose one with --time-column{as_list}"
        )

    def name_column(self, time: int) -> int | None:
        def rank(column: int) -> tuple[bool, int, bool]:
            score = words.name_score(self.title(column))
            return score > 1 and column not in self.numeric, score, column not in self.numeric

        others = [column for column in self.all if column != time and self.cells(column)]
        usable = [
            column
            for column in others
            if words.name_score(self.title(column))
            or (column not in self.numeric and 2 * len(self.cells(column)) > len(self.body))
        ]
        return max(usable, key=rank, default=None)
