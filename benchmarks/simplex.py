"""Time the simplex of branch and price against a warm-started HiGHS, on the same master problems.

It records every call that column generation makes to its simplex while ``bnb`` solves a team, and
replays the calls on both solvers. HiGHS keeps one model for each master, with its basis, and runs
on one thread without presolve. Its input is converted before the clock starts. It is timed with
its primal and with its dual simplex, and the faster of the two counts. The last column says how
much longer the same search would take with that in place of ours.
"""

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from functools import partial
from time import process_time
from typing import Any, TypeAlias
from unittest.mock import patch

import highspy
import numpy as np

from psle_opt import Machine, generate, solve
from psle_opt.comparison.findings import table
from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.parallel.branch_and_price import master
from psle_opt.solvers.parallel.branch_and_price.simplex.solver import Simplex

TEAMS = ((40, 10, 1), (60, 6, 3), (100, 25, 1), (300, 40, 5), (1000, 10, 1), (10_000, 20, 20))
"""Jobs, machines and machine types."""

SECONDS, QUICK_SECONDS = 5.0, 1.0
"""The time limit of each solve."""

PRIMAL, DUAL = 4, 1  # values of HiGHS's option simplex_strategy
TOLERANCE = 1e-5
"""Nine in ten optima must agree to this, in makespans, or the replay is at fault. Not all can, as
HiGHS keeps its default tolerance of 1e-7 on reduced costs, and some values are in the thousands."""

Call: TypeAlias = tuple[str, tuple[Any, ...]]
"""The name of a method of `Simplex`, and its arguments."""


class RecordingSimplex(Simplex):
    """A simplex that appends the list of its calls to ``masters``."""

    def __init__(self, masters: list[list[Call]], *arguments: Any) -> None:
        self.calls: list[Call] = []
        super().__init__(*arguments)
        self.calls = [("start", arguments)]  # without the call that adds the artificial columns
        masters.append(self.calls)

    def __getattribute__(self, name: str) -> Any:
        found = super().__getattribute__(name)
        if name not in ("add", "set_costs", "keep", "solve"):
            return found

        def recorded(*arguments: Any) -> Any:
            self.calls.append((name, arguments))
            return found(*arguments)

        return recorded


class WarmHighs:
    """HiGHS behind the methods of `Simplex`, but with columns in the form that `sparse` gives."""

    def __init__(self, strategy: int, rhs: Floats, sizes: Ints, _room: int, penalty: float) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.silent()
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("simplex_strategy", strategy)
        both = np.append(rhs, sizes).astype(np.float64)
        self._highs.addRows(len(both), both, both, 0, [], [], [])
        self._places = np.zeros(0, np.int32)  # where HiGHS has each of the columns
        rows = np.append(np.arange(len(rhs)), np.arange(len(both)))
        signs = np.repeat([1.0, -1.0, 1.0], (len(rhs), len(rhs), len(sizes)))
        self.add((len(rows), np.arange(len(rows)), rows, signs), np.full(len(rows), penalty))
        self.add((0, [0], [], []), np.zeros(1))  # the key of the columns that are in no group

    def add(self, columns: tuple[Any, ...], costs: Floats) -> None:
        """Append columns."""
        count, first = len(costs), self._highs.getNumCol()
        self._highs.addCols(count, costs, np.zeros(count), np.full(count, math.inf), *columns)
        self._places = np.append(self._places, np.arange(first, first + count, dtype=np.int32))

    def set_costs(self, first: int, costs: Floats) -> None:
        """Change the costs of the columns from ``first`` on."""
        self._highs.changeColsCost(len(costs), self._places[first:], costs)

    def keep(self, first: int, kept: Ints) -> None:
        """Drop the other columns. One that is basic here is fixed at 0, so that the basis lasts."""
        places = np.append(self._places[:first], self._places[kept])
        dropped = np.setdiff1d(np.arange(self._highs.getNumCol()), places)
        basic = np.intersect1d(dropped, self._highs.getBasicVariables()[1])
        self._highs.changeColsBounds(len(basic), basic, 0.0 * basic, 0.0 * basic)
        dropped = np.setdiff1d(dropped, basic)
        self._highs.deleteCols(len(dropped), dropped)
        self._places = (places - dropped.searchsorted(places)).astype(np.int32)

    def solve(self, max_pivots: int) -> tuple[float, Floats, int]:
        """The least cost, or NaN if it was not reached, the duals and the pivots."""
        self._highs.setOptionValue("simplex_iteration_limit", max_pivots)
        self._highs.run()
        is_optimal = self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        cost = self._highs.getObjectiveValue() if is_optimal else math.nan
        pivots = self._highs.getInfoValue("simplex_iteration_count")[1]
        return cost, np.array(self._highs.getSolution().row_dual), pivots


def sparse(call: Call) -> Call:
    """The call, with any columns in compressed form, and with a row for each group."""
    if call[0] != "add":
        return call
    columns, costs, *groups = call[1]
    for each in groups:
        columns = np.hstack((columns, each[:, None] == np.arange(each.max(initial=0) + 1)))
    owners, rows = np.nonzero(columns)
    starts = owners.searchsorted(np.arange(len(columns))).astype(np.int32)
    return "add", ((len(rows), starts, rows.astype(np.int32), columns[owners, rows]), costs)


def replay(masters: list[list[Call]], solver: Callable[..., Any]) -> tuple[float, Floats]:
    """The CPU seconds that a solver takes for these calls, and each solve's cost and pivots."""
    start, outcomes = process_time(), []
    for (_, arguments), *calls in masters:
        lp = solver(*arguments)
        for name, arguments in calls:
            if outcome := getattr(lp, name)(*arguments):
                outcomes.append(outcome[::2])
    return process_time() - start, np.array(outcomes).T


def measure(n: int, m: int, types: int, seconds: float) -> Iterator[object]:
    """The cells of one team's row. It exits if the solvers disagree."""
    team = [Machine(speed=1 + i % types / types, experience=i % types) for i in range(m)]
    run = partial(solve, generate("wide", n), -0.322, machines=team, check=False)
    run("h3")  # which loads the kernels
    masters: list[list[Call]] = []
    start = process_time()
    with patch.object(master, "Simplex", partial(RecordingSimplex, masters)):
        run("bnb", time_limit=seconds)
    total = process_time() - start

    ours, (costs, pivots) = replay(masters, Simplex)
    converted = [list(map(sparse, calls)) for calls in masters]
    replays = [replay(converted, partial(WarmHighs, strategy)) for strategy in (PRIMAL, DUAL)]
    highs, (their_costs, their_pivots) = min(replays, key=lambda each: each[0])
    if not (difference := np.nanquantile(abs(costs - their_costs), 0.9)) <= TOLERANCE:
        sys.exit(f"{n} jobs on {m} machines: the optima differ by {difference:.1e}")
    yield f"{n:,} on {m} of {types}"
    yield from (max(len(calls[0][1][0]) for calls in masters), len(costs))
    yield f"{pivots.mean():.0f}, {their_pivots.mean():.0f}"
    yield from (f"{time:.3f}" for time in (ours, *(each[0] for each in replays)))
    yield from (f"{highs / ours:.1f}×", f"{(total - ours + highs) / total:.2f}×")


def main() -> None:
    """Measure, and print the table."""
    parser = argparse.ArgumentParser("python -m benchmarks.simplex", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="the first team only")
    teams, seconds = (TEAMS[:1], QUICK_SECONDS) if parser.parse_args().quick else (TEAMS, SECONDS)
    header = ["Jobs, machines, types", "Most rows", "Solves", "Pivots each: ours, HiGHS"]
    header += ["Ours, s", "HiGHS primal, s", "HiGHS dual, s", "Ratio", "bnb with HiGHS"]
    print(table(header, [list(measure(*team, seconds)) for team in teams]))


if __name__ == "__main__":
    main()
