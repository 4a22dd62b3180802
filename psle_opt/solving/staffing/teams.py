"""The problem for each team size: the machines on hand in their order, and then hires."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np

from psle_opt.core.constraints import Constraint
from psle_opt.core.frozen import FrozenMap
from psle_opt.core.instance import Instance
from psle_opt.core.jobs import Job, changed, least_time
from psle_opt.core.schedule import Columns, Schedule
from psle_opt.core.team import Machine, machine_names


def with_hires(team: Sequence[Machine], hires: int) -> tuple[Machine, ...]:
    """The team, and after it so many default machines. One gets a name if its own is taken."""
    taken = set(machine_names(team))

    def hire(number: int) -> Machine:
        if f"M{number}" not in taken:
            return Machine()
        return Machine(next(name for k in count(2) if (name := f"M{number} ({k})") not in taken))

    return *team, *map(hire, range(len(team) + 1, len(team) + hires + 1))


class Teams:
    """The teams of every size, from an instance whose last machine stands for each hire.

    Each team is the start of the next, and has the same side constraints as far as they concern its
    machines. So a plan serves every larger team, and a bound holds for every smaller one.

    Attributes
    ----------
    on_hand
        The number of machines before the first hire.
    distinct
        Every machine after this many is interchangeable with a hire.
    least, scarcest
        The least size at which each job has a machine that may run it, and a job that needs it.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self.on_hand = instance, instance.m - 1
        like_a_hire = next(set(own) for own in instance.symmetry_classes if self.on_hand in own)
        self.distinct = max(set(range(instance.m)) - like_a_hire, default=-1) + 1
        rules = instance.restrictions
        has_any = rules.eligible.any(axis=1)  # A same-machine group may have none in common.
        first = np.where(has_any, rules.eligible.argmax(axis=1), instance.m)[rules.eligibility]
        piece = int(first.argmax())
        self.least = int(first[piece]) + 1
        self.scarcest = int(instance.pieces.job[piece]) if instance.has_orders else piece

    @property
    def is_uniform(self) -> bool:
        """Whether these are plain jobs on default machines that nothing tells apart."""
        return not self.distinct and not self.instance.has_orders

    def instance_for(self, size: int, *, has_rules: bool = True) -> Instance:
        """The problem for a size from `least` on, with or without its side constraints."""
        instance, hire = self.instance, self.on_hand + 1
        team = with_hires(instance.machines[: min(size, self.on_hand)], size - self.on_hand)

        @cache
        def among(numbers: tuple[int, ...]) -> tuple[int, ...]:
            hires = range(hire, size + 1) if hire in numbers else ()
            return *(number for number in numbers if number < hire and number <= size), *hires

        rules: list[Constraint] = []
        for rule in instance.constraints if has_rules else ():
            if not rule.machines:
                rules.append(rule)
            elif machines := among(rule.machines):
                rules.append(replace(rule, machines=machines))
        instance = replace(instance, machines=team, constraints=tuple(dict.fromkeys(rules)))
        if size >= self.on_hand or instance.orders is None:
            return instance
        orders = tuple(_timed_on_the_first(size, job) for job in instance.orders)
        times = np.array(list(map(least_time, orders)))
        times.flags.writeable = False
        return replace(instance, orders=orders, times=times)

    def occupied(self, schedule: Schedule) -> int:
        """The least size that has room for a plan."""
        used = np.unique(schedule.columns.machine)
        alike = int((used > self.distinct).sum())
        return self.distinct + alike if alike else int(used[-1])

    def moved(self, schedule: Schedule, instance: Instance) -> Schedule:
        """The same plan for another team that has room for it, on the first machines that suit."""
        columns, fixed = schedule.columns, self.distinct
        keys = columns.machine
        if instance.heads_on_m2 and schedule.splits:  # Two default machines need the tail on M1.
            keys, fixed = np.where(keys == schedule.splits[0].tail_machine, 1, keys + 1), 0
        machine = keys.copy()
        machine[keys > fixed] = fixed + 1 + np.unique_inverse(keys[keys > fixed]).inverse_indices
        order = machine.argsort(kind="stable")
        renumbered = Columns._make(column[order] for column in columns._replace(machine=machine))
        return Schedule(
            instance, renumbered, schedule.units[order] if instance.has_orders else None
        )


def _timed_on_the_first(size: int, job: Job) -> Job:
    if not isinstance(job.time, Mapping):
        return job
    times = {number: time for number, time in job.time.items() if int(number) <= size}
    return changed(job, time=FrozenMap(times))
