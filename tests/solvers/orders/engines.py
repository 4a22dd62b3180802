"""Each engine of ``bnb`` on its own, and their comparison with a plain subset program.

``python -m tests.solvers.orders.engines 0 1000`` compares them on that range of random problems.
"""

import math
import sys
import warnings
from collections import Counter
from itertools import count

from benchmarks.order_cases import order_case
from psle_opt import Instance
from psle_opt.core.verifier import verify
from psle_opt.solvers.orders import backends
from psle_opt.solvers.orders.annealing.search import Annealing
from psle_opt.solvers.orders.exact.depth_first import branch_and_bound
from psle_opt.solvers.orders.exact.partitioning import SubsetProgram
from psle_opt.solvers.orders.exact.symmetry import piece_types
from psle_opt.solvers.orders.family_bound import family_bound, is_of_use
from psle_opt.solvers.orders.lagrangian.search import LagrangianBound
from psle_opt.solvers.orders.set_partitioning.search import ColumnSearch
from tests.orders import oracle, subset_oracle
from tests.orders.problems import OBJECTIVES, random_problem
from tests.solvers.orders.cases import incumbent, is_at_most


def _columns(best, types):
    return LagrangianBound(best, types).run(ColumnSearch(best, types).run)


ENGINES = {
    "subsets": lambda best, types: SubsetProgram(best, types).run(),
    "tree": branch_and_bound,
    "columns": _columns,
    "paths": lambda best, types: LagrangianBound(best, types).run(),
    "families": lambda best, _: family_bound(best) if is_of_use(best.problem) else iter(()),
    "annealing": lambda best, _: Annealing(best).run(),
}


def run_alone(engine, instance, budget=math.inf, **settings):
    """The incumbent after one engine has run from the plan of EDD, until a proof or the budget."""
    best = incumbent(instance, **settings)
    for work in ENGINES[engine](best, piece_types(best.problem)):
        budget -= work
        if budget < 0 or best.is_proved:
            break
    return best


def problem_of_ten_to_fourteen(seed):
    """In turn, a draw of any features and side constraints, and a book of the benchmark's kinds."""
    n = 10 + seed // 2 % 5
    if seed % 2:
        kind, objective = ("dates", "lots", "mixed")[seed % 3], OBJECTIVES[seed // 10 % 5]
        instance = order_case(kind, objective, n, 2 + seed // 50 % 3, seed).instance
        problem = {"p": list(instance.jobs), "a": instance.curve, "machines": instance.machines}
        return problem | {"objective": objective, "min_part": math.inf}
    draws = (random_problem(seed * 1000 + turn, n, 4) for turn in count())
    return next(each for each in draws if len(oracle.pieces_of(each["p"])) == n)


def compare_with_plain_program(seed, budgets):
    """The engines that proved the optimum in their budgets. Asserts that none contradicts it."""
    problem = problem_of_ten_to_fourteen(seed)
    least = subset_oracle.optimum(problem)
    try:
        instance = Instance.of(**problem)
    except ValueError:  # some job has no machine
        assert least == math.inf, seed
        return []
    if not instance.has_orders:
        return []
    outcomes = {name: run_alone(name, instance, budget) for name, budget in budgets.items()}
    outcomes["bnb"] = whole = incumbent(instance, has_plan=False)
    backends.run_bnb(whole.task)
    for name, best in outcomes.items():
        best.publish()
        assert is_at_most(best.task.bound, least), (seed, name)
        assert is_at_most(least, best.task.value), (seed, name)
        if best.task.best is not None:
            verify(best.task.best)
    assert whole.task.is_proved, seed
    return ["problems", *(name for name, best in outcomes.items() if best.task.is_proved)]


BUDGETS = {"subsets": math.inf, "columns": 2e9, "tree": 5e7, "paths": 5e7, "families": math.inf}
BUDGETS["annealing"] = 1e7

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    proofs = Counter()
    for each in range(*map(int, sys.argv[1:])):
        proofs.update(compare_with_plain_program(each, BUDGETS))
    print("No disagreement. Proofs:", dict(proofs))
