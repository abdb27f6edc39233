"""The look-ahead and its probabilities, against Monte Carlo."""

import math

import numpy as np
import pytest

import simselect as ss
from simselect.beliefs.chances import chances_of_best, expected_regret
from simselect.beliefs.independent import Independent, with_fitted_prior
from simselect.beliefs.table import Table, moments
from simselect.engine.default import DEAR
from simselect.questions.acceptance import Acceptance
from simselect.questions.best import log_overturn, moves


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


def updated(rng, mean, sigma, count, more):
    """Draw what an average will be after more runs."""
    truth = rng.normal(mean, sigma / count**0.5, 400_000)
    return (count * mean + more * rng.normal(truth, sigma / more**0.5)) / (count + more)


def test_the_gain_is_that_of_making_the_runs():
    rng = np.random.default_rng(1)
    belief = Independent(np.array([1.0, 0.9]), np.array([1.0, 2]), np.array([20, 8]), -math.inf)
    move = moves(belief.compare(np.array([1]), 0, np.zeros(2, int)), 40, 10)
    gain = np.maximum(updated(rng, 0.9, 2, 8, 40) - updated(rng, 1, 1, 20, 10), 0)
    assert np.exp(log_overturn(np.array([-0.1]), move)) == pytest.approx(gain.mean(), rel=0.01)


def test_the_chance_of_acceptance_is_that_of_making_the_runs():
    def believe(table, known, among):
        stats = moments(1, table.system, table.values)
        return Independent(stats.means, np.ones(1), stats.counts, known)

    table = Table(1, np.zeros(8, int), 4.9 + np.array([-1.0, 1] * 4))
    test = Acceptance(table, ss.AtMost(5, tolerance=0.1), believe, z=2.5)
    chance, passes = test.log_chances(np.array([0]), np.zeros(1, int), np.array([40.0]))
    accepted = updated(np.random.default_rng(1), 4.9, 1, 8, 40) + 2.5 / 48**0.5 <= 5.1
    assert not passes and np.exp(chance) == pytest.approx(accepted.mean(), rel=0.01)


def test_no_prior_makes_a_fifth_round_gain_more_than_the_bound():
    def value(prior_samples, rounds):
        problem = ss.Problem(2, prior_samples=prior_samples, sigma=1, cost=1e-12, known_reward=None)
        return ss.one_stage_value(problem, rounds)

    most = max(value(t, 5) - value(t, 4) for t in np.geomspace(0.1, 50, 40))
    assert 0.99 < most / (DEAR / math.sqrt(math.pi)) < 1


def test_among_thousands_an_overestimate_of_the_noise_leaves_doubt_about_the_means():
    rng, k = np.random.default_rng(0), 5000
    values = rng.normal(0, 1.3, k)
    leaders = np.argsort(-values)[:6]  # whose repeats fall back, and so overstate the noise
    stats = moments(k, np.append(np.arange(k), leaders), np.append(values, np.ones(6)))
    belief = with_fitted_prior(stats, -math.inf, widening=4)
    assert belief.sds[:-1].min() > 0.8
