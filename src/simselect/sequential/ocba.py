"""Optimal computing budget allocation, one sample at a time. It takes no account of costs."""

import math

from simselect._jit import step
from simselect.sequential.state import Record, Records, rival


@step
def most_starved(systems: Records, run: Record) -> int:
    """Return the system furthest below its OCBA share of the samples so far and one more.

    A rival's share is in proportion to (sigma / gap)**2. The best's, over its sigma, is the root
    of the sum of squares of the rivals' shares over their sigmas.
    """
    k = len(systems) - 1
    samples, total, squares = 1.0, 0.0, 0.0
    for i in range(k):
        s = systems[i]
        gap = max(abs(s.mu - systems[rival(run, i)].mu), 1e-9 * s.sigma)
        s.score = (s.sigma / gap) ** 2
        samples += s.t
        if i != run.best:
            total += s.score
            squares += (s.score / s.sigma) ** 2
    if run.best < k:
        best = systems[run.best]
        against_known = (best.sigma / max(best.mu - systems[k].mu, 1e-9 * best.sigma)) ** 2
        best.score = math.hypot(best.sigma * math.sqrt(squares), against_known)
        total += best.score
    pick, top = 0, -math.inf
    for i in range(k):
        short = samples * systems[i].score / total - systems[i].t
        if short > top:
            pick, top = i, short
    return pick
