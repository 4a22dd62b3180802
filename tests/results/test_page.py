"""The page in a real browser. With PSLE_REQUIRE_BROWSER set, the lack of one is a failure."""

import os
import shutil
from importlib.util import find_spec

import pytest

from psle_opt.results.colors import GREY, PALETTE, RED, SHADE
from tests.results.plans import (
    WEEK,
    chain,
    dated_orders,
    long_order_book,
    order_book,
    renamed,
    renamed_orders,
    trio,
)

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
ODD_JOBS = ["</script><b>x", "<img src=x onerror=alert(1)>", "<!--<script>", "&lt;", "%{x}", "$x$"]
ODD_MACHINES = ["<a href='x'>y</a>", "<br>", "$title"]
BARS = "#chart .barlayer .trace"


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None or find_spec("playwright") is None:
        give_up = pytest.fail if os.environ.get("PSLE_REQUIRE_BROWSER") else pytest.skip
        give_up(f"the page is not tested: that needs playwright, and {BROWSERS[0]} on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's page. The test fails if that logs, asks or fetches anything."""
    page, path, events = (
        browser.new_page(timezone_id="Pacific/Auckland"),
        tmp_path / "plan.html",
        [],
    )
    page.set_viewport_size({"width": 1400, "height": 1100})
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: events.append(what))
    page.on("request", lambda request: events.append(request.url))

    def open_page(result):
        result.save(path)
        page.goto(path.as_uri())
        page.wait_for_selector(f"{BARS} .point")
        return page

    yield open_page
    page.close()
    assert events == [path.as_uri()]


def expect(locator):
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    return expect(locator)


def hover(page, label):
    """The tooltip of the bar with this label."""
    box = page.locator(f"{BARS} text").get_by_text(label, exact=True).first.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=2)
    return page.locator("#chart .hovertext")


def listed(page):
    return page.locator("#pieces tbody td:first-child").all_text_contents()


def test_the_page_draws_and_answers_to_hovering_searching_and_zooming(opened):
    result = trio()
    page = opened(result)
    assert f"{result.makespan:.1f}" in page.inner_text("#summary")
    assert page.locator(".ytick").all_text_contents() == ["Line A", "Line B", "Trainee"]
    assert page.locator(f"{BARS} .point").count() == len(listed(page)) == 8
    assert page.locator("#chart .scatterlayer .js-line").count() == 2
    expect(hover(page, "Pump")).to_contain_text("PumpLine A, position 1")
    expect(hover(page, "Gearbox")).to_contain_text("its head is on Line B")

    page.fill("#search", " FRÁ")
    assert listed(page) == ["Frame (tail)", "Frame (head)"]
    expect(page.locator(f"{BARS} .point")).to_have_count(8 + 2)
    page.fill("#search", "trainee")
    assert listed(page) == ["Frame (head)", "Valve", "Panel"]
    page.fill("#search", "(")
    assert (listed(page), page.inner_text("#found")[:6]) == ([], "No job")

    box = page.locator("#chart .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 10, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 60, box["y"] + 50, steps=3)
    page.mouse.up()
    expect(page.locator(f"{BARS} .point")).to_have_count(3)
    page.click("#reset")
    expect(page.locator(f"{BARS} .point")).to_have_count(8)


def test_names_stay_text(opened):
    page = opened(renamed(ODD_JOBS, ODD_MACHINES))
    assert page.locator(".ytick").all_text_contents() == ODD_MACHINES
    assert set(page.locator(f"{BARS} text").all_text_contents()) == set(ODD_JOBS)
    for name in ODD_JOBS:
        expect(hover(page, name)).to_contain_text(name)
    page.fill("#search", "</script>")
    assert listed(page) == [ODD_JOBS[0]]
    assert ODD_JOBS[0] in page.inner_text("#found")
    assert ODD_JOBS[1] in page.inner_text("#summary")
    assert page.locator("b, img, a[href], a[*|href]").count() == 0


@pytest.mark.slow
def test_ten_thousand_jobs_draw_as_few_bars_and_any_one_can_be_found(opened):
    result = chain(10_000, 40)
    page = opened(result)
    assert page.locator(f"{BARS} .point").count() < 2000
    assert len(listed(page)) == 200
    page.fill("#search", "J777")
    assert listed(page)[0] == "J777"
    page.press("#search", "Enter")
    (piece,) = (q for q in result.schedule.pieces if q.name == "J777")
    expect(hover(page, "J777")).to_contain_text(f"J777M{piece.machine}, position {piece.position}")


def painted(page):
    """By colour, how many boxes the chart has beneath its bars."""
    shapes = page.evaluate("chart.layout.shapes.filter((shape) => shape.fillcolor)")
    assert page.locator("#chart .shapelayer path").count() >= len(shapes)
    return {shape["fillcolor"]: shape["path"].count("M") for shape in shapes}


def test_orders_show_late_pieces_and_can_be_coloured_in_three_ways(opened):
    page = opened(order_book())
    assert "1 of 6: C1 by 664" in page.inner_text("#summary")
    assert "trousers" in page.inner_text("details.late")
    assert painted(page) == {**dict(zip(PALETTE, [4, 2, 1, 1], strict=False)), GREY: 5, RED: 1}
    assert page.locator("#chart .scatterlayer .point").count() == 6
    legend = page.locator(".legendtext").all_text_contents()
    assert {"shirt", "setup", "waiting", "late (underlined)", "due, missed"} < set(legend)
    assert not any("bound" in label for label in legend)
    expect(hover(page, "C1")).to_contain_text("setup 45due 300: late by 664")
    expect(hover(page, "B1")).to_contain_text("waiting 15")

    page.select_option("#color", "job")
    assert [painted(page)[color] for color in PALETTE[:6]] == [3, 1, 1, 1, 1, 1]
    page.select_option("#color", "nothing")
    assert painted(page).keys().isdisjoint(PALETTE)

    page.fill("#search", "jacket")
    assert listed(page) == ["B1", "B2"]
    page.fill("#search", "")
    page.check("#late")
    assert listed(page) == ["C1"]
    assert page.locator("#pieces tr.late td").last.inner_text() == "664"


def test_families_stay_text(opened):
    page = opened(renamed_orders(ODD_JOBS, ODD_MACHINES, ODD_JOBS[:3]))
    legend = page.locator(".legendtext").all_text_contents()
    assert legend[:3] == ODD_JOBS[:3]
    expect(hover(page, ODD_JOBS[3])).to_contain_text(f"family {ODD_JOBS[2]}")
    assert page.locator("b, img, a[href], a[*|href]").count() == 0


@pytest.mark.slow
def test_among_thousands_of_pieces_the_latest_can_be_found(opened):
    result = long_order_book(1500, 4)
    page = opened(result)
    assert page.locator(f"{BARS} .point").count() < 2000
    latest = max(result.schedule.pieces, key=lambda piece: piece.tardiness)
    page.check("#late")
    assert listed(page)[0] == latest.name
    page.locator("#pieces tbody tr").first.click()
    expect(hover(page, latest.name)).to_contain_text("late by")


def test_a_calendar_shows_dates_time_off_late_orders_and_each_days_units(opened):
    page = opened(dated_orders())
    assert page.locator("#summary td").all_text_contents()[:2] == [
        "Tue 12 Jan 2027 08:00",
        "1 of 3: A by 4 h (in working time)",
    ]
    assert "Mon 11 Jan 10:00\tSun 10 Jan\t4 h" in page.inner_text("details.late")
    assert (painted(page)[SHADE], painted(page)[RED]) == (4, 1)
    expect(hover(page, "A")).to_contain_text("Thu 7 Jan 06:00 to Mon 11 Jan 10:00")
    expect(hover(page, "A")).to_contain_text("due Sun 10 Jan: late by 4 h")
    expect(hover(page, "C")).to_contain_text("release Fri 8 Jan")
    # A is due as Sunday ends, which is where the axis starts Monday.
    missed = page.evaluate("chart.data.find((trace) => trace.name === 'due, missed').x")
    ticks = page.evaluate("chart.layout.xaxis")
    assert [ticks["ticktext"][ticks["tickvals"].index(x)] for x in missed] == [
        "00:00<br>Mon 11 Jan"
    ]
    assert "00:00Mon 11 Jan" in page.locator(".xtick").all_text_contents()

    days = page.locator("#daily details").first
    assert days.locator("td:nth-child(3)").all_text_contents() == ["45", "48", "24", "40", "20"]
    assert "--share: 50%" in days.locator("td[style]").last.get_attribute("style")
    page.check("#late")
    assert listed(page) == ["A"]


@pytest.mark.slow
def test_jobs_that_split_have_dates_too(opened):
    page = opened(trio(calendar=WEEK))
    assert "06:30" in page.locator(".xtick").all_text_contents()
    expect(hover(page, "Pump")).to_contain_text("Thu 7 Jan 06:00 to Thu 7 Jan 06:34amount 58 min")
