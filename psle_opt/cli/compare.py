"""``psle-opt compare``."""

import os
import warnings
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar

import typer
from typer import Argument, Option

from psle_opt.cli import console
from psle_opt.cli.groups import Title
from psle_opt.cli.options import MinPart, Threads, TimeLimit, check_outputs, min_part_from
from psle_opt.cli.problem import CurveOptions
from psle_opt.cli.reading import ReadOptions
from psle_opt.cli.team import TeamOptions
from psle_opt.comparison import Comparison, compare
from psle_opt.core.errors import InputError
from psle_opt.core.instance import MAX_JOBS, Instance
from psle_opt.core.values import show, whole
from psle_opt.display.figures import check_picture
from psle_opt.generators import FAMILIES, ORDER_FAMILIES

_DEFAULT_BACKENDS = "bnb,milp,cpsat,h1,h2,h3"
_TEAM_BACKENDS = "bnb,milp,cpsat,lpt,spt,h3"
_ORDER_BACKENDS = "bnb,milp,cpsat,edd,atc,h3"
_NOTES_SHOWN = 10


def _list(*flags: str, help: str) -> object:
    return Option(*flags, metavar="LIST", help=help, show_default=False)


@dataclass(frozen=True, kw_only=True)
class InstanceOptions:
    """The instances to run on."""

    title: ClassVar[Title] = Title.JOBS

    files: Annotated[
        list[str] | None, Argument(metavar="[FILE]...", help="Files of job times.")
    ] = None
    family: Annotated[
        list[str] | None,
        _list(
            "--family",
            "--families",
            help=f"Random instances: {', '.join([*FAMILIES, *ORDER_FAMILIES])}.",
        ),
    ] = None
    sizes: Annotated[
        list[str] | None, _list("-n", "--sizes", help="Their numbers of jobs, such as 10,20,50.")
    ] = None
    seeds: Annotated[int, Option(metavar="N", help="Instances per family and size.")] = 5
    seed: Annotated[int, Option(metavar="N", help="The first instance's seed.")] = 0
    learning: CurveOptions
    min_part: MinPart = None
    team: TeamOptions
    reading: ReadOptions

    def arguments(self) -> dict[str, Any]:
        """The arguments of `compare` that these options decide."""
        families = _split(self.family) or (["thesis"] if self.sizes else [])
        if families and not self.sizes:
            raise InputError("--family needs --sizes, such as --sizes 10,20,50")
        if not families and not self.files:
            raise InputError("give files to compare on, or random instances such as --sizes 10,20")
        if not families:
            return {"instances": self._instances()}
        if self.team.rule_flags:
            raise InputError("random instances have no columns of rules; give files alone")
        if self.team.orders.batch is not None:
            raise InputError("--batch is for the orders of a file; give files alone")
        a = self.learning.resolve()
        return {
            "instances": self._instances(),
            "a": a,
            "objective": self.team.orders.objective,
            "machines": self.team.team(None, a, self.reading),
            "min_part": min_part_from(self.min_part),
            "families": families,
            "sizes": [_size(text) for text in _split(self.sizes)],
            "seeds": range(self.seed, self.seed + whole(self.seeds, "--seeds", 1, 10**6)),
        }

    def _instances(self) -> dict[str, Instance]:
        files = list(dict.fromkeys(self.files or []))
        names = Counter(map(os.path.basename, files))
        instances = {}
        for file in files:
            jobs, name = self.reading.read(file, **self.team.wanted), os.path.basename(file)
            part = min_part_from(self.min_part, jobs.min_part, jobs)
            instance = self.team.instance(jobs, self.learning.resolve_for(jobs), part, self.reading)
            instances[name if names[name] == 1 else file] = instance
        return instances


def command(
    *,
    instances: InstanceOptions,
    backends: Annotated[
        list[str] | None,
        _list(
            "--backends",
            "--backend",
            help="Names, with options as in milp:formulation=baseline.  "
            f"[{_DEFAULT_BACKENDS}; for a team or constraints, {_TEAM_BACKENDS}; "
            f"for orders, {_ORDER_BACKENDS}]",
        ),
    ] = None,
    time_limit: TimeLimit = 60.0,
    grace: Annotated[
        float, Option(metavar="SECONDS", help="Kill a run this long after its time limit.")
    ] = 15.0,
    threads: Threads = None,
    out: Annotated[
        Path | None, Option(metavar="RUNS.jsonl", help="Append the runs here, and resume from it.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="PICTURE", help="Save the plots: .png, .svg or .pdf.")
    ] = None,
    workers: Annotated[int, Option(metavar="N", help="Runs at once on this machine.")] = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's cluster.")
    ] = None,
) -> None:
    """Run backends side by side on files or random instances.

    The exit code is 1 if two backends disagree.
    """
    team = instances.team
    check_outputs(out, plot, inputs=(*(instances.files or ()), team.machines, *team.calendar.files))
    if plot is not None:
        check_picture(plot)
    arguments = instances.arguments()
    comparison = compare(
        _split(backends or [_default_backends(arguments)]),
        **arguments,
        time_limit=time_limit,
        grace=grace,
        threads=threads,
        out=out,
        workers=workers,
        scheduler=scheduler,
        display=not console.is_quiet(),
    )
    console.emit(str(comparison))
    _tell_faults(comparison)
    if plot is not None:
        comparison.plot(plot)
    if comparison.disagreements:
        raise typer.Exit(1)


def _default_backends(arguments: dict[str, Any]) -> str:
    """The backends that take every instance."""
    instances = list(arguments["instances"].values())
    has_orders = any(family in ORDER_FAMILIES for family in arguments.get("families", ()))
    if "families" in arguments:  # one job on the same team stands for the random instances
        stated = {key: arguments[key] for key in ("a", "min_part", "machines", "objective")}
        with warnings.catch_warnings(action="ignore"):
            instances.append(Instance.of([1], **stated))
    if has_orders or any(instance.has_orders for instance in instances):
        return _ORDER_BACKENDS
    is_plain = arguments.get("machines", 2) == 2 and all(each.is_plain for each in instances)
    return _DEFAULT_BACKENDS if is_plain else _TEAM_BACKENDS


def _split(lists: list[str] | None) -> list[str]:
    return [item.strip() for text in lists or [] for item in text.split(",") if item.strip()]


def _size(text: str) -> int:
    try:
        size = int(text)
    except ValueError:
        raise InputError(f"--sizes has {show(text)}, which is not a whole number") from None
    return whole(size, "a size", 1, MAX_JOBS)


def _tell_faults(comparison: Comparison) -> None:
    lost = [run for run in comparison.runs if run.status in ("crashed", "overrun", "unsolved")]
    for run in lost[:_NOTES_SHOWN]:
        console.tell(f"{run.status}: {run.backend} on {run.instance}: {run.message}")
    if len(lost) > _NOTES_SHOWN:
        console.tell(f"and {len(lost) - _NOTES_SHOWN} more runs crashed, overran or were unsolved")
    conflicts = {run.instance: run.message for run in comparison.runs if run.status == "infeasible"}
    for name, message in list(conflicts.items())[:_NOTES_SHOWN]:
        console.tell(f"infeasible: {name}: {message}")
    for message in comparison.disagreements:
        console.tell(f"disagreement: {message}")
