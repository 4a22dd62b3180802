"""Telling which format a text is in, and refusing to guess where two would fit."""

import re

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.readers.layout import SAMPLE_ROWS, is_counter
from psle_opt.readers.lists import COMMENT, P_CMAX, Items
from psle_opt.readers.numbers import is_count, is_number
from psle_opt.readers.settings import Settings

_JSON = re.compile(r'\s*+(?:\{\s*+["}]|\[\s*+(?:["\[{\]]|[-+.0-9eE]++\s*+(?:,|\]?\s*+\Z)))')
_SEPARATOR = re.compile(r"[ \t,;]+")
_SAMPLE_CHARS = 2**16


def detect_format(text: str, suffix: str, settings: Settings) -> str:
    """The name of the text's format."""
    if suffix == ".json" or _JSON.match(text):
        return "json"
    sample = text.lstrip()[:_SAMPLE_CHARS]
    if P_CMAX.search(sample):
        return "p_cmax"
    if settings.names_columns:
        return "csv"
    lines = [line.strip() for line in COMMENT.sub("", sample).split("\n") if line.strip()]
    lines = lines[:SAMPLE_ROWS]
    grid = [_SEPARATOR.split(line.strip(",;")) for line in lines]
    if not _is_all_numbers(grid):
        return "csv"
    if not re.search("[,;]", "".join(lines)):
        _refuse_a_leading_count(text, grid)
    if len(lines) == 1:
        return _format_of_one_line(lines[0], settings)
    if all(len(row) == 1 for row in grid):
        # A comma or space past the sample is then inside a number, or a fault.
        return "column" if re.search("[0-9][ \t,;]+[0-9]", COMMENT.sub("", text)) else "list"
    if all(map(is_number, lines)):
        return _format_of_spaced_numbers(lines, settings)
    return "csv" if _is_a_table(lines, grid) else "list"


def _is_all_numbers(grid: list[list[str]]) -> bool:
    """Whether the lines hold only numbers. One long line may have a bad item, to be named."""
    if len(grid) == 1:
        numbers = sum(map(is_number, grid[0]))
        return numbers == len(grid[0]) or (numbers > 1 and 2 * numbers > len(grid[0]))
    return bool(grid) and all(is_number(cell) for row in grid for cell in row)


def _refuse_a_leading_count(text: str, grid: list[list[str]]) -> None:
    head = [cell for row in grid[:2] for cell in row][:2]
    if len(head) < 2 or not is_count(head[0]):
        return
    count = len(Items.of(text).cells)
    if is_count(head[1]) and int(head[0]) > 1 and int(head[1]) == count - 2 > 0:
        raise InputError(
            f"it starts with {head[0]} and {head[1]}, and {head[1]} numbers follow, which is "
            "ambiguous: give --format mn if those count the machines and the jobs, "
            "or --format list if every number is a time"
        )
    has_heading = len(grid) > 1 and len(grid[0]) <= 2 and len(grid[1]) != len(grid[0])
    if has_heading and int(head[0]) == count - len(grid[0]) > 1:
        raise InputError(
            f"it starts with {head[0]}, and {head[0]} numbers follow that line: delete the line "
            "if it counts the jobs, or give --format list if every number is a time"
        )


def _format_of_one_line(line: str, settings: Settings) -> str:
    could_be_one = re.fullmatch(r"[0-9]{1,3},[0-9]{3}(?:\.[0-9]+)?", line)
    if could_be_one and settings.decimal is None:
        raise InputError(
            f"{show(line)} is ambiguous: give --format list for two times, "
            "or --decimal point or --decimal comma for one"
        )
    return "column" if could_be_one else "list"


def _format_of_spaced_numbers(lines: list[str], settings: Settings) -> str:
    """Each line reads as one number, but some have a comma or a space in them."""
    if settings.decimal is not None:
        return "column"
    is_broken = [_SEPARATOR.search(line) is not None for line in lines]
    has_spaces = any(" " in line for line in lines)
    is_no_time = any(re.search(r"^0,|[ ,]0[0-9]|,0$", line) for line in lines)
    if is_no_time or not (has_spaces or all(is_broken[:-1])):
        return "column"
    line = next((line for line in lines if " " in line), lines[is_broken.index(True)])
    raise InputError(
        f"{show(line)} is ambiguous: give --decimal comma or --decimal point if each line is one "
        "number, --time-column 2 if the lines are rows of a table, "
        "or --format list if every number is a time"
    )


def _is_a_table(lines: list[str], grid: list[list[str]]) -> bool:
    """Whether lines of several numbers are rows with columns, not one list wrapped round."""
    if len(grid) > 2 and is_counter([row[0] for row in grid]):
        return True
    if all(line.endswith(",") for line in lines[:-1]):
        return False
    is_delimited = any(re.search("[\t,;]", line) for line in lines)
    widths = [len(row) for row in grid]
    is_wrapped = len(set(widths[:-1])) == 1 and widths[-1] < widths[0]
    if is_delimited:
        return not (is_wrapped and widths[0] > 3) and max(widths) <= 20
    return set(widths) == {2}
