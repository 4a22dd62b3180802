"""From a plan (which jobs run where, and which is split) to a timed `Schedule`."""

from collections.abc import Iterable

import numpy as np

from psle_opt.core import rules
from psle_opt.core.arrays import Flags, Floats, Ints
from psle_opt.core.errors import InputError
from psle_opt.core.instance import Instance, Learning, Times
from psle_opt.core.schedule import Columns, Schedule
from psle_opt.core.values import show, whole


def evaluate(
    p: Times,
    a: Learning,
    m1: Iterable[int],
    m2: Iterable[int],
    split: int | None = None,
    min_part: float | None = None,
) -> Schedule:
    """Time a plan of your own.

    Parameters
    ----------
    p, a, min_part
        As for `psle_opt.solve`.
    m1, m2
        The whole jobs of each machine, as indices into ``p`` in running order.
    split
        The job to split, which is in neither list. If the rule forbids this split, the job runs
        whole, first on M2 or last on M1, whichever is shorter, and ``split_job`` is None.
    """
    instance = Instance.of(p, a, min_part)
    first, second = _indices(m1, "m1", instance.n), _indices(m2, "m2", instance.n)
    if split is not None:
        split = whole(split, "split", 0, instance.n - 1)
    listed = np.concatenate([first, second, np.array([] if split is None else [split], np.int64)])
    counts = np.bincount(listed, minlength=instance.n)
    if (counts != 1).any():
        job = int((counts != 1).argmax())
        raise InputError(
            f"job {job} is listed {counts[job]} times in m1, m2 and split; each job must be once"
        )
    return time_plan(instance, first, second, split)


def _indices(jobs: Iterable[int], what: str, n: int) -> Ints:
    if not isinstance(jobs, Iterable):
        raise InputError(f"{what} is {show(jobs)}; give a list of job indices")
    return np.array([whole(job, f"{what}[{i}]", 0, n - 1) for i, job in enumerate(jobs)], np.int64)


def time_ranked(
    instance: Instance, on_m1: Flags, rank: int | None = None, where: int = rules.SPLIT
) -> Schedule:
    """Time a plan stated over ``instance.sorted_times``, with whole jobs shortest first.

    ``on_m1`` flags M1's jobs. The job at ``rank``, whose flag is ignored, goes ``where``.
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
    times, weights = instance.times, instance.weights
    if split is None:
        return _lay_out(instance, m1, m2, None)
    if where == rules.SPLIT:
        load1, load2 = _load(times[m1], weights), _load(times[m2], weights[1:])
        p, w = float(times[split]), float(weights[len(m1)])
        head = rules.split_head(load1, load2, p, w, instance.delta)
        if head != rules.NO_SPLIT:
            return _lay_out(instance, np.append(m1, split), np.append(split, m2), head)
        where = rules.place(load1, load2, _load(times[m2], weights), p, w, instance.delta)[1]
    if where == rules.WHOLE_ON_M1:
        return _lay_out(instance, np.append(m1, split), m2, None)
    return _lay_out(instance, m1, np.append(split, m2), None)


def _load(times: Floats, weights: Floats) -> float:
    # Summed left to right, as the kernels do, so that both decide a borderline split alike.
    return float((times * weights[: len(times)]).cumsum()[-1]) if len(times) else 0.0


def _lay_out(instance: Instance, m1: Ints, m2: Ints, head: float | None) -> Schedule:
    """Run each machine's pieces back to back. With a ``head``, the tail waits for it."""
    count = len(m1)
    job = np.concatenate((m1, m2))
    machine = np.ones(len(job), np.int64)
    machine[count:] = 2
    position = np.arange(1, len(job) + 1)
    position[count:] -= count
    amount = instance.times[job]
    if head is not None:
        amount[count] = head
        amount[count - 1] -= head

    duration = amount * instance.weights[position - 1]
    end = np.concatenate((duration[:count].cumsum(), duration[count:].cumsum()))
    start = np.zeros(len(job))
    start[1:] = end[:-1]
    start[count : count + 1] = 0.0
    if head is not None and head > start[count - 1]:
        start[count - 1] = head
        end[count - 1] = head + duration[count - 1]

    columns = Columns(job, machine, position, amount, start, end)
    for column in columns:
        column.flags.writeable = False
    return Schedule(instance, columns)
