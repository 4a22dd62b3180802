"""Lengths of time that stand beside the job times: setups, and release, due and ready times.

Unlike a job's time, such a cell may be empty, zero or negative, and its unit may be another.
"""

import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from psle_opt.core.errors import InputError
from psle_opt.core.units import Unit, WorkingTime
from psle_opt.core.values import show
from psle_opt.readers.cells import words
from psle_opt.readers.cells.moments import DAY, any_moment_in
from psle_opt.readers.cells.numbers import (
    Cell,
    Doubt,
    Place,
    interpret,
    parse_with_units,
    product,
)
from psle_opt.readers.settings import Settings

_FROM_THE_START = "give working times counted from the plan's start, such as 480 or 8h"
_COMPACT_DATE = re.compile(r"20[0-9]{2}(?:0[1-9]|1[0-2])(?:0[1-9]|[12][0-9]|3[01])(?:\.0)?")
_SERIAL_DATES = 43_831, 54_789  # a spreadsheet's numbers for the years 2020 to 2049


class Length(NamedTuple):
    """A number and its unit, which the cell names if ``is_duration``, and else the header."""

    value: float
    unit: Unit | None = None
    is_duration: bool = False

    def converted(self, to: Unit | None, working: WorkingTime) -> float:
        """The number in another unit. If either has no name, the two are taken to be the same."""
        if self.unit is None or to is None:
            return self.value
        sizes = [working.resize(unit).milliseconds for unit in (self.unit, to)]
        return product(self.value, sizes[0] / sizes[1])


def unit_in_header(header: Cell) -> Unit | None:
    """The unit that a header names. A leading letter is a symbol: d is a due time, not days."""
    first, _, rest = words.words(header).partition(" ")
    return words.unit_in(rest if len(first) == 1 and str(header)[0] not in "([" else header)


def refuse_clock_times(cells: Sequence[Cell], place: Place, header: Cell, notes: list[str]) -> None:
    """Refuse dates and times of day in a column that counts from the plan's start."""
    distinct = list(dict.fromkeys(cells))
    are_compact = all(_COMPACT_DATE.fullmatch(str(cell)) for cell in distinct)
    for cell in distinct:
        if are_compact or (interpret(cell) is None and any_moment_in(cell)):
            raise InputError(
                f"{place(cells.index(cell))} is {show(cell)}, a date or a time of day, but a "
                f"plan has no calendar; {_FROM_THE_START}"
            )
        if interpret(cell) is None:
            raise InputError(
                f"{place(cells.index(cell))} is {show(cell)}, which is not a number; "
                + _FROM_THE_START
            )
    if words.clock_in(header) or unit_in_header(header):
        return
    readings = [reading for cell in distinct if (reading := interpret(cell))]
    values = [reading.point or reading.comma or 0.0 for reading in readings]
    if {reading.form for reading in readings} <= {"h:mm", "h:mm:ss"} and 0 < max(values) <= DAY:
        raise InputError(
            f"{place(0)} is {show(cells[0])}, which may be a time of day, but a plan has no "
            f"calendar; {_FROM_THE_START}, or put h:mm in the header if these are such times"
        )
    are_serial = all(_SERIAL_DATES[0] <= value <= _SERIAL_DATES[1] for value in values)
    if are_serial and readings[0].form == "bare" and words.has("dates?|[a-z]*datum|data", header):
        notes.append(
            f"{place(0)} is {show(cells[0])}, which is read as a working time from the plan's "
            "start, though it may be a spreadsheet's number for a date"
        )


def parse_lengths(
    cells: Sequence[Cell], place: Place, unit: Unit | None, settings: Settings, doubt: Doubt
) -> list[Length]:
    """Filled cells as lengths. ``unit`` is the header's, for the cells that name none."""
    lengths = [Length(*pair) for pair in parse_with_units(cells, place, settings, doubt)]
    named = next((index for index, each in enumerate(lengths) if each.unit), None)
    bare = next((i for i, each in enumerate(lengths) if each.value and not each.unit), None)
    if unit is None and named is not None and bare is not None:
        raise InputError(
            f"{place(bare)} is {show(cells[bare])}, but {place(named)} is {show(cells[named])}; "
            "give each its unit, or put one in the header"
        )
    return [Length(value, own or unit, own is not None) for value, own, _ in lengths]


def check_conversion(
    what: str,
    lengths: Collection[Length],
    to: Unit | None,
    working: WorkingTime,
    warn: Callable[[str], None],
) -> None:
    """Say what it takes for granted to count these lengths in the unit of the job times."""
    units = {each.unit for each in lengths if each.unit and each.value}
    names = " and ".join(unit.name for unit in sorted(units))
    if to is None and units and (len(units) > 1 or any(each.is_duration for each in lengths)):
        raise InputError(
            f"{what} in {names}, but the job times name no unit; "
            "put theirs in their header, as in 'time (min)', or give plain numbers in it"
        )
    if to is None and units:
        warn(
            f"{what} in {names}, so the job times, which name no unit, are taken to be in "
            f"{names} too; if they are not, put their unit in their header"
        )
    elif to is not None and (assumed := working.assumption([*units, to])):
        warn(f"{what} converted to {to.name}, and {assumed}")
