"""Keep the estimates of `beliefs.variances` up to date, a sample at a time, in the compiled loop."""

import math

from simselect.beliefs.table import NO_VARIATION
from simselect.beliefs.variances import log_size_of, rounded_pool, sigma_of, too_soon
from simselect.jit import inline, step
from simselect.rules.interface import Record, Records


@inline
def _estimate(s: Record, status: Record) -> None:
    s.sigma = sigma_of(s.samples - s.pending, s.squares, s.cubes, s.log_size, status.pool)
    s.variance = s.sigma * s.sigma / s.t


@step
def learn(systems: Records, status: Record, i: int, change: float) -> None:
    """Update the estimates after a sample of system `i` that lay `change` above its former mean."""
    s = systems[i]
    n, had_varied = s.samples, s.squares > NO_VARIATION
    if n > 1:
        move = change / n
        added = change * move * (n - 1)
        s.quartics += move * (move * (added * (n * n - 3 * n + 3) + 6 * s.squares) - 4 * s.cubes)
        s.cubes += move * (added * (n - 2) - 3 * s.squares)
        s.squares += added
    if s.squares > NO_VARIATION:
        before, s.log_size = s.log_size, log_size_of(n, s.squares, s.quartics)
        status.log_sizes += s.log_size - before
        if not had_varied:
            status.varied += 1
    if status.lacking:
        if n <= status.first_stage:
            status.lacking -= 1
        status.last, status.moved = -1, True
        if status.lacking or (not status.varied and _one_more_round(systems, status)):
            return
    pool = (
        rounded_pool(status.log_sizes / status.varied, status.least_cost)
        if status.varied
        else -math.inf
    )
    if pool == status.pool:
        _estimate(s, status)
    else:
        status.pool, status.last, status.moved = pool, -1, True
        for j in range(len(systems) - 1):
            _estimate(systems[j], status)


@inline
def _one_more_round(systems: Records, status: Record) -> bool:
    """Lengthen a first stage in which nothing has varied, if it is too soon to believe that."""
    largest, fewest = 0.0, math.inf
    for j in range(len(systems) - 1):
        largest, fewest = max(largest, abs(systems[j].mu)), min(fewest, systems[j].samples)
    if too_soon(status.samples, largest, status.least_cost):
        status.first_stage = fewest + 1
        for j in range(len(systems) - 1):
            if systems[j].samples == fewest:
                status.lacking += 1
    return status.lacking > 0
