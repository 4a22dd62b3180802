"""Problems of orders for the tests, each as the keyword arguments of `solve`."""

import json
import random

import pytest

from benchmarks.order_cases import problem_of as problem_of
from psle_opt import Job, Machine
from psle_opt.constraints import forbid_split, keep_apart, keep_together, limit_jobs, only_on
from psle_opt.curves import DeJong, Fatigue, Plateau, Table, Wright
from tests.cases import DATA
from tests.orders.oracle import pieces_of

OBJECTIVES = ("makespan", "tardiness", "late_jobs", "max_tardiness", "completion")
ROWS = json.loads((DATA / "orders.json").read_text())
"""The first 60 have at most 7 jobs, and the others 10 or 16. Each has its ``optimum``."""

CURVES = (0, -0.152, -0.322, -1, Fatigue(0.2), Fatigue(1), DeJong(-0.5, 0.4), Plateau(-0.5, 0.45))
CURVES += (Wright(-0.3), Table([1, 0.5, 0.5, 0.25]))

quietly = pytest.mark.filterwarnings(
    "ignore:the jobs have due times", "ignore:no job has a due", "ignore:job .* still runs in"
)


def random_problem(seed, pieces=6, machines=3):
    """Any mix of features and side constraints, which may conflict. Small numbers make ties."""
    draw = random.Random(seed)
    m, most = draw.randint(1, machines), draw.choice([3, 10, 100])
    keys = "units family curve setup release due weight batch by_machine speed own experience ready"
    uses = {key for key in keys.split() if draw.random() < 0.45}

    def some(key, value, default=None):
        return value if key in uses and draw.random() < 0.7 else default

    def time():
        return draw.choice([draw.randint(1, most)] * 3 + [round(draw.uniform(0.1, most), 3)])

    def job():
        units = some("units", draw.choice([1, 2, 3, 5, 30]), 1)
        places = draw.sample(range(1, m + 1), draw.randint(1, m))
        return Job(
            some("by_machine", {number: time() for number in places}, time()),
            units=units,
            family=some("family", draw.choice("AAB")),
            curve=some("curve", draw.choice(CURVES)),
            setup=some("setup", draw.randint(0, most), 0),
            release=some("release", draw.randint(0, 2 * most), 0),
            due=draw.randint(-2, 3 * most) if "due" in uses and draw.random() < 0.9 else None,
            weight=some("weight", draw.choice([0.5, 1, 2, 7]), 1),
            batch=some("batch", draw.randint((units + 2) // 3, units + 1)),
        )

    def machine():
        by_family = {family: draw.randint(0, 9) for family in draw.sample(["A", "B", None], 2)}
        return Machine(
            speed=some("speed", draw.choice([0.5, 1, 2]), 1),
            curve=some("own", draw.choice(CURVES)),
            experience=some("experience", draw.choice([0, 1, 40, by_family]), 0),
            ready=some("ready", draw.choice([0, 1, most, 1000 * most]), 0),
        )

    objective = draw.choice(OBJECTIVES)
    if objective not in ("makespan", "completion"):
        uses.add("due")
    jobs = [job() for _ in range(draw.randint(1, pieces))]
    if len(jobs) > 1 and draw.random() < 0.3:
        jobs[-1] = jobs[0]
    while len(jobs) > 1 and len(pieces_of(jobs)) > pieces:
        jobs.pop()
    n = len(jobs)

    def rule():
        group = draw.sample(range(n), draw.randint(1, min(n, 3)))
        places = draw.sample(range(1, m + 1), draw.randint(1, m))
        limit = limit_jobs(places[0], draw.randint(0, pieces - 1))
        rules = only_on(group[0], *places), keep_together(*group), keep_apart(*group), limit
        return draw.choice([*rules, forbid_split(group[0])])

    return {
        "p": jobs,
        "a": draw.choice(CURVES),
        "machines": [machine() for _ in range(m)],
        "min_part": float("inf"),  # for a draw that happens to use nothing of orders
        "constraints": [rule() for _ in range(draw.choice([0, 0, 1, 3]))],
        "objective": objective,
    }
