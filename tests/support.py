"""Shortcuts for the tests of reading, saving and the command line."""

import io
import json
import shlex
import subprocess
import sys
import warnings
from contextlib import redirect_stderr, redirect_stdout

from psle_opt import read, solve
from psle_opt.cli import main
from tests.cases import DATA

FIXTURE = DATA / "result-format-1.json"
ODD_NAMES = {"$x$": 1, "<b>": 2, "[red]": 3, "\x1b[2J": 4}


def quick(p, a, **options):
    """A result in no time, optimal or not."""
    return solve(p, a, "h2", check=False, **options)


def run(command):
    """A command's exit code, output and messages."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        return main(shlex.split(command)), out.getvalue(), err.getvalue()


def run_python(code, cwd=None):
    """The finished process that ran this code without an error."""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return done


def read_text(text, saved_as="utf-8", **options):
    return read(io.BytesIO(text.encode(saved_as)), **options)


def read_quietly(text, saved_as="utf-8", **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return read_text(text, saved_as, **options)


def edited(folder, edit):
    """The path of a copy of FIXTURE whose data went through ``edit``."""
    data = json.loads(FIXTURE.read_text(encoding="utf-8"))
    edit(data)
    path = folder / "edited.json"
    path.write_text(json.dumps(data))
    return path


def outcome(algorithm):
    """What an algorithm returns once it has had all its turns."""
    try:
        while True:
            next(algorithm)
    except StopIteration as end:
        return end.value
