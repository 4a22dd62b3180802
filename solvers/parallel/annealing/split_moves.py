"""The moves that change which machines a split links, or how large its head is."""

from psle_opt.solvers.common.randomness import uniform
from psle_opt.solvers.general.sorted_instance import NONE, ZERO, SideConstraints, SortedInstance
from psle_opt.solvers.parallel.annealing.parameters import PARAMS
from psle_opt.solvers.parallel.annealing.sequences import (
    closes_cycle,
    last_job,
    load_of,
    trade,
)
from psle_opt.solvers.parallel.annealing.walk import SIGMA, Walk, accepts
from psle_opt.solvers.runtime.jit import inner


@inner
def change_split(problem: SortedInstance, side: SideConstraints, walk: Walk, a: int) -> int:
    """Try to split the last job of machine a, or to resize or undo its split.

    Returns the effort, as a number of jobs that `_exchange` could have recomputed with it.
    """
    current, head_to, head_from = walk.current, walk.current.head_to, walk.current.head_from
    if current.size[a] == 0 or (problem.heads_on_m2 and a != 0):
        return 0
    old_to, least = head_to[a], walk.least_part
    b = int(uniform(walk.integers) * len(head_to)) if old_to == NONE else old_to
    old_from, old_head, old_load = head_from[b], current.head[b], current.load[b]
    most = problem.times[last_job(current, a)] - least
    if old_to == NONE:
        if old_from != NONE or current.size[b] >= side.limits[b]:
            return 0
        head_to[a] = b
        if closes_cycle(current, a):
            head_to[a] = NONE
            return 0
        head_from[b] = a
        current.head[b] = least + (most - least) * max(0.0, 2 * uniform(walk.integers) - 1)
    elif uniform(walk.integers) < PARAMS.unsplit_share:
        head_to[a], head_from[b], current.head[b] = NONE, NONE, 0.0
    else:
        reach = 4 * walk.reals[SIGMA] / problem.factors[problem.type_of[b], 0]
        current.head[b] = min(max(old_head + reach * (uniform(walk.integers) - 0.5), least), most)
    shifted: int = current.size[b] if head_from[b] != old_from else 0
    if shifted:
        current.load[b] = load_of(problem, current, b, ZERO, shifted)
    if not accepts(problem, side, walk, a, b):
        head_to[a], head_from[b] = old_to, old_from
        current.head[b], current.load[b] = old_head, old_load
    return shifted // 4


@inner
def try_trade(problem: SortedInstance, side: SideConstraints, walk: Walk, a: int) -> int:
    """Try to exchange the heads of two machines, or all their pieces. Returns the effort.

    One of the two is machine a, or the machine with the head that a's tail waits for.
    """
    current, b = walk.current, int(uniform(walk.integers) * len(walk.ends))
    if current.head_to[a] != NONE and uniform(walk.integers) < 0.5:
        a = current.head_to[a]
    has_head = current.head_from[a] != NONE or current.head_from[b] != NONE
    is_alike = problem.type_of[a] == problem.type_of[b]
    with_jobs = not is_alike and (not has_head or uniform(walk.integers) < 0.5)
    if a == b or not (has_head or with_jobs) or (has_head and problem.heads_on_m2):
        return 0
    loads, size = (current.load[a], current.load[b]), current.size[a] + current.size[b]
    for turn in range(2):  # the second turn undoes the first
        trade(current, a, b, with_jobs)
        is_feasible = turn == 0
        for i in (a, b):
            is_feasible &= current.size[i] + (current.head_from[i] != NONE) <= side.limits[i]
            is_feasible &= not closes_cycle(current, i)
            for place in range(current.start[i], current.start[i] + current.size[i] * is_feasible):
                is_feasible &= side.eligible[side.eligibility[current.jobs[place]], i]
            if is_feasible:
                current.load[i] = load_of(problem, current, i, ZERO, current.size[i])
        if is_feasible and accepts(problem, side, walk, a, b):
            return int(size // 2)
    current.load[a], current.load[b] = loads
    return int(size // 2)
