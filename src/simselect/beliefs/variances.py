"""Estimate each sigma, allowing for rare outcomes that a system has not shown yet.

To each system's sum of squared deviations d we add 2 + l pseudo-observations, where l is its skewness
over the root of its kurtosis. Their *size* is the squared deviation e = sum(d**4) / sum(d**2), shrunk
toward the geometric mean of all the systems' sizes, whose logarithm is `pool`. "Unknown variances and
output that is not normal" states the algorithm, and tests it.
"""

import math

import numpy as np

from simselect.beliefs.table import NO_VARIATION, Moments, degrees_of_freedom, varies
from simselect.checks import Array
from simselect.jit import inline

FIRST_STAGE = 6  # runs of each system, chosen in the same chapter
PSEUDO_OBSERVATIONS = 2.0  # for symmetric output
SHRINKAGE = 30.0  # the weight of the pooled size, against a system's effective sample size
LONGEST_FIRST_STAGE = 300.0  # runs without variation, after which an event of chance 1% is unlikely
LEAST_SIGMA = 1e-50  # stands for a sigma of 0, which the rules would divide by
_SURE = 10_000  # equal runs after which a system is constant, however wild the others are


@inline
def log_size_of(n: float, squares: float, quartics: float) -> float:
    """Return log e. It lies between squares / n and squares, unless a fourth power overflowed."""
    size = quartics / squares
    return math.log(max(size, squares / n) if size < squares else squares)


@inline
def rounded_pool(pool: float, cost: float) -> float:
    """Round the pool's logarithm, so that a sample seldom changes the other systems' estimates."""
    unit = 2 * math.log(cost) if cost > 0 else 0.0  # a change of currency then changes nothing
    return unit + math.floor(10 * (pool - unit) + 0.5) / 10


@inline
def sigma_of(n: float, squares: float, cubes: float, own: float, pool: float) -> float:
    """Return one system's estimate. `own` and `pool` are the logarithms of its size and the pool's."""
    count, log_size = PSEUDO_OBSERVATIONS, pool
    if squares > NO_VARIATION:
        size = math.exp(own)
        effective_samples = squares / size
        scaled_skewness = cubes / squares / math.sqrt(size)
        if abs(scaled_skewness) < 1.01:  # it is within 1 unless a cube has overflowed
            count += scaled_skewness
        log_size = (effective_samples * own + SHRINKAGE * pool) / (effective_samples + SHRINKAGE)
    elif n >= _SURE:
        log_size = -math.inf
    variance = (squares + count * math.exp(log_size)) / max(n - 1, 1.0)
    return max(math.sqrt(variance), LEAST_SIGMA)


@inline
def too_soon(samples: float, largest: float, cost: float) -> bool:
    """Say whether runs that have never varied are too few to believe, and more are cheap enough."""
    return samples < LONGEST_FIRST_STAGE and (largest == 0 or samples * cost < largest)


def above_least(sds: Array) -> Array:
    """Return standard deviations, with 0 for those that only `LEAST_SIGMA` keeps above it."""
    return np.where(sds > 10 * LEAST_SIGMA, sds, 0.0)


def sigmas(stats: Moments, cost: float | None) -> Array:
    """Return every estimate at once. Given the least `cost`, they are those that `learn` reaches."""
    rows = list(zip(*(x.tolist() for x in (stats.counts, *stats[2:])), strict=True))
    own = [
        log_size_of(n, squares, x) if squares > NO_VARIATION else 0.0 for n, squares, _, x in rows
    ]
    pool = -math.inf
    count = int(varies(stats).sum())
    if count:
        pool = sum(own) / count if cost is None else rounded_pool(sum(own) / count, cost)
    return np.array(
        [sigma_of(row[0], row[1], row[2], x, pool) for row, x in zip(rows, own, strict=True)]
    )


def pooled_variance(stats: Moments) -> float:
    return float(stats.squares.sum() / max(degrees_of_freedom(stats.counts).sum(), 1))


def early_sigmas(stats: Moments) -> Array:
    """As `sigmas`, but a system with fewer than four runs leans on the pooled variance."""
    blend = stats.squares + PSEUDO_OBSERVATIONS * pooled_variance(stats)
    few = np.sqrt(blend / (degrees_of_freedom(stats.counts) + PSEUDO_OBSERVATIONS))
    enough = stats.counts >= 4
    seen = np.flatnonzero(stats.counts > 1)
    own = np.zeros(len(few))
    own[seen] = above_least(sigmas(Moments(*(column[seen] for column in stats)), None))
    return np.where(enough, own, few)


def cautious_sigmas(stats: Moments) -> Array:
    """Estimate each sigma. An output that has only ever been 0 or 1 may yet be the other."""
    if not varies(stats).any() and set(np.abs(stats.means)) <= {0, 1}:
        return np.sqrt(PSEUDO_OBSERVATIONS / np.maximum(stats.counts - 1, 1))
    return early_sigmas(stats)
