"""The package as it is imported and documented."""

import doctest
import re
import shlex
import shutil

import pytest

import psle_opt
from psle_opt.cli import main
from tests.cases import ROOT
from tests.support import run_python

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
HEAVY = {"numba", "ortools", "highspy", "pulp", "matplotlib", "dask", "pandas"}
HEAVY |= {"plotly", "xlsxwriter"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def test_importing_and_help_load_no_solver_library():
    code = "import sys, psle_opt.cli; psle_opt.cli.main(['--help']); print(*sys.modules)"
    assert not HEAVY & set(run_python(code).stdout.splitlines()[-1].split())


def test_kernels_compile_where_no_cache_can_be_written():
    # Numba raises this way when neither the package nor the home folder is writable.
    code = """
import logging, numba.core.caching, psle_opt
def refuse(*_):
    raise RuntimeError("cannot cache function: no locator available")
numba.core.caching.CacheImpl.__init__ = refuse
logging.basicConfig(level=logging.INFO)
print(psle_opt.solve([1, 2, 3, 4, 5], -1, "enum", check=False).schedule.exact_makespan())
"""
    done = run_python(code)
    assert done.stdout == "79/24\n"
    assert done.stderr.count("compiling") == 1


def test_the_docstring_examples_hold():
    outcome = doctest.testmod(psle_opt.solving.api)
    assert outcome.attempted > outcome.failed == 0


@pytest.mark.usefixtures("beside_the_examples")
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_examples_run(page):
    namespace = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)
    assert len(namespace) > 2


@pytest.mark.usefixtures("beside_the_examples")
@pytest.mark.parametrize("name", ["README.md", "docs/getting-started.md"])
def test_the_first_commands_run(name):
    commands = re.findall(r"psle-opt (.*)", "".join(blocks(ROOT / name, "console")))
    assert {main(shlex.split(command)) for command in commands} == {0}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_is_in_the_api_page():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in psle_opt.__all__ if f"`{name}" not in text] == []
