"""A plan as a table with a row for each piece, from a CSV or a sheet."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import count, islice
from typing import Any

import numpy as np

from psle_opt.core.errors import InputError
from psle_opt.core.features import ORDER_FEATURES, Feature, Features
from psle_opt.core.instance import MAX_JOBS, Instance
from psle_opt.core.schedule import Columns, Schedule
from psle_opt.core.team import MAX_MACHINES
from psle_opt.core.values import show
from psle_opt.core.verifier import find_faults
from psle_opt.files.loading import check_job_count, naming
from psle_opt.files.text import unguard_formula
from psle_opt.readers.account import listed
from psle_opt.readers.cells import words
from psle_opt.readers.cells.numbers import Cell, parse_numbers
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.plans.machines import MachineFinder
from psle_opt.readers.plans.names import is_same, misnamed, plain
from psle_opt.readers.plans.order_columns import OrderColumns
from psle_opt.readers.plans.order_rows import OrderRows
from psle_opt.readers.plans.retiming import Placed, retime
from psle_opt.readers.plans.sequences import retime_orders
from psle_opt.readers.settings import Settings
from psle_opt.readers.tables.grid import Grid, Row, describe, label
from psle_opt.results.restoring import schedule_from_lists
from psle_opt.results.saving import PIECE_FIELDS
from psle_opt.results.wording import counted
from psle_opt.results.workbook import names_machines

_HOW_TO_ADD = (
    "to add a job, put it at the end of the file of jobs too, and run psle-opt verify with "
    "--jobs FILE --retime; or solve that file again"
)


def find_header(rows: list[Row], settings: Settings) -> int | None:
    """The index of the first row that has all of a plan's headers."""
    fields = set(PIECE_FIELDS)
    wide = ((at, row) for at, row in enumerate(rows) if len(row.cells) >= len(fields))
    return next((at for at, row in wide if fields <= {*map(words.words, row.cells)}), None)


class PlanTable:
    """A plan as rows of pieces. ``instance`` is the problem that a workbook carries, else None."""

    def __init__(self, grid: Grid, source: str, instance: Instance | None = None) -> None:
        self.source, self.instance, self.settings = source, instance, Settings()
        at = find_header(grid.sample, self.settings) or 0
        rows = islice(grid.rows(at), MAX_JOBS + MAX_MACHINES + 1)
        self.header = next(rows, Row(1, []))
        self.titles = [words.words(cell) for cell in self.header.cells]
        if absent := [field for field in PIECE_FIELDS if field not in self.titles]:
            raise InputError(
                f"this is not a plan: it has no column {', '.join(absent)} "
                "(psle-opt solve --out writes one)"
            )
        self.rows: list[Row] = []
        self.left_out: list[Row] = []  # such as a sum or a remark below the plan
        job, name, machine = map(self.titles.index, ("job", "name", "machine"))
        for row in rows:
            is_piece = row.at(job) != "" or row.at(name) != "" or row.at(machine) != ""
            (self.rows if is_piece else self.left_out).append(row)
        check_job_count(len(self.rows) + len(self.left_out) - MAX_MACHINES + 1)
        if not self.rows:
            raise InputError("the plan has no pieces")
        if grid.doubt == "refuse" and any("," in str(cell) for cell in self.cells("end")):
            self.settings.decimal = ","
        self.job = [self._job(*each) for each in enumerate(self.numbers("job", True))]
        self.names = self.texts("name")
        self.orders = self._order_columns()
        self.objective = self.orders.objective if self.orders else None
        self.order_fields = self.orders.fields if self.orders else []

    def _order_columns(self) -> OrderColumns | None:
        objectives = self.texts("objective") if "objective" in self.titles else []
        return OrderColumns.of(self.titles, objectives, self.instance, self.settings.notes)

    @property
    def order_features(self) -> Features:
        """The features of orders that the plan is known to have been made with."""
        if self.instance is not None:
            return self.instance.features & ORDER_FEATURES
        return self.orders.features(self.job, self.cells("end")) if self.orders else frozenset()

    @property
    def implies_a_team(self) -> bool:
        """Whether this is a CSV of orders for other machines than two default ones."""
        return bool(self.orders) and self.instance is None and "machine name" in self.titles

    def warn(self) -> None:
        """Issue the warnings that have been collected so far."""
        self.settings.warn(self.source, stacklevel=4)
        self.settings.notes.clear()

    def texts(self, field: str) -> list[str]:
        """A column as text."""
        return [unguard_formula(c) if isinstance(c, str) else label(c) for c in self.cells(field)]

    def _job(self, index: int, number: float) -> int | None:
        if math.isnan(number):
            return None
        if number < 0 or not number.is_integer() or number > MAX_JOBS:
            raise InputError(f"{self.place('job', index)} is {number:g}, which is no job's index")
        return int(number)

    def cells(self, field: str) -> list[Cell]:
        """A column as it stands."""
        column = self.titles.index(field)
        return [row.at(column) for row in self.rows]

    def place(self, field: str, index: int) -> str:
        """Where a cell is, for a message."""
        return f"row {self.rows[index].number}, {describe(self.header, self.titles.index(field))}"

    def numbers(self, field: str, may_be_empty: bool = False) -> list[float]:
        """A column of numbers. An empty cell is NaN, if there may be any."""
        cells = [math.nan if may_be_empty and cell == "" else cell for cell in self.cells(field)]
        return parse_numbers(cells, lambda i: self.place(field, i), self.settings, "trust")

    def account(self) -> list[str]:
        """What was read, in lines for the user."""
        jobs = len(set(self.job) - {None}) + self.job.count(None)
        size = f"{counted(len(self.rows), 'piece')} of {counted(jobs, 'job')}"
        carried = "" if self.instance is None else "; the workbook carries its problem"
        taken = [*PIECE_FIELDS, *["units"] * ("units" in self.order_fields)]
        compared = [field for field in self.order_fields if field != "units"]
        if self.orders and "objective" in self.titles:
            (taken if self.objective else compared).append("objective")
        used = set(map(self.titles.index, taken + compared))
        unused = listed([self.header.cells[c] for c in self.header.filled if c not in used], show)
        lines = [
            f"read {self.source} (a plan, header in row {self.header.number}): {size}{carried}",
            f"  taken: {', '.join(taken)}",
        ]
        if compared:
            lines.append(f"  from the problem, and not from the plan: {', '.join(compared)}")
        if self.left_out:
            rows = listed(self.left_out, lambda row: f"row {row.number}")
            lines.append(f"  left out: {rows} (no job and no machine)")
        if unused:
            lines.append(f"  not used: {unused}")
        return lines

    def _jobs(self, instance: Instance | None) -> list[int]:
        """Each row's job. A row that was added with no index gets a job that lacks a row.

        That is the job of its name, or else the first.
        """
        jobs = list(self.job)
        if added := [index for index, job in enumerate(jobs) if job is None]:
            used, spare = Counter(jobs), defaultdict[str, list[int]](list)
            names = () if instance is None else instance.names or ()
            for job, name in reversed([*enumerate(names)]):
                batches = instance.jobs[job].batch_count if instance and instance.orders else 1
                spare[plain(name)] += [job] * (batches - used[job])
            for index in added:
                if of_this_name := spare[plain(self.names[index])]:
                    jobs[index] = of_this_name.pop()
            used = Counter(jobs)
            known = {
                name for name, job in zip(self.names, self.job, strict=True) if job is not None
            }
            free = (job for job in count() if job not in used)
            for index in (index for index in added if jobs[index] is None):
                if self.names[index] in known:
                    raise InputError(
                        f"row {self.rows[index].number}: {show(self.names[index])} has no number "
                        "in the column 'job', so it may be a part of the job of that name or a "
                        "new one; give it that job's number, or another name"
                    )
                jobs[index] = next(free)
        return [job for job in jobs if job is not None]

    def _known_jobs(self, instance: Instance) -> list[int]:
        """As `_jobs`, but a row with no index must find a job. A wrong index is a fault."""
        jobs = self._jobs(instance)
        for index, job in enumerate(jobs):
            if job >= instance.n and self.job[index] is None:
                raise InputError(self._unknown(index, instance))
        return jobs

    def _unknown(self, index: int, instance: Instance) -> str:
        return (
            f"row {self.rows[index].number}: {show(self.names[index])} is not among the "
            f"{counted(instance.n, 'job')} of the problem; {_HOW_TO_ADD}"
        )

    def machine_finder(self, team: Sequence[str]) -> MachineFinder:
        """What finds the cells of the column "machine" among these names."""
        by_number = True if "machine name" in self.titles else None
        if self.instance is not None:
            has_numbers = any(not isinstance(cell, str) for cell in self.cells("machine"))
            by_number = has_numbers and not names_machines(self.instance)
        return MachineFinder(team, by_number, self.settings.notes)

    def _machines(self, instance: Instance) -> list[int]:
        """Each row's machine, by its number from 1."""
        finder = self.machine_finder(instance.machine_names)
        numbers: list[int] = []
        try:
            numbers.extend(map(cache(finder.number), self.cells("machine")))
        except InputError as error:
            raise InputError(f"{self.place('machine', len(numbers))}: {error}") from None
        if "machine name" in self.titles:
            self._doubt_machine_names(finder, numbers)
        self.warn()
        return numbers

    def _doubt_machine_names(self, finder: MachineFinder, numbers: list[int]) -> None:
        pairs = list(zip(self.cells("machine name"), numbers, strict=True))
        for cell, number in dict.fromkeys(pairs):
            is_own = 0 < number <= len(finder.names) and is_same(
                finder.names[number - 1], label(cell)
            )
            if not is_own and finder.named(cell) not in (None, number):
                self.settings.notes.append(
                    f"{self.place('machine name', pairs.index((cell, number)))} is {show(cell)}, "
                    f"but the piece is on machine {number}: only the column 'machine' counts"
                )
                return

    def jobs(self) -> Jobs:
        """The jobs that the file states. A CSV states them only through its amounts."""
        if self.instance is not None:
            return Jobs.of(self.instance)
        if self.orders:
            raise InputError(
                f"{self.source} is a plan of orders, and as a CSV it does not hold their problem; "
                "give --jobs FILE and the flags that made it, or use its .xlsx or .json form"
            )
        with naming(self.source):
            jobs = self._jobs(None)
        names = dict(zip(jobs, self.names, strict=True))
        absent = next((job for job in range(len(names)) if job not in names), None)
        if absent is not None:
            raise InputError(
                f"job {absent} is missing from the plan, so its time is unknown; "
                "give the jobs with --jobs FILE or --times"
            )
        with naming(self.source):
            sums = np.bincount(np.array(jobs, np.int64), self.numbers("amount")).tolist()
        return Jobs(tuple(sums), tuple(names[job] for job in range(len(sums))))

    def misnamed(self, instance: Instance) -> list[str]:
        """A fault for each job that the instance calls by another name, and the first it lacks."""
        with naming(self.source):
            jobs = self._known_jobs(instance)
        unknown = (self._unknown(i, instance) for i, job in enumerate(jobs) if job >= instance.n)
        return [*misnamed(dict(zip(jobs, self.names, strict=True)), instance), *islice(unknown, 1)]

    def schedule(self, instance: Instance) -> Schedule:
        """The pieces as they stand, right or wrong."""
        with naming(self.source):
            lists: dict[str, list[Any]] = {"job": self._known_jobs(instance)}
            has_units = Feature.UNITS in instance.features or "units" in self.order_fields
            if has_units and "units" not in self.titles:
                raise InputError("it has no column units; give --retime to psle-opt verify")
            lists["units"] = [1] * len(self.rows)
            for field in (*Columns._fields[2:], *["units"] * has_units):
                if "" in (cells := self.cells(field)):
                    place = self.place(field, cells.index(""))
                    raise InputError(
                        f"{place} is empty; give --retime to psle-opt verify to fill it"
                    )
                lists[field] = self.numbers(field)
            lists["machine"] = self._machines(instance)
            schedule = schedule_from_lists(instance, lists)
            if self.orders and instance.has_orders:
                rows = self._order_rows(lists["job"], lists["machine"])
                self.settings.notes += rows.unused_edits(instance)
                if not find_faults(schedule):
                    self.settings.notes += rows.unused_results(schedule)
                self.warn()
            return schedule

    def _order_rows(self, jobs: list[int], machines: list[int]) -> OrderRows:
        fields = [
            field for field in (*Columns._fields[2:], *self.order_fields) if field != "family"
        ]
        families = self.texts("family") if "family" in self.order_fields else None
        columns = {field: self.numbers(field, may_be_empty=True) for field in fields}
        return OrderRows(jobs, machines, columns, families)

    def retimed(self, instance: Instance) -> Schedule:
        """The plan timed afresh. Raises `VerificationError` if it cannot be."""
        with naming(self.source):
            jobs, machines = self._known_jobs(instance), self._machines(instance)
            if instance.has_orders:
                rows = self._order_rows(jobs, machines)
                schedule = retime_orders(instance, rows, self.settings.notes)
                self.settings.notes += rows.unused_edits(instance)
                self.warn()
                return schedule
            rest = [self.numbers(field, may_be_empty=True) for field in Placed._fields[2:]]
        return retime(instance, map(Placed, jobs, machines, *rest), self.source)
