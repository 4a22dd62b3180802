"""How a plan differs from the one that its solve started from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from psle_opt.files.text import printable

MAX_NAMED = 5
"""The most jobs that a line of the summary names. A table has them all."""

CHANGE_HEADINGS = ("job", "change", "was on", "now on")

_NAME_WIDTH = 40


class Change(NamedTuple):
    """A job's name, and the names of its machines in the initial plan and in the new one."""

    job: str
    before: tuple[str, ...]
    after: tuple[str, ...]


@dataclass(frozen=True)
class Changes:
    """What became of the plan that was given as ``initial``.

    Each of the first three lists has a named tuple for each job: its name as ``job``, and the names
    of its machines as ``before`` and ``after``.

    Attributes
    ----------
    moved
        The jobs that now run on another machine, wholly or in part.
    reordered
        The jobs that stay on their machines but changed places there. They are as few as explain
        the new order, so a job that only starts at another time is not among them.
    new
        The jobs that the initial plan did not have.
    gone
        The names of its jobs that the problem no longer has.
    """

    moved: tuple[Change, ...] = ()
    reordered: tuple[Change, ...] = ()
    new: tuple[Change, ...] = ()
    gone: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The changes as JSON data."""
        lists = {"moved": self.moved, "reordered": self.reordered, "new": self.new}
        data: dict[str, Any] = {
            key: [{"job": job, "before": [*was], "after": [*now]} for job, was, now in changes]
            for key, changes in lists.items()
        }
        return data | {"gone": list(self.gone)}


def changes_from(data: Any) -> Changes | None:
    """The reverse of `Changes.to_dict`, or None for anything else."""

    def changes(key: str) -> tuple[Change, ...]:
        return tuple(
            Change(str(row["job"]), tuple(map(str, row["before"])), tuple(map(str, row["after"])))
            for row in data[key]
        )

    try:
        gone = tuple(map(str, data["gone"]))
        return Changes(changes("moved"), changes("reordered"), changes("new"), gone)
    except (KeyError, TypeError):
        return None


def change_facts(changes: Changes | None) -> dict[str, str]:
    """The changes as lines of a summary, by label. There are none without an initial plan."""
    if changes is None:
        return {}
    lists = {
        "Moved": [
            f"{_short(j)} from {_names(was)} to {_names(now)}" for j, was, now in changes.moved
        ],
        "Reordered": [f"{_short(job)} on {_names(now)}" for job, _, now in changes.reordered],
        "New": [f"{_short(job)} on {_names(now)}" for job, _, now in changes.new],
        "Gone": list(map(_short, changes.gone)),
    }
    return {"Moved": "none"} | {label: _lines(texts) for label, texts in lists.items() if texts}


def change_rows(changes: Changes | None) -> list[tuple[str, ...]]:
    """A row for each changed job, if `change_facts` cannot name them all."""
    changes = changes or Changes()
    lists = {"moved": changes.moved, "reordered": changes.reordered, "new": changes.new}
    lists["gone"] = tuple(Change(job, (), ()) for job in changes.gone)
    rows: list[tuple[str, ...]] = [
        (job, kind, _names(was), _names(now))
        for kind, listed in lists.items()
        for job, was, now in listed
    ]
    is_needed = max(map(len, lists.values())) > MAX_NAMED
    return rows if is_needed else []


def _short(name: str) -> str:
    return printable(name, _NAME_WIDTH)


def _names(machines: Sequence[str]) -> str:
    rest = len(machines) - MAX_NAMED
    return " + ".join(map(_short, machines[:MAX_NAMED])) + f" + {rest:,} more" * (rest > 0)


def _lines(texts: Sequence[str]) -> str:
    rest = len(texts) - MAX_NAMED
    return "\n".join([*texts[:MAX_NAMED], *[f"and {rest:,} more"] * (rest > 0)])
