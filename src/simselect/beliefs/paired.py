"""What a table of runs says about each system, taken alone or paired with the leader."""

import math
from typing import Any, NamedTuple

import numpy as np

from simselect.beliefs.belief import Comparison
from simselect.beliefs.independent import Independent
from simselect.beliefs.table import Moments, Table, moments, varies
from simselect.beliefs.variances import LEAST_SIGMA, cautious_sigmas, early_sigmas, sigmas
from simselect.checks import Array


class Evidence(NamedTuple):
    """`own` sums up each system's runs, and `stats` those that it is judged by.

    If there is a `leader`, `stats` are of the differences from it, on the streams that both have.
    """

    own: Moments
    stats: Moments
    leader: int | None

    def best(self, floor: float) -> int:
        """Return the best system so far, or k if `floor` is better."""
        if self.leader is not None:
            return self.leader
        means = np.where(self.own.counts > 0, self.own.means, -math.inf)
        return int(np.argmax(np.append(means, floor)))

    def options(self, floor: float, cost: float | None) -> tuple[Any, Array, Array, float]:
        """Return counts, means and sigmas of k uncertain options, and the mean of a certain one.

        Seen from a leader, it is the leader that is certain. Its own place goes to `floor`.
        """
        counts, means, spread = self.stats.counts, self.stats.means, sigmas(self.stats, cost)
        leader = self.leader
        if leader is None:
            return counts, means, spread, floor
        top = self.own.means[leader]
        means = top + means
        if floor > -math.inf:
            means[leader], spread[leader] = floor, sigmas(self.own, cost)[leader]
        else:
            means[leader] = means.min() - spread.max() - abs(top)
            spread[leader] = LEAST_SIGMA
        return counts, means, spread, top

    @property
    def varied(self) -> bool:
        return bool(varies(self.stats).any())


def evidence_from(
    table: Table, floor: float, leader: int | None = None, among: Any = None
) -> Evidence:
    """Sum up a table. With streams, pair it with `leader`, by default the best that beats `floor`.

    `among` marks the systems that may lead.
    """
    own = moments(table.k, table.system, table.values)
    alone = Evidence(own, own, None)
    if table.streams is None or table.k == 1 or leader == table.k or not own.counts.all():
        return alone
    if leader is not None:
        return Evidence(own, _differences(table, leader), leader)
    among = np.ones(table.k, bool) if among is None else among
    if not among.any():
        return alone
    # Means over different streams are not comparable, so start from the system that has most.
    leader = int(np.lexsort((-own.means, -own.counts, ~among))[0])
    stats = _differences(table, leader)
    if stats.means[among].max() > 0:
        leader = int(np.where(among, stats.means, -math.inf).argmax())
        stats = _differences(table, leader)
    return Evidence(own, stats, leader) if own.means[leader] > floor else alone


def _differences(table: Table, leader: int) -> Moments:
    by_stream, its_own = np.full(table.streams.max() + 1, np.nan), table.system == leader
    by_stream[table.streams[its_own]] = table.values[its_own]
    differences = table.values - by_stream[table.streams]
    both = ~np.isnan(differences)
    stats = moments(table.k, table.system[both], differences[both])
    # Subtraction leaves a constant difference with errors in its last digits.
    size = np.abs(table.values[its_own]).max() + np.abs(stats.means)
    stats.squares[np.sqrt(stats.squares / np.maximum(stats.counts, 1)) < 1e-14 * size] = 0
    return stats


class Paired(Independent):
    """Seen from the leader, whose mean is then certain, the differences from it are independent.

    So it is the known reward that is uncertain, by as much as the leader's own average.
    """

    def __init__(self, evidence: Evidence, leader: int, known: float) -> None:
        own, differences = evidence.own, evidence.stats
        means = own.means[leader] + differences.means
        super().__init__(means, early_sigmas(differences), differences.counts, known)
        self.leader: int = leader
        self._counts = own.counts
        self._leaders_sigma = cautious_sigmas(own)[leader]
        self.sds[leader], self.sds[-1] = 0, self._leaders_sigma / math.sqrt(own.counts[leader])

    def compare(self, options: Any, incumbent: int, pending: Any) -> Comparison:
        def pairs(counts: Any) -> Any:
            return np.append(np.minimum(counts, counts[incumbent]), 0)[options]

        started = self._counts + pending
        runs = self.runs[options] + pairs(started) - pairs(self._counts)
        its_sd = (options == len(started)) * self._leaders_sigma / math.sqrt(started[incumbent])
        return Comparison(self.sigmas[options] / np.sqrt(runs), runs, its_sd, started[incumbent], 0)

    def runs_for(self, system: int, count: int, pending: Any) -> list[int]:
        if not self.sigmas[system] or system == self.leader:
            return [system] * count
        own, its = (self._counts[i] + pending[i] for i in (system, self.leader))
        streams = range(min(own, its), min(own, its) + count)
        return [i for j in streams for i, had in ((self.leader, its), (system, own)) if had <= j]
