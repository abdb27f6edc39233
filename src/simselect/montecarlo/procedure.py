"""What the Monte Carlo engine asks of a selection procedure."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from numpy.random import Generator

from simselect._checks import Array
from simselect.problem import Problem


class Outcomes(NamedTuple):
    """What happened in each instance of a block.

    `chosen` is k for the known reward, and `paid` is the present value of the sampling costs.
    `expected` has rows for reward, opportunity cost and correct selection, averaged over the
    posterior.
    """

    chosen: Any
    samples: Array
    paid: Array
    expected: Array | None = None


# Arguments: true means and sigmas of shape (n, k), the noise, and the flag that cancels a run.
Runner = Callable[[Array, Array, Generator, Any], Outcomes]


class Procedure(ABC):
    """A way to spend samples and then choose. `evaluate` takes any of them."""

    @abstractmethod
    def _runner(self, k: int, problem: Problem | None, posterior: bool) -> Runner:
        """Check that this can run on `k` systems, and return a picklable function that runs it.

        `posterior` says that the truth is drawn from `problem`, so that `expected` is unbiased.
        """

    def _known_reward(self, problem: Problem | None) -> float | None:
        """Return the known reward, if this procedure counts it among its options."""
        return None
