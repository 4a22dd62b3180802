"""From bytes to text."""

import codecs
import re

from psle_opt.core.errors import InputError
from psle_opt.core.values import show

_MARKED = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# A few job names are too little text for statistics: charset-normalizer takes "żółć" for
# Chinese. So a code page under which every letter is from one alphabet is tried first.
_POLISH = "ąćęłńóśźż"
_ALPHABETS = (
    ("cp1250", _POLISH),
    ("cp1251", "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїє"),
    ("cp1252", "äöüßé"),
    ("cp1252", "àâæçéèêëîïôœùûü"),
    ("cp1252", "áàâãçéêíñóôõúü"),
    ("cp1252", "àèéìòù"),
    ("cp1252", "åäæéöø"),
    ("cp1250", "áäčďéěíľňóôřšťúůýž"),
    ("cp1250", "áéíóöőúüű"),
    ("iso8859-2", _POLISH),
    ("cp852", _POLISH),
)
_PUNCTUATION = "\u00a0–—„“”‘’«»…°€§×µ№"
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 932, 949, 950)] + ["gb18030"]
_MIXED_SCRIPTS = re.compile("[a-z][а-я]|[а-я][a-z]")
_FENCED = re.compile(r"\s*+```\w*+\n(.*\n)```\s*+", re.DOTALL)
_SAMPLE = 2**16


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, with plain line ends and without a byte-order mark or code fence."""
    encoding = encoding or _unicode_encoding(data) or _code_page(data, notes)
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


def _unicode_encoding(data: bytes) -> str | None:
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
            raise InputError("this is not a text file or an xlsx workbook") from None
        # Mostly UTF-8 with a stray byte is damaged UTF-8, which no code page would mend.
        lenient = _foreign_lines(data).decode("utf-8", "replace")
        broken = lenient.count("\ufffd")
        sound = len(lenient) - len(lenient.encode("ascii", "ignore")) - broken
        return "utf-8" if sound >= 2 * broken else None
    return "utf-8"


def _foreign_lines(data: bytes) -> bytes:
    """A sample that starts on the line of the first byte outside ASCII."""
    found = re.search(rb"[\x80-\xff]", data)
    first = found.start() if found else 0
    start = max(data.rfind(b"\n", 0, first) + 1, first - 200)
    sample = data[start : start + _SAMPLE]
    return sample if len(sample) < _SAMPLE else sample.rpartition(b"\n")[0] or sample


def _code_page(data: bytes, notes: list[str]) -> str:
    sample = _foreign_lines(data)
    page = next((page for page, letters in _ALPHABETS if _spells(sample, page, letters)), None)
    if page is None:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        page = best.encoding if best else "cp1252"
    notes.append(f"not UTF-8, so read as {page}; if the names look wrong, give --encoding")
    return page


def _spells(sample: bytes, page: str, letters: str) -> bool:
    text = sample.decode(page, "replace").lower()
    foreign = {char for char in set(text) if not char.isascii()}
    if page == "cp1251" and (_MIXED_SCRIPTS.search(text) or not re.search("[а-я]{3}", text)):
        return False
    return foreign <= set(letters + _PUNCTUATION)
