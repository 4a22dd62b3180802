"""``psle-opt solve``."""

from psle_opt.api import solve
from psle_opt.cli import console
from psle_opt.cli.options import ProblemOptions, TimeLimit


def command(problem: ProblemOptions, backend: str = "bnb", time_limit: TimeLimit = 60.0) -> None:
    """Find the plan with the least makespan."""
    p, a, min_part = problem.load()
    console.emit(str(solve(p, a, backend, min_part=min_part, time_limit=time_limit)))
