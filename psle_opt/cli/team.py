"""The options that state a team and its side constraints."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Annotated, Any, ClassVar

from psle_opt.cli.calendar import CalendarOptions
from psle_opt.cli.groups import Title
from psle_opt.cli.options import column_option, min_part_from, opened, pairs, text_option
from psle_opt.cli.orders import OrderOptions
from psle_opt.cli.problem import CurveOptions, ProblemOptions
from psle_opt.cli.reading import ReadOptions, give_account
from psle_opt.core.curves import Learning
from psle_opt.core.errors import InputError
from psle_opt.core.frozen import FrozenMap
from psle_opt.core.instance import Instance
from psle_opt.core.jobs import changed
from psle_opt.core.team import MAX_MACHINES, Team, as_team
from psle_opt.core.values import show
from psle_opt.files.loading import naming
from psle_opt.readers import Jobs
from psle_opt.readers.account import Subject
from psle_opt.readers.cells.numbers import is_count, is_number
from psle_opt.readers.settings import Choice, Settings
from psle_opt.readers.tables.orders.building import BY_MACHINE
from psle_opt.readers.tables.roles import choices_by_role, column_keywords
from psle_opt.readers.teams.reading import read_machines
from psle_opt.readers.teams.rules import for_team

FROM_FILE = "from-file"
# These go with the team that they were saved with, and not with its jobs.
_RULES_OF_A_TEAM = ("limit_jobs", "head_on_m2")


@dataclass(frozen=True, kw_only=True)
class TeamOptions:
    """The machines, and the columns of the jobs' table that hold rules."""

    title: ClassVar[Title] = Title.MACHINES

    machines: Annotated[
        str | None,
        text_option(
            metavar=f"N|FILE|{FROM_FILE}",
            help="A number of machines, a team table, or the count that the jobs' file states.",
        ),
    ] = None
    team_sheet: Annotated[
        str | None, text_option(metavar="NAME", help="The sheet of a workbook that has the team.")
    ] = None
    team_column: Annotated[
        list[str] | None,
        text_option(
            metavar="ROLE=HEADER", help="A column of the team, as speed=Pace; may be repeated."
        ),
    ] = None
    allowed_column: Annotated[
        str | None, column_option("The machines that may run each job; empty means any.")
    ] = None
    whole_column: Annotated[
        str | None, column_option("Marks, such as yes or x, the jobs that are never split.")
    ] = None
    together_column: Annotated[
        str | None, column_option("Jobs with the same label run whole on one machine.")
    ] = None
    apart_column: Annotated[
        str | None, column_option("Jobs with the same label run whole, each on another machine.")
    ] = None
    skill_column: Annotated[
        str | None, column_option("The skills that each job needs, as the team table lists them.")
    ] = None
    orders: OrderOptions = field(default_factory=OrderOptions)
    calendar: CalendarOptions = field(default_factory=CalendarOptions)

    @property
    def flags(self) -> dict[str, Any]:
        """The value of each flag, by its parameter's name."""
        values = asdict(self)
        return {**values.pop("orders"), **values.pop("calendar"), **values}

    @property
    def rule_columns(self) -> list[tuple[str, Choice]]:
        """The role and the column of each rule or field that a flag gives."""
        chosen = column_keywords(self.flags)
        return [(role, choice) for role, choice in chosen if role != "team" and choice is not None]

    @property
    def rule_flags(self) -> list[str]:
        """The flags that were given and that need a table of jobs."""
        flags = [f"--{role}-column" for role, _ in self.rule_columns]
        return flags + ["--times-by-machine"] * self.orders.times_by_machine

    @cached_property
    def _accounts_given(self) -> set[str]:
        """A comparison reads the team for each file of jobs, but says so once."""
        return set()

    def settings(self, reading: ReadOptions) -> Settings:
        """The settings for the team's file."""
        return Settings(
            subject=Subject.TEAM,
            columns=choices_by_role(pairs(self.team_column, "--team-column"), Subject.TEAM),
            sheet=self.team_sheet,
            decimal=reading.decimal,
            encoding=reading.encoding,
            hidden_rows=reading.hidden_rows,
            date_order=reading.date_order,
            calendar=self.calendar.resolve(reading.date_order),
        )

    @property
    def wanted(self) -> dict[str, Any]:
        """What to ask of `ReadOptions.jobs`."""
        return {
            "columns": self.rule_columns,
            "has_team": self.machines is not None,
            "times_by_machine": self.orders.times_by_machine,
            "calendar": self.calendar,
        }

    def load(self, problem: ProblemOptions) -> Instance:
        """Read the whole problem."""
        jobs = problem.reading.jobs(problem.file, problem.times, **self.wanted)
        min_part = min_part_from(problem.min_part, jobs.min_part, jobs)
        return self.instance(jobs, problem.learning.resolve_for(jobs), min_part, problem.reading)

    def instance(
        self, jobs: Jobs, a: Learning | None, min_part: float | None, reading: ReadOptions
    ) -> Instance:
        """The jobs on the chosen team, with their saved constraints and those of their columns."""
        jobs, a, team = self.with_team(jobs, a, reading)
        saved = len(jobs.constraints)
        jobs = for_team(jobs, team, self.orders.batch, warnings.warn)
        instance = Instance.of(jobs, a, min_part, machines=team, objective=self.orders.objective)
        with naming("a saved constraint"):
            instance = instance.constrained(jobs.constraints[:saved])
        return instance.constrained(jobs.constraints[saved:])

    def with_team(
        self, jobs: Jobs, a: Learning | None, reading: ReadOptions
    ) -> tuple[Jobs, Learning, Team]:
        """The jobs with their calendar, the curve, and the chosen team.

        ``a`` may be None if every machine or every job has a curve of its own.
        """
        jobs = self.calendar.given_to(jobs, reading.date_order)
        team = as_team(self.team(jobs, a, reading))
        if a is None:
            own = [[each.curve for each in group] for group in (team, jobs.orders or ())]
            a = next((c[0] for c in own if c and None not in c), None) or CurveOptions().resolve()
        return _carried_over(jobs, team), a, team

    def team(self, jobs: Jobs | None, a: Learning | None, reading: ReadOptions) -> Team:
        """The value of --machines. Without it, the team that the jobs' file describes, or two."""
        machines = self.machines
        stated = None if jobs is None else jobs.machines
        if self.team_column and (
            machines is None or is_number(machines) or machines.lower() == FROM_FILE
        ):
            raise InputError("--team-column needs the team's table in --machines")
        if machines is None:
            if self.team_sheet is not None:
                raise InputError("--team-sheet needs the team's workbook in --machines")
            return stated if isinstance(stated, tuple) else 2
        if machines.lower() == FROM_FILE:
            if stated is None:
                raise InputError(
                    f"--machines is {FROM_FILE}, but the jobs come with no count of machines, "
                    "as those of a p_cmax, mn or JSON file may; give a number or a team table"
                )
            return stated if isinstance(stated, tuple) else _count(stated, "the file's count")
        if is_number(machines):
            return _count(int(machines) if is_count(machines) else machines, "--machines")
        settings = self.settings(reading)
        with naming("--machines"):
            team = read_machines(opened(machines), a, settings)
        if machines not in self._accounts_given:
            self._accounts_given.add(machines)
            give_account(team.account)
        return team


def _count(machines: int | str, what: str) -> int:
    if isinstance(machines, str) or not 1 <= machines <= MAX_MACHINES:
        raise InputError(
            f"{what} is {show(machines)}; a team has a whole number of machines "
            f"from 1 to {MAX_MACHINES:,}"
        )
    return machines


def _carried_over(jobs: Jobs, team: Team) -> Jobs:
    """A saved problem on a team. On another than its own, a named machine is found by its name."""
    is_saved = jobs.constraints or (
        jobs.orders and jobs.column(BY_MACHINE) is None and jobs.machines
    )
    saved = as_team(jobs.machines or 2) if is_saved else ()
    if not saved or saved == as_team(team):
        return jobs

    def label(number: Any) -> Any:
        return saved[number - 1].name or number

    rules = (
        replace(rule, machines=tuple(map(label, rule.machines)))
        for rule in jobs.constraints
        if rule.kind not in _RULES_OF_A_TEAM
    )
    orders = (
        changed(order, time=FrozenMap({label(number): t for number, t in order.time.items()}))
        if isinstance(order.time, Mapping)
        else order
        for order in jobs.orders or ()
    )
    return replace(jobs, constraints=tuple(rules), orders=tuple(orders) or None)
