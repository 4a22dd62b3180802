"""What a plan of orders shows beside its times: for each piece, and summed up for each job."""

import math
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.core.features import Feature
from psle_opt.core.schedule import Schedule
from psle_opt.results.times import Value

COLUMN_FEATURES = {
    "family": {Feature.FAMILY},
    "units": {Feature.UNITS},
    "weight": {Feature.WEIGHT},
    "release": {Feature.RELEASE},
    "waiting": {Feature.RELEASE, Feature.READY},
    "setup": {Feature.SETUP},
    "due": {Feature.DUE},
    "tardiness": {Feature.DUE},
}
"""A piece has each of these columns in a problem with any of its features."""

JOB_FIELDS = ("family", "weight", "release", "due")
"""The columns that repeat what a piece's job states, wherever the piece runs."""


def waiting(schedule: Schedule) -> Floats:
    """How long its machine stands idle before each piece, since the last one or since time 0."""
    columns = schedule.columns
    free_at = np.where(columns.position > 1, np.roll(columns.end, 1), 0.0)
    idle = columns.start - free_at
    # A plan that was read back has rounded times, whose differences are no waiting.
    return np.where(idle > 1e-11 * columns.start, idle, 0.0)


def late_by(schedule: Schedule) -> Floats:
    """Each piece's tardiness, or 0 if that is too small to count as late."""
    return np.where(schedule.late, schedule.tardiness, 0.0)


def order_columns(schedule: Schedule) -> dict[str, list[Value]]:
    """The values of each piece, in those of `COLUMN_FEATURES` that the problem uses."""
    instance = schedule.instance

    def values(name: str) -> list[Value]:
        if name in JOB_FIELDS:
            stated = (getattr(instance.jobs[job], name) for job in schedule.columns.job.tolist())
            return ["" if value is None else value for value in stated]
        if name == "tardiness":
            pairs = zip(late_by(schedule).tolist(), schedule.due.tolist(), strict=True)
            return [late if due < math.inf else "" for late, due in pairs]
        arrays = {"units": schedule.units, "setup": schedule.setups}
        return list((waiting(schedule) if name == "waiting" else arrays[name]).tolist())

    return {name: values(name) for name, own in COLUMN_FEATURES.items() if own & instance.features}


class JobTotals(NamedTuple):
    """Each job as a whole, however many batches it has. The arrays are indexed by job."""

    start: Floats
    end: Floats
    tardiness: Floats
    late_units: Ints

    @classmethod
    def of(cls, schedule: Schedule) -> "JobTotals":
        """A job runs from its first start to its last end, and is as late as its last batch."""
        n, columns = schedule.instance.n, schedule.columns
        totals = cls(np.full(n, math.inf), np.zeros(n), np.zeros(n), np.zeros(n, np.int64))
        np.minimum.at(totals.start, columns.job, columns.start)
        np.maximum.at(totals.end, columns.job, columns.end)
        np.maximum.at(totals.tardiness, columns.job, late_by(schedule))
        np.add.at(totals.late_units, columns.job, schedule.units * schedule.late)
        return totals

    @property
    def latest_first(self) -> list[int]:
        """Every job: the late ones by falling tardiness, and then the others by their ends."""
        return list(np.lexsort((self.end, -self.tardiness)).tolist())

    @property
    def late_jobs(self) -> list[int]:
        """The jobs with a late piece, by falling tardiness."""
        return self.latest_first[: np.count_nonzero(self.late_units)]
