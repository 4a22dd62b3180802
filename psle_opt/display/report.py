"""A result as plain text for a terminal."""

from collections.abc import Container, Mapping, Sequence
from itertools import chain, islice

import numpy as np
from rich.cells import cell_len

from psle_opt.core.instance import Instance
from psle_opt.core.schedule import Schedule
from psle_opt.files.text import printable
from psle_opt.results import tables
from psle_opt.results.changes import CHANGE_HEADINGS, change_rows
from psle_opt.results.orders import waiting
from psle_opt.results.result import Result
from psle_opt.results.summary import NAME_WIDTH, machine_type_text, summary
from psle_opt.results.times import TimeFormat
from psle_opt.results.wording import counted

# Odd positions, even positions, a split job or a setup, idle time.
BLOCKS, ASCII = "█▓░ ", "#=/ "
_ORDER_MARKS = "Xx."  # after those: late pieces at odd and at even positions, and waiting
_SETUP, _IDLE, _LATE, _WAITING = 2, 3, 4, 6
_LANE_NAME_WIDTH = 20
_MIN_CELLS = 20


def report(result: Result, width: int = 80, marks: str = BLOCKS, shorten: bool = True) -> str:
    """The summary, a Gantt bar of ``width`` characters, and the tables of the plan."""
    schedule, limit = result.schedule, tables.MAX_MACHINES if shorten else None
    sections = [facts(summary(result))]
    orders = tables.order_tables(schedule)
    for title, jobs in orders.items():
        lines = table(jobs.headings, jobs.texts(limit), tables.TEXT_HEADINGS)
        sections.append("\n".join([title, *lines]))
    if rows := change_rows(result.changes):
        changes = tables.Table(CHANGE_HEADINGS, [*rows], TimeFormat.of(schedule)).texts(limit)
        sections.append("\n".join(["Changes", *table(CHANGE_HEADINGS, changes, CHANGE_HEADINGS)]))
    sections.append(gantt_bar(schedule, width, marks, limit))
    if len(schedule.splits) > 1:
        splits = tables.split_table(schedule)
        lines = table(splits.headings, splits.texts(limit), {"split job", "first on", "last on"})
        sections.append("\n".join(["Splits", *lines]))
    is_cut = shorten and any(len(jobs.rows) > tables.MAX_MACHINES for jobs in orders.values())
    return "\n\n".join(sections + _machine_sections(schedule, shorten, is_cut))


def _machine_sections(schedule: Schedule, shorten: bool, is_cut: bool) -> list[str]:
    """Each machine's table, and a hint if rows are left out here or, with ``is_cut``, above."""
    instance = schedule.instance
    limits = (tables.MAX_MACHINES, tables.row_limit(instance)) if shorten else (None, None)
    first, hidden, last = tables.abridged(range(1, instance.m + 1), limits[0])
    machines, lists = [*first, *last], tables.MachineLists(schedule)
    sequences = [lists.texts(machine, limits[1]) for machine in machines]
    heading, *body = table(lists.headings, list(chain(*sequences)), tables.TEXT_HEADINGS)
    lines, sections = iter(body), []
    for machine, rows in zip(machines, sequences, strict=True):
        listed = [heading, *islice(lines, len(rows))] if rows else ["  no jobs"]
        sections.append("\n".join([_title(instance, machine, lists.times), *listed]))
    if hidden:
        sections.insert(len(first), f"... ({counted(hidden, 'more machine')})")
    if is_cut or hidden or len(body) < len(schedule.columns.job):
        sections.append("--all prints every row, and --out PLAN.csv saves them.")
    return sections


def _title(instance: Instance, machine: int, times: TimeFormat) -> str:
    name, traits = instance.machines[machine - 1].name, machine_type_text(instance, machine, times)
    title = f"Machine {machine}" + (f": {printable(name, NAME_WIDTH)}" if name else "")
    return f"{title} ({traits})" if traits else title


def facts(values: Mapping[str, str]) -> str:
    """Labels and values in two columns."""
    width = max(map(len, values))
    return "\n".join(
        f"{label:<{width}}  " + value.replace("\n", "\n" + " " * (width + 2))
        for label, value in values.items()
    )


def table(
    headings: Sequence[str], rows: Sequence[Sequence[str]], left: Container[str] = ()
) -> list[str]:
    """The headings and rows as indented lines. Columns align right, but those named in ``left``."""
    on_left = {column for column, heading in enumerate(headings) if heading in left}
    return [f"  {'  '.join(row)}".rstrip() for row in tables.aligned([headings, *rows], on_left)]


def gantt_bar(schedule: Schedule, width: int, marks: str = BLOCKS, limit: int | None = None) -> str:
    """A lane for each machine, up to ``limit``, whose shade changes from job to job."""
    instance, parts = schedule.instance, tables.part_kinds(schedule)
    first, hidden, last = tables.abridged(range(1, instance.m + 1), limit)
    names = {i: printable(instance.machine_name(i), _LANE_NAME_WIDTH) for i in (*first, *last)}
    margin = max(map(cell_len, names.values())) + 1
    cells = max(width - margin - 2, _MIN_CELLS)
    lanes = [
        f"{name}{' ' * (margin - cell_len(name))}|{_lane(schedule, machine, parts, cells, marks)}|"
        for machine, name in names.items()
    ]
    if hidden:
        lanes.insert(len(first), f"{'...':<{margin}} {tables.more(hidden)}")
    legend = f"{marks[2]} split job" if schedule.splits else ""
    if instance.has_orders:
        keys = {
            f"{marks[_SETUP]} setup": schedule.setups,
            f"{_ORDER_MARKS[2]} waiting": waiting(schedule),
            f"{_ORDER_MARKS[:2]} late": schedule.late,
        }
        legend = "   ".join(key for key, values in keys.items() if values.any())
    times = TimeFormat.of(schedule)
    start, end = times.moment(0, as_end=False), times.moment(schedule.makespan)
    room = max(cells + 2 - len(start) - len(end), len(legend) + 2)
    return "\n".join([*lanes, f"{' ' * margin}{start}{legend:^{room}}{end}"])


def _lane(schedule: Schedule, machine: int, parts: Container[int], cells: int, marks: str) -> str:
    span = schedule.spans[machine - 1]
    start, end = schedule.columns.start[span], schedule.columns.end[span]
    if not len(start):
        return marks[3] * cells
    moments = (np.arange(cells) + 0.5) * (schedule.makespan / cells)
    piece = np.minimum(np.searchsorted(end, moments), len(end) - 1)
    mark = np.cumsum(np.diff(piece, prepend=piece[0]) > 0) % 2
    if schedule.instance.has_orders:
        late = schedule.late[span]
        mark[late[piece]] += _LATE
        mark[moments < start[piece] + schedule.setups[span][piece]] = _SETUP
        mark[moments < start[piece]] = _WAITING
        mark[moments > end[piece]] = _IDLE
        # A late piece that is thinner than one character still shows.
        unseen = np.setdiff1d(np.flatnonzero(late), piece[np.isin(mark, (_LATE, _LATE + 1))])
        mark[np.minimum((end[unseen] / schedule.makespan * cells).astype(int), cells - 1)] = _LATE
        return "".join((marks + _ORDER_MARKS)[kind] for kind in mark)
    split = [i for i in (0, len(end) - 1) if span.start + i in parts]
    mark[np.isin(piece, split)] = 2
    mark[(moments < start[piece]) | (moments > end[piece])] = 3
    for i in split:  # a part thinner than one character still shows
        middle = (start[i] + end[i]) / 2
        mark[min(int(middle / schedule.makespan * cells), cells - 1)] = 2
    return "".join(marks[kind] for kind in mark)
