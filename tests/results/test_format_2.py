"""Saving teams and side constraints."""

import json
from fractions import Fraction

import pytest

from psle_opt import InputError, Machine, VerificationError, load_result, solve
from psle_opt.constraints import forbid_split, keep_apart, limit_jobs, only_on
from psle_opt.curves import DeJong

JOBS = {"frame": 80, "door": Fraction(100, 3), "lid": 20, "hinge": 10, "axle": 60}
TEAM = [Machine("Line A", experience=40), Machine(speed=1.25), Machine(curve=DeJong(-1, 0.5))]
RULES = [only_on("door", "Line A", 2), keep_apart("lid", "hinge"), limit_jobs(3, 4)]


@pytest.fixture(scope="module")
def result():
    return solve(JOBS, -0.322, "enum", machines=TEAM, min_part=5, constraints=RULES)


def test_a_team_and_its_rules_come_back_whole(result, tmp_path):
    result.save(tmp_path / "plan.json")
    assert result.schedule.splits
    assert load_result(tmp_path / "plan.json") == result


@pytest.mark.parametrize(
    ("arguments", "number"),
    [
        ({}, 1),
        ({"machines": [Machine(), Machine()]}, 1),
        ({"machines": [Machine(), Machine(curve=-1)]}, 1),
        ({"machines": [Machine("Left"), Machine()]}, 2),
        ({"machines": 1}, 2),
        ({"constraints": [forbid_split(0)]}, 2),
    ],
)
def test_format_1_is_used_where_it_holds_everything(arguments, number):
    data = solve([1, 2, 3], -1, "enum", **arguments).to_dict()
    assert (data["format"], "machines" in data["instance"]) == (number, number == 2)


@pytest.mark.parametrize(
    ("edit", "error", "message"),
    [
        (lambda data: data.pop("machines"), InputError, 'no "machines"'),
        (lambda data: data.pop("constraints"), InputError, 'no "constraints"'),
        (lambda data: data["machines"][1].update(speed=-1), InputError, "entry 2.*speed is -1"),
        (lambda data: data["machines"].append(3), InputError, "entry 4"),
        (lambda data: data["constraints"][0].update(kind="x"), InputError, "unknown constraint"),
        (lambda data: data["constraints"][0].update(jobs=[9]), InputError, "index is 9"),
        (lambda data: data["machines"][1].update(speed=2), VerificationError, "ends at"),
        (lambda data: data["constraints"][2].update(count=0), VerificationError, "at most 0"),
    ],
)
def test_an_edited_file_is_not_trusted(result, tmp_path, edit, error, message):
    data = result.to_dict()
    edit(data["instance"])
    (tmp_path / "plan.json").write_text(json.dumps(data))
    with pytest.raises(error, match=message):
        load_result(tmp_path / "plan.json")
