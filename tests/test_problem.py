import pickle

import numpy as np
import pytest

import simselect as ss

GOOD = {"prior_samples": 10, "sigma": 5.0, "cost": 1.0}


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"sigma": 0}, "sigma"),
        ({"sigma": np.nan}, "sigma"),
        ({"sigma": "5"}, "sigma"),
        ({"prior_samples": -1}, "prior_samples"),
        ({"prior_mean": np.inf}, "prior_mean"),
        ({"cost": -1}, "cost"),
        ({"cost": 0}, "cost and discount_rate"),
        ({"cost": [1, 0]}, r"cost\[1\]"),
        ({"discount_rate": -0.1}, "discount_rate"),
        ({"known_reward": np.nan}, "known_reward"),
        ({"k": 0}, "k"),
        ({"k": 2.5}, "k"),
        ({"k": 3, "sigma": [1, 2]}, "sigma"),
        ({"prior_mean": [0, 0, 0], "sigma": [1, 2]}, "sigma"),
    ],
)
def test_bad_input_names_the_argument_and_a_remedy(change, named):
    with pytest.raises(ValueError, match=f"^{named}.*; give"):
        ss.Problem(**GOOD | change)


def test_a_problem_is_a_value():
    sigma = np.array([1.0, 2.0])
    problem = ss.Problem(prior_samples=1, sigma=sigma, cost=1)
    sigma[0] = 9
    assert problem == ss.Problem(2, prior_samples=[1, 1], sigma=(1, 2), cost=1)
    assert hash(pickle.loads(pickle.dumps(problem))) == hash(problem)
    with pytest.raises(ValueError, match="read-only"):
        problem.sigma[0] = 3


def test_batching_leaves_the_diffusion_unchanged():
    problem = ss.Problem(prior_samples=100, sigma=1e5, cost=1, discount_rate=1e-4, known_reward=50)
    assert ss.solve(problem.batched(7)).value == pytest.approx(ss.solve(problem).value, rel=1e-9)
