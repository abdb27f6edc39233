"""What the look-ahead may ask of a question, and what a question's answer holds."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from simselect.beliefs.belief import Belief
from simselect.beliefs.held_out import HeldOut
from simselect.beliefs.table import Table
from simselect.checks import Array

# Returns the belief about a table's values, given the known reward and the systems that may lead.
Believe = Callable[[Table, float, Any], Belief]


class Assessment(NamedTuple):
    """What a table of runs comes to. Place k stands for the known reward, or for choosing nothing.

    `estimates` has rows of means and of the ends of their 95% intervals, if a model gives them.
    `lacking` counts the runs that the choice needs before its limits are established.
    `marginal_value` is the cost of a run below which the look-ahead would go on.
    """

    chosen: int
    p_best: Array
    opportunity_cost: float = math.nan
    estimates: Array | None = None
    p_within: Array | None = None
    lacking: int = 0
    marginal_value: float = math.nan
    notes: tuple[str, ...] = ()
    held_out: HeldOut | None = None


class Question(Protocol):
    """A question, as it stands after a table of runs."""

    def rates(self, options: Any, pending: Any, costs: Array, batches: Array) -> tuple[Array, Any]:
        """Return for each option the log of the best gain per unit of cost, and the system to run.

        The gain is that of a batch, of one of the sizes `batches`, after the `pending` runs.
        """

    def runs_for(self, system: int, count: int, pending: Any) -> list[int]:
        """As `Belief.runs_for`."""

    def owed(self, pending: Any) -> list[int]:
        """Return the runs without which the present answer may not be given."""

    def choice(self) -> int:
        """Return the option to take if the study ends now."""

    def assess(self) -> Assessment: ...
