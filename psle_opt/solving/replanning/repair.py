"""From the earlier plan to a valid schedule: keep what still fits, and insert the rest.

A piece stays on its machine, in its order, unless a side constraint now forbids that. The other
pieces are taken by due time, and longest first among equals. Each goes where it adds least to the
cost, which is cheapest insertion. In a large problem only the likeliest places are tried.
"""

import heapq
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from psle_opt.core.errors import InputError
from psle_opt.core.pieces import NONE
from psle_opt.core.schedule import Schedule
from psle_opt.core.verifier import find_faults
from psle_opt.solving.replanning.baseline import Baseline
from psle_opt.solving.replanning.draft import Draft, cost_of

WORK = 1_000_000
"""For trying places: about a second."""

_TRIAL_WORK = 50  # about that of timing a short sequence


def repaired(baseline: Baseline) -> Schedule | None:
    """A valid schedule that is close to the earlier plan, or None if greedy choices find none."""
    draft, given = Draft(baseline.instance), baseline.as_it_stands
    _keep(draft, _earlier_pieces(baseline))
    if not _insert_the_rest(draft):
        return given
    schedule = _with_splits(draft, baseline) or draft.schedule({}, ())
    if given is not None and cost_of(given) <= tuple(x * (1 + 1e-12) for x in cost_of(schedule)):
        return given
    return None if find_faults(schedule) else schedule


def _earlier_pieces(baseline: Baseline) -> list[list[int]]:
    """For each machine, the present pieces that take the places of its earlier ones.

    A batch takes a place of its own size if there is one, so a remainder stays where it was. An
    order with fewer batches than before gives up the places that are left over.
    """
    instance = baseline.instance
    if not instance.has_orders:
        return [[piece.job for piece in sequence] for sequence in baseline.sequences]
    units = instance.pieces.units.tolist()
    left = [deque(range(*ends)) for ends in pairwise(instance.pieces.first.tolist())]
    places = [
        (position, machine, *piece)
        for machine, sequence in enumerate(baseline.sequences)
        for position, piece in enumerate(sequence)
    ]
    places.sort(key=lambda place: place[:2])
    found = [[NONE] * len(sequence) for sequence in baseline.sequences]
    for is_any_size in (False, True):
        for position, machine, job, size in places:
            if found[machine][position] == NONE and (own := left[job]):
                if is_any_size or size == units[own[0]]:
                    found[machine][position] = own.popleft()
                elif size == units[own[-1]]:
                    found[machine][position] = own.pop()
    return [[piece for piece in sequence if piece != NONE] for sequence in found]


def _keep(draft: Draft, sequences: list[list[int]]) -> None:
    """Leave each piece where it was, if it may stay. The rest of its group comes to join it."""
    is_free = not draft.instance.constraints and not draft.instance.has_orders
    for machine, sequence in enumerate(sequences):
        for piece in sequence:
            group = draft.group(piece)
            if draft.machine[piece] == NONE and (is_free or draft.admits(machine, group)):
                draft.append(machine, group)
    for machine, sequence in enumerate(sequences):
        here = [piece for piece in sequence if draft.machine[piece] == machine]
        draft.change({machine: list(dict.fromkeys(here + draft.sequences[machine]))})


def _insert_the_rest(draft: Draft) -> bool:
    """Place every piece that has no machine. Returns False if one fits nowhere."""
    instance, waiting = draft.instance, np.flatnonzero(draft.machine == NONE)
    amounts, order = instance.times, np.argsort(-instance.times[np.array(draft.job)[waiting]])
    if instance.has_orders:
        table = instance.pieces
        amounts = table.time * table.units
        order = np.lexsort((-amounts[waiting], table.release[waiting], table.due[waiting]))
    ends = [(max(draft.costs[i].end, m.ready), i) for i, m in enumerate(instance.machines)]
    heapq.heapify(ends)
    limit, trial = draft.work + WORK, _TRIAL_WORK + len(draft.job) // instance.m
    for done, piece in enumerate(waiting[order].tolist()):
        if draft.machine[piece] != NONE:
            continue
        group, share = draft.group(piece), (limit - draft.work) // (len(waiting) - done)
        # The machines that end first are tried, as many as the work allows.
        taken, machines = {}, list[int]()
        while ends and len(machines) <= max(share, 0) // (2 * trial):
            end, machine = heapq.heappop(ends)
            taken[machine] = end
            machines += [machine] * draft.admits(machine, group)
        if not machines:
            return False
        if share < trial:
            draft.append(chosen := machines[0], group)
            taken[chosen] += amounts[[*group]].sum() / instance.machines[chosen].speed
        else:
            chosen = _insert(draft, group, machines, draft.work + share)
            taken[chosen] = draft.costs[chosen].end
        for machine, end in taken.items():
            heapq.heappush(ends, (end, machine))
    return True


def _insert(draft: Draft, group: Sequence[int], machines: list[int], limit: int) -> int:
    """Put a group at the best place found before the work is at a limit. Returns the machine."""
    is_a_sum, trials = draft.instance.objective.is_a_sum, []
    greatest = 0.0 if is_a_sum else max(cost.value for cost in draft.costs)
    for machine, at in _places(draft, group[0], machines):
        own, was = draft.sequences[machine], draft.costs[machine]
        cost = draft.cost(machine, [*own[:at], *group, *own[at:]])
        value = cost.value - was.value if is_a_sum else max(cost.value, greatest)
        trials.append((value, cost.tardiness - was.tardiness, cost.end, -at, machine))
        if draft.work > limit:
            break
    *_, before, machine = min(trials)
    own = draft.sequences[machine]
    draft.change({machine: [*own[:-before], *group, *own[-before:]]})
    return machine


def _places(draft: Draft, piece: int, machines: list[int]) -> Iterator[tuple[int, int]]:
    """Each machine and position. Those that suit the piece's due time come first, then the ends."""
    if draft.instance.has_orders:
        due = draft.instance.pieces.due
        yield from ((i, int((due[draft.sequences[i]] <= due[piece]).sum())) for i in machines)
    yield from ((i, len(draft.sequences[i])) for i in machines)
    if draft.instance.has_orders:
        yield from ((i, at) for i in machines for at in range(len(draft.sequences[i])))


def _with_splits(draft: Draft, baseline: Baseline) -> Schedule | None:
    """The draft with the earlier splits made again, if they are still allowed."""
    instance, rules = draft.instance, draft.instance.restrictions
    links = [
        link
        for link in (() if instance.has_orders else baseline.links)
        if instance.times[link.job] >= 2 * instance.delta
        and not rules.whole[link.job]
        and all(rules.eligible[rules.eligibility[link.job], number - 1] for number in link[1:])
    ]
    if not links:
        return None
    split = {link.job for link in links}
    whole = {i: [job for job in own if job not in split] for i, own in enumerate(draft.sequences)}
    with suppress(InputError):  # such as a head that two default machines may not have on M1
        if not find_faults(schedule := draft.schedule(whole, links)):
            return schedule
    return None
