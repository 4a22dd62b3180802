"""Running one backend: its settings, Ctrl-C, and the verified result."""

import math
import signal
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from types import FrameType
from typing import Any

from psle_opt.core.errors import InputError, SolverError, VerificationError
from psle_opt.core.instance import Duration, Instance
from psle_opt.core.objective import gap_between
from psle_opt.core.values import real, seconds, show, whole
from psle_opt.core.verifier import verify
from psle_opt.results.record import Status
from psle_opt.results.result import Result
from psle_opt.solvers import Backend
from psle_opt.solvers.runtime import clock
from psle_opt.solvers.runtime.task import Task, rounding_margin


def make_task(
    instance: Instance,
    backend: Backend,
    *,
    time_limit: Duration | None = None,
    gap: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    options: Mapping[str, Any] | None = None,
) -> Task:
    """Validate the settings of a solve."""
    if options is not None and not isinstance(options, Mapping):
        raise InputError(f"options is {show(options)}; give a dict")
    backend.fitted_to(instance).check(instance.n, options or {})
    limit = math.inf if time_limit is None else seconds(time_limit, "time_limit")
    if limit < 0:
        raise InputError(f"time_limit is {show(time_limit)}; it cannot be negative")
    tolerance = backend.gap if gap is None else real(gap, "gap")
    if not 0 <= tolerance < 1:
        raise InputError(f"gap is {show(gap)}; it must be at least 0 and below 1")
    size = instance.n + (len(instance.pieces.job) if instance.has_orders else 0)
    provable = min(1e-9, max(1e-12, 16 * rounding_margin(size)))  # the limit of floats
    task = Task(
        instance,
        gap=max(tolerance, provable),
        time_limit=limit,
        threads=None if threads is None else whole(threads, "threads", 1, 1024),
        seed=whole(seed, "seed", 0),
        options=dict(options or {}),
        is_limit_given=time_limit is not None,
    )
    if time_limit is None:
        task.on_slow = partial(_warn_of_slowness, backend.name)
    return task


def _warn_of_slowness(backend: str, task: Task) -> None:
    if task.time_limit < math.inf:  # the user's own solver brought one
        return
    gap = f"the gap so far is {gap_between(task.value, task.bound):.1e}"
    warnings.warn(
        f"{backend} has run for {task.elapsed():.0f} s and has no time limit; "
        f"{'it has no schedule yet' if task.best is None else gap}. A proof can take very long: "
        "pass time_limit= or a wider gap=, or press Ctrl-C for the best schedule so far",
        stacklevel=2,
    )


@contextmanager
def catching_ctrl_c(on_ctrl_c: Callable[[], None]) -> Iterator[None]:
    """Turn Ctrl-C inside the block into a call of ``on_ctrl_c``.

    Solvers then stop at a point of their own choosing. A second Ctrl-C, or one during compilation,
    abandons the block at once. A handler that the program installed is left in place.
    """
    pressed = False

    def handle(_signal: int, _frame: FrameType | None) -> None:
        nonlocal pressed
        again, pressed = pressed, True
        on_ctrl_c()
        if again or clock.is_paused():
            raise KeyboardInterrupt

    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, handle)
    try:
        yield
    except KeyboardInterrupt:
        on_ctrl_c()
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def conclude(task: Task, backend: str) -> Result:
    """The verified result of a finished task."""
    runtime = task.elapsed()
    if task.best is None:
        raise SolverError(f"the {backend} backend returned no schedule")
    verify(task.best)
    if task.best.instance != task.instance:
        raise VerificationError([f"the {backend} backend scheduled another instance"])
    if task.bound > task.value * (1 + max(1e-9, task.gap)) + task.best.rounding:
        raise SolverError(
            f"the {backend} backend claims the bound {task.bound!r}, "
            f"above its own schedule's {task.instance.objective} {task.value!r}"
        )
    return Result(
        schedule=task.best,
        lower_bound=min(task.bound, task.value),
        status=Status.OPTIMAL if task.is_proved else Status.FEASIBLE,
        backend=backend,
        runtime=runtime,
        stats=task.stats,
        checks={"verify": {"status": "passed"}},
    )
