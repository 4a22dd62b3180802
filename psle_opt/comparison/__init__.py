"""Running backends side by side, and summarising the runs. docs/compare.md is the guide."""

from psle_opt.comparison.runner import compare
from psle_opt.comparison.runs import Run
from psle_opt.comparison.summary import Comparison, load_comparison

__all__ = ["Comparison", "Run", "compare", "load_comparison"]
