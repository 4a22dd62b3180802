"""The engine that the team search steps: trees on ever finer rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from psle_opt.solvers.team.columns.climb import Steps
from psle_opt.solvers.team.columns.rows import Rows, make_rows
from psle_opt.solvers.team.columns.shop import Shop, TooLarge
from psle_opt.solvers.team.columns.tree import Offer, Tree
from psle_opt.solvers.team.plans import Incumbent

STEP_WORK = 5_000_000


@dataclass(eq=False)
class _Stage:
    tree: Tree
    steps: Steps
    used: float = 0.0


class Columns:
    """Bounds the incumbent's instance from below, and offers the plans that it comes across."""

    def __init__(self, best: Incumbent, offer: Offer) -> None:
        self._best, self._offer = best, offer
        self.bound, self.work = 0.0, 0
        self._steps = self._run()

    def step(self) -> bool:
        """Do some milliseconds of work. False if there is nothing left to do."""
        until = self.work + STEP_WORK
        for work in self._steps:
            self.work += work
            if self.work >= until:
                return True
        return False

    def _run(self) -> Steps:
        best = self._best
        if best.plan is None:
            return
        try:
            shop = Shop(best)
        except TooLarge:
            return
        resolutions, stages = _resolutions(shop), list[_Stage]()
        newest: _Stage | None = None
        leader = None
        while self.bound < best.ceiling:
            is_due = newest is None or newest not in stages or newest.tree.nodes
            if is_due and (rows := next(resolutions, None)) is not None:
                tree = Tree(best, self._offer, shop, rows, newest.tree if newest else None)
                newest = _Stage(tree, tree.run(), min((s.used for s in stages), default=0.0))
                if not rows.fluid_jobs and len(shop.times) <= 40:
                    stages.clear()
                stages.append(newest)
                yield 100 * len(shop.times)
            if not stages:
                return
            stage = min(stages, key=lambda stage: stage.used)
            stage.tree.floor = shop.at_most(max(self.bound, best.task.bound) / shop.unit)
            work = next(stage.steps, None)
            bound = min(stage.tree.bound * shop.unit, best.makespan)
            if bound > self.bound:
                if bound > best.task.bound:
                    leader = stage
                self.bound = bound
            if work is None:
                stages.remove(stage)
            else:
                stage.used += work / (3 if stage is leader or not stage.tree.nodes else 1)
                yield work


def _resolutions(shop: Shop) -> Iterator[Rows]:
    n = len(shop.times)
    each = shop.times.sum() / shop.m
    yield make_rows(shop, 0, 24)
    if n > 40:
        whole = min(24, int((shop.times > 0.4 * each).sum()))
        yield make_rows(shop, whole, 48)
    if n <= 64 or (n <= 8 * shop.m and len(np.unique(shop.times)) <= 200):
        yield make_rows(shop, n, 0)
    else:
        whole = min(64, int((shop.times > 0.1 * each).sum()))
        yield make_rows(shop, whole, 100)
