"""Numbers that count the jobs or the machines never become jobs."""

import pytest

from psle_opt import InputError
from tests.support import read_quietly, read_text, run


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("text", "machines", "warning"),
    [
        ("2\n4\n5\n3\n8\n6\n11\n", 2, "follows the 4 times: '11'"),
        ("2\n4\n5\n3\n8\n6\n11\n12\n0\n", 2, "'11' '12' '0'"),
        ("2\r\n4\r\n5\r\n3\r\n8\r\n6\r\noptimum 11\r\n", 2, "'optimum' '11'"),
        ("2 4 5 3 8 6 11", 2, "'11'"),
        ("2 4\n5 3\t8 6\n1 2 1 2 1 1\n", 2, "'1' '2' '1'"),
        ("2,4\n5,3,8,6\n11\n", 2, "'11'"),
        ("2;4\n5;3;8;6\n11\n", 2, "'11'"),
        ("4\n5\n3\n8\n6\n", None, "4 is read as the number of jobs"),
        ("# jobs\n4\n5 3\n8 6\n", None, "4 is read as the number of jobs"),
        ("4\n5,3,8,6\n", None, "4 is read as the number of jobs"),
        ("4 2\n5 3 8 6\n", 2, "4 is read as the number of jobs"),
        ("4\n2\n5\n3\n8\n6\n11\n", 2, "follows the 4 times: '11'"),
        ("3\n4\n5\n3\n8\n6\n8\n", 3, "follows the 4 times: '8'"),
        ("150 4 11\n5\n3\n8\n6\n", None, "4 is read as the number of jobs"),
    ],
)
def test_counts_are_refused_until_the_format_is_named(text, machines, warning):
    with pytest.raises(InputError, match=r"--format mn.*--format list"):
        read_text(text)
    with pytest.warns(UserWarning, match=warning):
        jobs = read_text(text, format="mn")
    assert (jobs.times, jobs.machines) == ((5, 3, 8, 6), machines)


@pytest.mark.parametrize("text", ["3\n1,5\n2,5\n4,5\n", "4\n5\n3\n8\n6\n11\n", "5 3 8 6\n4\n"])
def test_a_lone_count_is_refused_wherever_it_stands(text):
    with pytest.raises(InputError, match="--format"):
        read_text(text)


@pytest.mark.parametrize(
    "text", ["3 1 2 4", "1\n2\n3\n4\n5", "4\n9\n2", "2\n4\n6\n8", "2,4,5,3,8,6", "9 7 5 4\n8 6"]
)
def test_an_ordinary_list_stays_a_list(text):
    assert read_quietly(text).times == tuple(map(float, text.replace(",", " ").split()))


@pytest.mark.parametrize("times", [(6, 4, 5, 4, 9, 7, 10, 1), (4, 5, 6, 5, 1, 6, 7, 2)])
def test_counts_that_no_benchmark_would_have_are_times(times):
    assert read_quietly("\n".join(map(str, times))).times == times


@pytest.mark.parametrize("separator", [" ", "\t", ",", ";"])
@pytest.mark.parametrize(
    "text",
    [
        "3 2\n1 12 40 2\n2 7 35 1\n3 20 60 3\n",
        "3\n2\n1 12 40\n2 7 35\n3 20 60\n",
        "3 2 9\n5 12\n8 7\n4 20\n",
        "3 5\n1 12\n2 7\n3 20\n",
        "3 2\ncut 12\nweld 7\npack 20\n",
    ],
)
def test_counts_above_a_table_are_no_row_of_it(text, separator):
    text = text.replace(" ", separator)
    with pytest.raises(InputError, match=r"--time-column.*--format list"):
        read_text(text)
    with pytest.warns(UserWarning, match="skipped row 1 "):
        assert read_text(text, time_column=2).times == (12, 7, 20)


@pytest.mark.parametrize(
    ("text", "warning"),
    [("12 40 2\n7 35 1\n20 60 3\n", "--time-column"), ("5\n9\n2\n16\n", "if it is a total")],
)
def test_a_list_that_may_be_something_else_gets_a_warning(text, warning):
    with pytest.warns(UserWarning, match=warning):
        jobs = read_text(text)
    assert jobs == read_quietly(text, format="list")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_generated_times_are_never_taken_for_counts():
    for seed in range(40):
        assert len(read_text(run(f"generate thesis -n 8 --seed {seed}")[1])) == 8
