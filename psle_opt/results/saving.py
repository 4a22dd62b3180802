"""Results as versioned JSON."""

import json
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from psle_opt.core.curves import Curve, Power
from psle_opt.core.instance import Instance
from psle_opt.core.schedule import Schedule
from psle_opt.core.team import PAIR
from psle_opt.results.record import Record

FORMAT = 2
"""The newest format. A result that format 1 can hold is saved in format 1."""

PIECE_FIELDS = ("job", "name", "machine", "position", "amount", "start", "end")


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
        "stats": _plain(result.stats),
        "checks": _plain(result.checks),
        "instance": instance_to_dict(result.instance),
    }


def _pieces(schedule: Schedule) -> Iterator[dict[str, Any]]:
    return (dict(zip(PIECE_FIELDS, row, strict=True)) for row in piece_rows(schedule))


def piece_rows(schedule: Schedule) -> Iterator[tuple[Any, ...]]:
    """Each piece as its values of `PIECE_FIELDS`."""
    job, *rest = (column.tolist() for column in schedule.columns)
    return zip(job, map(schedule.instance.name, job), *rest, strict=True)


def format_for(instance: Instance) -> int:
    """The oldest format that holds the instance: 1 has no team and no side constraints."""
    return 1 if instance.machines == PAIR and not instance.constraints else 2


def instance_to_dict(instance: Instance) -> dict[str, Any]:
    """The instance as strict JSON data."""
    exact = instance.exact_times
    data = {
        "p": instance.times.tolist(),
        "exact_p": None if exact is None else list(map(str, exact)),
        "names": None if instance.names is None else list(instance.names),
        "a": _learning(instance.curve),
        "min_part": _plain(instance.min_part),
    }
    if format_for(instance) > 1:
        data["machines"] = [
            {"name": m.name, "speed": m.speed, "a": _learning(m.curve), "experience": m.experience}
            for m in instance.machines
        ]
        data["constraints"] = [
            {key: _plain(value) for key, value in vars(rule).items() if value not in ((), None)}
            for rule in instance.constraints
        ]
    return data


def _learning(curve: Curve | None) -> float | dict[str, Any] | None:
    return curve.a if type(curve) is Power else curve.to_dict() if curve else None


def _plain(value: Any) -> Any:
    """A value in JSON's own types. Infinities and NaN, which it lacks, become text."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    is_finite = isinstance(value, float) and math.isfinite(value)
    return value if value is None or isinstance(value, int) or is_finite else str(value)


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
    return {name: getattr(result, name) for name in names}
