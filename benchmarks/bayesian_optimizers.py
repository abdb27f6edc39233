"""`select` with features on the flow line's own simulator, beside Optuna and BoTorch, and at size.

    python -m venv .venv-outside && .venv-outside/bin/pip install botorch optuna .
    .venv-outside/bin/python benchmarks/bayesian_optimizers.py select optuna botorch large

Times are those of the processor. The simulator's is a negligible part of them.
"""

import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import simselect as ss
from simselect.testbed import flow_line
from simselect.testbed.scores import average

FIRST_SEED = 1000
DESIGNS = flow_line.designs()
Entrant = Callable[[int], tuple[int, int]]  # given a seed, it returns its choice and its runs


def simulate(i: int, rng: np.random.Generator) -> float:
    return flow_line.simulate(DESIGNS[i], rng)


def cube() -> np.ndarray:
    """Return three free numbers for each design, which fill the unit cube."""
    r1, r2, r3, b2, _ = np.transpose(DESIGNS)
    return np.column_stack([(r1 - 1) / 17, r2 / (r2 + r3), (b2 - 1) / 18])


def with_select(features: Any = DESIGNS, **price: Any) -> Entrant:
    def study(seed: int) -> tuple[int, int]:
        how = {"features": features, "seed": seed, "progress": False} | price
        choice = ss.select(simulate, range(len(DESIGNS)), **how)
        return choice.best, sum(choice.samples)

    return study


def with_optuna(budget: int) -> Entrant:
    """Optuna searches the three free numbers of a design. An impossible one costs no run."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)

    def study(seed: int) -> tuple[int, int]:
        rng, runs = np.random.default_rng(seed), {}
        place = {(r1, r2, b2): i for i, (r1, r2, _, b2, _) in enumerate(DESIGNS)}
        search = optuna.create_study(
            direction="maximize", sampler=optuna.samplers.TPESampler(seed=seed)
        )
        while sum(map(len, runs.values())) < budget:
            trial = search.ask()
            key = tuple(trial.suggest_int(x, 1, 18 + (x == "b2")) for x in ("r1", "r2", "b2"))
            value = 0.0
            if key in place:
                value = simulate(place[key], rng)
                runs.setdefault(place[key], []).append(value)
            search.tell(trial, value)
        # Its own answer is the luckiest single run. A lower confidence limit is kinder to it.
        return max(runs, key=lambda i: np.mean(runs[i]) - 0.7 / len(runs[i]) ** 0.5), budget

    return study


def with_botorch(budget: int) -> Entrant:
    """BoTorch's knowledge gradient over a cube of designs, rounded to the nearest one."""
    import torch
    from botorch.acquisition import qKnowledgeGradient
    from botorch.fit import fit_gpytorch_mll
    from botorch.models import SingleTaskGP
    from botorch.optim import optimize_acqf
    from gpytorch.mlls import ExactMarginalLogLikelihood

    torch.set_num_threads(1)

    def study(seed: int) -> tuple[int, int]:
        torch.manual_seed(seed)
        rng = np.random.default_rng(seed)
        points = torch.tensor(cube())
        bounds = torch.tensor([[0.0] * 3, [1.0] * 3]).double()
        ran = rng.choice(len(points), 20, replace=False).tolist()
        values = [simulate(i, rng) for i in ran]
        while True:
            model = SingleTaskGP(points[ran], torch.tensor(values).double()[:, None])
            fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
            if len(ran) == budget:
                return int(model.posterior(points[:, None]).mean.argmax()), budget
            x, _ = optimize_acqf(
                qKnowledgeGradient(model, num_fantasies=16),
                bounds,
                q=1,
                num_restarts=2,
                raw_samples=64,
                options={"maxiter": 50},
            )
            ran.append(int(((points - x) ** 2).sum(dim=1).argmin()))
            values.append(simulate(ran[-1], rng))

    return study


def row(*cells: Any) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def measure(name: str, entrant: Entrant, studies: int) -> None:
    began = time.process_time()
    picks, runs = np.transpose([entrant(FIRST_SEED + n) for n in range(studies)])
    each = (time.process_time() - began) / runs.sum()
    means = np.array([flow_line.throughput(design) for design in DESIGNS])
    lost = average(means.max() - means[picks])
    row(name, f"{runs.mean():.0f}", studies, lost, f"{1e3 * each:,.1f}")


def ours() -> None:
    measure("`select`, `budget=125`", with_select(budget=125), 60)
    measure("the same, with BoTorch's three features", with_select(cube(), budget=125), 60)
    measure("`select`, `budget=400`", with_select(budget=400), 60)
    measure("`select`, `cost=1e-4`", with_select(cost=1e-4), 60)


def large() -> None:
    row("designs", "runs", "designs run", "opportunity cost", "ms a run", "peak MB")
    for total in (20, 50):
        designs = flow_line.designs(total)
        how: Any = {"cost": 1e-4, "features": designs, "seed": 0, "progress": False}
        began = time.process_time()
        tracemalloc.start()
        choice = ss.select(flow_line.simulate, designs, **how)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        each = (time.process_time() - began) / sum(choice.samples)
        lost = max(map(flow_line.throughput, designs)) - flow_line.throughput(choice.best)
        counts = (f"{x:,}" for x in (len(designs), len(choice.data), len(choice.held_out)))
        row(*counts, f"{lost:.3f}", f"{1e3 * each:.1f}", f"{peak / 1e6:.0f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts: dict[str, Callable[[], Any]] = {
        "select": ours,
        "optuna": lambda: [measure("Optuna, TPE", with_optuna(n), 40) for n in (125, 400)],
        "botorch": lambda: measure("BoTorch, knowledge gradient", with_botorch(125), 20),
        "large": large,
    }
    for part in sys.argv[1:]:
        parts[part]()
