import sys
from functools import partial
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

from psle_opt import InputError, MissingExtraError, load_result
from psle_opt.display.figures import save_picture
from psle_opt.display.gantt import plot_gantt
from tests.support import FIXTURE, ODD_NAMES, quick


def bars(ax):
    boxes = [path.get_extents() for each in ax.collections for path in each.get_paths()]
    return sorted((2 - round((box.y0 + box.y1) / 2), box.x0, box.x1) for box in boxes)


def test_each_piece_is_a_bar_in_its_lane_and_the_marks_are_labelled():
    result, ax = load_result(FIXTURE), Figure().subplots()
    assert plot_gantt(result, ax) is ax
    assert bars(ax) == [pytest.approx((q.machine, q.start, q.end)) for q in result.schedule.pieces]
    labels = [text.get_text() for text in [*ax.get_legend().get_texts(), *ax.texts]]
    assert {"makespan 3.2916667", "lower bound 3.2916667"} < set(labels)
    assert {"head of żółć: 0.125", "tail of żółć: 3.875"} < set(labels)


def test_thousands_of_jobs_are_drawn_as_a_few_bars_that_cover_all_the_work():
    schedule = quick([1 + job % 97 for job in range(5000)], -0.322).schedule
    drawn = bars(plot_gantt(schedule, Figure().subplots()))
    assert len(drawn) < 60
    work = (schedule.columns.end - schedule.columns.start).sum()
    assert sum(end - start for _, start, end in drawn) == pytest.approx(work)


@pytest.mark.parametrize(("name", "start"), [("g.png", b"\x89PNG"), ("g.PDF", b"%PDF")])
def test_the_suffix_chooses_the_kind_of_picture(tmp_path, name, start):
    save_picture(partial(plot_gantt, quick([3], -1)), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_names_stay_text_in_an_svg(tmp_path):
    save_picture(partial(plot_gantt, quick({**ODD_NAMES, "$\\x$": 2}, 0)), tmp_path / "g.svg")
    texts = {node.text for node in ElementTree.parse(tmp_path / "g.svg").iterfind(".//{*}text")}
    assert {"$x$", "<b>", "[red]", "\\x1b[2J", "$\\x$"} < texts


def test_what_is_no_schedule_is_refused():
    with pytest.raises(InputError, match="Schedule or a Result"):
        plot_gantt([1, 2])


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(MissingExtraError, match="pip install"):
        plot_gantt(quick([3], -1))
