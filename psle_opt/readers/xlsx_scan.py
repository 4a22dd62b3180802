"""A pass over a workbook's XML before calamine loads it.

Calamine allocates the whole rectangle round a sheet's cells, so that is measured first. It also
shows errors and formulas with no saved value as empty, which could lose a row, so those are noted.
"""

import io
import re
import zipfile
from pathlib import PurePosixPath
from typing import IO, TypeAlias
from xml.etree import ElementTree

from psle_opt.core.errors import InputError
from psle_opt.files.loading import MAX_BYTES, check_cell_count, check_job_count

MAX_UNPACKED = 2 * MAX_BYTES
Spoilt: TypeAlias = dict[int, dict[int, str]]
"""By row number, then column index, the text to show for a cell that has no value."""

_CELL = rb"""[<:]c\s[^<>]*?\br=["']([A-Z]{1,3})([0-9]{1,9})["'][^<>]*+(?<!/)>"""
_FILLED = re.compile(_CELL)
_FORMULA = rb"(?:<f\b[^<>]*+(?:(?<=/)>|>[^<]*+</f>))"
_ERROR = re.compile(_CELL + _FORMULA + rb"?<v>(#[^<]*+)</v>")
_UNSAVED = re.compile(_CELL + _FORMULA + rb"(?:<v ?/>|<v></v>)?</c>")
_OVERLAP = 2**14


def scan(data: bytes) -> dict[str, Spoilt]:
    """Refuse a workbook past the limits, and give the spoilt cells of each sheet by its name."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"it unpacks to more than the limit of {MAX_UNPACKED // 2**20} MB")
        files = {PurePosixPath(path).name: path for path in archive.namelist()}
        spoilt = {}
        for name, file in _sheet_files(archive, files).items():
            with archive.open(files[file]) as sheet:
                spoilt[name] = _scan_sheet(sheet)
        return spoilt


def _sheet_files(archive: zipfile.ZipFile, files: dict[str, str]) -> dict[str, str]:
    book, links = (
        ElementTree.fromstring(archive.read(files[file]))
        for file in ("workbook.xml", "workbook.xml.rels")
    )
    targets = {link.get("Id"): PurePosixPath(link.get("Target", "")).name for link in links}
    return {
        sheet.get("name", ""): targets[value]
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and targets.get(value) in files
    }


def _column(letters: bytes) -> int:
    return sum((c - ord("@")) * 26**power for power, c in enumerate(reversed(letters))) - 1


def _scan_sheet(sheet: IO[bytes]) -> Spoilt:
    spoilt: Spoilt = {}
    rows, columns, text = 0, 0, b""
    while chunk := sheet.read(2**20):
        text = text[-_OVERLAP:] + chunk
        if cells := _FILLED.findall(text):
            rows = max(rows, *(int(row) for _, row in cells))
            columns = max(columns, *(_column(each) + 1 for each in {each for each, _ in cells}))
            check_cell_count(rows * columns)
        for found in _ERROR.finditer(text) if b"<v>#" in text else ():
            if b't="e"' in found[0]:
                spoilt.setdefault(int(found[2]), {})[_column(found[1])] = found[3].decode()
        for found in _UNSAVED.finditer(text) if b"<f" in text else ():
            if b't="str"' not in found[0]:  # that is a formula whose value is ""
                spoilt.setdefault(int(found[2]), {})[_column(found[1])] = "#UNSAVED FORMULA"
        check_job_count(len(spoilt) - 1)
    return spoilt
