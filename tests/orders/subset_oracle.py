"""A plain dynamic program over subsets, for problems that are too large for `oracle.optimum`.

It has no bound and no symmetry, and shares no code with psle_opt. Each subset and last piece keeps
the pairs of an end and a cost that no other pair beats in both.
"""

import math
from collections.abc import Mapping
from itertools import combinations

import numba
import numpy as np

from tests.orders.oracle import factor, jobs_of, objective_of, pieces_of, team_of
from tests.orders.problems import OBJECTIVES


def optimum(problem):
    """The least value, or infinity if no plan is allowed."""
    jobs, objective = jobs_of(problem), OBJECTIVES.index(objective_of(problem))
    pieces, is_sum = pieces_of(jobs), objective_of(problem) not in ("makespan", "max_tardiness")
    has = np.arange(2 ** len(pieces))[:, None] >> np.arange(len(pieces)) & 1
    own = [(index, jobs[index], units) for index, units in pieces]
    release = np.array([job.release for _, job, _ in own], float)
    due = np.array([math.inf if job.due is None else job.due for _, job, _ in own], float)
    weight = np.array([job.weight * units / job.units for _, job, units in own], float)
    setups = np.array(
        [
            [_setup(jobs, before, index) for index, _ in pieces]
            for before, _ in [*pieces, (None, 0)]
        ],
        float,
    )
    least = np.append(0.0, np.full(len(has) - 1, math.inf))
    for number, machine in enumerate(team_of(problem), 1):
        times = np.array(
            [_durations(problem["a"], machine, number, own, has, *each[1:]) for each in own]
        )
        costs = _best_orders(
            times, setups, release, due, weight, float(machine.ready), objective, is_sum
        )
        costs[~_allowed(problem, pieces, has, number, machine)] = math.inf
        least = _add_machine(least, costs, is_sum)
    return float(least[-1])


def _setup(jobs, before, index):
    family = jobs[index].family
    is_alike = before is not None and family is not None and jobs[before].family == family
    return 0 if before == index or is_alike else jobs[index].setup


def _durations(a, machine, number, own, has, job, units):
    """A piece's duration after each subset."""
    time, experience = job.time, machine.experience
    time = time.get(number, math.inf) if isinstance(time, Mapping) else time
    experience = experience.get(job.family, 0) if isinstance(experience, Mapping) else experience
    done = experience + has @ [size * (other.family == job.family) for _, other, size in own]
    curve = job.curve or machine.curve or a
    factors = [factor(curve, r) for r in range(1, done.max() + units + 1)]
    sums = np.append(0, np.cumsum(factors, dtype=np.longdouble))
    return time * (sums[done + units] - sums[done]).astype(float) / machine.speed


def _allowed(problem, pieces, has, number, machine):
    """Which subsets the side constraints let one machine have."""
    allowed = has.sum(axis=1) <= (len(pieces) if machine.max_jobs is None else machine.max_jobs)
    for rule in problem.get("constraints") or ():
        parts = [has[:, [index == job for index, _ in pieces]] for job in rule.jobs]
        if rule.kind == "only_on" and number not in rule.machines:
            allowed &= ~parts[0].any(axis=1)
        if rule.kind == "keep_together":
            allowed &= np.hstack(parts).all(axis=1) | ~np.hstack(parts).any(axis=1)
        for one, other in combinations(parts, 2) if rule.kind == "keep_apart" else ():
            allowed &= ~(one.any(axis=1) & other.any(axis=1))
        if rule.kind == "limit_jobs" and number == rule.machines[0]:
            allowed &= has.sum(axis=1) <= rule.count
    return allowed


@numba.njit
def _best_orders(times, setups, release, due, weight, ready, objective, is_sum):
    """Each subset's least cost on one machine."""
    n, size = times.shape
    labels, first, least = [(ready, 0.0, n)], np.ones(size + 1, np.int64), np.full(size, np.inf)
    first[0], least[0] = 0, 0.0
    for subset in range(1, size):
        for last in range(n):
            if subset >> last & 1 and times[last, 0] < np.inf:
                before, start = subset ^ 1 << last, len(labels)
                for at in range(first[before], first[before + 1]):
                    free, cost, previous = labels[at]
                    end = max(free, release[last]) + setups[previous, last] + times[last, before]
                    late, w = max(end - due[last], 0.0), weight[last]
                    own = (end, w * late, w * (late > 1e-9 * end), late, w * end)[objective]
                    cost, is_beaten = cost + own if is_sum else max(cost, own), False
                    for other in range(len(labels) - 1, start - 1, -1):
                        if labels[other][0] <= end and labels[other][1] <= cost:
                            is_beaten = True
                            break
                        if labels[other][0] >= end and labels[other][1] >= cost:
                            labels[other] = labels[-1]
                            labels.pop()
                    if not is_beaten:
                        labels.append((end, cost, last))
                        least[subset] = min(least[subset], cost)
        first[subset + 1] = len(labels)
    return least


@numba.njit
def _add_machine(before, own, is_sum):
    after = np.full(len(before), np.inf)
    for subset in range(len(before)):
        part = subset
        while True:
            rest = before[subset ^ part]
            after[subset] = min(after[subset], rest + own[part] if is_sum else max(rest, own[part]))
            if part == 0:
                break
            part = (part - 1) & subset
    return after
