import pytest
from hypothesis import given, settings

from psle_opt import InputError
from psle_opt.solvers.thesis.dominance import dominance_threshold, dominant_job
from tests.cases import SMALL, case_id, job_times, learning
from tests.solvers.thesis.pseudocode import has_dominant_job


@pytest.mark.parametrize("case", [case for case in SMALL if "dominant" in case], ids=case_id)
def test_known_cases(case):
    assert (dominant_job(case["p"], case["a"]) is not None) == case["dominant"]


@settings(max_examples=200)
@given(job_times(7), learning)
def test_agrees_with_the_definition(p, a):
    assert dominant_job(p, a) == (p.index(max(p)) if has_dominant_job(p, a) else None)


@given(job_times(6), learning)
def test_the_threshold_is_where_the_definition_turns(others, a):
    threshold = dominance_threshold(others, a)
    above, below = [threshold * 1.000001, *others], [threshold * 0.999999, *others]
    assert (dominant_job(above, a), has_dominant_job(above, a)) == (0, True)
    if below[0] > max(others):
        assert (dominant_job(below, a), has_dominant_job(below, a)) == (None, False)


def test_equality_counts_as_dominant():
    assert dominant_job([0.1, 0.2, 0.3], 0) == 2
    assert dominant_job([1] * 999 + [999], 0) == 999
    assert dominant_job([1] * 999 + [998.999], 0) is None


def test_bad_input_is_refused():
    with pytest.raises(InputError, match=r"p\[1\]"):
        dominant_job([1, -2], -1)
