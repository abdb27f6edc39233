"""Beliefs that are linked by features, under a warped Gaussian process that is fitted to the runs.

No matrix of all the systems by all is ever held. See "Learning across similar designs".
"""

import functools
import math
from typing import Any

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular

from simselect.beliefs.belief import Belief, Comparison
from simselect.beliefs.features import Space
from simselect.beliefs.fitting import Hyperprior, Prior, evidence, fit
from simselect.beliefs.held_out import HeldOut
from simselect.beliefs.independent import Independent
from simselect.beliefs.table import Table, moments, varies
from simselect.beliefs.variances import cautious_sigmas
from simselect.beliefs.warp import Warp
from simselect.checks import Array

MOST_RUN, MOST_PAIRS = 5000, 250_000_000  # systems that were run; those times all the systems
MOST_SYSTEMS = 1_000_000
_PIECE = 512  # systems at a time
_TINY = 1e-14  # a variance on the warped scale, which stands for none
_QUANTILES = [0.5, 0.25, 0.1]  # of the gaps from the top, which are tried as widths of the warp
_SPARE = 3  # systems beyond those that an affine function is bound to fit


class Linked:
    """A `Belief`: the `prior`, given the warped `averages` of the systems that have `counts`."""

    modelled, leader = True, None

    def __init__(
        self,
        points: Array,
        prior: Prior,
        warp: Warp,
        counts: Any,
        averages: Array,
        sigmas: Array,
        known: float,
    ) -> None:
        k, seen = len(points), np.flatnonzero(counts)
        self._points, self._prior, self._seen, self._averages = points, prior, seen, averages[seen]
        self._rest = warp, counts, averages, sigmas, known
        self._rougher: Linked | None = None
        self.warp, self.sigmas = warp, np.append(sigmas, 0.0)
        errors = np.maximum(sigmas[seen] ** 2 / counts[seen], _TINY)
        self._factor = cholesky(prior.covariance(points, seen, seen) + np.diag(errors), lower=True)
        # The covariance of systems i and j is the prior's, less the product of these two rows.
        self._explained = np.zeros((k + 1, len(seen)))
        for rows in np.array_split(np.arange(k), 1 + k // _PIECE):
            self._explained[rows] = self._whiten(prior.covariance(points, rows, seen).T).T
        self.means = self._explained @ self._whiten(self._averages)
        variances = prior.variance - np.einsum("ij,ij->i", self._explained, self._explained)
        self.sds = np.sqrt(np.maximum(variances, 0))
        exact = seen[sigmas[seen] == 0]
        self.means[exact], self.sds[exact] = averages[exact], 0
        self.means[k], self.sds[k] = warp.forward(known), 0

    def rougher(self, incumbent: int, shrink: float) -> tuple[Belief, Any]:
        prior, scaled = self._prior, self._points / self._prior.lengths
        if self._rougher is None:
            # The averages have a spread of 1. A smooth fit may credit less of it to the features.
            rough = prior._replace(
                lengths=shrink * prior.lengths, smooth_sd=max(prior.smooth_sd, 1)
            )
            self._rougher = Linked(self._points, rough, *self._rest)
        far = np.ones(len(scaled), bool)
        if incumbent < len(scaled):
            far = np.linalg.norm(scaled - scaled[incumbent], axis=1) >= 1
        return self._rougher, np.append(far, False)

    def _whiten(self, x: Array) -> Array:
        return solve_triangular(self._factor, x, lower=True, check_finite=False)

    def covariance(self, rows: Any, columns: Any) -> Array:
        last = len(self._points) - 1
        before = self._prior.covariance(
            self._points, np.minimum(rows, last), np.minimum(columns, last)
        )
        after = before - self._explained[rows] @ self._explained[columns].T
        return after * np.outer(self.sds[rows] > 0, self.sds[columns] > 0)

    def compare(self, options: Any, incumbent: int, pending: Any) -> Comparison:
        rows, waiting = np.append(options, incumbent), np.flatnonzero(pending)
        across = self.covariance(rows, np.append(waiting, incumbent))
        variances, shared = self.sds[rows] ** 2, across[:, -1]
        if len(waiting):
            errors = np.maximum(self.sigmas[waiting] ** 2 / pending[waiting], 1e4 * _TINY)
            factor = cholesky(self.covariance(waiting, waiting) + np.diag(errors), lower=True)
            learned = solve_triangular(factor, across[:, :-1].T, lower=True, check_finite=False)
            variances = variances - (learned**2).sum(axis=0)
            shared = shared - learned[:, -1] @ learned
        sds = np.sqrt(np.maximum(variances, 0))
        runs = np.maximum(self.sigmas[rows] ** 2, _TINY) / np.maximum(variances, _TINY)
        correlation = np.clip(shared / np.maximum(sds * sds[-1], _TINY), -1 + 1e-9, 1 - 1e-9)
        return Comparison(sds[:-1], runs[:-1], sds[-1], runs[-1], correlation[:-1])

    def runs_for(self, system: int, count: int, pending: Any) -> list[int]:
        return [system] * count

    @functools.cached_property
    def held_out(self) -> HeldOut | None:
        """Predict each average from all the others."""
        inverse = cho_solve((self._factor, True), np.eye(len(self._seen)))
        variances = 1 / np.diag(inverse)
        predicted = self._averages - variances * (inverse @ self._averages)
        return HeldOut(self._seen, self._averages, predicted, np.sqrt(variances), self.warp)


def _check_size(k: int, run: int) -> None:
    most = min(MOST_RUN, MOST_PAIRS // k)
    if run > most:
        raise ValueError(
            f"features can learn from at most {most:,} of {k:,} systems, but {run:,} have been run; "
            "leave features out, or list fewer systems"
        )


def linked_belief(space: Space, table: Table, known: float, hyperprior: Hyperprior) -> Belief:
    """Return the belief about the table's values. Choose the warp, and then fit the prior."""
    counts = table.counts
    seen = np.flatnonzero(counts)
    _check_size(table.k, len(seen))
    stats = moments(table.k, table.system, table.values)
    if counts.max() > 1 and not cautious_sigmas(stats).any():
        means = _affine(space.features, seen, stats.means[seen])
        if means is not None:
            return Independent(means, np.zeros(table.k), counts, known, modelled=True)
    points, median = space.points[seen], hyperprior.median(space.points.shape[1])

    def likelihood(warp: Warp) -> float:
        averages, sigmas = _warped(table, stats.means, warp)
        errors = np.maximum(sigmas[seen] ** 2 / counts[seen], _TINY)
        log_jacobian = -np.log(warp.slope(stats.means[seen])).sum()
        log_prior = -hyperprior.warp_odds if warp.width < math.inf else 0.0
        return evidence(median, points, averages[seen], errors) + log_jacobian + log_prior

    warp = max(_warps(table, stats.means), key=likelihood)
    averages, sigmas = _warped(table, stats.means, warp)
    errors = np.maximum(sigmas[seen] ** 2 / counts[seen], _TINY)
    prior = fit(points, averages[seen], errors, hyperprior)
    return Linked(space.points, prior, warp, counts, averages, sigmas, known)


def _affine(features: Array, seen: Any, values: Array) -> Array | None:
    """Return every system's value, if those seen are plainly an affine function of the features."""
    x = (features - features.mean(axis=0)) / np.maximum(np.ptp(features, axis=0), 1e-300)
    x = np.column_stack([np.ones(len(x)), x])
    weights, _, rank, _ = np.linalg.lstsq(x[seen], values - values[0], rcond=1e-9)
    means = values[0] + x @ weights
    fits = np.abs(means[seen] - values).max() < 1e-9 * np.ptp(values)
    if not fits or len(seen) < rank + _SPARE or rank < np.linalg.matrix_rank(x, rtol=1e-9):
        return None
    # Rounding must not make one system seem better than another of equal value.
    return values[0] + np.round(means - values[0], 8 - math.floor(math.log10(np.ptp(values))))


def _warps(table: Table, means: Array) -> list[Warp]:
    """Return the warps to choose from. Under each, the averages have mean 0 and a spread of 1."""
    averages = means[table.counts > 0]
    top = averages.max()
    gaps = top - averages[averages < top]
    widths = np.quantile(gaps, _QUANTILES, method="higher").tolist() if len(gaps) else []
    warps = []
    for width in (math.inf, *widths):
        plain = Warp(top, width, min(width, gaps.max()) if len(gaps) else abs(top) or 1.0)
        warped = plain.forward(averages)
        residuals = (table.values - means[table.system]) / plain.slope(means[table.system])
        within = residuals @ residuals / max(len(residuals) - len(averages), 1)
        spread = math.sqrt(max(warped.var(), within / 4)) or 1e-6
        warps.append(Warp(top, width, plain.unit * spread, warped.mean() / spread))
    return warps


def _warped(table: Table, means: Array, warp: Warp) -> tuple[Array, Array]:
    """Return each system's warped average, and the sigma of a run by the delta method."""
    slopes = warp.slope(means)
    residuals = (table.values - means[table.system]) / slopes[table.system]
    stats = moments(table.k, table.system, residuals)
    if varies(stats).any():
        sigmas = cautious_sigmas(stats)
    else:
        sigmas = cautious_sigmas(moments(table.k, table.system, table.values)) / slopes
    return warp.forward(means), sigmas
