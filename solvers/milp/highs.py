"""HiGHS, driven through highspy for its bound, its progress and a prompt stop."""

import math
from itertools import accumulate, chain
from typing import Any

import highspy
import numpy as np

from psle_opt.core.errors import SolverError
from psle_opt.solvers.by_cases import Outcome, Request
from psle_opt.solvers.milp.matrix import MatrixEngine

Status = highspy.HighsModelStatus

BRIEF_NODES = 300

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-7,
    "small_matrix_value": 1e-12,
    # On these models, plain branching beats the sub-MIP heuristics and strong branching.
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}
_STOPPED = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)


class HighsEngine(MatrixEngine):
    """HiGHS on one thread."""

    def relax(self) -> float:
        """The bound of the linear relaxation: infinite if infeasible, 0 if it is not solved."""
        highs = self._load(math.inf, integer=False)
        status = self._run(highs)
        if status == Status.kInfeasible:
            return math.inf
        return highs.getObjectiveValue() * self.unit if status == Status.kOptimal else 0.0

    def search(self, request: Request) -> Outcome:
        """Run the solver."""
        highs = self._load(request.cutoff, integer=True)
        _set(highs, mip_rel_gap=request.gap)
        if request.brief:
            _set(highs, mip_max_nodes=BRIEF_NODES)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: request.on_solution(self.solution(event.data_out.mip_solution.tolist()))
        )
        highs.cbMipInterrupt.subscribe(
            lambda event: request.on_bound(event.data_out.mip_dual_bound * self.unit)
        )
        status, info = self._run(highs), highs.getInfo()
        self.task.stats["nodes"] = self.task.stats.get("nodes", 0) + max(info.mip_node_count, 0)
        if status == Status.kInfeasible:
            return Outcome(math.inf, None, finished=True)
        if status != Status.kOptimal and status not in _STOPPED:
            raise SolverError(f"HiGHS failed: {highs.modelStatusToString(status)}")
        found = highs.getSolution()
        solution = self.solution(found.col_value) if found.value_valid else None
        return Outcome(info.mip_dual_bound * self.unit, solution, status == Status.kOptimal)

    def _load(self, cutoff: float, *, integer: bool) -> highspy.Highs:
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = len(self.column), len(self.rows)
        lp.col_cost_ = (np.arange(len(self.column)) == self.makespan).astype(np.float64)
        lp.col_lower_, lp.col_upper_ = self.lower, self.upper_bounds(cutoff)
        lp.row_lower_ = [row.lower for row in self.rows]
        lp.row_upper_ = [row.upper for row in self.rows]
        if integer:
            kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
            lp.integrality_ = [kinds[is_integer] for is_integer in self.integer]
        matrix = lp.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = [0, *accumulate(len(row.columns) for row in self.rows)]
        matrix.index_ = list(chain.from_iterable(row.columns for row in self.rows))
        matrix.value_ = list(chain.from_iterable(row.coefficients for row in self.rows))
        highs = highspy.Highs()
        _set(highs, **_OPTIONS, random_seed=self.task.seed, time_limit=self.task.remaining())
        if highs.passModel(lp) == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refuses the model: a coefficient or a bound is out of range")
        return highs

    def _run(self, highs: highspy.Highs) -> highspy.HighsModelStatus:
        def cancel() -> None:
            highs.cancelSolve()
            highs.setOptionValue("time_limit", 0.0)  # presolve looks at nothing else

        highs.HandleUserInterrupt = True
        self.task.supervise(highs.run, cancel)
        return highs.getModelStatus()


def _set(highs: highspy.Highs, **options: Any) -> None:
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS refuses the option {name} = {value!r}")
