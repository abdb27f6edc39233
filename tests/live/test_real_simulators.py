"""Output that is not normal, and simulators as people write them."""

import copy
import re
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import simselect as ss
from simselect.beliefs import variances
from simselect.beliefs.table import moments
from simselect.sequential.beliefs import observe, prior_beliefs

GUARANTEES = [
    ss.OCf(max_loss=1, n0=5),
    ss.Rinott(pcs=0.9, delta=1, n0=5),
    ss.KN(pcs=0.9, delta=1, n0=5),
]


def by_the_book(samples):
    """The chapter's formula, with no running sums."""
    d = [x - x.mean() if np.ptp(x) else 0 * x for x in samples]
    own = {i: (x**4).sum() / (x**2).sum() for i, x in enumerate(d) if x.any()}
    pool, found = np.exp(np.mean(np.log(list(own.values())))), []
    for i, x in enumerate(d):
        r = (x**2).sum() / own[i] if i in own else 0
        size = own.get(i, 1) ** (r / (r + 30)) * pool ** (30 / (r + 30))
        scaled_skewness = (x**3).sum() / (x**2).sum() / np.sqrt(own[i]) if i in own else 0
        found.append(np.sqrt(((x**2).sum() + (2 + scaled_skewness) * size) / (len(x) - 1)))
    return found


@pytest.mark.parametrize("seed", range(5))
def test_the_running_estimates_are_those_of_the_whole_table(seed):
    rng = np.random.default_rng(seed)
    index = np.append(np.tile(range(4), 6), rng.integers(4, size=200))
    values = np.choose(
        index, [0.1, rng.random(224) < 0.2, rng.lognormal(0, 2, 224), rng.normal(1e6, 1, 224)]
    )
    systems, runs = prior_beliefs(
        ss.Problem(4, prior_samples=1, sigma=1, cost=0.3), np.arange(4), 6
    )
    for i, value in zip(index, values, strict=True):
        observe(systems, runs[0], i, value)
    stats = moments(4, index, values)
    assert systems["sigma"][:4] == pytest.approx(variances.sigmas(stats, 0.3), rel=1e-7)
    assert variances.sigmas(stats, None) == pytest.approx(
        by_the_book([values[index == i] for i in range(4)])
    )


def test_equal_values_by_luck_do_not_end_a_study():
    chances, opportunity_cost = [0.9, 0.99, 0.93], 0
    for seed in range(30):
        choice = ss.select(lambda p, rng: rng.random() < p, chances, cost=2e-5, seed=seed)
        assert choice.opportunity_cost > 0 and min(choice.samples) > 6
        opportunity_cost += 0.99 - choice.best
    assert opportunity_cost / 30 < 0.005  # a choice at random loses 0.05


def test_the_unit_of_money_changes_nothing():
    found = [
        ss.select(lambda m, rng, u=u: u * rng.poisson(m), [0.2, 0.3, 0.35], cost=u * 1e-4, seed=1)
        for u in (1.0, 7.3e5, 1.1e-15)
    ]
    assert found[0].samples == found[1].samples == found[2].samples
    assert re.search(r"0\.35 .* \d\.\d\d+e-16 to ", repr(found[2]))


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize(("cost", "runs"), [(1e-6, 300), (1, 18)])
def test_a_model_that_seeds_itself_stops_soon_and_is_named(cost, runs, paired):
    def model(mean, rng):
        return np.random.default_rng(42).normal(mean)

    with pytest.warns(UserWarning, match="deterministic.*ignores rng and seeds itself"):
        choice = ss.select(model, [1, 3, 2], cost=cost, common_random_numbers=paired)
    assert (choice.best, sum(choice.samples), choice.opportunity_cost) == (3, runs, 0)
    advice = ss.advise(choice.data, cost=cost)
    assert (
        advice.action == "stop"
        and "No variation" in repr(advice)
        and "No variation" in repr(choice)
    )
    assert ss.advise(choice.data[:18], cost=cost).action == ("stop" if runs == 18 else "continue")


@pytest.mark.parametrize("procedure", GUARANTEES)
def test_a_guarantee_doubts_a_first_stage_with_no_variation(procedure):
    with pytest.warns(UserWarning, match="guarantee is in doubt"):
        choice = ss.select(lambda s, rng: rng.normal() if s else 0.1, range(3), procedure, seed=1)
    assert "holds" not in choice.reason


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("procedure", GUARANTEES)
def test_a_guarantee_says_how_many_runs_before_it_starts_billions(procedure):
    with pytest.raises(UserWarning, match=r"\d(,\d{3}){3,} runs") as caught:
        ss.select(lambda s, rng: rng.normal(0, 1e5), range(3), procedure, seed=1)
    assert len(caught.value.selection.data) == 15


@pytest.mark.parametrize(
    "wrap", [np.atleast_1d, np.atleast_2d, pd.Series, np.ma.array, lambda x: [x]]
)
def test_one_value_in_a_wrapper_is_a_value(wrap):
    plain = ss.select(lambda m, rng: rng.normal(m), [0, 1], cost=0.1, seed=1)
    assert ss.select(lambda m, rng: wrap(rng.normal(m)), [0, 1], cost=0.1, seed=1).data.equals(
        plain.data
    )


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (np.ma.masked, "masked"),
        (np.ma.array([1.0], mask=True), "masked"),
        (np.nan, "fail again.*Do not drop.*bias"),
        (np.ones(2), "2 values"),
        (-sys.float_info.max, "infeasible"),
        (-1e200, "infeasible"),
        (-np.inf, "infeasible"),
    ],
)
def test_what_cannot_be_averaged_is_refused(value, message):
    with pytest.raises(ss.SimulationError, match=message):
        ss.select(lambda s, rng: value, ["a", "b"], cost=1, minimize=True)
    with pytest.raises(ValueError, match="the value of a"):
        ss.Selection(["a", "b"], cost=1).tell("a", value)


def test_the_way_on_from_nan_works():
    def model(m, rng):
        return np.nan if rng.random() < 0.1 else rng.normal(m)

    def mended(m, rng):
        return np.nan_to_num(model(m, rng), nan=-5)

    with pytest.raises(ss.SimulationError) as caught:
        ss.select(model, [0, 1], cost=0.001, seed=1)
    resumed = ss.select(mended, [0, 1], cost=0.001, resume=caught.value.selection)
    assert resumed.data.equals(ss.select(mended, [0, 1], cost=0.001, seed=1).data)


@pytest.mark.parametrize("penalty", [1e9, 1e30, 1e140])
@pytest.mark.parametrize("chance", [1, 0.5])
def test_a_huge_penalty_does_not_upset_the_other_systems(penalty, chance):
    def model(s, rng):
        return -penalty if s == 0 and rng.random() < chance else rng.normal(s % 3) if s < 3 else 0.5

    choice = ss.select(model, range(4), cost=0.01, seed=1)
    assert choice.best == 2 and choice.opportunity_cost < 0.1 and sum(choice.samples) < 200_000


def test_each_row_of_a_frame_is_a_design():
    designs = pd.DataFrame({"nurses": [3, 5, 4], "speed": [0.5, 1.5, 1.0]})
    choice = ss.select(
        lambda d, rng: rng.normal(len(range(d.nurses)), d["speed"]), designs, cost=1e-3, seed=1
    )
    assert dict(choice.best) == {"nurses": 5, "speed": 1.5}
    assert choice.table.index[1] == "nurses=5, speed=1.5"
    selection = ss.Selection(designs.set_axis(list("abc")), cost=1)
    selection.tell(designs.iloc[2], 1.0)
    assert selection.data.system.tolist() == ["c"]


@dataclass
class Plan:
    staff: np.ndarray


def test_tell_matches_an_equal_copy():
    systems = [
        ("b", [1, 3]),
        ("b", [1, 4]),
        {"x": np.arange(3)},
        {"x": np.arange(4)},
        Plan(np.ones(2)),
        Plan(np.array([np.nan, 0])),
        "b",
    ]
    selection = ss.Selection(systems, cost=1)
    for system in reversed(copy.deepcopy(systems)):
        selection.tell(system, 1.0)
    assert selection.data.system.tolist() == selection.names[::-1]
    with pytest.raises(ValueError, match="listed 0 times"):
        selection.tell({"x": np.arange(5)}, 1.0)


@pytest.mark.parametrize("logged", [True, False])
def test_a_model_that_changes_its_design_resumes(logged, tmp_path):
    designs, calls = [{"m": 0}, {"m": 1}], iter(range(5))

    def model(design, rng, limit=None):
        design["last"] = rng.normal(design["m"])
        return design["last"]

    log = tmp_path / "log.csv" if logged else None
    with pytest.raises(ss.SimulationError) as caught:
        ss.select(
            lambda d, rng: model(d, rng) + 0 * next(calls), designs, cost=0.01, seed=1, log=log
        )
    with pytest.warns(UserWarning, match="has become"):
        resumed = ss.select(
            model, designs, cost=0.01, log=log, resume=None if logged else caught.value.selection
        )
    assert resumed.data.equals(ss.select(model, [{"m": 0}, {"m": 1}], cost=0.01, seed=1).data)
