"""Preemptive scheduling with a learning effect, on two identical machines or any team.

What is public is declared by `PUBLIC_MODULES`: the names in the ``__all__`` of those modules, with
their documented attributes and methods. Later releases keep them working. Every other module is
an inner part, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

# aliases comes first: a clone without symbolic links needs it to find models and solvers.
from psle_opt import aliases, constraints, curves
from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.errors import (
    CrossCheckError,
    InfeasibleError,
    InputError,
    Interrupted,
    MissingExtraError,
    PsleError,
    SolverError,
    UnsolvedError,
    VerificationError,
)
from psle_opt.core.instance import Instance
from psle_opt.core.jobs import Job
from psle_opt.core.objective import Objective
from psle_opt.core.schedule import Piece, Schedule, Split
from psle_opt.core.team import Machine
from psle_opt.core.timing import evaluate, evaluate_team
from psle_opt.core.verifier import find_faults, verify
from psle_opt.readers import Account, Jobs, Observations, read, read_log, read_team
from psle_opt.results.changes import Changes
from psle_opt.results.record import Status
from psle_opt.results.restoring import load_result
from psle_opt.results.result import Result
from psle_opt.solvers.thesis.dominance import dominant_job
from psle_opt.solvers.thesis.mcnaughton import mcnaughton
from psle_opt.solving.api import lower_bound, solve
from psle_opt.versions import show_versions

PUBLIC_MODULES = (
    "psle_opt",
    "psle_opt.constraints",
    "psle_opt.curves",
    "psle_opt.models",
    "psle_opt.solvers",  # for those who write a backend
)

# A solve needs none of these, so they load on first use.
_ON_FIRST_USE = {
    "comparison": ("Comparison", "compare", "load_comparison"),
    "display.gantt": ("plot_gantt",),
    "display.staffing": ("plot_staffing",),
    "fitting": ("CurveFit", "TeamFit", "fit_curve", "fit_team"),
    "generators": ("generate",),
    "results.staffing": ("Staffing",),
    "solving.built_models": ("solve_model",),
    "solving.staffing": ("staff",),
}
if TYPE_CHECKING:
    from psle_opt import models
    from psle_opt.comparison import Comparison, compare, load_comparison
    from psle_opt.display.gantt import plot_gantt
    from psle_opt.display.staffing import plot_staffing
    from psle_opt.fitting import CurveFit, TeamFit, fit_curve, fit_team
    from psle_opt.generators import generate
    from psle_opt.results.staffing import Staffing
    from psle_opt.solving.built_models import solve_model
    from psle_opt.solving.staffing import staff
else:

    def __getattr__(name: str) -> object:
        for module, names in _ON_FIRST_USE.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{module}"), name)
        return aliases.submodule(__name__, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


aliases.add_attributes()
aliases.add_old_names()

__all__ = [
    "Account",
    "Calendar",
    "Changes",
    "Comparison",
    "CrossCheckError",
    "CurveFit",
    "InfeasibleError",
    "InputError",
    "Instance",
    "Interrupted",
    "Job",
    "Jobs",
    "Machine",
    "MissingExtraError",
    "Objective",
    "Observations",
    "Piece",
    "PsleError",
    "Result",
    "Schedule",
    "SolverError",
    "Split",
    "Staffing",
    "Status",
    "TeamFit",
    "UnsolvedError",
    "VerificationError",
    "compare",
    "constraints",
    "curves",
    "dominant_job",
    "evaluate",
    "evaluate_team",
    "find_faults",
    "fit_curve",
    "fit_team",
    "generate",
    "load_comparison",
    "load_result",
    "lower_bound",
    "mcnaughton",
    "models",
    "plot_gantt",
    "plot_staffing",
    "read",
    "read_log",
    "read_team",
    "show_versions",
    "solve",
    "solve_model",
    "staff",
    "verify",
]
