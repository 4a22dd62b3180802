"""Knowing a name again after it was written to a cell, and perhaps saved by a spreadsheet."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from itertools import islice, product

from psle_opt.core.instance import Instance
from psle_opt.core.pieces import NONE
from psle_opt.core.values import show
from psle_opt.core.verifier import MAX_FAULTS
from psle_opt.files.text import printable
from psle_opt.readers.tables.grid import label
from psle_opt.results.workbook.sheets import ESCAPE, MAX_TEXT

_KEPT = MAX_TEXT // 3  # at each end of a name whose middle is cut out, at least
_MOST_COMPARISONS = 50_000  # of one name with another, which take about a second
_NUMBER = re.compile(r"([+-]?[0-9]{1,40}(?:[.,][0-9]{1,40})?(?:e[+-]?[0-9]{1,3})?) ?(%?)", re.I)
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_DATE_OR_TIME = re.compile(
    rf"[0-9]{{1,4}}(?:[-/.:][0-9]{{1,4}}){{1,2}}"
    rf"|{_MONTH}[- ]?[0-9]{{1,4}}|[0-9]{{1,2}}[- ]?{_MONTH}",
    re.I,
)
_SHOWN_DATE = re.compile(r"(?:[0-9]{1,4}|[^\W0-9]{3,4})(?:[-/.: ]{1,2}\w{1,4}){1,6}\.?")


def misnamed(names: Mapping[int, str], instance: Instance) -> list[str]:
    """Jobs that a plan calls by another name, as it does if the job file was reordered."""
    own = instance.names or ()
    doubtful = {job: name for job, name in names.items() if job < len(own) and name != own[job]}
    taken = set(map(plain, own)) if doubtful else set()

    def is_right(job: int, name: str) -> bool:
        if name == f"J{job + 1}" or plain(name) == plain(own[job]):
            return True
        # 1.10 may come back as 1.1 beside a job of that name, but 1.1 never as 1.10.
        is_changed_further = plain(name) in taken and len(name) >= len(own[job])
        return is_same(own[job], name) and not is_changed_further

    wrong = (job for job, name in doubtful.items() if not is_right(job, name))
    return [
        f"job {job} is {show(own[job])}, but the plan calls it {show(names[job])}"
        for job in islice(wrong, MAX_FAULTS)
    ]


def may_change(name: str) -> bool:
    """Whether `is_same` may accept a cell that is not just this name."""
    name = plain(name)
    is_value = _NUMBER.fullmatch(name) or _DATE_OR_TIME.fullmatch(name)
    return bool(is_value or ESCAPE.search(name)) or len(name) > 2 * _KEPT


def plain(name: str) -> str:
    """A name without the spaces and apostrophes that writing and reading add or take away."""
    return re.sub(r"^['\s]+", "", label(printable(name)))


def is_same(name: str, cell: str) -> bool:
    """Whether a cell holds what may have become of a name."""
    name, cell = plain(name), plain(cell)
    if name == cell or (name.lower() in ("true", "false") and name.lower() == cell.lower()):
        return True
    if len(name) > 2 * _KEPT and "..." in cell:
        return name[:_KEPT] == cell[:_KEPT] and name[-_KEPT:] == cell[-_KEPT:]
    if ESCAPE.search(name):
        return cell in _escaped_forms(name)
    if _NUMBER.fullmatch(name) and _NUMBER.fullmatch(cell):
        return _is_same_number(name, cell) or _is_same_number(cell, name)
    return bool(_DATE_OR_TIME.fullmatch(name) and _is_same_date(name, cell))


def _escaped_forms(name: str) -> set[str]:
    """In a workbook _x0041_ stands for A. Programs differ in how often they add or undo that."""
    forms = set()
    for added, undone in product(range(3), repeat=2):
        text = name
        for _ in range(added):
            text = ESCAPE.sub(r"_x005F\g<0>", text)
        for _ in range(undone):
            text = ESCAPE.sub(lambda found: chr(int(found[0][2:-1], 16)), text)
        forms.add(plain(text))
    return forms


def _is_same_number(name: str, cell: str) -> bool:
    """A spreadsheet drops leading zeros, keeps 15 digits, and shows fewer beside an exponent."""
    if name.endswith("%") != cell.endswith("%"):
        return False
    exact, shown = (Decimal(text.rstrip(" %").replace(",", ".")) for text in (name, cell))
    digits = max(len(shown.as_tuple().digits), 3) if "e" in cell.lower() else 15
    last_place = Decimal(1).scaleb(shown.adjusted() + 1 - digits)
    return abs(exact - shown) < last_place / (1 if digits == 15 else Decimal("1.99"))


def _is_same_date(name: str, cell: str) -> bool:
    """The order and the century depend on the country, and the month may become a word."""
    ours, theirs = ({int(n) % 100 for n in re.findall("[0-9]+", text)} for text in (name, cell))
    has_month = not re.search(_MONTH, name, re.I) and re.search(r"[^\W0-9]{3}", cell)
    return bool(_SHOWN_DATE.fullmatch(cell)) and len(ours - theirs) <= bool(has_month)


def matched(old: Sequence[str], new: Sequence[str], prefix: str, *, from_cells: bool) -> list[int]:
    """For each old name, the index of the new one that it stands for, or `NONE`.

    Names that repeat are matched in their order. Lists with no name in common are matched by place
    if either has only the default names, which are ``prefix`` and a number. ``from_cells`` says
    that a spreadsheet may have changed the old names.
    """
    if len(old) == len(new) and all(
        was == name or (from_cells and is_same(name, was))
        for was, name in zip(old, new, strict=True)
    ):
        return list(range(len(old)))
    found, free = [NONE] * len(old), dict(enumerate(new))
    keys: list[Callable[[str], str]] = [str, lambda name: plain(name).casefold()]
    keys += [lambda name: plain(name).lstrip("0")] * from_cells
    for key in keys:
        waiting = defaultdict(list)
        for index, name in reversed(free.items()):
            waiting[key(name)].append(index)
        for at, name in enumerate(old):
            if found[at] == NONE and name and (indices := waiting.get(key(name))):
                found[at] = indices.pop()
                del free[found[at]]
    if from_cells:
        _match_changed(old, found, {i: name for i, name in free.items() if may_change(name)})
    if set(found) <= {NONE} and (are_default(old, prefix) or are_default(new, prefix)):
        return [at if at < len(new) else NONE for at in range(len(old))]
    return found


def are_default(names: Sequence[str], prefix: str) -> bool:
    """Whether these are the names that jobs or machines get when they have none."""
    return all(name == f"{prefix}{number}" for number, name in enumerate(names, 1))


def _match_changed(old: Sequence[str], found: list[int], free: dict[int, str]) -> None:
    """Complete ``found`` with the cells that just one of the ``free`` names may have become."""
    unmatched = [at for at, index in enumerate(found) if index == NONE]
    for at in unmatched if len(unmatched) * len(free) <= _MOST_COMPARISONS else ():
        alike = [index for index, name in free.items() if is_same(name, old[at])]
        if len(alike) == 1:
            found[at] = alike[0]
            del free[alike[0]]
