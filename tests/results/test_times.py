"""Times, dates, gaps and curves as people read them."""

from datetime import UTC, date, datetime, timedelta

import pytest

from psle_opt import Calendar, Job
from psle_opt.curves import DeJong, Fatigue, Plateau, Power, Table, Wright
from psle_opt.display.gantt import save_gantt
from psle_opt.display.report import report
from psle_opt.results.summary import summary
from psle_opt.results.tables import MachineLists
from psle_opt.results.times import TimeFormat
from psle_opt.results.wording import curve_text, gap_text
from tests.results.plans import WEEK, dated_orders, result_of


@pytest.mark.parametrize(
    ("curve", "text"),
    [
        (Power.from_rate(0.8), "80% learning rate"),
        (Power(-0.322), "80% learning rate"),
        (Power(-0.0001), "99.99% learning rate"),
        (Power(0), "no learning"),
        (Wright.from_rate(0.85), "85% learning rate (cumulative average)"),
        (DeJong(-1, 0.25), "50% learning rate (De Jong, floor 25%)"),
        (Plateau(-1, 0.6), "50% learning rate (plateau at 60%)"),
        (Fatigue(1), "fatigue, 100% more time per doubling"),
        (Table([1, 2 / 3, 0.5, 0.4, 0.3, 0.2]), "learning factors 1, 0.667, 0.5, 0.4, 0.3, ..."),
    ],
)
def test_a_curve_reads_as_words(curve, text):
    assert curve_text(curve) == text


def test_only_no_gap_reads_as_0_and_only_no_bound_as_100():
    gaps = [0, 9e-10, 0.0123, 0.9996, 1]
    assert list(map(gap_text, gaps)) == ["0%", "under 0.001%", "1.2%", "99.96%", "100%"]


@pytest.mark.parametrize(
    ("times", "text"),
    [
        ([81.070351], "81.07 (exactly 81.070351)"),
        ([2.5], "2.5"),
        ([1234567.8], "1,234,568 (exactly 1,234,567.8)"),
        ([1000.123, 0.011, 0.012], "1,000.146"),
        ([1.23456e-30], "1.235e-30"),
        ([1.23456e40], "1.235e+40"),
        ([timedelta(seconds=81.07)], "81.1 s"),
        ([timedelta(hours=3, seconds=100)], "10,900 s (3 h 2 min)"),
    ],
)
def test_the_makespan_is_rounded_to_suit_the_plan(times, text):
    result = result_of(times, -1e-300, [range(len(times))])
    assert summary(result)["Makespan"] == text


@pytest.mark.parametrize(
    ("unit", "time", "text"),
    [
        ("min", 119, "119 min"),
        ("min", 179.9, "3 h"),
        ("min", 6031, "101 h"),
        ("min", 0.004, "0.004 min"),
        ("s", 125, "2 min 5 s"),
        ("h", 300, "300 h"),
        ("", 300, "300"),
    ],
)
def test_a_long_span_reads_in_hours_and_a_short_one_never_as_0(unit, time, text):
    assert TimeFormat(0, unit).span(time) == text


def test_two_times_can_be_told_apart():
    finer = TimeFormat(1, "min").telling_apart(96.781, 96.784)
    assert (finer.text(96.781), finer.text(96.784)) == ("96.781 min", "96.784 min")


def test_with_a_calendar_the_report_opens_with_the_date_and_the_late_orders():
    text = report(dated_orders())
    assert text.splitlines()[:3] == [
        "All done     Tue 12 Jan 2027 08:00",
        "Late jobs    1 of 3: A by 4 h (in working time)",
        "Makespan     1,560 min (26 h) of working time",
    ]
    assert "Thu 7 Jan 06:00  Mon 11 Jan 10:00  Sun 10 Jan" in text
    assert "Fri 8 Jan 06:00   Fri 8 Jan 14:00" in text


def test_an_end_at_midnight_belongs_to_its_day_and_another_year_is_named():
    times = TimeFormat(0, "h", Calendar("2027-12-31", unit="h"))
    assert times.moment(24) == "Fri 31 Dec 24:00"
    assert times.moment(24, as_end=False) == times.moment(24.01) == "Sat 1 Jan 2028 00:00"


def test_a_due_time_from_another_zone_is_shown_on_the_teams_clock():
    calendar = Calendar("2027-07-01", timezone="Europe/Warsaw", unit="h")
    job = Job(1, due=datetime(2027, 7, 2, 10, tzinfo=UTC))
    (row,) = MachineLists(result_of([job], 0, [[0]], calendar=calendar).schedule).texts(1, None)
    assert row[-2] == "Fri 2 Jul 12:00"


def test_due_times_of_every_kind_can_be_handed_out(tmp_path):
    dues = [1e12, -60, date(2026, 12, 24), None]
    result = result_of([Job(5, due=due) for due in dues], 0, [range(4), []], calendar=WEEK)
    shown = [row[-2] for row in MachineLists(result.schedule).texts(1, None)]
    assert shown == ["1,000,000,000,000 min", "Wed 6 Jan 13:00", "Thu 24 Dec 2026", ""]
    result.save(tmp_path / "plan.xlsx")
    save_gantt(result, tmp_path / "plan.svg")
    assert "3 jobs due outside the chart" in (tmp_path / "plan.svg").read_text()
