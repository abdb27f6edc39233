"""What a policy knows and remembers between samples, as records that compiled code can update.

`systems` has a record for each simulated system, and a last one for the fallback reward, whose
variance is 0. `run` is one record for everything else.
"""

import math
from typing import Any

import numpy as np

from simselect._jit import inline, step

Record = Any
Records = Any
STOP = -1
# The rules. Those up to PAIRWISE give each system a score, positive if it is worth sampling.
KG1, KG, KG_STAR, KG_APPROXIMATE, PDE, PAIRWISE, LL, LL_STAGE, LL_STAR, EQUAL, OCBA = range(11)
EOC, EOC_1, NEVER = range(11, 14)


def _record(**kinds: str) -> np.dtype:
    fields = [(name, kind) for kind, names in kinds.items() for name in names.split()]
    return np.dtype(fields, align=True)


# Row by row: the belief and the cost; what a sample counts for in a budget, and the terms that
# `set_sigma` keeps; the score, and its terms that change only when this system is sampled; the
# working of the LL allocation.
SYSTEM = _record(
    f8="""
    mu t variance sigma cost samples squares
    weight reach unit per_unit
    score first second third ahead ahead_t
    distance pull lone_pull share owed
    """,
    i8="member",
)

RUN = _record(
    f8="""
    known_reward rate growth max_samples allocation_size stopping_size
    first_stage lacking samples paid discount owed
    budget star_budget shift
    """,
    i8="allocation stopping best runner_up last",
    bool="for_ever moved",
)
"""`growth` is exp(rate) - 1. `last` is the system sampled last, or -1 to recompute everything.
`lacking` counts the samples that the first stage still needs.
`moved` says that the best option's belief has changed, and with it every comparison."""


@inline
def rank(systems: Records, run: Record) -> None:
    """Find the two options with the largest means. The first listed wins a tie."""
    best, runner_up = (0, 1) if systems[0].mu >= systems[1].mu else (1, 0)
    top, below = systems[best].mu, systems[runner_up].mu
    for i in range(2, len(systems)):
        mu = systems[i].mu
        # Arithmetic, because the processor cannot predict these as branches.
        runner_up += (i - runner_up) * (mu > below) + (best - i) * (mu > top)
        best += (i - best) * (mu > top)
        top, below = max(top, mu), max(below, min(top, mu))
    run.best, run.runner_up = best, runner_up


@step
def set_sigma(s: Record, sigma: float) -> None:
    s.sigma, s.reach = sigma, sigma * math.sqrt(s.weight)
    s.unit = sigma * np.cbrt(s.cost / sigma)  # of the undiscounted standard problem
    s.per_unit = 1 / s.unit


@step
def restart(systems: Records, run: Record) -> None:
    """Forget every remembered term, after the beliefs were set from outside."""
    for i in range(len(systems) - 1):
        s = systems[i]
        s.variance = s.sigma**2 / s.t
        set_sigma(s, s.sigma)
    rank(systems, run)
    run.last, run.moved = -1, True


@inline
def estimated_sigma(squares: float, samples: float) -> float:
    """Return the root of the posterior mean of sigma**2. The floor spares a constant system 0 / 0."""
    return max(math.sqrt(squares / max(samples - 3, 1.0)), 1e-50)


@inline
def observe(systems: Records, run: Record, i: int, value: float) -> None:
    """Pay for a sample of system `i`, and update the belief by Bayes' rule."""
    s = systems[i]
    before = s.mu
    s.t += 1
    s.samples += 1
    weight = 1 / s.t
    s.mu = value if s.t == 1 else s.mu + (value - s.mu) * weight
    if run.first_stage:
        s.squares += (value - before) * (value - s.mu)
        set_sigma(s, estimated_sigma(s.squares, s.samples))
    s.variance = s.sigma * s.sigma * weight
    run.samples += 1
    run.paid += run.discount * s.cost
    if run.rate > 0:
        run.discount /= 1 + run.growth
    if s.owed > 0:
        s.owed -= 1
        run.owed -= 1
    best, below = run.best, systems[run.runner_up].mu
    leads, second = i == best, i == run.runner_up
    falls = (leads & (s.mu <= below)) | (second & (s.mu < before))
    if falls | ((not leads) & (s.mu >= (systems[best].mu if second else below))):
        rank(systems, run)
    run.last, run.moved = i, leads | (best != run.best)
    if run.lacking:
        run.lacking -= s.samples <= run.first_stage
        run.last, run.moved = -1, True


@inline
def rival(run: Record, i: int) -> int:
    """Return the best option other than `i`."""
    return run.runner_up if i == run.best else run.best


@inline
def price(samples: float, cost: float, best_mean: float, run: Record) -> float:
    """Return what `samples` more samples must add to the best mean to be worth taking."""
    if run.rate == 0:
        return samples * cost
    per_sample = cost + run.growth * (cost + best_mean)
    # A price of 0 is handled by `for_ever`. A tiny one lets the systems still be ranked.
    return max(per_sample * math.expm1(run.rate * samples) / run.growth, 1e-150)
