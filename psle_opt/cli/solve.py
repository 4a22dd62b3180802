"""``psle-opt solve``."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from psle_opt.cli import console
from psle_opt.cli.options import (
    AsJson,
    Gap,
    Plot,
    Problem,
    ProblemOptions,
    Seed,
    Threads,
    TimeLimit,
    check_outputs,
)
from psle_opt.core.errors import InputError, Interrupted
from psle_opt.core.instance import Instance
from psle_opt.core.schedule import Schedule
from psle_opt.core.values import show
from psle_opt.display.figures import check_picture
from psle_opt.display.gantt import save_gantt
from psle_opt.display.progress import on_terminal
from psle_opt.display.report import ASCII, BLOCKS, report
from psle_opt.readers.plans import read_plan
from psle_opt.results.result import Result
from psle_opt.results.saving import json_lines
from psle_opt.solvers import BACKENDS
from psle_opt.solvers.thesis.dominance import dominant_job
from psle_opt.solving.api import solve
from psle_opt.solving.running import catching_ctrl_c

SMALL_HEAD = 0.01


@dataclass(frozen=True)
class Outputs:
    """Where the result goes."""

    as_json: AsJson = False
    out: Annotated[
        Path | None, Option(metavar="PATH", help="Save the plan as .csv, or the result as .json.")
    ] = None
    plot: Plot = None
    every_row: Annotated[bool, Option("--all", help="Print long tables whole.")] = False

    def check(self, *inputs: str | None) -> None:
        """Find now what would fail after the solve."""
        check_outputs(self.out, self.plot, inputs=inputs)
        if self.out is not None and self.out.suffix.lower() not in (".csv", ".json"):
            raise InputError(f"--out is {str(self.out)!r}; it must end in .csv or .json")
        if self.plot is not None:
            check_picture(self.plot)

    def deliver(self, result: Result) -> None:
        """Save, print and draw. The plan is printed even if saving fails."""
        try:
            if self.out is not None:
                result.save(self.out)
        finally:
            console.emit(self._text(result))
        if self.plot is not None:
            save_gantt(result, self.plot)

    def _text(self, result: Result) -> str:
        if self.as_json:
            return "\n".join(json_lines(result, ascii_only=True))
        width = min(shutil.get_terminal_size().columns, 100)
        marks = BLOCKS if console.can_show(BLOCKS) else ASCII
        return report(result, width, marks, shorten=not self.every_row)


def command(
    *,
    problem: ProblemOptions,
    backend: Annotated[
        str, Option("--backend", "-b", metavar="NAME", help=f"One of {', '.join(BACKENDS)}.")
    ] = "bnb",
    time_limit: TimeLimit = 60.0,
    gap: Gap = None,
    threads: Threads = None,
    seed: Seed = 0,
    option: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="A backend option; may be repeated.")
    ] = None,
    initial: Annotated[
        str | None, Option(metavar="PLAN", help="A saved plan to start from.")
    ] = None,
    check: Annotated[bool, Option(help="Hold the result against other algorithms.")] = True,
    outputs: Outputs,
) -> None:
    """Find the plan with the least makespan."""
    outputs.check(problem.file, initial)
    p, a, min_part = stated = problem.load()
    interrupted = False
    try:
        result = solve(
            p,
            a,
            backend,
            min_part=min_part,
            time_limit=time_limit,
            gap=gap,
            threads=threads,
            seed=seed,
            initial=None if initial is None else _initial(initial, stated),
            check=check,
            display=on_terminal(),
            options=dict(map(_backend_option, option or ())),
        )
    except Interrupted as stop:
        result, interrupted = stop.result, True
    presses: list[None] = []
    with catching_ctrl_c(lambda: presses.append(None)):  # one late Ctrl-C loses no plan
        outputs.deliver(result)
    if interrupted or presses:
        console.tell("interrupted: this is the best plan so far")
        raise Exit(130)
    if reason := _why_min_part(result):
        console.tell(f"hint: {reason}; try --min-part D, for parts of at least D")


def _initial(path: str, problem: Problem) -> Schedule:
    return Schedule(Instance.of(*problem), read_plan(path, path).columns)


def _backend_option(text: str) -> tuple[str, object]:
    key, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--option is {show(text)}; write KEY=VALUE, such as split=longest")
    return key, _pulp_solver(value) if key == "solver" else value


def _pulp_solver(name: str) -> object:
    import pulp

    try:
        return pulp.getSolver(name, msg=False)
    except pulp.PulpError:
        known = ", ".join(pulp.listSolvers(onlyAvailable=True))
        raise InputError(f"unknown PuLP solver {show(name)}; choose from {known}") from None


def _why_min_part(result: Result) -> str | None:
    """What makes this plan under the thesis rule a poor one in practice, if anything."""
    instance, job, x = result.instance, result.split_job, result.split_fraction
    if instance.min_part is not None or instance.n < 2:
        return None
    if (dominant := dominant_job(instance.times, instance.curve)) is not None:
        return (
            f"{show(instance.name(dominant))} is a dominant job, for which this rule plans poorly"
        )
    if job is not None and x is not None and 1 - x < SMALL_HEAD:
        return f"the head of {show(instance.name(job))} is only {100 * (1 - x):.2g}% of that job"
    return None
