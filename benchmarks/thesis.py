"""Redo Tables 6.1 to 6.3 and 7.1 to 7.4 and Figures 6.4, 7.7 and 7.8 of the thesis."""

import csv
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path
from statistics import fmean
from typing import NamedTuple, TypeAlias

from matplotlib.figure import Figure

from benchmarks.report import Report
from psle_opt.comparison import Comparison, Run, compare
from psle_opt.comparison.findings import grouped, table
from psle_opt.display.figures import new_figure
from psle_opt.generators import generate
from psle_opt.solvers.thesis.dominance import dominant_job

A = -1
HEURISTICS = ("h1", "h2", "h1:split=longest", "h2:split=longest")


class Spread(NamedTuple):
    """A figure over the instances of one size."""

    least: float
    mean: float
    most: float


Series: TypeAlias = dict[int, Spread]


@dataclass(frozen=True)
class Design:
    """The sizes for the exact algorithms and for the heuristics, and the instances of each."""

    small: Sequence[int]
    large: Sequence[int]
    instances: int


FULL = Design(range(3, 26), range(1000, 20_001, 1000), 20)
QUICK = Design(range(3, 11), (1000, 2000), 3)


def main() -> None:
    """Run the experiments and write the page."""
    report = Report.from_command_line("thesis", __doc__)
    design = QUICK if report.quick else FULL

    def run(backends: Sequence[str], sizes: Sequence[int]) -> Comparison:
        cases = dict(case for n in sizes for case in islice(_instances(n), design.instances))
        out = report.runs_file
        return compare(backends, A, instances=cases, time_limit=None, out=out, display=True)

    small = run(("enum", "thesis-bnb", *HEURISTICS), design.small)
    large = run(HEURISTICS[:2], design.large)
    blocks = [
        f"Each size has {design.instances} instances with whole times from 1 to 10, no dominant "
        "job, and a = −1. The printed figures come from other instances, C++ and an Intel Core "
        "i5-6200U. [The thesis](../thesis.md) explains the differences.",
        *_exact_algorithms(small, report),
        *_heuristic_times(large, report),
        *_heuristic_errors(small, report),
    ]
    report.finish("The thesis's experiments", Comparison(small.runs + large.runs), blocks)


def _instances(n: int) -> Iterator[tuple[str, list[int]]]:
    """The thesis's family, without the instances that its algorithms refuse."""
    for seed in count():
        if dominant_job(p := generate("thesis", n, seed), A) is None:
            yield f"thesis n={n} seed={seed}", p


def printed(number: str) -> Series:
    """A table of the thesis."""
    lines = Path(__file__).with_name("thesis_tables.csv").read_text("utf-8").splitlines()
    rows = (row for row in csv.reader(lines) if row[0] == number)
    return {int(n): Spread(*map(float, figures)) for _, n, *figures in rows}


def _measured(runs: list[Run], figure: Callable[[Run], float]) -> Series:
    groups = grouped((run for run in runs if run.makespan), lambda run: run.n)
    figures = {n: [figure(run) for run in group] for n, group in groups.items()}
    return {n: Spread(min(each), fmean(each), max(each)) for n, each in figures.items()}


def _seconds(run: Run) -> float:
    return run.runtime or 0.0


def _percent(skipped: Series) -> Series:
    return {n: Spread(*(100 * x / (n * (2**n - 1)) for x in row)) for n, row in skipped.items()}


def _beside(columns: dict[str, Series], form: str, mean_form: str | None = None) -> str:
    """Several series side by side, for the sizes that all have."""
    header = [f"{name} {part}" for name in columns for part in ("min", "mean", "max")]
    sizes = sorted(set.intersection(*map(set, columns.values())))
    forms = (form, mean_form or form, form)
    rows = (
        [n, *(cell for series in columns.values() for cell in map(format, series[n], forms))]
        for n in sizes
    )
    return table(["n", *header], rows)


def _times(number: str, title: str, runs: list[Run]) -> Iterator[str]:
    yield f"## Table {number}: {title}, in seconds"
    yield _beside({"printed": printed(number), "our": _measured(runs, _seconds)}, ",.4f")


def _exact_algorithms(small: Comparison, report: Report) -> Iterator[str]:
    runs = small.by_backend["thesis-bnb"]
    yield from _times("6.1", "enumeration (`enum`)", small.by_backend["enum"])
    yield from _times("6.2", "branch and bound (`thesis-bnb`)", runs)
    skipped = {"printed": printed("6.3"), "our": _measured(runs, lambda run: run.stats["skipped"])}
    yield "## Table 6.3: skipped nodes"
    yield _beside(skipped, ",.0f", mean_form=",.1f")
    shares = {name: _percent(series) for name, series in skipped.items()}
    yield "## Figure 6.4: skipped nodes, in percent of n·(2^n − 1)"
    figure = _chart({"Algorithm 6.2": shares}, "skipped nodes, %")
    yield report.picture(figure, "6.4", "Share of nodes skipped against n")
    yield _beside(shares, ".1f")


def _heuristic_times(large: Comparison, report: Report) -> Iterator[str]:
    panels = {}
    for number, name in (("7.1", "h1"), ("7.2", "h2")):
        runs = large.by_backend[name]
        yield from _times(number, f"`{name}`", runs)
        panels[name.upper()] = {"printed": printed(number), "our": _measured(runs, _seconds)}
    yield "## Figure 7.7: time of the heuristics"
    yield "Our times include a proven lower bound, which the thesis does not compute."
    yield report.picture(_chart(panels, "seconds", "log"), "7.7", "Time of H1 and H2 against n")


def _heuristic_errors(small: Comparison, report: Report) -> Iterator[str]:
    def error(run: Run) -> float:
        return (run.makespan or 0.0) - small.best_makespan(run)

    panels = {}
    for number, name in (("7.3", "h1"), ("7.4", "h2")):
        panels[name.upper()] = {
            "printed": printed(number),
            "longest": _measured(small.by_backend[f"{name}:split=longest"], error),
            "best": _measured(small.by_backend[name], error),
        }
        yield f"## Table {number}: absolute error of `{name}`"
        yield "*Longest* splits the longest job. *Best* tries every job, as the pseudocode does."
        yield _beside(panels[name.upper()], ".3f")
    yield "## Figure 7.8: absolute error of the heuristics"
    figure = _chart(panels, "makespan − optimum")
    yield report.picture(figure, "7.8", "Absolute error of H1 and H2 against n")


def _chart(panels: dict[str, dict[str, Series]], unit: str, scale: str = "linear") -> Figure:
    """Each series as a line of means in a band from least to most."""
    figure = new_figure(2 + 4.5 * len(panels), 4)
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for ax, (title, columns) in zip(axes, panels.items(), strict=True):
        for name, series in columns.items():
            least, mean, most = zip(*series.values(), strict=True)
            ax.plot(list(series), mean, marker="o", markersize=4, label=f"{name} mean")
            ax.fill_between(list(series), least, most, alpha=0.15)
        ax.set(title=title, xlabel="jobs", yscale=scale)
        ax.grid(alpha=0.3)
        ax.legend()
    axes[0].set_ylabel(f"{unit} (band: least to most)")
    return figure


if __name__ == "__main__":
    main()
