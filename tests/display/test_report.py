import math
import re

import pytest
from rich.cells import cell_len

from psle_opt import load_result, solve
from psle_opt.constraints import limit_jobs, only_on
from psle_opt.display.report import ASCII, gantt_bar, report
from psle_opt.results.summary import summary
from psle_opt.results.wording import figure
from tests.results.plans import JOBS, TEAM, chain, renamed, result_of, trio
from tests.support import FIXTURE, ODD_NAMES, quick


def test_the_report_has_the_fraction_the_split_and_both_machines():
    text = report(load_result(FIXTURE))
    assert "3.292 (exactly 79/24)" in text
    assert "żółć: 0.125 first on M2, 3.875 last on M1 (x = 96.9%)" in text
    first, second = text.split("Machine 1")[1].split("Machine 2")
    assert "żółć (tail)" in first
    assert "żółć (head)" in second


@pytest.mark.parametrize(
    ("value", "text"), [(7922.123517819235, "7922.1235"), (1234567890.4, "1234567890"), (2.0, "2")]
)
def test_figures_have_eight_digits_and_no_needless_exponent(value, text):
    assert figure(value) == text


def test_the_bar_is_to_scale_and_shows_a_thin_head():
    assert gantt_bar(load_result(FIXTURE).schedule, 25, ASCII).splitlines()[:2] == [
        "M1 |######======////////|",
        "M2 |/=========##########|",
    ]


def test_the_bar_shows_idle_time():
    bar = gantt_bar(quick([1, 4], 0, min_part=math.inf).schedule, 25, ASCII)
    assert {line[3:] for line in bar.splitlines()[:2]} == {f"|{'#' * n:20}|" for n in (5, 20)}


def test_an_empty_machine_is_reported():
    assert "no jobs" in report(quick([3], -1))


def test_long_tables_are_shortened_unless_asked():
    result = solve([1] * 500, 0, "h2", min_part=math.inf, check=False)
    assert report(result).count("(234 more)") == result._repr_html_().count("(234 more)") == 2
    assert len(report(result, shorten=False).splitlines()) > 500


def test_names_stay_text_in_the_terminal_and_the_notebook():
    result = quick(ODD_NAMES, -1)
    text, html = report(result), result._repr_html_()
    assert all(name in text for name in ("$x$", "<b>", "[red]", "\\x1b[2J"))
    assert "\x1b" not in text + html
    assert "&lt;b&gt;" in html
    assert "<b>" not in html


def test_a_team_has_its_names_paces_and_every_split():
    result = trio()
    text, html = report(result, marks=ASCII), result._repr_html_()
    assert "Machine 1: Line A (experience 4)" in text
    assert "Machine 3: Trainee (speed 0.8, 70% learning rate)" in text
    assert "Split jobs   2: Gearbox, Frame" in text
    for split, row in zip(result.schedule.splits, ("Gearbox", "Frame"), strict=True):
        giver, taker = (TEAM[i - 1].name for i in (split.head_machine, split.tail_machine))
        cells = [row, f"{split.head:.0f}", giver, f"{split.tail:.0f}", taker]
        assert re.search(" +".join(cells), text)
        assert "</td><td>".join(cells) in html
    middle = text.split("Machine 2")[1].split("Machine 3")[0]
    assert re.findall(r"\w+ \((?:head|tail)\)", middle) == ["Gearbox (head)", "Frame (tail)"]
    assert re.search(r"^Line B  \|/+[#=]+ */+ *\|$", text, re.M)


def test_lanes_line_up_whatever_the_letters_of_the_names():
    bar = gantt_bar(renamed(JOBS, ["組立ライン", "x" * 99, "B"]).schedule, 60)
    assert {cell_len(line) for line in bar.splitlines()} == {60}


@pytest.mark.parametrize(
    ("machines", "min_part", "is_said"),
    [(3, None, True), (3, math.inf, True), (3, 5, False), (2, None, False), (1, None, False)],
)
def test_a_team_is_told_when_splits_are_off(machines, min_part, is_said):
    lanes = [[0], *[[]] * (machines - 1)]
    text = report(result_of([4], 0, lanes, min_part=min_part))
    assert ("splits are off; --min-part" in text) == is_said


def test_the_summary_lists_the_first_constraints_and_counts_the_rest():
    rules = [only_on("Pump", "Line A"), *(limit_jobs(1, count) for count in range(3, 9))]
    facts = summary(trio(constraints=rules))["Constraints"].splitlines()
    assert (facts[0], facts[-1]) == ("'Pump' runs only on 'Line A'", "and 2 more")
    assert "Constraints" not in summary(trio())


def test_the_summary_says_how_evenly_a_team_ends():
    facts = summary(result_of([4, 9, 6], 0, [[0], [], [1], [2]]))
    assert facts["Machines"] == "end from 4 (M1) to 9 (M3); 1 with no jobs"


def test_twenty_machines_are_all_shown():
    text = report(chain(60, 20))
    assert len(re.findall(r"^M\d+ +\|", text, re.M)) == text.count("\nMachine ") == 20
    assert text.count("(head)") == text.count("(tail)") == 19
    assert "--all" not in text


def test_a_large_team_is_shortened_unless_asked():
    result = chain(2000, 500)
    text, whole = report(result), report(result, shorten=False)
    assert max(text.count("\n"), result._repr_html_().count("<tr>")) < 250
    assert all(part in text for part in ("(480 more machines)", "(479 more)", "M500 |", "--all"))
    assert whole.count("\nMachine ") == 500
    assert whole.count("(tail)") == 499


def test_machines_names_stay_text_in_the_terminal_and_the_notebook():
    result = renamed(JOBS, ["<b>", "\x1b[2J", "a\nb"])
    text, html = report(result), result._repr_html_()
    assert "Machine 3: a\\nb" in text
    assert "\x1b" not in text + html
    assert "<td>&lt;b&gt;</td>" in html
    assert "<b>" not in html
