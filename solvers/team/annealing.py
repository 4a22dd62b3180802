"""A local search that improves any plan, within the side constraints.

It anneals the energy Σ σ·exp(end/σ) over the machines' ends. With a wide σ that is about the total
load, so the search looks for efficient plans. As σ narrows, it becomes the makespan.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from psle_opt.core import rules
from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.jit import helper, kernel
from psle_opt.solvers.team.lanes import Lanes, end_of, lanes_of, last_job, redeal, weigh
from psle_opt.solvers.team.plans import Incumbent, makespan_of, may_run, scratch_for
from psle_opt.solvers.team.problem import NONE, Plan, Problem, Rules, schedule_of

ROUNDS = 24
"""The values that σ takes in one cycle. Each cycle has twice the work of the one before."""

NARROWEST = 3e-4
"""The last σ of a cycle, as a share of the first, which is half of a typical job's duration."""

HEAT = 0.1
"""The temperature as a share of σ, in a cycle that is long enough to settle."""

SETTLED = 300
"""The moves per job and round, and per job of a machine, from which a cycle gets all of `HEAT`."""

MOVE_WORK, JOB_WORK = 200, 12
"""What a move costs, and what each job that it deals again adds."""

MAX_CALL_WORK = 30_000_000
_LINK_SHARE, _THIRD_SHARE = 0.15, 0.25  # of moves: on a split; that take a further job along
_SHIFT_SHARE, _SHIFT_JOBS = 0.3, 10  # of moves: one job alone. Less in long lanes, where it is slow
_THESIS_PART = 1e-7  # of the shortest job: what stands for a part that is not empty


class _Walk(NamedTuple):
    """The state of the search, beside its lanes.

    ``record`` is the best plan that the walk has seen, and ``numbers`` holds the makespan that
    beats it, σ, the temperature, the end at which a machine's energy is σ, and the least part.
    ``tally`` holds the random state and how many machines end no sooner than the record.
    """

    ends: Floats
    multipliers: Floats
    record: Plan
    numbers: Floats
    tally: Ints
    moved: Ints
    run: Ints


_RECORD, _SIGMA, _TEMPERATURE, _LEVEL, _LEAST_PART = range(5)
_RANDOM, _LATE = range(2)


class Annealing:
    """Cycles of annealing, each from the best plan so far. It proves nothing."""

    bound = 0.0

    def __init__(self, best: Incumbent) -> None:
        problem = best.problem
        n, m = len(problem.times), len(problem.kind)
        self._best, self.work = best, 0
        self._walk = _Walk(
            np.zeros(m),
            np.ones(m),
            Plan.unsplit(np.zeros(n, np.int64), m),
            np.zeros(5),
            np.array([best.task.seed, 0]),
            np.zeros(n, np.int64),
            np.zeros(n, np.int64),
        )
        self._walk.numbers[_LEAST_PART] = problem.delta or _THESIS_PART * problem.times[0]
        self._round_work = MOVE_WORK * min(10 * n, 100 * m + n // 10)
        self._lanes: Lanes | None = None
        self._spent, self._splits = 0, bool(problem.splittable.any())

    def polish(self, machine: Ints, multipliers: Floats) -> Iterator[int]:
        """One cycle from a plan without splits. Yields the work done, now and then."""
        best, before = self._best, self.work
        plan = Plan.unsplit(machine, len(multipliers))
        if (
            makespan_of(best.problem, best.rules, plan, math.inf, *scratch_for(best.problem))
            == math.inf
        ):
            return
        best.consider(plan)
        self.restart(plan)
        self._walk.multipliers[:] = np.maximum(multipliers / (multipliers.max() + 1e-300), 0.05)
        self._walk.multipliers[:] /= self._walk.multipliers.mean()
        rw = self._round_work
        while self._lanes is not None and self.step():
            yield self.work - before
            before = self.work
        self._round_work = rw

    def restart(self, plan: Plan) -> None:
        """Begin a cycle from this plan, which must keep the constraints."""
        heads = np.zeros(len(plan.head))
        if (plan.head != NONE).any():
            for split in schedule_of(self._best.task.instance, plan).splits:
                heads[split.head_machine - 1] = split.head
        self._lanes, self._spent = lanes_of(plan, heads), 0
        self.work += 50 * len(plan.machine)

    def step(self) -> bool:
        """Anneal a little more. False if there is no plan to start from, or only one machine."""
        best, walk = self._best, self._walk
        n, m = len(best.problem.times), len(best.problem.kind)
        if self._lanes is None:
            if best.plan is None or m == 1:
                return False
            self.restart(best.plan)
        assert self._lanes is not None
        jobs_each, cycle_work = max(n / m, 1.0), ROUNDS * self._round_work
        sigma = best.makespan / jobs_each / 2 * NARROWEST ** (self._spent / cycle_work)
        settled = min(1.0, self._round_work / (MOVE_WORK * SETTLED * n * jobs_each)) ** 0.5
        walk.numbers[[_RECORD, _SIGMA, _TEMPERATURE]] = best.makespan, sigma, HEAT * settled * sigma
        budget = min(self._round_work, MAX_CALL_WORK)
        _anneal(best.problem, best.rules, self._lanes, walk, budget, self._splits)
        if walk.numbers[_RECORD] < best.makespan:
            best.consider(walk.record)
        self.work += budget + 20_000 + 10 * n
        self._spent += budget
        if self._spent >= cycle_work:
            self._lanes, self._round_work = None, 2 * self._round_work
        return True


@helper
def _random(walk: _Walk) -> float:
    """Uniform in (0, 1), from the high bits of Knuth's 64-bit linear congruential generator."""
    walk.tally[_RANDOM] = walk.tally[_RANDOM] * 6364136223846793005 + 1442695040888963407
    fraction: float = (((walk.tally[_RANDOM] >> 24) & (2**40 - 1)) + 0.5) / 2**40
    return fraction


@kernel
def _anneal(
    problem: Problem, limits: Rules, lanes: Lanes, walk: _Walk, budget: int, splits: bool
) -> None:
    """Try moves until the budget of work is spent."""
    n, m, ends, numbers = len(problem.times), len(problem.kind), walk.ends, walk.numbers
    latest = total = 0.0
    for i in range(m):
        lanes.load[i] = weigh(problem, lanes, i, 0, lanes.size[i])
        ends[i] = end_of(problem, lanes, i, numbers[_LEAST_PART] * (1 - 1e-9))
        latest = max(latest, ends[i])
    walk.tally[_LATE] = 0
    for i in range(m):
        total += math.exp((ends[i] - latest) / numbers[_SIGMA])
        walk.tally[_LATE] += ends[i] >= numbers[_RECORD]
    numbers[_LEVEL] = latest + numbers[_SIGMA] * math.log(total / m)

    while budget > 0:
        a, other = int(_random(walk) * m), int(_random(walk) * m)
        a = other if ends[other] > ends[a] else a
        budget -= MOVE_WORK
        if splits and _random(walk) < _LINK_SHARE:
            budget -= JOB_WORK * _change_split(problem, limits, lanes, walk, a)
        elif lanes.size[a]:
            budget -= JOB_WORK * _exchange(problem, limits, lanes, walk, a)
        if walk.tally[_LATE] == 0 or (problem.delta == 0.0 and lanes.onward[0] != NONE):
            budget -= m + n * _keep_if_best(problem, lanes, walk)


@kernel
def _keep_if_best(problem: Problem, lanes: Lanes, walk: _Walk) -> bool:
    ends, m = walk.ends, len(walk.ends)
    makespan = 0.0
    for i in range(m):
        makespan = max(makespan, ends[i])
    if problem.delta == 0.0 and lanes.onward[0] != NONE:  # the thesis rule sizes its own head
        p, w = problem.times[last_job(lanes, 0)], problem.weights[0, lanes.size[0] - 1]
        makespan = rules.split_makespan(lanes.load[0] - p * w, lanes.load[1], p, w, 0.0)
    if not makespan < walk.numbers[_RECORD]:
        return False
    walk.numbers[_RECORD], walk.tally[_LATE] = makespan * (1 - 1e-12), 0
    for job in range(len(lanes.machine)):
        walk.record.machine[job] = lanes.machine[job]
    for i in range(m):
        walk.record.head[i] = NONE if lanes.source[i] == NONE else last_job(lanes, lanes.source[i])
        walk.tally[_LATE] += ends[i] >= walk.numbers[_RECORD]
    return True


@kernel
def _accepts(problem: Problem, limits: Rules, lanes: Lanes, walk: _Walk, a: int, b: int) -> bool:
    """Whether to keep a change to two machines, by Metropolis's rule. If so, note their ends."""
    ends, numbers = walk.ends, walk.numbers
    sigma, level, least = numbers[_SIGMA], numbers[_LEVEL], numbers[_LEAST_PART] * (1 - 1e-9)
    end_a, end_b = end_of(problem, lanes, a, least), end_of(problem, lanes, b, least)
    rise = 0.0
    for i, end in ((a, end_a), (b, end_b)):
        change = math.exp((end - level) / sigma) - math.exp((ends[i] - level) / sigma)
        rise += walk.multipliers[i] * change
    if not (rise <= 0.0 or sigma * rise < -numbers[_TEMPERATURE] * math.log(_random(walk))):
        return False
    for i in (a, b):
        other = lanes.onward[i]
        if other != NONE and not limits.allowed[limits.skill[last_job(lanes, i)], other]:
            return False
    for i, end in ((a, end_a), (b, end_b)):
        walk.tally[_LATE] += (end >= numbers[_RECORD]) - (ends[i] >= numbers[_RECORD])
        ends[i] = end
    return True


@kernel
def _exchange(problem: Problem, limits: Rules, lanes: Lanes, walk: _Walk, a: int) -> int:
    """Try to move a job of machine a, or to swap it with one of about its time.

    A further job may go along, and every job's mates do. Returns how many jobs were dealt.
    """
    n, m, machine, moved = len(problem.times), len(problem.kind), lanes.machine, walk.moved
    job = lanes.jobs[lanes.start[a] + int(_random(walk) * lanes.size[a])]
    share = min(1.0, _SHIFT_JOBS / lanes.size[a])
    partner, third, b = NONE, NONE, int(_random(walk) * m)
    if _random(walk) > _SHIFT_SHARE * share:
        partner = job + int(n ** _random(walk)) * (1 if _random(walk) < 0.5 else -1)
        if not 0 <= partner < n:
            return 0
        b = machine[partner]
        if _random(walk) < _THIRD_SHARE * share:
            i = a if _random(walk) < 0.5 else b
            third = lanes.jobs[lanes.start[i] + int(_random(walk) * lanes.size[i])]
    if a == b:
        return 0

    size, gain, low, stop = 0, 0, n, 0  # gain: of jobs, by machine b
    for first in (job, partner, third):
        is_new = first != NONE
        for k in range(size):
            is_new &= moved[k] != first
        each = first
        while is_new:
            moved[size], size = each, size + 1
            gain += 1 if machine[each] == a else -1
            low, stop = min(low, each), max(stop, each + 1)
            each = limits.mate[each]
            is_new = each != first
    for i, count in ((a, lanes.size[a] - gain), (b, lanes.size[b] + gain)):
        places = lanes.start[i + 1] - lanes.start[i]
        if count > places or count + (lanes.source[i] != NONE) > limits.room[i]:
            return 0

    dealt, is_allowed = 0, True
    for turn in range(2):  # the second turn undoes the first
        for k in range(size):
            machine[moved[k]] = a + b - machine[moved[k]]
        for k in range(size if turn == 0 else 0):
            is_allowed &= may_run(limits, machine, moved[k], machine[moved[k]])
        if is_allowed:
            dealt += redeal(problem, lanes, a, b, low, n if gain else stop, walk.run)
            if turn == 0 and _accepts(problem, limits, lanes, walk, a, b):
                break
    return dealt


@kernel
def _change_split(problem: Problem, limits: Rules, lanes: Lanes, walk: _Walk, a: int) -> int:
    """Try to split the last job of machine a, or to resize or undo its split.

    Returns how many jobs were weighed.
    """
    if lanes.size[a] == 0 or (problem.heads_on_m2 and a != 0):
        return 0
    was_onward, least = lanes.onward[a], walk.numbers[_LEAST_PART]
    b = int(_random(walk) * len(problem.kind)) if was_onward == NONE else was_onward
    was_source, was_head, was_load = lanes.source[b], lanes.head[b], lanes.load[b]
    most = problem.times[last_job(lanes, a)] - least
    if was_onward == NONE:
        chain = b
        while chain != NONE and chain != a:
            chain = lanes.onward[chain]
        if chain == a or was_source != NONE or lanes.size[b] >= limits.room[b]:
            return 0
        lanes.onward[a], lanes.source[b] = b, a
        lanes.head[b] = least + (most - least) * max(0.0, 2 * _random(walk) - 1)
    elif _random(walk) < 0.2:
        lanes.onward[a], lanes.source[b], lanes.head[b] = NONE, NONE, 0.0
    else:
        reach = 4 * walk.numbers[_SIGMA] / problem.weights[problem.kind[b], 0]
        lanes.head[b] = min(max(was_head + reach * (_random(walk) - 0.5), least), most)
    weighed: int = lanes.size[b] if lanes.source[b] != was_source else 0
    if weighed:
        lanes.load[b] = weigh(problem, lanes, b, 0, weighed)
    if not _accepts(problem, limits, lanes, walk, a, b):
        lanes.onward[a], lanes.source[b] = was_onward, was_source
        lanes.head[b], lanes.load[b] = was_head, was_load
    return weighed // 4
