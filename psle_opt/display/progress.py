"""Live progress on standard error.

A terminal gets one line, redrawn in place, that all running solves share. A log gets a new line
every few seconds. Each solve leaves one last line behind.
"""

import math
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import perf_counter

from psle_opt.core.objective import gap_between
from psle_opt.results.wording import figure
from psle_opt.solvers.runtime.task import Task

REDRAW_SECONDS = 0.1
LOG_SECONDS = 2.0


class _Board:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.running: list[Callable[[], str]] = []
        self.drawn = 0

    def redraw(self) -> None:
        with self.lock:
            text = " | ".join(status() for status in self.running)
            text = text[: shutil.get_terminal_size().columns - 1]
            _write(f"\r{text:<{self.drawn}}")
            self.drawn = len(text)

    @contextmanager
    def cleared(self) -> Iterator[None]:
        with self.lock:
            if self.drawn:
                _write(f"\r{' ' * self.drawn}\r")
                self.drawn = 0
            yield

    def log(self, line: str) -> None:
        with self.cleared():
            _write(f"{line}\n")


_board = _Board()
cleared = _board.cleared
"""A context manager in which a message can be printed without running into the live line."""


def _write(text: str) -> None:
    with suppress(OSError, ValueError, AttributeError):  # a closed stream must not stop a solve
        sys.stderr.write(text)
        sys.stderr.flush()


def on_terminal() -> bool:
    """Whether standard error is a terminal."""
    with suppress(ValueError, AttributeError):
        return sys.stderr.isatty()
    return False


def _status(task: Task, backend: str, seconds: float) -> str:
    best, bound = task.value, task.bound
    has_best, has_bound = math.isfinite(best), bound > 0
    gap = f"{gap_between(best, bound):.1e}" if has_best and has_bound else "-"
    return (
        f"{backend}: best {figure(best) if has_best else '-'}  "
        f"bound {figure(bound) if has_bound else '-'}  gap {gap}  time {seconds:.1f} s"
    )


@contextmanager
def live_progress(task: Task, backend: str) -> Iterator[None]:
    """Show the task's best value, bound, gap and wall time while the block runs."""
    started, done, in_place = perf_counter(), threading.Event(), on_terminal()

    def status() -> str:
        return _status(task, backend, perf_counter() - started)

    def refresh() -> None:
        while not done.wait(REDRAW_SECONDS if in_place else LOG_SECONDS):
            if in_place:
                _board.redraw()
            else:
                _board.log(status())

    thread = threading.Thread(target=refresh, name="psle_opt progress", daemon=True)
    with _board.lock:
        _board.running.append(status)
    try:
        thread.start()
        yield
    finally:
        done.set()
        with _board.lock:
            _board.running.remove(status)
        if thread.is_alive():
            thread.join()
        _board.log(status())
