"""Gantt charts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from psle_opt.core.errors import InputError
from psle_opt.core.schedule import Columns, Schedule
from psle_opt.core.values import show
from psle_opt.display.figures import new_axes
from psle_opt.files.text import printable
from psle_opt.results.result import Result
from psle_opt.results.summary import figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LANE = {1: 1.0, 2: 0.0}
_HALF_HEIGHT = 0.27
_BLUES, _ORANGE, _INK, _GREEN = ("#a9cbe8", "#7fb0d9"), "#e8710a", "#1c2733", "#17803d"
_MAX_BARS = 120
_FONT_SIZE = 8


def plot_gantt(schedule: Schedule | Result, ax: Axes | None = None) -> Axes:
    """Draw a Gantt chart, and return its axes.

    Parameters
    ----------
    schedule
        A schedule, or a result, whose lower bound is then marked too.
    ax
        The axes to draw on. By default, those of a new pyplot figure.
    """
    bound = schedule.lower_bound if isinstance(schedule, Result) else None
    schedule = schedule.schedule if isinstance(schedule, Result) else schedule
    if not isinstance(schedule, Schedule):
        raise InputError(f"expected a Schedule or a Result, not {show(schedule)}")
    ax = new_axes(ax)
    ax.set(xlim=(-0.01 * schedule.makespan, 1.02 * schedule.makespan), ylim=(-0.6, 1.6))
    ax.set_xlabel("time")
    ax.set_yticks(list(_LANE.values()), [f"M{machine}" for machine in _LANE])
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    chart = _Chart(ax, schedule)
    for machine in _LANE:
        chart.draw_lane(machine)
    chart.draw_split()
    chart.draw_marks(bound)
    return ax


class _Chart:
    def __init__(self, ax: Axes, schedule: Schedule) -> None:
        self.ax, self.schedule = ax, schedule
        box = ax.get_window_extent()
        self.points_per_time = box.width * 72 / ax.figure.dpi / schedule.makespan
        self.lane_points = box.height * 72 / ax.figure.dpi * 2 * _HALF_HEIGHT / 2.2

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        style = {"ha": "center", "va": "center", "color": _INK, **style}
        self.ax.text(x, y, text, size=_FONT_SIZE, zorder=6, parse_math=False, usetex=False, **style)

    def bars(self, machine: int, spans: Any, **style: Any) -> None:
        self.ax.broken_barh(spans, (_LANE[machine] - _HALF_HEIGHT, 2 * _HALF_HEIGHT), **style)

    def draw_lane(self, machine: int) -> None:
        """Whole jobs. Where they are too many to see, each bar is a run of them."""
        columns = self.schedule.columns
        on = (columns.machine == machine) & (columns.job != self.schedule.split_job)
        lane = Columns(*(column[on] for column in columns))
        count = len(lane.job)
        run = 1 if count <= _MAX_BARS else _round_up(count / 25)
        first = np.arange(0, count, run)
        last = np.minimum(first + run, count) - 1
        spans = np.column_stack((lane.start[first], lane.end[last] - lane.start[first]))
        if count:
            self.bars(machine, spans, facecolors=_BLUES, edgecolor="white", linewidth=0.4)
        for (start, length), i, j in zip(spans, first, last, strict=True):
            positions = f"{lane.position[i]}–{lane.position[j]}"
            name = self.schedule.instance.name(lane.job[i]) if i == j else positions
            self.label(machine, start, length, name)
        if run > 1:
            above = machine == 1
            self.text(
                self.schedule.makespan / 2,
                _LANE[machine] + (0.42 if above else -0.42),
                f"{count:,} whole jobs, {run:,} to a bar, labelled by position",
            )

    def label(self, machine: int, start: float, length: float, name: str) -> None:
        """Write a name in its bar: across, upright, or not at all, as room allows."""
        points, letter = length * self.points_per_time, 0.62 * _FONT_SIZE
        across, upright = int(points / letter) - 1, int(self.lane_points / letter) + 2
        name = printable(name)
        is_across = across >= min(len(name), upright)
        if is_across or points >= _FONT_SIZE:
            shown = printable(name, max(across if is_across else upright, 5))
            self.text(start + length / 2, _LANE[machine], shown, rotation=0 if is_across else 90)

    def draw_split(self) -> None:
        """The two parts, outlined so that the thinnest shows, and an arrow between them."""
        job, columns = self.schedule.split_job, self.schedule.columns
        if job is None:
            return
        name, middles = printable(self.schedule.instance.name(job), 30), {}
        for piece in np.flatnonzero(columns.job == job):
            machine, start = int(columns.machine[piece]), columns.start[piece]
            length = columns.end[piece] - start
            self.bars(machine, [(start, length)], fc="#fbb573", ec=_ORANGE, lw=1.5, zorder=4)
            self.label(machine, start, length, name)
            middles[machine] = start + length / 2
            part, y, side = ("tail", 1.42, "right") if machine == 1 else ("head", -0.42, "left")
            x = columns.end[piece] - 4 / self.points_per_time if machine == 1 else start
            amount = figure(columns.amount[piece], 6)
            self.text(x, y, f"{part} of {name}: {amount}", ha=side, color="#a84d00")
        head, tail = middles[2], middles[1]
        self.ax.plot([head, head, tail], [_HALF_HEIGHT, 0.5, 0.5], color=_ORANGE, linewidth=1.2)
        arrow = {"arrowstyle": "-|>", "color": _ORANGE, "shrinkA": 0, "shrinkB": 0, "lw": 1.2}
        self.ax.annotate("", (tail, 1 - _HALF_HEIGHT), (tail, 0.5), arrowprops=arrow, zorder=5)

    def draw_marks(self, bound: float | None) -> None:
        makespan = self.schedule.makespan
        label = f"makespan {figure(makespan)}"
        self.ax.axvline(makespan, color=_INK, linewidth=1, label=label)
        if bound is not None:
            label = f"lower bound {figure(bound)}"
            self.ax.axvline(bound, color=_GREEN, linewidth=2, linestyle=":", label=label, zorder=5)
        self.ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)


def _round_up(value: float) -> int:
    """The first of 1, 2, 5, 10, 20, 50, ... that is at least ``value``."""
    power = 10 ** int(np.log10(value))
    return next(int(step * power) for step in (1, 2, 5, 10) if step * power >= value)
