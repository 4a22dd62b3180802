"""The baseline MILP: the plain position-indexed model, kept for comparison."""

from itertools import chain, pairwise

import numpy as np

from psle_opt.core.errors import InputError
from psle_opt.models.data import Plan
from psle_opt.models.formulation import Solution, count_set
from psle_opt.models.milp import PulpFormulation


class BaselineMilp(PulpFormulation):
    """One binary per level, machine and position, and one tail amount per position.

    Attributes
    ----------
    x
        ``x[m][r][v]``: position r + 1 of machine m + 1 holds a whole job of level v + 1.
    k
        ``k[v]``: a job of level v + 1 is split.
    z
        ``z[r]``: the tail is at position r + 1.
    """

    def place_jobs(self) -> None:
        """Model the plan, and define the loads, the parts and ``split``."""
        data, n = self.data, self.data.instance.n
        if data.times[-1] > 1000 * data.scale:
            raise InputError(
                "the baseline formulation is numerically unsafe when the longest job's base time "
                "is over 1,000 makespans; use the default formulation"
            )
        levels, positions = range(1, len(data.times) + 1), range(1, n + 1)
        self.x = [
            [[self.flag(f"x_{m}_{v}_{r}") for v in levels] for r in positions] for m in (1, 2)
        ]
        self.k = [self.flag(f"k_{v}") if data.splittable[v - 1] else 0 for v in levels]
        self.z = [self.flag(f"z_{r}") for r in positions]
        self.split = self.total(self.z)
        durations = data.durations(n).T / self.unit
        self.load1, self.load2 = (self.dot(durations, chain(*x)) for x in self.x)
        self._every_job_is_placed()
        self._positions_fill_without_holes()
        self._shortest_first()
        self._parts_make_up_the_split_job()

    def _every_job_is_placed(self) -> None:
        """Σ_(m, r) x[m, r, v] + k[v] = n_v, and Σ k = Σ z ≤ 1."""
        for v, jobs in enumerate(np.diff(self.data.jobs_up_to).tolist()):
            self.require(self.total(slot[v] for slot in chain(*self.x)) + self.k[v] == jobs)
        self.require(self.split == self.total(self.k))
        self.require(self.split <= 1)

    def _positions_fill_without_holes(self) -> None:
        """With f[m, r] = Σ_v x[m, r, v]: f[1, r] + z[r] ≤ f[1, r − 1] and f[2, r] ≤ f[2, r − 1].

        Here f[m, 0] = 1, and f[2, 1] includes the head.
        """
        first, second = ([self.total(slot) for slot in x] for x in self.x)
        second[0] = second[0] + self.split
        for (before, here), tail in zip(pairwise([1, *first]), self.z, strict=True):
            self.require(here + tail <= before)
        for before, here in pairwise([1, *second]):
            self.require(here <= before)

    def _shortest_first(self) -> None:
        """Σ_v v·x[m, r, v] ≤ Σ_v v·x[m, r + 1, v] + V·(1 − f[m, r + 1])."""
        top = len(self.k)
        levels = np.arange(1, top + 1)
        for x in self.x:
            for here, after in pairwise(x):
                self.require(self.dot(levels, here) <= self.dot(levels - top, after) + top)

    def _parts_make_up_the_split_job(self) -> None:
        """The head and Σ t[r] make p_k, with t[r] ≤ p_max·z[r]. The tail takes Σ w_r·t[r]."""
        data = self.data
        times = data.times / self.unit
        longest = float(times[-1])
        amounts = [self.continuous(f"t_{r}", longest) for r in range(1, len(self.z) + 1)]
        for amount, z in zip(amounts, self.z, strict=True):
            self.require(amount <= longest * z)
        self.head = self.continuous("head", self.horizon)
        self.tail = self.dot(data.instance.weights[:-1], amounts)
        self.require(self.head + self.total(amounts) == self.dot(times, self.k))
        least, most = self.head_limits(min(map(data.grid, self.cases)) / 2)
        self.require(self.head >= self.dot(least, self.k))
        self.require(self.head <= self.dot(most, self.k))

    def read(self, solution: Solution) -> Plan:
        """The plan that a solution states."""
        counts = np.array([count_set(solution, level) for level in zip(*self.x[0], strict=True)])
        chosen = (v for v, k in enumerate(self.k) if count_set(solution, [k]))
        return self.data.plan(counts, next(chosen, None))
