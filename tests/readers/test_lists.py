import io
import json
import math

import pytest

from psle_opt import InputError, read
from psle_opt.curves import DeJong
from psle_opt.files import loading
from tests.support import read_quietly, read_text


@pytest.mark.parametrize(
    "text",
    [
        "12.5\n1234.5\n7\n",
        "\ufeff12.5 \r\n\r\n1234.5\r\n7",
        "12.5 1234.5 7",
        "12.5,1234.5,7",
        "12.5, 1234.5,\n7,\n",
        "12,5; 1234,5; 7",
        "12,5\n1234,5\n7,0\n",
        "12.5\n1,234.5\n7\n",
        "# measured in May\n12.5\t1234.5\t7",
        "[12.5, 1234.5, 7]",
        '["12.5", "1234.5", "7"]',
        '{"p": [12.5, 1234.5, 7]}',
        "c a comment\np p_cmax 3 2\n12.5 1234.5 7 0\n",
        "p p_cmax 3 2\r\n12.5 1234.5\r\n7\r\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_list_reads_the_same_however_it_is_saved(text, encoding):
    jobs = read_quietly(text, encoding)
    assert (jobs.times, jobs.names) == ((12.5, 1234.5, 7), None)


def test_a_decimal_comma_far_down_a_list_is_not_a_separator():
    assert read_quietly("7\n" * 1000 + "1,5\n").times[1000:] == (1.5,)


def test_a_point_that_might_separate_thousands_gets_a_warning():
    with pytest.warns(UserWarning, match="--decimal comma"):
        assert read_text("1.234\n850\n").times == (1.234, 850)


@pytest.mark.parametrize(
    ("text", "flag", "options", "times"),
    [
        ("2\n3\n5 6 7\n", "--format mn", {"format": "mn"}, (5, 6, 7)),
        ("2\n3\n5\n6\n7\n", "--format list", {"format": "list"}, (2, 3, 5, 6, 7)),
        ("3\n5 6 7\n", "--format list", {"format": "list"}, (3, 5, 6, 7)),
        ("1,234", "--decimal", {"decimal": "point"}, (1234,)),
        ("1,5\n2,5\n", "--decimal comma", {"decimal": "comma"}, (1.5, 2.5)),
        ("1,5\n2,7\n", "--time-column 2", {"time_column": 2}, (5, 7)),
        ("1,5 2,5", "--decimal comma", {"decimal": "comma"}, (1.5, 2.5)),
        ("1 234\n850\n", "--decimal", {"decimal": "point"}, (1234, 850)),
        ("4,2,3\n9,5,6\n", "--format list", {"format": "list"}, (4, 2, 3, 9, 5, 6)),
    ],
)
def test_an_ambiguous_list_names_the_flag_that_settles_it(text, flag, options, times):
    with pytest.raises(InputError, match=flag):
        read_text(text)
    assert read_quietly(text, **options).times == times


@pytest.mark.parametrize(
    ("text", "format"),
    [("p p_cmax 2 5\n3 4 0\n", None), ("5\n2\n3 4\n", "mn"), ('{"p": [3, 4], "m": 5}', None)],
)
def test_another_machine_count_gets_a_warning(text, format):
    with pytest.warns(UserWarning, match="5 machines, but two are used"):
        assert read_text(text, format=format).times == (3, 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("1 2 x 4", "item 3 is 'x'"),
        ("1\n-2\n3", "line 2, item 2 is '-2'"),
        ("1,2,,4", "empty item"),
        ("#N/A\n1\n2", "row 1, column 1 is '#N/A'"),
        ("p p_cmax 3 2\n1 2 0\n", "announces 3 jobs, but 2"),
        ("p p_cmax 2 2\n1 2 3 0\n", "announces 2 jobs, but 3"),
        ("p p_cmax many\n", "N jobs and M machines"),
        ("[1, 2,", "damaged at line 1, column 7"),
        ("[1, true]", r"\[1\] is 'true'"),
        ('{"p": [1, NaN]}', r"p\[1\] is nan"),
        ('{"cut": 1, "weld": null}', "'weld' is 'null'"),
        ('{"p": [1], "p": [2]}', "repeated"),
        ('{"p": [1, 2], "names": ["a"]}', "list of 2"),
        ('{"p": [1], "a": 0.8}', "80% learning rate"),
        ("[" + "9" * 5000 + "]", "thousands of digits"),
    ],
)
def test_a_bad_list_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)


@pytest.mark.parametrize(
    "text",
    [
        '{"p": 3, "a": 4, "a": 5}',
        '{"p": [3, 4, 5], "names": ["p", "a", "a"]}',
        '[["p", 3], ["a", 4], ["a", 5]]',
        '[{"job": "p", "time": 3}, {"job": "a", "time": 4}, {"time": 5, "job": "a"}]',
    ],
)
def test_json_keeps_names_even_if_they_repeat_or_look_like_keys(text):
    jobs = read_quietly(text)
    assert (jobs.times, jobs.names, jobs.a) == ((3, 4, 5), ("p", "a", "a"), None)


def test_a_total_in_json_is_no_job():
    with pytest.warns(UserWarning, match="skipped 'Total'"):
        assert read_text('{"Total": 7, "cut": 3, "weld": 4}').names == ("cut", "weld")


@pytest.mark.parametrize(
    ("stored", "a"), [(-1, -1), ({"kind": "dejong", "a": -1, "floor": 0.5}, DeJong(-1, 0.5))]
)
def test_json_may_store_the_curve_and_the_rule(stored, a):
    jobs = read_quietly(json.dumps({"p": {"cut": 2}, "a": stored, "min_part": "inf"}))
    assert (list(jobs), jobs.names, jobs.a, jobs.min_part) == ([2], ("cut",), a, math.inf)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n" * 1_000_001, "more than 1,000,000 jobs"),
        ("[" + "1," * 1_000_000 + "1]", "more than 1,000,000 jobs"),
        ("p p_cmax 1000001 2\n1 0", "more than 1,000,000 jobs"),
        ("[" * 21 + "]" * 21, "more than 20 deep"),
        ("[" * 100_000, "more than 20 deep"),
        ("a," * 1001 + "\n1,2", "more than 1,000 columns"),
    ],
    ids=["list", "json", "p_cmax", "depth", "great depth", "columns"],
)
def test_input_past_a_limit_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)


def test_a_table_past_the_job_limit_is_refused(monkeypatch):
    monkeypatch.setattr(loading, "MAX_JOBS", 2)
    assert len(read_text("job,time\n" + "a,1\n" * 2)) == 2
    with pytest.raises(InputError, match="more than 2 jobs"):
        read_text("job,time\n" + "a,1\n" * 3)


def test_a_large_file_or_stream_is_refused(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(loading.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 256 MB"):
        read(tmp_path / "huge.csv")
    monkeypatch.setattr(loading, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read(io.BytesIO(b"1\n" * 2**20))


def test_what_is_not_a_readable_file_is_refused(tmp_path):
    picture = io.BytesIO(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    for source, message in [
        (tmp_path / "absent.csv", "absent.csv: cannot read"),
        (tmp_path, "cannot read"),
        ([1, 2], "expected a path"),
        (picture, "not a text file"),
    ]:
        with pytest.raises(InputError, match=message):
            read(source)
