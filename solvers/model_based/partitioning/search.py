"""The course of a search of the set-partitioning model: a target, a dive, a proof, more dives."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from psle_opt.solvers.model_based.parameters import PARAMS
from psle_opt.solvers.model_based.partitioning.column_generation import ColumnGeneration
from psle_opt.solvers.model_based.partitioning.diving import dive
from psle_opt.solvers.model_based.partitioning.master import Master, MasterFailed
from psle_opt.solvers.model_based.partitioning.pricing import Pricing
from psle_opt.solvers.model_based.partitioning.problem import Partitioning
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
    prices = np.append(problem.times, [0, 0, 0, 1]) * factors.min()
    pricing = Pricing(problem, cap, factors.min() / factors)
    if pricing.size > PARAMS.max_graph_size:
        return
    master = Master(problem, low, exchanges=True)
    master.add(problem.columns_of(task.best))
    root = ColumnGeneration(task, master, pricing, prices, on_bound)
    random = np.random.default_rng(task.seed)
    with suppress(MasterFailed):
        target = root.find_target(low, cap, PARAMS.dive_precision)
        dive(root, target, random)
        low, cap = max(low, root.bound), min(task.makespan, cap)
        high = min(target * (1 + 2 * PARAMS.dive_precision), cap)
        precision = max(PARAMS.proof_precision, (1 - high / cap) / 8)
        if high - low > 2 * precision * high and not task.is_proved:
            root.pricing = Pricing(problem, cap, pricing.multipliers)
            master.aim_at(max(low, high * (1 - PARAMS.first_proof)))
            root.find_target(low, high, precision, prove=True)
        for _ in range(PARAMS.max_dives - 1):
            room = min(task.makespan, cap) - target
            if task.is_proved or room <= PARAMS.dive_gap * target:
                break
            # A higher target leaves the last machines more room.
            dive(root, target + random.uniform(0, room / 2), random)
