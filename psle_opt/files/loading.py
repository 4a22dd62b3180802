"""Loading files and JSON within fixed limits."""

import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, TypeAlias

import numpy as np

from psle_opt.core.errors import InputError
from psle_opt.core.instance import MAX_JOBS
from psle_opt.core.values import show
from psle_opt.files.writing import StrPath

Source: TypeAlias = StrPath | BinaryIO

MAX_BYTES = 256 * 2**20
MAX_RESULT_BYTES = 4096 * 2**20  # a result states each name twice, beside six numbers
MAX_CELLS = 20_000_000
MAX_DEPTH = 20

_RESULT_START = re.compile(rb'\{\s*"format": [0-9]+,\s*"status": ')
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


@contextmanager
def naming(place: str) -> Iterator[None]:
    """Put ``place`` before the message of an `InputError` raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def name_of(source: Source) -> str:
    """What messages call a file."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    return str(getattr(source, "name", "input"))


def load_bytes(source: Source) -> bytes:
    """The whole of a file or binary stream, if it is within the limit for its kind."""
    try:
        if not isinstance(source, str | os.PathLike):
            return _drain(source)
        with open(source, "rb") as file:
            return _drain(file, os.fstat(file.fileno()).st_size)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from error


def _drain(file: BinaryIO, known_size: int = 0) -> bytes:
    if not hasattr(file, "read") or not isinstance(file.read(0), bytes):
        raise InputError(f"expected a path or a file opened in binary mode, not {show(file)}")
    chunks, size = [], 0
    while chunk := file.read(2**20):
        size += len(chunk)
        chunks.append(chunk)
        limit = MAX_RESULT_BYTES if _RESULT_START.match(chunks[0]) else MAX_BYTES
        if max(size, known_size) > limit:
            raise InputError(f"the file is larger than the limit of {limit // 2**20:,} MB")
    return b"".join(chunks)


def check_job_count(count: int) -> None:
    """Refuse a count of jobs past the limit."""
    if count > MAX_JOBS:
        raise InputError(f"there are more than {MAX_JOBS:,} jobs, which is the limit")


def check_cell_count(count: int) -> None:
    """Refuse a count of cells or JSON values past the limit."""
    if count > MAX_CELLS:
        raise InputError(f"there are more than {MAX_CELLS:,} cells or values, which is the limit")


def parse_json(text: str, pairs: Callable[[list[tuple[str, Any]]], Any] | None = None) -> Any:
    """JSON data. Its size and depth are checked before any of it is built."""
    _check_shape(text)
    try:
        return json.loads(text, object_pairs_hook=pairs)
    except json.JSONDecodeError as error:
        raise InputError(
            f"the JSON is damaged at line {error.lineno}, column {error.colno} "
            f"(near {text[max(0, error.pos - 10) : error.pos + 10]!r}): {error.msg}"
        ) from None
    except ValueError:
        raise InputError("the JSON holds a number with thousands of digits") from None


def _check_shape(text: str) -> None:
    check_cell_count((text.count('"') - text.count('\\"')) // 2)
    bare = _STRING.sub("", text).encode("ascii", "ignore")
    check_cell_count(bare.count(b","))
    brackets = np.frombuffer(bare.translate(None, _NOT_BRACKETS), np.uint8)
    check_cell_count(len(brackets))
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    if steps.cumsum(dtype=np.int32).max(initial=0) > MAX_DEPTH:
        raise InputError(f"the JSON is nested more than {MAX_DEPTH} deep, which is the limit")
    if len(brackets) == 2:  # one flat list, or one object with perhaps a few settings
        check_job_count(bare.count(b",") + 1)
    else:  # at most a time, an exact time and a name per job, beside the fields of objects
        check_job_count((bare.count(b",") - bare.count(b":") - len(brackets)) // 3)
