"""The column generation on its own, against the plain enumeration."""

import math
import random
from itertools import islice

import pytest

from psle_opt import InfeasibleError, solve
from psle_opt.core.instance import Instance
from psle_opt.solvers.task import Task
from psle_opt.solvers.team.columns.rows import make_rows
from psle_opt.solvers.team.columns.shop import Shop
from psle_opt.solvers.team.columns.tree import Tree
from psle_opt.solvers.team.lists import deal
from psle_opt.solvers.team.plans import Incumbent
from psle_opt.solvers.team.problem import Plan
from tests.cases import random_team


def small_team(seed):
    """A random team, with more jobs than usual where no job can be split."""
    rng = random.Random(seed)
    arguments = random_team(seed, constrained=seed % 3 == 0)
    m = len(arguments["machines"])
    if m > 1 and (arguments["min_part"] == math.inf or (m > 2 and arguments["min_part"] is None)):
        more = {2: 13, 3: 10, 4: 8, 5: 7}[m] - len(arguments["p"])
        arguments["p"] += [rng.choice(arguments["p"]) + rng.randint(0, 30) for _ in range(more)]
    return arguments


def listed(arguments):
    """An incumbent with the list schedule, shortest job first."""
    best = Incumbent(Task(Instance.of(**arguments)))
    deal(best, longest_first=False)
    return best


def optimum(arguments):
    try:
        return solve(**arguments, backend="enum").makespan
    except InfeasibleError:
        pytest.skip("the random constraints conflict")


def tree_bound(best, whole_jobs, knots, offer):
    shop = Shop(best)
    tree = Tree(best, offer, shop, make_rows(shop, whole_jobs, knots), None)
    for _ in islice(tree.run(), 1500):
        pass
    return min(tree.bound * shop.unit, best.makespan)


@pytest.mark.parametrize("seed", range(60))
def test_no_rows_give_a_bound_above_the_optimum(seed):
    """The tree's plans are thrown away, so that no good incumbent hides a wrong bound."""
    arguments, rng = small_team(seed), random.Random(seed)
    least, n = optimum(arguments), len(arguments["p"])
    for whole_jobs in (0, rng.randint(0, n), n):
        bound = tree_bound(listed(arguments), whole_jobs, rng.randint(2, 8), lambda *_: iter(()))
        assert bound <= least * (1 + 1e-14)


@pytest.mark.parametrize("seed", range(100, 160))
def test_whole_rows_find_and_prove_the_optimum(seed):
    arguments = small_team(seed)
    arguments["min_part"] = math.inf
    arguments["constraints"] = [
        rule for rule in arguments["constraints"] if not rule.kind.startswith("keep")
    ]
    least, best = optimum(arguments), listed(arguments)

    def offer(machine, multipliers):
        best.consider(Plan.unsplit(machine, len(multipliers)))
        yield 0

    bound = tree_bound(best, len(arguments["p"]), 0, offer)
    assert best.makespan == pytest.approx(least, rel=1e-9)
    assert least * (1 - 1e-9) <= bound <= least * (1 + 1e-14)
