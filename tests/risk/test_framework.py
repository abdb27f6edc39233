import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import norm

import simselect as ss
from simselect import risk

profiles = arrays(float, 5, elements=st.floats(-10, 10))
weights = arrays(float, 5, elements=st.floats(0.01, 1)).map(lambda w: w / w.sum())


@given(profiles, profiles, weights, weights, st.floats(0, 3), st.floats(0, 1))
def test_the_measures_are_monotone_cash_invariant_and_convex(x, y, p, q, cash, share):
    measures = [
        risk.worst_case,
        lambda r: risk.indifference_zone(r, [True, False, False, True, False]),
        lambda r: risk.bayes(r, p),
        lambda r: risk.overall_risk(r, [risk.Scenario(p), risk.Scenario(q, penalty=cash)]),
        lambda r: risk.overall_risk(r, risk.contaminated(p, np.eye(5), epsilon=share)),
        lambda r: risk.expected_shortfall(0.7)(r, p),
    ]
    for rho in measures:
        assert rho(np.minimum(x, y)) <= rho(x) + 1e-9
        assert rho(x + cash) == pytest.approx(rho(x) + cash, abs=1e-9)
        assert rho(share * x + (1 - share) * y) <= share * rho(x) + (1 - share) * rho(y) + 1e-9


@given(profiles, weights)
def test_quantile_and_shortfall_against_their_definitions(x, p):
    assert risk.quantile(0.7301)(x, p) == np.quantile(x, 0.7301, weights=p, method="inverted_cdf")
    least = min(a + p @ np.maximum(x - a, 0) / 0.3 for a in x)  # Rockafellar and Uryasev's form
    assert risk.expected_shortfall(0.7)(x, p) == pytest.approx(least, abs=1e-9)
    mixed = risk.overall_risk(x, risk.contaminated(p, np.eye(5), epsilon=0.2))
    assert mixed == pytest.approx(0.8 * p @ x + 0.2 * x.max(), abs=1e-9)


def test_the_five_losses():
    losses = (
        risk.incorrect,
        risk.worse_by(3),
        risk.regret,
        risk.convex_regret(np.square),
        risk.excess_over(2),
    )
    found = [risk.risk_of_choices([0.5, 0.3, 0.2], [1, 2, 4], loss) for loss in losses]
    assert found == pytest.approx([0.5, 0.2, 0.9, 2.1, -0.1])


def test_our_procedures_are_turned_round_to_minimize():
    belief = ss.Problem(2, prior_samples=1, sigma=2, cost=1, known_reward=None)
    policy = ss.Policy("equal", ss.FixedBudget(16))
    found = risk.simulate_risks(
        policy, [[0, 1], [3, 1]], sigma=2, problem=belief, instances=40_000, seed=1
    )
    expected = np.array([1, 2]) * norm.cdf([-1, -2])
    assert np.all(abs(found.risk - expected) < 4 * found.se) and found.samples.tolist() == [16, 16]
    assert found.se[0] == pytest.approx(np.sqrt(expected[0] * (1 - expected[0]) / 40_000), rel=0.25)
    stays_out = ss.Policy(stopping=ss.FixedBudget(0))
    assert (
        risk.simulate_risks(stays_out, [[-9, 0]], problem=belief.replace(known_reward=5)).risk == 4
    )


def test_a_procedure_of_ones_own():
    found = risk.simulate_risks(
        lambda theta, rng: (int(theta.argmax()), 3), [[0, 1], [5, 0]], instances=9
    )
    assert (found.risk.tolist(), found.samples.tolist()) == ([1, 5], [3, 3])


def test_each_axiom_can_be_broken():
    def broken(accepted):
        return list(risk.broken_axioms(accepted, scenarios=2, k=2))

    assert broken((risk.box([0.1, None]) | risk.half_space([9, 3])) & risk.box([None, 0.3])) == []
    assert broken(risk.box([0.6, None])) == [2]
    assert broken(risk.box([-1, -1])) == [1]
    assert broken(risk.AcceptanceSet(lambda r: r.max() < 0.4 and r[0] <= r[1])) == [3]


def test_the_smallest_budget_is_found_where_bisection_would_miss_it():
    def risks_at(n):
        return [0.01 if n == 7 or n > 80 else 0.5]

    assert risk.smallest_budget(risks_at, risk.box([0.1]), range(1, 100)).cost == 7
    never = risk.smallest_budget(risks_at, risk.box([0.001]), range(1, 100))
    assert not never and never.cost == np.inf and "never acceptable" in repr(never)
    cheapest = risk.least_expected_cost(lambda x: ([x], (x - 3) ** 2), risk.box([2]), range(6))
    assert (cheapest.setting, cheapest.cost) == (2, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: risk.bayes([1, 2], [0.5, 0.6]), "sum to 1.1"),
        (lambda: risk.Scenario([1.5, -0.5]), r"weights\[1\] is -0.5"),
        (lambda: risk.overall_risk([1], []), "scenarios is empty"),
        (lambda: risk.Bernoulli(budget=10, gamma=1.1), "gamma"),
        (lambda: risk.Bernoulli(budget=10, gamma=0.1).risks([0.5]), "too few to sample"),
        (lambda: risk.Bernoulli(budget=3).stratified_risks(k=4, strata=2), "too few to sample"),
        (lambda: [1, 2, 3] in risk.box([1, 2]), "one per scenario"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
