"""From a plan (which jobs run where, and which are split) to a timed `Schedule`."""

import math
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from psle_opt.core import chains, rules
from psle_opt.core.arrays import Flags, Ints
from psle_opt.core.calendars.calendar import Calendar
from psle_opt.core.constraints import Constraint
from psle_opt.core.errors import InputError
from psle_opt.core.instance import Duration, Instance, Learning, Times
from psle_opt.core.pieces import NONE, processing_time, setup_time, unit_time
from psle_opt.core.schedule import Columns, Link, Schedule, Split, in_chains
from psle_opt.core.team import Team
from psle_opt.core.values import show, whole


def evaluate(
    p: Times,
    a: Learning,
    m1: Iterable[int],
    m2: Iterable[int],
    split: int | None = None,
    min_part: Duration | None = None,
    *,
    calendar: Calendar | None = None,
) -> Schedule:
    """Time a plan of your own on two default machines.

    Parameters
    ----------
    p, a, min_part, calendar
        As for `psle_opt.solve`.
    m1, m2
        The whole jobs of each machine, as indices into ``p`` in running order.
    split
        The job to split, which is in neither list. If the rule forbids this split, the job runs
        whole, first on M2 or last on M1, whichever is shorter, and ``split_job`` is None.
    """
    instance = Instance.of(p, a, min_part, calendar=calendar)
    links = [] if split is None else [Link(whole(split, "split", 0, instance.n - 1), 2, 1)]
    return _time_users_plan(instance, {"m1": m1, "m2": m2}, links, "m1, m2 and split")


def evaluate_team(
    p: Times,
    a: Learning,
    lanes: Iterable[Iterable[int | tuple[int, int]]],
    splits: Iterable[Split | tuple[int, int, int]] = (),
    *,
    machines: Team | None = None,
    min_part: Duration | None = None,
    constraints: Iterable[Constraint] = (),
    objective: str | None = None,
    calendar: Calendar | None = None,
) -> Schedule:
    """Time a team's plan of your own. `psle_opt.verify` says whether it keeps the constraints.

    Parameters
    ----------
    p, a, min_part, constraints, objective, calendar
        As for `psle_opt.solve`.
    lanes
        The whole jobs of each machine, as indices into ``p`` in running order. An order stands
        once for each of its batches, and its last mention is the remainder. To put the remainder
        elsewhere, write that mention as a pair (index, units).
    splits
        For each split job, which is in no lane: its index, the number of the machine that starts
        with its head, and the number of the machine that ends with its tail.
    machines
        The team. By default, a default machine for each lane.

    Examples
    --------
    >>> evaluate_team([4, 4, 4, 6], 0, [[0], [1], [2]], [(3, 2, 1)], min_part=1).makespan
    7.0
    """
    for what, value in (("lanes", lanes), ("splits", splits)):
        if not isinstance(value, Iterable):
            raise InputError(f"{what} is {show(value)}; give a list")
    lanes = list(lanes)
    team = len(lanes) if machines is None else machines
    instance = Instance.of(
        p,
        a,
        min_part,
        machines=team,
        constraints=constraints,
        objective=objective,
        calendar=calendar,
    )
    if len(lanes) != instance.m:
        raise InputError(f"there are {len(lanes):,} lanes for {instance.m:,} machines")
    sequences = {f"lanes[{i}]": lane for i, lane in enumerate(lanes)}
    links = [_link(split, f"splits[{i}]", instance) for i, split in enumerate(splits)]
    return _time_users_plan(instance, sequences, links, "lanes and splits")


def _time_users_plan(
    instance: Instance, sequences: dict[str, Iterable[Any]], links: list[Link], where: str
) -> Schedule:
    """Check that each job is listed once, and time the plan. The texts name the arguments."""
    if instance.has_orders and not links:
        return time_sequences(instance, _pieces_meant(instance, sequences, where))
    jobs = [_indices(sequence, what, instance.n) for what, sequence in sequences.items()]
    split_jobs = np.array([link.job for link in links], np.int64)
    counts = np.bincount(np.concatenate([*jobs, split_jobs]), minlength=instance.n)
    if (counts != 1).any():
        job = int((counts != 1).argmax())
        raise InputError(
            f"job {job} is listed {counts[job]} times in {where}; each job must be once"
        )
    return time_sequences(instance, jobs, links)


def _pieces_meant(
    instance: Instance, sequences: dict[str, Iterable[Any]], where: str
) -> list[Ints]:
    """The piece that each mention of a job stands for."""
    mentions = []
    for what, sequence in sequences.items():
        if not isinstance(sequence, Iterable):
            raise InputError(f"{what} is {show(sequence)}; give a list of job indices")
        pairs = [e if isinstance(e, tuple | list) and len(e) == 2 else (e, None) for e in sequence]
        jobs = _indices([job for job, _ in pairs], what, instance.n).tolist()
        mentions.append([(job, units) for job, (_, units) in zip(jobs, pairs, strict=True)])
    try:
        return pieces_for(instance, mentions)
    except InputError as error:
        raise InputError(f"in {where}, {error}") from None


def pieces_for(instance: Instance, mentions: Sequence[Sequence[tuple[int, Any]]]) -> list[Ints]:
    """The numbers of the pieces in a plan that lists each machine's jobs with their units.

    Units may be None, for whichever of the job's batches is left. Raises `InputError` unless each
    batch stands once.
    """
    table, listed = instance.pieces, [mention for sequence in mentions for mention in sequence]
    first, units = table.first.tolist(), table.units.tolist()
    counts = np.bincount(np.array([job for job, _ in listed], np.int64), minlength=instance.n)
    for job in np.flatnonzero(counts != np.diff(table.first))[:1].tolist():
        batches = first[job + 1] - first[job]
        need = f"it has {batches:,} batches" if batches > 1 else "it must be once"
        raise InputError(f"job {show(instance.name(job))} is listed {counts[job]:,} times; {need}")
    left, numbers = [deque(range(*ends)) for ends in pairwise(first)], [0] * len(listed)
    for at in sorted(range(len(listed)), key=lambda at: listed[at][1] is None):
        (job, size), own = listed[at], left[listed[at][0]]
        if size not in (None, units[own[0]], units[own[-1]]):
            sizes = " and ".join(f"{each:,}" for each in dict.fromkeys(instance.jobs[job].batches))
            raise InputError(
                f"job {show(instance.name(job))} has no batch of {show(size)} units left; "
                f"its pieces have {sizes}"
            )
        numbers[at] = own.popleft() if size in (None, units[own[0]]) else own.pop()
    return np.split(np.array(numbers, np.int64), [*accumulate(map(len, mentions))][:-1])


def _link(split: object, what: str, instance: Instance) -> Link:
    fields = split.link if isinstance(split, Split) else split
    if not isinstance(fields, tuple | list) or len(fields) != len(Link._fields):
        raise InputError(f"{what} is {show(split)}; give (job, head's machine, tail's machine)")
    jobs, machines = instance.directories
    return Link(jobs.find(fields[0]), *map(machines.find, fields[1:]))


def _indices(jobs: Iterable[int], what: str, n: int) -> Ints:
    if not isinstance(jobs, Iterable):
        raise InputError(f"{what} is {show(jobs)}; give a list of job indices")
    return np.array([whole(job, f"{what}[{i}]", 0, n - 1) for i, job in enumerate(jobs)], np.int64)


def time_ranked(
    instance: Instance, on_m1: Flags, rank: int | None = None, where: int = rules.SPLIT
) -> Schedule:
    """Time a plan stated over ``instance.sorted_times``, with whole jobs shortest first.

    Parameters
    ----------
    instance
        A problem on two default machines.
    on_m1
        For each of the sorted times, whether its job is on M1.
    rank
        The place among the sorted times of the job to split, or None. Its flag is ignored.
    where
        By default that job is split if the rule allows it. Otherwise it runs whole.
    """
    first, second = on_m1.copy(), ~on_m1
    split = None
    if rank is not None:
        first[rank] = second[rank] = False
        split = int(instance.order[rank])
    return time_plan(instance, instance.order[first], instance.order[second], split, where)


def time_plan(
    instance: Instance, m1: Ints, m2: Ints, split: int | None = None, where: int = rules.SPLIT
) -> Schedule:
    """Time whole jobs ``m1`` and ``m2``, with job ``split`` placed ``where`` the rule allows."""
    if split is None:
        return _lay_out(instance, [m1, m2])
    if where == rules.SPLIT:
        load1, load2 = _load(instance, 1, m1), _load(instance, 2, m2, first=2)
        p, w = float(instance.times[split]), float(instance.factors[len(m1)])
        head = rules.split_head(load1, load2, p, w, instance.delta)
        if head != rules.NO_SPLIT:
            return _lay_out(instance, [m1, m2], {Link(split, 2, 1): head})
        where = rules.place(load1, load2, _load(instance, 2, m2), p, w, instance.delta)[1]
    if where == rules.WHOLE_ON_M1:
        return _lay_out(instance, [np.append(m1, split), m2])
    return _lay_out(instance, [m1, np.append(split, m2)])


def time_sequences(
    instance: Instance, sequences: Sequence[Ints], links: Sequence[Link] = ()
) -> Schedule:
    """Time each machine's whole jobs, with each chain of splits sized for its own least end.

    Raises `InputError` if the splits cannot be made. On two default machines, a job that the rule
    does not let start on M2 runs whole instead, as in `time_plan`.

    Parameters
    ----------
    instance
        The problem.
    sequences
        For each machine, an array of its whole jobs' indices, in running order. In a problem of
        orders they are the numbers of `Instance.pieces`, which differ only if there are batches.
    links
        For each split job, its index and the numbers of its head's and its tail's machine.
    """
    if instance.has_orders:
        if links:
            raise InputError("a problem of orders splits no job; give an order a batch instead")
        return _time_orders(instance, sequences)
    if instance.is_pair and [link[1:] for link in links] == [(2, 1)]:
        return time_plan(instance, sequences[0], sequences[1], links[0].job)
    _check_links(instance, links)
    heads = {}
    for chain in in_chains(links):
        rows = _chain_rows(instance, sequences, chain)
        if instance.is_pair:  # the mirror image of `time_plan`'s split, sized by the same formula
            (load1, p, w, *_), (load2,) = rows
            rows[0][chains.HEAD] = rules.split_head(load1, load2, p, w, instance.delta)
        else:
            chains.least_end(rows, 0, len(chain), instance.delta)
        heads.update({link: rows[k][chains.HEAD] for k, link in enumerate(chain)})
    return _lay_out(instance, sequences, heads)


def _time_orders(instance: Instance, sequences: Sequence[Ints]) -> Schedule:
    """Start each piece as early as its machine and its release time allow."""
    table, rows = instance.pieces, []
    family, units, release = table.family.tolist(), table.units.tolist(), table.release.tolist()
    for i, sequence in enumerate(sequences):
        end, previous, done = float(table.ready[i]), NONE, Counter[int]()
        for position, piece in enumerate(np.asarray(sequence).tolist(), 1):
            amount = unit_time(table, piece, i) * units[piece]
            if amount == math.inf:
                job, machine = instance.name(int(table.job[piece])), instance.machine_name(i + 1)
                raise InputError(f"job {job!r} has no time on {machine!r}, so cannot run there")
            start = max(end, release[piece])
            end = start + setup_time(table, piece, previous)
            end += processing_time(table, piece, i, done[family[piece]])
            rows.append((piece, i + 1, position, amount, start, end))
            done[family[piece]] += units[piece]
            previous = piece
    pieces, *rest = map(np.array, zip(*rows, strict=True))
    return Schedule(instance, _frozen(Columns(table.job[pieces], *rest)), table.units[pieces])


def _frozen(columns: Columns) -> Columns:
    for column in columns:
        column.setflags(write=False)
    return columns


def _check_links(instance: Instance, links: Sequence[Link]) -> None:
    if links and instance.heads_on_m2:
        raise InputError("two default machines split one job, with its head on M2 and tail on M1")
    if any(len({link[end] for link in links}) < len(links) for end in (1, 2)):
        raise InputError("a machine can have only one head and one tail")
    if sum(map(len, in_chains(links))) < len(links):
        raise InputError("the splits lead from machine to machine in a circle")
    for link in links:
        if instance.times[link.job] < 2 * instance.delta:
            need = "no min_part" if instance.min_part is None else f"min_part = {instance.delta:g}"
            raise InputError(f"job {instance.name(link.job)!r} cannot be split with {need}")


def _chain_rows(
    instance: Instance, sequences: Sequence[Ints], chain: list[Link]
) -> list[list[float]]:
    """The chain as `psle_opt.core.chains` takes it."""
    rows: list[list[float]] = []
    for k, number in enumerate([chain[0].tail_machine, *(link.head_machine for link in chain)]):
        jobs, has_head, has_tail = sequences[number - 1], k > 0, k < len(chain)
        factors = instance.machine_factors(number, has_head + len(jobs) + has_tail)
        if has_head:
            rows[-1] += [float(factors[0]), 0.0]
        rows.append([_load(instance, number, jobs, 1 + has_head)])
        if has_tail:
            rows[-1] += [float(instance.times[chain[k].job]), float(factors[-1])]
    return rows


def _load(instance: Instance, number: int, jobs: Ints, first: int = 1) -> float:
    """The time that whole jobs take on a machine, from position ``first`` on."""
    # Summed left to right, as the kernels do, so that both decide a borderline split alike.
    return (
        float(instance.durations(number, instance.times[jobs], first).cumsum()[-1])
        if len(jobs)
        else 0.0
    )


def _lay_out(
    instance: Instance, sequences: Sequence[Ints], heads: dict[Link, float] | None = None
) -> Schedule:
    """Run each machine's pieces back to back, but let each tail wait for its head."""
    sequences, heads = list(sequences), heads or {}
    for split, first, last in heads:
        sequences[first - 1] = np.concatenate(([split], sequences[first - 1]))
        sequences[last - 1] = np.concatenate((sequences[last - 1], [split]))
    edges = [0, *accumulate(map(len, sequences))]
    job = np.concatenate(sequences)
    amount = instance.times[job]
    for (_, first, last), head in heads.items():
        amount[edges[first - 1]] = head
        amount[edges[last] - 1] -= head

    machine, position = np.empty(len(job), np.int64), np.empty(len(job), np.int64)
    duration, start, end = np.zeros(len(job)), np.zeros(len(job)), np.zeros(len(job))
    for number, (begin, stop) in enumerate(pairwise(edges), 1):
        if begin < stop:
            span = slice(begin, stop)
            machine[span], position[span] = number, np.arange(1, stop - begin + 1)
            duration[span] = instance.durations(number, amount[span])
            duration[span].cumsum(out=end[span])
            start[begin + 1 : stop] = end[begin : stop - 1]
    for _, first, last in heads:
        tail = edges[last] - 1
        start[tail] = max(start[tail], end[edges[first - 1]])
        end[tail] = start[tail] + duration[tail]

    return Schedule(instance, _frozen(Columns(job, machine, position, amount, start, end)))
