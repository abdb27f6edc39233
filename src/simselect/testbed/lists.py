"""Problems with a list of unrelated systems, and no limits."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from simselect.testbed.case import Case


def normal(rng: Generator, k: int, spread: float, sigma_range: float = 1, **options: Any) -> Case:
    """Normal means and runs. The largest sigma may be up to `sigma_range` times the least."""
    means, sigmas = rng.normal(0, spread, k), sigma_range ** rng.uniform(-0.5, 0.5, k)
    return Case(means, lambda i, rng: means[i] + sigmas[i] * rng.standard_normal(len(i)), options)


def standout(rng: Generator, k: int, **options: Any) -> Case:
    """Means with a long right tail, which a normal prior does not expect."""
    means = 0.25 * rng.lognormal(0, 0.9, k)
    return Case(means, lambda i, rng: means[i] + rng.standard_normal(len(i)), options)


def skewed(rng: Generator, k: int, log_sd: float, **options: Any) -> Case:
    """Lognormal costs, whose noise is in proportion to their mean."""
    costs = rng.lognormal(0, 0.3, k)
    return Case(
        -costs, lambda i, rng: -costs[i] * rng.lognormal(-(log_sd**2) / 2, log_sd, len(i)), options
    )


def zero_one(rng: Generator, k: int, log_odds: float, **options: Any) -> Case:
    chances = expit(rng.normal(log_odds, 0.6, k))
    return Case(chances, lambda i, rng: 1.0 * (rng.random(len(i)) < chances[i]), options)


def rare_loss(rng: Generator, k: int, chance: float, loss: float, **options: Any) -> Case:
    """Small normal noise, and a large loss with a chance of up to twice `chance`."""
    usual, chances = rng.normal(0, 0.2, k), rng.uniform(0, 2 * chance, k)

    def draw(i: Any, rng: Generator) -> Any:
        return usual[i] + rng.normal(0, 0.3, len(i)) - loss * (rng.random(len(i)) < chances[i])

    return Case(usual - loss * chances, draw, options)


def paired(rng: Generator, k: int, shared_sd: float, **options: Any) -> Case:
    """Noise that the systems share when their random numbers are common, and some of their own."""
    means = rng.normal(0, 0.4, k)

    def draw(i: Any, rng: Generator) -> Any:
        shocks = rng.standard_normal((len(i), k + 1))
        return means[i] + shared_sd * shocks[:, k] + shocks[np.arange(len(i)), i]

    return Case(means, draw, options | {"common_random_numbers": True})
