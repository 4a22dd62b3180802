"""Branching on component bounds, against listing the machines' counts."""

from itertools import permutations, product

import numpy as np
import pytest

from psle_opt.solvers.parallel.branch_and_price.branching import branch
from psle_opt.solvers.parallel.branch_and_price.job_rows import COUNT, EXTRAS, make_rows
from psle_opt.solvers.parallel.branch_and_price.master import MachineGroup, MasterSolution
from psle_opt.solvers.parallel.branch_and_price.scaled_instance import ScaledInstance
from tests.solvers.teams import incumbent


def holds(groups, counts):
    """Whether the machines with these counts can be shared among the groups."""
    bounds = [range(g.least[-1], g.most[-1] + 1) for g in groups for _ in range(g.size)]
    return any(
        all(count in own for count, own in zip(order, bounds, strict=True))
        for order in permutations(counts)
    )


@pytest.mark.parametrize("above", [0.5, 1.5, 2.2, 3.9])
def test_each_plan_is_in_exactly_one_child(above):
    rows = make_rows(ScaledInstance(incumbent({"p": range(1, 9), "a": 0, "machines": 4})), 0, 2)
    columns = np.zeros((2, len(rows.times) + EXTRAS))
    columns[:, COUNT] = 3, 1
    solution = MasterSolution(columns, np.zeros(2, np.int64), np.array([above, 4 - above]))
    children = branch(
        [MachineGroup(0, 4, np.zeros(3, int), np.array([0, 0, 3]))], solution, rows, np.ones(3)
    )
    assert len(children) == 2
    for counts in product(range(4), repeat=4):
        assert sum(holds(groups, counts) for groups in children) == 1
