"""A result as an Excel workbook, which carries its problem. XlsxWriter loads on first use."""

from psle_opt.results.workbook.layout import (
    check_workbook,
    names_machines,
    sheets_for,
    write_workbook,
)
from psle_opt.results.workbook.problem import PROBLEM_SHEET, problem_from_cells
from psle_opt.results.workbook.summary import PLAN_SHEET

__all__ = [
    "PLAN_SHEET",
    "PROBLEM_SHEET",
    "check_workbook",
    "names_machines",
    "problem_from_cells",
    "sheets_for",
    "write_workbook",
]
