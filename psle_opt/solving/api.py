"""`solve` and `lower_bound`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from functools import partial
from typing import TYPE_CHECKING, Any

from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.constraints import Constraint
from psle_opt.core.errors import Interrupted
from psle_opt.core.idle_input import warn_of_idle_input
from psle_opt.core.instance import Duration, Instance, Learning, Times
from psle_opt.core.team import Team
from psle_opt.display.progress import live_progress
from psle_opt.results.result import Result
from psle_opt.solvers import Backend, find_backend, root_bound
from psle_opt.solvers.runtime import clock
from psle_opt.solvers.runtime.task import Task
from psle_opt.solving.crosscheck import cross_check
from psle_opt.solving.fallback import explain_absence, fall_back
from psle_opt.solving.running import catching_ctrl_c, conclude, make_task

if TYPE_CHECKING:
    from psle_opt.solving.replanning import Initial


def solve(
    p: Times,
    a: Learning,
    backend: str = "bnb",
    *,
    machines: Team = 2,
    min_part: Duration | None = None,
    constraints: Iterable[Constraint] | None = None,
    objective: str | None = None,
    calendar: Calendar | None = None,
    time_limit: Duration | None = None,
    gap: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    initial: Initial | None = None,
    check: bool = True,
    display: bool = False,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Schedule jobs on machines that learn, for the least makespan or another objective.

    Parameters
    ----------
    p
        Base times: a sequence, array or Series, or a mapping from name to time.
        Durations, such as ``timedelta``, count in seconds. Any of them may be a `Job`, such as an
        order with units and a due time.
    a
        The learning exponent, at most 0, or a curve from `psle_opt.curves`.
    backend
        ``bnb``, ``cpsat``, ``milp``, ``enum``, ``h3``, ``lpt`` or ``spt``. Two default machines
        with no constraints also have ``thesis-bnb``, ``equal``, ``h1`` and ``h2``. Orders have
        ``edd`` and ``atc`` in place of ``lpt`` and ``spt``.
    machines
        A number of default machines, or a list of `Machine`.
    min_part
        The least base amount of each part of a split job. ``inf`` forbids splitting. So does None,
        except on two default machines, where it selects the thesis rule. Orders are never split
        in this way, but may have a ``batch``.
    constraints
        Side constraints from `psle_opt.constraints`.
    objective
        ``makespan``, ``tardiness``, ``late_jobs``, ``max_tardiness`` or ``completion``: see
        `Objective`. The default is ``tardiness`` if a job has a due time, and else ``makespan``.
    calendar
        A `Calendar`. Due, release and ready times may then be dates, and each piece has its clock
        times. By default that of a saved result which `read` gave as ``p``.
    time_limit
        Seconds for the backend, building its model included. Imports, the first run's
        compilation and the checks are not counted. With none, ``bnb`` stops after about ten
        seconds' worth of counted work on a team, with constraints or with orders; ``inf`` searches
        to the end.
    gap
        The relative gap at which a result is optimal: by default 1e-9, or 1e-7 for the models.
    threads
        The most threads to use. With 1, a solve that ends before its time limit is reproducible.
    seed
        The random seed of the MILP and CP-SAT solvers, and of the local search on a team or orders.
    initial
        A plan to start from: a `Result`, a `Schedule`, or the path of a saved plan. Its jobs and
        machines are matched by name, those that are gone are dropped, and new jobs are placed. The
        result is never worse than that, and its ``changes`` say which jobs moved.
    check
        Whether to hold the result against the native algorithms, for about a second at most.
        The schedule is verified either way.
    display
        Whether to show live progress on standard error.
    options
        Options of the backend.

    Raises
    ------
    InputError
        If the input cannot be used. Its subclass `InfeasibleError` names constraints that conflict.
    UnsolvedError
        If time ran out before any schedule met the constraints.
    CrossCheckError
        If another algorithm contradicts the result.
    Interrupted
        On Ctrl-C. Its ``result`` is the best schedule so far.

    Examples
    --------
    >>> solve([1, 2, 3, 4, 5], -1).schedule.exact_makespan()
    Fraction(79, 24)
    """
    chosen = find_backend(backend)
    instance = Instance.of(
        p,
        a,
        min_part,
        machines=machines,
        constraints=constraints,
        objective=objective,
        calendar=calendar,
    )
    chosen = chosen.fitted_to(instance)
    warn_of_idle_input(instance)
    task = make_task(
        instance,
        chosen,
        time_limit=time_limit,
        gap=gap,
        threads=threads,
        seed=seed,
        options=options,
    )
    load = chosen.load if chosen.own_bound else partial(_load_with_bound, chosen)
    finish = None
    if initial is not None:
        from psle_opt.solving.replanning import Replanning  # most solves read no plan

        replanning = Replanning(initial, instance)
        task.best, finish = replanning.start, replanning.finish
    return execute(task, chosen.name, load, check=check, display=display, finish=finish)


def _load_with_bound(backend: Backend) -> Callable[[Task], None]:
    run = backend.load()

    def run_and_bound(task: Task) -> None:
        run(task)
        if not task.is_proved and not task.interrupted:
            task.prove(root_bound(task, 1e-5))

    return run_and_bound


def execute(
    task: Task,
    backend: str,
    load: Callable[[], Callable[[Task], None]],
    *,
    check: bool,
    display: bool,
    constrained: bool = False,
    label: str | None = None,
    finish: Callable[[Task], None] | None = None,
) -> Result:
    """Run the function that ``load`` returns on the task, then verify and cross-check.

    A ``constrained`` task has a model with rows of the user's own. The instance does not know
    them, so a fallback schedule could break them. ``label`` heads the line of progress in place
    of the backend's name. ``finish`` gets the task once it has its schedule.
    """

    def interrupt() -> None:
        task.interrupted = True

    progress = live_progress(task, label or backend) if display else nullcontext()
    with catching_ctrl_c(interrupt), progress:
        # The caller may have brought both a plan and its proof. Orders have ties to break even so.
        if not task.is_proved or task.instance.has_orders:
            run = load()
            task.started = clock.now()
            run(task)
    if task.best is not None or not constrained:
        fall_back(task)
    if task.best is None:
        raise explain_absence(task, backend, has_own_rows=constrained)
    if finish is not None:
        with catching_ctrl_c(interrupt):
            finish(task)
    result = conclude(task, backend)
    if calendar := task.instance.calendar:
        calendar.ends_at(result.makespan)  # refuses a plan that is too long for any calendar
    if check:
        with catching_ctrl_c(interrupt):
            result = cross_check(result, task, constrained=constrained)
    if task.interrupted:
        raise Interrupted(result)
    return result


def lower_bound(
    p: Times,
    a: Learning,
    min_part: Duration | None = None,
    *,
    machines: Team = 2,
    constraints: Iterable[Constraint] | None = None,
    objective: str | None = None,
    calendar: Calendar | None = None,
) -> float:
    """A proven lower bound on the least value of the objective, found without a full search.

    The bound is infinite if the constraints are seen to conflict; `solve` then names them.

    Parameters
    ----------
    p, a, min_part, machines, constraints, objective, calendar
        As for `solve`.
    """
    instance = Instance.of(
        p,
        a,
        min_part,
        machines=machines,
        constraints=constraints,
        objective=objective,
        calendar=calendar,
    )
    return root_bound(Task(instance), 1e-9)
