"""PyJobShop as a backend, for single jobs with whole times and no learning."""

import math

import numpy as np
import pyjobshop

from psle_opt.core.pieces import unit_time
from psle_opt.core.timing import time_sequences
from psle_opt.solvers.runtime.task import Task

_WEIGHTS = {"makespan": "weight_makespan", "tardiness": "weight_total_tardiness"}


def run(task: Task) -> None:
    """Offer the plan and the bound of its CP-SAT model, with its default settings."""
    instance, table, model = task.instance, task.instance.pieces, pyjobshop.Model()
    machines = [model.add_machine() for _ in range(instance.m)]
    for j in range(instance.n):
        due = int(table.due[j]) if table.due[j] < math.inf else None
        own = model.add_task(model.add_job(int(table.weight[j]), due_date=due))
        for i, machine in enumerate(machines):
            model.add_mode(own, machine, int(unit_time(table, j, i)))
    model.set_objective(**{_WEIGHTS[instance.objective]: 1})
    result = model.solve(time_limit=task.remaining(), display=False)
    if result.objective < math.inf:
        tasks = result.best.tasks
        order = np.argsort([each.start for each in tasks])
        where = np.array([each.resources[0] for each in tasks])[order]
        task.offer(time_sequences(instance, [order[where == i] for i in range(instance.m)]))
        task.prove(result.lower_bound)
