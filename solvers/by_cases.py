"""Solving a formulation case by case, with any solver.

A solver only proposes plans and bounds. The core times each plan, and a plan that holds only
within the solver's tolerance is cut off before the solver runs again.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import NamedTuple, TypeAlias, TypeVar

from psle_opt.core.errors import InputError
from psle_opt.core.timing import time_lanes
from psle_opt.core.values import show
from psle_opt.models.algebra import Solution
from psle_opt.models.baseline import Baseline
from psle_opt.models.data import ModelData, Plan
from psle_opt.models.formulation import Formulation, whole_scope
from psle_opt.models.layout import Layout
from psle_opt.models.scope import Scope
from psle_opt.models.staircase import Staircase
from psle_opt.solvers import BACKENDS
from psle_opt.solvers.case_tree import CaseTree, Part
from psle_opt.solvers.engine import Engine, Request, Stopped, checkpoint
from psle_opt.solvers.task import Task

F = TypeVar("F", bound=Formulation)

FORMULATIONS: dict[str, type[Layout]] = {
    "staircase": Staircase,
    "single": Staircase,
    "baseline": Baseline,
}
"""The first is the default, and the only one that is solved case by case."""

MAX_TIES = 30
"""How many valid plans are cut off in one case to prove a gap finer than the solver resolves."""

SPARE_CELLS = 4
"""A first search gives each piece one cell for each machine, and this many more."""

WIDER, LONGER = 2, 3
"""By what factors a case's cells and the solver's effort grow from one search to the next."""


class Loaded(NamedTuple):
    """An engine, and how to read a plan from its solutions."""

    engine: Engine
    read: Callable[[Solution], Plan]


Loader: TypeAlias = Callable[[Scope], Loaded | None]
"""Gives the model of a scope, or None if it plainly holds no plan."""


def start_from_heuristics(task: Task) -> None:
    """Offer the schedules of the simple heuristics, whose makespan is the solver's first cutoff."""
    instance = task.instance
    for name in ("h1", "h2") if instance.is_plain else ("lpt", "spt"):
        if task.should_stop():
            return
        heuristic = Task(instance, time_limit=task.remaining())
        BACKENDS[name].load()(heuristic)
        if heuristic.best is not None:
            task.offer(heuristic.best)


def solve_by_cases(task: Task, build: type[F], engine: Callable[[Task, F], Engine]) -> None:
    """Solve the task's instance, building each model when its case is reached."""
    name = task.options.get("formulation", "staircase")
    if not isinstance(name, str) or name not in FORMULATIONS:
        raise InputError(f"unknown formulation {show(name)}; choose from {', '.join(FORMULATIONS)}")
    task.stats["formulation"] = name
    data = ModelData(task.instance)

    def load(scope: Scope) -> Loaded:
        formulation = build(data, scope, FORMULATIONS[name], checkpoint(task))
        return Loaded(engine(task, formulation), formulation.jobs.read)

    whole = None if name == "staircase" else whole_scope(data)
    start_from_heuristics(task)
    with suppress(Stopped):
        search = CaseSearch(task, data, load)
        if whole is None:
            search.run()
        else:
            search.run_at_once(whole)


def solve_built(task: Task, formulation: F, engine: Callable[[Task, F], Engine]) -> None:
    """Solve a model of all plans that has rows of the user's, fixing its flags to each case."""
    whole_model = cache(lambda: engine(task, formulation))

    def load(scope: Scope) -> Loaded | None:
        values = list(formulation.held_to(scope))
        if any(type(flag) is int and flag != value for flag, value in values):
            return None
        flags = [(flag, value) for flag, value in values if type(flag) is not int]
        return Loaded(whole_model().with_values(flags), formulation.jobs.read)

    with suppress(Stopped):
        CaseSearch(task, ModelData(task.instance, extensible=True), load).run()


class CaseSearch:
    """Has a solver search the cases that their relaxations leave open."""

    def __init__(self, task: Task, data: ModelData, load: Loader) -> None:
        self.task, self.data, self.load = task, data, load
        task.stats.update(cases=0, relaxations=0, searches=0, nodes=0, plans_cut_off=0)
        self.tree = CaseTree(task, data)

    def run(self) -> None:
        """Find a good schedule in the most promising cases, then close the others."""
        for part in self.tree.promising():
            self._advance(part)
        while (chosen := self.tree.next_part()) is not None:
            self._advance(chosen)

    def run_at_once(self, scope: Scope) -> None:
        """Search one model of all plans to the end."""
        self._search(self.tree.undivided(scope.case), scope, math.inf, math.inf)

    def _advance(self, part: Part) -> None:
        """Search a part's cheapest cells: more of them, and for longer, than the last time.

        Every other search looks only for plans that are close to the part's bound. It is quick,
        and while it finds that there are none, it is repeated with a higher aim.
        """
        tree, data, turn = self.tree, self.data, part.searches
        if part.case.is_fixed:
            tree.heed_rules(part)
            if not tree.is_open(part):
                return
        cutoff, aim, bound = tree.cutoff(part), tree.aim(part), part.bound
        is_hopeful = turn % 2 == 1 and aim < cutoff
        prices = tree.prices(part)
        if is_hopeful:
            scope, lost = prices.scope(aim, aim), aim
        else:
            scope, lost = (
                prices.scope(cutoff, min(1.001 * self.task.makespan, data.horizon)),
                cutoff,
            )
        if part.case.is_fixed:
            cells = (data.m + SPARE_CELLS) * data.instance.n * WIDER**turn
            scope, cut_off = prices.cheapest(scope, cells)
            lost = min(lost, cut_off)
        is_last = turn and min(lost, aim) >= cutoff and tree.is_divided()
        self._search(part, scope, lost, math.inf if is_last else LONGER**turn)
        if not (is_hopeful and part.bound > (bound + 3 * aim) / 4):
            part.searches += 1
        if data.extensible and not turn and lost < cutoff and tree.is_open(part):
            self._relax(part, prices.scope(tree.cutoff(part), scope.horizon))

    def _relax(self, part: Part, scope: Scope) -> None:
        """Have the solver relax a part, since it alone knows the user's own rows."""
        loaded, cutoff = self.load(scope), self.tree.cutoff(part)
        self.task.stats["relaxations"] += 1
        bound = cutoff if loaded is None else loaded.engine.relax() - loaded.engine.margin
        self.tree.raise_bound(part, min(bound, cutoff))

    def _search(self, part: Part, scope: Scope, lost: float, effort: float) -> None:
        """Solve until the part's bound meets the best schedule, or the solver gives up.

        No plan that the scope leaves out is shorter than both ``lost`` and the best schedule.
        """
        task, tree = self.task, self.tree
        checkpoint(task)()
        lost = min(lost, tree.cutoff(part))
        if (loaded := self.load(scope)) is None:
            tree.raise_bound(part, lost)
            return
        is_whole, ties = lost >= tree.cutoff(part), 0
        while ties <= MAX_TIES:
            request, best = self._request(part, loaded, scope, lost, effort), task.makespan
            outcome = loaded.engine.search(request)
            task.stats["searches"] += 1
            is_valid = outcome.solution is not None and self._offer(loaded.read(outcome.solution))
            request.on_bound(outcome.bound)
            checkpoint(task)()
            is_whole = is_whole or lost >= tree.cutoff(part)
            if not outcome.finished or outcome.solution is None or not tree.is_open(part):
                is_over = effort == math.inf or (is_whole and outcome.finished)
                break
            if is_valid and not is_whole:
                return
            loaded.engine.exclude(outcome.solution)
            task.stats["plans_cut_off"] += 1
            ties += is_valid and task.makespan == best
        else:
            is_over = True
        part.is_given_up = is_over

    def _request(
        self, part: Part, loaded: Loaded, scope: Scope, lost: float, effort: float
    ) -> Request:
        margin = loaded.engine.margin
        cutoff = self.tree.cutoff(part, margin)
        if cutoff < math.inf:
            cutoff = min(cutoff, scope.horizon)
        return Request(
            cutoff,
            self.task.gap / 4,
            effort,
            on_solution=lambda solution: self._offer(loaded.read(solution)),
            on_bound=lambda bound: self.tree.raise_bound(
                part, min(min(bound, cutoff) - margin, lost)
            ),
        )

    def _offer(self, plan: Plan) -> bool:
        """Time a plan and offer it. False if the rule forbids its split."""
        schedule = time_lanes(self.task.instance, *plan)
        is_valid = len(schedule.splits) == len(plan.links)
        if is_valid:
            self.task.offer(schedule)
        return is_valid
