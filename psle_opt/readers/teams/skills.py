"""Skills: a job runs only on the machines that list all those that it needs."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from psle_opt.core.constraints import Constraint, nearest_name, only_on
from psle_opt.core.errors import InputError
from psle_opt.core.team import Machine
from psle_opt.core.values import show
from psle_opt.readers.cells.numbers import Cell
from psle_opt.readers.cells.words import is_blank, loosely
from psle_opt.readers.jobs import Column, Jobs
from psle_opt.readers.tables.grid import label
from psle_opt.readers.teams.listing import listing_of


def skills_in(cell: Cell) -> tuple[str, ...]:
    """The skills in a cell, between commas, semicolons, bars or line ends."""
    parts = map(str.strip, re.split("[,;|\n]", label(cell)))
    return tuple(part for part in parts if not is_blank(part))


def skill_rules(jobs: Jobs, column: Column, team: Sequence[Machine]) -> Iterator[Constraint]:
    """The constraints of the jobs' skills. A yes in the team's table also lists a skill."""
    listings = list(map(listing_of, team))
    if all(each.skills is None and not each.marks for each in listings):
        raise InputError(
            "--skill-column needs a team table with a column 'skills' in --machines "
            "(in Python, give read the machines of read_team)"
        )
    stated = [[*(e.skills or ()), *(k for k, yes in e.marks.items() if yes)] for e in listings]
    known = {loosely(skill): skill for skills in stated for skill in skills}
    owned = [set(map(loosely, skills)) for skills in stated]

    @cache
    def able(cell: Cell) -> list[int]:
        needed = set(map(loosely, skills_in(cell)))
        return [number for number, skills in enumerate(owned, 1) if needed <= skills]

    for job, cell in enumerate(column.cells):
        if not able(cell):
            name = jobs.names[job] if jobs.names else f"J{job + 1}"
            raise InputError(
                f"{column.place(job)}: no machine may run job {show(name)}, "
                f"since none {_lack(skills_in(cell), known)}"
            )
        # A skill that the whole team has is still a rule, for it bars a machine that joins later.
        if skills_in(cell):
            yield only_on(job, *able(cell))


def _lack(needed: Sequence[str], known: dict[str, str]) -> str:
    missing = next((skill for skill in needed if loosely(skill) not in known), None)
    if missing is None:
        return f"has all the skills {', '.join(map(show, needed))}"
    nearest = known and f"; the nearest is {show(nearest_name(missing, list(known.values())))}"
    return f"has the skill {show(missing)}{nearest or ''}"
