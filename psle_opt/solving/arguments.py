"""Between an instance, the jobs of a file, and the arguments of `solve`."""

import warnings
from dataclasses import replace
from typing import Any

from psle_opt.core.instance import Instance
from psle_opt.readers import Jobs


def arguments_of(instance: Instance) -> dict[str, Any]:
    """The arguments that state this instance to `psle_opt.solve` and its like."""
    is_bare = instance.names is None and instance.exact_times is None
    return {
        "p": instance.times if is_bare else replace(Jobs.of(instance), constraints=()),
        "a": instance.curve,
        "min_part": instance.min_part,
        "machines": instance.machines,
        "constraints": instance.constraints,
    }


def warn_of_leftovers(p: object, machines: object, constraints: object) -> None:
    """Warn if the jobs came from a file with a team or constraints that a call does not pass on."""
    if not isinstance(p, Jobs):
        return
    if isinstance(p.machines, tuple) and isinstance(machines, int) and machines == 2:
        warnings.warn(
            "the jobs came with a team, but two default machines are used; "
            "pass machines=jobs.machines to use it",
            stacklevel=3,
        )
    if p.constraints and constraints is None:
        warnings.warn(
            "the jobs came with side constraints, which hold only with "
            "constraints=jobs.constraints; pass constraints=[] to solve without them",
            stacklevel=3,
        )
