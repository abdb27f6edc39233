"""Piecewise cubic tables of the functions that the rules call for every sample.

Cells are spaced geometrically, so the bits of a float are its cell number. A look-up costs about
a tenth of an `erfc`, and is good to six digits or more wherever its value matters.
"""

import functools
from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import ndtr

from simselect._checks import Array
from simselect._jit import inline
from simselect.normal import linear_loss, log_linear_loss, loss_over_pdf

TAIL, LOSS, LOG_LOSS, LOSS_OVER_PDF, CUBE_ROOT, STAR_VALUE, STAR_BUDGET, STAR_GAP = range(8)
BOUNDARIES = 8  # the first of the tables that depend on the problem
_OCTAVES, _BITS = 48, 5  # tables span 2**-48 to 2**48, with 2**5 cells in each octave
_SHIFT = 52 - _BITS
_LEAST, _MOST = 2.0**-_OCTAVES, float(np.nextafter(2.0**_OCTAVES, 0))
_FIRST = (1023 - _OCTAVES) << _BITS


@inline
def look_up(tables: Array, which: int, x: float) -> float:
    """Return a tabulated function at `x`, which is clipped to the table's range."""
    bits = np.float64(min(max(x, _LEAST), _MOST)).view(np.int64)
    cell, u = np.uint64((bits >> _SHIFT) - _FIRST), (bits & (2**_SHIFT - 1)) * 2.0**-_SHIFT
    low = tables[which, cell, 0] + u * tables[which, cell, 1]
    return low + u * u * (tables[which, cell, 2] + u * tables[which, cell, 3])


def tabulate(function: Callable[[Array], Array]) -> Array:
    """Return the coefficients of a cubic through four Chebyshev points of each cell."""
    edges = ((_FIRST + np.arange((2 * _OCTAVES << _BITS) + 1)) << _SHIFT).view(np.float64)
    u = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2
    values = function(edges[:-1, None] + np.diff(edges)[:, None] * u)
    return np.linalg.solve(np.vander(u, increasing=True), values.T).T


@functools.cache
def common_tables() -> Array:
    """Return the tables that do not depend on the problem."""
    # KG* in units of the posterior: a gap z, and a budget of u times the samples so far. At the
    # best u, pdf(y) / loss(y) = 2 (1 + u), where y = z sqrt(1 + 1/u). So y gives both u and z.
    y = np.geomspace(0.25, 2.0**50, 40_000)
    y_of_ratio = CubicSpline(-np.log(loss_over_pdf(y)), np.log(y))
    u = np.geomspace(2.0**-100, 2.0**98, 20_000)
    y = np.exp(y_of_ratio(np.log(2 + 2 * u)))
    z = y / np.sqrt(1 + 1 / u)
    log_u, log_z = CubicSpline(np.log(z), np.log(u)), CubicSpline(np.log(u), np.log(z))

    def star_value(z: Array) -> Array:
        u = np.exp(log_u(np.log(z)))
        return log_linear_loss(z * np.sqrt(1 + 1 / u)) - np.log(u * (1 + u)) / 2

    functions: dict[int, Callable[[Array], Array]] = {
        TAIL: lambda z: ndtr(-z),
        LOSS: linear_loss,
        LOG_LOSS: log_linear_loss,
        LOSS_OVER_PDF: loss_over_pdf,
        CUBE_ROOT: np.cbrt,
        STAR_VALUE: star_value,
        STAR_BUDGET: lambda z: np.exp(log_u(np.log(z))),
        STAR_GAP: lambda u: np.exp(log_z(np.log(u))),
    }
    return np.array([tabulate(functions[which]) for which in range(BOUNDARIES)])
