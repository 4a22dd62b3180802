"""The one list of an instance's fields, which equality, JSON and the digest all go through."""

import hashlib
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from psle_opt.core.calendars.calendar import calendar_to_dict
from psle_opt.core.constraints import Constraint
from psle_opt.core.curves import Curve, Power
from psle_opt.core.jobs import Job, stated
from psle_opt.core.moments import date_of
from psle_opt.core.team import PAIR, Machine
from psle_opt.core.units import Unit


def json_value(value: Any) -> Any:
    """A value in JSON's own types. Infinities and NaN, which it lacks, become text."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_value(item) for item in value]
    is_finite = isinstance(value, float) and math.isfinite(value)
    return value if value is None or isinstance(value, int) or is_finite else str(value)


def _texts(values: Sequence[str | Fraction] | None) -> list[str] | None:
    return None if values is None else list(map(str, values))


def _curve(curve: Curve | None) -> float | dict[str, Any] | None:
    return curve.a if type(curve) is Power else curve.to_dict() if curve else None


def _machines(machines: Sequence[Machine]) -> list[dict[str, Any]]:
    return [
        {"name": m.name, "speed": m.speed, "a": _curve(m.curve), "experience": _experience(m)}
        | ({"ready": m.ready} if m.ready else {})
        | _dates(m, "ready")
        for m in machines
    ]


def _dates(holder: Job | Machine, *keys: str) -> dict[str, str]:
    """The dates as which working times were given, so that another calendar can count them anew."""
    dates = ((key, date_of(getattr(holder, key))) for key in keys)
    return {f"{key}_date": given.isoformat() for key, given in dates if given}


def _experience(machine: Machine) -> int | dict[str, int]:
    """No family has an empty name, so that stands for the jobs with none."""
    done = machine.experience
    return done if isinstance(done, int) else {family or "": done[family] for family in done}


def _orders(orders: Sequence[Job] | None) -> list[dict[str, Any]] | None:
    """What each job states beside its name and one time. A machine's number is a key, so text."""
    if orders is None:
        return None
    return [
        ({"time": json_value(job.time)} if isinstance(job.time, Mapping) else {})
        | {key: _curve(value) if key == "curve" else value for key, value in stated(job)}
        for job in orders
    ]


def _dated_orders(orders: Sequence[Job] | None) -> list[dict[str, Any]] | None:
    pairs = zip(orders or (), _orders(orders) or (), strict=True)
    return [own | _dates(job, "release", "due") for job, own in pairs] or None


def _constraints(constraints: Sequence[Constraint]) -> list[dict[str, Any]]:
    return [
        {key: json_value(value) for key, value in vars(rule).items() if value not in ((), None)}
        for rule in constraints
    ]


def _machine_facts(instance: Any) -> list[Any]:
    return [
        ((m.curve or instance.curve).to_dict(), _experience(m), m.speed, *[m.ready] * bool(m.ready))
        for m in instance.machines
    ]


def _constraint_facts(instance: Any) -> list[str]:
    return sorted(json.dumps(vars(rule)) for rule in instance.constraints)


class Field(NamedTuple):
    """One field of `Instance`.

    Attributes
    ----------
    name
        The attribute of the instance.
    key
        Its key in JSON.
    encode
        From its value to JSON data.
    facts
        From the instance to what the field adds to the digest. None for what does not bear on the
        optimum, such as names, and for the times, which the digest takes as raw bytes.
    format
        The first format of saved results and runs that holds the field.
    implied
        The value that the formats before that one stand for.
    is_optional
        Whether JSON leaves the field out when it is None.
    is_note
        Whether the field only describes the problem. It then counts neither for equality nor in
        the choice of a format, and is saved only if the format holds it anyway.
    """

    name: str
    key: str
    encode: Callable[[Any], Any]
    facts: Callable[[Any], Any] | None
    format: int = 1
    implied: object = None
    is_optional: bool = False
    is_note: bool = False


FIELDS = (
    Field("times", "p", np.ndarray.tolist, None),
    Field("exact_times", "exact_p", _texts, None),
    Field("names", "names", _texts, None),
    Field("curve", "a", _curve, lambda instance: instance.curve.to_dict()),
    Field("min_part", "min_part", json_value, lambda instance: instance.min_part),
    Field("machines", "machines", _machines, _machine_facts, 2, PAIR),
    Field("constraints", "constraints", _constraints, _constraint_facts, 2, ()),
    Field("orders", "orders", _dated_orders, lambda instance: _orders(instance.orders), 3),
    Field("objective", "objective", str, lambda instance: instance.objective, 3, "makespan"),
    Field("calendar", "calendar", calendar_to_dict, None, 3, is_optional=True),
    Field("unit", "unit", Unit._asdict, None, 3, is_optional=True, is_note=True),
)
"""Saved files and digests keep this order, so a new field goes at the end."""


def are_equal(one: object, other: object) -> bool:
    """Whether two instances agree in every field."""
    pairs = ((getattr(one, f.name), getattr(other, f.name)) for f in FIELDS if not f.is_note)
    return all(np.array_equal(x, y) if isinstance(x, np.ndarray) else x == y for x, y in pairs)


def format_for(instance: Any) -> int:
    """The oldest format that holds the instance."""
    if instance.has_orders:  # a ready time or a rising curve shows only inside an older field
        return 3
    later = (field for field in FIELDS if field.format > 1 and not field.is_note)
    return max((f.format for f in later if getattr(instance, f.name) != f.implied), default=1)


def fields_in(format: int) -> Iterable[Field]:
    """The fields that a format holds."""
    return (field for field in FIELDS if field.format <= format)


def instance_to_dict(instance: object) -> dict[str, Any]:
    """The instance as strict JSON data, in the oldest format that holds it."""
    values = ((field, getattr(instance, field.name)) for field in fields_in(format_for(instance)))
    return {f.key: f.encode(value) for f, value in values if value is not None or not f.is_optional}


def digest(instance: Any) -> str:
    """A short text that is the same for two instances only if they pose the same problem.

    A field counts only from its format on, so a new field leaves the digests in saved runs valid.
    """
    held = fields_in(format_for(replace(instance.without_names(), calendar=None)))
    facts = json.dumps([f.facts(instance) for f in held if f.facts], sort_keys=True, default=str)
    return hashlib.sha256(facts.encode() + instance.times.astype("<f8").tobytes()).hexdigest()[:16]
