"""Choosing the columns of a table of jobs: times, names, units and quantities."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.readers.cells import words
from psle_opt.readers.cells.numbers import Cell, is_count, is_number
from psle_opt.readers.settings import Settings
from psle_opt.readers.tables.grid import Grid, Row, describe

_CODE_LETTERS = 2  # a text so short may be a size, a grade or a department: S, M, H, HR


@dataclass(frozen=True)
class Layout:
    """Where the jobs are. ``start`` indexes the first row below any titles and header.

    ``extra`` has the further columns that the user asked for, by their flags.
    """

    header: Row | None
    start: int
    time: int
    name: int | None
    unit: int | None
    quantity: int | None
    extra: dict[str, int]


def choose_columns(grid: Grid, header: Row | None, start: int, settings: Settings) -> Layout:
    """The layout of the table that has this header and starts at this index of the sample."""
    columns = _Columns(header, grid.sample[start:], settings)
    chosen = {flag: columns.find(flag, name) for flag, name in settings.chosen_columns.items()}
    columns.take(*chosen.values())
    time = chosen["--time-column"] if "--time-column" in chosen else columns.time_column()
    columns.take(time)
    unit = columns.unit_column(time)
    columns.take(unit)
    quantity = None
    if settings.quantity != "ignore":
        quantity = chosen.get("--quantity-column")
        quantity = columns.quantity_column() if quantity is None else quantity
    columns.take(quantity)
    name = chosen["--name-column"] if "--name-column" in chosen else columns.name_column()
    for what, column in {"time": time, "name": name, "quantity": quantity}.items():
        is_guessed = f"--{what}-column" not in chosen
        if is_guessed and column is not None and column in grid.hidden_columns:
            settings.notes.append(
                f"each job's {what} is from {describe(header, column)}, which is hidden; "
                f"--{what}-column chooses another"
            )
    columns.doubt_the_first_row(time, "--time-column" in chosen)
    extra = {flag: chosen[flag] for flag in settings.extra_columns}
    return Layout(header, start, time, name, unit, quantity, extra)


def is_counter(cells: Sequence[Cell]) -> bool:
    """Whether the cells count up by one, as row numbers do."""
    texts = [str(cell).removesuffix(".0").removesuffix(".") for cell in cells]
    if len(texts) < 2 or not all(map(is_count, texts)):
        return False
    return all(int(after) == int(before) + 1 for before, after in pairwise(texts))


def matching(header: Row, name: str) -> list[int]:
    """The columns with this header, exactly or else but for case, accents and punctuation."""
    exact = [column for column, cell in enumerate(header.cells) if cell == name]
    key = words.words(name)
    return exact or [c for c in header.filled if key and words.words(header.cells[c]) == key]


class _Columns:
    def __init__(self, header: Row | None, body: list[Row], settings: Settings) -> None:
        self.header, self.body, self.settings = header, body, settings
        self.all = range(max(len(row.cells) for row in ([header, *body] if header else body)))
        self.free = list(self.all)
        self.numeric = [column for column in self.all if self.is_numeric(column)]

    def take(self, *columns: int | None) -> None:
        """A column has one meaning, so these are no longer guessed at."""
        self.free = [column for column in self.free if column not in columns]

    def title(self, column: int) -> Cell:
        return self.header.at(column) if self.header else ""

    def cells(self, column: int) -> list[Cell]:
        return [row.at(column) for row in self.body if row.at(column) != ""]

    def is_numeric(self, column: int) -> bool:
        cells = self.cells(column)
        return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)

    def listing(self, columns: Sequence[int]) -> str:
        shown = [describe(self.header, column) for column in columns[:8]]
        return ", ".join(shown) + (", ..." if len(columns) > 8 else "")

    def find(self, flag: str, choice: str | int) -> int:
        found = matching(self.header, choice) if self.header and isinstance(choice, str) else []
        if len(found) > 1:
            raise InputError(f"{self.listing(found)} have one header; give {flag} a number")
        found = found or [column for column in self.all if str(column + 1) == str(choice)]
        if not found:
            raise InputError(f"{flag} is {show(choice)}, but there is {self.listing(self.all)}")
        return found[0]

    def time_column(self) -> int:
        self.refuse_a_plan()
        possible = [c for c in self.free if c in self.numeric and not self.is_not_times(c)]
        time = self.time_by_header(possible)
        if time is not None:
            return time
        sparse = (c for c in self.free if any(map(is_number, self.cells(c))))  # many may be "tbd"
        return self.time_by_content(possible or [c for c in sparse if not self.is_not_times(c)])

    def refuse_a_plan(self) -> None:
        titles = {words.words(self.title(column)) for column in self.all}
        if {"machine", "position", "amount", "start", "end"} <= titles:
            raise InputError(
                "this is a plan, in which a split job has two rows, not a list of jobs; "
                "check it with psle-opt verify, or give --time-column"
            )

    def time_by_header(self, possible: list[int]) -> int | None:
        scores = {column: words.time_score(self.title(column)) for column in self.free}
        titled = [
            column
            for column, score in scores.items()
            if score and (column in self.numeric or not self.holds_units(column, 0))
        ]
        usable = [column for column in titled if column in self.numeric] or titled
        if not usable:
            return None
        time = max(usable, key=scores.__getitem__)
        title = self.title(time)
        rivals = [c for c in usable if scores[c] == scores[time]]
        rivals += [c for c in self.free if words.is_range(title, self.title(c))]
        if not words.is_surely_time(title):
            rivals += [c for c in self.free if c in self.numeric and not self.is_a_count(c)]
        if len(set(rivals)) > 1:
            raise self.ambiguous(sorted(set(rivals)))
        others = {c for c in titled if c in usable or scores[c] == 2}
        if scores[time] < 2 and not words.is_unit(title):  # "setup time" need not be the job's
            others.update(possible)
        if others := others - {time}:
            self.settings.notes.append(
                f"the times are from {self.listing([time])}, not {self.listing(sorted(others))}; "
                "--time-column chooses another"
            )
        return time

    def time_by_content(self, usable: list[int]) -> int:
        if len(usable) > 1:
            raise self.ambiguous(usable)
        if not usable:
            raise InputError(
                f"no column looks like job times among {self.listing(self.all)}; "
                "choose one with --time-column"
            )
        if self.header or len(self.numeric) > 1:
            header = f", with row {self.header.number} as the header" if self.header else ""
            self.settings.notes.append(f"the times are from {self.listing(usable)}{header}")
        return usable[0]

    def is_not_times(self, column: int) -> bool:
        if words.rules_out_times(self.title(column)):
            return True
        filled = [each for each in self.all if self.cells(each)]
        numbers = [cell for cell in self.cells(column) if is_number(cell)]
        return len(filled) > 1 and column == filled[0] and is_counter(numbers)

    def is_a_count(self, column: int) -> bool:
        """Whether a column's numbers are ids or quantities, which stand beside any job's time."""
        title = self.title(column)
        if title == "":
            return self.is_not_times(column)
        return words.is_id(title) or words.is_quantity(title)

    def ambiguous(self, columns: list[int]) -> InputError:
        as_list = "" if self.header else ", or give --format list if every number is a time"
        return InputError(
            f"the times could be in any of {self.listing(columns)}; "
            f"choose one with --time-column{as_list}"
        )

    def unit_column(self, time: int) -> int | None:
        """The column that gives each time its unit, the nearest to the right if several could."""
        found = [column for column in self.free if self.holds_units(column, column - time)]
        return min(found, key=lambda column: (column < time, abs(column - time)), default=None)

    def holds_units(self, column: int, from_time: int) -> bool:
        cells = [str(cell) for cell in self.cells(column)]
        units = [cell for cell in cells if words.unit_given(cell)]
        title = self.title(column)
        if words.is_unit_header(title):
            if len({*cells}) > 1 and any(words.has("months?|years?|shifts?", c) for c in cells):
                return True  # these have no fixed length, and the cell will be named
            return any(unit.lower() != "m" for unit in units) or 0 < len(units) == len(cells)
        if not units or len(units) < len(cells) or words.name_score(title) > 1:
            return False
        if max(map(len, units)) > _CODE_LETTERS:
            return True
        is_as_written = from_time == 1 and "".join(units).islower()
        if is_as_written and title != "" and len({*map(words.unit_given, units)}) > 1:
            self.settings.notes.append(
                f"{self.listing([column])} is not read as the units of the times; "
                "head it 'unit' if it is"
            )
        return is_as_written and title == ""

    def quantity_column(self) -> int | None:
        found = [
            column
            for column in self.free
            if words.is_quantity(self.title(column))
            and any(str(cell)[0].isdecimal() for cell in self.cells(column))
        ]
        if self.settings.counts_quantities and len(found) != 1:
            doubt = "the quantities could be in any of" if found else "there are no quantities in"
            raise InputError(
                f"--quantity is {self.settings.quantity}, but {doubt} "
                f"{self.listing(found or self.all)}; choose a column with --quantity-column"
            )
        return next(iter(found), None)

    def name_column(self) -> int | None:
        def rank(column: int) -> tuple[bool, int, bool]:
            score = words.name_score(self.title(column))
            return score > 1 and column not in self.numeric, score, column not in self.numeric

        others = [column for column in self.free if self.cells(column)]
        usable = [
            column
            for column in others
            if words.name_score(self.title(column))
            or (column not in self.numeric and 2 * len(self.cells(column)) > len(self.body))
        ]
        return max(usable, key=rank, default=None)

    def doubt_the_first_row(self, time: int, is_chosen: bool) -> None:
        """Warn if the first job could be a header, or the header a job ("cut, two hours")."""
        if self.header is None:
            row = self.body[0]
            if any(words.has("^(?:job|task|name|nazwa|zadanie)s?$", cell) for cell in row.cells):
                self.settings.notes.append(
                    f"row {row.number} is read as a job; if it is a header, "
                    "head the times with a word such as 'time'"
                )
            return
        title = self.title(time)
        is_plain = words.time_score(title) != 1 or words.is_unit(title) or " " not in str(title)
        if not (is_plain or is_chosen or any(map(words.name_score, self.header.cells))):
            self.settings.notes.append(
                f"row {self.header.number} is read as the header, and {show(title)} as no time"
            )
