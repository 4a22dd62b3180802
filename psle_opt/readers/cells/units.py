"""Units of time, as people write them."""

from itertools import combinations
from typing import NamedTuple
from unicodedata import normalize


class Unit(NamedTuple):
    """A unit of time. Its length is a whole number, so that conversions are exact."""

    milliseconds: int
    name: str


SECONDS = Unit(1_000, "seconds")
MINUTES = Unit(60_000, "minutes")
HOURS = Unit(3_600_000, "hours")
DAYS = Unit(86_400_000, "days")

_SPELLINGS = {
    Unit(1, "milliseconds"): "ms msec millisecond milliseconds",
    SECONDS: "s sec secs second seconds sek sekunda sekund sekundy sekunde sekunden seconde "
    "secondes seg segundo segundos secondo secondi с сек",
    MINUTES: "m min mins mn minute minutes minut minuta minuty minuten minuto minutos minuti мин",
    HOURS: "h hr hrs hour hours godz godzin godzina godziny std stunde stunden heure heures "
    "hora horas ora ore hod uur ч",
    DAYS: "d day days dzień dzien dni tag tage jour jours día días dia dias giorno giorni",
    Unit(604_800_000, "weeks"): "wk wks week weeks tyg woche wochen semaine semaines",
}
_BY_SPELLING = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}

UNITS = "|".join(sorted(_BY_SPELLING, key=len, reverse=True))
"""A pattern for any spelling."""


def _in_parts() -> str:
    parts = [
        rf"[0-9]++ ?(?:{_SPELLINGS[unit].replace(' ', '|')})\b\.?"
        for unit in (DAYS, HOURS, MINUTES, SECONDS)
    ]
    ways = (
        parts[first] + f" {parts[second]}" + "".join(f"(?: {p})?" for p in parts[second + 1 :])
        for first, second in combinations(range(len(parts)), 2)
    )
    return rf"(?<![0-9])(?=[0-9]++ ?[^\W0-9])(?:{'|'.join(ways)})"


DURATION_IN_PARTS = _in_parts()
"""A pattern for one time in ever smaller units with spaces between them, such as 1h 30m."""


def unit_of(word: str) -> Unit | None:
    """The unit that a word spells, if any."""
    return _BY_SPELLING.get(normalize("NFKC", word).lower().removesuffix("."))
