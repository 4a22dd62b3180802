"""Results as versioned JSON."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from psle_opt.core.fields import format_for, instance_to_dict, json_value
from psle_opt.core.schedule import Schedule
from psle_opt.results.record import Record

FORMAT = 3
"""The newest format. A result is saved in the oldest format that holds it."""

PIECE_FIELDS = ("job", "name", "machine", "position", "amount", "start", "end")
ORDER_FIELDS = ("units", "setup", "tardiness")
"""What a piece has as well in a problem of orders."""
CLOCK_FIELDS = ("starts_at", "ends_at")
"""What a piece has as well with a calendar."""


def result_to_dict(result: Record) -> dict[str, Any]:
    """The result and its instance as strict JSON data."""
    pieces = list(_pieces(result.schedule))
    return {**_all_but_the_schedule(result), "schedule": {"pieces": pieces}}


def _all_but_the_schedule(result: Record) -> dict[str, Any]:
    return {
        "format": format_for(result.instance),
        "status": str(result.status),
        **derived_fields(result),
        "lower_bound": float(result.lower_bound),
        "backend": result.backend,
        "runtime": float(result.runtime),
        "stats": json_value(result.stats),
        "checks": json_value(result.checks),
        "instance": instance_to_dict(result.instance),
    }


def clock_columns(schedule: Schedule) -> dict[str, list[str]]:
    """Each piece's `CLOCK_FIELDS` as ISO 8601 text, or nothing if there is no calendar."""
    columns = zip(CLOCK_FIELDS, schedule.clock_times or (), strict=False)
    return {name: [moment.isoformat() for moment in moments] for name, moments in columns}


def _pieces(schedule: Schedule) -> Iterator[dict[str, Any]]:
    more: dict[str, list[Any]] = {}
    if schedule.instance.has_orders:
        arrays = schedule.units, schedule.setups, schedule.tardiness
        more = {name: array.tolist() for name, array in zip(ORDER_FIELDS, arrays, strict=True)}
    more |= clock_columns(schedule)
    fields = (*PIECE_FIELDS, *more)
    return (dict(zip(fields, row, strict=True)) for row in piece_rows(schedule, *more.values()))


def piece_rows(schedule: Schedule, *more: Iterable[Any]) -> Iterator[tuple[Any, ...]]:
    """Each piece as its values of `PIECE_FIELDS`, and then those of the further columns."""
    job, *rest = (column.tolist() for column in schedule.columns)
    return zip(job, map(schedule.instance.name, job), *rest, *more, strict=True)


def json_lines(result: Record, ascii_only: bool = False) -> Iterator[str]:
    """The JSON text of `result_to_dict`, with one piece a line so that it is easy to edit."""
    dump = json.JSONEncoder(ensure_ascii=ascii_only, allow_nan=False).encode
    last = len(result.schedule.columns.job)
    yield "{"
    for key, value in _all_but_the_schedule(result).items():
        yield f"  {dump(key)}: {dump(value)},"
    yield '  "schedule": {"pieces": ['
    for number, piece in enumerate(_pieces(result.schedule), 1):
        yield f"    {dump(piece)}{',' * (number < last)}"
    yield "  ]}"
    yield "}"


def write_json(result: Record, path: Path) -> None:
    """Write the whole result."""
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        file.writelines(f"{line}\n" for line in json_lines(result))


def derived_fields(result: Record) -> dict[str, Any]:
    """The fields that follow from the pieces and the bound."""
    names = ("makespan", "gap", "split_job", "split_fraction")
    aim = {"objective": str(result.objective), "value": result.value}
    has_aim = format_for(result.instance) >= 3
    return (aim if has_aim else {}) | {name: getattr(result, name) for name in names}
