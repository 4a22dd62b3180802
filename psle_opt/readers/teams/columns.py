"""What the headers of a team table mean."""

import re
from difflib import get_close_matches

from psle_opt.core.errors import InputError
from psle_opt.readers.cells import words
from psle_opt.readers.cells.numbers import Cell, is_number
from psle_opt.readers.cells.units import UNITS
from psle_opt.readers.settings import Settings
from psle_opt.readers.tables.grid import Grid, Row, describe

_MEMBER = (
    "machines?|workers?|lines?|operators?|person|people|employees?|resources?|cells?|stations?"
    "|(?:team )?members?|team|staff|who|maszyn[ay]|pracownika?|linia|stanowisko|osoba|maschine"
    "|mitarbeiter|linie|ouvrier|ligne|maquina|operario|trabajador"
)
_NAME = "names?|nazwa|imie|nazwisko|imie i nazwisko|nom|nombre|nome|имя"
_PATTERNS = {
    "name": rf"(?:(?:{_MEMBER}|full) )?(?:{_NAME})(?: (?:{_MEMBER}))?",
    "speed": "(?:relative |rel )?(?:speed|pace|efficiency)(?: factor)?|v|predkosc|szybkosc"
    "|wydajnosc|tempo|geschwindigkeit|vitesse|velocidad|velocita|скорость",
    "learning rate": "learning ?rate|learning|lr|progress ratio|(?:wspolczynnik|tempo|stopa) "
    "uczenia(?: sie)?|lernrate|taux d apprentissage|tasa de aprendizaje",
    "a": "a|(?:learning )?(?:exponent|index)(?<!^index)(?: a)?|wykladnik|exposant|exponente",
    "floor": "(?:de ?jong(?: s)? )?floor|incompressibility(?: factor)?",
    "curve": "(?:learning )?curve|krzywa|kurve",
    "experience": "(?:prior )?experience|exp|jobs done|doswiadczenie|erfahrung|experiencia|опыт",
    "max jobs": "(?:max|maximum|maks) ?(?:(?:number|no) of |liczba )?(?:jobs|tasks|zadan|auftrage)"
    "|jobs? (?:limit|max)|limit zadan",
}
FIELDS = tuple(_PATTERNS)
_IN_TIME = re.compile(rf"[(\[](?:in )?(?:{UNITS}|months?|years?|yrs?|jahre|lata?|ans)\b", re.I)
_NOT_IN_TIME = {
    "speed": "a speed is a factor, such as 1.25 for a quarter faster",
    "experience": "experience is the number of jobs done before",
}
_OTHER_NAMES = rf"(?:{_MEMBER})(?: (?:id|no|nr|number))?|id"


def _field_of(title: Cell) -> str | None:
    """The field under a header. What follows in brackets is a remark or a unit."""
    if not isinstance(title, str):
        return None
    text = words.words(re.split(r"[(\[]", title[:200])[0])
    return next((field for field in FIELDS if re.fullmatch(_PATTERNS[field], text)), None)


def _may_be_names(title: Cell) -> bool:
    return re.fullmatch(_OTHER_NAMES, words.words(title)) is not None


def find_team_header(rows: list[Row], settings: Settings) -> int | None:
    """The index of the first row that names the most fields, if any names one."""

    def score(row: Row) -> tuple[int, int]:
        if row.has_number:
            return 0, 0
        return len({*map(_field_of, row.cells)} - {None}), sum(map(_may_be_names, row.cells))

    scores = [score(row) for row in rows]
    best = max(scores, default=(0, 0))
    if best == (0, 0):
        return None
    return scores.index(best)


def choose_team_columns(grid: Grid, at: int, settings: Settings) -> dict[str, int]:
    """The column of each field under the header at this index. A warning names all the others."""
    header, body = grid.sample[at], grid.sample[at + 1 :]
    columns: dict[str, int] = {}
    for column, title in enumerate(header.cells):
        field = _field_of(title)
        if field is not None and columns.setdefault(field, column) != column:
            raise InputError(
                f"{describe(header, columns[field])} and {describe(header, column)} both give "
                f"the {field}; keep one"
            )
    used = {column for row in (header, *body) for column in row.filled}
    others = sorted(used - {*columns.values()})
    if "name" not in columns:
        titled = [column for column in others if _may_be_names(header.at(column))]
        texts = [c for c in titled if not any(is_number(row.at(c)) for row in body)]
        if titled:
            columns["name"] = (texts or titled)[0]
            others.remove(columns["name"])
    for column in others:
        close = get_close_matches(words.words(header.at(column)), FIELDS, n=1)
        nearest = f" (the nearest is {close[0]!r})" if close else ""
        settings.notes.append(
            f"ignored {describe(header, column)}: a team's columns are {', '.join(FIELDS)}{nearest}"
        )
    for field, column in columns.items():
        if field in _NOT_IN_TIME and _IN_TIME.search(str(header.at(column))):
            raise InputError(
                f"{describe(header, column)} is in units of time, but {_NOT_IN_TIME[field]}"
            )
        if column in grid.hidden_columns:
            settings.notes.append(
                f"the {field} is from {describe(header, column)}, which is hidden"
            )
    return columns
