"""A Gaussian-process prior on the systems' means, and its fit to their averages.

A mean is the sum of a level that all share, a smooth function of the features, and a part of the
system's own. Rewards are standardized here: the averages have mean 0 and a spread of about 1.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.linalg.lapack import dpotri
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from simselect.checks import Array

LEVEL_VARIANCE = 4.0
_REACH = 4.0  # of the search, in the logarithm of each parameter
_BLOCK = 200  # the most systems whose likelihood is computed jointly


class Hyperprior(NamedTuple):
    """The medians of log-normal distributions, and the log of the odds against a warp.

    The logarithms of the smooth part's parameters have the standard deviation `spread`, and that
    of `own_sd` has 1.
    """

    length: float
    spread: float
    own_sd: float
    warp_odds: float

    def median(self, features: int) -> "Prior":
        """Distances in the unit cube grow as the root of its dimension, and so do the lengths."""
        lengths = np.full(features, self.length * math.sqrt(features))
        return Prior(lengths, 1.0, self.own_sd)


class Prior(NamedTuple):
    """A length scale for each feature, and the standard deviations of the two parts of a mean."""

    lengths: Array
    smooth_sd: float
    own_sd: float

    @property
    def variance(self) -> float:
        return LEVEL_VARIANCE + self.smooth_sd**2 + self.own_sd**2

    def covariance(self, points: Array, rows: Array, columns: Array) -> Array:
        """Return the covariance of the means of the systems `rows` with those of `columns`."""
        distance = cdist(points[rows] / self.lengths, points[columns] / self.lengths)
        covariance = matern(distance)
        covariance *= self.smooth_sd**2
        covariance += LEVEL_VARIANCE
        covariance[rows[:, None] == columns] += self.own_sd**2
        return covariance


def matern(distance: Array) -> Array:
    """Return the Matérn correlation of smoothness 5/2, at a distance in length scales."""
    r = math.sqrt(5) * distance
    return (1 + r * (1 + r * (1 / 3))) * np.exp(-r)


def log_likelihood(
    prior: Prior, points: Array, averages: Array, errors: Array
) -> tuple[float, Array]:
    """Return the log density of `averages`, whose noise has the variances `errors`, and its gradient.

    The gradient is by the logarithms of the length scales, of `smooth_sd` and of `own_sd`.
    """
    n, x = len(points), points / prior.lengths
    r = math.sqrt(5) * cdist(x, x)
    decay = prior.smooth_sd**2 * np.exp(-r)
    smooth = (1 + r * (1 + r / 3)) * decay
    covariance = LEVEL_VARIANCE + smooth + np.diag(prior.own_sd**2 + errors)
    factor = cholesky(covariance, lower=True, check_finite=False)
    inverse = dpotri(factor, lower=True)[0]  # which fills one triangle
    inverse = inverse + inverse.T - np.diag(np.diag(inverse))
    weights = inverse @ averages
    value = -0.5 * (averages @ weights + n * math.log(2 * math.pi))
    value -= np.log(np.diag(factor)).sum()
    by_entry = np.outer(weights, weights) - inverse  # twice the derivative by each covariance
    by_square = by_entry * (5 / 3) * (1 + r) * decay
    by_length = by_square.sum(axis=1) @ x**2 - np.sum(x * (by_square @ x), axis=0)
    by_sd = [np.sum(by_entry * smooth), np.trace(by_entry) * prior.own_sd**2]
    return float(value), np.append(by_length, by_sd)


def _blocks(points: Array, members: Array) -> list[Array]:
    """Halve `members` across their widest feature, until the pieces are small."""
    if len(members) <= _BLOCK:
        return [members]
    widest = points[members].std(axis=0).argmax()
    halves = np.array_split(members[np.argsort(points[members, widest], kind="stable")], 2)
    return [block for half in halves for block in _blocks(points, half)]


def evidence(prior: Prior, points: Array, averages: Array, errors: Array) -> float:
    """Return the log density of `averages`, but for a constant, with the blocks independent."""
    total = 0.0
    for block in _blocks(points, np.arange(len(points))):
        covariance = prior.covariance(points, block, block) + np.diag(errors[block])
        factor = cholesky(covariance, lower=True, check_finite=False)
        white = solve_triangular(factor, averages[block], lower=True, check_finite=False)
        total -= white @ white / 2 + np.log(np.diag(factor)).sum()
    return total


def fit(points: Array, averages: Array, errors: Array, hyperprior: Hyperprior) -> Prior:
    """Return the prior whose parameters' logarithms have the highest posterior density.

    Blocks of neighbouring systems are taken as independent, so the work grows only in proportion
    to the systems.
    """
    n, d = points.shape
    blocks = _blocks(points, np.arange(n))
    centre = np.log(np.hstack(hyperprior.median(d)))
    spread = np.array([hyperprior.spread] * (d + 1) + [1.0])

    def prior_at(logs: Array) -> Prior:
        return Prior(np.exp(logs[:d]), math.exp(logs[d]), math.exp(logs[d + 1]))

    def objective(logs: Array) -> tuple[float, Array]:
        z = (logs - centre) / spread
        total, slope, prior = z @ z / 2, z / spread, prior_at(logs)
        for block in blocks:
            value, gradient = log_likelihood(prior, points[block], averages[block], errors[block])
            total, slope = total - value, slope - gradient
        return total / n, slope / n

    bounds = np.column_stack([centre - _REACH, centre + _REACH])
    options = {"maxiter": 60, "gtol": 0.1 / n, "ftol": 0.02 / n}
    found = minimize(objective, centre, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return prior_at(found.x)
