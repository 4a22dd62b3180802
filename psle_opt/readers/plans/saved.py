"""A plan in JSON."""

import math
from dataclasses import dataclass
from typing import Any

from psle_opt.core.features import ORDER_FEATURES, Features
from psle_opt.core.instance import Instance
from psle_opt.core.schedule import Columns, Schedule
from psle_opt.core.values import real
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.plans.names import misnamed
from psle_opt.readers.plans.order_rows import OrderRows
from psle_opt.readers.plans.retiming import Placed, retime
from psle_opt.readers.plans.sequences import retime_orders
from psle_opt.readers.settings import Settings
from psle_opt.results.result import Result
from psle_opt.results.wording import counted


@dataclass(frozen=True)
class SavedResult:
    """The ``data`` of the file ``source``, and the ``result`` that it states."""

    result: Result
    data: Any
    source: str
    implies_a_team = False  # it states its own

    @property
    def instance(self) -> Instance:
        """The problem that the plan carries."""
        return self.result.instance

    @property
    def objective(self) -> str | None:
        """The objective that a plan of orders was made for."""
        return self.instance.objective if self.instance.has_orders else None

    @property
    def order_features(self) -> Features:
        """The features of orders that the plan was made with."""
        return self.instance.features & ORDER_FEATURES

    def account(self) -> list[str]:
        """What was read, in lines for the user."""
        pieces = counted(len(self.result.schedule.columns.job), "piece")
        jobs = counted(self.instance.n, "job")
        return [f"read {self.source} (a saved result, with its problem): {pieces} of {jobs}"]

    def jobs(self) -> Jobs:
        """The jobs that the file states."""
        return Jobs.of(self.instance)

    def misnamed(self, instance: Instance) -> list[str]:
        """A fault for each job of the instance that the plan calls by another name."""
        return misnamed(dict(enumerate(self.instance.names or ())), instance)

    def schedule(self, instance: Instance) -> Schedule:
        """The pieces as they stand, right or wrong."""
        saved = self.result.schedule
        return Schedule(instance, saved.columns, saved.units if instance.has_orders else None)

    def retimed(self, instance: Instance) -> Schedule:
        """The plan timed afresh. Raises `VerificationError` if it cannot be."""
        if instance.has_orders:
            rows, settings = self._order_rows(), Settings()
            schedule = retime_orders(instance, rows, settings.notes)
            settings.notes += rows.unused_edits(instance)
            settings.warn(self.source, stacklevel=2)
            return schedule
        columns = (column.tolist() for column in self.result.schedule.columns[:-1])
        return retime(instance, map(Placed, *columns), self.source)

    def _order_rows(self) -> OrderRows:
        pieces = self.data["schedule"]["pieces"]

        def column(field: str) -> list[float]:
            values = (piece.get(field) for piece in pieces)
            return [real(x, field) if isinstance(x, int | float) else math.nan for x in values]

        fields = [*Columns._fields[2:], "units", "setup"]
        jobs, machines = ([int(piece[key]) for piece in pieces] for key in ("job", "machine"))
        return OrderRows(jobs, machines, {field: column(field) for field in fields})
