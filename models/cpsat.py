"""The CP-SAT model, in integers. The head is eliminated, so no product of variables is left."""

from pathlib import Path
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.errors import InputError
from psle_opt.core.rules import EMPTY_HEAD, TIE
from psle_opt.models.data import Case, Plan
from psle_opt.models.formulation import Formulation, Solution, Term
from psle_opt.models.staircase import Staircase

TICKS = 2**44
"""The horizon, in model units."""

MAX_SIZE = 1_000_000
"""The most n²·V, for V distinct times, in a model of all cases: it has about that many terms."""

SAFE_PARAMETERS = "cp_model_presolve: false auto_detect_greater_than_at_least_one_of: false"
"""With either feature on, OR-Tools 9.15 can call a longer schedule optimal."""


class StaircaseCpSat(Formulation):
    """The staircase, with rows for each case that hold only if the plan falls in it.

    Each row is α·A + β·B + f(p_k), with the term of each job rounded to a whole tick.

    Attributes
    ----------
    rounding
        How many ticks a row may be off: one per job is twice the most that rounding can do.
    """

    def build(self) -> None:
        """Create the variables, the constraints and the objective."""
        n, levels = self.data.instance.n, len(self.data.times)
        if len(self.cases) > 1 and n * n * levels > MAX_SIZE:
            raise InputError(
                f"{n} jobs with {levels} distinct times are too many for one CP-SAT model "
                f"(jobs² × distinct times may be {MAX_SIZE:,}); use the MILP model"
            )
        self.unit = self.data.horizon / TICKS
        self.rounding = n + 1
        self.problem = cp_model.CpModel()
        self.stairs = Staircase(self)
        self.makespan = self.problem.new_int_var(0, TICKS, "makespan")
        self.problem.minimize(self.makespan)
        self.problem.proto.objective.scaling_factor = self.unit
        for case in self.cases:
            if not case.split:
                self._both_machines_end_in_time(case)
            elif self.data.instance.min_part is None:
                self._balanced_split_ends_in_time(case)
                self._neither_part_is_empty(case)
                self._parts_do_not_overlap(case)
            else:
                self._balanced_split_ends_in_time(case)
                self._clipped_split_ends_in_time(case)

    def _both_machines_end_in_time(self, case: Case) -> None:
        """C ≥ A and C ≥ B."""
        self._at_most(self.makespan, case, 1, 0, 0)
        self._at_most(self.makespan, case, 0, 1, 0)

    def _balanced_split_ends_in_time(self, case: Case) -> None:
        """C ≥ (A + w·B + w·p_k)/(1 + w), where the machines end together."""
        w, tail = self._tail(case)
        self._at_most(self.makespan, case, 1 / (1 + w), w / (1 + w), tail / (1 + w))

    def _neither_part_is_empty(self, case: Case) -> None:
        """A − B + w·p_k ≥ max(g, 1e-9·(1 + w)·p_k) and B − A + p_k ≥ g.

        The left sides are 1 + w times the head and the tail's amount.
        """
        data, grid = self.data, self.data.grid(case)
        w, tail = self._tail(case)
        least = data.capped(np.maximum(grid, EMPTY_HEAD * (1 + w) * data.times))
        self._at_most(self.rounding, case, -1, 1, least - tail)
        self._at_most(self.rounding, case, 1, -1, grid - data.capped(data.times))

    def _parts_do_not_overlap(self, case: Case) -> None:
        """w·p_k − B ≤ w·A, which is head ≤ A, with the rule's slack for ties."""
        w, tail = self._tail(case)
        self._at_most(self.rounding + round(4 * TIE * TICKS), case, -w, -1, tail)

    def _clipped_split_ends_in_time(self, case: Case) -> None:
        """C ≥ A + w·δ, C ≥ B + δ, C ≥ (1 − w)·δ + w·p_k and C ≥ (1 − w)·A + w·p_k.

        With the balanced row, that is all that eliminating the head in [δ, p_k − δ] leaves.
        """
        w, tail = self._tail(case)
        delta = min(self.data.instance.delta, 4 * self.data.horizon)
        self._at_most(self.makespan, case, 1, 0, w * delta)
        self._at_most(self.makespan, case, 0, 1, delta)
        self._at_most(self.makespan, case, 0, 0, (1 - w) * delta + tail)
        self._at_most(self.makespan, case, 1 - w, 0, tail)

    def _tail(self, case: Case) -> tuple[float, Floats]:
        """The tail's weight w, and w·p for each level."""
        w = float(self.data.instance.weights[case.on_m1])
        return w, self.data.capped(w * self.data.times)

    def _at_most(
        self, limit: Term, case: Case, alpha: float, beta: float, by_level: Floats | float
    ) -> None:
        """In this case, α·A + β·B + by_level[level of the split job] ≤ limit."""
        self.checkpoint()
        data, stairs = self.data, self.stairs
        row = stairs.of_split_job(self._ticks(by_level + np.zeros_like(data.times)))
        for machine, (factor, filled) in enumerate(
            zip((alpha, beta), case.filled(data.instance.n), strict=True)
        ):
            if factor:
                row += stairs.load(machine, self._ticks(factor * data.durations(filled)))
        constraint = self.problem.add(row <= limit)
        if len(self.cases) > 1:
            constraint.only_enforce_if(stairs.z[case])

    def _ticks(self, durations: Floats) -> Ints:
        return np.rint(durations / self.unit).astype(np.int64)

    def read(self, solution: Solution) -> Plan:
        """The plan that a solution states."""
        return self.stairs.read(solution)

    def load(self, machine: int) -> Term:
        """The time that the whole jobs of a machine (0 or 1) take, in ticks."""
        positions = len(self.stairs.y[machine][0])
        return self.stairs.load(machine, self._ticks(self.data.durations(positions)))

    def minimises_makespan(self) -> bool:
        """Whether the objective is still the one that `build` set."""
        proto = self.problem.proto
        if not proto.has_objective() or proto.objective.offset:
            return False
        terms = list(zip(proto.objective.vars, proto.objective.coeffs, strict=True))
        return terms == [(self.makespan.index, 1)]

    def write(self, path: Path) -> None:
        """Write the model as a protocol buffer: text for .pbtxt, else binary."""
        if path.suffix.lower() == ".pbtxt":
            text = f"# Solve with these parameters: {SAFE_PARAMETERS}\n{self.problem.proto}"
            path.write_text(text, encoding="utf-8")
        elif not self.problem.export_to_file(str(path)):
            raise OSError(0, "OR-Tools could not write it")

    def is_constraint(self, value: object) -> bool:
        """Whether a value is a linear constraint."""
        return isinstance(value, cp_model.BoundedLinearExpression)

    def binary(self, name: str) -> Term:
        """A new binary variable."""
        return self.problem.new_bool_var(name)

    def _add(self, constraint: Any) -> None:
        self.problem.add(constraint)

    def _weighted_sum(self, variables: list[Term], coefficients: list[Any]) -> Term:
        return cp_model.LinearExpr.weighted_sum(variables, coefficients)
