"""Units of time, as people write them."""

from collections.abc import Collection
from itertools import combinations
from typing import NamedTuple
from unicodedata import normalize

from psle_opt.core.errors import InputError
from psle_opt.core.values import show


class Unit(NamedTuple):
    """A unit of time. Its length is a whole number, so that conversions are exact."""

    milliseconds: int
    name: str

    def from_seconds(self, seconds: float) -> float:
        """A number of seconds in this unit."""
        return seconds / (self.milliseconds / 1000)


SECONDS = Unit(1_000, "seconds")
MINUTES = Unit(60_000, "minutes")
HOURS = Unit(3_600_000, "hours")
DAYS = Unit(86_400_000, "days")
WEEKS = Unit(604_800_000, "weeks")

_SPELLINGS = {
    Unit(1, "milliseconds"): "ms msec millisecond milliseconds",
    SECONDS: "s sec secs second seconds sek sekunda sekund sekundy sekunde sekunden seconde "
    "secondes seg segundo segundos secondo secondi с сек",
    MINUTES: "m min mins mn minute minutes minut minuta minuty minuten minuto minutos minuti мин",
    HOURS: "h hr hrs hour hours godz godzin godzina godziny std stunde stunden heure heures "
    "hora horas ora ore hod uur ч",
    DAYS: "d day days dzień dzien dni dn tag tage jour jours día días dia dias giorno giorni dy "
    "jr jrs",
    WEEKS: "w wk wks week weeks tyg tydzień tydzien tygodnie tygodni woche wochen semaine semaines "
    "sm sem tydz semana semanas settimana settimane",
}
_BY_SPELLING = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}

UNITS = "|".join(sorted(_BY_SPELLING, key=len, reverse=True))
"""A pattern for any spelling."""


def _in_parts() -> str:
    parts = [
        rf"[0-9]++ ?(?:{_SPELLINGS[unit].replace(' ', '|')})\b\.?"
        for unit in (WEEKS, DAYS, HOURS, MINUTES, SECONDS)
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


def as_unit(unit: object) -> Unit:
    """Validate what a user passed as the unit of the times."""
    found = unit_of(unit.strip()) if isinstance(unit, str) else unit
    if not isinstance(found, Unit):
        raise InputError(f"the unit is {show(unit)}; choose from ms, s, min, h, d and w")
    return found


class WorkingTime(NamedTuple):
    """The hours in a day and the days in a week. One that is None is 24 or 7, with a warning."""

    day_hours: float | None = None
    week_days: float | None = None

    def resize(self, unit: Unit) -> Unit:
        """The unit, with the length that it has in working time."""
        if unit.name not in (DAYS.name, WEEKS.name):
            return unit
        days = (self.week_days or 7) if unit.name == WEEKS.name else 1
        return Unit(round(days * (self.day_hours or 24) * HOURS.milliseconds), unit.name)

    def assumption(self, units: Collection[Unit]) -> str:
        """What a conversion among these units takes for granted, or nothing."""
        names = {unit.name for unit in units}
        shorter = names - {DAYS.name, WEEKS.name}
        assumed = []
        if self.day_hours is None and shorter and shorter != names:
            assumed.append("a day counts as 24 hours (--day-hours sets a working day)")
        if self.week_days is None and WEEKS.name in names and len(names) > 1:
            assumed.append("a week counts as 7 days (--week-days sets a working week)")
        return ", and ".join(assumed)


ROUND_THE_CLOCK = WorkingTime()
