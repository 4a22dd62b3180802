"""Order books on the command line."""

import json
import shlex
from pathlib import Path

import pytest

from psle_opt import Instance, generate, load_result, read
from psle_opt.cli.compare import _default_backends
from tests.support import run

BOOK = """order,product,qty,minutes per unit,due
A1,Shirt,500,12,2027-01-15
A2,Shirt,20,12,2027-01-12
B1,Jacket,300,35,2027-01-20
C1,Cap,5,4,2027-02-20
C2,Cap,8,4,2027-02-22
"""
ORDERS = "book.csv --learning-rate 80% --quantity order --family-column product"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("book.csv").write_text(BOOK)
    Path("wide.csv").write_text("job,North,South,due\nFrame,40,55,50\nDoor,30,20,\nLid,20,Inf,9\n")


def solved(arguments, backend="enum"):
    code, out, err = run(f"solve {arguments} -b {backend} --no-check --json")
    assert code == 0, err
    return json.loads(out)


def test_each_product_is_learned_by_the_unit():
    result = solved(f"{ORDERS} --machines 1")
    assert round(result["makespan"]) == 3687
    assert "--min-part" not in run(f"solve {ORDERS} -b edd --no-check")[2]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve book.csv -a -0.3", "--quantity order"),
        (f"solve {ORDERS} --due-column due", "counted from the plan's start"),
        (f"solve {ORDERS} --min-part 5", "--batch"),
        (f"solve {ORDERS} --objective lateness", "choose from makespan"),
        ("solve --times 1,2 -a -0.3 --due-column 2", "needs a table"),
        ("solve --times 1,2 -a 0.3", "--curve fatigue"),
        ("solve --times 1,2 -a -0.3 --curve fatigue", "positive exponent"),
        ("compare -n 3 -a -0.3 --batch 2", "--batch"),
        ("fit book.csv --family-column product --quantity ignore", "--worker-column"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, cause):
    code, _, err = run(arguments)
    assert code == 2
    assert cause in err


def test_machines_may_tire():
    assert solved("--times 1,2 -a 1 --curve fatigue --machines 1")["makespan"] == 4


def test_jobs_with_rates_of_their_own_need_no_other():
    Path("rates.csv").write_text("job,time,qty,rate\na,10,2,80%\n")
    assert solved("rates.csv --quantity order --rate-column rate")["makespan"] == pytest.approx(18)


def test_a_settings_file_states_the_same_problem():
    keys = 'file = "book.csv"\nlearning-rate = "80%"\nquantity = "order"\nbatch = 250\n'
    Path("week.toml").write_text(f'{keys}family-column = "product"\nobjective = "completion"\n')
    expected = solved(f"{ORDERS} --batch 250 --objective completion", "edd")["instance"]
    assert solved("--config week.toml", "edd")["instance"] == expected
    Path("own.toml").write_text(run(f"inspect {ORDERS} --batch 250 --print-config")[1])
    assert solved("--config own.toml --objective completion", "edd")["instance"] == expected


def test_a_saved_result_keeps_everything_and_flags_override_it():
    flags = "wide.csv -a -0.3 --times-by-machine --due-column due --objective late_jobs"
    first = solved(f"{flags} --out plan.json")
    assert solved("plan.json")["instance"] == first["instance"]
    assert read("plan.json").objective == "late_jobs"
    assert solved("plan.json --objective max_tardiness")["objective"] == "max_tardiness"
    Path("team.csv").write_text("name\nSouth\nNorth\n")
    assert solved("plan.json --machines team.csv --out moved.json")["value"] == first["value"]
    assert dict(load_result("moved.json").instance.jobs[2].time) == {2: 20}
    assert json.loads(run("staff plan.json --up-to 2 --json")[1])["on_hand"] == 2


def test_a_team_table_limits_a_problem_with_no_orders():
    Path("jobs.csv").write_text("job,minutes,skill\nFrame,40,weld\nDoor,30,weld\nLid,20,paint\n")
    Path("skills.csv").write_text('name,skills\nNorth,"weld, paint"\nSouth,paint\n')
    Path("matrix.csv").write_text("name,Frame,Door,Lid\nNorth,1,1,0\nSouth,0,0,1\n")
    for team in ("skills.csv --skill-column skill", "matrix.csv"):
        result = solved(f"jobs.csv -a 0 --machines {team}")
        assert (result["makespan"], result["format"]) == (70, 2)


@pytest.mark.parametrize("family", ["dates", "lots"])
@pytest.mark.parametrize("name", ["random.csv", "random.json"])
def test_a_generated_book_is_read_back_by_the_flags_that_it_names(family, name):
    code, _, err = run(f"generate {family} -n 9 --seed 4 --machines 3 -a -0.2 --out {name}")
    assert code == 0
    command = shlex.split(err.partition("psle-opt ")[2])
    code, _, err = run(shlex.join([*command, "-b", "edd", "--no-check", "-q", "--out", "p.json"]))
    assert (code, err) == (0, "")
    expected = Instance.of(generate(family, 9, 4, -0.2, machines=3), -0.2, machines=3)
    assert load_result("p.json").instance.without_names() == expected


@pytest.mark.parametrize(
    ("changes", "baseline"),
    [({}, "h1"), ({"machines": 3}, "lpt"), ({"families": ["lots"]}, "edd"),
     ({"objective": "completion"}, "edd")],
)  # fmt: skip
def test_a_comparison_takes_baselines_that_fit_by_default(changes, baseline):
    usual = {"instances": {}, "families": ["thesis"], "a": -0.3, "machines": 2}
    arguments = usual | {"min_part": None, "objective": None} | changes
    assert {"h1", "lpt", "edd"} & {*_default_backends(arguments).split(",")} == {baseline}
