"""Independent beliefs: exact, from a flat prior, or from one that is given or fitted."""

import math
from typing import Any

import numpy as np

from simselect.beliefs.belief import Belief, Comparison
from simselect.beliefs.held_out import HeldOut
from simselect.beliefs.table import Moments
from simselect.beliefs.variances import cautious_sigmas
from simselect.beliefs.warp import Warp
from simselect.checks import Array
from simselect.problem import Problem


class Independent:
    """A `Belief` in which each mean is as well known as an average of so many `runs`."""

    warp = Warp()
    held_out: HeldOut | None = None
    leader: int | None = None

    def __init__(
        self, means: Array, sigmas: Array, runs: Any, known: float, modelled: bool = False
    ) -> None:
        self.means, self.sigmas = np.append(means, known), np.append(sigmas, 0.0)
        self.runs = np.append(np.where(runs > 0, runs, 1.0), 1.0)
        self.sds, self.modelled = self.sigmas / np.sqrt(self.runs), modelled

    def covariance(self, rows: Any, columns: Any) -> Array:
        return (rows[:, None] == columns) * self.sds[columns] ** 2

    def compare(self, options: Any, incumbent: int, pending: Any) -> Comparison:
        runs = self.runs + np.append(pending, 0)
        sds = self.sigmas / np.sqrt(runs)
        return Comparison(sds[options], runs[options], sds[incumbent], runs[incumbent], 0)

    def runs_for(self, system: int, count: int, pending: Any) -> list[int]:
        return [system] * count

    def rougher(self, incumbent: int, shrink: float) -> tuple[Belief, Any] | None:
        return None


def with_flat_prior(stats: Moments, known: float) -> Independent:
    return Independent(stats.means, cautious_sigmas(stats), stats.counts, known)


def with_given_prior(stats: Moments, prior: Problem, known: float) -> Independent:
    runs = prior.prior_samples + stats.counts
    means = (prior.prior_samples * prior.prior_mean + stats.counts * stats.means) / runs
    return Independent(means, prior.sigma, runs, known, modelled=True)


def with_fitted_prior(stats: Moments, known: float, widening: float) -> Independent:
    """Fit a normal prior to the averages by moments, and widen it by so many standard errors.

    A prior that is too firm does more harm than one that is too vague.
    """
    k, sigmas = len(stats.counts), cautious_sigmas(stats)
    if k == 1 or not (stats.counts.all() and sigmas.all()):
        return Independent(stats.means, sigmas, stats.counts, known)
    noise, total = np.mean(sigmas**2 / stats.counts), stats.means.var(ddof=1)
    # However many the systems, the noise may be known from few repeats, and those of lucky leaders.
    share = max(widening * math.sqrt(2 / (k - 1)), 0.5)
    variance = max(total - noise, 0) + share * max(total, noise)
    prior_runs = sigmas**2 / variance
    runs = stats.counts + prior_runs
    means = stats.means + prior_runs / runs * (stats.means.mean() - stats.means)
    return Independent(means, sigmas, runs, known)
