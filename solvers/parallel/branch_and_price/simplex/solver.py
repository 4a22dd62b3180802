"""The linear program, its columns coming and going, and the sifting around the pivots."""

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.parallel.branch_and_price.parameters import PARAMS
from psle_opt.solvers.parallel.branch_and_price.simplex import pivoting
from psle_opt.solvers.parallel.branch_and_price.simplex.pivoting import Basis, SparseColumns

NEGLIGIBLE = 1e-6
"""A value below this may be only rounding error."""

_PROGRESS = 1e-6  # the least fall in the cost that counts as one
_MAX_RESIDUAL = 1e-7  # the error in the rows at which the inverse is computed afresh


class Simplex:
    """Minimises c·x subject to A·x = b and x ≥ 0, where each group's x add up to its size.

    The costs must not be negative. It starts with two artificial columns for each row, +1 and then
    −1, and an empty one for each group, so it needs no first phase. A last empty column is the key
    of the columns that are in no group. Adding columns and changing costs leave the basis
    feasible, and each solve starts from it.

    Parameters
    ----------
    rhs, sizes
        The vector b, which must not be negative, and the size of each group.
    room
        The most columns that will be held besides the artificial ones.
    penalty
        The cost of an artificial column.

    Attributes
    ----------
    width, costs, groups
        The number of columns, and arrays that start with their costs and their groups.
    basis
        The current basis.
    work
        The work done, in units of about a nanosecond. The caller may reset it.
    """

    def __init__(self, rhs: Floats, sizes: Ints, room: int, penalty: float) -> None:
        self._height = height = len(rhs)
        self._rhs, self.width, self.work = np.concatenate((rhs, sizes, [0.0])), 0, 0
        capacity = height + len(self._rhs) + room
        shape, (counts, self.groups) = (capacity, height), np.zeros((2, capacity), np.int64)
        self.costs, self._wide = np.zeros(capacity), np.zeros((3, capacity))
        self._matrix = SparseColumns(
            np.empty(shape, np.uint16), np.empty(shape), counts, self.groups
        )
        self._tall, self._moved = np.zeros((2, len(self._rhs))), np.zeros(2 * height + 1, np.int64)
        self.add(np.vstack((np.eye(height), -np.eye(height))), np.full(2 * height, penalty))
        keys = np.arange(len(sizes) + 1)
        self.add(np.empty((len(keys), 0)), np.where(keys < len(sizes), penalty, 0.0), keys)
        self.basis = self._artificial_basis()

    def add(self, columns: Floats, costs: Floats, groups: Ints | None = None) -> None:
        """Append columns, which are given as the rows of a dense array, and each one's group."""
        new = slice(self.width, self.width + len(columns))
        pivoting.store(self._matrix, self.width, np.ascontiguousarray(columns))
        self.groups[new] = len(self._rhs) - self._height - 1 if groups is None else groups
        self.costs[new], self._wide[0, new], self.width = costs, 0.0, new.stop

    def set_costs(self, first: int, costs: Floats) -> None:
        """Change the costs of the columns from ``first`` on."""
        self.costs[first : self.width] = costs

    def best_from(self, first: int) -> Ints:
        """The columns from ``first`` on: the basic ones, and then by their last reduced cost."""
        reduced = self._wide[0, : self.width].copy()
        reduced[self.basis.columns] = -np.inf
        return first + np.argsort(reduced[first:], kind="stable")

    def keep(self, first: int, kept: Ints) -> None:
        """Replace the columns from ``first`` on by those in ``kept``, which has all basic ones."""
        self.width, places = first + len(kept), np.arange(len(self.costs))
        places[kept] = np.arange(first, self.width)
        self.basis.columns[:] = places[self.basis.columns]
        rows, entries, counts, groups = self._matrix
        used = counts[kept].max(initial=0)
        for array in (rows[:, :used], entries[:, :used], counts, groups, self.costs, self._wide[0]):
            array[first : self.width] = array[kept]

    def products(self, vector: Floats) -> Floats:
        """The product of each column with a vector."""
        out = np.empty(self.width)
        self.work += pivoting.multiply(self._matrix, np.arange(self.width), vector, out)
        return out

    def solve(self, max_pivots: int) -> tuple[float, Floats, int]:
        """Pivot to the optimum, or up to the limit. Returns the cost, the duals and the pivots."""
        every, pivots = np.arange(self.width), 0
        size = PARAMS.sifted_per_row * self._height + PARAMS.spare_columns
        if len(self._rhs) - self._height < PARAMS.sifting_groups or self.width <= size:
            pivots = self._pivot(every, max_pivots)
        else:
            cost, active = np.inf, every[:0]
            while pivots < max_pivots:
                self._pivot(every, 0)  # which computes the reduced costs
                cost, before = self._cost(), cost
                # Without progress the last choice stays in, or the choices could cycle.
                active = self._sifted(
                    size, active[: len(active) * (cost > before * (1 - _PROGRESS))]
                )
                pivots += (more := self._pivot(active, max_pivots - pivots))
                if not more:
                    break
        if not pivoting.residual(self._matrix, self.basis, self._rhs.copy()) < _MAX_RESIDUAL:
            self._invert()
        return self._cost(), self.basis.duals, pivots

    def _cost(self) -> float:
        return float((self.costs[self.basis.columns] * self.basis.values).sum())

    def _pivot(self, active: Ints, most: int) -> int:
        space = pivoting.Workspace(self._wide, self._tall, self._moved)
        pivots, work = pivoting.pivot(self._matrix, self.costs, self.basis, active, space, most)
        self.work += work + PARAMS.simplex_call_work
        return pivots

    def _sifted(self, size: int, kept: Ints) -> Ints:
        """The columns of least reduced cost, those that are basic, ungrouped or kept, and keys."""
        height, columns = self._height, self.basis.columns
        reduced, groups = self._wide[0, : self.width].copy(), self.groups[: self.width]
        is_active = groups == len(columns) - height - 1
        is_active[kept] = True
        reduced[columns] = reduced[is_active] = np.inf
        is_active[reduced.argpartition(size)[:size]] = is_active[columns[:height]] = True
        is_active[columns[height + groups[is_active]]] = True
        return np.flatnonzero(is_active)

    def _invert(self) -> None:
        """Compute the inverse and the values afresh, or start anew if the basis is not feasible."""
        height, (columns, inverse, values, _) = self._height, self.basis
        self.work += height**3 // 2
        rows, entries, counts, groups = self._matrix
        owners, places = np.nonzero(np.arange(height) < counts[columns, None])
        dense, stored = np.zeros((len(columns), height)), (columns[owners], places)
        dense[owners, rows[stored]] = entries[stored]
        keys, sizes, groups = dense[height:], self._rhs[height:], groups[columns[:height]]
        inverse[:] = inverse_of((dense[:height] - keys[groups]).T).T
        left = self._rhs[:height] - np.einsum("g,gi->i", sizes, keys)
        values[:height] = np.einsum("i,ik->k", left, inverse)
        values[height:-1] = (sizes - np.bincount(groups, values[:height], len(sizes)))[:-1]
        if not (np.isfinite(inverse).all() and values.min() > -NEGLIGIBLE):
            self.basis = self._artificial_basis()

    def _artificial_basis(self) -> Basis:
        height, columns = self._height, np.arange(len(self._rhs))
        columns[height:] += height
        return Basis(columns, np.eye(height), self._rhs.copy(), np.zeros(height))


def inverse_of(square: Floats) -> Floats:
    """The inverse of a matrix, which is not finite if there is none.

    LAPACK's threads take a hundred times as long on so small a matrix when the cores are busy.
    """
    both = np.ascontiguousarray(np.hstack((square, np.eye(len(square)))))
    pivoting.eliminate(both, np.empty(both.shape[1]))
    return both[:, len(square) :]
