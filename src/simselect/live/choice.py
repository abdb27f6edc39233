"""The result of running a procedure on a simulator."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from simselect.live.summary import as_text, money, plot_intervals


@dataclass(frozen=True, eq=False, repr=False)
class Choice:
    """What was chosen, and on what evidence.

    Attributes
    ----------
    best : object
        A member of `systems`, or None if the known reward is best.
    index : int or None
        Its place in `systems`.
    samples : tuple of int
        The count for each system.
    table : DataFrame
        For each system: `runs`, `mean`, and a 95% interval from `low` to `high`. With a prior these
        are the posterior's. The intervals make no allowance for having chosen when to stop.
    data : DataFrame
        Every sample, in order of arrival: `system`, `run` and `value`.
    spent : float or None
        Cost of the samples, not discounted. None if no cost was given.
    opportunity_cost : float
        By how much the choice is expected to fall short of the best, given the samples. NaN while
        a system with no prior has fewer than four.
    reason : str
        Why sampling stopped.
    """

    best: Any
    index: int | None
    samples: tuple[int, ...]
    table: pd.DataFrame
    data: pd.DataFrame
    spent: float | None
    opportunity_cost: float
    reason: str
    _minimize: bool

    def plot(self, ax: Any = None) -> Any:
        """Draw each system's mean and interval with matplotlib, and return the axes."""
        return plot_intervals(self.table, -1 if self.index is None else self.index, ax)

    def __repr__(self) -> str:
        name = "the known reward" if self.index is None else self.table.index[self.index]
        facts = f"{sum(self.samples):,} runs"
        if self.spent is not None:
            facts += f", costing {money(self.spent)}"
        if self.opportunity_cost >= 0:
            facts += f"; expected opportunity cost {money(self.opportunity_cost)}"
        table = as_text(self.table, minimize=self._minimize)
        return f"Choose {name}: {self.reason}.\n{facts}.\n\n{table}"
