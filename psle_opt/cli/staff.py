"""``psle-opt staff``."""

import json
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Annotated

from typer import Option

from psle_opt.cli import console
from psle_opt.cli.options import AsJson, Plot, check_outputs, duration, min_part_from
from psle_opt.cli.outputs import handing_over
from psle_opt.cli.problem import ProblemOptions
from psle_opt.cli.team import TeamOptions
from psle_opt.core.constraints import head_on_m2
from psle_opt.core.curves import Learning
from psle_opt.core.errors import Interrupted
from psle_opt.core.moments import When
from psle_opt.core.team import Team
from psle_opt.display.figures import check_picture, save_picture
from psle_opt.display.staffing import plot_staffing, staffing_report
from psle_opt.readers import Jobs
from psle_opt.readers.cells.dates import date_in
from psle_opt.readers.teams.rules import for_team
from psle_opt.solving.staffing import staff


def command(
    *,
    problem: ProblemOptions,
    team: TeamOptions,
    deadline: Annotated[
        str | None,
        Option(
            metavar="TIME",
            help="When all must have ended: 480 in the jobs' unit, 8h, or a date. "
            "Without it, no job may end after its due time.",
        ),
    ] = None,
    up_to: Annotated[
        int | None, Option(metavar="N", help="The largest team; each size up to it gets a row.")
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="For all sizes together; inf for none. By default at most about 10 s each.",
        ),
    ] = None,
    as_json: AsJson = False,
    plot: Plot = None,
) -> None:
    """Find how many machines meet a deadline or the due times, and how many to hire."""
    check_outputs(plot, inputs=(problem.file, team.machines, *team.calendar.files))
    if plot is not None:
        check_picture(plot)
    p, a, machines = _load(problem, team)
    if team.orders.objective is not None:
        console.inform("staff asks only whether the dates are met, so --objective is not used")
    when: When | None = None
    if deadline is not None:
        when = date_in(deadline, "--deadline", problem.reading.date_order)
        when = when or duration(deadline, "--deadline", p)
    interrupted = False
    try:
        staffing = staff(
            p,
            a,
            deadline=when,
            machines=machines,
            constraints=[rule for rule in p.constraints if rule != head_on_m2()],
            up_to=up_to,
            min_part=min_part_from(problem.min_part, p.min_part, p),
            time_limit=time_limit,
            display=not console.is_quiet(),
        )
    except Interrupted as stop:
        staffing, interrupted = stop.result, True
    with handing_over("these are the sizes so far", interrupted=interrupted):
        text = staffing_report(staffing)
        console.emit(json.dumps(staffing.to_dict(), indent=2) if as_json else text)
        if plot is not None and staffing.results:
            save_picture(partial(plot_staffing, staffing), plot)


def _load(problem: ProblemOptions, team: TeamOptions) -> tuple[Jobs, Learning, Team | None]:
    """The jobs with their side constraints, the curve, and the team on hand."""
    jobs = problem.reading.jobs(problem.file, problem.times, **team.wanted | {"has_team": True})
    # Times by machine mean nothing without their team, so that counts with no flag.
    is_timed = any(isinstance(order.time, Mapping) for order in jobs.orders or ())
    has_team = is_timed or team.machines is not None
    if not has_team and (jobs.constraints or isinstance(jobs.machines, tuple)):
        warnings.warn(
            "staff leaves out the jobs' team and side constraints; --machines from-file keeps them",
            stacklevel=1,
        )
        jobs = replace(jobs, machines=None, constraints=())
    jobs, a, machines = team.with_team(jobs, problem.learning.resolve_for(jobs), problem.reading)
    return (
        for_team(jobs, machines, team.orders.batch, warnings.warn),
        a,
        machines if has_team else None,
    )
