"""From the parsed columns of a table to a `Job` for each row."""

from dataclasses import replace
from datetime import date
from typing import Any

from psle_opt.core.errors import InputError
from psle_opt.core.frozen import FrozenMap
from psle_opt.core.jobs import MAX_PIECES, MAX_UNITS, Job, changed, is_order
from psle_opt.core.objective import as_objective
from psle_opt.core.team import Machine
from psle_opt.core.values import whole_count
from psle_opt.readers.cells import words
from psle_opt.readers.cells.lengths import unit_in_header
from psle_opt.readers.cells.numbers import unit_of_times
from psle_opt.readers.jobs import Column, Jobs
from psle_opt.readers.tables.kept_rows import KeptRows
from psle_opt.readers.tables.orders.fields import FIELDS, LENGTHS, FieldColumn, FieldParser
from psle_opt.readers.tables.orders.machine_times import MachineTimes

BY_MACHINE = "times by machine"
"""The role of the `Column` that has each job's times, as a mapping from a machine's name."""


def check_order_count(count: int) -> None:
    """Refuse too many orders, before any of them is made."""
    if count > MAX_PIECES:
        raise InputError(
            f"there are {count:,} jobs, but a problem of orders may have at most {MAX_PIECES:,}"
        )


def with_fields(jobs: Jobs, table: KeptRows, by_machine: MachineTimes | None) -> Jobs:
    """The jobs, with a parsed `Column` for each role that gives a field of `Job`."""
    settings = table.settings
    roles = [role for role in FIELDS if role in table.taken]
    roles = [role for role in roles if role != "quantity" or settings.quantity == "order"]
    if not roles and by_machine is None:
        return jobs
    check_order_count(len(jobs))
    unit = jobs.unit or table.unit_below(table.time) or settings.unit
    # Times such as 1:30:00, or in several units, are in a unit that the file never states.
    stated = {unit_of_times([cell]) for cell in set(table.times)} | {*(table.units() or ())}
    is_implied = len(stated - {None}) > 1 or any(":" in str(cell) for cell in set(table.times))
    parser = FieldParser(jobs.names, unit, is_implied or table.time is None, settings, table.doubt)
    columns = []
    for role in roles:
        number, (cells, place) = table.taken[role], table.of_role(role)
        header, described = table.columns.title(number), table.columns.listing([number])
        own = unit_in_header(header) or table.unit_below(number)
        if role in LENGTHS and (role == "setup" or words.clock_in(header) or own):
            cells = table.with_seconds(cells, number)
        values = parser.values(role, FieldColumn(cells, place, header, described, own))
        columns.append(Column(role, values, place))
        for row, value in zip(settings.account.first_rows, values, strict=False):
            row[role] = row[role] if value is None or role == "rate" else value
            if isinstance(value, date):
                row[role] = str(value)
    parser.finish()
    if by_machine is not None:
        columns.append(_by_machine(by_machine, table))
    return replace(jobs, unit=unit, columns=(*jobs.columns, *columns))


def _by_machine(found: MachineTimes, table: KeptRows) -> Column:
    """The column of mappings. Its ``place`` takes a machine's index in the sorted names."""
    for row, times in zip(table.settings.account.first_rows, found.times, strict=False):
        for role in ("time", "machine"):
            row.pop(role, None)
        row |= {f"time on {machine}": times.get(machine, "") for machine in found.machines}
    return Column(
        BY_MACHINE, found.times, [found.places[m] for m in sorted(found.places)].__getitem__
    )


def with_orders(jobs: Jobs, machines: list[str]) -> Jobs:
    """The jobs, with the columns that give fields of `Job` turned into ``orders``."""
    fields = {FIELDS[each.role]: each.cells for each in jobs.columns if each.role in FIELDS}
    by_machine = jobs.column(BY_MACHINE)
    if not fields and by_machine is None:
        return jobs
    check_order_count(len(jobs))
    times: Any = jobs.times if by_machine is None else map(FrozenMap, by_machine.cells)
    plain, orders = Job(1), []
    for job, time in enumerate(times):
        stated = {field: cells[job] for field, cells in fields.items() if cells[job] is not None}
        orders.append(changed(plain, time=time, **stated))
    return replace(
        jobs,
        orders=tuple(orders) if any(map(is_order, orders)) else None,
        machines=tuple(map(Machine, machines)) or None,
        columns=tuple(c for c in jobs.columns if c.role not in FIELDS or c.role == "quantity"),
    )


def in_batches(jobs: Jobs, batch: int | None, whole: set[int]) -> Jobs:
    """The jobs, with every order but the ``whole`` ones cut into batches of this size."""
    if batch is None:
        return jobs
    size = whole_count(batch, "--batch", 1, MAX_UNITS)
    if jobs.orders is None or all(order.units == 1 for order in jobs.orders):
        if jobs.column("quantity"):
            return jobs
        raise InputError(
            "--batch cuts orders into batches, but no job has more than one unit; "
            "--quantity order takes the units from a column of quantities"
        )
    cut = (changed(o, batch=None if job in whole else size) for job, o in enumerate(jobs.orders))
    return replace(jobs, orders=tuple(cut))


def with_objective(jobs: Jobs, objective: str | None) -> Jobs:
    """The jobs, with this objective in place of any that they were saved with."""
    return jobs if objective is None else replace(jobs, objective=as_objective(objective))
