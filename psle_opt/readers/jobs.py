"""What `psle_opt.read` returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psle_opt.core.constraints import Constraint
from psle_opt.core.curves import Curve
from psle_opt.core.instance import Instance
from psle_opt.core.team import PAIR, Machine
from psle_opt.readers.cells.numbers import Cell, Place
from psle_opt.readers.cells.units import Unit


@dataclass(frozen=True)
class Column:
    """The cells that a flag asked for, one for each job. ``place`` says where one is."""

    flag: str
    cells: Sequence[Cell]
    place: Place
    unit: Unit | None = None

    def within(self, place: str) -> "Column":
        """The column, with a file or sheet put before the place of each cell."""
        return replace(self, place=lambda job: f"{place}: {self.place(job)}")


@dataclass(frozen=True, repr=False)
class Jobs:
    """The jobs of a file. It iterates over the times, and `psle_opt.solve` takes it as ``p``.

    Attributes
    ----------
    times
        The base times in the file's order. Durations such as 1:30:00 are in seconds.
    names
        The jobs' names, which may repeat, or None if the file has none.
    a, min_part
        The exponent or curve and the minimum part that a JSON file stores, else None.
    machines
        The number of machines that the file states, or the team that it describes, else None.
    constraints
        The side constraints of a saved result, and of the columns that `psle_opt.read` was given.
    unit
        The unit of the times, if the file names one. ``unit.name`` is such as "minutes".
    """

    times: tuple[float | Fraction, ...]
    names: tuple[str, ...] | None = None
    a: float | Curve | None = None
    min_part: float | None = None
    machines: int | tuple[Machine, ...] | None = None
    constraints: tuple[Constraint, ...] = ()
    unit: Unit | None = field(default=None, compare=False)
    columns: tuple[Column, ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, instance: Instance) -> "Jobs":
        """All that an instance states."""
        times = instance.exact_times or tuple(instance.times.tolist())
        machines = 2 if instance.machines == PAIR else instance.machines
        stated = instance.curve, instance.min_part, machines, instance.constraints
        return cls(times, instance.names, *stated)

    def __len__(self) -> int:
        return len(self.times)

    def __iter__(self) -> Iterator[float | Fraction]:
        return iter(self.times)

    def __getitem__(self, job: int) -> float | Fraction:
        return self.times[job]

    def to_numpy(self) -> NDArray[Any]:
        """The times as an array."""
        return np.array(self.times)

    @property
    def index(self) -> NDArray[np.object_] | None:
        """The names as an array, as in a pandas Series."""
        return None if self.names is None else np.array(self.names, dtype=object)

    def column(self, flag: str) -> Column | None:
        """The column that a flag asked for, if it did."""
        return next((column for column in self.columns if column.flag == flag), None)

    def within(self, place: str) -> "Jobs":
        """These jobs, with a file or sheet put before the place of each cell."""
        return replace(self, columns=tuple(column.within(place) for column in self.columns))

    def __repr__(self) -> str:
        named = "" if self.names is None else ", named"
        stored = {"a": self.a, "min_part": self.min_part}
        count = len(self.machines) if isinstance(self.machines, tuple) else self.machines
        stored |= {"machines": None if count == 2 else count}
        stored |= {"constraints": len(self.constraints) or None}
        extras = "".join(f", {key}={value}" for key, value in stored.items() if value is not None)
        return f"Jobs(n={len(self)}{named}{extras})"
