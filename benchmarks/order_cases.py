"""The order books of `benchmarks.orders`, each drawn from a seed, and those of a file.

Due times are uniform around (1 − T)·H, over a range of R·H, as is usual in studies of tardiness. H
estimates when the machines end, T is the tardiness factor, and R is the relative range.
"""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import RandomState

from benchmarks.cases import Case
from psle_opt import Instance, Job, Machine
from psle_opt.core.arrays import Floats
from psle_opt.curves import Fatigue

OBJECTIVES = ("makespan", "completion", "tardiness", "max_tardiness", "late_jobs")
EXPONENTS = (-0.1, -0.152, -0.322)


def order_case(kind: str, objective: str, n: int, m: int, seed: int) -> Case:
    """A book of one of the `KINDS`."""
    random = RandomState([seed, n, m])
    jobs, a, machines = KINDS[kind](random, objective, n, m)
    instance = Instance.of(jobs, a, math.inf, machines=machines, objective=objective)
    return Case(f"{kind} {objective} n={n} m={m} seed={seed}", instance, objective, a, kind)


Book = tuple[list[Job], float, int | list[Machine]]


def _dates(random: RandomState, objective: str, n: int, m: int) -> Book:
    """Single jobs of 1 to 100 on identical machines, with release times for the makespan."""
    a, times = float(random.choice(EXPONENTS)), random.randint(1, 101, n)
    columns = _dated(random, objective, n, _span(times.sum() / m, n / m, a))
    if objective != "makespan":
        del columns["release"]
    return _jobs(time=times, **columns), a, m


def _lots(random: RandomState, objective: str, n: int, m: int) -> Book:
    """Orders of up to 20 products, with setups, on lines that differ in speed and experience."""
    a, count = float(random.choice(EXPONENTS)), min(max(n // 5, 2), 20)
    product, units = random.randint(0, count, n), np.ceil(random.lognormal(4.2, 1, n)).astype(int)
    times, names = random.randint(2, 31, count)[product], np.char.add("F", product.astype(str))
    lines = [
        Machine(speed=speed, experience={str(random.choice(names)): random.randint(0, 301)})
        for speed in random.choice([0.8, 1, 1, 1.25], m).tolist()
    ]
    columns = _dated(random, objective, n, _span(times @ units / m, units.sum() / m / count, a))
    return _jobs(time=times, units=units, family=names, setup=5 * times, **columns), a, lines


def _mixed(random: RandomState, objective: str, n: int, m: int) -> Book:
    """Times by machine, units, families, setups, own curves and unlike machines, by chance."""
    a, times = float(random.choice(EXPONENTS)), random.randint(1, 101, (n, m)).tolist()
    by_machine = [
        {i + 1: time for i, time in enumerate(row) if i == 0 or time % 7} for row in times
    ]
    features: dict[str, Any] = {
        "time": by_machine,
        "units": random.choice([1, 1, 2, 5, 30], n),
        "family": random.choice(np.array(["F0", "F1", "F2", None]), n),
        "setup": random.choice([0, 5, 40], n),
        "curve": random.choice(np.array([None, 0, -0.515, Fatigue(0.1)]), n),
    }
    columns = {"time": [row[0] for row in times]}
    columns |= {key: each for key, each in features.items() if random.random_sample() < 0.4}
    units = float(np.mean(columns.get("units", 1)))
    dates = _dated(random, objective, n, _span(50 * units * n / m, units * n / m, a))
    if objective != "makespan" and random.random_sample() > 0.4:
        del dates["release"]
    lines = [
        Machine(speed=speed, curve=curve, experience=experience, ready=ready)
        for speed, curve, experience, ready in zip(
            random.choice([0.8, 1, 2], m).tolist(),
            random.choice(np.array([None, -0.234]), m).tolist(),
            random.choice([0, 7], m).tolist(),
            random.choice([0, 0, 60], m).tolist(),
            strict=True,
        )
    ]
    return _jobs(**columns, **dates), a, lines if random.random_sample() < 0.7 else m


def _classic(random: RandomState, _: str, n: int, m: int) -> Book:
    """Total tardiness with no learning and times from 1 to 100, from loose due times to tight."""
    times, (factor, spread) = random.randint(1, 101, n), random.randint(1, 6, 2) / 5
    return _jobs(time=times, due=_due(random, n, times.sum() / m, factor, spread)), 0, m


def _weighted(random: RandomState, objective: str, n: int, m: int) -> Book:
    """As `_classic`, with weights from 1 to 10."""
    jobs, a, _ = _classic(random, objective, n, m)
    weights = random.randint(1, 11, n)
    return _jobs(time=[j.time for j in jobs], due=[j.due for j in jobs], weight=weights), a, m


def _unrelated(random: RandomState, _: str, n: int, m: int) -> Book:
    """No learning, and a time for each job and machine from one of three ranges."""
    low, high = ((1, 100), (10, 100), (100, 200))[random.randint(3)]
    times = random.randint(low, high + 1, (n, m)).tolist()
    return _jobs(time=[dict(enumerate(row, 1)) for row in times]), 0, m


def _sewing(random: RandomState, objective: str, n: int, m: int) -> Book:
    """25 orders of up to 100,000 units in about n batches, on lines that make some products."""
    orders, a = 25, float(random.choice(EXPONENTS))
    units = np.exp(random.uniform(math.log(2000), math.log(100_000), orders)).astype(int)
    product, minutes = random.randint(0, 12, orders), random.uniform(0.3, 1.5, 12).round(2)
    may = random.random_sample((12, m)) < 0.35
    may[np.arange(12), random.randint(0, m, 12)] = True
    times = [{int(i) + 1: float(minutes[f]) for i in np.flatnonzero(may[f])} for f in product]
    span = _span(minutes[product] @ units / m, units.sum() / m / 2, a)
    columns = _dated(random, objective, orders, span)
    columns["due"] = np.maximum(columns["due"], columns["release"] + span // 5)
    batch, setup = [int(units.sum()) // (n - orders // 2)] * orders, [round(span / 50)] * orders
    names = np.char.add("F", product.astype(str))
    jobs = _jobs(time=times, units=units, family=names, batch=batch, setup=setup, **columns)
    return jobs, a, [Machine(speed=speed) for speed in random.uniform(0.8, 1.2, m).round(2)]


KINDS = {
    "dates": _dates,
    "lots": _lots,
    "mixed": _mixed,
    "classic": _classic,
    "weighted": _weighted,
    "unrelated": _unrelated,
    "sewing": _sewing,
}


def _span(work: float, practice: float, a: float) -> float:
    """About how long a machine takes for this work, if it makes so many like units."""
    return float(work * max(practice, 1) ** a / math.sqrt(1 + a))


def _due(random: RandomState, n: int, span: float, factor: float, spread: float) -> Floats:
    middle = 1 - factor
    return (span * random.uniform(middle - spread / 2, middle + spread / 2, n)).round().clip(0)


def _dated(random: RandomState, objective: str, n: int, span: float) -> dict[str, Any]:
    """Release times for half the jobs, and the due times and weights that the objective needs."""
    columns = {"release": (random.uniform(0, span / 2, n) * random.randint(0, 2, n)).round()}
    if objective not in ("makespan", "completion"):
        factor, spread = random.choice([0.4, 0.5, 0.6]), random.choice([0.4, 0.8])
        columns["due"] = _due(random, n, span, factor, spread)
    if objective not in ("makespan", "max_tardiness"):
        columns["weight"] = random.randint(1, 11, n).astype(np.float64)
    return columns


def _jobs(**columns: Any) -> list[Job]:
    lists = (each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values())
    return [Job(**dict(zip(columns, row, strict=True))) for row in zip(*lists, strict=True)]


def problem_of(row: dict[str, Any]) -> dict[str, Any]:
    """The arguments of `psle_opt.solve` for a row in the form of tests/data/orders.json."""

    def curve(a: float | None) -> Fatigue | float | None:
        return Fatigue(a) if a and a > 0 else a

    def job(index: int, time: Any) -> Job:
        keys = ("units", "family", "setup", "release", "due", "weight", "batch", "rate")
        stated = {key: row[key][index] for key in keys if key in row}
        stated["curve"] = curve(stated.pop("rate", None))
        if isinstance(time, list):
            time = {number: own for number, own in enumerate(time, 1) if own is not None}
        return Job(time, **stated)

    def machine(stated: dict[str, Any]) -> Machine:
        others = {key: value for key, value in stated.items() if key != "a"}
        return Machine(**others, curve=curve(stated.get("a")))

    team = row["machines"]
    return {
        "p": [job(*each) for each in enumerate(row["time"])],
        "a": curve(row["a"]),
        "machines": team if isinstance(team, int) else list(map(machine, team)),
        "objective": row["objective"],
    }


def known_cases(path: Path) -> list[Case]:
    """The rows of a JSON list with over 16 jobs, each with an ``optimum`` or an ``at_most``."""
    return [
        Case(
            row.get("name", f"row {number}, {row.get('kind', 'orders')}"),
            Instance.of(**problem_of(row)),
            row["objective"],
            row["a"],
            known=row.get("optimum", row.get("at_most")),
        )
        for number, row in enumerate(json.loads(path.read_text("utf-8")), 1)
        if len(row["time"]) > 16
    ]
