"""``bnb``, ``h3`` and the lower bound for teams.

All three start from the simple bounds and the list schedules, and then run the same portfolio of
algorithms. They differ only in their budget of work.

Where jobs can be split, the plans without a split are left to a search of their own. It is the very
search that the instance would get if no job could be split, with the same budget, and it goes on
until none of its plans can beat the incumbent. So allowing splits never costs a better plan. Branch
and price then bounds only the plans that split a job, and the lower of the two bounds counts.
"""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from itertools import chain

from psle_opt.core.schedule import Schedule
from psle_opt.solvers.common.work_sharing import Algorithm, Portfolio
from psle_opt.solvers.general.bounds import instance_bound, simple_bound
from psle_opt.solvers.general.list_scheduling import list_schedule
from psle_opt.solvers.general.plans import TeamIncumbent
from psle_opt.solvers.parallel.annealing.search import Annealing
from psle_opt.solvers.parallel.branch_and_bound.cardinality_vectors import estimate_vectors
from psle_opt.solvers.parallel.branch_and_bound.search import BranchAndBound, fits_in_memory
from psle_opt.solvers.parallel.branch_and_price.search import BranchAndPrice
from psle_opt.solvers.parallel.parameters import PARAMS
from psle_opt.solvers.parallel.unconstrained import solve_unconstrained
from psle_opt.solvers.runtime.task import Task
from psle_opt.versions import cores


def run_bnb(task: Task) -> None:
    """Search until the incumbent is proved, time is up or, with no limit, the budget is spent."""
    _solve(task, math.inf if task.is_limit_given else PARAMS.default_work)


def run_h3(task: Task) -> None:
    """Begin the search of ``bnb``, on a budget that is linear in n."""
    n, early = task.instance.n, min(task.instance.n, PARAMS.h3_early_jobs)
    _solve(task, PARAMS.h3_work + PARAMS.h3_job_work * n + PARAMS.h3_early_job_work * early)


def lower_bound(task: Task, _precision: float) -> float:
    """The bound that ``h3`` proves, or only the simple one beside another heuristic's schedule."""
    if task.best is not None:
        return task.bound or instance_bound(task.instance)
    run_h3(task)
    return task.bound


def _solve(task: Task, budget: float) -> None:
    task.on_slow = None  # the budget or the user's own limit ends this search
    best, published = TeamIncumbent(task), -math.inf
    n, m, task.stats["work"] = task.instance.n, task.instance.m, 0
    interval = PARAMS.publish_job_work * n + PARAMS.publish_machine_work * m
    has_thread = (task.threads or cores()) > 1
    with ThreadPoolExecutor(1, "psle_opt") if has_thread else nullcontext() as second_thread:
        for work in _Search(best, budget, second_thread).run():
            task.stats["work"] += int(work)
            if task.stats["work"] - published > interval:
                best.publish()
                published = task.stats["work"]
    best.publish()


class _Search:
    """One instance's portfolio. The second thread, if there is one, changes only its speed."""

    def __init__(self, best: TeamIncumbent, budget: float, second_thread: Executor | None) -> None:
        self._best, self._budget, self._second_thread = best, budget, second_thread
        self._portfolio, self._annealing = Portfolio(), Annealing(best)
        self._walk, can_split = self._annealing.run(), best.problem.splittable.any()
        self._tree_search, self._pricing = self._branch_and_bound(), self._branch_and_price()
        self._unsplit = self._search_unsplit(best.task.best) if can_split else None
        # The bounds of branch and price, and of the search without splits. The lower one holds.
        self._bounds = {"priced": 0.0, "unsplit": 0.0 if can_split else math.inf}

    def run(self) -> Algorithm:
        """Search until the incumbent is proved, the task must stop, or the budget is spent."""
        best, task, portfolio = self._best, self._best.task, self._portfolio
        best.prove(simple_bound(best.problem))
        list_schedule(best, longest_first=True)
        if task.bound == math.inf:
            return
        if not task.should_stop():
            list_schedule(best, longest_first=False)
        yield 0

        self._choose_algorithms()
        work, lead, is_beside = 0, 0.0, False  # the lead is the annealing's over the others
        while not task.should_stop() and task.bound < best.value * (1 - task.gap):
            if work >= self._budget or (self._bounds["priced"] >= best.cutoff and self._unsplit):
                is_beside = False
                for member in list(portfolio.shares):
                    if member is not self._unsplit:
                        portfolio.remove(member)
            elif work >= PARAMS.one_thread_work and self._walk in portfolio.shares:
                portfolio.remove(self._walk)
                self._annealing.second_thread, is_beside = self._second_thread, True
            if is_beside and (lead <= 0 or not portfolio.shares):
                spent = next(self._walk, 0)
                work, lead, is_beside = work + spent, lead + spent, spent > 0
            elif not portfolio.shares:
                return
            elif (spent := next(member := portfolio.next(), -1)) < 0:
                portfolio.remove(member)
                continue
            else:
                portfolio.charge(member, spent, best.value - task.bound)
                # The search without splits has its own budget and its own annealing.
                work += spent * (member is not self._unsplit)
                if member is not self._unsplit or self._pricing not in portfolio.shares:
                    lead -= PARAMS.annealing_pace * spent * is_beside
            yield spent

    def _choose_algorithms(self) -> None:
        """Let the algorithms that suit the instance join, each with its share and its delay."""
        best, portfolio, n = self._best, self._portfolio, self._best.task.instance.n
        portfolio.add(self._walk)
        delay = PARAMS.head_start + PARAMS.head_start_job_work * min(n, 100)
        is_small = fits_in_memory(best.problem) and estimate_vectors(best) * n < PARAMS.few_vectors
        if fits_in_memory(best.problem):
            share = PARAMS.small_share if is_small else PARAMS.large_share
            is_tiny = is_small and n <= PARAMS.few_jobs
            late = 0 if is_small else PARAMS.large_cell_delay * n * best.task.instance.m
            portfolio.add(self._tree_search, share, delay / 10 if is_tiny else delay + late)
        if best.task.instance.is_pair:
            portfolio.add(solve_unconstrained(best), 1.0, delay + PARAMS.unconstrained_delay)
        delay += PARAMS.branch_and_price_delay * is_small
        portfolio.add(self._pricing, PARAMS.branch_and_price_share, delay)
        if self._unsplit is not None:
            portfolio.add(self._unsplit, PARAMS.unsplit_share, delay)

    def _branch_and_bound(self) -> Algorithm:
        """Make the tables only at the first turn, and lower the share if no proof comes soon."""
        shares, done = self._portfolio.shares, 0
        for work in BranchAndBound(self._best).run():
            if (done := done + work) > PARAMS.small_patience:
                shares[self._tree_search] = min(shares[self._tree_search], PARAMS.later_share)
            yield work

    def _branch_and_price(self) -> Algorithm:
        search = BranchAndPrice(self._best, self._annealing.improve)
        for work in search.run():
            self._prove("priced", search.bound)
            yield work

    def _search_unsplit(self, initial: Schedule | None) -> Algorithm:
        """Search the plans without a split, until none of them can beat the incumbent."""
        best, task, handed_in = self._best, self._best.task, None
        initial = None if initial is None or initial.splits else initial
        own = TeamIncumbent(task.subtask(replace(task.instance, min_part=math.inf), best=initial))
        for work in chain(_Search(own, self._budget, self._second_thread).run(), [0]):
            if own.plan is not None and own.plan is not handed_in:
                best.consider(handed_in := own.plan)
            self._prove("unsplit", own.task.bound)
            yield work
            if own.task.bound >= best.value * (1 - task.gap):
                return

    def _prove(self, plans: str, bound: float) -> None:
        self._bounds[plans] = bound
        self._best.task.prove(min(self._bounds.values()))
