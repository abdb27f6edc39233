"""A batch of runs that is advised: how many of each system, and what they should gain."""

import math
from typing import Any

import numpy as np

from simselect.beliefs.paired import Evidence
from simselect.beliefs.variances import above_least
from simselect.bounding.maximum import expected_maximum


def as_counts(runs: list[int], k: int, size: int | None) -> Any:
    """Return the runs of each system in a batch of `size`, which repeats the pattern of `runs`."""
    if size is None or not runs:
        return np.bincount(np.array(runs, int), minlength=k)
    times, rest = divmod(size, len(runs))
    whole = np.bincount(runs, minlength=k)
    return times * whole + np.bincount(np.array(runs[:rest], int), minlength=k)


def gain(evidence: Evidence, known: float, extra: Any) -> float:
    """Return how much better the choice is expected to be after `extra` runs of each system."""
    n, means, sigmas, floor = evidence.options(known, None)
    if n.min() < 4:
        return math.nan
    after = n + extra
    if evidence.leader is not None:
        runs = evidence.own.counts + extra
        after = np.minimum(
            np.minimum(runs, runs[evidence.leader]), n + extra + extra[evidence.leader]
        )
    top = max(floor, means.max())
    moves = above_least(sigmas) * np.sqrt(1 / n - 1 / after)
    return max(expected_maximum(means - top, moves, floor - top, once=True), 0.0)
