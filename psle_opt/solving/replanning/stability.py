"""Undoing the moves that gain nothing.

A backend returns any one of the plans that tie, however far it is from the earlier plan. This is a
local search back towards that plan, as in path relinking. It takes a step only if the whole plan
stays as good as the backend's: in its value, then in its tardiness, and then in its last end. Where
the last end only breaks ties, a slightly later one is the lesser harm.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from psle_opt.core.pieces import NONE
from psle_opt.core.schedule import Link, Schedule
from psle_opt.solving.replanning.baseline import Baseline, out_of_order
from psle_opt.solving.replanning.draft import Cost, Draft, cost_of

WORK = 1_500_000
"""For the whole search: a second or two."""

END_SLACK = 0.1
"""The share by which a last end that is not the objective may be later, if that saves moves."""

_TIE = 1e-12  # Costs that differ by this share differ only by their rounding.


def stabilised(found: Schedule, baseline: Baseline, start: Schedule | None) -> Schedule:
    """A schedule that is as good as ``found``, and as close to the earlier plan as it can find.

    ``start`` is the repaired earlier plan, if there is one.
    """
    best = cost_of(found)
    target = best._replace(end=best.end * (1 + END_SLACK))
    if start is not None and _is_as_good(cost_of(start), target):
        return start
    if start is not None and baseline.is_for_the_same_names:
        # Such a plan was given to be improved. If only its end can be, that gain is kept in full.
        only_the_end = _is_as_good(cost_of(start), best._replace(end=start.makespan))
        target = best if only_the_end else target
    search = _Search(found, baseline, target)
    search.match_identical_machines()
    if start is not None:
        search.restore_machines(Draft.of(start))
    for is_thorough in (False, True):
        while search.return_pieces(is_thorough) | search.restore_orders(is_thorough):
            pass
    schedule = search.draft.schedule({}, search.draft.links)
    is_worse_than_start = start is not None and schedule.value > start.value
    return found if is_worse_than_start else schedule


def _is_as_good(cost: Cost, target: Cost) -> bool:
    for own, aim in zip(cost, target, strict=True):
        if abs(own - aim) > _TIE * aim:
            return own < aim
    return True


class _Search:
    def __init__(self, found: Schedule, baseline: Baseline, target: Cost) -> None:
        self.draft, self.baseline, self.target = Draft.of(found), baseline, target
        self.limit = self.draft.work + WORK
        self.homes = defaultdict[int, list[int]](list)
        # By job and machine, how many more pieces are there than in the earlier plan.
        self.surplus = Counter[tuple[int, int]]()
        for machine, positions in enumerate(baseline.positions):
            self._count(machine, 1)
            for job, own in positions.items():
                self.homes[job].append(machine)
                self.surplus[job, machine] -= len(own)

    @property
    def has_work_left(self) -> bool:
        return self.draft.work < self.limit

    def _count(self, machine: int, sign: int) -> None:
        for job in self._jobs(self.draft.sequences[machine]):
            self.surplus[job, machine] += sign

    def _jobs(self, sequence: Sequence[int]) -> list[int]:
        self.draft.work += len(sequence)
        return [self.draft.job[piece] for piece in sequence]

    def _attempt(self, sequences: Mapping[int, list[int]], links: list[Link] | None = None) -> bool:
        """Give these machines other sequences, if the plan stays as good."""
        links = self.draft.links if links is None else links
        if not _is_as_good(self.draft.total(sequences, links), self.target):
            return False
        for machine, sequence in sequences.items():
            self._count(machine, -1)
            self.draft.change({machine: sequence})
            self._count(machine, 1)
        self.draft.links = links
        return True

    def match_identical_machines(self) -> None:
        """Let machines that nothing tells apart exchange all their work, largest overlap first."""
        draft = self.draft
        if draft.links and draft.instance.heads_on_m2:
            return
        classes = draft.instance.symmetry_classes
        class_of = {machine: group for group in classes for machine in group}
        overlap = Counter(
            (machine, home)
            for machine, sequence in enumerate(draft.sequences)
            for job in set(self._jobs(sequence))
            for home in self.homes.get(job, ())
            if class_of[home] is class_of[machine]
        )
        new, taken = {}, set()
        for machine, home in sorted(overlap, key=lambda pair: (-overlap[pair], pair[0] != pair[1])):
            if machine not in new and home not in taken:
                new[machine] = home
                taken.add(home)
        for group in classes:
            left = [i for i in group if i not in new], [i for i in group if i not in taken]
            new.update(zip(*left, strict=True))
        if sum(map(overlap.__getitem__, new.items())) > sum(overlap[i, i] for i in new):
            links = [Link(j, new[head - 1] + 1, new[tail - 1] + 1) for j, head, tail in draft.links]
            self._attempt({new[i]: own for i, own in enumerate(draft.sequences)}, links)

    def restore_machines(self, start: Draft) -> None:
        """Give a set of machines that only traded jobs among themselves their sequences back."""
        draft = self.draft
        sets = [{machine} for machine in range(draft.instance.m)]
        met: dict[int, int] = {}  # a machine on which each job was seen
        for plan in (draft, start):
            places = [(job, i) for i, own in enumerate(plan.sequences) for job in self._jobs(own)]
            places += [(link.job, number - 1) for link in plan.links for number in link[1:]]
            for job, machine in places:
                small, large = sorted((sets[machine], sets[met.setdefault(job, machine)]), key=len)
                if small is not large:
                    large |= small
                    for each in small:
                        sets[each] = large
        for machines in {id(each): each for each in sets}.values():
            sequences = {i: start.sequences[i] for i in machines}
            links = [link for link in draft.links if link.head_machine - 1 not in machines]
            links += [link for link in start.links if link.head_machine - 1 in machines]
            if self.has_work_left and any(draft.sequences[i] != sequences[i] for i in machines):
                self._attempt(sequences, links)

    def return_pieces(self, is_thorough: bool) -> bool:
        """Try to take each piece back to a machine that it left. Returns whether any went."""
        has_returned = False
        for piece, job in enumerate(self.draft.job):
            homes = self.homes.get(job, ()) if self.has_work_left else ()
            for home in (i for i in homes if self.surplus[job, i] < 0 and self._is_away(piece)):
                steps = self._ways_back(piece, home, is_thorough)
                has_returned |= any(self._attempt(step) for step in steps)
        return has_returned

    def _is_away(self, piece: int) -> bool:
        """Whether a piece can leave its machine, with its group, and no job then moves anew."""
        machine, group = int(self.draft.machine[piece]), self.draft.group(piece)
        if machine == NONE or piece != group[0]:
            return False
        counts = Counter(self._jobs(group))
        return all(self.surplus[job, machine] >= count for job, count in counts.items())

    def _ways_back(
        self, piece: int, home: int, is_thorough: bool
    ) -> Iterator[dict[int, list[int]]]:
        """The sequences after a piece goes home: by itself, or while another makes room there."""
        draft, machine, group = self.draft, int(self.draft.machine[piece]), self.draft.group(piece)
        rest = [each for each in draft.sequences[machine] if each not in group]
        if draft.admits(home, group):
            for sequence in self._insertions(home, draft.sequences[home], group, is_thorough):
                yield {machine: rest, home: sequence}
        for other in filter(self._is_away, draft.sequences[home] if is_thorough else ()):
            leaving = draft.group(other)
            if not self.has_work_left or not draft.admits(home, group, leaving):
                continue
            stays = [each for each in draft.sequences[home] if each not in leaving]
            at_home = self._best_insertion(home, stays, group)
            for target in dict.fromkeys([machine, *range(draft.instance.m)]):
                making_room = group if target == machine else ()
                if (
                    self.has_work_left
                    and target != home
                    and draft.admits(target, leaving, making_room)
                ):
                    own = rest if target == machine else draft.sequences[target]
                    taken = self._best_insertion(target, own, leaving)
                    yield {machine: rest, home: at_home} | {target: taken}

    def _insertions(
        self, machine: int, sequence: list[int], group: Sequence[int], is_thorough: bool
    ) -> Iterator[list[int]]:
        """A sequence with a group put in: first where it stood before, and then anywhere."""
        *others, own = self.baseline.earlier_positions(machine, self._jobs([*sequence, group[0]]))
        later = (at for at, position in enumerate(others) if position > own != NONE)
        usual, places = next(later, len(sequence)), range(len(sequence) + 1)
        is_free = is_thorough and self.draft.instance.has_orders
        for at in sorted(places, key=lambda at: abs(at - usual)) if is_free else [usual]:
            if at == usual or self.has_work_left:
                yield [*sequence[:at], *group, *sequence[at:]]

    def _best_insertion(self, machine: int, sequence: list[int], group: Sequence[int]) -> list[int]:
        trials = self._insertions(machine, sequence, group, is_thorough=True)
        return min(trials, key=lambda trial: self.draft.cost(machine, trial))

    def restore_orders(self, is_thorough: bool) -> bool:
        """Try to run each machine's pieces in their earlier order. Returns whether any did."""
        has_changed = False
        for machine in range(self.draft.instance.m):
            while self.has_work_left and any(
                self._attempt({machine: sequence})
                for sequence in self._closer_orders(machine, is_thorough)
            ):
                has_changed = True
        return has_changed

    def _closer_orders(self, machine: int, is_thorough: bool) -> Iterator[list[int]]:
        """A machine's sequence with all its pieces in their earlier order, or with one more."""
        sequence = self.draft.sequences[machine]
        positions = self.baseline.earlier_positions(machine, self._jobs(sequence))
        if not (misplaced := out_of_order(positions)):
            return
        stayed = [at for at, position in enumerate(positions) if position != NONE]
        source = dict(zip(stayed, sorted(stayed, key=positions.__getitem__), strict=True))
        yield [sequence[source.get(at, at)] for at in range(len(sequence))]
        if not (is_thorough and self.draft.instance.has_orders):
            return
        for at, to in product(stayed, range(len(sequence))):
            if not self.has_work_left:
                return
            trial = sequence.copy()
            trial.insert(to, trial.pop(at))
            if len(self._misplaced(machine, trial)) < len(misplaced):
                yield trial

    def _misplaced(self, machine: int, sequence: list[int]) -> list[int]:
        return out_of_order(self.baseline.earlier_positions(machine, self._jobs(sequence)))
