"""From a file in any format that jobs may come in to a team."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from pathlib import PurePath
from typing import Any

from psle_opt.core.curves import Learning
from psle_opt.core.errors import InputError
from psle_opt.core.instance import Instance
from psle_opt.core.team import Machine, machine_names
from psle_opt.core.values import show
from psle_opt.files.loading import Source, load_bytes, name_of, naming
from psle_opt.readers.account import ROWS_KEPT, Account, Subject
from psle_opt.readers.settings import Choice, Settings
from psle_opt.readers.sheets.workbook import Book, is_workbook
from psle_opt.readers.tables.json_tables import JsonObject, is_table, json_grid, parse_objects
from psle_opt.readers.tables.layout import find_header
from psle_opt.readers.teams.listing import listing_of
from psle_opt.readers.teams.table import team_in
from psle_opt.readers.text.delimited import split_table
from psle_opt.readers.text.detect import is_json
from psle_opt.readers.text.encoding import decode, unicode_encoding
from psle_opt.results.restoring import check_format, instance_from_dict

_TEAM_KEYS = ("machines", "team", "workers")


class Machines(list[Machine]):
    """A list of machines that were read from a file.

    Attributes
    ----------
    machines
        The members of the list.
    account
        What was read and what was left out. Print it.
    """

    def __init__(self, machines: Iterable[Machine], account: Account) -> None:
        super().__init__(machines)
        self.account = account


def read_team(
    path: Source,
    *,
    a: Learning | None = None,
    sheet: Choice = None,
    decimal: str | None = None,
    encoding: str | None = None,
    hidden_rows: str | None = None,
    columns: Mapping[str, Choice] | None = None,
    date_order: str | None = None,
) -> Machines:
    """Read a table with a row for each machine, ready for ``machines`` in `psle_opt.solve`.

    The columns are any of *name*, *speed*, *learning rate* or *a*, *floor*, *curve*, *experience*,
    *experience: FAMILY*, *max jobs*, *ready* and *skills*, and a yes/no column for each job or
    family that a machine may run. An empty cell means the default. A saved result gives its team.

    The machines carry all of this into `psle_opt.solve`, which keeps the yes/no columns and
    converts the ready times to the unit of the jobs; they may also be dates. Skills count where
    `psle_opt.read` is given these ``machines`` and a ``skill_column``.

    Parameters
    ----------
    path, sheet, hidden_rows, date_order
        As for `psle_opt.read`.
    a
        The instance's exponent or curve, for a row that has a floor but no rate of its own.
    decimal, encoding
        As for `psle_opt.read`, but used only where the file does not show its own.
    columns
        The header or number of the column for any role, as in ``{"speed": "speed_mult"}``.

    Returns
    -------
    list of Machine
        The team. Its attribute ``account`` says what was read.

    Raises
    ------
    InputError
        Naming the cell, if a value is impossible or a name is repeated.

    Warns
    -----
    UserWarning
        For each column or row that is not read.
    """
    settings = Settings(
        subject=Subject.TEAM,
        columns=columns or {},
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        hidden_rows=hidden_rows,
        date_order=date_order,
    )
    return read_machines(path, a, settings)


def read_machines(path: Source, a: Learning | None, settings: Settings) -> Machines:
    """The team in a file. The settings' subject is the team."""
    account = settings.account
    name = account.source = name_of(path)
    with naming(name):
        team = _read(load_bytes(path), PurePath(name).suffix.lower(), a, settings)
    settings.warn(name, stacklevel=3)
    account.count = len(team)
    first = team[:ROWS_KEPT]
    account.first_rows = [
        _as_understood(*each, account) for each in zip(machine_names(first), first, strict=True)
    ]
    return Machines(team, account)


def _as_understood(name: str, machine: Machine, account: Account) -> dict[str, Any]:
    curve = "the instance's" if machine.curve is None else repr(machine.curve)
    limit = "no limit" if machine.max_jobs is None else machine.max_jobs
    listing = listing_of(machine)
    done: Any = machine.experience
    if not isinstance(done, int):
        done = ", ".join(f"{family or 'no family'} {units}" for family, units in done.items())
    values = name, machine.speed, curve, done, limit
    row = dict(zip(("name", "speed", "curve", "experience", "max jobs"), values, strict=True))
    if "ready" in account.columns:
        unit = listing.ready.unit if listing.ready else None
        row["ready"] = machine.ready if unit is None else f"{machine.ready:g} {unit.name}"
        if isinstance(machine.ready, date):
            row["ready"] = str(machine.ready)
    if listing.skills is not None:
        row["skills"] = ", ".join(listing.skills)
    if listing.marks:
        row["may run"] = ", ".join(header for header, is_yes in listing.marks.items() if is_yes)
    return row


def _read(data: bytes, suffix: str, a: Learning | None, settings: Settings) -> list[Machine]:
    if is_workbook(data):
        book = Book(data)
        if settings.sheet is None and (saved := book.problem()):
            settings.account.format = "saved plan"
            return _with_limits(saved, settings)
        sheet, grid = book.choose(settings, find_header, "the team", "--team-sheet")
        with naming(f"sheet {show(sheet)}"):
            return team_in(grid, a, settings)
    if settings.sheet is not None:
        raise InputError("--team-sheet is for workbooks, and this is not one")
    text = decode(data, unicode_encoding(data) or settings.encoding, settings.notes)
    if not is_json(text, suffix):
        return team_in(split_table(text, settings, find_header), a, settings)
    settings.account.format = "json"
    return team_from_json(parse_objects(text), a, settings)


def team_from_json(data: Any, a: Learning | None, settings: Settings) -> list[Machine]:
    """The team of a saved result, or of a table or list of names, perhaps under "machines"."""
    if isinstance(data, dict) and isinstance(data.get("instance"), dict):
        check_format(data)
        settings.account.format = "saved result"
        return _with_limits(instance_from_dict(data["instance"]), settings)
    for key in _TEAM_KEYS:
        if isinstance(data, dict) and isinstance(data.get(key), list | dict):
            if others := sorted(data.keys() - {key}):
                settings.notes.append(f"ignored the keys {show(others)}")
            data = data[key]
            break
    if isinstance(data, list) and all(isinstance(name, str) for name in data):
        data = JsonObject([("name", data)])
    if not is_table(data):
        raise InputError(
            f'the team is {show(data)}; give a list such as [{{"name": "Line A", "speed": 1.2}}]'
        )
    return team_in(json_grid(data), a, settings)


def _with_limits(instance: Instance, settings: Settings) -> list[Machine]:
    """An instance's team, with the limits that it holds as constraints."""
    if settings.chosen_columns:
        raise InputError("--team-column needs a table, and a saved team has no columns")
    team = list(instance.machines)
    limits = [rule for rule in instance.constraints if rule.kind == "limit_jobs"]
    for rule in sorted(limits, key=lambda rule: rule.count or 0, reverse=True):
        index = rule.machines[0] - 1
        team[index] = replace(team[index], max_jobs=rule.count)
    return team
