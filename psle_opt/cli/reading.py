"""The options that say how to read a file, and the account that a command gives of it."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

from typer import Option

from psle_opt.cli import console
from psle_opt.cli.calendar import CalendarOptions
from psle_opt.cli.groups import Title
from psle_opt.cli.options import column_option, number, opened, pairs, text_option
from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.readers import FORMATS, Account, Jobs
from psle_opt.readers.account import Subject
from psle_opt.readers.reading import read_jobs
from psle_opt.readers.settings import DATE_ORDERS, QUANTITY_MODES, ROW_MODES, Choice, Settings
from psle_opt.readers.tables.roles import choices_by_role, column_keywords
from psle_opt.readers.text.lists import read_times


def give_account(account: Account) -> None:
    """Say on standard error what was read."""
    for line in account.lines():
        console.inform(line)


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file where detection cannot tell."""

    title: ClassVar[Title] = Title.READING

    format: Annotated[
        str | None, text_option(metavar="F", help=f"One of {', '.join(FORMATS)}.")
    ] = None
    time_column: Annotated[
        str | None, column_option("The times' header, or column number from 1.")
    ] = None
    name_column: Annotated[
        str | None, column_option("The names' header, or column number from 1.")
    ] = None
    start_column: Annotated[
        str | None, column_option("In place of times: when each job began.")
    ] = None
    end_column: Annotated[str | None, column_option("In place of times: when each ended.")] = None
    column: Annotated[
        list[str] | None,
        text_option(
            metavar="ROLE=HEADER", help="The column for any role, or none; may be repeated."
        ),
    ] = None
    sheet: Annotated[
        str | None,
        text_option(metavar="NAME", help="The workbook's sheet, by name or number from 1."),
    ] = None
    decimal: Annotated[
        str | None, text_option(metavar="MARK", help="The decimal mark: point or comma.")
    ] = None
    encoding: Annotated[
        str | None, text_option(metavar="NAME", help="The text encoding, such as cp1250.")
    ] = None
    quantity: Annotated[
        str | None,
        text_option(
            metavar="|".join(QUANTITY_MODES),
            help="A row is an order of so many units, as many jobs, one longer job, or one job.",
        ),
    ] = None
    quantity_column: Annotated[
        str | None, column_option("The quantities' header, or column number from 1.")
    ] = None
    skip_invalid: Annotated[
        bool, Option("--skip-invalid", help="Leave out the rows that have no positive time.")
    ] = False
    hidden_rows: Annotated[
        str | None,
        text_option(metavar="|".join(ROW_MODES), help="A workbook's hidden and filtered rows."),
    ] = None
    parent_rows: Annotated[
        str | None,
        text_option(metavar="|".join(ROW_MODES), help="The rows of an outline that sum up others."),
    ] = None
    day_hours: Annotated[
        str | None, text_option(metavar="HOURS", help="The hours in a working day, if not 24.")
    ] = None
    week_days: Annotated[
        str | None, text_option(metavar="DAYS", help="The days in a working week, if not 7.")
    ] = None
    date_order: Annotated[
        str | None,
        text_option(metavar="|".join(DATE_ORDERS), help="How to read a date such as 01/02/2025."),
    ] = None

    def settings(
        self,
        subject: Subject = Subject.JOBS,
        columns: Iterable[tuple[str, Choice]] = (),
        has_team: bool = False,
        times_by_machine: bool = False,
        calendar: CalendarOptions | None = None,
    ) -> Settings:
        """The settings for one file. ``columns`` has the choices of a command's other flags."""
        flags: dict[str, Any] = asdict(self)
        chosen = [*column_keywords(flags), *pairs(flags.pop("column"), "--column"), *columns]
        for key in ("day_hours", "week_days"):
            flags[key] = flags[key] and number(flags[key], f"--{key.replace('_', '-')}")
        others = {key: value for key, value in flags.items() if not key.endswith("_column")}
        roles = choices_by_role(chosen, subject)
        others |= {"has_team": has_team, "times_by_machine": times_by_machine}
        if calendar is not None:
            others |= {"unit": calendar.unit, "calendar": calendar.resolve(self.date_order)}
        return Settings(subject=subject, columns=roles, **others)

    def read(self, file: str | Path, **more: Any) -> Jobs:
        """The jobs in a file, or on standard input for ``-``. ``more`` goes to `settings`."""
        settings = self.settings(**more)
        jobs = read_jobs(opened(file), settings)
        give_account(settings.account)
        return jobs

    def jobs(self, file: str | None, times: str | None, **more: Any) -> Jobs:
        """The jobs from FILE or --times, whichever was given."""
        if file is not None and times is not None:
            raise InputError(f"give a FILE ({show(file)}) or --times, not both")
        if times is not None:
            return read_times(times, self.settings(**more))
        if file is None:
            raise InputError("give a FILE of job times, or a list such as --times 1,2,3,4,5")
        return self.read(file, **more)
