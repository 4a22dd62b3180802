"""Brute forces, written from the problem's definition. They import no psle_opt."""

import math
from fractions import Fraction
from itertools import combinations, permutations, product
from types import SimpleNamespace


def power_weights(a, count):
    """r^a for r = 1..count: exact for a whole a, else the nearest floats taken exactly."""
    if a == int(a):
        return [Fraction(r) ** int(a) for r in range(1, count + 1)]
    return [Fraction(r**a) for r in range(1, count + 1)]


def load(times, weights):
    return sum((p * w for p, w in zip(sorted(times), weights, strict=False)), Fraction(0))


def split_makespan(first, second, p, weights, min_part):
    """The makespan with a job of time p split, or None where the rule forbids it."""
    a, b, w = load(first, weights), load(second, weights[1:]), weights[len(first)]
    head = (a + p * w - b) / (1 + w)
    if min_part is None:
        return b + head if p / 10**9 < head <= min(p, a) else None
    if min_part == math.inf or p < 2 * Fraction(str(min_part)):
        return None
    delta = Fraction(str(min_part))
    # The makespan is convex and piecewise linear in the head, so a corner is best.
    corners = [h for h in (delta, p - delta, a, head) if delta <= h <= p - delta]
    return min(max(max(a, h) + (p - h) * w, b + h) for h in corners)


def plans(p, weights, min_part=None):
    """Yield (makespan, m1, m2, split) for every schedule the rule allows."""
    times = [Fraction(str(time)) for time in p]
    for split in [None, *range(len(p))]:
        rest = [job for job in range(len(p)) if job != split]
        for machines in product((1, 2), repeat=len(rest)):
            m1 = [job for job, machine in zip(rest, machines, strict=True) if machine == 1]
            m2 = [job for job in rest if job not in m1]
            first, second = [times[job] for job in m1], [times[job] for job in m2]
            if split is None:
                value = max(load(first, weights), load(second, weights))
            else:
                value = split_makespan(first, second, times[split], weights, min_part)
            if value is not None:
                yield value, m1, m2, split


def optimum(p, a, min_part=None, allowed=lambda m1, m2, split: True):
    """The least makespan, or None if no plan is allowed. `a` is an exponent or a curve."""
    if hasattr(a, "weight"):
        try:
            weights = [a.exact_weight(r) for r in range(1, len(p) + 2)]
        except ValueError:
            weights = [Fraction(a.weight(r)) for r in range(1, len(p) + 2)]
    else:
        weights = power_weights(a, len(p) + 1)
    values = (value for value, *plan in plans(p, weights, min_part) if allowed(*plan))
    return min(values, default=None)


def machine_weights(machine, a, count):
    """The time per unit of work at each position. `machine` is anything shaped like a Machine."""
    curve = a if machine.curve is None else machine.curve
    weight = curve.weight if hasattr(curve, "weight") else lambda r: r**curve
    return [weight(r + machine.experience) / machine.speed for r in range(1, count + 1)]


def chain_fits(loads, links, delta, end):
    """Whether a chain ends by `end`. A link is (time, the tail's weight, the head's weight)."""
    carried = 0
    for load, (p, v, u) in zip(loads, links, strict=False):
        free = carried + load
        # The tail ends at max(free, h·u) + (p − h)·v, so the least head is at one of these.
        heads = [delta, p - (end - free) / v, *([(p * v - end) / (v - u)] if u != v else [])]
        good = [
            h
            for h in heads
            if delta <= h <= p - delta and max(free, h * u) + (p - h) * v <= end * (1 + 1e-14)
        ]
        if not good:
            return False
        carried = min(good) * u
    return carried + loads[-1] <= end


def link_sets(jobs, m):
    """Yield each set of splits, as {tail's machine: (job, head's machine)}, that has no circle."""
    for count in range(min(len(jobs), m - 1) + 1):
        for tails, heads in product(combinations(range(m), count), permutations(range(m), count)):
            onward, reached = dict(zip(tails, heads, strict=True)), set(tails)
            for _ in range(count):
                reached = {onward[i] for i in reached} & set(tails)
            if not reached:
                for split in permutations(jobs, count):
                    yield dict(zip(tails, zip(split, heads, strict=True), strict=True))


def keeps(rule, places):
    """Whether a constraint, with indices and numbers, holds. `places[j]` lists job j's machines."""
    machines = [i + 1 for job in rule.jobs for i in places[job]]
    is_whole = len(machines) == len(rule.jobs)
    return {
        "only_on": lambda: set(machines) <= set(rule.machines),
        "forbid_split": lambda: is_whole,
        "keep_together": lambda: is_whole and len(set(machines)) == 1,
        "keep_apart": lambda: is_whole and len(set(machines)) == len(machines),
        "limit_jobs": lambda: sum(rule.machines[0] - 1 in each for each in places) <= rule.count,
        "head_on_m2": lambda: all(each[0] == 0 for each in places if len(each) == 2),
    }[rule.kind]()


def team_optimum(p, a, machines, min_part=None, constraints=()):
    """The least makespan on a team, in floats, or None if the constraints cannot be met."""
    default = SimpleNamespace(curve=None, speed=1, experience=0)
    team = [default] * machines if isinstance(machines, int) else machines
    m, n = len(team), len(p)

    def is_default(machine):
        is_same = machine.curve is None or machine.curve == a
        is_same = is_same or (
            getattr(machine.curve, "kind", "") == "power" and machine.curve.a == a
        )
        return is_same and (machine.speed, machine.experience) == (1, 0)

    if min_part is None and m == 2 and all(map(is_default, team)):

        def allowed(m1, m2, split):
            places = [[0] if j in m1 else [1] if j in m2 else [0, 1] for j in range(n)]
            return all(keeps(rule, places) for rule in constraints)

        best = optimum(p, a, None, allowed)
        return None if best is None else float(best)

    weights = [machine_weights(machine, a, n + 1) for machine in team]
    delta, best = min_part or math.inf, math.inf
    for links in link_sets([j for j in range(n) if p[j] >= 2 * delta], m):
        places = [None] * n
        for tail, (job, head) in links.items():
            places[job] = [tail, head]
        heads = {head for _, head in links.values()}
        whole = sorted((j for j in range(n) if places[j] is None), key=p.__getitem__)
        for choice in product(range(m), repeat=len(whole)):
            loads, counts = [0.0] * m, [int(i in heads) for i in range(m)]
            for job, i in zip(whole, choice, strict=True):
                places[job] = [i]
                loads[i] += p[job] * weights[i][counts[i]]
                counts[i] += 1
            if max(loads) < best and all(keeps(rule, places) for rule in constraints):
                best = min(best, _team_makespan(p, weights, links, loads, counts, delta, best))
    return best if best < math.inf else None


def _team_makespan(p, weights, links, loads, counts, delta, best):
    """The makespan, by bisection, or infinity if it is above `best`."""
    chains = []
    for i in set(links) - {head for _, head in links.values()}:
        chain = [loads[i]], []
        while i in links:
            job, head = links[i]
            chain[0].append(loads[head])
            chain[1].append((p[job], weights[i][counts[i]], weights[head][0]))
            i = head
        chains.append(chain)
    low, high = max(loads), min(best, 2 * sum(p) * max(w[0] for w in weights))
    if not chains:
        return low
    if not all(chain_fits(*chain, delta, high) for chain in chains):
        return math.inf
    while low < (middle := (low + high) / 2) < high:
        fit = all(chain_fits(*chain, delta, middle) for chain in chains)
        low, high = (low, middle) if fit else (middle, high)
    return high
