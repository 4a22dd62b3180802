from xml.etree import ElementTree

import pytest
from matplotlib.colors import to_hex
from matplotlib.dates import num2date
from matplotlib.figure import Figure

from psle_opt import InputError, Job
from psle_opt.display.gantt import plot_gantt, save_gantt
from psle_opt.results.colors import GREY, PALETTE, RED
from tests.results.plans import (
    dated_orders,
    long_order_book,
    order_book,
    renamed_orders,
    result_of,
    trio,
)
from tests.support import run


def drawn(result, **options):
    return plot_gantt(result, Figure((10, 5)).subplots(), **options)


def fills(ax):
    return [PALETTE.index(to_hex(color)) for color in ax.collections[0].get_facecolors()]


def spans(ax, color):
    (found,) = (c for c in ax.collections if [*map(to_hex, c.get_facecolors())] == [color])
    return [tuple(path.get_extents().intervalx) for path in found.get_paths()]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_setups_waiting_due_times_and_late_pieces_each_have_a_shape():
    result = order_book()
    ax, pieces = drawn(result), result.schedule.pieces
    assert spans(ax, GREY) == [(q.start, q.start + q.setup) for q in pieces if q.setup]
    assert spans(ax, RED) == [(pieces[5].start, pieces[5].end)]
    (waits,) = (each.get_segments() for each in ax.collections if hasattr(each, "get_segments"))
    assert [tuple(line[:, 0]) for line in waits] == [(pieces[1].end, 480), (0, 120)]
    marks = {
        line.get_mfc(): sorted(line.get_xdata()) for line in ax.lines if line.get_marker() == "v"
    }
    assert marks == {RED: [300], "white": [700, 700, 700, 1100, 1200]}
    assert "1 job due outside" in ax.get_xlabel()
    assert {"+664", "C1\n100 units"} < {text.get_text() for text in ax.texts}


@pytest.mark.filterwarnings("ignore:the jobs have due times")
def test_the_bound_is_a_line_only_for_the_makespan():
    ax = drawn(order_book())
    assert (
        ax.get_legend().get_title().get_text()
        == "late jobs: 1 of 6; tardiness 664 (lower bound 597)"
    )
    assert not any("bound" in label for label in legend(ax))
    assert "lower bound 1,076" in legend(drawn(order_book(objective="makespan")))


def test_colours_are_by_family_unless_by_job():
    ax = drawn(order_book())
    assert fills(ax) == [0, 0, 1, 1, 0, 2, 3, 0]
    assert legend(ax)[:4] == ["shirt", "jacket", "trousers", "no family"]
    assert fills(drawn(order_book(), color_by="job")) == [0, 2, 1, 4, 0, 3, 5, 0]
    assert fills(drawn(trio(), color_by="job")) == [2, 0, 3, 4]


@pytest.mark.parametrize(("value", "error"), [("product", "family, job"), ("family", "no job has")])
def test_a_colouring_that_cannot_be_made_is_refused(value, error):
    with pytest.raises(InputError, match=error):
        drawn(trio(), color_by=value)


@pytest.mark.parametrize("flag", ["--color-by", "--colour-by"])
def test_the_flag_colours_the_chart_and_the_page(tmp_path, flag):
    order_book().save(tmp_path / "book.json")
    chart, page = tmp_path / "g.svg", tmp_path / "g.html"
    command = f"solve {tmp_path}/book.json -b edd --no-check --plot {chart} --out {page}"
    assert run(f"{command} {flag} job")[0] == 0
    assert PALETTE[5] in chart.read_text()
    assert "<option selected>job" in page.read_text("utf-8")


def test_ten_thousand_pieces_are_all_drawn_with_few_artists():
    result = long_order_book(5000, 8)
    ax = drawn(result)
    assert len(fills(ax)) == 10_000
    assert len(spans(ax, RED)) == result.schedule.late.sum() > 0
    assert len(ax.get_children()) < 30
    assert "due times are left out" in ax.get_xlabel()


def test_a_negative_due_time_and_an_empty_machine_are_drawn():
    ax = drawn(result_of([Job(3, due=-5)], 0, [[], [0]]))
    assert (spans(ax, RED), ax.get_xlim()[0]) == ([(0, 3)], pytest.approx(-0.03))


def test_families_stay_text_in_an_svg(tmp_path):
    families = ["$x^$", "<b>&", "_hidden"]
    save_gantt(renamed_orders("abcdef", "xyz", families), tmp_path / "g.svg")
    assert set(families) < set(ElementTree.parse(tmp_path / "g.svg").getroot().itertext())


def test_with_a_calendar_the_axis_has_dates_and_time_off_is_shaded():
    def days_and_hours(places):
        return [num2date(x).strftime("%a %H") for x in places]

    ax = drawn(dated_orders())
    (off,) = (each for each in ax.collections if each.get_label() == "time off")
    assert [days_and_hours(path.get_extents().intervalx) for path in off.get_paths()] == [
        *(["Thu 14", "Fri 06"], ["Fri 14", "Mon 06"], ["Mon 14", "Tue 06"], ["Tue 14", "Wed 06"])
    ]
    assert [days_and_hours(span) for span in spans(ax, RED)] == [["Thu 06", "Mon 10"]]
    marks = {
        line.get_mfc(): days_and_hours(line.get_xdata())
        for line in ax.lines
        if line.get_marker() == "v"
    }
    assert marks == {RED: ["Mon 00"], "white": ["Wed 00"]}
    assert "Mon\n11 Jan" in [label.get_text() for label in ax.get_xticklabels()]
    assert "all done Tue 12 Jan 2027 08:00" in legend(ax)
