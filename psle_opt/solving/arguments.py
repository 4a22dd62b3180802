"""From an instance back to the arguments of `solve`."""

from dataclasses import replace
from typing import Any

from psle_opt.core.instance import Instance
from psle_opt.readers import Jobs


def arguments_of(instance: Instance) -> dict[str, Any]:
    """The arguments that state this instance to `psle_opt.solve` and its like."""
    is_bare = not (instance.names or instance.exact_times or instance.orders or instance.unit)
    return {
        "p": instance.times if is_bare else replace(Jobs.of(instance), constraints=()),
        "a": instance.curve,
        "min_part": instance.min_part,
        "machines": instance.machines,
        "constraints": instance.constraints,
        "objective": instance.objective,
        "calendar": instance.calendar,
    }
