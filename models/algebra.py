"""Variables and linear rows, whichever library they are written in."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from numpy.typing import NDArray

from psle_opt.core.arrays import Floats

Term: TypeAlias = Any
"""A variable or linear expression of PuLP or CP-SAT, or a plain number."""

Solution: TypeAlias = Callable[[Term], float]
"""The value of each variable in one solution."""

Amount: TypeAlias = Callable[[float], Term]
"""An unknown base amount of work, as the time that it takes at a given weight."""


class Algebra(ABC):
    """A model in one library.

    ``checkpoint`` is called often while the model is built, and may raise to abandon it.

    Attributes
    ----------
    problem
        The library's model. Its objective is in the user's units.
    unit
        The user's time that 1 stands for in the model.
    makespan
        The variable to minimise, in model units.
    slack
        By how many model units a row of durations may be off through rounding.
    negligible
        In model units, a least head that the solvers' tolerances would swallow anyway.
    slowest, longest_head
        The greatest weight of a part of a split job, and the greatest base amount of a head.
    flags
        The binary variables that state a plan.
    """

    problem: Any
    unit: float
    makespan: Term
    slack: float
    negligible: float
    slowest: float
    longest_head: float

    def __init__(self, checkpoint: Callable[[], None]) -> None:
        self.checkpoint = checkpoint
        self.flags: list[Term] = []

    @abstractmethod
    def binary(self, name: str) -> Term:
        """A new binary variable."""

    @abstractmethod
    def count(self, name: str, most: int) -> Term:
        """A new variable from 0 to ``most``, which may as well be whole."""

    @abstractmethod
    def amount(self, name: str) -> Amount:
        """A new base amount, from 0 to ``longest_head``."""

    @abstractmethod
    def defined(self, name: str, duration: Term) -> Term:
        """A duration, under a name of its own if the library gains by that."""

    @abstractmethod
    def units(self, durations: Floats) -> NDArray[Any]:
        """Durations in model units, with those that rule out any plan cut down."""

    @abstractmethod
    def minimises_makespan(self) -> bool:
        """Whether the objective is still the least makespan."""

    @abstractmethod
    def write(self, path: Path) -> None:
        """Write the model in the format that the suffix names."""

    @abstractmethod
    def is_constraint(self, value: object) -> bool:
        """Whether a value is a linear constraint of the library."""

    @abstractmethod
    def row_count(self) -> int:
        """The number of constraints."""

    @abstractmethod
    def digest(self, rows: int) -> int:
        """A hash of the variables and of the first so many constraints."""

    @abstractmethod
    def _add(self, constraint: Any) -> None: ...

    @abstractmethod
    def _weighted_sum(self, variables: list[Term], coefficients: list[Any]) -> Term: ...

    @abstractmethod
    def _sum(self, terms: list[Term]) -> Term: ...

    def flag(self, name: str) -> Term:
        """A new binary variable that is part of the plan."""
        self.checkpoint()
        self.flags.append(self.binary(name))
        return self.flags[-1]

    def require(self, constraint: Any) -> None:
        """Add a constraint, or a statement about constants. A false one leaves no solution."""
        self.checkpoint()
        if constraint is not True:
            self._add(self.makespan <= -1 if constraint is False else constraint)

    def equal(self, one: Term, other: Term) -> None:
        """Require two terms to be equal."""
        self.require(one - other == 0)

    def implies(self, premise: Term, conclusion: Term) -> None:
        """Require ``premise ≤ conclusion`` of two terms that are 0 or 1."""
        vacuous = type(premise) is int and premise == 0
        certain = type(conclusion) is int and conclusion == 1
        if not (vacuous or certain):
            self.require(premise <= conclusion)

    def dot(self, coefficients: Sequence[Any], items: Iterable[Term]) -> Term:
        """Σ coefficient·item over distinct variables and integer constants."""
        constant, variables, factors = 0, [], []
        for factor, item in zip(coefficients, items, strict=True):
            if type(item) is int:
                constant += factor * item
            elif factor:
                variables.append(item)
                factors.append(factor)
        return self._weighted_sum(variables, factors) + constant if variables else constant

    def total(self, terms: Iterable[Term]) -> Term:
        """The sum of any terms: a plain number if all of them are."""
        constant: float = 0
        others = []
        for term in terms:
            if type(term) in (int, float):
                constant += term
            else:
                others.append(term)
        return self._sum(others) + constant if others else constant


def count_set(solution: Solution, items: Iterable[Term]) -> int:
    """How many of these binary variables and constants are 1."""
    return sum(item if type(item) is int else round(solution(item)) for item in items)
