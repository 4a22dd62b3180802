"""Raising one node's bound by column generation, at a level that climbs from below."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.team.columns.groups import Group, Mix, features_of
from psle_opt.solvers.team.columns.master import Master
from psle_opt.solvers.team.columns.pricer import Pricer
from psle_opt.solvers.team.columns.pricing import COUNT, LOAD, MULTIPLIER
from psle_opt.solvers.team.columns.relaxation import Terms
from psle_opt.solvers.team.columns.rows import Rows
from psle_opt.solvers.team.columns.shop import Shop

Steps: TypeAlias = Iterator[int]
"""A computation that pauses now and then, and says how much work it did since the last pause."""

PRECISION = 0.05  # a climb ends within this share of the node's gap from the master's optimum
SMOOTHING = 0.8  # prices are tried this far from the master's towards the best so far
SETTLED = 0.4  # the level rises once this share of the master's overtime is proved
TOLERANCE = 0.25  # the share of the master's overtime that pricing may leave in doubt
NO_OVERTIME = 1e-10
FLUID_ROOF = 1.05  # a roof close to the level would drive the prices of a fluid to their limits
KEPT_COLUMNS = 4
PRICING_WORK = 20_000_000
QUICK_WORK = 100000
CHECKED = 0.7
ROUND_WORK = 150_000  # Python's share of a round


@dataclass
class Node:
    """The plans that fit ``groups``, none shorter than ``bound``, and what is known about them."""

    groups: list[Group]
    bound: float
    prices: Floats
    columns: Floats
    kinds: Ints


class Climb:
    """Column generation for one node, whose bound, prices and columns it updates."""

    def __init__(self, shop: Shop, rows: Rows, node: Node, ceiling: float) -> None:
        self._shop, self._rows, self._node, self._ceiling = shop, rows, node, ceiling
        self._roof = ceiling * (FLUID_ROOF if rows.fluid_jobs else 1) + shop.margin
        self._pricers = [Pricer(shop, rows, group, self._roof) for group in node.groups]
        self.master = Master(shop, rows, node.groups)
        self._rounds = 0
        self._sizes = np.array([group.size for group in node.groups])
        features = features_of(node.columns, rows)
        fits = [(node.kinds == group.kind) & group.admits(features) for group in node.groups]
        columns, groups = np.nonzero(np.transpose(fits))
        self.master.add(node.columns[columns], groups)

    def run(self, guess: float = 0.0, precision: float = PRECISION) -> Steps:
        """Climb until the bound passes the ceiling or is close to the most that can be proved."""
        node, ceiling = self._node, self._ceiling
        level, reached = guess, np.inf
        while node.bound <= ceiling:
            doubt = 2 * precision * (ceiling - node.bound)
            if reached <= node.bound + doubt:
                break
            if reached < np.inf:
                retreat = min(max(3 * (ceiling - reached), doubt), (reached - node.bound) / 2)
                level = min(level, reached - retreat)
            close = precision * min(
                ceiling - node.bound, max(2 * (ceiling - level), 0.02 * ceiling)
            )
            level = max(level, node.bound + close)
            level = self._shop.at_most(min(level, ceiling))
            rise = yield from self._settle(level, close / 2)
            if rise is None:
                reached = level
            else:
                level += rise - close
        node.columns, groups = self.master.best_columns()
        node.kinds = np.array([group.kind for group in node.groups])[groups]

    def _settle(self, level: float, close: float) -> Generator[int, None, float | None]:
        """Prove that no plan ends by ``level``, and estimate how much higher that would work.

        Returns None if the master comes within ``close`` of the level, or no column helps it.
        """
        master, node = self.master, self._node
        master.aim(level + self._shop.margin, self._roof)
        centre, proved, smoothing, is_checked = node.prices, 0.0, 1.0, False
        overtime, duals, _ = master.solve()
        while True:
            mix = master.mix()
            rates = np.minimum(mix.columns[:, MULTIPLIER], 1)
            rates[mix.columns[:, LOAD] > level + close] = 1
            slope = max(float((mix.shares * rates).sum()), 0.01)
            if overtime <= max(NO_OVERTIME, close * slope):
                return None
            if proved >= SETTLED * overtime:
                return min(proved, overtime) / slope
            hoped = self._excess(centre, master.earnings(centre))
            is_check = smoothing < 1 and not is_checked and hoped >= CHECKED * overtime
            prices = centre if is_check else centre + (1 - max(smoothing, 0)) * (duals - centre)
            near = None if is_check or smoothing < 0 else self._near(mix)
            excess = yield from self._price(prices, level, TOLERANCE * overtime, near)
            if near is None and excess > proved:
                proved, rigorous = excess, min(level + excess / self._shop.m, self._ceiling)
                node.bound, node.prices = max(node.bound, self._shop.above(rigorous)), prices
                if node.bound > self._ceiling:
                    return 0.0
            is_checked |= is_check
            if not is_check and self._excess(prices, master.earnings(prices)) > hoped:
                centre, is_checked = prices, False
            overtime, duals, pivots = master.solve()
            self._rounds += 1
            yield ROUND_WORK + master.work
            master.work = 0
            if pivots or is_check or smoothing == 1:
                smoothing = SMOOTHING
            elif smoothing >= 0:
                smoothing = max(0.0, 3 * smoothing - 2) if smoothing else -1
            elif proved < SETTLED * overtime:
                return None

    def _near(self, mix: Mix) -> list[dict[int, float]]:
        """For each group, counts at and around those in the mix, with a guess at the multiplier."""
        near: list[dict[int, float]] = [{} for _ in self._pricers]
        counts, multipliers = mix.columns[:, COUNT].tolist(), mix.columns[:, MULTIPLIER].tolist()
        for group, count, multiplier in zip(mix.groups.tolist(), counts, multipliers, strict=True):
            stride = max(1, int(count) >> (2 + self._rounds // 2 % 6)) * (-1) ** self._rounds
            near[group][int(count)] = near[group][int(count) + stride] = multiplier or 1.0
        return near

    def _price(
        self, prices: Floats, level: float, doubt: float, near: list[dict[int, float]] | None
    ) -> Generator[int, None, float]:
        """Add columns. Unless they are only sought ``near`` some counts, returns what is proved."""
        tolerance = doubt / self._shop.m
        terms = Terms(prices, level + self._shop.margin, self._roof, tolerance)
        earnings, found = self.master.earnings(prices), []
        for group, pricer in enumerate(self._pricers):
            counts = near and near[group]
            budget = QUICK_WORK * len(counts) if counts else PRICING_WORK
            earnings[group], columns, _ = pricer.search(
                terms, earnings[group] + tolerance, KEPT_COLUMNS, budget, near=counts or None
            )
            found.append(columns)
            yield pricer.work
        groups = np.repeat(np.arange(len(found)), [len(columns) for columns in found])
        self.master.add(np.concatenate(found), groups)
        return self._excess(prices, earnings)

    def _excess(self, prices: Floats, earnings: Floats) -> float:
        """The overtime that every plan has, if no machine of a group earns more than this."""
        worth = prices * self.master.demand
        rounding = self._shop.margin * float(np.abs(worth).sum())
        return float(worth.sum() - (earnings * self._sizes).sum()) - rounding
