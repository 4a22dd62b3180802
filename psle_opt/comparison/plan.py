"""Which runs a comparison consists of."""

import math
import os
import pickle
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeAlias

from psle_opt.comparison.runs import Run
from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.constraints import Constraint
from psle_opt.core.errors import InputError
from psle_opt.core.fields import digest
from psle_opt.core.instance import Duration, Instance, Learning, Times
from psle_opt.core.team import PAIR, Machine
from psle_opt.core.values import show
from psle_opt.files.loading import naming
from psle_opt.files.writing import StrPath
from psle_opt.generators import generate
from psle_opt.readers import read
from psle_opt.solvers import Backend, find_backend

BackendChoice: TypeAlias = str | tuple[str, Mapping[str, Any]]
Case: TypeAlias = tuple[str, Instance]


@dataclass(frozen=True)
class Contender:
    """A backend with its options."""

    backend: Backend
    options: Mapping[str, Any]

    @classmethod
    def of(cls, choice: BackendChoice) -> "Contender":
        """Read ``"name"``, ``"name:option=value"`` or ``("name", options)``."""
        options: Mapping[str, Any]
        if isinstance(choice, str):
            name, *settings = choice.split(":")
            options = {key: value for key, _, value in (s.partition("=") for s in settings)}
        elif isinstance(choice, tuple) and len(choice) == 2 and isinstance(choice[1], Mapping):
            name, options = choice
        else:
            raise InputError(f"a backend is {show(choice)}; give its name, or (name, options)")
        contender = cls(find_backend(name), dict(options))
        contender.backend.check(1, options)
        try:
            pickle.dumps(contender)
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise InputError(f"the options of {name} cannot be sent to a worker: {error}") from None
        return contender

    @property
    def label(self) -> str:
        """The name and options as text. An object, such as a PuLP solver, shows as its class."""
        settings = (
            f"{key}={value if isinstance(value, str | int | float) else type(value).__name__}"
            for key, value in sorted(self.options.items())
        )
        return ":".join((self.backend.name, *settings))


@dataclass(frozen=True)
class Trial:
    """A run still to do. ``blank`` is its record, without an outcome."""

    contender: Contender
    instance: Instance
    blank: Run
    grace: float


def listed(values: Any) -> list[Any]:
    """Several values as a list, or one value as a list of one."""
    several = isinstance(values, Iterable) and not isinstance(values, str | os.PathLike)
    return list(values) if several else [values]


@dataclass(frozen=True)
class Setting:
    """What turns job times into instances: one for each curve."""

    curves: Sequence[Learning]
    min_part: Duration | None
    machines: Sequence[Machine] | None
    constraints: Sequence[Constraint] | None
    objective: str | None = None
    calendar: Calendar | None = None

    def instance(self, name: object, p: Times, a: Learning, source: object = None) -> Case:
        """One case. What ``source`` stores, as a file may, stands in for a missing argument."""
        part = getattr(source, "min_part", None) if self.min_part is None else self.min_part
        rules = getattr(source, "constraints", ()) if self.constraints is None else self.constraints
        stored = getattr(source, "machines", None)  # a bare count is used only on request
        team = self.machines or (stored if isinstance(stored, tuple) else 2)
        with naming(show(name)):
            instance = Instance.of(
                p,
                a,
                part,
                machines=team,
                constraints=rules,
                objective=self.objective,
                calendar=self.calendar,
            )
        return str(name), instance


def named_cases(
    instances: Iterable[tuple[object, Times | Instance]], setting: Setting
) -> Iterator[Case]:
    """Each list of times under each curve, and each `Instance` as it is."""
    for name, p in instances:
        if isinstance(p, Instance):
            yield str(name), p
            continue
        stored = getattr(p, "a", None)
        if not setting.curves and stored is None:
            raise InputError(f"give the learning exponent a for {show(name)}")
        times = listed(p) if isinstance(p, Iterator) else p
        for a in setting.curves or listed(stored):
            yield setting.instance(name, times, a, p)


def file_times(files: Iterable[StrPath]) -> Iterator[tuple[str, Times]]:
    """Each file's name and jobs."""
    return ((os.path.basename(file), read(file)) for file in files)


def family_cases(
    families: Sequence[str],
    sizes: Sequence[int],
    seeds: Sequence[int],
    setting: Setting,
) -> Iterator[Case]:
    """An instance for every size, family, curve and seed."""
    if bool(families) != bool(sizes):
        raise InputError("families and sizes go together; give both or neither")
    if families and not setting.curves:
        raise InputError("give the learning exponent a for the families")
    for n, family, a, seed in product(sizes, families, setting.curves, seeds):
        jobs = generate(family, n, seed, a, machines=len(setting.machines or PAIR))
        yield setting.instance(f"{family} n={n} seed={seed}", jobs, a)


def plan_trials(
    choices: Sequence[BackendChoice],
    cases: Sequence[Case],
    time_limit: float | None,
    threads: int | None,
    grace: float,
) -> list[Trial]:
    """Every backend on every instance, backend by backend so that workers seldom restart."""
    contenders = [Contender.of(choice) for choice in choices]
    labels = [contender.label for contender in contenders]
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise InputError(f"the backend {repeated[0]} is listed twice")
    if not contenders or not cases:
        raise InputError("nothing to compare: give backends, and files or families with sizes")
    unique = {(name, digest(instance)): instance for name, instance in cases}
    trials = []
    for contender, ((name, problem), instance) in product(contenders, unique.items()):
        facts = name, problem, instance.n, str(instance.curve), instance.min_part
        # No limit and an infinite one differ only for a team or constraints.
        limit = None if time_limit == math.inf and instance.is_plain else time_limit
        blank = Run(
            contender.label,
            *facts,
            limit,
            threads,
            status="",
            machines=instance.m,
            constraints=len(instance.constraints),
            is_plain=instance.is_plain,
            objective=str(instance.objective),
            has_orders=instance.has_orders,
        )
        trials.append(Trial(contender, instance, blank, grace))
    return trials
