"""Dates in tables, files of holidays, and the command line's flags."""

import io
import json
from datetime import date, datetime, timedelta, timezone
from pathlib import Path

import pytest

from psle_opt import Calendar, InputError, load_result, read_team
from psle_opt.readers.days_off import read_holidays
from psle_opt.readers.settings import Settings
from tests.readers.books import xls, xlsx
from tests.readers.forms import heard
from tests.support import run

DAY, AFTERNOON = date(2027, 2, 1), datetime(2027, 2, 1, 14, 30)
CALENDAR = Calendar("2027-01-11")
BOOK = "order,minutes,due\nA,600,12/01/2027\nB,120,02/02/2027\n"
SOLVE = "solve book.csv --due-column due -a 0 -b edd --no-check --machines 1 --json"


def dues(*cells, header="due", **options):
    rows = "".join(f"job {at};5;{cell}\n" for at, cell in enumerate(cells))
    jobs, said = heard(f"job;minutes;{header}\n{rows}", due_column=3, **options)
    return [job.due for job in jobs], said


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["2027-02-01", ""], DAY),
        (["20270201"], DAY),
        (["1.2.27"], DAY),
        (["01/02/2027", "13/02/2027"], DAY),
        (["02/01/2027", "02/13/2027"], DAY),
        (["1-Feb-27"], DAY),
        (["Monday, February 1st, 2027"], DAY),
        (["1 lutego 2027"], DAY),
        (["01.02.2027 r."], DAY),
        (["1 de febrero de 2027"], DAY),
        (["2027-Feb-01"], DAY),
        (["2027年2月1日"], DAY),
        (["'2027-02-01"], DAY),
        (["2027-02-01 14:30", "2027-02-02"], AFTERNOON),
        (["2/1/2027 2:30 PM", "2/13/2027 9:00 AM"], AFTERNOON),
        (["2027-01-31 24:00"], datetime(2027, 2, 1)),
        (["2027-02-01T14:30-05:00"], AFTERNOON.replace(tzinfo=timezone(timedelta(hours=-5)))),
    ],
)
def test_dates_are_read_as_people_write_them(cells, first):
    found, said = dues(*cells)
    assert (found[0], said) == (first, "")


@pytest.mark.parametrize("book", [xlsx, xls])
def test_a_workbooks_date_cells_are_read(book):
    rows = [["job", "minutes", "due"], ["a", 5, DAY], ["b", 6, AFTERNOON]]
    jobs, said = heard(book(rows, formats={2: "dd/mm/yy hh:mm"}), due_column="due")
    assert ([job.due for job in jobs], said) == ([DAY, AFTERNOON], "")


def test_what_is_taken_for_a_date_gets_a_warning():
    found, said = dues("2027-02-01 00:00:00")
    assert found == [DAY]
    assert "read as dates, which are due at their end" in said
    found, said = dues("46419", "46419,5", header="due date", calendar=CALENDAR)
    assert found == [DAY, datetime(2027, 2, 1, 12)]
    assert "a spreadsheet's number for 2027-02-01" in said


@pytest.mark.parametrize(
    ("cells", "options", "cause"),
    [
        (["03/03/2027", "01/02/2027"], {}, "row 3.*'01/02/2027'.*--date-order dmy"),
        (["13/01/2027", "01/13/2027"], {}, "row 2.*day first, but row 3.*month first"),
        (["01/13/2027"], {"date_order": "dmy"}, "no date under --date-order dmy"),
        (["2027-02-01", "480"], {}, "row 3.*all as dates, or all as working times"),
        (["46419"], {"calendar": CALENDAR}, "a working time or a spreadsheet's number"),
    ],
)
def test_a_column_with_two_readings_is_refused(cells, options, cause):
    with pytest.raises(InputError, match=cause):
        dues(*cells, **options)


def test_a_team_may_be_ready_on_dates():
    table = "name,ready\nA,0\nB,02/01/2027 14:30\nC,\nD,02/01/2027\n"
    team, said = heard(table, read_team, date_order="mdy")
    assert ([machine.ready for machine in team], said) == ([0, AFTERNOON, 0, DAY], "")


@pytest.mark.parametrize(
    "file",
    [
        b"2027-02-01\r\n2027-02-02\r\n",
        b"# closed\n2027-02-01 Stocktaking\n2027-02-02: Repairs\n",
        b"Holidays 2027\n\nname,date\nStocktaking,01.02.2027\nRepairs,2027-02-02\n",
        b'"Feb 1, 2027",x\nTuesday, February 2, 2027\n',
        b"why;from;to\nRepairs;1.2.2027;2.2.2027\n",
        b"2027-02-01 - 2027-02-02 Repairs\n",
        b'46419,"on two\nlines"\n46420,Repairs\n',
        xlsx([["day", "why"], [DAY, "x"], [date(2027, 2, 2), "y"]]).getvalue(),
    ],
    ids=range(8),
)
def test_a_file_of_holidays_is_read(file):
    assert read_holidays(io.BytesIO(file), Settings()) == [DAY, date(2027, 2, 2)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2027-02-30\n2027-03-01", "row 1 is '2027-02-30', which has no date"),
        ("2027-02-01\nEaster", "row 2 is 'Easter'"),
        ("2027-02-01 - 2027-02-31", "row 1 .* has no date"),
        ("2027-02-01,2027-02-05", "several dates"),
        ("2027-02-05..2027-02-01", "before it begins"),
        ("01/02/2027", "--date-order"),
        ("holidays", "lists no date"),
    ],
)
def test_a_bad_file_of_holidays_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_holidays(io.BytesIO(text.encode()), Settings())


@pytest.fixture
def _book(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("book.csv").write_text(BOOK)


def solved(command):
    code, out, err = run(command)
    assert code == 0, err
    result = json.loads(out)
    return result["value"], result["schedule"]["pieces"][-1]["ends_at"]


@pytest.mark.usefixtures("_book")
def test_a_settings_file_gives_the_calendar_and_a_saved_plan_keeps_it():
    Path("plant").mkdir()
    Path("plant/closed.txt").write_text("12/01/2027\n")
    Path("plant/week.toml").write_text(
        'start = 2027-01-11 06:00:00\nhours = "Mon-Fri 6-14"\ntimezone = "Europe/Warsaw"\n'
        'holidays = ["PL", "closed.txt", 2027-01-13, "14/01/2027..15/01/2027"]\n'
        'date-order = "dmy"\n'
    )
    expected = 120, "2027-01-18T10:00:00+01:00"
    assert solved(f"{SOLVE} --config plant/week.toml --out plan.json --out plan.xlsx") == expected
    for plan in ("plan.json", "plan.xlsx"):
        assert run(f"verify {plan} --time-limit 0")[0] == 0
        again = f"solve {plan} -b edd --no-check --json"
        assert solved(again) == expected
        assert solved(f"{again} --start 2027-01-05") == (0, "2027-01-07T10:00:00+01:00")
    edited = "--jobs book.csv --due-column due --date-order dmy --retime --out again.json"
    assert run(f"verify plan.xlsx --time-limit 0 {edited}")[0] == 0
    assert str(load_result("again.json").schedule.ends_at) == "2027-01-18 10:00:00+01:00"


@pytest.mark.usefixtures("_book")
@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "job 'A': due: 2027-01-12 is a date, which needs a calendar: give --start"),
        ("--hours 6-14", "--hours needs --start"),
        ("--start soon", "--start is 'soon'"),
        ("--start today --holidays closed.txt", "--holidays: closed.txt"),
        ("--start now --timezone Mars", "no time zone 'Mars'"),
        ("--start today --holidays off.csv --out off.csv", "never overwritten"),
    ],
)
def test_bad_flags_are_refused(flags, cause):
    Path("off.csv").write_text("2027-01-12\n")
    code, _, err = run(f"{SOLVE} --date-order dmy {flags}")
    assert code == 2
    assert cause in err


def test_the_unit_flag_serves_times_that_name_none():
    command = "solve --times 1,2 -a 0 -b lpt --no-check --machines 1 --json --start 2027-01-11"
    assert solved(f"{command} --hours 8-16 --unit d") == (3, "2027-01-13T16:00:00")
    assert "give it as in --unit min" in run(command)[2]
