"""How a workbook's cells look. A cell keeps every digit, and only its format rounds."""

from datetime import date, datetime
from functools import cache
from typing import Any, Literal, TypeAlias

from psle_opt.results.times import TimeFormat, Value

Look: TypeAlias = Literal["plain", "split", "late", "closing", "heading", "fact"]

MAX_DIGITS = 16
"""A time that takes more characters gets an exponent."""

_RULED = {"valign": "top", "bottom": 1, "bottom_color": "#DDE3EA"}
_LOOKS: dict[Look, dict[str, Any]] = {
    "plain": _RULED,
    "split": _RULED | {"bg_color": "#FDE3C8"},
    "late": _RULED | {"bg_color": "#FBDDDA", "bold": True},
    "closing": _RULED | {"bottom_color": "#566270"},  # the last row of a group
    "heading": _RULED | {"bg_color": "#DCE9F5", "bold": True, "num_format": "General"},
    "fact": {"align": "left"},
}
_TEXT = {"align": "left", "indent": 1, "text_wrap": True}
_DATE = "ddd d mmm yyyy"


class Styles:
    """The cell formats of one workbook."""

    def __init__(self, book: Any, times: TimeFormat) -> None:
        self.book, self.times = book, times
        self.title = book.add_format({"bold": True, "font_size": 14, "num_format": "@"})
        self.label = book.add_format({"bold": True})
        self.note = book.add_format({"italic": True, "font_color": "#566270"})
        self.link = book.add_format(
            {"font_color": "#0B5CAD", "underline": 1, "align": "left", "indent": 1} | _RULED
        )
        self.line = book.add_format({"align": "left"})
        self.percent = book.add_format({"align": "left", "num_format": "0.000%"})
        self.named = cache(self._add)

    def _add(self, look: Look, number_format: str) -> Any:
        alignment = _TEXT if number_format == "@" else {"align": "right"}
        return self.book.add_format({"num_format": number_format} | alignment | _LOOKS[look])

    def of(self, value: Value, look: Look, number_format: str | None = None) -> Any:
        """The format of a value. A number takes the ``number_format`` if there is one."""
        if isinstance(value, str):
            return self.named(look, "@")
        if isinstance(value, datetime):
            return self.named(look, f"{_DATE} hh:mm{':ss' * self.times.has_seconds}")
        if isinstance(value, date):
            return self.named(look, _DATE)
        return self.named(look, number_format or _plain_format(value))


def _plain_format(number: float) -> str:
    if number == round(number) and abs(number) < 1e15:
        return "#,##0"
    return "#,##0.0##" if 0.01 <= abs(number) < 1e11 else "General"


def time_format(times: TimeFormat, largest: float) -> str:
    """The number format that shows times up to ``largest`` as `TimeFormat.cell` does."""
    digits = f"#,##0.{'0' * times.decimals}".rstrip(".")
    if len(f"{largest:,.{times.decimals}f}") > MAX_DIGITS:
        digits = "0.0000E+00"
    return f'{digits}" {times.unit}";-{digits}" {times.unit}";0' if times.unit else digits


def bare_format(number_format: str | None) -> str:
    """A `time_format` with no unit or commas, so that a sheet saved as CSV still holds numbers."""
    return (number_format or "General").partition('"')[0].removeprefix("#,##")
