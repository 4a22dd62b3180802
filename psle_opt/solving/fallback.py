"""What a task gets whose backend ended without a schedule or without a proof."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress

from psle_opt.core.constraints import Constraint
from psle_opt.core.errors import InfeasibleError, SolverError, UnsolvedError
from psle_opt.core.instance import Instance
from psle_opt.core.timing import time_sequences
from psle_opt.results.wording import counted
from psle_opt.solvers import BACKENDS, simple_bound
from psle_opt.solvers.general.feasibility import Undecided, conflict
from psle_opt.solvers.runtime.task import Task

GRACE_SECONDS = 2.0
"""For a first plan that meets the side constraints, once the backend's time is up."""

CONFLICT_SECONDS = 5.0
"""For narrowing a conflict down."""

CHEAP_BOUND_JOBS = 10_000
"""Above this the plain bound takes time, and a backend that runs there starts from it or better."""

MAX_LISTED = 10


def fall_back(task: Task, plain_bound: Callable[[], float] | None = None) -> None:
    """Give a task that stopped early a plain schedule and bound.

    Only side constraints can leave it without a schedule. `explain_absence` then says why.
    Several tasks on one instance can share the work through a cached ``plain_bound``.
    """
    instance = task.instance
    if task.best is None and not (instance.constraints or instance.has_orders):
        in_turn = [instance.order[i :: instance.m] for i in range(instance.m)]
        task.offer(time_sequences(instance, in_turn))
    elif (
        task.best is None
        and task.bound < math.inf
        and not (task.interrupted and instance.constraints)
    ):
        run = BACKENDS["edd" if instance.has_orders else "lpt"].fitted_to(instance).load()
        plain = Task(instance, time_limit=GRACE_SECONDS if instance.constraints else math.inf)
        run(plain)
        task.best, task.bound = plain.best, max(task.bound, plain.bound)
    if not task.is_proved and (task.bound == 0 or instance.n <= CHEAP_BOUND_JOBS):
        task.prove(plain_bound() if plain_bound else simple_bound(instance))


def explain_absence(task: Task, backend: str, *, has_own_rows: bool) -> BaseException:
    """The error for a task that has no schedule.

    A model that ``has_own_rows`` can be infeasible though the instance's constraints are not.
    """
    if task.interrupted:
        return KeyboardInterrupt()
    if task.bound < math.inf:
        return UnsolvedError(
            "the solver stopped before it found a schedule that meets the side constraints, "
            "though there may be one; allow it more time"
        )
    instance = task.instance
    try:
        rules = conflict(Task(instance, time_limit=CONFLICT_SECONDS))
    except Undecided:
        rules = None if has_own_rows else instance.constraints
    if rules is None and has_own_rows:
        return InfeasibleError(
            "the model is infeasible: no schedule meets all of its side constraints"
        )
    if rules is None:
        return SolverError(
            f"the {backend} backend finds no schedule, but the constraints allow one"
        )
    return _infeasible(instance, rules)


def refuse_conflict(instance: Instance) -> None:
    """Raise `InfeasibleError` if a short search shows that the side constraints conflict."""
    if not instance.constraints:
        return
    with suppress(Undecided):
        if rules := conflict(Task(instance, time_limit=CONFLICT_SECONDS)):
            raise _infeasible(instance, rules)


def _infeasible(instance: Instance, rules: Sequence[Constraint]) -> InfeasibleError:
    clauses = [instance.describe(rule) for rule in rules[:MAX_LISTED]]
    if len(rules) > MAX_LISTED:
        clauses.append(f"and {len(rules) - MAX_LISTED:,} more")
    return InfeasibleError(
        f"the side constraints are infeasible. With {counted(instance.n, 'job')} on "
        f"{counted(instance.m, 'machine')}, no schedule meets "
        f"{'all of these' if len(rules) > 1 else 'this'}: {'; '.join(clauses)}",
        rules,
    )
