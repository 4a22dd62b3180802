import datetime
import io
import re
import sys

import openpyxl
import pytest

from psle_opt import InputError, MissingExtraError, read
from tests.readers.books import ods, with_sheet_xml, xls, xlsx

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


kinds = pytest.mark.parametrize("kind", [xlsx, xls, ods])
FOUR_JOBS = [("job", "minutes"), ("cut", 4), ("done", 50), ("weld", 9), ("pack", 2)]


@kinds
@pytest.mark.filterwarnings("error")
def test_hidden_rows_are_kept_with_a_warning_unless_the_user_says(kind):
    with pytest.warns(UserWarning, match=r"row 3.*--hidden-rows keep\|skip"):
        assert read(kind(FOUR_JOBS, [2])).times == (4, 50, 9, 2)
    assert read(kind(FOUR_JOBS, [2]), hidden_rows="keep").times == (4, 50, 9, 2)
    assert read(kind(FOUR_JOBS, [2]), hidden_rows="skip").names == ("cut", "weld", "pack")


@kinds
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("column", "what"), [(0, "name"), (1, "time")])
def test_a_hidden_column_is_not_chosen_without_a_warning(kind, column, what):
    with pytest.warns(UserWarning, match=f"column {column + 1} .* hidden; --{what}-column"):
        read(kind(FOUR_JOBS, hidden_columns=[column]))
    assert (
        len(read(kind(FOUR_JOBS, hidden_columns=[column]), **{f"{what}_column": column + 1})) == 4
    )


@kinds
@pytest.mark.filterwarnings("error")
def test_a_merged_name_is_each_rows_but_a_merged_time_is_not(kind):
    jobs = read(kind([("job", "time"), ("cut", 4), ("weld", 5), (None, 9)], merges=[(0, 2, 3)]))
    assert (jobs.times, jobs.names) == ((4, 5, 9), ("cut", "weld", "weld"))
    with pytest.raises(InputError, match="row 3, column 2"):
        read(kind([("job", "time"), ("cut", 4), ("weld", None)], merges=[(1, 1, 2)]))


@kinds
def test_an_error_alone_in_its_row_is_named(kind):
    with pytest.raises(InputError, match="row 3, column 1"):
        read(kind([("time",), (4,), ("#DIV/0!",), (9,)]))


@pytest.mark.parametrize("kind", [xlsx, xls])
def test_a_duration_past_a_day_is_no_date(kind):
    hours = [27.25, 1.5, 24, 1500]
    book = kind([("time",), *((hour / 24,) for hour in hours)], formats={0: "h:mm"})
    assert read(book).times == tuple(3600 * hour for hour in hours)


@pytest.mark.parametrize(
    "edit",
    [
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r' r="\w+"', "", xml),
    ],
    ids=["prefixed", "no references"],
)
def test_an_unsaved_formula_is_found_however_the_xml_is_written(edit):
    with pytest.raises(InputError, match=r"row 3, column 1 .*UNSAVED"):
        read(with_sheet_xml(xlsx([("time",), (4,), ("=2*3",), (9,)]), edit))


def test_an_ods_duration_past_a_day_is_in_seconds_too():
    assert read(ods([("time",), ("PT27H15M00S",), ("PT01H30M00S",)])).times == (98100, 5400)


def test_a_huge_sheet_beside_the_jobs_is_passed_over():
    def stray(book):
        book["Notes"]["ZZ90000"] = "end"

    block = (
        '<table:table-row table:number-rows-repeated="90000"><table:table-cell office:value="1" '
        'table:number-columns-repeated="900" office:value-type="float"/></table:table-row>'
    )
    for book in workbook(stray, Notes=NOTES, Jobs=TABLE), ods(TABLE, other_sheet=block):
        with pytest.warns(UserWarning, match="not read: sheet"):
            assert read(book).times == (12.5, 1234)


@pytest.mark.parametrize("total", [15, 65])
@pytest.mark.parametrize(("mode", "times"), [("keep", (4, 50, 9, 2)), ("skip", (4, 9, 2))])
def test_a_bare_sum_is_no_job_with_or_without_the_hidden_rows(total, mode, times):
    rows = [["job", "time"], ["cut", 4], ["old", 50], ["weld", 9], ["pack", 2], [None, total]]
    with pytest.warns(UserWarning, match="the sum of the rows above"):
        assert read(xlsx(rows, hidden_rows=[2]), hidden_rows=mode).times == times


def test_plain_rows_count_towards_the_size_of_a_sheet():
    far = '<row r="900000"><c r="Z900000"><v>1</v></c></row><row r="900001"/></sheetData>'
    book = with_sheet_xml(xlsx([[4], [9]]), lambda xml: xml.replace("</sheetData>", far))
    with pytest.raises(InputError, match="cells or values"):
        read(book)
