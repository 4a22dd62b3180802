"""What stands where in a workbook."""

from collections.abc import Sequence
from itertools import accumulate, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any

from psle_opt.core.errors import InputError
from psle_opt.core.instance import Instance
from psle_opt.core.schedule import Schedule
from psle_opt.extras import require
from psle_opt.files.text import printable
from psle_opt.results import tables
from psle_opt.results.daily import counts_units, daily_tables, days_of, ramps
from psle_opt.results.orders import JobTotals
from psle_opt.results.record import Record
from psle_opt.results.saving import PIECE_FIELDS, piece_rows
from psle_opt.results.summary import late_text, machine_type_text, title
from psle_opt.results.times import Value
from psle_opt.results.wording import counted
from psle_opt.results.workbook.problem import PROBLEM_SHEET, problem_cells
from psle_opt.results.workbook.sheets import ESCAPE, MAX_TEXT, Sheet, sheet_names, width_for
from psle_opt.results.workbook.styles import Look, Styles, bare_format
from psle_opt.results.workbook.summary import PLAN_SHEET, how_to_move, write_summary

SUMMARY_SHEET, ORDERS_SHEET, DAILY_SHEET = "Summary", "Orders", "Targets"
MAX_ROWS = 1_048_576  # Excel's limit
MAX_MACHINE_SHEETS = 1_000  # Excel is limited only by memory, but crawls long before that
# Streaming rows to disk saves memory but holds a file open for each sheet, and macOS allows 256.
_MAX_STREAMED_SHEETS = 200
_TITLE_ROWS = 4  # above the first job on a machine's sheet
_NOT_READ = "For printing. A change on this sheet is not read."
_CLOCK_COLUMNS = {"starts_at": "start", "ends_at": "end", "due_at": "due"}
_MAX_RAMPS = 1_000  # each has a rule for its bars, and many rules slow a spreadsheet down
_FILTER_BUTTON = 2  # its width
_BARS = {"type": "data_bar", "bar_color": "#A9CBE8", "min_type": "num", "min_value": 0}


def _xlsxwriter() -> ModuleType:
    return require("xlsxwriter", "xlsx")


def check_workbook(instance: Instance) -> None:
    """Raise if a plan for the instance may not fit in a workbook, or XlsxWriter is missing."""
    rows = instance.n + instance.m - 1 + _TITLE_ROWS
    instead = "save the plan as .csv or .html instead"
    if rows > MAX_ROWS:
        raise InputError(
            f"the plan may need {rows:,} rows, but a sheet in Excel has {MAX_ROWS:,}; {instead}"
        )
    if instance.m > MAX_MACHINE_SHEETS:
        raise InputError(
            f"a workbook has a sheet for each machine, and {instance.m:,} are too many sheets "
            f"for Excel (the limit is {MAX_MACHINE_SHEETS:,}); {instead}"
        )
    _xlsxwriter()


def write_workbook(result: Record, path: Path) -> None:
    """Write a summary, the whole plan, a list for each machine, and the problem."""
    library = _xlsxwriter()
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        streamed = result.instance.m <= _MAX_STREAMED_SHEETS
        book = library.Workbook(path, {"constant_memory": streamed, "tmpdir": scratch})
        _Layout(book, result).write()
        try:
            book.close()
        except library.exceptions.FileCreateError as error:
            raise error.args[0] from None  # the OSError inside, which the caller explains


def sheets_for(instance: Instance) -> list[str]:
    """The names of the sheets in the workbook of a plan for this instance."""
    return [*_first_sheets(instance), *_machine_sheets(instance), PROBLEM_SHEET]


def _first_sheets(instance: Instance) -> list[str]:
    of_orders = [ORDERS_SHEET] * instance.has_orders + [DAILY_SHEET] * counts_units(instance)
    return [SUMMARY_SHEET, *of_orders, PLAN_SHEET]


def _machine_sheets(instance: Instance) -> list[str]:
    return sheet_names(instance.machine_names, (*_first_sheets(instance), PROBLEM_SHEET))


def names_machines(instance: Instance) -> bool:
    """Whether the plan calls machines by name, as it does if any program can tell them apart."""
    names = map(printable, instance.machine_names)
    safe = (name for name in names if len(name) <= MAX_TEXT and not ESCAPE.search(name))
    distinct = {" ".join(name.split()).casefold() for name in safe}
    return len(distinct) == instance.m and any(machine.name for machine in instance.machines)


def _handovers(schedule: Schedule) -> dict[int, str]:
    """By piece, what the machine that runs a part of a split job needs to know."""
    name, notes = schedule.instance.machine_name, {}
    for split, (head, tail) in zip(schedule.splits, tables.split_pieces(schedule), strict=True):
        notes[head] = f"head: hand over to {name(split.tail_machine)}"
        notes[tail] = f"tail: take over from {name(split.head_machine)}"
    return notes


class _Layout:
    def __init__(self, book: Any, result: Record) -> None:
        self.book, self.result = book, result
        self.instance, self.schedule = result.instance, result.schedule
        self.lists = tables.MachineLists(self.schedule)
        self.times, self.parts = self.lists.times, self.lists.parts
        self.styles, self.has_orders = Styles(book, self.times), self.instance.has_orders
        self.late = self.schedule.late.tolist() if self.has_orders else []
        self.handovers = _handovers(self.schedule)
        self.sheet_names = _machine_sheets(self.instance)

    def sheet(self, name: str) -> Sheet:
        return Sheet(self.book, name, self.styles)

    def write(self) -> None:
        self.book.set_properties({"title": title(self.instance)})
        machine_list = write_summary(self.sheet(SUMMARY_SHEET), self.result, self.sheet_names)
        if self.has_orders:
            self.write_orders()
        if counts_units(self.instance):
            self.write_daily()
        self.write_plan(f"={SUMMARY_SHEET}!{machine_list}")
        for machine in range(1, self.instance.m + 1):
            self.write_machine(machine)
        hidden = self.book.add_worksheet(PROBLEM_SHEET)
        for row, text in enumerate(problem_cells(self.instance)):
            hidden.write_string(row, 0, text)
        hidden.hide()

    def write_orders(self) -> None:
        """Write each job as a whole, with the late ones first."""
        totals = JobTotals.of(self.schedule)
        table = tables.job_table(self.schedule, totals.latest_first, totals)
        sheet = self.sheet(ORDERS_SHEET)
        late, late_count = late_text(self.schedule, 0), len(totals.late_jobs)
        sheet.add_line(f"Late jobs: {late}" if late else ORDERS_SHEET, self.styles.title)
        sheet.add_line(_NOT_READ, self.styles.note)
        sheet.add_headings(table)
        sheet.freeze()
        for at, row in enumerate(table.rows):
            sheet.add(row, "late" if at < late_count else "plain")

    def write_daily(self) -> None:
        """Write the units that each machine should finish on each day. Each starts a new page."""
        days, sheet = days_of(self.schedule), self.sheet(DAILY_SHEET)
        own = daily_tables(self.schedule, days)
        pairs = zip(self.instance.machine_names, own, strict=True)
        rows = [(name, *row, "") for name, table in pairs for row in table.rows]
        sheet.add_line(days.title, self.styles.title)
        sheet.add_line(f"{days.note} {_NOT_READ}", self.styles.note)
        table = tables.Table(("machine", *own[0].headings, "units made"), rows, self.times)
        sheet.add_headings(table, _FILTER_BUTTON)
        sheet.freeze()
        top, total = sheet.row, len(table.headings) - 2
        for row in rows:
            sheet.add(row, "plain" if row[total] == "" else "closing")
        sheet.cells.autofilter(top - 1, 0, sheet.row - 1, total + 1)
        starts = list(accumulate((len(table.rows) for table in own), initial=top))
        runs = ((at + i, at + j) for at, t in zip(starts, own, strict=False) for i, j in ramps(t))
        units = table.headings.index("units")
        for first, stop in islice(runs, _MAX_RAMPS):
            sheet.cells.conditional_format(first, units, stop - 1, units, _BARS)
        sheet.cells.set_h_pagebreaks(sorted(set(starts))[1:-1])
        sheet.cells.set_portrait()

    def plan_table(self, machines: Sequence[Value]) -> tables.Table:
        """Every piece in working time, which is read back, and then on the clock."""
        columns = self.schedule.columns
        own: dict[str, Sequence[Value]] = dict(
            zip(PIECE_FIELDS, zip(*piece_rows(self.schedule), strict=True), strict=True)
        )
        own["machine"] = [machines[machine - 1] for machine in columns.machine.tolist()]
        if self.times.calendar:
            moments = own | self.lists.orders
            for heading, field in _CLOCK_COLUMNS.items():
                if field in moments:
                    own[heading] = tables.dated(field, moments[field], self.times)
        if self.has_orders:  # with its objective, the sheet is known for one of orders as a CSV too
            own |= {**self.lists.orders, "objective": [str(self.result.objective)] * len(self.late)}
        else:
            own["part"] = [self.parts.get(piece, "") for piece in range(len(columns.job))]
        return tables.Table(tuple(own), list(zip(*own.values(), strict=True)), self.times)

    def write_plan(self, machine_list: str) -> None:
        """Write every piece. This is the sheet that is read back."""
        machines: Sequence[Value] = range(1, self.instance.m + 1)
        if names_machines(self.instance):
            machines = self.instance.machine_names
        table, sheet = self.plan_table(machines), self.sheet(PLAN_SHEET)
        last, column = len(table.rows), table.headings.index("machine")
        sheet.widen([*[0] * column, width_for(self.instance.machine_names)])
        sheet.cells.set_row(0, 32)  # two lines high, so that the filter buttons hide no heading
        sheet.add_headings(table)
        sheet.formats = list(map(bare_format, sheet.formats))
        if self.instance.unit is not None:
            sheet.cells.set_header(f"&LTimes are in {self.instance.unit.name}.")
        sheet.freeze()
        for piece, row in enumerate(table.rows):
            sheet.add(row, self.look_of(piece))
        sheet.cells.autofilter(0, 0, last, len(table.headings) - 1)
        choices: dict[str, Any] = {"validate": "list", "source": machine_list}
        if isinstance(machines, range):
            choices = {"validate": "integer", "criteria": "between", "minimum": 1}
            choices["maximum"] = self.instance.m
        hint = {"input_title": "To move this job"}
        hint["input_message"] = "\n".join(how_to_move(self.instance)[:5:2])
        sheet.cells.data_validation(1, column, last, column, choices | hint)

    def write_machine(self, machine: int) -> None:
        """Write one machine's list, to print and hand out."""
        span, sheet = self.schedule.spans[machine - 1], self.sheet(self.sheet_names[machine - 1])
        pieces, load = range(span.start, span.stop), "no jobs"
        if pieces:
            end = self.times.moment(self.schedule.columns.end[pieces[-1]], with_year=True)
            count = counted(len(pieces), tables.piece_noun(self.instance))
            load = f"{count}, ending {'on' if self.times.calendar else 'at'} {end}"
        traits = machine_type_text(self.instance, machine, self.times)
        sheet.add_line(self.instance.machine_name(machine), self.styles.title)
        sheet.add_line("; ".join(filter(None, [load, traits])), self.styles.line)
        sheet.add_line(f"For printing. Move jobs on the sheet {PLAN_SHEET}.", self.styles.note)
        notes = ("late" if self.is_late(i) else self.handovers.get(i, "") for i in pieces)
        rows = [(*row, note) for row, note in zip(self.lists.rows(pieces), notes, strict=True)]
        sheet.add_headings(tables.Table((*self.lists.headings, "note"), rows, self.times))
        sheet.freeze()
        for piece, row in zip(pieces, rows, strict=True):
            sheet.add(row, self.look_of(piece))

    def is_late(self, piece: int) -> bool:
        return self.has_orders and self.late[piece]

    def look_of(self, piece: int) -> Look:
        return "late" if self.is_late(piece) else "split" if piece in self.parts else "plain"
