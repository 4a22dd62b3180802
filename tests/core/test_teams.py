"""Machines, timing a team's plan, and verifying it."""

import math
import pickle
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import pytest

from psle_opt import (
    InputError,
    Instance,
    Machine,
    Piece,
    Schedule,
    Split,
    evaluate,
    evaluate_team,
    find_faults,
    solve,
)
from psle_opt.curves import Curve, Table

P = [6, 6, 6, 6, 3]
CHAIN = evaluate_team(P, 0, [[0], [4], [3]], [(1, 2, 1), (2, 3, 2)], min_part=1)


def stated(p, machines, min_part, *lanes):
    """A schedule of (job, amount, start) pieces that do not learn, whatever the rules say."""
    pieces = [
        Piece(job, "", machine, position, amount, start, start + amount)
        for machine, lane in enumerate(lanes, 1)
        for position, (job, amount, start) in enumerate(lane, 1)
    ]
    return Schedule.from_pieces(Instance.of(p, 0, min_part, machines=machines), pieces)


def test_speed_curve_and_experience_set_the_pace():
    team = [Machine(speed=2), Machine(experience=3), Machine(curve=Table([1, 0.25]), experience=1)]
    schedule = evaluate_team([4, 8, 20, 40, 12], -1, [[0, 1], [2, 3], [4]], machines=team)
    assert [piece.end for piece in schedule.pieces] == [2, 4, 5, 13, 3]
    assert (schedule.exact_makespan(), find_faults(schedule)) == (13, [])


def test_a_chain_is_sized_for_its_least_end():
    assert (CHAIN.exact_makespan(), CHAIN.lanes) == (9, ((0,), (4,), (3,)))
    assert CHAIN.splits == (Split(1, 2, 1, 3, 3), Split(2, 3, 2, 3, 3))
    assert (CHAIN.split_job, CHAIN.head, CHAIN.split_fraction) == (1, 3, 0.5)
    assert find_faults(CHAIN) == []
    assert pickle.loads(pickle.dumps(CHAIN)) == CHAIN
    assert evaluate_team(P, 0, CHAIN.lanes, CHAIN.splits, min_part=1) == CHAIN


def test_a_short_chain_is_not_stretched_to_the_makespan():
    schedule = evaluate_team([50, 4, 2, 6], 0, [[0], [1], [2]], [(3, 3, 2)], min_part=1)
    assert [piece.end for piece in schedule.pieces] == pytest.approx([50, 4, 6, 4, 6])


def test_a_fast_machine_takes_most_of_the_head():
    team = [Machine(), Machine(speed=4)]
    schedule = evaluate_team([10], 0, [[], []], [(0, 2, 1)], machines=team, min_part=1)
    assert (schedule.exact_makespan(), schedule.head) == (Fraction(13, 4), pytest.approx(9))


def test_two_default_machines_are_timed_as_by_evaluate():
    p = [1, 2, 3, 4, 5]
    assert evaluate_team(p, -1, [[0, 1], [2, 4]], [(3, 2, 1)]) == evaluate(p, -1, [0, 1], [2, 4], 3)


@pytest.mark.parametrize(
    ("lanes", "splits", "min_part", "message"),
    [
        ([[0], [4], [3]], [(1, 2, 1), (2, 1, 2)], 1, "in a circle"),
        ([[0], [4], [3]], [(1, 2, 1), (2, 2, 3)], 1, "only one head and one tail"),
        ([[0], [2, 4], [3]], [(1, 2, 1)], 4, "'J2' cannot be split with min_part = 4"),
        ([[0], [2, 4], [3]], [(1, 2, 1)], None, "cannot be split with no min_part"),
        ([[0], [2, 4], [3]], [(1, 4, 1)], 1, "machine is 4"),
        ([[0], [2, 4], [3]], [], 1, "job 1 is listed 0 times"),
    ],
)
def test_a_plan_that_cannot_be_timed_is_refused(lanes, splits, min_part, message):
    with pytest.raises(InputError, match=message):
        evaluate_team(P, 0, lanes, splits, min_part=min_part)


@pytest.mark.parametrize(
    ("schedule", "fault"),
    [
        (stated([4, 4], 3, 1, [(0, 2, 0), (1, 2, 2)], [(1, 2, 0), (0, 2, 2)]), "in a circle"),
        (stated([4], 3, 1, [(0, 2, 0)], [], [(0, 2, 1)]), "overlap"),
        (stated([4], 3, 1, [(0, 0.5, 0)], [], [(0, 3.5, 1)]), "under min_part"),
        (stated([4], 3, 1, [(0, 1, 0)], [], [(0, 2, 1)]), "add up to 3, not 4"),
        (stated([4], 3, None, [(0, 2, 0)], [], [(0, 2, 2)]), "only with a min_part"),
        (stated([4], 3, math.inf, [(0, 2, 0)], [], [(0, 2, 2)]), "under min_part"),
        (stated([6], 3, 1, [(0, 2, 0)], [(0, 2, 2)], [(0, 2, 4)]), "has 3 pieces"),
        (stated([4, 1], 3, 1, [(1, 1, 0), (0, 2, 1)], [(1, 0, 0), (0, 2, 3)]), "has 2 pieces"),
        (stated([4], 3, 1, [], [], [], [(0, 4, 0)]), "other than 1 to 3"),
        (stated([4], [Machine("Fast", speed=2)], 1, [(0, 4, 0)]), "on Fast ends at 2, not 4"),
    ],
)
def test_each_fault_of_a_team_is_named(schedule, fault):
    assert any(fault in each for each in find_faults(schedule))


def test_parts_that_are_each_alone_are_told_apart_by_their_starts():
    for head, tail in ((1, 3), (3, 1)):
        schedule = evaluate_team([4], 0, [[], [], []], [(0, head, tail)], min_part=1)
        assert schedule.splits[0].link == (0, head, tail)
        assert find_faults(schedule) == []


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: [Machine("Line A", speed=0)], "speed of 'Line A' is 0"),
        (lambda: [Machine(speed=math.inf)], "speed is inf"),
        (lambda: [Machine(speed="fast")], "not a number"),
        (lambda: [Machine(experience=1.5)], "not a whole number"),
        (lambda: [Machine(curve=0.3)], "0 or negative"),
        (lambda: [Machine(curve=-90, experience=99)], "too steep"),
        (lambda: [Machine(" ")], "name is ' '"),
        (lambda: [Machine("A"), Machine("B"), Machine("A")], "machines 1 and 3 are both named 'A'"),
        (lambda: [Machine("M2"), Machine()], "both named 'M2'"),
        (lambda: ["A"], r"machines\[0\] is 'A'"),
        (lambda: [], "no machines"),
        (lambda: "team.csv", "read_team"),
        (lambda: 0, "from 1 to 10,000"),
        (lambda: 10_001, "from 1 to 10,000"),
        (lambda: 2.5, "not a whole number"),
        (lambda: True, "not a whole number"),
    ],
)
def test_a_bad_team_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        Instance.of([1, 2], -1, machines=make())


def test_a_machine_is_a_value():
    assert replace(Machine("A", curve=-1), speed=2) == Machine("A", speed=2.0, curve=-1.0)


@dataclass  # not frozen, so it has no hash
class Halving(Curve):
    def weights(self, count):
        return 0.5 ** np.arange(count)

    def weight(self, position):
        return 0.5 ** (position - 1)

    def exact_weight(self, position):
        return Fraction(1, 2) ** (position - 1)


def test_a_users_own_curve_serves_two_machines_and_a_team():
    assert solve([4, 8], Halving(), "enum", min_part=math.inf).makespan == 8
    assert solve([4, 8], Halving(), "enum", machines=[Machine(experience=2)]).makespan == 2
