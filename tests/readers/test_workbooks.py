import datetime
import io
import sys

import openpyxl
import pytest

from psle_opt import InputError, MissingExtraError, read

TABLE = [("job", "time"), ("Cięcie", 12.5), ("Montaż", 1234)]
NOTES = [("Ask the office before changing this file",)]


def workbook(edit=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    edit(book)
    file = io.BytesIO()
    book.save(file)
    file.seek(0)
    return file


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "sheets",
    [
        {"Jobs": TABLE},
        {"Notes": NOTES, "Empty": [], "Jobs": TABLE},
        {"Jobs": [(), (), *((None, None, *row) for row in TABLE)]},
        {"Jobs": [("Job", "TIME"), ("Cięcie", "12,5"), (), ("Montaż", "1 234")]},
        {"Jobs": [("id", "job", "time"), (1, "Cięcie", 12.5), (2, "Montaż", 1234)]},
    ],
    ids=["clean", "other sheets", "offset", "numbers as text", "id column"],
)
def test_a_resaved_workbook_reads_as_the_clean_one(sheets):
    jobs = read(workbook(**sheets))
    assert (jobs.times, jobs.names) == ((12.5, 1234), ("Cięcie", "Montaż"))


def test_a_title_and_a_total_are_skipped_with_a_warning():
    with pytest.warns(UserWarning, match="row 1 .* row 6 .* a total"):
        jobs = read(workbook(Jobs=[("Week", 3), (), *TABLE, ("Total", "=SUM(B4:B5)")]))
    assert jobs.times == (12.5, 1234)


def test_duration_cells_are_read_in_seconds():
    rows = [("time",), (datetime.time(1, 30),), (datetime.timedelta(hours=26, seconds=1),)]
    assert read(workbook(Jobs=rows)).times == (5400, 93601)


def test_two_sheets_of_jobs_need_a_choice():
    sheets = {"May": TABLE, "June": TABLE[:2]}
    with pytest.raises(InputError, match=r"'May', 'June'.*--sheet"):
        read(workbook(**sheets))
    assert [len(read(workbook(**sheets), sheet=sheet)) for sheet in ("june", 1, "2")] == [1, 2, 1]
    with pytest.raises(InputError, match="'July', but the sheets are"):
        read(workbook(**sheets), sheet="July")


def test_a_hidden_sheet_is_not_a_candidate():
    def hide(book):
        book["Old"].sheet_state = "hidden"

    assert len(read(workbook(hide, Jobs=TABLE, Old=TABLE[:2]))) == 2


@pytest.mark.parametrize("cell", [True, datetime.date(2024, 5, 1), "#DIV/0!", "=1+1", "soon"])
@pytest.mark.parametrize("after", [[], [(None, 4)]])
def test_a_bad_cell_is_named_even_if_it_is_alone_in_its_row(cell, after):
    rows = [(), (None, "time"), (None, 3), (None, cell), *after]
    with pytest.raises(InputError, match="sheet 'Jobs': row 4, column 2"):
        read(workbook(Jobs=rows))


def test_a_far_away_cell_is_refused_before_the_sheet_is_loaded():
    def stray(book):
        book["Jobs"]["ZZ100000"] = "x"

    with pytest.raises(InputError, match="more than 20,000,000 cells"):
        read(workbook(stray, Jobs=TABLE))


def test_a_damaged_workbook_is_refused():
    with pytest.raises(InputError, match="not a readable xlsx"):
        read(io.BytesIO(workbook(Jobs=TABLE).read()[:900]))


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(MissingExtraError, match="pip install"):
        read(workbook(Jobs=TABLE))
