"""The set-partitioning model: its pricing, its bounds and its dives, against brute forces."""

import math
import random
from collections import Counter
from functools import cache
from itertools import cycle, pairwise, product

import numpy as np
import pytest

from benchmarks.cases import HALF_THE_MEDIAN, random_case
from psle_opt import InfeasibleError, Instance, solve, verify
from psle_opt.constraints import keep_apart, keep_together, limit_jobs, only_on
from psle_opt.core.schedule import Link
from psle_opt.core.timing import time_sequences
from psle_opt.models.spt.data import ModelData
from psle_opt.solvers.model_based import backend as model_backend
from psle_opt.solvers.model_based.parameters import PARAMS
from psle_opt.solvers.model_based.partitioning import pricing, search
from psle_opt.solvers.model_based.partitioning.column_generation import ColumnGeneration
from psle_opt.solvers.model_based.partitioning.master import Master
from psle_opt.solvers.model_based.partitioning.pricing import Pricing
from psle_opt.solvers.model_based.partitioning.problem import Partitioning
from psle_opt.solvers.runtime.task import Task
from tests import oracle
from tests.cases import random_rule, random_team
from tests.solvers.model_based.test_bounds import on_own_thread
from tests.solvers.teams import subset_optimum, unsplit_team

NARROW = PARAMS._replace(beam_width=1, least_width=1, proof_widening=2)


def team(seed, jobs):
    """Three machines or more, with ties or heavy tails. Most have splits, and half constraints."""
    rng, arguments = random.Random(seed), random_team(seed)
    machines = (arguments["machines"] * 3)[: max(len(arguments["machines"]), 3)]
    p = [*arguments["p"], *(10 * rng.randint(1, 4) for _ in range(jobs))][:jobs]
    rules = [random_rule(rng, jobs, len(machines)) for _ in range(seed % 2 * rng.randint(1, 3))]
    min_part = rng.choice([math.inf, 0.5, 2, 5, 10])
    return arguments | {"p": p, "machines": machines, "min_part": min_part, "constraints": rules}


@cache
def solved_teams():
    """Small instances that have a plan, with their optima."""
    small = [each for seed in range(44) if len((each := team(seed, 4))["machines"]) == 3]
    # Here the long job ends soonest after a head, which is shorter than any job.
    small.insert(0, {"p": [20, 100], "a": -1, "machines": 3, "min_part": 1})
    larger = [unsplit_team(seed, 9) for seed in range(5)]
    optima = [oracle.team_optimum(**x) for x in small] + [subset_optimum(**x) for x in larger]
    return [
        (Instance.of(**x), best) for x, best in zip(small + larger, optima, strict=True) if best
    ]


def random_plan(instance, rng):
    """A schedule with a random chain of splits, or None if it breaks a constraint."""
    chain = rng.sample(range(instance.m), rng.randint(1, instance.m))
    long = [job for job in range(instance.n) if instance.times[job] >= 2 * instance.delta]
    split = dict(zip(rng.sample(long, len(long)), pairwise(chain), strict=False))
    places = [list(split.get(job, [rng.randrange(instance.m)])) for job in range(instance.n)]
    if not all(oracle.keeps(rule, places) for rule in instance.constraints):
        return None
    sequences = [[j for j in instance.order if places[j] == [i]] for i in range(instance.m)]
    links = [Link(job, head + 1, tail + 1) for job, (tail, head) in split.items()]
    return time_sequences(instance, [np.array(own, np.int64) for own in sequences], links)


def start(instance):
    """A task with no incumbent that could hide a wrong bound, and its problem."""
    return Task(instance, stats=Counter()), Partitioning.of(ModelData(instance), splits=True)


def profits(problem, schedule, prices, target):
    """Each machine's profit in a schedule, worked out from its pieces."""
    row = {job: row for row, jobs in enumerate(problem.jobs) for job in jobs}
    of_head, of_tail, of_work = prices[-3] + prices[-2], -prices[-2], prices[-1]
    earned, loads = np.zeros((2, problem.data.instance.m))
    np.add.at(loads, schedule.columns.machine - 1, schedule.columns.end - schedule.columns.start)
    earned -= prices[-3] * (loads > 0)
    for machine, jobs in enumerate(schedule.lanes):
        earned[machine] += sum(prices[row[job]] for job in jobs)
    for split in schedule.splits:
        earned[split.head_machine - 1] += of_head + of_work * split.head
        earned[split.tail_machine - 1] += of_tail - of_work * split.head + prices[row[split.job]]
    return earned - np.maximum(loads - target, 0)


@pytest.mark.parametrize("params", [PARAMS, NARROW], ids=["wide", "narrow"])
def test_no_machine_of_a_plan_has_more_profit_than_pricing_allows(params, monkeypatch):
    monkeypatch.setattr(pricing, "PARAMS", params)
    rng, splits = random.Random(0), Counter()
    for seed in range(300):
        try:
            instance = Instance.of(**team(seed, 7))
        except InfeasibleError:
            continue
        if not (plan := next(filter(None, (random_plan(instance, rng) for _ in range(9))), None)):
            continue
        task, problem = start(instance)
        cap, floors = plan.makespan * rng.choice([1, 1, 2]), np.zeros(len(problem.sizes))
        target = plan.makespan * (rng.choice([1, 1.2]) if plan.splits else rng.uniform(0.3, 1.2))
        # High prices for the jobs of one machine make its column likely to be the best.
        prices = np.append(problem.times, [target / 5] * 3 + [1])
        prices *= [rng.uniform(-0.5, 1) for _ in prices]
        favoured = plan.columns.job[plan.columns.machine == rng.choice(plan.columns.machine)]
        for row, jobs in enumerate(problem.jobs):
            prices[row] += target * (1 if np.isin(jobs, favoured).any() else -1) * (seed % 3)
        pricer = Pricing(problem, cap, floors + rng.random())
        highest, found = pricer.price(task, prices, target, floors, is_proof=seed % 4 < 2)
        assert (found.profits(prices, target) <= highest[found.machine_class] + 1e-12 * cap).all()
        own = profits(problem, plan, prices, target)
        for machines, most in zip(problem.machines, highest, strict=True):
            assert own[machines].max() <= most + 1e-12 * cap
        splits[len(plan.splits)] += 1
    assert min(splits[0], splits[1], splits[2]) > 20


@pytest.mark.parametrize("seed", range(10))
def test_a_wide_beam_finds_the_best_set_of_whole_jobs(seed):
    rng, instance = np.random.default_rng(seed), Instance.of(**unsplit_team(seed, 8))
    task, problem = start(instance)
    prices = np.append(problem.times * rng.uniform(-0.2, 1, len(problem.times)), np.zeros(4))
    target, floors = instance.times.sum() / 4, np.zeros(len(problem.sizes))
    pricer = Pricing(problem, 2 * instance.times.sum(), floors + 0.5)
    highest, _ = pricer.price(task, prices, target, floors, is_proof=True)
    for factors, most in zip(problem.factors, highest, strict=True):
        best = max(
            prices[:-4] @ counts
            - max(oracle.load(problem.times.repeat(counts), factors) - target, 0)
            for counts in product(*map(range, problem.demands + 1))
        )
        assert most == pytest.approx(best, abs=1e-9 * target)


@pytest.mark.parametrize(
    ("params", "typical"), [(PARAMS, 0.98), (NARROW, 0.9)], ids=["wide", "narrow"]
)
@on_own_thread
def test_no_bound_exceeds_the_optimum(params, typical, monkeypatch):
    monkeypatch.setattr(pricing, "PARAMS", params)
    ratios = []
    for (instance, optimum), cap in zip(solved_teams(), cycle((1.01, 2, 1.01))):
        task, problem = start(instance)
        master = Master(problem, optimum / 2, exchanges=True)
        pricer = Pricing(problem, cap * optimum, np.full(len(problem.sizes), 0.5))
        root = ColumnGeneration(task, master, pricer, np.zeros(len(problem.right_sides)))
        root.find_target(optimum / 2, cap * optimum, 1e-3, prove=True)
        ratios.append(root.bound / optimum)
    assert max(ratios) <= 1 + 1e-12
    assert np.median(ratios) > typical


@on_own_thread
def test_dives_give_valid_plans_with_constraints_and_chains():
    excesses, splits = [], Counter()
    for instance, optimum in solved_teams():
        task, problem = start(instance)
        search.partition(task, problem, optimum / 2, task.prove)
        assert task.bound <= optimum * (1 + 1e-12)
        excesses.append(task.makespan / optimum - 1)
        if task.best is not None:
            verify(task.best)
            splits[len(task.best.splits)] += 1
    assert np.quantile(excesses, 0.75) < 0.01
    assert min(splits[1], splits[2]) > 0


@pytest.mark.parametrize(
    ("backend", "family", "kind", "min_part"),
    [
        ("milp", "uniform", "distinct", math.inf),
        ("cpsat", "lognormal", "like", math.inf),
        ("cpsat", "pareto", "like", HALF_THE_MEDIAN),
    ],
)
def test_ten_machines_are_solved_to_one_percent_without_branching(backend, family, kind, min_part):
    instance = random_case(family, 40, -0.322, 3, m=10, kind=kind, min_part=min_part).instance
    arguments = {"machines": instance.machines, "min_part": instance.min_part, "gap": 0.01}
    first, again = (solve(instance.times, -0.322, backend, check=False, **arguments) for _ in "12")
    assert first.gap <= 0.01
    assert first.stats["cases"] == 0
    assert (first.makespan, first.lower_bound) == (again.makespan, again.lower_bound)


@pytest.mark.parametrize("jobs", [(10, 150), (0, 0)], ids=["first", "after the pairs"])
@pytest.mark.parametrize("seed", range(3))
def test_a_solve_that_starts_with_the_model_proves_the_true_optimum(seed, jobs, monkeypatch):
    monkeypatch.setattr(model_backend, "PARAMS", PARAMS._replace(partitioned_jobs=jobs))
    arguments = unsplit_team(seed, 10)
    arguments["machines"] = (arguments["machines"] * 2)[:5]
    result, optimum = solve(backend="cpsat", check=False, **arguments), subset_optimum(**arguments)
    assert result.status == "optimal"
    assert result.makespan == pytest.approx(optimum, rel=1e-7)
    assert result.lower_bound <= optimum * (1 + 1e-12)


def test_a_large_team_keeps_its_side_constraints():
    rules = [keep_together(14, 20, 30), keep_apart(*range(33, 40)), limit_jobs(1, 2)]
    rules += [only_on(job, 2, 3) for job in range(1, 9)]
    settings = {"machines": 8, "constraints": rules, "gap": 0.01, "check": False}
    result = solve(range(10, 130, 3), -0.322, "cpsat", **settings)
    verify(result.schedule)
    assert result.gap <= 0.01
    assert result.stats["cases"] == 0


def test_the_model_stays_out_where_it_is_too_large(monkeypatch):
    task, problem = start(Instance.of(range(1, 21), -0.322, machines=5))
    for limit in ({"max_rows": 19}, {"max_graph_size": 100}, {"max_beam_work": 100}):
        for module in (search, pricing):
            monkeypatch.setattr(module, "PARAMS", PARAMS._replace(**limit))
        search.partition(task, problem, 1.0, task.prove)
        assert (task.best, task.bound) == (None, 0)
