"""What the user said about a file, and what the readers have to say back."""

from dataclasses import dataclass, field

from psle_opt.core.errors import InputError
from psle_opt.core.values import show

_MARKS = {"point": ".", "dot": ".", ".": ".", "comma": ",", ",": ","}


@dataclass
class Settings:
    """The overrides of `psle_opt.read`. ``notes`` collects the warnings to give on success."""

    time_column: str | int | None = None
    name_column: str | int | None = None
    sheet: str | int | None = None
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.decimal is not None:
            if str(self.decimal).lower() not in _MARKS:
                raise InputError(f"the decimal mark is {show(self.decimal)}; give point or comma")
            self.decimal = _MARKS[self.decimal.lower()]

    @property
    def names_columns(self) -> bool:
        """Whether the user chose a column, which makes the file a table."""
        return self.time_column is not None or self.name_column is not None
