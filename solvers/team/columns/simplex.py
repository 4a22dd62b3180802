"""A dense primal simplex for the master, which is small and re-solved thousands of times.

No bound rests on it: it only proposes prices.
"""

from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.jit import kernel

LEAST_PIVOT = 1e-7
SLACK = 1e-10  # how far a value may go below zero so that a larger pivot can be chosen
LEAST_GAIN = 1e-10


class Basis(NamedTuple):
    """The basic columns, the transposed inverse of their matrix, their values, and the duals."""

    columns: Ints
    inverse: Floats
    values: Floats
    duals: Floats


@kernel
def combine(matrix: Floats, factors: Floats, out: Floats) -> None:
    """Set ``out`` to the sum of the matrix's rows times their factors, as far as it reaches."""
    for j in range(len(out)):
        out[j] = 0.0
    for i in range(len(factors)):
        factor = factors[i]
        if factor != 0:
            for j in range(len(out)):
                out[j] += factor * matrix[i, j]


@kernel
def optimise(
    matrix: Floats, costs: Floats, basis: Basis, wide: Floats, tall: Floats, most_pivots: int
) -> int:
    """Pivot a feasible basis to the least cost, by Devex pricing. Returns the number of pivots.

    ``wide`` and ``tall`` are three rows of scratch each. wide[0] is left with the reduced costs.
    """
    columns, inverse, values, duals = basis
    height, width = len(columns), len(costs)
    reduced, norms, pivot_row = wide[0], wide[1], wide[2]
    entering, direction, inverse_row = tall[0], tall[1], tall[2]
    for i in range(height):
        dual = 0.0
        for k in range(height):
            dual += inverse[i, k] * costs[columns[k]]
        duals[i] = dual
    combine(matrix, duals, reduced)
    for j in range(width):
        reduced[j], norms[j] = costs[j] - reduced[j], 1.0
    for pivots in range(most_pivots):
        enters, score = -1, 0.0
        for j in range(width):
            if reduced[j] < -LEAST_GAIN and reduced[j] * reduced[j] > score * norms[j]:
                enters, score = j, reduced[j] * reduced[j] / norms[j]
        if enters < 0:
            return pivots
        for i in range(height):
            entering[i] = matrix[i, enters]
        combine(inverse, entering, direction)
        reach, leaves, pivot = np.inf, -1, LEAST_PIVOT
        for k in range(height):
            if direction[k] > LEAST_PIVOT:
                reach = min(reach, (max(values[k], 0.0) + SLACK) / direction[k])
        for k in range(height):
            if direction[k] > pivot and values[k] <= reach * direction[k]:
                leaves, pivot = k, direction[k]
        gain = reduced[enters]
        if leaves >= 0:
            step = max(values[leaves], 0.0) / pivot
            for i in range(height):
                values[i] -= step * direction[i]
                factor = inverse_row[i] = inverse[i, leaves] / pivot
                if factor != 0:
                    for k in range(height):
                        inverse[i, k] -= factor * direction[k]
                    inverse[i, leaves] = factor
                    duals[i] += gain * factor
            combine(matrix, inverse_row, pivot_row)
            norm = norms[enters]
            for j in range(width):
                reduced[j] -= gain * pivot_row[j]
                norms[j] = max(norms[j], norm * pivot_row[j] * pivot_row[j])
            values[leaves], columns[leaves] = step, enters
        reduced[enters] = 0.0
    return most_pivots
