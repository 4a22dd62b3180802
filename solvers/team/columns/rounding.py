"""From a fractional solution of the master to a plan."""

from collections.abc import Sequence

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.jit import kernel
from psle_opt.solvers.team.columns.groups import Group, Mix
from psle_opt.solvers.team.columns.pricing import COUNT, EXTRAS, MULTIPLIER
from psle_opt.solvers.team.columns.rows import Rows
from psle_opt.solvers.team.columns.shop import Shop


def rounded(shop: Shop, rows: Rows, groups: Sequence[Group], mix: Mix) -> tuple[Ints, Floats]:
    """Each sorted job's machine. A group's machines share its columns in the order of count."""
    size = len(rows.times)
    use = np.zeros((shop.m, size + EXTRAS))
    for index, group in enumerate(groups):
        own = np.flatnonzero(mix.groups == index)
        own = own[np.argsort(mix.columns[own, COUNT], kind="stable")]
        ends, cuts = np.cumsum(mix.shares[own]), np.arange(group.size)[:, None]
        parts = np.minimum(ends, cuts + 1) - np.maximum(ends - mix.shares[own], cuts)
        first = sum(earlier.size for earlier in groups[:index] if earlier.kind == group.kind)
        machines = np.flatnonzero(shop.kind_of == group.kind)[first : first + group.size]
        use[machines] = np.einsum("mc,cr->mr", np.maximum(parts, 0), mix.columns[own])
    shares = (use.T[:size] + 1e-12) * rows.allowed[:, shop.kind_of]
    shares = np.ascontiguousarray(shares / shares.sum(axis=1, keepdims=True))
    machine_of = np.empty(len(rows.lower), np.int64)
    _deal(shares, rows.lower, rows.upper, np.zeros(shop.m), machine_of)
    return machine_of, use[:, MULTIPLIER]


@kernel
def _deal(shares: Floats, lower: Ints, upper: Floats, owed: Floats, machine_of: Ints) -> None:
    """Give each job, from the longest down, to the machine that is furthest behind its share."""
    for job in range(len(lower) - 1, -1, -1):
        row, part = lower[job], upper[job]
        next_row, best, most = row + (part > 0), 0, -np.inf
        for machine in range(len(owed)):
            share = (1 - part) * shares[row, machine] + part * shares[next_row, machine]
            owed[machine] += share
            if share > 0 and owed[machine] > most:
                best, most = machine, owed[machine]
        owed[best] -= 1
        machine_of[job] = best
