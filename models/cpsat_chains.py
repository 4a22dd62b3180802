"""Chains of splits in CP-SAT.

CP-SAT sizes one head well from its binary digits, but several heads in a row defeat it. Here each
head is an integer, and a bound on one gives a bound on the next at once.
"""

import math
from itertools import chain, pairwise
from typing import Any

from ortools.sat.python import cp_model

from psle_opt.models.algebra import Amount, Term
from psle_opt.models.splits import Splits

TICKS = 2**44
"""The reach, in model units. That leaves CP-SAT's 64-bit arithmetic room for its multipliers."""

STEP = 2**11
"""The ticks between one size of a head and the next, at the greatest weight."""

QUOTIENTS = 2
"""How often a number of steps can be divided by STEP before less than STEP is left."""

STEPS_OFF = QUOTIENTS + 2
"""By how many steps the duration of a part may be off: one for each term, and one for its size."""


class ChainedHeads(Splits):
    """One head h[i] for each tail, and rows that hold for the link and the position that are used.

    No two variables are tied by an equation. Bounds would creep around such a loop tick by tick.
    """

    def _size_the_parts(self) -> None:
        self._steps: list[Term] = []
        for machine in self.case.heads:
            self.head[machine] = self.model.count(f"head_{machine + 1}", TICKS)
        for machine in self.case.tails:
            self._cut(machine)

    def _cut(self, machine: int) -> None:
        """head[j] ≥ u_j·h, tail ≥ w_r·(p − h) and C ≥ w_r·p + (u_j − w_r)·h."""
        model, data, level = self.model, self.data, self.layout.split_level[machine]
        head, first = self._amount(f"h_{machine + 1}"), data.weights[:, 0].tolist()
        self._hold_within_job(head, 0, lambda durations: level.dot(model.units(durations)))
        self.tail[machine] = model.count(f"tail_{machine + 1}", TICKS)
        links = self.leaving(machine)
        for j, link in links.items():
            self._require_if(self.head[j] >= head(first[j]), link)
        for position, place in self.layout.tail_places(machine):
            is_here = model.binary(f"tail_at_{machine + 1}_{position + 1}")
            model.equal(is_here, place)
            weight = float(data.weights[machine, position])
            unsplit = level.dot(model.units(weight * data.times))
            self._require_if(self.tail[machine] >= unsplit + head(-weight), is_here)
            for j, link in links.items():
                self._require_if(model.makespan >= unsplit + head(first[j] - weight), is_here, link)

    def _require_if(self, row: Any, *conditions: Term) -> None:
        self.model.checkpoint()
        self.model.problem.add(row).only_enforce_if(conditions)

    def _amount(self, name: str) -> Amount:
        """A number of steps, and its quotients by STEP and by STEP².

        A whole coefficient would time it to 1/STEP only. The quotients carry what is left over.
        """
        model = self.model
        most = math.ceil(model.longest_head * model.slowest / model.unit / STEP)
        steps = [model.count(f"{name}_{k}", most // STEP**k) for k in range(QUOTIENTS + 1)]
        for fine, coarse in pairwise(steps):
            model.problem.add_linear_constraint(fine - STEP * coarse, 0, STEP - 1)
        self._steps += steps[::-1]

        def duration(weight: float) -> Term:
            rest, factors = weight / model.slowest, []
            for _ in steps:
                rest *= STEP
                factors.append(math.floor(rest) if abs(rest) >= 1 else 0)
                rest -= factors[-1]
            return model.dot(factors, steps)

        return duration

    def branch_on_the_plan_first(self, job_flags: list[Term]) -> None:
        """Decide the links, then the longest jobs, and only then halve the makespan.

        Left to itself, CP-SAT branches on the heads and moves them one step at a time.
        """
        choices = chain(self.layout.split_level, *map(reversed, self.layout.slots))
        by_level = sorted(
            chain.from_iterable(zip(each.options, each.flags, strict=True) for each in choices),
            key=lambda pair: -pair[0],
        )
        stages = [
            (self.link.values(), cp_model.SELECT_MAX_VALUE),
            ([flag for _, flag in by_level] + job_flags, cp_model.SELECT_MIN_VALUE),
            ([self.model.makespan], cp_model.SELECT_LOWER_HALF),
            ([*self._steps, *self.head, *self.tail], cp_model.SELECT_LOWER_HALF),
        ]
        for terms, values in stages:
            variables = [term for term in terms if type(term) is not int]
            self.model.problem.add_decision_strategy(variables, cp_model.CHOOSE_FIRST, values)
