"""The manual's table of refusals, against every pair of arguments."""

import itertools
import re
from pathlib import Path

import pandas as pd
import pytest

import simselect as ss

PAGE = Path(__file__).parents[2] / "book" / "reference" / "api.md"
RUNS = pd.DataFrame({"system": [0, 1, 2] * 2, "y": range(6), "w": range(6)})
ARGUMENTS = {
    "features": {"features": [1, 2, 3]},
    "limits": {"objective": "y", "limits": {"w": ss.AtMost(1)}},
    "budget": {"budget": 100},
    "budget with no cost": {"budget": 100, "cost": None},
    "common_random_numbers": {"common_random_numbers": True},
    "problem": {"problem": ss.Problem(3, prior_samples=1, sigma=1, cost=1), "cost": None},
    "discount_rate": {"discount_rate": 0.01, "known_reward": 0},
    "known_reward": {"known_reward": 0},
    "parallel": {"parallel": 2},
    "minimize": {"minimize": True},
    "runs": {"runs": RUNS, "reading": {"value_column": "y"}},
    "other rules": {"procedure": ss.Policy("ll", "eoc")},
    "KN": {"procedure": ss.KN(pcs=0.9, delta=1, n0=5)},
    "a two-stage procedure": {"procedure": ss.Rinott(pcs=0.9, delta=1, n0=5)},
}


def listed():
    table = PAGE.read_text("utf-8").split("| This | Is refused with |")[1].split("\n\n")[0]
    table = table.replace("`", "").replace("a guarantee", "KN, a two-stage procedure")
    table = table.replace(", which needs a known_reward", "")
    rows = re.findall(r"^\| (.*) \| (.*) \|$", table, re.M)
    return {frozenset((this, that)) for this, those in rows for that in those.split(", ")}


def is_refused(a, b):
    try:
        ss.Selection(range(3), **{"cost": 1} | ARGUMENTS[a] | ARGUMENTS[b])
    except ValueError:
        return True
    return False


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_table_has_every_refusal_and_no_other():
    pairs = itertools.combinations(ARGUMENTS, 2)
    assert {frozenset(pair) for pair in pairs if is_refused(*pair)} == listed()
