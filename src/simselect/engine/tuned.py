"""Every number of the default rule that was chosen by trial.

`benchmarks/tune.py` fits them on the testbed's tuning families, and shows what each one is worth.
"""

from typing import NamedTuple


class Tuned(NamedTuple):
    optimism: float = 1.25  # a batch commits to its runs, and is worth less than going on freely
    repeats: float = 6  # runs of the first stage beyond each system's first
    first_share: float = 0.35  # of a budget, spread equally
    widening: float = 4.0  # of the fitted prior's variance, in standard errors
    risk: float = 0.005  # of accepting a system wrongly in one test, summed over the systems
    test_optimism: float = 3  # a further factor for a system that has yet to pass a test
    proof_share: float = 0.15  # of the stake, or of the budget, that goes to establish the choice
    first_systems: float = 28  # of the first stage, with features
    least_runs: float = 6  # of the choice, with features
    length: float = 0.28  # the median length scale, over the root of the number of features
    spread: float = 0.6  # of the logarithms of the length scales, and of the smooth part's size
    own_sd: float = 0.1  # the median of the part of a mean that features do not explain
    warp_odds: float = 4.0  # the log of the odds against a warp
    shrink: float = 0.35  # of the length scales, in the rougher belief
    rough_weight: float = 0.25  # of that belief's gains


TUNED = Tuned()
