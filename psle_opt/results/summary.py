"""What the terminal and the notebook both show of a result."""

import re

import numpy as np

from psle_opt.core.errors import InputError
from psle_opt.core.schedule import Schedule
from psle_opt.files.text import printable
from psle_opt.results.record import Record

HEADINGS = ("position", "job", "amount", "start", "end")
NAME_WIDTH = 40
MAX_ROWS = 20
_EXACT_UP_TO_JOBS = 100


def figure(value: float, digits: int = 8) -> str:
    """A number to so many significant digits, with no exponent at everyday sizes."""
    return f"{value:.0f}" if 10**digits - 1 <= value < 1e15 else f"{value:.{digits}g}"


def makespan_text(schedule: Schedule) -> str:
    """The makespan, and its exact fraction if that exists and is short."""
    text = figure(schedule.makespan)
    if schedule.instance.n > _EXACT_UP_TO_JOBS:
        return text
    try:
        exact = schedule.exact_makespan()
    except InputError:
        return text
    is_short = 1 < exact.denominator < 10**9 and exact.numerator < 10**12
    # A plan from elsewhere may idle or split otherwise, and the fraction is then not its own.
    is_same = is_short and abs(exact / schedule.makespan - 1) < 1e-12
    return f"{text} = {exact}" if is_same else text


def summary(result: Record) -> dict[str, str]:
    """The headline facts, by label."""
    instance = result.instance
    rule = "thesis rule" if instance.min_part is None else f"min_part {instance.min_part:g}"
    curve = re.sub(r"\d\.\d{9,}(?![\de])", lambda x: figure(float(x[0])), str(instance.curve))
    passed = [name for name, check in result.checks.items() if check.get("status") == "passed"]
    return {
        "Makespan": makespan_text(result.schedule),
        "Status": "optimal (proven)" if result.status == "optimal" else "feasible (not proven)",
        "Lower bound": f"{figure(result.lower_bound)} (gap {result.gap:.1e})",
        "Split job": _split_text(result.schedule),
        "Problem": f"{instance.n:,} job{'s' * (instance.n > 1)}, {printable(curve, 60)}, {rule}",
        "Backend": f"{printable(result.backend)}, {result.runtime:.3f} s",
        "Checked by": printable(", ".join(passed)) or "nothing",
    }


def _split_text(schedule: Schedule) -> str:
    job, head = schedule.split_job, schedule.head
    if job is None or head is None:
        return "none"
    name, time = printable(schedule.instance.name(job), NAME_WIDTH), schedule.instance.times[job]
    return (
        f"{name}: {figure(head, 6)} first on M2, {figure(time - head)} last on M1 "
        f"(x = {schedule.split_fraction:.8g})"
    )


def machine_rows(schedule: Schedule, machine: int, limit: int | None) -> list[tuple[str, ...]]:
    """One machine's table under `HEADINGS`. Past ``limit`` rows, one row stands for the middle."""
    pieces = np.flatnonzero(schedule.columns.machine == machine).tolist()
    if limit is None or len(pieces) <= limit:
        return [_row(schedule, piece) for piece in pieces]
    half = limit // 2 - 2
    first, last = ([_row(schedule, i) for i in part] for part in (pieces[:half], pieces[-half:]))
    return [*first, ("...", f"({len(pieces) - 2 * half:,} more)", "", "", ""), *last]


def _row(schedule: Schedule, piece: int) -> tuple[str, ...]:
    job, machine, position, *numbers = (column[piece].item() for column in schedule.columns)
    name = printable(schedule.instance.name(job), NAME_WIDTH)
    if job == schedule.split_job:
        name += " (tail)" if machine == 1 else " (head)"
    return str(position), name, *map(figure, numbers)
