"""Reading job times from the files that people have.

`reading` hands a file to `text`, `sheets` or `jsonfile`. Whatever is a table goes on to `tables`,
and every time is parsed in `cells`. `teams` and `plans` read machines and plans by the same route.
"""

import warnings
from dataclasses import replace
from functools import partial

from psle_opt.core.team import Team
from psle_opt.files.loading import Source
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.reading import FORMATS, read_jobs
from psle_opt.readers.settings import Choice, Settings
from psle_opt.readers.teams.rules import rule_columns, rules_in
from psle_opt.readers.teams.table import read_team

__all__ = ["FORMATS", "Jobs", "read", "read_team"]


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
) -> Jobs:
    """Read job times, and names if there are any, ready for `psle_opt.solve`.

    Everything is detected from the content. Messages name the command line's flags, which are
    these parameters: ``--time-column`` is ``time_column``.

    Parameters
    ----------
    path
        A path, or a file opened in binary mode.
    format
        ``xlsx``, ``xls``, ``ods``, ``csv``, ``tsv``, ``column`` (one time a line), ``list``,
        ``json``, ``p_cmax`` or ``mn`` (the machine count, the job count, then the times).
    time_column, name_column, quantity_column
        A header, or a column number from 1.
    sheet
        A sheet's name, or its number from 1.
    decimal
        The decimal mark: ``point`` or ``comma``.
    encoding
        The text encoding, such as ``cp1250``.
    quantity
        What a quantity column does: ``units`` repeats each job, ``lot`` multiplies its time,
        and ``ignore`` does neither.
    skip_invalid
        Leave out, with a warning, the rows that have no positive time.
    hidden_rows
        ``keep`` or ``skip`` a workbook's hidden and filtered rows.
    allowed_column, whole_column, together_column, apart_column
        Columns of side constraints, which come back as ``Jobs.constraints``.
    machines
        The team that the jobs are for. With it, a machine in ``allowed_column`` is checked here,
        where an error can name its cell, and the file's own machine count gets no warning.

    Raises
    ------
    InputError
        If a cell is no time, the file is ambiguous, or it is past a limit.

    Warns
    -----
    UserWarning
        For whatever is skipped, converted or guessed, and for a machine count other than two.
    """
    settings = Settings(
        time_column,
        name_column,
        sheet,
        decimal,
        format,
        encoding,
        quantity,
        quantity_column,
        skip_invalid,
        hidden_rows,
        labels=rule_columns(allowed_column, whole_column, together_column, apart_column),
        has_team=machines is not None,
    )
    jobs = read_jobs(path, settings)
    rules = rules_in(jobs, machines, partial(warnings.warn, stacklevel=4))
    return replace(jobs, constraints=(*jobs.constraints, *rules), columns=())
