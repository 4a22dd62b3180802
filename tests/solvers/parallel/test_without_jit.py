"""The team kernels as plain Python, which is how a debugger and a coverage run see them."""

import json
import math
from itertools import islice

import pytest

from psle_opt import Machine, solve
from psle_opt.constraints import keep_apart, keep_together, limit_jobs, only_on
from psle_opt.solvers.parallel.annealing.search import Annealing
from psle_opt.solvers.parallel.branch_and_price.search import BranchAndPrice
from tests.cases import ROOT
from tests.solvers.teams import incumbent
from tests.support import run_python

RULES = [only_on(0, 1, 2), keep_apart(1, 2), keep_together(3, 4), limit_jobs(2, 3)]
TEAMS = [
    {"p": [3, 5, 8, 13, 21, 22, 40], "a": -0.322, "machines": 3},
    {"p": [2, 9, 9, 14, 30], "a": -1, "machines": 2, "constraints": RULES},
    {"p": [1e-3, 2, 7, 900], "a": -2, "machines": [Machine(), Machine(speed=40)], "min_part": 0.5},
]


def outcomes():
    """Values and bounds from each algorithm on its own, and from each backend."""
    for arguments in TEAMS:
        best = incumbent(arguments)
        yield sum(islice(Annealing(best).run(), 26)), best.value
        best = incumbent(arguments)
        search = BranchAndPrice(best, Annealing(best).improve)
        yield sum(islice(search.run(), 3)), best.value, search.bound
        for backend in ("bnb", "enum", "lpt"):
            result = solve(**arguments, backend=backend, check=False, time_limit=math.inf)
            yield result.makespan, result.lower_bound


def test_they_give_the_same_results_and_no_warning(monkeypatch):
    compiled = [float(number) for each in outcomes() for number in each]
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    code = f"from {__name__} import *; print([float(x) for each in outcomes() for x in each])"
    done = run_python(code, ROOT)
    assert done.stderr == ""
    assert json.loads(done.stdout) == pytest.approx(compiled, rel=1e-9)
