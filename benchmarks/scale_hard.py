"""The section of `benchmarks.scale` about the teams on which gaps are hardest to close."""

from collections.abc import Iterator
from itertools import islice
from statistics import median
from typing import NamedTuple

from benchmarks import scale_design as sets
from benchmarks.cases import DISTINCT
from benchmarks.measuring import (
    DESCRIPTION,
    LIST_SECONDS,
    Batch,
    Bench,
    Measured,
    described,
    excesses,
    percent,
    proved,
    small,
)
from psle_opt.comparison.findings import table

_UNSPLIT = "`bnb`, no splits"
_SUMMARY = ("Limit", "Gap counted", "Within it", "Median gap", "Worst gap", "Plan above `bnb`'s")


class Results(NamedTuple):
    """A set's runs: those of each backend that has a gap, by its label, and those of ``lpt``."""

    teams: sets.HardSet
    batches: dict[str, Batch]
    lpt: Batch


def hard_section(bench: Bench, design: sets.Design, seed: int) -> Iterator[str]:
    """Measure the sets of `scale_design.hard_sets`, and yield the section's blocks."""
    results = _measure(bench, sets.hard_sets(design, seed))
    yield "## Teams: the hardest cases"
    yield (
        f"Like and distinct teams take turns. {DISTINCT} Like machines learn with a = "
        f"{' or '.join(map(str, sets.HARD_EXPONENTS))}. Jobs are split only where a set says so."
    )
    yield (
        "`formulation=baseline` is the textbook model. To keep the benchmark short, it has a limit "
        "of its own, as does `bnb` where it is only the reference. The textbook model refuses an "
        "instance that is too large for it or numerically unsafe, and its figures cover the other "
        "instances. The last column is the median share by which a plan is longer than that of "
        "`bnb`."
    )
    yield table(
        ["Instances", "Backend", *_SUMMARY], (row for each in results for row in summary(each))
    )
    yield (
        "The tables below give each backend's proven gap on each instance, and by how much the "
        "plan of `lpt` is longer than that of `bnb`."
    )
    for each in results:
        yield f"### {each.teams.title}"
        yield from _by_instance(each)


def _measure(bench: Bench, hard_sets: list[sets.HardSet]) -> list[Results]:
    requests = []
    for teams in hard_sets:
        own = {f"`{name}`": (name, teams.cases, limit) for name, limit in teams.limits.items()}
        if teams.unsplit:
            own[_UNSPLIT] = "bnb", teams.unsplit, teams.limits["bnb"]
        requests.append(own)
    lists = [("lpt", teams.cases, LIST_SECONDS) for teams in hard_sets]
    done = iter(bench.run_all([*(each for own in requests for each in own.values()), *lists]))
    batches = [dict(zip(own, islice(done, len(own)), strict=True)) for own in requests]
    return [Results(*each) for each in zip(hard_sets, batches, done, strict=True)]


def summary(results: Results) -> Iterator[list[str]]:
    """A set's rows of the summary table. An instance that a backend refused enters no figure."""
    teams, batches, lpt = results
    title, within, bnb = f"{teams.title}: {_sizes(teams)}", teams.within, batches["`bnb`"]
    for label, batch in batches.items():
        if taken := [each for each in batch if each.run.status != "skipped"]:
            gaps, refused = [each.gap for each in taken], len(batch) - len(taken)
            close = sum(gap <= within for gap in gaps)
            cells = [
                f"{taken[0].run.time_limit:g} s",
                percent(within) if within else "proved",
                (f"{close} of {len(taken)}" if within else proved(taken))
                + f", {refused} refused" * (refused > 0),
                small(median(gaps)),
                small(max(gaps)),
                percent(median(_above(batch, bnb))),
            ]
        else:
            cells = ["", "", f"all {len(batch)} refused", "", "", ""]
        yield [title, label, *cells]
        title = ""
    yield ["", "`lpt`", *[""] * (len(_SUMMARY) - 1), percent(median(excesses(lpt, bnb)))]


def _sizes(teams: sets.HardSet) -> str:
    """Such as "n = 60, m = 5 to 20"."""
    sizes = zip(*((case.instance.n, case.instance.m) for case in teams.cases), strict=True)
    n, m = (" to ".join(f"{end:,}" for end in sorted({min(each), max(each)})) for each in sizes)
    return f"n = {n}, m = {m}"


def _above(batch: Batch, others: Batch) -> list[float]:
    """As `excesses`, but by position, so that the two batches may differ in their split rule."""
    pairs = zip(batch, others, strict=True)
    return [own.value / other.value - 1 for own, other in pairs if own.run.status != "skipped"]


def _by_instance(results: Results) -> Iterator[str]:
    teams, batches, lpt = results
    bnb = batches["`bnb`"]
    columns = {
        label: [_gap(each) for each in batch]
        for label, batch in batches.items()
        if any(each.run.status != "skipped" for each in batch)
    }
    if teams.unsplit:
        yield (
            "`min_part` is half the median time. The change is that of the makespan of `bnb` when "
            "splits are allowed; a negative change is a shorter plan."
        )
        columns["Change"] = [small(change) for change in _above(bnb, batches[_UNSPLIT])]
    columns["`lpt`"] = [f"{excess:+.1%}" for excess in excesses(lpt, bnb)]
    rows = zip(teams.cases, *columns.values(), strict=True)
    yield table([*DESCRIPTION, *columns], ([*described(case), *cells] for case, *cells in rows))


def _gap(measured: Measured) -> str:
    """The gap, or why the run has none."""
    status = measured.run.status
    if measured.run.value is not None:
        return small(measured.gap)
    return "refused" if status == "skipped" else status
