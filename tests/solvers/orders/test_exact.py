"""Each exact method alone, and each of its rules."""

from itertools import combinations

import numpy as np
import pytest

from psle_opt import Instance, Job, Machine, solve
from psle_opt.solvers.orders import backends
from psle_opt.solvers.orders.exact import labelling, partitioning, symmetry
from psle_opt.solvers.orders.exact.symmetry import piece_types
from psle_opt.solvers.orders.parameters import PARAMS
from psle_opt.solvers.orders.plans import Plan, ends_of
from tests.orders.oracle import optimum
from tests.orders.problems import OBJECTIVES, ROWS, problem_of, quietly
from tests.solvers.orders.cases import assert_proved, book, feasible, incumbent, sample
from tests.solvers.orders.engines import run_alone

METHODS = ("subsets", "tree")


@pytest.mark.parametrize("has_plan", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_each_method_alone_agrees_with_the_brute_force(method, has_plan):
    assert len(feasible()) < len(sample()) - 10
    for seed, instance, least in sample():
        assert_proved(run_alone(method, instance, has_plan=has_plan), least, seed)


@pytest.mark.parametrize("method", [*METHODS, "columns"])
def test_each_method_alone_proves_ten_jobs(method):
    for row in ROWS[60:75:4]:
        best = run_alone(method, Instance.of(**problem_of(row)))
        assert best.is_proved
        assert best.value == pytest.approx(row["optimum"], rel=1e-9)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_identical_machines_and_pieces_lose_no_optimum(method, objective):
    for seed in range(4):
        problem = book(seed, 3, 4, objective, families=seed % 2)
        problem["p"] += problem["p"][:2]
        assert_proved(run_alone(method, Instance.of(**problem)), optimum(problem), seed)


@pytest.mark.parametrize("method", [*METHODS, "columns"])
@pytest.mark.parametrize(
    ("jobs", "team", "least"),
    [
        # The extra job shortens its machine, so the second machine is better left idle.
        ([Job(1, due=99), Job(60, due=0)], 2, 31),
        # A piece that practises before the release costs nothing.
        ([Job(8, due=99), Job(8, release=10, due=0)], 2, 14),
        # After A and B, the later end wins, since it saves the last setup.
        (
            [
                Job(1, family="A", setup=5),
                Job(1, family="B", release=1),
                Job(2, family="A", setup=5, release=20, due=0),
            ],
            1,
            21,
        ),
        # The machine that is ready late is no reason to end late.
        ([Job(2, due=0)], [Machine(ready=50), Machine()], 2),
    ],
)
def test_what_breaks_the_rules_that_hold_without_learning(method, jobs, team, least):
    assert_proved(run_alone(method, Instance.of(jobs, -1, machines=team)), least)


def test_pieces_of_one_type_can_change_places():
    swaps = 0
    for seed, instance, _ in feasible():
        best = incumbent(instance)
        types, (order, machine) = piece_types(best.problem), best.plan
        for members in np.split(types.members, types.starts[1:-1]):
            for pair in map(list, combinations(members, 2)):
                other, swaps = np.arange(len(order)), swaps + 1
                other[pair] = pair[::-1]
                ends = ends_of(best.problem, Plan(other[order], machine[other]))
                assert list(ends[other]) == list(ends_of(best.problem, best.plan)), seed
    assert swaps > 50


def test_subsets_are_numbers_in_mixed_radix():
    counts = np.array([2, 1, 3])
    assert list(symmetry.strides_of(counts)) == [1, 3, 6, 24]
    assert list(symmetry.digits_of(14, counts)) == [2, 0, 2]
    assert list(symmetry.subsets_of(7, counts)) == [0, 1, 6, 7]
    assert symmetry.count_pairs(counts) == sum(
        len(symmetry.subsets_of(s, counts)) for s in range(24)
    )


def test_sixty_batches_of_two_orders_are_proved():
    orders = [
        Job(3, units=300, batch=10, family="A", setup=9),
        Job(4, units=300, batch=10, setup=5),
    ]
    assert solve(orders, -0.2, machines=3, check=False).status == "optimal"


def test_the_labels_stay_within_their_limit():
    best = incumbent(Instance.of(**book(0, 8, 1, "completion")))
    types, caps = piece_types(best.problem), np.full(256, np.inf)
    with pytest.raises(labelling.OutOfMemory):
        sum(labelling.label(best.problem, types, types.counts, 0, caps, 0.0, 300))


@quietly
@pytest.mark.parametrize("memory", [0, 8 * 10 * 2**7 + 24 * 2**7])
def test_the_tree_proves_what_does_not_fit_in_memory(memory, monkeypatch):
    problem = book(0, 7, 2, "completion")
    least = solve(**problem, backend="enum", check=False).value
    monkeypatch.setattr(partitioning, "PARAMS", PARAMS._replace(memory=memory))
    monkeypatch.setattr(backends, "PARAMS", PARAMS._replace(tree_delay=0, bound_delay=10**9))
    result = solve(**problem, time_limit=float("inf"), check=False)
    assert (result.status, result.value) == ("optimal", pytest.approx(least))
    assert result.stats["nodes"] > 0
    assert result.stats.get("subsets") == ("out of memory" if memory else None)


@pytest.mark.parametrize("method", METHODS)
def test_a_wide_gap_gives_a_bound_that_is_still_valid(method):
    for seed, instance, least in feasible()[:100]:
        best = run_alone(method, instance, gap=0.3)
        assert best.value * 0.7 - 1e-9 <= best.task.bound <= least * (1 + 1e-13) + 1e-12, seed
