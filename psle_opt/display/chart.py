"""Drawing a Gantt chart. Lanes are one unit apart, and it gives up detail as they grow thin."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from psle_opt.core.schedule import Schedule
from psle_opt.display.date_axis import label_dates, shade_time_off
from psle_opt.extras import require
from psle_opt.files.text import printable
from psle_opt.results.colors import PALETTE, color_groups
from psle_opt.results.tables import part_kinds, split_pieces
from psle_opt.results.timeline import Timeline
from psle_opt.results.wording import round_up

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLUES, INK, _GREEN = ("#a9cbe8", "#7fb0d9"), "#1c2733", "#17803d"
_PEACH, _ORANGE, _BROWN = "#fbb573", "#e8710a", "#a84d00"
FONT_SIZE = 8
LETTER = 0.62 * FONT_SIZE  # the mean width of a letter, in points
NAME_WIDTH = 24

# Past these counts a bar stands for a run of jobs, and a lane gets about _RUNS such bars.
_LANE_BARS, _CHART_BARS, _RUNS = 120, 15_000, 25
# Points from lane to lane that it takes to fit notes between them, or to tell them apart.
_ROOMY, _DISTINCT = 40, 4
_LEGIBLE = 9  # the letters to which a name may be shortened
_MAX_ARROWS = 8  # more cannot be followed


class Chart:
    """A schedule on axes. ``coloring`` is "family", "job", or None for two shades in turn."""

    def __init__(self, ax: Axes, schedule: Schedule, coloring: str | None) -> None:
        self.groups = color_groups(schedule.instance, coloring) if coloring else None
        self.ax, self.schedule, self.instance = ax, schedule, schedule.instance
        self.columns, self.parts = schedule.columns, part_kinds(schedule)
        self.axis = Timeline(schedule, require("matplotlib.dates", "plot").get_epoch())
        self.times, self.length = self.axis.times, self.axis.finish - self.axis.origin
        box, points = ax.get_window_extent(), 72 / ax.figure.dpi
        self.pitch = box.height * points / (self.instance.m + 0.2)
        self.is_roomy = self.pitch >= _ROOMY or self.instance.m <= 2
        self.is_distinct = self.pitch >= _DISTINCT
        self.half_height = 0.27 if self.is_roomy else 0.36 if self.is_distinct else 0.5
        # A note beside a lane keeps closer to it where arrows may run along the gaps.
        self.beside = 0.42 if self.instance.m <= 2 else 0.36
        self.notes: list[str] = []
        self.margin_notes = self.sources() if self.pitch >= FONT_SIZE and not self.is_roomy else {}
        # The layout has yet to narrow the axes for the text on either side of them.
        names = (printable(name, NAME_WIDTH) for name in self.instance.machine_names)
        letters = 1.25 * max(map(len, names)) + max(map(len, self.margin_notes.values()), default=0)
        width = min(box.width * points, ax.figure.bbox.width * points - letters * LETTER)
        self.points_per_time = max(width, LETTER) / self.length

    def draw(self, bound: float | None) -> None:
        """Draw the whole chart, with the lower bound if there is one."""
        self.draw_frame()
        self.draw_whole_jobs()
        self.draw_splits()
        self.draw_marks(bound)
        self.ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False)

    def colors(self, pieces: Any, shades: Any) -> list[str]:
        """The colour of each piece's group, or without groups each of the shades 0 and 1."""
        if self.groups is None:
            return list(np.take(_BLUES, shades).tolist())
        groups = self.groups.of_job[self.columns.job[pieces]]
        return list(np.take(PALETTE, groups, mode="wrap").tolist())

    def y(self, piece: Any) -> Any:
        """The middle of the lane of a piece, or of each in an array."""
        return self.instance.m - self.columns.machine[piece]

    def job_name(self, piece: int, width: int | None = None) -> str:
        """The name of a piece's job, shortened to ``width``."""
        return printable(self.instance.name(self.columns.job[piece]), width)

    def machine_name(self, machine: int) -> str:
        """A machine's name, shortened to fit the margin."""
        return printable(self.instance.machine_name(machine), NAME_WIDTH)

    def sources(self) -> dict[int, str]:
        """By tail, its job and the machine that runs its head."""
        machine = self.columns.machine
        return {
            tail: f"{self.job_name(tail, 16)}, from {self.machine_name(machine[head])}"
            for head, tail in split_pieces(self.schedule)
        }

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        """Write text, in which nothing is read as mathematics."""
        style = {"ha": "center", "va": "center", "color": INK, **style}
        self.ax.text(x, y, text, size=FONT_SIZE, zorder=6, parse_math=False, usetex=False, **style)

    def boxes(self, left: Any, right: Any, low: Any, high: Any, **style: Any) -> None:
        """Rectangles, each of whose edges is in an array."""
        corners = np.array([(left, low), (left, high), (right, high), (right, low)])
        make = require("matplotlib.collections", "plot").PolyCollection
        boxes = make(corners.transpose(2, 0, 1), antialiased=self.is_distinct, **style)
        self.ax.add_collection(boxes, autolim=False)

    def bars(self, first: Any, last: Any, **style: Any) -> None:
        """Bars from the starts of the pieces in one array to the ends of those in the other."""
        left, right, y = self.axis.start[first], self.axis.end[last], self.y(first)
        self.boxes(left, right, y - self.half_height, y + self.half_height, **style)
        if 2 * self.half_height * self.pitch >= FONT_SIZE:
            for i, j, start, end in zip(first, last, left, right, strict=True):
                positions = f"{self.columns.position[i]}–{self.columns.position[j]}"
                self.label(self.job_name(i) if i == j else positions, start, end, self.y(i))

    def label(self, name: str, start: float, end: float, y: float) -> None:
        """Write a name or a run's positions in its bar: across, upright, or not at all."""
        points = (end - start) * self.points_per_time
        across = int(points / LETTER) - 1
        upright = int(2 * self.half_height * self.pitch / LETTER) + 2 * self.is_roomy
        if across >= min(len(name), max(upright, _LEGIBLE)):
            self.text((start + end) / 2, y, printable(name, max(across, 5)))
        elif points >= FONT_SIZE and upright >= min(len(name), _LEGIBLE):
            self.text((start + end) / 2, y, printable(name, max(upright, 5)), rotation=90)

    def draw_frame(self) -> None:
        """The axes, with as many of the machines' names as fit."""
        ax, count = self.ax, self.instance.m
        ax.set_ylim(-0.6, count - 0.4)
        self.show_until(self.axis.finish)
        if self.axis.calendar is not None:
            label_dates(ax, self.length)
        elif 1e3 <= self.length < 1e12:
            ax.xaxis.set_major_formatter("{x:,.12g}")
        step = 1 if self.pitch >= FONT_SIZE else int(round_up(2 * FONT_SIZE / self.pitch))
        named = sorted({1, *range(step, count + 1, step)})
        ax.set_yticks(
            [count - machine for machine in named],
            [self.machine_name(machine) for machine in named],
            parse_math=False,
            usetex=False,
        )
        ax.tick_params(axis="y", length=0 if step == 1 else 3)
        if self.pitch < 2 * FONT_SIZE:
            ax.tick_params(axis="y", labelsize=FONT_SIZE)
        ax.spines[["top", "right", "left"]].set_visible(False)
        if step > 1:
            self.notes.append(f"{count:,} machines, of which one in {step:,} is named")

    def show_until(self, reach: float) -> None:
        """Set the time axis from the plan's start to this place."""
        length = reach - self.axis.origin
        self.ax.set_xlim(self.axis.origin - 0.01 * length, reach + 0.02 * length)
        self.points_per_time *= self.length / length
        self.length = length

    def draw_whole_jobs(self) -> None:
        """Where whole jobs are too many to see, each bar is a run of them."""
        most = max(min(_LANE_BARS, _CHART_BARS // self.instance.m), 1)
        firsts, lasts, runs = [], [], {}
        for machine, span in enumerate(self.schedule.spans, 1):
            start = span.start + (span.start in self.parts)
            stop = span.stop - (span.stop - 1 in self.parts)
            run = 1 if stop - start <= most else int(round_up((stop - start) / min(_RUNS, most)))
            firsts.append(np.arange(start, stop, run))
            lasts.append(np.minimum(firsts[-1] + run, stop) - 1)
            if run > 1:
                runs[machine] = stop - start, run
        shades = np.concatenate([np.arange(len(lane)) % 2 for lane in firsts])
        self.bars(
            np.concatenate(firsts),
            np.concatenate(lasts),
            facecolors=self.colors(np.concatenate(firsts), shades),
            edgecolor="white",
            linewidth=0.4 * self.is_distinct,
        )
        if self.is_roomy:
            for machine, (count, run) in runs.items():
                y = (
                    self.instance.m
                    - machine
                    + self.beside * (-1 if machine == self.instance.m else 1)
                )
                caption = f"{count:,} whole jobs, {run:,} to a bar, labelled by position"
                self.text(self.axis.origin + self.length / 2, y, caption)
        elif runs:
            self.notes.append(f"up to {max(run for _, run in runs.values()):,} jobs to a bar")

    def draw_splits(self) -> None:
        """The parts, outlined so that the thinnest shows, and which head goes with which tail."""
        pairs = split_pieces(self.schedule)
        if not pairs:
            return
        pieces, outline = np.array(pairs).ravel(), 1.5 if self.is_roomy else min(self.pitch / 20, 1)
        self.bars(pieces, pieces, fc=_PEACH, ec=_ORANGE, lw=outline, zorder=4)
        for head, tail in pairs:
            if self.is_roomy or len(pairs) <= _MAX_ARROWS:
                self.draw_arrow(head, tail)
            if self.is_roomy:
                self.note_amounts(head, tail)
        for tail, note in self.margin_notes.items():
            self.text(
                self.axis.finish + 0.01 * self.length, self.y(tail), note, ha="left", color=_BROWN
            )
        if not self.is_roomy:
            self.notes.append(f"split jobs are orange ({len(pairs):,} in all)")

    def draw_arrow(self, head: int, tail: int) -> None:
        """From the head, along the gap beside it, to the tail."""
        source, target = (
            (self.axis.start[piece] + self.axis.end[piece]) / 2 for piece in (head, tail)
        )
        way = np.sign(self.y(tail) - self.y(head))
        # Two heads may share a gap, so each keeps to its own side of the middle.
        track = self.y(head) + way * (0.5 if self.instance.m <= 2 else 0.46)
        edge = self.y(head) + way * self.half_height
        self.ax.plot([source, source, target], [edge, track, track], color=_ORANGE, linewidth=1.2)
        arrow = {"arrowstyle": "-|>", "color": _ORANGE, "shrinkA": 0, "shrinkB": 0, "lw": 1.2}
        tip = target, self.y(tail) - way * self.half_height
        self.ax.annotate("", tip, (target, track), arrowprops=arrow, zorder=5)

    def note_amounts(self, head: int, tail: int) -> None:
        """Write each part's amount on the side of its lane that its arrow leaves free."""
        way = np.sign(self.y(tail) - self.y(head))
        backing = {"fc": "white", "ec": "none", "pad": 0.5} if self.instance.m > 2 else None
        for piece, x, side, align in (
            (head, self.axis.start[head], -way, "left"),
            (tail, self.axis.end[tail] - 4 / self.points_per_time, way, "right"),
        ):
            amount = self.times.text(self.columns.amount[piece])
            note = f"{self.parts[piece]} of {self.job_name(piece, 30)}: {amount}"
            y = self.y(piece) + side * self.beside
            self.text(x, y, note, ha=align, color=_BROWN, bbox=backing)

    def draw_marks(self, bound: float | None) -> None:
        """The makespan, the bound, and what the chart has left out."""
        self.notes += shade_time_off(self.ax, self.axis, self.points_per_time)
        label = self.times.moment(self.schedule.makespan, with_year=True)
        label = f"all done {label}" if self.axis.calendar else f"makespan {label}"
        self.ax.axvline(self.axis.finish, color=INK, linewidth=1, label=label, zorder=4.8)
        if bound is not None:
            label, (x,) = (
                f"lower bound {self.times.moment(bound)}",
                self.axis.place([bound], as_end=True),
            )
            self.ax.axvline(x, color=_GREEN, linewidth=2, linestyle=":", label=label, zorder=5)
        self.ax.set_xlabel("\n".join([self.axis.label, "; ".join(self.notes)]).strip())
