"""The rows of a table that are jobs, held by column, and the parsing of their times."""

import re
from collections.abc import Sequence

from psle_opt.core.errors import InputError
from psle_opt.core.units import MINUTES, Unit
from psle_opt.core.values import show
from psle_opt.readers.cells import words
from psle_opt.readers.cells.numbers import Cell, Place, parse_times, unit_of_times
from psle_opt.readers.tables.chronology import Cells, date_order, spans
from psle_opt.readers.tables.columns import ColumnFinder
from psle_opt.readers.tables.grid import Row, describe, label
from psle_opt.readers.tables.sieve import Sieve

_TWO_PARTS = re.compile(r"([0-9]{1,9}):([0-5][0-9])(:00)?")


def clean_name(cell: Cell, job: int) -> str:
    """A cell as the name of a job. An empty one gets the name that it would have by default."""
    return label(cell) or f"J{job + 1}"


class KeptRows:
    """The cells of the columns in use, with one entry for each row that is kept.

    Attributes
    ----------
    numbers
        Each row's number in the file.
    time, times
        The column of the times and its cells. With a column for each machine, it is the first.
    cells
        The cells of every other column that is in use or watched.
    row_of_units
        The row under the header that names the columns' units, if there is one.
    """

    def __init__(self, columns: ColumnFinder, parents: set[int]) -> None:
        self.columns, self.settings, self.doubt = columns, columns.settings, columns.grid.doubt
        self.header, self.taken = columns.header, columns.taken
        self.time = self.taken.get("time", min(columns.machines, default=None))
        self.name = self.taken.get("name")
        self.sieve = Sieve(columns.grid, self.header, columns.start, self.settings, parents)
        self.numbers: list[int] = []
        self.times: list[Cell] = []
        beside = [column for role, column in self.taken.items() if role != "time"]
        self.cells: dict[int, list[Cell]] = {
            column: [] for column in (*beside, *columns.watched, *columns.machines)
        }
        self.names = [] if self.name is None else self.cells[self.name]
        self.row_of_units = Row(0, [])

    def place(self, column: int) -> Place:
        """What says where a row's cell in a column is."""

        def place(job: int) -> str:
            row = self.numbers[job]
            hidden = "hidden " * any(each.number == row for each in self.sieve.hidden)
            return f"{hidden}row {row}, {describe(self.header, column)}"

        return place

    def of_role(self, role: str) -> Cells:
        """The cells of a role that has a column."""
        column = self.taken[role]
        return Cells(self.cells[column], self.place(column))

    def keep(self, indices: Sequence[int]) -> None:
        """Keep these rows, in this order."""
        self.numbers[:] = [self.numbers[index] for index in indices]
        for cells in (self.times, *self.cells.values()):
            cells[:] = [cells[index] for index in indices]

    def sort_by_date(self) -> bool:
        """Put the rows in the order of their dates, and say whether that moved any."""
        clock = next((role for role in ("time of day", "start") if role in self.taken), None)
        workers = [*map(label, self.of_role("worker").cells)] if "worker" in self.taken else None
        clocks = None if clock is None else self.of_role(clock)
        order = date_order(self.of_role("date"), clocks, workers, self.settings)
        has_moved = order != list(range(len(order)))
        self.settings.account.remarks.append(
            "the rows count in the order of their dates, "
            + ("which is not the file's" if has_moved else "as in the file")
        )
        if has_moved:
            self.keep(order)
        return has_moved

    def parsed_times(self) -> tuple[tuple[float, ...], Unit | None]:
        """Each row's time, and their unit."""
        if self.time is not None:
            return self.amounts(self.times, self.time, self.units())
        lengths, unit = spans(self.of_role("start"), self.of_role("end"), self.settings)
        return parse_times(lengths, self.place(self.taken["end"]), self.settings), unit

    def amounts(
        self, cells: Sequence[Cell], column: int, units: list[Unit | None] | None = None
    ) -> tuple[tuple[float, ...], Unit | None]:
        """A column's positive numbers or durations, and their unit."""
        title = self.columns.title(column)
        if ":" in str(cells[0]):
            cells = self.with_seconds(cells, column)
        values = parse_times(cells, self.place(column), self.settings, self.doubt, units)
        return values, unit_of_times(cells, units) or words.unit_in(title)

    def unit_below(self, column: int | None) -> Unit | None:
        """The unit that the row of units gives a column."""
        return words.unit_in(self.row_of_units.at(column))

    def with_seconds(self, cells: Sequence[Cell], column: int) -> Sequence[Cell]:
        """The cells as h:mm:ss, where the header or a row of units says what 12:30 means."""
        above = self.columns.grid.sample[: self.columns.start + 1][-2:] if self.header else []
        form = next(filter(None, (words.clock_in(row.at(column)) for row in above)), None)
        parts = {cell: _TWO_PARTS.fullmatch(str(cell)) for cell in set(cells)}
        # A spreadsheet takes a typed 12:30 for hours, whatever the header says, and saves 12:30:00.
        is_padded = all(found and found[3] for found in parts.values())
        is_retyped = form == "m:ss" and is_padded and any(m and int(m[1]) for m in parts.values())
        is_short = any(found and not found[3] for found in parts.values())
        in_minutes = form is None and words.unit_in(self.columns.title(column)) == MINUTES
        if is_retyped or (in_minutes and is_short):
            form = "m:ss"
            self.settings.notes.append(
                f"{self.place(column)(0)} is {show(cells[0])}, which is read as minutes and "
                "seconds because of its header; put h:mm there if it is hours and minutes"
            )
        full = {}
        for cell, found in parts.items():
            if form and found and (is_retyped or not found[3]):
                hours, minutes = divmod(int(found[1]), 60)
                full[cell] = f"{hours}:{minutes:02}:{found[2]}" if form == "m:ss" else f"{cell}:00"
        return [full.get(cell, cell) for cell in cells]

    def units(self) -> list[Unit | None] | None:
        """Each row's unit, if a column gives them."""
        if "unit" not in self.taken:
            return None
        cells, place = self.of_role("unit")
        known = {cell: words.unit_given(cell) for cell in dict.fromkeys(cells)}
        for cell, unit in known.items():
            if unit is None and cell != "":
                raise InputError(
                    f"{place(cells.index(cell))} is {show(cell)}, which is not a unit "
                    "of time such as s, min or h"
                )
        return [known[cell] for cell in cells]
