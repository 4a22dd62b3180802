"""The time axis of a Gantt chart with a calendar. UTC stands for the wall clock."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from psle_opt.extras import require
from psle_opt.results.colors import SHADE
from psle_opt.results.timeline import Timeline

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_SHADE = 3  # points; thinner time off would only blur the bars
_BY_WEEK = 25, 100  # the days in a chart that has a tick for each Monday
# The labels of ticks that are years, months, days, hours, minutes or seconds apart, and those of
# the ticks among them at which the next larger unit begins.
_TICKS = ["%Y", "%b\n%Y", "%a\n%d %b", "%H:%M", "%H:%M", "%H:%M:%S"]
_FIRST_TICKS = ["%Y", "%b\n%Y", "%a\n%d %b", "%a\n%d %b", "%H:%M", "%H:%M:%S"]


def label_dates(ax: Axes, days: float) -> None:
    """Label an axis of so many days. A label starts at its tick, as its day does."""
    dates = require("matplotlib.dates", "plot")
    locator = dates.AutoDateLocator("UTC", minticks=3, maxticks=15)
    if _BY_WEEK[0] <= days <= _BY_WEEK[1]:
        locator = dates.WeekdayLocator(dates.MO, tz="UTC")
    ax.xaxis_date("UTC")
    ax.xaxis.set_major_locator(locator)
    labels = {"formats": _TICKS, "zero_formats": _FIRST_TICKS, "show_offset": False}
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, "UTC", **labels))
    ax.tick_params(axis="x", labelsize="small")
    for label in ax.get_xticklabels():
        label.set_horizontalalignment("left")


def shade_time_off(ax: Axes, timeline: Timeline, points_per_day: float) -> list[str]:
    """Veil the time off, so that a job shows that it pauses. Return a note on any left out."""
    (begin, end), (low, high) = timeline.time_off(), ax.get_ylim()
    is_in_view = begin < ax.get_xlim()[1]
    is_wide = (end - begin) * points_per_day >= _LEAST_SHADE
    if (shown := is_in_view & is_wide).any():
        stretches = list(zip(begin[shown], (end - begin)[shown], strict=True))
        style: dict[str, Any] = {
            "fc": SHADE,
            "alpha": 0.7,
            "lw": 0,
            "zorder": 4.5,
            "label": "time off",
        }
        ax.broken_barh(stretches, (low, high - low), **style)
    return ["short time off is not shaded"] if (is_in_view & ~is_wide).any() else []
