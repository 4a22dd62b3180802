"""How pricing relaxes the splits: each machine is priced once in each role.

A machine's *role* says whether it starts with a head, and whether it ends with a tail. A split job
counts, with its full price, on the machine of its tail, which *gives away* the work of the head.
The master only asks that all heads together hold what is given away, and not which is whose.

**The tail's job** is taken to be the machine's longest. If it is another, exchanging the two
leaves the head as it is and cannot raise the load, since the last position has the least factor.

**The wait.** A tail waits for its head, so a job of time p with a head of size g ends no sooner
than g·u + (p − g)·v. Here v is the tail's factor, and u the least first factor of another machine.
That must be within the target, which limits g. Aggregated jobs are spared this limit.

The exchange can break that limit, but only if the longest job has p·u above the target. For such
a job there is a further role, in which it runs whole just before the tail. The tail's job is then
taken to be the second longest, by the same exchange. Of its wait, only this is kept: the head and
a tail of the least size must fit within the target.
"""

from typing import NamedTuple

from psle_opt.solvers.runtime.jit import helper

NO_TAIL, LONGEST, SECOND_LONGEST = -1, 0, 1


class Role(NamedTuple):
    """A machine's part in a chain of splits.

    Attributes
    ----------
    tail
        How many of its jobs are longer than the tail's job, or `NO_TAIL`.
    price, transfer_price
        What the role is worth to the master, and what a unit of work in a head is worth.
    delta
        The least part of a split job.
    least_head, max_head, head_factor
        The limits on its own head and that head's learning factor, or zeros if it has no head.
    other_factor
        The least learning factor of another machine's first position.
    """

    tail: int
    price: float
    transfer_price: float
    delta: float
    least_head: float
    max_head: float
    head_factor: float
    other_factor: float


@helper
def position(role: Role, count: int, t: int) -> int:
    """Where the job runs that has t longer ones, on a machine with this count of jobs."""
    return count - 1 - (1 - t if role.tail == SECOND_LONGEST and t < 2 else t)


@helper
def given_limits(role: Role, p: float, t: int, factor: float, target: float) -> tuple[float, float]:
    """The least and most that a job of time p, with t longer ones, gives away at this factor.

    The least is the greater of the two if the role has no use for the job there.
    """
    if t != role.tail:
        return (1.0 if t < role.tail and p * role.other_factor <= target else 0.0), 0.0
    least, most = role.delta, p - role.delta
    if role.tail == LONGEST:
        spare, rate = target - p * factor, role.other_factor - factor
        if rate > 0:
            most = min(most, spare / rate)
        elif rate < 0:
            least = max(least, spare / rate)
        elif spare < 0:
            return 1.0, 0.0
    else:
        most = min(most, (target - role.delta * factor) / role.other_factor)
    return least, most


@helper
def best_given(role: Role, cost: float, least: float, most: float) -> float:
    """The best amount to give away, where a unit of work in the tail has this cost."""
    return most if cost > role.transfer_price else least


@helper
def best_head(role: Role, multiplier: float) -> float:
    """The best size for the machine's own head, under this multiplier on its load."""
    return role.max_head if role.transfer_price > multiplier * role.head_factor else role.least_head
