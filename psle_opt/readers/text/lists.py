"""Files that hold only numbers: plain lists, and the two benchmark formats."""

import re
from dataclasses import dataclass, replace
from itertools import islice

from psle_opt.core.errors import InputError
from psle_opt.core.instance import MAX_JOBS
from psle_opt.core.units import DURATION_IN_PARTS, UNITS
from psle_opt.core.values import show
from psle_opt.files.loading import check_job_count, naming
from psle_opt.readers.account import listed
from psle_opt.readers.cells.numbers import (
    Doubt,
    is_count,
    is_number,
    parse_listed_times,
)
from psle_opt.readers.jobs import Jobs, on_the_clock
from psle_opt.readers.settings import Settings
from psle_opt.readers.tables.sieve import may_be_total
from psle_opt.readers.text.counts import is_usual, stated_counts

COMMENT = re.compile(r"^[ \t]*+#(?![0-9]|[A-Z/]+[0!?]*$).*", re.MULTILINE)  # not #12 or #N/A
P_CMAX = re.compile(r"^[ \t]*+p[ \t]+p_cmax\b(.*)", re.MULTILINE | re.IGNORECASE)
_TIGHT_COMMA = re.compile(r"[0-9],[0-9]")
GAP = re.compile(r"[,;][ \t]*+[,;]")
_AT_COMMAS = re.compile(r"[^ \t\n,;]+")
_KEEPING_COMMAS = re.compile(r"(?:[^ \t\n,;]|(?<=[0-9]),(?=[0-9]))++")
_IN_PARTS = re.compile(DURATION_IN_PARTS, re.IGNORECASE)
_SPACED_UNIT = rf"(?: (?:{UNITS})\b\.?)?"
_LINES_SAMPLED, _CHARS_SAMPLED = 100, 2**12


@dataclass(frozen=True)
class Items:
    """The items of a list, which can say where each one is."""

    text: str
    pattern: re.Pattern[str]
    cells: list[str]

    @classmethod
    def of(cls, text: str, commas_separate: bool = True) -> "Items":
        """Split at spaces, line ends, semicolons and commas, unless those are inside numbers."""
        text = COMMENT.sub("", text)
        pattern = _AT_COMMAS if commas_separate else _KEEPING_COMMAS
        if re.search(r"[^\W0-9eE]", text):
            pattern = re.compile(f"{DURATION_IN_PARTS}|{pattern.pattern}{_SPACED_UNIT}", re.I)
        cells = [found[0] for found in islice(pattern.finditer(text), MAX_JOBS + 4)]
        check_job_count(len(cells) - 3)
        if gap := GAP.search(text.rstrip(",; \t\n")):
            line = text.count("\n", 0, gap.start()) + 1
            raise InputError(f"line {line} has an empty item between two separators")
        return cls(text, pattern, cells)

    @property
    def widths(self) -> list[int]:
        """The number of items on each line that has any."""
        return [n for line in self.text.split("\n") if (n := len(self.pattern.findall(line)))]

    def place(self, index: int) -> str:
        """The line and number of an item."""
        found = next(islice(self.pattern.finditer(self.text), index, None))
        line = self.text.count("\n", 0, found.start()) + 1
        return f"line {line}, item {index + 1}" if "\n" in self.text else f"item {index + 1}"

    def jobs(
        self, settings: Settings, start: int = 0, stop: int | None = None, doubt: Doubt = "trust"
    ) -> Jobs:
        """The items from ``start`` to ``stop`` as jobs."""
        cells = self.cells[start:stop]
        check_job_count(len(cells))
        settings.refuse_columns("a list")
        times, unit, _ = parse_listed_times(cells, lambda i: self.place(start + i), settings, doubt)
        return Jobs(times, unit=unit)


def read_times(text: str, settings: Settings) -> Jobs:
    """The jobs of a list typed on the command line."""
    with naming("--times"):
        jobs = _every_item(text.strip().removeprefix("[").removesuffix("]"), settings, "trust")
    jobs = on_the_clock(jobs, settings)
    settings.warn("--times", stacklevel=2)
    return jobs


def read_list(text: str, settings: Settings) -> Jobs:
    """Every number is a time."""
    jobs = _every_item(text, settings, "trust" if "," in text else "warn")
    if text.strip().count("\n") and re.search("[0-9][ \t,;]+[0-9]", text[:_CHARS_SAMPLED]):
        settings.account.remarks.append("every number on every line is one job")
    last_line = text.rstrip().rpartition("\n")[2]
    if settings.format is None and is_number(last_line) and may_be_total(jobs.times):
        settings.notes.append("the last line is read as a job; delete it if it is a total")
    return jobs


def _every_item(text: str, settings: Settings, doubt: Doubt) -> Jobs:
    items = Items.of(text, _commas_separate(COMMENT.sub("", text), settings))
    if not re.search("[,;\t\n]", text.strip()) and (found := _IN_PARTS.search(text)):
        raise InputError(f"{show(found[0])} may be one time or several; put commas between times")
    return items.jobs(settings, doubt=doubt)


def _commas_separate(text: str, settings: Settings) -> bool:
    if not _TIGHT_COMMA.search(text):
        return True
    if settings.decimal is not None:
        return settings.decimal == "." and ";" not in text
    if ";" in text:
        return False
    if spaced := re.search(r"[0-9],?[ \t]++[0-9]", text):
        line = text[text.rfind("\n", 0, spaced.start()) + 1 :].partition("\n")[0]
        settings.offer("commas as decimal marks", "--decimal", "comma")
        settings.offer("commas between times", "--decimal", "point")
        raise InputError(
            f"the commas in {show(line)} are ambiguous: give --decimal comma if they are decimal "
            "marks, or --decimal point if they separate times"
        )
    return True


def counted_items(text: str) -> Items:
    """The items of a list that may start with counts, in which 2,5 on a line may be one time."""
    if not _TIGHT_COMMA.search(text):
        return Items.of(text)
    lines = COMMENT.sub("", text).split("\n", _LINES_SAMPLED)[:_LINES_SAMPLED]
    are_times = all(is_number(line) for line in lines if line.strip())
    return Items.of(text, commas_separate=not (are_times or ";" in text))


def read_p_cmax(text: str, settings: Settings) -> Jobs:
    """A line ``p p_cmax N M``, then N times and a closing 0."""
    head = P_CMAX.search(text)
    counts = head[1].split() if head else []
    if head is None or len(counts) < 2 or not all(map(is_count, counts[:2])):
        raise InputError("a p_cmax file starts with 'p p_cmax N M': N jobs and M machines")
    before = re.sub(r"(?m)^c\b.*", "", text[: head.start()])
    if COMMENT.sub("", before).strip():
        raise InputError(f"{show(before.strip())} stands before the 'p p_cmax' line")
    after = re.sub(r"(?m)^c\b.*", "", text[head.end() :])
    items = Items.of(before + " ".join(counts[2:]) + after)
    stop = len(items.cells) - (items.cells[-1:] == ["0"])
    jobs, machines = map(int, counts[:2])
    check_job_count(jobs)
    if stop != jobs:
        raise InputError(f"it announces {jobs:,} jobs, but {stop:,} times follow")
    return replace(items.jobs(settings, 0, stop), machines=machines)


def read_mn(text: str, settings: Settings) -> Jobs:
    """The number of machines, the number of jobs, then the times, and perhaps something more.

    The jobs may be counted first, or alone, where only that fits the numbers that follow.
    """
    items = counted_items(text)
    cells, way = items.cells, stated_counts(items.cells, items.widths)
    if way is None:
        if len(cells) < 2 or not all(map(is_count, cells[:2])):
            raise InputError("an mn file starts with two whole numbers: the machines and the jobs")
        raise InputError(
            f"it announces {int(cells[1]):,} jobs, but {len(cells) - 2:,} times follow"
        )
    if not is_usual(way, cells):
        settings.notes.append(f"{way.jobs} is read as the number of jobs")
    stop = way.start + way.jobs
    settings.account.remarks.append(f"the counts {' '.join(cells[: way.start])} are no jobs")
    if way.left:
        skipped = f"skipped what follows the {way.jobs:,} times: {listed(cells[stop:], show, ' ')}"
        settings.notes.append(skipped)
        settings.account.remarks.append(skipped)
    return replace(items.jobs(settings, way.start, stop), machines=way.machines)
