"""From cells to times. The decimal mark is decided for a whole column, never cell by cell."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple, TypeAlias

from psle_opt.core.errors import InputError
from psle_opt.core.instance import LARGEST, SMALLEST
from psle_opt.core.values import show
from psle_opt.readers.settings import Settings

Cell: TypeAlias = str | float
Place: TypeAlias = Callable[[int], str]
# What to do about 1.234 when nothing else in the column shows the decimal mark.
Doubt: TypeAlias = Literal["trust", "warn", "refuse"]

UNITS = (
    "ms|s|sec|secs|seconds?|sek|sekundy?|min|mins|minutes?|minuty?|minuten"
    "|h|hrs?|hours?|godz|godziny?|std|stunden|d|days?|dni"
)
_LONGEST_NUMBER = 400
_PLAIN = re.compile(r"[0-9]++(?:\.[0-9]++)?")
_WITH_UNIT = re.compile(rf"(.*[0-9]) ?({UNITS})\.?", re.IGNORECASE)
_DURATION = re.compile(
    r"(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?"
)


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}([{group} '’])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    return re.compile(
        rf"[+-]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    )


_POINT, _COMMA = _grammar(".", ","), _grammar(",", ".")
_FROM_POINT = str.maketrans("", "", ", '’")
_FROM_COMMA = str.maketrans(",", ".", ". '’")


class Reading(NamedTuple):
    """A cell's value with a decimal point and with a decimal comma, where each makes sense."""

    point: float | None
    comma: float | None
    unit: str = ""


def interpret(cell: Cell) -> Reading | None:
    """The ways to read a cell as a number or duration, or None if there is none."""
    if not isinstance(cell, str):
        return Reading(cell, cell)
    if len(cell) > _LONGEST_NUMBER:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell) if _has_no_powers(cell) else cell
        cell = cell.replace("−", "-")
    text, unit = cell.strip().removeprefix("'"), ""
    if ":" in text:
        return _duration(text)
    if text[-1:] not in "0123456789" and (found := _WITH_UNIT.fullmatch(text)):
        text, unit = found[1], _unit(found[2].lower())
    point = float(text.translate(_FROM_POINT)) if _POINT.fullmatch(text) else None
    comma = float(text.translate(_FROM_COMMA)) if _COMMA.fullmatch(text) else None
    return None if point is None and comma is None else Reading(point, comma, unit)


def _has_no_powers(text: str) -> bool:
    """Whether normalising is safe: it would turn 10² into 102."""
    return all(unicodedata.category(char) != "No" for char in text)


def _unit(word: str) -> str:
    return word if word in ("s", "ms") else word.removesuffix("s")


def _duration(text: str) -> Reading | None:
    found = _DURATION.fullmatch(text)
    if found is None:
        return None
    days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in found.groups("0"))
    total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    return Reading(total, total, "h:mm" if found[4] is None else "h:mm:ss")


def is_number(cell: Cell) -> bool:
    """Whether the cell can be read as a number or a duration."""
    return interpret(cell) is not None


def is_count(text: str) -> bool:
    """Whether the text is a whole number that could count rows, jobs or machines."""
    return text.isdecimal() and len(text) < 19


def parse_times(
    cells: Sequence[Cell], place: Place, settings: Settings, doubt: Doubt = "warn"
) -> tuple[float, ...]:
    """The cells as job times. ``place`` says where the cell of an index is, for messages."""
    if not cells:
        raise InputError("there are no jobs")
    times = parse_numbers(cells, place, settings, doubt)
    for index, time in enumerate(times):
        if not SMALLEST <= time <= LARGEST:
            need = f"from {SMALLEST:g} to {LARGEST:g}" if time > 0 else "positive numbers"
            raise InputError(f"{place(index)} is {show(cells[index])}; times must be {need}")
    return tuple(times)


def parse_numbers(
    cells: Sequence[Cell], place: Place, settings: Settings, doubt: Doubt = "warn"
) -> list[float]:
    """The cells as numbers of any sign."""
    if settings.decimal != "," and _are_plain(cells, doubt):
        return list(map(float, cells))
    column = _Column(cells, place, settings)
    column.check_units()
    return column.values(settings.decimal or column.decimal_mark(doubt))


def _are_plain(cells: Sequence[Cell], doubt: Doubt) -> bool:
    """Whether ``float`` reads every cell rightly, which is the usual case and far quicker."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if not all(map(_PLAIN.fullmatch, texts)):
        return False
    dotted = [text for text in texts if "." in text]
    return doubt == "trust" or not dotted or not all(map(_COMMA.fullmatch, dotted))


class _Column:
    def __init__(self, cells: Sequence[Cell], place: Place, settings: Settings) -> None:
        self.cells, self.place, self.notes = cells, place, settings.notes
        self.readings: dict[Cell, Reading] = {}
        for cell in dict.fromkeys(cells):
            reading = interpret(cell)
            if reading is None:
                where = place(cells.index(cell))
                what = "empty" if cell == "" else f"{show(cell)}, which is not a number"
                raise InputError(f"{where} is {what}")
            self.readings[cell] = reading

    def first(self, test: Callable[[Reading], bool]) -> str | None:
        """The place and text of the first cell that passes the test."""
        cell = next((cell for cell, reading in self.readings.items() if test(reading)), None)
        return None if cell is None else f"{self.place(self.cells.index(cell))} is {show(cell)}"

    def check_units(self) -> None:
        unit = self.readings[self.cells[0]].unit
        if other := self.first(lambda reading: reading.unit != unit):
            raise InputError(
                f"{other}, but {self.place(0)} is {show(self.cells[0])}; "
                "write all times in one unit and one form"
            )
        if unit == "h:mm":
            self.notes.append(
                f"{show(self.cells[0])} is read as hours and minutes, and all times are in "
                "seconds; write 0:01:30 for minutes and seconds"
            )

    def decimal_mark(self, doubt: Doubt) -> str:
        needs_point = self.first(lambda reading: reading.comma is None)
        needs_comma = self.first(lambda reading: reading.point is None)
        if needs_point and needs_comma:
            raise InputError(f"{needs_point}, but {needs_comma}; use one decimal mark throughout")
        if needs_point or needs_comma:
            return "." if needs_point else ","
        with_comma = self.first(lambda reading: (reading.point or 0) > (reading.comma or 0))
        with_point = self.first(lambda reading: reading.point != reading.comma)
        if with_comma or (with_point and doubt == "refuse"):
            decimal, thousands = ("comma", "point") if with_comma else ("point", "comma")
            raise InputError(
                f"{with_comma or with_point}, which is ambiguous: give --decimal {decimal} if the "
                f"{decimal} is the decimal mark, or --decimal {thousands} if it separates thousands"
            )
        if with_point and doubt == "warn":
            self.notes.append(
                f"{with_point}, read with a decimal point; give --decimal comma "
                "if the point separates thousands"
            )
        return "."

    def values(self, mark: str) -> list[float]:
        side, name = (0, "point") if mark == "." else (1, "comma")
        if misfit := self.first(lambda reading: reading[side] is None):
            raise InputError(f"{misfit}, which is not a number with a decimal {name}")
        return [self.readings[cell][side] for cell in self.cells]  # type: ignore[misc]
