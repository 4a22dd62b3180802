"""The course of a search of the set-partitioning model: a first target, then dives and proofs."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from psle_opt.solvers.model_based.parameters import PARAMS
from psle_opt.solvers.model_based.partitioning.column_generation import ColumnGeneration
from psle_opt.solvers.model_based.partitioning.diving import dive
from psle_opt.solvers.model_based.partitioning.master import Master, MasterFailed
from psle_opt.solvers.model_based.partitioning.pricing import Pricing
from psle_opt.solvers.model_based.partitioning.problem import LINK_ROWS, WORK, Partitioning
from psle_opt.solvers.runtime.task import Task


def partition(
    task: Task, problem: Partitioning, low: float, on_bound: Callable[[float], None]
) -> None:
    """Bound the problem's plans and offer some, unless it is too large for this model.

    ``low`` is a lower bound on those plans. ``on_bound`` gets each higher one that is proved.
    """
    data, cap = problem.data, min(task.makespan, problem.data.horizon)
    if len(problem.times) > PARAMS.max_rows or not 0 < low < cap or task.is_proved:
        return
    # At first the prices are in proportion to the times, and every machine finds them fair.
    factors = problem.factors[:, : -(-data.instance.n // data.m)].mean(axis=1)
    prices = np.append(problem.times, np.equal(LINK_ROWS, WORK)) * factors.min()
    pricing = Pricing(problem, cap, factors.min() / factors)
    if pricing.is_too_large():
        return
    master = Master(problem, low, exchanges=True)
    master.add(problem.columns_of(task.best))
    root = ColumnGeneration(task, master, pricing, prices, on_bound)
    root.bound = low
    with suppress(MasterFailed):
        _close_gap(root)


def _close_gap(root: ColumnGeneration) -> None:
    """Dive and prove in turn, for as long as that narrows the gap."""
    task, problem = root.task, root.pricing.problem
    random, failures = np.random.default_rng(task.seed), 0
    target = root.find_target(root.bound, root.pricing.cap, PARAMS.dive_precision)
    gap = math.inf
    while failures < PARAMS.failed_dives and not task.is_proved:
        dive(root, target, random)
        cap, before = min(task.makespan, root.pricing.cap), gap
        if cap - root.bound > PARAMS.dive_gap * cap and not task.is_proved:
            root.pricing = Pricing(problem, cap, root.pricing.multipliers)
            below = min(root.master.target, cap) * (1 - PARAMS.first_proof)
            root.master.aim_at(max(root.bound, below))
            # The last digits of the bound are dear, and gain little while the plan is far off.
            precision = max(PARAMS.proof_precision, (1 - root.master.target / cap) / 16)
            root.find_target(root.bound, cap, precision, prove=True)
        if (gap := 1 - root.bound / cap) <= PARAMS.dive_gap:
            return
        failures += gap > before * (1 - PARAMS.least_gain)
        # A target above the bound leaves the last machines of a dive more room.
        target = root.bound + random.uniform(0, PARAMS.dive_room) * (cap - root.bound)
