"""Knowledge gradients: the log of what sampling one system alone is worth, over its price.

Logarithms keep systems apart even when their values underflow.
"""

import math

from simselect._checks import Array
from simselect._jit import inline, step
from simselect.sequential.lookup import (
    LOG_LOSS,
    LOSS_OVER_PDF,
    STAR_BUDGET,
    STAR_GAP,
    STAR_VALUE,
    look_up,
)
from simselect.sequential.state import Record, price


@inline
def fixed_terms(s: Record, samples: float, best_mean: float, run: Record) -> tuple[float, float]:
    """Return the terms of the score for a given number of samples: 1 / sd and log(sd / price)."""
    sd = math.sqrt(s.variance * samples / (s.t + samples))
    return 1 / sd, math.log(sd / price(samples, s.cost, best_mean, run))


@inline
def fixed_score(per_sd: float, log_worth: float, gap: float, tables: Array) -> float:
    return log_worth + look_up(tables, LOG_LOSS, gap * per_sd)


@step
def score_of(
    s: Record, samples: float, gap: float, best_mean: float, run: Record, tables: Array
) -> float:
    per_sd, log_worth = fixed_terms(s, samples, best_mean, run)
    return fixed_score(per_sd, log_worth, gap, tables)


@inline
def star_terms(s: Record, tables: Array) -> tuple[float, float, float]:
    """Return 1 / sd, log(sd / (cost t)), and the gap in sds below which one sample is best."""
    sd = math.sqrt(s.variance)
    return 1 / sd, math.log(sd / (s.cost * s.t)), look_up(tables, STAR_GAP, 1 / s.t)


@step
def discounted_budget(s: Record, z: float, run: Record, tables: Array) -> float:
    """Return the budget of at least 1 with the most value for its price, by bisection."""
    low, high = 1 / s.t, look_up(tables, STAR_BUDGET, z)
    if high <= low:
        return 1.0
    for _ in range(14):
        u = math.sqrt(low * high)
        delay = run.rate * s.t * u
        ratio = look_up(tables, LOSS_OVER_PDF, z * math.sqrt(1 + 1 / u))
        if 2 * (1 + u) * delay * ratio < -math.expm1(-delay):
            low = u
        else:
            high = u
    return s.t * math.sqrt(low * high)


@inline
def approximate_budget(s: Record, gap: float) -> float:
    """Return the closed-form budget that stands in for the best one."""
    r = gap * gap / s.variance
    return min(max(s.t / 4 * (r - 1 + math.sqrt(r * r + 6 * r + 1)), 1.0), 1e100)


@inline
def star_score(
    s: Record, terms: tuple[float, float, float], gap: float, best_mean: float,
    run: Record, tables: Array,
) -> float:  # fmt: skip
    z = gap * terms[0]
    if run.rate == 0 and z > terms[2]:
        return terms[1] + look_up(tables, STAR_VALUE, z)
    samples = discounted_budget(s, z, run, tables) if run.rate > 0 else 1.0
    return score_of(s, samples, gap, best_mean, run, tables)
