"""Check the arguments of a `Selection` that say what is asked, and at what price."""

import dataclasses
import math
import warnings
from typing import Any

from numpy.typing import ArrayLike

from simselect.checks import Array, number, per_system
from simselect.engine.steering import Request
from simselect.live.budget import Budget
from simselect.live.economics import as_rewards, costs_only
from simselect.live.goal import Goal
from simselect.montecarlo.procedure import Procedure, Setting, known_reward_of
from simselect.problem import Problem, check_problem
from simselect.sequential.policy import Policy


def checked_request(
    procedure: Any,
    setting: Setting,
    goal: Goal,
    budget: Budget,
    *,
    sign: float,
    cost: ArrayLike | None,
    discount_rate: float,
    known_reward: float | None,
    features: Array | None,
) -> Request:
    """Return what the engine needs to know. `setting` has the user's own problem, if any."""
    procedure = Policy() if procedure is None else procedure
    if not isinstance(procedure, Procedure):
        raise ValueError(f"procedure is {procedure!r}; give one such as Policy() or OCf(...)")
    if goal.limits and goal.objective is None:
        raise ValueError("limits needs an objective; give the name of the output to optimize")
    economic, k, problem = getattr(procedure, "economic", False), setting.k, setting.problem
    if not economic and (known_reward is not None or discount_rate):
        raise ValueError("known_reward and discount_rate are for a Policy; leave them out")
    if problem is not None:
        _check_own(problem, k, cost is not None or bool(discount_rate) or known_reward is not None)
        cost, discount_rate = problem.cost, problem.discount_rate
    costs = None if cost is None else per_system("cost", cost, k, "non-negative")
    if budget and costs is not None and not (costs.any() or discount_rate):
        costs = None
    if problem is None and economic and costs is not None:
        problem = costs_only(k, costs, discount_rate, known_reward)
    if problem is not None:
        problem = as_rewards(problem, sign)
        known, discount_rate = known_reward_of(procedure, problem), problem.discount_rate
    else:
        known = None if known_reward is None else sign * number("known_reward", known_reward) + 0.0
    alone = economic and k == 1 and known is None and not (discount_rate or goal.limits)
    if alone and (problem or budget):
        message = "there is one system and no known_reward, so there is nothing to choose between"
        warnings.warn(message, stacklevel=3)
    return Request(
        procedure=procedure,
        setting=dataclasses.replace(setting, problem=problem),
        costs=costs,
        known=-math.inf if known is None else known,
        discount_rate=discount_rate,
        limits=tuple(goal.limits.values()),
        features=features,
        budget=budget.runs if budget else None,
    )


def _check_own(problem: Problem, k: int, given_twice: bool) -> None:
    check_problem(problem)
    if given_twice:
        raise ValueError(
            "problem has its own cost, discount_rate and known_reward; give them there"
        )
    if problem.k != k:
        raise ValueError(f"problem has k = {problem.k} but there are {k} systems; make them agree")
