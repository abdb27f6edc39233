"""How the benchmarks take times and judge targets."""

import timeit
from collections.abc import Callable
from typing import Any

import numpy as np

MISSED: list[str] = []


def seconds(call: Callable[[], Any], repeats: int = 5) -> float:
    """Return the least of several times, after one call to compile."""
    call()
    return min(timeit.repeat(call, number=1, repeat=repeats))


def draw() -> float:
    """Return the seconds that NumPy takes for one normal number, filling a large array."""
    rng, array = np.random.default_rng(0), np.empty(10**6)
    return seconds(lambda: rng.standard_normal(out=array)) / len(array)


def in_draws(call: Callable[[], Any]) -> float:
    """Return a time in draws. Each repeat is timed beside its own draw, as a machine's speed drifts."""
    return float(np.median([timeit.timeit(call, number=1) / draw() for _ in range(5)]))


def target(name: str, met: bool, text: str) -> str:
    if not met:
        MISSED.append(name)
    return text + ("" if met else ", MISSED")
