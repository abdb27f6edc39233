"""Problems with a list of unrelated systems, of which the better tend to break a limit."""

from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from simselect.checks import Array
from simselect.testbed.case import Bound, Case, Draw


def with_limit(
    rewards: Array, noise: float, bound: Bound, output: Draw, options: dict[str, Any]
) -> Case:
    """Join a reward that has normal noise, or none, to an output that has a limit."""

    def draw(i: Any, rng: Generator) -> Array:
        runs = np.empty((len(i), 2))
        runs[:, 0], runs[:, 1] = rewards[i] + noise * rng.standard_normal(len(i)), output(i, rng)
        return runs

    return Case(rewards, draw, options, (bound,))


def _tempting(rng: Generator, k: int) -> tuple[Array, Array]:
    """Return rewards, and standard normal numbers that tend to rise with them."""
    u = rng.standard_normal(k)
    return 0.4 * u + 0.3 * rng.standard_normal(k), u


def _normal(means: Array, sd: float) -> Draw:
    return lambda i, rng: means[i] + sd * rng.standard_normal(len(i))


def _lognormal(means: Array, log_sd: float) -> Draw:
    return lambda i, rng: means[i] * rng.lognormal(-(log_sd**2) / 2, log_sd, len(i))


def normal(rng: Generator, k: int, **options: Any) -> Case:
    rewards, u = _tempting(rng, k)
    return with_limit(rewards, 1, Bound(5 + u, 5, 0.2), _normal(5 + u, 2), options)


def skewed(rng: Generator, **options: Any) -> Case:
    rewards, u = _tempting(rng, 10)
    means = 5 * np.exp(0.35 * u)
    return with_limit(rewards, 1, Bound(means, 5, 0.4), _lognormal(means, 0.8), options)


def zero_one(rng: Generator, **options: Any) -> Case:
    rewards, u = _tempting(rng, 10)
    chances = expit(0.7 * u - 2)
    bound = Bound(chances, 0.12, 0.02)
    return with_limit(rewards, 1, bound, lambda i, rng: rng.random(len(i)) < chances[i], options)


def staffing(rng: Generator, k: int, growth: float, shape: float, **options: Any) -> Case:
    """Each step saves exactly 0.2, and multiplies a wait, which has a gamma distribution."""
    means = 5 * growth ** (np.arange(k) - k / 2 + rng.random())
    return with_limit(
        0.2 * np.arange(k),
        0,
        Bound(means, 5, 0.2),
        lambda i, rng: means[i] * rng.gamma(shape, 1 / shape, len(i)),
        options,
    )


def crowd(rng: Generator, k: int, beyond: float, noise: float, **options: Any) -> Case:
    """One feasible system, and better ones that are all so far `beyond` the tolerance."""
    rewards = np.append(0, rng.uniform(0.2, 0.7, k - 1))
    means = np.append(4.2, np.full(k - 1, 5.2 + beyond))
    return with_limit(rewards, noise, Bound(means, 5, 0.2), _normal(means, 2), options)


def rare_loss(rng: Generator, chances: list[float], loss: float, **options: Any) -> Case:
    """System i earns i. Its output is about 1, and with its chance the `loss` more."""
    p = np.array(chances)

    def output(i: Any, rng: Generator) -> Array:
        return rng.normal(1, 0.1, len(i)) + loss * (rng.random(len(i)) < p[i])

    return with_limit(1.0 * np.arange(len(p)), 0, Bound(1 + loss * p, 2, 0.5), output, options)


def heavy_tail(rng: Generator, **options: Any) -> Case:
    means = np.arange(3.0, 9)
    return with_limit(means - 3, 0, Bound(means, 5, 0.4), _lognormal(means, 1.5), options)


def pareto(rng: Generator, **options: Any) -> Case:
    """An output whose third moment is infinite."""
    means = 5 * 1.25 ** (np.arange(8) - 4 + rng.random())
    return with_limit(
        0.5 * np.arange(8),
        0.5,
        Bound(means, 5, 0.5),
        lambda i, rng: 1.5 * means[i] * rng.pareto(2.5, len(i)),
        options,
    )


def late_share(rng: Generator, **options: Any) -> Case:
    """The share of a day's jobs that are late. It is 0 on most days."""
    means = 0.01 * 1.9 ** (np.arange(8) - 3 + rng.random())

    def output(i: Any, rng: Generator) -> Array:
        return (rng.random(len(i)) < means[i] / 0.25) * rng.beta(2, 6, len(i))

    return with_limit(1.0 * np.arange(8), 0, Bound(means, 0.01, 0.003), output, options)


def two_limits(rng: Generator, **options: Any) -> Case:
    rewards, u = _tempting(rng, 16)
    waits, faults = 4.5 + u, 2 * np.exp(0.4 * rng.standard_normal(16))

    def draw(i: Any, rng: Generator) -> Array:
        outputs = rng.normal(rewards[i], 0.7), rng.normal(waits[i], 1.5), rng.poisson(faults[i])
        return np.column_stack(outputs)

    return Case(rewards, draw, options, (Bound(waits, 5, 0.2), Bound(faults, 2.5, 0.15)))
