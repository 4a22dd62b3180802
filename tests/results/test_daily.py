"""The units for each day, held against the end of every single unit."""

import random
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta

import pytest

from psle_opt import Calendar, Job, Machine
from psle_opt.core.units import as_unit
from psle_opt.curves import DeJong, Fatigue, Plateau, Power, Table, Wright
from psle_opt.results import daily
from psle_opt.results.daily import LATER, daily_tables, days_of, outputs, ramps
from tests.results.plans import WEEK, dated_orders, result_of

CURVES = [Power(-0.3), Wright(-0.2), DeJong(-0.5, 0.4), Plateau(-0.5, 0.3), Fatigue(0.1)]
CURVES += [Table([1, 0.7, 0.6])]
NIGHTS = Calendar("2027-03-25", hours="22:00-06:00", timezone="Europe/Warsaw", unit="min")


def first_table(schedule):
    return daily_tables(schedule, days_of(schedule))[0]


@pytest.mark.parametrize("seed", range(12))
def test_each_unit_counts_for_the_night_shift_that_finishes_it(seed):
    draw = random.Random(seed)
    jobs = [
        Job(
            draw.uniform(20, 600),
            units=14,
            batch=draw.choice([5, 14]),
            family=draw.choice(["x", "y", None]),
            curve=draw.choice([None, *CURVES]),
            setup=draw.uniform(0, 500),
            release=draw.uniform(0, 2000),
        )
        for _ in range(4)
    ]
    line = Machine(speed=1.3, curve=draw.choice(CURVES), experience={"x": 7})
    sequence = [at for at, job in enumerate(jobs) for _ in range(job.batch_count)]
    draw.shuffle(sequence)
    schedule = result_of(jobs, 0, [sequence], machines=[line], calendar=NIGHTS).schedule
    expected, done = Counter(), Counter(x=7)
    for piece in schedule.pieces:
        job, end = jobs[piece.job], piece.start + piece.setup
        for _ in range(piece.units):
            done[job.family] += 1
            end += job.time * (job.curve or line.curve).weight(done[job.family]) / 1.3
            expected[(NIGHTS.ends_at(end)[0] - timedelta(hours=12)).date(), piece.job] += 1
    days = days_of(schedule)
    found = {(days.labels[each.day], each.job): each.units for each in outputs(schedule, 1, days)}
    assert +Counter(found) == expected


def test_a_unit_that_ends_with_a_shift_counts_for_that_day():
    first, second = daily_tables(dated_orders().schedule, days_of(dated_orders().schedule))
    assert first.headings == ("day", "job", "units", "to go", "time per unit", "day total")
    assert first.rows == [
        (date(2027, 1, 7), "A", 45, 72, 10, 45),
        (date(2027, 1, 8), "A", 48, 24, 10, 48),
        (date(2027, 1, 11), "A", 24, 0, 10, ""),
        (date(2027, 1, 11), "B", 40, 20, 6, 64),
        (date(2027, 1, 12), "B", 20, 0, 6, 20),
    ]
    assert second.rows == [(date(2027, 1, 8), "C", 60, 0, 8, 60)]
    assert ramps(first) == [(0, 3)]
    tenths = result_of([Job(0.1, units=3 * 4800)], 0, [[0]], calendar=WEEK)
    assert first_table(tenths.schedule).columns["units"] == [4800] * 3


def test_a_billion_units_ramp_up_and_add_up_and_the_last_days_are_lumped(monkeypatch):
    monkeypatch.setattr(daily, "_MAX_DAYS", 40)
    schedule = result_of([Job(0.05, units=10**9)], -0.322, [[0]], calendar=WEEK).schedule
    columns = first_table(schedule).columns
    assert (sum(columns["units"]), columns["day"][40:]) == (10**9, [LATER])
    assert columns["units"] == sorted(set(columns["units"]))
    assert "first 40 days" in days_of(schedule).note


@pytest.mark.parametrize(
    ("unit", "units", "note", "counts"),
    [
        ("min", 100, "a day is 8 h", [48, 48, 4]),
        ("d", 1, "a day is 1 d", [0] * 9 + [1]),
        ("min", 4, "a period is 5 min", [0, 1] * 4),
        ("min", 10**6, "a period is 16,667 h", [10**5] * 10),
        (None, 70, "a period is 100 of", [10] * 7),
    ],
)
def test_with_no_calendar_the_days_are_counted(unit, units, note, counts):
    schedule = result_of([Job(10, units=units, setup=1e-13)], 0, [[0]]).schedule
    schedule = replace(schedule, instance=replace(schedule.instance, unit=unit and as_unit(unit)))
    assert note in days_of(schedule).note
    assert first_table(schedule).columns["units"] == counts
