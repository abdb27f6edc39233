"""The cheapest plan on a grid whose mean wait is under a limit, by each way of asking."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import simselect as ss

PLANS = list(itertools.product(range(1, 13), repeat=2))
LIMIT = {"objective": "wages", "minimize": True, "limits": {"wait": ss.AtMost(6, 0.25)}}


def wages(plan):
    return 100.0 * plan[0] + 170.0 * plan[1]


def wait(plan):
    return 400 * 0.45 ** plan[0] + 150 * 0.4 ** plan[1]


BEST = min((plan for plan in PLANS if wait(plan) <= 6), key=wages)


def day(plan, rng):
    return {"wages": wages(plan), "wait": wait(plan) * rng.gamma(16, 1 / 16)}


def select(simulate=day, **how):
    return ss.select(simulate, PLANS, features=PLANS, seed=0, progress=False, **LIMIT | how)


@pytest.fixture(scope="module")
def usual():
    return select(cost=0.1)


def test_it_finds_the_cheapest_plan_that_is_within_the_limit(usual):
    assert usual.best == BEST and np.count_nonzero(usual.samples) < len(PLANS) / 2
    assert usual.table["mean"].tolist() == [wages(plan) for plan in PLANS]
    assert usual.samples[usual.index] >= 30 and BEST in usual.shortlist()


def test_no_late_run_goes_to_a_plan_that_is_dearer_than_the_choice(usual):
    assert usual.data.value.iloc[len(usual.data) // 2 :].max() == wages(BEST)


def test_with_a_budget():
    choice = select(budget=200)
    assert choice.best == BEST and sum(choice.samples) <= 200


def test_too_small_a_budget_is_owned_up_to_in_the_first_line():
    assert "not established" in str(select(budget=45)).splitlines()[0]


def test_in_parallel():
    with ThreadPoolExecutor(4) as pool:
        pooled = select(cost=0.1, parallel=4, executor=pool)
    assert pooled.best == BEST and pooled.samples == select(cost=0.1, parallel=4).samples


def test_from_given_runs(usual):
    given = usual.data[["system", "wages", "wait"]]
    choice = select(cost=0.1, runs=given)
    assert choice.best == BEST and sum(choice.samples) == choice.given == len(given)


def test_resuming_and_advice_agree_with_an_unbroken_study(usual, tmp_path):
    log, calls = tmp_path / "log.csv", itertools.count()
    with pytest.raises(ss.SimulationError):
        select(lambda x, rng: day(x, rng) if next(calls) < 50 else 1 / 0, cost=0.1, log=log)
    assert ss.advise(log, features=PLANS).action == "continue"
    assert select(cost=0.1, log=log).samples == usual.samples
    advice = ss.advise(log, features=PLANS)
    assert (advice.action, advice.best) == ("stop", str(BEST))


def test_advice_alone_leads_to_the_answer():
    rng, frame = np.random.default_rng(0), pd.DataFrame(PLANS, columns=["a", "b"])
    names = {f"a={a}, b={b}": (a, b) for a, b in PLANS}
    plans, rows = [(3, 3), (9, 9)], []
    while plans:
        rows += [{"a": x[0], "b": x[1]} | day(x, rng) for x in plans]
        how = {"cost": 0.1, "features": frame, "system_column": ["a", "b"]}
        advice = ss.advise(pd.DataFrame(rows), **LIMIT | how)
        plans = [names[name] for name, n in advice.plan.items() for _ in range(n)]
        assert len(rows) < 1000
    assert names[advice.best] == BEST


def test_nothing_is_chosen_if_no_plan_is_within_the_limit():
    assert select(cost=0.1, limits={"wait": ss.AtMost(0.001)}).best is None
