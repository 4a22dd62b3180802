"""Options that several commands share.

A command takes a whole group by annotating one parameter with its class::

    def command(problem: ProblemOptions, time_limit: TimeLimit = 60.0) -> None:
        p, a, min_part = problem.load()
"""

import math
import os
import sys
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, BinaryIO, NamedTuple

from typer import Argument, Option

from psle_opt.core.curves import Curve, DeJong, Plateau, Power, Table, Wright
from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.files.loading import naming
from psle_opt.files.writing import check_writable
from psle_opt.readers import FORMATS, Jobs
from psle_opt.readers.cells.numbers import parse_times, product, unit_of_times
from psle_opt.readers.reading import read_jobs
from psle_opt.readers.settings import HIDDEN_ROW_MODES, QUANTITY_MODES, Settings
from psle_opt.readers.text.lists import read_times


def text_option(*flags: str, metavar: str, help: str) -> object:
    """An option whose default is not worth showing."""
    return Option(*flags, metavar=metavar, help=help, show_default=False)


def column_option(help: str) -> object:
    """An option that names a column of a table."""
    return text_option(metavar="COLUMN", help=help)


File = Annotated[
    str | None,
    Argument(metavar="FILE", help="The job times, or - for standard input.", show_default=False),
]
TimesText = Annotated[
    str | None, text_option("--times", metavar="LIST", help="Times in place of a file: 1,2,3,4,5.")
]
MinPart = Annotated[
    str | None,
    text_option(
        metavar="D",
        help="Allow splits into parts of at least D; inf forbids them. Without it, only two "
        "default machines split a job, by the thesis rule.",
    ),
]
TimeLimit = Annotated[float, Option(metavar="SECONDS", help="The time limit; inf for none.")]
Gap = Annotated[
    float | None, text_option(metavar="G", help="The relative gap that counts as optimal.")
]
Threads = Annotated[int | None, text_option(metavar="N", help="The most threads to use.")]
Seed = Annotated[int, Option(metavar="N", help="The random seed.")]
Plot = Annotated[
    Path | None, text_option(metavar="PATH", help="Draw a chart as .png, .svg or .pdf.")
]
AsJson = Annotated[bool, Option("--json", help="Print JSON alone on standard output.")]


def number(text: str, flag: str) -> float:
    """A flag's number, written with a decimal point or comma."""
    try:
        return float(text.replace("−", "-").replace(",", "."))
    except ValueError:
        raise InputError(f"{flag} is {show(text)}, which is not a number") from None


def share(text: str, flag: str) -> float:
    """A flag's share of a whole, written as 80% or 0.8."""
    text = text.strip()
    value = number(text.removesuffix("%"), flag) / (100 if text.endswith("%") else 1)
    if not 0 < value <= 1:
        raise InputError(
            f"{flag} is {show(text)}; it must be above 0 and at most 100%, written as 80% or 0.8"
        )
    return value


def opened(file: str | Path) -> str | Path | BinaryIO:
    """The path as it is, or standard input for ``-``."""
    if str(file) != "-":
        return file
    if sys.stdin is None:
        raise InputError("standard input is closed")
    return sys.stdin.buffer


def duration(text: str, flag: str, jobs: Jobs | None = None) -> float:
    """A flag's time in the jobs' unit. One such as 8h or 8:00:00 needs jobs that name theirs."""
    unit = unit_of_times([text])
    if unit is None:
        return number(text, flag)
    if jobs is None or jobs.unit is None:
        raise InputError(
            f"{flag} is {show(text)}, but the jobs name no unit; give a plain number in theirs"
        )
    with naming(flag):
        (value,) = parse_times([text], lambda _: "it", Settings(), "trust")
    return product(value, unit.milliseconds / jobs.unit.milliseconds)


def min_part_from(
    text: str | None, stored: float | None = None, jobs: Jobs | None = None
) -> float | None:
    """The value of --min-part, else the one stored in the file. ``none`` is the thesis rule."""
    if text is None:
        return stored
    return None if text.lower() == "none" else duration(text, "--min-part", jobs)


def check_outputs(*outputs: Path | None, inputs: tuple[str | Path | None, ...] = ()) -> None:
    """Refuse, before any work, an output that is unwritable, an input, or given twice."""
    paths = [path for path in outputs if path is not None]
    for count, path in enumerate(paths):
        if any(_is_input(path, source) for source in inputs if source is not None):
            raise InputError(f"{str(path)!r} is the input, which is never overwritten")
        check_writable(path)
        if os.path.realpath(path) in map(os.path.realpath, paths[:count]):
            raise InputError(f"{str(path)!r} is given for two outputs")


def _is_input(path: Path, source: str | Path) -> bool:
    try:
        found = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source)
        return os.path.samestat(found, path.stat())
    except (OSError, ValueError, AttributeError):
        return False


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file where detection cannot tell."""

    format: Annotated[
        str | None, text_option(metavar="F", help=f"One of {', '.join(FORMATS)}.")
    ] = None
    time_column: Annotated[
        str | None, column_option("The times' header, or column number from 1.")
    ] = None
    name_column: Annotated[
        str | None, column_option("The names' header, or column number from 1.")
    ] = None
    sheet: Annotated[
        str | None,
        text_option(metavar="NAME", help="The workbook's sheet, by name or number from 1."),
    ] = None
    decimal: Annotated[
        str | None, text_option(metavar="MARK", help="The decimal mark: point or comma.")
    ] = None
    encoding: Annotated[
        str | None, text_option(metavar="NAME", help="The text encoding, such as cp1250.")
    ] = None
    quantity: Annotated[
        str | None,
        text_option(
            metavar="|".join(QUANTITY_MODES),
            help="Repeat each job by its quantity, multiply its time, or do neither.",
        ),
    ] = None
    quantity_column: Annotated[
        str | None, column_option("The quantities' header, or column number from 1.")
    ] = None
    skip_invalid: Annotated[
        bool, Option("--skip-invalid", help="Leave out the rows that have no positive time.")
    ] = False
    hidden_rows: Annotated[
        str | None,
        text_option(
            metavar="|".join(HIDDEN_ROW_MODES), help="A workbook's hidden and filtered rows."
        ),
    ] = None

    def read(self, file: str | Path, **more: Any) -> Jobs:
        """The jobs in a file, or on standard input for ``-``. ``more`` goes to `Settings`."""
        return read_jobs(opened(file), Settings(**asdict(self), **more))

    def jobs(self, file: str | None, times: str | None, **more: Any) -> Jobs:
        """The jobs from FILE or --times, whichever was given."""
        if file is not None and times is not None:
            raise InputError(f"give a FILE ({show(file)}) or --times, not both")
        if times is not None:
            return read_times(times, Settings(**asdict(self), **more))
        if file is None:
            raise InputError("give a FILE of job times, or a list such as --times 1,2,3,4,5")
        return self.read(file, **more)


class CurveKind(StrEnum):
    """The curves that have an exponent."""

    POWER = "power"
    WRIGHT = "wright"
    DEJONG = "dejong"
    PLATEAU = "plateau"


@dataclass(frozen=True)
class CurveOptions:
    """The learning curve."""

    a: Annotated[
        str | None, text_option("-a", metavar="A", help="The learning exponent, such as -0.322.")
    ] = None
    learning_rate: Annotated[
        str | None, text_option(metavar="RATE", help="In place of -a: a rate such as 80% or 0.8.")
    ] = None
    curve: Annotated[
        CurveKind | None,
        Option(case_sensitive=False, help="The curve; dejong and plateau need --floor."),
    ] = None
    floor: Annotated[
        str | None,
        text_option(metavar="F", help="The weight at which learning levels off, 0 to 1."),
    ] = None
    weights: Annotated[
        str | None, text_option(metavar="LIST", help="In place of -a: weights such as 1,0.8,0.7.")
    ] = None

    def resolve_for(self, jobs: Jobs) -> float | Curve | None:
        """The curve of the flags or of the jobs' file, or None if neither has a word on it."""
        return None if jobs.a is None and self == CurveOptions() else self.resolve(jobs.a)

    def resolve(self, stored: float | Curve | None = None) -> float | Curve:
        """The curve that the flags describe, else the one stored in the file."""
        flags = {"-a": self.a, "--learning-rate": self.learning_rate, "--weights": self.weights}
        given = [flag for flag, value in flags.items() if value is not None]
        if len(given) > 1:
            raise InputError(f"give only one of {' and '.join(given)}")
        shaped = self.curve is not None or self.floor is not None
        if self.weights is not None:
            if shaped:
                raise InputError("--weights is the whole curve; leave out --curve and --floor")
            return Table(number(weight, "a weight") for weight in self.weights.split(","))
        if stored is not None and not given and not shaped:
            return stored
        return self._shape(self._exponent(stored))

    def _exponent(self, stored: float | Curve | None) -> float:
        if self.a is not None:
            return number(self.a, "-a")
        if self.learning_rate is not None:
            return math.log2(share(self.learning_rate, "--learning-rate"))
        exponent = getattr(stored, "a", stored)
        if not isinstance(exponent, float):
            raise InputError(
                "give the learning effect, such as -a -0.322 or --learning-rate 80% "
                "(psle-opt fit estimates it from observed times)"
            )
        return exponent

    def _shape(self, a: float) -> Curve:
        if self.curve in (None, CurveKind.POWER, CurveKind.WRIGHT):
            if self.floor is not None:
                raise InputError("--floor needs --curve dejong or --curve plateau")
            return Wright(a) if self.curve is CurveKind.WRIGHT else Power(a)
        if self.floor is None:
            raise InputError(f"--curve {self.curve} needs --floor, such as --floor 0.5")
        shape = DeJong if self.curve is CurveKind.DEJONG else Plateau
        return shape(a, number(self.floor, "--floor"))


class Problem(NamedTuple):
    """The arguments ``p``, ``a`` and ``min_part`` of `psle_opt.solve`."""

    p: Jobs
    a: float | Curve
    min_part: float | None


@dataclass(frozen=True, kw_only=True)
class ProblemOptions:
    """Everything that states one problem: the jobs, the curve and the split rule."""

    file: File = None
    times: TimesText = None
    learning: CurveOptions
    min_part: MinPart = None
    reading: ReadOptions

    def load(self, **more: Any) -> Problem:
        """Read the jobs. Flags override the curve and ``min_part`` that a JSON file stores."""
        jobs = self.reading.jobs(self.file, self.times, **more)
        return Problem(
            jobs, self.learning.resolve(jobs.a), min_part_from(self.min_part, jobs.min_part, jobs)
        )
