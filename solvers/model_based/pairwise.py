"""Pairwise reoptimisation: the solver shares out the jobs of two machines at a time.

This large neighbourhood search gives a large team a good incumbent before the tree search starts.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from psle_opt.core.arrays import Ints
from psle_opt.core.instance import Instance
from psle_opt.core.timing import time_sequences
from psle_opt.solvers.model_based.driver import checkpoint
from psle_opt.solvers.model_based.parameters import PARAMS
from psle_opt.solvers.runtime.task import Task


def reoptimise_pairs(task: Task, solve: Callable[[Task], None]) -> None:
    """Improve an unsplit incumbent, for as long as the machine that ends last gains by a pair."""
    instance, gap = task.instance, max(PARAMS.pair_gap, task.gap)
    if task.best is None or task.best.splits:
        return
    sequences = [np.array(jobs, np.int64) for jobs in task.best.lanes]
    factors = [instance.machine_factors(i + 1, instance.n) for i in range(instance.m)]
    tried: set[tuple[int, int]] = set()
    for _ in range(PARAMS.pairs_per_machine * instance.m):
        checkpoint(task)
        if task.is_proved:
            return
        loads = [instance.times[own] @ factors[i][: len(own)] for i, own in enumerate(sequences)]
        *others, last = np.argsort(loads, kind="stable").tolist()
        pair = next(((last, other) for other in others if (last, other) not in tried), None)
        if pair is None:
            return
        jobs = np.concatenate([sequences[i] for i in pair])
        small = _restricted(instance, pair, jobs)
        start = time_sequences(small, np.split(np.arange(len(jobs)), [len(sequences[last])]))
        solve(subtask := task.subtask(small, gap=gap, options=task.options, best=start))
        for key in ("searches", "nodes"):
            task.stats[key] += subtask.stats[key]
        if subtask.best is not None and subtask.makespan < start.makespan:
            for i, own in zip(pair, subtask.best.lanes, strict=True):
                sequences[i] = jobs[list(own)]
            task.offer(time_sequences(instance, sequences))
            tried = {each for each in tried if set(pair).isdisjoint(each)}
        tried |= {pair, pair[::-1]}


def _restricted(instance: Instance, pair: tuple[int, int], jobs: Ints) -> Instance:
    """The unsplit problem of two machines and their jobs, with the constraints that bind them."""
    index, rules = {job: k for k, job in enumerate(jobs.tolist())}, []
    for rule in instance.constraints:
        own = tuple(index[job] for job in rule.jobs if job in index)
        numbers = tuple(k for k, i in enumerate(pair, 1) if i + 1 in rule.machines)
        if bool(own) == bool(rule.jobs) and bool(numbers) == bool(rule.machines):
            rules.append(replace(rule, jobs=own, machines=numbers))
    times, team = instance.times[jobs], [replace(instance.machines[i], name=None) for i in pair]
    return Instance.of(times, instance.curve, math.inf, machines=team, constraints=rules)
