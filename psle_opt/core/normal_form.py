"""The steps by which `Instance.of` turns a user's arguments into the fields of an instance."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from psle_opt.core.carried import in_unit_of
from psle_opt.core.curves import Curve
from psle_opt.core.errors import InputError
from psle_opt.core.jobs import Job
from psle_opt.core.objective import Objective, as_objective
from psle_opt.core.team import Machine
from psle_opt.core.times import Times
from psle_opt.core.units import Unit
from psle_opt.core.values import show


def as_jobs(values: Any) -> list[Any] | None:
    """The values, if any of them is a `Job`."""
    if isinstance(values, np.ndarray) and values.dtype != object:
        return None
    return list(values) if any(issubclass(kind, Job) for kind in set(map(type, values))) else None


def names_of(jobs: Sequence[object]) -> tuple[str, ...] | None:
    """The jobs' names, if any of them has one."""
    names = [job.name if isinstance(job, Job) else None for job in jobs]
    if all(name is None for name in names):
        return None
    return tuple(job_name(None, job) if name is None else name for job, name in enumerate(names))


def chosen_objective(name: object, orders: Sequence[Job] | None) -> Objective:
    """The objective that the user named, or else the one that the due times suggest."""
    if name is not None:
        return as_objective(name)
    has_due = any(job.due is not None for job in orders or ())
    return Objective.TARDINESS if has_due else Objective.MAKESPAN


def machine_in_normal_form(machine: Machine, shared: Curve) -> Machine:
    """The machine without what the instance states itself, so that equal problems are equal."""
    if machine.max_jobs is None and machine.curve != shared:
        return machine
    return replace(machine, max_jobs=None, curve=None if machine.curve == shared else machine.curve)


def job_name(names: tuple[str, ...] | None, job: int) -> str:
    """A job's name: the user's, else J1, J2 and so on."""
    return names[job] if names else f"J{job + 1}"


def checked_min_part(min_part: object, p: Times, unit: Unit | None) -> float | None:
    """The least part as a number, in the unit of the times."""
    if min_part is None:
        return None
    size = in_unit_of(p, min_part, "min_part", unit)
    if size <= 0:
        raise InputError(
            f"min_part is {show(min_part)}; it must be positive "
            "(leave it out for the default rule, or use inf to forbid splitting)"
        )
    return size
