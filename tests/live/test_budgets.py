"""Budgets, shortlists, very dear runs, and runs that are already made."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import simselect as ss
from simselect.live import budget as budget_module

MEANS = [0.0, 0.2, 0.4, 0.5, -1.0]


def model(mean, rng):
    return mean + rng.normal(size=16)[[15, int(10 * mean) % 14]].sum() / 2**0.5


def run(simulate=model, **options):
    return ss.select(simulate, MEANS, **{"seed": 1} | options)


@pytest.mark.parametrize("budget", [5, 6, 11, 47, 200])
@pytest.mark.parametrize(
    "options", [{}, {"parallel": 4}, {"common_random_numbers": True}, {"cost": 1e-200}]
)
def test_a_budget_is_spent_and_never_exceeded(budget, options):
    choice = run(budget=budget, **options)
    assert sum(choice.samples) == budget and f"budget of {budget} runs" in choice.reason


def test_a_budget_needs_no_units():
    first, scaled = run(budget=150), run(lambda *x: 2.0**40 * model(*x), budget=150)
    assert first.samples == scaled.samples and first.spent is None
    assert scaled.marginal_value == pytest.approx(2.0**40 * first.marginal_value)


def test_the_marginal_value_is_the_cost_at_which_the_look_ahead_stops():
    choice = run(budget=20)
    for factor, action in ((0.95, "continue"), (1.05, "stop")):
        # With too few runs left for six of each, the pairwise policy does not take over.
        advice = ss.advise(choice.data, cost=factor * choice.marginal_value, budget=5)
        assert advice.action == action
    assert sum(run(budget=10**5, cost=1e-3).samples) < 1000


def test_advice_plans_within_the_budget():
    data = run(budget=60).data
    assert sum(ss.advise(data, budget=7, batch=50).plan.values()) == 7
    assert ss.advise(data, budget=0).action == "stop"


@pytest.mark.parametrize("parallel", [None, 4])
def test_a_study_goes_on_with_another_budget(tmp_path, parallel):
    log = tmp_path / "log.csv"
    first = run(budget=40, log=log, parallel=parallel)
    for budget in (41, 43, 120):
        assert sum(run(budget=budget, log=log, parallel=parallel).samples) == budget
    with pytest.warns(UserWarning, match="came from the log"):
        last = run(budget=20, log=log, parallel=parallel)
    assert sum(last.samples) == 120 and set(first.data.value) < set(last.data.value)


def test_a_budget_caps_any_policy():
    assert sum(run(procedure=ss.Policy("ocba", "eoc"), cost=1e-9, budget=50).samples) == 50


@pytest.mark.parametrize(("seconds", "runs"), [(100, 33), (8, 2)])
def test_no_run_starts_that_would_outlast_the_time(monkeypatch, seconds, runs):
    now = [0.0]
    monkeypatch.setattr(budget_module, "time", type("Clock", (), {"time": lambda: now[0]}))

    def slow(mean, rng):
        now[0] += 3
        return model(mean, rng)

    choice = run(slow, budget=timedelta(seconds=seconds))
    assert sum(choice.samples) == runs and "budget of time" in choice.reason
    assert ("3 systems never run" in str(choice)) == (runs == 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 4}, "5 systems have no run"),
        ({"budget": "8h"}, "timedelta"),
        ({"budget": 50, "procedure": ss.KN(delta=1, pcs=0.9, n0=6)}, "guarantee with a budget"),
        ({"budget": 50, "procedure": ss.Policy("ocba", "eoc")}, "needs a cost"),
        ({"budget": timedelta(1), "executor": ThreadPoolExecutor(1)}, "needs parallel"),
        ({"cost": 1, "resume": pd.DataFrame()}, "as runs"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        run(**options)


def test_a_shortlist_is_the_fewest_that_hold_the_probability():
    choice = run(budget=60)
    chances = dict(zip(MEANS, choice.table.p_best, strict=True))
    assert sum(chances.values()) == pytest.approx(1)
    for probability in (0.1, 0.5, 0.95):
        held = [chances[mean] for mean in choice.shortlist(probability)]
        assert held == sorted(chances.values(), reverse=True)[: len(held)]
        assert sum(held[:-1]) < probability <= sum(held)
    with pytest.raises(ValueError, match="probability is 95"):
        choice.shortlist(95)


def test_every_kind_of_result_has_probabilities():
    problem = ss.Problem(5, prior_samples=1, sigma=1, cost=1e-3, known_reward=None)
    for options in (
        {"cost": 1e-3},
        {"problem": problem},
        {"procedure": ss.KN(delta=0.5, pcs=0.9, n0=6)},
    ):
        choice = run(**options)
        assert choice.table.p_best.sum() == pytest.approx(1) and choice.best in choice.shortlist()
    assert run(cost=1e-3, known_reward=9).shortlist() == []


def test_very_dear_runs_get_a_short_first_stage_and_others_the_usual():
    dear = run(cost=0.2)
    assert max(dear.samples) < 6 and dear.opportunity_cost >= 0
    assert ss.advise(dear.data, cost=0.2).action == "stop"
    assert run(cost=1e-3).table.equals(run(cost=1e-3, procedure=ss.Policy(first_stage=6)).table)
    assert min(run(lambda mean, rng: rng.poisson(2 + mean), cost=0.2).samples) == 6


@pytest.mark.parametrize("options", [{"cost": 1e-3}, {"cost": 1e-3, "parallel": 3}, {"budget": 90}])
def test_given_runs_are_paid_for_and_never_repeated(tmp_path, options):
    file = tmp_path / "runs.csv"
    table = run(budget=40).data.query("run != 2")  # made with the same seed
    table.to_csv(file, index=False)
    before, calls = file.read_bytes(), []
    choice = run(lambda *x: calls.append(x) or model(*x), runs=file, **options)
    assert choice.given == len(table) and sum(choice.samples) == len(table) + len(calls)
    assert calls and choice.data.value.is_unique and file.read_bytes() == before
    assert len(calls) == options.get("budget") or choice.spent == pytest.approx(1e-3 * len(calls))


@pytest.mark.parametrize("options", [{}, {"parallel": 4}, {"budget": 10}])
def test_a_table_that_settles_the_matter_needs_no_run(options):
    noise = np.random.default_rng(0).normal(size=(30, 2))
    table = pd.DataFrame(noise + [0, 9], columns=["old", "new"])
    choice = ss.select(lambda *_: 1 / 0, ["new", "old"], cost=1e-3, runs=table, **options)
    assert (choice.best, choice.spent) == ("new", 0)


def test_a_study_with_given_runs_resumes_with_or_without_them(tmp_path):
    table, log = run(budget=30).data, tmp_path / "log.csv"
    whole = run(cost=1e-4, runs=table, log=log)
    part = b"".join(log.read_bytes().splitlines(keepends=True)[:40])
    for runs in (None, table):
        log.write_bytes(part)
        resumed = run(cost=1e-4, runs=runs, log=log)
        assert resumed.data.equals(whole.data) and resumed.spent == whole.spent
    with pytest.raises(ValueError, match="not the table"):
        run(cost=1e-4, runs=table[1:], log=log)


@pytest.mark.parametrize(
    "systems",
    [
        [(2, 0.5), (1, 0.5), (1, 1.0)],
        [{"rate": 0.5, "n": 2}, {"rate": 0.5, "n": 1}, {"rate": 1.0, "n": 1}],
        pd.DataFrame({"n": [2, 1, 1], "rate": [0.5, 0.5, 1.0]}),
    ],
)
def test_a_table_may_name_systems_by_their_parameters(systems):
    table = pd.DataFrame({"n": [1, 1, 2], "rate": [1, 0.5, 0.5], "y": [10.0, 20.0, 30.0]})
    study = {"cost": 1, "reading": {"system_column": ["n", "rate"]}}
    found = ss.Selection(systems, runs=table, **study).result()
    assert found.table["mean"].tolist() == [30, 20, 10]
    with pytest.raises(ValueError, match="'n=7, rate=0.5', which is not among"):
        ss.Selection(systems, runs=table.replace({2: 7}), **study)


def test_given_runs_are_paired_only_if_every_system_has_as_many():
    table = run(cost=1e-3, common_random_numbers=True).data.query("run < 6")
    study = {"cost": 1e-3, "common_random_numbers": True, "reading": {"paired_by": "run"}}
    assert "gap" in run(runs=table, **study).table
    with pytest.warns(UserWarning, match="treated as independent"):
        assert "gap" not in run(runs=table[1:], **study).table


def test_a_cap_counts_only_the_new_runs():
    with pytest.raises(ss.CapExceeded, match="max_samples is 30,"):
        run(procedure=ss.Rinott(delta=0.1, pcs=0.9, n0=6), runs=run(budget=45).data, max_samples=30)
