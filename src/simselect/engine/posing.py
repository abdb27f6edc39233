"""Join a kind of belief to a question, for any table of a study's runs."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from simselect.beliefs.belief import Belief
from simselect.beliefs.features import Space
from simselect.beliefs.fitting import Hyperprior
from simselect.beliefs.independent import with_fitted_prior, with_flat_prior, with_given_prior
from simselect.beliefs.linked import linked_belief
from simselect.beliefs.paired import Paired, evidence_from
from simselect.beliefs.table import Table, moments, varies
from simselect.engine.price import Price
from simselect.engine.tuned import Tuned
from simselect.problem import Problem
from simselect.questions.best import Best, Doubts
from simselect.questions.limits import Limit
from simselect.questions.question import Assessment, Question
from simselect.questions.within import Within, near_limits

_SHRUNK = (
    "The choice does not have the best average. An average of few or noisy runs counts for less, "
    "and is drawn toward that of all the systems."
)
_NO_REPEAT = "No system has been run twice, so the noise of a run is unknown."
_EXACT = (
    "No system's runs have varied, so they were taken to be exact. If a rare event can change "
    "them, that has not been seen."
)
_INFERRED = "The choice has never been run: it is inferred from its neighbours."


@dataclass(frozen=True)
class Posing:
    """`known` is the known reward, or -inf. The prior is fitted, unless it is `flat` or given."""

    known: float
    limits: tuple[Limit, ...]
    space: Space | None
    price: Price
    tuned: Tuned
    flat: bool = False
    prior: Problem | None = None

    def _linked(self, space: Space, table: Table, known: float) -> Belief:
        tuned = self.tuned
        hyperprior = Hyperprior(tuned.length, tuned.spread, tuned.own_sd, tuned.warp_odds)
        return linked_belief(space, table, known, hyperprior)

    def _objective(self, table: Table, known: float, among: Any, leader: Any = None) -> Belief:
        if self.space:
            return self._linked(self.space, table, known)
        evidence = evidence_from(table, known, leader, among)
        if evidence.leader is not None:
            return Paired(evidence, evidence.leader, known)
        if self.prior:
            return with_given_prior(evidence.own, self.prior, known)
        if self.flat:
            return with_flat_prior(evidence.own, known)
        return with_fitted_prior(evidence.own, known, self.tuned.widening)

    def _limited(self, table: Table, known: float, among: Any) -> Belief:
        if self.space:
            return self._linked(self.space, table, known)
        return with_flat_prior(moments(table.k, table.system, table.values), known)

    def has_near_limit(self, table: Table) -> bool:
        return bool(self.limits and near_limits(table, self.limits))

    def question(self, table: Table, chosen: int | None = None) -> Question:
        """Return the question as it stands, perhaps after a procedure has `chosen`."""
        price, tuned = self.price, self.tuned
        doubts = Doubts()
        if self.space:
            doubts = Doubts(round(tuned.least_runs), tuned.shrink, tuned.rough_weight)
        if not self.limits:
            belief = self._objective(table, self.known, None, chosen)
            return Best(table, belief, doubts, chosen)

        def affordable(system: int, stake: float) -> float:
            return tuned.proof_share * price.affordable(system, stake, len(table.values))

        return Within(
            table,
            self.known,
            self.limits,
            (self._objective, self._limited),
            risk=tuned.risk,
            test_optimism=tuned.test_optimism,
            affordable=affordable,
            cost=0.0 if price.costs is None else price.costs.max(),
            doubts=doubts,
        )

    def assess(self, table: Table, chosen: int | None = None) -> Assessment:
        """Return the question's answer, less the figures that so few runs cannot support."""
        k, counts = table.k, table.counts
        unknown = np.full(k + 1, math.nan)
        within = unknown[:-1] if self.limits else None
        if not counts.any() and not self.prior:
            return Assessment(k, unknown, p_within=within)
        found = self.question(table, chosen).assess()
        found = found._replace(notes=(*found.notes, *self._doubts(table, found)))
        if self.prior or (counts.max() > 1 and (self.space or counts.all())):
            few = self.flat and not self.prior and counts.min() < 4
            return found._replace(opportunity_cost=math.nan) if few else found
        if found.p_within is not None:
            within = np.where(counts > 1, found.p_within, math.nan)
        return found._replace(p_best=unknown, opportunity_cost=math.nan, p_within=within)

    def _doubts(self, table: Table, found: Assessment) -> list[str]:
        stats, chosen = moments(table.k, table.system, table.values), found.chosen
        if not self.space:
            means = np.append(np.where(stats.counts > 0, stats.means, -math.inf), self.known)
            plain = self.flat or self.prior or self.limits or table.streams is not None
            return [] if plain or means[chosen] == means.max() else [_SHRUNK]
        notes = found.held_out.doubts() if found.held_out else []
        if stats.counts.max() < 2:
            notes.append(_NO_REPEAT)
        elif not (self.limits or varies(stats).any()):
            notes.append(_EXACT)
        if chosen < table.k and not stats.counts[chosen]:
            notes.append(_INFERRED)
        return notes
