"""Branch and price on its own, against complete enumeration and dynamic programming."""

import math
import random
from itertools import islice

import pytest

from psle_opt import Machine, generate, lower_bound, solve
from psle_opt.constraints import keep_apart, only_on
from psle_opt.solvers.parallel.branch_and_price import tree
from psle_opt.solvers.parallel.branch_and_price.job_rows import make_rows
from psle_opt.solvers.parallel.branch_and_price.scaled_instance import ScaledInstance
from psle_opt.solvers.parallel.branch_and_price.search import BranchAndPrice
from tests.cases import random_team
from tests.solvers.teams import incumbent, subset_optimum, unsplit_team


def small_team(seed):
    """A random team that has a plan, with more jobs than usual where no job can be split."""
    rng = random.Random(seed)
    arguments = random_team(seed, constrained=seed % 3 == 0)
    m = len(arguments["machines"])
    if m > 1 and (arguments["min_part"] == math.inf or (m > 2 and arguments["min_part"] is None)):
        more = {2: 13, 3: 10, 4: 8, 5: 7}[m] - len(arguments["p"])
        arguments["p"] += [rng.choice(arguments["p"]) + rng.randint(0, 30) for _ in range(more)]
    if incumbent(arguments).plan is None:
        arguments["constraints"] = []
    return arguments


def optimum(arguments):
    return solve(**arguments, backend="enum").makespan


def as_it_is(best):
    """In place of the annealing, which could cover for a fault: take a plan or leave it."""

    def improve(plan, _multipliers):
        best.consider(plan)
        yield 0

    return improve


def tree_bound(best, explicit, breakpoints, improve):
    scaled = ScaledInstance(best)
    search = tree.SearchTree(best, improve, scaled, make_rows(scaled, explicit, breakpoints))
    for _ in islice(search.run(), 1500):
        pass
    return min(search.bound * scaled.unit, best.value)


@pytest.mark.parametrize("seed", range(45))
@pytest.mark.slow
def test_no_rows_give_a_bound_above_the_optimum(seed):
    """The tree's plans are thrown away, so that no good incumbent hides a wrong bound."""
    arguments, rng = small_team(seed), random.Random(seed)
    least, n = optimum(arguments), len(arguments["p"])
    can_split = incumbent(arguments).problem.splittable.any()  # the tree then bounds only splits
    unsplit = optimum(arguments | {"min_part": math.inf}) if can_split else math.inf
    for explicit in (0, rng.randint(0, n), n):
        bound = tree_bound(incumbent(arguments), explicit, rng.randint(2, 8), lambda *_: iter(()))
        assert min(bound, unsplit) <= least * (1 + 1e-14)


@pytest.mark.parametrize("seed", range(100, 145))
def test_explicit_rows_find_and_prove_the_optimum(seed):
    arguments = small_team(seed)
    arguments["min_part"] = math.inf
    arguments["constraints"] = [
        rule for rule in arguments["constraints"] if not rule.kind.startswith("keep")
    ]
    least, best = optimum(arguments), incumbent(arguments)
    bound = tree_bound(best, len(arguments["p"]), 0, as_it_is(best))
    assert best.value == pytest.approx(least, rel=1e-9)
    assert least * (1 - 1e-9) <= bound <= least * (1 + 1e-14)


def never_finishes(*_):
    yield 0
    return None, False


@pytest.mark.parametrize("enumerates", [True, False], ids=["with enumeration", "branching alone"])
@pytest.mark.parametrize("seed", range(12))
def test_the_search_proves_the_optimum_of_dynamic_programming(monkeypatch, seed, enumerates):
    if not enumerates:
        monkeypatch.setattr(tree, "enumerate_columns", never_finishes)
    arguments = unsplit_team(seed, 7 + seed % 6)
    least, best = subset_optimum(**arguments), incumbent(arguments, gap=1e-6)
    search = BranchAndPrice(best, as_it_is(best))
    for _ in islice(search.run(), 2000):
        assert search.bound <= least * (1 + 1e-14)
    assert best.value == pytest.approx(least, rel=1e-6)
    assert search.bound >= best.value * (1 - 1e-6)


def test_thirty_jobs_are_proved_the_same_way_twice():
    first, second = (solve(generate("uniform", 30), -0.322, machines=7) for _ in range(2))
    assert first.status == "optimal"
    assert (first.schedule.lanes, first.stats) == (second.schedule.lanes, second.stats)


@pytest.mark.parametrize("min_part", [None, 5])
def test_h3_comes_close_to_its_bound_on_a_large_team(min_part):
    team = [Machine(speed=1 + i % 3 / 4, experience=5 * (i % 2)) for i in range(10)]
    arguments = {"p": generate("lognormal", 2000), "a": -0.322, "machines": team}
    result = solve(**arguments, min_part=min_part, backend="h3")
    assert result.gap < 3e-3
    assert lower_bound(**arguments, min_part=min_part) == pytest.approx(result.lower_bound)


def test_the_bound_sees_that_many_jobs_need_the_same_machine():
    p = generate("uniform", 300)
    rules = [*(only_on(job, 1) for job in range(150)), keep_apart(200, 201)]
    alone = solve(p[:150], 0, machines=1).makespan
    assert lower_bound(p, 0, machines=6, constraints=rules) == alone
