"""Diving: from a fractional solution of the master to a plan.

A dive gives one machine a column of the solution, generates columns for the jobs and the machines
that are left, and repeats that until every job has a machine.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Ints
from psle_opt.core.schedule import Link
from psle_opt.core.timing import time_sequences
from psle_opt.solvers.model_based.parameters import PARAMS
from psle_opt.solvers.model_based.partitioning.column_generation import ColumnGeneration
from psle_opt.solvers.model_based.partitioning.master import Master, MasterSolution
from psle_opt.solvers.model_based.partitioning.pricing import Pricing
from psle_opt.solvers.model_based.partitioning.problem import NO_TAIL, Columns, Partitioning


class _Step(NamedTuple):
    """A dive so far: its plan, the problem that is left, and the target that both can meet."""

    sequences: dict[int, Ints]
    links: list[Link]
    problem: Partitioning
    target: float


def dive(root: ColumnGeneration, target: float, random: np.random.Generator) -> None:
    """Offer the plan that one dive leads to, unless it is seen not to beat the incumbent."""
    task, problem = root.task, root.pricing.problem
    cap = min(task.makespan, problem.data.horizon)
    task.stats["dives"] += 1
    step, search = _solved(_Step({}, [], problem, target), root, cap)
    while search is not None:
        # A column that makes the rest late is compared with a few others.
        tried = []
        for column in islice(_candidates(search.solution, step, cap, random), PARAMS.dive_choices):
            tried.append(_solved(_assigned(step, column), search, cap))
            if tried[-1][0].target <= step.target * (1 + 2 * PARAMS.dive_precision):
                break
        if not tried:
            return
        step, search = min(tried, key=lambda each: each[0].target)
    if step.target < math.inf:
        sequences = [step.sequences.get(i, np.empty(0, np.int64)) for i in range(task.instance.m)]
        task.offer(time_sequences(task.instance, sequences, step.links))


def _solved(
    step: _Step, parent: ColumnGeneration, cap: float
) -> tuple[_Step, ColumnGeneration | None]:
    """The step with the target that the rest needs, and the search for the rest if there is one."""
    problem = step.problem
    if not (problem.demands.any() or problem.owed):
        return step, None
    if not problem.sizes.any():
        return step._replace(target=math.inf), None
    master = Master(problem, step.target, exchanges=False)
    master.add(problem.trimmed(parent.master.columns))
    pricing = Pricing(problem, cap, parent.pricing.multipliers)
    search = ColumnGeneration(parent.task, master, pricing, parent.prices)
    search.find_target(step.target, cap, PARAMS.dive_precision)
    return step._replace(target=master.target), search


def _candidates(
    solution: MasterSolution, step: _Step, cap: float, random: np.random.Generator
) -> Iterator[Columns]:
    """The solution's columns that may come next, first those that it uses much and are not late.

    Each takes the head that is owed, or else has no head. So a chain is built from its first
    machine to its last, and never closes into a circle.
    """
    columns = solution.columns
    lateness = np.maximum(columns.end / step.target - 1, 0.0) / PARAMS.dive_precision
    scores = solution.shares * random.uniform(0.5, 1, len(lateness)) / (1 + lateness)
    may_follow = (columns.is_owed if step.problem.owed else columns.head == 0) & (columns.end < cap)
    return (columns.take(k) for k in np.argsort(-scores)[:, None] if may_follow[k])


def _assigned(step: _Step, column: Columns) -> _Step:
    """The step after a machine of a column's class has taken that column."""
    problem, links, target = step.problem, step.links.copy(), max(step.target, column.end[0])
    machines, own, tail = problem.machines.copy(), column.machine_class[0], column.tail[0]
    machine, *machines[own] = machines[own]
    rows = list(zip(problem.jobs, column.counts[0].tolist(), strict=True))
    sequence = np.array([job for jobs, count in rows for job in jobs[:count]], np.int64)
    jobs, owed = [jobs[count:] for jobs, count in rows], float(column.given[0])
    if problem.owed:
        links[-1] = links[-1]._replace(head_machine=machine + 1)
    owed_to = np.zeros(len(machines), np.bool_)
    if tail != NO_TAIL:
        # The head must go where it ends in time for its tail, or else where it ends first.
        start = target - problem.tail_factors(column)[0] * (problem.times[tail] - owed)
        ends = owed * problem.factors[:, 0]
        owed_to = problem.eligible[:, tail] & np.array(list(map(bool, machines)))
        owed_to &= ends <= max(start, ends.min(initial=np.inf, where=owed_to))
        links.append(Link(jobs[tail].pop(), 0, machine + 1))
    left = problem._replace(jobs=jobs, machines=machines, owed=owed, owed_to=owed_to)
    return _Step(step.sequences | {machine: sequence}, links, left, target)
