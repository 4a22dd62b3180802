"""From the rows of a table to machines."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from typing import Any

from psle_opt.core.curves import Curve, Fatigue, Learning, as_curve, curve_from_dict
from psle_opt.core.errors import InputError
from psle_opt.core.team import MAX_EXPERIENCE, MAX_MACHINES, Machine, machine_names
from psle_opt.core.values import show, whole_count
from psle_opt.files.loading import naming
from psle_opt.readers.account import Subject
from psle_opt.readers.cells import kinds, rates, words
from psle_opt.readers.cells.dates import dates_in
from psle_opt.readers.cells.lengths import Length, parse_lengths, unit_in_header
from psle_opt.readers.cells.numbers import Cell, parse_numbers, product
from psle_opt.readers.settings import Settings
from psle_opt.readers.tables.columns import ColumnFinder
from psle_opt.readers.tables.grid import Grid, Row, describe, label
from psle_opt.readers.tables.layout import find_header
from psle_opt.readers.tables.roles import roles_of
from psle_opt.readers.tables.sieve import Sieve
from psle_opt.readers.tables.vocabulary import EFFICIENCY
from psle_opt.readers.teams.columns import FIELDS, take_team_columns
from psle_opt.readers.teams.listing import Listing, with_listing
from psle_opt.readers.teams.skills import skills_in

_REMARK = re.compile(r"[\[(%]|[-–—:]+$")
_SHARES, _COUNTS, _PLAIN = (
    tuple(name for name, role in roles_of(Subject.TEAM).items() if role.kind is kind)
    for kind in (kinds.SHARE, kinds.COUNT, kinds.NUMBER)
)
_NO_LIMIT = ("none", "no limit", "unlimited", "inf")
_NUMERIC = (*_SHARES, *_PLAIN, *_COUNTS)
_RATE_TOLERANCE = 5e-3  # a rate beside its exponent is rounded to a whole per cent


def team_in(grid: Grid, a: Learning | None, settings: Settings) -> list[Machine]:
    """The machines of a table. ``a`` is for a row that has a floor but no rate of its own."""
    grid.check_width()
    at = find_header(grid.sample, settings)
    if at is None:
        named = [str(choice) for choice in settings.chosen_columns.values()]
        raise InputError(
            f"there is no team: no row has any of the headers {', '.join([*named, *FIELDS])}; "
            "--team-column ROLE=HEADER names another"
        )
    table = _Table(grid, at, settings)
    team = [table.machine(index, a) for index in range(len(table.rows))]
    first: dict[str, int] = {}
    for index, name in enumerate(machine_names(team)):
        if first.setdefault(name, index) != index:
            raise InputError(
                f"{table.place('name', index)} repeats the name {show(name)} of row "
                f"{table.rows[first[name]].number}; give each machine its own, or a column of "
                "ids that --team-column id=HEADER names"
            )
    return team


class _Table:
    def __init__(self, grid: Grid, at: int, settings: Settings) -> None:
        self.header, self.settings, self.doubt = grid.sample[at], settings, grid.doubt
        self.finder = ColumnFinder(grid, self.header, at + 1, settings)
        further = take_team_columns(self.finder)
        self.families = {f"experience in {family}": family for family in further.experience}
        self.marks = further.marks
        self.columns = self.finder.taken | {
            field: further.experience[family] for field, family in self.families.items()
        }
        self.sieve = Sieve(grid, self.header, at + 1, settings)
        self.rows: list[Row] = []
        self.row_of_units = Row(0, [])
        for row in self.sieve.rows(self.why_not_a_machine):
            self.add(row)
        self.sieve.report()
        if not self.rows:
            raise InputError("there are no machines: no row follows the header")
        self.numbers = self.parsed()
        self.ready = self.ready_times()
        self.names = self.told_apart([label(self.cell("name", i)) for i in range(len(self.rows))])

    def told_apart(self, names: list[str]) -> list[str]:
        """The names, with each one that repeats followed by its row's id, if it has one."""
        repeated = {name for name, count in Counter(names).items() if name and count > 1}
        if repeated and "id" not in self.columns:
            ids = self.finder.fitting("id")
            distinct = (c for c in ids if len({row.at(c) for row in self.rows}) == len(names))
            self.finder.take("id", next(distinct, None))
            self.columns |= self.finder.taken
        ids_of = [label(row.at(self.columns.get("id"))) for row in self.rows]
        if repeated and "id" in self.columns:
            self.settings.account.remarks.append("machines of one name are told apart by their ids")
        return [
            f"{name} ({number})" if name in repeated and number else name
            for name, number in zip(names, ids_of, strict=True)
        ]

    def why_not_a_machine(self, row: Row) -> str | None:
        name = row.at(self.columns.get("name")) or row.at(next(iter(row.filled), None))
        if words.is_total(name) or (words.is_statistic(name) and words.mentions_mean(name)):
            return "a total or an average"
        is_remark = [_REMARK.match(str(row.cells[column])) for column in row.filled]
        is_units = name == row.at(self.columns.get("ready")) and words.is_unit(name)
        if self.rows or not (is_units or (is_remark and all(is_remark))):
            return None
        self.row_of_units = row
        return "a row of units"

    def add(self, row: Row) -> None:
        if any(row.cells[len(self.header.cells) :]):
            raise InputError(
                f"row {row.number} has {len(row.cells)} cells, not {len(self.header.cells)}; "
                "put quotes round any cell with the separator in it"
            )
        if len(self.rows) == MAX_MACHINES:
            raise InputError(
                f"row {row.number}: there are more than {MAX_MACHINES:,} machines, "
                "which is the limit"
            )
        if "name" not in self.columns and row.number > (self.rows or [self.header])[-1].number + 1:
            self.settings.notes.append(
                "an empty row is no machine; give a default machine a name or a speed of 1"
            )
        self.rows.append(row)

    def cell(self, field: str, index: int) -> Cell:
        cell = self.rows[index].at(self.columns.get(field))
        is_default = field == "max jobs" and words.words(cell) in _NO_LIMIT
        return "" if is_default or cell in ("-", "–", "—") else cell

    def place(self, field: str, index: int) -> str:
        return f"row {self.rows[index].number}, {describe(self.header, self.columns[field])}"

    @contextmanager
    def blaming(self, field: str, index: int) -> Iterator[None]:
        with naming(f"{self.place(field, index)} is {show(label(self.cell(field, index)))}"):
            yield

    def parsed(self) -> dict[tuple[str, int], float]:
        """Every number by its field and row.

        The table is small, so any cell may show the decimal mark. Failing that, each column has
        its own, or the user's.
        """
        fields = (*_NUMERIC, *self.families)
        try:
            return self.parsed_in(fields, replace(self.settings, decimal=None))
        except InputError:
            columns = (self.parsed_in([field], self.settings) for field in fields)
            return {key: value for column in columns for key, value in column.items()}

    def parsed_in(self, fields: Sequence[str], settings: Settings) -> dict[tuple[str, int], float]:
        keys = [
            (field, index)
            for index in range(len(self.rows))
            for field in fields
            if self.cell(field, index) != ""
        ]
        cells = [self.cell(*key) for key in keys]
        percents = [
            field in _SHARES and str(cell).endswith("%")
            for (field, _), cell in zip(keys, cells, strict=True)
        ]
        bare = [str(c)[:-1] if percent else c for c, percent in zip(cells, percents, strict=True)]
        values = parse_numbers(bare, lambda i: self.place(*keys[i]), settings, self.doubt)
        return {
            key: product(value, 0.01) if percent or self.is_percentage(key[0], value) else value
            for key, value, percent in zip(keys, values, percents, strict=True)
        }

    def is_percentage(self, field: str, value: float) -> bool:
        if field not in _SHARES or value < rates.LEAST_PERCENTAGE:
            return False
        title = str(self.header.at(self.columns[field]))
        if rates.says_percent(title):
            return True
        if is_efficiency := field == "speed" and words.has(EFFICIENCY, title):
            self.settings.notes.append(
                f"in {describe(self.header, self.columns[field])}, numbers from "
                f"{rates.LEAST_PERCENTAGE} up are read as percentages, so 120 is a speed of 1.2; "
                "head it 'speed' to keep them as they are, or add % to the header"
            )
        return is_efficiency

    def machine(self, index: int, a: Learning | None) -> Machine:
        """The machine of a row, built a field at a time so that a fault has its cell."""
        machine = Machine(self.names[index] or None, curve=self.curve(index, a))
        for field in ("speed", *_COUNTS):
            if (value := self.numbers.get((field, index))) is not None:
                number: Any = int(value) if field in _COUNTS and value.is_integer() else value
                with self.blaming(field, index):
                    machine = replace(machine, **{field.replace(" ", "_"): number})
        if experience := self.experience(index):
            machine = replace(machine, experience=experience)
        ready = self.ready.get(index, Length(0.0))
        if isinstance(ready, date):
            machine, ready = replace(machine, ready=ready), Length(0.0)
        elif ready.value:
            with self.blaming("ready", index):
                machine = replace(machine, ready=ready.value)
        skills = skills_in(self.cell("skills", index)) if "skills" in self.columns else None
        marks = {header: self.mark(index, column) for header, column in self.marks.items()}
        return with_listing(machine, Listing(skills, marks, ready if ready.unit else None))

    def experience(self, index: int) -> dict[str | None, int]:
        """A row's units by family. Beside these, plain experience is in jobs with no family."""
        units: dict[str | None, int] = {}
        for field, family in self.families.items():
            if (value := self.numbers.get((field, index))) is not None:
                with self.blaming(field, index):
                    units[family] = whole_count(value, "it", 0, MAX_EXPERIENCE)
        if units and (other := self.numbers.get(("experience", index))):
            units[None] = int(other)
            self.settings.notes.append(
                f"{describe(self.header, self.columns['experience'])} counts only for jobs with "
                "no family in a row that also has experience by family"
            )
        return units

    def ready_times(self) -> dict[int, Length | date]:
        rows = [i for i in range(len(self.rows)) if not words.is_blank(self.cell("ready", i))]
        if not rows:
            return {}
        cells, title = [self.cell("ready", i) for i in rows], self.header.at(self.columns["ready"])

        def place(at: int) -> str:
            return self.place("ready", rows[at])

        if dates := dates_in(cells, place, title, self.settings):
            return {i: day for i, day in zip(rows, dates, strict=True) if isinstance(day, date)}
        unit = unit_in_header(title) or words.unit_in(self.row_of_units.at(self.columns["ready"]))
        try:
            found = parse_lengths(
                cells, place, unit, replace(self.settings, decimal=None), self.doubt
            )
        except InputError:  # the user's decimal mark counts only where the file shows none
            found = parse_lengths(cells, place, unit, self.settings, self.doubt)
        return dict(zip(rows, found, strict=True))

    def mark(self, index: int, column: int) -> bool:
        row = self.rows[index]
        if (mark := words.mark_in(row.at(column))) is None:
            raise InputError(
                f"row {row.number}, {describe(self.header, column)} is {show(row.at(column))}; "
                "write yes or no, as in the rows above"
            )
        return mark

    def curve(self, index: int, default: Learning | None) -> Curve | None:
        a, floor = self.exponent(index), self.numbers.get(("floor", index))
        kind = words.words(self.cell("curve", index)).replace(" ", "")
        if not kind and floor is None:
            if a is None:
                return None
            with self.blaming("a" if ("a", index) in self.numbers else "learning rate", index):
                return as_curve(a)
        data = {"kind": kind or "dejong", "a": getattr(default, "a", default) if a is None else a}
        with self.blaming("curve" if kind else "floor", index):
            if data["a"] is None:
                raise InputError("that needs a learning rate or an exponent a in its row")
            return curve_from_dict(data if floor is None else data | {"floor": floor})

    def exponent(self, index: int) -> float | None:
        a, rate = self.numbers.get(("a", index)), self.numbers.get(("learning rate", index))
        if a is not None and words.words(self.cell("curve", index)) != Fatigue.kind:
            with self.blaming("a", index):
                as_curve(a)
        if rate is None:
            return a
        with self.blaming("learning rate", index):
            exponent = rates.exponent_of(rate)
            if a is not None and abs(2**a - rate) > _RATE_TOLERANCE:
                raise InputError(f"the row's a = {a:g} means {2**a:.1%}; give only one of them")
        if a is None and (doubt := rates.doubt_about_rate(rate)):
            self.settings.notes.append(f"{self.place('learning rate', index)} {doubt}")
        return exponent if a is None else a
