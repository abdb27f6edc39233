"""Fit the numbers of `simselect.engine.tuned` on the tuning families, and show what each is worth.

    python benchmarks/tune.py [--size 0.5] [--only NAME ...] [--once]

Each number is halved and doubled in turn, on the families that it can touch, with the same problems
and the same runs. A change is kept if it lowers their geometric mean penalty by two standard
errors, and no family then breaks a limit too often. Passes go on until one changes nothing.
Last, each guard is taken out in turn.
"""

import argparse
import contextlib
import functools
import math
import os
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import Any, NamedTuple
from unittest import mock

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import outside
import pandas as pd
from scipy.special import digamma, zeta

import simselect as ss
from simselect.beliefs.table import Moments, degrees_of_freedom, varies
from simselect.engine.tuned import TUNED, Tuned
from simselect.publishing.tables import markdown
from simselect.testbed import families
from simselect.testbed.case import Case
from simselect.testbed.quick import quick_study
from simselect.testbed.scores import ratio

TUNING = [*families.TUNING, *outside.families(tuning=True)]
TOO_OFTEN = 0.05  # the share of a family's studies that may break a limit
KINDS: dict[str, Callable[[Case], Any]] = {
    "all": lambda case: True,
    "priced": lambda case: case.cost,
    "lists": lambda case: "features" not in case.options,
    "budgets": lambda case: "features" not in case.options and not case.cost,
    "limits": lambda case: case.bounds,
    "grids": lambda case: "features" in case.options,
}
NUMBERS = {
    "optimism": "priced",
    "repeats": "all",
    "first_share": "budgets",
    "widening": "lists",
    "risk": "limits",
    "test_optimism": "limits",
    "proof_share": "limits",
}
NUMBERS |= {name: "grids" for name in Tuned._fields if name not in NUMBERS}


def normal_gamma(stats: Moments) -> np.ndarray:
    """Return each sigma under a gamma prior on the precisions, fitted to the variances' logarithms."""
    varied, degrees = varies(stats), degrees_of_freedom(stats.counts)
    if not varied.any():
        return np.zeros(len(degrees))
    half = degrees[varied] / 2
    logs, errors = np.log(stats.squares[varied] / 2) - digamma(half), zeta(2, half)
    weights = 1 / (errors + 0.5)
    centre = np.average(logs, weights=weights)
    shape = 0.5 + 1 / max(np.average((logs - centre) ** 2 - errors, weights=weights), 0.1)
    scale = math.exp(centre + digamma(shape)) / shape
    return np.sqrt((2 * shape * scale + stats.squares) / (2 * shape + degrees))


def zero(*_: Any) -> float:
    return 0.0


# For each guard: the families that it can touch, and what takes its place.
GUARDS: dict[str, tuple[str, str, Any]] = {
    "variances for rare outcomes": ("lists", "beliefs.variances.early_sigmas", normal_gamma),
    "the widened prior": ("lists", "widening", 1e-3),
    "runs for the stake": ("limits", "proof_share", 0),
    "runs for skewness": ("limits", "questions.acceptance._skewness", zero),
    "runs for the worst fall": ("limits", "questions.acceptance._worst_fall", zero),
    "the warp": ("grids", "warp_odds", math.inf),
    "the rougher belief": ("grids", "rough_weight", 0),
    "runs of the choice": ("grids", "least_runs", 0),
}
Rule = tuple[Tuned, str | None]  # the numbers, and a guard to take out


def outcomes(rule: Rule, size: float, place: int) -> pd.DataFrame:
    (numbers, guard), family = rule, TUNING[place]
    with contextlib.ExitStack() as changes:
        if guard:
            _, name, instead = GUARDS[guard]
            if name in Tuned._fields:
                numbers = numbers._replace(**{name: instead})
            else:
                changes.enter_context(mock.patch(f"simselect.{name}", instead))
        changes.enter_context(mock.patch("simselect.engine.tuned.TUNED", numbers))
        studies = range(math.ceil(size * family.studies))
        return pd.DataFrame([quick_study(family.case(n), n) for n in studies])


class Effect(NamedTuple):
    """The geometric mean of the families' ratios of penalty, the largest, and the most errors."""

    mean: ss.Estimate
    worst: tuple[float, str]
    errs: float

    @property
    def is_gain(self) -> bool:
        return self.mean.mean + 2 * self.mean.se < 1 and self.errs <= TOO_OFTEN


class Trials:
    def __init__(self, pool: Executor, size: float) -> None:
        self._start = functools.cache(lambda rule, place: pool.submit(outcomes, rule, size, place))

    def effect(self, changed: Rule, numbers: Tuned, kind: str) -> Effect:
        places = [j for j, family in enumerate(TUNING) if KINDS[kind](family.case(0))]
        jobs = [(self._start(changed, j), self._start((numbers, None), j)) for j in places]
        pairs = [(new.result(), old.result()) for new, old in jobs]
        ratios = [ratio(new.penalty, old.penalty) for new, old in pairs]
        mean = math.exp(np.mean([math.log(x.mean) for x in ratios]))
        error = mean * math.hypot(*(x.se / x.mean for x in ratios)) / len(ratios)
        worst = max((x.mean, TUNING[j].name) for x, j in zip(ratios, places, strict=True))
        return Effect(ss.Estimate(mean, error), worst, max(new.errs.mean() for new, _ in pairs))


def one_pass(trials: Trials, numbers: Tuned, names: list[str]) -> Tuned:
    print(markdown(["number", "value", "families", "halved", "doubled"], []), flush=True)
    for name in names:
        value, kind = getattr(numbers, name), NUMBERS[name]
        tried = [numbers._replace(**{name: value * factor}) for factor in (0.5, 2)]
        effects = {x: trials.effect((x, None), numbers, kind) for x in tried}
        cells = [f"{x.mean}, errs {x.errs:.0%}" if x.errs else x.mean for x in effects.values()]
        print(f"| `{name}`", f"{value:g}", kind, *cells, sep=" | ", end=" |\n", flush=True)
        gains = {x: effect.mean.mean for x, effect in effects.items() if effect.is_gain}
        numbers = min(gains, key=gains.__getitem__, default=numbers)
    print(f"\n{numbers}\n")
    return numbers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=float, default=1, help="multiplies the studies")
    parser.add_argument("--only", nargs="+", choices=[*NUMBERS, *GUARDS], metavar="NAME")
    parser.add_argument("--once", action="store_true", help="make one pass")
    options = parser.parse_args()
    names = options.only or [*NUMBERS, *GUARDS]
    with ProcessPoolExecutor() as pool:
        trials, numbers = Trials(pool, options.size), TUNED
        while True:
            before, numbers = numbers, one_pass(trials, numbers, [x for x in names if x in NUMBERS])
            if options.once or numbers == before:
                break
        print(markdown(["without", "families", "penalty", "worst family", "most errors"], []))
        for guard in (x for x in names if x in GUARDS):
            kind = GUARDS[guard][0]
            mean, (most, name), errs = trials.effect((numbers, guard), numbers, kind)
            cells = kind, mean, f"{most:.2f}, {name}", f"{errs:.0%}"
            print(f"| {guard}", *cells, sep=" | ", end=" |\n", flush=True)


if __name__ == "__main__":
    main()
