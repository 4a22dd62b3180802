"""The Lagrangian bound of each cardinality on its own, for an instance with few jobs.

A matching of a few dozen jobs takes far less time than the Python around it. So one compiled loop
over all cardinalities is quicker than bisecting their range, though it solves many more duals.
"""

import math

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.runtime.jit import kernel
from psle_opt.solvers.two_machine.bounds.inequalities import first_pair
from psle_opt.solvers.two_machine.bounds.matching import maximise_bound
from psle_opt.solvers.two_machine.bounds.steps import JobSteps
from psle_opt.solvers.two_machine.parameters import PARAMS
from psle_opt.solvers.two_machine.problem import GroupedInstance

_FAR_ABOVE = PARAMS.far_above


@kernel
def bound_each_cardinality(
    problem: GroupedInstance,
    steps: JobSteps,
    fixed: Ints,
    sides: Ints,
    precision: float,
    bounds: Floats,
) -> int:
    """Set ``bounds[split, s]`` for each s that the search takes. Returns the number of matchings.

    ``bounds`` has one row if no job can be split. It is not lowered by the rounding error.
    ``fixed`` and ``sides`` are as for `maximise_bound`, with no job fixed.

    The loop goes from the middle cardinality down, and then up, so that it meets a low bound early.
    A dual that is far above the least so far need not be solved to the end.
    """
    n, middle, matchings, enough = problem.n, (problem.n + 1) // 2, 0, math.inf
    for split in range(len(bounds) - 1, -1, -1):
        t = 0.5
        for i in range(n if split else n + 1 - middle):
            s = (middle - i if i < middle else i + 1) if split else middle + i
            pair, aim = first_pair(problem, s, split, 0.0), (t, enough, precision)
            dual = maximise_bound(problem, steps, (s, s, split), fixed, pair, 0.0, aim, sides)
            bounds[split, s], t, matchings = dual[0], dual[1], matchings + dual[5]
            enough = min(enough, dual[0] * (1.0 + _FAR_ABOVE))
    return matchings
