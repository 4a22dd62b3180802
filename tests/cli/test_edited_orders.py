"""Plans of orders that a planner changed after they were saved."""

import csv
import json
import warnings
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from psle_opt import Job, VerificationError, load_result
from psle_opt.readers.plans import read_plan
from tests.results.plans import LINES, ORDERS, order_book, result_of
from tests.support import run

# Rows 2 to 9 of the sheet, of which the Trainee's A1 is the remainder.
SAVED = [["A1", "A2", "B1", "B2"], ["A1", "C1"], ["Sample", "A1"]]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def edit(cells=(), rows=None, result=None):
    """Change cells, each given as (row, heading, value), and then list the rows in a new order."""
    (result or order_book()).save("plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    sheet = book["Plan"]
    headings = [cell.value for cell in sheet[1]]
    for row, heading, value in cells:
        sheet.cell(row, headings.index(heading) + 1).value = value
    if rows:
        values = list(sheet.values)
        sheet.delete_rows(2, len(values))
        for row in rows:
            sheet.append(values[row - 1])
    book.save("plan.xlsx")


def retimed(path="plan.xlsx", instance=None):
    """Each machine's jobs, the schedule, and the warnings."""
    plan = read_plan(path, "plan")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        schedule = plan.retimed(instance or plan.instance)
    names = [list(map(schedule.instance.name, lane)) for lane in schedule.lanes]
    return names, schedule, "\n".join(str(each.message) for each in caught)


def verify(flags):
    code, out, err = run(f"verify {flags} --json --quiet")
    return code, json.loads(out or "{}"), err


@pytest.mark.parametrize(
    ("cells", "sequences"),
    [
        ([], SAVED),
        ([(7, "position", 0.5)], [SAVED[0], ["C1", "A1"], SAVED[2]]),
        ([(2, "position", 4), (5, "position", 1)], [["B2", "A2", "B1", "A1"], *SAVED[1:]]),
        (
            [(9, "machine", "Line A"), (9, "position", 1.5)],
            [["A1", "A1", "A2", "B1", "B2"], SAVED[1], ["Sample"]],
        ),
        ([(5, "machine", "Trainee")], [SAVED[0][:3], SAVED[1], ["Sample", "A1", "B2"]]),
    ],
)
def test_an_edit_with_one_reading_is_taken_without_a_word(cells, sequences):
    edit(cells)
    assert retimed()[::2] == (sequences, "")


def test_a_moved_batch_keeps_its_units_and_is_timed_on_its_new_machine():
    edit([(9, "machine", "Line A"), (9, "position", 0)])
    sequences = [[(0, 100), 0, 2, 1, 4], [0, 3], [5]]
    assert retimed()[1] == result_of(ORDERS, -0.152, sequences, machines=LINES).schedule


def test_rows_with_no_positions_run_as_they_stand():
    edit([(row, "position", None) for row in range(2, 10)], rows=[5, 4, 7, 3, 2, 6, 9, 8])
    assert retimed()[::2] == ([SAVED[0][::-1], ["C1", "A1"], ["A1", "Sample"]], "")


@pytest.mark.parametrize(
    ("cells", "rows", "first", "said"),
    [
        ([], [3, 2, *range(4, 10)], SAVED[0], "on 'Line A' the rows stand in another order"),
        ([], [2, 3, 5, 6, 7, 8, 9, 4], SAVED[0], "the positions are taken"),
        ([(7, "machine", 1)], None, ["A1", "A2", "C1", "B1", "B2"], "'A2' before 'C1' on 'Line A'"),
        ([(4, "position", None)], None, SAVED[0], "'B1' after 'A2' on 'Line A'"),
        ([(4, "position", None)], [4, 2, 3, *range(5, 10)], ["B1", "A1", "A2", "B2"], "'B1' first"),
    ],
)
def test_where_two_readings_fit_it_says_which_it_took(cells, rows, first, said):
    edit(cells, rows)
    sequences, _, warned = retimed()
    assert sequences[0] == first
    assert said in warned


@pytest.mark.parametrize("flag", ["", "--retime"])
@pytest.mark.parametrize(
    ("cell", "said"),
    [
        ((7, "due", 2000), "'C1' has due 2000, not 300"),
        ((7, "due", None), "'C1' has due none, not 300"),
        ((8, "due", 10), "'Sample' has due 10, not none"),
        ((4, "release", 0), "'B1' has release 0, not 480"),
        ((4, "weight", 2.25), "'B1' has weight 2.25, not 2"),
        ((4, "setup", 0), "'B1' has setup 0, not 60"),
        ((3, "family", "coat"), "'A2' has family 'coat', not 'shirt'"),
    ],
)
def test_an_edit_of_the_problem_is_said_not_to_be_used(cell, said, flag):
    edit([cell])
    code, found, err = verify(f"plan.xlsx {flag} --time-limit 0.001")
    assert (code, found["value"]) == (0, pytest.approx(order_book().value))
    assert err.count(f"is not used: {said};") == 1


def test_a_changed_amount_or_tardiness_is_said_not_to_be_used():
    edit([(7, "amount", 500)])
    assert "'C1' has amount 500, not 600" in retimed()[2]
    edit([(7, "tardiness", 0)])
    assert "'C1' has tardiness 0, not 663.7" in verify("plan.xlsx --time-limit 0.001")[2]


@pytest.mark.parametrize(
    ("cells", "rows", "fault"),
    [
        ([(2, "units", 250), (6, "units", 150)], None, "no batch of 250 units.*--jobs"),
        ([(3, "units", 150.5)], None, "150.5 units"),
        ([], range(2, 9), "'A1' has 2 rows, but it has 3 batches"),
        ([], [3, *range(2, 10)], "'A2' has 2 rows, but it has no batches"),
        ([], [2, *range(4, 10)], "'A2' is missing"),
        ([(3, "machine", 4)], None, "no machine 4"),
    ],
)
def test_changed_units_and_lost_or_copied_rows_are_faults(cells, rows, fault):
    edit(cells, rows)
    with pytest.raises(VerificationError, match=fault):
        retimed()
    assert verify("plan.xlsx")[0] != 0


def test_batches_may_swap_units_and_an_unstated_remainder_is_reported():
    edit([(2, "units", 100), (9, "units", 200)])
    _, schedule, warned = retimed()
    assert (schedule.units[[0, 4, 7]].tolist(), warned) == ([100, 200, 200], "")
    edit([(2, "units", None), (9, "units", None)])
    _, schedule, warned = retimed()
    assert schedule.units[[0, 4, 7]].tolist() == [200, 200, 100]
    assert "the remainder of 'A1'" in warned


def test_a_job_moves_only_to_a_machine_that_has_a_time_for_it():
    result = result_of([Job({1: 4, 2: 6}), Job(3)], 0, [[0], [1], []])
    edit([(2, "machine", 2)], result=result)
    _, schedule, warned = retimed()
    assert (schedule.makespan, "amount" in warned) == (9, False)
    edit([(2, "machine", 3)], result=result)
    with pytest.raises(VerificationError, match="'J1' is on M3, for which it has no time"):
        retimed()


def test_a_new_order_is_added_by_a_row_for_each_batch():
    order_book().save("plan.csv")
    with Path("plan.csv").open("a") as file:
        file.write(",Rush,2,0.5\n,Rush,3,9\n")
    jobs = [*ORDERS, Job(1, name="Rush", units=20, batch=10, family="shirt", due=50)]
    grown = result_of(jobs, -0.152, [[0, 2, 1, 4], [6, 0, 3], [5, 0, 6]], machines=LINES)
    assert retimed("plan.csv", grown.instance)[1:] == (grown.schedule, "")


def test_a_csv_with_decimal_commas_and_rounded_times_reads_without_a_word():
    result = order_book([replace(job, due=job.due and job.due + 1 / 3) for job in ORDERS])
    result.save("plan.csv")
    header, *lines = Path("plan.csv").read_text("utf-8-sig").splitlines()
    rows = [
        [
            f"{float(cell):.1f}".replace(".", ",") if "." in cell else cell
            for cell in line.split(",")
        ]
        for line in lines
    ]
    Path("plan.csv").write_text("\n".join(map(";".join, [header.split(","), *rows])))
    assert retimed("plan.csv", result.instance)[1:] == (result.schedule, "")


def test_a_piece_is_moved_in_json():
    data = order_book().to_dict()
    data["schedule"]["pieces"][5] |= {"machine": 3, "position": 3, "setup": 5}
    Path("plan.json").write_text(json.dumps(data))
    sequences, _, warned = retimed("plan.json")
    assert sequences[1:] == [["A1"], ["Sample", "A1", "C1"]]
    assert "'C1' has setup 5, not 45" in warned


def test_verify_compares_with_the_best_plan_in_the_objectives_terms():
    jobs = [Job(6, due=6, weight=3), Job(2, due=2), Job(4, due=6)]
    result = result_of(jobs, 0, [[1, 2, 0]])
    result.save("plan.json")
    assert result.value == 18
    code, found, _ = verify("plan.json --out checked.json")
    assert (code, found["objective"], found["value"], found["makespan"]) == (1, "tardiness", 18, 12)
    assert (found["best_found"], found["lower_bound"]) == (12, pytest.approx(12))
    assert found["gap"] == pytest.approx(6 / 18)
    assert "but a plan of tardiness 12" in found["faults"][0]  # it states a bound of 16.2
    out = run("verify plan.json --retime --out checked.json")[1]
    assert "Late jobs    1 of 3: J1 by 6\nObjective    tardiness 18 " in out
    assert "Better plan  tardiness 12, which" in out
    assert load_result("checked.json").status == "feasible"


def test_a_plan_with_nothing_late_is_optimal():
    result_of([Job(2, due=9), Job(4, due=7)], 0, [[1, 0]]).save("plan.xlsx")
    code, found, _ = verify("plan.xlsx --out checked.json")
    assert (code, found["value"], found["gap"]) == (0, 0, 0)
    assert load_result("checked.json").status == "optimal"


def test_a_csv_is_refused_without_its_problem():
    result_of([3, 2], 0, [[0], [1]], objective="completion").save("plan.csv")
    code, _, err = verify("plan.csv -a 0 --retime")
    assert (code, "is a plan of orders" in err, "--jobs" in err) == (2, True, True)
    code, found, _ = verify("plan.csv -a 0 --times 3,2")
    assert (code, found["objective"], found["value"]) == (0, "completion", 5)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_forgotten_flag_is_named(suffix):
    result_of([Job(3, due=1, curve=-1), Job(2, weight=2)], 0, [[0], [1]]).save(f"plan.{suffix}")
    code, _, err = verify(f"plan.{suffix} --times 3,2 -a 0 --retime")
    assert code == 2
    assert all(f"--{role}-column" in err for role in ("due", "weight", "rate"))


def test_a_csv_is_checked_with_the_flags_that_made_it():
    Path("jobs.csv").write_text("job,qty,time per unit,product,due\nA,30,2,x,40\nB,10,3,y,20\n")
    flags = "jobs.csv -a -0.2 --quantity order --family-column product --due-column due"
    solved = json.loads(run(f"solve {flags} --batch 20 -b edd --out plan.csv --json")[1])
    code, found, err = verify(f"plan.csv --jobs {flags} --batch 20 --time-limit 0.001")
    assert (code, found["value"], err) == (0, solved["value"], "")
    code, _, err = verify(f"plan.csv --jobs {flags}")
    assert (code, "batches (--batch)" in err) == (2, True)


def test_the_sheet_saved_as_a_csv_is_still_known_for_a_plan_of_orders():
    edit(result=result_of([Job(2, units=5), Job(3)], -0.2, [[0], [1]]))
    with Path("plan.csv").open("w", newline="") as file:
        csv.writer(file).writerows(openpyxl.load_workbook("plan.xlsx")["Plan"].values)
    assert "is a plan of orders" in verify("plan.csv -a -0.2 --retime")[2]


def test_a_changed_objective_is_said_not_to_be_used():
    edit([(2, "objective", "makespan")])
    with pytest.warns(UserWarning, match="'makespan' in a cell is not used; give --objective"):
        assert read_plan("plan.xlsx", "plan").retimed(order_book().instance).value > 0


def test_a_forgotten_team_is_named():
    result_of([3, 2], 0, [[0, 1]], objective="completion").save("plan.csv")
    code, _, err = verify("plan.csv --times 3,2 -a 0 --retime")
    assert (code, "a team (--machines)" in err) == (2, True)


def test_initial_takes_an_edited_plan():
    jobs = [Job(6, due=6, weight=9), Job(2, due=3), Job(4, due=5)]
    result = result_of(jobs, 0, [[1, 2, 0]])
    result.save("problem.json")
    edit([(4, "position", 0)], result=result)
    command = "solve problem.json -b edd --no-check --json"
    assert json.loads(run(command)[1])["value"] == 55
    assert json.loads(run(f"{command} --initial plan.xlsx")[1])["value"] == 12
    edit(rows=[2, 3], result=result)
    placed = json.loads(run(f"{command} --initial plan.xlsx")[1])
    assert (placed["value"], placed["stats"]["changes"]["new"][0]["job"]) == (12, "J1")
