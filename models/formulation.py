"""A whole model: the layout, the splits, the side constraints and the rows on the makespan."""

from abc import abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.core.errors import InputError
from psle_opt.core.rules import TIE
from psle_opt.models.algebra import Algebra, Term
from psle_opt.models.cases import every_plan
from psle_opt.models.data import ModelData
from psle_opt.models.jobs import Jobs
from psle_opt.models.layout import Layout
from psle_opt.models.scope import Prices, Scope
from psle_opt.models.splits import FlowingHeads, Splits
from psle_opt.models.staircase import Staircase

MAX_CELLS = 200_000
"""The most machines × jobs × distinct times in a model of all plans: about 1 GB in PuLP."""


def whole_scope(data: ModelData) -> Scope:
    """The scope of a model of all plans."""
    n, levels = data.instance.n, len(data.times)
    if data.m * n * levels > MAX_CELLS:
        raise InputError(
            f"{n:,} jobs with {levels:,} distinct times on {data.m} machines are too many for one "
            f"model of all plans (machines × jobs × distinct times may be {MAX_CELLS:,}); "
            "psle_opt.solve with the default formulation takes more"
        )
    return Prices.plain(data, every_plan(data)).scope(np.inf, data.horizon)


class Formulation(Algebra):
    """A model of the schedules in a scope.

    Attributes
    ----------
    reach
        The longest duration that a row must hold exactly.
    loads
        The time that each machine's whole jobs take.
    parameters
        What the solver must be told, in its own text format.
    """

    parameters = ""

    def __init__(
        self,
        data: ModelData,
        scope: Scope,
        layout: type[Layout] = Staircase,
        checkpoint: Callable[[], None] = lambda: None,
    ) -> None:
        super().__init__(checkpoint)
        self.data, self.scope = data, scope
        first = data.weights[[*scope.case.tails, *scope.case.heads], 0]
        self.slowest = float(first.max(initial=0.0))
        self.longest_head = float(min(data.times[-1], scope.horizon / first.min(initial=np.inf)))
        self.reach = max(scope.horizon, self.slowest * self.longest_head)
        self.start()
        self.layout = layout(self, data, scope)
        self.splits = self.create_splits()
        self.loads = [self._load(machine) for machine in range(data.m)]
        self._machines_end_in_time()
        rules = data.instance.constraints
        named = {job for rule in rules for job in rule.jobs}
        self.jobs = Jobs(self.splits, range(data.instance.n) if data.extensible else named)
        for rule in rules:
            for row in self.jobs.rows(rule):
                self.require(row)

    @abstractmethod
    def start(self) -> None:
        """Set the units, and create the problem with its makespan and objective."""

    def create_splits(self) -> Splits:
        """The variables and rows of the split jobs."""
        return FlowingHeads(self.layout)

    def capped(self, durations: Floats) -> Floats:
        """Cut durations down to four times the reach, which rules a placement out just as well."""
        return np.minimum(durations, 4 * self.reach)

    def _load(self, machine: int) -> Term:
        weights = self.data.weights[machine, : self.scope.case.most[machine]]
        load = self.layout.load(machine, self.units(np.outer(weights, self.data.times)))
        return self.defined(f"load_{machine + 1}", load)

    def _machines_end_in_time(self) -> None:
        """C ≥ head + load + tail on each machine, and the thesis rule's conditions on a split."""
        splits, ends = self.splits, []
        for machine, load in enumerate(self.loads):
            ends.append(splits.head[machine] + load + splits.tail[machine])
            self.require(self.makespan - ends[-1] >= 0)
        if self.scope.case.tails and not self.data.instance.delta:
            self._split_is_balanced_without_overlap(*ends)

    def _split_is_balanced_without_overlap(self, first: Term, second: Term) -> None:
        """|end of M1 − end of M2| ≤ H·(1 − split), and the head is at most M1's load."""
        horizon, tie = self.units(self.scope.horizon * np.array([1, 4 * TIE])).tolist()
        apart = horizon * (1 - self.layout.has_tail(0)) + self.slack
        self.require(first - second <= apart)
        self.require(second - first <= apart)
        self.require(self.splits.head[1] <= self.loads[0] + self.slack + tie)

    def held_to(self, scope: Scope) -> Iterator[tuple[Term, int]]:
        """The values of the flags that keep this staircase model within a narrower scope.

        A flag may be a plain number, and then differs from its value if the scope holds no plan.
        """
        assert isinstance(self.layout, Staircase)
        yield from self.layout.held_to(scope)
        yield from ((variable, 0) for variable in self.splits.unused(scope.case))
