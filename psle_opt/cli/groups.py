"""Lets several commands share a group of options, declared once as a dataclass.

``--help`` lists an option under the ``rich_help_panel`` of its ``Option``. Without one, it goes
under the class variable ``title`` of its group, or of the nearest group round that.
"""

from collections.abc import Callable, Iterator
from dataclasses import is_dataclass
from enum import StrEnum
from inspect import Parameter, Signature, signature
from typing import Any


class Title(StrEnum):
    """The headings of ``--help``, in the order in which it shows them."""

    ARGUMENTS = "Arguments"
    OPTIONS = "Options"
    JOBS = "Jobs"
    ORDERS = "Orders"
    CALENDAR = "Calendar"
    LOG = "The log"
    LEARNING = "Learning curve"
    MACHINES = "Machines and rules"
    SEARCH = "Search"
    OUTPUT = "Output"
    READING = "Reading a file"
    GENERAL = "General"


def expand_groups(command: Callable[..., None], common: type) -> Callable[..., None]:
    """The command with each dataclass parameter replaced by its fields, as typer wants them.

    The fields of ``common`` are added as options that the command itself never sees. The new
    function's ``titles`` has the title of each option's group, by the option's name.
    """

    def run(**arguments: Any) -> None:
        _call(command, arguments)

    leaves = [*_leaves(command), *_leaves(common)]
    flat = [parameter.replace(kind=Parameter.KEYWORD_ONLY) for parameter, _ in leaves]
    run.__signature__ = Signature(flat)  # type: ignore[attr-defined]
    run.titles = {each.name: title for each, title in leaves}  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    run.__doc__ = command.__doc__
    return run


def _parameters(function: Any) -> list[Parameter]:
    return list(signature(function, eval_str=True).parameters.values())


def _is_group(parameter: Parameter) -> bool:
    return isinstance(parameter.annotation, type) and is_dataclass(parameter.annotation)


def _leaves(function: Any, title: Title = Title.OPTIONS) -> Iterator[tuple[Parameter, Title]]:
    title = getattr(function, "title", title)
    for parameter in _parameters(function):
        if _is_group(parameter):
            yield from _leaves(parameter.annotation, title)
        else:
            yield parameter, title


def _call(function: Any, arguments: dict[str, Any]) -> Any:
    return function(
        **{
            each.name: _call(each.annotation, arguments)
            if _is_group(each)
            else arguments[each.name]
            for each in _parameters(function)
        }
    )
