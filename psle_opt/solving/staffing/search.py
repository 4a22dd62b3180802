"""The order in which `psle_opt.staff` tries team sizes, and how much it spends on each."""

import math
from bisect import bisect_left
from dataclasses import replace
from functools import cache, partial

from psle_opt.core.errors import InfeasibleError, Interrupted, UnsolvedError
from psle_opt.core.frozen import FrozenMap
from psle_opt.core.instance import Duration, Instance
from psle_opt.core.objective import Objective
from psle_opt.core.team import MAX_MACHINES
from psle_opt.core.values import seconds, show
from psle_opt.results.record import Status
from psle_opt.results.result import Result
from psle_opt.results.staffing import Goal, Staffing
from psle_opt.results.wording import counted
from psle_opt.solvers import BACKENDS, Backend, Task
from psle_opt.solving.api import execute
from psle_opt.solving.running import make_task
from psle_opt.solving.staffing.ledger import Ledger
from psle_opt.solving.staffing.limits import quick_bound, rough_makespan
from psle_opt.solving.staffing.teams import Teams

DEFAULT_UP_TO = 8
DEFAULT_HIRES = 2  # The default table goes at least this far past the team on hand.
PAIR_SECONDS = 10.0  # the two-machine search counts no work, and its proof could take hours
# With more jobs bnb seldom proves a team, and mostly moves only the last digits of h3's plan.
MOST_JOBS_TO_PROVE = 40
_FAIR_GAP = 0.01  # a row of h3's with a wider gap is worth bnb's time
LONGEST_TABLE = 100  # past this, sizes that cannot change the answer get no row
# A guess mostly finds the answer in so many solves. After that the least step grows by
# a factor until the answer is enclosed, and in the end the range is halved.
_GUESSES, _STRIDE = 2, 4
_RETRY_SHARE = 0.75  # of the time left: if a second try meets the goal, the search goes on
_SEARCH_SOLVES = 3  # the solves that a search is expected to have left, when sharing out time
_EXACT, _QUICK = BACKENDS["bnb"], BACKENDS["h3"]


class Search:
    """One call of `psle_opt.staff`, with its arguments."""

    def __init__(
        self, teams: Teams, deadline: float | None, up_to: int | None, time_limit: Duration | None
    ) -> None:
        self.time_limit = None if time_limit is None else seconds(time_limit, "time_limit")
        # The finest gap that floats can prove, which is what rounding may cost a makespan.
        self.tolerance = make_task(teams.instance, _EXACT, time_limit=time_limit, gap=0).gap
        self.teams, self.deadline = teams, deadline
        self.goal = Goal.of(teams.instance, deadline, self.tolerance)
        self.ledger = Ledger(teams, self.goal, _EXACT.gap)
        useful = max(self.ledger.enough, teams.on_hand)
        usual = min(max(DEFAULT_UP_TO, teams.on_hand + DEFAULT_HIRES), useful, MAX_MACHINES)
        self.most = up_to or (MAX_MACHINES if self.goal.is_set else usual)
        self.top = min(self.most, self.ledger.enough)
        if not self.goal.is_set:
            self.table = range(1, min(self.most, max(useful, LONGEST_TABLE)) + 1)
        elif self.most <= LONGEST_TABLE:
            self.table = range(1, self.most + 1)
        else:  # The team on hand always gets a row.
            self.table = range(max(teams.on_hand, 1), min(teams.on_hand, self.most) + 1)
        self.spent = 0.0
        self.retried: set[tuple[int, Status]] = set()
        self.quick_bound = cache(partial(quick_bound, teams))

    def run(self, display: bool) -> None:
        """Solve sizes until the question is answered, or no size is worth more time."""
        while True:
            if size := self._next_for_goal() or next(iter(self._missing_rows()), None):
                is_searching = self._next_for_goal() is not None
                solves = max(len(self._missing_rows()), _SEARCH_SOLVES if is_searching else 1)
                if size < self.teams.least:
                    job = show(self.teams.instance.name(self.teams.scarcest))
                    self.ledger.enter_no_plan(size, f"no machine may run job {job}")
                elif not self._is_settled_quickly(size, display):
                    self._solve(size, _EXACT, 1 / solves, None, display)
            elif size := self._worth_another_try():
                self._try_again(size, display)
            else:
                return

    def answer(self) -> Staffing:
        """What is known so far."""
        ledger = self.ledger
        sizes = sorted(size for size in ledger.tried if size <= self.most)
        return Staffing(
            {size: ledger.result(size) for size in sizes if size in ledger.solved},
            self.deadline,
            ledger.bound(math.inf),
            self.tolerance,
            self.teams.instance,
            FrozenMap({size: ledger.unplanned[size] for size in sizes if size in ledger.unplanned}),
            ledger.too_few,
        )

    def _missing_rows(self) -> list[int]:
        tried = self.ledger.tried
        return [size for size in self.table if size not in tried]

    def _next_for_goal(self) -> int | None:
        """A size between one that missed the goal and one that met it, until they touch."""
        if not self.goal.is_set:
            return None
        ledger, tried = self.ledger, self.ledger.tried
        if ledger.rules_out(math.inf):  # one row still shows how near a team gets
            return None if tried else self._guess(1, self.top, ledger.bound(math.inf))
        fewest = ledger.fewest_machines()
        high = self.top + 1 if fewest is None else min(fewest, self.top + 1)
        low = max((size for size in tried if size < high), default=0)
        if high - low > 1:
            return self._between(low, high, self.deadline or self.goal.greatest_value)
        if high <= self.top:
            return None if high in ledger.solved else high
        is_open = fewest is None and ledger.enough not in tried and ledger.enough <= MAX_MACHINES
        return ledger.enough if is_open else None

    def _between(self, low: int, high: int, target: float) -> int:
        """The next size to try. ``low`` is 0 if none missed, ``high`` past the top if none met."""
        misses = max(len(self.ledger.tried) - _GUESSES, 0)
        stride = min(_STRIDE**misses, high - low - 1)
        if high > self.top:
            return self._guess(low + stride, self.top, target)
        if low == 0:
            return self._guess(1, high - stride, target)
        return (low + high) // 2 if misses > _GUESSES else self._guess(low + 1, high - 1, target)

    def _guess(self, least: int, most: int, target: float) -> int:
        """The least size that seems to reach a value.

        On default machines that is by the rough makespan, scaled to the last solve. In any other
        problem it is the first size that a quick bound allows.
        """
        teams, scale = self.teams, 1.0
        if teams.is_uniform and (last := next(reversed(self.ledger.solved.values()), None)):
            scale = last.makespan / rough_makespan(teams.instance, last.instance.m)

        def may_reach(size: int) -> bool:
            if teams.is_uniform:
                return scale * rough_makespan(teams.instance, size) <= target
            return size >= teams.least and self.quick_bound(size) <= target

        return least + bisect_left(range(least, most), True, key=may_reach)

    def _worth_another_try(self) -> int | None:
        """The size on which the proof hangs, if a finer gap or a longer search may decide it."""
        if not self.goal.is_set:
            return None
        fewest = self.ledger.fewest_machines()
        size = self.ledger.enough if fewest is None else min(fewest - 1, self.most)
        if size not in self.ledger.solved or self.ledger.rules_out(size):
            return None
        result = self.ledger.result(size)
        has_time = self.time_limit is not None and self.time_limit - self.spent > result.runtime
        may_gain = result.status is Status.OPTIMAL or has_time or result.backend == _QUICK.name
        return size if may_gain and (size, result.status) not in self.retried else None

    def _try_again(self, size: int, display: bool) -> None:
        """Search for longer, or decide a size whose optimum is within rounding of the goal."""
        known = self.ledger.result(size)
        self.retried.add((size, known.status))
        if known.status is not Status.OPTIMAL:
            self._solve(size, _EXACT, _RETRY_SHARE, None, display)
        elif self.deadline is not None:
            self._solve(size, _EXACT, _RETRY_SHARE, 0.0, display)
        else:  # So little tardiness may or may not be late, so the late jobs are counted.
            instance = replace(known.instance, objective=Objective.LATE_JOBS)
            task = self._task(instance, _EXACT, _RETRY_SHARE, None)
            task.offer(replace(known.schedule, instance=instance))
            try:
                result = self._execute(task, _EXACT, display)
            except Interrupted:
                raise KeyboardInterrupt from None
            if result.lower_bound > 0:
                self.ledger.rule_out(size)
            elif result.value == 0:
                schedule = replace(result.schedule, instance=known.instance)
                self.ledger.enter(replace(known, schedule=schedule, status=Status.FEASIBLE))

    def _is_settled_quickly(self, size: int, display: bool) -> bool:
        """Try ``h3`` on orders and on a large team, unless the user said how long to take."""
        instance, ledger = self.teams.instance, self.ledger
        is_small = size <= 2 or instance.n <= MOST_JOBS_TO_PROVE
        if self.time_limit is not None or (is_small and not instance.has_orders):
            return False
        self._solve(size, _QUICK, 1.0, None, display)
        if size not in ledger.solved:
            return ledger.rules_out(size)
        result = ledger.result(size)
        if not self.goal.is_set:
            return result.gap <= _FAIR_GAP
        is_decided = ledger.rules_out(size) or self.goal.is_met_by(result.schedule)
        # The bounds for orders are weaker, so only the size just below the answer gets bnb's time.
        return instance.has_orders or (is_decided and result.gap <= _FAIR_GAP)

    def _solve(
        self, size: int, backend: Backend, share: float, gap: float | None, display: bool
    ) -> None:
        """Solve one size in a share of the time left."""
        ledger, instance = self.ledger, self.teams.instance_for(size)
        task = self._task(instance, backend, share, gap)
        task.prove(ledger.bound(size))
        # Another size's plan is a poor start, and the ledger applies it afterwards in any case.
        # Under side constraints, though, the search may find no plan of its own.
        plan, is_wanted = ledger.plan(size), size in ledger.solved or instance.constraints
        if plan and (is_wanted or task.bound >= plan.value * (1 - task.gap)):
            task.offer(plan)
        try:
            ledger.enter(self._execute(task, backend, display))
        except Interrupted as stop:
            ledger.enter(stop.result)
            raise
        except InfeasibleError as error:
            ledger.enter_no_plan(size, str(error))
        except UnsolvedError:
            ledger.enter_no_plan(size, None)

    def _task(self, instance: Instance, backend: Backend, share: float, gap: float | None) -> Task:
        limit = PAIR_SECONDS if instance.is_plain else None
        if self.time_limit is not None:
            limit = max(self.time_limit - self.spent, 0.0) * share
        return make_task(instance, backend, time_limit=limit, gap=gap)

    def _execute(self, task: Task, backend: Backend, display: bool) -> Result:
        load, label = backend.fitted_to(task.instance).load, counted(task.instance.m, "machine")
        try:
            return execute(task, backend.name, load, check=True, display=display, label=label)
        finally:
            self.spent += task.elapsed()  # the checks count too, since there are many sizes
