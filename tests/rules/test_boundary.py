import numpy as np
import pytest

import simselect as ss


def samples(rule, **inputs):
    problem = ss.Problem(3, prior_samples=1, sigma=100, **inputs)
    return ss.evaluate(ss.Policy(rule, rule), problem, instances=300, seed=0).samples.mean


def test_a_scaled_boundary_acts_as_a_lower_cost():
    b = ss.solve_standardized("undiscounted").boundary
    eighth = ss.Boundary(lambda s: b(4 * s) / 2)
    assert samples(eighth, cost=1) == pytest.approx(samples("pde", cost=1 / 8), rel=0.01)


def test_what_a_boundary_refuses():
    with pytest.raises(ValueError, match="give a function"):
        ss.Boundary(3)
    with pytest.raises(ValueError, match="no discount_rate"):
        samples(ss.Boundary(np.sqrt), cost=1, discount_rate=0.01)
    with pytest.raises(ValueError, match="not finite"):
        samples(ss.Boundary(lambda s: np.where(s < 1, s, np.nan)), cost=1)
