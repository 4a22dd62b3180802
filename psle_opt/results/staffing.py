"""What `psle_opt.staff` returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

from psle_opt.core.frozen import FrozenMap
from psle_opt.core.instance import Instance
from psle_opt.core.objective import LATE
from psle_opt.core.schedule import Schedule
from psle_opt.results.orders import JobTotals
from psle_opt.results.result import Result

FORMAT = 2
"""The newest format. Plain jobs with no team on hand and no calendar keep the first."""


class Goal(NamedTuple):
    """What a team must achieve: to end by a deadline, to have no late job, or nothing.

    No plan that meets it has a value above ``greatest_value``, so a higher bound rules a size out.
    """

    greatest_value: float = math.inf
    is_on_due_times: bool = False

    @classmethod
    def of(cls, instance: Instance | None, deadline: float | None, tolerance: float) -> Self:
        """The goal of a question. A makespan may pass the deadline by the share ``tolerance``."""
        if deadline is not None:
            return cls(deadline * (1 + tolerance))
        if instance is None or not instance.objective.uses_due_times:
            return cls()
        # A piece that is not late may still have the tardiness LATE times its end. Twice that
        # share of its due time covers this, and the rounding too.
        due = (job.weight * max(job.due or 0.0, 0.0) for job in instance.jobs)
        return cls(2 * LATE * math.fsum(due), is_on_due_times=True)

    @property
    def is_set(self) -> bool:
        """Whether there is anything to meet."""
        return self != Goal()

    def is_met_by(self, schedule: Schedule) -> bool:
        """Whether there is a goal, and the schedule meets it."""
        if self.is_on_due_times:
            return not schedule.late.any()
        return self.is_set and schedule.makespan <= self.greatest_value


@dataclass(frozen=True, repr=False)
class Staffing:
    """The best plans found for teams of several sizes, and what they say about the dates.

    To meet the dates is to end by the deadline or, if there is none, to have no late job. Each
    result minimises the makespan in the first case, and the tardiness in the second.

    Attributes
    ----------
    results
        Each team size for which a plan was found, from the least, and its result.
    deadline
        The deadline as a working time, or None.
    lower_bound
        No number of machines reaches a lower value of the results' objective.
    tolerance
        The share by which rounding may put a makespan past the deadline that it meets.
    instance
        The problem on the team on hand and one hire, who stands for them all. It is None in an
        object that version 0.1.0 pickled.
    unplanned
        Each size that was tried and has no plan, and why it cannot run every job. That is None if
        the search only stopped too soon.
    too_few
        The sizes up to this one are ruled out whatever the results' bounds, mostly because they
        cannot run every job. It may be infinite.
    """

    results: dict[int, Result] = field(hash=False)
    deadline: float | None
    lower_bound: float
    tolerance: float
    instance: Instance | None = None
    unplanned: Mapping[int, str | None] = FrozenMap({})
    too_few: float = 0

    @cached_property
    def _goal(self) -> Goal:
        return Goal.of(self.instance, self.deadline, self.tolerance)

    @property
    def on_hand(self) -> int:
        """The number of machines that were given as ``machines``."""
        return 0 if self.instance is None else self.instance.m - 1

    @property
    def sizes(self) -> list[int]:
        """Every size that was tried, from the least."""
        return sorted({*self.results, *self.unplanned})

    @property
    def needed(self) -> int | None:
        """The least number of machines found to meet the dates, hires included, or None."""
        return next(filter(self.meets, self.results), None)

    @property
    def hires(self) -> int | None:
        """How many of the `needed` machines are not on hand, or None."""
        return None if self.needed is None else max(self.needed - self.on_hand, 0)

    @property
    def proven(self) -> bool:
        """Whether one fewer than `needed` is ruled out, or any number if that is None."""
        if (needed := self.needed) is None:
            return self._excludes(math.inf, self.lower_bound)
        return needed == 1 or self.rules_out(needed - 1)

    def meets(self, size: int) -> bool:
        """Whether the plan for a team size meets the dates.

        Parameters
        ----------
        size
            A number of machines. One that is not in `results` gives False.
        """
        return size in self.results and self._goal.is_met_by(self.results[size].schedule)

    def rules_out(self, size: int) -> bool:
        """Whether it is proved that no plan for a team size meets the dates.

        Parameters
        ----------
        size
            A number of machines. One that was not tried gives False, unless it is `too_few`.
        """
        return self._excludes(size, self.results[size].lower_bound if size in self.results else 0)

    def _excludes(self, size: float, bound: float) -> bool:
        return self._goal.is_set and (0 < size <= self.too_few or bound > self._goal.greatest_value)

    def work(self, size: int) -> float:
        """The time worked by all machines in the plan for a team size, without waiting.

        Parameters
        ----------
        size
            A number of machines that is in `results`.
        """
        columns = self.results[size].schedule.columns
        return float((columns.end - columns.start).sum())

    def to_dict(self) -> dict[str, Any]:
        """The answer and a row for each size, as JSON data. The plans are in `results`."""
        answer: dict[str, Any] = {
            "format": 1,
            "deadline": self.deadline,
            "needed": self.needed,
            "proven": self.proven,
            "lower_bound": self.lower_bound,
        }
        rows, problem = list(map(self._row, self.sizes)), self.instance
        if problem and (
            self.on_hand or problem.has_orders or problem.constraints or problem.calendar
        ):
            more = {"objective": str(problem.objective), "on_hand": self.on_hand}
            answer |= {"format": FORMAT, **more, "hires": self.hires}
            rows = [row | self._more_of_row(row["machines"]) for row in rows]
        return answer | {"rows": rows}

    def _row(self, size: int) -> dict[str, Any]:
        result = self.results.get(size)
        is_decided = self.meets(size) or self.rules_out(size)
        absence = "infeasible" if self.unplanned.get(size) else "unsolved"
        return {
            "machines": size,
            "makespan": result and result.makespan,
            "lower_bound": result and result.lower_bound,
            "gap": result and result.gap,
            "status": str(result.status) if result else absence,
            "work": result and self.work(size),
            "meets_deadline": self.meets(size) if is_decided else None,
        }

    def _more_of_row(self, size: int) -> dict[str, Any]:
        result = self.results.get(size)
        end = result.schedule.ends_at if result else None
        return {
            "value": result and result.value,
            "late_jobs": result and len(JobTotals.of(result.schedule).late_jobs),
            "ends_at": end and end.isoformat(),
        }

    def __repr__(self) -> str:
        hires = f", hires={self.hires}" if self.on_hand else ""
        answer = f"needed={self.needed}{hires}, proven={self.proven}, deadline={self.deadline}"
        return f"Staffing({answer}, sizes={self.sizes})"
