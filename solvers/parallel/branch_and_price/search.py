"""Branch and price as one algorithm of the portfolio: trees on ever finer rows.

The first tree aggregates every job, and so gives a good bound very soon. Each later tree has more
breakpoints and more explicit jobs, and starts from the root prices of the one before. A new tree is
begun as soon as the last one has evaluated its root, and the two newest take turns. If there are
few enough jobs, the last tree has every job explicit.
"""

import math
from collections.abc import Iterator

import numpy as np

from psle_opt.solvers.common.work_sharing import Algorithm, Portfolio
from psle_opt.solvers.general.plans import TeamIncumbent
from psle_opt.solvers.parallel.branch_and_price.job_rows import JobRows, make_rows
from psle_opt.solvers.parallel.branch_and_price.parameters import PARAMS
from psle_opt.solvers.parallel.branch_and_price.scaled_instance import ScaledInstance, TooLarge
from psle_opt.solvers.parallel.branch_and_price.tree import Improver, SearchTree


class BranchAndPrice:
    """Proves lower bounds, and hands the plans that it comes across to a local search.

    Parameters
    ----------
    best
        The incumbent. Nothing is done unless it has a plan by the first turn.
    improve
        The local search.

    Attributes
    ----------
    bound
        No plan is shorter than this, its rounding error allowed for. If jobs can be split, that is
        said only of the plans that split one.
    """

    def __init__(self, best: TeamIncumbent, improve: Improver) -> None:
        self._best, self._improve, self.bound = best, improve, 0.0
        self._portfolio = Portfolio()
        self._trees: dict[Algorithm, SearchTree] = {}

    def run(self) -> Algorithm:
        """Search until the incumbent is proved, or the finest rows can prove no more."""
        work = 0
        for spent in self._search():
            work += spent
            if work >= PARAMS.turn_work:
                yield work
                work = 0
        yield work

    def _search(self) -> Algorithm:
        if self._best.plan is None:
            return
        try:
            scaled = ScaledInstance(self._best)
        except TooLarge:
            return
        n, coarser = len(scaled.times), None
        is_long = n > PARAMS.long_sequence * scaled.m
        for rows in _ever_finer_rows(scaled, is_long):
            is_alone = is_long or (n <= PARAMS.few_jobs and not rows.aggregated_jobs)
            for member in list(self._trees)[: None if is_alone else -1]:
                self._drop(member)
            tree = SearchTree(self._best, self._improve, scaled, rows)
            if coarser is not None:
                tree.start_from(coarser)
            self._portfolio.add(member := tree.run())
            self._trees[member] = coarser = tree
            yield PARAMS.rows_job_work * n
            while member in self._trees and not tree.nodes:
                yield self._take_turn(scaled)
            if self.bound >= self._best.cutoff:
                return
        while self._trees:
            yield self._take_turn(scaled)

    def _drop(self, member: Algorithm) -> None:
        self._portfolio.remove(member)
        del self._trees[member]

    def _take_turn(self, scaled: ScaledInstance) -> int:
        """Run the next tree to its next pause, and return its work."""
        best, member = self._best, self._portfolio.next()
        tree, before = self._trees[member], self.bound
        tree.known_bound = scaled.at_most(max(before, best.task.bound) / scaled.unit)
        work = next(member, None)
        self.bound = max(before, min(tree.bound * scaled.unit, best.value))
        if work is None:
            self._drop(member)
            return 0
        gap = best.value - self.bound if self.bound > before else math.inf
        self._portfolio.charge(member, work / (1 if tree.nodes else PARAMS.root_share), gap)
        return work


def _ever_finer_rows(scaled: ScaledInstance, is_long: bool) -> Iterator[JobRows]:
    """The rows of each tree. ``is_long`` says that each machine has very many jobs."""
    n, mean_work = len(scaled.times), scaled.times.sum() / scaled.m
    yield (rows := make_rows(scaled, 0, PARAMS.first_breakpoints, PARAMS.first_rarest))
    most_jobs = max(PARAMS.explicit_jobs_each * scaled.m, PARAMS.explicit_jobs)
    can_be_explicit = n <= min(most_jobs, PARAMS.max_explicit_jobs) and (
        min(n, len(np.unique(scaled.times)) * len(scaled.eligible)) <= PARAMS.max_explicit_rows
    )
    mixed = PARAMS.mixed_rows
    for share, most, points in mixed[: n > PARAMS.few_jobs] if can_be_explicit else mixed[is_long:]:
        finer = make_rows(scaled, min(most, int((scaled.times > share * mean_work).sum())), points)
        if len(rows.times) < len(finer.times) + (finer.explicit > rows.explicit) <= PARAMS.max_rows:
            yield (rows := finer)
    if can_be_explicit and rows.aggregated_jobs:
        yield make_rows(scaled, n, 0)
