"""What `psle_opt.read` returns."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.constraints import Constraint
from psle_opt.core.curves import Curve
from psle_opt.core.errors import InputError
from psle_opt.core.instance import Instance
from psle_opt.core.jobs import Job, changed
from psle_opt.core.team import PAIR, Machine
from psle_opt.core.units import DAYS, ROUND_THE_CLOCK, SECONDS, Unit, WorkingTime
from psle_opt.core.values import seconds, show
from psle_opt.readers.account import Account
from psle_opt.readers.cells.numbers import Place, interpret, parse_times, product
from psle_opt.readers.settings import Settings


@dataclass(frozen=True)
class Column:
    """The cells of a role that a flag asked for, one for each job. ``place`` says where one is."""

    role: str
    cells: Sequence[Any]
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
    columns
        The further columns that a command asked for. `psle_opt.read` leaves none here.
    account
        What was read and what was left out, or None if the jobs come from no file. Print it.
    working_time
        The ``day_hours`` and ``week_days`` that the file was read with.
    orders
        A `Job` for each time, if any has more than a time and a name. Iterating then gives these.
    objective
        The objective that a saved result stores, which is the default for `psle_opt.solve`.
    calendar
        The same for its calendar.
    """

    times: tuple[float | Fraction, ...]
    names: tuple[str, ...] | None = None
    a: float | Curve | None = None
    min_part: float | None = None
    machines: int | tuple[Machine, ...] | None = None
    constraints: tuple[Constraint, ...] = ()
    unit: Unit | None = field(default=None, compare=False)
    columns: tuple[Column, ...] = field(default=(), compare=False)
    account: Account | None = field(default=None, compare=False)
    working_time: WorkingTime = field(default=ROUND_THE_CLOCK, compare=False)
    orders: tuple[Job, ...] | None = None
    objective: str | None = None
    calendar: Calendar | None = None

    @classmethod
    def of(cls, instance: Instance) -> "Jobs":
        """All that an instance states.

        Parameters
        ----------
        instance
            The problem whose times, names, curve, team and constraints are taken.
        """
        times = instance.exact_times or tuple(instance.times.tolist())
        machines = 2 if instance.machines == PAIR else instance.machines
        stated = instance.curve, instance.min_part, machines, instance.constraints
        objective = instance.objective if instance.has_orders else None
        jobs = cls(times, instance.names, *stated, orders=instance.orders, objective=objective)
        calendar = instance.calendar
        working = calendar.working_time if calendar else ROUND_THE_CLOCK
        return replace(jobs, unit=instance.unit, calendar=calendar, working_time=working)

    def __len__(self) -> int:
        return len(self.times)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.times) if self.orders is None else map(self.__getitem__, range(len(self)))

    def __getitem__(self, job: int) -> Any:
        if self.orders is None:
            return self.times[job]
        return changed(self.orders[job], name=self.names[job]) if self.names else self.orders[job]

    def to_numpy(self) -> NDArray[Any]:
        """The times as an array."""
        return np.array(self.times)

    @property
    def index(self) -> NDArray[np.object_] | None:
        """The names as an array, as in a pandas Series."""
        return None if self.names is None else np.array(self.names, dtype=object)

    def duration(self, length: str | timedelta | np.timedelta64, what: str = "the time") -> float:
        """A duration in the unit of the times, for a deadline or a minimum part.

        Parameters
        ----------
        length
            Text such as ``16h``, ``2d 4h`` or ``1:30:00``, whose days and weeks are as long as
            the file's. A ``timedelta`` is so many hours of work, and its day is 24 of them.
        what
            What a message calls the duration.

        Warns
        -----
        UserWarning
            If the result rests on a length of the day or the week that was not given.
        """
        if self.unit is None:
            raise InputError(
                f"{what} is {show(length)}, but the jobs name no unit; "
                "give a plain number in theirs"
            )
        working = self.working_time
        if isinstance(length, str):
            reading = interpret(length, working)
            if reading is None or reading.form == "bare":
                raise InputError(f"{what} is {show(length)}, which is no duration such as 8h")
            (value,) = parse_times([length], lambda _: what, Settings(**working._asdict()), "trust")
            units = reading.units or (SECONDS,)
            last = units[-1]
        else:
            value, last = seconds(length, what), SECONDS
            is_in_days = self.unit >= DAYS and value * 1000 % DAYS.milliseconds == 0
            units = (DAYS,) if is_in_days else (SECONDS,)
        if assumed := working.assumption([*units, self.unit]):
            conversion = f"{what} {show(length)} is converted to {self.unit.name}"
            warnings.warn(f"{conversion}, and {assumed}", stacklevel=2)
        return product(value, last.milliseconds / self.unit.milliseconds)

    def in_working_time(self, working: WorkingTime) -> "Jobs":
        """These jobs, with days and weeks of the given lengths. No time changes its number.

        Parameters
        ----------
        working
            The hours in a day and the days in a week.
        """
        return replace(self, unit=self.unit and working.resize(self.unit), working_time=working)

    def column(self, flag: str) -> Column | None:
        """The column that was asked for in a role, if one was.

        Parameters
        ----------
        flag
            The role's flag or its name: ``--worker-column`` or ``worker``.
        """
        role = flag.removeprefix("--").removesuffix("-column")
        return next((column for column in self.columns if column.role == role), None)

    def within(self, place: str) -> "Jobs":
        """These jobs, with a file or sheet put before the place of each cell.

        Parameters
        ----------
        place
            What messages call the file or sheet.
        """
        return replace(self, columns=tuple(column.within(place) for column in self.columns))

    def __repr__(self) -> str:
        named = "" if self.names is None else ", named"
        stored = {"a": self.a, "min_part": self.min_part}
        count = len(self.machines) if isinstance(self.machines, tuple) else self.machines
        stored |= {"machines": None if count == 2 else count}
        stored |= {"constraints": len(self.constraints) or None}
        extras = "".join(f", {key}={value}" for key, value in stored.items() if value is not None)
        return f"Jobs(n={len(self)}{named}{extras})"


def on_the_clock(jobs: Jobs, settings: Settings) -> Jobs:
    """Jobs that were just read, with the unit, the days and the calendar of the settings."""
    if jobs.unit and settings.unit and jobs.unit.name != settings.unit.name:
        settings.notes.append(
            f"the times are in {jobs.unit.name}, so the unit {settings.unit.name} is not used"
        )
    jobs = replace(jobs, unit=jobs.unit or settings.unit)
    working = WorkingTime(settings.day_hours, settings.week_days)
    return jobs if working == ROUND_THE_CLOCK else jobs.in_working_time(working)
