"""What the user said about a file, and what the readers have to say back."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from psle_opt.core.errors import InputError
from psle_opt.core.values import show

Choice: TypeAlias = str | int | None
"""A column or sheet by its name or its number from 1, or None to leave it to the reader."""

QUANTITY_MODES = ("units", "lot", "ignore")
HIDDEN_ROW_MODES = ("keep", "skip")
_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}
_ITEMS_QUOTED = 20  # enough for the sections of a sheet, and still a few lines


@dataclass
class Settings:
    """The overrides of `psle_opt.read`. ``notes`` collects the warnings to give on success.

    ``labels`` and ``numbers`` ask for more columns beside the times, each under its flag.
    ``has_team`` says that the machines are chosen, so that a count in the file needs no warning.
    ``quantity_advice`` is for tables other than of jobs: what to say of a quantity column.
    """

    time_column: Choice = None
    name_column: Choice = None
    sheet: Choice = None
    decimal: str | None = None
    format: str | None = None
    encoding: str | None = None
    quantity: str | None = None
    quantity_column: Choice = None
    skip_invalid: bool = False
    hidden_rows: str | None = None
    labels: Mapping[str, Choice] = field(default_factory=dict)
    numbers: Mapping[str, Choice] = field(default_factory=dict)
    quantity_advice: str | None = None
    has_team: bool = False
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.decimal is not None:
            if str(self.decimal).lower() not in _MARKS:
                raise InputError(f"the decimal mark is {show(self.decimal)}; give point or comma")
            self.decimal = _MARKS[self.decimal.lower()]
        self.quantity = _mode(self.quantity, "--quantity", QUANTITY_MODES)
        self.hidden_rows = _mode(self.hidden_rows, "--hidden-rows", HIDDEN_ROW_MODES)

    @property
    def extra_columns(self) -> dict[str, str | int]:
        """The columns asked for in ``labels`` and ``numbers``, by their flags."""
        return _given({**self.labels, **self.numbers})

    @property
    def chosen_columns(self) -> dict[str, str | int]:
        """Every column that the user chose, by its flag."""
        own = {
            "--time-column": self.time_column,
            "--name-column": self.name_column,
            "--quantity-column": self.quantity_column,
        }
        return _given(own) | self.extra_columns

    @property
    def counts_quantities(self) -> bool:
        """Whether a quantity column changes the jobs."""
        return self.quantity in ("units", "lot")

    def refuse_columns(self, holder: str) -> None:
        """Refuse the flags that only a table can obey, for jobs that are in none."""
        if flags := [*self.extra_columns, *["--quantity"] * self.counts_quantities]:
            raise InputError(f"{flags[0]} needs a table, and {holder} has no columns")

    def note_skipped(self, items: Sequence[Any], quote: Callable[[Any], str] = str) -> None:
        """Warn of what was left out, if anything was."""
        if items:
            self.notes.append(f"skipped {listed(items, quote, '; ')}")

    def warn(self, name: str, stacklevel: int) -> None:
        """Warn of each note, once the file is read. ``stacklevel`` counts from the caller."""
        for note in dict.fromkeys(self.notes):
            warnings.warn(f"{name}: {note}", stacklevel=stacklevel + 1)


def listed(items: Sequence[Any], quote: Callable[[Any], str] = str, separator: str = ", ") -> str:
    """The first items and the count of the rest, for a message."""
    more = len(items) - _ITEMS_QUOTED
    return separator.join(
        [*map(quote, items[:_ITEMS_QUOTED]), *[f"and {more:,} more"] * (more > 0)]
    )


def _given(choices: Mapping[str, Choice]) -> dict[str, str | int]:
    return {flag: choice for flag, choice in choices.items() if choice is not None}


def _mode(value: str | None, flag: str, modes: tuple[str, ...]) -> str | None:
    if value is not None and str(value).lower() not in modes:
        raise InputError(f"{flag} is {show(value)}; choose from {', '.join(modes)}")
    return value and value.lower()
