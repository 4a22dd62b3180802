"""Tables in text: CSV, TSV and columns between spaces."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, takewhile
from operator import itemgetter

from psle_opt.core.errors import InputError
from psle_opt.core.units import DURATION_IN_PARTS
from psle_opt.files.loading import check_cell_count
from psle_opt.readers.cells.numbers import Doubt, is_number
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.settings import Settings
from psle_opt.readers.tables.grid import MAX_COLUMNS, SAMPLE_ROWS, Grid, HeaderFinder, Row
from psle_opt.readers.tables.layout import find_header
from psle_opt.readers.tables.roles import ID, TIME
from psle_opt.readers.tables.table import read_table

ONE_COLUMN, SPACES = "\n", " "
_DELIMITERS = "\t;|,"  # the comma is last because it also occurs inside numbers
_FORMAT_NAMES = {",": "csv", "\t": "tsv", ONE_COLUMN: "column", SPACES: "split at spaces"}
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_WORD = re.compile(rf"{DURATION_IN_PARTS}|[^ \t\n]+", re.IGNORECASE)
_QUOTED = re.compile(r'(?<![^\t;|,\n]) *+"[^"]*+(?:""[^"]*+)*+"')
_SAMPLE_CHARS = 2**18


def read_delimited(text: str, settings: Settings, delimiter: str | None = None) -> Jobs:
    """The jobs of a table in text."""
    return read_table(split_table(text, settings, find_header, delimiter), settings)


def _doubt_for(delimiter: str) -> Doubt:
    """How far to trust 1.234. Semicolons come from places where it means a thousand and more."""
    return "trust" if delimiter == "," else "refuse" if delimiter == ";" else "warn"


def split_table(
    text: str, settings: Settings, header_in: HeaderFinder, delimiter: str | None = None
) -> Grid:
    """The cells of a table in text. The delimiter is one under which its header is found."""
    if declared := _DECLARED.match(text):
        text, delimiter = text[declared.end() - 1 :], declared[1]
    delimiter = delimiter or _find_delimiter(text.lstrip("\n")[:_SAMPLE_CHARS], settings, header_in)
    settings.account.format = _FORMAT_NAMES.get(delimiter, f"csv split at {delimiter!r}")
    check_cell_count(text.count(delimiter) + text.count("\n"))
    return Grid(_rows(text, delimiter), _doubt_for(delimiter))


def _lines(text: str) -> Iterator[str]:
    return map(itemgetter(0), re.finditer(r".*\n|.+", text))


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    number = 0
    try:
        for number, cells in enumerate(_records(text, delimiter), 1):
            stripped = list(map(str.strip, cells))
            if any(stripped):
                yield Row(number, stripped)  # type: ignore[arg-type]
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"row {number + 1} cannot be split into cells; look for a stray quote ({error})"
        ) from None


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    if delimiter == ONE_COLUMN:
        return ([line.strip().strip('"')] for line in _lines(text))
    if delimiter == SPACES:
        return map(_split_at_spaces, _lines(text))
    lines = (line.rstrip(" \n") + "\n" for line in _lines(text))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)


def _split_at_spaces(line: str) -> list[str]:
    """The words of a line, with those before its first number as one cell."""
    cells = _WORD.findall(line)
    name = list(takewhile(lambda cell: not is_number(cell), cells))
    if line.startswith("# "):
        return [line]
    return [" ".join(name), *cells[len(name) :]] if 0 < len(name) < len(cells) else cells


def _sample(text: str, delimiter: str) -> list[Row]:
    rows: list[Row] = []
    with suppress(InputError):  # the real pass reports it, if this is the delimiter
        for row in islice(_rows(text, delimiter), SAMPLE_ROWS // 2):
            rows.append(Row(row.number, row.cells[:MAX_COLUMNS]))
    return rows


def _find_delimiter(text: str, settings: Settings, header_in: HeaderFinder) -> str:
    samples = {mark: _sample(text, mark) for mark in _DELIMITERS if mark in text}
    for mark, rows in samples.items():
        at = header_in(rows, settings)
        if at is not None and len(rows[at].cells) > 1:
            return mark
    for mark, rows in samples.items():  # no time can be read, and the cell will be named
        is_table = len(rows) > 1 and len({len(row.cells) for row in rows}) == 1
        if is_table and len(rows[0].cells) > 1 and any(map(TIME.is_sure, rows[0].cells)):
            return mark
    text = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), text)  # its lines are no rows
    if _is_one_column(_sample(text, ONE_COLUMN), samples.get(",", []), settings):
        return ONE_COLUMN
    counts = {
        mark: sum(len(row.cells) > 1 and row.has_number for row in rows)
        for mark, rows in samples.items()
    }
    spaced = sum(len(row.cells) > 1 and row.has_number for row in _sample(text, SPACES))
    most = max([*counts.values(), spaced])
    likely = [mark for mark, count in counts.items() if 2 * count > most]
    if likely == [","] and spaced == most and _commas_are_in_numbers(text):
        return SPACES
    if likely or not spaced:
        return next(iter(likely or samples), ONE_COLUMN)
    return SPACES


def _commas_are_in_numbers(text: str) -> bool:
    """Whether lines are like "weld 2,5". So is the CSV row "Job 2,5", hence the header's say."""
    first = text.partition("\n")[0]
    return "," not in first and " " in first and any(map(TIME.score, first.split()))


def _is_one_column(lines: list[Row], at_commas: list[Row], settings: Settings) -> bool:
    """Whether most lines are one number each, under a header that has no second column."""
    numeric = [row.has_number for row in lines]
    if not any(numeric):
        return False
    first = numeric.index(True)
    if 2 * sum(numeric) <= len(numeric) - first:
        return False
    if first == 0:
        return settings.decimal == "," or not (at_commas and settings.chosen_columns)
    header = str(lines[first - 1].cells[0])
    if "," in header and any(len(row.cells) > 1 for row in at_commas[first:]):
        return False
    spaced_header = len(header.split()) > 1 and ID.score(header.split()[0])
    return not (spaced_header and all(" " in str(row.cells[0]) for row in lines[first:]))
