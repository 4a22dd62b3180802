"""Machines, each with its own speed, learning curve and experience."""

from collections import Counter
from collections.abc import Iterable, Mapping, Set
from dataclasses import KW_ONLY, dataclass, fields
from datetime import date
from functools import cache
from inspect import signature
from itertools import islice
from numbers import Number
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.core.curves import Curve, Learning, as_curve
from psle_opt.core.errors import InputError
from psle_opt.core.frozen import FrozenMap
from psle_opt.core.moments import TimeOrDate, When, as_time_or_date
from psle_opt.core.times import LARGEST
from psle_opt.core.values import family_name, real, show, whole, whole_count

MAX_MACHINES = 10_000
MAX_EXPERIENCE = 10**9
# Speeds stay in this range so that no duration overflows or underflows.
SLOWEST, FASTEST = 1e-9, 1e9


@dataclass(frozen=True, init=False, repr=False)
class Machine:
    """A worker, line or cell. Work q at its position r takes q·w(r + experience)/speed.

    Parameters
    ----------
    name
        What plans and constraints call it. By default M1, M2, …
    speed
        At 2, it takes half the time.
    curve
        Its learning exponent or curve, or None for the instance's.
    experience
        The number of jobs or units that it has done before. A number counts for every product
        family. A mapping from family to units gives 0 for the families that it leaves out.
    max_jobs
        The most pieces that it may run. This is short for the constraint ``limit_jobs``.
    ready
        The time at which it is free. A duration counts in the unit of the times, or in seconds if
        they have none. With a `Calendar`, it may be a date or a date-time.
    """

    name: str | None
    _: KW_ONLY
    speed: float
    curve: Curve | None
    experience: int | Mapping[str | None, int]
    max_jobs: int | None
    ready: TimeOrDate = 0.0

    def __init__(
        self,
        name: str | None = None,
        *,
        speed: float = 1,
        curve: Learning | None = None,
        experience: int | Mapping[Any, int] = 0,
        max_jobs: int | None = None,
        ready: When = 0,
    ) -> None:
        if name is not None and not (isinstance(name, str) and name.strip()):
            raise InputError(f"a machine's name is {show(name)}; give some text, or None")
        of = "" if name is None else f" of {show(name)}"
        number = real(speed, f"the speed{of}")
        if not SLOWEST <= number <= FASTEST:
            raise InputError(
                f"the speed{of} is {show(speed)}; it must be positive, "
                f"from {SLOWEST:g} to {FASTEST:g}"
            )
        free_at = as_time_or_date(ready, f"the ready time{of}")
        if not isinstance(free_at, date) and not 0 <= free_at <= LARGEST:
            raise InputError(f"the ready time{of} is {show(ready)}; it must be finite, from 0 on")
        vars(self).update(
            name=name,
            speed=number,
            curve=None if curve is None else as_curve(curve),
            experience=_experience(experience, f"the experience{of}"),
            max_jobs=None if max_jobs is None else whole(max_jobs, f"max_jobs{of}", 0),
            ready=free_at,
        )

    def __repr__(self) -> str:
        shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self)[:-1])
        return f"Machine({', '.join(shown)}{f', ready={self.ready!r}' * bool(self.ready)})"


def _experience(value: object, what: str) -> int | Mapping[str | None, int]:
    if not isinstance(value, Mapping):
        return whole(value, what, 0, MAX_EXPERIENCE)
    try:
        families = list(map(family_name, value))
    except InputError as error:
        raise InputError(f"{what}: {error}") from None
    if len(set(families)) < len(families):
        raise InputError(f"{what} gives one family twice, as a number and as text")
    units = {
        family: whole_count(count, f"{what} in {show(family)}", 0, MAX_EXPERIENCE)
        for family, count in zip(families, value.values(), strict=True)
    }
    return FrozenMap(units) if units else 0


def experience_in(machine: Machine, family: str | None) -> int:
    """The units of a family that a machine has done before the plan."""
    experience = machine.experience
    return experience if isinstance(experience, int) else experience.get(family, 0)


def most_experience(machine: Machine) -> int:
    """A machine's experience in the family that it knows best."""
    experience = machine.experience
    return experience if isinstance(experience, int) else max(experience.values())


@cache
def _can_skip(kind: type[Curve]) -> bool:
    """Whether a curve's ``weights`` takes ``skipped``, which a user's own curve need not."""
    return "skipped" in signature(kind.weights).parameters


class MachineType(NamedTuple):
    """All that decides how long work takes on a machine. Machines of one type are identical.

    In a problem of orders it has the experience in jobs with no family, and says too little.
    """

    curve: Curve
    experience: int = 0
    speed: float = 1.0

    def __hash__(self) -> int:
        return hash((self.curve.weight(2), self.experience, self.speed))  # any curve will do

    def factors(self, count: int) -> Floats:
        """The time that a unit of work takes at positions 1 to ``count``."""
        curve, experience, speed = self
        if experience and _can_skip(type(curve)):
            factors = curve.weights(count, experience)
        else:
            factors = curve.weights(experience + count)[experience:]
        return np.asarray(factors, np.float64) / speed


Team: TypeAlias = int | Iterable[Machine]
"""A number of default machines, or the machines themselves."""

PAIR = (Machine(), Machine())


def as_team(machines: Team) -> tuple[Machine, ...]:
    """Validate what a user passed as ``machines``."""
    if isinstance(machines, Number):
        return PAIR[:1] * whole(machines, "machines", 1, MAX_MACHINES)
    if isinstance(machines, str | bytes | Mapping | Set) or not isinstance(machines, Iterable):
        raise InputError(
            f"machines is {show(machines)}; give a number or a list of Machine "
            "(psle_opt.read_team loads a file)"
        )
    team = tuple(islice(machines, MAX_MACHINES + 1))
    if not team:
        raise InputError("there are no machines: machines is empty")
    if len(team) > MAX_MACHINES:
        raise InputError(f"there are more than {MAX_MACHINES:,} machines, which is the limit")
    for i, machine in enumerate(team):
        if not isinstance(machine, Machine):
            raise InputError(f"machines[{i}] is {show(machine)}, which is not a Machine")
    names = machine_names(team)
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        first, second, *_ = (number for number, each in enumerate(names, 1) if each == name)
        raise InputError(f"machines {first} and {second} are both named {show(name)}")
    return team


def machine_names(team: Iterable[Machine]) -> tuple[str, ...]:
    """Each machine's name: the user's, else M1, M2, …"""  # noqa: D400
    return tuple(machine.name or f"M{number}" for number, machine in enumerate(team, 1))
