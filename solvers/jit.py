"""Compiling kernels with numba.

Kernels may call the functions of `psle_opt.core.rules`. Numba's cache only notices changes to a
kernel's own file: after editing a function that kernels elsewhere call, delete the
``__pycache__`` folders under solvers/.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from psle_opt.core import rules
from psle_opt.solvers import clock

F = TypeVar("F", bound=Callable[..., Any])

_log = logging.getLogger("psle_opt")

# Kernels allocate nothing, so they need no reference counts, which slow down every inner call.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def kernel(function: F) -> F:
    """Compile on first use, and cache on disk where possible.

    A kernel releases the GIL. It cannot create arrays: its caller passes them in.
    """
    options = {"nogil": True, "no_cfunc_wrapper": True, **_OPTIONS}
    try:
        return cast(F, numba.njit(function, cache=True, **options))
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return cast(F, numba.njit(function, **options))


def helper(function: F) -> F:
    """Let kernels call this function, which stays plain Python elsewhere."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


class _PauseClock(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        clock.pause()

    def on_end(self, _: Any) -> None:
        clock.resume()


class _AnnounceOnce(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, compiling: Any) -> None:
        module = compiling.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("psle_opt") and not self.announced:
            self.announced = True
            _log.info("compiling the solver; only the first run waits for this")

    def on_end(self, _: Any) -> None:
        """Nothing follows a compilation."""


event.register("numba:compiler_lock", _PauseClock())
event.register("numba:compile", _AnnounceOnce())
for _rule in (rules.split_head, rules.split_makespan, rules.place):
    helper(_rule)
