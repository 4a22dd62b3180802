"""The columns that give a field of `Job`. An empty cell leaves the field at its default."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, NamedTuple

from psle_opt.core.curves import Power
from psle_opt.core.errors import InputError
from psle_opt.core.jobs import MAX_UNITS
from psle_opt.core.times import LARGEST, SMALLEST
from psle_opt.core.units import Unit
from psle_opt.core.values import show
from psle_opt.files.loading import naming
from psle_opt.readers.cells import dates, lengths, rates, words
from psle_opt.readers.cells.numbers import Cell, Doubt, Place, parse_numbers, product, working_time
from psle_opt.readers.settings import Settings
from psle_opt.readers.tables.grid import label
from psle_opt.readers.tables.orders.labels import families_in

FIELDS = {
    "quantity": "units",
    "family": "family",
    "rate": "curve",
    "setup": "setup",
    "release": "release",
    "due": "due",
    "weight": "weight",
}
"""The field of `Job` that each role gives."""
LENGTHS = ("setup", "release", "due")

_NOUNS = {"rate": "learning rate", "release": "release time", "due": "due time"}
_RANGES = {
    "setup": (0.0, "cannot be negative"),
    "release": (0.0, "cannot be negative"),
    "due": (-LARGEST, "must be finite"),
    "weight": (SMALLEST, "must be above 0"),
}


class FieldColumn(NamedTuple):
    """A column's cells, one for each job, and the unit that its header or a row of units names."""

    cells: Sequence[Cell]
    place: Place
    header: Cell
    described: str
    unit: Unit | None


class FieldParser:
    """Parses the columns of one table, with its lengths in the ``unit`` of its times.

    ``is_implied`` says that the unit stands in no header, so that a plain number beside the times
    may be meant in another.
    """

    def __init__(
        self,
        names: Sequence[str] | None,
        unit: Unit | None,
        is_implied: bool,
        settings: Settings,
        doubt: Doubt,
    ) -> None:
        self.names, self.unit, self.is_implied = names, unit, is_implied
        self.settings, self.doubt = settings, doubt
        self.lengths_met: set[lengths.Length] = set()
        self.length_columns: list[str] = []

    def values(self, role: str, column: FieldColumn) -> list[Any]:
        """Each job's value in a role, or None where its cell is empty."""
        is_blank = {cell: words.is_blank(cell) for cell in set(column.cells)}
        jobs = [job for job, cell in enumerate(column.cells) if not is_blank[cell]]
        noun = _NOUNS.get(role, role)

        def place(index: int) -> str:
            job = jobs[index]
            name = self.names[job] if self.names else f"J{job + 1}"
            return f"{column.place(job)}: the {noun} of job {show(name)}"

        values: list[Any] = [None] * len(column.cells)
        if not jobs:
            self.settings.notes.append(f"{column.described} is empty, so no job has a {noun}")
            return values
        filled = column._replace(cells=[column.cells[job] for job in jobs], place=place)
        parsers: dict[str, Callable[[str, FieldColumn], Sequence[Any]]] = {
            "quantity": self._counts,
            "family": self._families,
            "rate": self._curves,
            "weight": self._numbers,
        }
        for job, value in zip(jobs, parsers.get(role, self._lengths)(role, filled), strict=True):
            values[job] = value
        if role == "quantity" and None in values:
            self.settings.notes.append(
                f"{column.place(values.index(None))} is empty; such an order has one unit"
            )
        return values

    def finish(self) -> None:
        """Warn of what the conversions of all the columns took for granted."""
        what = " and ".join(self.length_columns) + (" are" if self.length_columns[1:] else " is")
        working, notes = working_time(self.settings), self.settings.notes
        lengths.check_conversion(what, self.lengths_met, self.unit, working, notes.append)

    def _numbers(self, role: str, column: FieldColumn) -> list[float]:
        values = parse_numbers(column.cells, column.place, self.settings, self.doubt)
        return _in_range(role, values, column)

    def _counts(self, role: str, column: FieldColumn) -> list[int]:
        values = parse_numbers(column.cells, column.place, self.settings, self.doubt)
        for index, value in enumerate(values):
            if not (value.is_integer() and 1 <= value <= MAX_UNITS):
                raise InputError(
                    f"{column.place(index)} is {show(label(column.cells[index]))}, but an order "
                    f"has a whole number of units, from 1 to {MAX_UNITS:,}"
                )
        return list(map(int, values))

    def _families(self, role: str, column: FieldColumn) -> list[str]:
        return families_in(column.cells, column.described, self.settings.notes)

    def _curves(self, role: str, column: FieldColumn) -> list[Power]:
        bare = [cell.removesuffix("%") if isinstance(cell, str) else cell for cell in column.cells]
        values = parse_numbers(bare, column.place, self.settings, self.doubt)
        in_percent, curves = rates.says_percent(column.header), {}
        for index, (cell, value) in enumerate(zip(column.cells, values, strict=True)):
            if cell not in curves:
                is_percentage = cell != bare[index] or (
                    in_percent and value >= rates.LEAST_PERCENTAGE
                )
                rate = product(value, 0.01) if is_percentage else value
                with naming(f"{column.place(index)} is {show(label(cell))}"):
                    curves[cell] = Power(rates.exponent_of(rate))
                if doubt := rates.doubt_about_rate(rate):
                    self.settings.notes.append(f"{column.place(index)} {doubt}")
        return [curves[cell] for cell in column.cells]

    def _lengths(self, role: str, column: FieldColumn) -> Sequence[date | float]:
        cells, place, notes = column.cells, column.place, self.settings.notes
        if role != "setup" and (
            moments := dates.dates_in(cells, place, column.header, self.settings, role == "due")
        ):
            return moments
        found = lengths.parse_lengths(cells, place, column.unit, self.settings, self.doubt)
        units = {each.unit for each in found if each.unit}
        if units:
            self.lengths_met.update(found)
            self.length_columns.append(column.described)
        if self.unit and units - {self.unit}:
            self.settings.account.remarks.append(
                f"{column.described} is converted to {self.unit.name}"
            )
        elif self.unit and self.is_implied and not units and any(each.value for each in found):
            notes.append(
                f"{column.described} names no unit, so it is read in {self.unit.name}, as the "
                "times are; put its unit in its header"
            )
        working = working_time(self.settings)
        return _in_range(role, [each.converted(self.unit, working) + 0.0 for each in found], column)


def _in_range(role: str, values: list[float], column: FieldColumn) -> list[float]:
    least, need = _RANGES[role]
    for index, value in enumerate(values):
        if not least <= value <= LARGEST:
            raise InputError(
                f"{column.place(index)} is {show(label(column.cells[index]))}, but "
                + (need if value < least else "must be finite")
            )
    return values
