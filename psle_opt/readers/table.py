"""From the rows of a table to jobs. Every row is a job, an error, or named in a warning."""

import math
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.files.loading import check_job_count
from psle_opt.files.text import unguard_formula
from psle_opt.readers import words
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.layout import SAMPLE_ROWS, Layout, Row, describe, find_layout
from psle_opt.readers.numbers import Cell, Doubt, interpret, is_number, parse_times
from psle_opt.readers.settings import Settings

_ROWS_NAMED = 8


def read_table(rows: Iterable[Row], settings: Settings, doubt: Doubt = "warn") -> Jobs:
    """The jobs of a table. Only its first rows and two of its columns are held in memory."""
    rest = iter(rows)
    sample = list(islice(rest, SAMPLE_ROWS))
    layout = find_layout(sample, settings)
    table = _Table(layout, sample)
    for row in chain(sample[layout.start :], rest):
        table.add(row)
    table.drop_footer()
    times = parse_times(table.times, table.place, settings, doubt)
    if table.skipped:
        more = len(table.skipped) - _ROWS_NAMED
        named = "; ".join(table.skipped[:_ROWS_NAMED]) + (f"; and {more:,} more" * (more > 0))
        settings.notes.append(f"skipped {named}")
    if layout.name is None:
        return Jobs(times)
    return Jobs(times, tuple(clean_name(name, job) for job, name in enumerate(table.names)))


def clean_name(cell: Cell, job: int) -> str:
    """A cell as the name of a job. An empty one gets the name that it would have by default."""
    name = cell.strip() if isinstance(cell, str) else f"{cell:.15g}"
    if not name.isascii():
        name = unicodedata.normalize("NFC", name).replace("\u00a0", " ")
    return unguard_formula(name) or f"J{job + 1}"


class _Table:
    def __init__(self, layout: Layout, sample: list[Row]) -> None:
        self.layout = layout
        self.width = _width(layout.header, sample[layout.start :])
        self.numbers: list[int] = []
        self.times: list[Cell] = []
        self.names: list[Cell] = []
        self.skipped: list[str] = []
        self.footer: list[Row] = []
        self.last_row = 0
        self.sums = _Sums(self.times)
        for row in sample[: layout.start]:
            if row is not layout.header:
                self.skip(row, "above the table")

    def place(self, job: int) -> str:
        return f"row {self.numbers[job]}, {describe(self.layout.header, self.layout.time)}"

    def skip(self, row: Row, why: str) -> None:
        check_job_count(len(self.skipped))
        self.skipped.append(f"row {row.number} ({show(row.cells[row.filled[0]])}), {why}")

    def add(self, row: Row) -> None:
        time = row.at(self.layout.time)
        name = "" if self.layout.name is None else row.at(self.layout.name)
        follows_gap, self.last_row = row.number > self.last_row + 1, row.number
        if why := self.why_not_a_job(row, time, name):
            self.skip(row, why)
        elif (follows_gap or self.footer) and self.times and self.is_note(row):
            check_job_count(len(self.footer))
            self.footer.append(row)
        else:
            if self.footer:  # jobs follow, so that was a job without a time
                row, time = self.footer[0], self.footer[0].at(self.layout.time)
            elif len(row.cells) > self.width:
                self.refuse_a_broken_number(row)
            self.numbers.append(row.number)
            self.times.append(time)
            self.names.append(name)
            check_job_count(len(self.times))

    def is_note(self, row: Row) -> bool:
        """Whether a row is one sentence, such as "Source: ERP export", and not just a name."""
        text = str(row.cells[row.filled[0]])
        is_sentence = ":" in text or text.count(" ") > 2
        return len(row.filled) == 1 and is_sentence and not is_number(text)

    def drop_footer(self) -> None:
        for row in self.footer:
            self.skip(row, "below the table")

    def why_not_a_job(self, row: Row, time: Cell, name: Cell) -> str | None:
        header = self.layout.header
        if header and row.cells == header.cells:
            return "a repeated header"
        if len(row.cells) == 1 and str(row.cells[0]).startswith("# "):
            return "a comment"
        if header and not self.times and words.are_units(row.cells, time):
            return "a row of units"
        first = row.cells[0] or row.cells[row.filled[0]]
        for label in (name,) if first == name else (name, first):
            if isinstance(label, str) and words.MAY_BE_SUMMARY.search(label):
                if words.is_total(label) or (words.mentions_total(label) and self.sums.has(time)):
                    self.sums.close_group()
                    return "a total"
                if words.mentions_mean(label) and self.sums.has_mean(time):
                    return "an average"
        is_unnamed = name == "" and len(self.names) > 1 and self.names[-1] != ""
        if is_unnamed and all(is_number(row.cells[c]) for c in row.filled) and self.sums.has(time):
            return "the sum of the rows above"
        return None

    def refuse_a_broken_number(self, row: Row) -> None:
        time, after = row.at(self.layout.time), row.at(self.layout.time + 1)
        if isinstance(after, str) and is_number(after):
            raise InputError(
                f"row {row.number} has {len(row.cells)} cells, not {self.width}, so {show(time)} "
                f"and {show(after)} may be one number; put quotes round any cell with a comma in "
                "it, or separate the columns with semicolons"
            )


def _width(header: Row | None, body: list[Row]) -> int:
    """The number of cells that a row should have."""
    if header is None:
        return Counter(len(row.cells) for row in body).most_common(1)[0][0]
    ends_in_separator = all(row.cells[-1] == "" for row in body)
    return len(header.cells) + ends_in_separator


class _Sums:
    """Running sums of a growing column, to tell a total from a job with "total" in its name."""

    def __init__(self, cells: list[Cell]) -> None:
        self.cells, self.count = cells, 0
        self.whole, self.before_group = [0.0, 0.0], [0.0, 0.0]  # under each decimal mark

    def catch_up(self) -> None:
        for cell in self.cells[self.count :]:
            for side, value in _values(cell):
                self.whole[side] += value
        self.count = len(self.cells)

    def close_group(self) -> None:
        self.catch_up()
        self.before_group = self.whole.copy()

    def has(self, cell: Cell) -> bool:
        self.catch_up()
        return self.count > 1 and any(
            math.isclose(value, self.whole[side] - before, rel_tol=1e-3)
            for side, value in _values(cell)
            for before in (0.0, self.before_group[side])
        )

    def has_mean(self, cell: Cell) -> bool:
        self.catch_up()
        return self.count > 1 and any(
            math.isclose(value * self.count, self.whole[side], rel_tol=1e-2)
            for side, value in _values(cell)
        )


def _values(cell: Cell) -> Iterator[tuple[int, float]]:
    if reading := interpret(cell):
        for side, value in enumerate((reading.point, reading.comma)):
            if value is not None:
                yield side, value
