"""The textbook position-indexed model as two backends, for single jobs that share their practice.

A binary variable says that a job has a position on a machine. Each position has an end, and big-M
rows hand it to the job there. It is written straight into HiGHS and into CP-SAT, and each runs with
its default settings and no first plan.
"""

import math
from collections.abc import Callable
from itertools import product
from typing import Any

import highspy
import numpy as np
from ortools.sat.python import cp_model

from psle_opt import Instance
from psle_opt.core.pieces import processing_time
from psle_opt.core.timing import time_sequences
from psle_opt.solvers.runtime.task import Task

GAP = 1e-4
"""HiGHS's default gap. A peer counts as having proved what it brings this close."""

_TICKS = 10**5  # for each unit of time in CP-SAT, which rounds down so that its bound stays valid


def _write(
    instance: Instance, new: Callable[[int], Any], add: Callable[[Any], Any], ticks: int | None
) -> tuple[dict[tuple[int, int, int], Any], Any]:
    """Add the rows, and return the binaries and the objective. ``new`` takes an upper bound."""

    def units(time: float) -> float:
        return time if ticks is None else math.floor(time * ticks)

    table, jobs, objective = instance.pieces, range(instance.n), instance.objective
    places = list(product(range(instance.m), jobs))
    time = {(j, i, r): units(processing_time(table, j, i, r)) for j in jobs for i, r in places}
    big = math.ceil(units(table.release.max()) + sum(time[j, 0, 0] for j in jobs))
    x, end = {key: new(1) for key in time}, {place: new(big) for place in places}
    due = [units(each) if objective.uses_due_times else 0 for each in table.due.tolist()]
    for j in jobs:
        add(sum(x[j, i, r] for i, r in places) == 1)
    for i, r in places:
        add(sum(x[j, i, r] for j in jobs) <= (sum(x[j, i, r - 1] for j in jobs) if r else 1))
        add(end[i, r] >= sum((units(table.release[j]) + time[j, i, r]) * x[j, i, r] for j in jobs))
        if r:
            add(end[i, r] >= end[i, r - 1] + sum(time[j, i, r] * x[j, i, r] for j in jobs))
    if not objective.is_a_sum:
        value = new(big)
        for i, r in places:
            excused = big * (1 - sum(x[j, i, r] for j in jobs)) if objective.uses_due_times else 0
            add(value >= end[i, r] - sum(due[j] * x[j, i, r] for j in jobs) - excused)
        return x, value
    most, factor = (1, big) if objective == "late_jobs" else (big, 1)
    costs = [new(most) for _ in jobs]
    for j, i, r in x:
        add(factor * costs[j] >= end[i, r] - due[j] - big * (1 - x[j, i, r]))
    return x, sum(int(weight) * cost for weight, cost in zip(table.weight, costs, strict=True))


def _offer(task: Task, taken: list[tuple[int, int, int]]) -> None:
    taken.sort(key=lambda key: key[2])
    machines = range(task.instance.m)
    sequences = [np.array([j for j, at, _ in taken if at == i], np.int64) for i in machines]
    task.offer(time_sequences(task.instance, sequences))


def run_highs(task: Task) -> None:
    """Offer HiGHS's best plan and its bound."""
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()

    def new(most: int) -> Any:
        return highs.addBinary() if most == 1 else highs.addVariable(0, most)

    x, objective = _write(task.instance, new, highs.addConstr, None)
    highs.setOptionValue("time_limit", task.remaining())
    highs.setOptionValue("mip_rel_gap", GAP / 2)
    highs.minimize(objective)
    if highs.getInfo().primal_solution_status == 2:
        values = highs.getSolution().col_value
        _offer(task, [key for key, binary in x.items() if values[binary.index] > 0.5])
        task.prove(min(highs.getInfo().mip_dual_bound, task.value) * (1 - GAP / 10))


def run_cpsat(task: Task) -> None:
    """Offer CP-SAT's best plan and its bound."""
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    x, objective = _write(
        task.instance, lambda most: model.new_int_var(0, most, ""), model.add, _TICKS
    )
    model.minimize(objective)
    solver.parameters.max_time_in_seconds = task.remaining()
    if solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        _offer(task, [key for key, binary in x.items() if solver.value(binary)])
        ticks = 1 if task.instance.objective == "late_jobs" else _TICKS
        task.prove(solver.best_objective_bound / ticks * (1 - GAP / 10))
