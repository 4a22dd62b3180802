"""The columns of a team table."""

import re
from difflib import get_close_matches
from typing import NamedTuple

from psle_opt.core.errors import InputError
from psle_opt.core.units import UNITS
from psle_opt.readers.account import Subject
from psle_opt.readers.cells import words
from psle_opt.readers.cells.numbers import Cell, is_number
from psle_opt.readers.tables.columns import ColumnFinder
from psle_opt.readers.tables.grid import label
from psle_opt.readers.tables.roles import Use, roles_of

FIELDS = tuple(name for name, role in roles_of(Subject.TEAM).items() if role.use is Use.FOUND)
_IN_TIME = re.compile(rf"[(\[](?:in )?(?:{UNITS}|months?|years?|yrs?|jahre|lata?|ans)\b", re.I)
_OF_A_FAMILY = re.compile(r"(.+?)(?:\s*[:：=]|\s[-–—]\s|\s+in\s)\s*(\S.*)", re.I | re.S)
_NOT_IN_TIME = {
    "speed": "a speed is a factor, such as 1.25 for a quarter faster",
    "experience": "experience is the number of jobs done before",
}


class FurtherColumns(NamedTuple):
    """The columns that are headed by the user's own words, by those words."""

    experience: dict[str, int]
    marks: dict[str, int]


def take_team_columns(columns: ColumnFinder) -> FurtherColumns:
    """Take the column of each field. A warning names the others, but for one of ids."""
    experience = _take_labelled(columns, _families(columns), "experience in")
    marks = _take_labelled(columns, _marks(columns), "may run")
    names = columns.fitting("name")
    if names and not columns.roles["name"].is_sure(columns.title(names[0])):
        texts = [c for c in names if not any(map(is_number, columns.cells[c]))]
        columns.take("name", (texts or names)[0])
    for field in FIELDS:
        if field not in columns.taken:
            columns.take_fitting(field)
    ids = columns.fitting("id")[:1] if "name" in columns.taken else []
    for column in columns.free:
        is_passed_over = any(columns.fits(columns.roles[name], column) for name in columns.named)
        if column not in ids and not is_passed_over:
            _warn_of_ignoring(columns, column)
    for field, meaning in _NOT_IN_TIME.items():
        if field in columns.taken and _IN_TIME.search(str(columns.title(columns.taken[field]))):
            raise InputError(
                f"{columns.listing([columns.taken[field]])} is in units of time, but {meaning}"
            )
    return FurtherColumns(experience, marks)


def family_in(header: Cell) -> str | None:
    """The family in a header such as "experience: shirt"."""
    found = _OF_A_FAMILY.fullmatch(label(header))
    is_experience = found and roles_of(Subject.TEAM)["experience"].score(found[1])
    return found[2] if found and is_experience else None


def _families(columns: ColumnFinder) -> dict[int, str]:
    return {c: family for c in columns.free if (family := family_in(columns.title(c)))}


def _marks(columns: ColumnFinder) -> dict[int, str]:
    """The columns of yes and no, which say what each machine may run."""

    def role_of(column: int) -> str | None:
        title = columns.title(column)
        role = next((name for name in FIELDS if columns.roles[name].score(title)), None)
        return "id" if role is None and column == columns.all[0] else role

    titled = [column for column in columns.free if columns.title(column) != ""]
    could_be = [c for c in titled if None not in map(words.mark_in, columns.cells[c])]
    if not any(columns.cells[c] and role_of(c) is None for c in could_be):
        return {}
    # Beside other such columns, a job may be called A or Floor, which are also roles.
    return {
        column: label(columns.title(column))
        for column in could_be
        if (role := role_of(column)) is None
        or (role == "a" and str(columns.title(column)).isupper() and columns.cells[column])
        or (role != "name" and any(map(_is_worded_yes, columns.cells[column])))
    }


def _is_worded_yes(cell: Cell) -> bool:
    return bool(words.mark_in(cell)) and not is_number(cell)


def _take_labelled(columns: ColumnFinder, found: dict[int, str], purpose: str) -> dict[str, int]:
    first: dict[str, int] = {}
    for column, text in found.items():
        if (other := first.setdefault(words.loosely(text), column)) != column:
            raise InputError(f"{columns.listing([other, column])} are for one thing; keep one")
        columns.use(f"{purpose} {text}", column)
    return {text: column for column, text in found.items()}


def _warn_of_ignoring(columns: ColumnFinder, column: int) -> None:
    close = get_close_matches(words.words(columns.title(column)), FIELDS, n=1)
    nearest = f" (the nearest is {close[0]!r})" if close else ""
    columns.settings.notes.append(
        f"ignored {columns.listing([column])}: a team's columns are {', '.join(FIELDS)}{nearest}; "
        "--team-column ROLE=HEADER gives it one of these roles"
    )
