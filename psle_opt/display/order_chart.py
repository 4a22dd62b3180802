"""The Gantt chart of a plan of orders. Setups, waiting and lateness each have their own shape."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from psle_opt.core.objective import Objective
from psle_opt.display.chart import FONT_SIZE, INK, LETTER, NAME_WIDTH, Chart
from psle_opt.extras import require
from psle_opt.files.text import printable
from psle_opt.results.colors import GREY, PALETTE, RED
from psle_opt.results.orders import waiting
from psle_opt.results.summary import late_text, measure_text
from psle_opt.results.wording import counted

_MAX_DUE_MARKS = 30  # on one lane; more could not be told apart
_MAX_VECTOR_BARS = 15_000  # past this an SVG or PDF holds the bars as an image
_LEGEND_LETTERS = 130  # in one row of the legend


class OrderChart(Chart):
    """Every piece is drawn, however thin, since a run of them has no one family or due time."""

    def draw(self, bound: float | None) -> None:
        """Draw the whole chart. A lower bound is a line only if it bounds the makespan."""
        self.pieces = np.arange(len(self.columns.job))
        self.is_image = len(self.pieces) > _MAX_VECTOR_BARS
        self.due, self.begin = self.axis.due(), self.axis.after_setups()
        self.keys: list[tuple[Any, str]] = []
        self.draw_frame()
        lanes = self.choose_due_times()
        marked = [piece for lane in lanes for piece in lane]
        self.show_until(float(self.due[marked].max(initial=self.axis.finish)))
        self.draw_pieces()
        self.draw_idle_time()
        self.draw_late_pieces()
        self.draw_due_times(lanes)
        if self.groups and len(self.groups.names) > len(PALETTE):
            self.notes.append(f"the {len(PALETTE)} colours repeat")
        self.draw_marks(bound if self.instance.objective is Objective.MAKESPAN else None)
        self.draw_legend(bound)

    def choose_due_times(self) -> list[list[int]]:
        """For each lane, the pieces whose due times are marked: the last of each job there.

        A crowded lane keeps only the late ones, or none.
        """
        due, late = self.due, self.schedule.late
        is_in_view = (due >= self.axis.origin) & (due <= self.axis.limit)
        most = _MAX_DUE_MARKS if self.pitch >= 2 * FONT_SIZE else 0
        lanes, is_crowded = [], False
        for span in self.schedule.spans:
            pieces = self.pieces[span][is_in_view[span]].tolist()
            own = list(dict(zip(self.columns.job[pieces].tolist(), pieces, strict=True)).values())
            if len(own) > most:
                own, is_crowded = [piece for piece in own if late[piece]], True
            lanes.append(own if len(own) <= most else [])
        if is_crowded:
            self.notes.append("due times are left out where they are too many to tell apart")
        elif outside := len(
            np.unique(self.columns.job[~is_in_view & (self.schedule.due < math.inf)])
        ):
            self.notes.append(f"{counted(outside, 'job')} due outside the chart")
        return lanes

    def strips(
        self, pieces: Any, times: tuple[Any, Any], low: float, high: float, **style: Any
    ) -> None:
        """For these pieces, boxes between two times and two heights above the lane's middle."""
        (left, right), y = times, self.y(pieces)
        self.boxes(
            left[pieces], right[pieces], y + low, y + high, rasterized=self.is_image, **style
        )

    def add_key(self, label: str, **style: Any) -> None:
        """Add a line or a marker to the legend."""
        self.keys.append((require("matplotlib.lines", "plot").Line2D([], [], **style), label))

    def draw_pieces(self) -> None:
        """Each piece after its setup, with its name and its units where they fit."""
        begin, end = self.begin, self.axis.end
        points, half = (end - begin) * self.points_per_time, self.half_height
        colors = self.colors(self.pieces, (self.columns.position - 1) % 2)
        outlines = np.where(points > 6, 0.6 * self.is_distinct, 0.0)
        self.strips(self.pieces, (begin, end), -half, half, fc=colors, ec="white", lw=outlines)
        if 2 * half * self.pitch < FONT_SIZE:
            return
        has_two_lines = 2 * half * self.pitch >= 2.6 * FONT_SIZE
        for piece in np.flatnonzero(points >= FONT_SIZE).tolist():
            name, count = self.job_name(piece), int(self.schedule.units[piece])
            units = counted(count, "unit")
            fits = (max(len(name), len(units)) + 1) * LETTER <= points[piece]
            if count > 1 and has_two_lines and fits:
                self.text((begin[piece] + end[piece]) / 2, self.y(piece), f"{name}\n{units}")
            else:
                self.label(name, begin[piece], end[piece], self.y(piece))

    def draw_idle_time(self) -> None:
        """A setup is a narrow grey bar, and waiting is a dotted line."""
        start, setups, idle = self.axis.start, self.schedule.setups, waiting(self.schedule)
        if len(pieces := np.flatnonzero(setups)):
            half = self.half_height / 2
            self.strips(pieces, (start, self.begin), -half, half, fc=GREY, lw=0)
            self.add_key("setup", color=GREY, lw=5, solid_capstyle="butt")
        if len(pieces := np.flatnonzero(idle)):
            style: dict[str, Any] = {"color": GREY, "lw": min(1.5, self.pitch / 4), "ls": ":"}
            times = self.axis.before_waiting()[pieces], start[pieces]
            self.ax.hlines(self.y(pieces), *times, rasterized=self.is_image, **style)
            self.add_key("waiting", **style | {"lw": 1.5})

    def draw_late_pieces(self) -> None:
        """Underline each late piece, and write its tardiness below where there is room."""
        late, start, end = np.flatnonzero(self.schedule.late), self.axis.start, self.axis.end
        if not len(late):
            return
        half, thickness = self.half_height, min(3.5 / self.pitch, 0.14)
        low = max(-half - thickness, -0.5)
        # The outline keeps the thinnest late piece in sight.
        self.strips(late, (start, end), low, low + thickness, fc=RED, ec=RED, lw=0.4, zorder=4.7)
        self.add_key("late (underlined)", color=RED, lw=3.5, solid_capstyle="butt")
        if not self.is_roomy:
            return
        tardiness, points = self.schedule.tardiness, (end - start) * self.points_per_time
        for piece in late[points[late] >= 3 * LETTER].tolist():
            note = f"+{self.times.span(tardiness[piece])}"
            if len(note) * LETTER <= points[piece]:
                x, y = (start[piece] + end[piece]) / 2, self.y(piece) + low - 1 / self.pitch
                self.text(x, y, note, va="top", color=RED)

    def draw_due_times(self, lanes: list[list[int]]) -> None:
        """A triangle above the lane for each of these pieces, which is filled if it is late."""
        due, late = self.due, self.schedule.late
        for lane in lanes:
            self.name_due_times(lane)
        for is_late, label, color in ((False, "due, met", INK), (True, "due, missed", RED)):
            if pieces := [piece for lane in lanes for piece in lane if late[piece] == is_late]:
                style: dict[str, Any] = {"marker": "v", "ms": 6 if self.is_roomy else 4, "ls": ""}
                style |= {"mec": color, "mfc": color if is_late else "white"}
                y = self.y(pieces) + self.half_height + style["ms"] / 2 / self.pitch
                self.ax.plot(due[pieces], y, zorder=5, **style)
                self.add_key(label, **style)

    def name_due_times(self, pieces: list[int]) -> None:
        """Write the job beside each of a lane's triangles, as far as the next one leaves room."""
        if not self.is_roomy or not pieces:
            return
        names: dict[float, list[str]] = {}
        for piece in sorted(pieces, key=self.due.__getitem__):
            names.setdefault(self.due[piece], []).append(self.job_name(piece, 16))
        y = self.y(pieces[0]) + self.half_height + 4 / self.pitch
        limits = [*list(names)[1:], self.axis.origin + 1.08 * self.length]
        for (time, own), limit in zip(names.items(), limits, strict=True):
            room = ((limit - time) * self.points_per_time - 9) / LETTER
            for text in (", ".join(own), counted(len(own), "job"))[: len(own)]:
                if len(text) <= room:
                    self.text(time + 5 / self.points_per_time, y, text, ha="left", color=GREY)
                    break

    def draw_legend(self, bound: float | None) -> None:
        """The colours and the marks, under the objective's value and the number of late jobs."""
        patch, keys = require("matplotlib.patches", "plot").Patch, self.keys
        names = [] if self.groups is None else self.groups.names
        if len(names) <= len(PALETTE):
            pairs = zip(PALETTE, names, strict=False)
            keys = [*((patch(fc=fill), printable(name, NAME_WIDTH)) for fill, name in pairs), *keys]
        keys += zip(*self.ax.get_legend_handles_labels(), strict=True)
        value = measure_text(self.instance, self.schedule.value, self.times)
        headline = f"{self.instance.objective} {value}"
        if bound is not None:
            headline += f" (lower bound {measure_text(self.instance, bound, self.times)})"
        if late := late_text(self.schedule, 0):
            headline = f"late jobs: {late}; {headline}"
        legend = self.ax.legend(
            [handle for handle, _ in keys],
            ["key"] * len(keys),  # some versions drop a label that starts with an underscore
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=_columns_for([label for _, label in keys]),
            frameon=False,
            fontsize=FONT_SIZE + 1,
            title=headline,
            title_fontproperties={"weight": "bold"},
            alignment="left",
            handlelength=1.5,
            columnspacing=1.4,
        )
        for text, (_, label) in zip(legend.get_texts(), keys, strict=True):
            text.set(text=label, parse_math=False, usetex=False)


def _columns_for(labels: list[str]) -> int:
    """The most columns in which a legend fits the chart's width. It fills them one by one."""
    lengths = np.array([len(label) + 6 for label in labels])
    for columns in range(len(labels), 1, -1):
        if sum(part.max() for part in np.array_split(lengths, columns)) <= _LEGEND_LETTERS:
            return math.ceil(len(labels) / math.ceil(len(labels) / columns))
    return 1
