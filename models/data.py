"""An instance as the formulations see it: distinct times, cases and plans."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.core.errors import InputError
from psle_opt.core.instance import Instance

MAX_JOBS = 200
"""The most jobs that a model is built for. Its size grows with the square of their number."""


class Case(NamedTuple):
    """How many whole jobs M1 has, and whether a job is split. The tail's position is on_m1 + 1."""

    on_m1: int
    split: bool

    @property
    def label(self) -> str:
        """The case as part of a variable's name."""
        return f"{'split' if self.split else 'whole'}_{self.on_m1}"

    def filled(self, n: int) -> tuple[int, int]:
        """How many positions of M1 and of M2 hold a whole job or the head."""
        return self.on_m1, n - self.on_m1


class Plan(NamedTuple):
    """What a solver proposes, over the sorted times: M1's whole jobs and the split job."""

    on_m1: Flags
    rank: int | None


@dataclass(frozen=True)
class ModelData:
    """The numbers that every formulation needs. A *level* is one distinct time.

    An ``extensible`` model may get side constraints, so it must keep every schedule: the mirror
    images and the very long ones too.
    """

    instance: Instance
    extensible: bool = False

    @cached_property
    def times(self) -> Floats:
        """The time of each level, shortest first."""
        return np.unique(self.instance.times)

    @cached_property
    def jobs_up_to(self) -> Ints:
        """N_v, the number of jobs on the v lowest levels, from N_0 = 0."""
        return np.append(0, np.searchsorted(self.instance.sorted_times, self.times, side="right"))

    @cached_property
    def scale(self) -> float:
        """S, the makespan with every job on one machine. The optimum lies in [S/2, S]."""
        return float(self.instance.sorted_times @ self.instance.weights[:-1])

    @cached_property
    def horizon(self) -> float:
        """A makespan that no schedule of interest reaches."""
        if not self.extensible:
            return 1.001 * self.scale
        longest_first = self.instance.sorted_times[::-1]
        return float(longest_first @ self.instance.weights[:-1] + longest_first[0])

    def capped(self, durations: Floats) -> Floats:
        """Cut durations down to four horizons, which rules a placement out just as well."""
        return np.minimum(durations, 4 * self.horizon)

    def durations(self, positions: int) -> Floats:
        """The capped p_v·w_r, by level and position."""
        return self.capped(np.outer(self.times, self.instance.weights[:positions]))

    @cached_property
    def splittable(self) -> Flags:
        """The levels whose jobs are long enough to split."""
        return self.times >= 2 * self.instance.delta

    @cached_property
    def cases(self) -> list[Case]:
        """Every case: the split ones by rising count, then the unsplit ones."""
        n = self.instance.n
        first = 0 if self.instance.min_part else 1  # the thesis rule needs 0 < head <= A
        split = range(first, n) if self.splittable.any() else ()
        unsplit = range(n + 1 if self.extensible else n // 2 + 1)
        return [Case(count, True) for count in split] + [Case(count, False) for count in unsplit]

    def floor(self, case: Case) -> float:
        """A plain bound on a case: half its least work, or a machine full of the shortest jobs."""
        weights, times = self.instance.weights, self.instance.sorted_times
        first = weights[: case.on_m1]
        second = weights[int(case.split) : len(times) - case.on_m1]
        tail = weights[case.on_m1 : case.on_m1 + case.split]
        work = times[::-1] @ np.sort(np.concatenate((first, second, tail)))
        return float(max(work / 2, times[: len(first)] @ first, times[: len(second)] @ second))

    def grid(self, case: Case) -> float:
        """A number g of which every p·w in the case is a multiple, or 0 if none is known.

        A strict inequality between sums of such terms holds by at least g.
        """
        last = max(case.on_m1 + 1, self.instance.n - case.on_m1)
        return self._grids[last - 1] if last <= len(self._grids) else 0.0

    @cached_property
    def _grids(self) -> list[float]:
        instance = self.instance
        if self.times[0] < 1e-5 * self.scale:  # float noise could pass for a head of such a job
            return []
        *_, step = accumulate(map(instance.exact_time, range(instance.n)), _gcd)
        weights = []
        for position in range(1, instance.n + 1):
            try:
                weights.append(instance.curve.exact_weight(position))
            except InputError:
                break
        return [float(step * weight) for weight in accumulate(weights, _gcd)]

    def plan(self, counts: Ints, split_level: int | None) -> Plan:
        """The plan with ``counts[v]`` whole jobs of level v on M1."""
        starts, sizes = self.jobs_up_to[:-1], np.diff(self.jobs_up_to)
        on_m1 = np.arange(self.instance.n) < np.repeat(starts + counts, sizes)
        if split_level is None:
            return Plan(on_m1, None)
        return Plan(on_m1, int(starts[split_level] + counts[split_level]))


def _gcd(one: Fraction, other: Fraction) -> Fraction:
    numerator = math.gcd(one.numerator, other.numerator)
    return Fraction(numerator, math.lcm(one.denominator, other.denominator))
