"""Keeping users' text as text in terminals, pictures and spreadsheets."""

import re
import unicodedata

# Control characters, lone surrogates, line separators and what XML forbids.
_HIDDEN_CATEGORIES = {"Cc", "Cs", "Zl", "Zp"}
_HIDDEN = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069\ufffe\uffff")
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")


def printable(text: str, width: int | None = None) -> str:
    """The text with control characters spelled out, shortened in the middle to ``width``."""
    if not text.isprintable():
        text = "".join(ascii(char)[1:-1] if _is_hidden(char) else char for char in text)
    if width is None or len(text) <= width:
        return text
    kept = (width - 3) // 2
    return f"{text[: width - 3 - kept]}...{text[len(text) - kept :]}"


def _is_hidden(char: str) -> bool:
    return char in _HIDDEN or unicodedata.category(char) in _HIDDEN_CATEGORIES


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_formula(text: str) -> str:
    """Undo `guard_formula`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
