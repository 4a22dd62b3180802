"""A command's flag as a settings file sees it: its keys, and the values that it takes."""

import os
from dataclasses import dataclass
from datetime import date, time
from enum import Enum
from pathlib import Path
from types import UnionType
from typing import Any, Self, TypeAlias, Union, get_args, get_origin

from psle_opt.core.calendars.days_off import CODE
from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.readers.cells.numbers import is_number
from psle_opt.readers.days_off import spans_in

Value: TypeAlias = str | bool | list[str]
"""What the command line gives for a flag: its text, a switch's state, or each repeat's text."""

# The key `file` means the jobs to every command, also to those with another name for them.
_JOB_FILES = ("jobs", "files")
_MAX_BITS = 1_000  # of a whole number; Python refuses to print a much longer one


@dataclass(frozen=True)
class Flag:
    """An option or argument of one command.

    Attributes
    ----------
    name
        The name of its parameter.
    keys
        What a settings file may call it, the usual key first.
    opposites
        The keys that turn a switch off, such as ``no-check``.
    kind
        The type of one value.
    is_repeated
        Whether it takes several values.
    metavar
        What stands for its value in ``--help``. ``FILE`` and ``PLAN`` are paths, ``LIST`` is
        separated by commas, ``KEY=VALUE`` is a pair, and ``|`` stands between alternatives.
    """

    name: str
    keys: tuple[str, ...]
    opposites: tuple[str, ...]
    kind: type
    is_repeated: bool
    metavar: str

    @classmethod
    def of(cls, parameter: Any, annotation: Any) -> Self:
        """The flag of one of typer's parameters, which was declared with this ``Annotated``."""
        kind = get_args(annotation)[0]
        kind = get_args(kind)[0] if get_origin(kind) in (UnionType, Union) else kind
        is_repeated = get_origin(kind) is list
        names = sorted(parameter.opts, key=lambda name: not name.startswith("--"))
        return cls(
            parameter.name,
            (*map(spelled, names), *["file"] * (parameter.name in _JOB_FILES)),
            tuple(map(spelled, parameter.secondary_opts)),
            get_args(kind)[0] if is_repeated else kind,
            is_repeated,
            parameter.metavar or "",
        )

    @property
    def takes_pairs(self) -> bool:
        """Whether each of its values is a key, an equals sign and a value."""
        return self.is_repeated and "=" in self.metavar

    def value(self, given: object, folder: str) -> Value:
        """A value from TOML as the command line would give it. A path starts at ``folder``."""
        if self.kind is bool:
            if not isinstance(given, bool):
                raise _wrong(given, "true or false, without quotes")
            return given
        if self.takes_pairs and isinstance(given, dict):
            return [
                f"{key}={str(each).lower() if isinstance(each, bool) else self._text(each, folder)}"
                for key, each in given.items()
            ]
        items = given if isinstance(given, list) else [given]
        if self.is_repeated:
            return [self._text(item, folder) for item in items]
        if self.metavar == "LIST":
            return ", ".join(self._text(item, folder) for item in items)
        return self._text(given, folder)

    def _text(self, given: object, folder: str) -> str:
        is_single = isinstance(given, str | int | float | date | time) and type(given) is not bool
        if isinstance(given, int) and given.bit_length() > _MAX_BITS:
            raise _wrong(given, "smaller")
        text = str(given) if is_single else ""
        if self.kind in (int, float):
            try:
                self.kind(text)
            except ValueError:
                raise _wrong(given, "a whole number" if self.kind is int else "a number") from None
        elif issubclass(self.kind, Enum):
            choices = [choice.value for choice in self.kind]
            if text.lower() not in choices:
                raise _wrong(given, f"one of {', '.join(choices)}")
        elif self._is_path(text):
            return _path(given, folder)
        elif not is_single:
            raise _wrong(given, "a number, or text in quotes")
        return text

    def _is_path(self, text: str) -> bool:
        forms = self.metavar.strip("[].").split("|")
        if text == "-" or text.lower() in forms or ("N" in forms and is_number(text)):
            return False
        if "CODE" in forms and (CODE.fullmatch(text) or spans_in(text, "") or text == "none"):
            return False
        return self.kind is Path or "FILE" in forms or "PLAN" in forms


def spelled(key: str) -> str:
    """A flag or key in one spelling: ``--time-column`` and ``time_column`` are ``time-column``."""
    return key.strip().lstrip("-").lower().replace("_", "-")


def _path(given: object, folder: str) -> str:
    if not isinstance(given, str) or not given:
        raise _wrong(given, "a path in quotes")
    if any(char < " " for char in given):  # "C:\temp\new.csv" has a tab and a line break
        raise InputError(
            f"is {given!r}, as TOML reads a backslash between double quotes; "
            "put the path in single quotes, or write it with /"
        )
    return os.path.join(folder, os.path.expanduser(given))


def _wrong(given: object, needed: str) -> InputError:
    words = {list: "a list", dict: "a table", bool: "true" if given else "false"}
    return InputError(f"is {words.get(type(given)) or show(given)}, but must be {needed}")
