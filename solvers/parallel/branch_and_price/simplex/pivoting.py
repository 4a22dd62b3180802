"""The compiled part of the simplex method. `solver` drives it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.runtime.jit import inner, kernel

_LEAST_PIVOT = 1e-7
_FEASIBILITY = 1e-10  # how far a value may go below zero, so that a larger pivot can be chosen
_OPTIMALITY = 1e-10  # how far a reduced cost may stay below zero
_NOISE = 1e-15  # smaller entries are dropped before they fill the inverse with slow subnormals


class SparseColumns(NamedTuple):
    """Column j has ``entries[j, k]`` in row ``rows[j, k]``, for each k below ``counts[j]``.

    It is in the group ``groups[j]``. The last group stands for none, and has no row.
    """

    rows: NDArray[Any]
    entries: Floats
    counts: Ints
    groups: Ints


class Basis(NamedTuple):
    """A basis, which has a *place* for each row and then one for each group.

    Attributes
    ----------
    columns, values
        The column at each place, and its value. A group's place holds its key.
    inverse
        The transposed inverse of the matrix of the rows' columns, each less its key.
    duals
        The dual price of each row.
    """

    columns: Ints
    inverse: Floats
    values: Floats
    duals: Floats


class Workspace(NamedTuple):
    """Rows with an entry for each column, rows with one for each place, and a list of places."""

    wide: Floats
    tall: Floats
    moved: Ints


@kernel
def eliminate(both: Floats, lead: Floats) -> None:
    """Gauss–Jordan elimination with partial pivoting. ``lead`` is room for one row."""
    for k in range(len(both)):
        largest = k
        for i in range(k, len(both)):
            largest = i if abs(both[i, k]) > abs(both[largest, k]) else largest
        pivot = both[largest, k]
        for j in range(len(lead)):
            lead[j], both[largest, j] = both[largest, j] / pivot, both[k, j]
        for i in range(len(both)):
            multiple = both[i, k]
            if multiple != 0:
                for j in range(len(lead)):
                    both[i, j] -= multiple * lead[j]
        for j in range(len(lead)):
            both[k, j] = lead[j]


@kernel
def store(matrix: SparseColumns, first: int, dense: Floats) -> None:
    """Make the rows of a dense array the columns from ``first`` on."""
    for j in range(len(dense)):
        count = 0
        for i in range(dense.shape[1]):
            if dense[j, i] != 0:
                matrix.rows[first + j, count], matrix.entries[first + j, count] = i, dense[j, i]
                count += 1
        matrix.counts[first + j] = count


@kernel
def multiply(matrix: SparseColumns, active: Ints, vector: Floats, out: Floats) -> int:
    """Set the active columns' entries of ``out`` to their products with a vector. Returns work."""
    work = 0
    for j in active:
        total = 0.0
        for k in range(matrix.counts[j]):
            total += matrix.entries[j, k] * vector[matrix.rows[j, k]]
        out[j], work = total, work + 8 + matrix.counts[j]
    return work


@kernel
def residual(matrix: SparseColumns, basis: Basis, rhs: Floats) -> float:
    """The sum of the basic solution's errors in all rows and groups. It overwrites ``rhs``."""
    for place in range(len(rhs)):
        j = basis.columns[place]
        rhs[len(basis.duals) + matrix.groups[j]] -= basis.values[place]
        for k in range(matrix.counts[j]):
            rhs[matrix.rows[j, k]] -= matrix.entries[j, k] * basis.values[place]
    total = 0.0
    for place in range(len(rhs) - 1):
        total += abs(rhs[place])
    return total


@inner
def _find_direction(matrix: SparseColumns, basis: Basis, enters: int, space: Workspace) -> int:
    """Set ``tall[0]`` to how fast the value at each place falls as a column enters.

    The places that can change are listed in ``moved``. Returns their number.
    """
    columns, inverse, _, duals = basis
    height, direction, moved = len(duals), space.tall[0], space.moved
    own = height + matrix.groups[enters]
    for k in range(height):
        direction[k], moved[k] = 0.0, k
    for j, sign in ((enters, 1.0), (columns[own], -1.0)):
        for place in range(matrix.counts[j]):
            i, entry = matrix.rows[j, place], sign * matrix.entries[j, place]
            for k in range(height):
                direction[k] += entry * inverse[i, k]
    size, is_listed = height, space.tall[1]
    for k in range(height + 1):
        key = height + matrix.groups[columns[k]] if k < height else own
        if key < len(columns) - 1:
            if not is_listed[key]:
                moved[size], size, is_listed[key], direction[key] = key, size + 1, 1.0, 0.0
            direction[key] += -direction[k] if k < height else 1.0
    for k in range(height, size):
        is_listed[moved[k]] = 0.0
    return size


@inner
def _swap_key(matrix: SparseColumns, basis: Basis, key: int) -> int:
    """Move the key at this place to a row's place, and return that. A key that is alone stays."""
    columns, inverse, values, duals = basis
    height, place = len(duals), key
    for k in range(height):
        if height + matrix.groups[columns[k]] == key:
            place = k if place == key else place
            for i in range(height):
                inverse[i, place] = (0.0 if k == place else inverse[i, place]) - inverse[i, k]
    columns[key], columns[place] = columns[place], columns[key]
    values[key], values[place] = values[place], values[key]
    return place


@kernel
def pivot(
    matrix: SparseColumns, costs: Floats, basis: Basis, active: Ints, space: Workspace, most: int
) -> tuple[int, int]:
    """Pivot a feasible basis towards the least cost. Returns the pivots and the work done.

    Only ``active`` columns may enter. They must include their keys and the rows' basic columns.
    ``wide[0]`` is left with their reduced costs.
    """
    columns, inverse, values, duals = basis
    height, groups, moved = len(duals), matrix.groups, space.moved
    reduced, norms, products = space.wide[0], space.wide[1], space.wide[2]
    direction, inverse_row, keys = space.tall[0], space.tall[1], columns[height:]
    for k in range(height):
        direction[k] = costs[columns[k]] - costs[keys[groups[columns[k]]]]
    for i in range(height):
        dual = 0.0
        for k in range(height):
            dual += inverse[i, k] * direction[k]
        duals[i] = dual
    work = height * height + multiply(matrix, active, duals, products)
    for j in active:
        key = keys[groups[j]]
        reduced[j], norms[j] = costs[j] - products[j] - (costs[key] - products[key]), 1.0
    for pivots in range(most):
        # Devex pricing: the most negative reduced cost, relative to an estimate of the edge's norm.
        enters, score = -1, 0.0
        for j in active:
            if reduced[j] < -_OPTIMALITY and reduced[j] * reduced[j] > score * norms[j]:
                enters, score = j, reduced[j] * reduced[j] / norms[j]
        if enters < 0:
            return pivots, work
        size = _find_direction(matrix, basis, enters, space)
        # Harris's ratio test: the largest pivot among the places that all but limit the step.
        reach, leaves, largest = np.inf, -1, _LEAST_PIVOT
        for k in moved[:size]:
            if direction[k] > _LEAST_PIVOT:
                reach = min(reach, (max(values[k], 0.0) + _FEASIBILITY) / direction[k])
        for k in moved[:size]:
            if direction[k] > largest and values[k] <= reach * direction[k]:
                leaves, largest = k, direction[k]
        gain, norm = reduced[enters], norms[enters]
        work += 3 * len(active) + height * (15 + matrix.counts[enters] // 2)
        if leaves >= 0:  # no cost is negative, so only rounding can make a column look unbounded
            step = max(values[leaves], 0.0) / largest
            for k in moved[:size]:
                values[k] -= step * direction[k]
            if leaves >= height:
                leaves = _swap_key(matrix, basis, leaves)
            if leaves >= height:  # one key takes the place of another, and no dual changes
                for j in active:
                    reduced[j] -= gain * (groups[j] == groups[enters])
            else:
                for i in range(height):
                    multiple = inverse_row[i] = inverse[i, leaves] / largest
                    if abs(multiple) < _NOISE:
                        inverse[i, leaves] = 0.0
                    else:
                        for k in range(height):
                            inverse[i, k] -= multiple * direction[k]
                        inverse[i, leaves] = multiple
                        duals[i] += gain * multiple
                work += height * (10 + height // 4) + multiply(
                    matrix, active, inverse_row, products
                )
                for j in active:
                    entry = products[j] - products[keys[groups[j]]]
                    reduced[j] -= gain * entry
                    norms[j] = max(norms[j], norm * entry * entry)
            values[leaves], columns[leaves] = step, enters
        reduced[enters] = 0.0
    return most, work
