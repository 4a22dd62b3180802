"""Numbers, counts, gaps and curves as people read them."""

import math
import re

import numpy as np

from psle_opt.core.curves import Curve, DeJong, Fatigue, Plateau, Power, Table, Wright
from psle_opt.files.text import printable

_LEAST_GAP = 1e-5  # a smaller one is not spelled out
_MAX_FACTORS = 5  # of a table of learning factors


def figure(value: float, digits: int = 8) -> str:
    """A number to so many significant digits, with no exponent at everyday sizes."""
    return f"{value:.0f}" if 10**digits - 1 <= value < 1e15 else f"{value:.{digits}g}"


def counted(count: int, noun: str) -> str:
    """Such as "1 job" or "1,200 jobs"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def round_up(value: float) -> float:
    """The first of ..., 0.5, 1, 2, 5, 10, 20, ... that is at least ``value``."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value)


def percent(share: float, digits: int = 3) -> str:
    """A share as a percentage. One that is not 100% gets the digits that it takes to show that."""
    while (text := _positional(100 * share, digits)) == "100" and share != 1 and digits < 8:
        digits += 1
    return f"{text}%"


def _positional(value: float, digits: int) -> str:
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def gap_text(gap: float) -> str:
    """Such as "0%", "under 0.001%" or "1.2%"."""
    return f"under {percent(_LEAST_GAP)}" if 0 < gap < _LEAST_GAP else percent(gap, 2)


def curve_text(curve: Curve) -> str:
    """A curve in words, such as "80% learning rate". One that a user wrote speaks for itself."""
    if type(curve) is Table:
        listed = [figure(value, 3) for value in curve.values[:_MAX_FACTORS]]
        return f"learning factors {', '.join(listed)}{', ...' * (len(curve.values) > len(listed))}"
    if type(curve) is Fatigue:
        return f"fatigue, {percent(2.0 ** min(curve.a, 1000) - 1)} more time per doubling"
    if type(curve) not in (Power, Wright, DeJong, Plateau):
        rounded = re.sub(r"\d\.\d{5,}(?![\de])", lambda x: figure(float(x[0]), 4), str(curve))
        return printable(rounded, 60)
    a, floor = vars(curve)["a"], vars(curve).get("floor", 0)
    if a == 0 or floor == 1:
        return "no learning"
    rate = f"{percent(2.0**a)} learning rate"
    if type(curve) is Wright:
        return f"{rate} (cumulative average)"
    limit = "plateau at" if type(curve) is Plateau else "De Jong, floor"
    return f"{rate} ({limit} {percent(floor)})" if floor else rate
