"""The runs that come before any system is judged."""

from typing import Any

import numpy as np

from simselect.beliefs.table import Table, degrees_of_freedom, moments, varies
from simselect.beliefs.variances import too_soon


def first_stage(
    table: Table, pending: Any, systems: Any, each: int, repeats: float, cost: float | None
) -> list[int] | None:
    """Return the runs that it lacks, or None if it is over. An empty list means wait.

    It runs `systems` so many times `each`. It then repeats the leaders, until there are `repeats`
    runs to estimate the noise from. If nothing has varied, it goes on while that is too soon to
    believe at this `cost`, unless the cost is None.
    """
    counts = table.counts
    if (counts[systems] < each).any():
        started = (counts + pending)[systems]
        return [i for n in range(started.min(), each) for i in systems[started <= n].tolist()]
    stats = moments(table.k, table.system, table.values)
    repeats = max(round(repeats), 1)
    lacking = repeats - degrees_of_freedom(counts).sum()
    if lacking <= 0:
        largest = np.abs(table.values).max()
        if cost is None or varies(stats).any() or not too_soon(counts.sum(), largest, cost):
            return None
        lacking = repeats
    if pending.any():
        return []
    seen = np.flatnonzero(counts)
    return seen[np.lexsort((-stats.means[seen], counts[seen]))[:lacking]].tolist()
