"""What `evaluate` and `select` ask of a selection procedure."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.random import Generator

from simselect.checks import Array
from simselect.montecarlo.noise import noise
from simselect.problem import Problem

MANY_RUNS = 1_000_000  # a live study that needs more says so before it starts them
_WHOLE = int, np.integer


@dataclass(frozen=True)
class Setting:
    """What a procedure is given before it starts.

    Attributes
    ----------
    k : int
        Number of systems.
    problem : Problem or None
        Costs and beliefs, if any were given. More is better.
    has_prior : bool
        False if the problem holds only costs, and its prior and sigma mean nothing.
    max_samples : int or None
        The caller's cap, which replaces the procedure's own.
    common_random_numbers : bool
        The jth samples of all the systems share their random numbers, and so are correlated.
    parallel : int
        How many samples the caller can take at once.
    """

    k: int
    problem: Problem | None = None
    has_prior: bool = True
    max_samples: int | None = None
    common_random_numbers: bool = False
    parallel: int = 1

    def cap(self, own: int | None) -> int | None:
        """Return the cap that applies to a procedure whose own is `own`."""
        return own if self.max_samples is None else self.max_samples


class Study(Protocol):
    """One use of a procedure. Systems are numbered from 0, and more is better."""

    def wanted(self) -> dict[int, int]:
        """Return how many more samples of which systems to take now. Empty means stop.

        It may be asked again before they have all arrived, and then returns those still lacking.
        """

    def observe(self, system: int, value: float) -> None:
        """Take in a system's next sample."""

    def choice(self) -> tuple[int, str]:
        """After the stop, return the system chosen, and why sampling stopped."""


@runtime_checkable
class Procedure(Protocol):
    """A way to spend samples and then choose: any object with a method `start`.

    `evaluate`, `compare`, `select` and `risk.simulate_risks` take any procedure. One that has a
    true attribute `economic` weighs the problem's known reward too, and chooses it as system k.
    """

    def start(self, setting: Setting) -> Study:
        """Begin a study, or raise a ValueError if the setting does not suit."""


class CapExceeded(ValueError):
    """A guarantee needs more samples than `max_samples`.

    From `select`, the error's `selection` holds the samples so far, to pass as `resume`.
    """

    selection: Any = None


def check_cap(needed: float, cap: int | None) -> None:
    """Refuse work that would take the total number of samples to `needed`, if that is too many."""
    if cap is not None and needed > cap:
        raise CapExceeded(
            f"max_samples is {cap:,}, but the procedure needs {needed:,.0f} samples in all; "
            "raise the cap, or ask for a weaker guarantee"
        )


def known_reward_of(procedure: Procedure, problem: Problem | None) -> float | None:
    """Return the known reward, if the procedure counts it among its options."""
    return problem.known_reward if problem and getattr(procedure, "economic", False) else None


def checked_wants(wanted: object, k: int) -> dict[int, int]:
    if isinstance(wanted, dict):
        for i, n in wanted.items():
            if i not in range(k) or not isinstance(n, _WHOLE) or n <= 0:
                break
        else:
            return wanted
    raise ValueError(f"the procedure wants {wanted!r}; give whole counts for systems below {k}")


def checked_choice(study: Study, k: int, known_reward: float | None) -> tuple[int, str]:
    found = study.choice()
    if not isinstance(found, tuple) or found[0] not in range(k + (known_reward is not None)):
        raise ValueError(f"the procedure chose {found!r}; give a system below {k}, and a reason")
    return int(found[0]), found[1]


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


class Sampling(NamedTuple):
    """How instances are drawn. If they are `from_prior`, posterior expectations are unbiased."""

    from_prior: bool = False
    skewness: float = 0.0


# Arguments: true means and sigmas of shape (n, k), the noise, and the flag that cancels the work.
Runner = Callable[[Array, Array, Generator, Any], Outcomes]


def runner_for(procedure: Procedure, setting: Setting, sampling: Sampling) -> Runner:
    """Return a picklable function that runs a block: the procedure's own fast one, if it has one."""
    if hasattr(procedure, "runner"):
        return procedure.runner(setting, sampling)
    return functools.partial(_run, procedure, setting, sampling.skewness)


def _run(
    procedure: Procedure,
    setting: Setting,
    skewness: float,
    means: Array,
    sigmas: Array,
    rng: Generator,
    cancel: Any,
) -> Outcomes:
    chosen, counts = np.zeros(len(means), int), np.zeros(means.shape)
    for n in range(len(means)):
        study = procedure.start(setting)
        while wanted := checked_wants(study.wanted(), setting.k):
            for i, count in wanted.items():
                counts[n, i] += count
                for _ in range(count):
                    if cancel[0]:
                        raise KeyboardInterrupt
                    study.observe(i, means[n, i] + sigmas[n, i] * noise(rng, skewness))
        chosen[n] = checked_choice(study, setting.k, known_reward_of(procedure, setting.problem))[0]
    return priced(chosen, counts, setting.problem)


def priced(chosen: Any, counts: Array, problem: Problem | None) -> Outcomes:
    """Add up the `counts` of each instance, and their cost if there is a problem to price them."""
    samples = counts.sum(axis=1)
    if problem is None:
        return Outcomes(chosen, samples, np.zeros(len(samples)))
    paid, rate = (counts * problem.cost).sum(axis=1), problem.discount_rate
    if rate:
        paid *= np.expm1(-rate * samples) / (math.expm1(-rate) * np.maximum(samples, 1))
    return Outcomes(chosen, samples, paid)
