"""A workbook's first sheet: the answer, the team, the splits, and how to change the plan."""

from collections.abc import Mapping, Sequence
from typing import Any

from psle_opt.core.instance import Instance
from psle_opt.core.objective import Objective
from psle_opt.results import tables
from psle_opt.results.record import Record
from psle_opt.results.summary import summary, title
from psle_opt.results.times import Value
from psle_opt.results.workbook.sheets import Sheet
from psle_opt.results.workbook.styles import Styles, time_format

PLAN_SHEET = "Plan"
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

_LABEL_WIDTH, _FACT_WIDTH = 16, 26


def how_to_move(instance: Instance) -> Sequence[str]:
    """The lines that tell a planner how to edit the plan."""
    return _HOW_TO_MOVE_AN_ORDER if instance.has_orders else _HOW_TO_MOVE


def write_summary(sheet: Sheet, result: Record, sheet_names: Sequence[str]) -> str:
    """Write the sheet, and return the range of the machines' names on it."""
    team, splits = tables.team_table(result.schedule), tables.split_table(result.schedule)
    sheet.widen([_LABEL_WIDTH, _FACT_WIDTH])
    sheet.add_line(title(result.instance), sheet.styles.title)
    sheet.freeze()
    _add_facts(sheet, _facts(result, sheet.styles))
    sheet.row += 1
    rows = [(*row, name) for row, name in zip(team.rows, sheet_names, strict=True)]
    sheet.add_headings(tables.Table((*team.headings, "sheet"), rows, team.times))
    machine_list = f"$A${sheet.row + 1}:$A${sheet.row + len(rows)}"
    for row, name in zip(team.rows, sheet_names, strict=True):
        link = "internal:'{}'!A1".format(name.replace("'", "''"))
        sheet.cells.write_url(sheet.row, len(row), link, sheet.styles.link, name)
        sheet.add(row)
    if splits.rows:
        sheet.row += 1
        sheet.add_headings(splits)
        for row in splits.rows:
            sheet.add(row, "split")
    _add_facts(sheet, {"To move a job": _lines(how_to_move(result.instance), sheet.styles)})
    return machine_list


def _add_facts(sheet: Sheet, facts: Mapping[str, Sequence[tuple[Value, Any]]]) -> None:
    sheet.row += 1
    for label, lines in facts.items():
        sheet.put(0, label, sheet.styles.label)
        for value, style in lines:
            sheet.put(1, value, style)
            sheet.row += 1


def _lines(lines: Sequence[str], styles: Styles) -> list[tuple[Value, Any]]:
    return [(line, styles.line) for line in lines]


def _facts(result: Record, styles: Styles) -> dict[str, list[tuple[Value, Any]]]:
    """By label, the summary's lines and their formats. Its figures are numbers and dates."""

    def figure(value: Value, is_a_time: bool = True) -> list[tuple[Value, Any]]:
        own = None
        if is_a_time and isinstance(value, float):
            own = time_format(styles.times.trimmed(value), value)
        return [(value, styles.of(value, "fact", own))]

    is_a_time, facts = result.objective is not Objective.LATE_JOBS, {}
    for label, text in summary(result).items():
        facts[label] = _lines(text.split("\n"), styles)
        if label == "All done":
            facts[label] = figure(styles.times.on_clock([result.makespan], as_end=True)[0])
        elif label == "Makespan":
            facts[label] = figure(result.makespan)
        elif label == "Objective":
            facts["Value"] = figure(result.value, is_a_time)
        elif label == "Lower bound":
            facts[label] = figure(float(result.lower_bound), is_a_time)
            facts["Gap"] = [(result.gap, styles.percent)]
    return facts
