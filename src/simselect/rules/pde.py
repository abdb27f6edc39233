"""The single-system boundary policy: score = b(s) - gap / unit, with the rival as a known reward.

This is ESP_b of Chick and Frazier (2012), with the computed boundary in place of their formula. See
"Boundary policies for many systems". For one system it is the optimal rule of the diffusion.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simselect.checks import Array
from simselect.jit import inline
from simselect.lookup import look_up, tabulate
from simselect.rules.boundaries import boundary_tables, discounted_widths, update_unit
from simselect.rules.interface import Record, Records, RuleInputs, records


@dataclass(frozen=True)
class Boundary:
    """The rule "pde" with another boundary, as an allocation or as a stopping rule.

    `function` takes an array of scaled variances s, and returns the boundary b(s) of the
    standardized problem with no discounting.
    """

    function: Callable[[Array], Array]

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise ValueError(f"function is {self.function!r}; give a function of s")


@inline
def _width(own: Record, t: float, table: Array) -> float:
    return own.unit * look_up(table, (own.sigma * own.per_unit) ** 2 / t)


class SingleSystemBoundary(NamedTuple):
    memory: Records
    tables: Array

    def prepare(self, own: Record, s: Record, other: Record, status: Record) -> None:
        if status.rate > 0:
            own.above, own.below, own.per_unit = discounted_widths(
                s.sigma, s.variance, s.cost, other.mu, status.rate, self.tables
            )
            return
        # The next decision waits for this width, so it was looked up one sample ahead if possible.
        if own.next_t != s.t or own.sigma != s.sigma:
            update_unit(own, s)
            own.next_width = _width(own, s.t, self.tables[0])
        own.above = own.below = own.next_width
        own.next_t, own.next_width = s.t + 1, _width(own, s.t + 1, self.tables[0])

    def score(self, own: Record, s: Record, other: Record, status: Record) -> float:
        width = own.above if s.mu > other.mu else own.below
        # The diffusion never stops at a tie, and systems with no noise can tie for ever.
        return (width - abs(s.mu - other.mu)) * own.per_unit - 1e-12


def start(given: str | Boundary, inputs: RuleInputs) -> SingleSystemBoundary:
    if isinstance(given, str):
        tables = boundary_tables(inputs)
    elif inputs.problem.discount_rate:
        raise ValueError('a Boundary is for problems with no discount_rate; give "pde"')
    else:
        tables = np.array([tabulate(given.function)] * 2)
        if not np.isfinite(tables).all():
            raise ValueError("the boundary is not finite for every s > 0; give one that is")
    fields = "sigma unit per_unit above below next_t next_width"
    return SingleSystemBoundary(records(inputs.problem.k, fields), tables)
