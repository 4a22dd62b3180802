"""What the user said about a file, and what the readers have to say back."""

import shlex
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.errors import InputError
from psle_opt.core.units import Unit, WorkingTime, as_unit
from psle_opt.core.values import real, show
from psle_opt.readers.account import ITEMS_QUOTED, Account, Candidate, Omission, Subject, listed

Choice: TypeAlias = str | int | None
"""A column or sheet by its name or its number from 1, or None to leave it to the reader."""

QUANTITY_MODES = ("order", "units", "lot", "ignore")
ROW_MODES = ("keep", "skip")
DATE_ORDERS = ("dmy", "mdy")
_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(kw_only=True)
class Settings:
    """The overrides of `psle_opt.read`, for one reading of one file.

    ``columns`` has the user's choice of column for each role, and ``subject`` decides which roles
    there are. ``has_team`` says that the machines are chosen, so that a count in the file needs no
    warning. ``unit`` is for times that name none. A ``calendar`` gives the unit and the lengths of
    a day and a week where the settings do not. The readers fill in ``account``, and ``notes`` with
    the warnings to give on success.
    """

    subject: Subject = Subject.JOBS
    columns: Mapping[str, Choice] = field(default_factory=dict)
    sheet: Choice = None
    decimal: str | None = None
    format: str | None = None
    encoding: str | None = None
    quantity: str | None = None
    times_by_machine: bool = False
    skip_invalid: bool = False
    hidden_rows: str | None = None
    parent_rows: str | None = None
    day_hours: float | None = None
    week_days: float | None = None
    date_order: str | None = None
    unit: Unit | None = None
    calendar: Calendar | None = None
    has_team: bool = False
    notes: list[str] = field(default_factory=list)
    account: Account = field(init=False)

    def __post_init__(self) -> None:
        if self.decimal is not None:
            if str(self.decimal).lower() not in _MARKS:
                raise InputError(f"the decimal mark is {show(self.decimal)}; give point or comma")
            self.decimal = _MARKS[self.decimal.lower()]
        self.quantity = _mode(self.quantity, "--quantity", QUANTITY_MODES)
        self.hidden_rows = _mode(self.hidden_rows, "--hidden-rows", ROW_MODES)
        self.parent_rows = _mode(self.parent_rows, "--parent-rows", ROW_MODES)
        self.date_order = _mode(self.date_order, "--date-order", DATE_ORDERS)
        self.day_hours = _length(self.day_hours, "--day-hours", 24)
        self.week_days = _length(self.week_days, "--week-days", 7)
        if self.calendar is not None:
            if not isinstance(self.calendar, Calendar):
                raise InputError(f"calendar is {show(self.calendar)}; give a psle_opt.Calendar")
            usual = self.calendar.working_time
            self.day_hours = self.day_hours or usual.day_hours
            self.week_days = self.week_days or usual.week_days
            self.unit = self.unit or self.calendar.unit
        if self.unit is not None:
            self.unit = WorkingTime(self.day_hours, self.week_days).resize(as_unit(self.unit))
        self.account = Account(subject=self.subject)
        named = {role for role, choice in self.chosen_columns.items() if choice != "none"}
        if self.times_by_machine and (rivals := named & {"time", "start", "end", "machine"}):
            raise InputError(f"give --times-by-machine or --{min(rivals)}-column, not both")

    @property
    def chosen_columns(self) -> dict[str, str | int]:
        """Every column that the user chose, by its role."""
        return {role: choice for role, choice in self.columns.items() if choice is not None}

    @property
    def needs_a_table(self) -> bool:
        """Whether some flag speaks of columns."""
        return bool(self.chosen_columns) or self.times_by_machine

    @property
    def extra_roles(self) -> list[str]:
        """The roles that the user chose a column for, beyond those that a list can do without."""
        return [role for role in self.chosen_columns if role not in ("time", "name", "quantity")]

    @property
    def counts_quantities(self) -> bool:
        """Whether a quantity column changes the jobs."""
        return self.quantity in ("order", "units", "lot")

    def refuse_columns(self, holder: str) -> None:
        """Refuse the flags that only a table can obey, for jobs that are in none."""
        asked = [f"the {role} column" for role in self.extra_roles]
        asked += ["--times-by-machine"] * self.times_by_machine
        if asked := asked + ["--quantity"] * self.counts_quantities:
            raise InputError(f"{asked[0]} needs a table, and {holder} has no columns")

    def offer(self, reading: str, flag: str, value: object) -> None:
        """Record one of the readings between which a refusal asks the user to choose."""
        self.account.candidates.append(Candidate(reading, f"{flag} {shlex.quote(str(value))}"))

    def skip_items(self, items: Sequence[Any], omission: Callable[[Any], Omission]) -> None:
        """Account for the items left out of a list. Finding a place is slow, so few are named."""
        if items:
            self.account.left_out += map(omission, items[:ITEMS_QUOTED])
            self.account.left_out_count += len(items)
            self.notes.append(f"skipped {listed(items, lambda item: str(omission(item)), '; ')}")

    def warn(self, name: str, stacklevel: int) -> None:
        """Warn of each note, once the file is read. ``stacklevel`` counts from the caller."""
        for note in dict.fromkeys(self.notes):
            warnings.warn(f"{name}: {note}", stacklevel=stacklevel + 1)


def _mode(value: str | None, flag: str, modes: tuple[str, ...]) -> str | None:
    if value is not None and str(value).lower() not in modes:
        raise InputError(f"{flag} is {show(value)}; choose from {', '.join(modes)}")
    return value and value.lower()


def _length(value: float | None, flag: str, most: int) -> float | None:
    if value is not None and not 1 <= real(value, flag) <= most:
        raise InputError(f"{flag} is {show(value)}; it must be from 1 to {most}")
    return None if value is None else float(value)
