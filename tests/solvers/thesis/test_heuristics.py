import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psle_opt import InputError, solve
from psle_opt.generators import generate
from tests.cases import SMALL, case_id, job_times, learning, min_parts
from tests.solvers.thesis import pseudocode

pytestmark = pytest.mark.parametrize("name", ["h1", "h2"])


@pytest.mark.parametrize("case", SMALL, ids=case_id)
def test_known_values(name, case):
    for split, key in (("best", name), ("longest", f"{name}_longest")):
        result = solve(case["p"], case["a"], name, check=False, options={"split": split})
        assert result.makespan == pytest.approx(case[key], rel=1e-12)


@given(p=job_times(14), a=learning, min_part=min_parts, split=st.sampled_from(["best", "longest"]))
def test_gives_the_pseudocodes_value(name, p, a, min_part, split):
    result = solve(p, a, name, min_part=min_part, check=False, options={"split": split})
    expected = pseudocode.heuristic(name, p, a, min_part, split)
    assert result.makespan == pytest.approx(float(expected), rel=1e-12)


def test_ties_are_decided_as_in_fractions(name):
    p = [0.1, 0.1, 0.2, 0.2, 0.3, 0.3, 0.4, 0.6, 0.7]
    for n in range(3, len(p) + 1):
        expected = float(pseudocode.heuristic(name, p[:n], -1))
        assert solve(p[:n], -1, name, check=False).makespan == pytest.approx(expected, rel=1e-12)


def test_one_machine_is_kept_where_it_is_best(name):
    assert solve([1, 1, 5], -1, name, check=False).schedule.m1 == (0, 1, 2)


def test_never_worse_than_the_initial_schedule(name):
    p = [1, 2, 3, 4, 5]
    best = solve(p, -1, "enum", check=False).schedule
    assert solve(p, -1, name, initial=best, check=False).schedule == best


@pytest.mark.parametrize("split", ["shortest", None, np.zeros(2)])
def test_unknown_split_is_refused(name, split):
    with pytest.raises(InputError, match="best or longest"):
        solve([1, 2, 3], -1, name, options={"split": split})


def test_out_of_time_still_gives_a_schedule(name):
    p = generate("wide", 50_000)
    result = solve(p, -0.322, name, time_limit=0, check=False)
    assert result.stats == ({"split_jobs_left": len(set(p)) - 1} if name == "h2" else {})
    assert len(result.schedule.m1) == pytest.approx(25_000, rel=0.01)
