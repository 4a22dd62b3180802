"""What the words in headers and labels mean, in English, Polish and a few other languages."""

import re
import unicodedata

from psle_opt.readers.cells.numbers import Cell
from psle_opt.readers.cells.units import UNITS, Unit, unit_of

_TIME = (
    "times?|durations?|runtimes?|czas[uy]?|pracochlonnosc|dauer|[a-z]*zeit|duree|temps|tiempo"
    "|duracion|tempo|durata|время|длительность|tijd|duur"
)
_NOT_A_DURATION = (
    "start|started|end|finish|due|deadline|date|release|ready|arrival|created|updated|stamp"
    "|timestamp|zone|data|termin|rozpoczecia|zakonczenia|startzeit|endzeit|uhrzeit"
    "|cost|price|rate|koszt|cena|id|no|nr|code"
)
_QUANTITY = (
    "qty|qnty|quantity|quantities|count|pcs|pieces|copies|units|(?:lot|batch|order) size"
    "|(?:number|no|num|nr) of [a-z]+|ilosc|liczba|szt|sztuki?|[a-z]*menge|anzahl|stuck|stk"
    "|stue?ckzahl|losgrosse|quantite|qte|cantidad|unidades|quantita|quantidade|qtd|aantal|antal"
    "|mnozstvi|pocet|количество|кол во|adet|kpl|darab|数量"
)
_PER_UNIT = (
    "per|pro|je|par|por|na|za|each|ea|apiece|unit|piece|pc|item|cycle|takt[a-z]*|unitaire"
    "|unitario|jednostkowy|jedn|cyklu|stue?ckzeit|einzelzeit|zykluszeit|на|за"
)
_OTHER_NUMBERS = f"priority|priorytet|{_QUANTITY}|weight|waga|machine|maszyna|year|week"
_ID = (
    "id|ids|jobid|taskid|no|nr|num|number|numer|lp|l p|index|idx|key|code|kod|ref|sku|row|seq"
    "|position|unit|repetition|trial|unnamed"
)
_JOB = (
    "jobs?|tasks?|operation|activity|order|item|part|product|test|zadani[ea]|zlecenie|operacja"
    "|czynnosc|auftrag|aufgabe|tache|tarea|teil|artikel|vorgang|piece|pieza|czesc"
)
_TOTAL = (
    "(?:grand |sub ?|sous )?totals?|sum|suma|razem|lacznie|ogolem|(?:gesamt|zwischen)?summe"
    "|(?:ins)?gesamt|totale|totaal|totalt|somme|celkem|итого|всего"
    "|osszesen|toplam|σ|合计|合計|总计"
)
_MEAN = "average|mean|avg|srednia|mittelwert|durchschnitt|moyenne|promedio"
_STATISTIC = f"{_MEAN}|mediana?|min|minimum|max|maximum|maks|maksimum|count|anzahl|liczba"
_SURE_UNIT = (
    "ms|msec|milliseconds|secs|seconds|sek|sekundy?|sekunden|secondes|segundos|mins|minutes"
    "|minuty?|minuten|minutos|minuti|hrs|hours|godz|godziny?|stunden|heures|horas|days|dni"
)
# Each of these may be a unit, or an ordinal, a minimum, a time of day, a section or a height.
_DOUBTFUL_UNIT = "sec|second|seconde|segundo|secondo|sekunda|min|minute|minuta|h|hr|hour|godzina"

_EXACT_TIME = re.compile(
    rf"(?:(?:base|processing|job|task) )?(?:{_TIME}|p|p ?[ij])"
    rf"(?: (?:trwania|wykonania|wykonywania|bazowy))?(?: (?:in |w )?(?:{UNITS}))?"
)
_EXACT_TOTAL = re.compile(rf"(?:{_TOTAL})(?: (?:{_TIME}|{UNITS}|koncowa|calkowita))*")
_UNIT = re.compile(rf"(?:in |w )?(?:{UNITS}|units?|number|hh? mm(?: ss)?)")
_STATED_UNIT = re.compile(rf"(?:[(\[]|\bin )(?:{_DOUBTFUL_UNIT})\b", re.IGNORECASE)
_MISSING = {"nan", "inf", "infinity", "n a", "na", "null", "none", "true", "false", "tbd", "brak"}


def words(cell: Cell) -> str:
    """A cell as plain lower-case words: ``RunTime_[min]`` gives ``run time min``."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", str(cell)[:200]).casefold().replace("ł", "l")
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", bare))


def has(pattern: str, cell: Cell) -> bool:
    """Whether any of a cell's words, or a run of them, matches the pattern."""
    return re.search(rf"\b(?:{pattern})\b", words(cell)) is not None


def time_score(header: Cell) -> int:
    """2 for a header that just says "time", 1 for one that mentions time, else 0."""
    outside_brackets = words(re.sub(r"[(\[].*", "", str(header)[:200]))
    if _EXACT_TIME.fullmatch(outside_brackets):
        return 2
    if has(_NOT_A_DURATION, header) or _is_a_rate(header):
        return 0
    is_amount = words(header)[:1].isdecimal()  # "2-3 hours" is a spoilt time, and no header
    return int(has(_TIME if is_amount else f"{_TIME}|{_SURE_UNIT}|{_DOUBTFUL_UNIT}", header))


def _is_a_rate(header: Cell) -> bool:
    """Whether a header is such as "parts per hour". "Hours per day" is a time."""
    before, *after = re.split(r"/|\bper\b", str(header)[:200].lower().replace("_", " "), maxsplit=1)
    return (
        bool(after)
        and unit_of(words(after[0])) is not None
        and not (has(f"{_TIME}|{UNITS}", before))
    )


def is_surely_time(header: Cell) -> bool:
    """Whether a header that mentions time could mean nothing else, as "min" and "second" can."""
    is_stated = _STATED_UNIT.search(str(header)) is not None
    return is_stated or time_score(header) == 2 or has(f"{_TIME}|{_SURE_UNIT}", header)


def is_range(low: Cell, high: Cell) -> bool:
    """Whether two headers differ only in that one says "min" and the other "max"."""
    return has("min", low) and words(low) == re.sub(r"\bma(?:x|ks)\b", "min", words(high))


def is_per_unit(header: Cell) -> bool:
    """Whether a header says that its times are for one piece each."""
    return "/" in str(header) or has(_PER_UNIT, header)


def is_quantity(header: Cell) -> bool:
    """Whether a header is that of the number of pieces."""
    is_count = has(_QUANTITY, header) or words(header) in ("amount", "nb", "repeats")
    return is_count and not (
        time_score(header) or _is_a_rate(header) or has("cost|price|cena", header)
    )


def is_unit_header(header: Cell) -> bool:
    """Whether a header is that of a column of units."""
    return has("units?|uom|jednostka|jedn|jm|j m|[a-z]*einheit|unite|unidade?|unita", header)


def name_score(header: Cell) -> int:
    """How surely a header is that of the jobs' names, from 0 to 4."""
    if re.fullmatch(rf"(?:(?:{_JOB}) )?(?:names?|nazwa)(?: (?:{_JOB}))?", words(header)):
        return 4
    if re.fullmatch(_JOB, words(header)):
        return 3
    if has(f"{_JOB}|names?|nazwa|label|title|description|opis", header):
        return 2
    return int(is_id(header))


def is_id(header: Cell) -> bool:
    """Whether a header is that of a column of identifiers."""
    return header in ("#", "№") or has(_ID, header) or bool(re.fullmatch(_JOB, words(header)))


def rules_out_times(header: Cell) -> bool:
    """Whether a header says that its numbers are something other than job times."""
    return (
        is_id(header)
        or name_score(header) == 4
        or _is_a_rate(header)
        or has(f"{_NOT_A_DURATION}|{_OTHER_NUMBERS}", header)
    )


def is_unit(cell: Cell) -> bool:
    """Whether a cell only names a unit, as in a row of units under the header."""
    return _UNIT.fullmatch(words(cell)) is not None


def unit_in(header: Cell) -> Unit | None:
    """The unit of time that a header names, if it names just one."""
    units = set(filter(None, map(unit_of, words(header).split())))
    return units.pop() if len(units) == 1 else None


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


MAY_BE_SUMMARY = re.compile(
    "tota|sum|somme|razem|cznie|og[oó][lł]em|gesamt|celkem|итого|всего|rednia|sszesen|toplam"
    f"|^σ|合计|合計|总计|{_MEAN}",
    re.IGNORECASE,
)
"""A quick first test, for text that the next three might accept."""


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
