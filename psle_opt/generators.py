"""Seeded families of random job times."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import RandomState

from psle_opt.core.arrays import Ints
from psle_opt.core.errors import InputError
from psle_opt.core.instance import MAX_JOBS, Learning
from psle_opt.core.values import show, whole
from psle_opt.solvers.thesis.dominance import dominance_threshold

_Family = Callable[[RandomState, int, Learning], Ints]


def _uniform(most: int) -> _Family:
    return lambda random, n, _: random.randint(1, most + 1, n, np.int64)


def _heavy_tailed(random: RandomState, n: int, _: Learning) -> Ints:
    return np.minimum(10 * (1 + random.pareto(1.1, n)), 1e9).astype(np.int64)


def _equal(random: RandomState, n: int, _: Learning) -> Ints:
    return np.full(n, random.randint(1, 11), np.int64)


def _near_dominant(random: RandomState, n: int, a: Learning) -> Ints:
    times = _uniform(100)(random, n, a)
    if n > 1:
        job = random.randint(n)
        others = np.delete(times, job)
        time = random.uniform(0.9, 0.99) * dominance_threshold(others, a)
        if time > 2**53:
            raise InputError(f"the curve is too steep for {n:,} near-dominant whole times")
        times[job] = max(math.floor(time), int(others.max()))
    return times


FAMILIES: dict[str, _Family] = {
    "thesis": _uniform(10),
    "uniform": _uniform(100),
    "wide": _uniform(10**6),
    "heavy-tailed": _heavy_tailed,
    "equal": _equal,
    "near-dominant": _near_dominant,
}


def generate(family: str, n: int, seed: int = 0, a: Learning = -1) -> list[int]:
    """Random whole job times. The same arguments always give the same times.

    Parameters
    ----------
    family
        ``thesis``, ``uniform`` and ``wide`` are uniform from 1 to 10, 100 and 10^6.
        ``heavy-tailed`` is Pareto with index 1.1, from 10 to 10^9. ``equal`` repeats one time
        from 1 to 10. ``near-dominant`` is ``uniform`` with one job at 90% to 99% of the time at
        which it would dominate.
    n
        The number of jobs.
    seed
        Which instance of the family and size.
    a
        The learning exponent or curve. Only ``near-dominant`` depends on it.
    """
    if not isinstance(family, str) or family not in FAMILIES:
        raise InputError(f"unknown family {show(family)}; choose from {', '.join(FAMILIES)}")
    n = whole(n, "n", 1, MAX_JOBS)
    # NumPy keeps RandomState's streams fixed across versions, which it does not for Generator.
    random = RandomState([whole(seed, "seed", 0), n])
    times: list[int] = FAMILIES[family](random, n, a).tolist()
    return times
