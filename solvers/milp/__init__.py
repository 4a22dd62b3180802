"""The ``milp`` backend: a PuLP model, solved by HiGHS or by the user's PuLP solver."""

from collections.abc import Callable, Sequence
from functools import cache

from psle_opt.models.baseline import BaselineMilp
from psle_opt.models.data import Case, Plan
from psle_opt.models.formulation import Solution
from psle_opt.models.milp import PulpFormulation, StaircaseMilp
from psle_opt.solvers.by_cases import (
    CaseSearch,
    Loaded,
    chosen_formulation,
    solve_by_cases,
)
from psle_opt.solvers.milp.external import ExternalEngine, adopt_solver
from psle_opt.solvers.milp.highs import HighsEngine
from psle_opt.solvers.milp.matrix import MatrixEngine
from psle_opt.solvers.task import Task

# Each formulation's model, and whether its cases are solved separately.
FORMULATIONS: dict[str, tuple[type[PulpFormulation], bool]] = {
    "staircase": (StaircaseMilp, True),
    "single": (StaircaseMilp, False),
    "baseline": (BaselineMilp, False),
}


def run(task: Task) -> None:
    """Solve the task's instance."""
    build, separately = chosen_formulation(task, FORMULATIONS)
    solve_by_cases(task, build, _chosen_engine(task), separately=separately)


def run_built(task: Task, formulation: StaircaseMilp, read: Callable[[Solution], Plan]) -> None:
    """Solve a model that is already built, with whatever has been added to it."""
    engine = _chosen_engine(task)
    whole_model = cache(lambda: engine(task, formulation))

    def load(cases: Sequence[Case]) -> Loaded:
        return Loaded(whole_model().with_flag_set(formulation.stairs.z[cases[0]]), read)

    CaseSearch(task, formulation.data, load, separately=True).run()


def _chosen_engine(task: Task) -> type[MatrixEngine]:
    if task.options.get("solver") is None:
        task.stats["solver"] = "HiGHS"
        return HighsEngine
    adopt_solver(task)
    task.stats["solver"] = task.options["solver"].name
    return ExternalEngine
