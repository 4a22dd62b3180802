"""Measure the project's speed targets."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks import bound_only
from benchmarks.report import Report, command_line
from benchmarks.startup import measure_start_up
from psle_opt import Comparison, Instance, compare, generate, read
from psle_opt.comparison import Run
from psle_opt.comparison.findings import count_proved, grouped, mean_time, table
from psle_opt.core.instance import Learning
from psle_opt.curves import DeJong
from psle_opt.solvers import BACKENDS

FAMILIES = {"thesis": "1..10", "uniform": "1..100", "wide": "1..10^6"}
EXPONENTS = (-1, -0.322, -0.1)
BASELINE = "milp:formulation=baseline"

Runs = Sequence[Run]


@dataclass(frozen=True)
class Design:
    """The sizes that the targets name, and the instances of each family and size."""

    seeds: int = 5
    small: int = 25
    model: int = 100
    medium: int = 200
    large: int = 1000
    huge: tuple[int, int] = (100_000, 1_000_000)
    heuristic: tuple[int, ...] = (10, 15, 20, 25)


QUICK = Design(1, 6, 8, 30, 60, (500, 5000), (6,))


class Row(NamedTuple):
    """One target, and what was measured."""

    what: str
    target: str
    measured: str
    is_met: bool


class Bench:
    """Each public method runs what one group of targets needs, and yields their rows."""

    def __init__(self, report: Report, design: Design, first_seed: int) -> None:
        self.report, self.design = report, design
        self.seeds = range(first_seed, first_seed + design.seeds)
        self.runs: dict[object, Run] = {}
        self.by_family: dict[str, Runs] = {}

    def _named(self, backend: str, instances: dict[str, Instance], limit: float) -> Runs:
        out = self.report.runs_file
        runs = compare([backend], instances=instances, time_limit=limit, out=out, display=True).runs
        self.runs.update((run.key, run) for run in runs)
        return runs

    def _random(
        self,
        backend: str,
        n: int,
        limit: float = 10,
        families: Iterable[str] = FAMILIES,
        curves: Sequence[Learning] = EXPONENTS,
        min_part: float | None = None,
    ) -> Runs:
        instances = {}
        for family in families:
            for seed in self.seeds:
                p = generate(family, n, seed)
                for a in curves:
                    instances[f"{family} a={a} n={n} seed={seed}"] = Instance.of(p, a, min_part)
        return self._named(backend, instances, limit)

    def _shown(self, backend: str, n: int, limit: float = 10, *families: str) -> Runs:
        runs = self._random(backend, n, limit, families or FAMILIES)
        self.by_family[f"`{backend}`, n = {n:,}"] = runs
        return runs

    def small(self) -> Iterator[Row]:
        """Every exact backend at the size where the thesis stops."""
        n, names = self.design.small, ("bnb", "thesis-bnb", "milp", "cpsat", BASELINE)
        bnb, thesis, milp, cpsat, baseline = (self._shown(name, n) for name in names)
        better = [min(pair, key=_seconds) for pair in zip(milp, cpsat, strict=True)]
        yield _faster(f"`bnb` against `thesis-bnb`, n = {n}", bnb, thesis, 300)
        yield _faster(f"`bnb` against the better model, n = {n}", bnb, better, 100)
        yield _faster(f"`milp` against the baseline, n = {n}", milp, baseline, 5)
        yield _all_proved(f"`milp`, n = {n}", milp, 10)
        yield _all_proved(f"`cpsat`, n = {n}", cpsat, 10)
        for name in ("milp", "cpsat"):
            runs = self._shown(name, self.design.model, 60, "thesis")
            yield _all_proved(f"`{name}`, n = {self.design.model}, times 1..10", runs, 60)

    def search(self) -> Iterator[Row]:
        """Proofs for hundreds of jobs."""
        medium, large = self.design.medium, self.design.large
        yield _all_proved(f"`bnb`, n = {medium}", self._shown("bnb", medium), 2)
        runs = self._shown("bnb", large)
        gap, memory = max(map(_gap, runs)), _gigabytes(runs)
        yield Row(
            f"`bnb`, n = {large:,}",
            "90% proved in 10 s, gaps ≤ 1e-7, under 1 GB",
            f"{_proofs(runs)}, gaps ≤ {gap:.1e}, {memory:.2f} GB",
            count_proved(runs) >= 0.9 * len(runs) and gap <= 1e-7 and memory < 1,
        )
        for label, a, min_part in (
            ("min_part=1", -0.322, 1),
            ("min_part=inf", -0.322, math.inf),
            ("DeJong(-0.322, 0.5)", DeJong(-0.322, 0.5), None),
        ):
            runs = self._random("bnb", self.design.model, 10, ["uniform"], [a], min_part)
            yield _all_proved(f"`bnb`, n = {self.design.model}, times 1..100, `{label}`", runs, 5)

    def files(self, sources: Sequence[str]) -> Iterator[Row]:
        """Proofs for the user's files."""
        instances = {}
        for source in sources:
            path, _, form = source.partition("=")
            jobs = read(path, format=form or None)
            for a in EXPONENTS[:2]:
                instances[f"{Path(path).name} a={a}"] = Instance.of(jobs, a)
        if instances:
            what = f"`bnb`, {len(sources)} files, a = −1 and −0.322"
            yield _all_proved(what, self._named("bnb", instances, 10), 10)

    def heuristic(self) -> Iterator[Row]:
        """The quality of h3, beside the optimum and the thesis's heuristics."""
        sizes, errors = self.design.heuristic, {}
        optima = Comparison(tuple(run for n in sizes for run in self._random("bnb", n)))
        for name in ("h3", "h1", "h2"):
            errors[name] = fmean(optima.errors(r for n in sizes for r in self._random(name, n)))
        yield Row(
            f"`h3`, mean error, n = {sizes[0]} to {sizes[-1]}",
            "under 0.5%",
            ", ".join(f"`{name}` {error:.4%}" for name, error in errors.items()),
            errors["h3"] < 0.005,
        )
        sizes += (self.design.large, 10 * self.design.large)
        h3, h1, h2 = ([r for n in sizes for r in self._random(h, n)] for h in ("h3", "h1", "h2"))
        worse = _worse(h3, h1) + _worse(h3, h2)
        what = f"`h3` against `h1` and `h2`, n = {sizes[0]} to {sizes[-1]:,}"
        yield Row(what, "never worse", f"worse {worse} times on {len(h3)} instances", not worse)

    def huge(self) -> Iterator[Row]:
        """Certificates, and the time limit, up to a million jobs."""
        sizes = self.design.huge
        h3 = [self._shown("h3", n, 60) for n in sizes]
        yield from _certificates("h3", h3, h3)
        yield from _certificates(
            "lower_bound", [self._shown("lower_bound", n, 60) for n in sizes], h3
        )
        for n, heuristic in zip(sizes, h3, strict=True):
            runs = self._random("bnb", n, limit=1)
            pairs = zip(runs, heuristic, strict=True)
            late = max(_seconds(run) - max(1, _seconds(other)) for run, other in pairs)
            worse, memory = _worse(runs, heuristic), _gigabytes(runs)
            yield Row(
                f"`bnb`, n = {n:,}, `time_limit=1`",
                "no worse than `h3`; at most 1 s past the limit or `h3`'s time; under 1 GB",
                f"worse {worse} times; {max(late, 0):.2f} s past; {memory:.2f} GB",
                not worse and late <= 1 and memory < 1,
            )

    def start_up(self) -> Iterator[Row]:
        """The command line in a new process."""
        first, warm, loaded = measure_start_up(self.design.seeds)
        yield Row("Five-job command, compiling", "under 20 s", f"{first:.1f} s", first < 20)
        yield Row("Five-job command, compiled", "under 1.5 s", f"{warm:.2f} s", warm < 1.5)
        libraries = ", ".join(loaded) or "none"
        yield Row("Solver libraries that `--help` loads", "none", libraries, not loaded)


def _seconds(run: Run) -> float:
    return math.inf if run.runtime is None else run.runtime


def _gap(run: Run, plan: Run | None = None) -> float:
    """The gap between a run's bound and its own schedule, or that of ``plan``."""
    return 1 - (run.lower_bound or 0) / ((plan or run).makespan or math.inf)


def _gigabytes(runs: Runs) -> float:
    return max(run.peak_memory or math.inf for run in runs) / 1e9


def _proofs(runs: Runs) -> str:
    return f"{count_proved(runs)} of {len(runs)} proved, slowest {max(map(_seconds, runs)):.2g} s"


def _worse(runs: Runs, others: Runs) -> int:
    pairs = zip(runs, others, strict=True)
    return sum(
        (run.makespan or math.inf) > (other.makespan or 0) * (1 + 1e-12) for run, other in pairs
    )


def _all_proved(what: str, runs: Runs, seconds: float) -> Row:
    is_met = count_proved(runs) == len(runs) and max(map(_seconds, runs)) <= seconds
    return Row(what, f"each proved in {seconds:g} s", _proofs(runs), is_met)


def _faster(what: str, fast: Runs, slow: Runs, factor: int) -> Row:
    ratio = (mean_time(slow) or 0) / (mean_time(fast) or math.inf)
    stopped = len(slow) - count_proved(slow)
    measured = f"{ratio:,.0f}×" + f" or more ({stopped} runs were stopped)" * bool(stopped)
    return Row(
        what, f"{factor}× faster", measured, ratio >= factor and count_proved(fast) == len(fast)
    )


def _certificates(name: str, runs: Sequence[Runs], plans: Sequence[Runs]) -> Iterator[Row]:
    """The rows of a size and of ten times that size. The bounds are held against ``plans``."""
    (fewer, more), gaps = runs, [max(map(_gap, *pair)) for pair in zip(runs, plans, strict=True)]
    slowest = max(map(_seconds, fewer))
    yield Row(
        f"`{name}`, n = {fewer[0].n:,}",
        "2 s, gap ≤ 1e-6",
        f"slowest {slowest:.2g} s, gaps ≤ {gaps[0]:.1e}",
        slowest <= 2 and gaps[0] <= 1e-6,
    )
    totals = [[sum(map(_seconds, cell)) for cell in _cells(each).values()] for each in runs]
    ratio = max(after / before for before, after in zip(*totals, strict=True))
    yield Row(
        f"`{name}`, n = {more[0].n:,}",
        "15× that time in each family, under 1 GB",
        f"at most {ratio:.1f}×, slowest {max(map(_seconds, more)):.2g} s, "
        f"gaps ≤ {gaps[1]:.1e}, {_gigabytes(more):.2f} GB",
        ratio <= 15 and _gigabytes(more) < 1,
    )


def _cells(runs: Runs) -> dict[str, list[Run]]:
    return grouped(runs, lambda run: run.instance.partition(" n=")[0])


def _page(bench: Bench, rows: list[Row]) -> Iterator[str]:
    yield (
        f"The nine families have whole times in {', '.join(FAMILIES.values())}, each with a = "
        f"{', '.join(map(str, EXPONENTS))}. Each has the seeds {bench.seeds[0]} to "
        f"{bench.seeds[-1]} at each size. [Benchmarks](../benchmarks.md) gives the method."
    )
    cells = ([*row[:3], "yes" if row.is_met else "**no**"] for row in rows)
    yield table(["What", "Target", "Measured", "Met"], cells, numbers=False)
    yield "## By family"
    yield "Geometric mean seconds, with a stopped run at its time limit."
    keys = {f"{f} a={a}": f"{times}, {a}" for f, times in FAMILIES.items() for a in EXPONENTS}
    lines = []
    for label, runs in bench.by_family.items():
        times = {key: f"{mean_time(cell):.2g}" for key, cell in _cells(runs).items()}
        lines.append([label, *(times.get(key, "") for key in keys)])
    yield table(["Times, a", *keys.values()], lines)


def main() -> None:
    """Measure every target and write the page."""
    parser = command_line("speed", __doc__)
    parser.add_argument("files", nargs="*", metavar="FILE[=FORMAT]", help="job files to prove too")
    parser.add_argument("--seed", type=int, default=1000, help="the first seed")
    options = parser.parse_args()
    report = Report.prepare("speed", options)
    BACKENDS[bound_only.BACKEND.name] = bound_only.BACKEND
    bench = Bench(report, QUICK if report.quick else Design(), options.seed)
    rows = [
        *bench.small(),
        *bench.search(),
        *bench.files(options.files),
        *bench.heuristic(),
        *bench.huge(),
        *bench.start_up(),
    ]
    report.finish("Speed targets", Comparison(tuple(bench.runs.values())), _page(bench, rows))


if __name__ == "__main__":
    main()
