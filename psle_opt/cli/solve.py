"""``psle-opt solve``."""

import shutil
from dataclasses import dataclass
from typing import Annotated, ClassVar

from typer import Option

from psle_opt.cli import console
from psle_opt.cli.groups import Title
from psle_opt.cli.options import AsJson, Gap, Seed, Threads, text_option
from psle_opt.cli.outputs import PlanFiles, handing_over
from psle_opt.cli.plans import load_plan
from psle_opt.cli.problem import ProblemOptions
from psle_opt.cli.team import TeamOptions
from psle_opt.core.errors import InputError, Interrupted
from psle_opt.core.instance import Instance
from psle_opt.core.values import show
from psle_opt.display.progress import on_terminal
from psle_opt.display.report import ASCII, BLOCKS, report
from psle_opt.results.result import Result
from psle_opt.results.saving import json_lines
from psle_opt.solvers import BACKENDS, find_backend
from psle_opt.solvers.thesis.dominance import dominant_job
from psle_opt.solving.api import solve
from psle_opt.solving.arguments import arguments_of

SMALL_HEAD = 0.01
DEFAULT_TIME_LIMIT = 60.0


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """Which algorithm looks for the plan, and for how long."""

    title: ClassVar[Title] = Title.SEARCH

    backend: Annotated[
        str, Option("--backend", "-b", metavar="NAME", help=f"One of {', '.join(BACKENDS)}.")
    ] = "bnb"
    time_limit: Annotated[
        float | None,
        text_option(
            metavar="SECONDS",
            help=f"The time limit; inf for none.  [default: {DEFAULT_TIME_LIMIT:g}, "
            "or for bnb on a team, with rules or on orders a counted amount of work]",
        ),
    ] = None
    gap: Gap = None
    threads: Threads = None
    seed: Seed = 0
    option: Annotated[
        list[str] | None, Option(metavar="KEY=VALUE", help="A backend option; may be repeated.")
    ] = None
    initial: Annotated[
        str | None,
        Option(metavar="PLAN", help="A saved plan to start from, even for other jobs or machines."),
    ] = None
    check: Annotated[bool, Option(help="Hold the result against other algorithms.")] = True

    def run(self, instance: Instance) -> Result:
        """Solve the instance."""
        time_limit = self.time_limit
        counts_its_work = find_backend(self.backend).name == "bnb" and not instance.is_plain
        if time_limit is None and not counts_its_work:
            time_limit = DEFAULT_TIME_LIMIT
        return solve(
            **arguments_of(instance),
            backend=self.backend,
            time_limit=time_limit,
            gap=self.gap,
            threads=self.threads,
            seed=self.seed,
            initial=None if self.initial is None else load_plan(self.initial),
            check=self.check,
            display=on_terminal() and not console.is_quiet(),
            options=dict(map(_backend_option, self.option or ())),
        )


@dataclass(frozen=True, kw_only=True)
class Outputs:
    """Where the result goes."""

    title: ClassVar[Title] = Title.OUTPUT

    as_json: AsJson = False
    files: PlanFiles
    every_row: Annotated[bool, Option("--all", help="Print long tables whole.")] = False

    def deliver(self, result: Result) -> None:
        """Save, print and draw. The result is printed even if saving fails."""
        try:
            self.files.save(result)
        finally:
            console.emit(self._text(result))
        self.files.draw(result)

    def _text(self, result: Result) -> str:
        if self.as_json:
            return "\n".join(json_lines(result, ascii_only=True))
        width = min(shutil.get_terminal_size().columns, 100)
        marks = BLOCKS if console.can_show(BLOCKS) else ASCII
        return report(result, width, marks, shorten=not self.every_row)


def command(
    *,
    problem: ProblemOptions,
    team: TeamOptions,
    search: SearchOptions,
    outputs: Outputs,
) -> None:
    """Find the plan with the least makespan, or the best for another objective."""
    outputs.files.check(problem.file, search.initial, team.machines, *team.calendar.files)
    instance = team.load(problem)
    outputs.files.check_fit(instance)
    try:
        result, interrupted = search.run(instance), False
    except Interrupted as stop:
        result, interrupted = stop.result, True
    with handing_over("this is the best plan so far", interrupted=interrupted):
        outputs.deliver(result)
    if reason := _why_min_part(result):
        console.inform(f"hint: {reason}; try --min-part D, for parts of at least D")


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
    if instance.has_orders or instance.delta > 0 or instance.n < 2:
        return None
    if (dominant := dominant_job(instance.times, instance.curve)) is not None:
        return (
            f"{show(instance.name(dominant))} is a dominant job, for which this rule plans poorly"
        )
    if job is not None and x is not None and 1 - x < SMALL_HEAD:
        return f"the head of {show(instance.name(job))} is only {100 * (1 - x):.2g}% of that job"
    return None
