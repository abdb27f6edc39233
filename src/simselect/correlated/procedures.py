"""The policies for a correlated prior that is given. See "Correlated beliefs"."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from simselect.checks import Array, integer, one_of
from simselect.correlated.belief import checked_correlation, prior_belief
from simselect.correlated.indices import INDICES, kink_problems
from simselect.montecarlo.procedure import Runner, Sampling, Setting, Study, runner_for
from simselect.montecarlo.truth import RandomConfiguration
from simselect.problem import Problem, check_problem
from simselect.questions.question import Assessment

_DRAWS = 20_000
_TIE = 1e-9  # indices that agree to this fraction are tied, so that rounding does not choose


@dataclass(frozen=True, init=False, eq=False, repr=False)
class CorrelatedPolicy:
    """A Bayesian procedure under which a sample of one system teaches about the others.

    The `Problem` gives each system's prior mean and variance, its sigma and cost, and the known
    reward. This adds the correlation of the true means. The samples' noise stays independent.

    Parameters
    ----------
    correlation : array of shape (k, k)
        Symmetric and positive semidefinite, with ones on its diagonal.
    allocation, stopping : {"kg1", "kg-star", "cpde-lower", "cpde-upper"}
        Sampling goes on while the index `stopping` finds some system worth sampling. Of those
        systems, the one with the highest index `allocation` is sampled.
    max_samples : int, optional
        Stop after this many samples in any case.

    Notes
    -----
    It refuses a discount rate, common random numbers and parallel samples. Memory, and the time for
    each sample, grow about as k**2.

    `select` needs a `problem`. Its table shows the correlated belief, also of systems that were
    never run. `p_best` and the opportunity cost come from 20,000 draws of that belief.

    Examples
    --------
    >>> from simselect import evaluate
    >>> x = np.arange(30)
    >>> policy = CorrelatedPolicy(np.exp(-((x[:, None] - x) ** 2) / 100))
    >>> problem = Problem(30, prior_samples=0.01, sigma=1, cost=0.01)
    >>> result = evaluate(policy, problem, truth=policy.truth(problem), instances=50, seed=1)
    >>> result.samples.mean < problem.k
    True
    """

    correlation: Array
    allocation: str
    stopping: str
    max_samples: int | None
    economic: ClassVar[bool] = True

    def __init__(
        self,
        correlation: ArrayLike,
        *,
        allocation: str = "cpde-lower",
        stopping: str = "cpde-lower",
        max_samples: int | None = None,
    ) -> None:
        vars(self).update(
            correlation=checked_correlation(correlation),
            allocation=one_of("allocation", allocation, INDICES),
            stopping=one_of("stopping", stopping, INDICES),
            max_samples=None if max_samples is None else integer("max_samples", max_samples, 0),
        )

    def __repr__(self) -> str:
        k = len(self.correlation)
        cap = "" if self.max_samples is None else f", max_samples={self.max_samples}"
        rules = f"allocation={self.allocation!r}, stopping={self.stopping!r}"
        return f"CorrelatedPolicy(<{k} by {k}>, {rules}{cap})"

    def truth(self, problem: Problem) -> RandomConfiguration:
        """Return the correlated prior, for `evaluate` and `compare` to take as `truth`."""
        check_problem(problem)
        return RandomConfiguration(k=problem.k, draw=prior_belief(problem, self.correlation).draw)

    def indices(self, problem: Problem) -> Array:
        """Return each system's index `allocation` under the prior.

        It is positive if the system is worth sampling. For "kg1" and "kg-star" it is the logarithm
        of the knowledge gradient, and for the others a gain in the units of the reward.
        """
        _check_undiscounted(problem)
        belief = prior_belief(problem, self.correlation)
        return INDICES[self.allocation](kink_problems(belief, problem.cost, problem.known_reward))

    def start(self, setting: Setting) -> Study:
        """Begin a study, as `Procedure` asks."""
        if setting.problem is None or not setting.has_prior:
            raise ValueError(
                "a CorrelatedPolicy needs a prior, sigma and costs; give a Problem as problem"
            )
        _check_undiscounted(setting.problem)
        if setting.common_random_numbers:
            raise ValueError(
                "common_random_numbers is True, but a CorrelatedPolicy takes the samples' noise "
                "to be independent; leave it out"
            )
        if setting.parallel > 1:
            raise ValueError(
                f"parallel is {setting.parallel}, but a CorrelatedPolicy plans one sample at a "
                "time; leave it out"
            )
        return _CorrelatedStudy(self, setting.problem, setting.cap(self.max_samples))

    def runner(self, setting: Setting, sampling: Sampling) -> Runner:
        """:meta private: The plain loop of `evaluate`, after a look at where the truth comes from."""
        self.start(setting)
        if sampling.from_prior and np.triu(self.correlation, 1).any():
            warnings.warn(
                "a Problem draws the true means independently, but a CorrelatedPolicy believes "
                "them correlated; give truth=policy.truth(problem), or plain=True if you mean it",
                stacklevel=5,
            )
        return runner_for(_WithoutRunner(self.start), setting, sampling)


@dataclass(frozen=True)
class _WithoutRunner:
    begin: Callable[[Setting], Study]
    economic: ClassVar[bool] = True

    def start(self, setting: Setting) -> Study:
        return self.begin(setting)


def _check_undiscounted(problem: Problem) -> None:
    check_problem(problem)
    if problem.discount_rate:
        raise ValueError(
            f"discount_rate is {problem.discount_rate:g}, but a CorrelatedPolicy does not "
            "discount; give 0, and count the delay in the cost"
        )


def _first_highest(index: Array) -> int:
    highest = index.max()
    return int(np.argmax(index >= highest - _TIE * abs(highest)))


class _CorrelatedStudy:
    def __init__(self, policy: CorrelatedPolicy, problem: Problem, cap: int | None) -> None:
        self._policy, self._problem = policy, problem
        self._belief = prior_belief(problem, policy.correlation)
        self._samples, self._cap = 0, math.inf if cap is None else cap
        self._wanted: dict[int, int] | None = None  # found when asked, so a log replays quickly

    def observe(self, system: int, value: float) -> None:
        self._belief = self._belief.updated(system, value)
        self._samples += 1
        self._wanted = None

    def wanted(self) -> dict[int, int]:
        if self._wanted is None:
            self._wanted = self._decide() if self._samples < self._cap else {}
        return dict(self._wanted)

    def _decide(self) -> dict[int, int]:
        kinks = kink_problems(self._belief, self._problem.cost, self._problem.known_reward)
        index = INDICES[self._policy.stopping](kinks)
        worthwhile = np.flatnonzero(index > 0)
        if not worthwhile.size:
            return {}
        index = index[worthwhile]
        if self._policy.allocation != self._policy.stopping:
            preference = INDICES[self._policy.allocation](kinks)[worthwhile]
            if preference.any():  # gains that are all 0 prefer nothing
                index = preference
        return {int(worthwhile[_first_highest(index)]): 1}

    def assessment(self) -> Assessment:
        """Sum up the belief, for a report."""
        belief, known = self._belief, self._problem.known_reward
        rng, chosen = np.random.default_rng(0), self.choice()[0]
        values, vectors = np.linalg.eigh(belief.covariance)
        # The symmetric root, since the eigenvectors themselves can turn on the last digit.
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
        draws = belief.mean + rng.standard_normal((_DRAWS, self._problem.k)) @ root
        draws = np.column_stack([draws, np.full(_DRAWS, -math.inf if known is None else known)])
        half = ndtri(0.975) * np.sqrt(np.maximum(belief.covariance.diagonal(), 0))
        return Assessment(
            chosen=chosen,
            p_best=np.bincount(draws.argmax(axis=1), minlength=self._problem.k + 1) / _DRAWS,
            opportunity_cost=float(np.mean(draws.max(axis=1) - draws[:, chosen])),
            estimates=belief.mean + np.outer([0, -1, 1], half),
        )

    def choice(self) -> tuple[int, str]:
        known = self._problem.known_reward
        chosen = int(np.append(self._belief.mean, -math.inf if known is None else known).argmax())
        if self._samples >= self._cap:
            return chosen, f"the limit of {self._cap:,.0f} samples was reached"
        return chosen, "more samples are not worth their cost"
