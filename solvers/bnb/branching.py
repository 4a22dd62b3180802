"""Dividing a lattice's plans in two."""

import numpy as np

from psle_opt.solvers.bnb.lattice import COUNT, GROUP, IS_SPLIT, Lattice, P
from psle_opt.solvers.bnb.paths import Dual
from psle_opt.solvers.bnb.problem import Problem


def halves(problem: Problem, lattice: Lattice, dual: Dual) -> list[Lattice]:
    """Two smaller lattices that share out the paths, or none if there is only one path.

    The division is on the choice that moves the most load: which job is split, or one count.
    """
    links = lattice.links
    group, count = links[:, GROUP], links[:, COUNT]
    groups = len(problem.values)
    low, high = np.full(groups, count.max(initial=0)), np.zeros(groups, count.dtype)
    np.minimum.at(low, group, count)
    np.maximum.at(high, group, count)
    steps = np.diff(problem.values, append=problem.values[-1])
    moved = (high - low).clip(0, 1) * steps * problem.weights[(low + high) // 2]
    g = int(moved.argmax())

    splittable = np.unique(group[lattice.loads[:, P] > 0])
    if len(splittable) > 1:
        g = splittable[np.diff(problem.values[splittable]).argmax()]
        first = links[:, IS_SPLIT] == 0
    elif moved[g] > 0:
        first = count <= (low[g] + high[g]) // 2
    else:
        return []
    return [lattice.only((group != g) | side) for side in (first, ~first)]
