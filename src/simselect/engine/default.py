"""The default rule: the pairwise policy where it applies, and the look-ahead elsewhere."""

import dataclasses
import math
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from simselect.beliefs.table import Table, moments, varies
from simselect.beliefs.variances import FIRST_STAGE, pooled_variance
from simselect.engine.first_stage import first_stage
from simselect.engine.lookahead import LookAhead
from simselect.engine.pairwise import PairwiseAdviser
from simselect.engine.posing import Posing
from simselect.problem import Problem
from simselect.questions.question import Assessment
from simselect.sequential.policy import Policy

# Whatever the spread of the means, a fifth round of runs gains at most this many sigmas, times the
# expected maximum of k standard normals. "Limits, budgets and shortlists" proves it.
DEAR = 2 / 3**1.5 * (4**-0.5 - 5**-0.5)
_CHEAPEST = 1e20  # sigma over cost


class Adviser(Protocol):
    """A rule that can be asked about any table of runs."""

    def batch(self, table: Table, size: int) -> list[int]:
        """Return up to about `size` runs, to be made before any result is seen. None means stop."""

    def compulsion(self, table: Table) -> str | None:
        """Return the reason, if there is one, to go on whatever the runs may gain."""

    def assess(self, table: Table) -> Assessment: ...


class Default:
    """`problem` holds the costs for the pairwise policy, and is None if that cannot apply."""

    def __init__(self, policy: Policy, problem: Problem | None, posing: Posing) -> None:
        self.policy, self.problem, self.posing = policy, problem, posing
        self.flat = dataclasses.replace(posing, flat=True)
        self.lookahead = LookAhead(posing, policy.first_stage)
        self.first_stage = policy.first_stage or FIRST_STAGE

    def opening(self, table: Table) -> list[int]:
        """Return the runs that are lacking before we can tell which rule applies."""
        none, each = np.zeros(table.k, int), self.policy.first_stage or 1
        if table.counts.min() >= self.first_stage:
            return []
        repeats = self.posing.tuned.repeats
        return first_stage(table, none, np.arange(table.k), each, repeats, None) or []

    def pairwise_applies(self, table: Table) -> bool:
        problem, counts = self.problem, table.counts
        if problem is None or self.posing.has_near_limit(table):
            return False
        if problem.discount_rate:
            return True
        if self._is_too_cheap(table):
            return False
        if counts.min() >= self.first_stage:
            return True
        affordable = np.maximum(counts, self.first_stage).sum() <= self.posing.price.most
        return affordable and not self._is_dear(table)

    def _is_too_cheap(self, table: Table) -> bool:
        """Say whether every system's noise is so far above its cost that the policy's table ends."""
        costs, stats = self.posing.price.costs, moments(table.k, table.system, table.values)
        varied = varies(stats)
        if costs is None or not varied.any():
            return False
        sigmas = np.sqrt(stats.squares[varied] / (stats.counts[varied] - 1))
        return bool((sigmas > _CHEAPEST * costs[varied]).all())

    def _is_dear(self, table: Table) -> bool:
        """Say whether the runs so far show that the policy's own first stage would not pay."""
        costs, values, k = self.posing.price.costs, table.values, table.k
        if costs is None or self.policy.first_stage or self.opening(table):
            return False
        # Counts and rare events show too little of their variance in a few runs.
        if len(np.unique(values)) < len(values) or not (values % 1).any():
            return False
        expected_maximum = ndtri((k - 0.375) / (k + 0.25))  # Blom's approximation
        sigma = math.sqrt(pooled_variance(moments(k, table.system, values)))
        return bool(costs.sum() > DEAR * expected_maximum * sigma)

    def owes_runs(self, table: Table) -> bool:
        """Say whether the pairwise policy's choice may not stand, because of the limits."""
        if self.posing.has_near_limit(table):
            return True
        return bool(self.posing.limits and self.flat.question(table).owed(np.zeros(table.k, int)))

    def adviser(self, table: Table) -> Adviser:
        """Return the rule that would make the next runs."""
        if self.problem is None or not self.pairwise_applies(table):
            return self.lookahead
        pairwise = PairwiseAdviser(self.problem, self.flat, self.first_stage)
        return (
            self.lookahead if self.owes_runs(table) and not pairwise.batch(table, 1) else pairwise
        )
