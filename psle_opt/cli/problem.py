"""The options that state a problem: the jobs, the learning curve and the split rule.

A command takes a whole group by annotating one parameter with its class::

    def command(problem: ProblemOptions, team: TeamOptions) -> None:
        instance = team.load(problem)
"""

import math
import warnings
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, ClassVar

from typer import Option

from psle_opt.cli.groups import Title
from psle_opt.cli.options import (
    File,
    MinPart,
    TimesText,
    number,
    share,
    text_option,
)
from psle_opt.cli.reading import ReadOptions
from psle_opt.core.curves import Curve, DeJong, Fatigue, Plateau, Power, Table, Wright
from psle_opt.core.errors import InputError
from psle_opt.readers import Jobs
from psle_opt.readers.cells.rates import doubt_about_rate


class CurveKind(StrEnum):
    """The curves that have an exponent."""

    POWER = "power"
    WRIGHT = "wright"
    DEJONG = "dejong"
    PLATEAU = "plateau"
    FATIGUE = "fatigue"


@dataclass(frozen=True)
class CurveOptions:
    """The learning curve."""

    title: ClassVar[Title] = Title.LEARNING

    a: Annotated[
        str | None, text_option("-a", metavar="A", help="The learning exponent, such as -0.322.")
    ] = None
    learning_rate: Annotated[
        str | None, text_option(metavar="RATE", help="In place of -a: a rate such as 80% or 0.8.")
    ] = None
    curve: Annotated[
        CurveKind | None,
        Option(
            case_sensitive=False,
            help="The curve; dejong and plateau need --floor, and fatigue a positive -a.",
        ),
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
        a = self._exponent(stored)
        try:
            return self._shape(a)
        except InputError as error:
            if self.curve is None and 0 < a < math.inf:
                raise InputError(f"{error} (--curve fatigue)") from None
            raise

    def _exponent(self, stored: float | Curve | None) -> float:
        if self.a is not None:
            return number(self.a, "-a")
        if self.learning_rate is not None:
            rate = share(self.learning_rate, "--learning-rate")
            if doubt := doubt_about_rate(rate):
                warnings.warn(f"--learning-rate {doubt}", stacklevel=1)
            return math.log2(rate)
        exponent = getattr(stored, "a", stored)
        if not isinstance(exponent, float):
            raise InputError(
                "give the learning effect, such as -a -0.322 or --learning-rate 80% "
                "(psle-opt fit estimates it from observed times)"
            )
        return exponent

    def _shape(self, a: float) -> Curve:
        if self.curve not in (CurveKind.DEJONG, CurveKind.PLATEAU):
            if self.floor is not None:
                raise InputError("--floor needs --curve dejong or --curve plateau")
            if self.curve is CurveKind.FATIGUE:
                if a <= 0:
                    raise InputError("--curve fatigue needs a positive exponent, such as -a 0.1")
                return Fatigue(a)
            return Wright(a) if self.curve is CurveKind.WRIGHT else Power(a)
        if self.floor is None:
            raise InputError(f"--curve {self.curve} needs --floor, such as --floor 0.5")
        shape = DeJong if self.curve is CurveKind.DEJONG else Plateau
        return shape(a, number(self.floor, "--floor"))


@dataclass(frozen=True, kw_only=True)
class ProblemOptions:
    """Everything that states one problem: the jobs, the curve and the split rule."""

    title: ClassVar[Title] = Title.JOBS

    file: File = None
    times: TimesText = None
    learning: CurveOptions
    min_part: MinPart = None
    reading: ReadOptions
