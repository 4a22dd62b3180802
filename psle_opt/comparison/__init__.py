"""Running backends side by side, and summarising the runs. docs/compare.md is the guide."""

from psle_opt import aliases
from psle_opt.comparison.result import Comparison, load_comparison
from psle_opt.comparison.runner import compare
from psle_opt.comparison.runs import Run

aliases.add_attributes()

__all__ = ["Comparison", "Run", "compare", "load_comparison"]
