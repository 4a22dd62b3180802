"""Measure two machines on uniform times: proofs, heuristics, a million jobs and start-up."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks import bound_only
from benchmarks.cases import Case, random_case
from benchmarks.measuring import (
    PROOF_COLUMNS,
    TEXTBOOK,
    Batch,
    Bench,
    duration,
    excesses,
    mean_excess,
    mean_seconds,
    memory,
    proof_cells,
    slowdown,
    small,
    split_by,
)
from benchmarks.report import Report, command_line
from benchmarks.startup import loaded_by_help, measure_start_up
from psle_opt import Instance
from psle_opt.comparison.findings import table
from psle_opt.core.instance import Learning
from psle_opt.curves import DeJong
from psle_opt.readers.reading import read_jobs
from psle_opt.readers.settings import Settings
from psle_opt.solvers import BACKENDS

FAMILIES = {"thesis": "1..10", "uniform": "1..100", "wide": "1..10^6"}
EXPONENTS = (-1, -0.322, -0.1)


@dataclass(frozen=True)
class Design:
    """The sizes. A quick backend gets ``seeds`` instances of each family, and a slow one gets 1."""

    seeds: int = 5
    small: int = 25
    model: int = 100
    large: tuple[int, ...] = (200, 1000)
    huge: tuple[int, int] = (100_000, 1_000_000)
    heuristic: tuple[int, ...] = (10, 15, 20, 25)
    teams: tuple[int, ...] = (2, 3)


QUICK = Design(1, 5, 6, (30,), (500, 5000), (6,), (2,))


class Page:
    """Each public method measures one section, and yields its blocks."""

    def __init__(self, bench: Bench, design: Design, seed: int) -> None:
        self.bench, self.design, self.seed = bench, design, seed
        self._by_family: dict[str, Batch] = {}

    def _cases(
        self,
        n: int,
        seeds: int,
        families: Iterable[str] = FAMILIES,
        curves: Sequence[Learning] = EXPONENTS,
        min_part: float | None = None,
    ) -> list[Case]:
        return [
            random_case(family, n, a, seed, min_part=min_part)
            for family in families
            for a in curves
            for seed in range(self.seed, self.seed + seeds)
        ]

    def _shown(self, backend: str, cases: Sequence[Case], limit: float) -> Batch:
        batch = self.bench.run(backend, cases, limit)
        self._by_family[f"`{backend}`, n = {cases[0].instance.n:,}"] = batch
        return batch

    def introduction(self) -> Iterator[str]:
        """What the instances are."""
        yield (
            f"Two default machines under the thesis rule. The nine families have whole times, "
            f"uniform in {', '.join(FAMILIES.values())}, each with a = "
            f"{', '.join(map(str, EXPONENTS))}. Seeds count from {self.seed}. "
            "[Teams and skewed times](scale.md) has harder data, and "
            "[Benchmarks](../benchmarks.md) defines the columns."
        )

    def exact(self) -> Iterator[str]:
        """Every exact backend at the size where the thesis stops."""
        n = self.design.small
        bnb = self._shown("bnb", self._cases(n, self.design.seeds), 10)
        batches = {"bnb": bnb}
        for name, limit in (("thesis-bnb", 10), ("milp", 10), ("cpsat", 10), (TEXTBOOK[0], 5)):
            batches[name] = self._shown(name, self._cases(n, 1), limit)
        yield f"## The exact backends on {n} jobs"
        yield "`thesis-bnb` is the thesis's branch and bound, compiled here."
        rows = ([f"`{name}`", *proof_cells(b), slowdown(b, bnb)] for name, b in batches.items())
        yield table(["Backend", *PROOF_COLUMNS, "Time over `bnb`'s"], rows)

    def proofs(self, sources: Sequence[str]) -> Iterator[str]:
        """Proofs for hundreds of jobs, and for the user's files."""
        design, n, batches = self.design, self.design.model, {}
        for name in ("milp", "cpsat"):
            cases = self._cases(n, 1, ["thesis"])
            batches[f"`{name}`, n = {n}, times 1..10"] = self._shown(name, cases, 20)
        for size in design.large:
            cases = self._cases(size, design.seeds)
            batches[f"`bnb`, n = {size:,}"] = self._shown("bnb", cases, 10)
        for label, a, min_part in (
            ("min_part=1", -0.322, 1),
            ("min_part=inf", -0.322, math.inf),
            ("DeJong(-0.322, 0.5)", DeJong(-0.322, 0.5), None),
        ):
            cases = self._cases(n, design.seeds, ["uniform"], [a], min_part)
            batches[f"`bnb`, n = {n}, times 1..100, `{label}`"] = self.bench.run("bnb", cases, 10)
        if sources:
            label = f"`bnb`, {len(sources)} files, a = −1 and −0.322"
            batches[label] = self.bench.run("bnb", list(_file_cases(sources)), 10)
        yield "## Larger proofs"
        rows = ([label, *proof_cells(batch), memory(batch)] for label, batch in batches.items())
        yield table(["Backend and instances", *PROOF_COLUMNS, "Memory"], rows)

    def heuristics(self) -> Iterator[str]:
        """The heuristics beside the exact search."""
        design, names = self.design, ("h3", "h1", "h2")
        few = [case for n in design.heuristic for case in self._cases(n, design.seeds)]
        groups = {
            f"{design.heuristic[0]} to {design.heuristic[-1]}": few,
            f"{design.large[-1]:,}": self._cases(design.large[-1], design.seeds),
        }
        rows = []
        for sizes, cases in groups.items():
            bnb, h3, h1, h2 = (self.bench.run(name, cases, 10) for name in ("bnb", *names))
            behind = sum(
                max(pair) > 1e-12 for pair in zip(excesses(h3, h1), excesses(h3, h2), strict=True)
            )
            rows.append([sizes, len(cases), *(mean_excess(b, bnb) for b in (h3, h1, h2)), behind])
        yield "## Heuristics"
        yield "The mean share by which the makespan exceeds that of `bnb`."
        yield table(
            ["n", "Instances", *(f"`{n}`" for n in names), "`h3` behind `h1` or `h2`"], rows
        )

    def huge(self) -> Iterator[str]:
        """Plans, bounds and the time limit, up to a million jobs."""
        rows = []
        for n in self.design.huge:
            cases = self._cases(n, 1)
            h3 = self._shown("h3", cases, 60)
            bound = self._shown("lower_bound", cases, 60)
            bnb = self.bench.run("bnb", cases, 1)
            for label, batch, plans in (
                ("`h3`", h3, h3),
                ("`lower_bound`", bound, h3),
                ("`bnb`, `time_limit=1`", bnb, bnb),
            ):
                pairs = zip(batch, plans, strict=True)
                gap = max(1 - (each.run.lower_bound or 0) / plan.value for each, plan in pairs)
                times = mean_seconds(batch), max(each.seconds for each in batch)
                rows.append([label, f"{n:,}", *map(duration, times), small(gap), memory(batch)])
        yield f"## Up to {self.design.huge[-1]:,} jobs"
        yield "One instance of each family. The gap of `lower_bound` is against the plan of `h3`."
        yield table(["What", "n", "Mean time", "Slowest", "Worst gap", "Memory"], rows)

    def by_family(self) -> Iterator[str]:
        """The times of the sections above, family by family."""
        yield "## By family"
        yield "Geometric mean seconds, with a stopped run at its time limit."
        keys = {(f, a): f"{times}, {a}" for f, times in FAMILIES.items() for a in EXPONENTS}
        rows = []
        for label, batch in self._by_family.items():
            cells = split_by(batch, lambda case: (case.family, case.a))
            rows.append(
                [label, *(f"{mean_seconds(cells[k]):.2g}" if k in cells else "" for k in keys)]
            )
        yield table(["Times, a", *keys.values()], rows)

    def start_up(self) -> Iterator[str]:
        """The command line in a new process."""
        repeats = self.design.seeds
        yield "## Start-up"
        yield (
            "The wall time of `psle-opt solve --times 1,2,3,4,5 -a -1`: once with no compiled "
            f"kernels, then the median of {repeats} more runs. Solver libraries that `--help` "
            f"loads: {', '.join(loaded_by_help()) or 'none'}."
        )
        rows = ([m, *map(duration, measure_start_up(m, repeats))] for m in self.design.teams)
        yield table(["`--machines`", "First run", "Later runs"], rows)


def _file_cases(sources: Sequence[str]) -> Iterator[Case]:
    for source in sources:
        path, _, form = source.partition("=")
        jobs = read_jobs(path, Settings(format=form or None, has_team=True))  # the times alone
        yield from (Case(Path(path).name, Instance.of(jobs, a), a=a) for a in EXPONENTS[:2])


def main() -> None:
    """Measure, and write the page."""
    parser = command_line("speed", __doc__)
    parser.add_argument("files", nargs="*", metavar="FILE[=FORMAT]", help="job files to prove too")
    parser.add_argument("--seed", type=int, default=1000, help="the first seed")
    options = parser.parse_args()
    report = Report.prepare("speed", options)
    BACKENDS[bound_only.BACKEND.name] = bound_only.BACKEND
    page = Page(Bench(report), QUICK if report.quick else Design(), options.seed)
    blocks = [
        *page.introduction(),
        *page.exact(),
        *page.proofs(options.files),
        *page.heuristics(),
        *page.huge(),
        *page.by_family(),
        *page.start_up(),
    ]
    report.finish("Two machines, uniform times", page.bench.everything, blocks)


if __name__ == "__main__":
    main()
