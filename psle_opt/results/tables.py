"""A schedule's machines, splits and pieces as tables, which every form of output shares."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property
from operator import call
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from rich.cells import cell_len

from psle_opt.core.arrays import Floats
from psle_opt.core.features import Feature
from psle_opt.core.instance import Instance
from psle_opt.core.schedule import Schedule
from psle_opt.core.team import Machine
from psle_opt.files.text import printable
from psle_opt.results.orders import JobTotals, order_columns
from psle_opt.results.summary import NAME_WIDTH, RATIO_DIGITS, experience_text
from psle_opt.results.times import TimeFormat, Value
from psle_opt.results.wording import curve_text, figure

TEXT_HEADINGS = frozenset({"job", "family", "machines"})
"""The columns of pieces and of jobs that hold text, and so align left."""

MOMENTS = {"start": False, "release": False, "ready": False, "end": True, "due": True}
"""The columns that a calendar turns into dates, and whether work ends at them."""

TIME_HEADINGS = frozenset(
    {"amount", "head", "tail", "waiting", "setup", "busy", "tardiness", "time per unit", *MOMENTS}
)
"""The columns that hold times."""

_LISTED = ("family", "units", "amount", "waiting", "setup", "start", "end", "due", "tardiness")
_WIDTHS = {"experience": 300, "curve": 60}  # of the texts that may be longer than a name
_LATENESS = ("tardiness", "late units")
_MAX_NAMED = 3  # of the machines that share an order

# What a terminal or notebook shows before it leaves out the middle of a table.
MAX_MACHINES = 24
MAX_ROWS, MIN_ROWS = 20, 10  # of one machine: a larger team gets fewer, to keep near TEAM_ROWS
TEAM_ROWS = 200

Item = TypeVar("Item")
Column: TypeAlias = Sequence[Value] | Floats


class Table(NamedTuple):
    """Headings, and rows of values that are neither rounded nor escaped."""

    headings: tuple[str, ...]
    rows: list[tuple[Value, ...]]
    times: TimeFormat

    @classmethod
    def of(cls, columns: Mapping[str, Sequence[Value]], times: TimeFormat) -> "Table":
        """The table with these columns, by heading. With a calendar its moments become dates."""
        shown = (dated(name, own, times) for name, own in columns.items())
        return cls(tuple(columns), list(zip(*shown, strict=True)), times)

    @property
    def columns(self) -> dict[str, Sequence[Value]]:
        """The columns, by heading."""
        return {name: [row[at] for row in self.rows] for at, name in enumerate(self.headings)}

    @property
    def text_columns(self) -> set[int]:
        """The columns that hold only text, and so align left."""
        columns = enumerate(self.columns.values())
        return {at for at, own in columns if all(isinstance(value, str) for value in own)}

    def without(self, headings: Container[str]) -> "Table":
        """The table without these columns."""
        kept = {name: own for name, own in self.columns.items() if name not in headings}
        return self.of(kept, self.times)

    def texts(self, limit: int | None = None) -> list[tuple[str, ...]]:
        """The rows as printable text. Past ``limit`` rows, one row stands for the middle."""
        first, hidden, last = abridged(self.rows, limit)
        gap = [(more(hidden), *[""] * (len(self.headings) - 1))] if hidden else []
        writers = [writer(name, own, self.times) for name, own in self.columns.items()]
        return [tuple(map(call, writers, row)) for row in (*first, *gap, *last)]


def dated(heading: str, column: Sequence[Value], times: TimeFormat) -> Sequence[Value]:
    """A column as people read it: as dates if it holds moments and there is a calendar."""
    return times.on_clock(column, as_end=MOMENTS[heading]) if heading in MOMENTS else column


def column_format(heading: str, column: Column, times: TimeFormat) -> TimeFormat | None:
    """The format of a column of times, with no needless decimals. None for any other column."""
    if heading not in TIME_HEADINGS:
        return None
    if not isinstance(column, np.ndarray):
        column = np.array([value for value in column if isinstance(value, int | float)])
    if heading == "time per unit" and len(column):  # far shorter than the plan's other times
        times = times.with_digits(float(np.median(column)), 3)
    return times.trimmed(column)


def writer(heading: str, column: Column, times: TimeFormat) -> Callable[[Value], str]:
    """What writes each value of a column as printable text."""
    own = column_format(heading, column, times)

    def write(value: Value) -> str:
        if isinstance(value, str):
            return printable(value, _WIDTHS.get(heading, NAME_WIDTH))
        if isinstance(value, date):
            return times.date_text(value, as_end=MOMENTS.get(heading, False))
        if own is not None:
            return own.span(value) if heading == "tardiness" and own.unit else own.cell(value)
        return f"{value:,}" if isinstance(value, int) else figure(value, RATIO_DIGITS)

    return write


def aligned(rows: Sequence[Sequence[str]], left: Container[int]) -> list[list[str]]:
    """The rows, with the cells of each column padded to one width on a terminal.

    The columns with an index in ``left`` align left, and the others right.
    """
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, cell: str) -> str:
        padding = " " * (widths[column] - cell_len(cell))
        return cell + padding if column in left else padding + cell

    return [[padded(*each) for each in enumerate(row)] for row in rows]


def abridged(
    items: Sequence[Item], limit: int | None
) -> tuple[Sequence[Item], int, Sequence[Item]]:
    """The first items, how many are left out after them, and the last ones."""
    if limit is None or len(items) <= limit:
        return items, 0, ()
    half = limit // 2 - 2
    return items[:half], len(items) - 2 * half, items[-half:]


def more(count: int) -> str:
    """What stands for the rows left out."""
    return f"({count:,} more)"


def row_limit(instance: Instance) -> int:
    """The most rows to show of each machine."""
    return min(max(TEAM_ROWS // instance.m, MIN_ROWS), MAX_ROWS)


def is_bare_pair(instance: Instance) -> bool:
    """Whether the team is two unnamed default machines, of which there is nothing to say."""
    return instance.is_pair and instance.machines == (Machine(),) * 2


def split_pieces(schedule: Schedule) -> list[tuple[int, int]]:
    """Where each split's head and tail are in the schedule's columns."""
    spans = schedule.spans
    return [
        (spans[split.head_machine - 1].start, spans[split.tail_machine - 1].stop - 1)
        for split in schedule.splits
    ]


def part_kinds(schedule: Schedule) -> dict[int, str]:
    """By its place in the columns, whether a part of a split job is its "head" or "tail"."""
    pairs = split_pieces(schedule)
    return {head: "head" for head, _ in pairs} | {tail: "tail" for _, tail in pairs}


def team_table(schedule: Schedule) -> Table:
    """A row for each machine: its type, its number of pieces, its time at work, and its end."""
    instance, (*_, start, end) = schedule.instance, schedule.columns
    machines, kinds, spans = instance.machines, instance.machine_types, schedule.spans
    columns: dict[str, Sequence[Value]] = {
        "machine": instance.machine_names,
        "speed": [kind.speed for kind in kinds],
        "curve": [curve_text(kind.curve) for kind in kinds],
        "experience": [kind.experience for kind in kinds],
    }
    if Feature.FAMILY_EXPERIENCE in instance.features:
        columns["experience"] = [experience_text(machine, None) for machine in machines]
    if Feature.READY in instance.features:
        columns["ready"] = [machine.ready for machine in machines]
    columns[f"{piece_noun(instance)}s"] = [span.stop - span.start for span in spans]
    columns["busy"] = [float((end[span] - start[span]).sum()) for span in spans]
    columns["end"] = [end.item(span.stop - 1) if span.start < span.stop else "" for span in spans]
    return Table.of(columns, TimeFormat.of(schedule))


def piece_noun(instance: Instance) -> str:
    """What to call the rows of a machine's list, which with batches are more than its jobs."""
    return "piece" if Feature.BATCH in instance.features else "job"


def split_table(schedule: Schedule) -> Table:
    """A row for each split job: where each part runs, and its base amount."""
    job, machine = schedule.instance.name, schedule.instance.machine_name
    return Table(
        ("split job", "head", "first on", "tail", "last on"),
        [
            (job(s.job), s.head, machine(s.head_machine), s.tail, machine(s.tail_machine))
            for s in schedule.splits
        ],
        TimeFormat.of(schedule),
    )


def job_table(schedule: Schedule, jobs: Sequence[int], totals: JobTotals) -> Table:
    """A row for each of these jobs as a whole, with the columns that the problem uses."""
    instance, columns = schedule.instance, schedule.columns
    places: dict[int, dict[int, None]] = {job: {} for job in jobs}
    for job, machine in zip(columns.job.tolist(), columns.machine.tolist(), strict=True):
        places.get(job, {})[machine] = None

    def machines(job: int) -> str:
        if len(places[job]) > _MAX_NAMED:
            return f"{len(places[job]):,} machines"
        return ", ".join(map(instance.machine_name, places[job]))

    own = [instance.jobs[job] for job in jobs]
    start, end, tardiness, late_units = (column[list(jobs)].tolist() for column in totals)

    def if_due(values: Sequence[Value | None]) -> list[Value]:
        pairs = zip(own, values, strict=True)
        return ["" if job.due is None or value is None else value for job, value in pairs]

    every: list[tuple[str, set[Feature], Sequence[Value]]] = [
        ("job", set(), list(map(instance.name, jobs))),
        ("family", {Feature.FAMILY}, [job.family or "" for job in own]),
        ("units", {Feature.UNITS}, [job.units for job in own]),
        ("batches", {Feature.BATCH}, [job.batch_count for job in own]),
        ("weight", {Feature.WEIGHT}, [job.weight for job in own]),
        ("machines", set(), list(map(machines, jobs))),
        ("start", set(), start),
        ("end", set(), end),
        ("due", {Feature.DUE}, if_due([job.due for job in own])),
        ("tardiness", {Feature.DUE}, if_due(tardiness)),
        ("late units", {Feature.DUE, Feature.BATCH}, if_due(late_units)),
    ]
    used = {name: values for name, needs, values in every if needs <= instance.features}
    return Table.of(used, TimeFormat.of(schedule))


def order_tables(schedule: Schedule) -> dict[str, Table]:
    """By title, the late jobs and the other orders in batches. A table with no rows is left out."""
    if not schedule.instance.has_orders:
        return {}
    totals, jobs = JobTotals.of(schedule), schedule.instance.jobs
    late = totals.late_jobs
    in_batches = [job for job in totals.latest_first[len(late) :] if jobs[job].batch_count > 1]
    chosen = {"Late jobs": late, f"{'Other orders' if late else 'Orders'} in batches": in_batches}
    return {
        title: job_table(schedule, own, totals).without(() if own is late else _LATENESS)
        for title, own in chosen.items()
        if own
    }


class MachineLists:
    """Each machine's pieces in running order, under the `headings` that the problem uses."""

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.parts = schedule, part_kinds(schedule)
        self.times, self.orders = TimeFormat.of(schedule), order_columns(schedule)
        used = {"start", "end", *self.orders} | (
            {"amount"} if "units" not in self.orders else set()
        )
        self.fields = tuple(field for field in _LISTED if field in used)
        self.headings = ("position", "job", *self.fields)
        self.columns: dict[str, Column] = {
            field: self.orders.get(field) or getattr(schedule.columns, field)
            for field in self.fields
        }

    @cached_property
    def _writers(self) -> list[Callable[[Value], str]]:
        return [writer(name, self.columns.get(name, ()), self.times) for name in self.headings]

    def rows(self, pieces: Sequence[int]) -> list[tuple[Value, ...]]:
        """These pieces' rows, neither rounded nor escaped."""
        at, columns = np.asarray(pieces, np.int64), self.schedule.columns
        names = map(self.schedule.instance.name, columns.job[at].tolist())
        own = (
            dated(
                field,
                c[at].tolist() if isinstance(c, np.ndarray) else [c[i] for i in pieces],
                self.times,
            )
            for field, c in self.columns.items()
        )
        return list(zip(columns.position[at].tolist(), names, *own, strict=True))

    def texts(self, machine: int, limit: int | None) -> list[tuple[str, ...]]:
        """One machine's rows as printable text. Past ``limit``, one row stands for the middle."""

        def texts(pieces: Sequence[int]) -> Iterator[tuple[str, ...]]:
            for piece, row in zip(pieces, self.rows(pieces), strict=True):
                position, name, *rest = map(call, self._writers, row)
                part = self.parts.get(piece)
                yield position, f"{name} ({part})" if part else name, *rest

        span = self.schedule.spans[machine - 1]
        first, hidden, last = abridged(range(span.start, span.stop), limit)
        gap = [("...", more(hidden), *[""] * len(self.fields))] if hidden else []
        return [*texts(first), *gap, *texts(last)]
