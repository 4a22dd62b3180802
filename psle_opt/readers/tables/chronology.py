"""What a table's dates and times of day say: the order of its rows, and how long each took."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

from psle_opt.core.errors import InputError
from psle_opt.core.units import MINUTES, Unit
from psle_opt.core.values import show
from psle_opt.readers.cells.moments import (
    DAY,
    FIRST_SERIAL_DATE,
    LAST_SERIAL_DATE,
    Moment,
    day_or_month,
    parse_moments,
)
from psle_opt.readers.cells.numbers import Cell, Place
from psle_opt.readers.settings import DATE_ORDERS, Settings

_FILE_ORDER = "; mend it, or keep the file's order with --date-column none"


class Cells(NamedTuple):
    """The cells of a column, one for each row, and where each is."""

    cells: Sequence[Cell]
    place: Place


def spans(start: Cells, end: Cells, settings: Settings) -> tuple[list[float], Unit | None]:
    """Each row's end minus its start: in minutes, unless they are plain numbers."""
    advice = "; mend it, or leave out all such with --skip-invalid"
    starts, ends = (parse_moments(*each, settings.date_order, advice) for each in (start, end))
    # A column that reads alike in both orders has one reading, which goes with either.
    pairs = zip(starts, ends, strict=True) if len(starts) == len(ends) else product(starts, ends)
    ways = [list(map(_span, *pair)) for pair in pairs]
    sound = [way for way in ways if min(way) > 0] or ways[:1]
    if sound[0] != sound[-1]:
        index = next(i for i, pair in enumerate(zip(*sound, strict=True)) if pair[0] != pair[1])
        raise day_or_month(f"{end.place(index)} is {show(end.cells[index])}", settings)
    first, last = starts[0][0], ends[0][0]
    is_plain = [moment.day is None and moment.clock is None for moment in (first, last)]
    for index, span in enumerate(sound[0]):
        if span <= 0 or is_plain[0] != is_plain[1]:
            raise InputError(
                f"{end.place(index)} is {show(end.cells[index])}, which is no later than its "
                f"start {show(start.cells[index])}{advice}"
            )
    settings.account.remarks.append("each time is its row's end minus its start")
    numbers = [moment.number for moment in (*starts[0], *ends[0])] if all(is_plain) else [0.0]
    are_serial = min(numbers) > FIRST_SERIAL_DATE and max(numbers) < LAST_SERIAL_DATE
    if are_serial and max(sound[0]) < 1:
        settings.notes.append("start and end are read as a spreadsheet's serial dates")
        return [round(span * DAY, 1) / 60 for span in sound[0]], MINUTES
    if all(is_plain):
        settings.notes.append("start and end are subtracted as plain numbers; a clock is as 8:30")
        return [float(f"{span:.12g}") for span in sound[0]], None
    if first.day is None or last.day is None:
        late = (i for i, m in enumerate(ends[0]) if (m.clock or 0) < (starts[0][i].clock or 0))
        if (index := next(late, -1)) >= 0:
            settings.notes.append(f"{end.place(index)} is read as a time on the next day")
    elif max(sound[0]) >= DAY:
        settings.notes.append(
            "a row ends a day or more after its start; nights and weekends count as work"
        )
    return [round(span, 3) / 60 for span in sound[0]], MINUTES


def _span(start: Moment, end: Moment) -> float:
    has_clocks = start.clock is not None and end.clock is not None
    wraps = has_clocks and (start.day is None or end.day is None)
    return (end.value - start.value) % DAY if wraps else end.value - start.value


def is_span(start: Cell, end: Cell, settings: Settings) -> bool:
    """Whether a row's cells could give a positive time."""
    try:
        ways = [parse_moments([cell], str, settings.date_order) for cell in (start, end)]
    except InputError:
        return False
    return any(_span(first, last) > 0 for (first,), (last,) in product(*ways))


def date_order(
    dates: Cells, clocks: Cells | None, workers: Sequence[Cell] | None, settings: Settings
) -> list[int]:
    """The indices of the rows, from old to new.

    Rows of one date keep their order, or reverse it where the worker's newest row is first.
    """
    everyone = list(range(len(dates.cells)))
    groups = defaultdict(list)
    for index in everyone:
        groups[workers[index] if workers else ""].append(index)
    dated = [index for index in everyone if dates.cells[index] != ""]
    if len(dated) < len(everyone):  # a date may be written only on the first row of its day
        some = Cells([dates.cells[i] for i in dated], lambda i: dates.place(dated[i]))
        its_workers = [workers[index] for index in dated] if workers else None
        if date_order(some, None, its_workers, settings) == list(range(len(dated))):
            return everyone
    days = parse_moments(*dates, settings.date_order, _FILE_ORDER)
    hours = [0.0] * len(everyone)
    if clocks is not None and not any(moment.clock for moment in days[0]):
        hours = [m.clock or 0.0 for m in parse_moments(*clocks, None, _FILE_ORDER)[0]]
    ways = [[m.value + hour for m, hour in zip(way, hours, strict=True)] for way in days]
    orders = [_sorted(keys, list(groups.values())) for keys in ways]
    if orders[0] == orders[-1]:
        return orders[0]
    kept = [
        at
        for at, keys in enumerate(ways)
        if orders[at] == everyone or all(_falls(keys, rows) for rows in groups.values())
    ]
    doubt = f"{dates.place(0)} is {show(dates.cells[0])}"
    if len(kept) != 1:
        raise day_or_month(doubt, settings)
    settings.notes.append(
        f"{doubt}; the dates are read as {DATE_ORDERS[kept[0]]}, under which the rows are in "
        "order; --date-order settles it"
    )
    return orders[kept[0]]


def _falls(keys: list[float], rows: list[int]) -> bool:
    return all(keys[before] >= keys[after] for before, after in pairwise(rows))


def _sorted(keys: list[float], groups: list[list[int]]) -> list[int]:
    """Sort each worker's rows among their own places, since only that order counts."""
    order = list(range(len(keys)))
    for rows in groups:
        falls = keys[rows[0]] > keys[rows[-1]] and _falls(keys, rows)
        ordered = rows[::-1] if falls else sorted(rows, key=keys.__getitem__)
        for place, row in zip(rows, ordered, strict=True):
            order[place] = row
    return order
