"""The results for several team sizes, each helped by the others.

A machine may stay empty. So a plan serves every team that has as many machines as it occupies,
and a bound holds for every smaller team.
"""

from dataclasses import replace

import numpy as np

from psle_opt.core.errors import CrossCheckError
from psle_opt.core.instance import Instance
from psle_opt.core.schedule import Columns, Schedule
from psle_opt.core.team import as_team
from psle_opt.core.verifier import verify
from psle_opt.results.record import Status
from psle_opt.results.result import Result
from psle_opt.solving.crosscheck import contradiction
from psle_opt.solving.staffing.limits import enough_machines, longest_job_bound


class Ledger:
    """Every solve so far. ``gap`` is the relative gap at which a result is optimal."""

    def __init__(self, instance: Instance, gap: float) -> None:
        self.instance, self.gap = instance, gap
        self.enough = enough_machines(instance)
        self.solved: dict[int, Result] = {}
        self._plans: dict[int, Result] = {}  # the best for each number of occupied machines
        self._longest_job_bound = longest_job_bound(instance)

    def instance_for(self, size: int) -> Instance:
        """The problem for a team of this size."""
        return replace(self.instance, machines=as_team(size))

    def enter(self, result: Result) -> None:
        """Record a solve. Raises `CrossCheckError` if it contradicts that of another size."""
        occupied = len(np.unique(result.schedule.columns.machine))
        if occupied not in self._plans or result.makespan < self._plans[occupied].makespan:
            self._plans[occupied] = result
        size = result.instance.m
        if earlier := self.solved.get(size):
            result = replace(result, runtime=result.runtime + earlier.runtime)
        self.solved[size] = result
        for other in self.solved.values():
            plan = self._best_plan(self._reach(other.instance.m)) or other
            claim = replace(other, lower_bound=max(other.lower_bound, self._longest_job_bound))
            if message := contradiction(replace(plan, lower_bound=0.0), claim):
                raise CrossCheckError(f"cross-check failed: {message}", plan, other)

    def fewest_machines(self, latest: float) -> int | None:
        """The fewest machines that a plan occupies which ends by ``latest``, or None."""
        return min((k for k, plan in self._plans.items() if plan.makespan <= latest), default=None)

    def bound(self, size: float) -> float:
        """No plan for this size is shorter."""
        bounds = (one.lower_bound for m, one in self.solved.items() if self._reach(m) >= size)
        return max([self._longest_job_bound, *bounds])

    def plan(self, size: int) -> Schedule | None:
        """The shortest plan that fits a team of this size, as that team's."""
        best = self._best_plan(size)
        return None if best is None else _moved(best.schedule, self.instance_for(size))

    def result(self, size: int) -> Result:
        """The result of a size that was solved, with the best plan and bound that apply to it."""
        own = self.solved[size]
        best, schedule = self._best_plan(size) or own, own.schedule
        if best.makespan < own.makespan:
            schedule = _moved(best.schedule, own.instance)
            verify(schedule)
        bound = min(self.bound(size), schedule.makespan)
        is_proved = own.status is Status.OPTIMAL or bound >= schedule.makespan * (1 - self.gap)
        status = Status.OPTIMAL if is_proved else Status.FEASIBLE
        return replace(own, schedule=schedule, lower_bound=bound, status=status)

    def _reach(self, size: int) -> float:
        """The largest team that can do no better than one of this size."""
        return size if size < self.enough else np.inf

    def _best_plan(self, size: float) -> Result | None:
        fitting = (plan for occupied, plan in self._plans.items() if occupied <= size)
        return min(fitting, key=lambda plan: plan.makespan, default=None)


def _moved(schedule: Schedule, instance: Instance) -> Schedule:
    """The same plan on the first machines of another team. Two machines need the tail on M1."""
    columns = schedule.columns
    lead = schedule.splits[0].tail_machine if schedule.splits else 0
    keys = np.where(columns.machine == lead, 0, columns.machine)
    machine = np.unique_inverse(keys).inverse_indices
    order = machine.argsort(kind="stable")
    renumbered = columns._replace(machine=machine.astype(np.int64) + 1)
    return Schedule(instance, Columns._make(column[order] for column in renumbered))
