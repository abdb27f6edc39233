import itertools
import json
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import simselect as ss
from simselect.cli import main

GRID = list(itertools.product(range(12), repeat=2))
FRAME = pd.DataFrame(GRID, columns=["a", "b"])


def mean(design):
    a, b = design
    return -((a - 8) ** 2 + (b - 3) ** 2) / 10


def hill(design, rng):
    return rng.normal(mean(design), 0.3)


def select(simulate=hill, systems=GRID, **how):
    how = {"features": GRID, "seed": 1, "progress": False} | how
    return ss.select(simulate, systems, **how)


@pytest.fixture(scope="module")
def usual():
    return select(cost=1e-3)


def test_it_finds_the_top_and_leaves_most_systems_unrun(usual):
    assert mean(usual.best) >= -0.1 and sum(usual.samples) < 2 * len(GRID)
    assert np.count_nonzero(usual.samples) == len(usual.held_out) < len(GRID) / 2
    true = np.array([mean(x) for x in GRID])
    assert np.mean((usual.table.low < true) & (true < usual.table.high)) > 0.85
    assert usual.table.p_best.sum() == pytest.approx(1) and (8, 3) in usual.shortlist(0.99)
    assert "of the variance is explained" in str(usual) and not usual.notes


@pytest.mark.parametrize("unit", [2.0**-200, 2.0**200])
def test_units_do_not_matter(usual, unit):
    features = np.column_stack([10.0**-FRAME.a, 1e12 * FRAME.b, np.ones(144), FRAME.b])
    features[:, 0] *= -1
    other = select(lambda x, rng: unit * hill(x, rng), cost=1e-3 * unit, features=features)
    assert other.samples == usual.samples
    assert other.opportunity_cost / unit == pytest.approx(usual.opportunity_cost, rel=1e-3)


def test_minimizing_is_the_mirror_image(usual):
    other = select(lambda x, rng: -hill(x, rng), cost=1e-3, minimize=True)
    assert other.samples == usual.samples
    assert other.table["mean"].to_numpy() == pytest.approx(-usual.table["mean"].to_numpy())
    assert other.held_out.low.to_numpy() == pytest.approx(-usual.held_out.high.to_numpy())


def test_labelled_rows_go_by_label(usual):
    shuffled = FRAME.set_axis([str(x) for x in GRID]).sample(frac=1, random_state=0)
    assert select(cost=1e-3, features=shuffled).samples == usual.samples
    with pytest.raises(ValueError, match="another order"):
        ss.Selection(FRAME, cost=1, features=FRAME.sample(frac=1, random_state=0))


def test_a_known_reward_is_chosen_only_if_better():
    assert select(cost=1e-2, known_reward=2).best is None
    assert mean(select(cost=1e-2, known_reward=-2).best) > -1


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("budget", [1, 2, 5, 60])
def test_a_budget_may_be_less_than_the_systems(budget):
    choice = select(budget=budget)
    assert sum(choice.samples) == budget
    assert mean(choice.best) > -0.6 or budget < 60


def test_parallel_runs_do_not_depend_on_the_executor():
    with ThreadPoolExecutor(4) as pool:
        pooled = select(cost=3e-3, parallel=4, executor=pool)
    assert pooled.samples == select(cost=3e-3, parallel=4).samples and mean(pooled.best) > -0.5


def test_looking_at_or_pickling_a_study_does_not_change_it():
    def study(meddle):
        selection, rng = ss.Selection(GRID, cost=1e-2, features=GRID), np.random.default_rng(0)
        while batch := selection.ask():
            if meddle:
                selection.result()
                selection = pickle.loads(pickle.dumps(selection))
            for design in batch:
                selection.tell(design, hill(design, rng))
        return selection.data

    assert study(True).equals(study(False))


def test_a_resumed_study_repeats_an_unbroken_one(usual, tmp_path):
    log, calls = tmp_path / "log.csv", itertools.count()
    with pytest.raises(ss.SimulationError):
        select(lambda x, rng: hill(x, rng) if next(calls) < 40 else 1 / 0, cost=1e-3, log=log)
    resumed = select(cost=1e-3, log=log)
    assert resumed.from_log == 40 and resumed.samples == usual.samples
    advice = ss.advise(log, features=GRID)
    assert (advice.action, advice.best) == ("stop", str(usual.best))
    assert advice.opportunity_cost == pytest.approx(usual.opportunity_cost, rel=0.02)


@pytest.mark.filterwarnings("ignore:The features hardly")
def test_new_features_are_applied_to_all_the_runs_of_a_log(tmp_path):
    log, wrong = tmp_path / "log.csv", np.random.default_rng(0).permutation(GRID)
    first = select(cost=3e-2, log=log, features=wrong)
    with pytest.warns(UserWarning, match="hardly predict"):
        select(cost=3e-2, features=wrong)
    resumed = select(cost=1e-3, log=log)
    assert resumed.from_log == sum(first.samples) and mean(resumed.best) > -0.5
    afresh = ss.advise(resumed.data[["system", "value"]], cost=1e-3, features=GRID)
    assert afresh.table["mean"].to_numpy() == pytest.approx(resumed.table["mean"], abs=1e-3)


def test_a_narrow_peak_beside_a_broad_one_is_found():
    x = np.arange(200)
    means = np.exp(-(((x - 50) / 40) ** 2)) + 1.6 * np.exp(-(((x - 160) / 8) ** 2))
    for seed in range(3):
        how = {"cost": 3e-4, "features": x, "seed": seed}
        assert abs(select(lambda i, rng: rng.normal(means[i], 0.2), x, **how).best - 160) < 4


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_output_that_is_not_normal():
    def success(x, rng):
        return float(rng.random() < 0.9 * np.exp(mean(x)))

    assert np.median([mean(select(success, cost=3e-4, seed=n).best) for n in range(5)]) > -0.2
    exact = select(lambda x, rng: mean(x), cost=1e-2)
    assert exact.best == (8, 3) and "taken to be exact" in " ".join(exact.notes)
    for value in (0.0, 0.1):
        flat = select(lambda x, rng, value=value: value, cost=1e-3)
        assert sum(flat.samples) < 500 and flat.opportunity_cost < 1e-5


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("penalty", [1e3, 1e15])
def test_a_huge_penalty_does_not_hide_the_top(penalty):
    choice = select(lambda x, rng: hill(x, rng) if x[0] > 4 else -penalty, cost=1e-3)
    assert mean(choice.best) >= -0.2 and sum(choice.samples) < 6 * len(GRID)


@pytest.mark.parametrize("features", [[0, 1], [5, 5]])
def test_two_systems(features):
    choice = select(lambda x, rng: rng.normal(x), [0, 1], cost=1e-4, features=features)
    assert choice.best == 1 and choice.opportunity_cost < 0.03


def test_memory_does_not_grow_as_the_square_of_the_systems():
    x = np.random.default_rng(0).random((20_000, 2))
    tracemalloc.start()
    select(lambda i, rng: hill(12 * x[i], rng), range(len(x)), budget=30, features=x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(x) ** 2 / 10


def runs_of(designs, repeats=2):
    rng = np.random.default_rng(0)
    rows = [(*x, hill(x, rng)) for x in designs for _ in range(repeats)]
    return pd.DataFrame(rows, columns=["a", "b", "profit"])


READING = {"system_column": ["a", "b"], "value_column": "profit"}


def test_advice_proposes_systems_that_were_never_run(tmp_path, capsys):
    runs = runs_of(itertools.product([0, 2, 5, 11], [0, 6, 9, 11]))
    advice = ss.advise(runs, cost=1e-2, features=FRAME, **READING)
    assert advice.action == "continue" and advice.table.runs[advice.next] == 0
    assert len(advice.table) == 144 and advice.table.runs["a=5, b=6"] == 2
    backwards = ss.advise(runs, cost=1e-2, features=FRAME[["b", "a"]][::-1], **READING)
    assert backwards.table["mean"][::-1].to_numpy() == pytest.approx(advice.table["mean"], abs=1e-3)
    runs.to_csv(tmp_path / "runs.csv", index=False)
    FRAME.to_csv(tmp_path / "all.csv", index=False)
    words = [
        "--cost",
        "0.01",
        "--system-column",
        "a",
        "b",
        "--value-column",
        "profit",
        "--json",
        "--features",
    ]
    assert main(["advise", str(tmp_path / "runs.csv"), *words, str(tmp_path / "all.csv")]) == 0
    assert json.loads(capsys.readouterr().out)["plan"] == advice.plan
    with pytest.raises(ValueError, match="features does not fit the table"):
        ss.advise(runs, cost=1, features=FRAME[FRAME.a > 0], **READING)


def test_advice_changes_at_its_break_even_cost():
    runs = runs_of(GRID, 6)
    advice = ss.advise(runs, features=FRAME, **READING)
    assert advice.action == "depends"
    for factor, action in ((0.95, "continue"), (1.05, "stop")):
        cost = factor * advice.break_even_cost
        assert ss.advise(runs, cost=cost, features=FRAME, **READING).action == action


def test_single_runs_are_not_taken_to_be_exact():
    advice = ss.advise(runs_of(GRID[::3], 1), cost=1e-2, features=FRAME, **READING)
    assert advice.action == "continue" and np.isnan(advice.opportunity_cost)


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([1, 2], "2 rows for 3 systems"),
        ([1, np.nan, 2], "row 1, column 0; fill in"),
        ([1, None, 2], "missing"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), "missing"),
        (pd.DataFrame({"n": pd.array([1, None, 2])}), "column 'n'; fill in"),
        ([1, np.inf, 2], "finite"),
        (pd.DataFrame({"rule": ["fifo", "lifo", "edd"]}), "'fifo' in row 0.*get_dummies"),
        ([[1, 2], [3], [4, 5]], "equal length"),
        (np.zeros((3, 0)), "empty"),
        (np.zeros((3, 2, 2)), "shape"),
        ({"a": [1, 2, 3]}, "is a dict"),
    ],
)
def test_bad_features(features, message):
    with pytest.raises(ValueError, match=message):
        ss.Selection(["a", "b", "c"], cost=1, features=features)


def test_too_many_systems_are_refused_before_any_run():
    with pytest.raises(ValueError, match="features takes at most 1,000,000 systems"):
        ss.Selection(range(1_000_001), cost=1, features=np.arange(1_000_001))


def test_too_many_systems_with_runs_are_refused():
    runs = pd.DataFrame({"system": np.repeat(np.arange(5001), 2), "value": np.arange(10_002.0)})
    with pytest.raises(ValueError, match="at most 5,000 of 5,001 systems"):
        ss.advise(runs, cost=1, features=np.arange(5001))
