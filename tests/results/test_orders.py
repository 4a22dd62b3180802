"""What the report, the notebook, the CSV and the workbook show of orders."""

import csv

import openpyxl
import pytest

from psle_opt import Job, Machine
from psle_opt.curves import Fatigue
from psle_opt.display.report import ASCII, gantt_bar, report
from psle_opt.results import tables
from psle_opt.results.summary import summary
from tests.results.plans import long_order_book, order_book, renamed_orders, result_of

ODD_FAMILIES = ["=1+1", "<b>x</b>", "\x1b[2J"]


def by_hand(**options):
    """M1: wait 2, setup 1, A 3 to 7, A 7 to 9. M2: wait 4, B 4 to 10, setup 1, A 11 to 15."""
    jobs = [
        Job(1, name="A", units=10, batch=4, family="x", setup=1, release=2, due=8),
        Job(6, name="B", due=1),
    ]
    team = [Machine(), Machine(ready=4, experience={"x": 5, None: 1200})]
    return result_of(jobs, 0, [[0, (0, 2)], [1, 0]], machines=team, **options)


def test_the_answer_comes_first_and_the_bound_follows_the_objective():
    facts = summary(by_hand())
    assert list(facts)[:5] == ["Makespan", "Late jobs", "Objective", "Status", "Lower bound"]
    assert facts["Late jobs"] == "2 of 2: B by 9, A by 7"
    assert facts["Objective"].startswith("tardiness 12 ")  # 9 + 0.2 * 1 + 0.4 * 7
    assert facts["Makespan"] == "15"
    assert facts["Problem"].startswith("2 jobs (11 units, 4 pieces, 1 family) on 2 machines")


def test_an_order_in_batches_is_summed_up():
    table = tables.order_tables(by_hand().schedule)["Late jobs"]
    assert dict(zip(table.headings, table.rows[1], strict=True)) == {
        **{"job": "A", "family": "x", "units": 10, "batches": 3, "machines": "M1, M2"},
        **{"start": 2, "end": 15, "due": 8, "tardiness": 7, "late units": 6},
    }
    on_time = tables.order_tables(order_book().schedule)["Other orders in batches"]
    assert [row[0] for row in on_time.rows] == ["A1"]


def test_each_piece_has_its_waiting_setup_and_tardiness():
    lists = tables.MachineLists(by_hand().schedule)
    assert lists.fields == (
        "family",
        "units",
        "waiting",
        "setup",
        "start",
        "end",
        "due",
        "tardiness",
    )
    assert lists.rows(range(4)) == [
        (1, "A", "x", 4, 2, 1, 2, 7, 8, 0),
        (2, "A", "x", 2, 0, 0, 7, 9, 8, 1),
        (1, "B", "", 1, 4, 0, 4, 10, 1, 9),
        (2, "A", "x", 4, 0, 1, 10, 15, 8, 7),
    ]


def test_the_bar_tells_setups_waiting_and_late_pieces_apart():
    first, second, legend = gantt_bar(by_hand().schedule, 35, ASCII).splitlines()
    assert first == "M1 |....//########xxxx            |"
    assert second == "M2 |........XXXXXXXXXXXX//xxxxxxxx|"
    assert "/ setup   . waiting   Xx late" in legend
    thin = result_of([Job(1000), Job(0.1, due=1), Job(1000)], 0, [[0, 1, 2]])
    assert gantt_bar(thin.schedule, 40).splitlines()[0].lower().count("x") == 1


def test_only_the_columns_that_the_problem_uses_are_shown():
    text = report(result_of([3, 2], Fatigue(0.2), [[0, 1]]))
    assert "2 jobs on 1 machine, fatigue, 14.9% more time per doubling\n" in text
    assert "position  job  amount  start    end\n" in text
    assert not any(word in text.lower() for word in ("late", "split", "setup", "units"))


def test_a_piece_that_is_late_only_by_rounding_is_on_time():
    result = result_of([Job(0.1), Job(0.2, due=0.3)], 0, [[0, 1]])
    assert result.schedule.tardiness[1] > 0
    assert summary(result)["Late jobs"] == "none"
    assert tables.MachineLists(result.schedule).rows([1])[0][-1] == 0


def test_a_machine_shows_its_ready_time_and_its_experience_by_family():
    assert "Machine 2 (ready at 4, experience 1,200 in no family, 5 in x)" in report(by_hand())
    assert "<td>1,200 in no family, 5 in x</td><td>4</td>" in by_hand()._repr_html_()


def test_long_lists_of_late_jobs_lose_their_middle():
    result = long_order_book(300, 2)
    assert len(report(result).splitlines()) < 120
    assert result._repr_html_().count("<tr>") < 120
    assert len(report(result, shorten=False).splitlines()) > 900


def test_the_csv_has_the_columns_of_orders(tmp_path):
    by_hand().save(tmp_path / "plan.csv")
    *_, last = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    assert list(last.items())[7:] == [
        *(("machine_name", "M2"), ("family", "x"), ("units", "4"), ("release", "2.0")),
        *(("waiting", "0.0"), ("setup", "1.0"), ("due", "8.0"), ("tardiness", "7.0")),
        ("objective", "tardiness"),
    ]


def test_the_workbook_has_the_value_the_orders_and_the_late_pieces(tmp_path):
    by_hand().save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["Summary", "Orders", "Targets", "Plan", "M1", "M2", "Problem"]
    facts = {row[0]: row[1] for row in book["Summary"].values}
    assert (facts["Value"], facts["Makespan"]) == (pytest.approx(12), 15)
    assert list(book["Orders"].values)[4] == ("A", "x", 10, 3, "M1, M2", 2, 15, 8, 7, 6)
    assert [row[-2] for row in book["Plan"].values] == ["tardiness", 0, 1, 9, 7]
    assert [row[-1] for row in book["M1"].values][3:] == ["note", None, "late"]


def test_families_stay_text(tmp_path):
    result = renamed_orders("abcdef", ["Orders", "y", "z"], ODD_FAMILIES)
    assert "\x1b" not in report(result)
    assert "<b>x" not in result._repr_html_()
    result.save(tmp_path / "plan.csv")
    assert '"\'=1+1"' in (tmp_path / "plan.csv").read_text("utf-8-sig")
    result.save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    for sheet in "Orders", "Plan", "Orders (2)":
        assert {c.data_type for row in book[sheet] for c in row if c.value == "=1+1"} == {"s"}
