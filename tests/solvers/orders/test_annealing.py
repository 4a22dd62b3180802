"""The annealing on its own."""

from itertools import accumulate, islice

import numpy as np
import pytest

from psle_opt import Instance, Job
from psle_opt.constraints import keep_apart, keep_together, limit_jobs, only_on
from psle_opt.core.verifier import verify
from psle_opt.solvers.orders.annealing.moves import blank_move
from psle_opt.solvers.orders.annealing.parameters import ANNEALING
from psle_opt.solvers.orders.annealing.search import Annealing
from psle_opt.solvers.orders.annealing.sequences import (
    END,
    TARDY,
    VALUE,
    Energy,
    plan_in,
    timing_of,
)
from psle_opt.solvers.orders.annealing.walk import advance, best_plan, start_walk
from psle_opt.solvers.orders.plans import Plan
from tests.orders.problems import OBJECTIVES, ROWS, problem_of
from tests.solvers.orders.cases import book, feasible, incumbent

RULES = [keep_together(0, 1, 2), keep_together(7, 8), keep_apart(2, 3, 4), keep_apart(4, 7)]
RULES += [only_on(5, 1, 2), limit_jobs(1, 4)]


def test_a_hot_walk_keeps_the_constraints_and_knows_its_rank():
    books = [Instance.of(**book(1, 14, 4, each, 3), constraints=RULES) for each in OBJECTIVES]
    for instance in books + [instance for _, instance, _ in feasible()[:100]]:
        best = incumbent(instance)
        problem, table, timing = best.problem, best.problem.table, timing_of(best.problem)
        (held, plan, walk), move = start_walk(problem, timing, best.plan), blank_move(problem, 1)
        energy = Energy(table.due.copy(), table.weight.copy(), 0.0, 0.1, 0.0, np.ones(instance.m))
        for turn in range(3):
            advance(problem, timing, held, plan, walk, move, energy, (1e9, 100_000, 0, 1), not turn)
            now = best._schedule(plan_in(plan.pieces, plan.starts, plan.stops))
            values = walk.totals[:, VALUE]
            rank = values.sum() if walk.is_sum else values.max(), walk.totals[:, TARDY].sum()
            pairs = (
                (now, (*rank, walk.totals[:, END].max())),
                (best._schedule(best_plan(plan, walk)), walk.best_rank),
            )
            for schedule, rank in pairs:
                verify(schedule)
                assert schedule.rank == pytest.approx(tuple(rank), rel=1e-12)


def test_a_machine_may_grow_past_its_spare_slots_from_round_to_round():
    jobs = [Job({1: 50, 2: 1}, due=0) for _ in range(200)]
    best = incumbent(Instance.of(jobs, 0), has_plan=False)
    best.consider(Plan(np.arange(200), np.zeros(200, np.int64)))
    annealing = Annealing(best)
    sum(annealing.run_once(5e6))
    assert best.plan.machine.sum() <= 100 + ANNEALING.spare_slots
    sum(annealing.run_once(5e6))
    assert best.plan.machine.sum() > 180


def test_the_last_round_ends_with_the_budget():
    annealing = Annealing(incumbent(Instance.of(**book(0, 10, 2))))
    lengths, annealing.run_once = [], lambda work: iter([lengths.append(work)])
    list(islice(annealing.run(5e7), 30))
    assert 5e7 in [pytest.approx(total) for total in accumulate(lengths)]


def test_it_finds_nearly_every_optimum_of_ten_jobs():
    found = 0
    for row in ROWS[60:75]:
        best = incumbent(Instance.of(**problem_of(row)))
        sum(islice(Annealing(best).run(), 150))
        found += best.value == pytest.approx(row["optimum"])
    assert found >= 13


@pytest.mark.parametrize("objective", ["late_jobs", "max_tardiness"])
def test_breaking_ties_lowers_the_tardiness_and_never_raises_the_value(objective):
    best = incumbent(Instance.of(**book(2, 30, 3, objective)))
    before = best.rank
    sum(Annealing(best).break_ties(1e7))
    assert best.rank[0] <= before[0]
    assert best.rank[1] < 0.9 * before[1]


def test_it_still_moves_on_a_team_that_takes_longer_to_time_than_a_turn():
    best = incumbent(Instance.of([Job(5, release=1)] * 4, 0, machines=5000), has_plan=False)
    best.consider(Plan(np.arange(4), np.zeros(4, np.int64)))
    sum(Annealing(best).run_once(1e5))
    assert best.value == 6
