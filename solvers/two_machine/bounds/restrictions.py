"""Branching on the longest jobs.

The best multiplier combines two relaxed plans, so it may put a job on both machines in part. That
weakens the bound little if exchanges of shorter jobs can make up the difference. A *large step* in
the sorted times is one that they cannot make up. If the two plans differ there, the search branches
on how many of the jobs from that step on end on M1. The *depth* of a step counts from the top, so
the step to the longest jobs has depth 0.
"""

from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.two_machine.parameters import PARAMS
from psle_opt.solvers.two_machine.problem import GroupedInstance

BY_ROLE = -1
"""In place of a depth: branch on the role of the longest job."""

NONE_FIXED = np.zeros((1, 2), np.int64)


class FractionalStep(NamedTuple):
    """A large step to branch on. The default stands for none.

    Attributes
    ----------
    load
        What the step moves between the machines, relative to the bound.
    depth, on_m1
        One child has at most ``on_m1`` of the jobs from this step on M1, and the other has more.
    """

    load: float = 0.0
    depth: int = 0
    on_m1: int = 0


class Role(IntEnum):
    """In a schedule with a split, whether the longest job is that one or is whole on M1 or M2."""

    UNDECIDED, SPLIT, ON_M1, ON_M2 = range(4)


@dataclass(frozen=True, order=True)
class Restriction:
    """The branching decisions of a subproblem, other than its range of cardinalities.

    Attributes
    ----------
    split
        1 if a job is split, and 0 if none is.
    role
        The role of the longest job.
    fixed
        Of the jobs from the step at depth j on, at least ``fixed[j, 0]`` end on M1 and at least
        ``fixed[j, 1]`` on M2. The last row holds for all deeper steps too.
    """

    split: int
    role: Role = Role.UNDECIDED
    fixed: Ints = field(default_factory=NONE_FIXED.copy, compare=False)

    def splittable(self, problem: GroupedInstance) -> range:
        """The groups that the split job may be from."""
        groups = len(problem.group_times)
        first = int(problem.group_times.searchsorted(2 * problem.delta)) if problem.delta else 0
        if self.role == Role.SPLIT:
            return range(max(first, groups - 1), groups)
        return range(first, groups - (self.role != Role.UNDECIDED))

    def children(self, problem: GroupedInstance, step: FractionalStep) -> list["Restriction"]:
        """Restrictions that partition this one's plans by branching on the step."""
        if step.depth != BY_ROLE:
            return self._halves(problem, step.depth, step.on_m1)
        on_m2, on_m1 = self._halves(problem, 0, 0)
        roles = (on_m1, Role.SPLIT), (on_m1, Role.ON_M1), (on_m2, Role.ON_M2)
        children = [replace(half, role=role) for half, role in roles if half.fixed[0].sum() == 1]
        return [child for child in children if child.splittable(problem)]

    def _halves(self, problem: GroupedInstance, depth: int, on_m1: int) -> list["Restriction"]:
        """The children with at most ``on_m1`` of the jobs from a step on M1, and with more."""
        jobs = problem.n - problem.starts[-2 : -2 - max(depth + 1, len(self.fixed)) : -1]
        halves = []
        for machine, count in ((1, jobs[depth] - on_m1), (0, on_m1 + 1)):
            fixed = self.fixed[np.minimum(np.arange(len(jobs)), len(self.fixed) - 1)]
            implied = count - np.maximum(jobs[depth] - jobs, 0)
            fixed[:, machine] = np.maximum(fixed[:, machine], implied)
            halves.append(replace(self, fixed=fixed))
        return halves

    def count_limits(self, problem: GroupedInstance, s: int) -> Ints:
        """The least and the greatest counts of a plan of cardinality s, in two rows."""
        starts = problem.starts
        on_m1: Ints | int = 0
        on_m2: Ints | int = 0
        if np.count_nonzero(self.fixed):
            fixed, top = np.empty((len(starts), 2), np.int64), slice(-2, -2 - len(self.fixed), -1)
            fixed[:-1], fixed[top], fixed[-1] = self.fixed[-1], self.fixed, 0
            on_m1, on_m2 = fixed.T
        limits = np.empty((2, len(starts)), np.int64)
        np.maximum(starts + (on_m2 + (s - problem.n)), 0, out=limits[0])
        np.minimum(s - on_m1, starts, out=limits[1])
        return limits


def large_steps(problem: GroupedInstance, heights: Floats) -> dict[int, float]:
    """The height of each large step by its depth, the largest first."""
    top = heights[:0:-1][: PARAMS.max_step_depth]
    depths = (top >= PARAMS.large_step_of_mean * problem.times.sum() / problem.n).nonzero()[0]
    if not len(depths):
        return {}
    large, smaller = {}, float(problem.times[-1])
    for height, depth in sorted(zip(top[depths].tolist(), depths.tolist(), strict=True))[::-1]:
        smaller -= height
        if height >= PARAMS.large_step_share * smaller:
            large[depth] = height
    return large
