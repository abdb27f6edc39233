"""The pairwise policy, asked about one table of runs."""

import math
import sys

import numpy as np

from simselect.beliefs.paired import Evidence, evidence_from
from simselect.beliefs.table import Table
from simselect.engine.posing import Posing
from simselect.montecarlo.procedure import Setting
from simselect.problem import Problem, can_sample_for_ever, fallback
from simselect.questions.question import Assessment
from simselect.sequential.policy import Policy, new_study
from simselect.sequential.study import PolicyStudy
from simselect.sequential.tabled import plan, short_of_first_stage

_LONGEST = 20_000  # runs that are planned one by one


class PairwiseAdviser:
    """An `Adviser`. If runs have no price, the problem's cost means nothing."""

    def __init__(self, problem: Problem, posing: Posing, first_stage: int) -> None:
        self._problem, self._posing, self._first_stage = problem, posing, first_stage

    def _study(self, problem: Problem) -> PolicyStudy:
        policy = Policy(max_samples=sys.maxsize, first_stage=self._first_stage)
        return new_study(policy, Setting(problem.k, problem), problem)

    def _runs(self, problem: Problem, evidence: Evidence, size: int) -> list[int]:
        study = self._study(problem)
        lacking = np.bincount(np.array(short_of_first_stage(study, problem, evidence), int))
        if not lacking.any():
            return plan(study, problem, evidence, min(size, _LONGEST))
        # The system that lacks most comes first, so that a small batch evens them out.
        rounds = (np.flatnonzero(lacking >= n) for n in range(lacking.max(), 0, -1))
        return [i for systems in rounds for i in systems.tolist()]

    def batch(self, table: Table, size: int) -> list[int]:
        return self._runs(self._problem, evidence_from(table, fallback(self._problem)), size)

    def compulsion(self, table: Table) -> str | None:
        problem = self._problem
        evidence = evidence_from(table, fallback(problem))
        if evidence.stats.counts.min() < self._first_stage:
            return f"each system needs {self._first_stage} runs before its noise can be judged"
        if self._runs(problem, evidence, 0):
            return "nothing has varied yet, and a rare outcome may have been missed"
        delay_pays = problem.discount_rate * -evidence.own.means.max() >= problem.cost.min()
        if self._posing.price.costs is not None and can_sample_for_ever(problem) and delay_pays:
            return "every option is a loss, and with discounting it pays to put a loss off"
        return None

    def assess(self, table: Table) -> Assessment:
        found = self._posing.assess(table)
        if self._posing.price.costs is not None or self.compulsion(table):
            return found
        return found._replace(marginal_value=self._break_even(table))

    def _break_even(self, table: Table) -> float:
        """Return the cost of a run above which the policy stops, rounded up to three digits."""
        problem = self._problem
        evidence = evidence_from(table, fallback(problem))
        _, _, sigmas, _ = evidence.options(fallback(problem), None)

        def goes_on(cost: float) -> bool:
            return bool(self._runs(problem.replace(cost=cost), evidence, 1))

        # No run can pay if it costs more than the noise that it removes, or the delay that it earns.
        largest_mean = float(np.abs(evidence.own.means).max())
        high = 2 * float(sigmas.max()) + 2 * problem.discount_rate * largest_mean
        low = high * 1e-20
        if not evidence.varied or not goes_on(low):
            return 0.0
        while high > 1.001 * low:
            middle = math.sqrt(low * high)
            low, high = (middle, high) if goes_on(middle) else (low, middle)
        unit = 10.0 ** (math.floor(math.log10(high)) - 2)
        return float(f"{math.ceil(high / unit) * unit:.3g}")
