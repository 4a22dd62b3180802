"""Running an algorithm on a second thread, with results that do not depend on its speed."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

from psle_opt.solvers.common.work_sharing import Algorithm
from psle_opt.solvers.runtime import clock
from psle_opt.solvers.runtime.task import POLL_SECONDS, Task

T = TypeVar("T")


class Background(Generic[T]):
    """An algorithm that needs no input, so it may run ahead of the search that uses its findings.

    Each finding is stamped with the work done by then, and the search asks for findings by their
    stamps. So it sees the same, whichever thread is faster, and also if there is only one.

    Parameters
    ----------
    algorithm
        It must share nothing that is written with the rest of the search.
    finding
        Gives what the algorithm has found so far. A new finding must be a new object.
    has_thread
        Whether it gets a thread. If not, it runs whenever it is asked for its findings.
    """

    def __init__(self, algorithm: Algorithm, finding: Callable[[], T], has_thread: bool) -> None:
        self._algorithm, self._finding = algorithm, finding
        self._log: deque[tuple[int, T]] = deque([(0, finding())])
        self._work, self._is_open, self._turned = 0, True, threading.Condition()
        self._error: BaseException | None = None
        self._thread: threading.Thread | None = None
        if has_thread:
            arguments = (clock.paused_for(),)
            self._thread = threading.Thread(None, self._run, "psle_opt", arguments, daemon=True)
            self._thread.start()

    def finding_after(self, work: float, task: Task) -> T:
        """What was found with up to so much work. It waits for that, unless the task must stop."""
        with self._turned:
            while self._is_open and self._work <= work and not task.should_stop():
                if self._thread is None:
                    self._turn()
                else:
                    self._turned.wait(POLL_SECONDS)
            if self._error is not None:
                raise self._error
            while len(self._log) > 1 and self._log[1][0] <= work:
                self._log.popleft()
            return self._log[0][1]

    def close(self) -> None:
        """Stop the algorithm at the end of its turn, and wait for that."""
        self._is_open = False
        if self._thread is not None:
            self._thread.join()

    def _run(self, paused: float) -> None:
        clock.take_over(paused)
        try:
            while self._is_open:
                self._turn()
        except BaseException as error:
            self._error, self._is_open = error, False

    def _turn(self) -> None:
        spent, found = next(self._algorithm, None), self._finding()
        with self._turned:
            self._work += spent or 0
            if found is not self._log[-1][1]:
                self._log.append((self._work, found))
            self._is_open &= spent is not None
            self._turned.notify()
