"""Saved plans, as JSON, CSV or a workbook, perhaps edited since. Nothing is verified."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from psle_opt.core.errors import InputError
from psle_opt.core.instance import MAX_JOBS, Instance
from psle_opt.core.schedule import Columns, Schedule
from psle_opt.core.team import MAX_MACHINES
from psle_opt.core.values import show
from psle_opt.files.loading import Source, check_job_count, load_bytes, naming, parse_json
from psle_opt.files.text import unguard_formula
from psle_opt.readers.cells import words
from psle_opt.readers.cells.numbers import is_count, parse_numbers
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.retiming import Placed, retime
from psle_opt.readers.settings import Settings
from psle_opt.readers.sheets.workbook import Book, is_workbook
from psle_opt.readers.tables.grid import Grid, Row, describe, label
from psle_opt.readers.teams.roster import Roster
from psle_opt.readers.text.delimited import split_table
from psle_opt.readers.text.encoding import decode
from psle_opt.results.restoring import columns_from_lists, result_from_dict
from psle_opt.results.result import Result
from psle_opt.results.workbook import PLAN_SHEET

_FIELDS = ("job", "name", *Columns._fields[1:])


@dataclass(frozen=True)
class SavedResult:
    """A plan in JSON: the ``data``, and the ``result`` that it states."""

    result: Result
    data: Any

    @property
    def instance(self) -> Instance:
        """The problem that the plan carries."""
        return self.result.instance

    @property
    def names(self) -> Mapping[int, str]:
        """The name that each job index has in the plan."""
        return dict(enumerate(map(self.instance.name, range(self.instance.n))))

    def jobs(self) -> Jobs:
        """The jobs that the file states."""
        return Jobs.of(self.instance)

    def schedule(self, instance: Instance) -> Schedule:
        """The pieces as they stand, right or wrong."""
        return Schedule(instance, self.result.schedule.columns)

    def retimed(self, instance: Instance) -> Schedule:
        """The plan timed afresh. Raises `VerificationError` if it cannot be."""
        columns = (column.tolist() for column in self.result.schedule.columns[:-1])
        return retime(instance, map(Placed, *columns))


class PlanTable:
    """A plan as rows of pieces. ``instance`` is the problem that a workbook carries, else None."""

    def __init__(self, grid: Grid, source: str, instance: Instance | None = None) -> None:
        self.source, self.instance, self.settings = source, instance, Settings()
        at = _find_header(grid.sample, self.settings) or 0
        rows = islice(grid.rows(at), MAX_JOBS + MAX_MACHINES + 1)
        self.header, self.rows = next(rows, Row(1, [])), list(rows)
        self.titles = [words.words(cell) for cell in self.header.cells]
        if absent := [field for field in _FIELDS if field not in self.titles]:
            raise InputError(
                f"this is not a plan: it has no column {', '.join(absent)} "
                "(psle-opt solve --out writes one)"
            )
        check_job_count(len(self.rows) - MAX_MACHINES + 1)
        if not self.rows:
            raise InputError("the plan has no pieces")
        if grid.doubt == "refuse" and any("," in str(cell) for cell in self._cells("end")):
            self.settings.decimal = ","
        self.job = self._numbers("job")
        for index, job in enumerate(self.job):
            if job < 0 or not job.is_integer() or job > MAX_JOBS:
                raise InputError(f"{self._place('job', index)} is {job:g}, which is no job's index")
        names = (
            unguard_formula(c) if isinstance(c, str) else label(c) for c in self._cells("name")
        )
        self.names = dict(zip(map(int, self.job), names, strict=True))

    def _cells(self, field: str) -> list[Any]:
        column = self.titles.index(field)
        return [row.at(column) for row in self.rows]

    def _place(self, field: str, index: int) -> str:
        return f"row {self.rows[index].number}, {describe(self.header, self.titles.index(field))}"

    def _numbers(self, field: str, may_be_empty: bool = False) -> list[float]:
        cells = [math.nan if may_be_empty and cell == "" else cell for cell in self._cells(field)]
        return parse_numbers(cells, lambda i: self._place(field, i), self.settings, "trust")

    def _machines(self, instance: Instance) -> list[int]:
        """Each piece's machine. A number past the team is left for the verifier to report."""
        roster = Roster(instance.machine_names)
        has_names = "machine name" in self.titles  # then the other column has the numbers

        @cache
        def number(text: str) -> int:
            is_number = is_count(digits := text.lstrip("Mm").removesuffix(".0"))
            if is_number and ((has_names and text == digits) or text not in roster):
                return int(digits)
            return roster.number(text)

        numbers: list[int] = []
        try:
            numbers.extend(number(label(cell)) for cell in self._cells("machine"))
        except InputError as error:
            raise InputError(f"{self._place('machine', len(numbers))}: {error}") from None
        for index, name in enumerate(map(label, self._cells("machine name") if has_names else ())):
            if name in roster and roster.number(name) != numbers[index]:
                self.settings.notes.append(
                    f"{self._place('machine name', index)} is {show(name)}, but the piece is "
                    f"on machine {numbers[index]}: only the column 'machine' counts"
                )
                break
        self.settings.warn(self.source, stacklevel=3)
        return numbers

    def jobs(self) -> Jobs:
        """The jobs that the file states. A CSV states them only through its amounts."""
        if self.instance is not None:
            return Jobs.of(self.instance)
        absent = next((job for job in range(len(self.names)) if job not in self.names), None)
        if absent is not None:
            raise InputError(
                f"job {absent} is missing from the plan, so its time is unknown; "
                "give the jobs with --jobs FILE or --times"
            )
        with naming(self.source):
            sums = np.bincount(np.array(self.job, np.int64), self._numbers("amount")).tolist()
        return Jobs(tuple(sums), tuple(self.names[job] for job in range(len(sums))))

    def schedule(self, instance: Instance) -> Schedule:
        """The pieces as they stand, right or wrong."""
        with naming(self.source):
            lists: dict[str, list[Any]] = {f: self._numbers(f) for f in Columns._fields[2:]}
            lists |= {"job": self.job, "machine": self._machines(instance)}
            return Schedule(instance, columns_from_lists(lists))

    def retimed(self, instance: Instance) -> Schedule:
        """The plan timed afresh. Raises `VerificationError` if it cannot be."""
        with naming(self.source):
            machines = self._machines(instance)
            rest = [self._numbers(field, may_be_empty=True) for field in Placed._fields[2:]]
        return retime(instance, map(Placed, map(int, self.job), machines, *rest))


Plan = SavedResult | PlanTable


def read_plan(source: Source, name: str) -> Plan:
    """The plan in a file, which messages call ``name``."""
    settings = Settings()
    with naming(name):
        data = load_bytes(source)
        if is_workbook(data):
            book = Book(data)
            sheet = PLAN_SHEET if PLAN_SHEET in book.names else next(iter(book.names), PLAN_SHEET)
            grid, instance = book.grid(sheet), book.problem()
            with naming(f"sheet {show(sheet)}"):
                return PlanTable(grid, f"{name}: sheet {show(sheet)}", instance)
        text = decode(data, None, settings.notes)
        if text.lstrip().startswith(("{", "[")):
            content = parse_json(text)
            return SavedResult(result_from_dict(content), content)
        return PlanTable(split_table(text, settings, _find_header), name)


def _find_header(rows: list[Row], settings: Settings) -> int | None:
    fields = set(_FIELDS)
    return next(
        (at for at, row in enumerate(rows) if fields <= {*map(words.words, row.cells)}), None
    )
