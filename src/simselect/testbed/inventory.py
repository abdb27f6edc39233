"""An (s, S) inventory: order up to S when the stock is below s. Shortages are backlogged."""

import functools

import numpy as np
from numpy.random import Generator
from scipy.stats import poisson

from simselect.checks import Array

DEMAND, PERIODS, SET_UP, UNIT, HOLDING, SHORTAGE = 25, 30, 32, 3, 1, 5


def designs() -> list[tuple[int, int]]:
    return [(s, s + more) for s in range(0, 60, 2) for more in range(2, 82, 2)]


def _ordering(stock: Array, s: Array | int, top: Array | int) -> tuple[Array, Array]:
    """Return the stock after a review, and what was paid for the order."""
    return np.where(stock < s, top, stock), (stock < s) * (SET_UP + UNIT * (top - stock))


def _keeping(stock: Array) -> Array:
    return np.maximum(HOLDING * stock, -SHORTAGE * stock)


def simulate(rows: Array, rng: Generator) -> Array:
    """Return the average cost of a period, in one run of the design in each row."""
    s, top = rows.T
    stock, total = top, np.zeros(len(rows))
    for demand in rng.poisson(DEMAND, (PERIODS, len(rows))):
        stock, paid = _ordering(stock, s, top)
        stock = stock - demand
        total += paid + _keeping(stock)
    return total / PERIODS


def _expected_cost(s: int, top: int) -> float:
    """Follow the distribution of the stock at each review, which starts at `top`."""
    stock = np.arange(-100.0, top + 1)
    after_order, paid = _ordering(stock, s, top)
    demand = (after_order[:, None] - stock).astype(int)
    moves = np.where(demand < 0, 0, poisson.pmf(np.arange(len(stock)), DEMAND)[demand])
    paid = paid + moves @ _keeping(stock)
    chances, total = 1.0 * (stock == top), 0.0
    for _ in range(PERIODS):
        total += chances @ paid
        chances = chances @ moves
    return total / PERIODS


@functools.cache
def expected_costs() -> Array:
    return np.array([_expected_cost(*design) for design in designs()])
