"""Choosing the code page under which a text reads most like a language.

A few job names are too little text for statistics: charset-normalizer takes "żółć" for Chinese.
An alphabet alone is too little too, since the bytes of "Señal" are also the Polish letters of
"Seńal". So each letter is held against the places in a word where its languages have it.
"""

import re
from itertools import pairwise
from typing import NamedTuple
from unicodedata import normalize

_VOWEL = "[aeiouyàáâãäåæèéêëíîïóôöøúüýąęěůőűă]"
_MARKS = "„“”‘«»…°€§µ№·•®©"
_OTHER_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 932, 949, 950)] + ["gb18030"]
_STRANGE_SHARE = 0.1  # of the letters outside ASCII: a long list has the odd foreign name


class _Script(NamedTuple):
    letters: str
    misplaced: re.Pattern[str]
    is_latin: bool


def _script(letters: str, *misplaced: str, is_latin: bool = True) -> _Script:
    return _Script(letters, re.compile("|".join(misplaced).replace("V", _VOWEL)), is_latin)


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
_CYRILLIC = _script(
    "абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",
    r"(?:\b|[аеиоуыьэюя])[ьыъ]|[бвгджзйкмпфхцчшщ]{3}|[жйцчшщ]ю|\w[кгхп]ю\b",
    is_latin=False,
)
_GREEK = _script(
    "αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ",
    r"σ\b|ς\w|\b[α-ωϊϋ]{4,}\b|[άέήίόύώ]\w*[άέήίόύώ]",  # a word has one accent
    is_latin=False,
)
_TURKISH = _script("çğıöşüâîû\u0307", r"(?<![aeıioöuü])ğ")
# Of pages that read equally well, the earlier is taken.
_WINDOWS_PAGES = {
    "cp1251": _CYRILLIC,
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "cp1254": _TURKISH,
    "cp1253": _GREEK,
}
_RARER_PAGES = {"iso8859-2": _CENTRAL, "cp850": _WESTERN, "cp852": _CENTRAL, "mac-roman": _WESTERN}
# A double-byte page keeps its signs and its everyday characters in these ranges of codes.
_EVERYDAY_CODES = {
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa4-\xc6].",
}
# Tense first consonants, the rarer vowels and the rarer last consonants: half of all syllables.
_RARE_IN_KOREAN = re.compile("[ᄁᄄᄈᄊ쨰ᅨᅫᅬᅯᅰᅱᅴᆩᆪᆬ-ᆮᆰ-ᆶᆹ-ᆻᆽ-ᇂ]")
_SURELY_KOREAN = 12  # Chinese hardly has so many characters that all fall in the Korean range
_POLISH_SPELLING = re.compile(rb"cz|rz[aeiouy]|sz[ckt]|nazwa|zadani|operacj|zleceni", re.IGNORECASE)
_MARK_IN_WORD = re.compile(rf"[^\W0-9][{_MARKS}][^\W0-9]")
_TWO_MARKS = re.compile(f"[{_MARKS}×]{{2}}")
_BESIDE_LATIN = re.compile(r"(?<=[a-z])[^\W\0-\x7f]|[^\W\0-\x7f](?=[a-z])")


def guess_code_page(sample: bytes) -> str:
    """The likeliest code page of text that is not Unicode."""
    page, is_faultless = _alphabetic_page(sample)
    if not is_faultless:
        page = next((each for each in _EVERYDAY_CODES if _is_everyday(sample, each)), page)
    if page is not None:
        return page
    from charset_normalizer import from_bytes

    found = from_bytes(sample, cp_isolation=_OTHER_PAGES).best()
    return found.encoding if found else "cp1252"


def _alphabetic_page(sample: bytes) -> tuple[str | None, bool]:
    """The single-byte page that reads best, if any reads well, and whether it leaves no doubt."""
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

    best = min(usable, key=rank, default=None)
    return best, best in _WINDOWS_PAGES and not any(faults[best])


def _faults(text: str, script: _Script) -> tuple[int, int]:
    """How many characters are not of the script at all, and how many are out of place."""
    lower, known = text.lower(), f"{script.letters}{_MARKS}\u00a0’–—×"
    strange = sum(not char.isascii() and char not in known for char in lower)
    strange += len(_MARK_IN_WORD.findall(text))
    if not script.is_latin:  # nearly any accented letter is one of its own, so ask for words
        has_word = re.search("[а-яά-ώ]{3}", lower)
        strange += len(_BESIDE_LATIN.findall(lower)) if has_word else len(text)
    capitals = sum(a.islower() and b.isupper() and not b.isascii() for a, b in pairwise(text))
    return strange, len(script.misplaced.findall(lower)) + len(_TWO_MARKS.findall(text)) + capitals


def _is_everyday(sample: bytes, page: str) -> bool:
    """Whether the text is everyday Japanese, Korean or Chinese under a double-byte page."""
    try:
        text = sample.decode(page)
    except UnicodeDecodeError:
        return False
    chars = [char for char in text if not char.isascii()]
    distinct = {*chars}
    rare = {
        c for c in distinct if not re.fullmatch(_EVERYDAY_CODES[page], c.encode(page, "replace"))
    }
    odd = sum(char in rare for char in chars) + len(_BESIDE_LATIN.findall(text))
    if page == "cp949" and len(distinct) < _SURELY_KOREAN:  # the same bytes are Chinese too
        unusual = sum(bool(_RARE_IN_KOREAN.search(normalize("NFD", char))) for char in distinct)
        if 3 * unusual > len(distinct):
            return False
    return len(chars) > 1 and odd <= _STRANGE_SHARE * len(chars)
