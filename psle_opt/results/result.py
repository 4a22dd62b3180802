"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from psle_opt.core.files import StrPath
from psle_opt.core.instance import Instance
from psle_opt.core.schedule import Schedule


class Status(StrEnum):
    """``optimal`` if a valid bound proves the schedule to within the gap, else ``feasible``."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"


@dataclass(frozen=True, repr=False)
class Result:
    """A verified schedule, and what is proven about it.

    Attributes
    ----------
    lower_bound
        No schedule is shorter than this.
    runtime
        Seconds spent solving, without imports, compilation or checks.
    stats
        The backend's own counters.
    checks
        By name, each check's ``status``: ``passed``, with its values, or ``skipped``, with
        the ``reason``.
    """

    schedule: Schedule
    lower_bound: float
    status: Status
    backend: str
    runtime: float
    stats: dict[str, Any] = field(default_factory=dict, hash=False)
    checks: dict[str, dict[str, Any]] = field(default_factory=dict, hash=False)

    @property
    def instance(self) -> Instance:
        """The problem that was solved."""
        return self.schedule.instance

    @property
    def n(self) -> int:
        """The number of jobs."""
        return self.instance.n

    @property
    def makespan(self) -> float:
        """When the schedule's last piece ends."""
        return self.schedule.makespan

    @property
    def gap(self) -> float:
        """(makespan − lower_bound) / makespan."""
        return max(0.0, 1.0 - self.lower_bound / self.makespan) if self.makespan > 0 else 0.0

    @property
    def split_job(self) -> int | None:
        """The index of the split job, or None."""
        return self.schedule.split_job

    @property
    def split_fraction(self) -> float | None:
        """x, the share of the split job that runs last on M1, or None."""
        return self.schedule.split_fraction

    def to_dict(self) -> dict[str, Any]:
        """The result and its instance as JSON data."""
        from psle_opt.core.saving import result_to_dict

        return result_to_dict(self)

    def save(self, path: StrPath) -> None:
        """Write the result atomically: as CSV if ``path`` ends in .csv, else as JSON."""
        from psle_opt.core.saving import save_result

        save_result(self, path)

    def _repr_html_(self) -> str:
        from psle_opt.core.html import result_html

        return result_html(self)

    def __repr__(self) -> str:
        split = "no split"
        if self.split_job is not None:
            split = f"{self.instance.name(self.split_job)!r} split at x={self.split_fraction:.10g}"
        return (
            f"Result({self.status}, makespan={self.makespan:.10g}, "
            f"lower_bound={self.lower_bound:.10g}, gap={self.gap:.1e}, {split}, "
            f"n={self.n}, backend={self.backend}, runtime={self.runtime:.3g}s)"
        )
