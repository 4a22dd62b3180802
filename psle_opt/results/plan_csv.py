"""A plan as CSV."""

from collections.abc import Iterable
from pathlib import Path

from psle_opt.core.features import Feature
from psle_opt.files.text import printable
from psle_opt.files.writing import write_csv_table
from psle_opt.results.orders import order_columns
from psle_opt.results.record import Record
from psle_opt.results.saving import PIECE_FIELDS, clock_columns, piece_rows
from psle_opt.results.tables import is_bare_pair
from psle_opt.results.times import Value


def write_csv(result: Record, path: Path) -> None:
    """Write a row for each piece, with a team's names, the columns of orders and clock times."""
    instance, schedule = result.instance, result.schedule
    machines = schedule.columns.machine
    added: dict[str, Iterable[Value]] = {}
    if not is_bare_pair(instance):
        added["machine_name"] = map(instance.machine_name, machines.tolist())
    if instance.has_orders:
        added |= order_columns(schedule)
        if Feature.JOB_CURVE in instance.features:
            curves = [printable(str(job.curve)) if job.curve else "" for job in instance.jobs]
            added["curve"] = map(curves.__getitem__, schedule.columns.job.tolist())
        # This also tells a reader that the amounts alone do not state the problem.
        added["objective"] = [str(instance.objective)] * len(machines)
    added |= clock_columns(schedule)
    write_csv_table(path, (*PIECE_FIELDS, *added), piece_rows(schedule, *added.values()))
