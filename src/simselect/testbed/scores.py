"""Run `select` on a family, and set what it chose and claimed beside the truth."""

import math
import time
import warnings
from typing import Any

import numpy as np
import pandas as pd

from simselect.montecarlo.estimate import Estimate
from simselect.testbed.case import Case, Family

SURE = 0.95


def judged(case: Case, choice: Any) -> dict[str, float]:
    """Return a study's outcome. A claim is 1 if it is true, and NaN if it was not made."""
    chosen = case.k if choice.index is None else choice.index
    runs, lost = sum(choice.samples), case.losses()[chosen]
    outcome = {"runs": runs, "lost": lost, "penalty": lost + case.cost * runs}
    outcome |= {"errs": float(case.errs()[chosen]), "reported": choice.opportunity_cost}
    claims = dict.fromkeys(("interval", "sure of best", "sure of limits", "shortlist"), math.nan)
    best = case.within(1) & (case.losses()[:-1] == 0)
    if chosen < case.k:
        row = choice.table.iloc[chosen]
        if row.low < row.high:
            claims["interval"] = float(row.low <= case.rewards[chosen] <= row.high)
        if row.p_best >= SURE:
            claims["sure of best"] = float(best[chosen])
        if case.bounds and row.p_within >= SURE:
            claims["sure of limits"] = 1 - outcome["errs"]
    if case.within().any() and choice.table.p_best.notna().all():
        claims["shortlist"] = float(best[choice.shortlist(SURE)].any())
    return outcome | claims


def study(family: Family, number: int, **changes: Any) -> dict[str, float]:
    """Run and judge one study. Its problem and its runs depend on `number` alone."""
    case, began = family.case(number), time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        choice = case.select(number, **changes)
    return judged(case, choice) | {"seconds": time.process_time() - began}


def studies(family: Family, count: int, first: int = 0, **changes: Any) -> pd.DataFrame:
    """Return a row for each of `count` studies."""
    return pd.DataFrame([study(family, first + n, **changes) for n in range(count)])


def average(values: Any) -> Estimate:
    """Return the mean of those that are not NaN."""
    values = pd.Series(values, dtype=float)
    return Estimate(values.mean(), values.sem())


def ratio(ours: Any, theirs: Any) -> Estimate:
    """Return the ratio of two means over the same problems, with its error by the delta method."""
    ours, theirs = np.asarray(ours), np.asarray(theirs)
    value = ours.mean() / theirs.mean()
    return Estimate(value, average(ours - value * theirs).se / theirs.mean())
