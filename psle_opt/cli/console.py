"""Standard output for results, standard error for everything else."""

import errno
import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from psle_opt.core.errors import InputError
from psle_opt.display.progress import cleared
from psle_opt.files.text import printable


def emit(text: str) -> None:
    """Print a result. If the reader has left, as ``head`` does, the command carries on."""
    if (error := _write(text, sys.stdout)) and not _is_closed_pipe(error):
        raise InputError(f"cannot write to standard output: {error.strerror}")


def tell(message: str) -> None:
    """Print one line on standard error, with any control characters shown as text."""
    with cleared():
        _write(printable(message), sys.stderr)


def can_show(text: str) -> bool:
    """Whether the encoding of standard output has these characters."""
    encoding = getattr(sys.stdout, "encoding", None) or "ascii"
    return text.encode(encoding, "replace").decode(encoding) == text


def _is_closed_pipe(error: OSError) -> bool:
    on_windows = sys.platform == "win32"
    return isinstance(error, BrokenPipeError) or (on_windows and error.errno == errno.EINVAL)


def _write(text: str, stream: TextIO | None) -> OSError | None:
    if stream is None:
        return None
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        with open(os.devnull, "w") as nowhere:  # or Python's own last flush would fail too
            os.dup2(nowhere.fileno(), stream.fileno())
        return error
    return None


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def attached() -> Iterator[None]:
    """Show the library's notices and warnings as plain lines, on a terminal of any encoding."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    log, notices = logging.getLogger("psle_opt"), _Notices()
    level = log.level
    log.setLevel(logging.INFO)
    log.addHandler(notices)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            yield
    finally:
        log.removeHandler(notices)
        log.setLevel(level)
