"""The results for several team sizes, each helped by the others.

A machine may stay empty. So a plan serves every team that has the machines that it occupies,
and a bound holds for every smaller team.
"""

import math
from dataclasses import replace

from psle_opt.core.errors import CrossCheckError
from psle_opt.core.schedule import Schedule
from psle_opt.core.verifier import verify
from psle_opt.results.record import Status
from psle_opt.results.result import Result
from psle_opt.results.staffing import Goal
from psle_opt.solving.crosscheck import contradiction
from psle_opt.solving.staffing.limits import bound_for_any_size, enough_machines
from psle_opt.solving.staffing.teams import Teams


class Ledger:
    """Every solve so far. ``gap`` is the relative gap at which a result is optimal.

    Attributes
    ----------
    solved, unplanned, too_few
        As ``results``, ``unplanned`` and ``too_few`` of `Staffing`.
    """

    def __init__(self, teams: Teams, goal: Goal, gap: float) -> None:
        self.teams, self.goal, self.gap = teams, goal, gap
        self.enough = enough_machines(teams)
        self.solved: dict[int, Result] = {}
        self.unplanned: dict[int, str | None] = {}
        self.too_few: float = teams.least - 1
        self._plans: dict[int, Result] = {}  # the best for each number of occupied machines
        self._bound_for_any_size = bound_for_any_size(teams)

    @property
    def tried(self) -> set[int]:
        """The sizes that were tried, with or without a plan."""
        return {*self.solved, *self.unplanned}

    def enter(self, result: Result) -> None:
        """Record a solve. Raises `CrossCheckError` if it contradicts that of another size."""
        occupied = self.teams.occupied(result.schedule)
        self._plans[occupied] = min(self._plans.get(occupied, result), result, key=self._merit)
        size = result.instance.m
        if earlier := self.solved.get(size):
            result = replace(result, runtime=result.runtime + earlier.runtime)
        self.solved[size] = result
        self.unplanned.pop(size, None)
        for other in self.solved.values():
            plan = self._best_plan(self._reach(other.instance.m)) or other
            claim = replace(other, lower_bound=max(other.lower_bound, self._bound_for_any_size))
            rounding = max(plan.schedule.rounding, other.schedule.rounding)
            if message := contradiction(replace(plan, lower_bound=0.0), claim, rounding):
                raise CrossCheckError(f"cross-check failed: {message}", plan, other)
        self._check_too_few()

    def enter_no_plan(self, size: int, obstacle: str | None) -> None:
        """Record a size with no plan, and what shows that it can have none, if anything does."""
        self.unplanned[size] = obstacle
        if obstacle is not None:
            self.rule_out(size)

    def rule_out(self, size: int) -> None:
        """Record a proof that a size misses the goal, where no bound on the objective shows it."""
        self.too_few = max(self.too_few, self._reach(size))
        self._check_too_few()

    def _check_too_few(self) -> None:
        if (fewest := self.fewest_machines()) is not None and fewest <= self.too_few:
            message = f"a plan for {fewest:,} machines meets a goal that was proved to need more"
            raise CrossCheckError(f"cross-check failed: {message}", self._plans[fewest], None)

    def fewest_machines(self) -> int | None:
        """The fewest machines that a plan occupies which meets the goal, or None."""
        meeting = (k for k, plan in self._plans.items() if self.goal.is_met_by(plan.schedule))
        return min(meeting, default=None)

    def bound(self, size: float) -> float:
        """No plan for this size has a lower value."""
        bounds = (one.lower_bound for m, one in self.solved.items() if self._reach(m) >= size)
        return max([self._bound_for_any_size, *bounds])

    def rules_out(self, size: float) -> bool:
        """Whether it is proved that no plan for this size meets the goal."""
        return size <= self.too_few or self.bound(size) > self.goal.greatest_value

    def plan(self, size: int) -> Schedule | None:
        """The best plan that fits a team of this size, as that team's."""
        if (best := self._best_plan(size)) is None:
            return None
        return self.teams.moved(best.schedule, self.teams.instance_for(size))

    def result(self, size: int) -> Result:
        """The result of a size that was solved, with the best plan and bound that apply to it."""
        own = self.solved[size]
        best, schedule = self._best_plan(size) or own, own.schedule
        if self._merit(best) < self._merit(own):
            schedule = self.teams.moved(best.schedule, own.instance)
            verify(schedule)
        bound = min(self.bound(size), schedule.value)
        is_proved = own.status is Status.OPTIMAL and schedule.value <= own.value
        is_proved |= bound >= schedule.value * (1 - self.gap) - schedule.rounding
        status = Status.OPTIMAL if is_proved else Status.FEASIBLE
        return replace(own, schedule=schedule, lower_bound=bound, status=status)

    def _reach(self, size: int) -> float:
        """The largest team that can do no better than one of this size."""
        return size if size < self.enough else math.inf

    def _merit(self, plan: Result) -> tuple[bool, float, float]:
        return not self.goal.is_met_by(plan.schedule), plan.value, plan.makespan

    def _best_plan(self, size: float) -> Result | None:
        fitting = (plan for occupied, plan in self._plans.items() if occupied <= size)
        return min(fitting, key=self._merit, default=None)
