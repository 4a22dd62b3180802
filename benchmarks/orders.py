"""Measure order books: proofs, gaps, the quality of plans against time, and the peers."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks import orders_design as sets
from benchmarks import textbook_orders
from benchmarks.cases import Case
from benchmarks.measuring import (
    PROOF_COLUMNS,
    Batch,
    Bench,
    duration,
    excesses,
    mean_excess,
    memory,
    percent,
    proof_cells,
    proved,
    slowdown,
    split_by,
)
from benchmarks.order_cases import KINDS, known_cases
from benchmarks.report import Report, command_line, existing_file
from psle_opt.comparison.findings import table
from psle_opt.display.figures import new_figure
from psle_opt.solvers import BACKENDS, Backend


def _peer(name: str, module: str, gap: float) -> Backend:
    path = f"benchmarks.{module}"
    return Backend(name, path, name, gap=gap, own_bound=True, teams=path, orders=path)


TEXTBOOK = (
    _peer("textbook-highs", "textbook_orders:run_highs", textbook_orders.GAP),
    _peer("textbook-cpsat", "textbook_orders:run_cpsat", textbook_orders.GAP),
)
JOB_SHOP = _peer("pyjobshop", "job_shop", 1e-9)
RULES = ("edd", "atc")
SECONDS = 10
SAME = 1e-9  # values that differ by no more than this share count as equal


class Page:
    """Each public method measures one section, and yields its blocks."""

    def __init__(self, bench: Bench, design: sets.Design, seed: int) -> None:
        self.bench, self.design, self.seed, self._run = bench, design, seed, bench.run

    def proofs(self) -> Iterator[str]:
        """Books that are small enough to prove."""
        groups = list(sets.provable(self.design, self.seed))
        for limit in {seconds for *_, seconds in groups}:  # each new call starts a worker
            self._run("bnb", [c for _, cases, own in groups for c in cases if own == limit], limit)
        batches = {label: self._run("bnb", cases, seconds) for label, cases, seconds in groups}
        yield "## Proofs"
        yield (
            f"`classic` has {self.design.classic_teams[0]} to {self.design.classic_teams[-1]} "
            f"machines, and the others up to {self.design.teams[-1]}, with every objective in turn."
        )
        yield table(["`bnb`", *PROOF_COLUMNS], ([k, *proof_cells(b)] for k, b in batches.items()))

    def gaps(self) -> Iterator[str]:
        """Books that are mostly too large to prove."""
        cases = sets.medium(self.design, self.seed)
        batch, rules = self._run("bnb", cases, SECONDS), [self._run(r, cases, 1) for r in RULES]
        rows = []
        groups = split_by(batch, lambda case: (case.kind, case.instance.n))
        for (kind, n), group in sorted(groups.items()):
            for name, part in {"all": group, **split_by(group, lambda case: case.family)}.items():
                own = {each.run.problem for each in part}
                above = [
                    excesses([e for e in rule if e.run.problem in own], part) for rule in rules
                ]
                label = f"`{kind}`, n = {n}" * (name == "all")
                rows.append([label, name, *_gaps(part), *(percent(median(x)) for x in above)])
        yield "## Gaps"
        yield (
            f"The proven gaps of `bnb` after {batch[0].run.time_limit:g} s, and the median by "
            "which the values of the dispatching rules are higher."
        )
        yield table(["Instances", "Objective", *_GAPS, *(f"`{name}`" for name in RULES)], rows)

    def known(self, path: Path) -> Iterator[str]:
        """The books of a file, beside the values that it states."""
        batch = self._run("bnb", known_cases(path)[: self.design.most_cases], SECONDS)
        changes = [each.value / (each.case.known or 1) - 1 for each in batch]
        yield f"## Beside the values of {path.name}"
        yield (
            f"In {batch[0].run.time_limit:g} s, `bnb` reaches or beats the stated value on "
            f"{sum(change <= SAME for change in changes)} of {len(batch)}. Its highest change is "
            f"{percent(max(changes))}. A negative change is a better plan."
        )
        rows = []
        for each, change in zip(batch, changes, strict=True):
            case, size = each.case, each.case.instance
            rows.append([case.name, case.family, size.n, size.m, *map(percent, (change, each.gap))])
        yield table(["Instance", "Objective", "n", "m", "Change", "Proven gap"], rows)

    def plants(self) -> Iterator[str]:
        """Sewing plants, after a short search and a long one."""
        cases = sets.plants(self.design, self.seed)
        short, long = (self._run("bnb", cases, seconds) for seconds in (SECONDS, 6 * SECONDS))
        others = [excesses(short, long), *(excesses(self._run(r, cases, 1), long) for r in RULES)]
        rows = (
            [len(e.case.instance.pieces.job), *(percent(x[i]) for x in others), percent(e.gap)]
            for i, e in enumerate(long)
        )
        limits = [f"{batch[0].run.time_limit:g} s" for batch in (short, long)]
        yield "## A sewing plant"
        yield f"By how much the tardiness is higher than after {limits[1]} of `bnb`."
        names = [f"`bnb`, {limits[0]}", *(f"`{name}`" for name in RULES)]
        yield table(["Batches", *names, f"Proven gap after {limits[1]}"], rows)

    def huge(self) -> Iterator[str]:
        """``h3`` on the largest books."""
        cases = sets.huge(self.design, self.seed)
        batch = self._run("h3", cases, 60)
        rules = [excesses(self._run(name, cases, 60), batch) for name in RULES]
        rows = []
        for i, each in enumerate(batch):
            growth = f"{each.seconds / batch[i - 1].seconds:.2g}×" * (i % 2)
            row = [
                f"`{each.case.kind}`",
                f"{each.case.instance.n:,}",
                duration(each.seconds),
                growth,
            ]
            rows.append([*row, memory([each]), percent(each.gap), *(percent(x[i]) for x in rules)])
        yield "## The largest books"
        yield (
            f"`h3` on {self.design.huge_team} machines, for the least tardiness, and by how much "
            "that of the dispatching rules is higher."
        )
        columns = ["Time", "Growth", "Memory", "Proven gap", *(f"`{name}`" for name in RULES)]
        yield table(["Kind", "Pieces", *columns], rows)

    def models(self) -> Iterator[str]:
        """Our models and the textbook's, on books that they may finish."""
        cases, rows = sets.for_peers(self.design, self.seed), []
        names = "bnb", "milp", "cpsat", *(peer.name for peer in TEXTBOOK)
        batches = {name: split_by(self._run(name, cases, SECONDS), _size) for name in names}
        for label, bnb in batches["bnb"].items():
            for name, parts in batches.items():
                part = parts[label]
                cells = *proof_cells(part), slowdown(part, bnb), mean_excess(part, bnb)
                rows.append([label * (name == "bnb"), f"`{name}`", *cells])
        yield "## Beside the models"
        yield (
            "Books of `dates`, one for each objective. The [textbook model]"
            "(../../benchmarks/textbook_orders.py) counts as proved within a gap of "
            f"{textbook_orders.GAP:g}."
        )
        columns = [*PROOF_COLUMNS, "Time over `bnb`'s", "Value above `bnb`'s"]
        yield table(["Instances", "Backend", *columns], rows)

    def job_shop(self) -> Iterator[str]:
        """The quality of plans against time, without learning."""
        cases, limits = sets.without_learning(self.design, self.seed), self.design.limits
        runs = {
            name: [self._run(name, cases, t) for t in limits] for name in ("bnb", JOB_SHOP.name)
        }
        last, rules = runs["bnb"][-1], {name: self._run(name, cases, 1) for name in RULES}
        above = {name: [excesses(b, last) for b in batches] for name, batches in runs.items()}
        figure = new_figure(11, 6)
        for i, case in enumerate(cases):
            ax = figure.add_subplot(2, 3, i + 1)
            for name, lines in above.items():
                ax.plot(limits, [100 * line[i] for line in lines], marker="o", label=name)
            for (name, batch), style in zip(rules.items(), (":", "--"), strict=True):
                ax.axhline(100 * excesses(batch, last)[i], color="grey", ls=style, label=name)
            ax.set(title=f"{case.kind}, {_size(case)}", xscale="log", xlabel="time limit, seconds")
            ax.set_yscale("symlog", linthresh=0.1)
            ax.set(ylabel="% above bnb's last value", ylim=(-0.03, None))
            ax.grid(alpha=0.3)
        figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=4)
        caption = "The quality of plans against time. Each point is a run of its own."
        yield "## Beside PyJobShop"
        yield f"{self.bench.report.picture(figure, 'quality', caption)}\n\n{caption}"
        yield (
            f"By how much the value is higher than after {limits[-1]:g} s of `bnb`. Where "
            "PyJobShop has no plan in time, that of a dispatching rule stands in."
        )
        shop = runs[JOB_SHOP.name][-1]
        rows = (
            [
                f"`{case.kind}`",
                _size(case),
                percent(above["bnb"][0][i]),
                percent(above[JOB_SHOP.name][-1][i]),
                percent(last[i].gap),
                percent(shop[i].gap),
            ]
            for i, case in enumerate(cases)
        )
        header = [f"`bnb`, {limits[0]:g} s", f"PyJobShop, {limits[-1]:g} s"]
        yield table(["Kind", "Size", *header, "`bnb`'s gap", "PyJobShop's gap"], rows)


_GAPS = ("Proved", "Median gap", "Worst gap")


def _gaps(batch: Batch) -> list[str]:
    gaps = [each.gap for each in batch]
    return [proved(batch), percent(median(gaps)), percent(max(gaps))]


def _size(case: Case) -> str:
    return f"n = {case.instance.n}, m = {case.instance.m}"


def main() -> None:
    """Measure, and write the page."""
    parser = command_line("orders", __doc__)
    parser.add_argument("--seed", type=int, default=7000, help="the first seed")
    help_text = "books with known values; it may be given several times"
    parser.add_argument(
        "--known", type=existing_file, action="append", default=[], metavar="FILE", help=help_text
    )
    options = parser.parse_args()
    report = Report.prepare("orders", options)
    BACKENDS.update((peer.name, peer) for peer in (*TEXTBOOK, JOB_SHOP))
    design = sets.QUICK if report.quick else sets.Design()
    page = Page(bench := Bench(report, design.longest_limit), design, options.seed)
    sections = [
        *page.proofs(),
        *page.gaps(),
        *(block for path in options.known for block in page.known(path)),
        *page.plants(),
        *page.huge(),
        *page.models(),
        *page.job_shop(),
    ]
    method = (
        f"Each instance has a seed of its own, counted from {options.seed}. "
        "[Benchmarks](../benchmarks.md) gives the method and defines the columns."
    )
    summaries = (
        (f"`{kind}`", (draw.__doc__ or "").replace("`_", "`")) for kind, draw in KINDS.items()
    )
    kinds = table(["Kind", "Instances"], summaries, numbers=False)
    report.finish("Order books", bench.everything, [method, kinds, *sections], bench.faults)


if __name__ == "__main__":
    main()
