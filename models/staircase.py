"""The staircase: which level sits at which position, stated cumulatively."""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psle_opt.models.algebra import Solution, Term, count_set
from psle_opt.models.layout import Choice, Layout
from psle_opt.models.scope import Scope


class Steps(Choice):
    """``flags[k]`` is 1 if the chosen option is at most ``options[k]``. The last is always 1."""

    def _create(self, name: str) -> list[Term]:
        if not self.options:
            self.model.require(False)
            return []
        flags = [self.model.flag(f"{name}_{option + 1}") for option in self.options[:-1]]
        for lower, higher in pairwise(flags):
            self.model.implies(lower, higher)
        return [*flags, 1]

    def _first(self, count: int) -> Term:
        return self.flags[count - 1] if count else 0

    def _is_chosen(self, index: int) -> Term:
        return self.flags[index] - self.flags[index - 1] if index else self.flags[0]

    def dot(self, costs: NDArray[Any]) -> Term:
        """Σ c_k·(f_k − f_(k−1)), as Σ (c_k − c_(k+1))·f_k."""
        steps = [here - after for here, after in pairwise([*self._costs(costs), 0])]
        return self.model.dot(steps, self.flags)

    def read(self, solution: Solution) -> int:
        """The option that a solution chooses."""
        return self.options[-count_set(solution, self.flags)]

    def held_to(self, options: list[int]) -> Iterator[tuple[Term, int]]:
        """The values of the flags that keep the choice within the range of these options."""
        least, most = (options[0], options[-1]) if options else (np.inf, np.inf)
        for option, flag in zip(self.options, self.flags, strict=True):
            if option < least or option >= most:
                yield flag, int(option >= most)


class Staircase(Layout):
    """y[i, r, v] is 1 if position r of machine i holds a head or a whole job up to level v."""

    choice, letter = Steps, "y"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._twins_end_in_order()

    def _shortest_first_without_holes(self) -> None:
        """y[i, r + 1, v] ≤ y[i, r, v], and only a head or a whole job is followed by a piece."""
        top = self.marks.tail - 1
        for here, after in chain.from_iterable(map(pairwise, self.slots)):
            for option, flag in zip(after.options, after.flags, strict=True):
                if option != self.marks.nothing:
                    self.model.implies(flag, here.up_to(min(option, top)))

    def _every_job_is_placed(self) -> None:
        """Σ y[i, r, v] − Σ [machine i has a head] + Σ k[i, v] = N_v."""
        levels = self.marks.tail
        flags: list[list[Term]] = [[] for _ in range(levels)]
        left = self.data.jobs_up_to[1:].copy()
        for choice in chain(*self.slots, self.split_level):
            spans = pairwise([*choice.options, levels])
            for (first, end), flag in zip(spans, choice.flags, strict=True):
                if type(flag) is int:
                    left[max(first, 0) :] -= 1
                else:
                    for row in flags[max(first, 0) : end]:
                        row.append(flag)
        heads = self.model.total(map(self.has_head, range(self.data.m)))
        for row, jobs in zip(flags, left.tolist(), strict=True):
            self.model.equal(self.model.dot([1] * len(row), row) - heads, jobs)

    def _twins_end_in_order(self) -> None:
        """Of two machines that could swap their pieces, the first ends with the higher level."""
        for one, other in self.scope.case.tied_twins():
            first, second = self.slots[one][-1], self.slots[other][-1]
            for option, flag in zip(first.options, first.flags, strict=True):
                self.model.implies(flag, second.up_to(option))

    def held_to(self, scope: Scope) -> Iterator[tuple[Term, int]]:
        """The values of the flags that a narrower scope decides."""
        for machine, most in enumerate(scope.case.most):
            choices = [(self.split_level[machine], scope.split_options(machine))]
            for position, slot in enumerate(self.slots[machine]):
                is_open = position < most
                options = scope.options(machine, position) if is_open else [self.marks.nothing]
                choices.append((slot, options))
            for choice, options in choices:
                assert isinstance(choice, Steps)
                yield from choice.held_to(options)
