"""Lengths of time that stand beside the job times: setups, and release, due and ready times.

Unlike a job's time, such a cell may be empty, zero or negative, and its unit may be another.
"""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from psle_opt.core.errors import InputError
from psle_opt.core.units import Unit, WorkingTime
from psle_opt.core.values import show
from psle_opt.readers.cells import words
from psle_opt.readers.cells.numbers import (
    Cell,
    Doubt,
    Place,
    parse_with_units,
    product,
)
from psle_opt.readers.settings import Settings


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
