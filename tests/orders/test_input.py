"""What makes a problem of orders, and the errors for bad input."""

import math
from datetime import timedelta
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from psle_opt import InfeasibleError, InputError, Instance, Job, Machine, generate
from psle_opt.constraints import only_on
from psle_opt.core.fields import format_for
from psle_opt.curves import Fatigue
from tests.core.test_own_curves import Formula

TEAM = [Machine("Line A"), Machine("Line B")]


def test_jobs_with_only_a_time_and_a_name_are_the_old_problem():
    jobs = [Job(Fraction(1, 3), name="a"), 2, Job(3, units=1, weight=1.0)]
    instance = Instance.of(jobs, -1, objective="makespan")
    assert instance == Instance.of([Fraction(1, 3), 2, 3], -1, names=["a", "J2", "J3"])
    assert (instance.is_plain, instance.split_rule, format_for(instance)) == (True, "thesis", 1)


@pytest.mark.parametrize("holder", [list, iter, pd.Series, lambda jobs: np.array(jobs, object)])
def test_any_container_holds_jobs_and_numbers(holder):
    instance = Instance.of(holder([Job(2, units=3), 5]), -1)
    assert (instance.orders, instance.split_rule) == ((Job(2, units=3), Job(5)), "no split")


def test_a_key_names_its_job_and_durations_count_in_seconds():
    job = Job(
        timedelta(minutes=1), name="x", setup=timedelta(hours=1), units=500.0, family=np.int64(7)
    )
    instance = Instance.of({"A1": job, "A2": timedelta(seconds=5)}, -1)
    assert instance.names == ("A1", "A2")
    assert instance.orders == (Job(60, setup=3600, units=500, family="7"), Job(5))


def test_the_default_objective_follows_the_due_times():
    assert Instance.of([Job(1, due=0)], -1).objective == "tardiness"
    assert Instance.of([Job(1, release=1)], -1).objective == "makespan"
    assert Instance.of([1], -1, objective="late-jobs").objective == "late_jobs"


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("units", 2.5, "units is 2.5, which is not a whole number"),
        ("units", 0, "units is 0; it must be from 1"),
        ("units", 10**9 + 1, "to 1,000,000,000"),
        ("units", math.inf, "units is inf"),
        ("batch", True, "batch is True"),
        ("family", math.nan, "family is nan"),
        ("family", " ", "family is ' '"),
        ("setup", -1, "setup is -1; it cannot be negative"),
        ("release", math.inf, "release is inf; it must be finite"),
        ("due", "15 Jan", "due is .15 Jan., which is not a number, nor a date"),
        ("weight", 0, "weight is 0; it must be positive"),
        ("curve", 0.2, "curve: a is 0.2.*Fatigue"),
        ("time", {}, "none may run the job"),
        ("time", {"Line A": -3}, "time on 'Line A' is -3"),
        *((key, math.nan, f"{key} is NaN") for key in ("time", "units", "setup", "due", "weight")),
    ],
)
def test_a_bad_field_is_named_with_its_job(field, value, cause):
    with pytest.raises(InputError, match=f"job 'A1': .*{cause}"):
        Job(**{"time": 1, "name": "A1", field: value})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"p": [Job({"Line C": 1}, name="A1")]}, "time of job 'A1': there is no machine named"),
        ({"p": [1, Job({3: 1})]}, "time of job 'J2': machine is 3"),
        ({"p": [Job({1: 1, "Line A": 2})]}, "one machine twice"),
        ({"p": [Job(1, name="A1", units=10**9, batch=1)]}, "'A1' has 1,000,000,000, so raise its"),
        ({"p": [1] * 100_001, "objective": "completion"}, "100,001 pieces"),
        ({"min_part": 1}, "min_part is 1, .* give it a batch"),
        ({"objective": "lateness"}, "unknown objective 'lateness'; choose from makespan"),
        ({"a": Fatigue(400)}, "too steep"),
        ({"a": Formula(lambda r: 1 / r), "p": [Job(1, units=10**9)]}, "use a built-in curve"),
        ({"a": Formula(lambda r: r)}, "rises"),
    ],
)
def test_a_bad_problem_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Instance.of(**{"p": [Job(1, units=2)], "a": -1, "machines": TEAM} | arguments)


def test_a_job_that_no_machine_may_run_is_named():
    jobs, rule = [Job({"Line A": 1}, name="A1")], only_on("A1", "Line B")
    with pytest.raises(
        InfeasibleError, match="no machine may run job 'A1': its time is for 'Line A'"
    ):
        Instance.of(jobs, -1, machines=TEAM, constraints=[rule])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"ready": -1}, "ready time of 'L' is -1"),
        ({"ready": math.nan}, "ready time of 'L' is NaN"),
        ({"experience": {"shirt": 1.5}}, "experience of 'L' in 'shirt' is 1.5"),
        ({"experience": {"": 1}}, "experience of 'L': family is ''"),
    ],
)
def test_a_bad_machine_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Machine("L", **arguments)


def test_machines_differ_by_their_times_experience_and_ready_time():
    team = [Machine(), Machine(), Machine(), Machine(ready=1), Machine(experience={"A": 1})]
    jobs = [Job({1: 1, 2: 1, 3: 2, 4: 1, 5: 1}, family="A")]
    assert Instance.of(jobs, -1, machines=team).symmetry_classes == ((0, 1), (2,), (3,), (4,))


@pytest.mark.parametrize("family", ["dates", "lots"])
def test_an_order_book_is_drawn_for_its_team(family):
    jobs = generate(family, 40, 3, -0.152, machines=4)
    assert jobs == generate(family, 40, 3, -0.152, machines=4) != generate(family, 40, 4, -0.152)
    assert all(job.due > job.release for job in jobs)
    later = generate(family, 40, 3, -0.152, machines=1)
    assert max(job.due for job in later) > 2 * max(job.due for job in jobs)
    assert Instance.of(jobs, -0.152).objective == "tardiness"
