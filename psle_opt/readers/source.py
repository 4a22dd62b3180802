"""Opening a user's file, and saying what there is to say about it under its name."""

import os
import warnings
from typing import BinaryIO, TypeAlias

from psle_opt.files.writing import StrPath
from psle_opt.readers.settings import Settings

Source: TypeAlias = StrPath | BinaryIO


def name_of(source: Source) -> str:
    """What messages call a file."""
    is_path = isinstance(source, str | os.PathLike)
    return os.fspath(source) if is_path else str(getattr(source, "name", "input"))  # type: ignore[arg-type]


def give_warnings(name: str, settings: Settings, stacklevel: int) -> None:
    """Warn of each note, once the file is read. ``stacklevel`` counts from the caller."""
    for note in dict.fromkeys(settings.notes):
        warnings.warn(f"{name}: {note}", stacklevel=stacklevel + 1)
