"""`solve_model`: from a model with side constraints to a verified result."""

import math
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from psle_opt.core.errors import InputError, SolverError, VerificationError
from psle_opt.core.values import show
from psle_opt.models import Model
from psle_opt.results.result import Result
from psle_opt.solvers import BACKENDS
from psle_opt.solvers.task import Task
from psle_opt.solving.api import execute
from psle_opt.solving.running import make_task


def solve_model(
    model: Model,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    check: bool = True,
    display: bool = False,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Find the shortest schedule that meets a model's constraints. The model is left as it is.

    Parameters
    ----------
    model
        A model from `psle_opt.models.build`.
    time_limit, gap, threads, seed, check, display
        As for `psle_opt.solve`. The native algorithms know no side constraints, so the
        cross-check holds the schedule only to their lower bounds.
    options
        For a MILP, ``{"solver": pulp_solver}`` replaces HiGHS.

    Raises
    ------
    SolverError
        If no schedule meets the constraints, or none was found in time.
    """
    if not isinstance(model, Model):
        raise InputError(f"model is {show(model)}; give a model from psle_opt.models.build")
    backend, formulation = BACKENDS[model.kind], model._formulation
    task = make_task(
        model.instance,
        backend,
        time_limit=time_limit,
        gap=gap,
        threads=threads,
        seed=seed,
        options=options,
    )
    if "formulation" in task.options:
        raise InputError("solve_model takes no formulation option: the model is already built")
    if model.problem is not formulation.problem or not formulation.minimises_makespan():
        raise InputError(
            "solve_model needs the model's own problem and objective, the least makespan; "
            "for another objective, hand model.problem to a solver yourself"
        )
    task.stats["side_constraints"] = True

    def load() -> Callable[[Task], None]:
        module = import_module(backend.module, "psle_opt.solvers")

        def run(task: Task) -> None:
            module.run_built(task, formulation, model._read)
            _check_outcome(task, model)

        return run

    return execute(task, backend.name, load, check=check, display=display, constrained=True)


def _check_outcome(task: Task, model: Model) -> None:
    if task.best is not None:
        if broken := model.broken_constraints(task.best):
            raise VerificationError([f"a side constraint is broken: {text}" for text in broken])
    elif task.bound == math.inf:
        raise SolverError("the model is infeasible: no schedule meets all of its side constraints")
    elif not task.interrupted:
        raise SolverError(
            "the solver stopped before it found a schedule that meets the side constraints; "
            "allow it more time"
        )
