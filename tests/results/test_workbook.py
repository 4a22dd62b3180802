from datetime import datetime, timedelta
from fractions import Fraction

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from psle_opt import InputError, Machine
from psle_opt.constraints import only_on
from psle_opt.core.instance import Instance
from psle_opt.results.formats import check_saveable
from psle_opt.results.restoring import instance_from_dict
from psle_opt.results.workbook import layout, problem_from_cells
from psle_opt.results.workbook.sheets import sheet_names
from tests.results.plans import JOBS, chain, dated_orders, renamed, result_of, trio
from tests.support import run

ODD_JOBS = ["=1+1", "007", "1-2", "<r><t>&</t></r>", "{=A1}", "mailto:x"]


@pytest.fixture
def saved(tmp_path):
    def save_and_open(result):
        result.save(tmp_path / "plan.xlsx")
        return openpyxl.load_workbook(tmp_path / "plan.xlsx")

    return save_and_open


def carried(path):
    rows = CalamineWorkbook.from_path(path).get_sheet_by_name("Problem").to_python()
    return instance_from_dict(problem_from_cells(row[0] for row in rows)["instance"])


def test_the_plan_has_every_piece_with_real_numbers(saved):
    result = trio()
    headings, *rows = saved(result)["Plan"].values
    assert headings == ("job", "name", "machine", "position", "amount", "start", "end", "part")
    name = result.instance.machine_name
    for row, q in zip(rows, result.schedule.pieces, strict=True):
        assert row[:4] == (q.job, q.name, name(q.machine), q.position)
        assert row[4:7] == pytest.approx((q.amount, q.start, q.end), rel=1e-15)
    assert [row[7] for row in rows] == [None, "tail", "head", None, "tail", "head", None, None]


def test_the_summary_has_the_figures_the_team_and_the_splits(saved):
    result = trio()
    rows = {row[0]: row[1:] for row in saved(result)["Summary"].values}
    assert rows["Makespan"][0] == pytest.approx(result.makespan, 1e-15)
    assert rows["Gap"][0] == pytest.approx(0.1)
    assert rows["Trainee"][:4] == (0.8, "70% learning rate", 0, 3)
    frame = result.schedule.splits[1]
    assert rows["Frame"][:4] == pytest.approx((frame.head, "Trainee", frame.tail, "Line B"))
    assert "sheet Plan" in rows["To move a job"][0]


def test_each_machine_has_a_list_that_says_where_parts_come_from_and_go(saved):
    book = saved(trio())
    assert book.sheetnames == ["Summary", "Plan", "Line A", "Line B", "Trainee", "Problem"]
    assert [(*row[:2], row[5]) for row in book["Line B"].iter_rows(5, values_only=True)] == [
        (1, "Gearbox", "head: hand over to Line A"),
        (2, "Housing", None),
        (3, "Frame", "tail: take over from Trainee"),
    ]
    assert (book["Plan"].freeze_panes, book["Line B"].freeze_panes) == ("A2", "A5")
    assert book["Line B"].print_title_rows == "$1:$4"


def test_the_machine_column_offers_the_teams_names(saved):
    book = saved(trio())
    (choice,) = book["Plan"].data_validations.dataValidation
    sheet, cells = choice.formula1.split("!")
    assert str(choice.sqref) == "C2:C9"
    assert [row[0].value for row in book[sheet][cells]] == ["Line A", "Line B", "Trainee"]


@pytest.mark.parametrize("names", [[None] * 3, ["Line", "line ", "x"], ["\x1b", "\\x1b", "x"]])
def test_machines_go_by_number_unless_names_tell_them_apart(saved, names):
    assert {cell.value for cell in saved(renamed(JOBS, names))["Plan"]["C"][1:]} == {1, 2, 3}


@pytest.mark.parametrize("streamed_sheets", [0, 200])
def test_names_stay_text(saved, monkeypatch, streamed_sheets):
    monkeypatch.setattr(layout, "_MAX_STREAMED_SHEETS", streamed_sheets)
    book = saved(renamed(ODD_JOBS, ["=2+2", "2", "<r>x</r>"]))
    assert {cell.value for cell in book["Plan"]["B"][1:]} == set(ODD_JOBS)
    assert {cell.value for cell in book["Plan"]["C"][1:]} == {"=2+2", "2", "<r>x</r>"}
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


@pytest.mark.parametrize(
    ("names", "sheets"),
    [
        (["a/b", "a:b", "[x]*?\\"], ["a-b", "a-b (2)", "-x----"]),
        (["PLAN", "history", "ab", "AB"], ["PLAN (2)", "history (2)", "ab", "AB (2)"]),
        (["'it's'", "'", "a\nb", "_x0041_"], ["it's", "Machine", "a-nb", "-x0041_"]),
        (["x" * 40, "x" * 41, "😀" * 20], ["x" * 31, "x" * 27 + " (2)", "😀" * 15]),
    ],
)
def test_sheets_get_the_nearest_names_that_excel_allows(saved, names, sheets):
    assert sheet_names(names, ["Plan"]) == sheets
    lanes = [[0], *[[]] * (len(names) - 1)]
    assert saved(result_of([1], 0, lanes, machines=map(Machine, names))).sheetnames[2:-1] == sheets


@pytest.mark.parametrize(
    "result",
    [
        trio(constraints=[only_on("Pump", 1)]),
        result_of([Fraction(1, 3), 0.1 + 0.2], -1 / 3, [[0], [1]]),
        result_of({"ż \udc80" * 9000: 1, "_x0041_ |\\_x": 2, "": 3}, 0, [[0, 1, 2]]),
    ],
    ids=["team", "every digit", "odd names"],
)
def test_the_problem_comes_back_whole_from_a_workbook_saved_again(saved, tmp_path, result):
    saved(result).save(tmp_path / "again.xlsx")
    assert carried(tmp_path / "plan.xlsx") == carried(tmp_path / "again.xlsx") == result.instance


def test_a_damaged_problem_is_refused():
    with pytest.raises(InputError, match="sheet 'Problem' no longer holds the problem"):
        problem_from_cells(['|{"format":1,"inst|', 3.0])


@pytest.mark.parametrize(
    ("time", "shown"),
    [
        (45.678, "#,##0.00"),
        (45, "#,##0"),
        (0.023456, "#,##0.00000"),
        (9e5, "#,##0"),
        (1e40, "0.0000E+00"),
    ],
)
def test_times_show_four_digits_at_any_scale(saved, time, shown):
    assert saved(result_of([time], 0, [[0]]))["M1"]["E5"].number_format == shown


def test_too_many_sheets_or_rows_are_refused_before_the_solve(monkeypatch):
    check_saveable("plan.xlsx", Instance.of([1], 0, machines=1000))
    with pytest.raises(InputError, match=r"1,001 are too many sheets.*\.csv"):
        check_saveable("plan.xlsx", Instance.of([1], 0, machines=1001))
    monkeypatch.setattr(layout, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="may need 101 rows"):
        check_saveable("plan.xlsx", chain(95, 3).instance)


def test_a_row_is_as_high_as_its_wrapped_name_needs(saved):
    sheet = saved(result_of({"short": 1, "long name " * 10: 2}, 0, [[0, 1]]))["Plan"]
    assert [sheet.row_dimensions[row].height for row in (2, 3)] == [None, 45]


def test_a_calendar_gives_real_date_cells_and_the_plan_is_still_read(saved, tmp_path):
    book = saved(dated_orders())
    assert list(book["Summary"].values)[2][:2] == ("All done", datetime(2027, 1, 12, 8))
    start, end, due = datetime(2027, 1, 7, 6), datetime(2027, 1, 11, 10), datetime(2027, 1, 10)
    assert list(book["Orders"].values)[3] == ("A", 117, "Line A", start, end, due, 240)
    assert [cell.number_format for cell in book["Orders"][4]][4:] == [
        *("ddd d mmm yyyy hh:mm", "ddd d mmm yyyy", '#,##0" min";-#,##0" min";0')
    ]
    assert list(book["Plan"].values)[1][5:10] == (0, 1200, start, end, due)
    assert {cell.number_format for cell in book["Plan"][2][3:7]} == {"General", "0"}
    assert [row[:5] for row in book["Targets"].values][-2:] == [
        ("Line A", datetime(2027, 1, 12), "B", 20, 0),
        ("Line B", datetime(2027, 1, 8), "C", 60, 0),
    ]
    assert [each.id for each in book["Targets"].row_breaks.brk] == [8]
    code, out, _ = run(f"verify {tmp_path}/plan.xlsx --time-limit 0")
    assert (code, out.splitlines()[1]) == (0, "All done     Tue 12 Jan 2027 08:00")


def test_the_workbook_keeps_the_unit_that_an_older_format_lacks(saved, tmp_path):
    cell = saved(result_of([timedelta(seconds=100 / 3)], 0, [[0]]))["M1"]["E5"]
    assert (cell.value, cell.number_format[:11]) == (33.333333, '#,##0.0" s"')
    assert carried(tmp_path / "plan.xlsx").unit.name == "seconds"
