"""A validated problem: job times, a learning curve and a split rule."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.curves import Curve, as_curve
from psle_opt.core.errors import InputError
from psle_opt.core.values import as_fraction, real, show

MAX_JOBS = 1_000_000
# Times and weights stay in this range so that no product of them overflows or underflows.
SMALLEST, LARGEST = 1e-100, 1e100

Times: TypeAlias = Iterable[Any] | Mapping[Any, Any]
Learning: TypeAlias = float | Fraction | Decimal | Curve


@dataclass(frozen=True, eq=False)
class Instance:
    """One problem. Build it with `Instance.of`, which validates the input.

    Attributes
    ----------
    times
        Base times in the user's order, read-only.
    curve
        The learning curve.
    min_part
        None for the thesis rule, else the least size of a part of the split job.
    names
        The jobs' names, or None if they have none.
    exact_times
        The times as fractions, kept only if some float does not print as its time.
    """

    times: Floats
    curve: Curve
    min_part: float | None = None
    names: tuple[str, ...] | None = None
    exact_times: tuple[Fraction, ...] | None = None

    @classmethod
    def of(
        cls,
        p: Times,
        a: Learning,
        min_part: float | None = None,
        names: Sequence[str] | None = None,
    ) -> Instance:
        """Validate what a user passed. ``names`` overrides the names in ``p``."""
        values, labels = _unpack(p)
        if names is not None:
            labels = tuple(map(str, names))
            if len(labels) != len(values):
                raise InputError(f"there are {len(labels)} names for {len(values)} times")
        times, exact = _check_times(values, labels)
        curve = as_curve(a)
        if curve.weight(len(times) + 1) < SMALLEST:
            raise InputError(f"{curve} is too steep: its weights fall below {SMALLEST:g}")
        return cls(times, curve, _check_min_part(min_part), labels, exact)

    @property
    def n(self) -> int:
        """The number of jobs."""
        return len(self.times)

    @property
    def delta(self) -> float:
        """The split rule as `psle_opt.core.rules` takes it: ``min_part``, or 0 for the thesis's."""
        return self.min_part or 0.0

    @cached_property
    def order(self) -> Ints:
        """Job indices, shortest first. Equal times keep their order."""
        return np.argsort(self.times, kind="stable")

    @cached_property
    def sorted_times(self) -> Floats:
        """The times, shortest first."""
        return self.times[self.order]

    @cached_property
    def weights(self) -> Floats:
        """The weights of positions 1 to n + 1, so ``weights[r - 1]`` is w_r."""
        return self.curve.weights(self.n + 1)

    def name(self, job: int) -> str:
        """A job's name: the user's, else J1, J2, …"""  # noqa: D400
        return self.names[job] if self.names else f"J{job + 1}"

    def exact_time(self, job: int) -> Fraction:
        """A job's time as a fraction."""
        return self.exact_times[job] if self.exact_times else as_fraction(self.times[job])

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Instance)
            and np.array_equal(self.times, other.times)
            and (self.curve, self.min_part) == (other.curve, other.min_part)
            and (self.names, self.exact_times) == (other.names, other.exact_times)
        )

    def __hash__(self) -> int:
        return hash((self.times.tobytes(), self.curve, self.min_part))

    def __repr__(self) -> str:
        return f"Instance(n={self.n}, curve={self.curve}, min_part={self.min_part})"


def checked_times(p: Times) -> Floats:
    """The times in ``p`` as a validated array."""
    return _check_times(*_unpack(p))[0]


def _unpack(p: Any) -> tuple[Any, tuple[str, ...] | None]:
    """Split ``p`` into its values (a list or an array) and its names."""
    if isinstance(p, str | bytes | bytearray | Set) or not isinstance(p, Iterable):
        raise InputError(
            f"p is {show(p)}; give a sequence of times or a mapping from name to time "
            "(psle_opt.read loads a file)"
        )
    if getattr(p, "ndim", 1) != 1:
        raise InputError(f"p has {p.ndim} dimensions; give one column of times")  # type: ignore[attr-defined]
    labels: Iterable[Any] | None = None
    values: Any
    if isinstance(p, Mapping):
        values, labels = list(islice(p.values(), MAX_JOBS + 1)), p.keys()
    elif hasattr(p, "to_numpy"):  # a pandas Series: its index names the jobs unless it only counts
        values, index = p.to_numpy(), getattr(p, "index", None)
        if index is not None and not np.array_equal(index, np.arange(len(values))):
            labels = index
    elif type(p) is np.ndarray:
        values = p
    else:
        values = list(islice(p, MAX_JOBS + 1))
    if len(values) == 0:
        raise InputError("there are no jobs: p is empty")
    if len(values) > MAX_JOBS:
        raise InputError(f"there are more than {MAX_JOBS:,} jobs, which is the limit")
    return values, None if labels is None else tuple(map(str, labels))


def _check_times(
    values: Any, names: tuple[str, ...] | None
) -> tuple[Floats, tuple[Fraction, ...] | None]:
    def place(job: int) -> str:
        return f"the time of job {show(names[job])} (p[{job}])" if names else f"the time p[{job}]"

    if isinstance(values, np.ndarray):
        plain = values.dtype.kind in "iuf"
    else:
        plain = set(map(type, values)) <= {int, float}
    try:
        times = np.array(values, dtype=np.float64) if plain else None
    except OverflowError:
        times = None
    if times is None:
        times = np.array([real(value, place(job)) for job, value in enumerate(values)])

    usable = (times >= SMALLEST) & (times <= LARGEST)
    if not usable.all():
        job = int(usable.argmin())
        finite = 0 < real(values[job], place(job)) < math.inf
        need = f"from {SMALLEST:g} to {LARGEST:g}" if finite else "positive and finite"
        raise InputError(f"{place(job)} is {show(values[job])}; times must be {need}")
    times.flags.writeable = False
    return times, None if plain and times.max() < 2**53 else _exact_times(values, times)


def _exact_times(values: Any, times: Floats) -> tuple[Fraction, ...] | None:
    printed = tuple(map(as_fraction, times))
    exact = tuple(
        Fraction(value) if isinstance(value, int | Fraction | Decimal) else shown
        for value, shown in zip(np.asarray(values, dtype=object), printed, strict=True)
    )
    return None if exact == printed else exact


def _check_min_part(min_part: object) -> float | None:
    if min_part is None:
        return None
    size = real(min_part, "min_part")
    if size <= 0:
        raise InputError(
            f"min_part is {show(min_part)}; it must be positive "
            "(leave it out for the thesis rule, or use inf to forbid splitting)"
        )
    return size
