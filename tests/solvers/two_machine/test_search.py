"""The exact search from end to end, against enum and known optima."""

import math
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings

from psle_opt import generate, lower_bound, solve
from psle_opt.curves import DeJong, Plateau, Table
from psle_opt.solvers.two_machine.parameters import PARAMS
from tests.cases import LARGE, case_id, job_times, learning, min_parts

FAMILIES = ["thesis", "uniform", "wide", "heavy-tailed", "equal", "near-dominant"]


def assert_matches_enum(p, a, min_part=None):
    result = solve(p, a, min_part=min_part, check=False)
    best = solve(p, a, "enum", min_part=min_part, check=False).makespan
    assert result.status == "optimal"
    assert result.lower_bound <= best
    assert result.makespan == pytest.approx(best, rel=1e-9)
    return result


@settings(max_examples=400)
@given(job_times(14), learning, min_parts)
def test_matches_enum(p, a, min_part):
    assert_matches_enum(p, a, min_part)


@given(job_times(14), learning, min_parts)
def test_bisection_matches_enum(p, a, min_part):
    with patch.dict(vars(PARAMS), few_jobs=0):
        assert_matches_enum(p, a, min_part)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("a", [-1, -0.1, Plateau(-0.322, 0.7)], ids=str)
@pytest.mark.parametrize("min_part", [None, 2, math.inf])
@pytest.mark.slow
def test_matches_enum_at_20_jobs(family, a, min_part):
    assert_matches_enum(generate(family, 20, a=a), a, min_part)


NARROW = {"first_beam_width": 1, "cheap_labels": 0}
STARVED = {
    "bisection": {"few_jobs": 0},
    "a narrow first graph": {"narrow_arcs": 0, "first_arcs_per_group": 12},
    "no first graph fits": {"narrow_arcs": 0, "first_arcs_per_group": 0},
    "narrow beams": NARROW,
    "branching alone": {**NARROW, "max_effort": 0},
    "every count dominant": {**NARROW, "dominant_count": 0},
    "depth first": {**NARROW, "max_queued_arcs": 0},
    "narrow bands": {"first_arcs": 400, "first_arcs_per_group": 0},
    "labelling in a thread": {"thread_labels": 0},
    "all cardinalities at once": {"all_cardinalities_after": 0, "few_jobs": 0},
    "every step large": {"large_step_share": 0, "large_step_of_mean": 0},
    "every node hard": {**NARROW, "hard_labels": 0},
}


@pytest.fixture
def tune(monkeypatch):
    def set_parameters(**values):
        for name, value in values.items():
            assert name in vars(PARAMS)
            monkeypatch.setitem(vars(PARAMS), name, value)

    return set_parameters


@pytest.mark.parametrize("limits", STARVED.values(), ids=STARVED)
def test_stays_exact_when_its_limits_are_low(limits, tune):
    tune(**limits)
    for seed, family in enumerate(FAMILIES * 3):
        a, min_part = (-1, -0.322, -0.05)[seed // 6], (None, None, 1, None, math.inf)[seed % 5]
        assert_matches_enum(generate(family, 16, seed, a), a, min_part)


def test_branching_is_reached(tune):
    tune(**NARROW, max_effort=0)
    assert assert_matches_enum(generate("wide", 20), -0.1).stats["branches"] > 0


def test_a_graph_that_does_not_fit_ends_unproved(tune):
    p = generate("wide", 20)
    best = solve(p, -0.1).makespan
    tune(max_arcs=10)
    result = solve(p, -0.1)
    assert result.status == "feasible"
    assert result.lower_bound < best <= result.makespan


@pytest.mark.parametrize("case", LARGE, ids=case_id)
def test_known_optima(case):
    result = solve(case["p"], case["a"], check=False)
    assert result.status == "optimal"
    assert result.makespan == pytest.approx(case["optimum"], rel=2e-9)


@pytest.mark.parametrize("a", [0, Plateau(-0.322, 0.5), Table([1, 0.8, 0.7])], ids=str)
@pytest.mark.parametrize("min_part", [None, 1, math.inf])
def test_flat_curves_need_few_nodes(a, min_part):
    result = solve(generate("uniform", 300), a, min_part=min_part, check=False)
    assert result.status == "optimal"
    assert result.stats["nodes"] < 10


def test_a_wide_gap_stops_early_with_a_valid_bound():
    p = generate("uniform", 200)
    loose, exact = solve(p, -0.1, gap=1e-3), solve(p, -0.1)
    assert loose.lower_bound <= exact.makespan <= loose.makespan <= loose.lower_bound / (1 - 1e-3)
    assert loose.stats["states"] < exact.stats["states"]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("n", [30, 400])
def test_h3_beats_h1_and_h2_and_bnb_beats_h3_with_no_time(family, n):
    p, a = generate(family, n, a=-0.1), DeJong(-0.322, 0.5)
    h1, h2, h3 = (solve(p, a, name, check=False).makespan for name in ("h1", "h2", "h3"))
    assert solve(p, a, time_limit=0, check=False).makespan <= h3 <= min(h1, h2) * (1 + 1e-12)


@pytest.mark.parametrize("a", [-1, -0.322])
def test_h3_and_lower_bound_certify_50_000_jobs(a):
    p = generate("wide", 50_000)
    result = solve(p, a, "h3", check=False)
    assert result.gap <= 1e-6
    assert result.makespan * (1 - 1e-6) <= lower_bound(p, a) <= result.makespan


@pytest.mark.parametrize("min_part", [None, 1, math.inf])
def test_a_dominant_job_among_thousands_is_proved(min_part):
    p = np.append(generate("wide", 5000), 1e13)
    assert solve(p, -0.322, "h3", min_part=min_part, check=False).status == "optimal"


@pytest.mark.parametrize(
    ("family", "a", "min_part"),
    [
        ("exponential", -0.074, None),
        ("exponential", -0.152, 5),
        ("bimodal", -0.015, math.inf),
        ("lognormal", -0.074, 27),
        ("narrow", -0.015, 500),
    ],
)
def test_weak_learning_on_integer_times_is_proved_with_few_labels(family, a, min_part):
    p = generate(family, 1000, seed=7)
    first, second = (solve(p, a, min_part=min_part, threads=k, check=False) for k in (1, 2))
    assert first.status == "optimal"
    assert first.stats["states"] < 20_000_000
    assert (first.schedule.pieces, first.stats) == (second.schedule.pieces, second.stats)


@pytest.mark.parametrize("a", [-1, -0.322, -0.015])
@pytest.mark.parametrize("min_part", [None, 10, math.inf])
@pytest.mark.parametrize("share", [0.3, 1, 3])
def test_h3_and_lower_bound_are_close_when_a_few_jobs_outweigh_the_rest(a, min_part, share):
    p = generate("pareto", 400, seed=7)
    p += [round(sum(p) * share), round(sum(p) * share / 3)]
    result = solve(p, a, "h3", min_part=min_part, check=False)
    assert result.gap <= 1e-4
    assert result.makespan * (1 - 1e-4) <= lower_bound(p, a, min_part=min_part) <= result.makespan


def test_a_job_just_long_enough_to_split_needs_few_nodes():
    result = solve(generate("narrow", 45), -0.004, min_part=505, time_limit=60, check=False)
    assert result.status == "optimal"
    assert result.stats["nodes"] < 50
