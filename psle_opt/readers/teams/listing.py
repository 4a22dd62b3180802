"""What a team table says of a machine that has a meaning only beside the jobs.

A yes/no column names a job or a family, experience names a family, and a ready time may be in
another unit than the jobs. Each machine carries these, so they survive any change to the list, and
`Instance.of` has them applied through `ListedMachine.meet_jobs`.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from psle_opt.core.constraints import Constraint, nearest_name, only_on
from psle_opt.core.errors import InputError
from psle_opt.core.team import Machine, machine_names
from psle_opt.core.units import ROUND_THE_CLOCK
from psle_opt.core.values import show
from psle_opt.readers.account import listed
from psle_opt.readers.cells.lengths import Length, check_conversion
from psle_opt.readers.cells.words import loosely

Warn = Callable[[str], None]


@dataclass(frozen=True)
class Listing:
    """The rest of a machine's row in a team table.

    Attributes
    ----------
    skills
        The skills that it lists, or None if the table has no column of them.
    marks
        The yes or no under each header that may name a job, a family or a skill.
    ready
        Its ready time as the table gives it, if that is with a unit.
    """

    skills: tuple[str, ...] | None = None
    marks: Mapping[str, bool] = field(default_factory=dict)
    ready: Length | None = None


@dataclass(frozen=True, init=False, repr=False, eq=False)
class ListedMachine(Machine):
    """A machine with its `Listing`. It equals the `Machine` that has the same other fields."""

    listing: Listing = Listing()

    def __init__(self, name: str | None = None, *, listing: Listing, **values: Any) -> None:
        super().__init__(name, **values)
        vars(self)["listing"] = listing

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Machine) and plain(self) == plain(other)

    def __hash__(self) -> int:
        return hash(plain(self))

    def __repr__(self) -> str:
        return repr(plain(self))

    @staticmethod
    def meet_jobs(
        team: Sequence[Machine],
        p: object,
        names: Sequence[str],
        families: Sequence[str | None],
        warn: Warn,
    ) -> tuple[tuple[Machine, ...], list[Constraint]]:
        """The team as plain machines in the terms of these jobs, and the rules of its marks."""
        has_skills = "skill" in getattr(getattr(p, "account", None), "columns", ())
        if not has_skills and any(listing_of(machine).skills for machine in team):
            warn(
                "the team lists skills, which count only if --skill-column names those that the "
                "jobs need; --team-column skills=none leaves them out"
            )
        rules = _marked(team, names, families, (lambda _: None) if has_skills else warn)
        spelled = _spellings(team, families, warn)
        machines = []
        for machine, ready in zip(team, _ready_times(team, p, warn), strict=True):
            experience = machine.experience
            if isinstance(machine, ListedMachine) and not isinstance(experience, int):
                experience = {spelled.get(key, key): units for key, units in experience.items()}
            machines.append(replace(plain(machine), experience=experience, ready=ready))
        return tuple(machines), rules


def _values(machine: Machine) -> dict[str, Any]:
    return {each.name: getattr(machine, each.name) for each in fields(Machine)}


def plain(machine: Machine) -> Machine:
    """The machine without its listing."""
    return Machine(**_values(machine)) if isinstance(machine, ListedMachine) else machine


def with_listing(machine: Machine, listing: Listing) -> Machine:
    """The machine as one that carries its listing, unless nothing of it depends on the jobs."""
    if listing == Listing() and isinstance(machine.experience, int):
        return machine
    return ListedMachine(**_values(machine), listing=listing)


def listing_of(machine: Machine) -> Listing:
    """A machine's listing, which is empty if it comes from no table."""
    return machine.listing if isinstance(machine, ListedMachine) else Listing()


def _ready_times(team: Sequence[Machine], p: object, warn: Warn) -> list[float]:
    unit, working = getattr(p, "unit", None), getattr(p, "working_time", ROUND_THE_CLOCK)
    lengths = [(listing_of(m).ready or Length(0))._replace(value=m.ready) for m in team]
    check_conversion("the team's ready times are", lengths, unit, working, warn)
    return [each.converted(unit, working) for each in lengths]


def _spellings(
    team: Sequence[Machine], families: Sequence[str | None], warn: Warn
) -> dict[str | None, str]:
    """The jobs' spelling of each family in the team's experience."""
    exact = dict.fromkeys(filter(None, families))
    known = {loosely(family): family for family in exact}
    tables = (m.experience for m in team if isinstance(m, ListedMachine))
    named = dict.fromkeys(
        key for each in tables if not isinstance(each, int) for key in each if key
    )
    if unknown := [family for family in named if loosely(family) not in known]:
        warn(
            f"the team has experience in {_with_nearest(unknown, list(exact))}, but no job has "
            f"such a family{'' if known else '; --family-column names those of the jobs'}"
        )
    return {key: known.get(loosely(key), key) for key in named if key not in exact}


def _with_nearest(names: Sequence[str], known: Sequence[str]) -> str:
    def quote(name: str) -> str:
        nearest = f" (the nearest is {show(nearest_name(name, known))})" if known else ""
        return show(name) + nearest

    return listed(names, quote, most=8)


def _marked(
    team: Sequence[Machine], names: Sequence[str], families: Sequence[str | None], warn: Warn
) -> list[Constraint]:
    """Each job's machines, by the column of its name or else by that of its family."""
    headers: dict[str, str] = {}
    barred = defaultdict(set)
    for number, machine in enumerate(team, 1):
        for header, may_run in listing_of(machine).marks.items():
            headers[key := loosely(header)] = header
            if not may_run:
                barred[key].add(number)
    if not headers:
        return []
    labels = {text: loosely(text) for text in (*names, *filter(None, families))}
    rules, unlisted = [], []
    for job, (name, family) in enumerate(zip(names, families, strict=True)):
        keys = (labels[text] for text in (name, family) if text and labels[text] in headers)
        if (key := next(keys, "")) not in headers:
            unlisted.append(name)
        elif len(barred[key]) == len(team):
            raise InputError(
                f"no machine may run job {show(name)}: the team's column {show(headers[key])} "
                f"says no for {listed(machine_names(team), most=8)}"
            )
        elif barred[key]:
            rules.append(
                only_on(job, *(n for n in range(1, len(team) + 1) if n not in barred[key]))
            )
    used = set(labels.values())
    if idle := [header for key, header in headers.items() if key not in used]:
        warn(
            f"ignored the team's yes/no columns {_with_nearest(idle, list(labels))}: no job or "
            f"family has such a name{'' if any(families) else ' (see --family-column)'}; "
            "--team-column ROLE=HEADER gives a column another role"
        )
    if unlisted and len(idle) < len(headers):
        warn(f"any machine may run {listed(unlisted, show)}, for which the team has no column")
    return rules
