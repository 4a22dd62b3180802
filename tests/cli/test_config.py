"""Settings files."""

import json
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from psle_opt.cli.commands import COMMANDS, load
from psle_opt.cli.config import SettingsFile, to_toml
from tests.cases import ROOT
from tests.support import run

QUICK = 'backend = "h2"\ncheck = false\njson = true\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The settings and the data are in the folder week, and commands run beside it."""
    monkeypatch.chdir(tmp_path)
    Path("week").mkdir()
    Path("week/jobs.csv").write_text("job,first,second\ncut,4,40\nweld,6,60\npack,2,20\n")
    Path("week/team.csv").write_text("name,speed\nAla,1\nOla,2\nEla,1\n")


def run_with(settings, command="solve", encoding="utf-8"):
    Path("week/s.toml").write_bytes(settings.encode(encoding))
    return run(f"{command} --config week/s.toml")


def instance(settings, flags=""):
    code, out, err = run_with(QUICK + settings, f"solve {flags}")
    assert code == 0, err
    return json.loads(out)["instance"]


def stated(flags):
    return json.loads(run(f"solve {flags} -b h2 --no-check --json")[1])["instance"]


def values(settings, command="solve", **typed):
    Path("week/s.toml").write_text(settings)
    file = SettingsFile("week/s.toml", COMMANDS, lambda name: load(name).flags)
    return file.values(command, typed)


def test_one_file_serves_a_week():
    week = f"""
        file = "jobs.csv"
        time-column = "first"
        learning-rate = "80%"
        machines = "fitted.csv"
        [fit]
        file = '{ROOT / "examples" / "log.csv"}'
        time-column = false
        worker-column = "worker"
        out = "fitted.csv"
        [solve]
        backend = "lpt"
        check = false
        out = ["plan.csv", "plan.json"]
        [staff]
        up-to = 1
        [verify]
        plan = "plan.csv"
        time-limit = 0.1
    """
    done = {name: run_with(week, name) for name in ("fit", "solve", "staff", "verify")}
    assert {name: code for name, (code, *_) in done.items()} == dict.fromkeys(done, 0)
    assert "The plan is valid" in done["verify"][1]
    assert "fit has no flag for" in done["fit"][2]
    assert json.loads(Path("week/plan.json").read_text())["instance"]["p"] == [4, 6, 2]


@pytest.mark.parametrize(
    ("settings", "flags"),
    [
        ("times = [1, 2.5, 300]\na = -0.322", "--times 1;2.5;300 -a -0.322"),
        ('times = "1,2"\nlearning_rate = 0.8', "--times 1;2 --learning-rate 80%"),
        ("times = [1, 2]\nweights = [1, 0.8]", "--times 1;2 --weights 1,0.8"),
        ("times = [1, 2]\na = 0\nmin-part = inf", "--times 1;2 -a 0 --min-part inf"),
        ('times = ["2h"]\na = 0\nMin-Part = 00:30:00', "--times 2h -a 0 --min-part 0.5"),
        ('file = "jobs.csv"\ntime-column = 3\n"-a" = -1', "week/jobs.csv --time-column 3 -a -1"),
    ],
)
def test_natural_values_mean_what_the_flags_do(settings, flags):
    assert instance(settings) == stated(flags)


@pytest.mark.parametrize(
    ("settings", "flags", "same_as"),
    [
        ("a = -1", "-a -0.5", "-a -0.5"),
        ('learning-rate = "80%"', "-a -0.5", "-a -0.5"),
        ("a = -1", "--learning-rate 80%", "--learning-rate 80%"),
        ("weights = [1, 0.5]", "-a -1", "-a -1"),
        ('a = -1\ncurve = "dejong"\nfloor = 0.5', "--weights 1,0.9", "--weights 1,0.9"),
        ('a = -1\ncurve = "dejong"\nfloor = 0.5', "--curve power", "-a -1"),
        ('a = -1\ncurve = "dejong"\nfloor = 0.5', "-a -2", "-a -2 --curve dejong --floor 0.5"),
        ('a = -1\n[solve]\nlearning-rate = "80%"', "", "--learning-rate 80%"),
        ('a = -1\nmachines = "team.csv"\nteam-sheet = "Staff"', "--machines 2", "-a -1"),
        ("a = -1\nmin-part = 1", "--min-part none", "-a -1"),
        ('a = -1\nfile = "jobs.csv"\nwhole-column = 3\ndecimal = "comma"', "", "-a -1"),
    ],
)
def test_the_command_line_wins_over_a_table_and_that_over_the_top(settings, flags, same_as):
    assert instance(settings, f"--times 1,2,3 {flags}") == stated(f"--times 1,2,3 {same_as}")


def test_a_file_on_the_command_line_wins_over_times_and_is_relative_to_the_shell():
    assert instance("times = [1, 2]\na = 0\ntime-column = 3", "week/jobs.csv")["p"] == [40, 60, 20]


def test_a_switch_can_be_turned_either_way():
    settings = 'times = [1, 400]\na = 0\nbackend = "h2"\njson = true\nquiet = true\nno-check = true'
    _, out, err = run_with(settings)
    assert (list(json.loads(out)["checks"]), err) == (["verify"], "")
    _, out, err = run_with(settings, "solve --no-json --no-quiet")
    assert out.startswith("Makespan")
    assert "week/s.toml: sets times, a, backend, check\n" in err
    assert len(json.loads(run_with(settings, "solve --check")[1])["checks"]) > 1


def test_a_repeated_flag_is_replaced_whole():
    instance('times = [1, 2]\na = 0\nout = ["a.csv", "b.csv"]', "--out c.csv")
    assert [str(path) for path in Path().rglob("?.csv")] == ["c.csv"]


@pytest.mark.parametrize(
    ("settings", "flags"),
    [
        ("time-column = 2", "--column time=3"),
        ("column = { time = 2, name = 1 }", "--time-column 3"),
        ("column = { time = 2 }", "--column Time=3"),
        ("column = { start = 1, end = 2 }", "--time-column 3"),
        ("start-column = 1\nend-column = 2", "--column time=3"),
        ("time-column = 3", "--start-column none"),
        ("column = { time = 3 }", "--column name=1"),
        ("column = { time = 2 }", "--times 40,60,20"),
    ],
)
def test_a_column_on_the_command_line_wins_however_each_is_stated(settings, flags):
    assert instance(f'file = "jobs.csv"\na = 0\n{settings}', flags)["p"] == [40, 60, 20]


def test_a_table_names_the_teams_columns():
    Path("week/team.csv").write_text("who,mult,level\nAla,2,1\nOla,3,5\n")
    settings = "times = [1, 2]\na = 0\nmachines = 'team.csv'\n"
    settings += "[team-column]\nname = 'who'\nspeed = 'level'\nexperience = 'level'"
    team = instance(settings, "-b lpt --team-column speed=mult")["machines"]
    assert [(each["speed"], each["experience"]) for each in team] == [(2, 1), (3, 5)]


def test_pairs_are_merged_key_by_key():
    settings = 'option = ["x=1", "y=2"]\n[solve.option]\ny = true\nz = 4'
    assert values(settings, option=["z=5"]) == {"option": ["x=1", "y=true", "z=5"]}
    code, _, err = run_with(f"{QUICK}times = [1, 2]\na = 0\noption.x = 1", "solve --option y=2")
    assert code == 2
    assert "'x'" in err


@pytest.mark.parametrize(
    ("command", "line", "expected"),
    [
        ("solve", 'machines = "team.csv"', {"machines": "week/team.csv"}),
        ("solve", 'machines = "/data/team.csv"', {"machines": "/data/team.csv"}),
        ("solve", "machines = 5", {"machines": "5"}),
        ("solve", 'machines = "5"', {"machines": "5"}),
        ("solve", 'machines = "from-file"', {"machines": "from-file"}),
        ("solve", 'file = "-"', {"file": "-"}),
        ("solve", 'file = "5"', {"file": "week/5"}),
        ("solve", 'sheet = "jobs.csv"', {"sheet": "jobs.csv"}),
        ("solve", 'initial = "../old.json"', {"initial": "week/../old.json"}),
        ("solve", 'plot = "~/a.png"', {"plot": str(Path.home() / "a.png")}),
        ("verify", 'file = "a.csv"', {"jobs": "week/a.csv"}),
        ("verify", 'file = "a.csv"\njobs = "b.csv"', {"jobs": "week/b.csv"}),
        ("compare", 'file = "a.csv"', {"files": ["week/a.csv"]}),
        ("compare", 'out = "runs.jsonl"', {"out": "week/runs.jsonl"}),
    ],
)
def test_only_paths_are_relative_to_the_settings(command, line, expected):
    assert values(line, command) == expected


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_of_every_command_has_a_key_and_takes_a_value(command):
    samples = {bool: True, int: 3, float: 0.5, str: "x", Path: "x"}
    flags = load(command).flags
    assert len(flags) == len(load(command).params) - 1
    for flag in flags:
        sample = samples.get(flag.kind) or next(iter(flag.kind)).value
        assert list(values(to_toml({flag.keys[0]: sample}, command), command)) == [flag.name]


def test_a_required_flag_may_come_from_the_file():
    assert (
        run_with("[generate]\nn = 3\nfamily = 'thesis'", "generate")[1] == run("generate -n 3")[1]
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("time-colum = 2", "unknown key 'time-colum'; the nearest is 'time-column'"),
        ("dedline = 2", "the nearest is 'deadline'"),
        ("[fit]\nworker = 2", "'worker' in [fit]; the nearest is 'worker-column'"),
        ("[slove]\nseed = 2", "unknown table 'slove'; the nearest is 'solve'"),
        ("[solve]\ndeadline = 2", "deadline stands in [solve], but is a flag of staff"),
        ("[solve]\n[Solve]\nseed = 2", "unknown table 'Solve'; the nearest is 'solve'"),
        pytest.param("seed = 0x" + "f" * 5000, "must be smaller", id="huge"),
        ("solve = true", "put its keys below a line [solve]"),
        ("config = 'other.toml'", "cannot bring another"),
        ("time-limit = 1\ntime_limit = 2", "time-limit and time_limit are one flag"),
        ("seed = 1.5", "seed is 1.5, but must be a whole number"),
        ("seed = true", "seed is true, but must be a whole number"),
        ("[solve]\ngap = 'small'", "gap in [solve] is 'small', but must be a number"),
        ("[solve]\na = false", "a in [solve] is false, but must be a number, or text"),
        ("json = 'yes'", "json is 'yes', but must be true or false"),
        ("a = [1]", "a is a list"),
        ("file = 5", "file is 5, but must be a path"),
        ("machines = {n = 5}", "machines is a table"),
        ("curve = 'steep'", "curve is 'steep', but must be one of power"),
        ("seed = 1\nlearning-rate = 80%", "in: learning-rate = 80%; text needs quotes"),
        ("file = “jobs.csv”\n", "use straight quotes"),
        ("--seed 3\n", "write each line as key = value"),
        ("out = 'a.csv'\nout = 'b.csv'\n", "a repeated flag as a list"),
        ('file = "C:\\Users\\jobs.csv"\n', "in single quotes"),
        ('file = "C:\\temp\\new.csv"', "in single quotes"),
        pytest.param("a = " + "[" * 5000, "nested too deeply", id="deep"),
    ],
)
def test_a_fault_names_the_file_and_the_key(settings, message):
    code, out, err = run_with(settings)
    assert (code, out) == (2, "")
    assert err.startswith("error: week/s.toml: ")
    assert message in err


def test_a_later_fault_says_where_its_flag_came_from():
    code, _, err = run_with("times = [1, 2]\nlearning-rate = 80")
    assert code == 2
    assert err.endswith("(week/s.toml sets learning-rate)\n")


def test_a_missing_file_is_named_but_does_not_hinder_help():
    assert run("solve --config no.toml")[2].startswith("error: no.toml: cannot read it")
    assert run("solve --config no.toml --help")[0] == 0


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_notepad_is_read(encoding):
    Path("week/Aufträge.csv").write_text("time\n4\n9\n")
    settings = f"{QUICK}file = 'Aufträge.csv'\na = 0\n".replace("\n", "\r\n")
    assert json.loads(run_with(settings, encoding=encoding)[1])["instance"]["p"] == [4, 9]


@pytest.mark.parametrize(
    ("settings", "command"),
    [
        ("n = 3\nout = 's.toml'", "generate"),
        ("n = 3", "generate --out week/../week/s.toml"),
        ("times = [1, 2]\na = 0", "solve --out a.csv --out link.json"),
    ],
)
def test_the_settings_file_is_never_overwritten(settings, command):
    Path("link.json").symlink_to("week/s.toml")
    code, _, err = run_with(settings, command)
    assert (code, Path("week/s.toml").read_text()) == (2, settings)
    assert "is the settings file" in err


@given(st.text(), st.dictionaries(st.text(), st.text()), st.floats(allow_nan=False))
def test_written_settings_read_back_and_are_safe_to_print(text, pairs, number):
    flags = {"--time-column": text, "team_column": pairs, "-a": number, "--sheet": None}
    written = to_toml(flags | {"--json": True, "out": [Path("a.csv")]}, "solve")
    expected = {"time-column": text, "team-column": pairs, "a": number}
    assert tomllib.loads(written) == {"solve": expected | {"json": True, "out": ["a.csv"]}}
    assert written.replace("\n", "").isprintable()
