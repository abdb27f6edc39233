"""What the samples say about each system: a table, and reasons for doubt."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from simselect.beliefs.paired import Evidence, evidence_from
from simselect.beliefs.table import Moments, Table, moments, varies
from simselect.checks import Array, between
from simselect.live.display import output_columns
from simselect.questions.question import Assessment


def _student(stats: Moments) -> tuple[Array, Array]:
    """Return each mean, and half the width of its 95% interval."""
    n = np.where(stats.counts > 1, stats.counts, np.nan)
    half = stdtrit(n - 1, 0.975) * np.sqrt(stats.squares / (n * (n - 1)))
    return np.where(stats.counts > 0, stats.means, np.nan), half


class Summary(NamedTuple):
    table: pd.DataFrame
    evidence: Evidence
    notes: list[str]


def summarize(
    names: Sequence[str],
    runs: Table,
    sign: float,
    found: Assessment,
    others: Mapping[str, Array],
    limited: Collection[str],
) -> Summary:
    """Tabulate the runs and their assessment. `others` has each run's other outputs, or NaN.

    The runs are rewards, which are `sign` times the user's values.
    """
    k, evidence = len(names), evidence_from(runs, -np.inf, found.chosen)
    means, half = _student(evidence.own)
    estimates = [means, means - half, means + half] if found.estimates is None else found.estimates
    columns = {"runs": evidence.own.counts} | _in_users_sign(estimates, sign, "mean", "low", "high")
    if evidence.leader is not None:
        gaps, half = _student(evidence.stats)
        estimates = [gaps, gaps - half, gaps + half]
        columns |= _in_users_sign(estimates, sign, "gap", "gap_low", "gap_high")
    columns["p_best"] = found.p_best[:k]
    if found.p_within is not None:
        columns["p_within"] = found.p_within
    notes = [*([] if limited else doubts(names, evidence)), *found.notes]
    for name, column in others.items():
        has = ~np.isnan(column)
        stats = moments(k, runs.system[has], column[has])
        if name in limited:
            notes += _unvaried(names, name, stats, found.chosen)
        means, half = _student(stats)
        columns |= zip(output_columns(name), (means, means - half, means + half), strict=True)
    return Summary(pd.DataFrame(columns, index=pd.Index(names, name="system")), evidence, notes)


def _in_users_sign(estimates: Any, sign: float, *titles: str) -> dict[str, Array]:
    """Return columns for rewards and the low and high ends of their intervals."""
    middle, low, high = sign * np.array(estimates) + 0.0
    return dict(zip(titles, (middle, low, high) if sign > 0 else (middle, high, low), strict=True))


def shortlist(table: pd.DataFrame, p_outside: float, probability: float) -> list[int]:
    """Return the fewest systems that hold `probability`, with the option that is no system."""
    probability = between("probability", probability, 0, 1)
    chances = table.p_best.to_numpy()
    if np.isnan(chances).any():
        raise ValueError(
            "there are too few runs for a shortlist; every system needs one, and some two"
        )
    order = np.argsort(-chances, kind="stable")
    held = p_outside + np.append(0, chances[order].cumsum())
    return order[: np.searchsorted(held, probability - 1e-12)].tolist()


def _unvaried(names: Sequence[str], output: str, stats: Moments, chosen: int) -> list[str]:
    if chosen == len(names) or varies(stats).any() or np.isin(stats.means, (0, 1)).all():
        return []
    return [
        f"The output {output!r} never varied within a system, and was taken to be exact. If a rare "
        "event can change it, that has not been seen."
    ]


def doubts(names: Sequence[str], evidence: Evidence) -> list[str]:
    """Return a note if some systems' runs were all equal."""
    enough = evidence.own.counts > 3
    constant = [names[i] for i in np.flatnonzero(enough & ~varies(evidence.own)).tolist()]
    if enough.all() and not varies(evidence.own).any():
        return [
            f"No variation was seen: in {evidence.own.counts.sum():,} runs, each system always gave the "
            "same value. That is right for a deterministic model. Otherwise the likely cause is that "
            "the model ignores rng and seeds itself, or that what varies is too rare to have been seen."
        ]
    if constant:
        more = f", and so for {len(constant) - 1:,} more" if len(constant) > 1 else ""
        return [
            f"Every run of {constant[0]} gave the same value{more}. That may be luck, so do not trust "
            "an interval of no width."
        ]
    return []
