"""`build` and `Model`: a formulation with variables for each job, open to side constraints."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from psle_opt.core.errors import InputError
from psle_opt.core.instance import Instance, Learning, Times
from psle_opt.core.schedule import Schedule
from psle_opt.core.values import real, show, whole
from psle_opt.files.writing import StrPath, atomic_path
from psle_opt.models.data import MAX_JOBS, ModelData, Plan
from psle_opt.models.formulation import Solution, Term

if TYPE_CHECKING:
    from psle_opt.models.cpsat import StaircaseCpSat
    from psle_opt.models.milp import StaircaseMilp

Job: TypeAlias = int | str
"""An index into the times, or a job's name."""

SUFFIXES = {"milp": (".lp", ".mps"), "cpsat": (".pb", ".pbtxt")}
"""The kinds of model, and the files that each is exported to."""


def build(p: Times, a: Learning, kind: str = "milp", *, min_part: float | None = None) -> "Model":
    """Build a model to add constraints to, to export, or to pass to `psle_opt.solve_model`.

    Parameters
    ----------
    p, a, min_part
        As for `psle_opt.solve`.
    kind
        ``milp`` for a PuLP problem, or ``cpsat`` for an OR-Tools ``CpModel``.
    """
    instance = Instance.of(p, a, min_part)
    if not isinstance(kind, str) or kind not in SUFFIXES:
        raise InputError(f"unknown kind {show(kind)}; choose from {', '.join(SUFFIXES)}")
    if instance.n > MAX_JOBS:
        raise InputError(f"{instance.n:,} jobs are too many for a model, which takes {MAX_JOBS}")
    data = ModelData(instance, extensible=True)
    if kind == "milp":
        from psle_opt.models.milp import StaircaseMilp

        return Model(kind, StaircaseMilp(data, data.cases))
    from psle_opt.models.cpsat import StaircaseCpSat

    return Model(kind, StaircaseCpSat(data, data.cases))


class Model:
    """A model of one instance. `build` makes one.

    A job is given by its index into the times or by its name, and a machine as 1 or 2. On each
    machine, whole jobs always run shortest first.

    Attributes
    ----------
    kind
        ``milp`` or ``cpsat``.
    instance
        The problem that is modelled.
    problem
        The ``pulp.LpProblem`` or the ``CpModel``. Add variables and constraints to it freely.
    makespan
        The variable that is minimised, in model units: compare it with `scaled` times.
    """

    def __init__(self, kind: str, formulation: "StaircaseMilp | StaircaseCpSat") -> None:
        self.kind = kind
        self.instance = formulation.data.instance
        self.problem: Any = formulation.problem
        self.makespan: Term = formulation.makespan
        self._formulation = formulation
        self._conditions: list[tuple[str, Callable[[Schedule], bool]]] = []
        jobs = range(self.instance.n)
        self._on = [[formulation.binary(f"on_{m}_{job}") for job in jobs] for m in (1, 2)]
        self._split = [formulation.binary(f"split_job_{job}") for job in jobs]
        self._jobs_follow_the_staircase()

    def _jobs_follow_the_staircase(self) -> None:
        """on[1, j] + on[2, j] + split[j] = 1, and each level's on[m, j] sum to its whole jobs."""
        model = self._formulation
        for places in zip(*self._on, self._split, strict=True):
            model.require(model.total(places) == 1)
        for v, jobs in enumerate(np.split(self.instance.order, model.data.jobs_up_to[1:-1]), 1):
            for machine, on in enumerate(self._on):
                placed = model.total(on[job] for job in jobs)
                model.require(placed == model.stairs.whole_jobs(machine, v))

    def on(self, job: Job, machine: int) -> Term:
        """The binary variable that is 1 if the job runs whole on this machine."""
        return self._on[_machine(machine) - 1][self._index(job)]

    def is_split(self, job: Job) -> Term:
        """The binary variable that is 1 if the job is split."""
        return self._split[self._index(job)]

    def load(self, machine: int) -> Term:
        """The time that the whole jobs of this machine take, in model units."""
        return self._formulation.load(_machine(machine) - 1)

    def scaled(self, time: float) -> float:
        """A time in model units: for CP-SAT, the nearest integer."""
        # No variable gets near the cap, which keeps the number within what solvers accept.
        cap = 8 * self._formulation.data.horizon
        units = max(-cap, min(real(time, "time"), cap)) / self._formulation.unit
        return round(units) if self.kind == "cpsat" else units

    def add(self, constraint: Any) -> None:
        """Add a linear constraint, such as ``model.on(0, 1) <= model.on(3, 1)``."""
        if not self._formulation.is_constraint(constraint):
            raise InputError(
                f"{show(constraint)} is no constraint; compare the model's variables "
                "with <=, >= or == (in PuLP 4, write x - y == 0 for x == y)"
            )
        self._formulation.require(constraint)

    def keep_on(self, job: Job, machine: int) -> None:
        """Run the job whole on this machine."""
        index = self._index(job)
        self.add(self.on(index, machine) == 1)
        self._check(f"stays on M{machine}", [index], lambda place: place == machine)

    def forbid_split(self, job: Job) -> None:
        """Run the job whole, on either machine."""
        index = self._index(job)
        self.add(self.is_split(index) == 0)
        self._check("is not split", [index], lambda place: place is not None)

    def keep_together(self, job: Job, other: Job) -> None:
        """Run both jobs whole on the same machine."""
        pair = self._whole_pair(job, other)
        self.add(self.on(job, 1) - self.on(other, 1) == 0)
        self._check("share a machine", pair, lambda one, two: one == two)

    def keep_apart(self, job: Job, other: Job) -> None:
        """Run both jobs whole, on different machines."""
        pair = self._whole_pair(job, other)
        self.add(self.on(job, 1) + self.on(other, 1) == 1)
        self._check("are on different machines", pair, lambda one, two: one != two)

    def limit_jobs(self, machine: int, count: int) -> None:
        """Run at most ``count`` jobs on this machine. The split job counts on both machines."""
        machine, count = _machine(machine), whole(count, "count", 0)
        self.add(self._formulation.total([*self._on[machine - 1], *self._split]) <= count)
        self._conditions.append(
            (
                f"M{machine} has at most {count} jobs",
                lambda schedule: bool((schedule.columns.machine == machine).sum() <= count),
            )
        )

    def broken_constraints(self, schedule: Schedule) -> list[str]:
        """The side constraints that a schedule breaks, of those added through the helpers."""
        return [text for text, holds in self._conditions if not holds(schedule)]

    def export(self, path: StrPath) -> None:
        """Write the model, with the objective in the user's units.

        The suffix sets the format: .lp or .mps for a MILP, and .pb (binary) or .pbtxt (text)
        for CP-SAT.
        """
        suffix, known = Path(path).suffix.lower(), SUFFIXES[self.kind]
        if suffix not in known:
            raise InputError(
                f"cannot export a {self.kind} model to {show(Path(path).name)}; "
                f"the name must end in {' or '.join(known)}"
            )
        with atomic_path(path) as draft:
            self._formulation.write(draft)

    def _read(self, solution: Solution) -> Plan:
        order = self.instance.order
        on_m1 = np.array([round(solution(self._on[0][job])) for job in order], np.bool_)
        ranks = (rank for rank, job in enumerate(order) if round(solution(self._split[job])))
        return Plan(on_m1, next(ranks, None))

    def _index(self, job: Job) -> int:
        if not isinstance(job, str):
            return whole(job, "the job's index", 0, self.instance.n - 1)
        found = [index for index in range(self.instance.n) if self.instance.name(index) == job]
        if not found:
            raise InputError(f"there is no job named {show(job)}")
        if len(found) > 1:
            raise InputError(f"{len(found)} jobs are named {show(job)}; give an index instead")
        return found[0]

    def _whole_pair(self, job: Job, other: Job) -> list[int]:
        pair = [self._index(job), self._index(other)]
        if pair[0] == pair[1]:
            raise InputError(f"job {show(job)} is given twice; give two different jobs")
        for index in pair:
            self.forbid_split(index)
        return pair

    def _check(self, text: str, jobs: list[int], holds: Callable[..., bool]) -> None:
        """Remember a condition on where the jobs run: 1, 2, or None if split."""

        def is_met(schedule: Schedule) -> bool:
            places = dict.fromkeys(schedule.m1, 1) | dict.fromkeys(schedule.m2, 2)
            return holds(*map(places.get, jobs))

        names = " and ".join(repr(self.instance.name(job)) for job in jobs)
        self._conditions.append((f"{names} {text}", is_met))

    def __repr__(self) -> str:
        return f"Model({self.kind}, {self.instance})"


def _machine(machine: int) -> int:
    return whole(machine, "machine", 1, 2)
