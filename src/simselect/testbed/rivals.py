"""What else one could do with a problem. Each rival's settings are chosen in hindsight.

A rival returns the choice and the number of runs under each of its settings. Choice k is nothing.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from simselect.checks import Array
from simselect.testbed.case import Case

Outcomes = dict[Any, tuple[int, int]]
Rival = Callable[[Case, Generator], Outcomes]
MOST_ERRORS = 0.05
_MOST_RUNS = 30_000


def _subsets(case: Case) -> list[int]:
    """With features, a rival may try only so many of the systems, picked at random."""
    fewer = [2**power for power in range(4, 12) if 2**power < case.k]
    return [*fewer, case.k] if "features" in case.options else [case.k]


def _totals(case: Case) -> list[int]:
    """Return the numbers of runs in all that a rival may make."""
    if not case.cost:
        return [int(case.budget)]
    most = min(case.budget, _MOST_RUNS, 2 * case.scale / case.cost)
    least = min(_subsets(case))
    return np.unique(np.geomspace(least, max(most, 2 * least), 16).astype(int)).tolist()


def _excess(case: Case, runs: Array) -> Array:
    return runs[..., 1:] - [bound.limit for bound in case.bounds]


def fixed_plan(case: Case, rng: Generator) -> Outcomes:
    """Run each system equally. Choose the best that is within each limit by some standard errors."""
    found: Outcomes = {}
    for size in _subsets(case):
        systems = rng.permutation(case.k)[:size]
        counts = sorted({total // size for total in _totals(case)} - {0})
        runs = case.runs(systems, max(counts, default=1), rng)
        for n in counts:
            rewards, excess = runs[:, :n, 0].mean(axis=1), _excess(case, runs[:, :n])
            means, errors = excess.mean(axis=1), excess.std(axis=1) / math.sqrt(max(n - 1, 1))
            for margin in np.arange(-1, 5, 0.5) if case.bounds else [0]:
                within = (means + margin * errors <= 0).all(axis=1)
                best = systems[np.where(within, rewards, -math.inf).argmax()]
                found[size, n, margin] = best if within.any() else case.k, size * n
    return found


def halving(case: Case, rng: Generator) -> Outcomes:
    """Successive halving: each round has an equal share of the runs, and drops the worse half."""
    found: Outcomes = {}
    for size, total in itertools.product(_subsets(case), _totals(case)):
        if size > total:
            continue
        alive, sums, spent = rng.permutation(case.k)[:size], np.zeros(case.k), 0
        for rounds_left in range(math.ceil(math.log2(size)), 0, -1):
            n = max((total - spent) // (rounds_left * len(alive)), int(spent == 0))
            if n:
                sums[alive] += case.runs(alive, n, rng).sum(axis=(1, 2))
            spent += n * len(alive)
            alive = alive[np.argsort(-sums[alive], kind="stable")[: (len(alive) + 1) // 2]]
        found[size, total] = alive[0], spent
    return found


def ocba(case: Case, rng: Generator) -> Outcomes:
    """OCBA in stages. The pooled variance counts for a few runs in each system's own."""
    found: Outcomes = {}
    totals, every = _totals(case), np.arange(case.k)
    if "features" in case.options:
        return found
    runs = case.runs(every, min(totals[-1], 2000), rng)[..., 0]
    sums, squares = runs.cumsum(axis=1), (runs**2).cumsum(axis=1)
    for first, weight in itertools.product((2, 4, 8), (2, 20)):
        n = np.full(case.k, first)
        for total in (total for total in totals if total >= first * case.k):
            while True:
                means = sums[every, n - 1] / n
                own = np.maximum(squares[every, n - 1] - n * means**2, 0)
                variances = (own + weight * own.sum() / (n - 1).sum()) / (n - 1 + weight) + 1e-12
                leader, room = means.argmax(), min(total - n.sum(), 1 + n.sum() // 20)
                if room <= 0 or n.max() + room > runs.shape[1]:
                    break
                shares = variances / (means[leader] - means + 1e-6) ** 2
                shares[leader] = 0
                shares[leader] = math.sqrt(variances[leader] * (shares**2 / variances).sum())
                lack = np.maximum((n.sum() + room) * shares / shares.sum() - n, 0)
                n = n + np.diff(np.round(room * lack.cumsum() / lack.sum()), prepend=0).astype(int)
            found[first, weight, total] = leader, n.sum()
    return found


def _verdict(excess: Array, tolerances: Array, first: int, risk: float) -> tuple[bool, int]:
    """Sum a system's excess over each limit until it leaves KN's triangle. Return also its runs."""
    h_squared = (first - 1) * ((2 * risk) ** (-2 / (first - 1)) - 1)
    n = np.arange(1, len(excess) + 1)[:, None]
    height = h_squared * excess[:first].var(axis=0, ddof=1) / (2 * tolerances) - tolerances * n / 2
    sums = excess.cumsum(axis=0)
    ends = ((np.abs(sums) >= height) & (n >= first) | (n == len(excess))).argmax(axis=0)
    broken = sums[ends, np.arange(len(ends))] > 0
    return not broken.any(), int(ends[broken].min() if broken.any() else ends.max()) + 1


def testing_in_turn(case: Case, rng: Generator) -> Outcomes:
    """Rank the systems by some runs of each, and test them from the best down until one passes.

    An exact reward gives the ranking for nothing. A sequential test has Paulson's boundary.
    """
    found: Outcomes = {}
    tolerances = np.array([bound.tolerance for bound in case.bounds])
    rewards = case.runs(np.arange(case.k), 64, rng)[..., 0]
    excess: dict[int, Array] = {}
    for ranking in (0,) if np.ptp(rewards, axis=1).max() == 0 else (1, 4, 16, 64):
        order = np.argsort(-rewards[:, : max(ranking, 1)].mean(axis=1)).tolist()
        for first, risk in itertools.product((4, 10, 30, 100), (0.2, 0.05, 0.01, 0.002)):
            chosen, spent = case.k, ranking * case.k
            for i in order:
                if i not in excess:
                    excess[i] = _excess(case, case.runs([i], 2000, rng)[0])
                passed, runs = _verdict(excess[i], tolerances, first, risk)
                spent += runs
                if spent > case.budget:
                    break
                if passed:
                    chosen = i
                    break
            found[ranking, first, risk] = chosen, int(min(spent, case.budget))
    return found


def rivals_for(case: Case) -> dict[str, Rival]:
    return {"testing": testing_in_turn} if case.bounds else {"halving": halving, "OCBA": ocba}


def least_penalties(rival: Rival, cases: Sequence[Case]) -> Array | None:
    """Return the penalties under the best setting that errs seldom enough, or None if none does."""
    scores: dict[Any, list[tuple[float, bool]]] = {}
    for number, case in enumerate(cases):
        losses, errs = case.losses(), case.errs()
        for setting, (chosen, runs) in rival(case, np.random.default_rng(number)).items():
            penalty = losses[chosen] + case.cost * runs
            scores.setdefault(setting, []).append((penalty, errs[chosen]))
    tables = [np.transpose(rows) for rows in scores.values() if len(rows) == len(cases)]
    safe = [penalties for penalties, errs in tables if errs.mean() <= MOST_ERRORS]
    return min(safe, key=np.mean, default=None)
