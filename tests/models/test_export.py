import math

import highspy
import pytest
from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model

from psle_opt import InputError
from psle_opt.cli import main
from psle_opt.models import build
from psle_opt.models.cpsat import SAFE_PARAMETERS
from tests import oracle
from tests.cases import SMALL

NAMED = {"a-1": 1, "a+1": 2, "żółć 3": 3, "End\n": 4, "<= 5": 5}


def highs_optimum(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def cpsat_optimum(path):
    binary = path.suffix == ".pb"
    text = str(cp_model_pb2.CpModelProto.FromString(path.read_bytes())) if binary else None
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.proto.parse_text_format(text or path.read_text())
    solver.parameters.parse_text_format(
        f"{SAFE_PARAMETERS} absolute_gap_limit: 0 catch_sigint_signal: false num_workers: 1"
    )
    assert solver.solve(model) == cp_model.OPTIMAL
    return solver.objective_value


FORMATS = pytest.mark.parametrize(
    ("kind", "suffix", "optimum"),
    [
        ("milp", "lp", highs_optimum),
        ("milp", "mps", highs_optimum),
        ("cpsat", "pb", cpsat_optimum),
        ("cpsat", "pbtxt", cpsat_optimum),
    ],
)


@FORMATS
def test_the_file_alone_gives_each_known_optimum(kind, suffix, optimum, tmp_path):
    path = tmp_path / f"model.{suffix}"
    for case in SMALL:
        for key, min_part in {"optimum": None, "min_part_0.5": 0.5, "unsplit": math.inf}.items():
            build(case["p"], case["a"], kind, min_part=min_part).export(path)
            assert optimum(path) == pytest.approx(case[key], rel=1e-6)


@FORMATS
def test_job_names_and_side_constraints_survive(kind, suffix, optimum, tmp_path):
    model = build(NAMED, -1, kind)
    model.keep_together("a-1", "żółć 3")
    model.keep_on("a+1", 2)
    model.export(tmp_path / f"model.{suffix}")
    expected = oracle.optimum(
        [1, 2, 3, 4, 5],
        -1,
        allowed=lambda m1, m2, split: 1 in m2 and ({0, 2} <= set(m1) or {0, 2} <= set(m2)),
    )
    assert optimum(tmp_path / f"model.{suffix}") == pytest.approx(float(expected), rel=1e-6)


@FORMATS
def test_the_command_exports_in_the_users_units(kind, suffix, optimum, tmp_path, capsys):
    path = tmp_path / f"model.{suffix}"
    assert (
        main(["export", "--times", "6e4,12e4,18e4,24e4,3e5", "-a", "-1", "--out", str(path)]) == 0
    )
    assert optimum(path) == pytest.approx(6e4 * 79 / 24, rel=1e-6)
    assert kind in capsys.readouterr().err


def test_a_wrong_suffix_is_refused_and_the_file_is_kept(tmp_path):
    path = tmp_path / "model.lp"
    path.write_text("mine")
    with pytest.raises(InputError, match=r"\.pb or \.pbtxt"):
        build([1, 2], -1, "cpsat").export(path)
    assert path.read_text() == "mine"


@pytest.mark.parametrize(
    ("out", "message"),
    [("model.xml", "must end in"), ("missing/model.lp", "cannot write"), ("jobs.lp", "the input")],
)
def test_the_command_refuses_a_bad_output(out, message, tmp_path, capsys):
    jobs = tmp_path / "jobs.lp"
    jobs.write_text("1\n2\n3\n")
    assert main(["export", str(jobs), "-a", "-1", "--out", str(tmp_path / out)]) == 2
    assert message in capsys.readouterr().err
    assert jobs.read_text() == "1\n2\n3\n"
