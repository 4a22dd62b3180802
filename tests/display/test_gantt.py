import sys
from functools import partial
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

from psle_opt import InputError, MissingExtraError, load_result
from psle_opt.display.figures import save_picture
from psle_opt.display.gantt import plot_gantt, save_gantt
from tests.results.plans import JOBS, chain, renamed, result_of, trio
from tests.support import FIXTURE, ODD_NAMES, quick


def bars(ax, machines=2):
    boxes = [path.get_extents() for each in ax.collections for path in each.get_paths()]
    return sorted((machines - round((box.y0 + box.y1) / 2), box.x0, box.x1) for box in boxes)


def test_each_piece_is_a_bar_in_its_lane_and_the_marks_are_labelled():
    result, ax = load_result(FIXTURE), Figure().subplots()
    assert plot_gantt(result, ax) is ax
    assert bars(ax) == [pytest.approx((q.machine, q.start, q.end)) for q in result.schedule.pieces]
    labels = [text.get_text() for text in [*ax.get_legend().get_texts(), *ax.texts]]
    assert {"makespan 3.292", "lower bound 3.292"} < set(labels)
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


def test_a_team_has_a_named_lane_each_and_an_arrow_for_every_split():
    result = trio()
    ax = plot_gantt(result, Figure((10, 4.4)).subplots())
    pieces = result.schedule.pieces
    assert bars(ax, 3) == [pytest.approx((q.machine, q.start, q.end)) for q in pieces]
    lanes = {tick.get_text(): 3 - tick.get_position()[1] for tick in ax.get_yticklabels()}
    assert lanes == {"Line A": 1, "Line B": 2, "Trainee": 3}
    tips = [text.xy for text in ax.texts if hasattr(text, "xy")]
    tails = [(q.machine, (q.start + q.end) / 2) for q in (pieces[1], pieces[4])]
    assert [(3 - round(y), x) for x, y in tips] == tails


def svg_texts(result, path):
    save_gantt(result, path)
    return [node.text for node in ElementTree.parse(path).iterfind(".//{*}text")]


def test_among_twenty_machines_the_margin_says_where_each_head_is(tmp_path):
    texts = set(svg_texts(chain(60, 20), tmp_path / "g.svg"))
    assert {f"M{machine}" for machine in range(1, 21)} < texts
    assert {f"J{41 + i}, from M{i + 1}" for i in range(1, 20)} < texts


def test_a_large_team_has_all_its_work_drawn_and_names_that_do_not_overlap():
    schedule = chain(40_000, 500).schedule
    ax = plot_gantt(schedule, Figure((10, 16)).subplots())
    spans = [path.vertices[:, 0] for each in ax.collections for path in each.get_paths()]
    work = (schedule.columns.end - schedule.columns.start).sum()
    assert len(spans) < 16_000
    assert sum(xs.max() - xs.min() for xs in spans) == pytest.approx(work)
    names = [tick.get_window_extent() for tick in ax.get_yticklabels()]
    assert len(names) > 20
    assert not any(upper.overlaps(lower) for upper, lower in pairwise(names))
    assert "500 machines, of which one in 10 is named" in ax.get_xlabel()


def test_machines_names_stay_text_in_an_svg(tmp_path):
    texts = svg_texts(renamed(JOBS, ["$\\x$", "<b>", "\x1b"]), tmp_path / "g.svg")
    assert {"$\\x$", "<b>", "\\x1b"} < set(texts)


def test_machines_with_no_jobs_or_only_parts_of_one_are_drawn():
    schedule = result_of([8], -1, [[], [], []], [(0, 3, 1)], min_part=2).schedule
    assert [lane for lane, *_ in bars(plot_gantt(schedule, Figure().subplots()), 3)] == [1, 3]
