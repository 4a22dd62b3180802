"""How long the command line takes to start."""

import os
import subprocess
import sys
import tempfile
from statistics import median
from time import perf_counter

SOLVER_LIBRARIES = ("numba", "ortools", "highspy", "pulp")

_FIVE_JOBS = "-m", "psle_opt", "solve", "--times", "1,2,3,4,5", "-a", "-1"
_HELP = "-c", "import sys, psle_opt.cli; psle_opt.cli.main(['--help']); print(*sys.modules)"


def measure_start_up(machines: int, repeats: int) -> tuple[float, float]:
    """Seconds for five jobs with no compiled kernels, and the median of ``repeats`` more runs."""
    command = (*_FIVE_JOBS, "--machines", str(machines))
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        first, *warm = (_run(command, environment)[0] for _ in range(1 + repeats))
    return first, median(warm)


def loaded_by_help() -> list[str]:
    """The solver libraries that ``--help`` loads."""
    modules = _run(_HELP, dict(os.environ))[1].splitlines()[-1].split()
    return [name for name in SOLVER_LIBRARIES if name in modules]


def _run(arguments: tuple[str, ...], environment: dict[str, str]) -> tuple[float, str]:
    start = perf_counter()
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True, check=True
    )
    return perf_counter() - start, done.stdout
