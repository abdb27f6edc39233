"""KN beside the sim-tools package, the two-stage engine, and the constants."""

import itertools
from functools import partial
from importlib.metadata import version

import numpy as np
from sim_tools.ovs.indifference_zone import KN as TheirKN
from timing import seconds, target

import simselect as ss
from simselect.publishing.tables import markdown

TRUTH = ss.Configuration(means=[0] * 9 + [1], sigma=3)


class Model:
    """The same problem, in the form that sim-tools wants."""

    def __init__(self) -> None:
        self.rng, self.samples = np.random.default_rng(1), 0

    def register_observer(self, observer: TheirKN) -> None:
        self.observer = observer

    def simulate(self, system: int) -> None:
        self.samples += 1
        self.observer.feedback(self, system, self.rng.normal(TRUTH.means[system], 3))


def report() -> str:
    model, choices = Model(), []

    def theirs() -> None:
        for _ in range(30):
            choices.append(np.ravel(TheirKN(model, 10, delta=1, alpha=0.05, n_0=10).solve())[0])

    def ours(procedure: ss.KN | ss.OCf) -> ss.Evaluation:
        return ss.evaluate(procedure, TRUTH, instances=20_000, seed=1, workers=1, progress=False)

    kn = ss.KN(pcs=0.95, delta=1, n0=10)
    slow, fast, result = seconds(theirs, 3) / 30, seconds(lambda: ours(kn), 3) / 20_000, ours(kn)
    figures = {
        "simselect": (fast, result.samples.mean, result.correct_selection.mean),
        f"sim-tools {version('sim-tools')}": (
            slow,
            model.samples / len(choices),
            choices.count(9) / len(choices),
        ),
    }
    rows = [
        [name, f"{1e6 * t:,.0f}", f"{n:,.0f}", f"{p:.2f}"] for name, (t, n, p) in figures.items()
    ]

    loose, tight = (ss.OCf(max_loss=loss, n0=10) for loss in (1, 1e-3))
    growth = seconds(lambda: ours(tight)) / seconds(lambda: ours(loose))
    grid = itertools.product((2, 10, 10**6), (0.6, 0.9999), (2, 3, 5, 10, 100, 10_000))
    rinott = max(seconds(partial(ss.rinott_constant, k=k, pcs=p, n0=n), 2) for k, p, n in grid)
    bound = max(seconds(partial(ss.ocf_bound, n), 2) for n in (3, 10, 10_000))

    def tables() -> None:
        for budget, gamma in itertools.product(range(10, 101), (None, 0.7)):
            ss.risk.Bernoulli(budget=budget, gamma=gamma).risks((np.arange(400) + 0.5) / 400)

    exact = seconds(tables, 1)
    return f"""## Guarantees and risk

KN runs on ten systems with $\\sigma = 3$, the best ahead by 1, and $P^* = 0.95$, $d = 1$, $n_0 = 10$. \
The sim-tools package runs a Python model one sample at a time, and its row averages only \
{len(choices)} instances.

{markdown(["KN", "microseconds an instance", "samples", "PCS"], rows)}

Ours is {target("KN", slow >= 100 * fast, f"{slow / fast:,.0f} times as fast (target 100)")}. \
Multiplying the samples of a two-stage procedure by a million multiplies its time by \
{target("two stages", growth < 1.5, f"{growth:.2f}")}.

Over $k$ up to a million, $n_0$ up to 10,000 and $P^*$ up to 0.9999, the slowest `rinott_constant` \
takes {target("Rinott", rinott <= 0.05, f"{1000 * rinott:.0f} ms")}, and the slowest `ocf_bound` \
{target("OCf", bound <= 0.05, f"{1000 * bound:.0f} ms")} (target 50). The exact voting-machine \
surfaces for both procedures and every budget from 10 to 100 take \
{target("Bernoulli", exact <= 10, f"{exact:.1f} s")} (target 10)."""
