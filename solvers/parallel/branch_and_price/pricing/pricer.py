"""The pricing problems of all machine groups of a node, set up for the kernels."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.solvers.parallel.branch_and_price import job_rows
from psle_opt.solvers.parallel.branch_and_price.job_rows import EXTRAS, JobRows
from psle_opt.solvers.parallel.branch_and_price.master import MachineGroup
from psle_opt.solvers.parallel.branch_and_price.parameters import PARAMS
from psle_opt.solvers.parallel.branch_and_price.pricing import labels, relaxation, search, splits
from psle_opt.solvers.parallel.branch_and_price.pricing.relaxation import PricingObjective, Records
from psle_opt.solvers.parallel.branch_and_price.scaled_instance import FactorTable, ScaledInstance
from psle_opt.solvers.runtime.jit import inner, kernel

_ROLES = 6  # with a head or without, and with each kind of tail
_HEADS, _TAILS, _COUNT = range(-3, 0)  # the last components of a machine


class Counts(NamedTuple):
    """For partial pricing: counts to try, by rising group, each with a guess at its multiplier."""

    groups: Ints
    counts: Ints
    multipliers: Floats


class Priced(NamedTuple):
    """What pricing found.

    Attributes
    ----------
    bounds
        For each group, an upper bound on its profit.
    columns, groups
        Some of the best columns, and the group of each.
    is_complete
        Whether every search finished.
    """

    bounds: Floats
    columns: Floats
    groups: Ints
    is_complete: bool


class _Groups(NamedTuple):
    """The node's groups and rows, as the kernel reads them.

    Attributes
    ----------
    classes, least, most
        Each group's machine class and component bounds.
    max_explicit
        The most explicit jobs that each can run.
    times, eligible, breakpoints, aggregated_jobs
        As in `JobRows`, with the rows of the breakpoints by rising time.
    delta, max_heads, other_factors
        For the `splits.Role` of each group.
    jobs, hull, points
        Room for one group's explicit jobs, hull and breakpoints.
    """

    classes: Ints
    least: Ints
    most: Ints
    max_explicit: Ints
    times: Floats
    eligible: Flags
    breakpoints: Ints
    aggregated_jobs: int
    delta: float
    max_heads: Floats
    other_factors: Floats
    jobs: Records
    hull: Records
    points: Ints


class _Request(NamedTuple):
    """The arguments of `Pricer.price`, the most columns to keep of one search, and the findings."""

    cutoffs: Floats
    tolerances: Floats
    budget: int
    counts: Counts
    kept: int
    bounds: Floats
    owners: Ints


class Pricer:
    """Finds columns that fit their group's component bounds, and whose load is at most ``cap``."""

    def __init__(
        self, scaled: ScaledInstance, rows: JobRows, groups: list[MachineGroup], cap: float
    ) -> None:
        classes = np.array([group.machine_class for group in groups])
        least, most = np.array([g.least for g in groups]), np.array([g.most for g in groups])
        explicit, counts, self._table = rows.explicit, most[:, _COUNT], scaled.table
        copies = np.maximum(np.minimum(most[:, :explicit], counts[:, None]), least[:, :explicit])
        most[:, :explicit], size = copies, int(copies.sum(axis=1).max())
        factors, starts = scaled.table.factors, scaled.table.starts[classes]
        work = np.cumsum(scaled.times[rows.aggregated_jobs :])
        fitting = work.searchsorted(cap / factors[starts + counts], "right")
        max_explicit = np.minimum(np.minimum(counts, size), fitting + (scaled.delta is not None))

        # A head leaves a tail of at least δ, and must itself fit under the load cap.
        delta, points = (
            scaled.delta or 0.0,
            explicit + np.argsort(rows.times[explicit:], kind="stable"),
        )
        max_heads = np.maximum(delta, np.minimum(scaled.times[-1] - delta, cap / factors[starts]))
        job_data = rows.times, np.ascontiguousarray(rows.eligible), points, rows.aggregated_jobs
        split_data = delta, max_heads, scaled.other_factors[classes]
        room = np.zeros(size, relaxation.JOB), np.zeros(len(points) + 1, relaxation.VERTEX)
        bounds = classes, least, most, max_explicit
        self._groups = _Groups(*bounds, *job_data, *split_data, *room, points.copy())

        depth, self._roles = int(max_explicit.max()) + 1, 1 if scaled.delta is None else _ROLES
        tables = np.empty((PARAMS.tables + 1, size + 2, depth)), np.empty(PARAMS.tables)
        stacks = np.empty(depth, search.STEP), np.empty(PARAMS.open_ranges, search.RANGE)
        states, pool = (size + 1, depth + 1), PARAMS.max_labels
        backward = labels.Labels(
            np.empty(pool, labels.LABEL), np.empty(states, np.int64), np.empty(states)
        )
        found, spent = np.zeros((2, 1), np.int64)
        self._space = search.Workspace(
            *tables, *stacks, backward, np.empty((0, 0)), found, spent, False
        )

    def price(
        self,
        objective: PricingObjective,
        cutoffs: Floats,
        tolerances: Floats,
        budget: int,
        *,
        counts: Counts | None = None,
        room: int | None = None,
    ) -> Generator[int, None, Priced]:
        """Price every group, and pause now and then to yield the work done.

        Parameters
        ----------
        objective
            The prices, the target and the load cap.
        cutoffs, tolerances
            For each group, only columns with a profit above its cutoff are wanted, and the search
            may miss the highest profit by its tolerance.
        budget
            About the most work to do for one group.
        counts
            The only counts to try, for the groups that it names. Their bounds hold for these alone.
        room
            If given, enumerate every column above the cutoffs. Give up if there are more than so
            many, or once all groups together have spent the budget.
        """
        size, width = len(cutoffs), len(self._groups.times) + EXTRAS
        kept = min(max(PARAMS.columns_per_round // size, 2), PARAMS.kept_columns)
        columns = np.empty((room or size * kept * self._roles, width))
        bounds, owners = np.full(size, np.inf), np.empty(len(columns), np.int64)
        counts = counts or Counts(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
        space = self._space._replace(columns=columns, keeps_all=bool(room))
        group, found, is_complete = 0, 0, True
        while group < size and (is_complete or not room):
            request = _Request(cutoffs, tolerances, budget, counts, room or kept, bounds, owners)
            group, found, has_ended, work = _price(
                self._groups, self._table, objective, request, space, group, found
            )
            is_complete, budget = is_complete and has_ended, budget - work * bool(room)
            yield PARAMS.pricing_call_work + work
        return Priced(bounds, columns[:found], owners[:found], is_complete)


@inner
def _set_up(groups: _Groups, g: int, prices: Floats) -> tuple[int, int]:
    """List a group's explicit jobs and build its hull. Returns the most jobs of each sort."""
    size = points = 0
    for row in range(groups.most.shape[1] + _HEADS):
        after = size + groups.most[g, row]
        for copy in range(groups.most[g, row]):
            job, size = groups.jobs[size], size + 1
            job["time"], job["row"], job["after"] = groups.times[row], row, after
            job["forced"] = copy < groups.least[g, row]
    for row in groups.breakpoints:
        if groups.eligible[row, groups.classes[g]]:
            groups.points[points], points = row, points + 1
    relaxation.build_hull(groups.hull, groups.points[:points], groups.times, prices)
    return size, groups.aggregated_jobs if points else 0


@inner
def _role(groups: _Groups, g: int, prices: Floats, head_factor: float, tail: int) -> splits.Role:
    """A role for a machine of this group. ``head_factor`` is 0 if it is to have no head."""
    heads, tails, delta = int(head_factor > 0), int(tail != splits.NO_TAIL), groups.delta
    price = prices[job_rows.BALANCE] * (heads - tails) + prices[job_rows.OPENS] * (tails > heads)
    head = delta * heads, groups.max_heads[g] * heads, head_factor
    return splits.Role(
        tail, price, prices[job_rows.TRANSFER], delta, *head, groups.other_factors[g]
    )


@inner
def _queue_ranges(
    ranges: Records, counts: Counts, first: int, stop: int, fewest: int, most: int
) -> int:
    """Queue the counts ``first`` to ``stop - 1`` that fit, or else the whole range."""
    size = 0
    for k in range(first, min(max(stop, first + 1), first + len(ranges))):
        low, high, guess = fewest, most, 1.0
        if k < stop:
            low, high = max(counts.counts[k], fewest), min(counts.counts[k], most)
            guess = counts.multipliers[k]
        if low <= high:
            entry, size = ranges[size], size + 1
            entry["fewest"], entry["most"] = low, high
            entry["bound"], entry["multiplier"] = np.inf, guess
    return size


@kernel
def _price(
    groups: _Groups,
    table: FactorTable,
    terms: PricingObjective,
    request: _Request,
    space: search.Workspace,
    g: int,
    found: int,
) -> tuple[int, int, bool, int]:
    """Price the groups from g on, for one turn. ``found`` columns have been written so far.

    Returns the next group, the number of columns, whether each search finished, and the work.
    """
    tables, multipliers, path, ranges, backward, columns, written, spent, keeps_all = space
    counts, stop, work, is_complete = request.counts, 0, 0, True
    while g < len(groups.classes) and work < PARAMS.turn_work and (is_complete or not keeps_all):
        least, most, first = groups.least[g], groups.most[g], stop
        while stop < len(counts.groups) and counts.groups[stop] <= g:
            first, stop = first + (counts.groups[stop] < g), stop + 1
        budget = PARAMS.count_work * (stop - first) or request.budget - work * keeps_all
        size, max_aggregated = _set_up(groups, g, terms.prices)
        work += 5 * (size + len(groups.times))
        has_long_job = size > 0 and groups.jobs[0]["time"] * groups.other_factors[g] > terms.target
        jobs, limits = (groups.jobs[:size], groups.hull), (groups.max_explicit[g], max_aggregated)
        start, highest = table.starts[groups.classes[g]], -np.inf
        for heads in range(least[_HEADS], most[_HEADS] + 1):
            for tail in range(least[_TAILS] - 1, most[_TAILS] * (1 + has_long_job)):
                role = _role(groups, g, terms.prices, table.factors[start] * heads, tail)
                at, spent[0], written[0] = start + heads, 0, 0
                factors, sums, falls = table.factors[at:], table.sums[at:], table.decrements[at:]
                sub = relaxation.PricingProblem(
                    terms, role, factors, sums, falls, *jobs, *limits, request.tolerances[g], spent
                )
                room = columns[found : found + request.kept]
                own = search.Workspace(
                    tables, multipliers, path, ranges, backward, room, written, spent, keeps_all
                )
                fewest = max(least[_COUNT], tail + 1)
                waiting = _queue_ranges(ranges, counts, first, stop, fewest, most[_COUNT])
                bound, has_ended = search.price(sub, own, waiting, request.cutoffs[g], budget)
                highest, is_complete = max(highest, bound), is_complete and has_ended
                work += spent[0] + written[0] * columns.shape[1]
                for _ in range(min(written[0], len(room))):
                    request.owners[found], found = g, found + 1
        request.bounds[g], g = highest, g + 1
    return g, found, is_complete, work
