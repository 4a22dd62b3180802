"""Finding the columns of a table that has one of times for each machine."""

import re
from collections.abc import Sequence

from psle_opt.core.errors import InputError
from psle_opt.core.units import Unit
from psle_opt.readers.cells import kinds, words
from psle_opt.readers.cells.numbers import Cell, is_number
from psle_opt.readers.tables import vocabulary
from psle_opt.readers.tables.columns import ColumnFinder
from psle_opt.readers.tables.grid import label
from psle_opt.readers.tables.roles import NAME, NAMES_A_JOB, TIME

_REMARK = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
_TIME_WORDS = rf"(?:(?:{vocabulary.SURE_UNIT}|times?|duration)[\s:_-]+(?:(?:on|at)[\s_]+)?)"
_AROUND_A_NAME = re.compile(
    rf"{_TIME_WORDS}?(.+?)(?:[\s,_]+(?:{vocabulary.SURE_UNIT}|min|time))?", re.IGNORECASE
)
_NUMBERED_MACHINE = re.compile(
    rf"(?:{vocabulary.MACHINE}) \w+|(?:unit|row|position) (?:[0-9]+|[a-z])"
)


def is_barred(cell: Cell) -> bool:
    """Whether a cell in place of a time says that the machine may not run the job."""
    return words.is_blank(cell) or str(cell).casefold() in ("inf", "infinity", "∞", "no")


def machine_in(header: Cell) -> tuple[str, Unit | None]:
    """The machine that a header names, and the unit beside its name, as in "North (min)"."""
    text, unit = label(header), None
    remark = _REMARK.search(text)
    if remark and remark.start() and (words.unit_in(remark[1]) or words.clock_in(remark[1])):
        text, unit = text[: remark.start()], words.unit_in(remark[1])
    if found := _AROUND_A_NAME.fullmatch(text):
        return found[1], unit or words.unit_in(f"{text[: found.start(1)]} {text[found.end(1) :]}")
    return text, unit


def take_machines(columns: ColumnFinder) -> None:
    """Take as a machine's each column of times whose header has no other meaning."""
    if columns.header is None:
        raise InputError("--times-by-machine needs a header that names the machines")
    names: dict[str, int] = {}
    for column in list(columns.free):
        cells = [cell for cell in columns.cells[column] if not is_barred(cell)]
        is_first = column == next(c for c in columns.all if columns.cells[c] or c == column)
        title = columns.title(column)
        if is_first and (title == "" or NAME.score(title) or columns.is_row_counter(column)):
            continue
        # A column that is empty so far may be filled further down.
        could_be_filled = not cells and title != "" and columns.grid.is_long
        if not (could_be_filled or any(map(is_number, cells))):
            continue
        if meaning := _other_meaning(columns, column, cells):
            if cells and meaning not in ("quantity", *_warned_of(columns)):
                columns.settings.notes.append(
                    f"{columns.listing([column])} is not read as a machine's times, "
                    f"since it looks like: {meaning}"
                )
            continue
        name = machine_in(title)[0]
        if not name:
            raise InputError(f"{columns.listing([column])} has times, but no machine's name")
        if (first := names.setdefault(words.loosely(name), column)) != column:
            raise InputError(f"{columns.listing([first, column])} name one machine; keep one")
        columns.take_machine(name, column)
    if not columns.machines:
        raise InputError(
            "--times-by-machine needs a column of times for each machine, headed by its name, "
            f"but there is {columns.listing(columns.all)}"
            + "; for a row for each job and machine, give --machine-column"
            * bool(columns.fitting("machine"))
        )


def _warned_of(columns: ColumnFinder) -> list[str]:
    return [role.name for role in columns.roles.values() if role.warning]


def _other_meaning(columns: ColumnFinder, column: int, cells: Sequence[Cell]) -> str | None:
    title = columns.title(column)
    name = machine_in(title)[0]
    if _NUMBERED_MACHINE.fullmatch(words.words(name)) or (len(name) == 1 and name.isupper()):
        return None
    if cells and not kinds.AMOUNT.fits(cells):
        return "text"
    if words.is_total(name) or words.is_statistic(name):
        return "a total or an average"
    if NAME.score(title) >= NAMES_A_JOB:
        return "name"
    is_bare_time = TIME.is_sure(name) or words.is_unit(name) or words.has("sam|smv", name)
    others = (r.name for r in columns.roles.values() if r not in (TIME, NAME) and r.score(name))
    return next(others, "one time for all machines" if is_bare_time else None)
