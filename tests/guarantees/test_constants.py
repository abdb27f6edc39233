import itertools

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import gammaincinv, ndtr
from scipy.stats import norm, t

import simselect as ss


@pytest.mark.parametrize(("n0", "pcs"), [(2, 0.975), (2, 0.9999), (2, 0.5001)])
def test_two_cauchy_errors_have_a_closed_form(n0, pcs):
    assert ss.rinott_constant(k=2, pcs=pcs, n0=n0) == pytest.approx(2 * t.ppf(pcs, 1), rel=1e-6)


def rinott_integral(h, k, nu):
    """The chance of an error, by the trapezoid rule on the log odds of the two quantiles."""
    v = np.arange(-48, 26, 0.04)
    u = 1 / (1 + np.exp(-v))
    x, weights = 2 * gammaincinv(nu / 2, u), 0.04 * u * (1 - u)
    beaten = ndtr(-h / np.sqrt(nu * (1 / x + 1 / x[:, None]))) @ weights
    return -weights @ np.expm1((k - 1) * np.log1p(-beaten))


@pytest.mark.parametrize(
    ("k", "pcs", "n0"), list(itertools.product([3, 10**6], [0.4, 0.9999], [2, 3, 10, 51, 10_000]))
)
def test_rinott_constant_to_six_digits(k, pcs, n0):
    h = ss.rinott_constant(k=k, pcs=pcs, n0=n0)
    assert (
        rinott_integral(h * (1 + 1e-6), k, n0 - 1)
        < 1 - pcs
        < rinott_integral(h * (1 - 1e-6), k, n0 - 1)
    )


@pytest.mark.parametrize("n0", [3, 5, 20, 10_000])
def test_the_bound_is_the_largest_loss_between_two_student_errors(n0):
    def loss(d):
        return (
            d
            * quad(lambda x: t.pdf(x, n0 - 1) * t.sf(x + d, n0 - 1), -np.inf, np.inf, epsabs=1e-12)[
                0
            ]
        )

    for bound in ss.ocf_bound(n0=n0), ss.ocf_slippage_bound(k=2, n0=n0):
        assert bound.loss == pytest.approx(loss(bound.difference), rel=1e-7)
        assert loss(bound.difference + 1e-3) == pytest.approx(
            loss(bound.difference - 1e-3), abs=1e-9
        )


@pytest.mark.parametrize(("k", "n0"), [(3, 3), (10, 5), (1000, 3), (1000, 30)])
def test_the_slippage_bound_against_adaptive_quadrature(k, n0):
    def loss(d):
        def wrong(x):
            return -t.pdf(x, n0 - 1) * np.expm1((k - 1) * t.logcdf(x + d, n0 - 1))

        return d * sum(quad(wrong, a, b)[0] for a, b in [(-np.inf, -d), (-d, 0), (0, np.inf)])

    bound = ss.ocf_slippage_bound(k=k, n0=n0)
    assert bound.loss == pytest.approx(loss(bound.difference), rel=1e-6)
    assert loss(bound.difference * 0.999) < loss(bound.difference) > loss(bound.difference * 1.001)


def test_many_degrees_of_freedom_give_the_normal_limit():
    assert ss.rinott_constant(k=2, pcs=0.95, n0=10**7) == pytest.approx(
        2**0.5 * norm.ppf(0.95), rel=1e-6
    )


def test_the_two_conversions_are_inverse():
    loss = ss.implied_max_loss(k=4, pcs=0.9, delta=3, n0=8)
    assert ss.implied_delta(k=4, pcs=0.9, max_loss=loss, n0=8) == pytest.approx(3)
    assert ss.OCf(max_loss=loss, n0=8).g(4) == pytest.approx(ss.Rinott(pcs=0.9, delta=3, n0=8).g(4))


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: ss.rinott_constant(k=4, pcs=0.25, n0=5), "pcs"),
        (lambda: ss.rinott_constant(k=4, pcs=1, n0=5), "pcs"),
        (lambda: ss.rinott_constant(k=4, pcs=0.9, n0=1), "n0"),
        (lambda: ss.ocf_bound(n0=2), "n0"),
        (lambda: ss.OCf(max_loss=0, n0=5), "max_loss"),
        (lambda: ss.KN(pcs=0.9, delta=-1, n0=5), "delta"),
        (
            lambda: ss.evaluate(
                ss.KN(pcs=0.3, delta=1, n0=5), ss.Configuration(means=[0, 1], sigma=1)
            ),
            "pcs",
        ),
    ],
)
def test_bad_input(call, named):
    with pytest.raises(ValueError, match=f"^{named} is"):
        call()
