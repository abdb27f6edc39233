"""The result of running a procedure on a simulator."""

import math
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from simselect.beliefs.held_out import HeldOut
from simselect.live.display import as_text, limit_lines, money, not_established, worth
from simselect.live.goal import Goal
from simselect.live.plots import plot
from simselect.live.summary import shortlist


@dataclass(frozen=True, eq=False, repr=False)
class Choice:
    """What was chosen, and on what evidence.

    Attributes
    ----------
    best : object
        A member of `systems`, or None if the known reward is best or no system has been shown
        to be within the limits.
    index : int or None
        Its place in `systems`.
    samples : tuple of int
        The count for each system.
    table : DataFrame
        For each system: `runs`, `mean`, and a 95% interval from `low` to `high`. With a prior, or
        features, these are the posterior's. The intervals make no allowance for having chosen when to stop.
        Paired runs add `gap`, `gap_low` and `gap_high`: the difference from the best, on the
        streams that both have had. `p_best` is the posterior probability of being the best, among
        those within the limits, and `p_within` that of being within them all. Both use cautious
        variances, so after few runs they are less sure than the intervals. Any other output,
        such as `wait`, adds `wait`, `wait_low` and `wait_high`.
    data : DataFrame
        Every sample: `system`, `run`, `value` and any named outputs. In order of arrival or, with
        `parallel`, of run.
    spent : float or None
        Cost of the samples, not discounted, apart from those that were `given`. None if no cost was given.
    opportunity_cost : float
        The expected opportunity cost of the choice, given the samples. NaN while a system with no
        prior has too few. With limits, it is measured from the best system that is within them.
    reason : str
        Why sampling stopped.
    from_log : int
        How many of the samples were in the log already.
    notes : tuple of str
        Reasons for doubt.
    given : int
        How many of the samples came from `runs`.
    marginal_value : float
        The cost of a run, in the objective's units, below which the look-ahead would have gone on.
        NaN if another rule made the choice, or there was nothing to choose.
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
    from_log: int = 0
    notes: tuple[str, ...] = ()
    given: int = 0
    marginal_value: float = math.nan
    _systems: tuple[Any, ...] = ()
    _p_outside: float = 0.0
    _goal: Goal = field(default_factory=lambda: Goal(None, {}))
    _has_known: bool = True
    _held_out: HeldOut | None = None
    _lacking: int = 0

    @property
    def _name(self) -> str | None:
        return None if self.index is None else self.table.index[self.index]

    def question(self) -> tuple[Goal, bool]:
        """:meta private: The objective and limits, and whether less is better."""
        return self._goal, self._minimize

    @property
    def held_out(self) -> pd.DataFrame | None:
        """With `features`, the check of the fitted prior. Otherwise None.

        For each system that was run: its `average`, the value `predicted` for that from the other
        systems' runs, and a 95% interval from `low` to `high`.
        """
        return self._held_out.table(self.table.index, self._minimize) if self._held_out else None

    def shortlist(self, probability: float = 0.95) -> list[Any]:
        """Return the fewest systems that hold this probability of being the best, likeliest first.

        It is a posterior probability, and no guarantee. The chance that the known reward is best, or
        that no system is within the limits, counts toward it, so the list may be empty.
        """
        return [self._systems[i] for i in shortlist(self.table, self._p_outside, probability)]

    def plot(self, ax: Any = None) -> Any:
        """Draw each system's mean, or paired gap, and interval with matplotlib. Return the axes.

        With limits, draw the objective against the first output that has one.
        """
        return plot(self.table, self._minimize, self._name, self._goal, ax)

    def __repr__(self) -> str:
        facts, goal = f"{sum(self.samples):,} runs", self._goal
        sources = {"given": self.given, "from the log": self.from_log}
        if parts := [f"{count:,} of them {where}" for where, count in sources.items() if count]:
            facts += f" ({', '.join(parts)})"
        if self.spent is not None:
            facts += f", costing {money(self.spent)}"
        if self.opportunity_cost >= 0:
            facts += f"; expected opportunity cost {money(self.opportunity_cost)}"
        name = self._name or ("the known reward" if self._has_known else "nothing")
        lines = [
            *not_established(name, self._lacking),
            f"Choose {name}: {self.reason}.",
            f"{facts}.",
        ]
        if self.marginal_value >= 0:
            lines.append(worth(self.marginal_value, self.table))
        lines += limit_lines(self.table, goal.limits, self._name, self._has_known)
        if self._held_out:
            lines.append(self._held_out.summary())
        lines += [f"Note: {note}" for note in self.notes]
        text = as_text(self.table, self._minimize, self._name, goal.objective, goal.limits)
        return "\n".join([*lines, "", text])
