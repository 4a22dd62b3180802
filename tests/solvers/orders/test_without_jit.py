"""The kernels for orders as plain Python, which is how a debugger and a coverage run see them."""

import json

import pytest

from psle_opt import Instance
from psle_opt.constraints import keep_apart, keep_together
from psle_opt.solvers.orders import backends, enumeration
from psle_opt.solvers.orders.annealing.search import Annealing
from tests.cases import ROOT
from tests.orders.problems import OBJECTIVES
from tests.solvers.orders.cases import book, incumbent
from tests.solvers.orders.engines import run_alone
from tests.support import run_python


def outcomes():
    """Values and bounds from each algorithm on its own."""
    for objective in OBJECTIVES:
        rules = [keep_apart(0, 1), keep_together(2, 3)]
        instance = Instance.of(**book(0, 4, 2, objective, families=2), constraints=rules)
        best = incumbent(instance)
        backends._start(best)
        yield best.value
        yield sum(Annealing(best).run_once(2e4))
        yield run_alone("paths", instance, 2e6).task.bound
        yield from (run_alone(method, instance).value for method in ("subsets", "tree"))
        yield run_alone("families", instance).task.bound
        enumeration.run(best.task)
        yield best.task.bound


def test_they_give_the_same_results_and_no_warning(monkeypatch):
    compiled = list(map(float, outcomes()))
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    done = run_python(f"from {__name__} import *; print(list(map(float, outcomes())))", ROOT)
    assert done.stderr == ""
    assert json.loads(done.stdout) == pytest.approx(compiled, rel=1e-9)
