"""Compare all backends, each up to the size at which it runs out of time."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from benchmarks.report import Report
from psle_opt.comparison import Comparison, Run, compare
from psle_opt.comparison.findings import SHIFT, count_proved, grouped, mean_time, table
from psle_opt.comparison.plots import draw_times
from psle_opt.display.figures import new_figure
from psle_opt.solvers import BACKENDS

A = -0.322
FAMILIES = ("thesis", "uniform", "wide")
EXACT = ("bnb", "milp", "milp:formulation=baseline", "cpsat", "enum", "thesis-bnb")
HEURISTICS = ("h1", "h2", "h3")

Runs = tuple[Run, ...]


@dataclass(frozen=True)
class Design:
    """Every backend runs the ``common`` sizes, and then the ``larger`` ones while it keeps up.

    An exact backend stops after a size at which it proves half or fewer, or once it has used
    ``budget`` seconds on the larger sizes.
    """

    common: Sequence[int]
    larger: Sequence[int]
    seeds: int
    time_limit: float
    budget: float


FULL = Design((10, 15, 20, 25), (50, 100, 200, 1000, 10_000, 100_000), 2, 5.0, 25.0)
QUICK = Design((5, 8), (), 1, 5.0, 0.0)


def main() -> None:
    """Run the comparison and write the page."""
    report = Report.from_command_line("backends", __doc__)
    design = QUICK if report.quick else FULL

    def run(names: Sequence[str], sizes: Sequence[int], families: Sequence[str] = FAMILIES) -> Runs:
        return compare(
            names,
            A,
            families=families,
            sizes=sizes,
            seeds=design.seeds,
            time_limit=design.time_limit,
            out=report.runs_file,
            display=True,
        ).runs

    sizes = (*design.common, *design.larger)
    runs = [each for name in EXACT for each in _climb(name, design, run)]
    everything = Comparison((*runs, *run(HEURISTICS, sizes)))
    equal = Comparison(run(("equal", "bnb"), sizes, ("equal",)))
    blocks = _page(everything, equal, design, report)
    report.finish("All backends compared", Comparison(everything.runs + equal.runs), blocks)


def _climb(name: str, design: Design, run: Callable[[list[str], Sequence[int]], Runs]) -> list[Run]:
    runs, spent = list(run([name], design.common)), 0.0
    for n in design.larger:
        last = [each for each in runs if each.n == runs[-1].n]
        keeps_up = 2 * count_proved(last) > len(last) and spent < design.budget
        if not keeps_up or n > BACKENDS[name.partition(":")[0]].max_jobs:
            break
        runs += (new := run([name], [n]))
        spent += sum(each.runtime or design.time_limit for each in new)
    return runs


def _page(
    everything: Comparison, equal: Comparison, design: Design, report: Report
) -> Iterator[str]:
    yield (
        f"Each size has {len(FAMILIES) * design.seeds} instances: {design.seeds} each with whole "
        f"times from 1 to 10, to 100 and to 10^6, and a = {A}. The time limit is "
        f"{design.time_limit:g} s. An exact backend goes on to "
        f"the next size while it proves more than half and has spent under {design.budget:g} s "
        f"above {design.common[-1]} jobs. [Comparing backends](../compare.md) defines the columns."
    )
    yield "## Time against n"
    figure = new_figure(9, 5)
    draw_times(everything, ax := figure.subplots())
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    yield report.picture(figure, "time", "Time against the number of jobs, for each backend")
    yield (
        "Geometric mean seconds. Where not all were proved, the number proved is in brackets. "
        "A † marks a heuristic that the time limit stopped on some instance."
    )
    yield _by_size(everything, (*EXACT, *HEURISTICS), _time)

    yield f"## Up to {design.common[-1]} jobs, where every backend runs"
    common = Comparison(tuple(run for run in everything.runs if run.n in design.common))
    yield f"Time is the geometric mean shifted by {SHIFT:g} s."
    yield str(common)
    yield report.picture(common.plot(), "small", "Time, performance profile and heuristic error")

    yield "## Heuristic error"
    yield "The mean share by which the makespan exceeds the best of any backend."
    yield _by_size(everything, HEURISTICS, lambda runs: _error(everything.errors(runs)))
    yield "## Equal times"
    yield _by_size(equal, ("equal", "bnb"), _time)


def _by_size(comparison: Comparison, names: Sequence[str], cell: Callable[[list[Run]], str]) -> str:
    groups = grouped(comparison.runs, lambda run: (run.backend, run.n))
    rows = (
        [f"{n:,}", *(cell(groups[name, n]) if (name, n) in groups else "" for name in names)]
        for n in sorted({n for _, n in groups})
    )
    return table(["n", *names], rows)


def _time(runs: list[Run]) -> str:
    if runs[0].backend in HEURISTICS:
        mark = " †" * any((run.runtime or 0) >= (run.time_limit or math.inf) for run in runs)
    else:
        mark = f" ({count_proved(runs)})" * (count_proved(runs) < len(runs))
    return "" if (time := mean_time(runs)) is None else f"{time:.2g}{mark}"


def _error(errors: list[float]) -> str:
    return f"{100 * fmean(errors):.2g}%" if errors else ""


if __name__ == "__main__":
    main()
