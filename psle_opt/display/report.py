"""A result as plain text for a terminal."""

from collections.abc import Mapping, Sequence

import numpy as np
from rich.cells import cell_len

from psle_opt.core.schedule import Schedule
from psle_opt.results.result import Result
from psle_opt.results.summary import HEADINGS, MAX_ROWS, figure, machine_rows, summary

# Odd positions, even positions, the split job, idle time.
BLOCKS, ASCII = "█▓░ ", "#=/ "


def report(result: Result, width: int = 80, marks: str = BLOCKS, shorten: bool = True) -> str:
    """The summary, a Gantt bar of ``width`` characters, and a table for each machine."""
    schedule = result.schedule
    tables = [machine_rows(schedule, machine, MAX_ROWS if shorten else None) for machine in (1, 2)]
    rows = [HEADINGS, *tables[0], *tables[1]]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    sections = [facts(summary(result)), gantt_bar(schedule, width, marks)]
    for machine, table in enumerate(tables, 1):
        lines = [_line(row, widths) for row in (HEADINGS, *table)] if table else ["  no jobs"]
        sections.append("\n".join([f"Machine {machine}", *lines]))
    if len(rows) - 1 < len(schedule.columns.job):
        sections.append("--all prints every row, and --out PLAN.csv saves them.")
    return "\n\n".join(sections)


def facts(values: Mapping[str, str]) -> str:
    """Labels and values in two columns."""
    width = max(map(len, values))
    return "\n".join(f"{label:<{width}}  {value}" for label, value in values.items())


def _line(row: Sequence[str], widths: Sequence[int]) -> str:
    cells = []
    for heading, cell, width in zip(HEADINGS, row, widths, strict=True):
        padding = " " * (width - cell_len(cell))
        cells.append(cell + padding if heading == "job" else padding + cell)
    return ("  " + "  ".join(cells)).rstrip()


def gantt_bar(schedule: Schedule, width: int, marks: str = BLOCKS) -> str:
    """Two lanes in which the shade changes from job to job, over a time axis."""
    cells = max(width - 5, 20)
    lanes = [f"M{machine} |{_lane(schedule, machine, cells, marks)}|" for machine in (1, 2)]
    legend = "" if schedule.split_job is None else f"{marks[2]} split job"
    end = figure(schedule.makespan)
    return "\n".join([*lanes, f"   0{legend:^{max(cells + 1 - len(end), 1)}}{end}"])


def _lane(schedule: Schedule, machine: int, cells: int, marks: str) -> str:
    on = schedule.columns.machine == machine
    job, start, end = schedule.columns.job[on], schedule.columns.start[on], schedule.columns.end[on]
    if not on.any():
        return marks[3] * cells
    moments = (np.arange(cells) + 0.5) * (schedule.makespan / cells)
    piece = np.minimum(np.searchsorted(end, moments), len(end) - 1)
    mark = np.cumsum(np.diff(piece, prepend=piece[0]) > 0) % 2
    mark[job[piece] == schedule.split_job] = 2
    mark[(moments < start[piece]) | (moments > end[piece])] = 3
    if schedule.split_job is not None:  # a part thinner than one character still shows
        middle = (start + end)[-1 if machine == 1 else 0] / 2
        mark[min(int(middle / schedule.makespan * cells), cells - 1)] = 2
    return "".join(marks[kind] for kind in mark)
