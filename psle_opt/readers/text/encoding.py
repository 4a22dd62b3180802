"""From bytes to text."""

import codecs
import re

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.readers.text.code_pages import guess_code_page

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FENCED = re.compile(r"\s*+```\w*+\n(.*\n)```\s*+", re.DOTALL)
_SAMPLE = 2**16


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, with plain line ends and without a byte-order mark or code fence."""
    encoding = encoding or unicode_encoding(data) or _code_page(data, notes)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} has the byte 0x{data[error.start]:02x}, which is not valid in the "
            f"encoding {encoding}; save the file as UTF-8, or name its encoding with --encoding"
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {show(encoding)}; try utf-8 or cp1250") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    fenced = _FENCED.fullmatch(text)
    return f"\n{fenced[1]}" if fenced else text


def unicode_encoding(data: bytes) -> str | None:
    """The Unicode encoding that the bytes are in, or None if they are in a code page."""
    for mark, encoding in _MARKED:
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        if b"\0" in head:
            raise InputError("this is not a text file or a workbook") from None
        # Mostly UTF-8 with a stray byte is damaged UTF-8, which no code page would mend.
        lenient = _foreign_lines(data).decode("utf-8", "replace")
        broken = lenient.count("\ufffd")
        sound = len(lenient) - len(lenient.encode("ascii", "ignore")) - broken
        return "utf-8" if sound >= 2 * broken else None
    return "utf-8"


def _foreign_lines(data: bytes) -> bytes:
    """A sample that starts shortly before the first byte outside ASCII."""
    found = re.search(rb"[\x80-\xff]", data)
    first = found.start() if found else 0
    start = max(first - _SAMPLE // 8, 0)
    sample = data[start : start + _SAMPLE]
    return sample if len(sample) < _SAMPLE else sample.rpartition(b"\n")[0] or sample


def _code_page(data: bytes, notes: list[str]) -> str:
    page = guess_code_page(_foreign_lines(data))
    notes.append(f"not UTF-8, so read as {page}; if the names look wrong, give --encoding")
    return page
