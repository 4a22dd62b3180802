"""The instance as the search sees it, the encoding of a plan, and the incumbent.

Whole jobs run shortest first, and jobs of equal time are interchangeable. So the jobs are sorted
into *groups* of equal time, and a plan only says how many jobs of each group end on M1, and from
which group the split job comes.
"""

from typing import NamedTuple

import numpy as np

from psle_opt.core import rules
from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.core.instance import Instance
from psle_opt.core.schedule import Schedule
from psle_opt.core.timing import time_ranked
from psle_opt.solvers.common.incumbent import Incumbent
from psle_opt.solvers.runtime.jit import kernel
from psle_opt.solvers.runtime.task import Task

UNSPLIT = -1


class GroupedInstance(NamedTuple):
    """An instance with its jobs sorted and grouped, in a form that kernels can take.

    Attributes
    ----------
    n, times
        The number of jobs, and their base times in rising order.
    group_times, starts
        Group g holds the jobs ``starts[g]:starts[g + 1]``, whose time is ``group_times[g]``.
    factors, suffix_sums
        ``factors[i]`` is the learning factor of position i + 1, and ``suffix_sums[i]`` is the sum
        of ``factors[i:]``.
    delta
        The minimum part δ, or 0 under the thesis rule.
    """

    n: int
    times: Floats
    group_times: Floats
    starts: Ints
    factors: Floats
    suffix_sums: Floats
    delta: float

    @property
    def can_split(self) -> bool:
        """Whether any job is long enough to be split."""
        return self.times.item(-1) >= 2 * self.delta

    def least_imbalance(self, split: int, w: float) -> float:
        """The X − B at which the machines end together with a head that is only just allowed."""
        return split * (self.delta or 2 * rules.EMPTY_HEAD * float(self.times[-1])) * (1 + w)


class CountPlan(NamedTuple):
    """A plan, as cumulative counts.

    Attributes
    ----------
    counts
        ``counts[g]`` of the jobs before group g end on M1, so the last entry is the cardinality.
    split_group
        The group of the split job, which counts as ending on M1, or `UNSPLIT`.
    """

    counts: Ints
    split_group: int = UNSPLIT


def group_jobs(instance: Instance) -> GroupedInstance:
    """Sort and group the jobs of an instance."""
    n, times, factors = instance.n, instance.sorted_times, instance.factors
    is_start = np.ones(n + 1, np.bool_)
    np.not_equal(times[1:], times[:-1], out=is_start[1:-1])
    starts = is_start.nonzero()[0]
    suffix_sums = np.zeros(len(factors) + 1)
    factors[::-1].cumsum(out=suffix_sums[-2::-1])
    delta = min(instance.delta, float(times[-1]))  # finite, and still too large for any split
    return GroupedInstance(n, times, times[starts[:-1]], starts, factors, suffix_sums, delta)


@kernel
def _makespan(problem: GroupedInstance, counts: Ints, split_group: int, on_m1: Flags) -> float:
    """A plan's makespan, or infinity if its split is forbidden. Also flags M1's whole jobs."""
    factors, starts = problem.factors, problem.starts
    load1 = load2 = 0.0
    next1, next2 = 0, 0 if split_group == UNSPLIT else 1
    for g, time in enumerate(problem.group_times):
        first_on_m2 = starts[g] + counts[g + 1] - counts[g]
        for job in range(starts[g] + (g == split_group), starts[g + 1]):
            on_m1[job] = job < first_on_m2
            if job < first_on_m2:
                load1 += time * factors[next1]
                next1 += 1
            else:
                load2 += time * factors[next2]
                next2 += 1
    if split_group == UNSPLIT:
        return max(load1, load2)
    p = problem.group_times[split_group]
    return rules.split_makespan(load1, load2, p, factors[next1], problem.delta)


class TwoMachineIncumbent(Incumbent[CountPlan]):
    """The best plan so far. Its ``problem`` is the task's instance, grouped."""

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.problem = group_jobs(task.instance)
        self._on_m1 = np.zeros(self.problem.n, np.bool_)

    def _evaluate(self, plan: CountPlan) -> float:
        return _makespan(self.problem, *plan, self._on_m1)

    def _schedule(self, plan: CountPlan) -> Schedule:
        self._evaluate(plan)  # for the flags
        rank = None if plan.split_group == UNSPLIT else int(self.problem.starts[plan.split_group])
        return time_ranked(self.task.instance, self._on_m1, rank)
