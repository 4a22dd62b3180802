"""Calendars in problems, in results and in saved files."""

import csv
import json
import pickle
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from psle_opt import (
    Calendar,
    InputError,
    Instance,
    Job,
    Machine,
    VerificationError,
    evaluate,
    load_result,
    lower_bound,
    models,
    read,
    solve,
)
from psle_opt.core.calendars import days_off
from psle_opt.core.fields import digest
from tests.readers.forms import heard
from tests.support import quick, read_text, run

WEEK = Calendar("2027-01-11 06:00", hours="Mon-Fri 06:00-14:00", unit="h")
WARSAW = replace(WEEK, holidays="PL", timezone="Europe/Warsaw")
DATED = [Job(9, name="a", due=date(2027, 1, 11)), Job(4, name="b", release="2027-01-12 08:00")]


def planned(jobs=DATED, calendar=WARSAW):
    team = [Machine("A", ready=datetime(2027, 1, 11, 7))]
    return solve(jobs, 0, "edd", machines=team, calendar=calendar, check=False)


@pytest.mark.parametrize(
    ("moment", "due", "release"),
    [
        (date(2027, 1, 12), 16, 8),
        ("2027-01-12", 16, 8),
        (np.datetime64("2027-01-12"), 16, 8),
        (datetime(2027, 1, 12), 8, 8),
        (np.datetime64("2027-01-12T07:30:00.000000000"), 9.5, 9.5),
        (datetime(2027, 1, 12, 6, tzinfo=UTC), 9, 9),
        (date(2027, 1, 17), 40, 40),
        (date(2027, 1, 5), -16, 0),  # the 6th is a holiday
        (timedelta(minutes=90), 1.5, 1.5),
    ],
)
def test_a_date_poses_the_problem_of_its_working_time(moment, due, release):
    jobs, team = [Job(1, due=moment, release=moment)], [Machine(ready=moment)]
    dated = Instance.of(jobs, 0, machines=team, calendar=WARSAW)
    plain = Instance.of([Job(1, due=due, release=release)], 0, machines=[Machine(ready=release)])
    assert replace(dated, calendar=None) == plain != dated
    assert digest(dated) == digest(plain)


def test_a_calendar_leaves_the_thesis_problem_and_its_split_as_they_are():
    times = [4, 6, 7]
    plain, dated = quick(times, -0.5), quick(times, -0.5, calendar=WEEK)
    assert dated.instance.is_plain
    assert dated.schedule.splits == plain.schedule.splits != ()
    assert digest(dated.instance) == digest(plain.instance)
    assert lower_bound(times, -0.5, calendar=WEEK) == lower_bound(times, -0.5)
    assert {piece.ends_at for piece in plain.schedule.pieces} == {None}
    assert models.build(times, -0.5, calendar=WEEK).instance == dated.instance


def test_work_that_ends_with_a_shift_ends_then_and_the_next_starts_with_the_next():
    schedule = evaluate([0.1] * 80 + [2], 0, range(81), [], calendar=WEEK)
    assert schedule.pieces[79].end != 8
    assert schedule.pieces[79].ends_at == datetime(2027, 1, 11, 14)
    assert schedule.pieces[80].starts_at == datetime(2027, 1, 12, 6)
    assert schedule.ends_at == datetime(2027, 1, 12, 8)


@pytest.mark.parametrize(
    ("p", "unit", "hours"),
    [
        ([1.5], "d", 12),
        ([0.5], "w", 20),
        ([timedelta(hours=3)], None, 3),
        ([Job(timedelta(hours=3), setup=timedelta(hours=1))], None, 4),
        ([Job(3, setup=timedelta(hours=1))], "h", 4),
        ([Job({1: timedelta(hours=3)}), 60], "min", 4),
        (read_text("job,days\na,1.5\n"), None, 12),
        (read_text("job,days\na,1.5\n", day_hours=6), None, 9),
        (heard("job,time\na,1d 2h\n", calendar=replace(WEEK, unit=None))[0], None, 10),
        (read_text("job,time\na,90\n", unit="min"), None, 1.5),
    ],
    ids=range(10),
)
def test_the_unit_comes_from_the_times_or_else_from_the_calendar(p, unit, hours):
    result = solve(p, 0, "enum", machines=1, calendar=replace(WEEK, unit=unit), check=False)
    assert result.schedule.ends_at == WEEK.ends_at(hours)[0]


def test_the_unit_of_the_times_wins_with_a_warning_and_is_kept_with_no_calendar():
    jobs = read_text("job,minutes\na,90\n")
    with pytest.warns(UserWarning, match="in minutes, so the calendar's unit, hours, is not used"):
        assert Instance.of(jobs, 0, calendar=WEEK).calendar.unit.name == "minutes"
    result = quick(jobs, 0)
    assert result.instance.unit.name == "minutes"
    assert result.instance == Instance.of({"a": 90}, 0)
    assert result.to_dict()["instance"] == quick({"a": 90}, 0).to_dict()["instance"]


@pytest.mark.parametrize(
    ("job", "calendar", "cause"),
    [
        (DATED[0], None, "job 'a': due: 2027-01-11 is a date, which needs a calendar"),
        (Job(1), replace(WEEK, unit=None), "the times name no unit"),
        (Job(1), "2027-01-11", "give a psle_opt.Calendar"),
        (Job(1, due=date.max), WEEK, "job 'J2': due: 9999-12-31 is more than 100 years"),
        (Job(1, due="2027-01-12T06:00Z"), WEEK, "the calendar needs one"),
        (Job(1e6, due=1), WEEK, "would end more than 100 years after its start, with 1e.06 hours"),
    ],
)
def test_what_a_calendar_cannot_convert_is_refused(job, calendar, cause):
    with pytest.raises(InputError, match=cause):
        solve([Job(1, due=1), job], 0, "edd", calendar=calendar, check=False)


@pytest.mark.parametrize(
    ("due", "doubt"),
    [(date(2015, 1, 27), "due on 2015-01-27, over a year before"), (46402, "numbers for dates")],
)
def test_an_unlikely_due_time_gets_a_warning(due, doubt):
    with pytest.warns(UserWarning, match=doubt):
        planned([Job(1, due=due)], WEEK)


@pytest.mark.parametrize("make", [planned, lambda: quick([4, 6, 7], -0.5, calendar=WARSAW)])
def test_a_result_is_saved_and_restored_whole(make, tmp_path):
    result = make()
    for name in ("plan.json", "plan.csv"):
        result.save(tmp_path / name)
    for restored in (load_result(tmp_path / "plan.json"), pickle.loads(pickle.dumps(result))):
        assert restored == result
        assert restored.schedule.pieces == result.schedule.pieces
        assert restored.to_dict() == result.to_dict()
    with (tmp_path / "plan.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    ends = [piece.ends_at.isoformat() for piece in result.schedule.pieces]
    assert [row["ends_at"] for row in rows] == ends
    assert [piece["ends_at"] for piece in result.to_dict()["schedule"]["pieces"]] == ends
    assert (result.to_dict()["format"], result.to_dict()["value"]) == (3, result.value)


def test_a_saved_problem_keeps_its_calendar_and_counts_its_dates_anew_under_another(tmp_path):
    planned().save(tmp_path / "plan.json")
    jobs = read(tmp_path / "plan.json")
    assert Instance.of(jobs, 0, machines=jobs.machines) == planned().instance
    later = Instance.of(jobs, 0, machines=jobs.machines, calendar=replace(WEEK, start="2027-01-12"))
    assert (later.jobs[0].due, later.jobs[1].release, later.machines[0].ready) == (0, 2, 0)


def test_a_new_public_holiday_does_not_move_a_saved_plan(tmp_path, monkeypatch):
    result = planned()
    result.save(tmp_path / "plan.json")
    new = date(2027, 1, 12)
    monkeypatch.setattr(days_off, "_public_holidays", lambda _, years: [new] * (2027 in years))
    assert planned(calendar=replace(WARSAW)).schedule.ends_at > result.schedule.ends_at
    assert load_result(tmp_path / "plan.json").schedule.pieces == result.schedule.pieces
    again = run(f"solve {(tmp_path / 'plan.json').as_posix()} -b edd --no-check --json")[1]
    assert json.loads(again)["schedule"] == result.to_dict()["schedule"]


@pytest.mark.parametrize(
    ("old", "new", "error", "cause"),
    [
        ('"ends_at": "2027-01-12', '"ends_at": "2027-01-11', VerificationError, "stated ends_at"),
        ('"Mon-Fri 06', '"Mon-Fri 05', VerificationError, "but the calendar gives"),
        ('"timezone"', '"zone"', InputError, '"calendar": it is'),
        ('"2027-01-06"', "6", InputError, "6 is no date"),
        ('"due_date": "2027-01-11"', '"due_date": "soon"', InputError, "'soon', which is no date"),
        ("3600000", "0", InputError, "the length of the unit"),
    ],
)
def test_an_edited_calendar_or_clock_time_is_noticed(old, new, error, cause, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(planned().to_dict()).replace(old, new))
    with pytest.raises(error, match=cause):
        load_result(tmp_path / "plan.json")
