"""The words in headers and labels, in English, Polish and a few other languages.

The words that give a column its role are in `psle_opt.readers.tables.roles`.
"""

import re
import unicodedata
from functools import lru_cache

from psle_opt.core.units import UNITS, Unit, unit_of
from psle_opt.files.text import printable, unguard_formula
from psle_opt.readers.cells.numbers import Cell

TIME = (
    "times?|durations?|runtimes?|czas[uy]?|pracochlonnosc|dauer|[a-z]*zeit|duree|temps|tiempo"
    "|duracion|tempo|durata|время|длительность|tijd|duur"
)
STANDARD_MINUTES = "sam|smv|s a m|s m v"
"""The standard allowed minutes or standard minute value of a sewing operation."""
_PER_UNIT = (
    "per|pro|je|par|por|na|za|each|ea|apiece|unit|piece|pc|item|cycle|takt[a-z]*|unitaire"
    "|unitario|jednostkowy|jedn|cyklu|stue?ckzeit|einzelzeit|zykluszeit|на|за"
)
_TOTAL = (
    "(?:grand |sub ?|sous )?totals?|sum|suma|razem|lacznie|ogolem|(?:gesamt|zwischen)?summe"
    "|(?:ins)?gesamt|totale|totaal|totalt|somme|celkem|итого|всего"
    "|osszesen|toplam|σ|合计|合計|总计"
)
_MEAN = "average|mean|avg|srednia|mittelwert|durchschnitt|moyenne|promedio"
_STATISTIC = f"{_MEAN}|mediana?|min|minimum|max|maximum|maks|maksimum|count|anzahl|liczba"
_EXACT_TOTAL = re.compile(rf"(?:{_TOTAL})(?: (?:{TIME}|{UNITS}|koncowa|calkowita))*")
_SUMMARY_STEMS = re.compile(
    "tota|sum|somme|razem|cznie|og[oó][lł]em|gesamt|celkem|итого|всего|rednia|sszesen|toplam"
    f"|σ|合计|合計|总计|{_MEAN}"
)
_MINUTES_SECONDS = re.compile(r"(?<![^\W_])(?<!:)(?:mm?|min[a-z]*) ?: ?(?:ss?|se[ckg])", re.I)
_HOURS_MINUTES = re.compile(
    r"(?<![^\W_])(?:hh?|hrs?|hours|gg|godz|std)\]? ?: ?m[a-z]*\b(?!:)", re.I
)
_UNIT = re.compile(rf"(?:in |w )?(?:{UNITS}|units?|number|hh? mm(?: ss)?|mm? ss)")
_MISSING = {"nan", "inf", "infinity", "n a", "na", "null", "none", "true", "false", "tbd", "brak"}
_BLANKS = {"", "-", "--", "–", "—", "−", "n/a", "n.a.", "na", "none", "null"}
_YES = "yes|y|x|1|1 0|true|t|on|whole|tak|prawda|ja|j|wahr|oui|vrai|si|sim|verdadero|ano|да|истина"
_NO = "|no|n|0|0 0|false|f|off|nie|falsz|nein|falsch|non|faux|nao|falso|ne|нет|ложь|n a|none"
TICKS = {"✓", "✔", "✔️", "☑", "☒", "✅", "√", "×", "+", "*", "•"}


def words(cell: Cell) -> str:
    """A cell as plain lower-case words: ``RunTime_[min]`` gives ``run time min``."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", str(cell)[:200]).casefold().replace("ł", "l")
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", bare))


def loosely(name: str) -> str:
    """A name without what tells no two names apart: case, width, spacing and a closing stop."""
    text = unicodedata.normalize("NFKC", unguard_formula(printable(name).strip()))
    return " ".join(text.casefold().split()).removesuffix(".")


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or says that it is with a dash, "n/a" or "none"."""
    return str(cell).casefold() in _BLANKS


def has(pattern: str, cell: Cell) -> bool:
    """Whether any of a cell's words, or a run of them, matches the pattern."""
    return re.search(rf"\b(?:{pattern})\b", words(cell)) is not None


@lru_cache(maxsize=4096)
def header_words(cell: Cell) -> str:
    """A header as words, with "per" for a slash and the first bracket kept: ``rate (pcs per h``."""
    text = "no" if cell in ("#", "№") else str(cell)[:200].replace("/", " per ")
    before, *remark = map(words, re.split(r"[(\[]", text, maxsplit=1))
    return " (".join(filter(None, [before, *remark]))


def is_per_unit(header: Cell) -> bool:
    """Whether a header says that its times are for one piece each."""
    return "/" in str(header) or has(f"{_PER_UNIT}|{STANDARD_MINUTES}", header)


def is_unit(cell: Cell) -> bool:
    """Whether a cell only names a unit, as in a row of units under the header."""
    return _UNIT.fullmatch(words(cell)) is not None


def unit_in(header: Cell) -> Unit | None:
    """The unit of time that a header names, if it names just one."""
    text = re.sub(rf"\b(?:{STANDARD_MINUTES})\b", "", words(header))
    named = [word for word in text.split() if word != "w"]  # Polish for "in"
    units = set(filter(None, map(unit_of, named)))
    if not units and has(STANDARD_MINUTES, header):
        return unit_of("min")
    return units.pop() if len(units) == 1 else None


def clock_in(header: Cell) -> str | None:
    """What a header says that 12:30 means, as "m:ss" or "h:mm", if it says."""
    text = str(header)[:200]
    if _MINUTES_SECONDS.search(text) or re.search(r"(?<!hh )\bmm ss\b", words(text)):
        return "m:ss"
    return "h:mm" if _HOURS_MINUTES.search(text) else None


def mark_in(cell: Cell) -> bool | None:
    """Whether a cell says yes or no, or None if it says neither. An empty one says no."""
    text = words(cell) if cell != "" else ""
    if cell in TICKS or re.fullmatch(_YES, text):
        return True
    is_no = re.fullmatch(_NO, text) and (text or cell in ("", "-", "–", "—", "☐"))
    return False if is_no else None


def unit_given(cell: Cell) -> Unit | None:
    """The unit that a cell of a unit column gives: "min", or "min/pc"."""
    return unit_of(str(cell).partition("/")[0].partition(" per ")[0].strip())


def are_units(row: list[Cell], time: Cell) -> bool:
    """Whether a row gives units: one for the time, or nothing but units and dashes."""
    return is_unit(time) or all(is_unit(cell) or not words(cell) for cell in row)


def is_failed_number(cell: Cell) -> bool:
    """Whether text is more likely a spoilt number than a header."""
    text = words(cell)
    is_error = str(cell).startswith("#") and str(cell).isupper()
    return not text or text in _MISSING or is_error or re.search(r"\b\d", text) is not None


def may_be_summary(label: str) -> bool:
    """A quick first test, for text that the next three might accept."""
    return _SUMMARY_STEMS.search(label.lower()) is not None  # far quicker than ignoring case


def is_total(label: Cell) -> bool:
    """Whether a label says "total" and no more."""
    return _EXACT_TOTAL.fullmatch(words(label)) is not None


def mentions_total(label: Cell) -> bool:
    """Whether a label has a word for "total" in it."""
    return has(_TOTAL, label)


def mentions_mean(label: Cell) -> bool:
    """Whether a label has a word for "average" in it."""
    return has(_MEAN, label)


def is_statistic(label: Cell) -> bool:
    """Whether a label is just a word such as "mean", "max" or "count"."""
    return re.fullmatch(_STATISTIC, words(label)) is not None
