"""Fresh runs of a choice: their intervals' coverage, their streams, and what the report says."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import simselect as ss
from simselect.live.intervals import difference, mean_of


@pytest.mark.parametrize(
    "output",
    [stats.norm(), stats.expon(), stats.lognorm(1), *map(stats.bernoulli, (0.01, 0.1, 0.5, 0.97))],
)
def test_the_intervals_cover(output):
    runs = output.rvs((1000, 2, 100), random_state=np.random.default_rng(0)).astype(float)
    own = [mean_of(x) for x, _ in runs]
    assert np.mean([x.low <= output.mean() <= x.high for x in own]) >= 0.92
    assert np.mean([x.low <= 0 <= x.high for x in (difference(*pair) for pair in runs)]) >= 0.92


def test_on_normal_runs_the_interval_is_nearly_students_in_any_units():
    runs = np.random.default_rng(0).normal(size=1000)
    low, high = stats.ttest_1samp(runs, 0).confidence_interval()
    for unit in (1, 1e-150, 1e150):
        found = mean_of(unit * runs)
        assert (found.low / unit, found.high / unit) == pytest.approx((low, high), abs=0.001)


def noisy(design, rng):
    return design + rng.normal(size=8)[[0, design]].sum()


@pytest.fixture(scope="module")
def choice():
    return ss.select(noisy, [1, 2, 6], cost=0.01, seed=1, common_random_numbers=True)


def test_the_runs_are_fresh_and_paired(choice):
    check = ss.confirm(noisy, choice, baseline=3, runs=40, seed=1)
    assert check.runs == 40 and len(check.data) == 80 and check.gain.low < 3 < check.gain.high
    assert not set(check.data.value) & set(choice.data.value)
    same_noise = ss.confirm(lambda x, rng: rng.normal(x), choice, baseline=3, seed=1).gain
    assert (same_noise.low, same_noise.high) == pytest.approx((3, 3))


def test_a_gain_is_positive_when_less_is_better_too():
    least = ss.select(noisy, [1, 6], cost=0.01, seed=1, minimize=True)
    assert ss.confirm(noisy, least, baseline=5, seed=0).gain.low > 3


def test_a_precision_is_reached_or_owned_up_to(choice):
    check = ss.confirm(noisy, choice, baseline=3, precision=0.1, seed=0)
    assert 0.08 < (check.gain.high - check.gain.low) / 2 <= 0.1
    capped = ss.confirm(noisy, choice, baseline=3, precision=0.1, runs=150, seed=0)
    assert capped.runs == 150 and "was not reached" in str(capped)


def test_an_executor_and_a_broken_log_change_nothing(choice, tmp_path):
    how, calls = {"baseline": 3, "precision": 0.2, "seed": 0}, iter(range(250))
    whole = ss.confirm(noisy, choice, **how)
    with ThreadPoolExecutor(3) as pool:
        assert ss.confirm(noisy, choice, executor=pool, **how).gain == whole.gain
    with pytest.raises(ss.SimulationError):
        ss.confirm(lambda *x: noisy(*x) + 0 * next(calls), choice, log=tmp_path / "a.csv", **how)
    assert ss.confirm(noisy, choice, log=tmp_path / "a.csv", **how).gain == whole.gain


def test_the_studys_own_log_is_refused(tmp_path):
    how = {"cost": 0.01, "common_random_numbers": True, "log": tmp_path / "log.csv"}
    choice = ss.select(noisy, [6, 1], **how)
    with pytest.raises(ValueError, match="another log"):
        ss.confirm(noisy, choice, baseline=1, log=how["log"])


def test_a_worse_choice_is_the_first_thing_said(choice):
    check = ss.confirm(noisy, choice, baseline=7, seed=0)
    assert check.contradicted and str(check).startswith("The choice is worse than the baseline")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("wait", "verdict", "start"),
    [
        (4, "within", "100 fresh"),
        (5.05, "open", "It is not confirmed"),
        (6, "beyond", "These runs"),
    ],
)
def test_each_limit_is_tested_anew(sign, wait, verdict, start):
    def model(mean):
        return lambda x, rng: {"wages": x, "wait": sign * rng.normal(mean)}

    limit = (ss.AtMost if sign > 0 else ss.AtLeast)(5 * sign, 0.05)
    choice = ss.select(model(3), [1, 2], objective="wages", limits={"wait": limit}, cost=0.01)
    check = ss.confirm(model(wait), choice, seed=0)
    assert check.verdicts == {"wait": verdict} and str(check).startswith(start)
    assert check.gain is None and check.contradicted == (verdict == "beyond")


def test_bad_input(choice):
    with pytest.raises(ValueError, match="runs is 5"):
        ss.confirm(noisy, choice, runs=5)
    with pytest.raises(ValueError, match="result of select"):
        ss.confirm(noisy, 6)
    with pytest.raises(ValueError, match="nothing to confirm"):
        ss.confirm(noisy, ss.select(noisy, [1, 2], cost=1, known_reward=99))
