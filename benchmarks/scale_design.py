"""The instances of `benchmarks.scale`. Where a full grid would take too long, values take turns."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, cycle, product
from typing import NamedTuple

from benchmarks.cases import HALF_THE_MEDIAN, Case, random_case
from benchmarks.measuring import TEXTBOOK

PAIR_FAMILIES = (
    "lognormal",
    "lognormal-wide",
    "pareto",
    "exponential",
    "bimodal",
    "narrow",
    "fives",
    "uniform",
)
PAIR_EXPONENTS = (-1, -0.322, -0.074, -0.015)
RULES = (None, HALF_THE_MEDIAN, math.inf)
TEAM_FAMILIES = ("uniform", "lognormal", "exponential")
TEAM_EXPONENTS = (-0.1, -0.322, -1)
KINDS = ("like", "unlike")
HARD_FAMILIES = ("uniform", "lognormal", "pareto")
HARD_EXPONENTS = (-0.152, -0.322)

Sizes = tuple[tuple[int, int], ...]


@dataclass(frozen=True)
class Design:
    """The sizes. A pair of numbers in a list is n and m."""

    pair_sizes: tuple[int, int] = (1000, 10_000)
    team_sizes: tuple[int, int] = (20, 30)
    large: Sizes = ((100, 3), (100, 10), (1000, 10), (1000, 50), (10_000, 50))
    huge_sizes: tuple[int, int] = (100_000, 1_000_000)
    huge_team: int = 100
    peers: Sizes = ((15, 2), (9, 3), (12, 3), (20, 3))
    most_cases: int | None = None  # of a file
    longest_limit: float = math.inf
    hard_models: Sizes = ((60, 10), (100, 20))
    hard_splits: Sizes = ((30, 6), (100, 10), (200, 25), (1000, 50))
    hard_large: Sizes = ((300, 100), (1500, 300), (5000, 500), (20_000, 1000))
    hard_proofs: Sizes = ((60, 5), (60, 8), (60, 10), (60, 15), (60, 20))


QUICK = replace(
    Design((12, 20), (5, 6), ((12, 3), (20, 4)), (200, 2000), 5, ((5, 2), (5, 3)), 3, 0.5),
    hard_models=((4, 3),),
    hard_splits=((4, 3),),
    hard_large=((110, 101),),  # more machines than the textbook model takes
    hard_proofs=((5, 3),),
)


class HardSet(NamedTuple):
    """Instances on which gaps are hard to close.

    ``limits`` has the seconds of each backend, ``bnb`` among them. The page counts the gaps up to
    ``within``, or the proofs if that is 0. If the cases allow splits, ``unsplit`` has them without.
    """

    title: str
    cases: Sequence[Case]
    limits: dict[str, float]
    within: float
    unsplit: Sequence[Case] = ()


def pair_grid(n: int, seed: int) -> list[Case]:
    """Every family, exponent and split rule."""
    grid = product(PAIR_FAMILIES, PAIR_EXPONENTS, RULES)
    return [random_case(f, n, a, s, min_part=rule) for (f, a, rule), s in zip(grid, count(seed))]


def pair_sample(n: int, seed: int) -> list[Case]:
    """Every family and split rule."""
    sample = zip(product(PAIR_FAMILIES, RULES), cycle(PAIR_EXPONENTS), count(seed))
    return [random_case(f, n, a, s, min_part=rule) for (f, rule), a, s in sample]


def rule_of(case: Case) -> str:
    """The name of a two-machine case's split rule."""
    names = {None: "thesis rule", math.inf: "no split"}
    return names.get(case.instance.min_part, "`min_part`")


def provable_teams(design: Design, seed: int) -> Iterator[tuple[str, list[Case], float]]:
    """Three sets, each with its label and its time limit."""
    few, more = design.team_sizes
    grid = list(product(TEAM_FAMILIES, TEAM_EXPONENTS, KINDS))
    every = zip(product(grid, (3, 4, 5)), count(seed))
    cases = [random_case(f, few, a, s, m=m, kind=kind) for ((f, a, kind), m), s in every]
    yield f"n = {few}, m = 3 to 5", cases, 1
    in_turn = zip(grid, cycle((3, 4, 5, 7, 10)), count(seed))
    cases = [random_case(f, more, a, s, m=m, kind=kind) for (f, a, kind), m, s in in_turn]
    yield f"n = {more}, m = 3 to 10", cases, 10
    split = zip(product(TEAM_FAMILIES, TEAM_EXPONENTS), cycle(KINDS), count(seed))
    cases = [random_case(f, few, a, s, m=3, kind=kind, min_part=5) for (f, a), kind, s in split]
    yield f"n = {few}, m = 3, `min_part=5`", cases, 10


def large_teams(design: Design, seed: int, min_part: float | None = None) -> list[Case]:
    """Every family, Pareto too, and every exponent."""
    grid = product((*TEAM_FAMILIES, "pareto"), TEAM_EXPONENTS)
    kinds = cycle(("like", "like", "unlike", "unlike"))  # so that every second case has both too
    return [
        random_case(f, n, a, s, m=m, kind=kind, min_part=min_part)
        for (f, a), (n, m), kind, s in zip(grid, cycle(design.large), kinds, count(seed))
    ]


def hard_teams(
    sizes: Sequence[tuple[int, int]],
    seed: int,
    families: Sequence[str] = HARD_FAMILIES,
    min_part: float = math.inf,
) -> list[Case]:
    """Every size and family. The two kinds of team take turns, and so do the exponents of each."""
    turns = cycle((a, kind) for a in HARD_EXPONENTS for kind in ("like", "distinct"))
    return [
        random_case(f, n, a, s, m=m, kind=kind, min_part=min_part)
        for ((n, m), f), (a, kind), s in zip(product(sizes, families), turns, count(seed))
    ]


def hard_sets(design: Design, seed: int) -> list[HardSet]:
    """The models, splits, hundreds of machines, and proofs. All runs take at most 18 minutes."""
    models: dict[str, float] = {"milp": 30, "cpsat": 30, "bnb": 10, **dict.fromkeys(TEXTBOOK, 10)}
    short: dict[str, float] = {"bnb": 5, TEXTBOOK[0]: 5}
    long = short | {"bnb": 10}
    split = hard_teams(design.hard_splits, seed, min_part=HALF_THE_MEDIAN)
    return [
        HardSet("The models", hard_teams(design.hard_models, seed), models, 1e-2),
        HardSet("With splits", split, short, 1e-3, hard_teams(design.hard_splits, seed)),
        HardSet("Many machines", hard_teams(design.hard_large, seed), long, 3e-3),
        HardSet("Proofs", hard_teams(design.hard_proofs, seed, TEAM_FAMILIES), long, 0),
    ]


def huge_teams(design: Design, seed: int) -> list[Case]:
    """Two families at two sizes."""
    grid = product(zip(TEAM_FAMILIES, KINDS, strict=False), design.huge_sizes)
    return [
        random_case(family, n, -0.322, s, m=design.huge_team, kind=kind)
        for ((family, kind), n), s in zip(grid, count(seed))
    ]


def for_peers(design: Design, seed: int) -> list[Case]:
    """Every size and family."""
    cases = []
    for turn, (n, m) in enumerate(design.peers):
        exponents = TEAM_EXPONENTS[turn % 3 :] + TEAM_EXPONENTS[: turn % 3]
        rows = zip(TEAM_FAMILIES, exponents, cycle(KINDS if m > 2 else KINDS[:1]), count(seed))
        cases += [random_case(f, n, a, s, m=m, kind=kind) for f, a, kind, s in rows]
    return cases
