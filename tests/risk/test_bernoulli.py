import numpy as np
import pytest

from simselect.risk import Bernoulli


@pytest.mark.parametrize("exit_on_tie", [None, 0.2])
@pytest.mark.parametrize(("budget", "gamma"), [(8, None), (9, None), (10, 0.7), (11, 0.4), (8, 1)])
def test_enumeration_against_simulation(budget, gamma, exit_on_tie):
    procedure, n = Bernoulli(budget=budget, gamma=gamma, exit_on_tie=exit_on_tie), 100_000
    exact = procedure.probabilities([0.4], [0.55])[0, 0]
    choices = procedure.simulate(np.tile([0.4, 0.55], (n, 1)), np.random.default_rng(1))
    assert np.all(abs(np.bincount(choices) / n - exact) < 4 * np.sqrt(exact * (1 - exact) / n))


def test_strata_against_the_exact_surface():
    procedure = Bernoulli(budget=21, gamma=0.6)
    exact = procedure.risks((np.arange(200) + 0.5) / 200).reshape(4, 50, 4, 50).mean(axis=(1, 3))
    assert procedure.stratified_risks(strata=4, draws=20_000, seed=1) == pytest.approx(
        exact, abs=0.003
    )


def test_many_systems_with_certain_outcomes():
    theta = [[1, 1, 0, 1, 1], [1, 1, 1, 1, 1]]
    assert Bernoulli(budget=23, gamma=0.5).simulate(theta, np.random.default_rng(1)).tolist() == [
        2,
        5,
    ]
