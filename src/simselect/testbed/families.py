"""The families that the default rule is tuned on, and the others that it is scored on.

If a scoring family makes you change a rule, move it to `TUNING`, and score on a new one.
`benchmarks/outside.py` adds scoring families whose models are other people's.
"""

import functools
from collections.abc import Callable
from typing import Any

from simselect.testbed import grids, limited, lists
from simselect.testbed.case import Case, Family


def _family(name: str, studies: int, make: Callable[..., Case], **arguments: Any) -> Family:
    return Family(name, functools.partial(make, **arguments), studies)


TUNING = (
    _family("ten, dear", 300, lists.normal, k=10, spread=0.7, cost=0.01),
    _family("ten, very dear", 300, lists.normal, k=10, spread=0.7, cost=0.03),
    _family("skewed, dear", 300, lists.skewed, k=12, log_sd=0.8, cost=0.005),
    _family("budget, 20 each", 150, lists.normal, k=20, spread=0.4, budget=400),
    _family("budget, unequal", 150, lists.normal, k=20, spread=0.4, sigma_range=6, budget=400),
    _family("budget, 4 each", 300, lists.normal, k=20, spread=0.4, budget=80),
    _family("budget, standout", 100, lists.standout, k=100, budget=600),
    _family("budget, 0 or 1", 150, lists.zero_one, k=10, log_odds=2, budget=300),
    _family("budget, skewed", 150, lists.skewed, k=10, log_sd=1.2, budget=300),
    _family("budget, rare loss", 150, lists.rare_loss, k=12, chance=0.06, loss=8, budget=360),
    _family("budget, paired", 150, lists.paired, k=10, shared_sd=3, budget=200),
    _family("limit, normal", 100, limited.normal, k=10, cost=2e-4),
    _family("limit, staffing", 100, limited.staffing, k=10, growth=1.2, shape=4, cost=2e-4),
    _family("limit, 0 or 1", 100, limited.zero_one, cost=2e-4),
    _family("limit, skewed", 100, limited.skewed, cost=2e-4),
    _family("limit, slippage", 100, limited.crowd, k=10, beyond=0.001, noise=1, cost=2e-4),
    _family(
        "limit, rare loss",
        100,
        limited.rare_loss,
        chances=[0.002, 0.02, 0.05, 0.1],
        loss=100,
        cost=1e-3,
    ),
    _family("limit, unseen loss", 200, limited.rare_loss, chances=[0, 0.025], loss=100, cost=1e-3),
    _family("limit, heavy tail", 100, limited.heavy_tail, cost=0.01),
    _family("limit, budget", 100, limited.normal, k=10, budget=500),
    _family("waits, budget", 200, limited.staffing, k=12, growth=1.35, shape=1.5, budget=600),
    _family("flow line, dear", 30, grids.flow, cost=1e-3),
    _family("flow line", 20, grids.flow, cost=1e-4),
    _family("flow line, budget", 30, grids.flow, budget=125),
    _family("inventory", 20, grids.stock, cost=1e-3),
    _family("two peaks, idle feature", 30, grids.two_peaks, idle_levels=3, cost=2e-4),
    _family("needle", 20, grids.needle, cost=1e-4),
    _family("bowl", 20, grids.bowl, cost=1e-4),
    _family("grid, 0 or 1", 40, grids.zero_one, cost=3e-4),
    _family("meaningless features", 10, grids.meaningless, cost=3e-4),
    _family("stations, limit", 30, grids.stations, cost=1e-4),
    _family("priced service, limit", 30, grids.priced_service, cost=1e-4),
)

SCORING = (
    _family("three, cheap", 400, lists.normal, k=3, spread=0.2, cost=1e-4),
    _family("300, cheap", 100, lists.normal, k=300, spread=0.5, cost=1e-4),
    _family("four, dear", 400, lists.normal, k=4, spread=1.0, cost=0.02),
    _family("60 unequal, dear", 300, lists.normal, k=60, spread=1.0, sigma_range=4, cost=0.004),
    _family("skewed", 300, lists.skewed, k=8, log_sd=1.0, cost=2e-4),
    _family("0 or 1", 300, lists.zero_one, k=6, log_odds=1, cost=5e-5),
    _family("rare loss", 300, lists.rare_loss, k=6, chance=0.02, loss=10, cost=1e-4),
    _family("paired", 300, lists.paired, k=8, shared_sd=5, cost=5e-4),
    _family("five, budget", 400, lists.normal, k=5, spread=0.3, sigma_range=3, budget=150),
    _family("200, small budget", 200, lists.normal, k=200, spread=0.8, budget=500),
    _family("0 or 1, budget", 300, lists.zero_one, k=25, log_odds=-1.5, budget=600),
    _family("rare loss, budget", 300, lists.rare_loss, k=8, chance=0.04, loss=5, budget=400),
    _family("paired, budget", 300, lists.paired, k=15, shared_sd=2, budget=240),
    _family("cost and budget", 300, lists.normal, k=15, spread=0.4, cost=1e-4, budget=200),
    _family("30 with a limit", 200, limited.normal, k=30, cost=3e-4),
    _family("two limits", 200, limited.two_limits, cost=2e-4),
    _family("limit on a share", 200, limited.late_share, cost=1e-3),
    _family("limit, Pareto tail", 200, limited.pareto, cost=1e-3),
    _family(
        "limit, outages",
        200,
        limited.rare_loss,
        chances=[0.005, 0.015, 0.045, 0.06, 0.12],
        loss=40,
        cost=3e-3,
    ),
    _family("limit, crowd", 100, limited.crowd, k=25, beyond=0.05, noise=0, cost=3e-4),
    _family("queues, budget", 200, limited.staffing, k=9, growth=1.5, shape=2.5, budget=400),
    _family("hills", 60, grids.hills, cost=2e-4),
    _family("ridge", 60, grids.ridge, cost=3e-4),
    _family("ridge, budget", 60, grids.ridge, budget=200),
    _family("shifts, limit", 40, grids.shifts, cost=1e-4),
    _family("shifts, limit, budget", 40, grids.shifts, budget=600),
)
