"""Estimating learning curves from observed times."""

from psle_opt.fitting.estimate import MAX_DEJONG_TIMES, student_t
from psle_opt.fitting.fit import CurveFit, fit_curve
from psle_opt.fitting.workers import TeamFit, WorkerFit, fit_team

__all__ = [
    "MAX_DEJONG_TIMES",
    "CurveFit",
    "TeamFit",
    "WorkerFit",
    "fit_curve",
    "fit_team",
    "student_t",
]
