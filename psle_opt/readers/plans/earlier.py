"""A plan that may have been made for other jobs and machines, and so knows them only by name."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

from psle_opt.core.errors import InputError
from psle_opt.core.instance import Instance
from psle_opt.core.normal_form import job_name
from psle_opt.core.schedule import Link, Schedule
from psle_opt.core.team import MAX_MACHINES
from psle_opt.files.loading import naming
from psle_opt.readers.cells.numbers import Cell, is_count
from psle_opt.readers.plans.names import is_same
from psle_opt.readers.plans.order_rows import OrderRows
from psle_opt.readers.plans.saved import SavedResult
from psle_opt.readers.plans.sequences import Sequencer
from psle_opt.readers.plans.table import PlanTable
from psle_opt.readers.tables.grid import label


class Mention(NamedTuple):
    """A piece of a plan: its job's index, and its units, which are NaN if they are not stated."""

    job: int
    units: float


@dataclass(frozen=True)
class EarlierPlan:
    """Which jobs ran where, and in what order.

    Attributes
    ----------
    jobs, machines
        The names that the plan has. That of an idle machine may be unknown, and is then empty.
    sequences
        Each machine's pieces, in running order.
    links
        The jobs that were split into a head and a tail.
    schedule
        The plan with its times, if it came as a schedule.
    is_from_cells
        Whether the names come from cells, which a spreadsheet may have changed.
    """

    jobs: Sequence[str]
    machines: Sequence[str]
    sequences: Sequence[Sequence[Mention]]
    links: Sequence[Link]
    schedule: Schedule | None = None
    is_from_cells: bool = False

    @classmethod
    def of(cls, schedule: Schedule) -> Self:
        """The plan of a schedule, without any piece whose job or machine does not exist."""
        instance, columns = schedule.instance, schedule.columns
        pieces = list(map(Mention, columns.job.tolist(), schedule.units.tolist()))
        jobs = range(instance.n)
        return cls(
            instance.names or list(map(instance.name, jobs)),
            instance.machine_names,
            [[piece for piece in pieces[span] if piece.job in jobs] for span in schedule.spans],
            [split.link for split in schedule.splits if split.job in jobs],
            schedule,
        )


def earlier_plan(plan: SavedResult | PlanTable, instance: Instance) -> EarlierPlan:
    """What a saved plan says, as a start for ``instance``. It may have been edited."""
    if isinstance(plan, SavedResult):
        return EarlierPlan.of(plan.result.schedule)
    with naming(plan.source):
        names, jobs = _jobs(plan)
        team, machines = _machines(plan, instance)
        fields = ["position", "amount", "start", "end"]
        fields += [field for field in ("units", "waiting") if field in plan.order_fields]
        rows = OrderRows(jobs, machines, {f: plan.numbers(f, may_be_empty=True) for f in fields})
    # Without orders the whole jobs run shortest first, so there is no order to be in doubt about.
    notes = plan.settings.notes if instance.has_orders else []
    in_order = Sequencer(rows, names.__getitem__, team).sequences(notes)
    plan.warn()
    units = rows.numbers("units")
    sequences = [[Mention(jobs[row], units[row]) for row in sequence] for sequence in in_order]
    links = [] if plan.orders else _links(rows)
    return EarlierPlan(names, team, sequences, links, is_from_cells=plan.instance is None)


def _jobs(plan: PlanTable) -> tuple[list[str], list[int]]:
    """The names of the jobs, in the order of their indices, and each row's place among them."""
    carried = plan.instance

    def name(job: int | None, cell: str) -> str:
        if job is None:
            return cell
        own = carried.name(job) if carried is not None and job < carried.n else None
        return own if own and (not cell or is_same(own, cell)) else cell or job_name(None, job)

    rows = list(zip(plan.job, map(name, plan.job, plan.names), strict=True))
    # A row that was added with no index belongs to the job of its name, if the plan has one.
    index = {text: job for job, text in rows if job is not None}
    keys = [(index.get(text, math.inf) if job is None else job, text) for job, text in rows]
    places = {key: place for place, key in enumerate(sorted(set(keys)))}
    return [text for _, text in places], list(map(places.__getitem__, keys))


def _machines(plan: PlanTable, instance: Instance) -> tuple[list[str], list[int]]:
    """The names of the plan's team, and each row's machine by its number from 1."""
    known = list((plan.instance or instance).machine_names)
    if plan.instance is None and "machine name" in plan.titles:
        known = _listed_team(plan, known)
    finder, team = plan.machine_finder(known), list(known)

    @cache
    def number(cell: Cell) -> int:
        try:
            found = finder.number(cell)
        except InputError:
            found, name = 0, label(cell)
        else:
            name = instance.machine_name(found) if 1 <= found <= instance.m else f"M{found}"
        if 1 <= found <= len(known) and known[found - 1]:
            return found
        if name not in team:
            team.append(name)
        return team.index(name) + 1

    cells = plan.cells("machine")
    if "" in cells:
        place = plan.place("machine", cells.index(""))
        raise InputError(f"{place} is empty; give a machine, or delete the row to have it placed")
    return team, list(map(number, cells))


def _listed_team(plan: PlanTable, present: Sequence[str]) -> list[str]:
    """The name of each machine's number in a CSV, or "" where it gives none.

    A row is moved by changing only its number, so a name belongs to the number beside which it
    stands most often, unless the present team has it at another of them.
    """
    texts = (label(cell).removesuffix(".0") for cell in plan.cells("machine"))
    counts = Counter(
        (int(text), name)
        for text, name in zip(texts, plan.texts("machine name"), strict=True)
        if name and is_count(text) and 1 <= int(text) <= MAX_MACHINES
    )

    def likelihood(pair: tuple[int, str]) -> tuple[bool, int]:
        number, name = pair
        return number <= len(present) and is_same(present[number - 1], name), counts[pair]

    team = [""] * max((number for number, _ in counts), default=1)
    for number, name in sorted(counts, key=likelihood, reverse=True):
        if not team[number - 1] and name not in team:
            team[number - 1] = name
    return team


def _links(rows: OrderRows) -> list[Link]:
    """Each job that has two rows on two machines. The one that starts first is its head."""
    by_job, start = defaultdict(list), rows.numbers("start")
    for row, job in enumerate(rows.job):
        by_job[job].append(row)
    pairs = (sorted(own, key=start.__getitem__) for own in by_job.values() if len(own) == 2)
    links = (Link(rows.job[head], rows.machine[head], rows.machine[tail]) for head, tail in pairs)
    return [link for link in links if link.head_machine != link.tail_machine]
