"""What must not change the runs, for every combination of belief, question and price."""

import functools
import itertools

import numpy as np
import pytest

import simselect as ss

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BELIEFS = {
    "independent": {},
    "paired": {"common_random_numbers": True},
    "features": {"features": range(8)},
}
PRICES = {"cheap": {"cost": 2**-10}, "dear": {"cost": 2**-6}, "budget": {"budget": 90}}
COMBINATIONS = list(itertools.product(BELIEFS, PRICES, ["best", "within"], [None, 3]))
every = pytest.mark.parametrize("combination", COMBINATIONS, ids=lambda x: "-".join(map(str, x)))


@functools.cache
def runs(combination, unit=1, origin=0, sign=1, far_limit=False, budget=None):
    belief, price, question, parallel = combination

    def simulate(x, rng):
        noise = rng.normal(size=(3, 9))
        shocks = noise[:, x] + noise[:, 8]
        outputs = {"profit": x / 3 + shocks[0], "wait": x + shocks[1], "noise": shocks[2]}
        return {name: sign * (unit * value + origin) for name, value in outputs.items()}

    kind, limits = ss.AtMost if sign > 0 else ss.AtLeast, {}
    if question == "within":
        limits["wait"] = kind(sign * (5.6 * unit + origin), tolerance=unit / 4)
    if far_limit:
        limits["noise"] = kind(1e9)
    how = BELIEFS[belief] | PRICES[price] | ({"budget": budget} if budget else {})
    if "cost" in how:
        how["cost"] *= unit
    how |= {"objective": "profit", "limits": limits, "minimize": sign < 0, "parallel": parallel}
    choice = ss.select(simulate, range(8), seed=2, progress=False, **how)
    return choice.best, choice.samples


@every
def test_units_origin_and_sign(combination):
    assert runs(combination, unit=2.0**-30, origin=2.0**-24, sign=-1) == runs(combination)


@every
def test_a_limit_that_is_never_near(combination):
    assert runs(combination, far_limit=True) == runs(combination)


@pytest.mark.parametrize("combination", [x for x in COMBINATIONS if x[1] != "budget"], ids=str)
def test_a_budget_that_is_never_reached(combination):
    made = np.sum(runs(combination)[1])
    for budget in (10**6, max(made, 6 * 8) + 3):
        assert runs(combination, budget=int(budget)) == runs(combination)
