"""Wherever two of the user's tables meet, their order must not matter."""

import itertools

import numpy as np
import pandas as pd
import pytest

import simselect as ss

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PLANS = list(itertools.product((1, 2, 3), repeat=2))
FRAME = pd.DataFrame(PLANS, columns=["nurses", "beds"])
BOTH = ["nurses", "beds"]


def shuffled(frame, seed):
    rng = np.random.default_rng(seed)
    return frame.iloc[rng.permutation(len(frame)), rng.permutation(frame.shape[1])]


def runs():
    rows = [(n, b, rep, 10 * n + b + rep / 7) for n, b in PLANS for rep in range(4)]
    return pd.DataFrame(rows, columns=[*BOTH, "rep", "value"])


def credited(systems, table, **how):
    data = ss.Selection(systems, cost=1, runs=table, **how).data
    return data.groupby("system", sort=False).value.min().to_dict()


@pytest.mark.parametrize("seed", range(6))
def test_runs_go_to_their_own_design_in_any_order_of_rows_and_columns(seed):
    table, right = shuffled(runs(), seed), {str(x): 10 * x[0] + x[1] for x in PLANS}
    reading = {"system_column": [x for x in table if x in BOTH], "value_column": "value"}
    assert (
        credited(PLANS, table, features=shuffled(FRAME, 9).sort_index(), reading=reading) == right
    )
    assert credited(FRAME, table, reading=reading)["nurses=1, beds=2"] == 12
    assert credited(PLANS, table, reading=reading | {"system_column": BOTH}) == right
    assert credited(PLANS, runs()[["beds", "nurses", "rep", "value"]], features=FRAME) == right


def test_tuples_that_fit_either_way_round_are_a_question():
    with pytest.raises(ValueError, match="'nurses' and 'beds' fit them either way round"):
        credited(PLANS, runs())
    with pytest.raises(ValueError, match="either way round"):
        ss.advise(runs(), cost=1, features=PLANS)
    apart = [(n, 10 * b) for n, b in PLANS]
    assert credited(apart, runs().assign(beds=lambda x: 10 * x.beds))["(1, 20)"] == 12


def seen_by_the_model(systems, features):
    def simulate(system, rng):
        return rng.normal(list(systems).index(system))

    return ss.select(simulate, systems, budget=20, features=features, seed=0).table["mean"].tolist()


@pytest.mark.parametrize("systems", [[1, 2, 3, 4, 5], list("abcde")])
def test_features_go_by_label(systems):
    features = pd.DataFrame({"x": [0, 3, 1, 4, 2]}, index=systems)
    right = seen_by_the_model(systems, features.to_numpy())
    for seed in range(3):
        assert seen_by_the_model(systems, shuffled(features, seed)) == right
    assert seen_by_the_model(systems, features.reset_index(drop=True)) == right


def test_labels_that_cannot_be_matched_are_named():
    with pytest.raises(ValueError, match="label 'bb', which is no system's name, and none for 'b'"):
        ss.Selection(list("abc"), cost=1, features=pd.Series([1, 2, 3], ["c", "bb", "a"]))
    with pytest.raises(ValueError, match="in another order"):
        ss.Selection(range(3), cost=1, features=pd.Series([1, 2, 3], [2, 0, 1]))


def day(system, rng):
    return {"wages": 10 * system, "wait": rng.normal(6 - system), "value": rng.normal(system)}


def study(limit="wait", at_most=5, **how):
    question = {"objective": "wages", "minimize": True, "limits": {limit: ss.AtMost(at_most)}}
    return ss.select(day, range(3), **{"budget": 30, "seed": 1} | question | how)


def test_a_corrected_output_in_given_runs_is_not_ignored_on_resuming(tmp_path):
    given = study().data[["system", "wages", "wait"]]
    study(runs=given, log=tmp_path / "log.csv")
    with pytest.raises(ValueError, match="not the table that this study began with"):
        study(runs=given.assign(wait=given.wait + 1), log=tmp_path / "log.csv")


def test_a_limit_on_an_output_called_value(tmp_path):
    first = study("value")
    again = study("value", runs=first.data, max_samples=0)
    assert again.table["value (output)"].tolist() == pytest.approx(first.table["value (output)"])
    first.data.to_csv(tmp_path / "runs.csv", index=False)
    with pytest.raises(ValueError, match="a copy of the objective"):
        study("value", runs=tmp_path / "runs.csv", reading={"system_column": "system"})


def test_two_warm_starts_with_an_exact_objective_make_different_runs():
    given = pd.DataFrame({"system": [0, 1, 2] * 2, "wages": [0, 10, 20] * 2})
    waits = np.random.default_rng(0).normal(5, 1, (2, 6))
    first, second = (study(runs=given.assign(wait=x)).data.wait for x in waits)
    assert not set(first) & set(second)


def test_advice_on_logs_does_not_choose_between_their_questions(tmp_path):
    logs = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for seed, log in enumerate(logs):
        study(at_most=5 + seed, seed=seed, log=log)
    with pytest.raises(ValueError, match="differ in their limits"):
        ss.advise(logs, cost=1)
    assert ss.advise(logs, cost=1, limits={"wait": ss.AtMost(4)}).table.runs.sum() == 60
    notes = ss.advise(logs[0], cost=1, objective="wait").notes
    assert any("its limits" in note and "not applied" in note for note in notes)
