import csv
import json
import sys

import pytest

from psle_opt import InputError, Machine, MissingExtraError
from psle_opt.results.formats import SUFFIXES, check_saveable
from tests.results.plans import JOBS, renamed, result_of, trio


def csv_rows(result, path):
    result.save(path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_csv_of_two_unnamed_machines_has_no_column_of_names(tmp_path):
    result_of({"a": 1, "=b": 2}, 0, [[0], [1]]).save(tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_bytes() == (
        b"\xef\xbb\xbfjob,name,machine,position,amount,start,end\r\n"
        b'0,"a",1,1,1.0,0.0,1.0\r\n1,"\'=b",2,1,2.0,0.0,2.0\r\n'
    )


def test_the_csv_of_a_team_has_each_machines_number_and_its_name_as_text(tmp_path):
    rows = csv_rows(renamed(JOBS, ["=1+1", 'a;"b', "\x1b"]), tmp_path / "plan.csv")
    names = {row["machine"]: row["machine_name"] for row in rows}
    assert names == {"1": "'=1+1", "2": 'a;"b', "3": "\\x1b"}
    assert [row["machine"] for row in rows if row["name"] == "Frame"] == ["2", "3"]


def test_two_named_machines_keep_their_names_in_the_csv(tmp_path):
    result = result_of([1, 2], 0, [[0], [1]], machines=[Machine("Line A"), Machine()])
    assert [row["machine_name"] for row in csv_rows(result, tmp_path / "p.csv")] == ["Line A", "M2"]


def test_an_unknown_suffix_means_json(tmp_path):
    trio().save(tmp_path / "plan.result")
    assert json.loads((tmp_path / "plan.result").read_text()) == trio().to_dict()


@pytest.mark.parametrize(
    ("name", "module"), [("p.XLSX", "xlsxwriter"), ("p.html", "plotly.offline")]
)
def test_a_missing_library_is_found_before_the_solve(monkeypatch, name, module):
    check_saveable(name, trio().instance)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingExtraError, match=f"pip install .*{module.split('.')[0]}"):
        check_saveable(name, trio().instance)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_every_format_keeps_the_old_file_if_saving_fails(tmp_path, monkeypatch, suffix):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    (tmp_path / f"plan{suffix}").write_text("old")
    monkeypatch.setattr("zipfile.ZipFile.write" if suffix == ".xlsx" else "os.fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        trio().save(tmp_path / f"plan{suffix}")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
