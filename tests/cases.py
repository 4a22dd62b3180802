"""Instances with known answers, and Hypothesis strategies for random ones."""

import json
import math
import random
from pathlib import Path

from hypothesis import strategies as st

from psle_opt import Machine
from psle_opt.constraints import forbid_split, keep_apart, keep_together, limit_jobs, only_on
from psle_opt.curves import DeJong, Plateau, Table

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
SMALL = json.loads((DATA / "small.json").read_text())
LARGE = json.loads((DATA / "large.json").read_text())


def case_id(case):
    return case["id"]


def job_times(max_jobs):
    """Times with many ties, wide ranges, decimals, or one job far longer than the rest."""

    def lists(elements, spare=0):
        return st.lists(elements, min_size=1, max_size=max_jobs - spare)

    return st.one_of(
        lists(st.integers(1, 4)),
        lists(st.integers(1, 10)),
        lists(st.integers(1, 1000)),
        lists(st.integers(1, 9999).map(lambda time: time / 100)),
        st.builds(lambda p, long: [*p, long], lists(st.integers(1, 6), 1), st.integers(7, 80)),
    )


exponents = st.sampled_from([-1, -0.322, -0.1, 0, -3, -2, -0.01])
curves = st.sampled_from(
    [
        DeJong(-1, 0.5),
        DeJong(-0.322, 0.25),
        Plateau(-1, 0.4),
        Plateau(-0.322, 0.7),
        Table([1, 1, 0.5]),
        Table([1, 0.9, 0.5, 0.5, 0.125]),
    ]
)
learning = st.one_of(exponents, curves)
min_parts = st.sampled_from([None, None, None, 0.5, 1, 2.5, math.inf])


TEAMS = json.loads((DATA / "teams.json").read_text())


def random_team(seed, *, constrained=False, max_jobs=6):
    """The arguments of `solve` for a small instance that the oracle times in a moment."""
    rng = random.Random(seed)
    m = rng.choice([1, 2, 2, 3, 3, 3, 4, 5])
    min_part = rng.choice([None, None, math.inf, 0.5, 2, 5, 15])
    most = max_jobs if m < 3 or min_part in (None, math.inf) else {3: 5, 4: 4, 5: 3}[m]
    n = rng.randint(1, min(most, max_jobs, 5 if m == 5 else max_jobs))
    time = rng.choice(
        [
            lambda: rng.randint(1, 100),
            lambda: 10 * rng.randint(1, 3),
            lambda: round(rng.lognormvariate(3, 1.5) + 0.01, 2),
            lambda: math.ceil(5 * rng.paretovariate(1.1)),
        ]
    )
    shapes = [0, -0.1, -0.322, -1, -2, DeJong(-1, 0.5), Plateau(-0.5, 0.6), Table([1, 1, 0.5])]

    def machine():
        return Machine(
            speed=rng.choice([1, 1, 0.5, 0.8, 1.25, 3]),
            curve=rng.choice([None, None, *shapes]),
            experience=rng.choice([0, 0, 1, 5, 40]),
        )

    kinds = rng.choice([[Machine()], [Machine()], [machine(), machine()], None])
    machines = [rng.choice(kinds) if kinds else machine() for _ in range(m)]
    constraints = [random_rule(rng, n, m) for _ in range(rng.randint(1, 4) if constrained else 0)]
    return {
        "p": [time() for _ in range(n)],
        "a": rng.choice(shapes),
        "machines": machines,
        "min_part": min_part,
        "constraints": constraints,
    }


def random_rule(rng, n, m):
    jobs = rng.sample(range(n), min(n, rng.choice([2, 2, 3])))
    machines = rng.sample(range(1, m + 1), rng.randint(1, m))
    return rng.choice(
        [
            only_on(jobs[0], *machines),
            only_on(jobs[0], *machines[:2]),
            forbid_split(jobs[0]),
            keep_together(*jobs),
            keep_apart(*jobs),
            limit_jobs(machines[0], rng.randint(0, n)),
        ]
    )
