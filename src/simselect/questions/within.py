"""Which is the best of the systems that are within some limits?

A system is *accepted* when its own runs pass each limit's test. It is *established* when it has also
had enough runs that a rare bad one would probably have shown itself.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from simselect.beliefs.chances import chances_of_best, expected_regret
from simselect.beliefs.draws import chances_and_regret
from simselect.beliefs.table import Table
from simselect.checks import Array
from simselect.questions.acceptance import Acceptance, ranges_within
from simselect.questions.best import Best, Doubts
from simselect.questions.limits import Limit
from simselect.questions.question import Assessment, Believe

FEWEST_RUNS, MOST_RUNS = 30, 300  # that establish a limit
NEAR, OUT_OF_REACH = 3, 10_000  # how far within a limit the worst run is, in ranges of the runs
_LEAST_STAKE = 1000  # finding some feasible system is worth at least this many runs
_OUT_OF_REACH = (
    f"Every run was within a limit by over {OUT_OF_REACH:,} times the range of the runs, so no runs "
    "were made to test it. If a rare event can be that large, it has not been ruled out."
)


def near_limits(table: Table, limits: Sequence[Limit], ranges: float = NEAR) -> list[int]:
    """Return the places of the limits that some run has come near. The others steer nothing."""
    return [j for j, x in enumerate(limits) if ranges_within(x, table.outputs[:, j]) <= ranges]


class Within(Best):
    """A `Question`, whose incumbent is the best of the accepted options.

    `believers` are for the objective and for the other outputs. `risk` is shared among the systems
    that were run. `affordable(i, stake)` gives the runs of system i that a stake can pay for.
    A test that goes badly is cut short, so its gain counts `test_optimism` times.
    """

    def __init__(
        self,
        table: Table,
        known: float,
        limits: Sequence[Limit],
        believers: tuple[Believe, Believe],
        *,
        risk: float,
        test_optimism: float,
        affordable: Callable[[int, float], float],
        cost: float,
        doubts: Doubts,
    ) -> None:
        z = -float(ndtri(risk / np.count_nonzero(table.counts)))
        self._tests = [
            Acceptance(table._replace(values=table.outputs[:, j]), limits[j], believers[1], z)
            for j in near_limits(table, limits)
        ]
        self._in_reach = len(near_limits(table, limits, OUT_OF_REACH))
        self._limits, self._affordable, self._test_optimism = limits, affordable, test_optimism
        passed = np.all([np.ones(table.k, bool), *(test.passed for test in self._tests)], axis=0)
        super().__init__(table, believers[0](table, known, passed), doubts)
        if self._tests and not self.belief.sigmas.any():
            self.doubts = doubts._replace(
                weight=0
            )  # an exact cost hides no peak; the limits decide
        self._accepted = np.append(passed & (self.belief.modelled | (self.counts > 0)), True)
        self.incumbent = self.leading(self._accepted)
        self.level, means = self.belief.means[self.incumbent], self.belief.means[:-1]
        if self.level == -math.inf:
            stake = max(np.ptp(means), self.belief.sigmas.max(), _LEAST_STAKE * cost / self.slope)
            self.level = means.min() - (stake or np.abs(means).max() or 1.0)

    def log_gains(self, options: Any, pending: Any, own: Array, overturn: Array) -> Array:
        """A challenger gains nothing unless it passes. If it is ahead, to pass gains its lead too."""
        if not self._tests:
            return overturn
        systems = np.minimum(options, self.k - 1)
        found = [test.log_chances(systems, pending, own) for test in self._tests]
        chance = np.where(options == self.k, 0, sum(chance for chance, _ in found))
        passes = np.all([passes for _, passes in found], axis=0)
        leads = np.where(passes, 0, np.maximum(self.belief.means[options] - self.level, 0))
        with np.errstate(divide="ignore"):
            gains = chance + np.logaddexp(overturn, np.log(leads))
        return np.where(passes, gains, gains + math.log(self._test_optimism))

    def _enough(self, system: int) -> int:
        """Return the runs that establish a system's limits.

        If n runs are clean, a bad one has a chance of under about 3/n. That must be too little for
        the worst fall that any system has shown. A skewed average needs more runs to be normal, by
        Cochran's rule. And the more is at stake, the more runs it buys.
        """
        means = self.belief.means[:-1]
        gaps = means[system] - means[self.counts > 0]
        step = gaps[gaps > 0].min(initial=math.inf)
        if step == math.inf:
            step = -gaps[gaps < 0].max(initial=-math.inf)
        runs = [self._affordable(system, step * self.slope)]
        for test in self._tests:
            room = test.averages[system] - test.least + test.tolerance
            runs += [3 * test.worst_fall / room, 28 + 25 * test.skewness**2]
        return math.ceil(min(max(*runs, FEWEST_RUNS), MOST_RUNS))

    def _unproven(self, option: int) -> int:
        if option == self.k or not self._in_reach:
            return 0
        return max(self._enough(option) - int(self.counts[option]), 0)

    def lacking(self, option: int) -> int:
        return max(super().lacking(option), self._unproven(option))

    def choice(self) -> int:
        """Return the best of the established systems or, if there is none, the incumbent."""
        if self._unproven(self.incumbent):
            tried = np.flatnonzero(self._accepted[:-1] & (self.counts >= FEWEST_RUNS))
            for i in tried[np.argsort(-self.belief.means[tried], kind="stable")].tolist():
                if not self._unproven(i) and self.belief.means[i] >= self.belief.means[-1]:
                    return i
        return self.incumbent

    def assess(self) -> Assessment:
        belief, chosen = self.belief, self.choice()
        within = np.prod([np.ones(self.k), *(x.chances_within() for x in self._tests)], axis=0)
        feasible, limits = np.append(within, 1.0), [(x.belief, x.least) for x in self._tests]
        checks = [x.held_out for x in (belief, *(x for x, _ in limits)) if x.held_out]
        if not limits and chosen == self.incumbent:
            p_best, regret = super().assess()[1:3]
        elif checks:
            p_best, regret = chances_and_regret(belief, chosen, feasible, limits)
        else:
            p_best = chances_of_best(belief.means, belief.sds, feasible)
            p_best[-1] = max(1 - p_best[:-1].sum(), 0.0)
            regret = expected_regret(belief.means, belief.sds, feasible, chosen)
        # Of an exact objective there is little to doubt, so the check is that of the first limit.
        check = checks[0 if belief.sigmas.any() else -len(limits)] if checks else None
        lacking = self._unproven(chosen)
        if lacking:
            within[chosen] = math.nan
        notes = (_OUT_OF_REACH,) if self._in_reach < len(self._limits) else ()
        return Assessment(
            chosen, p_best, regret, self.estimates(), within, lacking, notes=notes, held_out=check
        )
