"""The units that each machine should finish on each day, which shows how it ramps up.

A unit counts for the day on which it is finished. Its end follows from the learning curve, so the
counts are whole numbers that add up to each order, and none is an average.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from psle_opt.core.calendars.periods import ROUNDING
from psle_opt.core.factor_sums import factor_sum
from psle_opt.core.features import Feature
from psle_opt.core.instance import Instance
from psle_opt.core.pieces import NONE, unit_time
from psle_opt.core.schedule import Schedule
from psle_opt.core.units import DAYS, HOURS, WEEKS
from psle_opt.results.tables import Table
from psle_opt.results.times import TimeFormat, Value
from psle_opt.results.wording import counted, round_up

LATER = "later"
"""What stands for all the days past the last one that is listed."""

_SLACK = 1e-12  # the share by which rounding may put a unit's end past that of its day
_DAY_HOURS = 8  # of a day, where no calendar says
_RAMP_DAYS = 3
_PERIODS = 10  # the most, where there are no days to count by
# A large team gets fewer days, to keep near _MACHINE_DAYS rows.
_MAX_DAYS, _MIN_DAYS, _MACHINE_DAYS = 1_000, 31, 20_000


class Days(NamedTuple):
    """The days of a plan, or the periods that stand in for them.

    Attributes
    ----------
    noun
        "day" or "period".
    labels, ends
        Each one's date or number, and the working time at which it ends. The last never ends.
    note
        A sentence on how the units are counted.
    """

    noun: str
    labels: list[Value]
    ends: list[float]
    note: str

    @property
    def title(self) -> str:
        """The heading of the counts."""
        return f"Units per {self.noun}"


def counts_units(instance: Instance) -> bool:
    """Whether a plan has units per day to show. Single jobs have them only on a calendar."""
    return instance.has_orders and bool(instance.calendar or Feature.UNITS in instance.features)


def days_of(schedule: Schedule) -> Days:
    """The calendar's working days, else days of 8 hours, else up to ten periods of equal length."""
    instance, until = schedule.instance, schedule.makespan * (1 - ROUNDING)
    most = min(max(_MACHINE_DAYS // instance.m, _MIN_DAYS), _MAX_DAYS)
    if instance.calendar is not None:
        dates, edges = instance.calendar.days(schedule.makespan)
        note = "A unit counts on the day of the shift that finishes it."
        labels: list[Value] = [*dates[:most], *[LATER] * (len(dates) > most)]
        note += f" Only the first {counted(most, 'day')} are told apart." * (len(dates) > most)
        return Days("day", labels, [*edges[1 : len(labels)].tolist(), math.inf], note)
    noun, length, times = "period", round_up(until / _PERIODS), TimeFormat.of(schedule)
    if (unit := instance.unit) is not None and unit.name != WEEKS.name:
        day = 1 if unit.name == DAYS.name else _DAY_HOURS * HOURS.milliseconds / unit.milliseconds
        if day < until <= most * day:
            noun, length = "day", day
    note = f"With no calendar, a {noun} is {times.span(length)} of working time."
    count = math.ceil(until / length)
    ends = [*(length * number for number in range(1, count)), math.inf]
    return Days(noun, [*range(1, count + 1)], ends, note)


@dataclass(frozen=True)
class Output:
    """The ``units`` of a job that a machine finishes on a day, and the ``time`` that they take."""

    day: int
    job: int
    units: int
    time: float


def outputs(schedule: Schedule, machine: int, days: Days) -> list[Output]:
    """What a machine finishes, day by day. A day on which it only works on a job has 0 units."""
    found: dict[tuple[int, int], Output] = {}
    for each in _outputs_by_piece(schedule, machine, days):
        if (before := found.get(key := (each.day, each.job))) is not None:
            each = replace(each, units=before.units + each.units, time=before.time + each.time)
        found[key] = each
    return list(found.values())


def _outputs_by_piece(schedule: Schedule, machine: int, days: Days) -> Iterator[Output]:
    table, span, columns = schedule.instance.pieces, schedule.spans[machine - 1], schedule.columns
    arrays = columns.job, schedule.units, columns.start, schedule.setups, columns.end
    practice = Counter[int]()
    for job, units, start, setup, end in zip(*(a[span].tolist() for a in arrays), strict=True):
        piece = int(table.first[job])
        family, begin = int(table.family[piece]), start + setup
        curve = (
            table.machine_curve[machine - 1] if table.curve[piece] == NONE else table.curve[piece]
        )
        experience = int(table.experience[table.experience_row[family], machine - 1])
        factors = partial(factor_sum, table.curves, curve, experience + practice[family])
        scale = unit_time(table, piece, machine - 1) / float(table.speed[machine - 1])
        last = bisect_left(days.ends, end * (1 - ROUNDING))
        done, elapsed = 0, 0.0
        for day in range(bisect_right(days.ends, start * (1 + ROUNDING)), last):
            reached = (days.ends[day] * (1 + _SLACK) - begin) / scale
            finished = bisect_right(range(1, units), reached, done, key=factors)
            time = scale * factors(finished) if finished else 0.0
            yield Output(day, job, finished - done, time - elapsed)
            done, elapsed = finished, time
        yield Output(last, job, units - done, scale * factors(units) - elapsed)
        practice[family] += units


def daily_tables(schedule: Schedule, days: Days) -> list[Table]:
    """For each machine, a row for each day and job. "to go" is what it has left of that job."""
    instance, times = schedule.instance, TimeFormat.of(schedule)
    own = (outputs(schedule, machine, days) for machine in range(1, instance.m + 1))
    return [Table.of(_columns(instance, each, days), times) for each in own]


def ramps(table: Table) -> list[tuple[int, int]]:
    """The first row, and the one after the last, of each job that runs long enough to ramp up."""
    jobs = (job for day, job, *_ in table.rows if day != LATER)
    edges = accumulate((len(list(run)) for _, run in groupby(jobs)), initial=0)
    return [(first, stop) for first, stop in pairwise(edges) if stop - first >= _RAMP_DAYS]


def _columns(instance: Instance, own: list[Output], days: Days) -> dict[str, list[Value]]:
    left, to_go, totals = Counter[int](), [], list[Value]()
    for each in reversed(own):
        to_go.append(left[each.job])
        left[each.job] += each.units
    for _, of_a_day in groupby(own, lambda each: each.day):
        units = [each.units for each in of_a_day]
        totals += [*[""] * (len(units) - 1), sum(units)]
    columns: dict[str, list[Value]] = {
        days.noun: [days.labels[each.day] for each in own],
        "job": [instance.name(each.job) for each in own],
        "family": [instance.jobs[each.job].family or "" for each in own],
        "units": [each.units for each in own],
        "to go": [*reversed(to_go)],
        "time per unit": [each.time / each.units if each.units else "" for each in own],
        f"{days.noun} total": totals,
    }
    if Feature.FAMILY not in instance.features:
        del columns["family"]
    return columns
