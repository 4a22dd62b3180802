"""What the tests of the team algorithms share: incumbents, and references of their own."""

import math
import random
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import highspy
import numpy as np

from psle_opt import Instance, Machine
from psle_opt.curves import DeJong, Plateau, Table
from psle_opt.solvers.general import enumeration
from psle_opt.solvers.general.list_scheduling import list_schedule
from psle_opt.solvers.general.plans import TeamIncumbent
from psle_opt.solvers.runtime.task import Task
from tests.cases import random_team
from tests.oracle import machine_weights


def incumbent(arguments, **settings):
    """An incumbent with the SPT list schedule, which is seldom optimal."""
    task = Task(Instance.of(**arguments), **settings)
    return list_schedule(TeamIncumbent(task), longest_first=False)


@cache
def enumerated():
    """Random small instances with their optima, which are infinite if the constraints conflict."""
    tasks = [
        Task(Instance.of(**random_team(seed, constrained=seed % 2, max_jobs=9)))
        for seed in range(500)
    ]
    for task in tasks:
        enumeration.run(task)
    return [(task.instance, task.makespan) for task in tasks]


def unsplit_team(seed, n):
    """The arguments of `solve` for n jobs that may not be split, on up to three machine types."""
    rng = random.Random(seed)
    curves = [0, -0.1, -0.322, -1, DeJong(-1, 0.5), Plateau(-0.5, 0.6), Table([1, 1, 0.5])]
    others = [Machine(speed=1.25, curve=rng.choice(curves)), Machine(speed=0.8, experience=5)]
    types = [Machine(), *others][: rng.randint(1, 3)]
    longest = rng.choice([8, 100, 100, 10_000])
    return {
        "p": [rng.randint(1, longest) for _ in range(n)],
        "a": rng.choice(curves),
        "machines": [rng.choice(types) for _ in range(rng.randint(3, 5))],
        "min_part": math.inf,
    }


def subsets(n):
    """A row of zeros and ones for each set of jobs. Bit j of the row's index stands for job j."""
    return np.arange(2**n)[:, None] >> np.arange(n) & 1


def subset_loads(p, a, machine):
    """A machine's load for each of the `subsets` of the sorted jobs."""
    chosen, factors = subsets(len(p)), np.array(machine_weights(machine, a, len(p)))
    return (chosen * factors[chosen.cumsum(axis=1) - 1]) @ np.sort(p)


def subset_optimum(p, a, machines, min_part):
    """The least makespan without splits, by dynamic programming over the sets of jobs."""
    assert min_part == math.inf
    before, own = np.zeros((2, 1), np.int64)
    for bit in (1 << job for job in range(len(p))):  # every two disjoint sets
        before, own = np.hstack((before, before | bit, before)), np.hstack((own, own, own | bit))
    best = subset_loads(p, a, machines[0])
    for machine in machines[1:]:
        makespans = np.maximum(best[before], subset_loads(p, a, machine)[own])
        np.minimum.at(best, before | own, makespans)
    return best[-1]


def lp_optimum(columns, costs, rhs):
    """HiGHS's least cost for a combination of the columns, which are rows, that adds up to rhs."""

    def solve():
        highs, (owners, rows) = highspy.Highs(), np.nonzero(columns)
        highs.silent()
        highs.setOptionValue("threads", 1)
        highs.addRows(len(rhs), rhs, rhs, 0, [], [], [])
        starts, zeros = owners.searchsorted(np.arange(len(columns))), np.zeros(len(columns))
        entries = len(rows), starts, rows, columns[owners, rows]
        highs.addCols(len(columns), costs, zeros, zeros + math.inf, *entries)
        highs.run()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getObjectiveValue()

    with ThreadPoolExecutor(1) as thread:  # HiGHS fixes its number of threads for each caller
        return thread.submit(solve).result()
