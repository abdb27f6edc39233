"""A copy of a `Selection` goes on exactly as the original does."""

import copy
import pickle
import site
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simselect as ss


class Design:
    """It does not define equality."""

    def __init__(self, staff):
        self.staff = staff


def widest(state):
    return np.argmax(state.sigma**2 / state.t)


def precise(state):
    return (state.sigma**2 / state.t).max() < 0.05


class Patient:
    """A stopping rule with a memory."""

    def __init__(self):
        self.calls = 0

    def __call__(self, state):
        self.calls += 1
        return self.calls > 25


PRIOR = ss.Problem(prior_mean=[0, 0.3, 0.1], prior_samples=[1, 2, 3], sigma=1, cost=0.002)
CASES = {
    "default": {"cost": 0.002},
    "prior": {"problem": PRIOR, "minimize": True},
    "stages": {"procedure": ss.Policy(ss.LL(5), "eoc"), "cost": 0.002},
    "own rules": {"procedure": ss.Policy(widest, precise), "cost": 0.002},
    "own allocation": {"procedure": ss.Policy(widest), "problem": PRIOR},
    "own memory": {"procedure": ss.Policy(widest, Patient()), "cost": 0.002},
    "paired": {"cost": 0.002, "common_random_numbers": True},
    "parallel": {"cost": 0.002, "parallel": 4},
    "paired and parallel": {"cost": 0.002, "common_random_numbers": True, "parallel": 4},
    "many": {"systems": range(230), "cost": 0.0002},
    "dear": {"systems": range(20), "cost": 0.01},
    "KN": {"procedure": ss.KN(pcs=0.9, delta=0.5, n0=5)},
    "two-stage": {"procedure": ss.Rinott(pcs=0.9, delta=0.7, n0=5)},
    "objects": {"systems": [Design(3), Design(4), Design(5)], "cost": 0.002},
    "dicts": {"systems": [{"x": np.arange(n)} for n in range(3)], "cost": 0.002},
    "rows": {"systems": pd.DataFrame({"staff": [3, 4, 5]}), "cost": 0.002},
}


def start(case):
    return ss.Selection(**{"systems": ["a", "b", "c"], "seed": 1} | copy.deepcopy(CASES[case]))


def step(selection):
    """Tell the last sample that is asked for, so that runs end out of order. Return the request."""
    places = {id(system): i for i, system in enumerate(selection.systems)}
    batch = selection.ask()
    if batch:
        rng = np.random.default_rng(len(selection.samples))
        selection.tell(batch[-1], rng.normal(places[id(batch[-1])] % 3 / 5))
    return [places[id(system)] for system in batch[-20:]]


def finish(selection):
    requests = [step(selection)]
    while requests[-1]:
        requests.append(step(selection))
    choice = selection.result()
    return requests, choice.index, choice.table.to_csv(), choice.opportunity_cost, choice.reason


@pytest.fixture(scope="module")
def elsewhere():
    root = str(Path(__file__).parents[2])  # from which the worker imports this file
    with ProcessPoolExecutor(1, get_context("spawn"), site.addsitedir, (root,)) as pool:
        yield pool


@pytest.mark.parametrize("case", CASES)
def test_a_copy_goes_on_as_the_original_from_any_point(case, elsewhere):
    requests, *ending = finish(start(case))
    end = len(requests) - 1
    points = {0, 1, 17, 18, 19, end // 2, end - 9, end - 1, end}
    if case == "many":
        points = {1379, 1380, 1400, end - 1}
    assert end > 20
    original = start(case)
    for point in range(end + 1):
        if point in points:
            expected = requests[point:], *ending
            assert finish(copy.copy(original)) == expected
            assert finish(copy.deepcopy(original)) == expected
            assert finish(pickle.loads(pickle.dumps(original, protocol=5))) == expected
            assert elsewhere.submit(finish, original).result() == expected
        assert step(original) == requests[point]


def test_a_copy_knows_the_objects_that_the_original_asked_for():
    original = start("objects")
    step(original)
    assert copy.copy(original).systems[0] is original.systems[0]
    for twin in (copy.deepcopy(original), pickle.loads(pickle.dumps(original))):
        twin.tell(original.systems[1], 2.0)
        assert twin.samples[-1] == (1, 0, 2.0)
        with pytest.raises(ValueError, match="listed 0 times"):
            twin.tell(Design(9), 2.0)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickle.dumps])
def test_a_selection_with_a_log_refuses(duplicate, tmp_path):
    selection = ss.Selection(["a", "b"], cost=1, log=tmp_path / "log.csv")
    with pytest.raises(TypeError, match="writes to the log.*resume=selection"):
        duplicate(selection)


def model(mean, rng):
    return rng.normal(mean)


def faulty(state):
    raise KeyError("a fault in the rule")


def failing_study(kind, log):
    calls = []

    def simulate(mean, rng):
        calls.append(mean)
        if len(calls) == 13 and kind in (ss.SimulationError, ss.Interrupted):
            raise OSError if kind is ss.SimulationError else KeyboardInterrupt
        return model(mean, rng)

    procedures = {
        ss.CapExceeded: ss.OCf(max_loss=1e-3, n0=6, max_samples=12),
        KeyError: ss.Policy(widest, faulty),
    }
    ss.select(simulate, [0, 0.1], procedures.get(kind), cost=1e-4, seed=1, log=log)


@pytest.mark.parametrize("kind", [ss.SimulationError, ss.Interrupted, ss.CapExceeded, KeyError])
def test_an_error_brings_a_logged_study_out_of_its_process(kind, elsewhere, tmp_path):
    log = tmp_path / "log.csv"
    error = elsewhere.submit(failing_study, kind, log).exception()
    assert type(error) is kind and len(error.selection.data) == 12
    resumed = ss.select(model, [0, 0.1], cost=1e-4, log=log, resume=error.selection)
    assert resumed.table.equals(ss.select(model, [0, 0.1], cost=1e-4, seed=1).table)
    with pytest.raises((ValueError, KeyError)):
        error.selection.tell(0, 0.125)
    assert ",0.125," not in log.read_text("utf-8")
