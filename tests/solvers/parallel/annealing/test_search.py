"""Annealing on its own, with no exact method to cover for it."""

from itertools import islice

import numpy as np
import pytest

from psle_opt import generate, verify
from psle_opt.constraints import keep_apart, keep_together, only_on
from psle_opt.solvers.general.plans import TeamPlan
from psle_opt.solvers.parallel.annealing.search import Annealing
from tests.solvers.teams import incumbent, subset_optimum, unsplit_team


def annealed(best, turns):
    """The incumbent's makespan at the start and after each turn."""
    return [best.value, *(best.value for _ in islice(Annealing(best).run(), turns))]


def test_it_never_loses_the_incumbent_and_comes_close_to_the_optimum():
    starts, ends = [], []
    for seed in range(20):
        arguments = unsplit_team(seed, 10)
        best, optimum = incumbent(arguments), subset_optimum(**arguments)
        values = annealed(best, 125)
        assert values == sorted(values, reverse=True)
        best.publish()
        assert best.task.makespan == pytest.approx(values[-1], rel=1e-12)
        assert values[-1] >= optimum * (1 - 1e-12)
        starts.append(values[0] / optimum)
        ends.append(values[-1] / optimum)
    assert np.mean(ends) < 1.005 < 1.1 < np.mean(starts)


def test_it_finds_the_splits_that_balance_the_machines():
    best = incumbent({"p": [7, 7, 7, 7, 8], "a": 0, "machines": 4, "min_part": 0.5})
    assert annealed(best, 250)[-1] == pytest.approx(9)


def test_the_seed_decides_the_walk():
    arguments = {"p": generate("wide", 60), "a": -0.322, "machines": 5}
    first, again, other = (annealed(incumbent(arguments, seed=seed), 30) for seed in (1, 1, 2))
    assert first == again != other


def test_a_plan_that_is_handed_in_is_repaired_and_improved():
    rules = [only_on(0, 3), keep_apart(1, 2), keep_together(3, 6)]
    best = incumbent({"p": range(1, 21), "a": -0.322, "machines": 3, "constraints": rules})
    before = best.value
    assert sum(Annealing(best).improve(TeamPlan.unsplit(np.arange(20) % 2, 3), np.ones(3))) > 0
    best.publish()
    verify(best.task.best)
    assert best.task.makespan < before


def test_it_ends_at_once_on_one_machine():
    assert list(Annealing(incumbent({"p": [1, 2], "a": 0, "machines": 1})).run()) == []
