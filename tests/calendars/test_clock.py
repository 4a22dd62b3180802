"""Clock times, held to a simulation that goes through the real minutes one by one."""

import random
from datetime import UTC, date, datetime, timedelta
from functools import cache
from itertools import accumulate, groupby
from zoneinfo import ZoneInfo

import holidays
import numpy as np
import pytest

from psle_opt import Calendar, InputError

MINUTE, DAYS = timedelta(minutes=1), 16
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# Each window has a change of the clock on its ninth day, but for the first.
WINDOWS = [
    (None, date(2027, 12, 20)),
    ("Europe/Warsaw", date(2027, 3, 20)),
    ("Europe/Warsaw", date(2027, 10, 23)),
    ("America/Santiago", date(2022, 9, 3)),  # which skips midnight
    ("Australia/Lord_Howe", date(2022, 3, 26)),  # by half an hour
]


@cache
def real_minutes(zone, first):
    """Each minute of a window, and the latest time that the clock has shown by then."""
    moments = [datetime(*first.timetuple()[:3]) + k * MINUTE for k in range(DAYS * 1440)]
    if zone:
        moments = [each.replace(tzinfo=UTC).astimezone(ZoneInfo(zone)) for each in moments]
    return moments, list(accumulate((each.replace(tzinfo=None) for each in moments), max))


def random_week(rng):
    """For each weekday, its shifts as minutes from midnight. The last may run into the next day."""
    week, night = [], 0
    for day in range(7):
        cuts = sorted(rng.sample(range(night, 1440, 30), rng.choice([0, 2, 2, 4]) if day else 2))
        shifts, night = list(zip(cuts[::2], cuts[1::2], strict=True)), 0
        if shifts and shifts[-1][0] > 780 and rng.random() < 0.7:
            most = min(420, week[0][0][0]) if day == 6 else 420
            night = rng.randrange(0, most + 1, 30)
            shifts[-1] = shifts[-1][0], 1440 + night
        week.append(shifts)
    return week


def as_text(week):
    def clock(minutes):
        return f"{minutes % 1440 // 60:02}:{minutes % 60:02}"

    return "; ".join(
        f"{name} " + " ".join(f"{clock(begin)}-{clock(end)}" for begin, end in shifts)
        for name, shifts in zip(WEEKDAYS, week, strict=True)
        if shifts
    )


@pytest.mark.parametrize(("zone", "first"), WINDOWS)
@pytest.mark.parametrize("seed", range(6))
def test_clock_times_agree_with_a_simulation(zone, first, seed):
    rng = random.Random(f"{zone} {first} {seed}")
    week = random_week(rng)
    if seed == 0:
        week = [[(0, 150), (1320, 1440)]] * 7  # an edge inside the hour that changes
    elif seed == 1:
        week = [[(1320, 1800)]] * 7
    days = [first + timedelta(days=k) for k in range(-2, DAYS + 1)]
    closed = rng.sample([day for day in days if not 0 < (day - first).days - 6 < 3], 3)
    owner = {
        datetime(day.year, day.month, day.day) + k * MINUTE: day
        for day in days
        if day not in closed
        for begin, end in week[day.weekday()]
        for k in range(begin, end)
    }
    moments, shown = real_minutes(zone, first)
    origin = rng.randrange(1440, 4 * 1440, 15)
    worked = [k for k in range(origin, len(moments) - 1) if shown[k] in owner]
    calendar = Calendar(moments[origin], hours=as_text(week), holidays=closed, unit="min")

    edges = [t for t in range(1, len(worked)) if worked[t] > worked[t - 1] + 1]
    times = sorted({*edges, *range(1, len(worked), 7)})
    starts, ends = [moments[worked[t]] for t in times], [moments[worked[t - 1] + 1] for t in times]
    for noise in (1, 1 + 1e-12, 1 - 1e-12):  # sums of floats miss a shift's end by so much
        near = np.array(times) * noise
        for actual, expected in (
            (calendar.starts_at(near), starts),
            (calendar.ends_at(near), ends),
        ):
            assert [each.isoformat() for each in actual] == [each.isoformat() for each in expected]
    assert calendar.starts_at(0) == calendar.ends_at(0) == [moments[worked[0]]]

    done = [0, *accumulate(each in owner for each in shown)]
    sample = range(0, len(moments), 45)
    expected = [done[k] - done[origin] for k in sample]
    assert calendar.working_times([moments[k] for k in sample]).tolist() == expected

    by_day = [(day, len(list(own))) for day, own in groupby(owner[shown[k]] for k in worked)][:-1]
    totals = [0, *accumulate(count for _, count in by_day)]
    listed, bounds = calendar.days(totals[-1])
    assert (listed, bounds.tolist()) == ([day for day, _ in by_day], totals)

    def wall(minutes):
        return [moments[k].replace(tzinfo=None) for k in minutes]

    if edges:
        begins, stops = calendar.periods(edges[-1])
        assert begins.tolist() == wall(worked[t] for t in [0, *edges[:-1]])
        assert stops.tolist() == wall(worked[t - 1] + 1 for t in edges)


@pytest.mark.parametrize(("day", "hours"), [(date(2027, 3, 27), 7), (date(2027, 10, 30), 9)])
def test_a_night_shift_lasts_as_long_as_it_really_does(day, hours):
    calendar = Calendar(day, hours="Sat 22:00-06:00", timezone="europe/warsaw", unit="h")
    assert calendar.days(1)[1].tolist() == [0, hours]


def test_a_night_shift_runs_into_a_holiday_and_none_starts_on_it():
    hours = "Mon-Fri 22:00-02:00 02:30-06:00"
    calendar = Calendar("2027-01-05 12:00", hours=hours, holidays="pl", unit="h")
    assert calendar.ends_at([7.5, 8]) == [datetime(2027, 1, 6, 6), datetime(2027, 1, 7, 22, 30)]


def test_a_piece_that_is_shorter_than_the_rounding_does_not_end_before_it_starts():
    calendar = Calendar("2027-01-11", hours="06:00-14:00", unit="h")
    assert calendar.spans([8], [8 + 1e-12]) == ([datetime(2027, 1, 11, 14)],) * 2


def test_times_far_from_the_start_are_reached_in_both_directions():
    calendar = Calendar("2027-01-11", hours="Mon 08:00-09:00", unit="h")
    weeks = [-2000, -1, 3000]
    expected = [datetime(2027, 1, 11, 8) + timedelta(weeks=k) for k in weeks]
    assert calendar.starts_at(weeks) == expected
    assert calendar.working_times(expected).tolist() == weeks


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("weekdays 6–14", "Mon-Fri 06:00-14:00"),
        ("Monday to Friday: 6am - 2:30 PM", "Mon-Fri 06:00-14:30"),
        ("mo, we 6.00-10.00, 10.30-14.30, Sun off", "Mon,Wed 06:00-10:00 10:30-14:30"),
        ("Sat-Mon 8-12\nTue 9-12", "Mon 08:00-12:00; Tue 09:00-12:00; Sat,Sun 08:00-12:00"),
        ("22:00-00:00", "daily 22:00-24:00"),
        ("Mon 22:00-06:00 06:00-14:00", "Mon 06:00-14:00 22:00-06:00"),
        ("0-24", None),
    ],
)
def test_hours_may_be_written_in_many_ways(text, plain):
    assert Calendar("2027-01-11", hours=text) == Calendar("2027-01-11", hours=plain)
    assert Calendar("2027-01-11", hours=text) != Calendar("2027-01-11", hours="Mon 1-2")


@pytest.mark.parametrize(
    "given",
    ["DE-BY", "de by", ["DE", date(2027, 1, 6)], "2027-01-06", holidays.DE(subdiv="BY")],
    ids=str,
)
def test_holidays_may_be_a_region_or_dates(given):
    def first_end(days_off):
        return Calendar("2027-01-06", holidays=days_off, unit="h").ends_at(1)[0].day

    assert (first_end(given), first_end("DE")) == (7, 6)


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ({"hours": "Mon 06:00-14:00 13:00-15:00"}, "overlap: Mon 06:00-14:00 and Mon 13:00-15:00"),
        ({"hours": "Sun 22:00-06:30; Mon 6-14"}, "overlap: Sun 22:00-06:30 and Mon 06:00-14:00"),
        ({"hours": "Mon-Fri 6-14; Fri 6-14"}, "overlap: Fri"),
        ({"hours": " ; "}, "are empty"),
        ({"hours": "Mon 06:00-06:00"}, "is empty; for 24 hours"),
        ({"hours": "Mon-Fri"}, "cannot read 'Mon-Fri'"),
        ({"hours": "Mon-Fry 6-14"}, "'fry' in the hours is no day"),
        ({"hours": "Mon 9-5"}, "two ways"),
        ({"hours": "Mon 1-5pm"}, "two ways"),
        ({"hours": "Mon 6-25"}, "no range of times"),
        ({"holidays": "XX"}, "country 'XX'"),
        ({"holidays": "Fri"}, "country 'FRI'"),
        ({"holidays": "DE-ZZ"}, "DE has no region 'ZZ'; choose from .*BY"),
        ({"holidays": "Poland"}, "neither a country's code"),
        ({"timezone": "Warsaw"}, "no time zone 'Warsaw'.*the nearest is Europe/Warsaw"),
        ({"timezone": "Europe"}, "no time zone 'Europe'"),
        ({"unit": "shifts"}, "the unit is 'shifts'"),
        ({"unit": "d", "hours": "Mon 6-14; Tue 6-12"}, "differ in length"),
        ({"start": "01/02/2027"}, "the start is '01/02/2027'"),
        ({"start": np.datetime64("NaT", "s")}, "NaT"),
    ],
)
def test_a_bad_calendar_is_refused_with_its_cause(stated, cause):
    with pytest.raises(InputError, match=cause):
        Calendar(**{"start": "2027-01-11"} | stated)
