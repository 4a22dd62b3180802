"""A look at a sheet of Excel 97 to 2003, whose format keeps it within the limits."""

import io

from psle_opt.extras import require
from psle_opt.readers.sheets.marks import Marks, Merge


class XlsScan:
    """The records are binary, so xlrd reads them."""

    def __init__(self, data: bytes) -> None:
        self.data, self.xlrd = data, require("xlrd", "xlsx")
        self.book = self.xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),  # or its remarks would go to standard output
        )

    def marks(self, sheet: str) -> Marks:
        """The marks of a sheet."""
        found = self.book.sheet_by_name(sheet)
        marks = Marks(
            hidden_rows={row + 1 for row, info in found.rowinfo_map.items() if info.hidden},
            hidden_columns={column for column, info in found.colinfo_map.items() if info.hidden},
            merges=[Merge(left, top + 1, bottom) for top, bottom, left, _ in found.merged_cells],
        )
        for row in range(found.nrows):
            for column, kind in enumerate(found.row_types(row)):
                if kind == self.xlrd.XL_CELL_ERROR:
                    text = self.xlrd.error_text_from_code.get(found.cell_value(row, column))
                    marks.spoil(row + 1, column, text or "#ERROR")
        return marks
