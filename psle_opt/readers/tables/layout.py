"""Finding where a table of jobs starts, from its first rows."""

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.readers.cells import words
from psle_opt.readers.cells.numbers import is_count, is_number
from psle_opt.readers.settings import Settings
from psle_opt.readers.tables.columns import Layout, choose_columns, is_counter, matching
from psle_opt.readers.tables.grid import MAX_COLUMNS, SAMPLE_ROWS, Grid, Row, label

_COUNT_LINES = 2  # the jobs and the machines may have a line each


def find_layout(grid: Grid, settings: Settings) -> Layout:
    """The layout of a table of jobs."""
    rows = grid.sample
    if not rows:
        raise InputError("there are no jobs: it is empty")
    grid.check_width("; for a plain list of times give --format list")
    at = find_header(rows, settings)
    header, start = _start_by_content(rows, settings) if at is None else (rows[at], at + 1)
    return choose_columns(grid, header, start, settings)


def find_header(rows: list[Row], settings: Settings) -> int | None:
    """The index of the row that has a header that the user named, or else a word for time."""
    named = [
        name
        for name in settings.chosen_columns.values()
        if isinstance(name, str) and not name.isdecimal()
    ]
    counts = [sum(bool(matching(row, name)) for name in named) for row in rows]
    found = [at for at, count in enumerate(counts) if count]
    if not found:
        return _find_time_header(rows)
    return max(found, key=lambda at: (counts[at], not rows[at].has_number, len(rows[at].filled)))


def _find_time_header(rows: list[Row]) -> int | None:
    """The index of the header row, if it has a word for time with numbers below it."""
    for at, row in enumerate(rows):
        for column in row.filled[:MAX_COLUMNS]:
            if is_number(row.cells[column]) or not words.time_score(row.cells[column]):
                continue
            below = [is_number(each.at(column)) for each in rows[at + 1 : at + 13]]
            if not any(below):
                continue
            first_job = at + 1 + below.index(True)
            best = max(range(at, first_job), key=lambda index: _header_rank(rows[index]))
            if not _is_title(rows[best], rows[first_job]):
                return best
    return None


def _header_rank(row: Row) -> tuple[bool, bool, int, int]:
    scores = [words.time_score(cell) for cell in row.cells]
    is_table_row = len(row.filled) > 1
    return is_table_row, not row.has_number, max(scores) if is_table_row else 0, len(row.filled)


def _is_title(row: Row, first_job: Row) -> bool:
    return len(first_job.filled) > 1 and len(row.filled) == 1 and row.filled <= first_job.filled[:1]


def _start_by_content(rows: list[Row], settings: Settings) -> tuple[Row | None, int]:
    """The header, if there is one, and the index of the first row below it."""
    first = next((at for at, row in enumerate(rows) if row.has_number), None)
    if first is None:
        if len(rows) > 1 and any(map(words.time_score, rows[0].cells)):
            return rows[0], 1  # so that the bad cell is named
        raise InputError(f"there are no jobs: no row has a number (row {rows[0].number} is "
                         f"{show(rows[0].cells)})")  # fmt: skip
    if lines := _count_lines(rows[first:]):
        if settings.time_column is None:
            raise InputError(
                f"row {rows[first].number} looks like counts above a table with no header: give "
                "--time-column to read the table, or --format list if every number is a time"
            )
        if not first or rows[first - 1].filled != rows[first + lines].filled:
            return None, first + lines
    numeric = [column for column, cell in enumerate(rows[first].cells) if is_number(cell)]
    start = first
    while start and _is_spoilt_job(rows[start - 1], rows[start], numeric):
        start -= 1
    if start == 0 or _is_title(rows[start - 1], rows[first]):
        return None, start
    at = start - 1
    if at and all(words.is_unit(rows[at].at(column)) for column in numeric):
        at -= len(rows[at - 1].filled) >= len(rows[at].filled)
    return rows[at], at + 1


def _count_lines(rows: list[Row]) -> int:
    """How many first rows hold only whole numbers, and are no rows of the table below them."""
    for lines in range(1, min(_COUNT_LINES, len(rows) - 2) + 1):
        head, body = rows[:lines], rows[lines:]
        cells = [label(row.cells[column]) for row in head for column in row.filled]
        if not all(map(is_count, cells)):
            break
        is_narrower = [len(row.filled) > len(head[-1].filled) for row in body]
        key = next(iter(body[0].filled), 0)
        keys = [row.at(key) for row in body]
        is_keyed = not any(map(is_number, keys)) or (
            is_counter(keys) and not is_counter([head[-1].at(key), *keys])
        )
        is_unlike = is_keyed or all(len(row.filled) != len(head[-1].filled) for row in body)
        is_cut_short = len(rows) + _COUNT_LINES >= SAMPLE_ROWS
        is_stated = any(n == len(body) or (is_cut_short and n > len(body)) for n in map(int, cells))
        if all(is_narrower[:-1]) or (is_unlike and is_stated and len(body[0].filled) > 1):
            return lines
    return 0


def _is_spoilt_job(row: Row, below: Row, numeric: list[int]) -> bool:
    """Whether a row above the first number is a job with a bad time, not a title or header."""
    if row.number + 1 < below.number or len(row.cells) <= numeric[-1]:
        return False
    if any(words.name_score(cell) > 2 for cell in row.cells) or str(row.cells[0])[:2] == "# ":
        return False
    return all(words.is_failed_number(row.cells[column]) for column in numeric)
