"""`compare`."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager

from psle_opt.comparison import plan
from psle_opt.comparison.cluster import run_on_cluster
from psle_opt.comparison.processes import run_locally
from psle_opt.comparison.result import Comparison
from psle_opt.comparison.runs import Run, appending
from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.constraints import Constraint
from psle_opt.core.errors import InputError
from psle_opt.core.instance import Duration, Instance, Learning, Times
from psle_opt.core.team import Team, as_team
from psle_opt.core.values import seconds, show, whole
from psle_opt.files.writing import StrPath


def compare(
    backends: Iterable[plan.BackendChoice],
    a: Learning | Iterable[Learning] | None = None,
    *,
    families: Iterable[str] = (),
    sizes: Iterable[int] = (),
    seeds: int | Iterable[int] = 5,
    files: Iterable[StrPath] = (),
    instances: Mapping[str, Times | Instance] | None = None,
    machines: Team | None = None,
    min_part: Duration | None = None,
    constraints: Iterable[Constraint] | None = None,
    objective: str | None = None,
    calendar: Calendar | None = None,
    time_limit: Duration | None = 60.0,
    grace: float = 15.0,
    threads: int | None = None,
    out: StrPath | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    display: bool = False,
) -> Comparison:
    """Run each backend on each instance, in worker processes.

    Parameters
    ----------
    backends
        Names such as ``"bnb"``. Options follow a colon, as in ``"milp:formulation=baseline"``,
        or come as a pair ``(name, options)``.
    a
        A learning exponent or curve, or several.
    families, sizes, seeds
        Random instances from `psle_opt.generate`, one for each combination. A number of seeds
        counts from 0.
    files
        Files that `psle_opt.read` understands.
    instances
        Jobs by the instance's name. An `Instance` keeps its own curve, team and rules.
    machines, min_part, constraints, objective, calendar, time_limit, threads
        As for `psle_opt.solve`. A backend that lacks a feature of an instance is skipped.
        By default there are two machines, unless a file describes its team.
    grace
        A run still going this many seconds past its time limit is killed as an overrun.
    out
        A JSON Lines file. Each run is appended as it ends, and those already there are not redone.
    workers
        How many runs go at once on this machine.
    scheduler
        The address of a Dask scheduler whose cluster does the runs instead.
    display
        Whether to show a progress bar on standard error.

    Returns
    -------
    Comparison
        The runs asked for, old and new. Look at its ``disagreements``: they raise no error.
    """
    if instances is not None and not isinstance(instances, Mapping):
        raise InputError(f"instances is {show(instances)}; give a dict from name to times")
    setting = plan.Setting(
        [] if a is None else plan.listed(a),
        min_part,
        None if machines is None else as_team(machines),
        None if constraints is None else plan.listed(constraints),
        objective,
        calendar,
    )
    named = [*plan.file_times(plan.listed(files)), *(instances or {}).items()]
    chosen = seeds if isinstance(seeds, Iterable) else range(whole(seeds, "seeds", 1, 10**6))
    random = plan.listed(families), plan.listed(sizes), list(chosen)
    trials = plan.plan_trials(
        plan.listed(backends),
        [*plan.named_cases(named, setting), *plan.family_cases(*random, setting)],
        None if time_limit is None else _positive(time_limit, "time_limit"),
        None if threads is None else whole(threads, "threads", 1, 1024),
        _positive(grace, "grace"),
    )
    return _carry_out(trials, out, whole(workers, "workers", 1, 1024), scheduler, display)


def _positive(duration: object, what: str) -> float:
    if (number := seconds(duration, what)) <= 0:
        raise InputError(f"{what} is {show(duration)}; it must be positive")
    return number


def _carry_out(
    trials: Sequence[plan.Trial],
    out: StrPath | None,
    workers: int,
    scheduler: str | None,
    display: bool,
) -> Comparison:
    with ExitStack() as stack:
        saved, save = ([], _ignore) if out is None else stack.enter_context(appending(out))
        runs = {run.key: run for run in saved}
        if left := [trial for trial in trials if trial.blank.key not in runs]:
            count = stack.enter_context(_progress_bar(len(trials), len(left), display))
            new = run_on_cluster(left, scheduler) if scheduler else run_locally(left, workers)
            for run in stack.enter_context(closing(new)):
                save(run)
                count(run)
                runs[run.key] = run
    return Comparison(tuple(runs[trial.blank.key] for trial in trials))


def _ignore(_: Run) -> None:
    pass


@contextmanager
def _progress_bar(total: int, left: int, display: bool) -> Iterator[Callable[[Run], None]]:
    if not display:
        yield _ignore
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(*columns, console=Console(stderr=True), refresh_per_second=4) as bar:
        task = bar.add_task("", total=total, completed=total - left)
        yield lambda run: bar.update(task, advance=1, description=f"{run.backend}, n={run.n:,}")
