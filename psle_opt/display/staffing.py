"""A staffing study as text and as a chart."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from psle_opt.core.features import Feature
from psle_opt.core.instance import Instance
from psle_opt.display.figures import new_axes
from psle_opt.display.report import facts, table
from psle_opt.files.text import printable
from psle_opt.results.orders import JobTotals
from psle_opt.results.record import Status
from psle_opt.results.staffing import Staffing
from psle_opt.results.summary import NAME_WIDTH
from psle_opt.results.times import TimeFormat
from psle_opt.results.wording import counted, curve_text, gap_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 16  # more gaps than this would be written over one another
_OBSTACLE_WIDTH = 400


def staffing_report(staffing: Staffing) -> str:
    """The answer, and a row for each team size."""
    if not staffing.sizes:
        return "No team size was tried."
    study = _Study(staffing)
    rows = list(map(study.row, staffing.sizes))
    headings = max((list(row) for row in rows), key=len)
    cells = [[row.get(heading, "") for heading in headings] for row in rows]
    lines = table(headings, cells, left={"up to", study.question})
    return "\n".join([facts(study.goal() | study.answer() | study.problem()), "", *lines])


class _Study:
    """The words for a `Staffing` that has tried some size."""

    def __init__(self, staffing: Staffing) -> None:
        self.staffing, results = staffing, staffing.results.values()
        self.instance: Instance = staffing.instance or next(iter(results)).instance
        self.is_on_due_times = self.instance.objective.uses_due_times
        self.has_goal = self.is_on_due_times or staffing.deadline is not None
        self.question = "due times" if self.is_on_due_times else "deadline" * self.has_goal
        self.times = TimeFormat(2, calendar=self.instance.calendar)
        if results:
            self.times = TimeFormat.of(min(results, key=lambda one: one.makespan).schedule)
        if (deadline := staffing.deadline) is not None:
            for size in (size for size in staffing.results if not staffing.meets(size)):
                self.times = self.times.telling_apart(deadline, staffing.results[size].makespan)

    def goal(self) -> dict[str, str]:
        """What was asked."""
        if (deadline := self.staffing.deadline) is None:
            return {"Goal": "no job is late"} if self.is_on_due_times else {}
        remark = ", in place of the jobs' due times" * (Feature.DUE in self.instance.features)
        return {"Deadline": self.times.moment(deadline) + remark}

    def answer(self) -> dict[str, str]:
        """How many it takes, and how much of that is proved."""
        staffing, needed = self.staffing, self.staffing.needed
        if not self.has_goal:
            return {}
        if needed is None:
            return self._no_answer()
        answer = {"Needed": counted(needed, "machine")}
        if staffing.on_hand:
            spare = f"the first {needed:,} of " * (needed < staffing.on_hand)
            team = f"{spare}the {staffing.on_hand:,} on hand"
            answer["To hire"] = f"{staffing.hires:,}, on top of {team}"
            if not staffing.hires:
                answer["To hire"] = f"none; {team} can do it"
        if needed > 1:
            answer["One fewer"] = self._proof(needed - 1)
            if staffing.proven and needed <= staffing.on_hand:
                answer["One fewer"] += ", with the team taken in the order listed"
        return answer | self._obstacle(needed - 1)

    def _no_answer(self) -> dict[str, str]:
        staffing, largest = self.staffing, self.staffing.sizes[-1]
        if not staffing.proven:
            fewer = "proved impossible" if staffing.rules_out(largest) else "no plan found"
            return {
                "Needed": "not found, but not proved impossible for every team",
                f"Up to {largest:,}": fewer,
            } | self._obstacle(largest)
        answer = {"Needed": f"no number of machines meets the {self.question} (proved)"}
        if math.isinf(staffing.too_few):
            return answer | self._obstacle(largest)
        if self.is_on_due_times:
            least = self.times.text(staffing.lower_bound)
            return answer | {"At best": f"no team has a tardiness below {least}"}
        return answer | {
            "Earliest": f"no team ends before {self.times.moment(staffing.lower_bound)}"
        }

    def _proof(self, size: int) -> str:
        if self.staffing.rules_out(size):
            return "proved impossible"
        return (
            "not found, but not proved impossible" if size in self.staffing.sizes else "not tried"
        )

    def _obstacle(self, size: int) -> dict[str, str]:
        obstacle = self.staffing.unplanned.get(size)
        return {"Why": printable(obstacle, _OBSTACLE_WIDTH)} if obstacle else {}

    def problem(self) -> dict[str, str]:
        """The jobs, and what was assumed of the hires and of splits."""
        instance, rules = self.instance, self.instance.restrictions
        lines = {"Jobs": f"{instance.n:,}"}
        lines["A hire"] = f"speed 1, no experience, {curve_text(instance.curve)}"
        may_run = rules.eligible[rules.eligibility, -1]
        if instance.has_orders:
            may_run = may_run[instance.pieces.first[:-1]]
        if not may_run.all():
            lines["A hire"] += (
                f"\nmay run {np.count_nonzero(may_run):,} of the jobs; "
                "to try one who may run more, add a row to the team table"
            )
        elif len(rules.eligible) > 1:
            lines["A hire"] += "; may run every job"
        if not instance.has_orders:
            lines["Splits"] = "none (--min-part D allows them)"
            if instance.delta < math.inf:
                lines["Splits"] = f"parts of at least {self.times.text(instance.delta)}"
        return lines

    def row(self, size: int) -> dict[str, str]:
        """The cells for one size, by heading."""
        staffing, times, row = self.staffing, self.times, {"machines": f"{size:,}"}
        if size <= staffing.on_hand:
            row["up to"] = printable(self.instance.machine_name(size), NAME_WIDTH)
        elif staffing.on_hand:
            row["up to"] = f"hire {size - staffing.on_hand:,}"
        if result := staffing.results.get(size):
            end = {"makespan": times.cell(result.makespan)}
            if times.calendar:
                end = {"all done": times.moment(result.makespan)}
            if self.is_on_due_times:
                row["late jobs"] = f"{len(JobTotals.of(result.schedule).late_jobs):,}"
                row |= {"tardiness": times.cell(result.value), "gap": self.gap(size)} | end
            else:
                row |= end | {"gap": self.gap(size), "total work": times.cell(staffing.work(size))}
        else:
            row["gap"] = "infeasible" if staffing.unplanned[size] else "no plan"
        return row | ({self.question: self._verdict(size)} if self.has_goal else {})

    def gap(self, size: int) -> str:
        """The gap of a size that has a plan."""
        result = self.staffing.results[size]
        return "optimal" if result.status is Status.OPTIMAL else gap_text(result.gap)

    def _verdict(self, size: int) -> str:
        if self.staffing.meets(size):
            return "met"
        return "impossible" if self.staffing.rules_out(size) else "no plan found"


def plot_staffing(staffing: Staffing, ax: Axes | None = None) -> Axes:
    """Draw each team size's makespan or tardiness, gap and total work, and return the first's axes.

    Parameters
    ----------
    staffing
        What `psle_opt.staff` returned.
    ax
        The Matplotlib axes to draw on. By default, those of a new figure.
    """
    ax, sizes = new_axes(ax), list(staffing.results)
    if not staffing.sizes:
        return ax
    study = _Study(staffing)
    name, unit = str(study.instance.objective), f" ({study.times.unit})" * bool(study.times.unit)
    values = [result.value for result in staffing.results.values()]
    bounds = [result.lower_bound for result in staffing.results.values()]
    works = list(map(staffing.work, sizes))
    ax.plot(sizes, values, "o-", color="C0", label=name, clip_on=False)
    if unproved := [m for m in sizes if staffing.results[m].status is not Status.OPTIMAL]:
        ax.plot(sizes, bounds, "_", color="black", markersize=12, label="lower bound")
    for size in unproved if len(sizes) <= _MOST_LABELS else ():
        text, along_foot = f"gap\n{study.gap(size)}", ax.get_xaxis_transform()
        ax.text(size, 0.01, text, transform=along_foot, ha="center", va="bottom", size="x-small")
    if staffing.deadline is not None:
        label = f"deadline {study.times.moment(staffing.deadline)}"
        ax.axhline(staffing.deadline, color="C3", ls="--", label=label)
    answer = [": ".join(line) for line in study.answer().items() if line[0] != "Why"]
    ax.set_title(".  ".join(answer), loc="left", size=10, wrap=True)
    if (needed := staffing.needed) is not None:
        value = staffing.results[needed].value
        ax.plot(needed, value, "o", ms=14, mfc="none", mec="C3", clip_on=False)
    right = ax.twinx()
    right.plot(sizes, works, "s:", color="C1", label="total work (right axis)")
    right.set(ylabel=f"total work{unit}", ylim=(0, 1.1 * max(works, default=1)))
    ax.set(xlabel="machines", ylabel=name + unit, ylim=(0, 1.05 * ax.get_ylim()[1]))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    lines = [*ax.get_legend_handles_labels()[0], *right.get_lines()]
    ax.legend(handles=lines, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=4, frameon=False)
    for each in (ax, right):
        each.spines["top"].set_visible(False)
    return ax
