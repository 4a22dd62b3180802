"""The baseline: the textbook position-indexed model, kept for comparison."""

from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psle_opt.core.errors import InputError
from psle_opt.models.algebra import Algebra, Solution, Term, count_set
from psle_opt.models.data import ModelData
from psle_opt.models.layout import Choice, Layout
from psle_opt.models.scope import Scope


class OneOf(Choice):
    """``flags[k]`` is 1 if ``options[k]`` is chosen."""

    def _create(self, name: str) -> list[Term]:
        if len(self.options) == 1:
            return [1]
        flags = [self.model.flag(f"{name}_{option + 1}") for option in self.options]
        self.model.equal(self.model.total(flags), 1)
        return flags

    def _first(self, count: int) -> Term:
        return self.model.total(self.flags[:count])

    def _is_chosen(self, index: int) -> Term:
        return self.flags[index]

    def dot(self, costs: NDArray[Any]) -> Term:
        """``costs[option]``, or 0 for an option that is no index of ``costs``."""
        return self.model.dot(self._costs(costs), self.flags)

    def read(self, solution: Solution) -> int:
        """The option that a solution chooses."""
        return self.options[[count_set(solution, [flag]) for flag in self.flags].index(1)]


class Baseline(Layout):
    """x[i, r, v] is 1 if position r of machine i holds a whole job of level v."""

    choice, letter = OneOf, "x"

    def __init__(self, model: Algebra, data: ModelData, scope: Scope) -> None:
        if data.times[-1] * data.weights.max() > 1000 * data.scale:
            raise InputError(
                "the baseline formulation is numerically unsafe when the longest job's base time "
                "is over 1,000 makespans; use the default formulation"
            )
        super().__init__(model, data, scope)

    def _shortest_first_without_holes(self) -> None:
        """Σ_v v·x[i, r, v] ≤ Σ_v v·x[i, r + 1, v], and no piece follows a tail or nothing."""
        model, tail = self.model, self.marks.tail
        for here, after in chain.from_iterable(map(pairwise, self.slots)):
            model.implies(after.up_to(tail), here.up_to(tail - 1))
            earlier, later = (model.dot(slot.options, slot.flags) for slot in (here, after))
            model.require(earlier <= later)

    def _every_job_is_placed(self) -> None:
        """Σ x[i, r, v] + Σ k[i, v] = n_v."""
        choices = list(chain(*self.slots, self.split_level))
        for level, jobs in enumerate(np.diff(self.data.jobs_up_to).tolist()):
            self.model.equal(self.model.total(choice.exactly(level) for choice in choices), jobs)
