"""`staff`, and the order in which it tries team sizes."""

import math
import warnings
from bisect import bisect_left
from collections.abc import Mapping
from typing import Any

from psle_opt.core.carried import in_unit_of, unit_milliseconds
from psle_opt.core.errors import InputError, Interrupted
from psle_opt.core.features import TWO_MACHINES, require
from psle_opt.core.instance import Duration, Instance, Learning, Times
from psle_opt.core.team import MAX_MACHINES, PAIR
from psle_opt.core.values import DURATIONS, seconds, show, whole
from psle_opt.readers import Jobs
from psle_opt.results.record import Status
from psle_opt.results.staffing import Staffing
from psle_opt.results.wording import counted
from psle_opt.solvers import BACKENDS, Backend
from psle_opt.solving.api import execute
from psle_opt.solving.running import make_task
from psle_opt.solving.staffing.ledger import Ledger
from psle_opt.solving.staffing.limits import rough_makespan

DEFAULT_UP_TO = 8
PAIR_SECONDS = 10.0  # the two-machine search counts no work, and its proof could take hours
# With more jobs bnb seldom proves a team, and mostly moves only the last digits of h3's plan.
MOST_JOBS_TO_PROVE = 40
_FAIR_GAP = 0.01  # a row of h3's with a wider gap is worth bnb's time
LONGEST_TABLE = 100  # past this, sizes that cannot change the answer get no row
# The rough makespan mostly finds the answer in so many solves. After that the least step grows by
# a factor until the answer is enclosed, and in the end the range is halved.
_GUESSES, _STRIDE = 2, 4
_RETRY_SHARE = 0.75  # of the time left: if a second try meets the deadline, the search goes on
_SEARCH_SOLVES = 3  # the solves that a search is expected to have left, when sharing out time
_EXACT, _QUICK = BACKENDS["bnb"], BACKENDS["h3"]


def staff(
    p: Times,
    a: Learning,
    *,
    deadline: Duration | None = None,
    up_to: int | None = None,
    min_part: Duration | None = None,
    time_limit: Duration | None = None,
    display: bool = False,
) -> Staffing:
    """Find how many default machines meet a deadline, or what each number of them achieves.

    Parameters
    ----------
    p, a
        As in `solve`.
    deadline
        When all jobs must have ended, in the unit of the times. A duration counts in seconds,
        unless the times are from a file that names another unit.
    up_to
        The largest team. Every size up to it gets a result. With a deadline and no ``up_to``,
        only the sizes that the search needs do. With neither, it is 8.
    min_part
        The least base amount of each part of a split job. None forbids splitting at every size,
        two included.
    time_limit
        Seconds for all sizes together. With None, each size gets at most about ten seconds' work.
    display
        Whether to show each size's progress on standard error.

    Raises
    ------
    InputError
        If the input cannot be used. A deadline that cannot be met is no error.
    Interrupted
        On Ctrl-C. Its ``result`` is the `Staffing` of the sizes so far.

    Examples
    --------
    >>> answer = staff([42, 95, 58, 35, 27, 74], -0.322, deadline=100)
    >>> answer.needed, answer.proven
    (4, True)
    """
    instance = Instance.of(p, a, math.inf if min_part is None else min_part, machines=PAIR)
    require(instance.features, TWO_MACHINES, "staff")  # which its own bounds assume
    if isinstance(p, Jobs) and (p.constraints or isinstance(p.machines, tuple)):
        warnings.warn("staff leaves out the jobs' team and side constraints", stacklevel=2)
    search = _Search(
        instance,
        None if deadline is None else _checked_deadline(deadline, p),
        None if up_to is None else whole(up_to, "up_to", 1, MAX_MACHINES),
        time_limit,
    )
    try:
        search.run(display)
    except KeyboardInterrupt:
        raise Interrupted(search.answer()) from None
    return search.answer()


def _checked_deadline(deadline: Duration, p: Any) -> float:
    value = in_unit_of(p, deadline, "deadline")
    if not 0 < value < math.inf:
        raise InputError(f"deadline is {show(deadline)}; it must be positive and finite")
    if not isinstance(deadline, DURATIONS) or unit_milliseconds(p):
        return value
    first = next(iter(p.values() if isinstance(p, Mapping) else p), deadline)
    if not isinstance(first, DURATIONS):
        warnings.warn(
            f"the deadline {show(deadline)} counts as {value:g} seconds; "
            "if the times are in another unit, give it as a number in that unit",
            stacklevel=3,
        )
    return value


class _Search:
    def __init__(
        self,
        instance: Instance,
        deadline: float | None,
        up_to: int | None,
        time_limit: Duration | None,
    ) -> None:
        self.time_limit = None if time_limit is None else seconds(time_limit, "time_limit")
        self.ledger = Ledger(instance, _EXACT.gap)
        # The finest gap that floats can prove, which is what rounding may cost a makespan.
        self.tolerance = make_task(instance, _EXACT, time_limit=time_limit, gap=0).gap
        self.deadline = deadline
        self.latest = math.inf if deadline is None else deadline * (1 + self.tolerance)
        self.most = up_to or (MAX_MACHINES if deadline else min(DEFAULT_UP_TO, self.ledger.enough))
        self.top = min(self.most, self.ledger.enough)
        if deadline is None:
            self.table = range(1, min(self.most, max(self.top, LONGEST_TABLE)) + 1)
        else:
            self.table = range(1, self.most + 1 if self.most <= LONGEST_TABLE else 0)
        self.spent = 0.0
        self.retried: set[int] = set()

    def run(self, display: bool) -> None:
        while True:
            if size := self.next_for_deadline() or next(iter(self.missing_rows()), None):
                solves = max(len(self.missing_rows()), _SEARCH_SOLVES if self.is_searching else 1)
                if not self.is_settled_quickly(size, display):
                    self.solve(size, _EXACT, 1 / solves, None, display)
            elif size := self.worth_another_try():
                self.retried.add(size)
                is_optimal = self.ledger.result(size).status is Status.OPTIMAL
                self.solve(size, _EXACT, _RETRY_SHARE, 0.0 if is_optimal else None, display)
            else:
                return

    def answer(self) -> Staffing:
        sizes = sorted(size for size in self.ledger.solved if size <= self.most)
        results = {size: self.ledger.result(size) for size in sizes}
        return Staffing(results, self.deadline, self.ledger.bound(math.inf), self.tolerance)

    @property
    def is_searching(self) -> bool:
        return self.next_for_deadline() is not None

    def missing_rows(self) -> list[int]:
        return [size for size in self.table if size not in self.ledger.solved]

    def next_for_deadline(self) -> int | None:
        """A size between one that missed the deadline and one that met it, until they touch."""
        if self.deadline is None:
            return None
        ledger, solved = self.ledger, self.ledger.solved
        if ledger.bound(math.inf) > self.latest:  # one row still shows how near a team gets
            return None if solved else self.guess(1, self.top, ledger.bound(math.inf))
        fewest = ledger.fewest_machines(self.latest)
        high = self.top + 1 if fewest is None else min(fewest, self.top + 1)
        low = max((size for size in solved if size < high), default=0)
        if high - low > 1:
            return self.between(low, high, self.deadline)
        if high <= self.top:
            return None if high in solved else high
        is_open = fewest is None and ledger.enough not in solved and ledger.enough <= MAX_MACHINES
        return ledger.enough if is_open else None

    def between(self, low: int, high: int, deadline: float) -> int:
        """The next size to try. ``low`` is 0 if none missed, ``high`` past the top if none met."""
        misses = max(len(self.ledger.solved) - _GUESSES, 0)
        stride = min(_STRIDE**misses, high - low - 1)
        if high > self.top:
            return self.guess(low + stride, self.top, deadline)
        if low == 0:
            return self.guess(1, high - stride, deadline)
        return (low + high) // 2 if misses > _GUESSES else self.guess(low + 1, high - 1, deadline)

    def guess(self, least: int, most: int, target: float) -> int:
        """The least size whose rough makespan, scaled to the last solve, is on target."""
        instance, scale = self.ledger.instance, 1.0
        if last := next(reversed(self.ledger.solved.values()), None):
            scale = last.makespan / rough_makespan(instance, last.instance.m)
        return least + bisect_left(
            range(least, most), True, key=lambda m: scale * rough_makespan(instance, m) <= target
        )

    def worth_another_try(self) -> int | None:
        """The size on which the proof hangs, if a finer gap or the time left over may decide it."""
        if self.deadline is None:
            return None
        fewest = self.ledger.fewest_machines(self.latest)
        size = self.ledger.enough if fewest is None else min(fewest - 1, self.most)
        if size not in self.ledger.solved or size in self.retried:
            return None
        result = self.ledger.result(size)
        has_time = self.time_limit is not None and self.time_limit - self.spent > result.runtime
        is_open = result.lower_bound <= self.latest
        return size if is_open and (result.status is Status.OPTIMAL or has_time) else None

    def is_settled_quickly(self, size: int, display: bool) -> bool:
        """Try ``h3`` on a large team, unless the user said how long to take."""
        if self.time_limit is not None or size <= 2 or self.ledger.instance.n <= MOST_JOBS_TO_PROVE:
            return False
        self.solve(size, _QUICK, 1.0, None, display)
        result = self.ledger.result(size)
        return result.gap <= _FAIR_GAP and not result.lower_bound <= self.latest < result.makespan

    def solve(
        self, size: int, backend: Backend, share: float, gap: float | None, display: bool
    ) -> None:
        """Solve one size in a share of the time left."""
        ledger, instance = self.ledger, self.ledger.instance_for(size)
        limit = PAIR_SECONDS if instance.is_plain else None
        if self.time_limit is not None:
            limit = max(self.time_limit - self.spent, 0.0) * share
        backend = backend.fitted_to(instance)
        task = make_task(instance, backend, time_limit=limit, gap=gap)
        task.prove(ledger.bound(size))
        # Another size's plan is a poor start, and the ledger applies it afterwards in any case.
        plan = ledger.plan(size)
        if plan and (size in ledger.solved or task.bound >= plan.makespan * (1 - task.gap)):
            task.offer(plan)
        label = counted(size, "machine")
        try:
            result = execute(
                task, backend.name, backend.load, check=True, display=display, label=label
            )
        except Interrupted as stop:
            ledger.enter(stop.result)
            raise
        self.spent += task.elapsed()  # the checks count too, since there are many sizes
        ledger.enter(result)
