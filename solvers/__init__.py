"""The table of backends.

A backend is a module with ``run(task: Task) -> None``. It hands schedules to ``task.offer`` and
bounds to ``task.prove``, and returns soon after ``task.should_stop()``. Modules load on first
use, so importing this package loads no solver library.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module

from psle_opt.core.errors import InputError
from psle_opt.core.instance import MAX_JOBS, Instance
from psle_opt.core.values import show
from psle_opt.solvers.task import Task


@dataclass(frozen=True)
class Backend:
    """One row of the table.

    ``exact`` backends prove an optimum, given time. ``gap`` is the default for ``solve(gap=)``.
    A backend with no ``own_bound`` gets that of `psle_opt.lower_bound` when it ends unproved.
    ``module`` solves two default machines with no side constraints. ``teams`` is the module for
    every other instance, or None if the backend refuses them. Either may end in ``:function``
    to name another function than ``run``.
    """

    name: str
    module: str
    summary: str
    max_jobs: int = MAX_JOBS
    exact: bool = True
    options: tuple[str, ...] = ()
    gap: float = 1e-9
    own_bound: bool = False
    teams: str | None = None

    def fitted_to(self, instance: Instance) -> "Backend":
        """The backend with the ``module`` for this instance. Raises `InputError` if it has none."""
        if instance.is_plain:
            return self
        if self.teams is None:
            what = "side constraints" if instance.is_pair else "team but two default machines"
            others = [name for name, backend in BACKENDS.items() if backend.teams]
            raise InputError(
                f"the {self.name} backend takes no {what}; use {others[0]}, "
                f"or one of {', '.join(others[1:])}"
            )
        return replace(self, module=self.teams)

    def load(self) -> Callable[[Task], None]:
        """Import the backend and return its ``run``."""
        module, _, function = self.module.partition(":")
        run: Callable[[Task], None] = getattr(import_module(module, __name__), function or "run")
        return run

    def check(self, n: int, options: Mapping[str, object]) -> None:
        """Raise `InputError` unless this backend takes ``n`` jobs and these options."""
        if n > self.max_jobs:
            raise InputError(
                f"{n:,} jobs are too many for the {self.name} backend, which takes up to "
                f"{self.max_jobs:,}; use bnb, which takes up to {MAX_JOBS:,}"
            )
        for option in options:
            if option not in self.options:
                known = ", ".join(self.options) or "none"
                raise InputError(
                    f"unknown option {show(option)} for the {self.name} backend (it takes: {known})"
                )


_search = partial(Backend, own_bound=True)
_model = partial(Backend, own_bound=True, gap=1e-7)
_heuristic = partial(Backend, exact=False, options=("split",))


def _baseline(name: str, module: str, summary: str) -> Backend:
    return Backend(name, module, summary, exact=False, teams=module)


BACKENDS = {
    backend.name: backend
    for backend in (
        _search("bnb", ".bnb.exact", "fast exact branch and bound", teams=".team.search:run_bnb"),
        _model("cpsat", ".cpsat", "CP-SAT model", 1000, options=("formulation",), teams=".cpsat"),
        _model(
            "milp", ".milp", "MILP model", 1000, options=("formulation", "solver"), teams=".milp"
        ),
        Backend(
            "enum",
            ".thesis.enumeration",
            "Algorithm 6.1, full enumeration",
            30,
            teams=".team.enumeration",
        ),
        Backend(
            "thesis-bnb",
            ".thesis.branch_and_bound",
            "Algorithm 6.2, the thesis's branch and bound",
            30,
        ),
        Backend("equal", ".thesis.equal", "Algorithm 5.1, for equal times"),
        _heuristic("h1", ".thesis.h1", "Algorithm 7.1, jobs dealt in turn"),
        _heuristic("h2", ".thesis.h2", "Algorithm 7.2, jobs to the lighter machine"),
        _search(
            "h3",
            ".bnb.heuristic",
            "heuristic with a proven bound",
            exact=False,
            teams=".team.search:run_h3",
        ),
        _baseline("lpt", ".team.lists:run_lpt", "longest job next, to where it ends first"),
        _baseline("spt", ".team.lists:run_spt", "shortest job next, to where it ends first"),
    )
}


def find_backend(name: object) -> Backend:
    """The backend of this name."""
    if not isinstance(name, str) or name not in BACKENDS:
        raise InputError(f"unknown backend {show(name)}; choose from {', '.join(BACKENDS)}")
    return BACKENDS[name]
