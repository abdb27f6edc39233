"""Piecewise cubic tables of the functions that the rules call for every sample.

Cells are spaced geometrically, so the bits of a float are its cell number. A look-up costs about
a tenth of an `erfc`, and is good to six digits or more wherever its value matters.
"""

import functools
from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from simselect.checks import Array
from simselect.jit import inline

_OCTAVES, _BITS = 48, 5  # tables span 2**-48 to 2**48, with 2**5 cells in each octave
_SHIFT = 52 - _BITS
_LEAST, _MOST = 2.0**-_OCTAVES, float(np.nextafter(2.0**_OCTAVES, 0))
_FIRST = (1023 - _OCTAVES) << _BITS


@inline
def look_up(table: Array, x: float) -> float:
    """Return a tabulated function at `x`, which is clipped to the table's range."""
    bits = np.float64(min(max(x, _LEAST), _MOST)).view(np.int64)
    cell, u = np.uint64((bits >> _SHIFT) - _FIRST), (bits & (2**_SHIFT - 1)) * 2.0**-_SHIFT
    low = table[cell, 0] + u * table[cell, 1]
    return low + u * u * (table[cell, 2] + u * table[cell, 3])


@functools.lru_cache(maxsize=32)
def tabulate(function: Callable[[Array], Array]) -> Array:
    """Return the coefficients of a cubic through four Chebyshev points of each cell."""
    edges = ((_FIRST + np.arange((2 * _OCTAVES << _BITS) + 1, dtype=np.int64)) << _SHIFT).view(
        np.float64
    )
    u = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2
    values = function(edges[:-1, None] + np.diff(edges)[:, None] * u)
    return np.linalg.solve(np.vander(u, increasing=True), values.T).T.copy()


def upper_tail(z: Array) -> Array:
    return ndtr(-z)
