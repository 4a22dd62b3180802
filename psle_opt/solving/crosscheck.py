"""Holding a result against the native algorithms."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import import_module
from typing import Any, Protocol

from psle_opt.core.errors import CrossCheckError
from psle_opt.results.result import Result
from psle_opt.solvers import BACKENDS, baselines_for, simple_bound
from psle_opt.solvers.runtime.task import Task, rounding_margin
from psle_opt.solving.fallback import fall_back
from psle_opt.solving.running import conclude


@dataclass(frozen=True)
class _Reference:
    name: str
    seconds: float
    max_jobs: int


# Together they take about a second at most. A reference that runs out of time still
# gives a schedule and a bound to check against.
_BASELINE_SECONDS, _BASELINE_JOBS = (0.1, 0.15), 200_000
_EXACT = (_Reference("bnb", 0.5, 100_000), _Reference("enum", 0.25, 20))
_MAX_TEAM_PLANS = 3_000_000  # what enum times in its share of the second


class Claim(Protocol):
    """What a result or a saved run says about an instance."""

    @property
    def backend(self) -> str:
        """Who says it."""

    @property
    def n(self) -> int:
        """The number of jobs."""

    @property
    def objective(self) -> str:
        """What is minimised."""

    @property
    def value(self) -> float:
        """A schedule with this value exists."""

    @property
    def lower_bound(self) -> float:
        """No schedule has a lower value."""


def contradiction(first: Claim, second: Claim, rounding: float = 0.0) -> str | None:
    """How two results for one instance contradict each other, or None if they do not.

    Values that differ by no more than ``rounding`` count as equal.
    """
    tolerance = 1e-11 + rounding_margin(first.n)
    for one, other in ((first, second), (second, first)):
        if one.value < other.lower_bound * (1 - tolerance) - rounding:
            return (
                f"{one.backend} has a schedule of {one.objective} {one.value!r}, "
                f"but {other.backend} proves that none is below {other.lower_bound!r}"
            )
    return None


def cross_check(result: Result, parent: Task, *, constrained: bool = False) -> Result:
    """The result with its checks recorded. Raises `CrossCheckError` if one fails.

    The native algorithms know nothing of a model's own rows, so a ``constrained`` result is held
    only to their lower bounds. Checks are skipped once ``parent`` is interrupted.
    """
    checks, plain_bound = dict(result.checks), cache(partial(simple_bound, result.instance))
    baselines = zip(baselines_for(result.instance), _BASELINE_SECONDS, strict=False)
    for reference in (*(_Reference(*each, _BASELINE_JOBS) for each in baselines), *_EXACT):
        if reason := _reason_to_skip(reference, result, parent):
            checks[reference.name] = {"status": "skipped", "reason": reason}
        else:
            checks[reference.name] = _check(result, reference, constrained, plain_bound)
    return replace(result, checks=checks)


def _reason_to_skip(reference: _Reference, result: Result, parent: Task) -> str | None:
    if parent.interrupted:
        return "interrupted"
    if reference.name == result.backend and "split" not in parent.options:
        return "it is the backend being checked"
    if not BACKENDS[reference.name].supports(result.instance.features):
        return "it does not take this kind of problem"
    if result.instance.n > reference.max_jobs:
        return f"too slow above {reference.max_jobs:,} jobs"
    if reference.name == "enum" and not result.instance.is_plain:
        module = BACKENDS["enum"].fitted_to(result.instance).module
        if import_module(module, "psle_opt.solvers").count_plans(result.instance) > _MAX_TEAM_PLANS:
            return f"too slow above {_MAX_TEAM_PLANS:,} plans"
    return None


def _check(
    result: Result, reference: _Reference, constrained: bool, plain_bound: Callable[[], float]
) -> dict[str, Any]:
    run = BACKENDS[reference.name].fitted_to(result.instance).load()
    task = Task(result.instance, time_limit=reference.seconds, threads=1)
    run(task)
    if task.best is None and task.bound == math.inf:
        denial = f"cross-check failed: {reference.name} proves that the constraints conflict"
        raise CrossCheckError(denial, result, None)
    if task.best is None and (result.instance.constraints or result.instance.has_orders):
        return {"status": "skipped", "reason": "it found no schedule in time"}
    fall_back(task, plain_bound)
    other = conclude(task, reference.name)
    claim = replace(result, lower_bound=0.0) if constrained else result
    if message := contradiction(
        claim, other, max(result.schedule.rounding, other.schedule.rounding)
    ):
        raise CrossCheckError(f"cross-check failed: {message}", result, other)
    values = {"status": "passed", "makespan": other.makespan, "lower_bound": other.lower_bound}
    if result.instance.has_orders:
        values["value"] = other.value
    return {**values, "note": "side constraints: held to the bound only"} if constrained else values
