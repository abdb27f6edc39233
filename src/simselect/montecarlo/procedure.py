"""What the Monte Carlo engine, and a live simulator, ask of a selection procedure."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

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


class Setting(NamedTuple):
    """What a procedure is to be evaluated on.

    `posterior` says that the truth is drawn from `problem`, so that `expected` is unbiased.
    """

    k: int
    problem: Problem | None
    posterior: bool
    skewness: float


class Steering(Protocol):
    """One run of a procedure on samples that come from outside."""

    def observe(self, system: int, value: float) -> None:
        """Take in a system's next sample."""

    def wanted(self) -> dict[int, int]:
        """Return how many more samples of which systems to take now. Empty means stop."""

    def choice(self) -> tuple[int, str]:
        """After the stop, return the option (k for the known reward), and why it stopped."""


class Procedure(ABC):
    """A way to spend samples and then choose. `evaluate` and `select` take any of them."""

    max_samples: int | None

    @abstractmethod
    def _runner(self, setting: Setting) -> Runner:
        """Check that this can run, and return a picklable function that runs a block."""

    @abstractmethod
    def _steering(self, k: int, problem: Problem | None) -> Steering:
        """Check that this can run, and start one run on a live simulator."""

    def _known_reward(self, problem: Problem | None) -> float | None:
        """Return the known reward, if this procedure counts it among its options."""
        return None


class CapExceeded(ValueError):
    """A guarantee needs more samples than `max_samples`.

    From `select`, the error's `selection` holds the samples so far, to pass as `resume`.
    """

    selection: Any = None


def check_cap(needed: float, cap: int | None) -> None:
    """Refuse work that would take the total number of samples to `needed`, if that is too many."""
    if cap is not None and needed > cap:
        raise CapExceeded(
            f"max_samples is {cap:,}, but the guarantee needs {needed:,.0f} samples in all; "
            "raise the cap, or ask for a weaker guarantee"
        )
