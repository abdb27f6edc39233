"""The runs and the choice of a default study, without the time that `select` spends on a report."""

import math
from collections import defaultdict
from typing import Any, cast

import numpy as np

from simselect.beliefs.table import GrowingTable
from simselect.engine.handover import DefaultStudy
from simselect.engine.steering import Request, steered
from simselect.live.economics import costs_only
from simselect.montecarlo.procedure import Setting
from simselect.questions.limits import AtMost
from simselect.sequential.policy import Policy
from simselect.testbed.case import Case

_AHEAD = 32  # runs that are drawn at once


def quick_study(case: Case, seed: int) -> dict[str, float]:
    """Return the outcome. A system's jth run depends on the seed, and on nothing that the rule does."""
    k, paired = case.k, bool(case.options.get("common_random_numbers"))
    problem = costs_only(k, case.cost, 0, None) if case.cost else None
    request = Request(
        procedure=Policy(),
        setting=Setting(k, problem, has_prior=False, common_random_numbers=paired),
        costs=problem.cost if problem else None,
        known=-math.inf,
        discount_rate=0,
        limits=tuple(AtMost(bound.limit, bound.tolerance) for bound in case.bounds),
        features=case.options.get("features"),
        budget=case.options.get("budget"),
    )
    study, runs = steered(request, np.zeros(k, int)), GrowingTable(k, paired)
    drawn: dict[int, list[Any]] = defaultdict(list)
    made = [0] * k
    while wanted := study.wanted():
        for i, count in wanted.items():
            while len(drawn[i]) < made[i] + count:
                rng = np.random.default_rng([seed, 0 if paired else i, len(drawn[i])])
                drawn[i] += case.draw(np.full(_AHEAD, i), rng).tolist()
            for run in drawn[i][made[i] : made[i] + count]:
                value = tuple(run) if case.bounds else run
                study.observe(i, value)
                runs.add(i, value)
            made[i] += count
    chosen = cast(DefaultStudy, study).chosen(runs.table())
    lost = case.losses()[chosen]
    outcome = {"runs": len(runs), "lost": lost, "penalty": lost + case.cost * len(runs)}
    return outcome | {"errs": float(case.errs()[chosen])}
