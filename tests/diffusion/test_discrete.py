import numpy as np
import pytest
from scipy.optimize import brentq

import simselect as ss


def retirement_index(samples, factor, horizon):
    """The pension at which a gambler who keeps her payouts is indifferent, on a plain grid."""
    mu, dx = np.linspace(-8, 8, 8001, retstep=True)
    mu, dx = mu / np.sqrt(samples), dx / np.sqrt(samples)
    value = np.maximum(mu, 0) / (1 - factor)  # with a pension of 0
    for t in samples + np.arange(horizon)[::-1]:
        width = 1 / np.sqrt(t * (t + 1)) / dx
        reach = int(7 * width)
        weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
        padded = np.pad(value, reach, "reflect", reflect_type="odd")
        play = mu + factor * np.convolve(padded, weights / weights.sum(), "valid")
        value = np.maximum(play, 0)
    return -brentq(lambda x: np.interp(x, mu, play), mu[0], 0)


@pytest.mark.parametrize(("samples", "factor"), [(1, 0.5), (1, 0.9), (10, 0.9), (3, 0.95)])
def test_gittins_index_against_the_retirement_problem(samples, factor):
    expected = retirement_index(samples, factor, int(-12 / np.log(factor)))
    assert ss.gittins_index(samples=samples, discount_factor=factor) == pytest.approx(
        expected, rel=5e-5
    )


@pytest.mark.parametrize(("samples", "factor"), [(5, 0.998), (3000, 0.998)])
def test_gittins_index_with_a_long_horizon(samples, factor):
    problem = ss.Problem(prior_samples=samples, sigma=1, discount_rate=-np.log(factor))
    expected = ss.solve_discrete(problem).upper[0]
    assert ss.gittins_index(samples=samples, discount_factor=factor) == pytest.approx(
        expected, rel=5e-5
    )


def test_one_step_has_a_closed_form():
    problem = ss.Problem(prior_mean=3, prior_samples=2, sigma=50, cost=1, discount_rate=0.01)
    assert ss.solve_discrete(problem, horizon=1).value == pytest.approx(
        ss.one_stage_value(problem, 1)
    )


def test_bad_input():
    with pytest.raises(ValueError, match="discount_factor"):
        ss.gittins_index(samples=1, discount_factor=1)
    with pytest.raises(ValueError, match="horizon"):
        ss.solve_discrete(ss.Problem(prior_samples=1, sigma=1e12, cost=1))
