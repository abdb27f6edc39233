"""The Gaussian process, against the whole covariance matrix updated run by run."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import gamma, kv

from simselect.beliefs.draws import chances_and_regret
from simselect.beliefs.features import Space
from simselect.beliefs.fitting import LEVEL_VARIANCE, Hyperprior, Prior, fit, log_likelihood, matern
from simselect.beliefs.held_out import HeldOut
from simselect.beliefs.linked import Linked, linked_belief
from simselect.beliefs.table import Table
from simselect.beliefs.threads import one_thread
from simselect.beliefs.warp import Warp
from simselect.questions.best import moves

HYPERPRIOR = Hyperprior(length=0.3, spread=1, own_sd=0.1, warp_odds=4)
PRIOR = Prior(np.array([0.3, 0.8]), 1.2, 0.2)


def linked(points, seen, averages, errors, known=-np.inf):
    counts, every_average, sigmas = np.zeros((3, len(points))) + [[0], [0], [1]]
    counts[seen], every_average[seen], sigmas[seen] = 1, averages, errors**0.5
    return Linked(points, PRIOR, Warp(), counts, every_average, sigmas, known)


def case(k=30, n=12, known=-np.inf):
    """Return a belief, and the mean and covariance from updating the whole matrix run by run."""
    rng = np.random.default_rng(1)
    points, every = rng.random((k, 2)), np.arange(k)
    seen, averages, errors = np.sort(rng.choice(k, n, False)), rng.normal(size=n), rng.random(n)
    mean, covariance = np.zeros(k), PRIOR.covariance(points, every, every)
    for i, y, error in zip(seen, averages, errors, strict=True):
        gain = covariance[i] / (covariance[i, i] + error)
        mean, covariance = mean + gain * (y - mean[i]), covariance - np.outer(gain, covariance[i])
    belief = linked(points, seen, averages, errors, known)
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
    found = fit(points, averages, errors, HYPERPRIOR)
    assert np.abs(np.log(found.lengths / true.lengths)).max() < np.log(2)
    assert found.own_sd == pytest.approx(true.own_sd, rel=0.2)


def test_the_posterior_is_that_of_the_whole_matrix():
    belief, mean, covariance, _ = case(known=0.5)
    every = np.arange(31)
    assert belief.means == pytest.approx([*mean, 0.5])
    assert belief.sds**2 == pytest.approx([*np.diag(covariance), 0])
    assert belief.covariance(every, every) == pytest.approx(np.pad(covariance, (0, 1)))


def test_held_out_errors_are_those_of_leaving_each_out():
    belief, _, _, (points, seen, averages, errors) = case()
    for j, i in enumerate(seen):
        rest = (np.delete(x, j) for x in (seen, averages, errors))
        without = linked(points, *rest)
        assert belief.held_out.predicted[j] == pytest.approx(without.means[i])
        assert belief.held_out.sds[j] ** 2 == pytest.approx(without.sds[i] ** 2 + errors[j])


def test_a_lead_moves_by_the_variance_that_the_runs_remove():
    belief, _, covariance, _ = case()
    pending = np.bincount([3, 3, 7], minlength=30)

    def after(counts):
        ran = np.flatnonzero(counts)
        noisy = covariance[np.ix_(ran, ran)] + np.diag(belief.sigmas[ran] ** 2 / counts[ran])
        return covariance - covariance[:, ran] @ np.linalg.solve(noisy, covariance[ran])

    options = np.arange(1, 30)
    for i, move in zip(options, moves(belief.compare(options, 0, pending), 5, 2), strict=True):
        removed = after(pending) - after(pending + np.bincount([i] * 5 + [0] * 2, minlength=30))
        assert move**2 == pytest.approx(removed[i, i] + removed[0, 0] - 2 * removed[0, i])


@pytest.mark.parametrize(("k", "error"), [(30, 0.05), (900, 0.1)])
def test_chances_and_risk_against_draws_from_the_whole_matrix(k, error):
    belief, mean, covariance, _ = case(k)
    draws = np.random.default_rng(2).multivariate_normal(mean, covariance, 8000, method="cholesky")
    chances, risk = chances_and_regret(belief, int(mean.argmax()), np.ones(k + 1))
    assert risk == pytest.approx(draws.max(axis=1).mean() - mean.max(), rel=error)
    assert chances[:k] == pytest.approx(np.bincount(draws.argmax(1), minlength=k) / 8000, abs=0.03)


def believed(features, system, values):
    table = Table(len(features), system, values)
    return linked_belief(Space(features), table, -np.inf, HYPERPRIOR)


def test_waits_that_span_orders_of_magnitude_are_predicted_where_they_are_short():
    rng, x = np.random.default_rng(0), np.linspace(0, 1, 60)
    waits, system = np.exp(7 * x), np.repeat(np.arange(0, 60, 3), 3)
    belief = believed(x[:, None], system, -waits[system] * rng.gamma(25, 1 / 25, len(system)))
    assert -belief.warp.inverse(belief.means[8:57]) == pytest.approx(waits[8:57], rel=0.3)


def test_an_exact_wage_bill_is_known_for_every_plan_but_a_curved_one_is_not():
    staff = np.random.default_rng(0).integers(1, 9, (200, 3)).astype(float)
    wages, system = staff @ [120, 300, 55.5], np.repeat(np.arange(12), 2)
    belief = believed(staff, system, wages[system])
    assert belief.means[:-1] == pytest.approx(wages) and not belief.sds.any()
    assert believed(staff, system, wages[system] ** 1.01).sds.any()


def test_only_the_order_of_a_feature_matters():
    x = np.array([3.0, 1, 2, 1, 5])
    odd = np.column_stack([1e-200 * x, np.exp(x), -x, np.full(5, 7), [0.3, 0.1 + 0.2] * 2 + [0.3]])
    assert Space(odd).points == pytest.approx(np.array([[2 / 3], [0], [1 / 3], [0], [1]]))


def test_the_first_systems_are_spread_out_whichever_feature_is_idle():
    grid = np.indices((20, 20, 20)).reshape(3, -1).T.astype(float)
    first = grid[Space(grid).covering(16)]
    for column in first.T:
        assert len(set(column)) >= 14 and np.diff(np.unique(column)).max() <= 3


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
