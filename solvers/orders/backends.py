"""``bnb``, ``h3`` and the lower bound for orders.

All three start from the simple bounds and the dispatching rules, and then run the same portfolio of
algorithms. They differ only in their budget of work. A second walk of annealing runs beside the
portfolio, on a thread of its own if the task allows one.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from psle_opt.solvers.common.work_sharing import Algorithm, Portfolio
from psle_opt.solvers.orders import dispatching, family_bound
from psle_opt.solvers.orders.annealing.parameters import ANNEALING
from psle_opt.solvers.orders.annealing.search import Annealing
from psle_opt.solvers.orders.annealing.second import SecondAnnealing
from psle_opt.solvers.orders.bounds import instance_bound
from psle_opt.solvers.orders.exact.depth_first import branch_and_bound
from psle_opt.solvers.orders.exact.partitioning import SubsetProgram
from psle_opt.solvers.orders.exact.symmetry import piece_types
from psle_opt.solvers.orders.lagrangian.search import LagrangianBound
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.orders.plans import OrderIncumbent
from psle_opt.solvers.orders.problem import COMPLETION, MAKESPAN, Problem, typical_durations
from psle_opt.solvers.orders.set_partitioning.search import ColumnSearch
from psle_opt.solvers.runtime.task import Task


def run_bnb(task: Task) -> None:
    """Search until the incumbent is proved, time is up or, with no limit, the budget is spent."""
    _search(task, math.inf if task.is_limit_given else PARAMS.default_work)


def run_h3(task: Task) -> None:
    """Begin the search of ``bnb``, on a budget that is linear in the pieces."""
    _search(task, PARAMS.h3_work + PARAMS.h3_piece_work * len(task.instance.pieces.job))


def lower_bound(task: Task, _precision: float) -> float:
    """The bound that ``h3`` proves, or only the simple one beside another heuristic's schedule."""
    if task.best is not None:
        return max(task.bound, instance_bound(task.instance))
    run_h3(task)
    return task.bound


def _search(task: Task, budget: float) -> None:
    task.on_slow = None  # the budget or the user's own limit ends this search
    best, limit = OrderIncumbent(task), task.time_limit
    # Making a schedule of a large plan, and verifying it, take time too.
    task.time_limit -= min(PARAMS.finishing_seconds * len(best.problem.together), limit / 2)
    _start(best)
    if task.bound < math.inf and not task.should_stop():
        annealing, work, is_open = Annealing(best), 0, True
        while is_open:
            if not best.is_proved:
                work += _narrow_gap(best, annealing, budget * (1 - PARAMS.tie_share) - work)
            was_proved = best.is_proved
            work += _break_ties(best, annealing, work)
            # Earlier ends have less rounding, which a proof may have needed.
            is_open = was_proved and not best.is_proved
        task.stats["work"] = work
    task.time_limit = limit
    best.publish()


def _break_ties(best: OrderIncumbent, annealing: Annealing, searched: int) -> int:
    """Give the ties their share of the work ``searched``. Returns the work done."""
    task, n, work = best.task, len(best.problem.together), 0
    budget = max(searched * PARAMS.tie_share, min(PARAMS.tie_work * n * n, PARAMS.most_tie_work))
    for spent in annealing.break_ties(min(budget, task.remaining() * PARAMS.work_per_second)):
        work += spent
        if task.should_stop():
            break
    annealing.offer()
    return work


def _start(best: OrderIncumbent) -> None:
    """Find the first plans and the first bound."""
    task, problem = best.task, best.problem
    dispatching.dispatch(best, dispatching.earliest_due_date(problem))
    if task.bound == math.inf or task.should_stop():
        return
    best.prove(instance_bound(task.instance))
    dispatching.dispatch(best, dispatching.apparent_tardiness_cost(problem))
    for rule in _other_rules(problem):
        if task.should_stop():
            break
        dispatching.try_rule(best, rule)


def _other_rules(problem: Problem) -> Iterator[dispatching.Priorities]:
    """Rules that suit the objective, or that keep each family together."""
    table, p = problem.table, typical_durations(problem)
    if problem.objective == MAKESPAN:
        yield dispatching.in_order_of(table.release, -p)
        yield dispatching.in_order_of(table.release, table.time)
    elif problem.objective == COMPLETION:
        yield dispatching.apparent_tardiness_cost(problem)._replace(critical=np.zeros(len(p)))
    else:
        for look_ahead in PARAMS.other_look_aheads:
            yield dispatching.apparent_tardiness_cost(problem, look_ahead)
    if table.family.any():
        yield dispatching.in_order_of(table.family, table.due, table.release)


def _narrow_gap(best: OrderIncumbent, annealing: Annealing, budget: float) -> int:
    """Let the algorithms take turns, but leave some time for ties. Returns the work done."""
    task, n = best.task, len(best.problem.together)
    portfolio, work, published = _portfolio_for(best, annealing, budget), 0, 0
    time_limit = task.time_limit - min(task.time_limit * PARAMS.tie_share, PARAMS.tie_seconds)
    second: SecondAnnealing | None = None
    is_cut_short = False
    try:
        while work < budget and not best.is_proved:
            if is_cut_short := task.should_stop() or task.elapsed() > time_limit:
                break
            spent = next(algorithm := portfolio.next(), None)
            if spent is None:
                portfolio.remove(algorithm)
                continue
            portfolio.charge(algorithm, spent, best.value - task.bound)
            work += spent
            if second is not None:
                second.hand_in(work)
            elif best.plan is not None and work > ANNEALING.second_delay:
                second = SecondAnnealing(best, work, budget, time_limit)
            if work - published > PARAMS.publish_piece_work * (n + 100):
                best.publish()
                published = work
    finally:
        if second is not None:
            second.close(is_cut_short)
    annealing.offer()
    return work


def _portfolio_for(best: OrderIncumbent, annealing: Annealing, budget: float) -> Portfolio:
    """The algorithms that suit the instance, each with its share and its delay."""
    portfolio, types = Portfolio(), piece_types(best.problem)
    program, bound = SubsetProgram(best, types), LagrangianBound(best, types)
    share = PARAMS.annealing_share if bound.fits else 1.0
    portfolio.add(annealing.run(math.inf if bound.fits else budget), share)
    delay = min(annealing.first_round / share, PARAMS.longest_delay)
    is_quick = program.fits and program.subsets <= PARAMS.few_subsets
    if family_bound.is_of_use(best.problem):
        portfolio.add(family_bound.family_bound(best), 1.0, delay + PARAMS.bound_delay * is_quick)
    if program.fits:
        portfolio.add(program.run(), 1.0, delay + PARAMS.subsets_delay * (not is_quick))
    if bound.fits:
        columns = ColumnSearch(best, types)
        users = [partial(_round_relaxation, best)] + [columns.run] * columns.fits
        portfolio.add(bound.run(*users), 1.0, delay + PARAMS.bound_delay * is_quick)
    if best.plan is None or budget == best.task.time_limit == math.inf:
        portfolio.add(branch_and_bound(best, types), PARAMS.tree_share, delay + PARAMS.tree_delay)
    return portfolio


def _round_relaxation(best: OrderIncumbent, bound: LagrangianBound) -> Algorithm:
    """Dispatch the pieces in the order in which the relaxation starts them, and anneal that plan.

    It often differs from the incumbent in a way that the walk would not find by itself.
    """
    own, relaxation = OrderIncumbent(best.task.subtask()), bound.relaxation
    starts = relaxation.mean_starts()[relaxation.types.type_of]
    if dispatching.try_rule(own, dispatching.in_order_of(starts)) and own.plan is not None:
        annealing = Annealing(own, (ANNEALING.rounding_heat,))
        work = ANNEALING.rounding_rounds * annealing.first_round
        yield from annealing.run_once(min(work, ANNEALING.most_first_round_work))
        best.consider(own.plan)
