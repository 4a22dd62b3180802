"""Choosing the code page under which a text reads most like a language.

A few job names are too little text for statistics: charset-normalizer takes "żółć" for Chinese.
An alphabet alone is too little too, since the bytes of "Señal" are also the Polish letters of
"Seńal". So each letter is held against the places in a word where its languages have it.
"""

import re
from itertools import pairwise
from typing import NamedTuple

_VOWEL = "[aeiouyàáâãäåæèéêëíîïóôöøúüýąęěůőűă]"
_MARKS = "„“”‘«»…°€§µ№·•®©"
_OTHER_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 932, 949, 950)] + ["gb18030"]
_STRANGE_SHARE = 0.1  # of the letters outside ASCII: a long list has the odd foreign name


class _Script(NamedTuple):
    letters: str
    misplaced: re.Pattern[str]


def _script(letters: str, *misplaced: str) -> _Script:
    return _Script(letters, re.compile("|".join(misplaced).replace("V", _VOWEL)))


_WESTERN = _script(
    "àáâãäåæçèéêëìíîïñòóôõöøùúûüœßºª²³½¼",
    r"(?<!V)ñ|ñ(?!V)",  # señal
    r"è(?![b-df-hj-np-tv-z]{1,3}u?e|s\b|\b)",  # pièce, caffè
    r"(?<=[aeoyáéí])è|(?<=i)è(?:\b|k)|èk|ouè\b",
    r"ê(?!t(?:[eéèsa]|re|ir|\b)|ch|[mlvp][eéèaio]|n[ecdi]|qu|s?\b)|[ijk]ê(?!n)",  # fenêtre
    r"(?<=V)ø|ø[aeiáéíìù]",  # støtte
    r"(?<=V)æ|(?<=œ)æ|æ[iaouw]|œ(?!u|il|d)",  # værk, cœur
    r"(?<![dsl])ì|ì\w|ò\w|(?<=V)ò|ù\w|(?<![oi])ù",  # lunedì, però, più
    r"(?<![aou])ï|õ(?!e)|ã(?![oe]|s?\b)|(?<![çmhl])ã\b|û(?![tlc]|r(?!é)|\b)",  # maïs, ações, coût
    r"[ºª²³½¼][^\W0-9]|(?<=[^\W0-9]{2})[ºª²³½¼]",  # nº 5, m²
)
_CENTRAL = _script(
    "ąćęłńóśźżáäčďéěíľĺňôŕřšťúůýžöőüűßđăâîşţ",
    r"(?<!V)ń|ńV|\b[ąęěů]|(?<=V)(?<!i)[ąęěů]|[ąę][aeiou]",  # koń, pręt
    r"(?<![aeiouyąęóśźšłr])(?<=\w)ć|ćV(?<![aeiu])",  # ciąć
    r"ř(?!V|[bkt]V|\b)(?<!Vř)|[ĺŕ]",  # dveře
    r"(?<=[bcfghjkmpqstvwxz])č[^aeiouáíéěů]",  # kočka
    r"ţ[^iaeăâu]|[şţđ]ý|ý\w*ý\w",  # reparaţie
)
_CYRILLIC = _script("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ", "(?<=[a-z])[а-яё]|[а-яё](?=[a-z])")
_TURKISH = _script("çğıöşüâîû\u0307", r"(?<![aeıioöuü])ğ")
# Of pages that read equally well, the earlier is taken.
_WINDOWS_PAGES = {"cp1251": _CYRILLIC, "cp1252": _WESTERN, "cp1250": _CENTRAL, "cp1254": _TURKISH}
_RARER_PAGES = {"iso8859-2": _CENTRAL, "cp850": _WESTERN, "cp852": _CENTRAL, "mac-roman": _WESTERN}
_POLISH_SPELLING = re.compile(rb"cz|rz[aeiouy]|sz[ckt]|nazwa|zadani|operacj|zleceni", re.IGNORECASE)
_MARK_IN_WORD = re.compile(rf"[^\W0-9][{_MARKS}][^\W0-9]")


def guess_code_page(sample: bytes) -> str:
    """The likeliest code page of text that is not Unicode."""
    allowed = _STRANGE_SHARE * sum(byte > 0x7F for byte in sample)
    pages = _WINDOWS_PAGES | _RARER_PAGES
    faults = {page: _faults(sample.decode(page, "replace"), pages[page]) for page in pages}
    usable = [
        page
        for page, (strange, misplaced) in faults.items()
        if strange + misplaced * (page in _RARER_PAGES) <= allowed
    ]
    is_polish = _POLISH_SPELLING.search(sample) is not None

    def rank(page: str) -> tuple[int, bool, int, bool]:
        strange, misplaced = faults[page]
        return strange, page in _RARER_PAGES, misplaced, is_polish and pages[page] is not _CENTRAL

    if usable:
        return min(usable, key=rank)
    from charset_normalizer import from_bytes

    found = from_bytes(sample, cp_isolation=_OTHER_PAGES).best()
    return found.encoding if found else "cp1252"


def _faults(text: str, script: _Script) -> tuple[int, int]:
    """How many characters are not of the script at all, and how many are out of place."""
    lower, known = text.lower(), f"{script.letters}{_MARKS}\u00a0’–—×"
    strange = sum(not char.isascii() and char not in known for char in lower)
    strange += len(_MARK_IN_WORD.findall(text))
    misplaced = len(script.misplaced.findall(lower))
    if script is _CYRILLIC:  # nearly any accented letter is some Cyrillic one, so ask for words
        strange += misplaced if re.search("[а-я]{3}", lower) else len(text)
    capitals = sum(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))
    return strange, misplaced + capitals
