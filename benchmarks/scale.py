"""Measure two machines on skewed times, teams of any size, and the peers."""

from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

from benchmarks import scale_design as sets
from benchmarks.cases import UNLIKE, Case, annealed_cases, classic_cases
from benchmarks.measuring import (
    DESCRIPTION,
    KNOWN_DIGITS,
    LIST_SECONDS,
    PROOF_COLUMNS,
    TEXTBOOK,
    Batch,
    Bench,
    described,
    duration,
    excesses,
    mean_excess,
    mean_seconds,
    memory,
    proof_cells,
    proved,
    slowdown,
    small,
    split_by,
    worst_gap,
)
from benchmarks.report import Report, command_line, existing_file
from benchmarks.scale_hard import hard_section
from psle_opt.comparison.findings import table
from psle_opt.display.figures import new_figure
from psle_opt.solvers import BACKENDS, Backend

GREEDY = Backend(
    "prtpy",
    "benchmarks.complete_greedy",
    "complete greedy",
    own_bound=True,
    teams="benchmarks.complete_greedy",
)
LISTS = ("lpt", "spt")


class Page:
    """Each public method measures one section, and yields its blocks."""

    def __init__(self, bench: Bench, design: sets.Design, seed: int) -> None:
        self.bench, self.design, self.seed, self._run = bench, design, seed, bench.run
        self._panels: dict[str, dict[str, Batch]] = {}

    def two_machines(self) -> Iterator[str]:
        """Eight families under four exponents and three split rules."""
        few, many = self.design.pair_sizes
        grid = self._run("bnb", sets.pair_grid(few, self.seed), 2)
        h3 = self._run("h3", [each.case for each in grid], 2)
        sample = self._run("bnb", sets.pair_sample(many, self.seed), 10)
        batches = self._panels["Two machines, bnb"] = {
            f"n = {few:,}": grid,
            f"n = {many:,}": sample,
        }
        yield "## Two machines"
        yield (
            f"At n = {few:,}, each [family](../compare.md#random-instances) has an instance for "
            f"each a of {_listed(sets.PAIR_EXPONENTS)} and each split rule: the thesis's, a "
            f"`min_part` of half the median time, and no split. At n = {many:,} it has one for "
            "each rule, with the exponents in turn."
        )
        yield table(["`bnb`", *PROOF_COLUMNS], ([k, *proof_cells(b)] for k, b in batches.items()))
        rows = []
        for key in (lambda case: f"`{case.family}`", lambda case: f"a = {case.a}", sets.rule_of):
            parts = [split_by(batch, key) for batch in (grid, h3, sample)]
            for label, part in parts[0].items():
                above = small(max(excesses(parts[1][label], part)))
                rows.append([label, *_brief(part), above, *_brief(parts[2][label])])
        brief = "Mean time", "Worst gap"
        header = [f"Proved, n = {few:,}", *brief, "`h3` above, at most", f"Proved, n = {many:,}"]
        yield table(["Instances", *header, *brief], rows)

    def team_proofs(self) -> Iterator[str]:
        """Teams that are small enough to prove."""
        batches = self._panels["Teams, bnb"] = {
            label: self._run("bnb", cases, seconds)
            for label, cases, seconds in sets.provable_teams(self.design, self.seed)
        }
        yield "## Teams: proofs"
        yield (
            f"The families are {_listed(sets.TEAM_FAMILIES)}, with a = "
            f"{_listed(sets.TEAM_EXPONENTS)}, on like and on unlike machines. {UNLIKE}"
        )
        yield table(["`bnb`", *PROOF_COLUMNS], ([k, *proof_cells(b)] for k, b in batches.items()))
        yield "Proved, and the worst gap where one is left:"
        rows = []
        for key in (lambda c: f"`{c.family}`", lambda c: f"a = {c.a}", lambda c: c.kind):
            parts = [split_by(batch, key) for batch in batches.values()]
            rows += [[label, *(_outcome(part[label]) for part in parts)] for label in parts[0]]
        yield table(["Instances", *batches], rows)

    def team_gaps(self) -> Iterator[str]:
        """Teams that are too large to prove, with and without splits."""
        cases = sets.large_teams(self.design, self.seed)
        whole = self._run("bnb", cases, 5)
        split = self._run("bnb", sets.large_teams(self.design, self.seed, min_part=5)[::2], 5)
        lists = [excesses(self._run(name, cases, LIST_SECONDS), whole) for name in LISTS]
        rows = []
        for i, each in enumerate(whole):
            row = [*described(each.case), small(each.gap), *(f"{x[i]:+.1%}" for x in lists)]
            if i % 2 == 0:
                twin = split[i // 2]
                row += [small(twin.gap), small(twin.value / each.value - 1)]
            rows.append(row + ["", ""] * (i % 2))
        yield "## Teams: gaps"
        yield (
            f"The proven gap of `bnb` after {whole[0].run.time_limit:g} s with no splits, and by "
            "how much the plans of `lpt` and `spt` are longer. Every second instance is also run "
            "with `min_part=5`; a negative change is a shorter plan."
        )
        columns = ["Gap", *(f"`{name}`" for name in LISTS), "Gap with splits", "Change"]
        yield table([*DESCRIPTION, *columns], rows)

    def annealed(self, path: Path) -> Iterator[str]:
        """Teams for which simulated annealing found a plan."""
        batch = self._run("bnb", annealed_cases(path)[: self.design.most_cases], 5)
        rows = []
        for n, part in split_by(batch, lambda case: case.instance.n).items():
            changes = [each.value / (each.case.known or 0) - 1 for each in part]
            rows.append([f"{n:,}", *proof_cells(part), small(min(changes)), small(max(changes))])
        yield "## Teams: beside simulated annealing"
        yield (
            f"`bnb` on the instances of {path.name} that have a plan from two seconds of "
            "annealing. A negative change means that the plan of `bnb` is shorter."
        )
        yield table(["n", *PROOF_COLUMNS, "Best change", "Worst change"], rows)

    def huge(self) -> Iterator[str]:
        """The heuristic on up to a million jobs."""
        batch = self._run("h3", sets.huge_teams(self.design, self.seed), 30)
        rows = (
            [*described(each.case), duration(each.seconds), small(each.gap), memory([each])]
            for each in batch
        )
        yield f"## Teams: `h3` on up to {self.design.huge_sizes[-1]:,} jobs"
        yield table([*DESCRIPTION, "Time", "Gap", "Memory"], rows)

    def classic(self, path: Path) -> Iterator[str]:
        """No learning and no splits, beside prtpy."""
        cases = classic_cases(path)[: self.design.most_cases]
        batches = {"bnb": self._run("bnb", cases, 10)}
        if has_prtpy := find_spec("prtpy") is not None:
            batches["prtpy"] = self._run(GREEDY.name, cases, 1)
        self._panels["P||Cmax"] = dict(batches)
        batches["lpt"] = self._run("lpt", cases, LIST_SECONDS)
        yield "## No learning: P‖Cmax"
        yield (
            f"{len(cases)} instances with known optima, from {path.name} "
            "([source](../benchmarks.md#public-instances)). `prtpy` is the complete greedy search "
            "of that package, which is written in Python"
            + (_NO_PARTITION if has_prtpy else "; it was not installed.")
        )
        rows = []
        for name, batch in batches.items():
            above = [each.value / (each.case.known or 0) - 1 for each in batch]
            limit = batch[0].run.time_limit or 0
            counts = (sum(each.is_proved_in(t) for each in batch) for t in (min(1, limit), limit))
            proofs = ["", "", ""] if name == "lpt" else [f"{limit:g} s", *counts]
            hits = sum(abs(excess) <= KNOWN_DIGITS for excess in above)
            rows.append([f"`{name}`", *proofs, hits, small(max(above))])
        columns = ["Limit", "Proved in 1 s", "Proved", "At the optimum", "Worst excess"]
        yield table(["Backend", *columns], rows)
        by_set = split_by(batches["bnb"], lambda case: case.family)
        yield table(
            ["`bnb` by set", *PROOF_COLUMNS], ([k, *proof_cells(b)] for k, b in by_set.items())
        )

    def peers(self) -> Iterator[str]:
        """The search beside the models, the textbook model and the list schedules."""
        cases = sets.for_peers(self.design, self.seed)
        names = ("bnb", "milp", "cpsat", *TEXTBOOK)
        exact = self._panels["Peers"] = {name: self._run(name, cases, 5) for name in names}
        batches = exact | {name: self._run(name, cases, LIST_SECONDS) for name in LISTS}
        rows = []
        for label, bnb in split_by(exact["bnb"], _size).items():
            for name, batch in batches.items():
                part = split_by(batch, _size)[label]
                cells = [*proof_cells(part), slowdown(part, bnb)]
                cells = [""] * len(cells) if name in LISTS else cells
                rows.append([label * (name == "bnb"), f"`{name}`", *cells, mean_excess(part, bnb)])
        yield "## Peers"
        yield (
            "`formulation=baseline` is the textbook model, with a binary variable for each job, "
            "machine and position, on HiGHS and on CP-SAT. Teams have no splits. Each size has "
            "a uniform, a lognormal and an exponential instance, with the exponents and the kinds "
            "of team in turn."
        )
        columns = [*PROOF_COLUMNS, "Time over `bnb`'s", "Plan above `bnb`'s"]
        yield table(["Instances", "Backend", *columns], rows)

    def picture(self) -> str:
        """The share of instances proved against time, for the sections measured so far."""
        figure = new_figure(11, 7.5)
        for place, (title, batches) in enumerate(self._panels.items(), 1):
            ax = figure.add_subplot(2, 2, place)
            for label, batch in batches.items():
                limit = batch[0].run.time_limit or 0
                times = sorted(each.seconds for each in batch if each.is_proved_in(limit))
                shares = [100 * count / len(batch) for count in range(len(times) + 1)]
                x, y = [min(times, default=limit / 10), *times, limit], [*shares, shares[-1]]
                name = f"{label.replace('`', '')} ({len(times)} of {len(batch)})"
                ax.step(x, y, where="post", marker="o", markevery=[-1], label=name)
            ax.set(title=title, xscale="log", xlabel="seconds", ylabel="% proved", ylim=(-3, 103))
            ax.grid(alpha=0.3)
            ax.legend(
                loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, fontsize=8, frameon=False
            )
        caption = "The share of instances proved against time. Each line ends at its time limit."
        return f"{self.bench.report.picture(figure, 'proved', caption)}\n\n{caption}"


_NO_PARTITION = ". Where it has no partition in time, the jobs are dealt in turn."


def _size(case: Case) -> str:
    return f"n = {case.instance.n}, m = {case.instance.m}"


def _brief(batch: Batch) -> list[str]:
    return [proved(batch), duration(mean_seconds(batch)), worst_gap(batch)]


def _outcome(batch: Batch) -> str:
    gap = worst_gap(batch)
    return proved(batch) + f", {gap}" * (gap != "0")


def _listed(values: Sequence[object]) -> str:
    return ", ".join(map(str, values))


def main() -> None:
    """Measure, and write the page."""
    parser = command_line("scale", __doc__)
    parser.add_argument("--seed", type=int, default=5000, help="the first seed")
    parser.add_argument(
        "--p-cmax", type=existing_file, metavar="FILE", help="instances with known optima"
    )
    parser.add_argument(
        "--at-most", type=existing_file, metavar="FILE", help="teams with annealed plans"
    )
    options = parser.parse_args()
    report = Report.prepare("scale", options)
    BACKENDS[GREEDY.name] = GREEDY
    design = sets.QUICK if report.quick else sets.Design()
    page = Page(bench := Bench(report, design.longest_limit), design, options.seed)
    sections = [
        *page.two_machines(),
        *page.team_proofs(),
        *page.team_gaps(),
        *hard_section(bench, design, options.seed),
        *(page.annealed(options.at_most) if options.at_most else ()),
        *page.huge(),
        *(page.classic(options.p_cmax) if options.p_cmax else ()),
        *page.peers(),
    ]
    method = (
        f"Each instance has a seed of its own, counted from {options.seed}. "
        "[Benchmarks](../benchmarks.md) gives the method and defines the columns."
    )
    blocks = [method, page.picture(), *sections]
    report.finish("Teams and skewed times", bench.everything, blocks, bench.faults)


if __name__ == "__main__":
    main()
