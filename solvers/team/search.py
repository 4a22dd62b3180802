"""The ``bnb`` and ``h3`` backends for teams."""

from psle_opt.solvers.task import Task
from psle_opt.solvers.team.bounds import plain_bound
from psle_opt.solvers.team.problem import prepare


def team_bound(task: Task) -> float:
    """A lower bound."""
    return plain_bound(prepare(task.instance)[0])
