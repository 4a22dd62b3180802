"""What holds for any team size, and guesses of the size that is needed."""

import numpy as np

from psle_opt.core.instance import Instance
from psle_opt.core.team import MAX_MACHINES
from psle_opt.solvers import simple_bound
from psle_opt.solvers.general.bounds import longest_job_end
from psle_opt.solvers.runtime.task import rounding_margin
from psle_opt.solving.staffing.teams import Teams

_MOST_TIMES = 5_000_000  # in a table of times by machine that is made only for a bound


def enough_machines(teams: Teams) -> int:
    """A number of machines that is as good as any greater one.

    Without splits, n pieces occupy at most n hires. A chain of k splits occupies k + 1 machines, so
    it has more hires than jobs only if it has nothing else. With k = 1 its job would then end as
    soon whole on one of the two. So each hire past n takes two jobs that can be split. Only the
    jobs that a hire may run count.
    """
    instance, rules = teams.instance, teams.instance.restrictions
    may_run = rules.eligible[rules.eligibility, -1]
    splittable = 0 if instance.has_orders else (instance.times[may_run] >= 2 * instance.delta).sum()
    return max(teams.distinct + int(may_run.sum()) + int(splittable) // 2, 1)


def bound_for_any_size(teams: Teams) -> float:
    """A lower bound on the objective that holds for every size, and needs no search."""
    instance = teams.instance
    if teams.is_uniform:
        times, delta = instance.sorted_times, instance.delta
        end = longest_job_end(times, instance.factors[np.newaxis], times >= 2 * delta, delta)
        return end * (1 - rounding_margin(instance.n))
    return quick_bound(teams, enough_machines(teams))


def quick_bound(teams: Teams, size: int) -> float:
    """A lower bound for a size from `Teams.least` on, which ignores the side constraints."""
    instance = teams.instance
    rows = len(instance.pieces.times_by_machine) if instance.has_orders else 0
    if size > MAX_MACHINES or rows * size > _MOST_TIMES:
        return 0.0
    return simple_bound(teams.instance_for(size, has_rules=False))


def rough_makespan(instance: Instance, size: int) -> float:
    """The mean load if the jobs are dealt round, shortest first. It is a guide, not a bound."""
    return float(instance.sorted_times @ instance.factors[np.arange(instance.n) // size]) / size
