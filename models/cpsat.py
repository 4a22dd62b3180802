"""The CP-SAT model, in integers. A head is a whole number of very small steps."""

import math
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from psle_opt.core.arrays import Floats, Ints
from psle_opt.models.algebra import Amount, Term
from psle_opt.models.cpsat_chains import STEP, STEPS_OFF, TICKS, ChainedHeads
from psle_opt.models.formulation import Formulation
from psle_opt.models.splits import Splits

SAFE_PARAMETERS = "cp_model_presolve: false auto_detect_greater_than_at_least_one_of: false"
"""With either feature on, OR-Tools 9.15 can call a longer schedule optimal."""


class CpSatFormulation(Formulation):
    """A formulation in CP-SAT. The duration of each piece and binary digit is a whole tick."""

    negligible = 0.0

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.parameters = SAFE_PARAMETERS
        if isinstance(self.splits, ChainedHeads):
            self.splits.branch_on_the_plan_first(self.jobs.flags())
            self.parameters += " search_branching: FIXED_SEARCH"

    def start(self) -> None:
        """Set the units, and create the problem with its makespan and objective."""
        self.unit = self.reach / TICKS
        # A row is off by half a tick for each piece, and by a few steps for each of two parts.
        self.slack = self.data.instance.n + 1 + 2 * STEPS_OFF * STEP * bool(self.scope.case.tails)
        self.problem = cp_model.CpModel()
        horizon = math.ceil(self.scope.horizon / self.unit)
        self.makespan = self.problem.new_int_var(0, horizon, "makespan")
        self.problem.minimize(self.makespan)
        self.problem.proto.objective.scaling_factor = self.unit

    def create_splits(self) -> Splits:
        """The variables and rows of the split jobs."""
        has_chains = self.data.m > 2 and self.scope.case.tails
        return ChainedHeads(self.layout) if has_chains else super().create_splits()

    def binary(self, name: str) -> Term:
        """A new binary variable."""
        return self.problem.new_bool_var(name)

    def count(self, name: str, most: int) -> Term:
        """A new integer variable from 0 to ``most``."""
        return self.problem.new_int_var(0, most, name)

    def amount(self, name: str) -> Amount:
        """A new base amount, as the binary digits of its number of steps.

        Each digit has a duration of its own, so the amount is timed as precisely as a job is.
        """
        slowest, most = self.slowest, self.longest_head
        places = range(math.ceil(most * slowest / self.unit / STEP).bit_length())
        digits = [self.binary(f"{name}_digit_{place}") for place in places]
        return lambda weight: self.dot(
            [round(weight / slowest * (STEP << place)) for place in places], digits
        )

    def defined(self, name: str, duration: Term) -> Term:
        """The duration itself: a variable with so wide a domain would weaken the relaxation."""
        return duration

    def units(self, durations: Floats) -> Ints:
        """Capped durations in whole ticks."""
        return np.rint(self.capped(durations) / self.unit).astype(np.int64)

    def minimises_makespan(self) -> bool:
        """Whether the objective is still the least makespan."""
        proto = self.problem.proto
        if not proto.has_objective() or proto.objective.offset:
            return False
        terms = list(zip(proto.objective.vars, proto.objective.coeffs, strict=True))
        return terms == [(self.makespan.index, 1)]

    def write(self, path: Path) -> None:
        """Write the model as a protocol buffer: text for .pbtxt, else binary."""
        if path.suffix.lower() == ".pbtxt":
            text = f"# Solve with these parameters: {self.parameters}\n{self.problem.proto}"
            path.write_text(text, encoding="utf-8")
        elif not self.problem.export_to_file(str(path)):
            raise OSError(0, "OR-Tools could not write it")

    def is_constraint(self, value: object) -> bool:
        """Whether a value is a linear constraint."""
        return isinstance(value, cp_model.BoundedLinearExpression)

    def row_count(self) -> int:
        """The number of constraints."""
        return len(self.problem.proto.constraints)

    def digest(self, rows: int) -> int:
        """A hash of the variables and of the first so many constraints."""
        proto = self.problem.proto
        parts = [*proto.variables, *islice(proto.constraints, rows), *proto.assumptions]
        return hash(tuple(hash(str(part)) for part in parts))

    def _add(self, constraint: Any) -> None:
        self.problem.add(constraint)

    def _weighted_sum(self, variables: list[Term], coefficients: list[Any]) -> Term:
        return cp_model.LinearExpr.weighted_sum(variables, coefficients)

    def _sum(self, terms: list[Term]) -> Term:
        return cp_model.LinearExpr.sum(terms)
