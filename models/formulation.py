"""What every formulation offers, whichever library it is written in."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from psle_opt.models.data import Case, ModelData, Plan

Term: TypeAlias = Any
"""A variable or linear expression of PuLP or CP-SAT, or a plain number."""

Solution: TypeAlias = Callable[[Term], float]
"""The value of each variable in one solution."""


class Formulation(ABC):
    """A model of the schedules that fall in the given cases.

    ``checkpoint`` is called often while the model is built, and may raise to abandon it.

    Attributes
    ----------
    problem
        The library's model. Its objective is in the user's units.
    unit
        The user's time that 1 stands for in the model.
    makespan
        The variable to minimise, in model units.
    flags
        The binary variables that state a plan.
    """

    problem: Any
    unit: float
    makespan: Term

    def __init__(
        self, data: ModelData, cases: Sequence[Case], checkpoint: Callable[[], None] = lambda: None
    ) -> None:
        self.data = data
        self.cases = cases
        self.checkpoint = checkpoint
        self.flags: list[Term] = []
        self.build()

    @abstractmethod
    def build(self) -> None:
        """Create the variables, the constraints and the objective."""

    @abstractmethod
    def read(self, solution: Solution) -> Plan:
        """The plan that a solution states."""

    @abstractmethod
    def load(self, machine: int) -> Term:
        """The time that the whole jobs of a machine (0 or 1) take, in model units."""

    @abstractmethod
    def minimises_makespan(self) -> bool:
        """Whether the objective is still the one that `build` set."""

    @abstractmethod
    def write(self, path: Path) -> None:
        """Write the model in the format that the suffix names."""

    @abstractmethod
    def is_constraint(self, value: object) -> bool:
        """Whether a value is a linear constraint of the library."""

    @abstractmethod
    def binary(self, name: str) -> Term:
        """A new binary variable."""

    @abstractmethod
    def _add(self, constraint: Any) -> None: ...

    @abstractmethod
    def _weighted_sum(self, variables: list[Term], coefficients: list[Any]) -> Term: ...

    def flag(self, name: str) -> Term:
        """A new binary variable that is part of the plan."""
        self.checkpoint()
        self.flags.append(self.binary(name))
        return self.flags[-1]

    def require(self, constraint: Any) -> None:
        """Add a constraint, unless it is a true statement about constants."""
        self.checkpoint()
        if constraint is not True:
            self._add(constraint)

    def dot(self, coefficients: Any, items: Iterable[Term]) -> Term:
        """Σ coefficient·item over distinct variables and integer constants."""
        constant, variables, factors = 0, [], []
        for factor, item in zip(np.ravel(coefficients).tolist(), items, strict=True):
            if type(item) is int:
                constant += factor * item
            elif factor:
                variables.append(item)
                factors.append(factor)
        return self._weighted_sum(variables, factors) + constant if variables else constant

    def total(self, items: Iterable[Term]) -> Term:
        """The sum of distinct variables and integer constants."""
        items = list(items)
        return self.dot([1] * len(items), items)


def count_set(solution: Solution, items: Iterable[Term]) -> int:
    """How many of these binary variables and constants are 1."""
    return sum(item if type(item) is int else round(solution(item)) for item in items)
