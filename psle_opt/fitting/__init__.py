"""Estimating learning curves from observed times."""

from psle_opt.fitting.fit import MAX_DEJONG_TIMES, CurveFit, fit_curve, student_t

__all__ = ["MAX_DEJONG_TIMES", "CurveFit", "fit_curve", "student_t"]
