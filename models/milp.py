"""The MILP, in PuLP. Heads are continuous variables."""

import math
from pathlib import Path
from typing import Any

import pulp

from psle_opt.core.arrays import Floats
from psle_opt.models.algebra import Amount, Term
from psle_opt.models.formulation import Formulation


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
        self.makespan = self._duration("makespan")
        self.problem += self.unit * self.makespan

    def _duration(self, name: str) -> Term:
        return self.problem.add_variable(name, 0, self.scope.horizon / self.unit)

    def binary(self, name: str) -> Term:
        """A new binary variable."""
        return self.problem.add_variable(name, cat=pulp.LpBinary)

    def count(self, name: str, most: int) -> Term:
        """A new continuous variable from 0 to ``most``."""
        return self.problem.add_variable(name, 0, most)

    def amount(self, name: str) -> Amount:
        """A new base amount. Its variable is the time that it takes at the greatest weight."""
        slowest, most = self.slowest, self.longest_head
        variable = self.problem.add_variable(name, 0, most * slowest / self.unit)
        return lambda weight: weight / slowest * variable

    def defined(self, name: str, duration: Term) -> Term:
        """A new variable that equals the duration."""
        variable = self._duration(name)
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
        is_lp = path.suffix.lower() == ".lp"
        (self.problem.writeLP if is_lp else self.problem.writeMPS)(str(path))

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


def linear_expression(coefficients: dict[Term, float]) -> Term:
    """Σ coefficient·variable, built in one step in PuLP 3 and 4 alike."""
    expression: Any = pulp.LpAffineExpression
    return getattr(expression, "from_dict", expression)(coefficients)
