"""The moves of the annealing, against timing from scratch and the verifier."""

import math
import random
from itertools import product

import numpy as np
import pytest

from psle_opt import Instance, Machine, verify
from psle_opt.solvers.general.plans import TeamPlan, schedule_of
from psle_opt.solvers.general.sorted_instance import NONE, sort_instance
from psle_opt.solvers.parallel.annealing import moves
from psle_opt.solvers.parallel.annealing.parameters import PARAMS
from psle_opt.solvers.parallel.annealing.repartition import Repartition, best_partition
from psle_opt.solvers.parallel.annealing.sequences import sequences_of
from psle_opt.solvers.parallel.annealing.walk import CUTOFF, SIGMA, TEMPERATURE, start_walk
from tests.cases import random_rule, random_team
from tests.oracle import machine_weights
from tests.solvers.teams import incumbent


def walks(count):
    """Hot walks on random teams with up to 40 jobs, each after several calls of the kernel."""
    for seed in range(count):
        rng, arguments = random.Random(seed), random_team(seed)
        arguments["p"] += [rng.randint(1, 100) for _ in range(rng.choice([2, 8, 34]))]
        n, m = len(arguments["p"]), len(arguments["machines"])
        arguments["constraints"] = [random_rule(rng, n, m) for _ in range(seed % 2 * 4)]
        best = incumbent(arguments)
        if m == 1 or best.plan is None:
            continue
        current = sequences_of(best.task.instance, best.plan)
        walk = start_walk(best.problem, current, np.ones(m), seed)
        walk.reals[[CUTOFF, SIGMA]] = best.value, best.value / 4
        walk.reals[TEMPERATURE] = best.value / 50
        for _ in range(3):
            moves.anneal(best.problem, best.side, walk, 300_000)
            yield arguments, best, walk


def sequence(current, i):
    return current.jobs[current.start[i] :][: current.size[i]].tolist()


def ends_from_scratch(arguments, current):
    """When each machine ends, by the problem's definition, for the heads as the walk has them."""
    p = sorted(arguments["p"])
    factors = [machine_weights(each, arguments["a"], len(p) + 1) for each in arguments["machines"]]
    for i, other in enumerate(current.head_to):
        amounts = [current.head[i]] * (i in current.head_to) + [p[j] for j in sequence(current, i)]
        if other == NONE:
            yield np.dot(amounts, factors[i][: len(amounts)])
        else:
            tail, head = amounts.pop() - current.head[other], current.head[other]
            free = np.dot(amounts, factors[i][: len(amounts)])
            yield max(free, head * factors[other][0]) + tail * factors[i][len(amounts)]


def test_incremental_ends_equal_those_timed_from_scratch():
    seen = set()
    for arguments, best, walk in walks(80):
        current, m = walk.current, len(walk.ends)
        for i in range(m):
            assert sequence(current, i) == np.flatnonzero(current.machine == i).tolist()
        expected = list(ends_from_scratch(arguments, current))
        assert walk.ends == pytest.approx(expected, abs=1e-10 * best.value)
        seen.add(min(np.count_nonzero(current.head_to != NONE), 2))
        seen.add("moved" if (current.machine != best.plan.machine).any() else "stayed")
    assert seen >= {0, 1, 2, "moved"}


def test_the_walk_never_leaves_the_side_constraints():
    kinds = set()
    for _, best, walk in walks(120):
        instance, current = best.task.instance, walk.current
        head = [NONE if i == NONE else sequence(current, i)[-1] for i in current.head_from]
        if instance.delta == 0 and head[1] != NONE:  # the thesis rule may refuse this split
            assert best.problem.splittable[head[1]]
            assert best.side.eligible[best.side.eligibility[head[1]], 1]
            assert current.size[1] < best.side.limits[1]
            head[1] = NONE
        verify(schedule_of(instance, TeamPlan(current.machine, np.array(head))))
        kinds |= {rule.kind for rule in instance.constraints}
    assert len(kinds) == 5


def test_the_best_plan_is_kept_while_the_walk_moves_on():
    left_behind = 0
    for _, best, walk in walks(80):
        cutoff = walk.reals[CUTOFF]
        if best.problem.delta:  # else the walk's own head is not the one that counts
            assert cutoff <= walk.ends.max()
        if cutoff < best.value:
            assert schedule_of(best.task.instance, walk.best).makespan <= cutoff * (1 + 1e-9)
            left_behind += cutoff * 1.01 < walk.ends.max()
    assert left_behind > 20


@pytest.mark.parametrize("seed", range(10))
def test_a_window_over_all_jobs_finds_their_best_other_partition(seed):
    rng, sigma = np.random.default_rng(seed), 5.0
    team = [Machine(), Machine(speed=1.3, experience=2)]
    instance = Instance.of(rng.uniform(1, 50, 8), -0.5, math.inf, machines=team)
    problem = sort_instance(instance)

    def energies(machine):
        times = [problem.times[machine == i] for i in (0, 1)]
        return np.exp([p @ problem.factors[i, : len(p)] / sigma for i, p in enumerate(times)])

    machine = np.append(0, rng.integers(0, 2, 7))
    others = [each for each in map(np.array, product((0, 1), repeat=8)) if (each != machine).any()]
    current = sequences_of(instance, TeamPlan.unsplit(machine, 2))
    picks, table = np.zeros(PARAMS.window, np.int64), np.zeros((3, 2**PARAMS.window))
    move = Repartition(0, 1, *energies(machine), sigma, math.inf, rng.random())
    machine[picks[: best_partition(problem, current, move, picks, table)[0]]] ^= 1
    assert energies(machine).sum() == pytest.approx(min(energies(each).sum() for each in others))
