"""What a result states, apart from the ways to show and save it."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from psle_opt.core.instance import Instance
from psle_opt.core.objective import Objective, gap_between
from psle_opt.core.schedule import Schedule
from psle_opt.results.changes import Changes, changes_from


class Status(StrEnum):
    """What is proven about a result. Each member equals its name in lower case, as a string.

    Attributes
    ----------
    OPTIMAL
        A valid lower bound proves the schedule optimal, to within the gap that was asked for.
    FEASIBLE
        The schedule keeps every rule, but a better one may exist.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"


@dataclass(frozen=True, repr=False)
class Record:
    """The fields of a `Result` and what follows from them. The formats know only this."""

    schedule: Schedule
    lower_bound: float
    status: Status
    backend: str
    runtime: float
    stats: dict[str, Any] = field(default_factory=dict, hash=False)
    checks: dict[str, dict[str, Any]] = field(default_factory=dict, hash=False)

    @property
    def instance(self) -> Instance:
        """The problem that was solved."""
        return self.schedule.instance

    @property
    def n(self) -> int:
        """The number of jobs."""
        return self.instance.n

    @property
    def makespan(self) -> float:
        """When the schedule's last piece ends."""
        return self.schedule.makespan

    @property
    def objective(self) -> Objective:
        """What was minimised. It equals its name, such as ``"tardiness"``."""
        return self.instance.objective

    @property
    def value(self) -> float:
        """The schedule's value of the objective, of which the bound, gap and status speak."""
        return self.schedule.value

    @property
    def gap(self) -> float:
        """(value − lower_bound) / value. It is 0 if they differ only by the rounding of times."""
        return gap_between(self.value, self.lower_bound, self.schedule.rounding)

    @property
    def changes(self) -> Changes | None:
        """How the schedule differs from the plan that was given as ``initial``, or None."""
        return changes_from(self.stats.get("changes"))

    @property
    def split_job(self) -> int | None:
        """The index of the split job, or of the first if there are several, or None."""
        return self.schedule.split_job

    @property
    def split_fraction(self) -> float | None:
        """The share x of `split_job` that is in its tail, or None."""
        return self.schedule.split_fraction
