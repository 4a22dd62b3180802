"""The pricing of one group, set up for the kernels."""

from collections.abc import Mapping

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.solvers.team.columns.groups import Group
from psle_opt.solvers.team.columns.pricing import (
    EXTRAS,
    HEADS,
    RANGE,
    STEP,
    TABLES,
    TRADED,
    Scratch,
    price,
)
from psle_opt.solvers.team.columns.relaxation import CORNER, JOB, Counts, Lane, Terms, build_hull
from psle_opt.solvers.team.columns.rows import Rows
from psle_opt.solvers.team.columns.shop import Shop

OPEN_RANGES = 2048
CALL_WORK = 15_000  # Python's share of one call


class Pricer:
    """Finds columns for the machines of a group whose load is at most ``roof``."""

    def __init__(self, shop: Shop, rows: Rows, group: Group, roof: float) -> None:
        self._shop, self._rows = shop, rows
        fewest, most = int(group.least[-1]), int(group.most[-1])
        copies = np.maximum(np.minimum(group.most[:-1], most), group.least[:-1])
        row, ends = np.repeat(np.arange(rows.whole), copies), np.cumsum(copies)
        jobs = np.zeros(len(row), JOB)
        jobs["time"], jobs["row"], jobs["after"] = rows.times[row], row, ends[row]
        jobs["forced"] = np.arange(len(row)) < (ends - copies + group.least[:-1])[row]

        fluid = rows.whole + np.flatnonzero(rows.allowed[rows.whole :, group.kind])
        self._fluid = fluid[np.argsort(rows.times[fluid], kind="stable")]
        weights, sums = shop.weights[group.kind], shop.sums[group.kind]
        fitting = np.searchsorted(np.cumsum(jobs["time"][::-1]) * weights[most], roof, "right")
        depth = min(most, len(jobs), int(fitting) + (shop.delta is not None))
        self._counts = Counts(fewest, most, depth, rows.fluid_jobs if len(fluid) else 0)
        falls = shop.falls(group.kind) if len(jobs) else weights[:0]
        hull = np.zeros(len(fluid) + 1, CORNER)
        self._lane = Lane(weights, sums, falls, jobs, hull, np.zeros(1, np.int64))
        self._after_head = self._lane._replace(weights=weights[1:], sums=sums[1:], falls=falls[1:])
        self._tables = np.empty((TABLES + 1, len(jobs) + 2, depth + 1))
        self._path, self._ranges = np.empty(depth + 1, STEP), np.empty(OPEN_RANGES, RANGE)
        self.work = 0

    def search(
        self,
        terms: Terms,
        enough: float,
        keep: int,
        budget: int,
        *,
        near: Mapping[int, float] | None = None,
        is_listing: bool = False,
    ) -> tuple[float, Floats, bool]:
        """As `price`, but it returns up to ``keep`` columns. Sets `work`."""
        lane, delta = self._lane, self._shop.delta
        build_hull(lane.hull, self._fluid, self._rows.times, terms.prices)
        cases = [(lane, terms)]
        if delta is not None:
            longest = min(self._shop.times[-1] - delta, terms.roof / self._shop.lightest_first)
            longest = max(longest, delta)
            terms = terms._replace(most_given=longest, rate=terms.prices[TRADED])
            with_head = terms._replace(
                least_head=delta,
                most_head=longest,
                head_weight=lane.weights[0],
                fee=terms.prices[HEADS],
            )
            cases = [(lane, terms), (self._after_head, with_head)]
        fewest, most = self._counts[:2]
        ranges = [(fewest, most, np.inf, 1.0)]
        if near:
            ranges = [(k, k, np.inf, guess) for k, guess in near.items() if fewest <= k <= most]
        highest, found, is_complete, self.work = -np.inf, [], True, 0
        for lane, terms in cases:
            lane.work[0], self._ranges[: len(ranges)] = 0, ranges
            columns = np.empty((keep, len(self._rows.times) + EXTRAS))
            scratch = Scratch(self._tables, np.empty(TABLES), self._path, self._ranges, columns)
            bound, count, ended = price(
                lane, terms, self._counts, scratch, len(ranges), enough, is_listing, budget
            )
            highest, is_complete = max(highest, bound), is_complete and ended
            found.append(columns[:count])
            self.work += CALL_WORK + int(lane.work[0])
        return highest, np.concatenate(found), is_complete
