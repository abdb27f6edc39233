"""How the benchmarks take times and judge targets."""

import functools
import timeit
from collections.abc import Callable
from typing import Any

import numpy as np

MISSED: list[str] = []


def seconds(call: Callable[[], Any], repeats: int = 5) -> float:
    """Return the least of several times, after one call to compile."""
    call()
    return min(timeit.repeat(call, number=1, repeat=repeats))


@functools.cache
def draw() -> float:
    """Return the seconds that NumPy takes for one normal number."""
    rng = np.random.default_rng(0)
    return seconds(lambda: rng.standard_normal(10**7)) / 10**7


def target(name: str, met: bool, text: str) -> str:
    if not met:
        MISSED.append(name)
    return text + ("" if met else ", **missed**")
