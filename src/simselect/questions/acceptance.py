"""Whether a system's own runs show it to be within a limit, and the chance that more of them will.

The output is turned so that more is better, and its mean must be at least `least`.
"""

import math
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr

from simselect.beliefs.table import Moments, Table, moments, varies
from simselect.beliefs.variances import pooled_variance
from simselect.checks import Array
from simselect.questions.limits import Limit
from simselect.questions.question import Believe

LEAST_RUNS = 2  # before a system can be accepted
_ROUNDING = 1e-12  # of the limit


def ranges_within(limit: Limit, values: Array) -> float:
    """Return how far the worst run is within the limit, in ranges of all the runs, or else 0."""
    turned = limit.sign * values
    spread = np.ptp(turned) if len(turned) else 0.0
    if spread <= _ROUNDING * np.abs(turned).max(initial=0):
        return 0.0
    return max(float(limit.sign * limit.limit - turned.max()), 0.0) / float(spread)


def _skewness(stats: Moments) -> float:
    """Return the systems' average skewness toward breaking the limit, weighted by their runs."""
    with np.errstate(all="ignore"):
        own = -np.sqrt(stats.counts) * stats.cubes / stats.squares**1.5
    usable = np.isfinite(own) & varies(stats)
    return max(stats.counts[usable] @ own[usable] / max(stats.counts[usable].sum(), 1), 0.0)


def _worst_fall(table: Table, stats: Moments) -> float:
    """Return the furthest that any run has fallen below its system's average."""
    return float(np.max(stats.means[table.system] - table.values))


class Acceptance:
    """The test of one limit, at `z` standard errors. Its `belief` only predicts the test."""

    def __init__(self, table: Table, limit: Limit, believe: Believe, z: float) -> None:
        table = table._replace(values=-limit.sign * table.values, streams=None)
        stats = moments(table.k, table.system, table.values)
        self.least = -limit.sign * limit.limit - _ROUNDING * abs(limit.limit)
        self.belief = belief = believe(table, -math.inf, None)
        self.skewness = _skewness(stats)
        self._z, self._counts = z, stats.counts
        noisy = Moments(*(column[varies(stats)] for column in stats))
        self.tolerance = limit.tolerance_for(math.sqrt(pooled_variance(noisy)) or 1.0)
        self._expected = belief.warp.inverse(belief.means[:-1])
        self.averages = np.where(stats.counts > 0, stats.means, self._expected)
        # A system that passes will have the noise of one that is within the limit.
        self._sigmas = belief.sigmas[:-1] * belief.warp.slope(np.maximum(self.averages, self.least))
        self.worst_fall = _worst_fall(table, stats)
        self.passed = self.averages >= self._threshold(self._sigmas, stats.counts)

    def _margin(self, sigmas: Array, n: Any) -> Array:
        return self._z * sigmas / np.sqrt(np.maximum(n, 1))

    def _threshold(self, sigmas: Array, n: Any) -> Array:
        """Return the least average of n runs that passes."""
        threshold = self.least + np.maximum(self._margin(sigmas, n) - self.tolerance, 0)
        return np.where(n >= LEAST_RUNS, threshold, math.inf)

    def log_chances(self, systems: Any, pending: Any, more: Array) -> tuple[Array, Any]:
        """Return the log of the chance of passing after `more` runs, and who passes without them.

        The pending runs are taken to come out as expected.
        """
        belief, sigmas = self.belief, self._sigmas[systems]
        n, average = self._counts[systems] + pending[systems], self.averages[systems]
        average = average + (self._expected[systems] - average) * pending[systems] / np.maximum(
            n, 1
        )
        passes = average >= self._threshold(sigmas, n)
        settled = (self._margin(sigmas, n) <= self.tolerance) & (n >= LEAST_RUNS)
        sd = belief.compare(systems, len(pending), pending).sd
        with np.errstate(all="ignore"):
            needed = average + (self._threshold(sigmas, n + more) - average) * (n + more) / more
            spread = np.sqrt(sd**2 + belief.sigmas[systems] ** 2 / more)
            z = (belief.means[systems] - belief.warp.forward(needed)) / spread
        now = np.where(passes, 0.0, -math.inf)
        return np.where(settled | np.isnan(z), now, log_ndtr(z)), passes

    def chances_within(self) -> Array:
        """Return each system's probability of being within the limit."""
        belief = self.belief
        room = belief.means[:-1] - belief.warp.forward(self.least)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(belief.sds[:-1] > 0, ndtr(room / belief.sds[:-1]), room >= 0)
