"""How well the fitted prior predicts each system's average from the other systems' runs."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtr, ndtri

from simselect.beliefs.warp import Warp
from simselect.checks import Array

_FEWEST = 10  # systems, below which the check says nothing
_LITTLE = 0.2  # of the variance of the averages. Shuffled features can explain over 0.1 by chance
_UNLIKELY = 0.01


class HeldOut(NamedTuple):
    """For each of `systems`: its average, that predicted without its runs, and the error's spread.

    All are on the scale `warp`.
    """

    systems: Array
    averages: Array
    predicted: Array
    sds: Array
    warp: Warp = Warp()

    @property
    def explained(self) -> float:
        """The share of the averages' variance that the predictions account for."""
        size = np.ptp(self.averages)
        if not size:
            return 1.0
        errors = (self.averages - self.predicted) / size
        return float(1 - np.mean(errors**2) / np.var(self.averages / size))

    @property
    def _misses(self) -> Array:
        return np.abs(self.averages - self.predicted) / self.sds

    @property
    def covered(self) -> float:
        """The share of the averages that lie in their 95% intervals."""
        return float(np.mean(self._misses <= ndtri(0.975)))

    def table(self, names: pd.Index, minimize: bool) -> pd.DataFrame:
        """Return the check in the user's own sign. `names` are those of all the systems."""
        sign = -1 if minimize else 1
        half = sign * ndtri(0.975) * self.sds
        warped = {"average": self.averages, "predicted": self.predicted}
        warped |= {"low": self.predicted - half, "high": self.predicted + half}
        columns = {name: sign * self.warp.inverse(column) for name, column in warped.items()}
        return pd.DataFrame(columns, index=names[self.systems])

    def summary(self) -> str:
        n = len(self.systems)
        if n < _FEWEST:
            return f"Too few systems have been run to check what the features predict: {n}."
        return (
            f"Each of the {n:,} systems that were run, predicted from the others: "
            f"{max(self.explained, 0):.0%} of the variance is explained, "
            f"and {self.covered:.0%} lie in their 95% intervals."
        )

    def doubts(self) -> list[str]:
        """Return a note for each way in which the predictions are poor."""
        n = len(self.systems)
        if n < _FEWEST:
            return []
        notes = []
        worst = self._misses.max()
        too_many = self.covered < 0.9 and bdtr(round(n * self.covered), n, 0.95) < _UNLIKELY
        if too_many or worst > -ndtri(_UNLIKELY / 20 / n):
            notes.append(
                f"The fitted prior is too sure of itself: {self.covered:.0%} of the systems' "
                f"averages lie in the 95% intervals predicted from the others, and one is {worst:.1f} "
                "standard deviations off. The means may jump between neighbours, or the output "
                "may have rare extremes. Do not trust the opportunity cost; a lower cost, or a "
                "larger budget, tries more systems."
            )
        if self.explained < _LITTLE:
            notes.append(
                "The features hardly predict the averages of systems that are held out. Either "
                "they say little about the means, or the runs are too noisy to show it. "
                "The choice rests mostly on each system's own runs."
            )
        return notes
