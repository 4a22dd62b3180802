"""Rounding a fractional solution of the master to a plan.

The solution gives each machine a share of each row. The jobs are then assigned from the longest
down, each to the machine that is furthest behind its share so far, so that rounding errors cancel
among jobs of about the same time. An integer solution on explicit jobs comes out as it is.
"""

from itertools import islice

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.general.plans import TeamPlan
from psle_opt.solvers.general.sorted_instance import NONE
from psle_opt.solvers.parallel.branch_and_price.job_rows import (
    COUNT,
    EXTRAS,
    GIVEN,
    HEADS,
    MULTIPLIER,
    TAILS,
    TRANSFER,
    JobRows,
)
from psle_opt.solvers.parallel.branch_and_price.master import MachineGroup, MasterSolution
from psle_opt.solvers.parallel.branch_and_price.parameters import PARAMS
from psle_opt.solvers.parallel.branch_and_price.scaled_instance import ScaledInstance
from psle_opt.solvers.parallel.branch_and_price.simplex.solver import inverse_of
from psle_opt.solvers.runtime.jit import kernel


def round_solution(
    scaled: ScaledInstance, rows: JobRows, groups: list[MachineGroup], solution: MasterSolution
) -> tuple[TeamPlan, Floats]:
    """A plan, and each machine's multiplier.

    A group's machines share out its columns in the order of their longest explicit jobs, their
    roles and their counts, so that the columns of one machine are alike.
    """
    (columns, owners, values, exchanges), size = solution, len(rows.times)
    use = np.zeros((scaled.m, size + EXTRAS))
    longest = (
        np.column_stack((columns[:, : rows.explicit], np.ones(len(columns))))
        .astype(bool)
        .argmax(axis=1)
    )
    order = np.lexsort((columns[:, COUNT], columns[:, HEADS], columns[:, TAILS], longest, owners))
    free = [iter(np.flatnonzero(scaled.class_of == k).tolist()) for k in range(len(scaled.sizes))]
    shared = np.split(order, owners[order].searchsorted(np.arange(1, len(groups))))
    for (k, count, _, _), own in zip(groups, shared, strict=True):
        ends, cuts = np.cumsum(values[own]), np.arange(count)[:, None]
        parts = np.minimum(ends, cuts + 1) - np.maximum(ends - values[own], cuts)
        use[list(islice(free[k], count))] = np.einsum(
            "mc,cr->mr", np.maximum(parts, 0), columns[own]
        )
    positions = use.T[:size]
    if exchanges is not None and exchanges.any():  # follow the exchanges to where they end
        reach = inverse_of(np.eye(size) - exchanges)
        positions = np.maximum(np.einsum("rs,rm->sm", reach, positions), 0)
    shares = (positions + 1e-12) * rows.eligible[:, scaled.class_of]
    shares = np.ascontiguousarray(shares / shares.sum(axis=1, keepdims=True))
    machine = np.empty(len(scaled.times), np.int64)
    _apportion(scaled.times, rows.row_of, rows.upper, shares, np.zeros((2, scaled.m)), machine)
    plan = TeamPlan.unsplit(machine, scaled.m)
    if scaled.delta is not None:
        _link(scaled.times, scaled.delta, use, plan)
    return plan, use[:, MULTIPLIER]


def _link(times: Floats, delta: float, use: Floats, plan: TeamPlan) -> None:
    """Split the longest job of each machine that mostly has a tail, from the largest head down.

    The head goes to the machine that takes on most, of those that mostly have a head, have none
    yet, and would close no cycle.
    """
    longest, first_of = (
        np.full(len(use), NONE),
        np.arange(len(use)),
    )  # the first of each one's chain
    np.maximum.at(longest, plan.machine, np.arange(len(times)))
    count = round(use[:, TAILS].sum())
    tails, heads = (
        np.argsort(-use[:, role].round(3), kind="stable")[:count] for role in (TAILS, HEADS)
    )
    taken = (use[heads, TRANSFER] + use[heads, GIVEN]).round(9)
    waiting = heads[np.lexsort((~np.isin(heads, tails), -taken))].tolist()
    for i in tails[np.lexsort((~np.isin(tails, heads), -use[tails, GIVEN].round(9)))].tolist():
        other = next((each for each in waiting if each != first_of[i]), None)
        if other is not None and longest[i] != NONE and times[longest[i]] >= 2 * delta:
            plan.head[other], first_of[first_of == other] = longest[i], first_of[i]
            waiting.remove(other)


@kernel
def _apportion(
    times: Floats, row_of: Ints, upper: Floats, shares: Floats, scratch: Floats, machine: Ints
) -> None:
    """Set each job's ``machine``, where machine i should get ``shares[r, i]`` of row r.

    Among very many jobs, those of nearly the same time are assigned as one batch.
    """
    owed, due, m = scratch[0], scratch[1], shares.shape[1]  # in all, and from this batch
    stop, backwards = len(times), False
    while stop:
        start, row, part = stop - 1, row_of[stop - 1], upper[stop - 1]
        while stop - start < len(times) // PARAMS.batches and start and row_of[start - 1] == row:
            if times[start - 1] < times[stop - 1] * (1 - PARAMS.batch_width):
                break
            start -= 1
            part += upper[start]
        for i in range(m):
            due[i] = (stop - start - part) * shares[row, i] + part * shares[row + (part > 0), i]
            owed[i] += due[i]
        while stop > start:
            most = -np.inf
            for i in range(m):
                most = max(most, owed[i] if due[i] > 0 else -np.inf)
            enough = min(most - PARAMS.batch_slack * (stop - start > 1), 1.0)
            backwards = not backwards
            for turn in range(m):
                i = m - 1 - turn if backwards else turn
                if due[i] > 0 and owed[i] >= enough:
                    for _ in range(min(max(int(owed[i]), 1), stop - start)):
                        stop -= 1
                        machine[stop], owed[i] = i, owed[i] - 1
