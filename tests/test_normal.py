import mpmath
import pytest

import simselect as ss
from simselect.normal import log_loss


@pytest.mark.parametrize("z", [-50, -3, 0, 0.5, 5, 29.9, 30.1, 40, 1000])
def test_linear_loss_against_high_precision(z):
    with mpmath.workdps(60):
        exact = float(mpmath.log(mpmath.npdf(z) - z * mpmath.ncdf(-z)))
    assert ss.log_linear_loss(z) == pytest.approx(exact, rel=1e-12)
    assert log_loss(float(z)) == pytest.approx(exact, rel=1e-11)
