"""A procedure that is named makes the runs that it made in release 0.3.0."""

import json
from pathlib import Path

import pytest

import simselect as ss

RELEASED = Path(__file__).parents[1] / "data" / "named-procedures.json"
PRIOR = ss.Problem(4, prior_samples=2, sigma=1, cost=0.001)
CASES = {
    "KN": {"procedure": ss.KN(pcs=0.9, delta=0.3, n0=5)},
    "KN, paired": {"procedure": ss.KN(pcs=0.9, delta=0.3, n0=5), "common_random_numbers": True},
    "Rinott": {"procedure": ss.Rinott(pcs=0.9, delta=0.5, n0=5)},
    "OCf": {"procedure": ss.OCf(max_loss=0.1, n0=5)},
    "LL": {"procedure": ss.Policy(ss.LL(5), "eoc"), "cost": 0.001},
    "KG*": {"procedure": ss.Policy("kg-star", "kg-star"), "cost": 0.001},
    "KG*, parallel": {"procedure": ss.Policy("kg-star", "kg-star"), "cost": 0.001, "parallel": 3},
    "KG*, budget": {"procedure": ss.Policy("kg-star", "kg-star"), "cost": 1e-5, "budget": 60},
    "first stage": {"procedure": ss.Policy(first_stage=8), "cost": 0.001},
    "prior": {"problem": PRIOR},
    "discounted": {"cost": 0.001, "discount_rate": 1e-3, "known_reward": 0},
}


def results(case):
    def simulate(x, rng):
        return x / 5 + rng.normal(size=4)[x]

    choices = [ss.select(simulate, range(4), seed=n, **CASES[case]) for n in range(3)]
    return [[choice.index, *choice.samples] for choice in choices]


@pytest.mark.parametrize("case", CASES)
def test_the_same_runs_and_choice(case):
    assert results(case) == json.loads(RELEASED.read_text("utf-8"))[case]
