"""Bounds on the mean of an output, which make a design feasible or not."""

from dataclasses import dataclass
from typing import ClassVar

from simselect.checks import number

DEFAULT_TOLERANCE = 0.02  # as a share of the limit or, if that is 0, of the output's spread


@dataclass(frozen=True, init=False)
class Limit:
    """What `AtMost` and `AtLeast` share. `sign` times the output is better when it is less."""

    limit: float
    tolerance: float
    sign: ClassVar[float]
    words: ClassVar[str]

    def __init__(self, limit: float, tolerance: float | None = None) -> None:
        limit = number("limit", limit)
        if tolerance is None:
            tolerance = float(f"{DEFAULT_TOLERANCE * abs(limit):.12g}")
        vars(self).update(limit=limit, tolerance=number("tolerance", tolerance, "non-negative"))

    def tolerance_for(self, sigma: float) -> float:
        """Return the tolerance for an output with this sd. With none, no verdict is ever settled."""
        return self.tolerance or DEFAULT_TOLERANCE * sigma

    def __str__(self) -> str:
        tolerance = f"{self.tolerance:,.10g}"
        if not self.tolerance:
            tolerance = f"{DEFAULT_TOLERANCE:.0%} of a run's standard deviation"
        return f"{self.words} {self.limit:,.10g} (tolerance {tolerance})"


class AtMost(Limit):
    """The mean of an output must not exceed `limit`.

    Parameters
    ----------
    limit : float
    tolerance : float, optional
        If the mean is this close to the limit, on either side, either verdict will do. It is in
        the output's units, and by default 2% of the limit. A smaller one can need many more runs.
        A tolerance of 0 stands for 2% of a run's standard deviation, which is taken to be 1 if no
        run has varied.

    Examples
    --------
    >>> AtMost(5)
    AtMost(limit=5.0, tolerance=0.1)
    """

    sign = 1.0
    words = "at most"


class AtLeast(Limit):
    """The mean of an output must not fall below `limit`. The arguments are those of `AtMost`."""

    sign = -1.0
    words = "at least"
