"""What each position of each machine holds. The staircase and the baseline state it differently."""

from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from numpy.typing import NDArray

from psle_opt.models.algebra import Algebra, Solution, Term
from psle_opt.models.data import ModelData
from psle_opt.models.scope import Marks, Scope


class Choice(ABC):
    """Binary variables that choose one of some rising numbers, the ``options``."""

    def __init__(self, model: Algebra, name: str, options: list[int]) -> None:
        self.model, self.options = model, options
        self.flags = self._create(name)

    @abstractmethod
    def _create(self, name: str) -> list[Term]: ...

    @abstractmethod
    def _first(self, count: int) -> Term:
        """1 if one of the first ``count`` options is chosen."""

    @abstractmethod
    def _is_chosen(self, index: int) -> Term: ...

    @abstractmethod
    def dot(self, costs: NDArray[Any]) -> Term:
        """``costs[option]``, or 0 for an option that is no index of ``costs``."""

    def up_to(self, option: int) -> Term:
        """1 if the chosen option is at most this."""
        return self._first(bisect_right(self.options, option))

    def exactly(self, option: int) -> Term:
        """1 if this option is chosen."""
        index = bisect_left(self.options, option)
        return self._is_chosen(index) if self.options[index : index + 1] == [option] else 0

    @abstractmethod
    def read(self, solution: Solution) -> int:
        """The option that a solution chooses."""

    def _costs(self, costs: NDArray[Any]) -> list[Any]:
        return [costs[option].item() if 0 <= option < len(costs) else 0 for option in self.options]


class Layout(ABC):
    """A `Choice` for each position, and one for the level of each machine's tail.

    Attributes
    ----------
    slots
        ``slots[i][r]``: the level or the mark at position r + 1 of machine i.
    split_level
        ``split_level[i]``: the level of the job whose tail ends machine i, or ``marks.nothing``.
    """

    choice: ClassVar[type[Choice]]
    letter: ClassVar[str]

    def __init__(self, model: Algebra, data: ModelData, scope: Scope) -> None:
        self.model, self.data, self.scope = model, data, scope
        self.marks = Marks.of(len(data.times))
        self.slots = [
            [
                self.choice(model, f"{self.letter}_{i + 1}_{r + 1}", scope.options(i, r))
                for r in range(most)
            ]
            for i, most in enumerate(scope.case.most)
        ]
        self.split_level = [
            self.choice(model, f"k_{i + 1}", scope.split_options(i)) for i in range(data.m)
        ]
        self._shortest_first_without_holes()
        self._every_job_is_placed()
        self._a_tail_has_a_position()

    @abstractmethod
    def _shortest_first_without_holes(self) -> None: ...

    @abstractmethod
    def _every_job_is_placed(self) -> None: ...

    def _a_tail_has_a_position(self) -> None:
        """Σ_r [the tail is at position r] = [the machine has a tail]."""
        for machine in self.scope.case.tails:
            places = self.model.total(place for _, place in self.tail_places(machine))
            self.model.equal(places, self.has_tail(machine))

    def has_head(self, machine: int) -> Term:
        """1 if the machine starts with a head."""
        return self.slots[machine][0].up_to(self.marks.head) if self.slots[machine] else 0

    def has_tail(self, machine: int) -> Term:
        """1 if the machine ends with a tail."""
        return self.split_level[machine].up_to(self.marks.tail)

    def tail_places(self, machine: int) -> Iterator[tuple[int, Term]]:
        """The positions that a machine's tail can take, each with the term that says it does."""
        for position, slot in enumerate(self.slots[machine]):
            if self.marks.tail in slot.options[-2:]:
                yield position, slot.exactly(self.marks.tail)

    def pieces(self, machine: int) -> Term:
        """The number of pieces on a machine."""
        return self.model.total(slot.up_to(self.marks.tail) for slot in self.slots[machine])

    def whole_jobs(self, machine: int, level: int) -> Term:
        """The number of whole jobs of a level on a machine."""
        return self.model.total(slot.exactly(level) for slot in self.slots[machine])

    def load(self, machine: int, costs: Sequence[NDArray[Any]] | NDArray[Any]) -> Term:
        """Σ costs[r][v] over the whole jobs of a machine."""
        terms = zip(self.slots[machine], costs, strict=True)
        return self.model.total(slot.dot(by_level) for slot, by_level in terms)
