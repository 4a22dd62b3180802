"""What the words in headers and labels mean, in English, Polish and a few other languages."""

import re
import unicodedata

from psle_opt.readers.numbers import UNITS, Cell

_TIME = (
    "times?|durations?|runtimes?|czas[uy]?|pracochlonnosc|dauer|[a-z]*zeit|duree|temps|tiempo"
    "|duracion|tempo|durata|время|длительность"
)
_NOT_A_DURATION = (
    "start|started|end|finish|due|deadline|date|release|ready|arrival|created|updated|stamp"
    "|timestamp|zone|data|termin|rozpoczecia|zakonczenia|startzeit|endzeit"
    "|cost|price|rate|koszt|cena|id|no|nr|code"
)
_OTHER_NUMBERS = "priority|priorytet|qty|quantity|count|ilosc|weight|waga|machine|maszyna|year|week"
_ID = (
    "id|ids|jobid|taskid|no|nr|num|number|numer|lp|l p|index|idx|key|code|kod|ref|sku|row|seq"
    "|position|unit|repetition|trial|unnamed"
)
_JOB = (
    "jobs?|tasks?|operation|activity|order|item|part|product|test|zadani[ea]|zlecenie|operacja"
    "|czynnosc|auftrag|aufgabe|tache|tarea"
)
_TOTAL = "(?:grand |sub ?)?totals?|sum|suma|razem|lacznie|ogolem|summe|gesamt|totale|итого"

_EXACT_TIME = re.compile(
    rf"(?:(?:base|processing|job|task) )?(?:{_TIME}|p|p ?[ij])"
    rf"(?: (?:trwania|wykonania|wykonywania|bazowy))?(?: (?:in |w )?(?:{UNITS}))?"
)
_EXACT_TOTAL = re.compile(rf"(?:{_TOTAL})(?: (?:{_TIME}|{UNITS}|koncowa|calkowita))*")
_UNIT = re.compile(rf"(?:in |w )?(?:{UNITS}|units?|number|hh? mm(?: ss)?)")
_SPELLED_UNIT = re.compile(rf"\b(?:{UNITS})\b(?<!\b[sd])(?<!\bday)(?<!\bstd)")
_MISSING = {"nan", "inf", "infinity", "n a", "na", "null", "none", "true", "false", "tbd", "brak"}


def words(cell: Cell) -> str:
    """A cell as plain lower-case words: ``RunTime_[min]`` gives ``run time min``."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", str(cell)[:200]).casefold().replace("ł", "l")
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", bare))


def _has(pattern: str, cell: Cell) -> bool:
    return re.search(rf"\b(?:{pattern})\b", words(cell)) is not None


def time_score(header: Cell) -> int:
    """2 for a header that just says "time", 1 for one that mentions time, else 0."""
    outside_brackets = words(re.sub(r"[(\[].*", "", str(header)[:200]))
    if _EXACT_TIME.fullmatch(outside_brackets):
        return 2
    if _has(_NOT_A_DURATION, header):
        return 0
    return int(_has(_TIME, header) or _SPELLED_UNIT.search(words(header)) is not None)


def name_score(header: Cell) -> int:
    """How surely a header is that of the jobs' names, from 0 to 4."""
    if re.fullmatch(rf"(?:(?:{_JOB}) )?(?:names?|nazwa)(?: (?:{_JOB}))?", words(header)):
        return 4
    if re.fullmatch(_JOB, words(header)):
        return 3
    if _has(f"{_JOB}|names?|nazwa|label|title|description|opis", header):
        return 2
    return int(is_id(header))


def is_id(header: Cell) -> bool:
    """Whether a header is that of a column of identifiers."""
    return header in ("#", "№") or _has(_ID, header) or bool(re.fullmatch(_JOB, words(header)))


def rules_out_times(header: Cell) -> bool:
    """Whether a header says that its numbers are something other than job times."""
    return (
        is_id(header)
        or name_score(header) == 4
        or _has(f"{_NOT_A_DURATION}|{_OTHER_NUMBERS}", header)
    )


def is_unit(cell: Cell) -> bool:
    """Whether a cell only names a unit, as in a row of units under the header."""
    return _UNIT.fullmatch(words(cell)) is not None


def are_units(row: list[Cell], time: Cell) -> bool:
    """Whether a row gives units: one for the time, or nothing but units and dashes."""
    return is_unit(time) or all(is_unit(cell) or not words(cell) for cell in row)


def is_failed_number(cell: Cell) -> bool:
    """Whether text is more likely a spoilt number than a header."""
    text = words(cell)
    is_error = str(cell).startswith("#") and str(cell).isupper()
    return not text or text in _MISSING or is_error or re.search(r"\b\d", text) is not None


MAY_BE_SUMMARY = re.compile(
    r"total|sum|razem|cznie|og[oó][lł]em|gesamt|итого|average|mean|avg|rednia", re.IGNORECASE
)
"""A quick first test, for text that the three below might accept."""


def is_total(label: Cell) -> bool:
    """Whether a label says "total" and no more."""
    return _EXACT_TOTAL.fullmatch(words(label)) is not None


def mentions_total(label: Cell) -> bool:
    """Whether a label has a word for "total" in it."""
    return _has(_TOTAL, label)


def mentions_mean(label: Cell) -> bool:
    """Whether a label has a word for "average" in it."""
    return _has("average|mean|avg|srednia", label)
