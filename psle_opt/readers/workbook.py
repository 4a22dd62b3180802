"""Excel workbooks."""

import datetime
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

from psle_opt.core.errors import InputError
from psle_opt.core.loading import MAX_BYTES, check_cell_count, naming
from psle_opt.core.values import show
from psle_opt.extras import require
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.layout import SAMPLE_ROWS, Row, find_time_header
from psle_opt.readers.numbers import Cell
from psle_opt.readers.settings import Settings
from psle_opt.readers.table import read_table

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
MAX_UNPACKED = 2 * MAX_BYTES
_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Z]{1,3})([0-9]{1,9})["'][^<>]*+(?<!/)>""")


def read_workbook(data: bytes, settings: Settings) -> Jobs:
    """The jobs on the chosen sheet, or on the only sheet that has any."""
    calamine = require("python_calamine", "xlsx")
    with _explained():
        if data.startswith(SIGNATURES[0]):
            _check_size(data)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == calamine.SheetTypeEnum.WorkSheet
            and (settings.sheet is not None or sheet.visible == calamine.SheetVisibleEnum.Visible)
        ]
    name = _only_sheet(book, names, settings) if settings.sheet is None else _find(names, settings)
    with naming(f"sheet {show(name)}"):
        return read_table(_rows(book, name), settings)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(f"this is not a readable xlsx workbook ({error})") from error


def _check_size(data: bytes) -> None:
    """Calamine allocates the whole rectangle round a sheet's cells, so measure that first."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"it unpacks to more than the limit of {MAX_UNPACKED // 2**20} MB")
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                with archive.open(name) as sheet:
                    _check_extent(sheet)


def _check_extent(sheet: IO[bytes]) -> None:
    rows, columns, carried = 0, 0, b""
    while chunk := sheet.read(2**20):
        if cells := _FILLED_CELL.findall(carried + chunk):
            letters = max({column for column, _ in cells}, key=lambda text: (len(text), text))
            width = sum((c - ord("@")) * 26**i for i, c in enumerate(reversed(letters)))
            rows, columns = max(rows, *(int(row) for _, row in cells)), max(columns, width)
            check_cell_count(rows * columns)
        carried = chunk[-200:]


def _find(names: list[str], settings: Settings) -> str:
    wanted = str(settings.sheet).strip().casefold()
    by_name = [name for name in names if name.strip().casefold() == wanted]
    by_number = [name for number, name in enumerate(names, 1) if str(number) == wanted]
    found = by_number if isinstance(settings.sheet, int) else by_name or by_number
    if not found:
        raise InputError(f"--sheet is {show(settings.sheet)}, but the sheets are {show(names)}")
    return found[0]


def _only_sheet(book: Any, names: list[str], settings: Settings) -> str:
    if len(names) == 1:
        return names[0]
    samples = {name: list(islice(_rows(book, name), SAMPLE_ROWS)) for name in names}
    numeric = [name for name, rows in samples.items() if any(row.has_number for row in rows)]
    found = [name for name in numeric if find_time_header(samples[name]) is not None] or numeric
    if not found:
        raise InputError("there are no jobs: no sheet has a number")
    if len(found) > 1:
        raise InputError(f"the jobs could be on any of the sheets {show(found)}; give --sheet")
    if len(numeric) > 1:
        settings.notes.append(f"the jobs are from sheet {show(found[0])}; --sheet chooses another")
    return found[0]


def _rows(book: Any, name: str) -> Iterator[Row]:
    with _explained():
        sheet = book.get_sheet_by_name(name)
        if sheet.start is None:
            return
        margin: list[Cell] = [""] * sheet.start[1]
        for number, values in enumerate(sheet.iter_rows(), 1):
            cells = [_cell(value) for value in values]
            if cells.count("") < len(cells):
                yield Row(number, margin + cells if len(cells) == sheet.width else cells)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.time | datetime.timedelta):
        return str(value)  # such as 1:30:00 or "1 day, 2:00:00", which read as durations
    return str(value).strip()
