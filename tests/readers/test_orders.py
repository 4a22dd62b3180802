"""Order books: the columns that flags name, and a time for each machine."""

import pytest

from psle_opt import InputError, Job, Machine, read, solve
from psle_opt.constraints import forbid_split
from psle_opt.curves import Power
from tests.readers.forms import every_form, heard

BOOK = """order,product,qty,minutes per unit,setup,release,due,weight,rate
A1,Shirt,500,12,30,,40h,2,80%
A2,Shirt,20,12.5,0,0,-90 min,,
B1,,1,35,,1h 30m,,0.5,0.9
"""
ROLES = ("setup", "release", "due", "weight", "rate")
FLAGS = {f"{role}_column": role for role in ROLES} | {"family_column": "product"}
WIDE = "job,North,South\nFrame,40,55\nDoor,30,20\nLid,20,Inf\n"
LONG = (
    "job,machine,time\nFrame,North,40\nDoor,North,30\nFrame,South,55\nDoor,South,20\nLid,North,20\n"
)
TIMES = [{"North": 40, "South": 55}, {"North": 30, "South": 20}, {"North": 20}]


def quietly(file, **options):
    jobs, said = heard(file, **options)
    assert said == ""
    return jobs


def times_of(jobs):
    return [dict(job.time) for job in jobs]


@every_form
def test_every_field_is_read_and_an_empty_cell_is_the_default(form):
    rate = Power.from_rate
    assert list(quietly(form(BOOK), quantity="order", **FLAGS)) == [
        Job(
            12, name="A1", family="Shirt", units=500, setup=30, due=2400, weight=2, curve=rate(0.8)
        ),
        Job(12.5, name="A2", family="Shirt", units=20, due=-90),
        Job(35, name="B1", release=90, weight=0.5, curve=rate(0.9)),
    ]


def test_a_column_changes_nothing_without_its_flag_and_the_warning_names_it():
    text = (
        "job,time,setup,release,due,w_j,learning rate,skill\na,3,1,2,9,1,80%,x\nb,4,1,2,9,2,90%,y\n"
    )
    jobs, said = heard(text)
    assert (jobs.orders, jobs.times) == (None, (3, 4))
    assert [role for role in (*ROLES, "skill") if f"--{role}-column" not in said] == []


@pytest.mark.parametrize(
    ("text", "options", "due", "warning"),
    [
        ("job,minutes,due (h)\na,5,2\nb,5,30 min", {}, [120, 30], ""),
        ("job,hours,due_min\na,5,90\nb,5,0", {}, [1.5, 0], ""),
        ("job,minutes,d\na,5,2\nb,5,3", {}, [2, 3], ""),
        ("job,minutes,d_j\na,5,2\nb,5,3", {}, [2, 3], ""),
        ("job,minutes,due\na,5,0\nb,5,-2h", {}, [0, -120], ""),
        ("job,time,due\n,min,h\na,5,2\nb,5,3", {}, [120, 180], "row of units"),
        ("job,hours,due (days)\na,5,2\nb,5,-", {"day_hours": 8}, [16, None], ""),
        ("job,hours,due\na,5,2d\nb,5,n/a", {}, [48, None], "a day counts as 24 hours"),
        ("job,minutes,due (h:mm)\na,5,8:30\nb,5,", {}, [510, None], ""),
        ("job,minutes,due\na,5,8:30:00\nb,5,26:00:00", {}, [510, 1560], ""),
        ("job,time,due (h)\na,5,2\nb,5,3", {}, [2, 3], "taken to be in hours"),
        ("job,time,due\na,1:30:00,8\nb,0:10:00,9", {}, [8, 9], "read in seconds"),
        ("job,time,due date\na,5,46402\nb,5,46410", {}, [46402, 46410], "number for a date"),
    ],
)
def test_lengths_are_converted_to_the_unit_of_the_times(text, options, due, warning):
    jobs, said = heard(text, due_column=3, **options)
    assert [job.due for job in jobs] == due
    assert warning in said if warning else said == ""


@pytest.mark.parametrize("role", ["due", "release"])
@pytest.mark.parametrize("cell", ["15 Jan", "30.02.2027", "14:00", "2 PM", "Friday"])
def test_what_is_neither_a_length_nor_a_whole_date_is_refused(role, cell):
    with pytest.raises(InputError, match=r"row 3, column 3.*job 'b'.*from the plan's start"):
        heard(f"job,minutes,when\na,5,\nb,5,{cell}\n", columns={role: "when"})


@pytest.mark.parametrize(
    ("role", "cell", "cause"),
    [
        ("setup", "-1", "setup of job 'b' is '-1', but cannot be negative"),
        ("release", "-2h", "release time of job 'b' is '-2h', but cannot be negative"),
        ("weight", "0", "weight of job 'b' is '0', but must be above 0"),
        ("weight", "high", "weight of job 'b' is 'high', which is not a number"),
        ("due", "NaN", "due time of job 'b' is 'NaN', which is not a number"),
        ("due", "1e999", "must be finite"),
        ("rate", "80", "learning rate of job 'b' is '80': it must be above 0 and at most 100%"),
        ("quantity", "2.5", "quantity of job 'b' is '2.5', but an order has a whole number"),
        ("quantity", "0", "whole number of units, from 1"),
    ],
)
def test_a_bad_cell_is_named_with_its_job_and_field(role, cell, cause):
    quantity = "order" if role == "quantity" else None
    with pytest.raises(InputError, match=rf"row 3, column 3 \('x'\).*{cause}"):
        heard(f"job,minutes,x\na,5,\nb,5,{cell}\n", columns={role: "x"}, quantity=quantity)


def test_lengths_whose_units_cannot_be_matched_are_refused():
    with pytest.raises(InputError, match="give each its unit"):
        heard("job,minutes,due\na,5,8h\nb,5,90\n", due_column="due")
    with pytest.raises(InputError, match="the job times name no unit"):
        heard("job,time,due\na,5,8h\n", due_column=3)
    with pytest.raises(InputError, match="the job times name no unit"):
        heard("job,time,due (h),setup (min)\na,5,8,9\n", due_column=3, setup_column=4)


def test_skipping_invalid_rows_keeps_those_with_empty_fields():
    text = "job,minutes,qty,setup\na,5,,0\nb,tbd,2,3\nc,4,0,3\nd,6,2,\n"
    jobs, _ = heard(text, quantity="order", setup_column="setup", skip_invalid=True)
    assert list(jobs) == [Job(5, name="a"), Job(6, name="d", units=2)]


def test_a_family_is_one_however_it_is_typed_and_may_name_the_rows():
    text = "product,qty,SAM\nShirt,5,12\nshirt ,6,12\nCap,7,4\nTotal,18,\n"
    jobs, said = heard(text, quantity="order", family_column="product")
    assert [job.family for job in jobs] == ["Shirt", "Shirt", "Cap"]
    assert jobs.names == ("Shirt", "shirt", "Cap")
    assert "'shirt' as 'Shirt'" in said


@pytest.mark.parametrize("cell", ["Cap\0", "C\u200bap", "<b>Cap</b>&nbsp;", "**Cap**", "Cap."])
def test_what_copying_leaves_in_a_label_makes_no_further_family_or_job(cell):
    jobs, said = heard(f"job,time,kind\na,1,{cell}\nb,2,Cap\n", family_column="kind")
    assert [job.family for job in jobs] == ["Cap", "Cap"]
    assert "several spellings" in said
    assert heard(f"job,machine,time\n{cell},X,1\nCap,Y,2\n", machine_column=2)[0].names == ("Cap",)


@pytest.mark.parametrize(
    ("one", "other", "is_doubted"),
    [
        ("shirt", "shrit", True),
        ("cap", "caps", True),
        ("shirt", "skirt", False),
        ("AB", "BA", False),
    ],
)
def test_families_that_look_like_a_slip_get_a_warning(one, other, is_doubted):
    said = heard(f"job,time,kind\na,1,{one}\nb,2,{other}\n", family_column="kind")[1]
    assert ("different families" in said) is is_doubted


def test_orders_that_seem_misread_get_a_warning():
    text = "order,product,qty,time,due,weight\na,cap,5,2,9,1\nb,coat,5,2,9,2\n"
    said = heard(text, quantity="order", due_column="due")[1]
    assert "--family-column" in said
    assert "--weight-column" in said
    assert "whole order" in heard("job,qty,total minutes\na,5,60\n", quantity="order")[1]
    assert "is empty, so no job has a due time" in heard("job,time,due\na,5,\n", due_column=3)[1]


def test_fields_follow_their_row_into_units_and_lots():
    text = "job,qty,time,due\na,2,5,9\nb,1,3,\n"
    units = quietly(text, quantity="units", due_column="due")
    assert [(job.time, job.due, job.units) for job in units] == [(5, 9, 1), (5, 9, 1), (3, None, 1)]
    lots, _ = heard("job,qty,X,Y\na,2,5,\nb,3,1,2\n", quantity="lot", times_by_machine=True)
    assert times_of(lots) == [{"X": 10}, {"X": 3, "Y": 6}]


def test_batches_spare_the_rows_that_are_marked_whole():
    text = "job,qty,time,whole\na,500,5,\nb,500,3,x\n"
    jobs = quietly(text, quantity="order", batch=200, whole_column="whole")
    assert [job.batches for job in jobs] == [(200, 200, 100), (500,)]
    assert jobs.constraints == (forbid_split(1),)
    with pytest.raises(InputError, match="--quantity order"):
        heard(text, quantity="ignore", batch=200)
    assert quietly("job,qty,time\na,1,5\n", quantity="order", batch=200).times == (5,)
    with pytest.raises(InputError, match="--batch"):
        heard(text, quantity="order", batch=0)


def test_too_many_orders_are_refused(monkeypatch):
    monkeypatch.setattr("psle_opt.readers.tables.orders.building.MAX_PIECES", 2)
    with pytest.raises(InputError, match="there are 3 jobs"):
        heard(BOOK, quantity="order")


@every_form
def test_both_layouts_give_the_same_times_by_machine(form):
    for jobs in (
        quietly(form(WIDE), times_by_machine=True),
        quietly(form(LONG), machine_column="machine"),
    ):
        times = [{name.title(): time for name, time in each.items()} for each in times_of(jobs)]
        assert (jobs.names, times) == (("Frame", "Door", "Lid"), TIMES)
        assert solve(jobs, 0, "enum", machines=jobs.machines).makespan == 55


@pytest.mark.parametrize("cell", ["", "Inf", "-", "n/a", "∞"])
def test_a_machine_with_no_time_may_not_run_the_job(cell):
    assert times_of(quietly(WIDE.replace("Inf", cell), times_by_machine=True)) == TIMES
    assert times_of(quietly(f"{LONG}Lid,South,{cell}\n", machine_column=2)) == TIMES


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("job,Machine 1,Machine 2", ["Machine 1", "Machine 2"]),
        ("job,1,2", ["1", "2"]),
        (",1,2", ["1", "2"]),
        (",North,South", ["North", "South"]),
        ("task,D,W", ["D", "W"]),
        ("task,Line H,Line S", ["Line H", "Line S"]),
        ("task,Unit 1,Unit 2", ["Unit 1", "Unit 2"]),
        ("task,North (min),South [min]", ["North", "South"]),
        ("task,minutes on North,time_South", ["North", "South"]),
        ("Times per machine\n\njob,North,South", ["North", "South"]),
        (",minutes,minutes\njob,North,South", ["North", "South"]),
    ],
)
def test_a_machine_may_have_any_header(header, names):
    jobs, _ = heard(f"{header}\nFrame,40,55\nDoor,30,\n", times_by_machine=True)
    assert [machine.name for machine in jobs.machines] == names
    assert times_of(jobs) == [dict(zip(names, (40, 55), strict=True)), {names[0]: 30}]


def test_the_refusal_of_several_columns_of_times_names_the_flag():
    with pytest.raises(InputError, match="--times-by-machine"):
        heard(WIDE)


def test_numbers_that_may_name_the_jobs_get_a_warning():
    text = "WO,North,South\n1001,4,5\n1007,3,2\n"
    assert "--name-column" in heard(text, times_by_machine=True)[1]
    assert len(quietly(text, times_by_machine=True, name_column="WO").machines) == 2


def test_other_columns_and_totals_are_no_machines():
    text = "no,job,due,North (h),South (min),total,notes\n1,a,9,1,30,90,x\n2,b,8,2,,120,\n"
    jobs, said = heard(f"{text},Total,,3,30,210,\n", times_by_machine=True)
    assert times_of(jobs) == [{"North": 60, "South": 30}, {"North": 120}]
    assert "column 6 ('total') is not read" in said
    assert "--due-column" in said


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (f"{WIDE}Cap,,-\n", {}, "row 5: no machine may run job 'Cap'"),
        (f"{WIDE}Cap,0,3\n", {}, r"row 5, column 2 \('North'\) is '0'"),
        (f"{WIDE}Cap,3,tbd\n", {}, r"row 5, column 3 \('South'\) is 'tbd'"),
        ("job,North,north\na,1,2\n", {}, "name one machine"),
        (LONG, {}, "give --machine-column"),
        (WIDE, {"time_column": 2}, "not both"),
        ("[1, 2]", {}, "needs a table"),
        (WIDE, {"machines": [Machine("North"), Machine("Souht")]}, "column 3.*nearest.*'Souht'"),
        (WIDE, {"machines": 2}, "no machine 'North'"),
    ],
)
def test_a_bad_table_with_a_column_for_each_machine_is_refused(text, options, cause):
    with pytest.raises(InputError, match=cause):
        heard(text, times_by_machine=True, **options)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,X,1,5\na,X,2,5", "job 'a' a second time on 'X'"),
        ("a,X,1,5\n,Y,2,5", "row 3, column 1.* is empty"),
        ("a,X,1,5\na,Y,2,6", "the due of job 'a' is the same on every machine"),
    ],
)
def test_a_bad_table_with_a_row_for_each_pair_is_refused(rows, cause):
    with pytest.raises(InputError, match=cause):
        heard(f"job,machine,time,due\n{rows}\n", machine_column=2, due_column=4)


def test_the_rows_of_a_job_share_its_fields():
    text = "job,machine,time,due,qty\na,X,1,,7\nb,X,3,4,2\na,Y,2,5,\n"
    jobs = quietly(text, machine_column=2, due_column=4, quantity="order")
    assert list(jobs) == [
        Job({"X": 1, "Y": 2}, name="a", due=5, units=7),
        Job({"X": 3}, name="b", due=4, units=2),
    ]


def test_a_json_problem_may_state_the_team_of_its_times():
    text = '{"jobs": [{"job": "a", "y": 4, "x": 5}], "machines": ["X", "Y"]}'
    jobs = quietly(text, times_by_machine=True)
    assert times_of(jobs) == [{"X": 5, "Y": 4}]
    assert quietly('{"p": [1, 2], "objective": "completion"}').objective == "completion"


def test_a_given_team_is_matched_by_name():
    team = [Machine("south", speed=2), Machine("West"), Machine("NORTH")]
    jobs, said = heard(WIDE, reader=read, times_by_machine=True, machines=team)
    assert (times_of(jobs)[0], jobs.machines) == ({"NORTH": 40, "south": 55}, tuple(team))
    assert "no job has a time on 'West'" in said
