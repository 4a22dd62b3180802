"""What a team table says beside the jobs: ready times, skills, experience and who may run what."""

import io
import pickle
from dataclasses import replace

import pytest

from psle_opt import InputError, Instance, Job, Machine, read_team, solve
from psle_opt.constraints import only_on
from psle_opt.curves import Fatigue
from tests.readers.forms import every_form, heard

SKILLS = 'name,skills\nNorth,"weld, paint"\nSouth,Paint\n'
NEEDS = "job,minutes,skill\nFrame,40,weld\nDoor,30,paint;weld\nLid,20,paint\nTag,1,\n"
MATRIX = "name,Housing,Gearbox,Pump\nNorth,1,1,0\nSouth,0,1,1\n"
PARTS = {"Housing": 4, "Gearbox": 5, "Pump": 6}


def team_of(file, **options):
    team, said = heard(file, read_team, **options)
    assert said == ""
    return team


def instance_of(jobs, team):
    return heard(None, lambda _: Instance.of(jobs, -0.3, machines=team))


@every_form
def test_ready_times_and_experience_by_family(form):
    text = "name,ready,experience: Shirt,experience - Cap\nA,1.5,2000,\nB,,,\nC,0,0,7\n"
    team = team_of(form(text))
    assert team[1] == Machine("B")
    jobs = [Job(1, family="shirt"), Job(1, family="cap")]
    instance, said = instance_of(jobs, team)
    assert said == ""
    assert instance.machines == (
        Machine("A", ready=1.5, experience={"shirt": 2000}),
        Machine("B"),
        Machine("C", experience={"shirt": 0, "cap": 7}),
    )


def test_a_family_that_no_job_has_gets_a_warning_with_the_nearest():
    team = team_of("name,experience: shrit\nA,5\n")
    said = instance_of([Job(1, family="cap"), Job(1, family="shirt")], team)[1]
    assert "'shrit' (the nearest is 'shirt')" in said
    assert "--family-column" in instance_of([1, 2], team)[1]


@pytest.mark.parametrize("text", ["name,ready\nA,2h\n", "name,ready (h)\nA,2\n"])
def test_a_ready_time_is_converted_to_the_unit_of_the_jobs(text):
    jobs, _ = heard("job,minutes\na,5\n")
    assert solve(jobs, 0, "enum", machines=team_of(text)).makespan == 125


def test_a_ready_time_with_a_unit_needs_that_of_the_jobs():
    assert "taken to be in hours" in instance_of([5], team_of("name,ready (h)\nA,2\n"))[1]
    with pytest.raises(InputError, match="the job times name no unit"):
        instance_of([5], team_of("name,ready\nA,2h\n"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("name,ready\nA,14:00\n", "row 2, column 2.*from the plan's start"),
        ("name,ready\nA,-3\n", "row 2, column 2.*from 0 on"),
        ("name,experience: cap\nA,2.5\n", r"column 2 \('experience: cap'\) is '2.5'"),
        ("name,experience: cap,Experience: CAP\nA,2,3\n", "keep one"),
    ],
)
def test_a_bad_cell_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        team_of(text)


def test_a_machine_may_tire():
    assert team_of("name,a,curve\nA,0.1,fatigue\n")[0].curve == Fatigue(0.1)


@pytest.mark.parametrize("text", [SKILLS, "name,weld,paint\nNorth,x,x\nSouth,,x\n"])
def test_skills_become_constraints_of_a_problem_with_no_orders(text):
    team = team_of(text)
    jobs, said = heard(NEEDS, skill_column="skill", machines=team)
    # Both can paint, but that rule stays, since it bars a machine that is hired later.
    rules = only_on(0, 1), only_on(1, 1), only_on(2, 1, 2)
    assert (said, jobs.orders, jobs.constraints) == ("", None, rules)
    assert instance_of(jobs, team)[1] == ""


@pytest.mark.parametrize(
    ("team", "cause"),
    [
        ("name,skills\nN,welding\n", "row 2.*job 'Frame'.*skill 'weld'; the nearest is 'welding'"),
        ("name,skills\nN,weld\nS,paint\n", "job 'Door'.*all the skills 'paint', 'weld'"),
        ("name,speed\nN,2\n", "needs a team table with a column 'skills'"),
    ],
)
def test_a_job_that_no_machine_has_the_skills_for_is_refused(team, cause):
    with pytest.raises(InputError, match=cause):
        heard(NEEDS, skill_column="skill", machines=team_of(team))


def test_skills_that_no_job_is_held_to_get_a_warning():
    assert "--skill-column" in instance_of([1, 2], team_of(SKILLS))[1]
    assert instance_of([1, 2], team_of(SKILLS, columns={"skills": "none"}))[1] == ""


@every_form
def test_yes_and_no_say_who_may_run_each_job(form):
    instance, said = instance_of(PARTS, team_of(form(MATRIX)))
    assert (said, instance.constraints) == ("", (only_on(0, 1), only_on(2, 2)))
    assert {type(machine) for machine in instance.machines} == {Machine}


@pytest.mark.parametrize("names", ["A,B,C", "101,102,103", "Floor,Unit 2,V"])
def test_a_job_may_have_any_name_in_the_team_table(names):
    team = team_of(f"name,{names}\nNorth,x,x,\nSouth,,x,x\n")
    instance, said = instance_of(dict.fromkeys(names.split(","), 1), team)
    assert (said, instance.constraints) == ("", (only_on(0, 1), only_on(2, 2)))


def test_a_machine_keeps_its_row_whatever_becomes_of_the_list():
    north, south = pickle.loads(pickle.dumps(list(team_of(MATRIX))))
    instance, _ = instance_of(PARTS, [replace(south, speed=2), Machine("Temp"), north])
    assert instance.constraints == (only_on(0, 2, 3), only_on(2, 1, 2))


def test_a_column_may_name_a_family_and_one_for_the_job_comes_first():
    team = team_of("name,shirt,S2,capp\nA,yes,no,yes\nB,no,yes,no\n")
    jobs = [Job(1, name=n, family=f) for n, f in [("S1", "shirt"), ("S2", "shirt"), ("C", "cap")]]
    instance, said = instance_of(jobs, team)
    assert instance.constraints == (only_on(0, 1), only_on(1, 2))
    assert "'capp' (the nearest is 'cap')" in said
    assert "any machine may run 'C'" in said


def test_a_job_that_every_machine_says_no_to_is_refused():
    with pytest.raises(InputError, match=r"no machine may run job 'Pump'.*column 'Pump'"):
        instance_of(PARTS, read_team(io.BytesIO(b"name,Housing,Pump\nA,1,0\nB,1,\n")))
