"""Compiling leaves the garbage collector as it found it."""

import gc
from contextlib import suppress

import numba
import pytest
from numba.extending import overload

from psle_opt.solvers.runtime import jit


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
@pytest.mark.parametrize("was_on", [True, False])
@pytest.mark.parametrize("fails", [True, False])
def test_the_collector_is_paused_only_while_a_kernel_compiles(was_on, fails):
    seen = []

    def probe():
        """Numba looks up its implementation in the middle of compiling."""

    @overload(probe)
    def look():
        seen.append(gc.isenabled())
        return None if fails else lambda: 1

    def ours():
        return probe()

    ours.__module__ = jit.__name__
    (gc.enable if was_on else gc.disable)()
    try:
        with suppress(numba.TypingError):
            numba.njit(ours)()
        assert (set(seen), gc.isenabled()) == ({False}, was_on)
    finally:
        gc.enable()
