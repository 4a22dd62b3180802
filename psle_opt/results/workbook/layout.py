"""What stands where in a workbook."""

from collections.abc import Sequence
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
from psle_opt.results.orders import JobTotals
from psle_opt.results.record import Record
from psle_opt.results.saving import PIECE_FIELDS, piece_rows
from psle_opt.results.summary import late_text, machine_type_text, summary, title
from psle_opt.results.times import Value
from psle_opt.results.wording import counted
from psle_opt.results.workbook.problem import PROBLEM_SHEET, problem_cells
from psle_opt.results.workbook.sheets import ESCAPE, MAX_TEXT, Sheet, Styles, sheet_names, width_for

SUMMARY_SHEET, ORDERS_SHEET, PLAN_SHEET = "Summary", "Orders", "Plan"
MAX_ROWS = 1_048_576  # Excel's limit
MAX_MACHINE_SHEETS = 1_000  # Excel is limited only by memory, but crawls long before that
# Streaming rows to disk saves memory but holds a file open for each sheet, and macOS allows 256.
_MAX_STREAMED_SHEETS = 200
_TITLE_ROWS = 4  # above the first job on a machine's sheet
_NOT_READ = "For printing. A change on this sheet is not read."
_HOW_TO_MOVE = (
    f"Change its machine on the sheet {PLAN_SHEET}, and its position if you wish.",
    "A position of 2.5 goes between 2 and 3. Leave the times as they are, and save.",
    "Then run: psle-opt verify FILE.xlsx --retime",
    "Add --out NEW.xlsx for a workbook with the new times and lists.",
    "The machines' sheets are copies for printing. A change there is not read.",
    "To add a job or change a time, do so in the file of jobs too, and add --jobs FILE.",
)
_HOW_TO_MOVE_AN_ORDER = (
    f"Change its machine and its position on the sheet {PLAN_SHEET}.",
    *_HOW_TO_MOVE[1:4],
    "The other sheets are copies for printing. A change there is not read.",
    "To change units or due times, do so in the file of jobs, and add --jobs FILE.",
)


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
    return [SUMMARY_SHEET, *[ORDERS_SHEET] * instance.has_orders, PLAN_SHEET]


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


def _sample(headings: Sequence[str]) -> list[Value]:
    """A value of each column's kind, by which its heading is aligned."""
    texts = tables.TEXT_HEADINGS | {"part", "note", "objective"}
    return ["" if name in texts else 1 if name == "position" else 0.0 for name in headings]


def _weight_column(headings: Sequence[str]) -> set[int]:
    """A weight is no time, so it is not rounded as one."""
    return {column for column, heading in enumerate(headings) if heading == "weight"}


class _Layout:
    def __init__(self, book: Any, result: Record) -> None:
        self.book, self.result = book, result
        self.instance, self.schedule = result.instance, result.schedule
        self.styles, self.lists = Styles(book, self.schedule), tables.MachineLists(self.schedule)
        self.parts, self.has_orders = self.lists.parts, self.instance.has_orders
        self.late = self.schedule.late.tolist() if self.has_orders else []
        self.how_to_move = _HOW_TO_MOVE_AN_ORDER if self.has_orders else _HOW_TO_MOVE
        self.handovers = _handovers(self.schedule)
        self.pieces = list(piece_rows(self.schedule))
        self.job_width = width_for(name for _, name, *_ in self.pieces)
        self.machine_width = width_for(self.instance.machine_names)
        self.note_width = width_for(self.handovers.values())
        self.family_width = width_for(map(str, self.lists.orders.get("family", ())))
        self.sheet_names = _machine_sheets(self.instance)

    def write(self) -> None:
        self.book.set_properties({"title": title(self.instance)})
        machine_list = self.write_summary()
        if self.has_orders:
            self.write_orders()
        self.write_plan(machine_list)
        for machine in range(1, self.instance.m + 1):
            self.write_machine(machine)
        hidden = self.book.add_worksheet(PROBLEM_SHEET)
        for row, text in enumerate(problem_cells(self.instance)):
            hidden.write_string(row, 0, text)
        hidden.hide()

    def write_summary(self) -> str:
        """Write the facts, the team and the splits. Return the range of the machines' names."""
        team, splits = tables.team_table(self.schedule), tables.split_table(self.schedule)
        first_width = width_for((str(row[0]) for row in team.rows + splits.rows), 16)
        curve_width = width_for(str(row[2]) for row in team.rows + splits.rows)
        time, name = self.styles.time_width, self.machine_width
        widths = [first_width, time, curve_width, max(time, 14), name, time, time, name]
        if self.has_orders:  # with no splits below the team, its own columns set the widths
            experience = width_for((str(row[3]) for row in team.rows), 14)
            widths[3:] = [experience, *[time] * (len(team.headings) - 4), name]
        sheet = Sheet(self.book, SUMMARY_SHEET, self.styles, widths)
        sheet.cells.set_landscape()
        sheet.add_line(title(self.instance), self.styles.title)
        sheet.freeze()
        for label, lines in self.facts().items():
            sheet.row += sheet.row == 1 or label == "To move a job"
            sheet.put(0, label, self.styles.label)
            for line in lines:
                sheet.put(1, line, self.styles.percent if label == "Gap" else self.styles.fact)
                sheet.row += 1

        sheet.row += 1
        sheet.add_headings((*team.headings, "sheet"), (*team.rows[0], ""))
        machine_list = f"={SUMMARY_SHEET}!$A${sheet.row + 1}:$A${sheet.row + self.instance.m}"
        for row, sheet_name in zip(team.rows, self.sheet_names, strict=True):
            link = "internal:'{}'!A1".format(sheet_name.replace("'", "''"))
            sheet.cells.write_url(sheet.row, len(row), link, self.styles.link, sheet_name)
            sheet.add(row, self.styles.plain, general={team.headings.index("speed")})
        if splits.rows:
            sheet.row += 1
            sheet.add_headings(splits.headings, splits.rows[0])
            for row in splits.rows:
                sheet.add(row, self.styles.split)
        return machine_list

    def facts(self) -> dict[str, Sequence[Value]]:
        """The summary's lines by label, with its figures as numbers."""
        result = self.result
        numbers: dict[str, Sequence[Value]] = {
            "Makespan": [result.makespan],
            "Lower bound": [result.lower_bound],
            "Gap": [result.gap],
        }
        words = {label: text.split("\n") for label, text in summary(result).items()}
        if self.has_orders:
            aim: dict[str, list[str]] = {
                label: words[label] for label in words if label in {"Late jobs", "Objective"}
            }
            makespan = {"Makespan": numbers.pop("Makespan")}
            proof = {**numbers, "Status": words["Status"]}
            numbers = {**aim, "Value": [result.value], **proof, **makespan}
        rest = {label: lines for label, lines in words.items() if label not in numbers}
        return {**numbers, **rest, "To move a job": self.how_to_move}

    def widths(self, headings: Sequence[str]) -> list[float]:
        """The widths of the columns of pieces or jobs. Most of them hold times."""
        own = {"job": self.job_width, "family": self.family_width, "position": 11}
        own |= {"note": self.note_width, "units": 12, "batches": 10, "weight": 10}
        own |= {"part": 10, "objective": 17}
        return [own.get(heading, self.styles.time_width) for heading in headings]

    def write_orders(self) -> None:
        """Write each job as a whole, with the late ones first."""
        totals = JobTotals.of(self.schedule)
        table = tables.job_table(self.schedule, totals.latest_first, totals)
        widths, machines = self.widths(table.headings), table.headings.index("machines")
        widths[machines] = width_for(str(row[machines]) for row in table.rows)
        sheet = Sheet(self.book, ORDERS_SHEET, self.styles, widths)
        sheet.cells.set_landscape()
        late, late_count = late_text(self.schedule, 0), len(totals.late_jobs)
        sheet.add_line(f"Late jobs: {late}" if late else ORDERS_SHEET, self.styles.title)
        sheet.add_line(_NOT_READ, self.styles.note)
        sheet.add_headings(table.headings, _sample(table.headings))
        sheet.freeze()
        weight = _weight_column(table.headings)
        for at, row in enumerate(table.rows):
            sheet.add(row, self.styles.late if at < late_count else self.styles.plain, weight)

    def write_plan(self, machine_list: str) -> None:
        """Write every piece. This is the sheet that is read back."""
        machines: Sequence[Value] = range(1, self.instance.m + 1)
        if names_machines(self.instance):
            machines = self.instance.machine_names
        added: dict[str, Sequence[Value]]
        if self.has_orders:  # with its objective, the sheet is known for one of orders as a CSV too
            added = {
                **self.lists.orders,
                "objective": [str(self.result.objective)] * len(self.pieces),
            }
        else:
            added = {"part": [self.parts.get(piece, "") for piece in range(len(self.pieces))]}
        headings = (*PIECE_FIELDS, *added)
        widths = [10, self.job_width, max(self.machine_width, 13), 13]
        widths += self.widths(headings[4:])
        sheet = Sheet(self.book, PLAN_SHEET, self.styles, widths)
        if self.has_orders:
            sheet.cells.set_landscape()
        sheet.cells.set_row(0, 32)  # two lines high, so that the filter buttons hide no heading
        sheet.add_headings(headings, (0, "", machines[0], *_sample(headings[3:])))
        sheet.freeze()
        weight = _weight_column(headings)
        for piece, (job, name, machine, *rest) in enumerate(self.pieces):
            row = job, name, machines[machine - 1], *rest
            sheet.add((*row, *(own[piece] for own in added.values())), self.style_of(piece), weight)
        last, column = len(self.pieces), headings.index("machine")
        sheet.cells.autofilter(0, 0, last, len(headings) - 1)
        choices: dict[str, Any] = {"validate": "list", "source": machine_list}
        if isinstance(machines, range):
            choices = {"validate": "integer", "criteria": "between", "minimum": 1}
            choices["maximum"] = self.instance.m
        hint = {"input_title": "To move this job"}
        hint["input_message"] = "\n".join(self.how_to_move[:5:2])
        sheet.cells.data_validation(1, column, last, column, choices | hint)

    def write_machine(self, machine: int) -> None:
        """Write one machine's list, to print and hand out."""
        span = self.schedule.spans[machine - 1]
        headings = (*self.lists.headings, "note")
        sheet = Sheet(self.book, self.sheet_names[machine - 1], self.styles, self.widths(headings))
        if self.has_orders:
            sheet.cells.set_landscape()
        sheet.add_line(self.instance.machine_name(machine), self.styles.title)
        load = "no jobs"
        if count := span.stop - span.start:
            end = self.lists.times.moment(self.schedule.columns.end[span.stop - 1])
            load = f"{counted(count, tables.piece_noun(self.instance))}, ending at {end}"
        about = "; ".join(
            filter(None, [load, machine_type_text(self.instance, machine, self.lists.times)])
        )
        sheet.add_line(about, self.styles.fact)
        sheet.add_line(f"For printing. Move jobs on the sheet {PLAN_SHEET}.", self.styles.note)
        sheet.add_headings(headings, _sample(headings))
        sheet.freeze()
        pieces = range(span.start, span.stop)
        for piece, row in zip(pieces, self.lists.rows(pieces), strict=True):
            note = "late" if self.is_late(piece) else self.handovers.get(piece, "")
            sheet.add((*row, note), self.style_of(piece))

    def is_late(self, piece: int) -> bool:
        return self.has_orders and self.late[piece]

    def style_of(self, piece: int) -> dict[type, Any]:
        if self.is_late(piece):
            return self.styles.late
        return self.styles.split if piece in self.parts else self.styles.plain
