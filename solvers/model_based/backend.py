"""The course of a solve with a model, whichever solver is behind it."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.models.algebra.base import Algebra
from psle_opt.models.formulation import Formulation
from psle_opt.models.positional.formulation import FlowFormulation
from psle_opt.models.positional.graph import LayeredGraph
from psle_opt.models.positional.positions import check_size
from psle_opt.models.spt.baseline import Baseline
from psle_opt.models.spt.data import ModelData
from psle_opt.models.spt.domains import Domains, full_domains
from psle_opt.models.spt.formulation import SptFormulation
from psle_opt.models.spt.staircase import Staircase
from psle_opt.solvers import BACKENDS, baselines_for
from psle_opt.solvers.model_based.driver import Driver, Stopped, checkpoint
from psle_opt.solvers.model_based.orders.reoptimisation import reoptimise
from psle_opt.solvers.model_based.orders.search import FlowSearch
from psle_opt.solvers.model_based.orders.tie_breaking import break_ties
from psle_opt.solvers.model_based.pairwise import reoptimise_pairs
from psle_opt.solvers.model_based.parameters import PARAMS
from psle_opt.solvers.model_based.partitioning.problem import Partitioning
from psle_opt.solvers.model_based.partitioning.search import partition
from psle_opt.solvers.model_based.search import SubproblemSearch
from psle_opt.solvers.model_based.tree import SubproblemTree
from psle_opt.solvers.runtime.task import Task

FORMULATIONS = ("staircase", "single", "baseline")
"""The first is the default, with a model for each subproblem. The others are one full model."""

ORDER_FORMULATIONS = ("flow", "single")
"""For orders. The default is cut down by bounds, and the other is the one that `build` gives."""


def solve(task: Task, library: type[Algebra], driver: type[Driver]) -> None:
    """Solve the task's instance, with each model written in a library and given to its driver."""
    name = _chosen_formulation(task)
    if task.instance.has_orders:
        return _solve_orders(task, library, driver, is_single=name == "single")
    data, positions = ModelData(task.instance), Baseline if name == "baseline" else Staircase
    full = None if name == "staircase" else full_domains(data)

    def search_of(own: Task, data: ModelData) -> SubproblemSearch:
        def load(domains: Domains) -> Driver:
            check = partial(checkpoint, own)
            return driver(own, SptFormulation(library, data, domains, positions, check))

        return SubproblemSearch(own, data, load)

    def solve_pair(pair: Task) -> None:
        search_of(pair, ModelData(pair.instance)).run(PARAMS.pair_searches)

    def run() -> None:
        search = search_of(task, data)
        if full is not None:
            return search.run_full_model(full)
        if data.m > PARAMS.small_team and not task.is_proved:
            _start_large_team(search.tree, solve_pair)
        return search.run()

    start_from_heuristics(task)
    return _on_own_thread(task, run)


def _start_large_team(tree: SubproblemTree, solve_pair: Callable[[Task], None]) -> None:
    """Give a large team a good plan and a bound before its tree is searched.

    Plans without splits come first, so that to allow splits does not cost a better plan.
    """
    task, data = tree.task, tree.data
    fewest, many = PARAMS.partitioned_jobs
    if not fewest <= data.instance.n <= many:
        reoptimise_pairs(task, solve_pair)
    if data.instance.n < fewest:
        return
    best = task.best
    partition(task, Partitioning.of(data, splits=False), tree.unsplit_bound, tree.prove_unsplit)
    if data.instance.n <= many or task.best is not best:
        reoptimise_pairs(task, solve_pair)
    if data.may_split.any():
        partition(task, Partitioning.of(data, splits=True), task.bound, tree.prove)


def _chosen_formulation(task: Task) -> str:
    known = ORDER_FORMULATIONS if task.instance.has_orders else FORMULATIONS
    name = task.options.get("formulation", known[0])
    if not isinstance(name, str) or name not in (*FORMULATIONS, *known):
        raise InputError(f"unknown formulation {show(name)}; choose from {', '.join(known)}")
    if name not in known:
        raise InputError(f"the formulation {name} takes no orders; choose from {', '.join(known)}")
    task.stats["formulation"] = name
    return name


def _solve_orders(
    task: Task, library: type[Algebra], driver: type[Driver], *, is_single: bool
) -> None:
    """Solve a problem of orders, and then break the ties of its best plan."""
    check_size(task.instance)

    search, check = FlowSearch(task), partial(checkpoint, task)

    def load(graph: LayeredGraph) -> Driver:
        return driver(task, FlowFormulation(library, graph, check))

    def run() -> None:
        if is_single:
            full = FlowFormulation.full(library, task.instance, check)
            return search.run_full_model(driver(task, full))
        if len(task.instance.pieces.job) > PARAMS.few_pieces:
            reoptimise(task, load)
        return search.run(load)

    start_from_heuristics(task)
    _on_own_thread(task, run)
    break_ties(task)


def solve_built(task: Task, formulation: Formulation[Algebra], driver: type[Driver]) -> None:
    """Solve a full model that has rows of the user's, with its variables fixed to each part."""
    full_model = cache(lambda: driver(task, formulation))
    if isinstance(formulation, FlowFormulation):
        fixings, search = formulation.fixings, FlowSearch(task)
        return _on_own_thread(
            task, lambda: search.run(lambda core: full_model().with_values(fixings(core)))
        )
    assert isinstance(formulation, SptFormulation)

    def load(domains: Domains) -> Driver | None:
        values = list(formulation.fixings(domains))
        if any(type(term) is int and term != value for term, value in values):
            return None
        return full_model().with_values(pair for pair in values if type(pair[0]) is not int)

    data = ModelData(task.instance, extensible=True)
    return _on_own_thread(task, lambda: SubproblemSearch(task, data, load).run())


def start_from_heuristics(task: Task) -> None:
    """Offer the schedules of the simple heuristics, whose value is the solver's first cutoff."""
    for name in baselines_for(task.instance):
        if task.should_stop():
            return
        heuristic = task.subtask()
        BACKENDS[name].load()(heuristic)
        if heuristic.best is not None:
            task.offer(heuristic.best)


def _on_own_thread(task: Task, search: Callable[[], None]) -> None:
    """Run a search on a new thread, until it is done or is `Stopped`.

    HiGHS makes a pool of workers once for each thread that calls it, and fails on that thread
    whenever it is later asked for another number of them. So the linear programs in ``bounds/``
    must not run on the user's thread. They are many and small, and moving the search as one costs
    far less than handing each of them over.
    """
    try:
        with suppress(Stopped):
            task.supervise(search, cancel=lambda: None)  # It looks at the task for itself.
    except BaseException:
        task.time_limit = 0.0  # Nobody waits for the search any more, so it must end.
        raise
