import math
import sys
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks import scale_design, scale_hard, thesis
from benchmarks.cases import Case, annealed_cases, classic_cases
from benchmarks.measuring import Bench, Measured, mean_excess, proof_cells, slowdown
from benchmarks.report import Report
from psle_opt import Instance, solve
from psle_opt.comparison import Run
from psle_opt.curves import DeJong, Power
from tests.cases import DATA


def measured(problem, status, makespan, bound, seconds):
    run = Run("x", problem, problem, 1, "", None, 10.0, None, status, makespan, bound, seconds)
    return Measured(Case(problem, Instance.of([1], -1)), run)


FAST = [
    measured(name, "optimal", 100, 100, t) for name, t in zip("abc", (1e-3, 4e-3, 9), strict=True)
]
SLOW = [measured("b", "feasible", 110, 99, 10), measured("a", "optimal", 100, 100, 2.5)]


def test_figures_are_taken_over_the_same_instances_and_a_stopped_run_is_marked():
    assert proof_cells(SLOW) == ["10 s", "1 of 2", "5 s", "10 s", "1.0e-01"]
    assert (slowdown(SLOW, FAST), slowdown(SLOW[1:], FAST)) == ("≥ 2,500×", "2,500×")
    assert slowdown(FAST, SLOW) == ""
    assert mean_excess(SLOW, FAST) == "5%"


def test_a_failed_run_counts_as_its_limit_and_the_whole_gap():
    case, run = SLOW[0]
    lost = replace(run, status="overrun", makespan=None, lower_bound=None, runtime=None)
    assert proof_cells([Measured(case, lost)]) == ["10 s", "0 of 1", "10 s", "10 s", "1.0e+00"]


def test_the_two_machine_grid_has_every_family_exponent_and_rule_once():
    grid = scale_design.pair_grid(10, seed=0)
    assert len({(case.family, case.a, scale_design.rule_of(case)) for case in grid}) == 8 * 4 * 3
    assert set(Counter(case.a for case in scale_design.pair_sample(10, 0)).values()) == {6}
    assert grid != scale_design.pair_grid(10, seed=1)


def test_a_refused_instance_is_named_in_the_summary_and_enters_no_figure():
    refused = measured("c", "skipped", None, None, None)
    teams = scale_design.HardSet("Set", [each.case for each in FAST], {}, 0.05)
    batches = {"`bnb`": FAST, "some": [*SLOW[::-1], refused], "none": [refused] * 3}
    lpt = [measured(name, "feasible", 120, 1, 0.1) for name in "abc"]
    assert [row[1:] for row in scale_hard.summary(scale_hard.Results(teams, batches, lpt))] == [
        ["`bnb`", "10 s", "5%", "3 of 3", "0", "0", "0"],
        ["some", "10 s", "5%", "1 of 2, 1 refused", "5.0e-02", "1.0e-01", "5%"],
        ["none", "", "", "all 3 refused", "", "", ""],
        ["`lpt`", "", "", "", "", "", "20%"],
    ]


@pytest.mark.slow
def test_the_hardest_teams_are_rebuilt_from_their_saved_runs(tmp_path):
    (tmp_path / "results").mkdir()
    report = Report("scale", tmp_path, quick=True)
    first = list(scale_hard.hard_section(Bench(report, 0.5), scale_design.QUICK, 0))
    saved = report.runs_file.read_bytes()
    assert list(scale_hard.hard_section(Bench(report, 0.5), scale_design.QUICK, 0)) == first
    assert report.runs_file.read_bytes() == saved
    assert "all 3 refused" in "".join(first)


def test_files_of_known_answers_give_the_instances_that_they_state():
    case = classic_cases(DATA / "classic.json")[0]
    instance = case.instance
    result = solve(instance.times, instance.curve, "enum", machines=instance.machines, check=False)
    assert result.makespan == case.known == 9
    like, unlike = annealed_cases(DATA / "annealed.json")
    assert (like.instance.machine_types, like.instance.delta) == (
        ((DeJong(-0.1, 0.5), 0, 1),) * 3,
        math.inf,
    )
    assert unlike.instance.machine_types[0] == (Power(-0.152), 0, 1.25)
    assert like.known == pytest.approx(424.596860316893)


def test_the_printed_tables_give_the_shares_that_the_thesis_quotes():
    skipped = thesis.printed("6.3")
    shares = [round(100 * skipped[n].mean / (n * (2**n - 1)), 2) for n in (3, 15, 25)]
    assert shares == [1.43, 51.35, 65.54]


@pytest.mark.slow
def test_the_thesis_page_is_rebuilt_from_its_saved_runs(tmp_path, monkeypatch):
    monkeypatch.setattr(thesis, "QUICK", thesis.Design((4, 5), (1000,), 1))
    monkeypatch.setattr(sys, "argv", ["thesis", "--quick", "--resume", "--out", str(tmp_path)])
    page = tmp_path / "results" / "thesis.md"
    thesis.main()
    first = page.read_text("utf-8")
    page.unlink()
    thesis.main()
    assert page.read_text("utf-8") == first
    assert (first.count("## Table"), len(list(tmp_path.glob("images/*.png")))) == (7, 3)
