"""The encoding of a plan of orders, its rank, and the incumbent."""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.objective import Objective, rounding_of, value_of
from psle_opt.core.pieces import NONE
from psle_opt.core.schedule import Schedule
from psle_opt.core.timing import pieces_for, time_sequences
from psle_opt.solvers.common.incumbent import Incumbent
from psle_opt.solvers.orders.bounds import granularity
from psle_opt.solvers.orders.problem import Problem, end_of, family_counts, problem_of
from psle_opt.solvers.runtime.jit import kernel
from psle_opt.solvers.runtime.task import Task, rounding_margin

Rank: TypeAlias = tuple[float, ...]
"""The value, then the weighted tardiness, then the last end, as in `Schedule.rank`."""


class Plan(NamedTuple):
    """Every piece in ``order``, and the ``machine`` of each piece by its number.

    Each machine runs its own pieces in that order.
    """

    order: Ints
    machine: Ints

    def by_machine(self) -> "Plan":
        """A copy in which the first machine's pieces come first, and so on."""
        places = self.machine[self.order].argsort(kind="stable")
        return Plan(self.order[places], self.machine.copy())


def plan_of(schedule: Schedule) -> Plan:
    """The plan of a schedule that splits no job."""
    mentions = [*zip(schedule.columns.job.tolist(), schedule.units.tolist(), strict=True)]
    (order,) = pieces_for(schedule.instance, [mentions])
    machine = np.empty_like(order)
    machine[order] = schedule.columns.machine - 1
    return Plan(order, machine)


def ends_of(problem: Problem, plan: Plan) -> Floats:
    """When each piece ends."""
    ends = np.empty(len(plan.order))
    _time(problem, plan.by_machine(), family_counts(problem), ends)
    return ends


@kernel
def _time(problem: Problem, plan: Plan, done: Ints, ends: Floats) -> None:
    table, first = problem.table, 0
    for at in range(len(plan.order)):
        piece = plan.order[at]
        machine, family = plan.machine[piece], table.family[piece]
        if machine != plan.machine[plan.order[first]]:
            for earlier in range(first, at):
                done[table.family[plan.order[earlier]]] = 0
            first = at
        previous = NONE if at == first else plan.order[at - 1]
        free = table.ready[machine] if at == first else ends[previous]
        ends[piece] = end_of(problem, piece, machine, free, previous, done[family])
        done[family] += table.units[piece]


class OrderIncumbent(Incumbent[Plan]):
    """The best plan so far, which all the algorithms of one solve share.

    It trusts them to keep the side constraints, and leaves the check to the verifier.

    Attributes
    ----------
    problem
        The task's instance.
    rank
        That of the best plan. A plan of the same value replaces it if it wins the tie.
    step
        A number of which every value is a whole multiple, or 0.
    """

    def __init__(self, task: Task) -> None:
        super().__init__(task)
        self.problem = problem_of(task.instance)
        self.rank: Rank = (math.inf,) * 3
        self.step = granularity(task.instance)
        self._margin = rounding_margin(len(self.problem.together))
        self._rounding = 0.0
        if task.best is not None and task.instance.has_orders:
            self.consider(plan_of(task.best))
            self._is_published = True

    def _evaluate(self, plan: Plan) -> float:
        return self._rank_of(ends_of(self.problem, plan))[0]

    def _rank_of(self, ends: Floats) -> Rank:
        table, objectives = self.problem.table, (self.task.instance.objective, Objective.TARDINESS)
        values = (value_of(objective, ends, table.due, table.weight) for objective in objectives)
        return *values, float(ends.max())

    def _schedule(self, plan: Plan) -> Schedule:
        edges = np.bincount(plan.machine, minlength=self.task.instance.m).cumsum()
        return time_sequences(self.task.instance, np.split(plan.order, edges[:-1]))

    def consider(self, plan: Plan) -> bool:
        """As in the base class, but break ties, and keep a copy that is sorted by machine."""
        ends, table = ends_of(self.problem, plan), self.problem.table
        if (rank := self._rank_of(ends)) >= self.rank:
            return False
        self.rank, self.value, self.plan = rank, rank[0], plan.by_machine()
        self._rounding = rounding_of(self.task.instance.objective, ends, table.due, table.weight)
        self._is_published = False
        return True

    @property
    def cutoff(self) -> float:
        """Ruling out every plan below this proves the incumbent, even after `prove` rounds down."""
        return min(self.value * (1 - 0.9 * self.task.gap), self.value - 0.99 * self.step)

    @property
    def is_proved(self) -> bool:
        """Whether the task's bound proves the best plan, or shows that there is none."""
        if self.plan is None:
            return self.task.bound == math.inf
        return self.task.bound >= self.value * (1 - self.task.gap) - self._rounding / 2

    def prove(self, bound: float) -> None:
        """Record a bound, less the rounding of a sum of costs, and raised to a possible value."""
        bound *= 1 - self._margin
        if self.step and 0 < bound < self.step * 2.0**50:
            bound = max(bound, math.ceil(bound / self.step) * self.step * (1 - self._margin))
        self.task.prove(bound)
