"""Excel workbooks."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice, repeat

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.extras import require
from psle_opt.files.loading import naming
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.layout import SAMPLE_ROWS, Row, find_time_header
from psle_opt.readers.numbers import Cell
from psle_opt.readers.settings import Settings
from psle_opt.readers.table import read_table

_ZIP, _OLD_EXCEL = SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_workbook(data: bytes, settings: Settings) -> Jobs:
    """The jobs on the chosen sheet, or on the only visible sheet that has any."""
    if data.startswith(_OLD_EXCEL):
        raise InputError("this is an old or password-protected workbook; save it as plain xlsx")
    book = _Book(data)
    name = book.only_sheet(settings) if settings.sheet is None else book.find(settings.sheet)
    with naming(f"sheet {show(name)}"):
        return read_table(book.rows(name), settings)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(f"this is not a readable xlsx workbook ({error})") from error


class _Book:
    def __init__(self, data: bytes) -> None:
        from psle_opt.readers.xlsx_scan import scan

        calamine = require("python_calamine", "xlsx")
        with _explained():
            self.spoilt = scan(data)
            self.book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in self.book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
        self.names: list[str] = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]

    def find(self, sheet: str | int) -> str:
        wanted = str(sheet).strip().casefold()
        by_name = [name for name in self.names if name.strip().casefold() == wanted]
        by_number = [name for number, name in enumerate(self.names, 1) if str(number) == wanted]
        found = by_number if isinstance(sheet, int) else by_name or by_number
        if not found:
            raise InputError(f"--sheet is {show(sheet)}, but the sheets are {show(self.names)}")
        return found[0]

    def only_sheet(self, settings: Settings) -> str:
        if len(self.visible) == 1:
            return str(self.visible[0])
        samples = {name: list(islice(self.rows(name), SAMPLE_ROWS)) for name in self.visible}
        numeric = [name for name, rows in samples.items() if any(row.has_number for row in rows)]
        found = [name for name in numeric if find_time_header(samples[name]) is not None] or numeric
        if not found:
            raise InputError("there are no jobs: no visible sheet has a number")
        if len(found) > 1:
            raise InputError(f"the jobs could be on any of the sheets {show(found)}; give --sheet")
        if len(numeric) > 1:
            settings.notes.append(
                f"the jobs are from sheet {show(found[0])}; --sheet picks another"
            )
        return str(found[0])

    def rows(self, name: str) -> Iterator[Row]:
        spoilt = self.spoilt.get(name, {})
        with _explained():
            sheet = self.book.get_sheet_by_name(name)
            height = 0 if sheet.end is None else sheet.end[0] + 1
            # iter_rows keeps empty rows at the top, but not empty columns at the left.
            margin = [""] * sheet.start[1] if height else []
            below = repeat((), max(spoilt, default=0) - height)
            for number, values in enumerate(chain(sheet.iter_rows() if height else (), below), 1):
                cells: list[Cell] = [*margin, *map(_cell, values)]
                for column, text in spoilt.get(number, {}).items():
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = text
                if cells.count("") < len(cells):
                    yield Row(number, cells)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()  # a duration prints as 1:30:00 or "1 day, 2:00:00", which are read
