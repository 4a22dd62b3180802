"""Workbooks of each kind, written from one description."""

import io
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import xlwt


def xlsx(rows, hidden_rows=(), hidden_columns=(), merges=(), formats=None):
    """Rows and columns count from 0. A merge is a column, its top row and its bottom row."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    sheet = book.active
    for row in rows:
        sheet.append(row)
    for row in hidden_rows:
        sheet.row_dimensions[row + 1].hidden = True
    for column in hidden_columns:
        sheet.column_dimensions["ABCDEF"[column]].hidden = True
    for column, top, bottom in merges:
        sheet.merge_cells(None, top + 1, column + 1, bottom + 1, column + 1)
    for column, form in (formats or {}).items():
        for row in range(len(rows)):
            sheet.cell(row + 1, column + 1).number_format = form
    book.save(file)
    return io.BytesIO(file.getvalue())


def xls(rows, hidden_rows=(), hidden_columns=(), merges=(), formats=None):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet", cell_overwrite_ok=True)
    for column, top, bottom in merges:
        sheet.merge(top, bottom, column, column)
    for row, cells in enumerate(rows):
        sheet.row(row).hidden = row in hidden_rows
        for column, cell in enumerate(cells):
            style = xlwt.easyxf(num_format_str=(formats or {}).get(column))
            if cell == "#DIV/0!":
                sheet.row(row).set_cell_error(column, cell)
            elif cell is not None:
                sheet.write(row, column, cell, style)
    for column in hidden_columns:
        sheet.col(column).hidden = True
    book.save(file)
    return io.BytesIO(file.getvalue())


def ods(rows, hidden_rows=(), hidden_columns=(), merges=(), other_sheet=""):
    def shown(is_hidden):
        return ' table:visibility="collapse"' * is_hidden

    def cell(value, row, column):
        spans = [bottom - top + 1 for left, top, bottom in merges if (left, top) == (column, row)]
        start = f'<table:table-cell table:number-rows-spanned="{max(spans, default=1)}"'
        if value is None:
            return "<table:covered-table-cell/>"
        if value == "#DIV/0!":
            return f'{start} office:value-type="string" office:string-value="" calcext:value-type="error"/>'  # noqa: E501
        if str(value).startswith("PT"):
            return f'{start} office:value-type="time" office:time-value="{value}"/>'
        if isinstance(value, str):
            text = f"<text:p>{escape(value)}</text:p>"
            return f'{start} office:value-type="string">{text}</table:table-cell>'
        return f'{start} office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-column{shown(c in hidden_columns)}/>" for c in range(6))
    for row, values in enumerate(rows):
        cells = "".join(cell(value, row, column) for column, value in enumerate(values))
        body += f"<table:table-row{shown(row in hidden_rows)}>{cells}</table:table-row>"
    tables = f'<table:table table:name="Sheet">{body}</table:table>'
    tables += f'<table:table table:name="Other">{other_sheet}</table:table>'
    return archive(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{tables}</office:document-content>",
        }
    )


def archive(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as written:
        for name, content in members.items():
            written.writestr(name, content)
    return io.BytesIO(file.getvalue())


def with_sheet_xml(book, edit):
    """An xlsx workbook whose sheet's XML went through ``edit``."""
    with zipfile.ZipFile(book) as saved:
        members = {name: saved.read(name).decode() for name in saved.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    return archive(members | {sheet: edit(members[sheet])})
