"""From a file in any format to jobs."""

from collections.abc import Callable
from functools import partial
from pathlib import PurePath

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.files.loading import Source, load_bytes, name_of, naming
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.jsonfile import read_json
from psle_opt.readers.settings import Settings
from psle_opt.readers.sheets.workbook import is_workbook, read_workbook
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
    name = name_of(source)
    with naming(name):
        jobs = _read(load_bytes(source), PurePath(name).suffix.lower(), settings)
    if isinstance(jobs.machines, int) and jobs.machines != 2 and not settings.has_team:
        settings.notes.append(
            f"the file names {jobs.machines} machine{'s' * (jobs.machines != 1)}, but two are "
            "used; --machines from-file uses its count (in Python, machines=jobs.machines)"
        )
    settings.warn(name, stacklevel=3)
    return jobs.within(name)


def _read(data: bytes, suffix: str, settings: Settings) -> Jobs:
    if settings.format in _WORKBOOKS or (settings.format is None and is_workbook(data)):
        return read_workbook(data, settings)
    if settings.sheet is not None:
        raise InputError("--sheet is for workbooks, and this is not one")
    text = decode(data, settings.encoding, settings.notes)
    if not text or text.isspace():
        raise InputError("there are no jobs: the file is empty")
    format = settings.format or detect_format(text, suffix, settings)
    if settings.chosen_columns and format in ("list", "p_cmax", "mn"):
        raise InputError(f"a {format} file has no columns to choose from")
    return _TEXT_READERS[format](text, settings)
