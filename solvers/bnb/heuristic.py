"""The ``h3`` backend: the start of the exact search, on a budget that is linear in n."""

from psle_opt.solvers.bnb.search import Search
from psle_opt.solvers.task import Task


def opening(task: Task) -> Search:
    """Search until the budget is spent."""
    search = Search(task)
    budget = 20_000_000 + 4_000 * task.instance.n
    while search.work < budget and not task.interrupted and search.step():
        pass
    search.publish()
    return search


def run(task: Task) -> None:
    """Solve heuristically."""
    opening(task)
