"""Under independent normal beliefs: each option's probability of being the best feasible one."""

import math

import numpy as np
from scipy.special import ndtr

from simselect.checks import Array

_REACH = 6.0  # standard deviations beyond which a belief has no mass that matters
_COARSEST = 0.01  # the most probability that the best value may have in one cell of the grid
_CHUNK = 2000  # options that are evaluated at once


def _standardized(means: Array, sds: Array, feasible: Array) -> tuple[Array, Array, float, float]:
    """Return the means less the largest, sds that are all positive, and where the best value lies.

    Options that are known exactly get one and the same tiny sd, so that they share a tie fairly.
    """
    means = means - means.max()
    scale = max(-means.min(), sds.max()) or 1.0
    sds = np.maximum(sds, 1e-12 * np.abs(means) + 1e-15 * scale)
    lows, sure = means - _REACH * sds, feasible > 1 - 1e-9
    low = lows[sure].max() if sure.any() else lows.min()
    return means, sds, float(low), float((means + _REACH * sds).max())


def _log_below(x: Array, means: Array, sds: Array, feasible: Array) -> Array:
    """Return log P(option i is infeasible, or its mean is below x), with a row for each option."""
    p = feasible[:, None]
    return np.log(np.maximum(1 - p + p * ndtr((x - means[:, None]) / sds[:, None]), 1e-300))


def _chunks(places: Array) -> list[Array]:
    return [places[start : start + _CHUNK] for start in range(0, len(places), _CHUNK)]


def _log_all_below(x: Array, places: Array, means: Array, sds: Array, feasible: Array) -> Array:
    parts = (_log_below(x, means[i], sds[i], feasible[i]).sum(axis=0) for i in _chunks(places))
    return sum(parts, np.zeros(len(x)))


def chances_of_best(means: Array, sds: Array, feasible: Array) -> Array:
    """Return each option's probability of being feasible, and better than all others that are.

    `feasible` holds each option's probability of that. The result's sum falls short of 1 by the
    probability that none is. The best value has the distribution F = prod(G_i), so option i's
    share of a small step of F is its share of the step of log F.
    """
    chances, live = np.zeros(len(means)), np.flatnonzero((feasible > 0) & np.isfinite(means))
    if not len(live):
        return chances
    feasible = feasible[live]
    means, sds, low, high = _standardized(means[live], sds[live], feasible)
    places = np.flatnonzero(means + _REACH * sds >= low)
    x = np.linspace(low, high, 49)
    logs = _log_all_below(x, places, means, sds, feasible)
    for _ in range(20):
        coarse = np.flatnonzero(np.diff(np.exp(logs)) > _COARSEST)
        if not len(coarse):
            break
        new = (x[coarse, None] + np.diff(x)[coarse, None] * np.arange(1, 12) / 12).ravel()
        x, order = np.unique(np.append(x, new), return_index=True)
        logs = np.append(logs, _log_all_below(new, places, means, sds, feasible))[order]
    weights = np.diff(np.exp(logs)) / np.maximum(np.diff(logs), 1e-300)
    for i in _chunks(places):
        chances[live[i]] = np.diff(_log_below(x, means[i], sds[i], feasible[i])) @ weights
    total = 1 - np.prod(1 - feasible)
    return np.clip(chances * total / max(chances.sum(), 1e-300), 0, 1)


def expected_regret(means: Array, sds: Array, feasible: Array, chosen: int) -> float:
    """Return the expected amount by which the best feasible option exceeds the one chosen."""
    if not math.isfinite(means[chosen]):
        return math.nan
    live = (feasible > 0) & np.isfinite(means)
    live[chosen] = True
    place, feasible = int(live[:chosen].sum()), feasible[live]
    means, sds, _, high = _standardized(means[live], sds[live], feasible)
    low = means[place] - _REACH * sds[place]
    others = np.flatnonzero((means + _REACH * sds > low) & (np.arange(len(means)) != place))
    # The grid is fine near the chosen option, and near those that could take most from it.
    stakes = feasible[others] * (means[others] + sds[others] - means[place])
    near = np.append(others[np.argsort(-stakes)[:20]], place)
    points = means[near, None] + sds[near, None] * np.linspace(-_REACH, _REACH, 49)
    edges = np.unique(np.append(np.linspace(low, high, 201), points.clip(low, high)))
    x = (edges[1:] + edges[:-1]) / 2
    beaten = -np.expm1(_log_all_below(x, others, means, sds, feasible))
    return float((ndtr((x - means[place]) / sds[place]) * beaten) @ np.diff(edges))
