"""From a file in any format to jobs."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import PurePath

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.files.loading import Source, load_bytes, name_of, naming
from psle_opt.readers.account import ROWS_KEPT, Account
from psle_opt.readers.jobs import Jobs, on_the_clock
from psle_opt.readers.jsonfile import read_json
from psle_opt.readers.settings import Settings
from psle_opt.readers.sheets.workbook import is_workbook, read_workbook
from psle_opt.readers.tables.orders.building import BY_MACHINE
from psle_opt.readers.text.delimited import ONE_COLUMN, read_delimited
from psle_opt.readers.text.detect import detect_format
from psle_opt.readers.text.encoding import decode
from psle_opt.readers.text.lists import read_list, read_mn, read_p_cmax

_TEXT_READERS: dict[str, Callable[[str, Settings], Jobs]] = {
    "csv": read_delimited,
    "tsv": partial(read_delimited, delimiter="\t"),
    "column": partial(read_delimited, delimiter=ONE_COLUMN),
    "list": read_list,
    "json": read_json,
    "p_cmax": read_p_cmax,
    "mn": read_mn,
}
_WORKBOOKS = ("xlsx", "xls", "ods")
FORMATS = (*_WORKBOOKS, *_TEXT_READERS)


def read_jobs(source: Source, settings: Settings) -> Jobs:
    """The jobs of a file, with the further columns that the settings ask for."""
    if settings.format is not None and settings.format not in FORMATS:
        raise InputError(
            f"unknown format {show(settings.format)}; choose from {', '.join(FORMATS)}"
        )
    name = settings.account.source = name_of(source)
    with naming(name):
        jobs = _read(load_bytes(source), PurePath(name).suffix.lower(), settings)
    if isinstance(jobs.machines, int) and jobs.machines != 2 and not settings.has_team:
        settings.notes.append(
            f"the file names {jobs.machines} machine{'s' * (jobs.machines != 1)}, but two are "
            "used; --machines from-file uses its count (in Python, machines=jobs.machines)"
        )
    jobs = on_the_clock(jobs, settings)
    settings.warn(name, stacklevel=3)
    _complete(settings.account, jobs)
    return replace(jobs, account=settings.account).within(name)


def _complete(account: Account, jobs: Jobs) -> None:
    """Add what is the same for every format."""
    account.count, account.total = len(jobs), math.fsum(_work(jobs))
    account.unit = jobs.unit and jobs.unit.name
    if not account.first_rows:
        for job, time in enumerate(jobs.times[:ROWS_KEPT]):
            name = {"name": jobs.names[job]} if jobs.names else {}
            account.first_rows.append({"job": job + 1, **name, "time": float(time)})
    team = jobs.machines
    has_team = team is not None and jobs.column(BY_MACHINE) is None
    stated = {
        "a learning curve": jobs.a is not None,
        "a minimum part": jobs.min_part is not None,
        f"{len(team) if isinstance(team, tuple) else team} machines": has_team,
        "side constraints": jobs.constraints,
    }
    if account.format in ("saved result", "saved plan"):
        stated |= {"orders": jobs.orders, f"the objective {jobs.objective}": jobs.objective}
        stated |= {"a calendar": jobs.calendar}
    if also := [what for what, is_stated in stated.items() if is_stated]:
        account.remarks.append(f"it also states {', '.join(also)}")


def _work(jobs: Jobs) -> Iterable[float | Fraction]:
    """Each job's base time, for all its units and on its quickest machine."""
    if jobs.orders is None:
        return jobs.times
    return (time * order.units for time, order in zip(jobs.times, jobs.orders, strict=True))


def _read(data: bytes, suffix: str, settings: Settings) -> Jobs:
    if settings.format in _WORKBOOKS or (settings.format is None and is_workbook(data)):
        return read_workbook(data, settings)
    if settings.sheet is not None:
        raise InputError("--sheet is for workbooks, and this is not one")
    text = decode(data, settings.encoding, settings.notes)
    if not text or text.isspace():
        raise InputError("there are no jobs: the file is empty")
    format = settings.format or detect_format(text, suffix, settings)
    settings.account.format = format
    if settings.needs_a_table and format in ("list", "p_cmax", "mn"):
        raise InputError(f"a {format} file has no columns to choose from")
    return _TEXT_READERS[format](text, settings)
