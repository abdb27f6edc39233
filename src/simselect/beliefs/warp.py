"""A scale on which an output that spans orders of magnitude is smooth, and its noise even."""

import math
from typing import Any, NamedTuple

import numpy as np


class Warp(NamedTuple):
    """It is linear down to about `width` below `top`, and logarithmic from there on.

    The result is in multiples of `unit`, less `centre`. By default it changes nothing.

    Examples
    --------
    >>> Warp(top=0, width=1).forward(np.array([1, -0.1, -10, -1000])).round(1).tolist()
    [1.0, -0.1, -3.0, -7.6]
    """

    top: float = 0.0
    width: float = math.inf
    unit: float = 1.0
    centre: float = 0.0

    def forward(self, values: Any) -> Any:
        x = values - self.top
        if self.width < math.inf:
            x = np.where(x < 0, self.width * np.arcsinh(x / self.width), x)
        return x / self.unit - self.centre

    def inverse(self, warped: Any) -> Any:
        x = (warped + self.centre) * self.unit
        if self.width < math.inf:
            with np.errstate(over="ignore"):
                x = np.where(x < 0, self.width * np.sinh(x / self.width), x)
        return self.top + x

    def slope(self, values: Any) -> Any:
        """Return the change of the output that is one unit of the warped scale, near `values`."""
        return self.unit * np.hypot(1, np.minimum(values - self.top, 0) / self.width)
