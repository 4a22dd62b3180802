import io
import json
import logging
import math
import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from psle_opt import CrossCheckError, VerificationError, load_result
from psle_opt.cli import COMMANDS
from psle_opt.curves import DeJong, Plateau, Power, Table
from tests.cases import ROOT
from tests.support import quick, run

FIVE = "solve --times 1,2,3,4,5"
QUICK = f"{FIVE} -a -1 --backend h2 --no-check"
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def spawn(command, **options):
    environment = {**os.environ, "PYTHONPATH": str(ROOT), **options.pop("env", {})}
    return subprocess.Popen(
        [sys.executable, "-m", "psle_opt", *shlex.split(command)],
        env=environment,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
    )


def test_the_thesis_example_is_proven_and_checked():
    code, out, err = run(f"{FIVE} -a -1")
    assert code == 0
    assert "3.292 (exactly 79/24)" in out
    assert "optimal" in out
    assert "enum" in out
    assert "hint" not in err


def test_json_stands_alone_and_equals_the_saved_file():
    Path("jobs.txt").write_text("p p_cmax 3 4\n3 4 5 0\n")
    code, out, err = run("solve jobs.txt -a -0.322 --json --out plan.json --no-check")
    assert code == 0
    assert json.loads(out) == load_result("plan.json").to_dict()
    assert json.loads(out)["checks"].keys() == {"verify"}
    assert "warning: jobs.txt: the file names 4 machines, but two are used" in err


@pytest.mark.parametrize(
    ("flags", "curve", "min_part"),
    [
        ("-a -0.322", Power(-0.322), None),
        ("-a -0,322 --min-part 0,5", Power(-0.322), 0.5),
        ("--learning-rate 80% --min-part inf", Power.from_rate(0.8), math.inf),
        ("--learning-rate 0.5 --curve DeJong --floor 0.3", DeJong(-1, 0.3), None),
        ("-a -1 --curve plateau --floor 0.3", Plateau(-1, 0.3), None),
        ("--weights 1,0.8,0.7", Table([1, 0.8, 0.7]), None),
    ],
)
def test_flags_state_the_curve_and_the_rule(flags, curve, min_part):
    assert run(f"{FIVE} {flags} --backend h1 --no-check --out plan.json")[0] == 0
    instance = load_result("plan.json").instance
    assert (instance.curve, instance.min_part) == (curve, min_part)


@pytest.mark.parametrize(
    ("flags", "a", "min_part"), [("", -1, 0.5), ("-a -2 --min-part none", -2, None)]
)
def test_flags_override_what_standard_input_stores(monkeypatch, flags, a, min_part):
    content = b'{"p": [1, 2], "a": -1, "min_part": 0.5}'
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    instance = json.loads(run(f"solve - --backend h1 --no-check --json {flags}")[1])["instance"]
    assert (instance["p"], instance["a"], instance["min_part"]) == ([1, 2], a, min_part)


def test_settings_reach_the_solver_and_the_time_limit_is_a_minute(monkeypatch):
    def solve(p, a, backend, **settings):
        calls.append(settings)
        return quick(p, a)

    calls = []
    monkeypatch.setattr("psle_opt.cli.solve.solve", solve)
    run(f"{QUICK} --gap 0.1 --threads 1 --seed 7 --option split=longest")
    wanted = {"time_limit": 60, "gap": 0.1, "threads": 1, "seed": 7, "check": False}
    assert calls[0].items() >= wanted.items()
    assert calls[0]["options"] == {"split": "longest"}


@pytest.mark.parametrize("plan", ["best.json", "best.csv"])
def test_a_saved_plan_is_a_start(plan):
    run(f"{FIVE} -a -1 --no-check --out {plan}")
    weak = f"{FIVE} -a -1 --backend h1 --no-check"
    assert "79/24" not in run(weak)[1]
    assert "79/24" in run(f"{weak} --initial {plan}")[1]


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        ("--times 1,1,1,9 -a -1", "'J4' is a dominant job"),
        (f"{shlex.quote(str(ROOT / 'examples/jobs.csv'))} -a -0.322", "only 0.29% of that job"),
    ],
)
def test_a_poor_plan_under_the_thesis_rule_gets_one_hint(problem, reason):
    (hint,) = [line for line in run(f"solve {problem}")[2].splitlines() if "hint" in line]
    assert reason in hint
    assert "--min-part" in hint
    assert "hint" not in run(f"solve {problem} --min-part 1")[2]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve -a -1", "give a FILE"),
        ("solve absent.csv -a -1", "absent.csv: cannot read"),
        (f"{QUICK} jobs.csv", "not both"),
        (FIVE, "--learning-rate 80%"),
        (f"{FIVE} -a 0.8", "a = -0.322"),
        (f"{FIVE} -a steep", "-a is 'steep'"),
        (f"{FIVE} --learning-rate 80", "80% or 0.8"),
        (f"{FIVE} --weights 1,2", "never rises"),
        (f"{QUICK} --learning-rate 80%", "only one of"),
        (f"{QUICK} --floor 0.5", "needs --curve"),
        (f"{QUICK} --curve dejong", "needs --floor"),
        (f"{QUICK} --min-part 0", "must be positive"),
        (f"{QUICK} --time-limit nan", "NaN"),
        (f"{QUICK} --backend magic", "unknown backend"),
        (f"{QUICK} --option split", "KEY=VALUE"),
        (f"{QUICK} --option depth=3", "unknown option"),
        (f"{FIVE} -a -1 --backend milp --option solver=magic", "unknown PuLP solver"),
        (f"{QUICK} --colour", "No such option"),
        ("solve --times 1,x,3 -a -1", "item 2 is 'x'"),
        ("solve --times 1,-2 -a -1", "item 2 is '-2'"),
        ("solve --times '' -a -1", "no jobs"),
    ],
)
def test_bad_input_exits_2_with_its_cause(command, message):
    code, out, err = run(command)
    assert (code, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out absent/plan.csv", "cannot write"),
        ("--plot .", "folder"),
        ("--out plan.docx", ".csv, .json, .xlsx or .html"),
        ("--plot gantt.gif", ".png, .svg or .pdf"),
        ("--plot gantt.png", "pip install"),
        ("--out ./jobs.csv", "never overwritten"),
        ("--out link.csv", "never overwritten"),
    ],
)
def test_an_output_that_would_fail_is_found_before_solving(monkeypatch, flags, message):
    Path("jobs.csv").write_text("job,time\na,1\n")
    os.link("jobs.csv", "link.csv")
    monkeypatch.setattr("psle_opt.cli.solve.solve", lambda *_, **__: pytest.fail("it solved"))
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    code, _, err = run(f"solve jobs.csv -a -1 {flags}")
    assert code == 2
    assert message in err
    assert sorted(os.listdir()) == ["jobs.csv", "link.csv"]


def test_a_plot_is_drawn():
    assert run(f"{QUICK} --plot gantt.svg")[0] == 0
    assert "lower bound" in Path("gantt.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "error",
    [VerificationError(["overlap"]), CrossCheckError("overlap", quick([1], 0), quick([1], 0))],
)
def test_notices_are_shown_and_a_failed_check_exits_1(monkeypatch, error):
    def solve(*_, **__):
        logging.getLogger("psle_opt").info("compiling")
        raise error

    monkeypatch.setattr("psle_opt.cli.solve.solve", solve)
    assert run(QUICK) == (1, "", f"compiling\nerror: {error}\n")


@pytest.mark.parametrize("command", ["--version", *(f"{name} --help" for name in COMMANDS)])
def test_help_and_version_work(command):
    code, out, _ = run(command)
    assert code == 0
    assert "psle-opt" in out


def test_help_loads_no_heavy_library():
    _, imports = spawn("--help", env={"PYTHONPROFILEIMPORTTIME": "1"}).communicate()
    loaded = {line.split("|")[-1].strip() for line in imports.decode().splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "ortools", "highspy", "pulp", "matplotlib", "dask", "pandas"}


def test_an_ascii_terminal_gets_the_whole_plan():
    command = "solve - -a -1 --backend h2 --no-check"
    process = spawn(command, stdin=subprocess.PIPE, env={"PYTHONIOENCODING": "ascii"})
    out, _ = process.communicate("job,time\nżuk,1\nb,2\n".encode())
    assert process.returncode == 0
    assert b"\\u017cuk" in out
    assert b"M1 |#" in out


@posix
def test_a_closed_pipe_loses_no_file(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    process = spawn(f"{QUICK} --out plan.json", stdout=writer, cwd=tmp_path)
    os.close(writer)
    assert b"Error" not in process.communicate()[1]
    assert process.returncode == 0
    assert load_result(tmp_path / "plan.json").instance.n == 5


@posix
def test_ctrl_c_prints_and_saves_the_best_plan_and_exits_130(tmp_path):
    import pty

    times = ",".join(map(str, np.random.default_rng(0).integers(1, 10**6, 30)))
    screen, terminal = pty.openpty()
    command = f"solve --times {times} -a -0.1 --backend enum --out plan.json"
    process = spawn(command, stderr=terminal, cwd=tmp_path, preexec_fn=default_ctrl_c)
    os.close(terminal)
    shown = b""
    while b"enum: best" not in shown:  # the live line shows that the solve has begun
        shown += os.read(screen, 1000)
    process.send_signal(signal.SIGINT)
    out, _ = process.communicate(timeout=30)
    os.close(screen)
    assert process.returncode == 130
    assert b"Machine 2" in out
    assert load_result(tmp_path / "plan.json").status == "feasible"


def default_ctrl_c():
    """A background job inherits an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
