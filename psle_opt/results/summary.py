"""A result's headline facts in words, which every form of output shares."""

import math
from decimal import Decimal

from psle_opt.core.errors import InputError
from psle_opt.core.features import Feature
from psle_opt.core.instance import Instance
from psle_opt.core.objective import Objective
from psle_opt.core.schedule import Schedule
from psle_opt.core.team import Machine
from psle_opt.files.text import printable
from psle_opt.results.changes import change_facts
from psle_opt.results.orders import JobTotals
from psle_opt.results.record import Record
from psle_opt.results.times import TimeFormat
from psle_opt.results.wording import counted, curve_text, figure, gap_text, percent

NAME_WIDTH = 40
RATIO_DIGITS = 3  # of a speed or a weight
_MAX_LISTED = 5  # constraints or split jobs; the rest are only counted
_LINE_WIDTH = 100
_EXACT_UP_TO_JOBS = 100
_MAX_LATE = 3  # late jobs that the headline names; a table has them all
_MEANINGS = {
    Objective.MAKESPAN: "the last end",
    Objective.TARDINESS: "the sum of weight times tardiness",
    Objective.LATE_JOBS: "the sum of the late pieces' weights",
    Objective.MAX_TARDINESS: "the greatest tardiness",
    Objective.COMPLETION: "the sum of weight times end",
}


def machine_type_text(instance: Instance, machine: int, times: TimeFormat) -> str:
    """How a machine differs from a default one. It is empty if it does not."""
    curve, _, speed = instance.machine_types[machine - 1]
    own = instance.machines[machine - 1]
    traits = [f"speed {figure(speed, RATIO_DIGITS)}"] if speed != 1 else []
    traits += [curve_text(curve)] if curve != instance.curve else []
    traits += (
        [f"ready {'from' if times.calendar else 'at'} {times.moment(own.ready, as_end=False)}"]
        if own.ready
        else []
    )
    traits += [f"experience {experience_text(own)}"] if own.experience else []
    return ", ".join(traits)


def experience_text(machine: Machine, limit: int | None = _MAX_LISTED) -> str:
    """Such as "40" or "2,000 in shirt, 300 in jacket", for up to ``limit`` families."""
    done = machine.experience
    if isinstance(done, int):
        return f"{done:,}"
    known = sorted(filter(done.__getitem__, done), key=lambda family: -done[family])
    listed = [f"{done[family]:,} in {_short(family or 'no family')}" for family in known[:limit]]
    rest = len(known) - len(listed)
    return (", ".join(listed) or "0") + f" and {rest:,} more" * (rest > 0)


def measure_text(instance: Instance, value: float, times: TimeFormat) -> str:
    """A value of the objective, or a bound on it. All but a count of late jobs are times."""
    is_a_count = instance.objective is Objective.LATE_JOBS
    return (TimeFormat(max(times.decimals, 2)) if is_a_count else times).text(value)


def value_text(schedule: Schedule, times: TimeFormat) -> str:
    """The objective, its value and what it means."""
    objective, value = schedule.instance.objective, schedule.value
    return f"{objective} {measure_text(schedule.instance, value, times)} ({_MEANINGS[objective]})"


def late_text(schedule: Schedule, limit: int = _MAX_LATE) -> str:
    """How many jobs are late, and the ``limit`` latest. It is empty if no job has a due time."""
    instance = schedule.instance
    if Feature.DUE not in instance.features:
        return ""
    totals = JobTotals.of(schedule)
    if not (late := totals.late_jobs):
        return "none"
    span = TimeFormat.of(schedule).span
    named = [f"{_short(instance.name(j))} by {span(totals.tardiness[j])}" for j in late[:limit]]
    rest = ", ..." * (len(late) > limit) + " (in working time)" * bool(instance.calendar)
    return f"{len(late):,} of {instance.n:,}" + f": {', '.join(named)}{rest}" * bool(named)


def makespan_text(schedule: Schedule, times: TimeFormat) -> str:
    """The makespan, then in hours if it is long, or exactly if that can be said briefly."""
    text = times.text(schedule.makespan)
    if (span := times.span(schedule.makespan)) != text:
        return f"{text} ({span})"
    if schedule.instance.n > _EXACT_UP_TO_JOBS or times.unit:
        return text
    try:
        exact = schedule.exact_makespan()
    except InputError:
        return text
    is_short = 1 < exact.denominator < 10**9 and exact.numerator < 10**12
    # A plan from elsewhere may idle or split otherwise, and the fraction is then not its own.
    is_same = is_short and abs(exact / schedule.makespan - 1) < 1e-12
    if not is_same:
        return text
    whole = (
        f"{Decimal(exact.numerator) / exact.denominator:,f}"
        if 10**8 % exact.denominator == 0
        else str(exact)
    )
    return text if whole == text else f"{text} (exactly {whole})"


def title(instance: Instance) -> str:
    """The heading of a plan that is handed out."""
    return f"Plan for {counted(instance.n, 'job')} on {counted(instance.m, 'machine')}"


def answer(schedule: Schedule, times: TimeFormat) -> dict[str, str]:
    """What a reader asks first, by label: when all is done, what is late, and the plan's value."""
    facts = {"Makespan": makespan_text(schedule, times), "Late jobs": late_text(schedule)}
    if times.calendar:
        working = f"{facts.pop('Makespan')} of working time"
        facts = {"All done": times.moment(schedule.makespan, with_year=True), **facts}
        facts["Makespan"] = working
    if schedule.instance.has_orders:
        facts["Objective"] = value_text(schedule, times)
    return {label: text for label, text in facts.items() if text}


def summary(result: Record) -> dict[str, str]:
    """The headline facts, by label. A fact may have several lines."""
    instance, schedule = result.instance, result.schedule
    passed = [name for name, check in result.checks.items() if check.get("status") == "passed"]
    times = TimeFormat.of(schedule)
    bound = measure_text(instance, result.lower_bound, times)
    proof = {
        "Status": "optimal (proven)" if result.status == "optimal" else "feasible (not proven)",
        "Lower bound": f"{bound} (gap {gap_text(result.gap)})",
    }
    facts = answer(schedule, times) | change_facts(result.changes) | proof
    if not instance.has_orders:
        facts["Split jobs" if len(schedule.splits) > 1 else "Split job"] = _split_text(
            schedule, times
        )
    facts |= {
        "Problem": _problem_text(instance, times),
        "Machines": _ends_text(schedule, times) if instance.m > 2 else "",
        "Calendar": _calendar_text(times),
        "Constraints": _constraints_text(instance),
        "Backend": f"{printable(result.backend)}, {result.runtime:.3f} s",
        "Checked by": printable(", ".join(passed)) or "nothing",
    }
    return {label: text for label, text in facts.items() if text}


def _short(name: str) -> str:
    return printable(name, NAME_WIDTH)


def _problem_text(instance: Instance, times: TimeFormat) -> str:
    if instance.has_orders:
        return _orders_text(instance)
    size, rule = counted(instance.n, "job"), "thesis rule"
    if not instance.is_pair:
        size, rule = f"{size} on {counted(instance.m, 'machine')}", "no splits"
    if instance.min_part == math.inf:
        rule = "no splits"
    elif instance.min_part is not None:
        rule = f"parts of at least {instance.min_part:g} {times.unit}".strip()
    return f"{size}, {curve_text(instance.curve)}, {rule}"


def _orders_text(instance: Instance) -> str:
    units, pieces = sum(job.units for job in instance.jobs), len(instance.pieces.job)
    families = len({job.family for job in instance.jobs} - {None})
    sizes = [counted(units, "unit")] if units > instance.n else []
    sizes += [counted(pieces, "piece")] if pieces > instance.n else []
    sizes += [f"{families:,} {'family' if families == 1 else 'families'}"] if families else []
    jobs = counted(instance.n, "job") + f" ({', '.join(sizes)})" * bool(sizes)
    own = sum(job.curve is not None for job in instance.jobs)
    curve = curve_text(instance.curve) + f", another curve for {counted(own, 'job')}" * bool(own)
    if own == instance.n:
        curve = "each job with its own curve"
    return f"{jobs} on {counted(instance.m, 'machine')}, {curve}"


def _split_text(schedule: Schedule, times: TimeFormat) -> str:
    instance, splits = schedule.instance, schedule.splits
    if not splits:
        are_off = math.isinf(instance.delta) and instance.m > 1 and not instance.is_pair
        return (
            "none (splits are off; --min-part D allows parts of at least D)" if are_off else "none"
        )
    names = [_short(instance.name(split.job)) for split in splits[:_MAX_LISTED]]
    if len(splits) > 1:
        return f"{len(splits):,}: {', '.join(names)}{', ...' * (len(splits) > len(names))}"
    (split,) = splits
    first, last = (_short(instance.machine_name(i)) for i in split.link[1:])
    return (
        f"{names[0]}: {times.text(split.head)} first on {first}, "
        f"{times.text(split.tail)} last on {last} (x = {percent(schedule.split_fraction or 0)})"
    )


def _ends_text(schedule: Schedule, times: TimeFormat) -> str:
    """How evenly a team ends, which a shortened list of machines would not show."""
    ends = {
        name: float(schedule.columns.end[span.stop - 1])
        for name, span in zip(schedule.instance.machine_names, schedule.spans, strict=True)
        if span.start < span.stop
    }
    first, last = (pick(ends, key=ends.__getitem__) for pick in (min, max))
    earliest, latest = times.moment(ends[first]), times.moment(ends[last])
    text = f"end from {earliest} ({_short(first)}) to {latest} ({_short(last)})"
    if earliest == latest:
        text = f"end at {latest}"
    empty = schedule.instance.m - len(ends)
    return f"{text}; {empty:,} with no jobs" if empty else text


def _calendar_text(times: TimeFormat) -> str:
    if (calendar := times.calendar) is None:
        return ""
    start = f"from {times.date_text(calendar.start, with_year=True)}"
    start += f" ({calendar.timezone})" if calendar.timezone else ""
    days = sum(not isinstance(each, str) for each in calendar.holidays)
    off = [each for each in calendar.holidays if isinstance(each, str)]
    off += [counted(days, "listed day")] if days else []
    start += f", with holidays: {', '.join(off)}" if off else ""
    hours = " ".join((calendar.hours or "all day, every day").replace("\n", "; ").split())
    return "\n".join(printable(line, _LINE_WIDTH) for line in (start, hours))


def _constraints_text(instance: Instance) -> str:
    listed = instance.constraints[:_MAX_LISTED]
    lines = [printable(instance.describe(rule), _LINE_WIDTH) for rule in listed]
    rest = len(instance.constraints) - len(listed)
    return "\n".join([*lines, f"and {rest:,} more"] if rest else lines)
