import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import simselect as ss
from simselect.beliefs import variances
from simselect.beliefs.table import moments
from simselect.montecarlo.procedure import Sampling

MEANS = {"a": 0.0, "b": 3.0, "c": 4.0}
PROBLEM = ss.Problem(
    prior_mean=[1, 0, 2], prior_samples=[1, 2, 3], sigma=[10, 14, 8], cost=[0.01, 0.02, 0.01]
)
PROCEDURES = [
    None,
    ss.Policy(ss.LL(5), "eoc"),
    ss.OCf(max_loss=1, n0=5),
    ss.KN(pcs=0.9, delta=4, n0=5),
]


def simulate(name, rng):
    return rng.normal(MEANS[name], 10)


def run(procedure=None, model=simulate, **options):
    return ss.select(model, MEANS, procedure, **{"cost": 0.01, "seed": 3} | options)


def failing_after(calls, failure):
    left = iter(range(calls))
    return lambda name, rng: simulate(name, rng) if next(left, None) is not None else failure()


def ordered(choice):
    return choice.best, choice.data.sort_values(["system", "run"]).to_numpy().tolist()


@pytest.mark.parametrize("first_stage", [None, 4])
@pytest.mark.parametrize(
    "rules", [("pairwise", "pairwise"), ("kg-star", "kg1"), ("ll-star", "eoc"), ("ocba", "pde")]
)
def test_fed_the_same_samples_the_engine_and_a_selection_decide_alike(rules, first_stage):
    policy, truth = ss.Policy(*rules, first_stage=first_stage), np.array([[0.0, 3, 4]])
    runner = policy.runner(ss.Setting(3, PROBLEM), Sampling())
    for seed in range(10):
        found = runner(
            truth, PROBLEM.sigma[None].copy(), np.random.default_rng(seed), np.zeros(1, bool)
        )
        selection, rng = (
            ss.Selection(range(3), policy, problem=PROBLEM),
            np.random.default_rng(seed),
        )
        while batch := selection.ask():
            i = max(batch, key=batch.count)  # the engine takes its first stage in rounds
            selection.tell(i, truth[0, i] + PROBLEM.sigma[i] * rng.standard_normal())
        choice = selection.result()
        assert (3 if choice.best is None else choice.best, sum(choice.samples)) == (
            found.chosen[0],
            found.samples[0],
        )
        assert choice.spent == pytest.approx(found.paid[0])


@pytest.mark.parametrize("procedure", PROCEDURES)
def test_minimizing_and_an_executor_change_nothing(procedure):
    plain = run(procedure)
    turned = run(procedure, lambda name, rng: -simulate(name, rng), minimize=True)
    assert (turned.best, turned.samples) == (plain.best, plain.samples)
    assert turned.table["mean"].tolist() == (-plain.table["mean"]).tolist()
    with ThreadPoolExecutor(3) as pool:
        assert ordered(run(procedure, executor=pool)) == ordered(plain)


def test_the_result_against_its_own_data():
    choice = run()
    groups = choice.data.groupby("system").value
    assert choice.table["mean"].to_numpy() == pytest.approx(groups.mean().to_numpy())
    assert choice.samples == tuple(groups.size()) and choice.spent == pytest.approx(
        0.01 * len(choice.data)
    )
    index = choice.data.system.map(list(MEANS).index).to_numpy()
    errors = (
        variances.sigmas(moments(3, index, choice.data.value.to_numpy()), None)
        / groups.size() ** 0.5
    )
    draws = np.random.default_rng(0).normal(groups.mean(), errors, (400_000, 3))
    assert choice.opportunity_cost == pytest.approx(
        np.mean(draws.max(axis=1) - draws[:, choice.index]), rel=0.03
    )
    assert run(known_reward=100).best is None and run(known_reward=-100, minimize=True).best is None
    assert sum(run(max_samples=31).samples) == 31


@pytest.mark.parametrize("procedure", PROCEDURES)
@pytest.mark.parametrize("failure", [lambda: 1 / 0, lambda: np.nan, lambda: None, "interrupt"])
def test_a_failure_names_the_system_and_loses_nothing(procedure, failure):
    def interrupt():
        raise KeyboardInterrupt

    kind = ss.Interrupted if failure == "interrupt" else ss.SimulationError
    with pytest.raises(kind, match=r"(of|at) [abc]\b") as caught:
        run(procedure, failing_after(17, interrupt if failure == "interrupt" else failure))
    assert (
        len(caught.value.selection.data) == 17
        and "not finished" in caught.value.selection.result().reason
    )
    whole = run(procedure)
    rest = failing_after(sum(whole.samples) - 17, lambda: 1 / 0)
    assert ordered(run(procedure, rest, seed=None, resume=caught.value.selection)) == ordered(whole)


def test_a_fault_in_ones_own_rule_loses_nothing():
    with pytest.raises(ZeroDivisionError) as caught:
        run(ss.Policy(stopping=lambda state: 1 // int(state.samples.sum() - 20) > 9))
    assert len(caught.value.selection.data) == 20


def test_a_failure_in_a_batch_keeps_the_runs_that_finished():
    finished = []

    def model(name, rng):
        if name == "b":
            raise OSError("disk full")
        finished.append(name)
        return simulate(name, rng)

    with (
        ThreadPoolExecutor(4) as pool,
        pytest.raises(ss.SimulationError, match="of b.*disk full") as caught,
    ):
        run(model=model, executor=pool)
    assert len(caught.value.selection.data) == len(finished)
    assert ordered(run(resume=caught.value.selection)) == ordered(run())


def test_a_killed_process_resumes_to_the_same_result(tmp_path):
    log = tmp_path / "log.csv"
    script = f"""
import os, simselect as ss
left = iter(range(37))
def model(name, rng):
    return rng.normal({MEANS}[name], 10) if next(left, None) is not None else os._exit(9)
ss.select(model, list("abc"), cost=0.01, seed=3, log={str(log)!r})
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    with log.open("a") as file:
        file.write("c,2,99,12")  # a line that the crash cut short
    whole = run()
    assert ss.advise(log, cost=0.01).table.runs.sum() == 37
    with pytest.warns(UserWarning, match="cut short"):
        resumed = run(
            model=failing_after(sum(whole.samples) - 37, lambda: 1 / 0), seed=None, log=log
        )
    assert resumed.data.equals(whole.data)
    advice = ss.advise(log, cost=0.01)
    assert (advice.action, advice.best) == ("stop", whole.best)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 4}, "seeds"),
        ({"systems": "abc"}, "systems is"),
        ({"systems": list("acb")}, "has 'b' as system 1"),
        ({"cost": None}, "cost"),
    ],
)
def test_a_log_is_left_alone_when_the_run_does_not_fit_it(tmp_path, change, message):
    run(log=(log := tmp_path / "log.csv"))
    before = log.read_bytes()
    with pytest.raises(ValueError, match=message):
        ss.select(simulate, **{"systems": list("abc"), "cost": 0.01, "log": log} | change)
    assert log.read_bytes() == before


def test_another_file_is_never_used_as_a_log(tmp_path):
    (thesis := tmp_path / "thesis.txt").write_text("Chapter 1")
    with pytest.raises(ValueError, match="not a log"):
        run(log=thesis)
    assert thesis.read_text() == "Chapter 1"


@pytest.mark.filterwarnings("ignore:No variation")
def test_systems_are_any_objects_and_names_stay_text(tmp_path):
    systems = [np.zeros(2), {"x": 1}, object(), object(), "=cmd|<b>$\\bad{$\x1b[2J"]
    choice = ss.select(
        lambda s, rng: float(s is systems[-1]), systems, cost=1, log=tmp_path / "log.csv"
    )
    assert (
        choice.best is systems[-1]
        and "\x1b" not in repr(choice)
        and "<b>" not in choice.table.to_html()
    )
    assert "\n'=cmd" in (tmp_path / "log.csv").read_text(encoding="utf-8")
    choice.plot().figure.savefig(tmp_path / "plot.png")
    assert ss.advise(tmp_path / "log.csv", cost=1).best == choice.table.index[-1]


@pytest.mark.filterwarnings("ignore:No variation")
@pytest.mark.parametrize("stopping", ["pde", "pairwise", "kg1", "kg-star", "eoc"])
def test_constant_systems_that_tie_stop(stopping):
    assert (
        ss.select(lambda s, rng: 5.0, range(3), ss.Policy(stopping=stopping), cost=1).samples
        == (6,) * 3
    )
