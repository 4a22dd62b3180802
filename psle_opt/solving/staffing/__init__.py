"""How many machines a deadline takes."""

from psle_opt.solving.staffing.search import staff

__all__ = ["staff"]
