"""Which option has the highest mean? "Limits, budgets and shortlists" derives the gains."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erfcx, ndtri

from simselect.beliefs.belief import Belief, Comparison
from simselect.beliefs.chances import chances_of_best
from simselect.beliefs.draws import chances_and_regret
from simselect.beliefs.table import Table
from simselect.bounding.maximum import expected_maximum
from simselect.checks import Array
from simselect.normal import LOG_ROOT_2PI, ROOT_2
from simselect.questions.question import Assessment


def moves(c: Comparison, own: Array, its: Array) -> Array:
    """Return the sd of the change in each lead, from `own` more runs and `its` of the incumbent."""
    f, g = own / (own + c.runs), its / (its + c.its_runs)
    a, b = c.sd - c.correlation * c.its_sd, c.correlation * c.sd - c.its_sd
    both = f * g * c.correlation
    variances = (a * a * f + b * b * g - 2 * both * a * b) / (1 - both * c.correlation)
    return np.sqrt(np.maximum(variances, 0))


def log_overturn(leads: Array, moves: Array) -> Array:
    """Return the log of what is gained by learning that a lead has the other sign."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        z = np.fmin(np.abs(leads) / moves, 1e100)
        near = np.minimum(z, 1e3)  # beyond which only the density matters
        loss = np.log(moves * (1 - near * math.sqrt(math.pi / 2) * erfcx(near / ROOT_2)))
        return np.where(z < 1e100, loss - z * z / 2 - LOG_ROOT_2PI, -math.inf)


class Doubts(NamedTuple):
    """What guards against a wrong model.

    The choice needs `least_runs` of its own. A system that is unrun, and far from the incumbent,
    also gains as it would with length scales that are `shrink` times as long, with this `weight`.
    """

    least_runs: int = 0
    shrink: float = 1.0
    weight: float = 0.0


class Best:
    """A `Question`. The `incumbent` is what we would choose now, unless a procedure has `chosen`."""

    def __init__(
        self, table: Table, belief: Belief, doubts: Doubts, chosen: int | None = None
    ) -> None:
        self.k, self.counts, self.belief, self.doubts = table.k, table.counts, belief, doubts
        if chosen is None:
            chosen = self.leading(np.append(belief.modelled | (self.counts > 0), True))
        self.incumbent, self.level = chosen, belief.means[chosen]

    def leading(self, eligible: Any) -> int:
        """Return the best of the `eligible` options, or k if there is none."""
        if self.belief.leader is not None:
            return self.belief.leader
        means = np.where(eligible, self.belief.means, -math.inf)
        return int(means.argmax()) if means.max() > -math.inf else self.k

    @property
    def slope(self) -> float:
        """The worth of a unit on the belief's scale, near the incumbent."""
        level = max(self.level, self.belief.means[:-1].min())
        return float(self.belief.warp.slope(self.belief.warp.inverse(level)))

    def log_gains(self, options: Any, pending: Any, own: Array, overturn: Array) -> Array:
        """Return the log of the gain from `own` runs of each option, given `log_overturn`."""
        return overturn

    def rates(self, options: Any, pending: Any, costs: Array, batches: Array) -> tuple[Array, Any]:
        rates, picks = self._rates(self.belief, options, pending, costs, batches)
        doubts = self.doubts
        found = self.belief.rougher(self.incumbent, doubts.shrink) if doubts.weight else None
        if found:
            rougher, far = found
            unrun = np.append(self.counts + pending == 0, False)
            places = np.flatnonzero((far & unrun)[options])
            more, _ = self._rates(rougher, options[places], pending, costs, batches)
            more += math.log(doubts.weight)
            picks[places] = np.where(more > rates[places], options[places], picks[places])
            rates[places] = np.logaddexp(rates[places], more)
        return rates, picks

    def _rates(
        self, belief: Belief, options: Any, pending: Any, costs: Array, batches: Array
    ) -> tuple[Array, Any]:
        b, costs = self.incumbent, np.append(costs, 1.0)
        c = belief.compare(options, b, pending)
        level = self.level if b == self.k else belief.means[b]
        # A lead is learned fastest if the two counts are in the ratio of sigma over root cost.
        mine = c.sd * np.sqrt(c.runs / costs[options])
        theirs = c.its_sd * np.sqrt(c.its_runs / costs[b])
        share = theirs / np.maximum(mine + theirs, 1e-300)
        behind = share * (c.runs + c.its_runs) - c.its_runs
        shared = np.clip(behind + share * batches[:, None], 0, batches[:, None])
        # Each batch is tried as shared with the incumbent, and as the challenger's alone.
        its = np.concatenate([0 * shared, shared]) if shared.any() else shared
        own = np.resize(batches, len(its))[:, None] - its
        overturn = log_overturn(belief.means[options] - level, moves(c, own, its))
        rates = self.log_gains(options, pending, own, overturn)
        rates = rates - np.log(own * costs[options] + its * costs[b]) + math.log(self.slope)
        plan = rates.argmax(axis=0), np.arange(len(options))
        picks = np.where((its[plan] > 0) & (behind + share > 0.5), b, options)
        return np.where((options == b) | (picks == self.k), -math.inf, rates[plan]), picks

    def runs_for(self, system: int, count: int, pending: Any) -> list[int]:
        return self.belief.runs_for(system, count, pending)

    def lacking(self, option: int) -> int:
        """Return the runs that an option needs before it may be chosen."""
        if option == self.k:
            return 0
        least = self.doubts.least_runs
        if not self.belief.sigmas[option]:
            least = min(least, 1)
        return max(least - int(self.counts[option]), 0)

    def owed(self, pending: Any) -> list[int]:
        b = self.incumbent
        return [b] * (self.lacking(b) - int(pending[b])) if b < self.k else []

    def choice(self) -> int:
        return self.incumbent

    def estimates(self) -> Array | None:
        belief = self.belief
        ends = belief.means[:-1] + np.outer([0, -1, 1], ndtri(0.975) * belief.sds[:-1])
        return belief.warp.inverse(ends) if belief.modelled else None

    def assess(self) -> Assessment:
        belief, chosen, every = self.belief, self.incumbent, np.ones(self.k + 1)
        if belief.held_out:
            p_best, regret = chances_and_regret(belief, chosen, every)
        else:
            p_best = chances_of_best(belief.means, belief.sds, every)
            gaps, sds = np.maximum(belief.means - self.level, -1e200), belief.sds
            # One option is certain: the known reward or, seen from a leader, that leader.
            certain = self.k if belief.leader is None else belief.leader
            rest = np.isfinite(belief.means) & (np.arange(self.k + 1) != certain)
            floor = belief.means[certain] - self.level
            regret = max(expected_maximum(gaps[rest], sds[rest], floor, once=True), 0.0)
        return Assessment(chosen, p_best, regret, self.estimates(), held_out=belief.held_out)
