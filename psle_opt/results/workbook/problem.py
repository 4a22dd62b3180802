"""The problem that a workbook carries: JSON text, cut into the cells of one column.

As text it keeps every digit, where a spreadsheet's numbers keep 15.
"""

import json
from collections.abc import Iterable
from typing import Any

from psle_opt.core.errors import InputError
from psle_opt.core.fields import format_for, instance_to_dict
from psle_opt.core.instance import Instance
from psle_opt.files.loading import parse_json

PROBLEM_SHEET = "Problem"
_NOTE = "psle-opt verify reads the problem from this sheet. Do not edit it."
_CHUNK = 30_000  # a cell holds 32,767 characters
_FENCE = "|"  # at both ends of a chunk, so that nothing trims it or takes it for a formula


def problem_cells(instance: Instance) -> list[str]:
    """The text of each cell, from the top."""
    data: dict[str, Any] = {"format": format_for(instance), "instance": instance_to_dict(instance)}
    if instance.unit is not None:  # the older formats have no unit, and a new handout needs it
        data["instance"]["unit"] = instance.unit._asdict()
    # Spreadsheets read _x0041_ as an escape of their own, and do not all write it back alike.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("_x", "_\\u0078")
    chunks = (text[start : start + _CHUNK] for start in range(0, len(text), _CHUNK))
    return [_NOTE, *(f"{_FENCE}{chunk}{_FENCE}" for chunk in chunks)]


def problem_from_cells(cells: Iterable[object]) -> Any:
    """Undo `problem_cells`: JSON data with the ``format`` and ``instance`` of a saved result."""
    chunks = [cell[1:-1] for cell in map(str, cells) if cell.startswith(_FENCE)]
    try:
        return parse_json("".join(chunks))
    except InputError as error:
        raise InputError(f"sheet {PROBLEM_SHEET!r} no longer holds the problem: {error}") from None
