"""Under beliefs that may be linked: each option's chance of being the best feasible one, by draws."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy.linalg import eigh
from scipy.special import ndtr

from simselect.beliefs.belief import Belief
from simselect.checks import Array
from simselect.normal import linear_loss

_DRAWS = 2000
_JOINT = 400  # contenders whose draws have exactly their joint distribution
_HOPELESS = 1e-6  # a chance of beating the choice
_PIECE = 1000


def _draws(belief: Belief, joint: Any, pieces: Sequence[Any], seed: int) -> Iterator[Array]:
    """Yield draws of the means in each piece, which are independent given those of `joint`."""
    rng = np.random.default_rng(seed)
    values, vectors = eigh(belief.covariance(joint, joint))
    kept = values > 1e-12 * max(values[-1], 1e-280)
    # The symmetric root, since the eigenvectors themselves can turn on the last digit.
    whiten = vectors[:, kept] / np.sqrt(values[kept]) @ vectors[:, kept].T
    shocks = rng.standard_normal((len(joint), _DRAWS))
    for rows in pieces:
        loadings = belief.covariance(rows, joint) @ whiten
        left_over = np.maximum(belief.sds[rows] ** 2 - (loadings**2).sum(axis=1), 0)
        left_over[np.isin(rows, joint)] = 0
        draws = belief.means[rows, None] + loadings @ shocks
        if left_over.any():
            draws += np.sqrt(left_over)[:, None] * rng.standard_normal(draws.shape)
        yield draws


def chances_and_regret(
    belief: Belief, chosen: int, feasible: Array, limits: Sequence[tuple[Belief, float]] = ()
) -> tuple[Array, float]:
    """Return each option's probability of being best, and the opportunity cost of `chosen`.

    `limits` pairs a belief about an output with the least that its mean may be, and `feasible` has
    each option's probability of that. The draws are always the same, so the result is too.
    """
    k, means = len(feasible) - 1, belief.means
    options = np.flatnonzero(np.isfinite(means))
    surest = options[np.lexsort((means[options], feasible[options] > 1 - _HOPELESS))[-1]]
    chances = np.zeros(k + 1)
    chances[options] = feasible[options]
    if feasible[surest] > 1 - _HOPELESS:
        chances[options] *= ndtr(_leads(belief, options, surest)[0])
    contenders = np.argsort(-chances, kind="stable")[: np.count_nonzero(chances > _HOPELESS)]
    first = np.array([chosen if chosen in options else surest])
    rest = contenders[_JOINT // 2 :]
    joint = np.unique([*first, *contenders[: _JOINT // 2], *rest[:: 1 + 2 * len(rest) // _JOINT]])
    others = np.setdiff1d(contenders, first)
    pieces = [first, *np.array_split(others, 1 + len(others) // _PIECE)][: 1 + len(others)]
    streams = [_draws(x, joint, pieces, j) for j, x in enumerate([belief, *(x for x, _ in limits)])]
    highest, winner, own = np.full(_DRAWS, -np.inf), np.full(_DRAWS, k), np.empty(0)
    for rows, draws, *outputs in zip(pieces, *streams, strict=True):
        own = draws[0].copy() if rows is first else own
        for output, (x, least) in zip(outputs, limits, strict=True):
            draws[(output < x.warp.forward(least)) & (rows < k)[:, None]] = -np.inf
        tops = draws.max(axis=0)
        winner = np.where(tops > highest, rows[draws.argmax(axis=0)], winner)
        highest = np.maximum(highest, tops)
    p_best = np.bincount(winner, minlength=k + 1) / _DRAWS
    if chosen not in options:
        return p_best, np.nan
    regret = np.mean(belief.warp.inverse(np.maximum(highest, own)) - belief.warp.inverse(own))
    # The draws miss a risk that is rarer than one in their number. One rival's is known exactly.
    leads, apart = _leads(belief, options, chosen)
    rivals = feasible[options] * apart * linear_loss(-np.minimum(leads, 0))
    slope = belief.warp.slope(belief.warp.inverse(means[chosen]))
    return p_best, float(max(regret, slope * rivals.max()))


def _leads(belief: Belief, options: Any, other: int) -> tuple[Array, Array]:
    """Return each option's lead over `other` in standard deviations of the difference, and those."""
    shared = belief.covariance(options, np.array([other]))[:, 0]
    variances = belief.sds[options] ** 2 + belief.sds[other] ** 2 - 2 * shared
    apart = np.sqrt(np.maximum(variances, 0))
    with np.errstate(over="ignore"):
        leads = (belief.means[options] - belief.means[other]) / np.maximum(apart, 1e-300)
    return np.clip(leads, -1e100, 1e100), apart
