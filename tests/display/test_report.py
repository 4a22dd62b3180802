import math

import pytest

from psle_opt import load_result, solve
from psle_opt.display.report import ASCII, gantt_bar, report
from psle_opt.results.summary import figure
from tests.support import FIXTURE, ODD_NAMES, quick


def test_the_report_has_the_fraction_the_split_and_both_machines():
    text = report(load_result(FIXTURE))
    assert "3.2916667 = 79/24" in text
    assert "żółć: 0.125 first on M2, 3.875 last on M1 (x = 0.96875)" in text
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
