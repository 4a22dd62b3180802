"""A staffing study as text and as a chart."""

from __future__ import annotations

from typing import TYPE_CHECKING

from psle_opt.display.figures import new_axes
from psle_opt.display.report import facts, table
from psle_opt.results.record import Status
from psle_opt.results.staffing import Staffing
from psle_opt.results.wording import counted, figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 16  # more gaps than this would be written over one another


def staffing_report(staffing: Staffing, unit: str | None = None) -> str:
    """The answer, and a row for each team size. ``unit`` names that of the times."""
    if not staffing.results:
        return "No team size was tried."
    asked = staffing.deadline is not None
    headings = ["machines", "makespan", "gap", "total work", *["deadline"] * asked]
    rows = [
        [
            f"{size:,}",
            figure(result.makespan),
            _gap(staffing, size),
            figure(staffing.work(size)),
            *[_verdict(staffing, size)] * asked,
        ]
        for size, result in staffing.results.items()
    ]
    return "\n".join(
        [facts(_answer(staffing, unit)), "", *table(headings, rows, left={"deadline"})]
    )


def _gap(staffing: Staffing, size: int) -> str:
    result = staffing.results[size]
    return "optimal" if result.status is Status.OPTIMAL else f"{result.gap:.1e}"


def _verdict(staffing: Staffing, size: int) -> str:
    if staffing.meets(size):
        return "met"
    return "impossible" if staffing.rules_out(size) else "no plan found"


def _answer(staffing: Staffing, unit: str | None) -> dict[str, str]:
    instance = next(iter(staffing.results.values())).instance
    splits = f"parts of at least {instance.delta:g}"
    if instance.delta == float("inf"):
        splits = "none (--min-part D allows them)"
    problem = {"Jobs": f"{instance.n:,}" + (f", timed in {unit}" if unit else ""), "Splits": splits}
    if staffing.deadline is None:
        return problem
    return {"Deadline": figure(staffing.deadline), **_needed(staffing), **problem}


def _needed(staffing: Staffing) -> dict[str, str]:
    needed, largest = staffing.needed, max(staffing.results)
    if needed is None and staffing.proven:
        return {
            "Needed": "no number of machines meets the deadline (proved)",
            "Earliest": f"no team ends before {figure(staffing.lower_bound)}",
        }
    if needed is None:
        fewer = "proved impossible" if staffing.rules_out(largest) else "no plan found"
        return {
            "Needed": "not found, but not proved impossible for every team",
            f"Up to {largest:,}": fewer,
        }
    answer = {"Needed": counted(needed, "machine")}
    if staffing.proven and needed > 1:
        answer["One fewer"] = "proved impossible"
    elif needed > 1:
        is_tried = needed - 1 in staffing.results
        answer["One fewer"] = "not found, but not proved impossible" if is_tried else "not tried"
    return answer


def plot_staffing(staffing: Staffing, ax: Axes | None = None) -> Axes:
    """Draw each team size's makespan, gap and total work, and return the makespans' axes.

    Parameters
    ----------
    staffing
        What `psle_opt.staff` returned.
    ax
        The Matplotlib axes to draw on. By default, those of a new figure.
    """
    ax, sizes = new_axes(ax), list(staffing.results)
    makespans = [result.makespan for result in staffing.results.values()]
    bounds = [result.lower_bound for result in staffing.results.values()]
    works = list(map(staffing.work, sizes))
    ax.plot(sizes, makespans, "o-", color="C0", label="makespan")
    if unproved := [m for m in sizes if staffing.results[m].status is not Status.OPTIMAL]:
        ax.plot(sizes, bounds, "_", color="black", markersize=12, label="lower bound")
    for size in unproved if len(sizes) <= _MOST_LABELS else ():
        text, along_foot = f"gap\n{_gap(staffing, size)}", ax.get_xaxis_transform()
        ax.text(size, 0.01, text, transform=along_foot, ha="center", va="bottom", size="x-small")
    if staffing.deadline is not None:
        label = f"deadline {figure(staffing.deadline, 6)}"
        ax.axhline(staffing.deadline, color="C3", ls="--", label=label)
        ax.set_title(".  ".join(map(": ".join, _needed(staffing).items())), loc="left", size=10)
    if (needed := staffing.needed) is not None:
        ax.plot(needed, staffing.results[needed].makespan, "o", ms=14, mfc="none", mec="C3")
    right = ax.twinx()
    right.plot(sizes, works, "s:", color="C1", label="total work (right axis)")
    right.set(ylabel="total work", ylim=(0, 1.1 * max(works, default=1)))
    ax.set(xlabel="machines", ylabel="makespan", ylim=(0, 1.05 * ax.get_ylim()[1]))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    lines = [*ax.get_legend_handles_labels()[0], *right.get_lines()]
    ax.legend(handles=lines, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=4, frameon=False)
    for each in (ax, right):
        each.spines["top"].set_visible(False)
    return ax
