"""How many machines it takes to meet a deadline, or every due time.

`api` checks the question, `teams` states the problem for each size, `search` chooses the sizes to
solve, and `ledger` shares plans and bounds among them. `limits` has what holds for any size.
"""

from psle_opt.solving.staffing.api import staff

__all__ = ["staff"]
