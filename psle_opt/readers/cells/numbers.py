"""From cells to times. Decimal mark and unit are decided for a whole column, never by cell."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple, TypeAlias

from psle_opt.core.errors import InputError
from psle_opt.core.instance import LARGEST, SMALLEST
from psle_opt.core.units import (
    HOURS,
    MINUTES,
    ROUND_THE_CLOCK,
    SECONDS,
    UNITS,
    Unit,
    WorkingTime,
    unit_of,
)
from psle_opt.core.values import show
from psle_opt.readers.account import Omission
from psle_opt.readers.settings import Settings

Cell: TypeAlias = str | float
Place: TypeAlias = Callable[[int], str]
# What to do about 1.234 when nothing else in the column shows the decimal mark.
Doubt: TypeAlias = Literal["trust", "warn", "refuse"]

_LONGEST_NUMBER = 400
_FIRST_CHARACTERS = frozenset("0123456789+-.,P")
_PLAIN = re.compile(r"[0-9]++(?:\.[0-9]++)?")
_AFTER_NUMBER = re.compile(
    rf"(?<=[0-9]) ?({UNITS})(?![^\W0-9])\.?(?:(?<=[a-z]{{4}}),(?= )| and)? *", re.IGNORECASE
)
_CLOCK = re.compile(r"(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?")
_STOPWATCH = re.compile(r"([0-9]+):([0-5][0-9][.,][0-9]+)")  # only seconds have a fraction
_ISO_DURATION = re.compile(r"P((?:[0-9]+D)?)T([0-9.HMS]+)")
_NEXT_SMALLER = {HOURS: MINUTES, MINUTES: SECONDS}
_SKIPPING = "mend it, or leave out all such with --skip-invalid"


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}([{group} '’])[0-9]{{3}}(?:\1[0-9]{{3}})*"
    return re.compile(
        rf"[+-]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    )


_POINT, _COMMA = _grammar(".", ","), _grammar(",", ".")
_FROM_POINT = str.maketrans("", "", ", '’")
_FROM_COMMA = str.maketrans(",", ".", ". '’")


class Reading(NamedTuple):
    """A cell's value with a decimal point and with a decimal comma, where each makes sense.

    ``units`` are those that the cell names, and the value is in the last of them.
    """

    point: float | None
    comma: float | None
    form: Literal["bare", "with units", "h:mm", "h:mm:ss"] = "bare"
    units: tuple[Unit, ...] = ()


def working_time(settings: Settings) -> WorkingTime:
    """The lengths of a day and a week that the settings give."""
    return WorkingTime(settings.day_hours, settings.week_days)


def interpret(cell: Cell, working: WorkingTime = ROUND_THE_CLOCK) -> Reading | None:
    """The ways to read a cell as a number or duration, or None if there is none."""
    if not isinstance(cell, str):
        return Reading(cell, cell)
    if len(cell) > _LONGEST_NUMBER:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell) if _has_no_powers(cell) else cell
        cell = cell.replace("−", "-")
    text = cell.strip().removeprefix("'")
    if text[:1] not in _FIRST_CHARACTERS:  # most names end here, which spares the patterns
        return None
    return _clock(text) if ":" in text else _bare(text) or _with_units(text, working)


def _has_no_powers(text: str) -> bool:
    """Whether normalising is safe: it would turn 10² into 102."""
    return all(unicodedata.category(char) != "No" for char in text)


def _bare(text: str) -> Reading | None:
    point = float(text.translate(_FROM_POINT)) if _POINT.fullmatch(text) else None
    comma = float(text.translate(_FROM_COMMA)) if _COMMA.fullmatch(text) else None
    return None if point is None and comma is None else Reading(point, comma)


def _clock(text: str) -> Reading | None:
    lap = _STOPWATCH.fullmatch(text)
    if lap is not None:
        total = 60 * float(lap[1]) + float(lap[2].replace(",", "."))
        return Reading(total, total, "h:mm:ss")
    found = _CLOCK.fullmatch(text)
    if found is None:
        return None
    days, hours, minutes, seconds = (float(part.replace(",", ".")) for part in found.groups("0"))
    total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    return Reading(total, total, "h:mm" if found[4] is None else "h:mm:ss")


def _with_units(text: str, working: WorkingTime) -> Reading | None:
    """A duration such as ``12 min``, ``1h 30m``, ``1h30`` or ``PT1H30M``."""
    text = text.removesuffix("?").rstrip()  # project software marks an estimate as "1 day?"
    if iso := _ISO_DURATION.fullmatch(text):
        text = iso[1] + iso[2]
    *parts, rest = _AFTER_NUMBER.split(text)
    amounts, units = parts[::2], [unit for word in parts[1::2] if (unit := unit_of(word))]
    if units and units[-1] in _NEXT_SMALLER and re.fullmatch("[0-5][0-9]", rest):
        amounts, units, rest = [*amounts, rest], [*units, _NEXT_SMALLER[units[-1]]], ""
    if rest or not units or len(units) != len(amounts) or any(a <= b for a, b in pairwise(units)):
        return None
    last = _bare(amounts[-1])
    if last is None or (len(units) > 1 and not all(map(is_count, amounts[:-1]))):
        return None
    if len(units) > 1 and amounts[-1][0] in "+-":
        return None
    units = list(map(working.resize, units))
    larger = sum(int(n) * unit.milliseconds for n, unit in zip(amounts[:-1], units, strict=False))
    point, comma = (None if x is None else larger / units[-1].milliseconds + x for x in last[:2])
    return Reading(point, comma, "with units", tuple(units))


def is_number(cell: Cell) -> bool:
    """Whether the cell can be read as a number or a duration."""
    return interpret(cell) is not None


def rough_value(cell: Cell) -> float:
    """The cell's value before its column has settled the decimal mark, or 0 if it has none."""
    reading = interpret(cell)
    return 0.0 if reading is None else reading.point or reading.comma or 0.0


def rough_length(cell: Cell, working: WorkingTime = ROUND_THE_CLOCK) -> float:
    """As `rough_value`, but a duration is in seconds whatever its unit."""
    reading = interpret(cell, working)
    if reading is None:
        return 0.0
    seconds = reading.units[-1].milliseconds / 1000 if reading.units else 1
    return (reading.point or reading.comma or 0.0) * seconds


def is_time(cell: Cell) -> bool:
    """Whether the cell is a number that a job's time could be."""
    return SMALLEST <= rough_value(cell) <= LARGEST


def is_count(text: str) -> bool:
    """Whether the text is a whole number that could count rows, jobs or machines."""
    return text.isdecimal() and len(text) < 19


def product(value: float, factor: float) -> float:
    """The product as it is on paper: 1.1 h is 66 minutes, not 66.00000000000001."""
    return value if factor == 1 else float(f"{value * factor:.15g}")


def parse_times(
    cells: Sequence[Cell],
    place: Place,
    settings: Settings,
    doubt: Doubt = "warn",
    units: Sequence[Unit | None] | None = None,
) -> tuple[float, ...]:
    """The cells as job times. ``place`` says where the cell of an index is, for messages.

    ``units`` has the unit of each cell, where a column of its own gives them.
    """
    if not cells:
        raise InputError("there are no jobs" + " with a valid time" * settings.skip_invalid)
    if units is None and _are_plain(cells, settings, doubt):
        return _in_range(list(map(float, cells)), cells, place)
    column = _Column(cells, place, settings, f"; {_SKIPPING}")
    values = column.values(doubt)
    _in_range(values, cells, place)  # first, for a milestone's bare 0 lacks more than a unit
    return _in_range(column.in_one_unit(values, units), cells, place)


def _in_range(times: list[float], cells: Sequence[Cell], place: Place) -> tuple[float, ...]:
    if math.isfinite(sum(times)) and min(times) >= SMALLEST and max(times) <= LARGEST:
        return tuple(times)
    for index, time in enumerate(times):
        if not SMALLEST <= time <= LARGEST:
            need = f"from {SMALLEST:g} to {LARGEST:g}" if time > 0 else "positive"
            raise InputError(
                f"{place(index)} is {show(cells[index])}, but must be {need}; {_SKIPPING}"
            )
    return tuple(times)


def unit_of_times(cells: Sequence[Cell], units: Sequence[Unit | None] | None = None) -> Unit | None:
    """The unit of what `parse_times` gives, if the cells or ``units`` name any."""
    first = interpret(cells[0])
    if first is None or (first.form == "bare" and units is None):
        return None
    if first.form in ("h:mm", "h:mm:ss"):
        return SECONDS
    pairs = set(zip(cells, units or [None] * len(cells), strict=True))
    named = (r.units[-1] if (r := interpret(cell)) and r.units else unit for cell, unit in pairs)
    return min(filter(None, named), default=None)


def parse_listed_times(
    cells: Sequence[Cell], place: Place, settings: Settings, doubt: Doubt
) -> tuple[tuple[float, ...], Unit | None, Sequence[int]]:
    """The times of a list, their unit, and the indices of the cells that were not skipped."""
    kept: Sequence[int] = range(len(cells))
    if settings.skip_invalid:
        valid = list(map(is_time, cells))
        faults = [index for index in kept if not valid[index]]
        settings.skip_items(
            faults, lambda i: Omission(place(i), show(cells[i]), "not a valid time")
        )
        kept = [index for index in kept if valid[index]]
        cells = [cells[index] for index in kept]
    times = parse_times(cells, lambda job: place(kept[job]), settings, doubt)
    return times, unit_of_times(cells), kept


def parse_numbers(
    cells: Sequence[Cell], place: Place, settings: Settings, doubt: Doubt = "warn"
) -> list[float]:
    """The cells as bare numbers of any sign."""
    if _are_plain(cells, settings, doubt):
        return list(map(float, cells))
    column = _Column(cells, place, settings)
    if duration := column.first(lambda reading: reading.form != "bare"):
        raise InputError(f"{duration}, which is not a plain number")
    return column.values(doubt)


def parse_with_units(
    cells: Sequence[Cell], place: Place, settings: Settings, doubt: Doubt
) -> list[tuple[float, Unit | None]]:
    """The cells as numbers of any sign, each with the unit that it names, if it does."""
    if _are_plain(cells, settings, doubt):
        return [(float(cell), None) for cell in cells]
    column = _Column(cells, place, settings)
    if short := column.first(lambda reading: reading.form == "h:mm"):
        settings.notes.append(
            f"{short}, which is read as hours and minutes; put h:mm or mm:ss in the header"
        )
    units = {
        cell: None if reading.form == "bare" else (reading.units or (SECONDS,))[-1]
        for cell, reading in column.readings.items()
    }
    return [(value, units[cell]) for cell, value in zip(cells, column.values(doubt), strict=True)]


def _are_plain(cells: Sequence[Cell], settings: Settings, doubt: Doubt) -> bool:
    """Whether ``float`` reads every cell rightly, which is the usual case and far quicker."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if settings.decimal == "," or not all(map(_PLAIN.fullmatch, texts)):
        return False
    dotted = [text for text in texts if "." in text]
    return doubt == "trust" or not dotted or not all(map(_COMMA.fullmatch, dotted))


class _Column:
    def __init__(
        self, cells: Sequence[Cell], place: Place, settings: Settings, advice: str = ""
    ) -> None:
        self.cells, self.place, self.settings, self.notes = cells, place, settings, settings.notes
        self.working = working_time(settings)
        self.readings: dict[Cell, Reading] = {}
        for cell in dict.fromkeys(cells):
            reading = interpret(cell, self.working)
            if reading is None:
                what = "empty" if cell == "" else f"{show(cell)}, which is not a number"
                raise InputError(f"{place(cells.index(cell))} is {what}{advice}")
            self.readings[cell] = reading

    def quote(self, index: int) -> str:
        return f"{self.place(index)} is {show(self.cells[index])}"

    def first(self, test: Callable[[Reading], bool]) -> str | None:
        """The place and text of the first cell that passes the test."""
        cell = next((cell for cell, reading in self.readings.items() if test(reading)), None)
        return None if cell is None else self.quote(self.cells.index(cell))

    def in_one_unit(self, values: list[float], beside: Sequence[Unit | None] | None) -> list[float]:
        """The values in the smallest unit that any of them has."""
        readings = [self.readings[cell] for cell in self.cells]
        if beside is not None:
            readings = [
                Reading(None, None, "with units", (self.working.resize(unit),))
                if unit and r.form == "bare"
                else r
                for r, unit in zip(readings, beside, strict=True)
            ]
        form = readings[0].form
        if other := next((i for i, reading in enumerate(readings) if reading.form != form), 0):
            raise InputError(
                f"{self.quote(other)}, but {self.quote(0)}; write all times in one unit and one "
                "form, or give each its unit"
            )
        if form == "h:mm":
            self.notes.append(
                f"{show(self.cells[0])} is read as hours and minutes, and all times are in "
                "seconds; for minutes and seconds, write 0:01:30 or put mm:ss in the header"
            )
        units = {unit for reading in readings for unit in reading.units}
        if len(units) < 2:
            return values
        least, assumed = min(units), self.working.assumption(units)
        self.notes.append(
            f"the times have several units, so all are in {least.name}"
            + f", and {assumed}" * bool(assumed)
        )
        return [
            product(value, reading.units[-1].milliseconds / least.milliseconds)
            for value, reading in zip(values, readings, strict=True)
        ]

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
            self.settings.offer(f"the {decimal} as the decimal mark", "--decimal", decimal)
            self.settings.offer(f"the {decimal} between thousands", "--decimal", thousands)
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

    def values(self, doubt: Doubt) -> list[float]:
        mark = self.settings.decimal or self.decimal_mark(doubt)
        side, name = (0, "point") if mark == "." else (1, "comma")
        if misfit := self.first(lambda reading: reading[side] is None):
            raise InputError(f"{misfit}, which is not a number with a decimal {name}")
        return [self.readings[cell][side] for cell in self.cells]  # type: ignore[misc]
