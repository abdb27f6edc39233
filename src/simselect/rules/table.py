"""The built-in rules by name, and how a pair of them is started."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simselect.rules import (
    eoc,
    equal,
    fixed_budget,
    kg,
    kg_approximate,
    kg_star,
    ll,
    ll_shortcut,
    ll_star,
    ocba,
    own,
    pairwise,
    pde,
    pde_gain,
    whittle,
)
from simselect.rules.candidates import candidates
from simselect.rules.interface import MANY, Rule, RuleInputs
from simselect.rules.scoring import AnyIsPositive, HighestIsPositive, highest

# A rule's name, or the class of its parameters, and the function that starts it.
Table = dict[Any, Callable[[Any, RuleInputs], Rule]]
SCORES: Table = {
    "kg1": kg.start,
    kg.KG: kg.start,
    "kg-star": kg_star.start,
    "kg-star-approx": kg_approximate.start,
    "pde": pde.start,
    pde.Boundary: pde.start,
    "pairwise": pairwise.start,
}
ALLOCATIONS: Table = SCORES | {
    "equal": equal.start,
    "ll": ll_shortcut.start,
    ll.LL: ll.start,
    "ll-star": ll_star.start,
    "ocba": ocba.start,
    "pde-gain": pde_gain.start,
    "whittle": whittle.start,
}
STOPPING_RULES: Table = SCORES | {
    "eoc": eoc.start,
    "eoc-1": eoc.start,
    fixed_budget.FixedBudget: fixed_budget.start,
}


def starter(argument: str, given: Any, table: Table) -> Callable[[Any, RuleInputs], Rule]:
    """Return the function that starts a rule, or say what `argument` may be."""
    key = given if isinstance(given, str) else type(given)
    if key in table:
        return table[key]
    if callable(given) and not isinstance(given, type):
        return own.start
    names = (repr(x) if isinstance(x, str) else f"{x.__name__}(...)" for x in table)
    raise ValueError(
        f"{argument} is {given!r}; give one of {', '.join(names)}, or a function of a State"
    )


def start_rules(allocation: Any, inputs: RuleInputs) -> tuple[Rule, Rule]:
    """Return the allocation and the stopping rule, ready for the loop."""
    start = starter("allocation", allocation, ALLOCATIONS)
    picker = start(allocation, inputs)
    if start in SCORES.values():
        stops = allocation == inputs.stopping
        if inputs.problem.k > MANY and inputs.status.first_stage:
            picker = candidates(picker, stops)
        else:
            picker = highest(picker)
        if stops:
            return picker, HighestIsPositive(picker)
    start = starter("stopping", inputs.stopping, STOPPING_RULES)
    stopper = start(inputs.stopping, inputs)
    if start in SCORES.values():
        stopper = AnyIsPositive(stopper, np.zeros(1, int))
    return picker, stopper
