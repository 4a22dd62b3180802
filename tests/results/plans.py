"""Results for the tests of output, timed from a given plan so that no search is needed."""

from psle_opt import Machine, evaluate_team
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
    return Result(schedule, 0.9 * schedule.makespan, Status.FEASIBLE, "by hand", 0.0)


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
