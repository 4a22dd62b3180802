"""``psle-opt verify``."""

import json
from dataclasses import replace
from typing import Annotated, Any

from typer import Argument, Exit, Option

from psle_opt.cli import console
from psle_opt.cli.groups import Title
from psle_opt.cli.options import AsJson, MinPart, TimesText, min_part_from
from psle_opt.cli.outputs import PlanFiles
from psle_opt.cli.plans import load_plan, refuse_a_lesser_problem
from psle_opt.cli.problem import CurveOptions
from psle_opt.cli.reading import ReadOptions
from psle_opt.cli.team import TeamOptions
from psle_opt.core.errors import InputError, VerificationError
from psle_opt.core.instance import Instance
from psle_opt.core.objective import gap_between
from psle_opt.core.schedule import Schedule
from psle_opt.core.verifier import MAX_FAULTS, find_faults
from psle_opt.display.report import facts
from psle_opt.files.text import printable
from psle_opt.readers import Jobs
from psle_opt.readers.plans import Plan
from psle_opt.readers.plans.saved import SavedResult
from psle_opt.results.record import Status
from psle_opt.results.restoring import false_claims
from psle_opt.results.result import Result
from psle_opt.results.summary import answer, measure_text
from psle_opt.results.times import TimeFormat
from psle_opt.results.wording import gap_text
from psle_opt.solvers import BACKENDS
from psle_opt.solving.api import lower_bound, solve
from psle_opt.solving.arguments import arguments_of
from psle_opt.solving.crosscheck import contradiction


def command(
    *,
    plan: Annotated[
        str, Argument(metavar="PLAN", help="A plan as JSON, CSV or xlsx, or - for standard input.")
    ],
    plan_sheet: Annotated[
        str | None, Option(metavar="NAME", help="The plan's sheet, if several have its columns.")
    ] = None,
    jobs: Annotated[
        str | None,
        Option(
            metavar="FILE", help="The jobs to hold the plan against.", rich_help_panel=Title.JOBS
        ),
    ] = None,
    times: TimesText = None,
    learning: CurveOptions,
    min_part: MinPart = None,
    team: TeamOptions,
    retime: Annotated[
        bool, Option("--retime", help="Keep only the order of the jobs, and time it afresh.")
    ] = False,
    time_limit: Annotated[
        float,
        Option(
            metavar="SECONDS",
            help="The time spent raising the lower bound.",
            rich_help_panel=Title.SEARCH,
        ),
    ] = 2.0,
    as_json: AsJson = False,
    files: PlanFiles,
    reading: ReadOptions,
) -> None:
    """Check a saved or hand-edited plan, and give its gap."""
    files.check(plan, jobs, team.machines, *team.calendar.files)
    saved = load_plan(plan, plan_sheet)
    has_jobs = jobs is not None or times is not None
    stated = saved.jobs() if saved.instance or not has_jobs else Jobs((), objective=saved.objective)
    if not has_jobs and (flags := team.rule_flags):
        raise InputError(f"{flags[0]} names a column of the jobs; give their file with --jobs")
    given = _completed(reading.jobs(jobs, times, **team.wanted), stated) if has_jobs else stated
    part = min_part_from(min_part, given.min_part, given)
    instance = team.instance(given, learning.resolve_for(given), part, reading)
    refuse_a_lesser_problem(saved, instance)
    files.check_fit(instance)
    schedule, faults = _checked(saved, instance, retime)
    findings: dict[str, Any] = {}
    if schedule is not None:
        reference, bound = _reference(schedule, time_limit)
        findings = _findings(schedule, bound, reference)
        if isinstance(saved, SavedResult) and not retime:
            faults = _false_statements(saved, reference)
    if as_json:
        verdict = {"format": 1, "valid": not faults, "faults": faults[:MAX_FAULTS], **findings}
        console.emit(json.dumps(verdict, indent=2))
    else:
        console.emit(_verdict(schedule, faults, findings))
    if faults:
        if not findings and not retime:
            console.inform(_advice(saved))
        raise Exit(1)
    if schedule is not None:
        result = _as_result(schedule, bound, reference)
        files.save(result)
        files.draw(result)


def _completed(given: Jobs, stated: Jobs) -> Jobs:
    """The jobs of --jobs or --times, with what only the plan states."""
    if stated.machines is not None and not isinstance(given.machines, tuple):
        has_own = isinstance(stated.machines, tuple) or stated.constraints or not given.machines
        machines = stated.machines if has_own else given.machines
        given = replace(given, machines=machines, constraints=stated.constraints)
    given = replace(
        given, calendar=given.calendar or stated.calendar, unit=given.unit or stated.unit
    )
    a = stated.a if given.a is None else given.a
    objective = given.objective or stated.objective
    return replace(given, a=a, min_part=given.min_part or stated.min_part, objective=objective)


def _checked(saved: Plan, instance: Instance, retime: bool) -> tuple[Schedule | None, list[str]]:
    """The plan's schedule if it keeps the rules, and else its faults."""
    faults = saved.misnamed(instance)
    try:
        schedule = saved.retimed(instance) if retime else saved.schedule(instance)
    except VerificationError as error:
        return None, [*faults, *error.faults]
    faults += find_faults(schedule)
    return None if faults else schedule, faults


def _reference(schedule: Schedule, time_limit: float) -> tuple[Result, float]:
    """The best plan and bound that a short search finds."""
    instance = schedule.instance
    problem = arguments_of(instance)
    # Constraints may leave so few plans that the search would find none of its own in time.
    initial = schedule if instance.constraints else None
    reference = solve(**problem, time_limit=time_limit, initial=initial, check=False)
    root = lower_bound(**problem) if instance.is_plain else 0.0
    return reference, max(reference.lower_bound, root)


def _as_result(schedule: Schedule, bound: float, reference: Result) -> Result:
    """A valid plan, with the bound that the search for a better one proved."""
    is_proved = bound >= schedule.value * (1 - BACKENDS[reference.backend].gap) - schedule.rounding
    return Result(
        schedule,
        min(bound, schedule.value),
        Status.OPTIMAL if is_proved else Status.FEASIBLE,
        "verify",
        reference.runtime,
        checks={"verify": {"status": "passed"}},
    )


def _findings(schedule: Schedule, bound: float, reference: Result) -> dict[str, Any]:
    aim = {"objective": str(schedule.instance.objective), "value": schedule.value}
    return (aim if schedule.instance.has_orders else {}) | {
        "makespan": schedule.makespan,
        "lower_bound": bound,
        "gap": gap_between(schedule.value, bound, schedule.rounding),
        "best_found": min(reference.value, schedule.value),
    }


def _false_statements(saved: SavedResult, reference: Result) -> list[str]:
    stated = saved.result
    faults = false_claims(saved.data, stated)
    ours, theirs = (replace(r.instance, names=None, calendar=None) for r in (reference, stated))
    is_same_problem = ours == theirs
    rounding = max(stated.schedule.rounding, reference.schedule.rounding) if is_same_problem else 0
    if (
        is_same_problem
        and not _has_side_constraints(stated)
        and contradiction(stated, reference, rounding)
    ):
        faults.append(
            f"the stated lower_bound is {stated.lower_bound!r}, "
            f"but a plan of {reference.objective} {reference.value!r} exists"
        )
    return faults


def _has_side_constraints(result: Result) -> bool:
    """A model's own rows are not saved. Its bound holds with them, and may be too high without."""
    # A file without the first key is from a release that saved no constraint at all.
    return bool(result.stats.get("own_constraints", result.stats.get("side_constraints")))


def _verdict(schedule: Schedule | None, faults: list[str], findings: dict[str, Any]) -> str:
    lines = ["The plan is valid."]
    if faults:
        count = f"at least {MAX_FAULTS}" if len(faults) >= MAX_FAULTS else len(faults)
        lines = [f"The plan is not valid: {count} fault{'s' * (len(faults) > 1)}."]
        lines += [f"  - {printable(fault)}" for fault in faults[:MAX_FAULTS]]
    if schedule is not None:
        lines.append(facts(_facts(schedule, findings)))
    return "\n".join(lines)


def _facts(schedule: Schedule, findings: dict[str, Any]) -> dict[str, str]:
    """The plan's value beside the bound, and beside a better plan if the search found one."""
    instance, best = schedule.instance, findings["best_found"]
    is_beaten = best < schedule.value * (1 - 1e-9) - schedule.rounding
    times = TimeFormat.of(schedule)
    if is_beaten:
        times = times.telling_apart(best, schedule.value)
    rows = answer(schedule, times) | {
        "Lower bound": measure_text(instance, findings["lower_bound"], times),
        "Gap": gap_text(findings["gap"]),
    }
    found = f"{measure_text(instance, best, times)}, which psle-opt solve finds"
    if is_beaten and instance.has_orders:
        rows["Better plan"] = f"{instance.objective} {found}"
    elif is_beaten:
        rows["Shorter plan"] = found
    return rows


def _advice(saved: Plan) -> str:
    advice = "hint: after moving jobs or rounding times, --retime works the times out again"
    flags = "flags" if saved.objective else "-a, --min-part and --machines"
    needs = f"a CSV needs the {flags} that made it"
    return advice if saved.instance else f"{advice}; {needs}"
