"""The staircase MILP, in PuLP, with a continuous head."""

import math
from abc import abstractmethod
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from psle_opt.core.arrays import Floats
from psle_opt.core.rules import EMPTY_HEAD
from psle_opt.models.data import Case, Plan
from psle_opt.models.formulation import Formulation, Solution, Term
from psle_opt.models.staircase import Staircase

NEGLIGIBLE = 1e-2
"""In model units, a least head that solvers' tolerances would swallow anyway."""


class PulpFormulation(Formulation):
    """A formulation in PuLP: the split rules, over terms that a subclass defines.

    Attributes
    ----------
    load1, load2
        A and B, the time that the whole jobs take on M1 and on M2.
    head, tail
        The durations of the two parts of the split job.
    split
        1 if a job is split.
    """

    load1: Term
    load2: Term
    head: Term
    tail: Term
    split: Term

    def build(self) -> None:
        """Create the variables, the constraints and the objective."""
        # Solvers' tolerances are absolute, so makespans are brought into the thousands.
        typical = max(self.data.scale, self.data.horizon / 1000)
        self.unit = 10.0 ** (math.floor(math.log10(typical)) - 3)
        self.horizon = self.data.horizon / self.unit
        self.problem = pulp.LpProblem("psle", pulp.LpMinimize)
        self.makespan = self.continuous("makespan", self.horizon)
        self.problem += self.unit * self.makespan
        self.place_jobs()
        self._machines_end_in_time()
        if not any(case.split for case in self.cases):
            return
        if self.data.instance.min_part is None:
            self._split_is_balanced()
            self._parts_do_not_overlap()
        else:
            self._tail_waits_for_head()

    @abstractmethod
    def place_jobs(self) -> None:
        """Model the plan, and define the loads, the parts and ``split``."""

    def _machines_end_in_time(self) -> None:
        """C ≥ A + tail and C ≥ B + head."""
        self.require(self.makespan >= self.load1 + self.tail)
        self.require(self.makespan >= self.load2 + self.head)

    def _split_is_balanced(self) -> None:
        """C ≤ A + tail + H·(1 − split) and C ≤ B + head + H·(1 − split)."""
        slack = self.horizon * (1 - self.split)
        self.require(self.makespan <= self.load1 + self.tail + slack)
        self.require(self.makespan <= self.load2 + self.head + slack)

    def _parts_do_not_overlap(self) -> None:
        """The head is at most A."""
        self.require(self.head <= self.load1)

    def _tail_waits_for_head(self) -> None:
        """C ≥ head + tail."""
        self.require(self.makespan >= self.head + self.tail)

    def head_limits(self, grid: float) -> tuple[Floats, Floats]:
        """The least and the greatest head of a job of each level, in model units.

        Under the thesis rule, each part is known to be at least ``grid``.
        """
        data, delta = self.data, self.data.instance.delta
        least = np.maximum(delta or grid, data.times * (0.0 if delta else EMPTY_HEAD))
        most = np.maximum(data.times - (delta or grid), 0.0)
        least[least < NEGLIGIBLE * self.unit] = 0.0
        return data.capped(least) / self.unit, data.capped(most) / self.unit

    def continuous(self, name: str, most: float) -> Term:
        """A new variable from 0 to ``most``."""
        return self.problem.add_variable(name, 0, most)

    def defined(self, name: str, expression: Term) -> Term:
        """A new duration that equals ``expression``."""
        variable = self.continuous(name, self.horizon)
        self.require(variable == expression)
        return variable

    def load(self, machine: int) -> Term:
        """The time that the whole jobs of a machine (0 or 1) take, in model units."""
        return (self.load1, self.load2)[machine]

    def minimises_makespan(self) -> bool:
        """Whether the objective is still the one that `build` set."""
        terms = [(variable.name, factor > 0) for variable, factor in self.problem.objective.items()]
        return self.problem.sense == pulp.LpMinimize and terms == [(self.makespan.name, True)]

    def write(self, path: Path) -> None:
        """Write the model as an LP or an MPS file."""
        is_lp = path.suffix.lower() == ".lp"
        (self.problem.writeLP if is_lp else self.problem.writeMPS)(str(path))

    def is_constraint(self, value: object) -> bool:
        """Whether a value is a linear constraint. In PuLP 4 that is an expression with a sense."""
        is_linear = isinstance(value, pulp.LpConstraint | pulp.LpAffineExpression)
        return is_linear and getattr(value, "sense", None) is not None

    def binary(self, name: str) -> Term:
        """A new binary variable."""
        return self.problem.add_variable(name, cat=pulp.LpBinary)

    def _add(self, constraint: Any) -> None:
        self.problem += constraint

    def _weighted_sum(self, variables: list[Term], coefficients: list[Any]) -> Term:
        return linear_expression(dict(zip(variables, coefficients, strict=True)))


def linear_expression(coefficients: dict[Term, float]) -> Term:
    """Σ coefficient·variable, built in one step in PuLP 3 and 4 alike."""
    expression: Any = pulp.LpAffineExpression
    return getattr(expression, "from_dict", expression)(coefficients)


class StaircaseMilp(PulpFormulation):
    """The staircase with one head per tail position, so that head·w_s is linear."""

    def place_jobs(self) -> None:
        """Model the plan, and define the loads, the parts and ``split``."""
        self.stairs = stairs = Staircase(self)
        self.split = stairs.split
        self.load1, self.load2 = (
            self.defined(
                f"load_{m + 1}", stairs.load(m, self.data.durations(len(y[0])) / self.unit)
            )
            for m, y in enumerate(stairs.y)
        )
        parts = [self._parts(case, pick) for case, pick in self._split_job_by_case().items()]
        self.head = self.defined("head", pulp.lpSum(head for head, _ in parts))
        self.tail = self.defined("tail", pulp.lpSum(tail for _, tail in parts))

    def _split_job_by_case(self) -> dict[Case, list[Term]]:
        """g[c, v] is 1 if case c holds and the split job has level v.

        Σ_v g[c, v] = z[c] and Σ_c g[c, v] = k[v] − k[v − 1].
        """
        is_level = [higher - lower for lower, higher in pairwise(self.stairs.k)]
        cases = [case for case in self.cases if case.split]
        if len(cases) <= 1:
            return dict.fromkeys(cases, is_level)
        levels = range(1, len(is_level) + 1)
        g = {}
        for case in cases:
            g[case] = [self.continuous(f"g_{case.on_m1 + 1}_{v}", 1) for v in levels]
            self.require(self.total(g[case]) == self.stairs.z[case])
        for column, chosen in zip(zip(*g.values(), strict=True), is_level, strict=True):
            self.require(self.total(column) == chosen)
        return g

    def _parts(self, case: Case, pick: list[Term]) -> tuple[Term, Term]:
        """The head h_s, within its job's limits, and the tail's duration (p_k − h_s)·w_s."""

        def of_split_job(values: Floats) -> Term:
            return pulp.lpSum(x * g for x, g in zip(values.tolist(), pick, strict=True))

        weight = float(self.data.instance.weights[case.on_m1])
        head = self.continuous(f"h_{case.on_m1 + 1}", self.horizon)
        least, most = self.head_limits(self.data.grid(case) / (1 + weight))
        self.require(head >= of_split_job(least))
        self.require(head <= of_split_job(most))
        whole = self.data.capped(self.data.times * weight) / self.unit
        return head, of_split_job(whole) - weight * head

    def read(self, solution: Solution) -> Plan:
        """The plan that a solution states."""
        return self.stairs.read(solution)
