"""What the frequentist procedures share."""

import math
from typing import Any

import numpy as np

from simselect._checks import Array, integer
from simselect.montecarlo.procedure import Outcomes, Procedure
from simselect.problem import Problem


class Frequentist(Procedure):
    """A procedure with a first stage of `n0` samples, which knows no prior, cost or known reward."""

    n0: int

    def _check_sizes(self, least_n0: int) -> None:
        vars(self)["n0"] = integer("n0", self.n0, least_n0)
        if self.max_samples is not None:
            vars(self)["max_samples"] = integer("max_samples", self.max_samples, 1)


def outcomes(chosen: Any, counts: Array, problem: Problem | None) -> Outcomes:
    """Add up the `counts` of each instance, and their cost if there is a problem to price them."""
    samples = counts.sum(axis=1)
    if problem is None:
        return Outcomes(chosen, samples, np.zeros(len(samples)))
    paid, rate = (counts * problem.cost).sum(axis=1), problem.discount_rate
    if rate:
        paid *= np.expm1(-rate * samples) / (math.expm1(-rate) * samples)
    return Outcomes(chosen, samples, paid)
