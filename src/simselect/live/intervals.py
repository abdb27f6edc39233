"""A 95% interval for a mean, from a fixed number of runs that need not be normal."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from simselect.checks import Array


@dataclass(frozen=True)
class Interval:
    """An average, `mean`, and a 95% confidence interval from `low` to `high`."""

    mean: float
    low: float
    high: float

    def __repr__(self) -> str:
        if self.low == self.high:
            return f"{self.mean:,.10g}, in every run"
        places = max(1 - math.floor(math.log10(self.high - self.low)), 0)
        mean, low, high = (f"{x:,.{places}f}" for x in (self.mean, self.low, self.high))
        return f"{mean} (95% interval {low} to {high})"


def unseen_step(values: Array) -> float:
    """Return how far an output that mostly repeats itself may jump. For any other, return 0."""
    if set(np.abs(values)) <= {0, 1}:
        return 1.0
    return float(np.ptp(values)) if 2 * len(np.unique(values)) <= len(values) else 0.0


def interval(values: Array, step: float) -> Interval:
    """Return Student's interval, widened by two large pseudo-runs, and more on the skewed side.

    "Confirming a choice" states it. The pseudo-runs are at least `step` from the average.
    """
    n, mean = len(values), float(values[0] + np.mean(values - values[0]))
    unit = max(float(np.ptp(values)), step)
    if not unit:
        return Interval(mean, mean, mean)
    squares, cubes, quartics = (float(np.sum(((values - mean) / unit) ** p)) for p in (2, 3, 4))
    size = max(quartics / squares if squares else 0.0, (step / unit) ** 2)
    error = unit * math.sqrt((squares + 2 * size) / (n - 1) / n)
    t = float(stdtrit(n - 1, 0.975))
    # The first term of the Cornish-Fisher expansion of Student's statistic.
    shift = cubes / squares**1.5 * (2 * t * t + 1) / 6 if squares else 0.0
    return Interval(mean, mean - error * (t - min(shift, 0)), mean + error * (t + max(shift, 0)))


def mean_of(values: Array) -> Interval:
    return interval(values, unseen_step(values))


def difference(ours: Array, theirs: Array) -> Interval:
    """Return the interval for the mean of paired differences."""
    differences = ours - theirs
    # Runs on the same random numbers may agree exactly, except on a few days.
    steps = unseen_step(ours), unseen_step(theirs), unseen_step(differences)
    return interval(differences, max(steps) if max(steps[:2]) or np.ptp(differences) else 0.0)
