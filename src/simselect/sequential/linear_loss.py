"""The LL allocations, which split a budget so as to reduce a bound on the opportunity cost.

A system's `pull` is the square root of the papers' gamma, up to a common factor. Its samples,
with its prior's, should be in proportion to pull * sigma / sqrt(weight). The known reward takes no
samples, so it is never dropped for taking fewer than none, and always adds to the best's gamma.
"""

import math

from simselect._jit import inline, step
from simselect.sequential.state import Record, Records


@inline
def _measure(s: Record, best_mean: float, best_variance: float) -> float:
    """Store a quarter of the squared distance from the best, and return precision**(1/4)."""
    precision = 1 / (s.variance + best_variance)
    s.distance = (best_mean - s.mu) ** 2 * precision / 4
    return math.sqrt(math.sqrt(precision))


@step
def update_pulls(systems: Records, run: Record) -> None:
    """Bring every `pull` up to date. `run.shift` keeps the largest from underflowing."""
    best = systems[run.best]
    best.pull = gamma = 0.0
    if not run.moved:
        s = systems[run.last]
        s.pull = _measure(s, best.mu, best.variance) * math.exp(run.shift - s.distance)
        for i in range(len(systems)):
            gamma += systems[i].pull ** 2
    if not 1e-100 < gamma < 1e100:
        shift = math.inf
        for i in range(len(systems)):
            if i != run.best:
                systems[i].pull = _measure(systems[i], best.mu, best.variance)
                shift = min(shift, systems[i].distance)
        run.shift, gamma = shift, 0.0
        for i in range(len(systems)):
            if i != run.best:
                systems[i].pull *= math.exp(shift - systems[i].distance)
                gamma += systems[i].pull ** 2
    best.pull = math.sqrt(gamma)


@step
def most_wanted(systems: Records) -> int:
    """Return the system that gets most of a budget of one, before any is dropped."""
    k = len(systems) - 1
    budget, total = 1.0, 0.0
    for i in range(k):
        s = systems[i]
        budget += s.weight * s.t
        total += s.pull * s.reach
    level = budget / total
    pick, top = 0, -math.inf
    for i in range(k):
        s = systems[i]
        wanted = level * s.pull * s.reach - s.weight * s.t
        if wanted > top:
            pick, top = i, wanted
    return pick


@step
def split(systems: Records, run: Record, budget: float) -> int:
    """Give each system its `share` of `budget`, in samples, dropping those that want none.

    Returns how many systems have a share. The first that many `member` fields list them.
    """
    k = len(systems) - 1
    best = systems[run.best]
    spent, total = budget, 0.0
    for i in range(k):
        s = systems[i]
        s.member, s.lone_pull = i, s.pull
        spent += s.weight * s.t
        total += s.pull * s.reach
    count, has_best = k, run.best < k
    while count > 1:
        level, kept, keeps_best = spent / total, 0, False
        for j in range(count):
            i = systems[j].member
            s = systems[i]
            s.share = max(level * s.lone_pull * s.reach - s.weight * s.t, 0.0)
            systems[kept].member = i
            kept += s.share > 0
            keeps_best |= (i == run.best) & (s.share > 0)
        if kept == count:
            for j in range(count):
                s = systems[systems[j].member]
                s.share /= s.weight
            return count
        if has_best and not keeps_best:
            _without_best(systems, best.mu, kept)
        count, has_best = kept, keeps_best
        spent, total, gamma = budget, 0.0, systems[k].pull ** 2
        for j in range(count):
            i = systems[j].member
            s = systems[i]
            spent += s.weight * s.t
            if i != run.best:
                total += s.lone_pull * s.reach
                gamma += s.lone_pull**2
        if has_best:
            best.lone_pull = math.sqrt(gamma)
            total += best.lone_pull * best.reach
    s = systems[systems[0].member]
    s.share = budget / s.weight
    return 1


@step
def _without_best(systems: Records, best_mean: float, count: int) -> None:
    """Recompute the members' pulls, now that the best will not be sampled."""
    shift = math.inf
    for j in range(count):
        s = systems[systems[j].member]
        s.lone_pull = _measure(s, best_mean, 0.0)
        shift = min(shift, s.distance)
    for j in range(count):
        s = systems[systems[j].member]
        s.lone_pull *= math.exp(shift - s.distance)


@step
def plan_stage(systems: Records, run: Record, samples: float) -> None:
    """Owe each system its share of `samples`, rounded so that the largest remainders round up."""
    count = split(systems, run, samples)
    # With unequal costs the shares add up to `samples` in weight, not in number.
    total = 0.0
    for j in range(count):
        total += systems[systems[j].member].share
    run.owed = 0.0
    for j in range(count):
        s = systems[systems[j].member]
        s.share *= samples / total
        s.owed = math.floor(s.share)
        run.owed += s.owed
    while run.owed < samples:
        pick = systems[systems[0].member]
        for j in range(1, count):
            s = systems[systems[j].member]
            if s.share - s.owed > pick.share - pick.owed:
                pick = s
        pick.owed += 1
        run.owed += 1
