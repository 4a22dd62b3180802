"""From whatever holds a user's job times to a validated array."""

import math
from collections.abc import Callable, Iterable, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.core.errors import InputError
from psle_opt.core.values import DURATIONS, as_fraction, real, seconds, show

MAX_JOBS = 1_000_000
# Times and weights stay in this range so that no product of them overflows or underflows.
SMALLEST, LARGEST = 1e-100, 1e100

Times: TypeAlias = Iterable[Any] | Mapping[Any, Any]


def checked_times(p: Times) -> Floats:
    """The times in ``p`` as a validated array."""
    return check_times(*unpack(p))[0]


def unpack(p: Any) -> tuple[Any, tuple[str, ...] | None]:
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
    if isinstance(orders := getattr(p, "orders", None), tuple):  # jobs that were read from a file
        values, labels = list(orders), getattr(p, "names", None)
    elif isinstance(p, Mapping):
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


def check_times(
    values: Any, names: tuple[str, ...] | None
) -> tuple[Floats, tuple[Fraction, ...] | None]:
    """The values as floats, and as fractions if some float does not print as its value."""

    def place(job: int) -> str:
        return f"the time of job {show(names[job])} (p[{job}])" if names else f"the time p[{job}]"

    given = values
    if isinstance(values[0], DURATIONS):
        values = _in_seconds(values, place)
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

    least, most = times.min(), times.max()  # each is NaN if any time is
    if not (least >= SMALLEST and most <= LARGEST):
        job = int(((times >= SMALLEST) & (times <= LARGEST)).argmin())
        finite = 0 < real(values[job], place(job)) < math.inf
        need = f"from {SMALLEST:g} to {LARGEST:g}" if finite else "positive and finite"
        raise InputError(f"{place(job)} is {show(given[job])}; times must be {need}")
    times.flags.writeable = False
    return times, None if plain and most < 2**53 else _exact_times(values, times)


def _in_seconds(durations: Any, place: Callable[[int], str]) -> Floats:
    if isinstance(durations, np.ndarray) and durations.dtype.kind == "m":
        first_missing = int(np.isnat(durations).argmax())
        seconds(durations[first_missing], place(first_missing))
        return np.asarray(durations / np.timedelta64(1, "s"))
    for job, value in enumerate(durations):
        if not isinstance(value, DURATIONS):
            raise InputError(f"{place(job)} is {show(value)}, but the first time is a duration")
    return np.array([seconds(value, place(job)) for job, value in enumerate(durations)])


def _exact_times(values: Any, times: Floats) -> tuple[Fraction, ...] | None:
    printed = tuple(map(as_fraction, times))
    exact = tuple(
        Fraction(value) if isinstance(value, int | Fraction | Decimal) else shown
        for value, shown in zip(np.asarray(values, dtype=object), printed, strict=True)
    )
    return None if exact == printed else exact
