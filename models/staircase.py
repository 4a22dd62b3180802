"""The staircase: which level sits at which position, stated cumulatively.

The MILP and the CP-SAT model share these binary variables, and each times them in its own way.
"""

from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psle_opt.models.data import Plan
from psle_opt.models.formulation import Formulation, Solution, Term, count_set


class Staircase:
    """Binary variables for the plans of a formulation's cases.

    Levels count from 1, and the head counts as level 0. A variable whose value is the same in all
    of the cases is the constant 0 or 1.

    Attributes
    ----------
    z
        ``z[case]``: the plan falls in this case.
    k
        ``k[v]``: a job of level at most v is split.
    y
        ``y[m][v][r]``: position r + 1 of machine m + 1 holds a whole job or head up to level v.
    """

    def __init__(self, formulation: Formulation) -> None:
        self._model = model = formulation
        self._n, self._jobs = model.data.instance.n, model.data.jobs_up_to.tolist()
        only = len(model.cases) == 1
        self.z = {case: 1 if only else model.flag(f"z_{case.label}") for case in model.cases}
        self.k = self._split_flags()
        self.y = [self._position_flags(machine) for machine in (0, 1)]
        self._one_case_holds()
        self._flags_accumulate()
        self._shortest_first_without_holes()
        self._every_job_is_placed()

    @property
    def split(self) -> Term:
        """1 if a job is split."""
        return self.k[-1]

    def _split_flags(self) -> list[Term]:
        model = self._model
        kinds = {case.split for case in model.cases}
        if kinds == {False}:
            return [0] * len(self._jobs)
        allowed = enumerate(model.data.splittable[:-1], 1)
        lower = [model.flag(f"k_{v}") if is_allowed else 0 for v, is_allowed in allowed]
        return [0, *lower, 1 if kinds == {True} else model.flag("split")]

    def _position_flags(self, machine: int) -> list[list[Term]]:
        filled = [case.filled(self._n)[machine] for case in self._model.cases]
        fewest, most = min(filled), max(filled)
        head = self.split if machine == 1 else 0

        def cell(v: int, r: int) -> Term:
            if r == 1 and (v == 0 or (type(head) is int and head == 1)):
                return head
            if v == 0 or r > self._jobs[v] + machine:  # too few short jobs to get this far
                return 0
            if r <= fewest - (self._n - self._jobs[v]):  # too few long jobs to start this early
                return 1
            return self._model.flag(f"y_{machine + 1}_{v}_{r}")

        return [[cell(v, r) for r in range(1, most + 1)] for v in range(len(self._jobs))]

    def _one_case_holds(self) -> None:
        """Σ z = 1, split = Σ z over the split cases, and the case says where each machine ends.

        y[m, V, r] − y[m, V, r + 1] = Σ z over the cases that fill r positions of machine m.
        """
        model = self._model
        model.require(model.total(self.z.values()) == 1)
        model.require(self.split == model.total(z for case, z in self.z.items() if case.split))
        for machine, y in enumerate(self.y):
            for r, (here, after) in enumerate(pairwise([*y[-1], 0]), 1):
                ending = (z for case, z in self.z.items() if case.filled(self._n)[machine] == r)
                model.require(here - after == model.total(ending))

    def _flags_accumulate(self) -> None:
        """k[v − 1] ≤ k[v] and y[m, v − 1, r] ≤ y[m, v, r]."""
        for column in chain([self.k], *(zip(*y, strict=True) for y in self.y)):
            for lower, higher in pairwise(column):
                self._implies(lower, higher)

    def _shortest_first_without_holes(self) -> None:
        """y[m, v, r + 1] ≤ y[m, v, r]: the pieces up to any level come first on their machine."""
        for row in chain(*self.y):
            for earlier, later in pairwise(row):
                self._implies(later, earlier)

    def _every_job_is_placed(self) -> None:
        """Σ_r y[1, v, r] + Σ_r y[2, v, r] + k[v] − split = N_v."""
        model = self._model
        for v in range(1, len(self._jobs) - 1):
            placed = model.total(chain(self.y[0][v], self.y[1][v], [self.k[v]]))
            model.require(placed - self.split == self._jobs[v])

    def _implies(self, premise: Term, conclusion: Term) -> None:
        vacuous = type(premise) is int and premise == 0
        certain = type(conclusion) is int and conclusion == 1
        if not (vacuous or certain):
            self._model.require(premise <= conclusion)

    def load(self, machine: int, costs: NDArray[Any]) -> Term:
        """Σ costs[v, r] over the whole jobs of a machine. ``costs`` may cover fewer positions."""
        cells = chain.from_iterable(row[: costs.shape[1]] for row in self.y[machine])
        return self._model.dot(_telescoped(costs), cells)

    def of_split_job(self, costs: NDArray[Any]) -> Term:
        """``costs[v]`` at the split job's level, or 0 if no job is split."""
        return self._model.dot(_telescoped(costs), self.k)

    def whole_jobs(self, machine: int, v: int) -> Term:
        """The number of whole jobs of level v on a machine."""
        y, total = self.y[machine], self._model.total
        return total(y[v]) - total(y[v - 1])

    def read(self, solution: Solution) -> Plan:
        """The plan that a solution states."""
        counts = np.diff([count_set(solution, row) for row in self.y[0]])
        levels_from_split = count_set(solution, self.k)
        level = len(counts) - levels_from_split if levels_from_split else None
        return self._model.data.plan(counts, level)


def _telescoped(costs: NDArray[Any]) -> NDArray[Any]:
    """Coefficients for cumulative flags, from Σ c_v·(f_v − f_(v−1)) = Σ (c_v − c_(v+1))·f_v."""
    return -np.diff(costs, axis=0, prepend=0, append=0)
