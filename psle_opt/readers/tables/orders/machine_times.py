"""A time for each job and machine: in a column for each machine, or in a row for each pair."""

from collections.abc import Sequence
from typing import NamedTuple

from psle_opt.core.errors import InputError
from psle_opt.core.units import Unit
from psle_opt.core.values import show
from psle_opt.readers.cells import words
from psle_opt.readers.cells.numbers import Cell, Place, parse_times, unit_of_times
from psle_opt.readers.tables.grid import label
from psle_opt.readers.tables.kept_rows import KeptRows, clean_name
from psle_opt.readers.tables.orders.labels import in_one_spelling
from psle_opt.readers.tables.orders.machine_columns import is_barred, machine_in


class MachineTimes(NamedTuple):
    """Each job's times by the machine's name, their unit, and where each machine is named."""

    times: list[dict[str, float]]
    unit: Unit | None
    places: dict[str, str]

    @property
    def machines(self) -> list[str]:
        """The machines, in the order of the file."""
        return list(self.places)

    @property
    def least(self) -> tuple[float, ...]:
        """Each job's time on its quickest machine."""
        return tuple(min(times.values()) for times in self.times)


class _Entry(NamedTuple):
    """A cell that has a job's time on a machine."""

    job: int
    machine: str
    row: int
    column: int
    cell: Cell


def machine_times(table: KeptRows) -> MachineTimes:
    """The times of a table in either layout. It is left with one row for each job."""
    if table.columns.machines:
        groups = [[row] for row in range(len(table.numbers))]
        entries = _from_columns(table)
    else:
        groups, entries = _from_rows(table)
    entries = [entry for entry in entries if not is_barred(entry.cell)]
    for job in sorted({*range(len(groups))} - {entry.job for entry in entries})[:1]:
        row = groups[job][0]
        name = clean_name(table.names[row] if table.names else "", job)
        raise InputError(
            f"row {table.numbers[row]}: no machine may run job {show(name)}, since it has a time "
            "on none; give it one, or leave out all such with --skip-invalid"
        )
    values, unit = _parsed(table, entries)
    times: list[dict[str, float]] = [{} for _ in groups]
    places = {}
    for entry, value in zip(entries, values, strict=True):
        times[entry.job][entry.machine] = value
        if entry.machine not in places:
            named_in = table.taken.get("machine")
            places[entry.machine] = (
                table.columns.listing([entry.column])
                if named_in is None
                else table.place(named_in)(entry.row)
            )
    if not table.columns.machines:
        _merge(table, groups)
    return MachineTimes(times, unit, places)


def _from_columns(table: KeptRows) -> list[_Entry]:
    return [
        _Entry(row, machine, row, column, cell)
        for column, machine in table.columns.machines.items()
        for row, cell in enumerate(table.with_seconds(table.cells[column], column))
    ]


def _from_rows(table: KeptRows) -> tuple[list[list[int]], list[_Entry]]:
    names, machines = (
        in_one_spelling(table.cells[column], table.columns.listing([column]), table.settings.notes)
        for column in (table.taken["name"], table.taken["machine"])
    )
    table.names[:] = names
    groups = _rows_of_jobs(
        names, machines, table.of_role("name").place, table.of_role("machine").place
    )
    jobs = {row: job for job, rows in enumerate(groups) for row in rows}
    column = table.taken["time"]
    cells = table.with_seconds(table.times, column)
    return groups, [_Entry(jobs[r], machines[r], r, column, cell) for r, cell in enumerate(cells)]


def _parsed(table: KeptRows, entries: list[_Entry]) -> tuple[tuple[float, ...], Unit | None]:
    """All the times as one column, so that they have one decimal mark and one unit."""

    def place(index: int) -> str:
        return table.place(entries[index].column)(entries[index].row)

    def unit_of(column: int) -> Unit | None:
        title = table.columns.title(column)
        unit = machine_in(title)[1] if table.columns.machines else words.unit_in(title)
        return unit or table.unit_below(column)

    by_row, by_column = table.units(), {c: unit_of(c) for c in {e.column for e in entries}}
    units = None
    if by_row is not None:
        units = [by_row[entry.row] for entry in entries]
    elif len({*by_column.values()} - {None}) > 1:
        units = [by_column[entry.column] for entry in entries]
    cells = [entry.cell for entry in entries]
    values = parse_times(cells, place, table.settings, table.doubt, units)
    return values, unit_of_times(cells, units) or next(filter(None, by_column.values()), None)


def _merge(table: KeptRows, groups: list[list[int]]) -> None:
    """Keep the first row of each job, with the values that its rows share."""
    for role, column in table.taken.items():
        is_shared = role not in ("time", "unit", "machine", "name")
        if is_shared and (role != "quantity" or table.settings.counts_quantities):
            cells, place = table.cells[column], table.place(column)
            for rows in groups:
                what = f"the {role} of job {show(label(table.names[rows[0]]))}"
                cells[rows[0]] = _shared_cell(cells, rows, place, what)
    table.keep([rows[0] for rows in groups])


def _rows_of_jobs(
    names: Sequence[str], machines: Sequence[str], name_place: Place, machine_place: Place
) -> list[list[int]]:
    """The rows of each job, in a table with a row for each job and machine."""
    groups: dict[str, dict[str, int]] = {}
    for row, (name, machine) in enumerate(zip(names, machines, strict=True)):
        if not name or not machine:
            raise InputError(
                f"{(machine_place if name else name_place)(row)} is empty; with "
                "--machine-column every row needs a job's name and a machine"
            )
        if (first := groups.setdefault(name, {}).setdefault(machine, row)) != row:
            raise InputError(
                f"{machine_place(row)} gives job {show(name)} a second time on {show(machine)}, "
                f"after {machine_place(first)}; keep one row, or choose a --name-column that "
                "tells the jobs apart"
            )
    return [list(group.values()) for group in groups.values()]


def _shared_cell(cells: Sequence[Cell], rows: Sequence[int], place: Place, what: str) -> Cell:
    """The one value that the rows of a job have in a column. Some may leave it empty."""
    filled = [row for row in rows if cells[row] != ""] or rows[:1]
    for row in filled[1:]:
        if words.loosely(label(cells[row])) != words.loosely(label(cells[filled[0]])):
            raise InputError(
                f"{place(row)} is {show(label(cells[row]))}, but {place(filled[0])} is "
                f"{show(label(cells[filled[0]]))}; {what} is the same on every machine"
            )
    return cells[filled[0]]
