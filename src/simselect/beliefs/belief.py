"""What a question may ask of a belief about one output."""

from typing import Any, NamedTuple, Protocol

from simselect.beliefs.held_out import HeldOut
from simselect.beliefs.warp import Warp
from simselect.checks import Array


class Comparison(NamedTuple):
    """For each of some options and for the incumbent: the sd of its mean, and the runs that is worth."""

    sd: Array
    runs: Array
    its_sd: Any
    its_runs: Any
    correlation: Any


class Belief(Protocol):
    """A normal belief about k + 1 options, on the scale `warp`. The last is the known reward.

    `sigmas` are the standard deviations of a run. A belief that is `modelled` speaks of systems
    that were never run, and `held_out` may say how well. One with a `leader` holds only from there.
    """

    means: Array
    sds: Array
    sigmas: Array
    warp: Warp
    modelled: bool

    @property
    def held_out(self) -> HeldOut | None: ...

    @property
    def leader(self) -> int | None: ...

    def covariance(self, rows: Any, columns: Any) -> Array:
        """Return the covariance of the means of the options `rows` with those of `columns`."""

    def compare(self, options: Any, incumbent: int, pending: Any) -> Comparison:
        """Return the uncertainty that will be left when each system's `pending` runs are in."""

    def runs_for(self, system: int, count: int, pending: Any) -> list[int]:
        """Return the runs that add `count` observations of a system."""

    def rougher(self, incumbent: int, shrink: float) -> "tuple[Belief, Any] | None":
        """Return the belief with length scales so much shorter, and mark the far options.

        Those are over a length scale from the incumbent. Return None if there are no length scales.
        """
