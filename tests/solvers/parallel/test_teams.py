"""What every backend promises on a team, through solve()."""

import math
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.cases import random_case, team_of
from psle_opt import InfeasibleError, InputError, Machine, generate, lower_bound, solve
from psle_opt.constraints import forbid_split, limit_jobs, only_on
from psle_opt.solvers.parallel import portfolio
from tests.cases import TEAMS, random_team
from tests.oracle import team_optimum

EXACT = ["bnb", "enum"]
NATIVE = [*EXACT, "h3", "lpt", "spt"]
TEAM = [Machine("Line A", experience=40), Machine(speed=1.25), Machine(speed=0.8, curve=-0.515)]


@pytest.mark.parametrize(("backend", "rows"), [("enum", TEAMS[:60]), ("bnb", TEAMS)])
def test_known_optima(backend, rows):
    for row in rows:
        result = solve(**team_of(row), backend=backend, check=False)
        assert result.status == "optimal"
        assert result.makespan == pytest.approx(row["optimum"], rel=1e-9)


@pytest.mark.parametrize("constrained", [False, True])
def test_bounds_and_makespans_enclose_the_oracles_optimum(constrained):
    seen = set()
    for seed in range(200):
        problem = random_team(seed, constrained=constrained)
        best, m = team_optimum(**problem), len(problem["machines"])
        for backend in NATIVE:
            if best is None:
                seen.add("no schedule")
                with pytest.raises(InfeasibleError):
                    solve(**problem, backend=backend)
                continue
            result = solve(**problem, backend=backend, check=False)
            assert result.lower_bound <= best * (1 + 1e-13) <= result.makespan * (1 + 1e-12), seed
            assert result.status == "optimal" or backend not in EXACT, seed
            seen |= {"chain"} if len(result.schedule.splits) > 1 else set()
        assert best is None or 0 < lower_bound(**problem) <= best * (1 + 1e-13), seed
        seen.add("one machine" if m == 1 else "idle machines" if m > len(problem["p"]) else "busy")
    assert seen >= {"chain", "one machine", "idle machines"}
    assert ("no schedule" in seen) == constrained


def test_without_learning_tiny_parts_give_mcnaughtons_makespan():
    result = solve([7, 7, 7, 7, 8], 0, machines=4, min_part=1e-6)
    assert (result.schedule.exact_makespan(), len(result.schedule.splits)) == (9, 3)


def test_a_team_splits_nothing_without_min_part():
    assert solve([1, 1, 9], 0, machines=3).makespan == 9
    assert solve([2, 2, 2], 0, machines=[Machine(), Machine(speed=1.01)]).split_job is None


def test_two_default_machines_keep_the_thesis_rule_whatever_their_names():
    named = solve([1, 2, 3, 4, 5], -1, "h2", machines=[Machine("Left"), Machine("Right", curve=-1)])
    assert named.schedule.pieces == solve([1, 2, 3, 4, 5], -1, "h2").schedule.pieces


@pytest.mark.parametrize("backend", ["h1", "h2", "thesis-bnb", "equal"])
def test_the_thesis_algorithms_refuse_and_name_another(backend):
    with pytest.raises(InputError, match=r"no team but two default machines; use bnb"):
        solve([1, 1], -1, backend, machines=3)
    with pytest.raises(InputError, match=r"no side constraints; use bnb"):
        solve([1, 1], -1, backend, constraints=[forbid_split(0)])


def test_enum_states_its_size_limit():
    with pytest.raises(InputError, match="10,000,000,000 plans; use bnb"):
        solve(generate("uniform", 20), -1, "enum", machines=5)


@pytest.mark.parametrize("backend", NATIVE)
def test_no_time_gives_a_schedule_that_is_no_worse_than_the_initial_one(backend):
    problem = {"p": generate("uniform", 9), "a": -0.322, "machines": TEAM, "min_part": 5}
    best = solve(**problem)
    hasty = solve(**problem, backend=backend, time_limit=0)
    assert 0 < hasty.lower_bound <= best.makespan <= hasty.makespan
    started = solve(**problem, backend=backend, time_limit=0, initial=best.schedule)
    assert started.makespan == best.makespan


def test_with_no_time_limit_the_search_stops_after_the_same_work_each_time(monkeypatch):
    monkeypatch.setattr(portfolio, "PARAMS", portfolio.PARAMS._replace(default_work=100_000_000))
    p = generate("wide", 90)
    first, second = (solve(p, -0.322, machines=7, check=False) for _ in range(2))
    assert first.status == "feasible"
    assert (first.schedule, first.lower_bound) == (second.schedule, second.lower_bound)
    monkeypatch.setattr(portfolio, "PARAMS", portfolio.PARAMS._replace(default_work=0))
    assert solve(p[:12], -0.322, machines=3, time_limit=math.inf).status == "optimal"


@pytest.mark.parametrize("min_part", [math.inf, 10])
def test_the_second_thread_changes_no_result(monkeypatch, min_part):
    monkeypatch.setattr(portfolio, "PARAMS", portfolio.PARAMS._replace(default_work=400_000_000))
    problem = {
        "p": generate("lognormal", 400),
        "a": -0.322,
        "machines": TEAM[1:] * 9,
        "min_part": min_part,
    }
    started, submit = [], ThreadPoolExecutor.submit
    monkeypatch.setattr(
        ThreadPoolExecutor, "submit", lambda *call: started.append(1) or submit(*call)
    )
    one = solve(**problem, threads=1, check=False)
    assert not started
    two = solve(**problem, threads=2, check=False)
    assert started
    assert (one.schedule, one.lower_bound, one.stats) == (two.schedule, two.lower_bound, two.stats)


@pytest.mark.parametrize("seed", range(6))
def test_allowing_splits_never_lengthens_the_plan(seed):
    """The least part is so long that a split seldom pays, and would only distract the search."""
    p, team = generate(("uniform", "lognormal")[seed % 2], 70, seed), (6, TEAM[1:] * 3)[seed // 3]
    problem = {"p": p, "a": -0.1, "backend": "h3", "machines": team, "check": False}
    assert solve(**problem, min_part=0.45 * max(p)).makespan <= solve(**problem).makespan


def test_hundreds_of_machines_that_all_differ_get_a_close_bound():
    instance = random_case("uniform", 2000, -0.322, 0, m=400, kind="distinct").instance
    assert (
        solve(instance.times, -0.322, machines=instance.machines, check=False, gap=0.01).gap <= 0.01
    )


def test_a_teams_result_is_held_against_the_others():
    checks = solve(generate("uniform", 7), -0.322, "h3", machines=TEAM).checks
    assert {name: check["status"] for name, check in checks.items()} == dict.fromkeys(
        ["verify", "lpt", "spt", "bnb", "enum"], "passed"
    )


def test_with_constraints_the_head_may_be_on_either_of_two_machines():
    rules = [only_on(0, 2), only_on(1, 2), limit_jobs(1, 1)]
    result = solve([1, 1, 20], -1, min_part=1, constraints=rules)
    assert result.makespan == pytest.approx(
        team_optimum([1, 1, 20], -1, 2, 1, result.instance.constraints)
    )
    assert result.schedule.splits[0].head_machine == 1
