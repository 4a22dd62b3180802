"""Cases: the plans with given numbers of pieces on each machine, and how to divide them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product
from typing import Self, TypeAlias

import numpy as np

from psle_opt.core.arrays import Ints
from psle_opt.models.data import ModelData

Link: TypeAlias = tuple[int, int]
"""The machine of a split job's tail, and the machine of its head. Machines count from 0."""


@dataclass(frozen=True)
class Case:
    """A set of plans. Once each machine's count is fixed, so is the weight of every slot.

    Attributes
    ----------
    fewest, most
        How many pieces each machine has.
    splits
        How many jobs are split, or None for any number.
    links
        The links that splits may use.
    twins
        Groups of interchangeable machines. In each, no machine has more pieces than the one
        before it.
    """

    fewest: tuple[int, ...]
    most: tuple[int, ...]
    splits: int | None = 0
    links: tuple[Link, ...] = ()
    twins: tuple[tuple[int, ...], ...] = ()

    def __hash__(self) -> int:
        return hash((self.fewest, self.most, self.splits))

    @property
    def is_fixed(self) -> bool:
        """Whether every machine's count is known."""
        return self.fewest == self.most

    @property
    def is_linked(self) -> bool:
        """Whether every link is used."""
        return self.splits == len(self.links)

    @cached_property
    def open_links(self) -> list[Link]:
        """The links between machines that have room for a piece."""
        return [link for link in self.links if self.most[link[0]] and self.most[link[1]]]

    @cached_property
    def tails(self) -> list[int]:
        """The machines that may end with a tail."""
        return sorted({tail for tail, _ in self.open_links})

    @cached_property
    def heads(self) -> list[int]:
        """The machines that may start with a head."""
        return sorted({head for _, head in self.open_links})

    def within(self, fewest: Sequence[int], most: Sequence[int], jobs: int) -> Self | None:
        """The case with other limits, as narrow as the total allows. None if it is empty."""
        low, high, pieces = np.array(fewest), np.array(most), jobs + (self.splits or 0)
        width = -1
        while width != (width := int((high - low).sum())):
            for group in map(list, self.twins):
                low[group] = np.maximum.accumulate(low[group][::-1])[::-1]
                high[group] = np.minimum.accumulate(high[group])
            spare, short = pieces - low.sum(), high.sum() - pieces
            if (low > high).any() or spare < 0 or short < 0:
                return None
            low, high = np.maximum(low, high - short), np.minimum(high, low + spare)
            for group in map(list, self.twins):
                # A machine takes its earlier twins up with it, and its later twins down.
                counts = np.arange(high[group[0]] + 1)[:, None]
                added = np.maximum(counts - low[group], 0).cumsum(axis=1)
                removed = np.maximum(high[group] - counts, 0)[:, ::-1].cumsum(axis=1)[:, ::-1]
                spare, short = pieces - low.sum(), high.sum() - pieces
                high[group] = np.minimum(high[group], (added <= spare).sum(axis=0) - 1)
                low[group] = np.maximum(low[group], (removed > short).sum(axis=0))
        if (low > high).any():
            return None
        return replace(self, fewest=tuple(low.tolist()), most=tuple(high.tolist()))

    def halves(self, jobs: int) -> list[Self]:
        """Divide the plans by the count of the machine whose count is least known."""
        machine = int(np.subtract(self.most, self.fewest).argmax())
        middle = (self.fewest[machine] + self.most[machine]) // 2
        fewest, most = list(self.fewest), list(self.most)
        fewest[machine], most[machine] = middle + 1, middle
        both = self.within(self.fewest, most, jobs), self.within(fewest, self.most, jobs)
        return [case for case in both if case is not None]

    def fixed_at(self, counts: Ints) -> Self | None:
        """The plans with these counts, up to the order of twins. None if they are not in here."""
        ordered = self._ordered(counts)
        if (ordered < self.fewest).any() or (ordered > self.most).any():
            return None
        fixed = tuple(ordered.tolist())
        return replace(self, fewest=fixed, most=fixed)

    def filled(self, counts: Ints, data: ModelData) -> Self | None:
        """These counts, with each missing piece where equal jobs would end first."""
        counts, ends = (
            np.clip(self._ordered(counts), self.fewest, self.most),
            data.weights.cumsum(1),
        )
        missing = data.instance.n + (self.splits or 0) - int(counts.sum())
        for _ in range(missing):
            room = np.flatnonzero(counts < self.most)
            counts[room[ends[room, counts[room]].argmin()]] += 1
        return self.fixed_at(counts) if missing >= 0 else None

    def _ordered(self, counts: Ints) -> Ints:
        ordered = counts.copy()
        for group in map(list, self.twins):
            ordered[group] = np.sort(ordered[group])[::-1]
        return ordered

    def neighbours(self, counts: Sequence[int]) -> Iterator[Self]:
        """The fixed cases in here that are one move of a piece away from these counts."""
        # Of twins with equal counts, the first stands for all as the taker, the last as the giver.
        ties = [pair for group in self.twins for pair in pairwise(group)]
        ties = [(one, other) for one, other in ties if counts[one] == counts[other]]
        takers = set(range(len(counts))) - {other for _, other in ties}
        givers = set(range(len(counts))) - {one for one, _ in ties}
        step = np.eye(len(counts), dtype=np.int64)
        for up, down in product(sorted(takers), sorted(givers)):
            if up != down and (case := self.fixed_at(counts + step[up] - step[down])) is not None:
                yield case

    def tied_twins(self) -> Iterator[tuple[int, int]]:
        """Neighbouring twins that have the same known count, and so may swap their pieces."""
        for group in self.twins:
            for one, other in pairwise(group):
                if 0 < self.most[one] == self.fewest[other]:
                    yield one, other


def every_plan(data: ModelData) -> Case:
    """The case that holds every plan."""
    links = data.links if data.splittable.any() else ()
    return Case((0,) * data.m, (data.instance.n,) * data.m, None if links else 0, links)


def first_cases(data: ModelData, makespan: float) -> list[Case]:
    """Cases that hold every plan below this makespan, one or two for each number of splits."""
    n, cases = data.instance.n, []
    for splits, links, twins in _structures(data):
        fewest, most = data.count_limits(splits, makespan)
        if splits == len(links):
            for tail, head in links:
                # The thesis rule needs 0 < head <= the load before the tail.
                fewest[tail] = max(fewest[tail], 1 if data.instance.delta else 2)
                fewest[head] = max(fewest[head], 1)
        cases.append(Case((), (), splits, links, twins).within(fewest, most, n))
    return [case for case in cases if case is not None]


def _structures(
    data: ModelData,
) -> Iterator[tuple[int, tuple[Link, ...], tuple[tuple[int, ...], ...]]]:
    """Each number of splits, with its links and twins. Two machines get a case for each link."""
    yield 0, (), data.twins
    for splits in range(1, min(data.m - 1, int(data.may_split.sum())) + 1):
        if data.m > 2:
            yield splits, data.links, data.twins
        else:
            for link in data.links[: 1 if data.twins else 2]:
                yield splits, (link,), ()
