"""Split jobs: which machines they link, and how long their parts take."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeAlias

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.core.rules import EMPTY_HEAD
from psle_opt.models.algebra import Amount, Solution, Term, count_set
from psle_opt.models.cases import Case, Link
from psle_opt.models.layout import Layout

ByLevel: TypeAlias = Callable[[Floats], Term]
"""Picks the split job's duration from one for each level, in model units."""


class Splits(ABC):
    """The links between machines, and a continuous head for each.

    Attributes
    ----------
    link
        ``link[i, j]``: the job whose tail ends machine i has its head on machine j.
    head, tail
        The durations of each machine's head and tail, which are 0 if it has none.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout, self.model, self.data = layout, layout.model, layout.data
        self.case = case = layout.scope.case
        self.link: dict[Link, Term] = {
            (i, j): 1 if case.is_linked else self.model.flag(f"link_{i + 1}_{j + 1}")
            for i, j in case.open_links
        }
        self._links_join_tails_to_heads()
        self._links_form_no_circle()
        self.tail: list[Term] = [0] * self.data.m
        self.head: list[Term] = [0] * self.data.m
        self._size_the_parts()

    def leaving(self, machine: int) -> dict[int, Term]:
        """The links from a machine's tail, by the machine of the head."""
        return {j: self.link[machine, j] for j in self.case.heads if (machine, j) in self.link}

    def _links_join_tails_to_heads(self) -> None:
        """Σ_j link[i, j] = [i has a tail], and Σ_i link[i, j] = [j has a head]."""
        model, links = self.model, self.link.items()
        for machine in self.case.tails:
            model.equal(model.total(self.leaving(machine).values()), self.layout.has_tail(machine))
        for machine in self.case.heads:
            arriving = model.total(link for (_, j), link in links if j == machine)
            model.equal(arriving, self.layout.has_head(machine))
        if self.case.splits is not None:
            model.equal(model.total(self.link.values()), self.case.splits)

    def _links_form_no_circle(self) -> None:
        """Σ link ≤ m − 1 and link[i, j] + link[j, i] ≤ 1. From m = 4 on, depths rise along a link.

        depth[j] ≥ depth[i] + 1 − m·(1 − link[i, j]), with depths from 0 to m − 1.
        """
        model, machines = self.model, sorted({*self.case.tails, *self.case.heads})
        m = len(machines)
        if m:
            model.require(model.total(self.link.values()) <= m - 1)
        for (i, j), link in self.link.items():
            if i < j and (j, i) in self.link:
                model.require(link + self.link[j, i] <= 1)
        if m < 4 or self.case.splits in (1, 2):
            return
        depth = {i: model.count(f"depth_{i + 1}", m - 1) for i in machines}
        for (i, j), link in self.link.items():
            model.require(depth[j] - depth[i] >= 1 - m * (1 - link))

    @abstractmethod
    def _size_the_parts(self) -> None:
        """Set `head` and `tail`. Under the minimum-part rule, C ≥ head + tail of the same job."""

    def _hold_within_job(self, head: Amount, position: int, of_split_job: ByLevel) -> None:
        """Lo ≤ h ≤ hi, by the level of the split job."""
        model, slack = self.model, self.model.slack * self.model.unit
        least, most = self._head_limits(position)
        model.require(head(model.slowest) >= of_split_job(model.slowest * least - slack))
        model.require(head(model.slowest) <= of_split_job(model.slowest * most + slack))

    def _head_limits(self, position: int) -> tuple[Floats, Floats]:
        """The least and the greatest head of a job of each level, with its tail at this position.

        Under the thesis rule, each part is at least the grid over 1 + w.
        """
        data, part = self.data, self.data.instance.delta
        least = np.full_like(data.times, part)
        if not part:
            grid = data.grid(max(position + 1, data.instance.n - position))
            part = grid / (1 + data.weights[0, position])
            least = np.maximum(part, EMPTY_HEAD * data.times)
        least[least * self.model.slowest < self.model.negligible * self.model.unit] = 0.0
        return least, np.clip(data.times - part, 0.0, self.model.longest_head)

    def unused(self, case: Case) -> Iterator[Term]:
        """The variables that are 0 throughout a narrower case."""
        kept = set(case.open_links)
        return (flag for link, flag in self.link.items() if link not in kept)

    def read(self, solution: Solution) -> list[Link]:
        """The links that a solution uses."""
        return [link for link, flag in self.link.items() if count_set(solution, [flag])]


class FlowingHeads(Splits):
    """Each head flows down its link. No row needs a large constant once the counts are fixed."""

    def _size_the_parts(self) -> None:
        model, first = self.model, self.data.weights[:, 0].tolist()
        self._shares: dict[tuple[int, int], list[Term]] = {}
        for machine in self.case.tails:
            heads = {j: amount(first[j]) for j, amount in self._cut(machine).items()}
            for j, head in heads.items():
                self.head[j] = self.head[j] + head
            if self.data.instance.delta:
                model.require(model.makespan >= model.total(heads.values()) + self.tail[machine])

    def unused(self, case: Case) -> Iterator[Term]:
        """The variables that are 0 throughout a narrower case."""
        yield from super().unused(case)
        for (machine, position), shares in self._shares.items():
            if (
                machine not in case.tails
                or not case.fewest[machine] <= position + 1 <= case.most[machine]
            ):
                yield from shares

    def _cut(self, machine: int) -> dict[int, Amount]:
        """One head h[r] for each position r that the tail can take, so that h·w_r is linear.

        The tail takes Σ_r w_r·(p − h[r]), and Σ_r h[r] goes down the link that is used. Returns
        the amount that goes to each machine.
        """
        model, data = self.model, self.data
        slowest = model.slowest
        heads, tails = [], []
        for position, of_split_job in self._split_job_by_position(machine):
            weight = float(data.weights[machine, position])
            head = model.amount(f"h_{machine + 1}_{position + 1}")
            self._hold_within_job(head, position, of_split_job)
            heads.append(head)
            tails.append(of_split_job(weight * data.times) - head(weight))
        self.tail[machine] = model.total(tails)

        def any_head(weight: float) -> Term:
            return model.total(head(weight) for head in heads)

        links = self.leaving(machine)
        if len(links) == 1:
            return dict.fromkeys(links, any_head)
        sent = {j: model.amount(f"sent_{machine + 1}_{j + 1}") for j in links}
        most = model.units(np.array(slowest * model.longest_head)).item()
        for j, link in links.items():
            model.require(sent[j](slowest) <= most * link)
        model.equal(model.total(amount(slowest) for amount in sent.values()), any_head(slowest))
        return sent

    def _split_job_by_position(self, machine: int) -> Iterator[tuple[int, ByLevel]]:
        """For each position of the tail: a duration by level, or 0 if the tail is elsewhere.

        With several positions, g[r, v] is 1 if the tail is at r and has level v:
        Σ_v g[r, v] = [the tail is at r], and Σ_r g[r, v] = [the tail has level v].
        """
        model, choice = self.model, self.layout.split_level[machine]
        places = dict(self.layout.tail_places(machine))
        if len(places) == 1:
            yield next(iter(places)), lambda durations: choice.dot(model.units(durations))
            return
        levels = [level for level in choice.options if level < self.layout.marks.tail]
        g = [[model.count(f"g_{machine + 1}_{r + 1}_{v + 1}", 1) for v in levels] for r in places]
        for level, column in zip(levels, zip(*g, strict=True), strict=True):
            model.equal(model.total(column), choice.exactly(level))

        def of_split_job(row: list[Term], durations: Floats) -> Term:
            return model.dot(model.units(durations[levels]).tolist(), row)

        for (position, place), row in zip(places.items(), g, strict=True):
            model.equal(model.total(row), place)
            self._shares[machine, position] = row
            yield position, partial(of_split_job, row)
