"""Which piece gets which colour, in the Gantt chart and on the page alike."""

from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Ints
from psle_opt.core.errors import InputError
from psle_opt.core.features import Feature
from psle_opt.core.instance import Instance
from psle_opt.core.values import show

PALETTE = (
    *("#8fbce6", "#f5c26b", "#8fd0b0", "#c9b3e6", "#ece88f"),
    *("#f2b5cf", "#9be3ea", "#c9ab8d", "#b5d97a", "#9aa0e6"),
)
"""Light enough for dark text. It has no red and no grey, which mark late pieces and setups."""

RED, GREY = "#b3261e", "#566270"
SHADE = "#e3e6ea"
"""The colour of time off."""


class Groups(NamedTuple):
    """The names of the groups that share a colour, and each job's group as an index into them."""

    names: list[str]
    of_job: Ints


def colorings(instance: Instance) -> list[str]:
    """The values of ``color_by`` that suit a problem."""
    return ["family", "job"] if Feature.FAMILY in instance.features else ["job"]


def chosen_coloring(instance: Instance, color_by: object) -> str | None:
    """Validate ``color_by``. None means by family if there are families, and else no colours."""
    if color_by is None:
        return "family" if Feature.FAMILY in instance.features else None
    if not isinstance(color_by, str) or color_by not in ("family", "job"):
        raise InputError(f"color_by is {show(color_by)}; choose from family, job")
    if color_by not in colorings(instance):
        raise InputError("cannot colour by family, since no job has one (--family-column)")
    return str(color_by)


def color_groups(instance: Instance, color_by: str) -> Groups:
    """The families or the jobs, in the order of the input, so that every plan has like colours."""
    if color_by == "job":
        return Groups(list(map(instance.name, range(instance.n))), np.arange(instance.n))
    numbers: dict[str | None, int] = {}
    of_job = [numbers.setdefault(job.family, len(numbers)) for job in instance.jobs]
    return Groups([family or "no family" for family in numbers], np.array(of_job))
