"""What jobs that were read from a file carry beside their times: a unit, a team, constraints."""

import warnings
from collections.abc import Iterable, Sequence

from psle_opt.core.constraints import Constraint
from psle_opt.core.team import Machine
from psle_opt.core.units import Unit
from psle_opt.core.values import DURATIONS, seconds

_CALLER = 4  # the user's line, which called a function that called Instance.of


def unit_milliseconds(p: object) -> int | None:
    """The length of the unit of the times, if their file names one."""
    length: int | None = getattr(getattr(p, "unit", None), "milliseconds", None)
    return length


def in_unit_of(p: object, value: object, what: str, unit: Unit | None = None) -> float:
    """A number as it is. A duration counts in the unit of the jobs' file, ``unit`` or seconds.

    Jobs whose file names a unit also take text such as "2d", with days as long as the file's.
    """
    convert = getattr(p, "duration", None)
    if convert and unit_milliseconds(p) and isinstance(value, (str, *DURATIONS)):
        return float(convert(value, what))
    if unit is not None and isinstance(value, DURATIONS):
        return unit.from_seconds(seconds(value, what))
    return seconds(value, what)


def team_for(
    p: object, team: tuple[Machine, ...], names: Iterable[str], jobs: Sequence[object]
) -> tuple[tuple[Machine, ...], list[Constraint]]:
    """The team and its rules, once machines from a table are told which jobs they are for.

    Such a table may say which jobs a machine may run, or give its ready time in another unit.
    """
    meet = next(filter(None, (getattr(machine, "meet_jobs", None) for machine in team)), None)
    if meet is None:
        return team, []
    notes: list[str] = []
    families = [getattr(job, "family", None) for job in jobs]
    team, rules = meet(team, p, list(names), families, notes.append)
    for note in notes:
        warnings.warn(note, stacklevel=_CALLER)
    return team, rules


def warn_of_leftovers(p: object, machines: object, constraints: object) -> None:
    """Warn if the jobs came with a team or constraints that a call does not pass on."""
    team, rules = getattr(p, "machines", None), getattr(p, "constraints", None)
    if isinstance(team, tuple) and isinstance(machines, int) and machines == 2:
        warnings.warn(
            "the jobs came with a team, but two default machines are used; "
            "pass machines=jobs.machines to use it",
            stacklevel=_CALLER,
        )
    if isinstance(rules, tuple) and rules and constraints is None:
        warnings.warn(
            "the jobs came with side constraints, which hold only with "
            "constraints=jobs.constraints; pass constraints=[] to solve without them",
            stacklevel=_CALLER,
        )
