"""What the release with teams offered and saved still works. It wrote the files in RELEASE."""

import inspect
import pickle
import re
import shutil
from dataclasses import asdict
from fractions import Fraction
from operator import attrgetter
from pkgutil import resolve_name

import pytest

import psle_opt
from psle_opt import Instance, Machine, compare, load_comparison, load_result, read, read_team
from psle_opt.constraints import keep_apart
from psle_opt.curves import DeJong
from tests.cases import DATA
from tests.support import run

RELEASE = DATA / "release-0.1.0-teams"
TEAM = [
    Machine("Line A", experience=4),
    Machine("Line B", speed=1.25, max_jobs=3),
    Machine("Trainee", speed=0.8, curve=DeJong(-1, 0.25)),
]


def unpickled(name):
    return pickle.loads((RELEASE / f"{name}.pickle").read_bytes())


def lines_of(name):
    return {key: rest for key, *rest in map(str.split, (RELEASE / name).read_text().splitlines())}


@pytest.fixture(scope="module")
def instance():
    jobs = read(RELEASE / "jobs.csv", allowed_column="who", machines=TEAM)
    assert jobs == unpickled("jobs")
    rules = [*jobs.constraints, keep_apart("Door", "Pump")]
    assert (TEAM, rules) == (unpickled("team"), unpickled("constraints"))
    return Instance.of(jobs, -1, 5, machines=TEAM, constraints=rules)


def test_every_offered_name_takes_the_arguments_that_it_took():
    """A line has a name and its parameters. A star marks a keyword, and = a default."""
    for path, parameters in lines_of("names.txt").items():
        found = resolve_name(path)
        if not parameters:
            continue
        signature = inspect.signature(found)
        today = [name for name in signature.parameters if name != "self"]
        by_position = [name.rstrip("=") for name in parameters if name[0] != "*"]
        assert today[: len(by_position)] == by_position, path
        own = {"self": None} if "self" in signature.parameters else {}
        signature.bind(**own, **{name.strip("*="): None for name in parameters})
        signature.bind(**own, **{name.strip("*"): None for name in parameters if name[-1] != "="})
        signature.bind_partial(*own, *by_position)


@pytest.mark.parametrize(("command", "flags"), lines_of("flags.txt").items())
def test_every_flag_is_still_there(command, flags):
    offered = re.findall(r"--?[\w-]+", run(f"{command} --help")[1])
    assert set(flags) <= set(offered)


def test_renamed_attributes_give_todays_values(instance):
    assert instance.paces == instance.machine_types
    assert instance.weights is instance.factors
    assert instance.machine_weights(1, 2).tolist() == [1 / 5, 1 / 6]
    assert instance.paces[0].weights(2).tolist() == [1 / 5, 1 / 6]


@pytest.mark.parametrize(
    "load",
    [lambda: unpickled("result"), lambda: load_result(RELEASE / "result.json")],
    ids=["pickle", "JSON"],
)
def test_a_result_opens_whole(load, instance, tmp_path):
    result = load()
    psle_opt.verify(result.schedule)
    assert (result.status, result.instance) == ("optimal", instance)
    assert result.schedule.exact_makespan() == Fraction(1075, 32)
    assert result.instance.features == instance.features
    assert result.instance.symmetry_classes == ((0,), (1,), (2,))
    for name in ("result.json", "plan.csv"):
        result.save(tmp_path / name)
        assert (tmp_path / name).read_bytes() == (RELEASE / name).read_bytes()


def test_a_pickled_instance_is_solved_again():
    old = unpickled("result").instance
    task = psle_opt.solvers.Task(old)
    psle_opt.solvers.BACKENDS["bnb"].load()(task)
    assert task.makespan == pytest.approx(1075 / 32, rel=1e-9)


@pytest.mark.parametrize("flags", ["", "--retime"])
def test_a_workbook_is_verified(flags, monkeypatch):
    monkeypatch.chdir(RELEASE)
    code, printed, _ = run(f"verify plan.xlsx {flags} --json")
    assert code == 0
    assert '"makespan": 33.59375' in printed


def test_a_fitted_team_table_reads_as_it_did():
    assert read_team(RELEASE / "fitted_team.csv") == unpickled("fitted_team")


def test_pickled_staffing_fits_and_errors_keep_their_content():
    staffing, fit, (infeasible, unsolved) = map(unpickled, ("staffing", "team_fit", "errors"))
    assert (staffing.needed, staffing.proven, list(staffing.results)) == (2, True, [1, 2])
    assert staffing.to_dict()["needed"] == 2
    assert list(map(attrgetter("name", "experience"), fit.workers)) == [("A", 4), ("B", 4)]
    assert infeasible.conflict == (keep_apart(0, 1, 2),)
    assert type(unsolved) is psle_opt.UnsolvedError


def test_a_comparison_opens_and_resumes(instance, tmp_path):
    out = shutil.copy(RELEASE / "runs.jsonl", tmp_path)
    pair = Instance.of([1, 2, 3, 4, 5], -1, machines=[Machine("A"), Machine("B")])
    instances = {"team": instance, "named pair": pair}
    resumed = compare(["enum", "lpt", "h1"], instances=instances, out=out)
    assert (tmp_path / "runs.jsonl").read_bytes() == (RELEASE / "runs.jsonl").read_bytes()
    for saved in (unpickled("comparison"), load_comparison(out)):
        assert list(map(asdict, saved.runs)) == list(map(asdict, resumed.runs))
