"""Rules that compare a system with its rival through the one-system solution."""

import functools
import math

import numpy as np

from simselect._checks import Array
from simselect._jit import inline, step
from simselect.diffusion.discrete import CONTINUITY_CORRECTION
from simselect.diffusion.scaled import solve
from simselect.diffusion.standard import StandardSolution, solve_coefficients
from simselect.problem import Problem
from simselect.sequential.lookup import BOUNDARIES, CUBE_ROOT, look_up, tabulate
from simselect.sequential.state import Record

# With discounting, the balance of cost and delay moves with the rival's mean. The boundaries are
# tabulated for ratios of the two from 2**(-_MIXES / 2) to 2**(_MIXES / 2), and interpolated between them.
_MIXES = 10


def boundary_tables(problem: Problem, sigma_known: bool) -> Array:
    """Return tables of the widths above and below the rival, in standard units."""
    if problem.discount_rate == 0:
        return _mix(math.inf)
    if problem.k == 1 and sigma_known:
        return _pair(solve(problem).standard)
    return np.concatenate([_mix(2 ** (power / 2)) for power in range(-_MIXES, _MIXES + 1)])


@functools.cache
def _mix(cost_over_delay: float) -> Array:
    by_delay, by_cost = (1 / math.hypot(1, x) for x in (cost_over_delay, 1 / cost_over_delay))
    return _pair(solve_coefficients(by_delay**2, by_cost**3))


def _pair(solution: StandardSolution) -> Array:
    def below(s: Array) -> Array:
        return np.minimum(-solution.lower_boundary(s), 1e6 * np.sqrt(s))

    return np.array([tabulate(solution.boundary), tabulate(below)])


@step
def discounted_widths(
    sigma: float, variance: float, cost: float, origin: float, run: Record, tables: Array
) -> tuple[float, float, float]:
    by_delay = math.sqrt(run.rate)
    by_cost = np.cbrt(max(cost + run.rate * origin, 0.0) / sigma)
    unit = sigma * math.hypot(by_delay, by_cost)
    s = variance / (unit * unit)
    if len(tables) == BOUNDARIES + 2:
        table, weight = BOUNDARIES, 0.0
    else:
        position = min(max(2 * np.log2(by_cost / by_delay) + _MIXES, 0.0), 2 * _MIXES - 1e-9)
        table, weight = BOUNDARIES + 2 * int(position), position % 1
    above, below = look_up(tables, table, s), look_up(tables, table + 1, s)
    if weight > 0:
        above += weight * (look_up(tables, table + 2, s) - above)
        below += weight * (look_up(tables, table + 3, s) - below)
    return above * unit, below * unit, 1 / unit


@inline
def _width_at(s: Record, t: float, tables: Array) -> float:
    return s.unit * look_up(tables, BOUNDARIES, (s.sigma * s.per_unit) ** 2 / t)


@inline
def widths(s: Record, origin: float, run: Record, tables: Array) -> tuple[float, float, float]:
    """Return how far above and below `origin` sampling one system pays, and 1 / unit."""
    if run.rate > 0:
        return discounted_widths(s.sigma, s.variance, s.cost, origin, run, tables)
    # The next decision waits for this width, so it was looked up one sample ahead if possible.
    width = s.ahead if s.ahead_t == s.t else _width_at(s, s.t, tables)
    s.ahead, s.ahead_t = _width_at(s, s.t + 1, tables), -1.0 if run.first_stage else s.t + 1
    return width, width, s.per_unit


@inline
def pairwise_terms(s: Record) -> tuple[float, float, float]:
    """Return 1 / variance, the variance in standard units, and the continuity correction."""
    correction = CONTINUITY_CORRECTION * math.sqrt(s.variance / (s.t + 1))
    return 1 / s.variance, s.variance * (s.per_unit * s.per_unit), correction


@inline
def pairwise_score(
    s: Record, terms: tuple[float, float, float], other: Record, run: Record, tables: Array
) -> float:
    """Score a system by the one-system problem that its difference from `other` resembles.

    That problem has the variance of the difference, which a sample reduces just as much.
    """
    variance = s.variance + other.variance
    ratio = variance * terms[0]
    if ratio > 1e8:  # the system is as good as known, and its problem is off the tables
        width = 0.0
    elif run.rate > 0:
        above, below, _ = discounted_widths(
            s.sigma * ratio, variance, s.cost, other.mu, run, tables
        )
        width = above if s.mu > other.mu else below
    else:
        root = look_up(tables, CUBE_ROOT, ratio)
        width = s.unit * root * root * look_up(tables, BOUNDARIES, terms[1] / root)
    return (width - terms[2] - abs(s.mu - other.mu)) / math.sqrt(variance)
