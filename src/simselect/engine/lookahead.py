"""The look-ahead: make the runs that gain most for their cost, under any belief, question and price.

"Limits, budgets and shortlists" states the algorithm, and "Learning across similar designs" what
features add to it.
"""

import math
from typing import Any

import numpy as np

from simselect.beliefs.table import Table
from simselect.beliefs.threads import one_thread
from simselect.beliefs.variances import FIRST_STAGE
from simselect.engine.first_stage import first_stage
from simselect.engine.posing import Posing
from simselect.questions.question import Assessment, Question

# These trade the rule's own time against its precision.
_BATCHES = 3.0 ** np.arange(15)
_SCREENED = 100  # options that are scored again after each step, beyond those that it may run
_STAGE = 10  # a stage adds one run in so many
_LEFT = 4  # and spends one in so many of those that a budget has left
_STEPS = 4  # times in a stage that the rates are found anew
_GROWTH = 4  # a stage adds to any one system one run in so many
_FALL = 10  # it leaves out runs whose rate is so many times below the best


class LookAhead:
    """An `Adviser` that reads the whole table afresh for each stage. It keeps nothing between stages.

    A `first_stage` of the user's own is the number of runs that each system begins with.
    """

    def __init__(self, posing: Posing, first_stage: int | None = None) -> None:
        self.posing, self._price, self._tuned = posing, posing.price, posing.tuned
        self._first_stage = first_stage

    def first_runs(self, table: Table, pending: Any) -> list[int] | None:
        """As `first_stage`."""
        posing, price, tuned, each = self.posing, self._price, self._tuned, 1
        if posing.space:
            counts, order = table.counts, posing.space.covering(round(tuned.first_systems))
            untried = order[counts[order] == 0][: max(len(order) - np.count_nonzero(counts), 0)]
            systems = np.append(order[counts[order] > 0], untried)
        else:
            systems = np.arange(table.k)
            if price.costs is None:
                total = len(table.values) if price.most == math.inf else price.most
                each = int(np.clip(tuned.first_share * total / table.k, 1, FIRST_STAGE))
        cost = 0.0 if price.costs is None else price.costs.min()
        # Beside a limit, an objective that never varies is likely to be exact, as wages are.
        if len(table.values) and posing.has_near_limit(table):
            cost = None
        return first_stage(table, pending, systems, self._first_stage or each, tuned.repeats, cost)

    def stage_size(self, made: int) -> int:
        return 1 + int(min(made / _STAGE, self._price.horizon(made) / _LEFT))

    @one_thread()
    def next_runs(self, table: Table, pending: Any, size: int) -> list[int]:
        """Return the next stage, of about `size` runs. None means stop, or wait for the pending."""
        started = len(table.values) + int(pending.sum())
        runs = self.first_runs(table, pending)
        if runs is None:
            runs = self._stage(self.posing.question(table), table.counts, pending.copy(), size)
        return runs[: int(min(len(runs), max(self._price.most - started, 0)))]

    def _stage(self, question: Question, counts: Any, pending: Any, size: int) -> list[int]:
        price = self._price
        horizon = price.horizon(int(counts.sum() + pending.sum()))
        owed = question.owed(pending)
        unhurried = price.costs is not None or _LEFT * len(owed) < horizon < math.inf
        if owed and not unhurried:
            return owed[: 1 + (counts + pending)[owed[0]] // _GROWTH]
        weights, options = price.weights(len(counts)), np.arange(len(counts) + 1)
        batches = np.unique(np.minimum(_BATCHES, max(horizon, 1)))
        rates, picks = question.rates(options, pending, weights, batches)
        least = rates.max() - math.log(_FALL)
        if price.costs is not None:
            least = max(least, -math.log(self._tuned.optimism))
        runs: list[int] = []
        room, step = 1 + (counts + pending) // _GROWTH, math.ceil(size / _STEPS)
        screened = np.argsort(-rates, kind="stable")[: _SCREENED + size]
        options, rates, picks = options[screened], rates[screened], picks[screened]
        while len(runs) < size:
            if runs:
                rates, picks = question.rates(options, pending, weights, batches)
            done, end = len(runs), min(len(runs) + step, size)
            order = np.argsort(-rates, kind="stable")[: np.count_nonzero(rates > least)]
            for i in dict.fromkeys(picks[order].tolist()):
                if len(runs) >= end:
                    break
                count = min(room[i], end - len(runs))
                more = question.runs_for(i, count, pending)
                np.add.at(pending, more, 1)
                room[i] -= count
                runs += more
            if len(runs) == done:
                break
        return runs or (owed[: room[owed[0]]] if owed else [])

    def batch(self, table: Table, size: int) -> list[int]:
        runs: list[int] = []
        pending = np.zeros(table.k, int)
        while len(runs) < size and (more := self.next_runs(table, pending, size - len(runs))):
            runs += more
            np.add.at(pending, more, 1)
        return runs

    @one_thread()
    def compulsion(self, table: Table) -> str | None:
        none = np.zeros(table.k, int)
        if self.first_runs(table, none) is not None:
            return "there are too few runs to judge the systems"
        if self.posing.question(table).owed(none):
            return "the best so far has too few runs of its own to be chosen"
        return None

    def _break_even(self, question: Question, table: Table) -> float:
        k, counts = table.k, table.counts
        rates, _ = question.rates(np.arange(k + 1), 0 * counts, np.ones(k), _BATCHES)
        return self._tuned.optimism * math.exp(rates.max())

    @one_thread()
    def assess(self, table: Table) -> Assessment:
        found = self.posing.assess(table)
        if math.isnan(found.opportunity_cost):
            return found
        return found._replace(marginal_value=self._break_even(self.posing.question(table), table))
