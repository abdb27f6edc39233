"""The testbed's truths against its own runs, and its scores against cases that have one answer."""

import numpy as np
import pytest

from simselect.testbed import limited, lists, rivals
from simselect.testbed.families import SCORING, TUNING
from simselect.testbed.quick import quick_study
from simselect.testbed.scores import judged, ratio


@pytest.mark.parametrize("family", [*TUNING, *SCORING], ids=lambda family: family.name)
def test_the_stated_means_are_those_of_the_runs(family):
    case, systems = family.case(0), [0, -1]
    runs = case.runs(np.arange(case.k)[systems], 20_000, np.random.default_rng(0))
    truth = np.column_stack([case.rewards, *(bound.means for bound in case.bounds)])[systems]
    errors = runs.std(axis=1) / np.sqrt(20_000)
    assert (np.abs(runs.mean(axis=1) - truth) <= 4.5 * errors + 1e-3 * np.abs(truth)).all()


def test_no_family_is_both_tuned_and_scored_on():
    def posed(families):
        return {(x.make.func, repr(sorted(x.make.keywords.items()))) for x in families}

    assert not posed(TUNING) & posed(SCORING)


def test_a_choice_beyond_the_tolerance_errs_and_loses_nothing():
    case = limited.rare_loss(None, chances=[0, 0.005, 0.012, 0.1], loss=100)
    assert case.errs().tolist() == [False, False, False, True, False]
    assert case.losses()[:4].tolist() == [1, 0, 0, 0] and case.losses()[4] > 1


@pytest.mark.parametrize("rival", [rivals.fixed_plan, rivals.halving, rivals.ocba])
def test_on_an_easy_problem_each_rival_keeps_to_the_budget_and_is_right(rival):
    case = lists.normal(np.random.default_rng(0), k=7, spread=100, budget=90)
    outcomes = rival(case, np.random.default_rng(1)).values()
    assert {chosen for chosen, _ in outcomes} == {case.rewards.argmax()}
    assert all(80 <= runs <= 90 for _, runs in outcomes)


def test_the_quick_harness_and_select_reach_the_same_clear_answer():
    case = limited.staffing(np.random.default_rng(0), k=6, growth=3, shape=9, cost=1e-3)
    quick, whole = quick_study(case, 0), judged(case, case.select(0))
    assert quick["lost"] == whole["lost"] == quick["errs"] == whole["errs"] == 0
    assert quick["runs"] == pytest.approx(whole["runs"], rel=0.5)


def test_the_error_of_a_ratio_is_that_of_repeating_it():
    rng = np.random.default_rng(0)
    theirs = rng.exponential(size=(400, 200))
    ratios = [ratio(x + rng.exponential(size=200), x) for x in theirs]
    spread = np.std([x.mean for x in ratios])
    assert np.mean([x.se for x in ratios]) == pytest.approx(spread, rel=0.1)
