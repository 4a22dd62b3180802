"""The ``bnb`` backend."""

from psle_opt.solvers.bnb.heuristic import opening
from psle_opt.solvers.task import Task


def run(task: Task) -> None:
    """Search until the best plan is proved or time is up."""
    search = opening(task)
    search.sweeper.is_timed = True
    while not task.is_proved and not task.should_stop() and search.step():
        search.publish()
    search.publish()
