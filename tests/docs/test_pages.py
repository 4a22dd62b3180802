"""The pages' examples run, and their commands print what the pages show.

A page's Python blocks and its ``$ psle-opt`` commands run in order, in a folder that holds a copy
of examples/. A TOML block that starts with its file's name is saved there. A page may show a
command's standard output alone, or with its messages. A line of "..." stands for any lines.
"""

import io
import re
import shlex
import shutil
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import openpyxl
import pytest

import psle_opt
from psle_opt.cli import main
from tests.cases import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
COMPILING = "compiling the solver; only the first run waits for this\n"


def blocks(page):
    """Each fenced block's language and text."""
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def steps(page):
    """What a reader would run or save, each as its kind and its parts."""
    for language, text in blocks(page):
        if language == "python":
            yield "python", text
        elif language == "toml" and (name := re.match(r"# (\S+\.toml)\n", text)):
            yield "file", name[1], text
        elif language == "console":
            text = re.sub(r"\\\n *", "", text)
            for command, shown in re.findall(r"^\$ psle-opt (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                yield "command", command, shown


class Output(io.StringIO):
    """Standard output in UTF-8, which also appears on a screen, among the messages."""

    encoding = "utf-8"

    def __init__(self, screen):
        super().__init__()
        self.screen = screen

    def write(self, text):
        self.screen.write(text)
        return super().write(text)


def printed(command):
    """What a command that succeeds writes to both streams, and to standard output alone."""
    screen = io.StringIO()
    with redirect_stdout(Output(screen)) as output, redirect_stderr(screen):
        code = main(shlex.split(command))
    assert code == 0, screen.getvalue()
    return screen.getvalue().replace(COMPILING, ""), output.getvalue()


def untimed(text):
    return re.sub(r"(?m)^(Backend .*, )[\d.]+ s$", r"\1... s", text)


def is_shown(text, shown):
    """Whether ``shown`` is the text, apart from timings and the lines that "..." stands for."""
    parts = re.split(r"(?m)^\.\.\.\n", untimed(shown))
    return bool(re.fullmatch(r"(?:.*\n)*".join(map(re.escape, parts)), untimed(text)))


def move_the_caps_to_line_c():
    book = openpyxl.load_workbook("monday.xlsx")
    header, *rows = book["Plan"].rows
    column = {cell.value: index for index, cell in enumerate(header)}
    (row,) = (row for row in rows if row[column["name"]].value == "C-302")
    row[column["machine"]].value = "Line C"
    row[column["position"]].value = 2
    book.save("monday.xlsx")


# What a page tells its reader to do by hand before a command.
BY_HAND = {
    ("getting-started.md", "verify monday.xlsx --retime --out edited.xlsx"): move_the_caps_to_line_c
}


@pytest.fixture(autouse=True)
def _beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.mark.parametrize("page", [p for p in PAGES if any(steps(p))], ids=lambda page: page.name)
def test_the_examples_run_and_print_what_is_shown(page):
    namespace = {"__name__": "__main__"}
    for step in steps(page):
        match step:
            case "python", code:
                exec(compile(code, page.name, "exec"), namespace)
            case "file", name, text:
                Path(name).write_text(text, "utf-8")
            case "command", command, shown:
                if by_hand := BY_HAND.get((page.name, command)):
                    by_hand()
                screen, output = printed(command)
                if shown and not (is_shown(screen, shown) or is_shown(output, shown)):
                    pytest.fail(f"psle-opt {command} now prints:\n{screen}")


def test_the_readme_shows_all_that_its_first_command_prints():
    found = blocks(ROOT / "README.md")
    command = found[0][1].partition("&& psle-opt ")[2]
    shown = next(text for language, text in found if language == "text")
    assert untimed(printed(command)[0]) == untimed(shown)


@pytest.mark.parametrize(
    ("shown", "matches"),
    [
        ("Makespan  7\nStatus  optimal\nBackend  bnb, 9.9 s\n", True),
        ("Makespan  7\n...\n", True),
        ("...\nStatus  optimal\n...\n", True),
        ("Makespan  7\n", False),
        ("Makespan  8\n...\n", False),
        ("...\nBackend  milp, 0.1 s\n", False),
    ],
)
def test_only_timings_and_marked_lines_may_differ(shown, matches):
    assert is_shown("Makespan  7\nStatus  optimal\nBackend  bnb, 0.1 s\n", shown) is matches


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_public_name_is_in_the_api_page():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in psle_opt.__all__ if f"`{name}" not in text] == []


def test_the_citation_names_this_version():
    stated = [
        re.search(r'^version(?::| =) "?([\d.]+)', (ROOT / name).read_text("utf-8"), re.M)[1]
        for name in ("CITATION.cff", "pyproject.toml")
    ]
    assert stated[0] == stated[1]
