"""What `select` itself spends on a run, and what workers gain."""

import time
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from timing import target

import simselect as ss
from simselect.publishing.tables import markdown
from simselect.testbed import flow_line


def own_time(total: int) -> tuple[int, int, float, float]:
    """Return designs, runs, and seconds a run: in `select` itself, and to make a generator."""
    designs, spent, generators = flow_line.designs(total), 0.0, []

    def simulate(design: Any, rng: np.random.Generator) -> float:
        nonlocal spent
        began = time.perf_counter()
        value = flow_line.simulate(design, rng)
        if value % 0.01 < 0.0005:  # now and then, so that both times share the machine's moods
            start = time.perf_counter()
            np.random.default_rng(np.random.SeedSequence(1, spawn_key=(3, 4)))
            generators.append(time.perf_counter() - start)
        spent += time.perf_counter() - began
        return value

    began = time.perf_counter()
    runs = len(
        ss.select(simulate, designs, cost=1e-7 * (total / 20) ** 3, seed=1, progress=False).data
    )
    return (
        len(designs),
        runs,
        (time.perf_counter() - began - spent) / runs,
        float(np.mean(generators)),
    )


def bytes_a_design(k: int) -> float:
    tracemalloc.start()
    policy = ss.Policy(first_stage=6)
    ss.select(lambda i, rng: rng.normal(i), range(k), policy, cost=1, seed=1, progress=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / k


def sleepy_studies(parallel: int | None) -> float:
    def simulate(mean: float, rng: np.random.Generator) -> float:
        time.sleep(rng.uniform(0.005, 0.015))
        return rng.normal(mean, 1e4)

    began = time.perf_counter()
    with ThreadPoolExecutor(8) as pool:
        for seed in range(20):
            means = np.random.default_rng(seed).normal(0, 1e4 / np.sqrt(10), 10).tolist()
            ss.select(
                simulate,
                means,
                cost=1,
                seed=seed,
                executor=parallel and pool,
                parallel=parallel,
                progress=False,
            )
    return time.perf_counter() - began


def report() -> str:
    own_time(12)
    rows = []
    for k, runs, own, generator in map(own_time, (20, 50)):
        ratio = target(f"select, k = {k}", own < 2 * generator, f"{own / generator:.2f}")
        rows.append([f"{k:,}", f"{runs:,}", f"{1e6 * own:.0f}", ratio, f"{bytes_a_design(k):,.0f}"])
    sleepy_studies(8)
    speedup = sleepy_studies(None) / sleepy_studies(8)
    header = ["designs", "runs", "µs a run", "÷ a generator", "bytes a design"]
    return f"""## Your own simulator

This is the time that `select` spends outside the simulator, on the flow line. It includes making \
each run's generator, and should be under twice that. Memory is the peak of a study that takes about \
six runs of each design.

{markdown(header, rows)}

With `parallel=8` on eight threads, and runs that sleep for 5 to 15 ms, twenty studies of ten systems \
end {target("parallel", speedup >= 6, f"{speedup:.1f} times")} as soon as one run at a time (target 6)."""
