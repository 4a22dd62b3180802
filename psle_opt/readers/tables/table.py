"""From the rows of a table to jobs. Every row is a job, an error, or named in a warning."""

from dataclasses import replace

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.files.loading import check_job_count
from psle_opt.readers.cells import words
from psle_opt.readers.cells.numbers import (
    Cell,
    Place,
    is_number,
    is_time,
    parse_times,
    product,
    unit_of_times,
)
from psle_opt.readers.cells.units import Unit
from psle_opt.readers.jobs import Column, Jobs
from psle_opt.readers.settings import Settings
from psle_opt.readers.tables.columns import Layout
from psle_opt.readers.tables.grid import Grid, Row, describe, label
from psle_opt.readers.tables.layout import find_layout
from psle_opt.readers.tables.sieve import Sieve, Summaries, may_be_total

_MERGED = "#MERGED WITH THE CELL ABOVE"
_QUANTITY_CHOICES = (
    "give --quantity units to repeat each job, --quantity lot to multiply its time, "
    "or --quantity ignore to do neither"
)


def read_table(grid: Grid, settings: Settings) -> Jobs:
    """The jobs of a table. Only its first rows and the columns in use are held in memory."""
    table = _Table(grid, find_layout(grid, settings), settings)
    for row in table.sieve.rows(table.why_not_a_job):
        table.add(row)
    return table.counted(table.jobs())


def clean_name(cell: Cell, job: int) -> str:
    """A cell as the name of a job. An empty one gets the name that it would have by default."""
    return label(cell) or f"J{job + 1}"


class _Table:
    def __init__(self, grid: Grid, layout: Layout, settings: Settings) -> None:
        self.layout, self.settings, self.doubt = layout, settings, grid.doubt
        self.sieve = Sieve(grid, layout.header, layout.start, settings)
        self.numbers: list[int] = []
        self.times: list[Cell] = []
        beside = (layout.name, layout.unit, layout.quantity, *layout.extra.values())
        self.cells: dict[int, list[Cell]] = {c: [] for c in beside if c is not None}
        self.names = [] if layout.name is None else self.cells[layout.name]
        self.summaries = Summaries(self.times, self.sieve, layout.time)
        self.positive = [c for flag, c in layout.extra.items() if flag in settings.numbers]
        if layout.quantity is not None and settings.counts_quantities:
            self.positive.append(layout.quantity)

    def place(self, column: int) -> Place:
        def place(job: int) -> str:
            row = self.numbers[job]
            hidden = "hidden " * any(each.number == row for each in self.sieve.hidden)
            return f"{hidden}row {row}, {describe(self.layout.header, column)}"

        return place

    def time_in(self, row: Row) -> Cell:
        """A time that is merged over rows may be each one's or their sum, so it is not copied."""
        return _MERGED if self.layout.time in row.merged else row.at(self.layout.time)

    def why_not_a_job(self, row: Row) -> str | None:
        time, name = self.time_in(row), row.at(self.layout.name)
        if self.layout.header and not self.times and words.are_units(row.cells, time):
            return "a row of units"
        leftmost = 0 if row.cells[0] != "" else next(iter(row.filled), None)
        is_label = leftmost in self.layout.extra.values()  # which may be any word
        first = name if is_label else row.at(leftmost)
        for title in (name,) if first == name else (name, first):
            if summary := self.summaries.named_by(title, time):
                return summary
        is_unnamed = name == "" and len(self.names) > 1 and self.names[-1] != ""
        is_all_numbers = is_unnamed and all(is_number(row.cells[c]) for c in row.filled)
        if is_all_numbers and self.summaries.has_sum(time):
            return "the sum of the rows above"
        if self.settings.skip_invalid:
            needed = [(self.layout.time, time), *((c, row.at(c)) for c in self.positive)]
            for column, cell in needed:
                if not is_time(cell):
                    what = "nothing" if cell == "" else show(label(cell))
                    return f"which has {what} in {describe(self.layout.header, column)}"
        return None

    def add(self, row: Row) -> None:
        if len(row.cells) > self.sieve.width:
            self.refuse_a_broken_cell(row)
        self.numbers.append(row.number)
        self.times.append(self.time_in(row))
        for column, cells in self.cells.items():
            cells.append(row.at(column))
        check_job_count(len(self.times))

    def refuse_a_broken_cell(self, row: Row) -> None:
        """Cells past the last column may come from a separator inside a number or a label."""
        time, width = self.layout.time, self.sieve.width
        if isinstance(row.at(time + 1), str) and is_number(row.at(time + 1)):
            doubt = f"{show(row.at(time))} and {show(row.at(time + 1))} may be one number"
        elif (self.layout.extra or self.positive) and any(row.cells[width:]):
            doubt = f"{show(row.cells[row.filled[-1]])} is in no column"
        else:
            return
        raise InputError(
            f"row {row.number} has {len(row.cells)} cells, not {width}, so {doubt}; put quotes "
            "round any cell with the separator in it"
        )

    def jobs(self) -> Jobs:
        """One job for each row."""
        time, units = self.layout.time, self.units()
        times = parse_times(self.times, self.place(time), self.settings, self.doubt, units)
        unit = unit_of_times(self.times, units) or self.unit_over(time)
        names = tuple(clean_name(name, job) for job, name in enumerate(self.names)) or None
        if may_be_total(times, names[-1] if names else ""):
            self.settings.notes.append(
                f"row {self.numbers[-1]} is read as a job; delete it if it is a total or the like"
            )
        columns = tuple(self.column(*asked) for asked in self.layout.extra.items())
        return Jobs(times, names, unit=unit, columns=columns)

    def column(self, flag: str, column: int) -> Column:
        cells, place = self.cells[column], self.place(column)
        if flag not in self.settings.numbers:
            return Column(flag, list(map(label, cells)), place)
        numbers = parse_times(cells, place, self.settings, self.doubt)
        return Column(flag, numbers, place, unit_of_times(cells) or self.unit_over(column))

    def unit_over(self, column: int) -> Unit | None:
        return words.unit_in(self.layout.header.at(column)) if self.layout.header else None

    def units(self) -> list[Unit | None] | None:
        if self.layout.unit is None:
            return None
        cells = self.cells[self.layout.unit]
        units = [words.unit_given(cell) for cell in cells]
        for job, (cell, unit) in enumerate(zip(cells, units, strict=True)):
            if unit is None and cell != "":
                raise InputError(
                    f"{self.place(self.layout.unit)(job)} is {show(cell)}, which is not a unit "
                    "of time such as s, min or h"
                )
        return units

    def counted(self, jobs: Jobs) -> Jobs:
        """The jobs once the quantity column has had its say."""
        column, mode = self.layout.quantity, self.settings.quantity
        if column is None:
            return jobs
        if mode is None:
            self.doubt_quantities(column)
            return jobs
        cells, place = self.cells[column], self.place(column)
        quantities = parse_times(cells, place, self.settings, self.doubt)
        if mode == "lot":
            return replace(jobs, times=tuple(map(product, map(float, jobs.times), quantities)))
        for job, quantity in enumerate(quantities):
            if not quantity.is_integer():
                raise InputError(
                    f"{place(job)} is {show(cells[job])}; --quantity units needs whole numbers"
                )
        check_job_count(int(sum(quantities)))
        return _repeated(jobs, [job for job, n in enumerate(quantities) for _ in range(int(n))])

    def doubt_quantities(self, column: int) -> None:
        if all(label(cell) in ("1", "") for cell in self.cells[column]):
            return
        header = self.layout.header
        quantities = f"{describe(header, column)} has quantities"
        advice = self.settings.quantity_advice
        unit = "" if self.layout.unit is None else self.cells[self.layout.unit][0]
        titles = (header.at(self.layout.time) if header else "", unit)
        if advice is None and any(map(words.is_per_unit, titles)):
            raise InputError(
                f"{quantities} and {describe(header, self.layout.time)} the time of one unit: "
                + _QUANTITY_CHOICES
            )
        self.settings.notes.append(
            f"{quantities}, but each row counts once: {advice or _QUANTITY_CHOICES}"
        )


def _repeated(jobs: Jobs, rows: list[int]) -> Jobs:
    """The jobs at these indices."""

    def spread(column: Column) -> Column:
        cells = [column.cells[row] for row in rows]
        return replace(column, cells=cells, place=lambda job: column.place(rows[job]))

    return replace(
        jobs,
        times=tuple(jobs.times[row] for row in rows),
        names=jobs.names and tuple(jobs.names[row] for row in rows),
        columns=tuple(map(spread, jobs.columns)),
    )
