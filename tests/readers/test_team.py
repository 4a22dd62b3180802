import io
import json
import math

import pytest

from psle_opt import InputError, Machine, read, read_team, solve
from psle_opt.curves import DeJong, Plateau
from tests.readers.books import ods, xls, xlsx
from tests.readers.test_workbooks import TABLE, workbook

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

TEAM = [
    Machine("Línea A", experience=1200),
    Machine("Line B", speed=1.25, max_jobs=3),
    Machine("Trainee", speed=0.8, curve=-1),
]
CLEAN = """name,speed,learning rate,experience,max jobs
Línea A,,,1200,
Line B,1.25,,,3
Trainee,0.8,50%,,
"""
ROWS = [
    ("Worker", "Speed (%)", "a", "Experience", "max_jobs"),
    ("Línea A", None, None, 1200, None),
    ("Line B", 1.25, None, None, 3),
    ("Trainee", 0.8, -1, None, None),
]
RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]


def team_in(text, saved_as="utf-8", **options):
    return read_team(io.BytesIO(text.encode(saved_as)), **options)


RESAVED = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "percentages": CLEAN.replace("1.25", "125%").replace("0.8", "80 %"),
    "per cent in the header": CLEAN.replace("rate", "rate [%]").replace("50%", "50"),
    "fraction": CLEAN.replace("50%", "0.5"),
    "exponent": CLEAN.replace("learning rate", "A").replace("50%", "−1"),
    "dashes": CLEAN.replace(",,,", ",-,-,"),
    "other words": "Pracownik,PRĘDKOŚĆ,LearningRate,Doświadczenie,Max. Jobs" + CLEAN[44:],
    "records": json.dumps(RECORDS),
    "records under a key": json.dumps({"machines": RECORDS}),
    "columns": json.dumps({key: [row[key] for row in RECORDS] for key in ROWS[0]}),
    "rows by name": json.dumps(
        {row[0]: dict(zip(ROWS[0][1:], row[1:], strict=True)) for row in ROWS[1:]}
    ),
}


@pytest.mark.parametrize("text", RESAVED.values(), ids=RESAVED)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_resaved_team_reads_as_the_clean_one(text, encoding):
    assert team_in(text, encoding) == TEAM


@pytest.mark.parametrize("kind", [xlsx, xls, ods])
def test_a_team_may_be_a_workbook(kind):
    assert read_team(kind(ROWS)) == TEAM


def test_jobs_and_team_may_share_a_workbook():
    with pytest.warns(UserWarning, match="sheet 'Crew' is taken for the team"):
        assert read_team(workbook(Jobs=TABLE, Crew=ROWS)) == TEAM
    with pytest.raises(InputError, match="--team-sheet"):
        read_team(workbook(Day=ROWS, Night=ROWS[:2]))
    assert read_team(workbook(Day=ROWS, Night=ROWS[:2]), sheet="night") == TEAM[:1]


def test_a_saved_result_gives_its_team(tmp_path):
    solve([3, 4, 5], -0.5, "lpt", machines=TEAM, check=False).save(tmp_path / "plan.json")
    assert read_team(tmp_path / "plan.json") == TEAM


def test_a_problem_in_json_may_count_or_describe_its_machines():
    def machines_of(value):
        text = json.dumps({"p": [3, 4], "machines": value})
        return read(io.BytesIO(text.encode()), machines=2).machines

    assert (machines_of(5), machines_of(RECORDS)) == (5, tuple(TEAM))


@pytest.mark.parametrize(
    ("text", "saved_as", "warning"),
    [
        ("Team, week 3\n\n" + CLEAN, "utf-8", "skipped row 1"),
        (CLEAN.replace("jobs\n", "jobs\n,-,[%],-,-\n"), "utf-8", "skipped row 2"),
        (CLEAN + "Total,3.05,,1200,3\n", "utf-8", "skipped row 5"),
        (CLEAN + "\nSource: the works office\n", "utf-8", "skipped row 6"),
        (CLEAN.replace("\n", ",expirience\n"), "utf-8", "'expirience'.*nearest is 'experience'"),
        (CLEAN, "cp1252", "read as cp1252"),
    ],
)
def test_whatever_is_not_read_gets_a_warning(text, saved_as, warning):
    with pytest.warns(UserWarning, match=warning):
        assert team_in(text, saved_as) == TEAM


def test_an_empty_row_among_nameless_machines_gets_a_warning():
    with pytest.warns(UserWarning, match="an empty row is no machine"):
        assert len(team_in("speed,experience\n2,\n,\n,5\n")) == 2


def test_a_floor_shapes_the_rows_curve_or_the_instances():
    text = "a,floor,curve\n-0.5,40%,\n,0.3,\n-0.2,0.5,Plateau\n"
    curves = [machine.curve for machine in team_in(text, a=-1.0)]
    assert curves == [DeJong(-0.5, 0.4), DeJong(-1, 0.3), Plateau(-0.2, 0.5)]


def test_a_rate_is_the_same_curve_as_on_the_command_line():
    assert team_in("learning rate\n85%\n")[0].curve.a == math.log2(0.85)


def test_the_decimal_mark_is_asked_for_only_where_the_file_does_not_show_it():
    with pytest.raises(InputError, match="--decimal"):
        team_in("name;speed\nA;1,250\n")
    assert team_in("name;speed\nA;1,250\n", decimal="comma")[0].speed == 1.25
    assert team_in(CLEAN, decimal="comma", encoding="cp1250") == TEAM


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,speed\nA,1\nB,0\n", r"row 3, column 2 \('speed'\) is '0'.*positive"),
        ("name,speed\nA,fast\n", "row 2, column 2 .*'fast'"),
        ("name,speed\nA,1,25\n", "row 2 has 3 cells"),
        ("name,speed\nA,1\nB,1\nA,2\n", "row 4, column 1 .*'A' of row 2"),
        ("name,experience\nA,2.5\n", "row 2, column 2 .*whole number"),
        ("name,experience\nA,3 days\n", "row 2, column 2 .*not a plain number"),
        ("name,max jobs\nA,-1\n", "row 2, column 2"),
        ("name,learning rate\nA,120%\n", "row 2, column 2 .*at most 100%"),
        ("name,a\nA,0.8\n", "row 2, column 2 .*80% learning rate"),
        ("a,learning rate\n-0.1,80%\n", "only one of them"),
        ("name,floor\nA,0.5\n", "row 2, column 2 .*needs a learning rate"),
        ("a,floor\n-1,7\n", "row 2, column 2"),
        ("a,curve\n-1,wavy\n", "row 2, column 2 .*power"),
        ("speed,pace\n1,2\n", "both give the speed"),
        ("A,1\nB,2\n", "no row has any of the headers"),
        ("name,speed\n", "no machines"),
        ("", "no team"),
        ("[1, 2]", "give a list such as"),
        pytest.param("speed\n" + "1\n" * 10_001, "row 10002.*10,000 machines", id="too many"),
    ],
)
def test_a_bad_team_is_refused_with_its_cell(text, message):
    with pytest.raises(InputError, match=message):
        team_in(text)


def test_each_column_may_have_its_own_decimal_mark():
    (machine,) = team_in("name;speed;a\nA;1,25;-0.5\n")
    assert (machine.speed, machine.curve.a) == (1.25, -0.5)


@pytest.mark.parametrize("header", ["experience (years)", "Pace [min/unit]"])
def test_a_column_in_units_of_time_is_refused(header):
    with pytest.raises(InputError, match=r"column 2 .* is in units of time"):
        team_in(f"name,{header}\nA,3\n")


def test_a_markdown_table_with_a_limit_in_words():
    with pytest.warns(UserWarning, match="skipped row 2"):
        team = team_in("| name | max jobs |\n|:--|--:|\n| A | unlimited |\n| B | 2 |\n")
    assert [(machine.name, machine.max_jobs) for machine in team] == [("A", None), ("B", 2)]
