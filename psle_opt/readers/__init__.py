"""Reading job times from files."""

from pathlib import Path
from typing import Any

from psle_opt.readers.jobs import Jobs
from psle_opt.readers.lists import read_times

__all__ = ["FORMATS", "Jobs", "read"]

FORMATS = ("list",)


def read(path: Any, **_: Any) -> Jobs:
    """Read a plain list of times."""
    return read_times(Path(path).read_text(), None)
