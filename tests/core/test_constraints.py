"""Side constraints as data: names, the verifier, and conflicts."""

import math
import pickle

import pytest

from psle_opt import (
    InfeasibleError,
    InputError,
    Instance,
    Machine,
    SolverError,
    evaluate_team,
    find_faults,
    solve,
)
from psle_opt.constraints import forbid_split, keep_apart, keep_together, limit_jobs, only_on
from psle_opt.solvers import Backend
from psle_opt.solving import fallback

JOBS = {"frame": 8, "door": 3, "lid": 2, "hinge": 1}
TEAM = [Machine("Line A"), Machine("Line B"), Machine("Trainee", speed=0.8)]


def faults(*rules):
    """Of a plan in which the frame starts on Line B and ends on Line A."""
    lanes, splits = [[2, 1], [3], []], [(0, 2, 1)]
    return find_faults(
        evaluate_team(JOBS, -1, lanes, splits, machines=TEAM, min_part=1, constraints=rules)
    )


def test_rules_that_hold_are_no_fault():
    rules = only_on("frame", "Line A", 2), keep_together("door", 2), keep_apart("lid", "hinge")
    assert faults(*rules, forbid_split("door"), limit_jobs(2, 2), limit_jobs("Trainee", 0)) == []


@pytest.mark.parametrize(
    ("rule", "clause"),
    [
        (only_on("frame", 1, 3), "'frame' runs only on 'Line A' or 'Trainee'"),
        (forbid_split("frame"), "'frame' is not split"),
        (keep_together("door", "hinge"), "'door' and 'hinge' share a machine"),
        (keep_together("door", "frame"), "'door' and 'frame' share a machine"),
        (keep_apart("door", "hinge", "lid"), "'door', 'hinge' and 'lid' are on different machines"),
        (limit_jobs(2, 1), "'Line B' has at most 1 job"),
    ],
)
def test_the_verifier_names_a_broken_rule(rule, clause):
    assert faults(rule) == [f"the plan breaks the side constraint that {clause}"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: [forbid_split("Frme")], "no job named 'Frme'; the nearest is 'frame'"),
        (lambda: [only_on(0, "line b")], "no machine named 'line b'; the nearest is 'Line B'"),
        (lambda: [only_on(4, 1)], "from 0 to 3"),
        (lambda: [only_on(0, 0)], "from 1 to 3"),
        (lambda: [only_on(0)], "takes a job and at least one machine"),
        (lambda: [keep_apart(["door", "lid"])], "as an argument, not in a list"),
        (lambda: [keep_apart("door", 1)], "given twice"),
        (lambda: [limit_jobs(1, -1)], "count of limit_jobs is -1"),
        (lambda: forbid_split(0), "give a list"),
        (lambda: ["frame"], r"constraints\[0\]"),
    ],
)
def test_a_bad_rule_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        Instance.of(JOBS, -1, machines=TEAM, constraints=make())


def test_max_jobs_is_short_for_limit_jobs():
    long = Instance.of(JOBS, -1, constraints=[limit_jobs(2, 1)])
    assert Instance.of(JOBS, -1, machines=[Machine(), Machine(max_jobs=1)]) == long


@pytest.mark.parametrize("backend", ["bnb", "enum", "lpt"])
def test_a_conflict_is_cut_down_to_the_rules_that_clash(backend):
    clash = [only_on("door", "Line A"), only_on("lid", "Line A"), keep_apart("door", "lid")]
    harmless = [forbid_split("frame"), limit_jobs("Trainee", 3), only_on("hinge", 1, 2)]
    rules = [rule for pair in zip(harmless, clash, strict=True) for rule in pair]
    with pytest.raises(InfeasibleError, match="'lid' runs only on 'Line A'; 'door' and") as caught:
        solve(JOBS, -1, backend, machines=TEAM, constraints=rules)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.conflict == Instance.of(JOBS, -1, machines=TEAM, constraints=clash).constraints


def test_a_conflict_among_many_jobs_is_found():
    rules = [only_on(job, 1 + job % 3, 4) for job in range(300)]
    rules += [keep_apart(job, job + 3) for job in (0, 3)] + [keep_apart(0, 6)]
    with pytest.raises(InfeasibleError) as caught:
        solve(range(1, 1001), -0.322, machines=8, constraints=rules)
    assert {job for rule in caught.value.conflict for job in rule.jobs} == {0, 3, 6}


def test_running_out_of_time_is_no_conflict(monkeypatch):
    monkeypatch.setattr(fallback, "GRACE_SECONDS", 0)
    rules = [only_on("hinge", 1), limit_jobs(1, 1)]
    with pytest.raises(SolverError, match="allow it more time") as caught:
        solve(JOBS, -1, "enum", constraints=rules, time_limit=0)
    assert not isinstance(caught.value, InfeasibleError)


def test_a_false_claim_of_conflict_is_caught(monkeypatch):
    monkeypatch.setattr(Backend, "load", lambda _: lambda task: task.prove(math.inf))
    with pytest.raises(SolverError, match="but the constraints allow one"):
        solve(JOBS, -1, constraints=[only_on("hinge", 1)])
