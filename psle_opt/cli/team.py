"""The options that state a team and its side constraints."""

import warnings
from dataclasses import dataclass, replace
from typing import Annotated, Any

from psle_opt.cli.options import Machines, ProblemOptions, ReadOptions, text_option
from psle_opt.core.constraints import Constraint
from psle_opt.core.curves import Learning
from psle_opt.core.instance import Instance
from psle_opt.core.team import Team, as_team
from psle_opt.files.loading import naming
from psle_opt.readers import Jobs
from psle_opt.readers.rules import rule_columns, rules_in

# These go with the team that they were saved with, and not with its jobs.
_RULES_OF_A_TEAM = ("limit_jobs", "head_on_m2")


def _column(help: str) -> object:
    return text_option(metavar="COLUMN", help=help)


@dataclass(frozen=True, kw_only=True)
class TeamOptions:
    """The machines, and the columns of the jobs' table that hold rules."""

    machines: Machines = None
    team_sheet: Annotated[
        str | None, text_option(metavar="NAME", help="The sheet of a workbook that has the team.")
    ] = None
    allowed_column: Annotated[
        str | None, _column("The machines that may run each job; empty means any.")
    ] = None
    whole_column: Annotated[
        str | None, _column("Marks, such as yes or x, the jobs that are never split.")
    ] = None
    together_column: Annotated[
        str | None, _column("Jobs with the same label run whole on one machine.")
    ] = None
    apart_column: Annotated[
        str | None, _column("Jobs with the same label run whole, each on another machine.")
    ] = None

    @property
    def wanted(self) -> dict[str, Any]:
        """What to ask of `ReadOptions.jobs`."""
        columns = self.allowed_column, self.whole_column, self.together_column, self.apart_column
        return {"labels": rule_columns(*columns), "has_team": self.machines is not None}

    def load(self, problem: ProblemOptions) -> Instance:
        """Read the whole problem."""
        jobs, a, min_part = problem.load(**self.wanted)
        return self.instance(jobs, a, min_part, problem.reading)

    def instance(
        self, jobs: Jobs, a: Learning, min_part: float | None, reading: ReadOptions
    ) -> Instance:
        """The jobs on the chosen team, with their saved constraints and those of their columns."""
        team = reading.team(self.machines, jobs, a, self.team_sheet)
        instance = Instance.of(jobs, a, min_part, machines=team)
        with naming("a saved constraint"):
            instance = instance.constrained(_carried_over(jobs, team))
        return instance.constrained(rules_in(jobs, team, warnings.warn))


def _carried_over(jobs: Jobs, team: Team) -> list[Constraint]:
    """The saved constraints. On another team, a machine that had a name is found by that name."""
    saved = as_team(jobs.machines or 2) if jobs.constraints else ()
    if saved == as_team(team):
        return list(jobs.constraints)
    return [
        replace(rule, machines=tuple(saved[number - 1].name or number for number in rule.machines))
        for rule in jobs.constraints
        if rule.kind not in _RULES_OF_A_TEAM
    ]


def arguments_of(instance: Instance) -> dict[str, Any]:
    """The arguments that state this instance to `psle_opt.solve` and its like."""
    return {
        "p": replace(Jobs.of(instance), constraints=()),
        "a": instance.curve,
        "min_part": instance.min_part,
        "machines": instance.machines,
        "constraints": instance.constraints,
    }
