"""The MILP, in PuLP. Heads are continuous variables."""

import math
import warnings
from pathlib import Path
from typing import Any

import pulp

from psle_opt.core.arrays import Floats
from psle_opt.models.algebra import Amount, Term
from psle_opt.models.formulation import Formulation

LEAST_COST = 1e-4
"""A file's rows are scaled down to lift the makespan's cost to this. Solvers take 1e-7 for 0."""

SMALL_MAKESPAN = 1e-2
"""Below this, solvers' absolute tolerance on the objective is coarser than their relative one."""


class PulpFormulation(Formulation):
    """A formulation in PuLP.

    Attributes
    ----------
    scale
        About twice the makespans that matter.
    """

    slack, negligible = 0.0, 1e-2

    def start(self) -> None:
        """Set the units, and create the problem with its makespan and objective."""
        # Solvers' tolerances are absolute, so makespans are brought into the thousands.
        self.scale = min(self.data.scale, 2 * self.scope.horizon)
        typical = max(self.scale, self.reach / 1000)
        self.unit = 10.0 ** (math.floor(math.log10(typical)) - 3)
        self.problem = pulp.LpProblem("psle", pulp.LpMinimize)
        self._durations: set[str] = set()
        self.makespan = self._duration("makespan", self.scope.horizon)
        self.problem += self.unit * self.makespan

    def _duration(self, name: str, most: float) -> Term:
        self._durations.add(name)
        return self.problem.add_variable(name, 0, most / self.unit)

    def binary(self, name: str) -> Term:
        """A new binary variable."""
        return self.problem.add_variable(name, cat=pulp.LpBinary)

    def count(self, name: str, most: int) -> Term:
        """A new continuous variable from 0 to ``most``."""
        return self.problem.add_variable(name, 0, most)

    def amount(self, name: str) -> Amount:
        """A new base amount. Its variable is the time that it takes at the greatest weight."""
        variable = self._duration(name, self.longest_head * self.slowest)
        return lambda weight: weight / self.slowest * variable

    def defined(self, name: str, duration: Term) -> Term:
        """A new variable that equals the duration."""
        variable = self._duration(name, self.scope.horizon)
        self.equal(variable, duration)
        return variable

    def units(self, durations: Floats) -> Floats:
        """Capped durations in model units."""
        return self.capped(durations) / self.unit

    def minimises_makespan(self) -> bool:
        """Whether the objective is still the least makespan."""
        terms = [(variable.name, factor > 0) for variable, factor in self.problem.objective.items()]
        return self.problem.sense == pulp.LpMinimize and terms == [(self.makespan.name, True)]

    def write(self, path: Path) -> None:
        """Write the model as an LP or an MPS file."""
        if self.scale < SMALL_MAKESPAN:
            warnings.warn(
                f"the makespan is near {self.scale / 2:.0e}, and solvers take objective values "
                "within about 1e-6 for equal. Give the times in a smaller unit, or have the solver "
                "scale the objective: in HiGHS, set user_objective_scale to "
                f"{-math.floor(math.log2(self.unit))}",
                stacklevel=3,
            )
        factor = max(self.unit / LEAST_COST, 1e-3)
        problem = self._rescaled(factor) if factor < 1 else self.problem
        (problem.writeLP if path.suffix.lower() == ".lp" else problem.writeMPS)(str(path))

    def _rescaled(self, factor: float) -> Any:
        """A copy with every duration, and every row that has one, multiplied by a factor."""
        problem, copies = pulp.LpProblem("psle", self.problem.sense), {}
        for old in self.problem.variables():
            scale = factor if old.name in self._durations else 1.0
            least, most = (None if x is None else x * scale for x in (old.lowBound, old.upBound))
            copies[old.name] = problem.add_variable(old.name, least, most, old.cat), scale

        def copied(row: Any, scale: float) -> Term:
            terms = ((*copies[old.name], value) for old, value in row.items())
            return linear_expression({new: value * scale / own for new, own, value in terms})

        problem += copied(self.problem.objective, 1.0) + self.problem.objective.constant
        for row in self.problem.constraints():
            scale = min((copies[old.name][1] for old, _ in row.items()), default=1.0)
            least, most = (None if x is None else x * scale for x in (row.getLb(), row.getUb()))
            for constraint in within(copied(row, scale), least, most):
                problem += constraint
        return problem

    def is_constraint(self, value: object) -> bool:
        """Whether a value is a linear constraint. In PuLP 4 that is an expression with a sense."""
        is_linear = isinstance(value, pulp.LpConstraint | pulp.LpAffineExpression)
        return is_linear and getattr(value, "sense", None) is not None

    def has_sos(self) -> bool:
        """Whether the problem has special ordered sets, in PuLP 3 and 4 alike."""
        problem = self.problem
        return bool(
            problem.has_sos() if hasattr(problem, "has_sos") else problem.sos1 or problem.sos2
        )

    def row_count(self) -> int:
        """The number of constraints."""
        return int(self.problem.numConstraints())

    def digest(self, rows: int) -> int:
        """A hash of the variables and of the first so many constraints."""
        columns = [(x.name, x.lowBound, x.upBound, x.cat) for x in self.problem.variables()]
        limits = [
            hash((row.getLb(), row.getUb(), *(factor for _, factor in row.items())))
            for row in self.problem.constraints()[:rows]
        ]
        return hash((*columns, *limits, self.has_sos()))

    def _add(self, constraint: Any) -> None:
        self.problem += constraint

    def _weighted_sum(self, variables: list[Term], coefficients: list[Any]) -> Term:
        return linear_expression(dict(zip(variables, coefficients, strict=True)))

    def _sum(self, terms: list[Term]) -> Term:
        return pulp.lpSum(terms)


def within(row: Term, least: float | None, most: float | None) -> list[Any]:
    """The constraints for least ≤ row ≤ most. A limit that is None or infinite gives none."""
    if least == most:
        return [row == most]
    lower = [row >= least] if least is not None and least > -math.inf else []
    return lower + ([row <= most] if most is not None and most < math.inf else [])


def linear_expression(coefficients: dict[Term, float]) -> Term:
    """Σ coefficient·variable, built in one step in PuLP 3 and 4 alike."""
    expression: Any = pulp.LpAffineExpression
    return getattr(expression, "from_dict", expression)(coefficients)
