"""The cooling schedule of the annealing, and its restarts.

A *cycle* cools from a large smoothing σ to a small one, in stages of equal work. Cycles start from
the incumbent and from the last plan that was handed in, by turns. Each has more work than the one
before, so that the search does well on any budget without knowing it in advance. They also take
several *heats* in turn, since no one first σ and temperature suit every instance.
"""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from itertools import count, cycle
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.solvers.common.work_sharing import Algorithm
from psle_opt.solvers.general.list_scheduling import repair
from psle_opt.solvers.general.plans import TeamIncumbent, TeamPlan, evaluate
from psle_opt.solvers.parallel.annealing import moves
from psle_opt.solvers.parallel.annealing.parameters import PARAMS
from psle_opt.solvers.parallel.annealing.sequences import sequences_of
from psle_opt.solvers.parallel.annealing.walk import CUTOFF, SIGMA, TEMPERATURE, Walk, start_walk


class _Start(NamedTuple):
    """What a cycle starts from: a plan, its makespan, each machine's λ, and the next heat."""

    plan: TeamPlan
    makespan: float
    multipliers: Floats
    heats: Iterator[tuple[float, float]]


class Annealing:
    """Simulated annealing, on the incumbent and on plans that other algorithms hand in.

    Attributes
    ----------
    second_thread
        If this is set, `run` leaves the kernel running there while it pauses. No result changes.
    """

    def __init__(self, best: TeamIncumbent) -> None:
        n, m = best.task.instance.n, best.task.instance.m
        self._best = best
        self.second_thread: Executor | None = None
        self._multipliers = np.ones(m)  # those of the cycle that found the incumbent
        self._stage_work = PARAMS.move_work * min(10 * n, 100 * m + n // 10)
        self._first_stage_work = self._stage_work
        self._seeds = count(best.task.seed << 20 & 2**62 - 1)
        self._heats, self._handed_in_heats = cycle(PARAMS.heats), cycle(PARAMS.heats)
        self._waiting: _Start | None = None
        self._handed_in: _Start | None = None

    def run(self) -> Algorithm:
        """Anneal for ever, unless there is no plan to start from or only one machine.

        A plan that waits has its cycle first. The other cycle then goes on where it stood,
        or starts again if that plan has become the incumbent.
        """
        best, own, turn = self._best, None, 0
        while best.plan is not None and len(self._multipliers) > 1:
            if (start := self._waiting) is not None:
                self._waiting, before = None, best.value
                yield from self._cycle(start, self._handed_in_work(), is_beside=True)
                own = own if best.value == before else None
            if own is None:
                start = _Start(best.plan, best.value, self._multipliers, self._heats)
                start = (turn % 2 and self._handed_in) or start
                own = self._cycle(start, self._stage_work, is_beside=True)
            for work in own:
                yield work
                if self._waiting is not None:
                    break
            else:
                self._stage_work, own, turn = int(PARAMS.growth * self._stage_work), None, turn + 1

    def improve(self, plan: TeamPlan, multipliers: Floats) -> Algorithm:
        """Repair a plan if need be, and anneal it.

        Where cycles are short, one follows at once. On a larger instance, the plan waits for `run`,
        in place of any other that still does.

        Parameters
        ----------
        plan
            If it breaks a side constraint, it loses its splits.
        multipliers
            Each machine's λ to start from, in any scale.
        """
        best, machine = self._best, plan.machine
        makespan = evaluate(best.problem, best.side, plan, math.inf, best.scratch)
        if makespan == math.inf and repair(best, machine):
            plan = TeamPlan.unsplit(machine, len(multipliers))
            makespan = evaluate(best.problem, best.side, plan, math.inf, best.scratch)
        yield PARAMS.evaluation_job_work * len(machine)
        if makespan == math.inf or len(multipliers) == 1:
            return
        start = _Start(plan, makespan, _normalised(multipliers), self._handed_in_heats)
        self._handed_in = start
        if best.consider(plan):
            self._multipliers = start.multipliers
        if self._first_stage_work <= PARAMS.short_stage_work:
            yield from self._cycle(start, self._handed_in_work(), is_beside=False)
        else:
            self._waiting = start

    def _handed_in_work(self) -> int:
        return max(self._first_stage_work, self._stage_work // 8)

    def _cycle(self, start: _Start, stage_work: int, *, is_beside: bool) -> Algorithm:
        """Cool once. ``is_beside`` says that other algorithms run in the pauses."""
        (plan, makespan, lam, _), (widening, temperature) = start, next(start.heats)
        best, instance, n = self._best, self._best.task.instance, len(plan.machine)
        current = sequences_of(instance, plan)
        walk = start_walk(best.problem, current, lam.copy(), next(self._seeds))
        yield PARAMS.setup_job_work * n

        jobs_each = max(n / instance.m, 1.0)
        half_job = best.value / jobs_each / 2
        first_sigma = max(widening * half_job, min(makespan - best.task.bound, 0.1 * makespan) / 2)
        cooling = PARAMS.final_smoothing * half_job / first_sigma
        settled_work = PARAMS.move_work * PARAMS.settled_moves * n * jobs_each
        temperature *= min(1.0, stage_work / settled_work) ** 0.5
        budget = min(stage_work, PARAMS.max_call_work)
        for spent in range(0, PARAMS.stages * stage_work, budget):
            sigma = first_sigma * cooling ** (spent / (PARAMS.stages * stage_work))
            walk.reals[CUTOFF], walk.reals[SIGMA] = best.value, sigma
            walk.reals[TEMPERATURE] = temperature * min(sigma, widening * half_job)
            yield from self._anneal(walk, budget, is_beside)
            earliness = np.minimum((walk.ends.max() - walk.ends) / sigma, PARAMS.max_earliness)
            decay = np.exp(-PARAMS.multiplier_decay * earliness)
            walk.multipliers[:] = _normalised(walk.multipliers * decay)
            if walk.reals[CUTOFF] < best.value and best.consider(walk.best):
                self._multipliers = lam

    def _anneal(self, walk: Walk, budget: int, is_beside: bool) -> Algorithm:
        """Call the kernel. On the second thread, it runs during the pause."""
        arguments, running = (self._best.problem, self._best.side, walk, budget), None
        if is_beside and self.second_thread and budget >= PARAMS.thread_work:
            running = self.second_thread.submit(moves.anneal, *arguments)
        else:
            moves.anneal(*arguments)
        yield budget + PARAMS.call_work + 10 * len(walk.moved)
        if running is not None:
            running.result()


def _normalised(multipliers: Floats) -> Floats:
    """The multipliers with a mean of 1, and none too small."""
    shares = np.maximum(multipliers / (multipliers.max() or 1.0), PARAMS.least_multiplier)
    return np.asarray(shares / shares.mean())
