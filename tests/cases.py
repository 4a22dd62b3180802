"""Instances with known answers, and Hypothesis strategies for random ones."""

import json
import math
from pathlib import Path

from hypothesis import strategies as st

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
