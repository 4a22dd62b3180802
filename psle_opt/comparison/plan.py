"""Which runs a comparison consists of."""

import hashlib
import json
import os
import pickle
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeAlias

from psle_opt.comparison.runs import Run
from psle_opt.core.errors import InputError
from psle_opt.core.instance import Instance, Learning, Times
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


def named_cases(
    instances: Iterable[tuple[object, Times | Instance]],
    curves: Sequence[Learning],
    min_part: float | None,
) -> Iterator[Case]:
    """Each list of times under each curve. What a file stores stands in for a missing argument."""
    for name, p in instances:
        if isinstance(p, Instance):
            yield str(name), p
            continue
        stored = getattr(p, "a", None)
        if not curves and stored is None:
            raise InputError(f"give the learning exponent a for {show(name)}")
        part = getattr(p, "min_part", None) if min_part is None else min_part
        times = listed(p) if isinstance(p, Iterator) else p
        for a in curves or listed(stored):
            with naming(show(name)):
                instance = Instance.of(times, a, part)
            yield str(name), instance


def file_times(files: Iterable[StrPath]) -> Iterator[tuple[str, Times]]:
    """Each file's name and jobs."""
    return ((os.path.basename(file), read(file)) for file in files)


def family_cases(
    families: Sequence[str],
    sizes: Sequence[int],
    seeds: Sequence[int],
    curves: Sequence[Learning],
    min_part: float | None,
) -> Iterator[Case]:
    """An instance for every size, family, curve and seed."""
    if bool(families) != bool(sizes):
        raise InputError("families and sizes go together; give both or neither")
    if families and not curves:
        raise InputError("give the learning exponent a for the families")
    for n, family, a, seed in product(sizes, families, curves, seeds):
        yield f"{family} n={n} seed={seed}", Instance.of(generate(family, n, seed, a), a, min_part)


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
    unique = {(name, _digest(instance)): instance for name, instance in cases}
    trials = []
    for contender, ((name, problem), instance) in product(contenders, unique.items()):
        facts = name, problem, instance.n, str(instance.curve), instance.min_part
        blank = Run(contender.label, *facts, time_limit, threads, status="")
        trials.append(Trial(contender, instance, blank, grace))
    return trials


def _digest(instance: Instance) -> str:
    rule = json.dumps([instance.curve.to_dict(), instance.min_part], sort_keys=True, default=str)
    return hashlib.sha256(rule.encode() + instance.times.astype("<f8").tobytes()).hexdigest()[:16]
