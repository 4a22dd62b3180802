"""Warnings of what the user stated, but what cannot change the plan as they may think."""

import warnings

from psle_opt.core.features import Feature
from psle_opt.core.instance import Instance
from psle_opt.core.moments import SERIAL_DATES, date_of
from psle_opt.core.values import show


def warn_of_idle_input(instance: Instance, since: Instance | None = None) -> None:
    """Warn of an instance's idle input, but not again of that of an earlier form of it."""
    known = [] if since is None else _doubts(since)
    for doubt in _doubts(instance):
        if doubt not in known:
            warnings.warn(doubt, stacklevel=3)


def _doubts(instance: Instance) -> list[str]:
    objective, doubts = instance.objective, []
    if Feature.DUE in instance.features and not objective.uses_due_times:
        doubts.append(
            f"the jobs have due times, but the objective {objective} ignores them; "
            "the objective tardiness keeps them"
        )
    if objective.uses_due_times and Feature.DUE not in instance.features:
        doubts.append(f"no job has a due time, so every plan has a {objective} of 0")
    doubts += _long_overdue(instance) + _serial_dates(instance)
    for rule in instance.constraints if Feature.BATCH in instance.features else ():
        if rule.kind == "forbid_split" and instance.jobs[rule.jobs[0]].batch_count > 1:
            doubts.append(
                f"job {show(instance.name(rule.jobs[0]))} still runs in batches, since "
                "forbid_split only keeps each batch whole; keep_together puts them on one machine"
            )
            break
    return doubts


def _long_overdue(instance: Instance) -> list[str]:
    """So early a due date is likely a slip, such as 27-01-15 read with the day first."""
    if instance.calendar is None or Feature.DUE not in instance.features:
        return []
    start = instance.calendar.start.date()
    for index, job in enumerate(instance.jobs):
        if (due := date_of(job.due)) and start.toordinal() - due.toordinal() > 365:
            name = show(instance.name(index))
            return [f"job {name} is due on {due}, over a year before the start, {start}"]
    return []


def _serial_dates(instance: Instance) -> list[str]:
    """A table that was read with no word of the calendar leaves such numbers as they are."""
    if instance.calendar is None or not instance.has_orders:
        return []
    stated = {
        "due": [job.due for job in instance.jobs],
        "release": [job.release for job in instance.jobs],
        "ready": [machine.ready for machine in instance.machines],
    }
    first, last = SERIAL_DATES
    return [
        f"{what} times such as {max(filter(None, times)):g} count as working time, though they "
        "look like a spreadsheet's numbers for dates; if they are, format their cells as dates"
        for what, times in stated.items()
        if any(times) and all(first <= t <= last and not date_of(t) for t in times if t)
    ]
