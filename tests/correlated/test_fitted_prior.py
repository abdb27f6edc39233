import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import gamma, kv
from simselect.correlated.draws import chances_and_risk
from simselect.correlated.features import fill_gaps, spacings, spread_out, unit_cube
from simselect.correlated.fitting import (
    HYPERPRIORS,
    LEVEL_VARIANCE,
    Prior,
    fit,
    log_likelihood,
    matern,
)
from simselect.correlated.held_out import HeldOut
from simselect.correlated.lookahead import Lookahead
from simselect.correlated.noise import best_smoothing, noise_variances
from simselect.correlated.posterior import Posterior
from simselect.correlated.threads import one_thread

from simselect.sequential.spread import moments

PRIOR = Prior(np.array([0.3, 0.8]), 1.2, 0.2)


def case(k=30, n=12, known=-np.inf):
    """Return a `Posterior`, and the mean and covariance from updating the whole matrix run by run."""
    rng = np.random.default_rng(1)
    points, every = rng.random((k, 2)), np.arange(k)
    seen, averages, errors = np.sort(rng.choice(k, n, False)), rng.normal(size=n), rng.random(n)
    mean, covariance = np.zeros(k), PRIOR.covariance(points, every, every)
    for i, y, error in zip(seen, averages, errors, strict=True):
        gain = covariance[i] / (covariance[i, i] + error)
        mean, covariance = mean + gain * (y - mean[i]), covariance - np.outer(gain, covariance[i])
    belief = Posterior(points, PRIOR, seen, averages, errors, known)
    return belief, mean, covariance, (points, seen, averages, errors)


def test_matern_is_the_bessel_form():
    distance = np.array([0.01, 0.5, 2])
    r = np.sqrt(5) * distance
    assert matern(distance) == pytest.approx(2**-1.5 / gamma(2.5) * r**2.5 * kv(2.5, r))


def test_the_likelihood_and_its_gradient():
    points, seen, averages, errors = case()[3]

    def direct(logs):
        covariance = Prior(np.exp(logs[:2]), *np.exp(logs[2:])).covariance(points, seen, seen)
        return stats.multivariate_normal(cov=covariance + np.diag(errors)).logpdf(averages)

    logs = np.log([*PRIOR.lengths, *PRIOR[1:]])
    value, gradient = log_likelihood(PRIOR, points[seen], averages, errors)
    assert value == pytest.approx(direct(logs))
    slopes = [(direct(logs + h) - direct(logs - h)) / 2e-5 for h in 1e-5 * np.eye(4)]
    assert gradient == pytest.approx(slopes, rel=1e-5)


def test_the_fit_finds_the_prior_that_made_the_data():
    rng, true = np.random.default_rng(0), Prior(np.array([0.1, 1.0]), 1.0, 0.3)
    points, every, errors = rng.random((500, 2)), np.arange(500), np.full(500, 0.01)
    covariance = true.covariance(points, every, every) - LEVEL_VARIANCE + np.diag(errors)
    averages = np.linalg.cholesky(covariance) @ rng.normal(size=500)
    found = fit(points, averages, errors, HYPERPRIORS)
    assert np.abs(np.log(found.lengths / true.lengths)).max() < np.log(2)
    assert found.own_sd == pytest.approx(true.own_sd, rel=0.2)


def test_the_posterior_is_that_of_the_whole_matrix():
    belief, mean, covariance, _ = case(known=0.5)
    every = np.arange(31)
    assert belief.means == pytest.approx([*mean, 0.5])
    assert belief.variances == pytest.approx([*np.diag(covariance), 0])
    assert belief.covariance(every, every) == pytest.approx(np.pad(covariance, (0, 1)))


def test_held_out_errors_are_those_of_leaving_each_out():
    belief, _, _, (points, seen, averages, errors) = case()
    _, misses, variances = belief.held_out()
    for j, i in enumerate(seen):
        rest = (np.delete(x, j) for x in (seen, averages, errors))
        without = Posterior(points, PRIOR, *rest, -np.inf)
        assert misses[j] == pytest.approx(averages[j] - without.means[i])
        assert variances[j] == pytest.approx(without.variances[i] + errors[j])


@pytest.mark.parametrize("known", [-np.inf, 1.5])
def test_the_worth_of_a_run_is_just_below_the_integral(known):
    belief, mean, covariance, _ = case(known=known)
    ahead = Lookahead(belief, np.full(30, 0.5), np.ones(30), np.zeros(30, int), left=1)
    worth = np.exp(ahead.worth(ahead.costs)[0])
    z = np.linspace(-8, 8, 8001)
    for i in np.argsort(-worth)[:10]:
        after = mean + z[:, None] * covariance[i] / np.sqrt(covariance[i, i] + 0.5)
        gains = np.maximum(after.max(axis=1), known) - max(mean.max(), known)
        exact = integrate.trapezoid(gains * stats.norm.pdf(z), z)
        assert 0.97 * exact < worth[i] < 1.0001 * exact


@pytest.mark.parametrize(("k", "error"), [(30, 0.05), (900, 0.1)])
def test_chances_and_risk_against_draws_from_the_whole_matrix(k, error):
    belief, mean, covariance, _ = case(k)
    draws = np.random.default_rng(2).multivariate_normal(mean, covariance, 8000, method="cholesky")
    chances, risk = chances_and_risk(belief)
    assert risk == pytest.approx(draws.max(axis=1).mean() - mean.max(), rel=error)
    assert chances[:k] == pytest.approx(np.bincount(draws.argmax(1), minlength=k) / 8000, abs=0.03)


def test_noise_that_differs_by_system_is_found_where_nothing_was_run():
    rng, points = np.random.default_rng(0), np.linspace(0, 1, 200)[:, None]
    sigma, system = np.exp(2 * points[:, 0]), np.repeat(np.arange(0, 200, 2), 4)
    found = moments(200, system, rng.normal(0, sigma[system]))
    ratio = np.sqrt(noise_variances(points, found, best_smoothing(points, found))) / sigma
    assert ratio[1::2].min() > 1 / 1.7 and ratio[1::2].max() < 1.7


def test_only_the_order_of_a_feature_matters():
    x = np.array([3.0, 1, 2, 1, 5])
    odd = np.column_stack([1e-200 * x, np.exp(x), -x, np.full(5, 7), [0.3, 0.1 + 0.2] * 2 + [0.3]])
    assert unit_cube(odd)[:, 0] == pytest.approx([2 / 3, 0, 1 / 3, 0, 1])
    assert unit_cube(odd).shape == (5, 1)


def test_gaps_are_filled_by_width_and_not_by_count():
    points, none = np.linspace(0, 1, 65)[:, None], np.zeros(65, bool)
    assert sorted(spread_out(points, none, 5)) == [0, 16, 32, 48, 64]
    spacing, huddled = spacings(points, 10)[5], np.arange(65) < 17
    assert sorted(fill_gaps(points, huddled, spacing)) == [28, 40, 52, 64]


def test_the_check_doubts_only_poor_predictions():
    rng = np.random.default_rng(0)
    predicted, noise = 3 * rng.normal(size=200), rng.normal(size=200)

    def doubts(predicted, sd):
        return HeldOut(np.arange(200), predicted + noise, predicted, np.full(200, sd)).doubts()

    assert doubts(predicted, 1) == []
    assert ["too sure" in note for note in doubts(predicted, 0.5)] == [True]
    assert ["hardly predict" in note for note in doubts(0 * predicted, 1)] == [True]


def test_the_limit_on_threads_is_lifted_afterwards():
    threadpoolctl = pytest.importorskip("threadpoolctl")

    def threads():
        return {
            x["num_threads"] for x in threadpoolctl.threadpool_info() if x["user_api"] == "blas"
        }

    with threadpoolctl.threadpool_limits(2):
        with one_thread():
            assert threads() <= {1}
        assert threads() <= {2}
