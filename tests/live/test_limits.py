"""Several outputs, and limits on them."""

import copy
import json
import pickle
import shutil
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import simselect as ss
from simselect.cli import main

DATA = Path(__file__).parents[1] / "data"
WAITS = {2: 9.0, 3: 6.0, 4: 4.0, 5: 3.0}
LIMITS = {"wait": ss.AtMost(5, tolerance=0.2)}
STUDY = {"objective": "cost", "minimize": True, "limits": LIMITS, "cost": 0.01, "seed": 1}


def clinic(nurses, rng):
    return {"cost": 10.0 * nurses, "wait": rng.normal(WAITS[nurses], 2), "idle": rng.random()}


def run(simulate=clinic, **options):
    return ss.select(simulate, WAITS, **STUDY | options)


def test_the_cheapest_system_within_the_limit_is_chosen():
    choice = run()
    assert (choice.best, choice.index) == (4, 2) and choice.shortlist(0.5) == [4]
    by_hand = choice.data.groupby("system")[["cost", "wait", "idle"]].mean().to_numpy()
    assert choice.table[["mean", "wait", "idle"]].to_numpy() == pytest.approx(by_hand)
    assert choice.table.p_within["4"] > 0.95 > 0.05 > choice.table.p_within["2"]
    assert "wait at most 5 (tolerance 0.2)" in str(choice) and not choice.notes
    assert max(choice.samples) in choice.samples[1:3]  # the two on either side of the limit
    assert len(choice.plot(Figure().subplots()).collections) == 4


def test_at_least_mirrors_at_most():
    def mirrored(nurses, rng):
        found = clinic(nurses, rng)
        return {"profit": -found["cost"], "slack": -found["wait"]}

    limits = {"slack": ss.AtLeast(-5, 0.2)}
    choice = run(mirrored, objective="profit", minimize=False, limits=limits)
    assert (choice.best, choice.samples) == (run().best, run().samples)


@pytest.mark.parametrize("kind", [pd.Series, lambda x: namedtuple("Run", x)(**x)])
def test_a_series_or_named_tuple_will_do(kind):
    assert run(lambda *x: kind(clinic(*x))).table.equals(run().table)


def test_outputs_without_limits_change_nothing():
    named = ss.select(clinic, WAITS, objective="wait", cost=1e-3, seed=2)
    plain = ss.select(lambda *x: clinic(*x)["wait"], WAITS, cost=1e-3, seed=2)
    assert named.table[plain.table.columns].equals(plain.table) and "idle" in named.data


def test_every_limit_counts():
    def model(nurses, rng):
        return clinic(nurses, rng) | {"served": rng.random() < 0.19 * nurses}

    assert run(model, limits=LIMITS | {"served": ss.AtLeast(0.87)}).best == 5


def test_nothing_is_chosen_when_nothing_is_within_the_limit():
    choice = run(limits={"wait": ss.AtMost(0.5)})
    assert choice.index is None and choice.best is None
    assert "Choose nothing" in str(choice) and "No system seems to be within" in str(choice)
    assert "tolerance 0.01" in str(choice)


def test_a_known_reward_can_beat_every_feasible_system():
    text = str(run(known_reward=35))
    assert "Choose the known reward" in text and "No system" not in text
    assert run(known_reward=45).best == 4


def test_an_event_that_has_not_been_seen_is_not_taken_to_be_impossible():
    def model(chance, rng):
        return {"profit": chance, "failed": rng.random() < chance}

    study = {"objective": "profit", "limits": {"failed": ss.AtMost(0.01, 0.005)}, "budget": 1500}
    assert {ss.select(model, [0.0, 0.04], seed=seed, **study).best for seed in range(8)} == {0.0}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"procedure": ss.KN(delta=1, pcs=0.9, n0=6)}, "KN cannot keep its guarantee with limits"),
        ({"procedure": ss.Policy("ocba", "eoc")}, "limits cannot be combined with procedure"),
        ({"discount_rate": 1e-4}, "limits cannot be combined with discount_rate"),
        ({"cost": None}, "nothing says when to stop"),
        ({"objective": None}, "limits needs an objective"),
        ({"limits": {"wait": 5}}, "AtMost"),
        ({"limits": {"cost": ss.AtMost(5)}}, "limits has the objective"),
    ],
)
def test_what_cannot_work_is_refused_by_name(options, message):
    with pytest.raises(ValueError, match=message):
        run(**options)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"cost": 1, "idle": 1}, "no output 'wait'"),
        ({"cost": 1, "wait": 1}, "no output 'idle'"),
        ({"cost": 1, "wait": "long", "idle": 1}, "'wait'.*'long'"),
        ({"cost": 1, "wait": np.nan, "idle": 1}, "'wait'.*nan"),
        ({"cost": 1, "wait": 1, "idle": 1, "new": 1}, "'new', which earlier runs lack"),
        (3.0, "return a dict"),
    ],
)
def test_a_bad_output_is_named_and_loses_no_run(bad, message, tmp_path):
    calls, log = [], tmp_path / "log.csv"

    def model(nurses, rng):
        calls.append(nurses)
        return bad if len(calls) == 9 else clinic(nurses, rng)

    with pytest.raises(ss.SimulationError, match=message) as caught:
        run(model, log=log)
    assert len(caught.value.selection.data) == 8
    resumed = run(log=log)
    assert resumed.from_log == 8 and resumed.data.equals(run().data)


def test_several_outputs_need_an_objective():
    with pytest.raises(ss.SimulationError, match="name one of them as objective"):
        ss.select(clinic, WAITS, cost=1)


def test_outputs_may_have_the_names_of_our_own_columns(tmp_path):
    def model(x, rng):
        return {"value": rng.normal(x), "mean": 7.0, "=a, é%/b": rng.normal(x), "run": 1}

    study = {"objective": "value", "limits": {"=a, é%/b": ss.AtMost(2)}, "budget": 60, "seed": 1}
    choice = ss.select(model, [0, 1, 3], log=tmp_path / "log.csv", **study)
    assert (choice.table["mean (output)"] == 7).all() and choice.table["mean"].max() < 7
    assert choice.data.run.max() > 1
    assert ss.advise(tmp_path / "log.csv", budget=0).best == str(choice.best) == "1"


@pytest.mark.parametrize("paired", [False, True])
def test_parallel_runs_depend_on_no_executor_and_resume(paired, tmp_path):
    def model(nurses, rng):
        return clinic(nurses, rng) | {"cost": 2.0 * nurses + rng.normal(0, 5)}

    log, study = tmp_path / "log.csv", {"parallel": 4, "common_random_numbers": paired}
    with ThreadPoolExecutor(4) as pool:
        choice = run(model, executor=pool, log=log, **study)
    assert choice.best == 4 and choice.data.equals(run(model, **study).data)
    log.write_bytes(log.read_bytes()[: log.stat().st_size * 2 // 3].rpartition(b"\n")[0] + b"\n")
    assert run(model, log=log, **study).data.equals(choice.data)


def test_a_copy_goes_on_as_the_original_does():
    def finish(selection):
        rng = np.random.default_rng(0)
        while batch := selection.ask():
            for nurses in batch:
                selection.tell(nurses, clinic(nurses, rng))
        return selection.result().data

    selection = ss.Selection(WAITS, **STUDY)
    assert selection.result().index is None
    selection.tell(3, {"cost": 30, "wait": 4, "idle": 0})
    assert selection.result().index is None
    copies = copy.copy(selection), pickle.loads(pickle.dumps(selection))
    data = finish(selection)
    assert all(finish(one).equals(data) for one in copies)


def test_advice_on_a_log_keeps_its_limits(tmp_path):
    choice = run(log=tmp_path / "log.csv")
    advice = ss.advise(tmp_path / "log.csv")
    assert (advice.action, advice.best) == ("stop", "4")
    assert advice.table.equals(choice.table[advice.table.columns])
    assert ss.advise(tmp_path / "log.csv", limits={}).best == "2"
    with pytest.raises(ValueError, match="objective is 'idle'"):
        run(log=tmp_path / "log.csv", objective="idle")


def test_a_stored_log_of_format_3_opens_whole_and_resumes(tmp_path):
    log = Path(shutil.copy(DATA / "log-format-3.csv", tmp_path))
    before = log.read_bytes()
    selection = ss.Selection([2, 3], log=log, **STUDY | {"seed": None})
    assert selection.data.wait.tolist() == [9.5, 6.25, 4.0]
    assert selection.data.idle.fillna(-1).tolist() == [-1, 0.5, 0.25]
    assert selection.result().given == 1
    selection.tell(3, {"idle": 0.125, "wait": 5, "cost": 30})
    assert log.read_bytes() == before + b"3,1,1,30.0,5.0,0.125,no,ok\n"


def test_the_command_line_takes_limits(tmp_path, capsys):
    file = tmp_path / "runs.csv"
    run().data.drop(columns="value").to_csv(file, index=False)
    words = ["advise", "--cost", "0.01", "--minimize", "--value-column", "cost", "--json"]
    assert main([*words, "--shortlist", "0.5", "--at-most", "wait", "5", "0.2", str(file)]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["action"], found["best"], found["shortlist"]) == ("stop", "4", ["4"])
    assert main([*words, "--at-least", "wait", "20", str(file)]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["best"] is None and found["limits"] == {"wait": {"at_least": 20, "tolerance": 0.4}}
    assert main([*words, str(file), "--at-most", "queue", "5"]) == 1
    assert "'queue'" in capsys.readouterr().err


def test_a_limited_output_is_read_as_the_objective_is():
    rows = [
        {"design": name, "run": j, "step": step, "profit": j + step, "wait": j * step + len(name)}
        for name in ("a", "bb")
        for j in range(6)
        for step in range(3)
    ]
    for how, waits in (("last", [6, 7]), ("mean", [3.5, 4.5])):
        advice = ss.advise(pd.DataFrame(rows), objective="profit", limits=LIMITS, per_run=how)
        assert advice.table.wait.tolist() == waits
    with pytest.raises(ValueError, match="cannot have a limit"):
        ss.advise(pd.DataFrame(rows), columns=["profit", "wait"], limits=LIMITS)


def test_files_with_a_constant_objective_are_not_taken_for_repeats():
    data = run(budget=80, cost=None, procedure=ss.Policy(first_stage=20)).data
    halves = [data[data.run // 10 == half][["system", "cost", "wait"]] for half in (0, 1)]
    halves = [half.assign(system="nurses " + half.system) for half in halves]
    assert ss.advise(halves, objective="cost", limits=LIMITS).table.runs.sum() == 80


def test_a_limit_of_zero_can_be_met():
    def model(x, rng):
        return {"profit": x, "lost": 0 if x < 2 else rng.poisson(3)}

    limits = {"lost": ss.AtMost(0)}
    choice = ss.select(model, range(4), objective="profit", limits=limits, budget=2000, seed=1)
    assert choice.best == 1 and "2% of a run's standard deviation" in str(choice)


def test_a_small_budget_accepts_what_is_plainly_within_the_limit():
    assert run(limits={"wait": ss.AtMost(50)}, budget=12, cost=None).best == 2


@pytest.mark.parametrize("name", ["$ per day_$", "_wait"])
def test_any_name_of_an_output_is_plotted_as_it_is(name):
    def simulate(system, rng):
        return {"profit": rng.normal(system), name: rng.normal(system)}

    choice = ss.select(simulate, [0, 1], objective="profit", limits={name: ss.AtMost(2)}, budget=20)
    ax = choice.plot(Figure().subplots())
    ax.figure.draw_without_rendering()
    assert ax.get_legend().get_texts()[0].get_text().startswith(name)
