"""A validated problem: job times, a curve, a split rule, a team, constraints and an objective."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from fractions import Fraction
from functools import cached_property, partial
from typing import TypeAlias

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.carried import team_for, warn_of_leftovers
from psle_opt.core.constraints import Constraint, Directory, bind, describe, head_on_m2, limit_jobs
from psle_opt.core.curve_checks import check_curve
from psle_opt.core.curves import Curve, Learning, as_curve, identity
from psle_opt.core.errors import InfeasibleError, InputError
from psle_opt.core.features import ORDER_FEATURES, OTHER_MACHINES, TWO_MACHINES, Feature, Features
from psle_opt.core.fields import are_equal
from psle_opt.core.jobs import (
    MAX_PIECES,
    Job,
    check_piece_count,
    in_normal_form,
    is_order,
    least_time,
)
from psle_opt.core.normal_form import (
    as_jobs,
    checked_min_part,
    chosen_objective,
    job_name,
    machine_in_normal_form,
    names_of,
)
from psle_opt.core.objective import Objective
from psle_opt.core.pieces import PieceTable, last_position, piece_table
from psle_opt.core.problem_features import job_features, objective_features, team_features
from psle_opt.core.restrictions import Restrictions, restrictions_of
from psle_opt.core.rules import SplitRule
from psle_opt.core.team import (
    PAIR,
    Machine,
    MachineType,
    Team,
    as_team,
    experience_in,
    machine_names,
)
from psle_opt.core.times import (
    LARGEST,
    MAX_JOBS,
    SMALLEST,
    Times,
    check_times,
    checked_times,
    unpack,
)
from psle_opt.core.units import Unit
from psle_opt.core.values import as_fraction, show
from psle_opt.core.working_time import TimeScale

__all__ = [
    "LARGEST",
    "MAX_JOBS",
    "SMALLEST",
    "Duration",
    "Instance",
    "Learning",
    "Times",
    "checked_times",
]

Duration: TypeAlias = float | timedelta | np.timedelta64
"""A number in the unit of the times, or a duration: in seconds, unless their file names a unit."""


@dataclass(frozen=True, eq=False)
class Instance:
    """One problem. Build it with `Instance.of`, which validates the input.

    Attributes
    ----------
    times
        Base times in the user's order, read-only. An order's is that of one unit, and the least
        one if it depends on the machine.
    curve
        The learning curve of the machines that have none of their own.
    min_part
        The least size of a part of a split job, as the user gave it. `split_rule` says which rule
        follows from it.
    names
        The jobs' names, or None if they have none.
    exact_times
        The times as fractions, kept only if some float does not print as its time.
    machines
        The team. A machine's number counts from 1.
    constraints
        The side constraints, with jobs as indices and machines as numbers.
    orders
        Each job as a `Job`, with no name and with machines as numbers. None if every job has only
        a time and a name.
    objective
        What is minimised.
    calendar
        What turns working time into clock time, or None. Dates among the due, release and ready
        times have been converted with it.
    unit
        The unit of every time, if the input or the calendar names one. ``unit.name`` is such as
        "minutes". It plays no part in equality.
    """

    times: Floats
    curve: Curve
    min_part: float | None = None
    names: tuple[str, ...] | None = None
    exact_times: tuple[Fraction, ...] | None = None
    machines: tuple[Machine, ...] = PAIR
    constraints: tuple[Constraint, ...] = ()
    orders: tuple[Job, ...] | None = None
    objective: Objective = Objective.MAKESPAN
    calendar: Calendar | None = None
    unit: Unit | None = None

    @classmethod
    def of(
        cls,
        p: Times,
        a: Learning,
        min_part: Duration | None = None,
        names: Sequence[str] | None = None,
        *,
        machines: Team = 2,
        constraints: Iterable[Constraint] | None = (),
        objective: str | None = None,
        calendar: Calendar | None = None,
    ) -> Instance:
        """Validate what a user passed.

        Parameters
        ----------
        p, a, min_part, machines, constraints, objective, calendar
            As for `psle_opt.solve`.
        names
            The jobs' names, in place of any that ``p`` has.
        """
        warn_of_leftovers(p, machines, constraints)
        values, labels = unpack(p)
        if names is not None:
            labels = tuple(map(str, names))
            if len(labels) != len(values):
                raise InputError(f"there are {len(labels)} names for {len(values)} times")
        jobs, scale = as_jobs(values), TimeScale.of(p, values, calendar)
        if jobs is not None:
            labels = labels or names_of(jobs)
            jobs = scale.jobs(jobs, labels)
            values = [least_time(job) if isinstance(job, Job) else job for job in jobs]
        times, exact = check_times(values, labels)
        called = (job_name(labels, job) for job in range(len(times)))
        team, limits = team_for(p, as_team(machines), called, jobs or values)
        limits += [
            limit_jobs(i, m.max_jobs) for i, m in enumerate(team, 1) if m.max_jobs is not None
        ]
        shared = as_curve(a)
        team = tuple(machine_in_normal_form(machine, shared) for machine in scale.team(team))
        least = checked_min_part(min_part, p, scale.unit)
        instance = cls(times, shared, least, labels, exact, team, **scale._asdict())
        if jobs is not None and any(isinstance(job, Job) and is_order(job) for job in jobs):
            check_piece_count(jobs, instance.directories[0])
            orders = in_normal_form(jobs, times.tolist(), *instance.directories)
            instance = replace(instance, orders=orders, exact_times=None)
        objective = getattr(p, "objective", None) if objective is None else objective
        if (chosen := chosen_objective(objective, instance.orders)) is not instance.objective:
            instance = replace(instance, objective=chosen)
        instance._check()
        if limits:
            instance = instance.constrained(limits)
        return instance if constraints is None else instance.constrained(constraints)

    def _check(self) -> None:
        """Refuse what no solver could honour."""
        if not self.has_orders:
            default = MachineType(self.curve)
            kinds = [default] if self.is_pair else {default, *self.machine_types}
            for curve, experience, _ in kinds:
                check_curve(curve, experience, self.n + 1)
            return
        if self.min_part is not None and self.min_part < math.inf:
            what = min(self.features & ORDER_FEATURES)
            raise InputError(
                f"min_part is {self.min_part:g}, but jobs have no heads and tails in a problem "
                f"with {what}; to share an order among machines, give it a batch (--batch N)"
            )
        if self.n > MAX_PIECES:
            check_piece_count(range(self.n), self.directories[0])
        last = last_position(self.jobs, self.machines)
        own = [machine.curve for machine in self.machines] + [job.curve for job in self.jobs]
        curves = [self.curve, *filter(None, own)]
        for curve in {identity(curve): curve for curve in curves}.values():
            check_curve(curve, 0, last)

    def constrained(self, constraints: Iterable[Constraint]) -> Instance:
        """The instance with more side constraints.

        Parameters
        ----------
        constraints
            Rules from `psle_opt.constraints`, which hold beside those that the instance has.
        """
        added = bind(constraints, *self.directories)
        if not added:
            return self
        if head_on_m2() in added and not self.is_pair:
            raise InputError("head_on_m2 is a rule for two default machines only")
        instance = replace(self, constraints=tuple(dict.fromkeys(self.constraints + added)))
        instance._refuse_a_job_with_no_machine(added)
        return instance

    def _refuse_a_job_with_no_machine(self, rules: Sequence[Constraint]) -> None:
        for rule in rules if self.orders else ():
            time = self.jobs[rule.jobs[0]].time if rule.kind == "only_on" else None
            if isinstance(time, Mapping) and time.keys().isdisjoint(rule.machines):
                named = self.directories[1].listed(list(time), "and")
                raise InfeasibleError(
                    f"no machine may run job {show(self.name(rule.jobs[0]))}: its time is for "
                    f"{named} only, but {self.describe(rule)}",
                    [rule],
                )

    @property
    def n(self) -> int:
        """The number of jobs."""
        return len(self.times)

    @property
    def m(self) -> int:
        """The number of machines."""
        return len(self.machines)

    @cached_property
    def machine_types(self) -> tuple[MachineType, ...]:
        """Every machine's curve, experience and speed."""
        return tuple(
            MachineType(m.curve or self.curve, experience_in(m, None), m.speed)
            for m in self.machines
        )

    @cached_property
    def is_pair(self) -> bool:
        """Whether the team is two default machines, whatever their names."""
        return self._stated_features.isdisjoint({*OTHER_MACHINES, Feature.READY})

    @cached_property
    def _stated_features(self) -> Features:
        """Every feature but the split rule, which follows from these."""
        return frozenset(
            [
                *team_features(self.machines, self.curve),
                *(job_features(self.orders) if self.orders else ()),
                *objective_features(self.objective),
                *(Feature[kind.upper()] for kind in {rule.kind for rule in self.constraints}),
            ]
        )

    @cached_property
    def features(self) -> Features:
        """The split rule, and each way in which the instance departs from the thesis's."""
        return self._stated_features | {Feature[self.split_rule.name]}

    @cached_property
    def has_orders(self) -> bool:
        """Whether this is a problem of orders, in which jobs run in any order and never split."""
        return not self._stated_features.isdisjoint(ORDER_FEATURES)

    @cached_property
    def jobs(self) -> tuple[Job, ...]:
        """Each job as a `Job`, with no name and with machines as numbers, in any problem."""
        times = self.times.tolist()
        return self.orders or in_normal_form(times, times, *self.directories)

    @cached_property
    def pieces(self) -> PieceTable:
        """The whole jobs and batches as arrays, for the algorithms that take orders."""
        return piece_table(self.jobs, self.machines, self.curve)

    @property
    def is_plain(self) -> bool:
        """Whether this is the thesis's setting: two default machines, under any split rule."""
        return self.features <= TWO_MACHINES

    @cached_property
    def split_rule(self) -> SplitRule:
        """The rule for splits. With no ``min_part``, only two default machines split a job."""
        if self.min_part is None:
            return SplitRule.THESIS if self.is_pair and not self.has_orders else SplitRule.NO_SPLIT
        return SplitRule.MINIMUM_PART if self.min_part < math.inf else SplitRule.NO_SPLIT

    @cached_property
    def heads_on_m2(self) -> bool:
        """Whether a split job must start on M2 and end on M1."""
        is_free = self.constraints and head_on_m2() not in self.constraints
        return self.split_rule is SplitRule.THESIS or (
            self.is_pair and not is_free and not self.has_orders
        )

    @property
    def delta(self) -> float:
        """The split rule as the number δ that kernels take: 0, the least part, or infinity."""
        return 0.0 if self.split_rule is SplitRule.THESIS else self.min_part or math.inf

    @cached_property
    def symmetry_classes(self) -> tuple[tuple[int, ...], ...]:
        """The machines, from 0, in groups that neither they, a job nor a constraint tell apart.

        Two machines of a group can exchange their whole jobs in any plan. Where `heads_on_m2`
        holds, they cannot exchange the parts of a split job.
        """
        limits, eligible = self.restrictions.cardinality_limits, self.restrictions.eligible
        classes: dict[object, list[int]] = {}
        for i, kind in enumerate(self.machine_types):
            traits: tuple[object, ...] = kind, limits[i], eligible[:, i].tobytes()
            if self.has_orders:
                table = self.pieces
                own = table.times_by_machine[:, i], table.experience[:, i], table.ready[i]
                traits = (*traits, *(each.tobytes() for each in own))
            classes.setdefault(traits, []).append(i)
        return tuple(map(tuple, classes.values()))

    @cached_property
    def order(self) -> Ints:
        """Job indices, shortest first. Equal times keep their order."""
        return self.times.argsort(kind="stable")

    @cached_property
    def sorted_times(self) -> Floats:
        """The times, shortest first."""
        return self.times[self.order]

    @cached_property
    def factors(self) -> Floats:
        """A default machine's learning factors to position n + 1, so ``factors[r - 1]`` is w_r."""
        return MachineType(self.curve).factors(self.n + 1)

    def machine_factors(self, number: int, count: int) -> Floats:
        """The time that a unit of work takes at a machine's first positions.

        Parameters
        ----------
        number
            The machine, from 1.
        count
            How many positions.
        """
        kind = self.machine_types[number - 1]
        if (self.is_pair or kind == MachineType(self.curve)) and count <= self.n + 1:
            return self.factors[:count]
        return kind.factors(count)

    def durations(self, number: int, amounts: Floats, first: int = 1) -> Floats:
        """How long each piece of a sequence takes, in a problem with no orders.

        Parameters
        ----------
        number
            The machine, from 1.
        amounts
            The pieces' base times, in running order.
        first
            The position of the first piece.
        """
        return amounts * self.machine_factors(number, first - 1 + len(amounts))[first - 1 :]

    def name(self, job: int) -> str:
        """A job's name: the user's, else J1, J2 and so on.

        Parameters
        ----------
        job
            The job's index.
        """
        return job_name(self.names, job)

    def machine_name(self, number: int) -> str:
        """A machine's name: the user's, else M1, M2 and so on.

        Parameters
        ----------
        number
            The machine, from 1.
        """
        return self.machine_names[number - 1]

    def without_names(self) -> Instance:
        """The same problem, with no names for its jobs or machines."""
        return replace(
            self, names=None, machines=tuple(replace(m, name=None) for m in self.machines)
        )

    @cached_property
    def machine_names(self) -> tuple[str, ...]:
        """Every machine's name."""
        return machine_names(self.machines)

    @cached_property
    def directories(self) -> tuple[Directory, Directory]:
        """What finds a job, and what finds a machine, by name."""
        jobs = Directory("job", range(self.n), partial(job_name, self.names))
        return jobs, Directory(
            "machine", range(1, self.m + 1), ("", *self.machine_names).__getitem__
        )

    def describe(self, constraint: Constraint) -> str:
        """A constraint as a clause, in the user's own names.

        Parameters
        ----------
        constraint
            One of `constraints`.
        """
        return describe(constraint, *self.directories)

    @cached_property
    def restrictions(self) -> Restrictions:
        """The constraints as arrays."""
        return restrictions_of(
            self.constraints, self.n, self.m, self.pieces if self.has_orders else None
        )

    def exact_time(self, job: int) -> Fraction:
        """A job's time as a fraction.

        Parameters
        ----------
        job
            The job's index.
        """
        return self.exact_times[job] if self.exact_times else as_fraction(self.times[job])

    def __eq__(self, other: object) -> bool:
        return other is self or (isinstance(other, Instance) and are_equal(self, other))

    def __hash__(self) -> int:
        return hash((self.times.tobytes(), self.curve, self.min_part))

    def __repr__(self) -> str:
        team = "" if self.is_pair else f", machines={self.m}"
        rules = f", constraints={len(self.constraints)}" if self.constraints else ""
        aim = f"objective={self.objective}" if self.has_orders else f"min_part={self.min_part}"
        return f"Instance(n={self.n}, curve={self.curve}, {aim}{team}{rules})"
