"""Bounds on every cardinality at once, for instances on which thousands of them nearly tie.

That happens at a = −1 with evenly spread times, where bisecting ranges would take very long.

Write W(r) for the sum of the first r learning factors, and λ for the multiplier of X. If c of the
N jobs before a step are on M1, the step costs its height times
λ·(W(s) − W(c)) + (1 − λ)·(W(n − s) − W(N − c)). Once c is allowed any value, its best value does
not depend on the cardinality s. So one matching at λ bounds every s, by a formula.

The matching is made at an *anchor*: the cardinality at which the last positions of both machines
cost the same, because there s holds no c back. The formula is tight near its anchor, and is used
as far as the second anchor on each side.
"""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.two_machine.bounds.inequalities import LOADS
from psle_opt.solvers.two_machine.bounds.matching import match_once
from psle_opt.solvers.two_machine.bounds.restrictions import NONE_FIXED
from psle_opt.solvers.two_machine.bounds.steps import JobSteps
from psle_opt.solvers.two_machine.monitor import SearchMonitor
from psle_opt.solvers.two_machine.parameters import PARAMS
from psle_opt.solvers.two_machine.problem import GroupedInstance
from psle_opt.versions import cores


def bound_all_cardinalities(
    problem: GroupedInstance, steps: JobSteps, split: int, monitor: SearchMonitor
) -> Floats:
    """Lower bounds by [split, cardinality], loose by about 1/anchors² of themselves.

    With ``split`` = 1 the unsplit plans are bounded too, since their M2 starts at a larger factor.
    The matchings share the task's threads, and the bounds do not depend on how many those are.
    If the search must stop, the cardinalities that were not reached keep the bound 0.
    """
    n, factors, sums = problem.n, problem.factors, problem.suffix_sums
    # The bounds bend most near the ends, so the anchors are closer together there.
    shares = np.sin(np.linspace(0, np.pi / 2, PARAMS.anchors)) ** 2
    anchors = np.unique((1 + shares * (n - 2)).astype(np.int64))
    work = PARAMS.anchors * (PARAMS.matching_work + PARAMS.step_work * len(steps.heights))
    monitor.work += work
    threads, matchings = min(monitor.task.threads or cores(), PARAMS.max_threads), []
    with ThreadPoolExecutor(threads) as pool:
        batches = np.array_split(anchors, threads * (1 + work // PARAMS.batch_work))
        for batch in pool.map(partial(_match_at, problem, steps, split), batches):
            matchings += batch
            if monitor.must_stop():
                break  # which cancels the batches that have not begun
    from_m1, from_m2 = sums[: n + 1], sums[split : n + split + 1][::-1]
    bounds = np.zeros((2, n + 1))
    for i, (s, lam, value) in enumerate(matchings):
        low, high = anchors[max(i - 2, 0)], anchors[min(i + 2, len(anchors) - 1)] + 1
        near = value + lam * problem.times[-1] * (from_m1[s] - from_m1[low:high])
        near += (1 - lam) * problem.times[-1] * (from_m2[s] - from_m2[low:high])
        np.maximum(bounds[0, low:high], near, out=bounds[0, low:high])
        if split:
            head_cost = 1 - lam - lam * factors[low - 1 : high - 1]
            near = np.where(head_cost >= 0, near + problem.delta * head_cost, 0.0)
            np.maximum(bounds[1, low:high], near, out=bounds[1, low:high])
    return bounds


def _match_at(
    problem: GroupedInstance, steps: JobSteps, split: int, anchors: Ints
) -> list[tuple[int, float, float]]:
    """(s, λ, λ·X + (1 − λ)·B) for each anchor s. At its λ both last positions cost the same."""
    own_steps, matchings = steps._replace(on_m1=steps.on_m1.copy()), []
    for s in anchors.tolist():
        last1, last2 = problem.factors[s - 1], problem.factors[problem.n - s + split - 1]
        lam = float(last2 / (last1 + last2))
        value = match_once(problem, own_steps, (s, s, split), NONE_FIXED, LOADS, 0.0, lam)
        matchings.append((s, lam, value))
    return matchings
