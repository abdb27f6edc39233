"""Score `select` on the testbed, against the best fixed plan, the best rival and release 0.3.0.

    python benchmarks/score.py [--tuning] [--only TEXT] [--size 0.5] [--no-rivals] [--save FILE]

`baseline.csv` is what `--save` wrote with that release's engine. It refused features with limits,
and had those problems without their features. It then refused one budget as too small.
"""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import outside
import pandas as pd

import simselect as ss
from simselect.publishing.tables import markdown
from simselect.testbed import rivals
from simselect.testbed.case import Family
from simselect.testbed.families import SCORING, TUNING
from simselect.testbed.scores import average, ratio, studies

BASELINE = Path(__file__).with_name("baseline.csv")
CLAIMS = "interval", "sure of best", "sure of limits", "shortlist"


def rivals_penalties(family: Family) -> pd.DataFrame:
    cases = [family.case(number) for number in range(family.studies)]
    field = {"fixed": rivals.fixed_plan} | rivals.rivals_for(cases[0])
    found = {name: rivals.least_penalties(rival, cases) for name, rival in field.items()}
    return pd.DataFrame({name: x for name, x in found.items() if x is not None})


def measure(family: Family, with_rivals: bool) -> pd.DataFrame:
    """Return each study's outcome, and the rivals' penalties on the same problems."""
    found = studies(family, family.studies)
    return found.join(rivals_penalties(family)) if with_rivals else found


def summary(found: pd.DataFrame) -> dict[str, Any]:
    penalty = average(found.penalty)
    means = found[["runs", "errs", "lost", "reported", *CLAIMS]].mean().to_dict()
    return {"studies": len(found), "penalty": penalty.mean, "se": penalty.se} | means


def against(found: pd.DataFrame, names: list[str]) -> tuple[str, str]:
    """Return our penalty over that of the best of these rivals, and its name."""
    names = [name for name in names if name in found]
    if not names:
        return "-", "-"
    best = found[names].mean().idxmin()
    return str(ratio(found.penalty, found[best])) if found[best].any() else "-", best


def against_baseline(name: str, found: pd.DataFrame) -> tuple[str, str]:
    """Return our penalty over the baseline's, and the share of its studies that erred."""
    baseline = pd.read_csv(BASELINE, index_col=0) if BASELINE.exists() else pd.DataFrame()
    if name not in baseline.index:
        return "-", "-"
    then, now = baseline.loc[name], average(found.penalty)
    value = now.mean / then.penalty
    error = np.hypot(now.se, value * then.se) / then.penalty
    return str(ss.Estimate(value, error)), f"{then.errs:.0%}"


def penalties(name: str, found: pd.DataFrame, has_limits: bool) -> list[Any]:
    over_rival, rival = against(found, ["halving", "OCBA", "testing"])
    over_baseline, erred = against_baseline(name, found)
    errs = f"{found.errs.mean():.0%} ({erred})" if has_limits else ""
    runs, over_fixed = f"{found.runs.mean():,.0f}", against(found, ["fixed"])[0]
    return [name, runs, over_fixed, over_rival, rival, over_baseline, errs]


def claims(name: str, found: pd.DataFrame) -> list[str]:
    made = [found[claim].dropna() for claim in CLAIMS]
    cells = [f"{true.sum():.0f}/{len(true)}" if len(true) else "" for true in made]
    lost = found[found.reported.notna()]
    return [name, *cells, str(ratio(lost.reported, lost.lost)) if lost.lost.any() else "-"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="use the tuning families")
    parser.add_argument("--only", default="", help="families whose name has this text")
    parser.add_argument("--size", type=float, default=1, help="multiplies the studies")
    parser.add_argument("--save", type=Path, help="write each family's averages to this CSV file")
    parser.add_argument("--no-rivals", action="store_true", help="run only our own rule")
    options = parser.parse_args()
    families = [
        family._replace(studies=max(round(options.size * family.studies), 2))
        for family in [*(TUNING if options.tuning else SCORING), *outside.families(options.tuning)]
        if options.only in family.name
    ]
    if not (options.tuning or outside.families()):
        print("The models from SimOpt and Ciw are left out: see benchmarks/outside.py.\n")
    with ProcessPoolExecutor() as pool:
        measured = pool.map(measure, families, [not options.no_rivals] * len(families))
        results = list(zip(families, measured, strict=True))
    header = ["family", "runs", "÷ fixed plan", "÷ best rival", "rival", "÷ 0.3.0", "errs (0.3.0)"]
    rows = [penalties(x.name, found, bool(x.case(0).bounds)) for x, found in results]
    print(markdown(header, rows), end="\n\n")
    header = ["family", *CLAIMS, "reported ÷ true opportunity cost"]
    print(markdown(header, [claims(x.name, found) for x, found in results]))
    if options.save:
        table = pd.DataFrame({x.name: summary(found) for x, found in results}).T
        table.to_csv(options.save, index_label="family", float_format="%.4g")


if __name__ == "__main__":
    main()
