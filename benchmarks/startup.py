"""How long the command line takes to start."""

import os
import subprocess
import sys
import tempfile
from statistics import median
from time import perf_counter
from typing import NamedTuple

SOLVER_LIBRARIES = ("numba", "ortools", "highspy", "pulp")

_FIVE_JOBS = "-m", "psle_opt", "solve", "--times", "1,2,3,4,5", "-a", "-1"
_HELP = "-c", "import sys, psle_opt.cli; psle_opt.cli.main(['--help']); print(*sys.modules)"


class StartUp(NamedTuple):
    """Seconds for a five-job command, and the solver libraries that ``--help`` loads."""

    first: float
    warm: float
    loaded: list[str]


def measure_start_up(repeats: int) -> StartUp:
    """Run the command with no compiled kernels, then take the median of ``repeats`` more runs."""
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        first, *warm = (_run(_FIVE_JOBS, environment)[0] for _ in range(1 + repeats))
        modules = _run(_HELP, environment)[1].splitlines()[-1].split()
    return StartUp(first, median(warm), [name for name in SOLVER_LIBRARIES if name in modules])


def _run(arguments: tuple[str, ...], environment: dict[str, str]) -> tuple[float, str]:
    start = perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True, check=True
    )
    return perf_counter() - start, done.stdout
