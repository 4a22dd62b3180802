"""`build` and `Model`: a formulation with variables for each job, open to side constraints."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from psle_opt.core import constraints as rules
from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.constraints import Constraint, Label
from psle_opt.core.errors import InputError
from psle_opt.core.idle_input import warn_of_idle_input
from psle_opt.core.instance import Duration, Instance, Learning, Times
from psle_opt.core.rules import SplitRule
from psle_opt.core.schedule import Schedule
from psle_opt.core.team import Team
from psle_opt.core.values import seconds, show, whole
from psle_opt.core.verifier import broken_constraints
from psle_opt.files.writing import StrPath, atomic_path
from psle_opt.models.algebra.base import Algebra, Term
from psle_opt.models.formulation import Formulation
from psle_opt.models.positional.formulation import FlowFormulation
from psle_opt.models.spt.data import ModelData
from psle_opt.models.spt.domains import full_domains
from psle_opt.models.spt.formulation import SptFormulation

Job: TypeAlias = Label
"""An index into the times, or a job's name."""

SUFFIXES = {"milp": (".lp", ".mps"), "cpsat": (".pb", ".pbtxt")}
"""The kinds of model, and the files that each is exported to."""


def build(
    p: Times,
    a: Learning,
    kind: str = "milp",
    *,
    min_part: Duration | None = None,
    machines: Team = 2,
    constraints: Iterable[Constraint] | None = None,
    objective: str | None = None,
    calendar: Calendar | None = None,
) -> "Model":
    """Build a model to add constraints to, to export, or to pass to `psle_opt.solve_model`.

    Parameters
    ----------
    p, a, min_part, machines, constraints, objective, calendar
        As for `psle_opt.solve`.
    kind
        ``milp`` for a PuLP problem, or ``cpsat`` for an OR-Tools ``CpModel``.
    """
    instance = Instance.of(
        p,
        a,
        min_part,
        machines=machines,
        constraints=constraints,
        objective=objective,
        calendar=calendar,
    )
    if not isinstance(kind, str) or kind not in SUFFIXES:
        raise InputError(f"unknown kind {show(kind)}; choose from {', '.join(SUFFIXES)}")
    warn_of_idle_input(instance)
    if instance.has_orders:
        return Model(kind, FlowFormulation.full(_library(kind), instance))
    data = ModelData(instance, extensible=True)
    return Model(kind, SptFormulation(_library(kind), data, full_domains(data)))


def _library(kind: str) -> type[Algebra]:
    if kind == "milp":
        from psle_opt.models.algebra.milp import PulpAlgebra

        return PulpAlgebra
    from psle_opt.models.algebra.cpsat import CpSatAlgebra

    return CpSatAlgebra


class Model:
    """A model of one instance. `build` makes one.

    A job is given by its index into the times or by its name, and a machine by its number, from 1,
    or by its name. On each machine, whole jobs always run shortest first, except in a problem of
    orders, where they run in any order and each starts as early as it can.

    Parameters
    ----------
    kind
        ``milp`` or ``cpsat``. It is kept as an attribute.
    formulation
        The variables and rows, as `build` makes them.

    Attributes
    ----------
    instance
        The problem that is modelled, with the constraints that the helpers have added.
    problem
        The ``pulp.LpProblem`` or the ``CpModel``. Add variables and constraints to it freely.
    value
        The variable that is minimised, in model units: compare it with a `scaled_value`.
    makespan
        A variable that no job ends after, in model units: compare it with `scaled` times. It is
        ``value`` if the objective is the makespan.
    parameters
        The CP-SAT parameters to solve it with on your own, as text. Empty for a MILP.
    """

    def __init__(self, kind: str, formulation: Formulation[Algebra]) -> None:
        self.kind = kind
        self.instance = formulation.instance
        self._formulation, self._algebra = formulation, formulation.algebra
        self.problem: Any = self._algebra.problem
        self.value: Term = self._algebra.value
        self.makespan: Term = formulation.makespan()
        self.parameters = self._algebra.parameters
        self._built_rows = self._known_rows = self._algebra.row_count()
        self._digest = self._algebra.digest(self._built_rows)
        self._wording: dict[Constraint, str] = {}

    def on(self, job: Job, machine: Label) -> Term:
        """The binary variable that is 1 if the job, or a batch of it, runs whole on this machine.

        Parameters
        ----------
        job
            The job's index or name.
        machine
            The machine's number, from 1, or its name.
        """
        return self._formulation.on(self._job(job), self._machine(machine))

    def is_split(self, job: Job) -> Term:
        """The binary variable that is 1 if the job is split.

        Parameters
        ----------
        job
            The job's index or name.
        """
        if not isinstance(self._formulation, SptFormulation):
            raise InputError(
                "a problem of orders splits no job; on(job, machine) says where its batches run"
            )
        return self._formulation.jobs.is_split[self._job(job)]

    def start(self, job: Job) -> Term:
        """In a problem of orders, when the job's first setup starts, in model units.

        Parameters
        ----------
        job
            The job's index or name.
        """
        return self._of_orders("start").starts[self._job(job)]

    def end(self, job: Job) -> Term:
        """In a problem of orders, when the job or its last batch ends, in model units.

        Parameters
        ----------
        job
            The job's index or name.
        """
        return self._of_orders("end").ends[self._job(job)]

    def _of_orders(self, what: str) -> FlowFormulation[Algebra]:
        if not isinstance(self._formulation, FlowFormulation):
            raise InputError(
                f"only a model of orders has a job's {what}; this one runs its jobs shortest first"
            )
        return self._formulation

    def load(self, machine: Label) -> Term:
        """The time that the whole jobs of this machine take, with their setups, in model units.

        Parameters
        ----------
        machine
            The machine's number, from 1, or its name.
        """
        return self._formulation.load(self._machine(machine))

    def scaled(self, time: Duration) -> float:
        """A time in model units: for CP-SAT, the nearest integer.

        Parameters
        ----------
        time
            A number in the unit of the jobs' times, or a duration.
        """
        return self._in_units(seconds(time, "time"))

    def scaled_value(self, value: Duration) -> float:
        """A value of the objective in model units: for CP-SAT, the nearest integer.

        Parameters
        ----------
        value
            A number, such as a result's ``value``, or a duration.
        """
        return self._in_units(seconds(value, "value") / self._algebra.worth)

    def _in_units(self, time: float) -> float:
        # No variable gets near the cap, which keeps the number within what solvers accept.
        cap = 4 * self.instance.m * self._algebra.max_duration
        units = max(-cap, min(time, cap)) / self._algebra.unit
        return round(units) if self.kind == "cpsat" else units

    def add(self, constraint: Any) -> None:
        """Add a linear constraint, such as ``model.on(0, 1) <= model.on(3, 1)``.

        Parameters
        ----------
        constraint
            A comparison of linear expressions in the model's variables, by <=, >= or ==.
        """
        if not self._algebra.is_constraint(constraint):
            raise InputError(
                f"{show(constraint)} is no constraint; compare the model's variables "
                "with <=, >= or == (in PuLP 4, write x - y == 0 for x == y)"
            )
        self._algebra.require(constraint)

    def only_on(self, job: Job, *machines: Label) -> None:
        """Run every piece of the job on one of these machines.

        Parameters
        ----------
        job
            The job's index or name.
        *machines
            The numbers or names of the machines on which it may run.
        """
        self._keep(rules.only_on(job, *machines))

    def keep_on(self, job: Job, machine: Label) -> None:
        """Run the job whole on this machine.

        Parameters
        ----------
        job
            The job's index or name.
        machine
            The machine's number, from 1, or its name.
        """
        self.only_on(job, machine)
        index, number = self._job(job), self._machine(machine) + 1
        names = self.instance.name(index), self.instance.machine_name(number)
        self._wording[rules.only_on(index, number)] = "{!r} stays on {}".format(*names)

    def forbid_split(self, job: Job, *others: Job) -> None:
        """Run each of these jobs whole, on any machine.

        Parameters
        ----------
        job, *others
            The jobs' indices or names.
        """
        self._keep(*map(rules.forbid_split, (job, *others)))

    def keep_together(self, job: Job, other: Job, *more: Job) -> None:
        """Run the jobs whole, all on the same machine.

        Parameters
        ----------
        job, other, *more
            The indices or names of two or more jobs.
        """
        self._keep(rules.keep_together(job, other, *more))

    def keep_apart(self, job: Job, other: Job, *more: Job) -> None:
        """Run the jobs whole, each on another machine.

        Parameters
        ----------
        job, other, *more
            The indices or names of two or more jobs.
        """
        self._keep(rules.keep_apart(job, other, *more))

    def limit_jobs(self, machine: Label, count: int) -> None:
        """Run at most ``count`` pieces on this machine. A split job counts on both.

        Parameters
        ----------
        machine
            The machine's number, from 1, or its name.
        count
            The most pieces that it may run, which can be 0.
        """
        number, count = self._machine(machine) + 1, whole(count, "count", 0)
        rule = rules.limit_jobs(number, count)
        self._keep(rule)
        self._wording[rule] = f"{self.instance.machine_name(number)} has at most {count} jobs"

    def _keep(self, *constraints: Constraint) -> None:
        """Record side constraints in the instance, and add their rows."""
        before = self.instance
        # The model has no variables for a head on M1, so the instance must not come to allow one.
        is_held = before.heads_on_m2 and before.split_rule is SplitRule.MINIMUM_PART
        self.instance = before.constrained([*constraints, *[rules.head_on_m2()] * is_held])
        for rule in self.instance.constraints[len(before.constraints) :]:
            for row in self._formulation.rows(rule):
                if row is not True:
                    self.add(row)
                    self._known_rows += 1

    def has_own_constraints(self) -> bool:
        """Whether the model was changed in any way other than through the helpers."""
        is_longer = self._algebra.row_count() != self._known_rows
        return is_longer or self._algebra.digest(self._built_rows) != self._digest

    def broken_constraints(self, schedule: Schedule) -> list[str]:
        """The side constraints that a schedule breaks, of those that `instance` holds.

        Parameters
        ----------
        schedule
            Any schedule of the model's jobs and machines.
        """
        broken = broken_constraints(replace(schedule, instance=self.instance))
        return [self._wording.get(rule) or self.instance.describe(rule) for rule in broken]

    def export(self, path: StrPath) -> None:
        """Write the model, with the objective in the user's units.

        Parameters
        ----------
        path
            The file to write. Its suffix sets the format: .lp or .mps for a MILP, and .pb (binary)
            or .pbtxt (text) for CP-SAT.
        """
        suffix, known = Path(path).suffix.lower(), SUFFIXES[self.kind]
        if suffix not in known:
            raise InputError(
                f"cannot export a {self.kind} model to {show(Path(path).name)}; "
                f"the name must end in {' or '.join(known)}"
            )
        with atomic_path(path) as draft:
            self._algebra.write(draft)

    def _job(self, job: Job) -> int:
        return self.instance.directories[0].find(job)

    def _machine(self, machine: Label) -> int:
        return self.instance.directories[1].find(machine) - 1

    def __repr__(self) -> str:
        return f"Model({self.kind}, {self.instance})"
