"""Side constraints to pass as ``constraints``.

A job is given by its index or its name, and a machine by its number or its name.
"""

from psle_opt.core.constraints import (
    Constraint,
    forbid_split,
    keep_apart,
    keep_together,
    limit_jobs,
    only_on,
)

__all__ = ["Constraint", "forbid_split", "keep_apart", "keep_together", "limit_jobs", "only_on"]
