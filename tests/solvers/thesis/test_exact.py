import pytest
from hypothesis import given
from hypothesis import strategies as st

from psle_opt import InputError, solve
from psle_opt.generators import generate
from tests import oracle
from tests.cases import job_times, learning, min_parts
from tests.solvers.thesis import pseudocode

trees = pytest.mark.parametrize("backend", ["enum", "thesis-bnb"])


@trees
@given(p=job_times(6), a=learning, min_part=min_parts)
def test_finds_the_optimum_with_whole_jobs_in_spt_order(backend, p, a, min_part):
    result = solve(p, a, backend, min_part=min_part, check=False)
    assert result.status == "optimal"
    assert result.makespan == pytest.approx(float(oracle.optimum(p, a, min_part)), rel=1e-12)
    for jobs in (result.schedule.m1, result.schedule.m2):
        assert [p[job] for job in jobs] == sorted(p[job] for job in jobs)


@given(n=st.integers(1, 7), time=st.sampled_from([1, 2, 5, 0.3]), a=learning, min_part=min_parts)
def test_equal_finds_the_optimum(n, time, a, min_part):
    result = solve([time] * n, a, "equal", min_part=min_part, check=False)
    expected = float(oracle.optimum([time] * n, a, min_part))
    assert (result.status, result.makespan) == ("optimal", pytest.approx(expected, rel=1e-12))


def test_equal_names_the_time_that_differs():
    with pytest.raises(InputError, match=r"p\[2\] is 3"):
        solve([2, 2, 3], -1, "equal")


@given(p=job_times(7), a=st.sampled_from([0, -1, -2]))
def test_branch_and_bound_visits_the_pseudocodes_nodes(p, a):
    stats = solve(p, a, "thesis-bnb", check=False).stats
    assert stats["nodes"] == len(pseudocode.visited_nodes(p, a))
    assert stats["nodes"] + stats["skipped"] == len(p) * (2 ** len(p) - 1)


@pytest.mark.parametrize(
    ("p", "skipped"), [((3, 4, 5, 6), 10), ((1, 2, 3, 9), 0), ((1, 1, 6, 10), 0)]
)
def test_skips_as_many_nodes_as_section_6_3_reports(p, skipped):
    assert solve(p, -1, "thesis-bnb", check=False).stats["skipped"] == skipped


def test_no_node_is_lost_when_a_tree_takes_several_calls():
    p = generate("wide", 20)
    full, pruned = (solve(p, -0.1, name, check=False) for name in ("enum", "thesis-bnb"))
    assert full.stats["nodes"] == pruned.stats["nodes"] + pruned.stats["skipped"]
    assert full.stats["nodes"] == 20 * (2**20 - 1)
    assert full.makespan == pruned.makespan


def test_an_initial_schedule_prunes_more():
    p = generate("uniform", 12)
    cold = solve(p, -1, "thesis-bnb", check=False)
    warm = solve(p, -1, "thesis-bnb", initial=cold.schedule, check=False)
    assert (warm.status, warm.makespan) == ("optimal", cold.makespan)
    assert warm.stats["skipped"] > cold.stats["skipped"]


@trees
def test_a_stopped_search_claims_no_proof(backend):
    result = solve(generate("wide", 30), -1, backend, time_limit=0.05, check=False)
    assert result.status == "feasible"
    assert 0 < result.stats["nodes"] < 2**30
