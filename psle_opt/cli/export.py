"""``psle-opt export``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from psle_opt.cli import console
from psle_opt.cli.options import check_outputs
from psle_opt.cli.problem import ProblemOptions
from psle_opt.cli.team import TeamOptions
from psle_opt.core.errors import InputError
from psle_opt.models.toolkit import SUFFIXES, build
from psle_opt.solving.arguments import arguments_of
from psle_opt.solving.fallback import refuse_conflict

_KINDS = {suffix: kind for kind, suffixes in SUFFIXES.items() for suffix in suffixes}


def command(
    *,
    problem: ProblemOptions,
    team: TeamOptions,
    out: Annotated[
        Path,
        Option(metavar="PATH", help="The MILP as .lp or .mps, or CP-SAT's model as .pb or .pbtxt."),
    ],
) -> None:
    """Write the MILP or the CP-SAT model to a file, for another solver.

    The objective is the problem's own, such as the makespan, in the units of the job times.
    """
    kind = _KINDS.get(out.suffix.lower())
    if kind is None:
        raise InputError(f"--out is {str(out)!r}; it must end in one of {', '.join(_KINDS)}")
    check_outputs(out, inputs=(problem.file, team.machines, *team.calendar.files))
    instance = team.load(problem)
    refuse_conflict(instance)
    model = build(**arguments_of(instance), kind=kind)
    model.export(out)
    console.inform(f"wrote the {kind} model to {out}")
    if model.parameters:
        console.tell(f"OR-Tools 9.15 can miss the optimum unless you set: {model.parameters}")
