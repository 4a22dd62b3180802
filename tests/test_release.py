"""What release 0.1.0 offered and saved still works. That release wrote the files in RELEASE."""

import copy
import pickle
import shutil
from dataclasses import asdict, fields
from fractions import Fraction
from importlib import import_module

import pytest

import psle_opt
from psle_opt import Instance, compare, load_comparison, load_result, read, solve, verify
from psle_opt.curves import DeJong, Plateau, Power, Table
from tests.cases import DATA
from tests.support import run, run_python

RELEASE = DATA / "release-0.1.0"
NAMES = ("Bolt", "Lid", "Door", "Axle", "Frame")
MODULES = {  # a line has a module's path, and then its public names
    path: names
    for path, *names in map(str.split, (RELEASE / "modules.txt").read_text().splitlines())
}


def unpickled(name):
    return pickle.loads((RELEASE / f"{name}.pickle").read_bytes())


def test_every_module_imports_with_its_public_names():
    modules = {path: import_module(path) for path in MODULES}
    lost = [
        (p, name) for p, names in MODULES.items() for name in names if not hasattr(modules[p], name)
    ]
    assert lost == []


def test_moved_modules_are_attributes_after_a_bare_import():
    code = """
import psle_opt
assert psle_opt.api.solve is psle_opt.solve
assert psle_opt.core.result.Result is psle_opt.Result
assert psle_opt.solvers.mcnaughton.mcnaughton is psle_opt.mcnaughton
assert psle_opt.comparison.summary.Comparison is psle_opt.Comparison
print(hasattr(psle_opt, "apis"))
"""
    assert run_python(code).stdout == "False\n"


@pytest.mark.parametrize(
    "load",
    [lambda: unpickled("result"), lambda: load_result(RELEASE / "result.json")],
    ids=["pickle", "JSON"],
)
def test_a_result_opens_whole(load, tmp_path):
    result = load()
    verify(result.schedule)
    assert (result.status, result.backend) == ("optimal", "enum")
    assert result.schedule.exact_makespan() == Fraction(79, 24)
    assert result.instance == Instance.of([1, 2, 3, 4, 5], -1, names=NAMES)
    assert result.schedule.pieces == unpickled("pieces")
    assert (result.split_job, result.checks["verify"]) == (3, {"status": "passed"})
    assert "Frame" in result._repr_html_()
    for name in ("result.json", "plan.csv"):
        result.save(tmp_path / name)
        assert (tmp_path / name).read_bytes() == (RELEASE / name).read_bytes()


def test_a_plan_csv_is_verified(monkeypatch):
    monkeypatch.chdir(RELEASE)
    code, printed, _ = run("verify plan.csv --jobs jobs.csv -a -1 --json")
    assert code == 0
    assert '"makespan": 3.2916' in printed


def test_a_pickled_schedule_starts_a_search():
    schedule = unpickled("schedule")
    result = solve(
        [7, 3, 9, 4], DeJong(-0.5, 0.25), "h1", min_part=1, initial=schedule, check=False
    )
    assert result.makespan == schedule.makespan == pytest.approx(9.09351507083968, rel=1e-14)


def test_pickled_instances_jobs_and_curves_equal_new_ones():
    instance = Instance.of([3, 1, 2], Table([1, 0.5]), 0.5, ["a", "b", "c"])
    assert (unpickled("instance"), hash(unpickled("instance"))) == (instance, hash(instance))
    assert unpickled("jobs") == read(RELEASE / "jobs.csv")
    assert solve(unpickled("jobs"), -1, "enum", check=False).instance.names == NAMES
    assert unpickled("curves") == [Power(-1), DeJong(-1, 0.5), Plateau(-1, 0.4), Table([1, 0.5])]


def test_a_pickled_fit_gives_its_curve():
    fit = unpickled("fit")
    assert fit.curve.weights(4)[-1] == pytest.approx(0.5)
    assert fit.first_time == pytest.approx(10)
    assert fit.a_interval == pytest.approx((-0.5, -0.5))


@pytest.mark.parametrize("name", ["result", "schedule", "instance", "comparison", "fit", "jobs"])
def test_a_pickle_has_every_field_of_today(name):
    saved = copy.copy(unpickled(name))
    assert [each.name for each in fields(saved) if not hasattr(saved, each.name)] == []
    assert repr(pickle.loads(pickle.dumps(saved))) == repr(saved)


def test_pickled_errors_keep_their_kind_and_content():
    *plain, invalid, interrupted, crossed = unpickled("errors")
    kinds = [psle_opt.InputError, psle_opt.SolverError, psle_opt.MissingExtraError]
    assert [type(error) for error in plain] == kinds
    assert invalid.faults == ("a fault",)
    assert interrupted.result.makespan == crossed.reference.makespan == pytest.approx(79 / 24)


def test_a_comparison_opens_and_resumes(tmp_path):
    out = shutil.copy(RELEASE / "runs.jsonl", tmp_path)
    instances = {"five": [1, 2, 3, 4, 5], "forty": range(1, 41)}
    resumed = compare(["enum", "h2"], -1, instances=instances, out=out)
    assert (tmp_path / "runs.jsonl").read_bytes() == (RELEASE / "runs.jsonl").read_bytes()
    for saved in (unpickled("comparison"), load_comparison(out)):
        assert list(map(asdict, saved.runs)) == list(map(asdict, resumed.runs))
        assert [row[:4] for row in saved.summary()] == [("enum", 2, 1, 1), ("h2", 2, 0, 0)]
        assert str(saved) == str(resumed)
