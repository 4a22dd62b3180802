"""The account of what was read: in Python, from every command, and from ``inspect``."""

import json
import pickle
import tomllib
from pathlib import Path

import pytest

from psle_opt import Machine, load_result, read_team
from tests.readers.books import xlsx
from tests.readers.forms import heard
from tests.readers.test_workbooks import TABLE, workbook
from tests.support import run

FILES = {
    "jobs.csv": "Week 3\njob,owner,minutes\nCut,Ewa,40\nWeld,Ewa,30\nPack,Jan,20\nTotal,,90\n",
    "team.csv": "worker,speed,shift\nNorth,1.2,early\nSouth,0.8,late\n",
    "crew.csv": "operator_id,speed_mult\nOP1,1.2\nOP2,0.8\n",
    "log.csv": "who,date,minutes\n"
    + "".join(f"{who},2025-03-0{9 - n},{40 + n * n}\n" for n in range(6) for who in "AB"),
    "wide.csv": "job,North,It's south\nFrame,40,55\nDoor,30,20\n",
    "three.txt": "22 77 13 37 20 68 62 65 88 53\n5 4 10 2 6 1 1 1 9 1\n" + "576 " * 10,
    "column.txt": "0,5\n2\n3,25\n",
    "bare.csv": "cut,4\nweld,9\n",
    "table.json": '[{"job": "cut", "time": 4}, {"job": "weld", "time": 9}]',
    "odd.csv": 'job,"\x1b[2J ""min"" \\ time"\n\x1b[31m,4\nb,9\n',
}
QUICK = "-a -1 -b lpt --no-check"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def inspected(arguments):
    code, out, _ = run(f"inspect {arguments} --json")
    return code, json.loads(out)


def test_the_account_of_a_table():
    jobs = pickle.loads(pickle.dumps(heard(Path("jobs.csv"))[0]))
    assert str(jobs.account).splitlines() == [
        "read jobs.csv (csv, header in row 2): 3 jobs, 90 minutes in all",
        "  taken: name from column 1 ('job'), time from column 3 ('minutes')",
        "  not used: column 2 ('owner')",
        "  left out: row 1 (above the table); row 6 (a total)",
    ]
    assert jobs.account.first_rows[0] == {"row": 3, "name": "Cut", "time": 40}
    assert jobs == heard("Cut,40\nWeld,30\nPack,20\n")[0]


def test_the_account_of_a_workbook_has_its_sheet_and_hidden_rows():
    account = heard(xlsx([*TABLE, ("old", 7)], hidden_rows=[3]), hidden_rows="skip")[0].account
    assert (account.sheet, account.header_row, account.count) == ("Sheet", 1, 2)
    assert [(row.place, row.why) for row in account.left_out] == [("row 4", "hidden")]


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (FILES["three.txt"], {}, "(list): 30 jobs, 6,305 (no unit named) in all"),
        ("2h, 3h", {}, "2 jobs, 5 hours"),
        ("4 tbd 9", {"skip_invalid": True}, "left out: item 2 (not a valid time)"),
        ('{"a": 4, "b": 9, "Total": 13}', {}, "left out: 'Total' (a total)"),
        ('{"p": [4, 9], "a": -1}', {}, "it also states a learning curve"),
        ('{"p": [4], "machines": [{"name": "A"}, {"name": "B"}]}', {}, "(json): 1 job, 4 "),
        ("p p_cmax 2 3\n4 9 0", {}, "it also states 3 machines"),
        ("2 3\n4 9 5\n9", {"format": "mn"}, "the counts 2 3 are no jobs; skipped what follows"),
        ("job,qty,time\na,3,4\n", {"quantity": "units"}, "3 jobs, 12 "),
    ],
)
def test_every_format_has_an_account(text, options, said):
    assert said in str(heard(text, **options)[0].account)


def test_a_long_account_stays_a_few_lines():
    header = "job,time," + ",".join(f"note {n}" for n in range(50))
    account = heard(f"{header}\n" + "a,4\nb,tbd\n" * 500, skip_invalid=True)[0].account
    assert (account.left_out_count, len(account.unused)) == (500, 50)
    assert len(str(account)) < 600


def test_a_team_is_a_list_with_an_account():
    team = pickle.loads(pickle.dumps(heard(Path("team.csv"), read_team)[0]))
    assert team == [Machine("North", speed=1.2), Machine("South", speed=0.8)]
    assert (team.account.count, team.account.columns["speed"].number) == (2, 2)


@pytest.mark.parametrize(
    ("command", "files"),
    [
        (f"solve jobs.csv {QUICK} --machines team.csv --json", ["jobs.csv", "team.csv"]),
        ("staff jobs.csv -a 0 --up-to 1 --json", ["jobs.csv"]),
        ("export jobs.csv -a -1 --out model.lp", ["jobs.csv"]),
        ("fit log.csv --worker-column who --json", ["log.csv"]),
        (f"solve --times 1,2 {QUICK}", []),
    ],
)
def test_commands_say_what_they_read_unless_quiet(command, files):
    code, out, err = run(command)
    assert (code, [line.split()[1] for line in err.split("\n") if line[:5] == "read "]) == (
        0,
        files,
    )
    assert "taken:" not in out
    assert "taken:" not in run(f"{command} --quiet")[2]


def test_verify_says_what_it_read_of_the_jobs():
    assert run(f"solve jobs.csv {QUICK} --out plan.csv")[0] == 0
    code, _, err = run("verify plan.csv --jobs jobs.csv -a -1 --time-limit 0.01")
    assert (code, "read jobs.csv (csv, header in row 2): 3 jobs" in err) == (0, True)


def test_the_settings_file_keeps_the_flags_that_inspect_was_given():
    flags = "--column name=owner --day-hours 7,5 -a -0.5 --curve dejong --floor 0.4 --skip-invalid"
    Path("week.toml").write_text(run(f"inspect jobs.csv {flags} --print-config")[1])
    assert run("solve --config week.toml -b lpt --no-check --out plan.json")[0] == 0
    instance = load_result("plan.json").instance
    assert (instance.names[0], instance.curve.to_dict()["floor"]) == ("Ewa", 0.4)


def test_compare_tells_of_its_team_once(monkeypatch):
    def stop(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("psle_opt.cli.compare.compare", stop)
    err = run("compare jobs.csv bare.csv -a -1 --machines team.csv")[2]
    assert [err.count(f"read {name}") for name in ("jobs.csv", "bare.csv", "team.csv")] == [1] * 3


def test_the_flags_of_roles_reach_the_readers():
    flags = "--machines crew.csv --team-column speed=speed_mult --column name=owner"
    assert run(f"solve jobs.csv {QUICK} {flags} --out plan.json")[0] == 0
    instance = load_result("plan.json").instance
    assert (instance.machines[0].speed, instance.names[0]) == (1.2, "Ewa")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve jobs.csv -a 0 --team-column speed=x", "needs the team's table"),
        ("solve jobs.csv -a 0 --machines crew.csv --team-column speed", "write ROLE=HEADER"),
        ("solve jobs.csv -a 0 --machines crew.csv --team-column sped=2", "nearest is 'speed'"),
        ("solve jobs.csv -a 0 --machines crew.csv --team-column speed=x", "'speed=x', but there"),
    ],
)
def test_a_wrong_flag_of_a_role_is_refused(command, message):
    code, _, err = run(command)
    assert (code, message in err) == (2, True)


def test_a_very_low_rate_in_a_flag_gets_a_warning():
    command = "solve --times 1,2 -b lpt --no-check --learning-rate"
    assert "the rate is 85%" in run(f"{command} 15%")[2]
    assert "warning" not in run(f"{command} 50%")[2]


def test_inspect_shows_the_account_in_full():
    code, out, _ = run("inspect jobs.csv")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    expected = ["Result 3 jobs, 90 minutes in all", "2 owner not used", "3 Cut 40"]
    assert (code, [line for line in expected if line not in lines]) == (0, [])
    assert "row 6 a total 'Total', '90'" in lines


@pytest.mark.parametrize(
    ("arguments", "subject", "is_assumed"),
    [
        ("jobs.csv", "jobs", False),
        ("bare.csv", "jobs", True),
        ("log.csv", "log", False),
        ("team.csv", "team", False),
        ("crew.csv", "team", True),
        ("crew.csv --as jobs", "jobs", False),
        ("crew.csv --team-column speed=2", "team", False),
        ("jobs.csv --worker-column owner", "log", False),
        ("jobs.csv --machines crew.csv --team-column speed=2", "jobs", False),
    ],
)
def test_inspect_tells_what_a_file_holds(arguments, subject, is_assumed):
    code, found = inspected(arguments)
    assert (code, found["subject"], found["subject_is_assumed"]) == (0, subject, is_assumed)
    assert ("assumed" in run(f"inspect {arguments}")[1]) == is_assumed


@pytest.mark.parametrize(
    ("content", "count"),
    [
        (FILES["wide.csv"].encode(), 2),
        (b"order,lead time\nA,3\n", 1),
        (b"job,qty,minutes each\na,3,4\n", 4),
        (b"job,time,time\na,3,4\n", 2),
        (b"job,start,end,scrap\na,8:00,9:00,2\n", 2),
        (b"name,speed,pace\nA,1,2\n", 2),
        (b"job;time\na;1,234\n", 2),
        (workbook(May=TABLE, June=TABLE).read(), 2),
    ],
    ids=range(8),
)
def test_inspect_offers_the_flags_that_settle_a_refusal(content, count):
    Path("file").write_bytes(content)
    code, found = inspected("file")
    assert (code, len(found["candidates"])) == (2, count)
    for candidate in found["candidates"]:
        assert candidate["flag"] in run("inspect file")[1]
        assert inspected(f"file {candidate['flag']}")[0] == 0


@pytest.mark.parametrize(
    "arguments",
    ["jobs.csv", "wide.csv --time-column 3", "column.txt", "bare.csv", "table.json", "odd.csv"],
)
def test_solve_takes_the_settings_file_that_inspect_prints(arguments):
    code, out, _ = run(f"inspect {arguments} --print-config")
    Path("settings").mkdir()
    Path("settings/week.toml").write_text(out)
    plans = [
        run(f"solve {how} {QUICK} --json") for how in (arguments, "--config settings/week.toml")
    ]
    assert [code, *(plan[0] for plan in plans)] == [0, 0, 0]
    assert json.loads(plans[0][1])["instance"] == json.loads(plans[1][1])["instance"]


def test_the_settings_file_of_a_log_is_for_fit_and_a_teams_for_solve():
    Path("log.toml").write_text(run("inspect log.csv --print-config")[1])
    assert len(json.loads(run("fit --config log.toml --json")[1])["workers"]) == 2
    out = run("inspect crew.csv --team-column speed=2 --learning-rate 80% --print-config")[1]
    assert tomllib.loads(out)["team-column"] == {"speed": "speed_mult", "name": "operator_id"}
    Path("team.toml").write_text(out)
    assert run("solve jobs.csv --config team.toml -b lpt --no-check --out plan.json")[0] == 0
    assert load_result("plan.json").instance.machines[1].speed == 0.8


def test_control_characters_never_reach_the_terminal():
    for command in "inspect odd.csv", "inspect odd.csv --print-config", f"solve odd.csv {QUICK}":
        code, out, err = run(command)
        assert (code, "\x1b" in out + err) == (0, False)
