"""What a solve minimises."""

import math
from enum import StrEnum

import numpy as np

from psle_opt.core.arrays import Flags, Floats
from psle_opt.core.errors import InputError
from psle_opt.core.values import show

LATE = 1e-9
"""A piece is late if its tardiness is more than this share of its end."""


class Objective(StrEnum):
    """The measure of a schedule that bounds, gaps and the status ``optimal`` speak of.

    A piece's tardiness is max(0, end − due). A batch has its order's weight times its share of the
    order's units.

    Attributes
    ----------
    MAKESPAN
        The last end.
    TARDINESS
        The sum of weight times tardiness.
    LATE_JOBS
        The sum of the weights of the pieces that are late.
    MAX_TARDINESS
        The greatest tardiness.
    COMPLETION
        The sum of weight times end.
    """

    MAKESPAN = "makespan"
    TARDINESS = "tardiness"
    LATE_JOBS = "late_jobs"
    MAX_TARDINESS = "max_tardiness"
    COMPLETION = "completion"

    @property
    def uses_due_times(self) -> bool:
        """Whether due times bear on it."""
        return self not in (Objective.MAKESPAN, Objective.COMPLETION)

    @property
    def is_a_sum(self) -> bool:
        """Whether it is a weighted sum over the pieces. The others are a maximum over them."""
        return self not in (Objective.MAKESPAN, Objective.MAX_TARDINESS)


def as_objective(name: object) -> Objective:
    """Validate what a user passed as ``objective``."""
    if isinstance(name, Objective):
        return name
    key = name.strip().lower().replace("-", "_") if isinstance(name, str) else None
    if key not in set(Objective):
        raise InputError(f"unknown objective {show(name)}; choose from {', '.join(Objective)}")
    return Objective(str(key))


def are_late(ends: Floats, due: Floats) -> Flags:
    """Which pieces are late. One with no due time has an infinite one."""
    return ends - due > LATE * ends


def value_of(objective: Objective, ends: Floats, due: Floats, weight: Floats) -> float:
    """The value of pieces with these ends, due times and weights. Their order does not matter."""
    costs = ends
    if objective is Objective.LATE_JOBS:
        costs = are_late(ends, due).astype(np.float64)
    elif objective.uses_due_times:
        costs = np.maximum(ends - due, 0.0)
    if objective.is_a_sum:
        return math.fsum((weight * costs).tolist())
    return float(costs.max(initial=0.0))


def rounding_of(objective: Objective, ends: Floats, due: Floats, weight: Floats) -> float:
    """By how much the rounding of the end times can change a value, if that is not relative.

    A tardiness is a small difference of two large times, so its error grows with the end and not
    with the tardiness. Values that differ by no more than this count as equal. A piece that is
    clearly on time adds nothing.
    """
    if objective not in (Objective.TARDINESS, Objective.MAX_TARDINESS):
        return 0.0
    errors = (len(ends) + 64) * 2.0**-49 * ends * (ends * (1 + LATE) > due)
    return float(weight @ errors if objective.is_a_sum else errors.max(initial=0.0))


def gap_between(value: float, bound: float, rounding: float = 0.0) -> float:
    """The share of a value by which a bound falls short of it. A value of 0 has no gap."""
    return max(0.0, 1.0 - bound / value) if value - bound > rounding and value > 0 else 0.0
