"""Results for the tests of output, timed from a given plan so that no search is needed."""

from dataclasses import replace
from datetime import date

from psle_opt import Calendar, Job, Machine, evaluate_team
from psle_opt.results.record import Status
from psle_opt.results.result import Result

TEAM = [
    Machine("Line A", experience=4),
    Machine("Line B", speed=1.25),
    Machine("Trainee", speed=0.8, curve=-0.515),
]
JOBS = {"Housing": 42, "Gearbox": 95, "Pump": 58, "Valve": 35, "Panel": 74, "Frame": 120}


def result_of(*plan, **options):
    schedule = evaluate_team(*plan, **options)
    return Result(schedule, 0.9 * schedule.value, Status.FEASIBLE, "by hand", 0.0)


def trio(jobs=JOBS, machines=TEAM, **options):
    """Gearbox goes from the second machine to the first, and Frame from the third to the second."""
    lanes, links = [[2], [0], [3, 4]], [(1, 2, 1), (5, 3, 2)]
    return result_of(jobs, -0.322, lanes, links, machines=machines, min_part=15, **options)


def renamed(jobs, machines):
    """The trio under other names."""
    return trio(dict(zip(jobs, JOBS.values(), strict=True)), [Machine(name) for name in machines])


def chain(n, m):
    """Jobs dealt out in turn, but for the last m - 1: each is split between neighbours."""
    whole = n - m + 1
    times = [10 + job * 80 // n for job in range(n)]
    links = [(whole + i - 1, i + 1, i) for i in range(1, m)]
    return result_of(times, -0.1, [range(i, whole, m) for i in range(m)], links, min_part=5)


LINES = [
    Machine("Line A", experience={"shirt": 2000, "jacket": 300}),
    Machine("Line B", ready=120),
    Machine("Trainee", speed=0.8),
]
ORDERS = [
    Job(4, name="A1", units=500, family="shirt", setup=30, due=700, batch=200),
    Job(9, name="B1", units=120, family="jacket", setup=60, release=480, due=1100, weight=2),
    Job(4, name="A2", units=150, family="shirt", setup=30, due=1200),
    Job(6, name="C1", units=100, family="trousers", setup=45, due=300),
    Job(9, name="B2", units=60, family="jacket", setup=60, due=1500),
    Job(40, name="Sample"),
]
SEQUENCES = [[0, 2, 1, 4], [0, 3], [5, 0]]


def order_book(orders=ORDERS, machines=LINES, **options):
    """Eight pieces, of which C1 is late. A1 runs in three batches, and B1 waits for its release."""
    return result_of(orders, -0.152, SEQUENCES, machines=machines, **options)


def renamed_orders(jobs, machines, families):
    """The order book under other names."""
    family = dict(zip(("shirt", "jacket", "trousers"), families, strict=True))
    orders = [
        replace(job, name=name, family=family.get(job.family))
        for job, name in zip(ORDERS, jobs, strict=True)
    ]
    first, second, third = machines
    team = [Machine(first, experience={families[0]: 9}), Machine(second, ready=120), Machine(third)]
    return order_book(orders, team)


def long_order_book(n, m):
    """Orders in two batches each, dealt out in runs of one family. Some are late."""
    orders = [
        Job(
            2 + job % 7,
            units=20,
            batch=10,
            family=f"style {job // (4 * m) % 6}",
            setup=15,
            release=40 * job / m,
            due=(51 + job % 11) * job / m + 100,
        )
        for job in range(n)
    ]
    sequences = [[job for job in range(i, n, m) for _ in range(2)] for i in range(m)]
    return result_of(orders, -0.152, sequences)


WEEK = Calendar("2027-01-07 06:00", hours="Mon-Fri 06:00-14:00", unit="min")


def dated_orders():
    """From a Thursday. Line A ends A on Monday at 10:00, 4 hours late, and B on Tuesday at 08:00.

    Line B waits for C until Friday, and ends it with that day's shift.
    """
    orders = [
        Job(10, name="A", units=117, setup=30, due=date(2027, 1, 10)),
        Job(6, name="B", units=60, due=date(2027, 1, 12)),
        Job(8, name="C", units=60, release=date(2027, 1, 8)),
    ]
    lines = [Machine("Line A"), Machine("Line B")]
    return result_of(orders, 0, [[0, 1], [2]], machines=lines, calendar=WEEK)
