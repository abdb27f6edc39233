"""What runs cost, and how many may be made."""

import math
from typing import NamedTuple

import numpy as np

from simselect.checks import Array


class Price(NamedTuple):
    """`costs` is None if runs have no price. `most` bounds all the runs, with any that were given.

    With costs, `most` is only a cap: no plan looks at it, so it changes nothing until it is reached.
    """

    costs: Array | None
    most: float = math.inf

    def weights(self, k: int) -> Array:
        """Return what gains are divided by."""
        return np.ones(k) if self.costs is None else np.maximum(self.costs, 1e-300)

    def horizon(self, started: int) -> float:
        """Return the further runs that a plan may count on."""
        return self.most - started if self.costs is None else math.inf

    def affordable(self, system: int, stake: float, made: int) -> float:
        """Return the runs of a system that `stake` pays for or, with no costs, those of the study."""
        if self.costs is None:
            return made if self.most == math.inf else self.most
        return float(stake) / max(float(self.costs[system]), 1e-300)
