import json
from dataclasses import replace
from pathlib import Path

import pytest

from psle_opt import Status, load_result
from tests.support import FIXTURE, edited, quick, run


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def rows():
    """The lines of plan.csv, which holds the best plan for times 1 to 5 at a = -1."""
    load_result(FIXTURE).save("plan.csv")
    return Path("plan.csv").read_text(encoding="utf-8").splitlines(keepends=True)


def write(rows):
    Path("plan.csv").write_text("".join(rows), encoding="utf-8")


@pytest.mark.parametrize(("plan", "flags"), [("plan.json", ""), ("plan.csv", "-a -1")])
def test_a_saved_plan_is_valid_and_its_gap_is_given(plan, flags):
    result = quick({"=a": 1, "b\x1b": 2, "c;": 3, "d": 4, "e": 5}, -1)
    result.save(plan)
    code, out, _ = run(f"verify {plan} {flags} --json")
    assert code == 0
    assert json.loads(out)["gap"] == pytest.approx(1 - 79 / 24 / result.makespan)
    assert "Shorter plan  3.292," in run(f"verify {plan} {flags}")[1]


def test_a_csv_resaved_with_decimal_commas_is_valid(rows):
    write(row.replace(",", ";").replace(".", ",") for row in rows)
    assert "79/24" in run("verify plan.csv -a -1")[1]


def test_each_fault_is_named(rows):
    write([*rows[:2], rows[2].replace(",2.0,1.0,", ",2.0,0.5,"), *rows[3:-1]])
    code, out, _ = run("verify plan.csv -a -1 --times 1,2,3,4,5")
    assert code == 1
    assert "job 'J5' is missing" in out
    assert "job 'J2' starts at 0.5, but M1 is busy until 1" in out


def test_a_plan_is_held_against_the_job_file(rows):
    Path("jobs.csv").write_text("job,time\na,1\nb,2\nc,3\nżółć,4\nother,6\n", encoding="utf-8")
    code, out, _ = run("verify plan.csv -a -1 --jobs jobs.csv")
    assert code == 1
    assert "job 4 is 'other', but the plan calls it 'e'" in out
    assert "has amount 5, not 6" in out


def test_a_moved_job_can_be_timed_afresh(rows):
    write([*rows[:5], rows[5].replace('"c",2,2', '"c",1,0'), *rows[6:]])
    code, _, err = run("verify plan.csv -a -1 --min-part 1")
    assert code == 1
    assert "--retime" in err
    code, out, _ = run("verify plan.csv -a -1 --min-part 1 --retime --json")
    # M1 runs 3, 1, 2 and the tail; M2 runs the head h and 5: h + 5/2 = 25/6 + (4 - h)/4.
    assert (code, json.loads(out)["makespan"]) == (0, pytest.approx(32 / 15 + 5 / 2))


def test_a_wrong_stated_makespan_is_a_fault(tmp_path):
    edited(tmp_path, lambda data: data.update(makespan=3.1))
    code, out, _ = run("verify edited.json")
    assert code == 1
    assert "stated makespan is 3.1" in out


def test_a_false_proof_is_refuted_unless_there_are_side_constraints():
    result = quick([1, 2, 3, 4, 5], -1)
    claim = replace(result, lower_bound=result.makespan, status=Status.OPTIMAL)
    claim.save("plan.json")
    code, out, _ = run("verify plan.json")
    assert code == 1
    assert "a plan of makespan 3.29166" in out
    replace(claim, stats={"side_constraints": 1}).save("plan.json")
    assert run("verify plan.json")[0] == 0


@pytest.mark.parametrize(
    ("edit", "flags", "message"),
    [
        (lambda rows: rows, "", "give the learning effect"),
        (lambda rows: rows[:1], "-a -1", "no pieces"),
        (lambda rows: ["job,time\na,1\n"], "-a -1", "not a plan"),
        (lambda rows: [rows[0], *rows[2:]], "-a -1", "--jobs FILE"),
        (lambda rows: [*rows, "5,f,2,4,soon,0,1\n"], "-a -1", "row 8, column 5"),
    ],
)
def test_a_plan_that_cannot_be_read_exits_2(rows, edit, flags, message):
    write(edit(rows))
    code, _, err = run(f"verify plan.csv {flags}")
    assert code == 2
    assert message in err
