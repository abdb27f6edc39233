"""Families whose models are other people's, or run in their simulator: SimOpt and Ciw.

A model is run many times for each design, and a study draws its runs from that pool. So the pool's
means are the truth. The pools take ten minutes to make, and need packages of their own:

    python -m venv .venv-outside && .venv-outside/bin/pip install simoptlib==1.2.4 ciw==3.2.7
    .venv-outside/bin/python benchmarks/outside.py
"""

import functools
import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

POOLS = Path(__file__).parents[1] / "_build" / "pools"
DESIGNS: dict[str, list[Any]] = {
    "inventory": list(itertools.product(range(200, 1000, 50), range(50, 800, 50))),
    "ore": list(itertools.product((70, 80, 90, 100), (90, 95, 100, 105, 110))),
    "facilities": [(x, x + more, x) for x in range(170, 250, 10) for more in (-20, 0, 20)],
    "clinic": list(itertools.product(range(1, 6), range(1, 7), range(2, 8), range(1, 4))),
    "workshop": list(itertools.product(range(1, 9), range(2, 11), range(1, 9))),
}
WAGES = 180, 300, 800, 260  # a day, for clerks, nurses, doctors and pharmacists


def _simopt(model: Any, runs: int, stream: int) -> list[dict[str, Any]]:
    from mrg32k3a.mrg32k3a import MRG32k3a

    rngs = [MRG32k3a(s_ss_sss_index=[stream, j, 0]) for j in range(model.n_rngs)]
    model.before_replicate(rngs)
    return [model.replicate()[0] for _ in range(runs)]


def inventory(design: Any, stream: int) -> list[Any]:
    from simopt.models.sscont import SSCont

    runs = _simopt(SSCont({"s": design[0], "S": sum(design)}), 300, stream)
    parts = "avg_backorder_costs", "avg_order_costs", "avg_holding_costs"
    return [[-sum(run[part] for part in parts)] for run in runs]


def ore(design: Any, stream: int) -> list[Any]:
    from simopt.models.ironore import IronOre

    model = IronOre({"price_prod": design[0], "price_sell": design[1]})
    return [[run["total_profit"]] for run in _simopt(model, 600, stream)]


def facilities(design: Any, stream: int) -> list[Any]:
    from simopt.models.facilitysizing import FacilitySize

    runs = _simopt(FacilitySize({"capacity": list(design)}), 5000, stream)
    return [[-sum(design), run["stockout_flag"]] for run in runs]


def clinic_day(staff: Any, seed: int) -> tuple[float, float]:
    """Return the wages, and the mean of the minutes that a patient waits in all."""
    import ciw

    ciw.seed(seed)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.PoissonIntervals([0.2, 0.0], [360, 3000], 3000)]
        + [None] * 3,
        service_distributions=[ciw.dists.Gamma(2, mean / 2) for mean in (5, 10, 20, 6)],
        routing=[[0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 0.7, 0.1], [0.0, 0.0, 0.0, 0.6], [0.0] * 4],
        number_of_servers=[int(n) for n in staff],
    )
    day = ciw.Simulation(network)
    day.simulate_until_max_time(3000)
    visits = day.get_all_records()
    patients = len({visit.id_number for visit in visits})
    return float(np.dot(staff, WAGES)), sum(visit.waiting_time for visit in visits) / patients


def clinic(design: Any, stream: int) -> list[Any]:
    days = (clinic_day(design, 1000 * stream + run) for run in range(120))
    return [[-wages, wait] for wages, wait in days]


def workshop(design: Any, stream: int) -> list[Any]:
    """Jobs are inspected, repaired and tested, and a fifth go back for repair."""
    import ciw

    runs = []
    for run in range(100):
        ciw.seed(1000 * stream + run)
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.PoissonIntervals([0.1, 0.0], [480, 9000], 9000)]
            + [None] * 2,
            service_distributions=[ciw.dists.Exponential(1 / mean) for mean in (22, 40, 18)],
            routing=[[0.0, 0.9, 0.1], [0.0, 0.0, 1.0], [0.0, 0.2, 0.0]],
            number_of_servers=[int(n) for n in design],
        )
        day = ciw.Simulation(network)
        day.simulate_until_max_time(9000)
        visits = day.get_all_records()
        wait = sum(visit.waiting_time for visit in visits) / len({x.id_number for x in visits})
        runs.append([-np.dot(design, (290, 370, 230)), wait])
    return runs


@functools.cache
def _pool(name: str) -> np.ndarray:
    return np.load(POOLS / f"{name}.npy")


def _case(rng: Any, name: str, scale: float, limit: Any = None, **options: Any) -> Any:
    from simselect.testbed.case import Bound, Case

    pool = _pool(name)
    # Resampling makes ties, which would pass for counts. A trace of noise parts them.
    trace = 1e-6 * pool.std(axis=1) * (pool % 1 != 0).any(axis=(0, 1))

    def draw(i: Any, rng: Any) -> np.ndarray:
        runs = pool[i, rng.integers(pool.shape[1], size=len(i))]
        runs = runs + trace[i] * rng.standard_normal(runs.shape)
        return runs if limit else runs[:, 0]

    means = pool.mean(axis=1).T
    return Case(means[0], draw, options, (Bound(means[1], *limit),) if limit else (), scale)


def families(tuning: bool = False) -> list[Any]:
    """Return the families whose pools have been made. Only the clinic is for tuning."""
    from simselect.testbed.case import Family

    grid = {name: {"features": np.array(designs)} for name, designs in DESIGNS.items()}
    posed = [
        ("SimOpt inventory", 40, "inventory", 100, None, {"cost": 0.02} | grid["inventory"]),
        ("SimOpt iron ore", 200, "ore", 1e5, None, {"budget": 400}),
        ("SimOpt facilities", 100, "facilities", 100, (0.05, 0.01), {"cost": 0.02}),
        ("Ciw clinic", 40, "clinic", 1000, (10, 0.5), {"cost": 0.1} | grid["clinic"]),
        ("Ciw workshop", 40, "workshop", 1000, (20, 1), {"cost": 0.1} | grid["workshop"]),
    ]
    return [
        Family(title, functools.partial(_case, name=name, scale=scale, limit=limit, **how), studies)
        for title, studies, name, scale, limit, how in posed
        if (POOLS / f"{name}.npy").exists() and (name == "clinic") == tuning
    ]


if __name__ == "__main__":
    POOLS.mkdir(parents=True, exist_ok=True)
    models: list[Callable[[Any, int], list[Any]]] = [ore, facilities, inventory, clinic, workshop]
    for model in (x for x in models if not (POOLS / f"{x.__name__}.npy").exists()):
        pool = [model(design, j) for j, design in enumerate(DESIGNS[model.__name__])]
        np.save(POOLS / f"{model.__name__}.npy", np.array(pool, float))
