"""The cooling schedule, the restarts, and the breaking of ties."""

import math
from collections.abc import Iterator
from itertools import chain, count, cycle

import numpy as np

from psle_opt.core.arrays import Flags, Floats
from psle_opt.solvers.common.work_sharing import Algorithm
from psle_opt.solvers.orders.annealing.moves import blank_move
from psle_opt.solvers.orders.annealing.parameters import ANNEALING
from psle_opt.solvers.orders.annealing.sequences import VALUE, Energy, Sequences, timing_of
from psle_opt.solvers.orders.annealing.walk import Walk, advance, best_plan, start_walk
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.orders.plans import OrderIncumbent
from psle_opt.solvers.orders.problem import (
    COMPLETION,
    LATE_JOBS,
    MAKESPAN,
    MAX_TARDINESS,
    TARDINESS,
    typical_durations,
)


class Annealing:
    """Rounds of annealing, each of which starts from the incumbent and cools geometrically.

    Parameters
    ----------
    best
        The incumbent, which is offered the best plan of a round as it goes on.
    heats
        The factors on the first temperature and on the thrift, which the rounds take in turn.

    Attributes
    ----------
    first_round
        The work of the first round.
    """

    def __init__(self, best: OrderIncumbent, heats: tuple[float, ...] = ANNEALING.heats) -> None:
        self._best, self._n = best, len(best.problem.together)
        self._move = blank_move(best.problem, best.task.seed << 20 & 2**62 - 1)
        self._timing = timing_of(best.problem)
        self._duration = float(typical_durations(best.problem).mean())
        self._state: tuple[Sequences, Walk] | None = None
        self._heats: Iterator[float] = cycle(heats)
        # Steps of the golden ratio spread the rounds' settings evenly between 0 and 1.
        steps = count(ANNEALING.first_chance, (math.sqrt(5) - 1) / 2)
        self._chances: Iterator[float] = (each % 1 for each in steps)
        work = ANNEALING.first_round_work * self._n**2
        self.first_round = min(work, ANNEALING.most_first_round_work)
        self._offered = (math.inf,) * 3
        self._slowness = 1 + self._n / ANNEALING.cached_pieces  # a large plan misses the caches

    def offer(self) -> None:
        """Hand in the round's best plan. The round does so only now and then, and at its end."""
        if self._state is not None:
            rank = tuple(self._state[1].best_rank.tolist())
            if rank != self._offered and rank[0] <= self._best.value * (1 + 1e-9) + 1e-9 * rank[2]:
                self._offered = rank
                self._best.consider(best_plan(*self._state))

    def run(self, budget: float = math.inf) -> Algorithm:
        """Improve the value without end, in rounds that grow. One of them ends with the budget."""
        while self._best.plan is None:
            yield PARAMS.turn_work
        length: float = self.first_round
        while True:
            if 0 < budget < ANNEALING.last_round * length:
                self._heats, length = chain([1.0], self._heats), budget
            yield from self.run_once(length)
            length, budget = length * ANNEALING.round_growth, budget - length

    def run_once(self, work: float) -> Algorithm:
        """One round of this much work."""
        return self._round(self._best.problem.objective, 0, work, next(self._heats))

    def run_to_the_limit(self) -> Algorithm:
        """One round that takes its temperature from the clock, and ends with the task's time."""
        self._chances = chain([ANNEALING.first_chance], self._chances)
        work = self._best.task.remaining() * PARAMS.work_per_second
        return self._round(self._best.problem.objective, 0, work, is_timed=True)

    def break_ties(self, work: float) -> Algorithm:
        """Among plans of the incumbent's value, seek little tardiness and then an early end."""
        objective = self._best.problem.objective
        if objective != TARDINESS and self._best.rank[1] > 0:
            yield from self._round(TARDINESS, 1, work / 2)
        if objective != MAKESPAN:
            yield from self._round(MAKESPAN, 2, work / 2)

    def _round(
        self, objective: int, part: int, work: float, heat: float = 1.0, is_timed: bool = False
    ) -> Algorithm:
        """Cool once, and aim at one part of the rank while those before it are fixed."""
        best, problem = self._best, self._best.problem
        if best.plan is None or not work > 0:
            return
        held, plan, walk = start_walk(problem, self._timing, best.plan)
        self._state = plan, walk
        weight = float(problem.table.weight.mean())
        scales = {TARDINESS: weight * self._duration, COMPLETION: weight * self._duration}
        scale = (scales | {LATE_JOBS: weight}).get(objective, self._duration)
        batches = self._n / best.task.instance.n  # an order's batches tend to move together
        thrift = heat * batches * ANNEALING.thrift[objective] * scale / self._duration
        # A round that is too short to undo much heat starts colder.
        trial = ANNEALING.move_work + ANNEALING.timing_work * self._n / len(problem.limits)
        sweeps, cold = work / (self._n * trial * self._slowness), ANNEALING.cold[objective]
        is_greatest, chance = objective in (MAKESPAN, MAX_TARDINESS), next(self._chances)
        has_penalties = is_greatest and part == 0 and heat <= ANNEALING.penalty_heat
        hot = heat * batches * ANNEALING.hot[objective] * min(sweeps / ANNEALING.hot_sweeps, 1)
        hot = max(hot * (ANNEALING.penalty_hot if has_penalties else 1.0), cold)
        if has_penalties and len(problem.table.times_by_machine):
            # A move then changes a duration by what two machines differ, which may be little.
            hot, cold = (each * ANNEALING.penalty_cold**chance for each in (hot, cold))
        leeway = chance * ANNEALING.leeway[objective] * self._duration / batches * (part == 0)
        depth = ANNEALING.target_depth * (0.2 + 2 * chance) * scale

        turn = int(min(work / ANNEALING.least_turns, PARAMS.turn_work) / self._slowness) + 1
        turn = min(turn, ANNEALING.penalty_piece_work * (self._n + 30)) if has_penalties else turn
        penalties = np.ones(len(problem.limits))
        spent, offered, progress, shift = 0, 0, 0.0, math.nan
        while progress < 1:
            temperature, before = hot * (cold / hot) ** progress, shift
            shift = leeway * max(temperature - 2 * cold, 0.0)
            if is_greatest:
                top = float(min(walk.best_rank[part], best.rank[part]))
                shift = top - max(depth * temperature, best.step * (part == 0))
            if has_penalties:
                penalties = _next_penalties(penalties, walk.totals[:, VALUE] >= top * (1 - 1e-9))
            if is_new := has_penalties or shift != before:
                energy = self._energy(objective, thrift, shift, penalties)
            settings = scale * temperature, turn, part, ANNEALING.rivals * is_greatest
            state = problem, self._timing, held, plan, walk, self._move
            done = int(advance(*state, energy, settings, is_new) * self._slowness)
            spent += done
            left = best.task.remaining() * PARAMS.work_per_second if is_timed else work - spent
            progress = min(1 - left / work, 1.0) if left < work else 0.0
            if progress >= 1 or spent - offered > ANNEALING.offer_piece_work * (self._n + 500):
                self.offer()
                offered = spent
            yield done + PARAMS.call_work

    def _energy(self, objective: int, thrift: float, shift: float, penalties: Floats) -> Energy:
        """The energy for an objective, with due times that are later by ``shift``.

        For a greatest cost, that shift is the target.
        """
        table, last = self._best.problem.table, shift if objective == MAKESPAN else math.inf
        due = np.zeros(self._n) if objective == COMPLETION else table.due + max(shift, 0.0)
        weight = np.full(self._n, float(objective != MAKESPAN))
        if objective not in (MAKESPAN, MAX_TARDINESS):
            weight[:] = table.weight
        near = ANNEALING.near * self._duration * (objective == LATE_JOBS)
        return Energy(due, weight, near, thrift, last, penalties)


def _next_penalties(penalties: Floats, is_too_late: Flags) -> Floats:
    """Raise the penalties of the machines that are too late, at the expense of the others."""
    grown = penalties * (1 + ANNEALING.penalty_growth * is_too_late)
    shares: Floats = (grown / grown.mean()).clip(ANNEALING.least_penalty)
    return ANNEALING.mean_penalty * shares
