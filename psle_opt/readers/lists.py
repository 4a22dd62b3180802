"""Files that hold only numbers: plain lists, and the two benchmark formats."""

import re
from dataclasses import dataclass
from itertools import islice

from psle_opt.core.errors import InputError
from psle_opt.core.instance import MAX_JOBS
from psle_opt.core.values import show
from psle_opt.files.loading import check_job_count, naming
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.numbers import Doubt, is_count, parse_times
from psle_opt.readers.settings import Settings

COMMENT = re.compile(r"^[ \t]*+#(?![0-9]|[A-Z/]+[0!?]*$).*", re.MULTILINE)  # not #12 or #N/A
P_CMAX = re.compile(r"^[ \t]*+p[ \t]+p_cmax\b(.*)", re.MULTILINE | re.IGNORECASE)
_TIGHT_COMMA = re.compile(r"[0-9],[0-9]")
_GAP = re.compile(r"[,;][ \t]*+[,;]")
_AT_COMMAS = re.compile(r"[^ \t\n,;]+")
_KEEPING_COMMAS = re.compile(r"(?:[^ \t\n,;]|(?<=[0-9]),(?=[0-9]))++")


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
        cells = [found[0] for found in islice(pattern.finditer(text), MAX_JOBS + 4)]
        check_job_count(len(cells) - 3)
        if gap := _GAP.search(text.rstrip(",; \t\n")):
            line = text.count("\n", 0, gap.start()) + 1
            raise InputError(f"line {line} has an empty item between two separators")
        return cls(text, pattern, cells)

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
        return Jobs(parse_times(cells, lambda index: self.place(start + index), settings, doubt))


def read_times(text: str, decimal: str | None = None) -> Jobs:
    """The jobs of a list typed on the command line."""
    with naming("--times"):
        return read_list(
            text.strip().removeprefix("[").removesuffix("]"), Settings(decimal=decimal)
        )


def read_list(text: str, settings: Settings) -> Jobs:
    """Every number is a time."""
    items = Items.of(text, _commas_separate(COMMENT.sub("", text), settings))
    return items.jobs(settings, doubt="trust" if "," in text else "warn")


def _commas_separate(text: str, settings: Settings) -> bool:
    if not _TIGHT_COMMA.search(text):
        return True
    if settings.decimal is not None:
        return settings.decimal == "." and ";" not in text
    if ";" in text:
        return False
    if spaced := re.search(r"[0-9],?[ \t]++[0-9]", text):
        line = text[text.rfind("\n", 0, spaced.start()) + 1 :].partition("\n")[0]
        raise InputError(
            f"the commas in {show(line)} are ambiguous: give --decimal comma if they are decimal "
            "marks, or --decimal point if they separate times"
        )
    return True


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
    return _counted(items, 0, stop, int(counts[0]), int(counts[1]), settings)


def read_mn(text: str, settings: Settings) -> Jobs:
    """The number of machines, the number of jobs, then the times."""
    items = Items.of(text)
    if len(items.cells) < 2 or not all(map(is_count, items.cells[:2])):
        raise InputError("an mn file starts with two whole numbers: the machines and the jobs")
    machines, jobs = map(int, items.cells[:2])
    return _counted(items, 2, len(items.cells), jobs, machines, settings)


def _counted(
    items: Items, start: int, stop: int, jobs: int, machines: int, settings: Settings
) -> Jobs:
    check_job_count(jobs)
    if stop - start != jobs:
        raise InputError(f"it announces {jobs:,} jobs, but {stop - start:,} times follow")
    if machines != 2:
        plural = "" if machines == 1 else "s"
        settings.notes.append(f"the file names {machines} machine{plural}, but two are used")
    return items.jobs(settings, start, stop)
