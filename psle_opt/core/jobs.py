"""Jobs that are more than a time: orders of many units, with a product, dates and a setup."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from datetime import date, timedelta
from typing import Any

import numpy as np

from psle_opt.core.constraints import Directory, Label
from psle_opt.core.curves import Curve, Learning, as_curve
from psle_opt.core.errors import InputError
from psle_opt.core.frozen import FrozenMap
from psle_opt.core.moments import TimeOrDate, When, as_length, as_time_or_date
from psle_opt.core.times import LARGEST, SMALLEST
from psle_opt.core.values import DURATIONS, family_name, real, show, whole_count

MAX_UNITS = 10**9

MAX_PIECES = 100_000
"""The most pieces in a problem of orders. An order in batches has one for each batch."""


@dataclass(frozen=True, init=False, repr=False)
class Job:
    """A job, or an order of like units. A machine learns by the unit, and apart for each family.

    The job takes ``setup + time · (w(k + 1) + … + w(k + units)) / speed``, where k is the number of
    units of its family that the machine has done before. A duration counts in the unit of
    the times, or in seconds if they have none.

    Parameters
    ----------
    time
        The base time of one unit. Or a mapping from a machine's name or number to that time, in
        which case the machines that it leaves out may not run the job.
    name
        What plans and constraints call it. By default J1, J2 and so on.
    units
        A whole number, up to 10^9.
    family
        Its product. Practice carries over only within a family. Jobs with none share theirs.
    curve
        Its learning exponent or curve. By default that of the machine, or else of the instance.
    setup
        A time spent before it, which neither speed nor learning changes. It is skipped after a job
        of the same family, and after a batch of the same order.
    release
        The earliest start of its setup. With a `Calendar`, it may be a date or a date-time.
    due
        When it should end, which may be negative. With None it is never late. With a `Calendar`,
        it may be a date-time, or a date, which is due at its end.
    weight
        Its importance, above 0.
    batch
        Cuts it into batches of this many units and one remainder. They may run on different
        machines and at the same time, but each machine learns the product for itself.

    Examples
    --------
    >>> Job(12, name="A1", units=500, family="shirt", batch=200).batches
    (200, 200, 100)
    """

    time: float | Mapping[Label, float]
    _: KW_ONLY
    name: str | None = None
    units: int = 1
    family: str | None = None
    curve: Curve | None = None
    setup: float = 0.0
    release: TimeOrDate = 0.0
    due: TimeOrDate | None = None
    weight: float = 1.0
    batch: int | None = None

    def __init__(
        self,
        time: float | timedelta | Mapping[Any, float | timedelta],
        *,
        name: str | None = None,
        units: int = 1,
        family: str | int | None = None,
        curve: Learning | None = None,
        setup: float | timedelta = 0,
        release: When = 0,
        due: When | None = None,
        weight: float = 1,
        batch: int | None = None,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise InputError(f"a job's name is {show(name)}; give some text, or None")
        try:
            vars(self).update(
                time=_time(time),
                name=name,
                units=whole_count(units, "units", 1, MAX_UNITS),
                family=family_name(family),
                curve=None if curve is None else _curve(curve),
                setup=_at_least(as_length(setup, "setup"), "setup", setup, 0.0),
                release=_moment(release, "release", 0.0),
                due=None if due is None else _moment(due, "due", -LARGEST),
                weight=_positive(real(weight, "weight"), "weight", weight),
                batch=None if batch is None else whole_count(batch, "batch", 1, MAX_UNITS),
            )
        except InputError as error:
            job = f"the job of time {show(time)}" if name is None else f"job {show(name)}"
            raise InputError(f"{job}: {error}") from None

    @property
    def batch_count(self) -> int:
        """The number of pieces that it is cut into."""
        return -(-self.units // (self.batch or self.units))

    @property
    def batches(self) -> tuple[int, ...]:
        """The units of each piece. A remainder comes last."""
        size, full = self.batch or self.units, self.batch_count - 1
        return (size,) * full + (self.units - size * full,)

    def __repr__(self) -> str:
        return f"Job({', '.join([repr(self.time), *(f'{k}={v!r}' for k, v in stated(self))])})"


_DEFAULTS = {each.name: each.default for each in fields(Job) if each.name != "time"}


def stated(job: Job) -> list[tuple[str, Any]]:
    """The fields beside its time in which a job differs from the default."""
    return [(key, value) for key, usual in _DEFAULTS.items() if (value := vars(job)[key]) != usual]


def changed(job: Job, **values: object) -> Job:
    """A copy of a job with other values, which are valid. It is far quicker than `replace`."""
    copy = object.__new__(Job)
    vars(copy).update(vars(job), **values)
    return copy


def least_time(job: Job) -> Any:
    """A job's time, or the least of its times on the machines."""
    return min(job.time.values()) if isinstance(job.time, Mapping) else job.time


def is_order(job: Job) -> bool:
    """Whether a job has more than one time and a name."""
    return isinstance(job.time, Mapping) or any(key != "name" for key, _ in stated(job))


def in_normal_form(
    jobs: Sequence[object], times: Sequence[float], names: Directory, machines: Directory
) -> tuple[Job, ...]:
    """Each number or job as a job with no name, with float times, and with machines as numbers."""
    plain, normal = Job(1), []
    for index, (given, time) in enumerate(zip(jobs, times, strict=True)):
        job = given if isinstance(given, Job) else plain
        if not isinstance(job.time, Mapping):
            normal.append(changed(job, name=None, time=time))
            continue
        try:
            by_number = {machines.find(label): float(own) for label, own in job.time.items()}
            if len(by_number) < len(job.time):
                raise InputError("it gives one machine twice, by its name and by its number")
        except InputError as error:
            raise InputError(f"the time of job {show(names.name(index))}: {error}") from None
        normal.append(changed(job, name=None, time=FrozenMap(dict(sorted(by_number.items())))))
    return tuple(normal)


def check_piece_count(jobs: Sequence[object], name: Directory) -> None:
    """Refuse more than `MAX_PIECES` pieces, before any of them is made."""
    counts = [job.batch_count if isinstance(job, Job) else 1 for job in jobs]
    if (total := sum(counts)) > MAX_PIECES:
        most = max(counts)
        cause = f"; job {show(name.name(counts.index(most)))} has {most:,}, so raise its batch"
        raise InputError(
            f"there are {total:,} pieces, but a problem of orders may have at most {MAX_PIECES:,}"
            + cause * (most > 1)
        )


def _time(time: Any) -> Any:
    if not isinstance(time, Mapping):
        number = _positive(as_length(time, "time"), "time", time)
        return number if isinstance(time, (*DURATIONS, np.generic)) else time
    if not time:
        raise InputError("time names no machine, so none may run the job")
    places = ((label, f"time on {show(label)}", own) for label, own in time.items())
    return FrozenMap({label: _positive(as_length(t, what), what, t) for label, what, t in places})


def _curve(curve: Learning) -> Curve:
    try:
        return as_curve(curve)
    except InputError as error:
        raise InputError(f"curve: {error}") from None


def _positive(number: float, what: str, given: object) -> float:
    if not SMALLEST <= number <= LARGEST:
        is_extreme = 0 < number < math.inf
        need = f"from {SMALLEST:g} to {LARGEST:g}" if is_extreme else "positive and finite"
        raise InputError(f"{what} is {show(given)}; it must be {need}")
    return number


def _moment(value: object, what: str, least: float) -> TimeOrDate:
    moment = as_time_or_date(value, what)
    return moment if isinstance(moment, date) else _at_least(moment, what, value, least)


def _at_least(number: float, what: str, value: object, least: float) -> float:
    if not least <= number <= LARGEST:
        need = "cannot be negative" if number < 0 == least else "must be finite"
        raise InputError(f"{what} is {show(value)}; it {need}")
    return number
