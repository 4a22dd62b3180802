"""`staff`, and the checks of its arguments."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.carried import in_unit_of
from psle_opt.core.constraints import Constraint, bind, head_on_m2
from psle_opt.core.errors import InputError, Interrupted
from psle_opt.core.features import ORDERS, TEAMS, Feature, require
from psle_opt.core.instance import Duration, Instance, Learning, Times
from psle_opt.core.moments import Dated, When, as_moment
from psle_opt.core.objective import Objective
from psle_opt.core.team import MAX_MACHINES, Team, as_team
from psle_opt.core.values import DURATIONS, show, whole
from psle_opt.readers import Jobs
from psle_opt.results.staffing import Staffing
from psle_opt.solving.staffing.search import Search
from psle_opt.solving.staffing.teams import Teams, with_hires


def staff(
    p: Times,
    a: Learning,
    *,
    deadline: When | None = None,
    machines: Team | None = None,
    constraints: Iterable[Constraint] | None = None,
    calendar: Calendar | None = None,
    up_to: int | None = None,
    min_part: Duration | None = None,
    time_limit: Duration | None = None,
    display: bool = False,
) -> Staffing:
    """Find how many machines meet a deadline or the due times, or what each number achieves.

    Parameters
    ----------
    p, a, calendar
        As in `solve`.
    deadline
        When all jobs must have ended, in the unit of the times or, with a calendar, as a date. A
        duration counts in seconds, unless the times have another unit. It takes the place of the
        jobs' due times. With due times and no deadline, no job may be late.
    machines
        The team on hand, whose machines are taken in the order listed. Default machines are hired
        after them. By default, all are hired.
    constraints
        Side constraints from `psle_opt.constraints`. They can name only the machines on hand, so
        no hire runs a job that has an ``only_on``.
    up_to
        The largest team. Every size up to it gets a result. With a deadline or due times and no
        ``up_to``, only the sizes that the search needs do. With none of these, it is 8, or two
        more than are on hand.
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
        If the input cannot be used. Dates that cannot be met are no error, and nor is a size that
        cannot run every job.
    Interrupted
        On Ctrl-C. Its ``result`` is the `Staffing` of the sizes so far.

    Examples
    --------
    >>> answer = staff([42, 95, 58, 35, 27, 74], -0.322, deadline=100)
    >>> answer.needed, answer.proven
    (4, True)
    """
    if machines is None and isinstance(p, Jobs) and isinstance(p.machines, tuple):
        warnings.warn(
            "staff leaves out the jobs' team; to hire on top of it, pass machines=jobs.machines "
            "(--machines from-file)",
            stacklevel=2,
        )
    instance = Instance.of(
        p,
        a,
        math.inf if min_part is None else min_part,
        machines=with_hires(() if machines is None else as_team(machines), 1),
        constraints=None if constraints is None else (),
        objective=Objective.MAKESPAN,
        calendar=calendar,
    )
    instance = _constrained(instance, () if constraints is None else constraints)
    require(instance.features, TEAMS | ORDERS, "staff")
    if deadline is None and Feature.DUE in instance.features:
        instance = replace(instance, objective=Objective.TARDINESS)
    search = Search(
        Teams(instance),
        None if deadline is None else _checked_deadline(deadline, p, instance),
        None if up_to is None else whole(up_to, "up_to", 1, MAX_MACHINES),
        time_limit,
    )
    try:
        search.run(display)
    except KeyboardInterrupt:
        raise Interrupted(search.answer()) from None
    return search.answer()


def _constrained(instance: Instance, constraints: Iterable[Constraint]) -> Instance:
    """The instance with the user's rules. Nothing may name its last machine, which is any hire."""
    rules = bind(constraints, *instance.directories)
    if head_on_m2() in rules:
        raise InputError("head_on_m2 is a rule for two machines, so staff cannot keep it")
    naming = [repr(rule) for rule in rules if instance.m in rule.machines]
    naming += [
        f"the time of job {show(instance.name(index))}"
        for index, job in enumerate(instance.orders or ())
        if isinstance(job.time, Mapping) and instance.m in job.time
    ]
    if naming:
        raise InputError(
            f"{naming[0]} names machine {instance.m}, which is not on hand; "
            "list it in machines (--machines)"
        )
    return instance.constrained(rules)


def _checked_deadline(deadline: Any, p: Any, instance: Instance) -> float:
    if (moment := as_moment(deadline, "deadline")) is not None:
        if instance.calendar is None:
            raise InputError(
                f"deadline is the date {moment}, which needs a calendar: give --start, "
                "or in Python calendar="
            )
        time = float(instance.calendar.working_times([moment], as_end=True)[0])
        if time <= 0:
            raise InputError(
                f"deadline is {moment}, which leaves no working time after the start, "
                f"{instance.calendar.start:%Y-%m-%d %H:%M}"
            )
        return Dated(time, moment, instance.calendar)
    value = in_unit_of(p, deadline, "deadline", instance.unit)
    if not 0 < value < math.inf:
        raise InputError(f"deadline is {show(deadline)}; it must be positive and finite")
    if isinstance(deadline, DURATIONS) and instance.unit is None:
        warnings.warn(
            f"the deadline {show(deadline)} counts as {value:g} seconds; "
            "if the times are in another unit, give it as a number in that unit",
            stacklevel=3,
        )
    return value
