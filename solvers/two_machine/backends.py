"""The entry points: the ``h3`` and ``bnb`` backends, and the lower bound."""

import math

from psle_opt.core import rules
from psle_opt.solvers.runtime.task import Task
from psle_opt.solvers.thesis import h1, h2
from psle_opt.solvers.two_machine.bounds.cardinality_tree import CardinalityTree
from psle_opt.solvers.two_machine.bounds.lagrangian import LagrangianBounder
from psle_opt.solvers.two_machine.monitor import SearchMonitor
from psle_opt.solvers.two_machine.parameters import PARAMS
from psle_opt.solvers.two_machine.problem import group_jobs
from psle_opt.solvers.two_machine.search import TwoMachineSearch


def run_h3(task: Task) -> None:
    """Search on a budget that is linear in n, and do no worse than the thesis's H1 and H2.

    The budget is spent whatever the time limit. Only ``task.interrupted`` cuts it short.
    """
    _search_on_budget(task)


def run_bnb(task: Task) -> None:
    """Do what ``h3`` does, and go on until the incumbent is proved optimal or time is up."""
    search = _search_on_budget(task)
    if task.is_proved:
        return
    search.monitor.heeds_time_limit = True
    while not task.is_proved and search.step():
        search.publish()
    search.publish()


def lower_bound(task: Task, precision: float) -> float:
    """The bound of phase 1 alone, to about a relative ``precision``."""
    problem, monitor = group_jobs(task.instance), SearchMonitor(task, heeds_time_limit=True)
    queue = CardinalityTree(LagrangianBounder(problem, precision * PARAMS.root_loss, monitor))
    least = cutoff = math.inf
    while queue.is_worth_branching(cutoff) and not monitor.must_stop():
        if leaf := queue.branch(cutoff):
            least = min(least, leaf.bound)
            cutoff = least * (1 - precision)
    return min(least, queue.bound)


def _search_on_budget(task: Task) -> TwoMachineSearch:
    search = TwoMachineSearch(task)
    while search.is_in_phase1 and search.step():
        pass
    start = search.monitor.work
    while _can_afford_a_node(search, start) and search.step():
        pass
    search.publish()
    # Within a tie of the bound, H1 and H2 could improve on the plan by rounding alone.
    if task.bound < task.makespan * (1 - rules.TIE) and not task.interrupted:
        rival = Task(task.instance)
        h1.run(rival)
        if search.problem.n * len(search.problem.group_times) > PARAMS.max_h2_steps:
            rival.options = {"split": "longest"}
        if not task.interrupted:
            h2.run(rival)
        if rival.best is not None:
            task.offer(rival.best)
            search.incumbent.value = min(search.incumbent.value, task.value)
    return search


def _can_afford_a_node(search: TwoMachineSearch, start: int) -> bool:
    """Whether one more node fits in the budget of ``h3``, which began at the work ``start``."""
    work = search.monitor.work - start + PARAMS.arc_work * search.evaluator.first_arcs
    if work < PARAMS.h3_budget:
        return True
    is_far = search.bound < search.incumbent.value * (1 - PARAMS.h3_gap)
    return is_far and work < PARAMS.h3_budget + PARAMS.h3_budget_per_job * search.problem.n
