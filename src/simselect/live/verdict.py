"""Whether to go on from a table of runs, why, and with which runs."""

import math
from typing import NamedTuple

from simselect.beliefs.table import Table
from simselect.engine.default import Adviser
from simselect.live.display import money

# By default a batch adds at most this share to the runs. "Your own simulator" tests it.
GROWTH = 0.5


class Verdict(NamedTuple):
    action: str
    reason: str
    runs: list[int]
    break_even_cost: float = math.nan


def verdict(
    rule: Adviser, table: Table, worth: float, *, priced: bool, batch: int | None, left: float
) -> Verdict:
    """Return what the rule would do with at most `left` more runs. It values one at `worth`."""
    if not left:
        return Verdict("stop", "the budget is spent", [], worth)
    compulsion = rule.compulsion(table)
    if not (priced or compulsion) and left == math.inf and worth >= 0:
        if not worth:
            return Verdict("stop", "more runs would not pay at any cost", [], worth)
        reason = f"stopping is right if a run costs more than {money(worth)}"
        return Verdict("depends", reason, [], worth)
    runs = rule.batch(table, batch or max(math.ceil(GROWTH * len(table.values)), 1))
    if priced and runs:
        return Verdict("continue", compulsion or "more runs are worth their cost", runs)
    if priced:
        return Verdict("stop", "more samples are not worth their cost", [])
    if runs:
        return Verdict("continue", compulsion or "more runs could change the choice", runs, worth)
    return Verdict("stop", "no run could change the choice", [])
