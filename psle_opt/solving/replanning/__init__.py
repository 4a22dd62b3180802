"""Planning again: a solve that starts from a plan for other jobs, machines or quantities.

Read the files in this order:

- `baseline` matches the earlier plan to the problem by name, and tells what has changed since.
- `draft` holds a plan that is being changed, and times one machine's sequence.
- `repair` keeps what it can of the earlier plan, and inserts the other jobs. The backend starts
  from that schedule.
- `stability` takes the backend's schedule, and undoes the moves that gain nothing.
"""

from psle_opt.core.instance import Instance
from psle_opt.solvers.runtime.task import Task
from psle_opt.solving.replanning.baseline import Baseline, Initial
from psle_opt.solving.replanning.repair import repaired
from psle_opt.solving.replanning.stability import stabilised

__all__ = ["Initial", "Replanning"]


class Replanning:
    """What a solve does with ``initial``.

    Attributes
    ----------
    start
        The schedule to start from. It is None if the repair could not keep the side constraints,
        which leaves it to the backend to meet them, or to show that they conflict.
    """

    def __init__(self, initial: Initial, instance: Instance) -> None:
        self._baseline = Baseline(initial, instance)
        self.start = repaired(self._baseline)

    def finish(self, task: Task) -> None:
        """Undo the needless moves in the task's schedule, and record the changes that remain."""
        assert task.best is not None
        found, was_proved = task.best, task.is_proved
        task.best = stabilised(found, self._baseline, self.start)
        if was_proved and not task.is_proved:  # The proof had no room for the last digits.
            task.best = found
        task.stats["changes"] = self._baseline.changes(task.best).to_dict()
