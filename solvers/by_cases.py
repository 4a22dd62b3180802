"""Solving a formulation case by case, with any solver.

A solver only proposes plans and bounds. The core times each plan, and a plan that holds only
within the solver's tolerance is cut off before the solver runs again.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple, TypeAlias, TypeVar

from psle_opt.core.errors import InputError
from psle_opt.core.timing import time_ranked
from psle_opt.core.values import show
from psle_opt.models.data import Case, ModelData, Plan
from psle_opt.models.formulation import Formulation, Solution
from psle_opt.solvers import BACKENDS
from psle_opt.solvers.task import Task, rounding_margin

T = TypeVar("T")
F = TypeVar("F", bound=Formulation)

MAX_TIES = 30
"""How many valid plans are cut off in one case to prove a gap finer than the solver resolves."""


class Request(NamedTuple):
    """One run of a solver. Times are in the user's units.

    Only plans shorter than ``cutoff`` matter. A ``brief`` run may give up after a little work.
    """

    cutoff: float
    gap: float
    brief: bool
    on_solution: Callable[[Solution], object]
    on_bound: Callable[[float], None]


class Outcome(NamedTuple):
    """The solver's bound (infinite if nothing beats the cutoff) and its best solution."""

    bound: float
    solution: Solution | None
    finished: bool


class Engine(ABC):
    """A solver loaded with a model. ``margin`` is by how much its bounds may be too high."""

    margin: float

    @abstractmethod
    def relax(self) -> float:
        """The bound of the linear relaxation: infinite if infeasible, 0 if stopped."""

    @abstractmethod
    def search(self, request: Request) -> Outcome:
        """Run the solver."""

    @abstractmethod
    def exclude(self, solution: Solution) -> None:
        """Cut off the plan of this solution."""


class Loaded(NamedTuple):
    """An engine, and how to read a plan from its solutions."""

    engine: Engine
    read: Callable[[Solution], Plan]


Loader: TypeAlias = Callable[[Sequence[Case]], Loaded]


class Stopped(Exception):
    """Time is up, or the user pressed Ctrl-C."""


def checkpoint(task: Task) -> Callable[[], None]:
    """A function that raises `Stopped` once the task should stop."""

    def check() -> None:
        if task.should_stop():
            raise Stopped

    return check


def chosen_formulation(task: Task, choices: Mapping[str, T]) -> T:
    """The entry that the ``formulation`` option names. The first is the default."""
    name = task.options.get("formulation", next(iter(choices)))
    if not isinstance(name, str) or name not in choices:
        raise InputError(f"unknown formulation {show(name)}; choose from {', '.join(choices)}")
    task.stats["formulation"] = name
    return choices[name]


def start_from_heuristics(task: Task) -> None:
    """Offer the schedules of H1 and H2, whose makespan is the solver's first cutoff."""
    for name in ("h1", "h2"):
        if task.should_stop():
            return
        heuristic = Task(task.instance, time_limit=task.remaining())
        BACKENDS[name].load()(heuristic)
        if heuristic.best is not None:
            task.offer(heuristic.best)


def solve_by_cases(
    task: Task, build: type[F], engine: Callable[[Task, F], Engine], *, separately: bool
) -> None:
    """Solve the task's instance, building each model when its cases are reached."""
    data = ModelData(task.instance)

    def load(cases: Sequence[Case]) -> Loaded:
        formulation = build(data, cases, checkpoint(task))
        return Loaded(engine(task, formulation), formulation.read)

    start_from_heuristics(task)
    CaseSearch(task, data, load, separately=separately).run()


class _Stage(IntEnum):
    NEW = 0
    RELAXED = 1
    PROBED = 2
    DONE = 3


@dataclass
class _Part:
    """Cases that are solved as one model. None of their plans is below both bound and best."""

    cases: Sequence[Case]
    bound: float
    stage: _Stage


class CaseSearch:
    """Has a solver bound and search each case, or all cases as one model."""

    def __init__(self, task: Task, data: ModelData, load: Loader, *, separately: bool) -> None:
        self.task, self.load = task, load
        groups = [[case] for case in data.cases] if separately else [data.cases]
        first = _Stage.NEW if separately else _Stage.PROBED
        self.exact = 1 - rounding_margin(task.instance.n)
        self.parts = [
            _Part(group, min(map(data.floor, group)) * self.exact, first) for group in groups
        ]
        task.stats.update(
            cases=len(data.cases), relaxations=0, searches=0, nodes=0, plans_cut_off=0
        )

    def run(self) -> None:
        """Find a good schedule in the most promising case, then close the others."""
        self._publish()
        with suppress(Stopped):
            self._dive()
            while parts := [part for part in self.parts if self._is_open(part)]:
                self._advance(min(parts, key=lambda part: (part.stage, part.bound)))

    def _dive(self) -> None:
        """Walk downhill over the relaxations of neighbouring cases, and probe the lowest."""
        row = [part for part in self.parts if part.cases[0].split == self.parts[0].cases[0].split]
        here, before = (len(row) - 1) // (2 if row[0].cases[0].split else 1), None
        while here != before:
            around = range(max(here - 1, 0), min(here + 2, len(row)))
            for i in around:
                if row[i].stage == _Stage.NEW and self._is_open(row[i]):
                    self._advance(row[i])
            before, here = here, min([here, *around], key=lambda i: row[i].bound)
        if self._is_open(row[here]):
            self._advance(row[here])

    def _is_open(self, part: _Part) -> bool:
        return part.stage < _Stage.DONE and part.bound < self.task.makespan * (1 - self.task.gap)

    def _advance(self, part: _Part) -> None:
        """Take a part one stage on: relax it, search it briefly, or search it to the end."""
        checkpoint(self.task)()
        loaded = self.load(part.cases)
        if part.stage == _Stage.NEW:
            self.task.stats["relaxations"] += 1
            self._raise(part, loaded.engine.relax() - loaded.engine.margin)
            part.stage = _Stage.RELAXED
        else:
            finished = self._search(part, loaded, brief=part.stage == _Stage.RELAXED)
            part.stage = _Stage.DONE if finished else _Stage(part.stage + 1)

    def _search(self, part: _Part, loaded: Loaded, *, brief: bool) -> bool:
        """Solve until the part's bound meets the best schedule. False if the solver gave up."""
        ties = 0
        while ties <= MAX_TIES:
            checkpoint(self.task)()
            request, best = self._request(part, loaded, brief), self.task.makespan
            outcome = loaded.engine.search(request)
            self.task.stats["searches"] += 1
            is_valid = outcome.solution is not None and self._offer(loaded.read(outcome.solution))
            request.on_bound(outcome.bound)
            if not outcome.finished:
                return False
            if outcome.solution is None or not self._is_open(part):
                break
            loaded.engine.exclude(outcome.solution)
            self.task.stats["plans_cut_off"] += 1
            ties += is_valid and self.task.makespan == best
        return True

    def _request(self, part: _Part, loaded: Loaded, brief: bool) -> Request:
        best, gap, margin = self.task.makespan, self.task.gap, loaded.engine.margin
        # High enough that finding nothing below it proves the gap, the margin taken off.
        cutoff = max(best * (1 - gap / 2), best * (1 - gap) + 1.01 * margin)
        return Request(
            cutoff,
            gap / 4,
            brief,
            on_solution=lambda solution: self._offer(loaded.read(solution)),
            on_bound=lambda bound: self._raise(part, min(bound, cutoff) - margin),
        )

    def _offer(self, plan: Plan) -> bool:
        """Time a plan and offer it. False if the rule forbids its split."""
        schedule = time_ranked(self.task.instance, plan.on_m1, plan.rank)
        is_valid = (plan.rank is None) == (schedule.split_job is None)
        if is_valid:
            self.task.offer(schedule)
        return is_valid

    def _raise(self, part: _Part, bound: float) -> None:
        if bound > part.bound:
            part.bound = bound
            self._publish()

    def _publish(self) -> None:
        lowest = min(part.bound for part in self.parts)
        self.task.prove(min(lowest, self.task.makespan * self.exact))
