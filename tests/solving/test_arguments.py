"""What solve() accepts, and how it refuses the rest."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from psle_opt import InputError, Instance, PsleError, solve
from psle_opt.core.curves import curve_from_dict
from psle_opt.curves import DeJong, Plateau, Power, Table


@pytest.mark.parametrize(
    "p",
    [
        (1, 2, 3, 4, 5),
        range(1, 6),
        np.arange(1, 6, dtype=np.uint8),
        np.arange(1, 6, dtype=np.float32),
        np.arange(1.0, 11.0).reshape(5, 2)[:, 1] / 2,
        pd.Series([1, 2, 3, 4, 5]),
        [Fraction(1), Decimal("2.0"), np.int16(3), 4.0, 5],
        dict(zip("abcde", range(1, 6), strict=True)),
    ],
)
def test_any_sequence_of_numbers_will_do(p):
    assert solve(p, Fraction(-1)).schedule.exact_makespan() == Fraction(79, 24)


def test_names_come_from_a_mapping_or_an_index():
    for p in ({"x": 1, "y": 2}, pd.Series([1, 2], index=["x", "y"])):
        assert {piece.name for piece in solve(p, -1).schedule.pieces} == {"x", "y"}


def test_the_callers_array_is_neither_changed_nor_shared():
    p = np.array([5.0, 1.0, 3.0])
    result = solve(p, -1)
    assert p.tolist() == [5, 1, 3]
    p[0] = 9
    assert result.instance.times[0] == 5


def test_exact_times_stay_exact():
    assert solve([Fraction(1, 3)], -1).schedule.exact_makespan() == Fraction(1, 3)
    assert solve([0.1], -1).schedule.exact_makespan() == Fraction(1, 10)
    assert solve([2**60 + 1], -1).schedule.exact_makespan() == 2**60 + 1


def test_irrational_weights_have_no_exact_makespan():
    with pytest.raises(InputError, match="irrational"):
        solve([1, 2, 3], -0.5).schedule.exact_makespan()


@pytest.mark.parametrize(
    ("p", "message"),
    [
        ([], "no jobs"),
        ([1, 0], r"p\[1\] is 0;"),
        ([1, 2, -3.5], r"p\[2\] is -3.5;"),
        ([1, math.nan], r"p\[1\] is NaN"),
        (np.array([1, np.inf]), r"p\[1\] is inf;"),
        ([1, True], r"p\[1\] is True"),
        (np.array([True]), r"p\[0\] is True"),
        ([1, "2"], r"p\[1\] is '2'"),
        ([None], r"p\[0\] is None"),
        ([[1, 2]], r"p\[0\] is \[1, 2\]"),
        ([1j], r"p\[0\] is 1j"),
        ([10**400], r"p\[0\] is an integer of over 300 digits"),
        ([1e-200], "from 1e-100 to 1e"),
        ({"cut": 1, "weld": -1}, r"job 'weld' \(p\[1\]\) is -1"),
        (pd.Series([1, None], dtype="Int64"), r"p\[1\] is"),
        (np.ma.masked_array([1, 2], [False, True]), r"p\[1\] is"),
        (np.ones((2, 2)), "2 dimensions"),
        ("1 2 3", "give a sequence"),
        ({1, 2}, "give a sequence"),
        (5, "give a sequence"),
        (range(1, 10**12), "more than 1,000,000 jobs"),
    ],
)
def test_bad_times_are_named_with_their_place(p, message):
    with pytest.raises(InputError, match=message):
        solve(p, -1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"a": 0.8}, "80% learning rate is a = -0.322"),
        ({"a": math.nan}, "a is NaN"),
        ({"a": -math.inf}, "finite"),
        ({"a": "-1"}, "a is '-1'"),
        ({"a": -500}, "too steep"),
        ({"backend": "gurobi"}, "unknown backend 'gurobi'; choose from bnb"),
        ({"options": {"split": "longest"}}, "unknown option 'split' for the bnb"),
        ({"options": "fast"}, "options is 'fast'"),
        ({"p": [1] * 31, "backend": "enum"}, "31 jobs are too many.*use bnb"),
        ({"p": [1] * 1001, "backend": "milp"}, "1,001 jobs are too many.*use bnb"),
        ({"min_part": 0}, "min_part is 0"),
        ({"time_limit": -1}, "time_limit is -1"),
        ({"gap": 1}, "gap is 1"),
        ({"threads": 0}, "threads is 0"),
        ({"seed": 1.5}, "seed is 1.5"),
        ({"initial": [0, 1]}, "give a Schedule"),
    ],
)
def test_bad_settings_are_named(arguments, message):
    with pytest.raises(InputError, match=message) as caught:
        solve(**{"p": [1, 2, 3], "a": -1, **arguments})
    assert isinstance(caught.value, PsleError)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize(
    ("curve", "weights"),
    [
        (Power(-1), ["1", "1/2", "1/3", "1/4"]),
        (Power.from_rate(0.25), ["1", "1/4", "1/9", "1/16"]),
        (DeJong(-1, 0.2), ["1", "3/5", "7/15", "2/5"]),
        (Plateau(-1, 0.4), ["1", "1/2", "2/5", "2/5"]),
        (Table([1, 0.7, 1 / 3]), ["1", "7/10", "1/3", "1/3"]),
    ],
)
def test_a_curves_three_forms_agree(curve, weights):
    exact = [Fraction(weight) for weight in weights]
    assert [curve.exact_weight(r) for r in range(1, 5)] == exact
    assert [curve.weight(r) for r in range(1, 5)] == pytest.approx(exact, rel=1e-15)
    assert Instance.of([1, 1, 1], curve).weights.tolist() == pytest.approx(exact, rel=1e-15)
    assert curve_from_dict(curve.to_dict()) == curve


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Table([1, 0.5, 0.6]), "weight 3 is 0.6, above weight 2"),
        (lambda: Table([1, 0]), "weight 2 is 0"),
        (lambda: Table([0.9]), "must be 1"),
        (lambda: Table([]), "empty"),
        (lambda: DeJong(-1, 1.5), "floor is 1.5"),
        (lambda: Plateau(0.2, 0.5), "a is 0.2"),
        (lambda: Power.from_rate(80), "80% is 0.8"),
    ],
)
def test_a_curve_that_rises_or_is_not_positive_is_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
