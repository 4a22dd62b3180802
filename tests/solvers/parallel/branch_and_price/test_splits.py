"""The relaxation of splits, against timing every plan that splits a job."""

import math
import random
from itertools import islice, permutations, product

import numpy as np
import pytest

from psle_opt import Machine, solve
from psle_opt.curves import Table
from psle_opt.solvers.general.bounds import simple_bound
from psle_opt.solvers.general.plans import TeamPlan, evaluate, schedule_of
from psle_opt.solvers.general.sorted_instance import NONE
from psle_opt.solvers.parallel.branch_and_price import job_rows
from psle_opt.solvers.parallel.branch_and_price.branching import propagate, root_groups
from psle_opt.solvers.parallel.branch_and_price.pricing.pricer import Pricer
from psle_opt.solvers.parallel.branch_and_price.pricing.relaxation import PricingObjective
from psle_opt.solvers.parallel.branch_and_price.scaled_instance import ScaledInstance
from psle_opt.solvers.parallel.branch_and_price.tree import SearchTree
from tests.solvers.teams import incumbent
from tests.support import outcome


def split_team(seed):
    """Five jobs on three machines with ties or a heavy tail: a poor incumbent, and better plans."""
    rng = random.Random(seed)
    time = (
        lambda: rng.randint(1, 100),
        lambda: 10 * rng.randint(1, 3),
        lambda: math.ceil(5 * rng.paretovariate(0.7)),
    )[seed % 3]
    curves = [0, -0.322, -1, -2, Table([1, 1, 0.5])]
    team = [
        Machine(
            speed=rng.choice([0.5, 1, 3]), curve=rng.choice(curves), experience=rng.choice([0, 5])
        )
        for _ in range(3)
    ]
    p = [time() for _ in range(5)]
    part = min(rng.choice([0.5, 2, 5, 15]), max(p) / 2)
    best = incumbent(
        {"p": p, "a": rng.choice(curves), "machines": team if seed % 2 else 3, "min_part": part}
    )
    plans = list(split_plans(best))
    best.value = 2 * min(makespan for makespan, _ in plans)
    return best, [(makespan, plan) for makespan, plan in plans if makespan < best.value]


def split_plans(best):
    """Each plan that splits a job, with its makespan."""
    heads = {each for each in permutations([NONE, NONE, *range(5)], 3) if NONE in each}
    for machine, head in product(
        map(np.array, product(range(3), repeat=5)), map(np.array, sorted(heads))
    ):
        plan = TeamPlan(machine, head)
        if (makespan := evaluate(best.problem, best.side, plan, math.inf, best.scratch)) < math.inf:
            yield makespan, plan


def uses(best, scaled, rows, plan):
    """Each machine's use of the master's rows, in the layout of a column."""
    columns = np.pad(rows.use(plan.machine, 3), ((0, 0), (0, job_rows.EXTRAS)))
    for split in schedule_of(best.task.instance, plan).splits:
        for machine, sign in ((split.head_machine, 1), (split.tail_machine, -1)):
            columns[machine - 1, job_rows.TRANSFER] += sign * split.head / scaled.unit
            columns[machine - 1, job_rows.BALANCE] += sign
    columns[:, job_rows.OPENS] = columns[:, job_rows.BALANCE] < 0
    return columns


@pytest.mark.parametrize("seed", range(18))
def test_no_machine_of_any_plan_makes_more_profit_than_pricing_allows(seed):
    """The target is each plan's own makespan, so that its waits are as tight as they can be."""
    (best, plans), rng = split_team(seed), np.random.default_rng(seed)
    scaled = ScaledInstance(best)
    for index in rng.integers(0, len(plans), 120):
        makespan, plan = plans[index]
        rows = job_rows.make_rows(scaled, rng.choice([0, 1, 2, 5]), 3)
        columns, target = uses(best, scaled, rows, plan), makespan / scaled.unit + scaled.margin
        groups = propagate(root_groups(scaled, rows), scaled, rows)
        pricer, none = Pricer(scaled, rows, groups, target), np.zeros(len(groups))
        for own, k in zip(columns, scaled.class_of, strict=True):
            prices = own.clip(-1, 1) * rng.uniform(0, 1, len(own)) - rng.uniform(0, 0.3, len(own))
            prices[job_rows.TRANSFER], prices[job_rows.GIVEN :] = rng.choice([0, 0.1, 1, 3]), 0
            objective = PricingObjective(prices, target, target)
            bounds = outcome(pricer.price(objective, none - math.inf, none, 10**9)).bounds
            assert bounds[k] >= own @ prices - 1e-12


@pytest.mark.parametrize("seed", range(100, 130))
def test_no_tree_bounds_the_splits_above_their_optimum(seed):
    best, plans = split_team(seed)
    least, scaled = min(makespan for makespan, _ in plans), ScaledInstance(best)
    for explicit in (0, 2, 5):
        rows = job_rows.make_rows(scaled, explicit, 3)
        tree = SearchTree(best, lambda *_: iter(()), scaled, rows)
        for _ in islice(tree.run(), 300):
            assert tree.bound * scaled.unit <= least * (1 + 1e-14)


def test_the_bound_sees_that_two_long_jobs_wait_for_their_heads():
    best = incumbent({"p": [1, 1, 2, 2, 60, 70], "a": -0.5, "machines": 4, "min_part": 1})
    scaled, least = (
        ScaledInstance(best),
        solve([1, 1, 2, 2, 60, 70], -0.5, machines=4, min_part=1).makespan,
    )
    best.value = least * (1 + 1e-3)
    tree = SearchTree(best, lambda *_: iter(()), scaled, job_rows.make_rows(scaled, 6, 0))
    sum(islice(tree.run(), 1000))
    assert simple_bound(best.problem) * 1.1 < least * 0.999 < tree.bound * scaled.unit <= least
