"""``psle-opt verify``."""

import json
from dataclasses import replace
from typing import Annotated, Any

from typer import Argument, Exit, Option

from psle_opt.cli import console
from psle_opt.cli.options import (
    AsJson,
    CurveOptions,
    MinPart,
    ReadOptions,
    TimesText,
    min_part_from,
    opened,
)
from psle_opt.core.instance import Instance
from psle_opt.core.schedule import Schedule
from psle_opt.core.timing import evaluate
from psle_opt.core.values import show
from psle_opt.core.verifier import MAX_FAULTS, find_faults
from psle_opt.display.report import facts
from psle_opt.files.text import printable
from psle_opt.readers import Jobs
from psle_opt.readers.plans import Plan, read_plan
from psle_opt.readers.table import clean_name
from psle_opt.results.restoring import false_claims
from psle_opt.results.result import Result
from psle_opt.results.summary import figure, makespan_text
from psle_opt.solving.api import lower_bound, solve
from psle_opt.solving.crosscheck import contradiction


def command(
    *,
    plan: Annotated[
        str, Argument(metavar="PLAN", help="A plan as JSON or CSV, or - for standard input.")
    ],
    jobs: Annotated[
        str | None, Option(metavar="FILE", help="The jobs to hold the plan against.")
    ] = None,
    times: TimesText = None,
    learning: CurveOptions,
    min_part: MinPart = None,
    retime: Annotated[
        bool, Option("--retime", help="Keep only the order of the jobs, and time it afresh.")
    ] = False,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="The time spent raising the lower bound.")
    ] = 2.0,
    as_json: AsJson = False,
    reading: ReadOptions,
) -> None:
    """Check a saved or hand-edited plan, and give its gap."""
    saved = read_plan(opened(plan), plan)
    stated = saved.jobs() if saved.result or (jobs is None and times is None) else Jobs(())
    given = stated if jobs is None and times is None else reading.jobs(jobs, times)
    a = learning.resolve(stated.a if given.a is None else given.a)
    instance = Instance.of(given, a, min_part_from(min_part, given.min_part or stated.min_part))
    schedule = Schedule(instance, saved.columns)
    schedule = _retimed(schedule) if retime else schedule
    faults = _misnamed(saved, instance) + find_faults(schedule)
    findings: dict[str, Any] = {}
    if not faults:
        reference = solve(given, a, min_part=instance.min_part, time_limit=time_limit, check=False)
        bound = max(reference.lower_bound, lower_bound(given, a, instance.min_part))
        findings = _findings(schedule, bound, reference)
        if saved.result is not None and not retime:
            faults = _false_statements(saved, saved.result, reference)
    if as_json:
        verdict = {"format": 1, "valid": not faults, "faults": faults[:MAX_FAULTS], **findings}
        console.emit(json.dumps(verdict, indent=2))
    else:
        console.emit(_verdict(schedule, faults, findings))
    if faults:
        if not findings and not retime:
            console.tell(_advice(saved))
        raise Exit(1)


def _retimed(schedule: Schedule) -> Schedule:
    """The plan timed afresh, or as it is if a job is missing or repeated."""
    instance, split = schedule.instance, schedule.split_job
    listed = sorted([*schedule.m1, *schedule.m2, *([] if split is None else [split])])
    if listed != list(range(instance.n)):
        return schedule
    p = instance.exact_times or instance.times
    timed = evaluate(p, instance.curve, schedule.m1, schedule.m2, split, instance.min_part)
    if split is not None and timed.split_job is None:
        console.tell(
            f"warning: the rule forbids this split, so {instance.name(split)!r} runs whole"
        )
    return replace(timed, instance=instance)


def _misnamed(saved: Plan, instance: Instance) -> list[str]:
    """Jobs that the plan calls by another name, as it does if the job file was reordered."""

    def plain(name: str, job: int) -> str:
        return clean_name(printable(name), job)

    return [
        f"job {job} is {show(instance.names[job])}, but the plan calls it {show(name)}"
        for job, name in saved.names.items()
        if instance.names and job < instance.n
        if name != instance.names[job] and plain(name, job) != plain(instance.names[job], job)
        if name != f"J{job + 1}"
    ][:MAX_FAULTS]


def _findings(schedule: Schedule, bound: float, reference: Result) -> dict[str, float]:
    return {
        "makespan": schedule.makespan,
        "lower_bound": bound,
        "gap": max(0.0, 1 - bound / schedule.makespan),
        "best_found": min(reference.makespan, schedule.makespan),
    }


def _false_statements(saved: Plan, stated: Result, reference: Result) -> list[str]:
    faults = false_claims(saved.data, stated)
    ours, theirs = reference.instance, stated.instance
    is_same_problem = replace(ours, names=None) == replace(theirs, names=None)
    if is_same_problem and not _has_side_constraints(stated) and contradiction(stated, reference):
        faults.append(
            f"the stated lower_bound is {stated.lower_bound!r}, "
            f"but a plan of makespan {reference.makespan!r} exists"
        )
    return faults


def _has_side_constraints(result: Result) -> bool:
    """Such a result's bound holds for its own model, and may exceed the free optimum."""
    return bool(result.stats.get("side_constraints"))


def _verdict(schedule: Schedule, faults: list[str], findings: dict[str, float]) -> str:
    lines = ["The plan is valid."]
    if faults:
        count = f"at least {MAX_FAULTS}" if len(faults) >= MAX_FAULTS else len(faults)
        lines = [f"The plan is not valid: {count} fault{'s' * (len(faults) > 1)}."]
        lines += [f"  - {printable(fault)}" for fault in faults[:MAX_FAULTS]]
    if findings:
        rows = {
            "Makespan": makespan_text(schedule),
            "Lower bound": figure(findings["lower_bound"]),
            "Gap": f"{findings['gap']:.1e} ({findings['gap']:.2%})",
        }
        if findings["best_found"] < schedule.makespan * (1 - 1e-9):
            rows["Shorter plan"] = f"{figure(findings['best_found'])}, which psle-opt solve finds"
        lines.append(facts(rows))
    return "\n".join(lines)


def _advice(saved: Plan) -> str:
    advice = "hint: after moving jobs or rounding times, --retime works the times out again"
    return advice if saved.result else f"{advice}; a CSV needs the -a and --min-part that made it"
