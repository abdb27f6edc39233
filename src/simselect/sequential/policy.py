"""A policy: an allocation, a stopping rule, and the choice of the largest posterior mean."""

import functools
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator

from simselect.beliefs.variances import FIRST_STAGE
from simselect.bounding.maximum import expected_maximum
from simselect.checks import Array, integer
from simselect.jit import call_for, uncached
from simselect.lookup import tabulate, upper_tail
from simselect.montecarlo.procedure import Outcomes, Runner, Sampling, Setting, Study
from simselect.normal import linear_loss
from simselect.problem import Problem, canonical_order, check_problem
from simselect.rules.fixed_budget import FixedBudget
from simselect.rules.interface import RuleInputs, pick, reset
from simselect.rules.kg import KG
from simselect.rules.ll import LL
from simselect.rules.own import Own, State, compiled
from simselect.rules.pde import Boundary
from simselect.rules.table import ALLOCATIONS, STOPPING_RULES, start_rules, starter
from simselect.sequential import loop, one_system
from simselect.sequential.ahead import Ahead
from simselect.sequential.beliefs import prior_beliefs
from simselect.sequential.study import PolicyStudy
from simselect.sequential.tabled import PairedStudy

_call_with_own = uncached(loop.call_many)


@dataclass(frozen=True, repr=False)
class Policy:
    """A Bayesian procedure. Any allocation goes with any stopping rule.

    `Policy()` is the one that the book recommends.

    Parameters
    ----------
    allocation : str, KG, LL, Boundary or function
        Which system to sample next: "equal", "kg1", "kg-star", "kg-star-approx", "ll", "ll-star",
        "ocba", "pde", "pairwise" or, without discounting, "pde-gain" or "whittle". A function takes
        a `State` and returns the system's index.
    stopping : str, KG, FixedBudget, Boundary or function
        When to stop: "kg1", "kg-star", "kg-star-approx", "eoc", "eoc-1", "pde" or "pairwise".
        A function takes a `State` and returns True to stop.
    max_samples : int, optional
        Stop after this many samples in any case.
    first_stage : int, optional
        Ignore the problem's prior and sigma. Take this many samples of each system, at least 4,
        start from a flat prior, and estimate each sigma as the samples arrive. While no system's
        samples have varied, this stage goes on, to at most 300 samples in all.

    Notes
    -----
    With the stopping rule "pde", the allocations "pde" and "pde-gain" make the policies ESP_b and
    ESP_B of Chick and Frazier (2012), with the boundary computed and not taken from their formula.

    A function of your own is compiled by numba if it can be, and otherwise runs as Python.

    An allocation could neglect for ever the system that another rule's test is waiting for. So
    once the system that it picks is known so well that a sample could not pay even at a tie, the
    stopping rule picks instead. "equal", and a stopping rule's own allocation, are never overruled.

    Examples
    --------
    >>> Policy(allocation="ll", stopping="eoc", max_samples=5400)
    Policy(allocation='ll', stopping='eoc', max_samples=5400)
    """

    allocation: str | KG | LL | Boundary | Callable[[State], int] = "pairwise"
    stopping: str | KG | FixedBudget | Boundary | Callable[[State], bool] = "pairwise"
    max_samples: int | None = None
    first_stage: int | None = None
    economic: ClassVar[bool] = True

    def __post_init__(self) -> None:
        starter("allocation", self.allocation, ALLOCATIONS)
        starter("stopping", self.stopping, STOPPING_RULES)
        if self.max_samples is not None:
            vars(self)["max_samples"] = integer("max_samples", self.max_samples, 0)
        if self.first_stage is not None:
            vars(self)["first_stage"] = integer("first_stage", self.first_stage, 4)

    def __repr__(self) -> str:
        given = {name: value for name, value in vars(self).items() if value is not None}
        texts = (f"{name}={getattr(v, '__name__', repr(v))}" for name, v in given.items())
        return f"Policy({', '.join(texts)})"

    @property
    def is_default(self) -> bool:
        """:meta private: Whether its rules are those of `Policy()`."""
        return self.allocation == self.stopping == "pairwise"

    def start(self, setting: Setting) -> Study:
        """Begin a study, as `Procedure` asks."""
        if setting.problem is None:
            raise ValueError("cost is None, but a Policy needs it; give the cost of one sample")
        problem = setting.problem
        study = new_study(self, setting, problem)
        if setting.common_random_numbers:
            if study.first_stage and not (callable(self.allocation) or callable(self.stopping)):
                return Ahead(PairedStudy(study, problem), setting.parallel, study.cap)
            warnings.warn(
                "with a prior, or a rule of your own, a Policy takes the samples to be independent: "
                "it cannot see what common random numbers gain, and takes more samples than it needs",
                stacklevel=4,
            )
        return Ahead(study, setting.parallel, study.cap) if setting.parallel > 1 else study

    def runner(self, setting: Setting, sampling: Sampling) -> Runner:
        """:meta private: A compiled loop for `evaluate`."""
        problem = setting.problem
        if problem is None:
            raise ValueError(
                "problem is a configuration, but a Policy needs a prior and costs; "
                "give a Problem, and pass the configuration as truth"
            )
        systems, statuses, rules, order = begin(self, setting, problem)
        upper = sure = None
        as_modelled = not (self.first_stage or sampling.skewness)
        if sampling.from_prior and as_modelled:
            sds = problem.sigma / np.sqrt(problem.prior_samples)
            upper = expected_maximum(
                problem.prior_mean[order], sds[order], statuses[0].known_reward
            )
        own = [compiled(rule) for rule in rules if isinstance(rule, Own)]
        if own:
            if any(rule.in_python for rule in own):
                warnings.warn(
                    f"numba cannot compile a rule of {self!r}, so it runs as Python, far slower",
                    stacklevel=5,
                )
        elif problem.k == 1 and as_modelled and systems[1].mu > -math.inf:
            sure = one_system.shortcuts(systems, statuses, rules[1])
        return functools.partial(_run, self, setting, problem, sure, upper, sampling.skewness)


def ll_allocation(problem: Problem, samples: int) -> Any:
    """Return the one-stage LL allocation of `samples` samples: a whole count for each system.

    Examples
    --------
    >>> ll_allocation(Problem(prior_mean=[5, 4, 0], prior_samples=10, sigma=5, cost=1), 50)
    array([26, 24,  0])
    """
    check_problem(problem)
    samples, order = integer("samples", samples, 1), canonical_order(problem)
    systems, statuses = prior_beliefs(problem, order, 0)
    rule = ALLOCATIONS[LL](LL(samples), RuleInputs(problem, systems, statuses[0], None, {}))
    reset(rule)
    pick(rule, systems, statuses[0])
    return systems["owed"][np.argsort(order)].astype(int)


def new_study(policy: Policy, setting: Setting, problem: Problem) -> PolicyStudy:
    default = policy.is_default and not problem.discount_rate
    return PolicyStudy(problem, default, *begin(policy, setting, problem))


def begin(policy: Policy, setting: Setting, problem: Problem) -> tuple[Any, Any, Any, Any]:
    """Return `systems`, `[status]`, the two rules, and the `order` of the systems in their records."""
    allocation, stopping = policy.allocation, policy.stopping
    own = callable(allocation) or callable(stopping)
    order = np.arange(problem.k) if own else canonical_order(problem)
    first_stage = policy.first_stage or (0 if setting.has_prior else FIRST_STAGE)
    systems, statuses = prior_beliefs(problem, order, first_stage)
    if problem.k == 1:  # with one system to give a budget to, EOC is KG*
        allocation = allocation if callable(allocation) else "equal"
        stopping = "kg-star" if stopping in ("eoc", "eoc-1") else stopping
    status, cap = statuses[0], setting.cap(policy.max_samples)
    status.max_samples = math.inf if cap is None else cap
    status.overrule = allocation != "equal"
    if callable(stopping):
        status.for_ever = False
    rules = start_rules(allocation, RuleInputs(problem, systems, status, stopping, {}))
    if status.max_samples < status.lacking:
        raise ValueError(
            f"the budget is {status.max_samples:.0f} samples, but the first stage needs "
            f"{status.lacking:.0f}; allow more, or give a smaller first_stage"
        )
    if status.for_ever and status.max_samples == math.inf:
        raise ValueError(
            f"max_samples is None, but with known_reward = {problem.known_reward} and cost = "
            f"{problem.cost.min():g} sampling for ever is as good as giving up, so the policy need "
            "never stop; give Policy(max_samples=...), or a known_reward that is better than that"
        )
    return systems, statuses, rules, order


def _run(
    policy: Policy,
    setting: Setting,
    problem: Problem,
    sure: Array | None,
    upper: float | None,
    skewness: float,
    means: Array,
    sigmas: Array,
    rng: Generator,
    cancel: Any,
) -> Outcomes:
    systems, statuses, rules, order = begin(policy, setting, problem)
    draws, tails = np.empty(256), tabulate(upper_tail)
    out = np.empty((loop.PENALTY if upper is None else loop.CORRECT + 1, len(means)))
    if sure is not None:
        instances = means, sigmas, rng, cancel, draws, out, tabulate(linear_loss), tails
        call_for(one_system.call_one, rules[1:], systems, statuses, rules[1], sure, *instances)
    else:
        rules = [compiled(rule) for rule in rules]
        ends = np.empty((len(means), 2, problem.k))
        truth = means.take(order, 1), sigmas.take(order, 1), skewness
        beliefs = systems.copy(), statuses.copy(), systems, statuses
        arguments = *beliefs, *rules, *truth, rng, cancel, draws, out, ends
        own = [rule for rule in rules if isinstance(rule, Own)]
        if not own:
            call_for(loop.call_many, rules, *arguments)
        elif any(rule.in_python for rule in own):
            loop.call_many(arguments)
        else:
            _call_with_own(arguments)
        if upper is not None:
            loop.expect(ends, statuses[0].known_reward, np.ones(problem.k), tails, out)
    chosen = np.append(order, problem.k)[out[loop.CHOSEN].astype(int)]
    if upper is None:
        return Outcomes(chosen, out[loop.SAMPLES], out[loop.PAID])
    np.subtract(upper, out[loop.PENALTY], out=out[loop.PENALTY])
    return Outcomes(chosen, out[loop.SAMPLES], out[loop.PAID], out[loop.PENALTY :])
