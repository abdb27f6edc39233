"""The look-ahead and its probabilities, against Monte Carlo."""

import math

import numpy as np
import pytest
from simselect.sequential.chances import chances_of_best, expected_regret
from simselect.sequential.gains import Options, log_gain, plan_stage
from simselect.sequential.opening import DEAR

import simselect as ss
from simselect.jit import interpret


@pytest.mark.parametrize(
    ("means", "sds", "feasible"),
    [
        ([0, 0.3, 0.5, -2], [1, 0.01, 0.3, 3], [1, 1, 1, 1]),
        ([0, 1, 2, 3], [0, 0, 0, 0], [0.9, 0.5, 0.2, 0.1]),
        ([1e9, 1e9 + 1, 1e9 + 1, 0], [2, 0, 0, 1e-3], [0.7, 0.5, 0.9, 1]),
    ],
)
def test_probabilities_and_regret_agree_with_sampling(means, sds, feasible):
    means, sds, feasible = np.array([means, sds, feasible], float)
    rng, n = np.random.default_rng(0), 200_000
    values = means + np.maximum(sds, 1e-4) * rng.normal(size=(n, 4))
    offered = np.where(rng.random((n, 4)) < feasible, values, -np.inf)
    best = np.where(offered.max(axis=1) > -np.inf, offered.argmax(axis=1), 4)
    assert chances_of_best(means, sds, feasible) == pytest.approx(
        np.bincount(best, minlength=4)[:4] / n, abs=0.005
    )
    regret = np.maximum(offered.max(axis=1) - values[:, 1], 0).mean()
    assert expected_regret(means, sds, feasible, 1) == pytest.approx(regret, rel=0.02)


def options():
    return Options(
        counts=np.array([20.0, 8, 1e9]),
        means=np.array([1.0, 0.9, -np.inf]),
        sigmas=np.array([1.0, 2, 0]),
        costs=np.ones(3),
        excess=np.array([[-2.0], [-0.1], [0]]),
        limit_sigmas=np.array([[1.0], [1], [0]]),
        tolerances=np.array([0.1]),
        z=2.5,
        incumbent=0,
        paired=False,
    )


def test_the_gain_is_that_of_making_the_runs():
    rng, n = np.random.default_rng(1), 400_000

    def updated(mean, sigma, count, more):
        truth = rng.normal(mean, sigma / count**0.5, n)
        return (count * mean + more * rng.normal(truth, sigma / more**0.5)) / (count + more)

    accepted = updated(-0.1, 1, 8, 40) <= 0.1 - 2.5 / 48**0.5
    gain = accepted * np.maximum(updated(0.9, 2, 8, 40) - updated(1, 1, 20, 10), 0)
    assert math.exp(log_gain(options(), 1, 40.0, 10.0)) == pytest.approx(gain.mean(), rel=0.02)


def test_compiled_and_interpreted_plans_agree():
    plans = np.full((2, 6), -1)
    compiled = plan_stage(options(), np.zeros(3), 50.0, -math.inf, plans[0])
    assert interpret(plan_stage, options(), np.zeros(3), 50.0, -math.inf, plans[1]) == compiled
    assert compiled[0] > 0 and (plans[0] == plans[1]).all()


def test_no_prior_makes_a_fifth_round_gain_more_than_the_bound():
    def value(prior_samples, rounds):
        problem = ss.Problem(2, prior_samples=prior_samples, sigma=1, cost=1e-12, known_reward=None)
        return ss.one_stage_value(problem, rounds)

    most = max(value(t, 5) - value(t, 4) for t in np.geomspace(0.1, 50, 40))
    assert 0.99 < most / (DEAR / math.sqrt(math.pi)) < 1
