"""The loop of a study that looks ahead: plan a stage, take in its runs, and plan again."""

from collections import Counter
from typing import Any

import numpy as np

from simselect.beliefs.table import GrowingTable
from simselect.engine.lookahead import LookAhead


class Stages:
    """A `Planner`. A value is a reward, or a reward and the outputs that have limits."""

    def __init__(self, rule: LookAhead, k: int, paired: bool) -> None:
        self._rule, self._runs = rule, GrowingTable(k, paired)

    def observe(self, system: int, value: Any) -> None:
        self._runs.add(system, value)

    def propose(self, idle: bool) -> list[int]:
        made, pending = len(self._runs), self._runs.pending
        if made + pending.sum() >= self._rule.posing.price.most:
            return []
        runs = self._rule.next_runs(self._runs.table(), pending, self._rule.stage_size(made))
        np.add.at(pending, runs, 1)
        # Runs are made a system at a time. So planned, they keep their order when a study resumes.
        return list(Counter(runs).elements())
