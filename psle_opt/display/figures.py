"""Making and saving figures. Matplotlib loads on first use."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from psle_opt.core.errors import InputError
from psle_opt.extras import require
from psle_opt.files.writing import StrPath, atomic_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")
_WIDTH, _HEIGHT = 10.0, 3.4  # inches


def new_figure(width: float, height: float) -> Figure:
    """A figure that needs no display."""
    module = require("matplotlib.figure", "plot")
    made: Figure = module.Figure((width, height), layout="constrained")
    return made


def new_axes(ax: Axes | None, height: float = _HEIGHT) -> Axes:
    """The given axes, or those of a new pyplot figure."""
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", "plot")
    made: Axes = pyplot.subplots(figsize=(_WIDTH, height), layout="constrained")[1]
    return made


def check_picture(path: StrPath) -> None:
    """Raise now if `save_picture` would fail on this suffix or for want of Matplotlib."""
    if Path(path).suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"cannot draw {str(path)!r}: a picture must end in .png, .svg or .pdf")
    require("matplotlib.figure", "plot")


def save_picture(draw: Callable[[Axes], object], path: StrPath, height: float = _HEIGHT) -> None:
    """Draw on new axes and save them atomically. It needs no display and opens no window."""
    check_picture(path)
    picture = new_figure(_WIDTH, height)
    draw(picture.subplots())
    with (
        atomic_path(path) as draft,
        require("matplotlib", "plot").rc_context({"svg.fonttype": "none"}),
        warnings.catch_warnings(record=True) as caught,
    ):
        picture.savefig(draft, format=Path(path).suffix.lower()[1:], dpi=120)
    if Path(path).suffix.lower() != ".svg" and any("Glyph" in str(w.message) for w in caught):
        warnings.warn("the font lacks some letters of the names; an SVG keeps them", stacklevel=2)
