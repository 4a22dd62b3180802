"""From the JSON data of a saved result back to objects, trusting none of it."""

import json
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from fractions import Fraction
from functools import partial
from operator import itemgetter
from typing import Any, TypeVar

import numpy as np

from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.constraints import Constraint
from psle_opt.core.curves import Curve, Power, curve_from_dict
from psle_opt.core.errors import InputError, VerificationError
from psle_opt.core.fields import fields_in, format_for
from psle_opt.core.instance import Instance
from psle_opt.core.jobs import Job
from psle_opt.core.schedule import Columns, Schedule
from psle_opt.core.team import Machine
from psle_opt.core.values import real, show, whole
from psle_opt.core.verifier import MAX_FAULTS, find_faults
from psle_opt.files.loading import load_bytes, naming, parse_json
from psle_opt.files.writing import StrPath
from psle_opt.results.record import Status
from psle_opt.results.result import Result
from psle_opt.results.saved_calendar import calendar_from, dated, false_clock_times, unit_from
from psle_opt.results.saving import FORMAT, derived_fields

T = TypeVar("T")

_DATES = {"release_date": "release", "due_date": "due"}


def check_format(data: Any) -> None:
    """Refuse data that is not a saved result in a format that this version reads."""
    version = data.get("format") if isinstance(data, Mapping) else None
    if type(version) is not int or version < 1:
        raise InputError('this is not a saved result: it has no "format" number')
    if version > FORMAT:
        raise InputError(
            f"it is in format {show(version)}, but this version of psle_opt reads up to "
            f"format {FORMAT}; upgrade psle_opt"
        )


def _field(data: Any, key: str, kind: Any = object, within: str = "the result") -> Any:
    if not isinstance(data, Mapping) or key not in data:
        raise InputError(f'{within} has no "{key}"')
    if not isinstance(data[key], kind):
        raise InputError(f'"{key}" in {within} cannot be {show(data[key])}')
    return data[key]


def result_from_dict(data: Any) -> Result:
    """The result that the data states, right or wrong."""
    check_format(data)
    for field in fields_in(data["format"]):
        if field.format > 1 and not field.is_optional:  # else it would pass for an older format
            _field(_field(data, "instance"), field.key, within="the instance")
    instance = instance_from_dict(_field(data, "instance"))
    pieces = _field(_field(data, "schedule"), "pieces", list, "the schedule")
    status = _field(data, "status", str)
    checks = _field(data, "checks", dict)
    if status not in set(Status):
        raise InputError(f"the status is {show(status)}; it must be optimal or feasible")
    return Result(
        schedule=schedule_from_lists(instance, _lists(pieces, instance)),
        lower_bound=real(_field(data, "lower_bound"), "lower_bound"),
        status=Status(status),
        backend=_field(data, "backend", str),
        runtime=real(_field(data, "runtime"), "runtime"),
        stats=dict(_field(data, "stats", dict)),
        checks={name: _field(checks, name, dict, "the checks") for name in checks},
    )


def _lists(pieces: list[Any], instance: Instance) -> dict[str, list[Any]]:
    keys = (*Columns._fields, *["units"] * instance.has_orders)
    try:
        return {key: [piece[key] for piece in pieces] for key in keys}
    except (KeyError, TypeError):
        for number, piece in enumerate(pieces, 1):
            for key in keys:
                _field(piece, key, within=f"piece {number}")
        raise


def schedule_from_lists(instance: Instance, lists: Mapping[str, list[Any]]) -> Schedule:
    """Exactly these pieces, right or wrong, put in running order. Orders also need ``units``."""
    keys = (*Columns._fields, *["units"] * instance.has_orders)
    arrays = {key: _array(key, lists[key]) for key in keys}
    order = np.lexsort((arrays["position"], arrays["machine"]))
    ordered = [array[order] for array in arrays.values()]
    for column in ordered:
        column.flags.writeable = False
    return Schedule(instance, Columns(*ordered[:6]), *ordered[6:])


def _array(key: str, values: list[Any]) -> Any:
    if key in ("job", "machine", "position", "units"):
        if set(map(type, values)) != {int} or not 0 <= min(values) <= max(values) < 2**31:
            for number, value in enumerate(values, 1):
                exact = int(value) if isinstance(value, float) and value.is_integer() else value
                whole(exact, f"the {key} of piece {number}", 0)
        return np.array(values, np.int64)
    if set(map(type, values)) != {float}:
        values = [real(value, f"the {key} of piece {i}") for i, value in enumerate(values, 1)]
    return np.array(values, np.float64)


def instance_from_dict(data: Any) -> Instance:
    """The instance of a saved result."""
    p = _field(data, "p", list, "the instance")
    a = learning_from(_field(data, "a", within="the instance"))
    min_part = min_part_from(_field(data, "min_part", within="the instance"))
    names = _field(data, "names", list | None, "the instance")
    team: dict[str, Any] = {}
    unit = None if data.get("unit") is None else unit_from(data["unit"])
    calendar = None if data.get("calendar") is None else calendar_from(data["calendar"], unit)
    team["calendar"] = calendar
    if "machines" in data:
        team["machines"] = _each(data, "machines", partial(_machine, calendar=calendar))
    if "constraints" in data:
        team["constraints"] = _each(data, "constraints", _constraint)
    if "objective" in data:
        team["objective"] = _field(data, "objective", str, "the instance")
    if data.get("orders") is not None:
        stated = _each(data, "orders", partial(_stated_fields, calendar=calendar))
        if len(stated) != len(p):
            raise InputError(f'there are {len(stated):,} "orders" for {len(p):,} times in "p"')
        labels = names if names and len(names) == len(p) else [None] * len(p)
        jobs = zip(p, labels, stated, strict=True)
        p = [Job(**{"time": time, "name": name and str(name), **own}) for time, name, own in jobs]
    instance = Instance.of(p, a, min_part, names, **team)
    if data.get("exact_p") is None:
        return replace(instance, unit=unit) if unit else instance
    texts = _field(data, "exact_p", list, "the instance")
    exact = Instance.of(list(map(_fraction, texts)), a, min_part, names, **team)
    if not np.array_equal(exact.times, instance.times):
        raise InputError('"p" and "exact_p" disagree; after editing "p", set "exact_p" to null')
    return replace(exact, unit=unit)


def _each(data: Any, key: str, restore: Callable[[Any], T]) -> list[T]:
    restored = []
    for number, item in enumerate(_field(data, key, list, "the instance"), 1):
        with naming(f'entry {number} of "{key}"'):
            restored.append(restore(item))
    return restored


def _machine(data: Any, calendar: Calendar | None) -> Machine:
    name, speed, a, experience = (
        _field(data, key, within="it") for key in ("name", "speed", "a", "experience")
    )
    curve = None if a is None else learning_from(a)
    if isinstance(experience, dict):
        experience = {family or None: units for family, units in experience.items()}
    return Machine(
        name, speed=speed, curve=curve, experience=experience, ready=dated(data, "ready", calendar)
    )


def _stated_fields(data: Any, calendar: Calendar | None) -> dict[str, Any]:
    """The arguments of `Job` that an entry of "orders" gives."""
    known = [each.name for each in fields(Job) if each.name != "name"] + [*_DATES]
    if not isinstance(data, dict) or not data.keys() <= set(known):
        raise InputError(f"it is {show(data)}; give an object with any of {', '.join(known)}")
    stated = {key: value for key, value in data.items() if key not in _DATES}
    stated |= {
        field: dated(data, field, calendar) for key, field in _DATES.items() if data.get(key)
    }
    if data.get("curve") is not None:
        stated["curve"] = learning_from(data["curve"])
    if isinstance(times := data.get("time"), dict):
        stated["time"] = {int(key) if key.isdecimal() else key: times[key] for key in times}
    return stated


def _constraint(data: Any) -> Constraint:
    kind = _field(data, "kind", str, "it")
    jobs, machines = (
        tuple(_field(data, key, list, "it")) if key in data else () for key in ("jobs", "machines")
    )
    return Constraint(kind, jobs, machines, data.get("count"))


def _fraction(text: object) -> Fraction:
    try:
        return Fraction(*map(int, str(text).split("/", 1)))
    except (ValueError, ZeroDivisionError):
        raise InputError(f'"exact_p" holds {show(text)}, which is not a fraction') from None


def learning_from(value: Any) -> float | Curve:
    """The exponent or curve that JSON data describes."""
    return curve_from_dict(value) if isinstance(value, Mapping) else Power(_unquoted(value)).a


def min_part_from(value: Any) -> float | None:
    """The ``min_part`` that JSON data describes. JSON has no infinity, so that is "inf"."""
    return None if value is None else real(_unquoted(value), "min_part")


def _unquoted(value: Any) -> Any:
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


def false_claims(data: Mapping[str, Any], result: Result) -> list[str]:
    """What the data states that the valid schedule of its result contradicts."""
    slack = result.schedule.rounding
    faults = [
        f"the stated {name} is {show(data.get(name))}, but the pieces and bound give {actual}"
        for name, actual in derived_fields(result).items()
        if not _agree(data.get(name), actual, 1e-12 if name == "gap" else slack)
    ]
    if not 0 <= result.lower_bound <= result.value * (1 + 1e-11) + slack:
        faults.append(
            f"the stated lower_bound is {result.lower_bound!r}; "
            f"it must be from 0 to the {result.objective}, {result.value!r}"
        )
    for piece in data["schedule"]["pieces"]:
        name = result.instance.name(int(piece["job"]))
        if piece.get("name", name) != name:
            faults.append(f"job {piece['job']} is {show(name)}, not {show(piece['name'])}")
    if format_for(result.instance) < 3:
        return faults[:MAX_FAULTS]
    stated = sorted(data["schedule"]["pieces"], key=itemgetter("machine", "position"))
    faults += false_clock_times(stated, result.schedule)
    if result.instance.has_orders:
        faults += [
            f"the stated {key} of job {show(piece.name)} is {show(own[key])}, not {actual!r}"
            for own, piece in zip(stated, result.schedule.pieces, strict=True)
            for key, actual in (("setup", piece.setup), ("tardiness", piece.tardiness))
            if not _agree(own.get(key, actual), actual, 1e-11 * piece.end)
        ]
    return faults[:MAX_FAULTS]


def _agree(stated: object, actual: float | str | None, slack: float) -> bool:
    if isinstance(actual, str):
        return stated == actual
    if actual is None or type(stated) not in (int, float):
        return stated is actual
    return stated == stated and math.isclose(real(stated, ""), actual, rel_tol=1e-11, abs_tol=slack)


def load_result(path: StrPath) -> Result:
    """Read back a result that `Result.save` or ``psle-opt solve --json`` wrote.

    The schedule is verified, and the stated makespan, gap and split are checked against it.

    Parameters
    ----------
    path
        The JSON file, from this release or any earlier one.

    Raises
    ------
    InputError
        If the file is damaged, or in a newer format.
    VerificationError
        If the schedule breaks a rule or contradicts what the file states.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a saved result, not {show(path)}")
    with naming(os.fspath(path)):
        raw = load_bytes(path)
        try:
            data = parse_json(raw.decode(json.detect_encoding(raw)))
        except UnicodeDecodeError:
            raise InputError("this is not JSON in UTF-8") from None
        result = result_from_dict(data)
    if faults := find_faults(result.schedule) or false_claims(data, result):
        raise VerificationError(faults)
    return result
