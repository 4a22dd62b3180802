"""Reading job times from the files that people have."""

import os
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import PurePath
from typing import BinaryIO

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.files.loading import load_bytes, naming
from psle_opt.files.writing import StrPath
from psle_opt.readers.delimited import ONE_COLUMN, read_delimited
from psle_opt.readers.detect import detect_format
from psle_opt.readers.encoding import decode
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.jsonfile import read_json
from psle_opt.readers.lists import read_list, read_mn, read_p_cmax
from psle_opt.readers.settings import Settings
from psle_opt.readers.workbook import SIGNATURES, read_workbook

__all__ = ["FORMATS", "Jobs", "read"]

_TEXT_READERS: dict[str, Callable[[str, Settings], Jobs]] = {
    "csv": read_delimited,
    "tsv": partial(read_delimited, delimiter="\t"),
    "column": partial(read_delimited, delimiter=ONE_COLUMN),
    "list": read_list,
    "json": read_json,
    "p_cmax": read_p_cmax,
    "mn": read_mn,
}
FORMATS = ("xlsx", *_TEXT_READERS)


def read(
    path: StrPath | BinaryIO,
    format: str | None = None,
    *,
    time_column: str | int | None = None,
    name_column: str | int | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Jobs:
    """Read job times, and names if there are any, ready for `psle_opt.solve`.

    Everything is detected from the content. Messages name the command line's flags, which are
    these parameters: ``--time-column`` is ``time_column``.

    Parameters
    ----------
    path
        A path, or a file opened in binary mode.
    format
        ``xlsx``, ``csv``, ``tsv``, ``column`` (one time a line), ``list``, ``json``, ``p_cmax``
        or ``mn`` (the machine count, the job count, then the times).
    time_column, name_column
        A header, or a column number from 1.
    sheet
        A sheet's name, or its number from 1.
    decimal
        The decimal mark: ``point`` or ``comma``.
    encoding
        The text encoding, such as ``cp1250``.

    Raises
    ------
    InputError
        If a cell is no time, the file is ambiguous, or it is past a limit.

    Warns
    -----
    UserWarning
        For skipped rows, a guessed code page, or a machine count other than two.
    """
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format {show(format)}; choose from {', '.join(FORMATS)}")
    settings = Settings(time_column, name_column, sheet, decimal)
    name = (
        os.fspath(path) if isinstance(path, str | os.PathLike) else getattr(path, "name", "input")
    )
    with naming(str(name)):
        jobs = _read(
            load_bytes(path), PurePath(str(name)).suffix.lower(), format, encoding, settings
        )
    for note in settings.notes:
        warnings.warn(f"{name}: {note}", stacklevel=2)
    return jobs


def _read(
    data: bytes, suffix: str, format: str | None, encoding: str | None, settings: Settings
) -> Jobs:
    if format == "xlsx" or (format is None and data.startswith(SIGNATURES)):
        return read_workbook(data, settings)
    if settings.sheet is not None:
        raise InputError("--sheet is for workbooks, and this is not one")
    text = decode(data, encoding, settings.notes)
    if not text or text.isspace():
        raise InputError("there are no jobs: the file is empty")
    format = format or detect_format(text, suffix, settings)
    if settings.names_columns and format in ("list", "p_cmax", "mn"):
        raise InputError(f"a {format} file has no columns to choose from")
    return _TEXT_READERS[format](text, settings)
