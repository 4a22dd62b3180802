"""Compare all backends: on two machines while each keeps up, on teams, and with constraints."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from statistics import fmean

from benchmarks.cases import UNLIKE, Case, random_case
from benchmarks.measuring import PROOF_COLUMNS, TEXTBOOK, Bench, proof_cells
from benchmarks.report import Report
from psle_opt.comparison import Comparison, Run, compare
from psle_opt.comparison.findings import SHIFT, count_proved, grouped, mean_time, table
from psle_opt.comparison.plots import draw_times
from psle_opt.constraints import forbid_split, keep_apart, keep_together, limit_jobs, only_on
from psle_opt.display.figures import new_figure
from psle_opt.solvers import BACKENDS

A = -0.322
FAMILIES = ("thesis", "uniform", "wide")
EXACT = ("bnb", "milp", TEXTBOOK[0], "cpsat", "enum", "thesis-bnb")
HEURISTICS = ("h1", "h2", "h3", "lpt", "spt")

# Seconds on teams and with constraints. A backend that proves little there gets less.
TEAM_LIMITS = dict.fromkeys(("bnb", "milp", "cpsat"), 10.0) | dict.fromkeys(
    (*TEXTBOOK, "enum", "h3", "lpt", "spt"), 3.0
)

Runs = tuple[Run, ...]


@dataclass(frozen=True)
class Design:
    """Every backend runs the ``common`` sizes, and then the ``larger`` ones while it keeps up.

    An exact backend stops after a size at which it proves half or fewer, or once it has used
    ``budget`` seconds on the larger sizes. ``teams`` are the sizes for three machines, and
    ``constrained`` those for three machines and for two.
    """

    common: Sequence[int]
    larger: Sequence[int]
    seeds: int
    time_limit: float
    budget: float
    teams: Sequence[int]
    constrained: tuple[int, int]


FULL = Design((10, 15, 20), (25, 50, 100, 200, 1000, 10_000, 100_000), 2, 5, 15, (12, 20), (10, 80))
QUICK = Design((5, 6), (), 1, 5, 0, (5,), (6, 6))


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
    bench = Bench(report)
    blocks = [
        *_page(everything, equal, design, report),
        *_teams(bench, design),
        *_constrained(bench, design),
    ]
    runs = [*everything.runs, *equal.runs, *bench.everything.runs]
    report.finish("All backends compared", Comparison(tuple(runs)), blocks)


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
        f"On two machines, each size has {len(FAMILIES) * design.seeds} instances: {design.seeds} "
        f"each with whole times from 1 to 10, to 100 and to 10^6, and a = {A}. The time limit is "
        f"{design.time_limit:g} s. An exact backend goes on to the next size while it proves more "
        f"than half and has spent under {design.budget:g} s above {design.common[-1]} jobs. "
        "[Comparing backends](../compare.md) and [Benchmarks](../benchmarks.md) define the columns."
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


def _teams(bench: Bench, design: Design) -> Iterator[str]:
    grid = list(enumerate(product(("uniform", "lognormal"), ("like", "unlike"))))
    groups = {
        f"n = {n}": [random_case(f, n, A, seed, m=3, kind=kind) for seed, (f, kind) in grid]
        for n in design.teams
    }
    refusing = ", ".join(f"`{name}`" for name, backend in BACKENDS.items() if not backend.teams)
    yield "## Teams"
    yield (
        f"Three machines and no splits, with a = {A}: uniform and lognormal times, each on like "
        f"and on unlike machines. {UNLIKE} `formulation=baseline` is the textbook model. These "
        f"take no team and no constraints: {refusing}."
    )
    yield _side_by_side(bench, groups)


def _constrained(bench: Bench, design: Design) -> Iterator[str]:
    few, many = design.constrained
    rules = [only_on(0, 1), forbid_split(1), keep_apart(2, 3), keep_together(4, 5)]
    sizes = (few, 3, [*rules, limit_jobs(3, few // 3)]), (many, 2, rules)
    groups = {
        f"n = {n}, m = {m}": [
            random_case(family, n, A, seed, m=m, min_part=5, constraints=constraints)
            for seed, family in enumerate(("uniform", "lognormal"))
        ]
        for n, m, constraints in sizes
    }
    yield "## Side constraints"
    yield (
        f"Uniform and lognormal times on like machines, with a = {A}, `min_part=5`, and one each "
        "of `only_on`, `forbid_split`, `keep_apart` and `keep_together`. Three machines also have "
        "a `limit_jobs`."
    )
    yield _side_by_side(bench, groups)


def _side_by_side(bench: Bench, groups: Mapping[str, Sequence[Case]]) -> str:
    everything = [case for cases in groups.values() for case in cases]
    batches = {name: bench.run(name, everything, limit) for name, limit in TEAM_LIMITS.items()}
    rows = []
    for label, cases in groups.items():
        for place, (name, batch) in enumerate(batches.items()):
            part = [each for each in batch if each.case in cases]
            error = _error(bench.everything.errors(each.run for each in part))
            rows.append([label * (place == 0), f"`{name}`", *proof_cells(part), error])
    return table(["Instances", "Backend", *PROOF_COLUMNS, "Mean error"], rows)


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
