"""A second walk, which runs beside the portfolio and hands it plans."""

import math

from psle_opt.solvers.common.background import Background
from psle_opt.solvers.common.work_sharing import Algorithm
from psle_opt.solvers.orders.annealing.parameters import ANNEALING
from psle_opt.solvers.orders.annealing.search import Annealing
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.orders.plans import OrderIncumbent, Plan
from psle_opt.solvers.runtime.task import Task
from psle_opt.versions import cores


class SecondAnnealing:
    """Annealing with an incumbent and random numbers of its own, in the `Background`.

    The portfolio asks for less work than it has done itself, so it seldom has to wait.

    A large plan gains most from one long round. So if time and not work is to end the search, the
    last round cools by the clock. Its plans count only once the search is cut short, and so a
    search that ends by itself stays reproducible.

    Parameters
    ----------
    best
        The portfolio's incumbent, which must have a plan.
    start, budget
        The portfolio's work so far, and when it will stop.
    time_limit
        When the portfolio will stop, on its task's clock.
    """

    def __init__(self, best: OrderIncumbent, start: int, budget: float, time_limit: float) -> None:
        assert best.plan is not None
        task, self._best, self._start = best.task, best, start
        seed, started = task.seed + 2**20 + 1, task.started
        self._own = OrderIncumbent(
            Task(task.instance, task.gap, time_limit, seed=seed, started=started)
        )
        self._own.consider(best.plan)
        self._annealing = Annealing(self._own, ANNEALING.second_heats)
        self._reproducible = self._handed_in = self._own.plan
        algorithm = self._run(ANNEALING.second_pace * (budget - start))
        has_thread = (task.threads or cores()) > 1
        self._background = Background(algorithm, lambda: self._reproducible, has_thread)

    def hand_in(self, work: int) -> None:
        """Give the portfolio's incumbent the plan that is due after this much work of its own."""
        due = ANNEALING.second_pace * (work - self._start)
        self._consider(self._background.finding_after(due, self._best.task))

    def close(self, is_cut_short: bool) -> None:
        """Stop. If time or the user ended the search, hand in the best plan of all."""
        self._background.close()
        if is_cut_short:
            self._annealing.offer()
            self._consider(self._own.plan)

    def _consider(self, plan: Plan | None) -> None:
        if plan is not None and plan is not self._handed_in:
            self._handed_in = plan
            self._best.consider(plan)

    def _run(self, budget: float) -> Algorithm:
        untimed, work = math.inf, 0
        if budget == math.inf and len(self._own.problem.together) >= ANNEALING.timed_pieces:
            untimed = self._own.task.time_limit * PARAMS.work_per_second * ANNEALING.untimed_share
        for spent in self._annealing.run(min(budget, untimed)):
            self._reproducible, work = self._own.plan, work + spent
            yield spent
            if work > 1.05 * untimed:
                break
        yield from self._annealing.run_to_the_limit()
        yield from self._annealing.run()
