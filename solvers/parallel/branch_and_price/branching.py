"""Branching on component bounds, and the fixing that a dive does instead.

A machine's *components* are its number of jobs from each explicit row, of heads and of tails and,
last, its count of all jobs. Take a group of μ machines, a component and a threshold t. For any y,
either at least y machines are above t, or at least μ − y + 1 are not. Each branch makes those
machines a new group with a tighter bound. It never says which machines they are, so it makes no
mirror images, and pricing only has to respect bounds that it can handle as they are.
"""

from typing import TypeAlias

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.parallel.branch_and_price.job_rows import COUNT, HEADS, JobRows
from psle_opt.solvers.parallel.branch_and_price.master import MachineGroup, MasterSolution
from psle_opt.solvers.parallel.branch_and_price.parameters import PARAMS
from psle_opt.solvers.parallel.branch_and_price.scaled_instance import ScaledInstance
from psle_opt.solvers.parallel.branch_and_price.simplex.solver import NEGLIGIBLE

Groups: TypeAlias = list[MachineGroup]


def components_of(columns: Floats, rows: JobRows) -> Floats:
    """The components of each column."""
    return np.column_stack((columns[:, : rows.explicit], columns[:, HEADS : COUNT + 1]))


def admitted(groups: Groups, columns: Floats, classes: Ints, rows: JobRows) -> tuple[Ints, Ints]:
    """Each pair of a column and a group that is of its class, and whose bounds it meets."""
    column, group = np.nonzero(classes[:, None] == [each.machine_class for each in groups])
    least, most = np.array([g.least for g in groups]), np.array([g.most for g in groups])
    components = components_of(columns, rows)[column]
    fits = ((components >= least[group]) & (components <= most[group])).all(axis=1)
    return column[fits], group[fits]


def _totals(scaled: ScaledInstance, rows: JobRows) -> tuple[Ints, Ints]:
    """The least and the most that each component adds up to over all machines."""
    jobs, has_splits = rows.demand[: rows.explicit].astype(np.int64), int(scaled.delta is not None)
    least, most = (
        [splits, splits, len(rows.row_of)] for splits in (has_splits, has_splits * (scaled.m - 1))
    )
    return np.append(jobs, least), np.append(jobs, most)


def root_groups(scaled: ScaledInstance, rows: JobRows) -> Groups:
    """A group for each machine class, bounded only by eligibility."""
    is_eligible = np.pad(rows.eligible[: rows.explicit], ((0, 3), (0, 0)), constant_values=True)
    most = _totals(scaled, rows)[1] * is_eligible.T
    most[:, -3:-1] = scaled.delta is not None
    return [MachineGroup(k, int(size), 0 * most[k], most[k]) for k, size in enumerate(scaled.sizes)]


def propagate(groups: Groups, scaled: ScaledInstance, rows: JobRows) -> Groups:
    """The groups with the tighter bounds that the totals imply, or none if those cannot be met."""
    (lowest, highest), sizes = _totals(scaled, rows), np.array([[group.size] for group in groups])
    least, most = np.array([g.least for g in groups]), np.array([g.most for g in groups])
    most[:, -1] = np.minimum(most[:, -1], [scaled.max_jobs[g.machine_class] for g in groups])
    jobs = slice(rows.explicit)
    for _ in range(2):
        least[:, -1] = np.maximum(least[:, -1], least[:, jobs].sum(axis=1))
        most[:, -1] = np.minimum(most[:, -1], most[:, jobs].sum(axis=1) + rows.aggregated_jobs)
        most = np.minimum(most, least + highest - (sizes * least).sum(axis=0))
        least = np.maximum(least, most + lowest - (sizes * most).sum(axis=0))
        if (least > most).any():
            return []
    return [MachineGroup(*group[:2], least[i], most[i]) for i, group in enumerate(groups)]


def branch(groups: Groups, solution: MasterSolution, rows: JobRows, scale: Floats) -> list[Groups]:
    """Two children that between them hold every plan, or none if no component is in doubt.

    It takes the group and component for which the numbers of machines above the thresholds are
    most fractional. ``scale`` says how much each component matters.
    """
    components, best, choice = components_of(solution.columns, rows), 0.0, None
    for index in np.flatnonzero(np.bincount(solution.groups) > 1).tolist():
        own = solution.groups == index
        order = np.argsort(-components[own], axis=0, kind="stable")
        values = np.take_along_axis(components[own], order, axis=0)
        above = np.cumsum(solution.values[own][order], axis=0)[:-1]
        doubt = np.abs(above - np.round(above))
        # With every job explicit, go on dividing a group whose columns differ, fractional or not.
        doubt = np.where(doubt > NEGLIGIBLE, doubt, 0 if rows.aggregated_jobs else NEGLIGIBLE)
        scores = doubt * (values[:-1] - values[1:]) * scale
        scores[:, -1] /= 1 + (values[:-1, -1] + values[1:, -1]) / 2
        component = int(np.argmax(scores.sum(axis=0)))
        if scores[:, component].sum() > best:
            best, at = scores[:, component].sum(), np.argmax(scores[:, component])
            threshold = int(values[at, component] + values[at + 1, component] - 1) // 2
            count = np.clip(np.ceil(above[at, component] - NEGLIGIBLE), 1, groups[index].size)
            choice = int(index), component, threshold, int(count)
    if choice is None:
        return []
    index, component, threshold, count = choice
    group, others = groups[index], groups[:index] + groups[index + 1 :]
    up = group._replace(size=count, least=group.least.copy())
    down = group._replace(size=group.size - count + 1, most=group.most.copy())
    up.least[component], down.most[component] = threshold + 1, threshold
    pairs = [(part, group._replace(size=group.size - part.size)) for part in (up, down)]
    return [others + [each for each in pair if each.size] for pair in pairs]


def fix_machines(groups: Groups, solution: MasterSolution, rows: JobRows, share: float) -> Groups:
    """One step of a dive: the groups with more machines fixed, or none if none is left to fix.

    Machines are fixed to the components that have the highest values in the solution. It fixes
    those that are all but sure, and at least one and the fraction ``share`` of the others.
    """
    components, sure = components_of(solution.columns, rows).astype(np.int64), PARAMS.sure_share
    bins = np.round(np.log1p(components[:, -1]) / PARAMS.count_leeway).astype(np.int64)
    keys = np.column_stack((solution.groups, components[:, :-1], bins))
    first, choice_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)[1:]
    values = np.bincount(choice_of.ravel(), solution.values)
    free = [group.size * _is_free(group) for group in groups]
    jobs = slice(rows.explicit)
    left = rows.demand[jobs] - sum(group.size * group.least[jobs] for group in groups)
    doubtful = 1 + int(share * (sum(free) - values[values > sure].astype(int).sum()))
    sizes, parts = [group.size for group in groups], []
    for choice in np.argsort(-values, kind="stable"):
        index, fixed = solution.groups[first[choice]], components[first[choice]]
        group, count = groups[index], int(values[choice] + 1 - sure)
        size = min(max(count, doubtful > 0), free[index])
        needed = size * (fixed - group.least)[jobs]
        if size and (needed <= left).all():
            leeway = np.append(0 * fixed[:-1], int(fixed[-1] * PARAMS.count_leeway))
            limits = np.maximum(fixed - leeway, group.least), np.minimum(fixed + leeway, group.most)
            parts.append(MachineGroup(group.machine_class, size, *limits))
            left, doubtful = left - needed, doubtful - (not count)
            sizes[index], free[index] = sizes[index] - size, free[index] - size
    rest = [group._replace(size=size) for group, size in zip(groups, sizes, strict=True) if size]
    return rest + parts if parts else []


def _is_free(group: MachineGroup) -> bool:
    """Whether the group's bounds are wider than a dive leaves them."""
    width, leeway = group.most - group.least, PARAMS.count_leeway
    return bool(width[:-1].any() or width[-1] > 2 * leeway * group.most[-1] / (1 - leeway))
