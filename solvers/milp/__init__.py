"""The ``milp`` backend: a PuLP model, solved by HiGHS or by the user's PuLP solver."""

from collections.abc import Sequence

from psle_opt.models.baseline import BaselineMilp
from psle_opt.models.data import Case, ModelData
from psle_opt.models.milp import PulpFormulation, StaircaseMilp
from psle_opt.solvers.by_cases import (
    CaseSearch,
    Loaded,
    checkpoint,
    chosen_formulation,
    start_from_heuristics,
)
from psle_opt.solvers.milp.highs import HighsEngine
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
    data = ModelData(task.instance)

    def load(cases: Sequence[Case]) -> Loaded:
        formulation = build(data, cases, checkpoint(task))
        return Loaded(HighsEngine(task, formulation), formulation.read)

    start_from_heuristics(task)
    CaseSearch(task, data, load, separately=separately).run()
