"""HiGHS, driven through highspy for its bound, its progress and a prompt stop."""

import math
from itertools import accumulate, chain
from typing import Any

from psle_opt.core.errors import SolverError
from psle_opt.solvers.by_cases import Outcome, Request
from psle_opt.solvers.milp.highs_run import Answer, ChildRun, Job, LocalRun
from psle_opt.solvers.milp.matrix import MatrixEngine

BRIEF_NODES = 300

CHILD_ABOVE = 6000
"""A search over more nonzeros than this runs in a child process, so that it can be stopped."""

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-7,
    "small_matrix_value": 1e-12,
    # With a cutoff at hand, these heuristics cost more than they find.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}
_SAFE_FOR_PRESOLVE = 1e-3  # with smaller coefficients than this, presolve can cut off the optimum
_INFEASIBLE = ("kInfeasible", "kUnboundedOrInfeasible")  # the makespan is never unbounded
_NUMERICAL_TROUBLE = ("kSolveError", "kUnknown")
_STOPPED = ("kTimeLimit", "kInterrupt", "kSolutionLimit")


class HighsEngine(MatrixEngine):
    """HiGHS on one thread."""

    def relax(self) -> float:
        """The bound of the linear relaxation: infinite if infeasible, 0 if it is not solved."""
        job = self._job(math.inf, {})._replace(integer=[])
        answer = self._await(LocalRun(job, lambda *_: None))
        return math.inf if answer.status in _INFEASIBLE else answer.bound * self.unit

    def search(self, request: Request) -> Outcome:
        """Run the solver."""

        def report(kind: str, value: Any) -> None:
            if kind == "solution":
                request.on_solution(self.solution(value))
            else:
                request.on_bound(value * self.unit)

        effort = {"mip_max_nodes": BRIEF_NODES} if request.brief else {}
        job = self._job(request.cutoff, {"mip_rel_gap": request.gap, **effort})
        run = ChildRun if len(job.matrix["value_"]) > CHILD_ABOVE else LocalRun
        answer = self._await(run(job, report))
        self.task.stats["nodes"] += answer.nodes
        if answer.status in _INFEASIBLE:
            return Outcome(math.inf, None, finished=True)
        if answer.status in _NUMERICAL_TROUBLE:
            return Outcome(0.0, None, finished=False)
        if answer.status != "kOptimal" and answer.status not in _STOPPED:
            raise SolverError(f"HiGHS failed: {answer.status}")
        solution = None if answer.values is None else self.solution(answer.values)
        return Outcome(answer.bound * self.unit, solution, answer.status == "kOptimal")

    def _await(self, run: LocalRun | ChildRun) -> Answer:
        return self.task.supervise(run.solve, run.cancel)

    def _job(self, cutoff: float, options: dict[str, Any]) -> Job:
        columns, coefficients, lower, upper = zip(*self.rows, strict=True)
        values = list(chain.from_iterable(coefficients))
        is_safe = all(abs(value) >= _SAFE_FOR_PRESOLVE for value in values if value)
        settings = {
            "presolve": "choose" if is_safe else "off",
            "random_seed": self.task.seed,
            "time_limit": self.task.remaining(),
        }
        lp = {
            "num_col_": len(self.column),
            "num_row_": len(self.rows),
            "col_cost_": [float(j == self.makespan) for j in range(len(self.column))],
            "col_lower_": self.lower,
            "col_upper_": self.upper_bounds(cutoff),
            "row_lower_": lower,
            "row_upper_": upper,
        }
        matrix = {
            "start_": [0, *accumulate(map(len, columns))],
            "index_": list(chain.from_iterable(columns)),
            "value_": values,
        }
        return Job(_OPTIONS | settings | options, lp, matrix, self.integer)
