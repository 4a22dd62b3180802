"""The instances of the benchmarks: seeded random ones, and those of a file with known answers."""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from psle_opt import Instance, Machine, generate
from psle_opt.core.constraints import Constraint
from psle_opt.core.curves import DeJong, Learning

HALF_THE_MEDIAN = -1.0
"""As a ``min_part``, it stands for half the instance's median time."""

UNLIKE = (
    "Unlike machines take their speeds in turn from 1, 1.25, 0.8 and 2. Every third has done five "
    "jobs before, and every second learns with half the exponent."
)
DISTINCT = (
    "On a distinct team every machine differs: it draws a speed from 0.7 to 1.4, an exponent from "
    "−0.4 to −0.1, and an experience of 0, 5 or 30."
)
_SPEEDS = (1, 1.25, 0.8, 2)


class Case(NamedTuple):
    """An instance, and what a page groups it by. ``known`` is a value from elsewhere."""

    name: str
    instance: Instance
    family: str = ""
    a: Learning = 0
    kind: str = ""
    known: float | None = None


def random_case(
    family: str,
    n: int,
    a: Learning,
    seed: int,
    *,
    m: int = 2,
    kind: str = "like",
    min_part: float | None = None,
    constraints: Iterable[Constraint] = (),
) -> Case:
    """Times from `psle_opt.generate`, on ``m`` machines that are "like", "unlike" or "distinct"."""
    p = generate(family, n, seed)
    instance = Instance.of(
        p,
        a,
        median(p) / 2 if min_part == HALF_THE_MEDIAN else min_part,
        machines=_team(kind, m, a, seed),
        constraints=constraints,
    )
    team = f" m={m} {kind}" * (not instance.is_pair)
    return Case(f"{family} n={n}{team} seed={seed}", instance, family, a, kind)


def _team(kind: str, m: int, a: Learning, seed: int) -> int | list[Machine]:
    if kind == "like":
        return m
    if kind == "distinct":
        random = np.random.default_rng([seed, m])
        speeds, exponents = random.uniform(0.7, 1.4, m), random.uniform(-0.4, -0.1, m)
        traits = speeds.tolist(), exponents.tolist(), random.choice((0, 5, 30), m).tolist()
        return [Machine(speed=v, curve=c, experience=e) for v, c, e in zip(*traits, strict=True)]
    assert isinstance(a, float | int)
    return [
        Machine(speed=_SPEEDS[i % 4], curve=a / 2 if i % 2 else a, experience=5 * (i % 3 == 2))
        for i in range(m)
    ]


def classic_cases(path: Path) -> list[Case]:
    """A JSON list of P‖Cmax instances, each with ``path``, ``p``, ``machines`` and ``optimum``."""
    return [
        Case(
            row["path"],
            Instance.of(row["p"], 0, float("inf"), machines=row["machines"]),
            family=row["path"].removeprefix("benchmarks/").partition("/")[0],
            known=row["optimum"],
        )
        for row in json.loads(path.read_text("utf-8"))
    ]


def team_of(row: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `psle_opt.solve` for a row with ``p``, ``machines`` and ``min_part``.

    Each machine has ``a``, DeJong's ``floor``, ``speed`` and ``experience``.
    """
    machines = [
        Machine(
            speed=each["speed"],
            curve=DeJong(each["a"], each["floor"]) if each["floor"] else each["a"],
            experience=each["experience"],
        )
        for each in row["machines"]
    ]
    return {"p": row["p"], "a": 0, "machines": machines, "min_part": row["min_part"] or math.inf}


def annealed_cases(path: Path) -> list[Case]:
    """The rows of a JSON list that have ``at_most``, beside what `team_of` reads."""
    cases = []
    for number, row in enumerate(json.loads(path.read_text("utf-8")), 1):
        if "at_most" in row:
            instance = Instance.of(**team_of(row))
            cases.append(Case(f"{path.name} row {number}", instance, known=row["at_most"]))
    return cases
