"""Problems whose systems lie on a grid, and have features."""

import functools
import itertools
from typing import Any

import numpy as np
from numpy.random import Generator

from simselect.checks import Array
from simselect.testbed import flow_line, inventory
from simselect.testbed.case import Bound, Case
from simselect.testbed.limited import with_limit


def _normal(features: Array, means: Array, sigma: Any, options: dict[str, Any]) -> Case:
    sigmas = np.broadcast_to(sigma, means.shape)
    return Case(
        means,
        lambda i, rng: means[i] + sigmas[i] * rng.standard_normal(len(i)),
        options | {"features": features},
    )


def _cube(*sizes: int) -> Array:
    return np.array(list(itertools.product(*(np.linspace(0, 1, size) for size in sizes))))


def _hill(x: Array, centre: Any, width: Any) -> Array:
    return np.exp(-(((x - centre) / width) ** 2).sum(axis=1) / 2)


@functools.cache
def _throughputs() -> Array:
    return np.array([flow_line.throughput(design) for design in flow_line.designs()])


def flow(rng: Generator, **options: Any) -> Case:
    """The flow line's exact throughputs, with normal noise of about its simulator's size."""
    means = _throughputs()
    return _normal(np.array(flow_line.designs()), means, 0.12 * means, options)


def stock(rng: Generator, **options: Any) -> Case:
    designs = np.array(inventory.designs())
    return Case(
        -inventory.expected_costs(),
        lambda i, rng: -inventory.simulate(designs[i], rng),
        options | {"features": designs},
        scale=10,
    )


def two_peaks(rng: Generator, idle_levels: int, **options: Any) -> Case:
    """A broad hill and a higher, narrow one. A third feature does nothing."""
    x = _cube(20, 20, idle_levels)
    broad = _hill(x[:, :2], rng.uniform(0.15, 0.35, 2), 0.25)
    narrow = _hill(x[:, :2], rng.uniform(0.65, 0.9, 2), 0.11)
    return _normal(x, broad + 1.5 * narrow, 0.5, options)


def zero_one(rng: Generator, **options: Any) -> Case:
    """A chance of success that is near 0 on most of the grid."""
    x = _cube(12, 12)
    chances = 0.9 * _hill(x, rng.uniform(0.2, 0.8, 2), 0.2)
    return Case(
        chances, lambda i, rng: 1.0 * (rng.random(len(i)) < chances[i]), options | {"features": x}
    )


def needle(rng: Generator, **options: Any) -> Case:
    """Two peaks, of which the higher is a third as wide."""
    x = _cube(40, 40)
    means = _hill(x, rng.uniform(0.2, 0.4, 2), 0.2) + 1.3 * _hill(x, rng.uniform(0.7, 0.9, 2), 0.07)
    return _normal(x, means, 0.3, options)


def bowl(rng: Generator, **options: Any) -> Case:
    """A rate from 1e-6 to 1e-2 in equal ratios, a count, and a sum of money."""
    x = _cube(12, 12, 12)
    features = np.column_stack([10 ** (4 * x[:, 0] - 6), 1 + 11 * x[:, 1], 1e9 * x[:, 2]])
    means = -3 * ((x - rng.uniform(0.25, 0.75, 3)) ** 2).sum(axis=1) + x[:, 0] * x[:, 1]
    return _normal(features, means, 0.5, options)


def meaningless(rng: Generator, **options: Any) -> Case:
    return _normal(rng.random((500, 3)), rng.standard_normal(500), 1.0, options)


def hills(rng: Generator, **options: Any) -> Case:
    """Four hills of random places, widths and heights. Two more features do nothing."""
    x = _cube(18, 18, 2, 2)
    peaks = [
        rng.uniform(0.6, 1.6) * _hill(x[:, :2], rng.uniform(0.1, 0.9, 2), rng.uniform(0.09, 0.25))
        for _ in range(4)
    ]
    return _normal(x, np.max(peaks, axis=0), 0.4, options)


def ridge(rng: Generator, **options: Any) -> Case:
    """A ridge at a random angle to four features, with more noise on one side."""
    x = _cube(6, 6, 6, 6)
    turned = (x - rng.uniform(0.3, 0.7, 4)) @ np.linalg.qr(rng.standard_normal((4, 4)))[0]
    return _normal(x, -(turned**2) @ [12, 4, 1.5, 0.5], 0.3 + 0.6 * x[:, 0], options)


def _queue(load: Array) -> Array:
    """Return a mean wait that is finite at any load, as that of a single day is."""
    return 15 * (load - 1 + np.sqrt((load - 1) ** 2 + 0.05 * load**6))


def _waits(means: Array, limit: float, shape: float) -> tuple[Bound, Any]:
    bound = Bound(means, limit, 0.05 * limit)
    return bound, lambda i, rng: means[i] * rng.gamma(shape, 1 / shape, len(i))


def stations(rng: Generator, **options: Any) -> Case:
    """Staff three stations in series, for exact wages. The waits span four orders of magnitude."""
    staff = np.array(list(itertools.product(range(2, 10), range(2, 10), range(2, 12))))
    waits = _queue(rng.uniform(3, 4.5, 3) / staff).sum(axis=1)
    wages = staff @ rng.uniform(0.1, 0.4, 3)
    return with_limit(-wages, 0, *_waits(waits, 5, 2), options | {"features": staff})


def priced_service(rng: Generator, **options: Any) -> Case:
    """A price and a capacity. Profit is noisy, and is highest where the wait is too long."""
    x = _cube(25, 25)
    demand, capacity = rng.uniform(5, 6) * (1 - 0.7 * x[:, 0]), 2 + 6 * x[:, 1]
    profit = (0.4 + x[:, 0]) * np.minimum(demand, capacity) - 0.3 * capacity
    waits = _waits(_queue(demand / capacity), 0.7, 3)
    return with_limit(profit, 0.4, *waits, options | {"features": x})


def shifts(rng: Generator, **options: Any) -> Case:
    """Staff four shifts, who help their neighbours. Wages are exact, and rise with overtime."""
    staff = np.array(list(itertools.product(range(2, 7), range(2, 8), range(2, 8), range(2, 7))))
    helped = staff + 0.2 * (np.roll(staff, 1, axis=1) + np.roll(staff, -1, axis=1))
    waits = _queue(rng.uniform(3.3, 4.8, 4) / helped).mean(axis=1)
    wages = staff**1.2 @ rng.uniform(0.1, 0.3, 4)
    return with_limit(-wages, 0, *_waits(waits, 2, 1.5), options | {"features": staff})
