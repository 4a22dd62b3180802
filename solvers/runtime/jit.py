"""Compiling kernels with numba.

Kernels may call each other, any `helper` or `inner` function, and those of `psle_opt.core.rules`.
"""

import gc
import logging
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from psle_opt.core import rules
from psle_opt.solvers.runtime import clock

F = TypeVar("F", bound=Callable[..., Any])

_log = logging.getLogger("psle_opt")


def _known(**options: object) -> dict[str, object]:
    """Those of numba's private options that this version of it has. They only save time."""
    target = getattr(sys.modules.get("numba.core.cpu"), "CPUTargetOptions", None)
    return {name: value for name, value in options.items() if getattr(target, name, None)}


# Kernels allocate nothing, so they need no reference counts, which slow down every inner call.
_OPTIONS = {"error_model": "numpy", **_known(_nrt=False)}


def kernel(function: F) -> F:
    """Compile on first use, and cache on disk where possible.

    A kernel releases the GIL. It cannot create arrays: its caller passes them in. With
    ``NUMBA_DISABLE_JIT=1`` it runs as plain Python, for a debugger or to measure coverage.
    """
    if numba.config.DISABLE_JIT:  # compiled code is silent about overflow and infinities too
        return np.errstate(all="ignore")(function)
    compiled = numba.njit(function, nogil=True, **_known(no_cfunc_wrapper=True), **_OPTIONS)
    # No folder may be writable, the sources may be in doubt, or numba may have changed inside.
    with suppress(Exception):
        from psle_opt.solvers.runtime.kernel_cache import KernelCache

        compiled._cache = KernelCache(function)
    return cast(F, compiled)


def helper(function: F) -> F:
    """Let kernels call this function, which stays plain Python elsewhere."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


def inner(function: F) -> F:
    """As `helper`, for a long function, which stays a call in compiled code.

    It compiles much faster than a `kernel`, since it needs no entry from Python.
    """
    return cast(F, register_jitable(**_OPTIONS)(function))


class _PauseClock(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        clock.pause()

    def on_end(self, _: Any) -> None:
        clock.resume()


def _is_ours(compiling: Any) -> bool:
    return (compiling.data["dispatcher"].py_func.__module__ or "").startswith("psle_opt")


class _PauseCollector(event.Listener):  # type: ignore[misc]
    """Holds the garbage collector back while a kernel compiles, which it would slow down.

    Compiling makes millions of objects, and each full collection visits them all. Numba sends
    these events under its compiler lock, so only one thread is here at a time.
    """

    paused_by: object = None

    def on_start(self, compiling: Any) -> None:
        if self.paused_by is None and gc.isenabled() and _is_ours(compiling):
            self.paused_by = compiling.data
            gc.disable()

    def on_end(self, compiling: Any) -> None:
        if self.paused_by is compiling.data:
            self.paused_by = None
            gc.enable()


class _AnnounceOnce(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, compiling: Any) -> None:
        if _is_ours(compiling) and not self.announced:
            self.announced = True
            _log.info("compiling the solver; only the first run waits for this")

    def on_end(self, _: Any) -> None:
        """Nothing follows a compilation."""


event.register("numba:compiler_lock", _PauseClock())
event.register("numba:compile", _PauseCollector())
event.register("numba:compile", _AnnounceOnce())
for _rule in (rules.split_head, rules.split_makespan, rules.place):
    helper(_rule)
