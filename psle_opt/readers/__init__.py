"""Reading job times from the files that people have.

`reading` hands a file to `text`, `sheets` or `jsonfile`. Whatever is a table goes on to `tables`,
whose `roles` say what each column means, and every time is parsed in `cells`. `teams`, `logs` and
`plans` come by the same route. Each reader writes down what it did in an `account`.
"""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.errors import InputError
from psle_opt.core.team import Team
from psle_opt.core.units import as_unit
from psle_opt.files.loading import Source
from psle_opt.readers.account import Account, Subject
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.logs import Observations, observations_in
from psle_opt.readers.reading import FORMATS, read_jobs
from psle_opt.readers.settings import Choice, Settings
from psle_opt.readers.tables.orders.building import with_objective
from psle_opt.readers.tables.quantities import AS_LOTS
from psle_opt.readers.tables.roles import choices_by_role, column_keywords
from psle_opt.readers.teams.reading import read_team
from psle_opt.readers.teams.rules import for_team

__all__ = ["FORMATS", "Account", "Jobs", "Observations", "read", "read_log", "read_team"]


def read(
    path: Source,
    format: str | None = None,
    *,
    time_column: Choice = None,
    name_column: Choice = None,
    sheet: Choice = None,
    decimal: str | None = None,
    encoding: str | None = None,
    quantity: str | None = None,
    quantity_column: Choice = None,
    skip_invalid: bool = False,
    hidden_rows: str | None = None,
    allowed_column: Choice = None,
    whole_column: Choice = None,
    together_column: Choice = None,
    apart_column: Choice = None,
    machines: Team | None = None,
    start_column: Choice = None,
    end_column: Choice = None,
    date_column: Choice = None,
    columns: Mapping[str, Choice] | None = None,
    parent_rows: str | None = None,
    day_hours: float | None = None,
    week_days: float | None = None,
    date_order: str | None = None,
    due_column: Choice = None,
    release_column: Choice = None,
    weight_column: Choice = None,
    family_column: Choice = None,
    setup_column: Choice = None,
    rate_column: Choice = None,
    skill_column: Choice = None,
    machine_column: Choice = None,
    times_by_machine: bool = False,
    batch: int | None = None,
    objective: str | None = None,
    unit: str | None = None,
    calendar: Calendar | None = None,
) -> Jobs:
    """Read job times, and names if there are any, ready for `psle_opt.solve`.

    Everything is detected from the content. Messages name the command line's flags, which are
    these parameters: ``--time-column`` is ``time_column``. The result's ``account`` says what was
    read.

    Parameters
    ----------
    path
        A path, or a file opened in binary mode.
    format
        ``xlsx``, ``xls``, ``ods``, ``csv``, ``tsv``, ``column`` (one time a line), ``list``,
        ``json``, ``p_cmax`` or ``mn`` (the machine count, the job count, then the times).
    time_column, name_column, quantity_column
        A header, or a column number from 1. ``"none"`` gives the role no column.
    sheet
        A sheet's name, or its number from 1.
    decimal
        The decimal mark: ``point`` or ``comma``.
    encoding
        The text encoding, such as ``cp1250``.
    quantity
        What a quantity column does: ``order`` makes each row one job of that many units,
        ``units`` repeats each job, ``lot`` multiplies its time, and ``ignore`` does nothing.
    skip_invalid
        Leave out, with a warning, the rows that have no positive time.
    hidden_rows
        ``keep`` or ``skip`` a workbook's hidden and filtered rows.
    allowed_column, whole_column, together_column, apart_column
        Columns of side constraints, which come back as ``Jobs.constraints``.
    machines
        The team that the jobs are for. With it, a machine in ``allowed_column`` is checked here,
        where an error can name its cell, and the file's own machine count gets no warning.
    start_column, end_column
        Columns of moments. Each time is then the end minus the start, in minutes.
    date_column
        A column of dates by which to order the rows. `read_log` finds it by itself.
    columns
        The column for any role, as in ``{"outline": "Code", "due": "none"}``.
    parent_rows
        ``keep`` or ``skip`` the rows of an outline that have rows below them.
    day_hours, week_days
        The hours in a day and the days in a week, if not 24 and 7. They hold for the file's
        times and for `Jobs.duration`.
    date_order
        ``dmy`` or ``mdy``, for dates such as 01/02/2025.
    due_column, release_column, weight_column, family_column, setup_column, rate_column
        Columns that give these fields of each `Job` in ``Jobs.orders``; a learning rate gives its
        curve. An empty cell means the default, and lengths are converted to the unit of the times.
        Due and release times may be dates.
    skill_column
        The skills that each job needs. It takes ``machines`` from `read_team`, and comes back in
        ``Jobs.constraints``.
    machine_column
        The machine of each row, in a table with a row for each job and machine.
    times_by_machine
        Whether each machine has a column of times, headed by its name. In either layout
        ``Jobs.machines`` is the team that the file names, or ``machines``, whose names must match.
    batch
        Cut every order into batches of this many units, but those marked in ``whole_column``.
    objective
        The objective that `psle_opt.solve` takes by default for these jobs.
    unit
        The unit of the times, such as ``min``, unless they name one.
    calendar
        The calendar that `psle_opt.solve` takes by default for these jobs. It also gives the
        defaults of ``unit``, ``day_hours`` and ``week_days``.

    Raises
    ------
    InputError
        If a cell is no time, the file is ambiguous, or it is past a limit.

    Warns
    -----
    UserWarning
        For whatever is skipped, converted or guessed, and for a machine count other than two.
    """
    chosen = {
        "time": time_column,
        "name": name_column,
        "quantity": quantity_column,
        "start": start_column,
        "end": end_column,
        "date": date_column,
        "allowed": allowed_column,
        "whole": whole_column,
        "together": together_column,
        "apart": apart_column,
        "due": due_column,
        "release": release_column,
        "weight": weight_column,
        "family": family_column,
        "setup": setup_column,
        "rate": rate_column,
        "skill": skill_column,
        "machine": machine_column,
    }
    settings = Settings(
        columns=choices_by_role([*chosen.items(), *(columns or {}).items()], Subject.JOBS),
        sheet=sheet,
        decimal=decimal,
        format=format,
        encoding=encoding,
        quantity=quantity,
        times_by_machine=times_by_machine,
        skip_invalid=skip_invalid,
        hidden_rows=hidden_rows,
        parent_rows=parent_rows,
        day_hours=day_hours,
        week_days=week_days,
        date_order=date_order,
        unit=None if unit is None else as_unit(unit),
        calendar=calendar,
        has_team=machines is not None,
    )
    jobs = with_objective(read_jobs(path, settings), objective)
    jobs = replace(jobs, calendar=calendar or jobs.calendar)
    return for_team(jobs, machines, batch, partial(warnings.warn, stacklevel=5))


def read_log(
    path: Source,
    format: str | None = None,
    *,
    columns: Mapping[str, Choice] | None = None,
    **options: Any,
) -> Observations:
    """Read observed times as ``psle-opt fit`` does, in the order of their dates if they have any.

    Parameters
    ----------
    path, format, columns
        As for `read`.
    **options
        The column for any role of a log: ``worker_column``, ``position_column``, ``lot_column``,
        ``standard_column``, ``family_column``, ``date_column``, ``time_column`` and so on. Also
        ``sheet``, ``decimal``, ``encoding``, ``skip_invalid``, ``hidden_rows``, ``day_hours``,
        ``week_days`` and ``date_order``, as for `read`.

    Raises
    ------
    InputError
        As `read` does, and if a row has no worker.

    Warns
    -----
    UserWarning
        As `read` does, and if the rows seem to be several workers' or several jobs'.
    """
    chosen = [*column_keywords(options), *(columns or {}).items()]
    roles = choices_by_role(chosen, Subject.LOG)
    if "quantity" in options:
        raise InputError(f"a log takes quantities as lots: {AS_LOTS}")
    others = {key: value for key, value in options.items() if not key.endswith("_column")}
    settings = Settings(subject=Subject.LOG, format=format, columns=roles, **others)
    return observations_in(read_jobs(path, settings))
