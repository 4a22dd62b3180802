"""The instances of `benchmarks.orders`. Each has a seed of its own."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count, cycle, product

from benchmarks.cases import Case
from benchmarks.order_cases import OBJECTIVES, order_case


@dataclass(frozen=True)
class Design:
    """The sizes. A pair of numbers is n and m."""

    small: int = 16
    provable: tuple[int, int] = (20, 25)
    teams: tuple[int, ...] = (2, 3, 4, 5)
    classic_teams: tuple[int, ...] = (2, 3, 4, 5, 6, 7, 8, 9, 10)
    medium: tuple[tuple[int, int], ...] = ((40, 4), (100, 5))
    plant: tuple[int, int] = (300, 20)
    huge: tuple[int, int] = (10_000, 100_000)
    huge_team: int = 100
    peers: tuple[tuple[int, int], ...] = ((8, 2), (12, 3))
    without_learning: tuple[int, int] = (40, 100)
    limits: tuple[float, ...] = (0.1, 0.3, 1, 3, 10)
    objectives: tuple[str, ...] = OBJECTIVES
    repeats: int = 3
    most_cases: int | None = None  # of a file
    longest_limit: float = math.inf


QUICK = Design(
    *(5, (5, 6), (2,), (2,), ((7, 2),), (30, 3), (20, 40), 3, ((4, 2),), (5, 6), (0.2,)),
    *(("tardiness",), 1, 1, 0.2),
)


def drawn(rows: Iterable[tuple[str, str, int, int]], seed: int) -> list[Case]:
    """A case for each kind, objective, n and m."""
    return [order_case(*row, own) for row, own in zip(rows, count(seed))]


def provable(design: Design, seed: int) -> Iterator[tuple[str, list[Case], float]]:
    """Sets that are meant to be proved, each with its label and its time limit."""
    n, objectives, twice = design.small, design.objectives, range(min(design.repeats, 2))
    for kind in ("dates", "lots", "mixed"):
        rows = zip(product(objectives, twice), cycle(design.teams[:3]))
        yield f"`{kind}`, n = {n}", drawn(((kind, o, n, m) for (o, _), m in rows), seed), 2
    n = design.provable[1]
    grid = product(objectives, design.teams, twice)
    yield f"`dates`, n = {n}", drawn((("dates", o, n, m) for o, m, _ in grid), seed), 10
    in_turn = zip(objectives, cycle(design.teams))
    yield f"`lots`, n = {n}", drawn((("lots", o, n, m) for o, m in in_turn), seed), 10
    for n in design.provable:
        teams = design.classic_teams * design.repeats
        yield (
            f"`classic`, n = {n}",
            drawn((("classic", "tardiness", n, m) for m in teams), seed),
            10,
        )


def medium(design: Design, seed: int) -> list[Case]:
    """Books that are mostly too large to prove. Those of lots are drawn once."""
    kinds = ["dates"] * design.repeats + ["lots"]
    grid = product(design.medium, design.objectives, kinds)
    return drawn(((kind, objective, n, m) for (n, m), objective, kind in grid), seed)


def plants(design: Design, seed: int) -> list[Case]:
    """Sewing plants."""
    return drawn([("sewing", "tardiness", *design.plant)] * design.repeats, seed)


def huge(design: Design, seed: int) -> list[Case]:
    """Two kinds at two sizes."""
    grid = product(("dates", "lots"), design.huge)
    return drawn(((kind, "tardiness", n, design.huge_team) for kind, n in grid), seed)


def for_peers(design: Design, seed: int) -> list[Case]:
    """Every objective at each size."""
    grid = product(design.peers, design.objectives)
    return drawn((("dates", objective, n, m) for (n, m), objective in grid), seed)


def without_learning(design: Design, seed: int) -> list[Case]:
    """Weighted tardiness on two and four machines, and unrelated machines."""
    rows = [("weighted", "tardiness", n, m) for n in design.without_learning for m in (2, 4)]
    rows += [("unrelated", "makespan", design.without_learning[1], m) for m in (10, 20)]
    return drawn(rows[: design.most_cases], seed)
