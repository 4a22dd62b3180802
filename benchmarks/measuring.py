"""Running a backend on cases, and the figures that the pages give of such runs."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from statistics import fmean
from typing import NamedTuple, TypeAlias, TypeVar

from benchmarks.cases import Case
from benchmarks.report import Report
from psle_opt.comparison import Comparison, Run, compare
from psle_opt.comparison.findings import grouped, mean_time
from psle_opt.core.objective import gap_between

K = TypeVar("K", bound=Hashable)

TEXTBOOK = ("milp:formulation=baseline", "cpsat:formulation=baseline")
"""The textbook model, on HiGHS and on CP-SAT."""

KNOWN_DIGITS = 1e-11
"""The relative precision of a known value, which a file gives to twelve digits."""

PROOF_COLUMNS = ("Limit", "Proved", "Mean time", "Slowest", "Worst gap")
DESCRIPTION = ("Family", "a", "n", "Machines")

LIST_SECONDS = 0.1
"""The limit of a list schedule. Only its plan counts, so the bound that follows gets little."""


class Measured(NamedTuple):
    """A case and its run."""

    case: Case
    run: Run

    @property
    def seconds(self) -> float:
        """The time taken, or the limit if the run failed."""
        return (self.run.time_limit or math.inf) if self.run.runtime is None else self.run.runtime

    @property
    def value(self) -> float:
        """The objective's value, or infinity if there is no plan."""
        return math.inf if self.run.value is None else self.run.value

    @property
    def gap(self) -> float:
        """The gap that the run itself proves."""
        return gap_between(self.value, self.run.lower_bound or 0, self.run.rounding)

    def is_proved_in(self, seconds: float) -> bool:
        """Whether the run ended with a proof within this time."""
        return self.run.status == "optimal" and self.seconds <= seconds


Batch: TypeAlias = Sequence[Measured]


class Bench:
    """Does the runs of one report. A run that is asked for twice is done once.

    No run gets more than ``longest_limit``. ``faults`` lists the bounds above a known value.
    """

    def __init__(self, report: Report, longest_limit: float = math.inf) -> None:
        self.report, self._longest_limit = report, longest_limit
        self.faults: list[str] = []
        self._runs: dict[object, Run] = {}

    def run(self, backend: str, cases: Sequence[Case], limit: float) -> Batch:
        """The backend's run on each case."""
        if not cases:
            return []
        instances = {_name(case): case.instance for case in cases}
        out, limit = self.report.runs_file, min(limit, self._longest_limit)
        runs = compare([backend], instances=instances, time_limit=limit, out=out, display=True).runs
        self._runs.update((run.key, run) for run in runs)
        by_name = dict(zip(instances, runs, strict=True))
        batch = [Measured(case, by_name[_name(case)]) for case in cases]
        self.faults += [
            f"{case.name}: {backend} proves {run.lower_bound}, above the known {case.known}"
            for case, run in batch
            if case.known and (run.lower_bound or 0) > case.known * (1 + KNOWN_DIGITS)
        ]
        return batch

    def run_all(self, requests: Sequence[tuple[str, Sequence[Case], float]]) -> list[Batch]:
        """`run` for each request. Those with one backend and limit share a worker process."""
        keys = [(backend, min(limit, self._longest_limit)) for backend, _, limit in requests]
        cases: dict[tuple[str, float], list[Case]] = {key: [] for key in keys}
        for key, (_, own, _) in zip(keys, requests, strict=True):
            cases[key] += own
        done = {key: iter(self.run(key[0], own, key[1])) for key, own in cases.items()}
        return [[next(done[k]) for _ in own] for k, (_, own, _) in zip(keys, requests, strict=True)]

    @property
    def everything(self) -> Comparison:
        """All runs so far."""
        return Comparison(tuple(self._runs.values()))


def _name(case: Case) -> str:
    part = case.instance.min_part
    return f"{case.name} a={case.a}" + ("" if part is None else f" min_part={part:g}")


def described(case: Case) -> list[str]:
    """The cells of `DESCRIPTION`. On a distinct team, each machine has an exponent of its own."""
    size, a = case.instance, "" if case.kind == "distinct" else str(case.a)
    return [f"`{case.family}`", a, f"{size.n:,}", f"{size.m:,} {case.kind}"]


def split_by(batch: Batch, key: Callable[[Case], K]) -> dict[K, list[Measured]]:
    """The batch in groups, in the order of first appearance."""
    return grouped(batch, lambda each: key(each.case))


def proved(batch: Batch) -> str:
    """How many were proved within their limit, such as "7 of 9"."""
    count = sum(each.is_proved_in(each.run.time_limit or math.inf) for each in batch)
    return f"{count} of {len(batch)}"


def mean_seconds(batch: Batch) -> float:
    """The geometric mean time."""
    return mean_time(each.run for each in batch) or math.nan


def duration(seconds: float) -> str:
    """Two or three digits, with a unit."""
    if seconds < 0.1:
        return f"{1000 * seconds:.2g} ms"
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"


def small(share: float) -> str:
    """A gap or an excess. One within the tolerance of a proof shows as 0."""
    return "0" if abs(share) <= 1e-9 else f"{share:.1e}"


def percent(share: float) -> str:
    """A gap or an excess as a percentage of two digits."""
    if share == math.inf:
        return "∞"
    return f"{float(f'{100 * share:.2g}'):,g}%" if abs(share) > 1e-9 else "0"


def worst_gap(batch: Batch) -> str:
    """The largest gap of a run that is not proved."""
    return small(max((each.gap for each in batch if each.run.status != "optimal"), default=0))


def proof_cells(batch: Batch) -> list[str]:
    """The cells of `PROOF_COLUMNS`."""
    if all(each.run.status == "skipped" for each in batch):
        return ["refused", *[""] * (len(PROOF_COLUMNS) - 1)]
    return [
        f"{batch[0].run.time_limit:g} s",
        proved(batch),
        duration(mean_seconds(batch)),
        duration(max(each.seconds for each in batch)),
        worst_gap(batch),
    ]


def memory(batch: Batch) -> str:
    """The highest peak."""
    return f"{max(each.run.peak_memory or math.nan for each in batch) / 1e9:.2f} GB"


def excesses(batch: Batch, others: Iterable[Measured]) -> list[float]:
    """The share by which each value exceeds that of ``others`` on the same case."""
    reference = {each.run.problem: each.value for each in others}
    pairs = ((each.value, reference[each.run.problem]) for each in batch)
    return [own / other - 1 if other else (math.inf if own else 0.0) for own, other in pairs]


def mean_excess(batch: Batch, others: Iterable[Measured]) -> str:
    """The mean of `excesses`, as a percentage."""
    return percent(fmean(excesses(batch, others)))


def slowdown(batch: Batch, others: Batch) -> str:
    """How many times as long the batch took as ``others`` on the same cases.

    A run that was stopped counts as its time limit, so the true ratio is then higher.
    """
    problems = {each.run.problem for each in batch}
    shared = [each for each in others if each.run.problem in problems]
    ratio = mean_seconds(batch) / mean_seconds(shared)
    if math.isnan(ratio) or any(each.run.status != "optimal" for each in shared):
        return ""
    sign = "≥ " * any(each.run.status != "optimal" for each in batch)
    return f"{sign}{float(f'{ratio:.2g}'):,g}×"
