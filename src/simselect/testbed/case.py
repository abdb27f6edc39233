"""One problem with known truth, and a family from which such problems are drawn."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

import simselect as ss
from simselect.checks import Array

# Given an array of systems, return a run of each: its reward, or a row of outputs with that first.
Draw = Callable[[Any, Generator], Array]


class Bound(NamedTuple):
    """The true `means` of an output, which must be at most `limit`."""

    means: Array
    limit: float
    tolerance: float


@dataclass(frozen=True)
class Case:
    """The true rewards, how to draw runs, and the arguments of `select` that pose the question."""

    rewards: Array
    draw: Draw
    options: Mapping[str, Any]
    bounds: tuple[Bound, ...] = ()
    scale: float = 1.0  # of the rewards, roughly, and the same for a whole family

    @property
    def k(self) -> int:
        return len(self.rewards)

    @property
    def cost(self) -> float:
        return self.options.get("cost", 0.0)

    @property
    def budget(self) -> float:
        return self.options.get("budget", math.inf)

    def runs(self, systems: Any, n: int, rng: Generator) -> Array:
        """Return `n` runs of each of `systems`, by system, run and output."""
        if self.options.get("common_random_numbers"):
            seed = rng.integers(2**63)
            rows = [self.draw(np.full(n, i), np.random.default_rng(seed)) for i in systems]
            return np.reshape(rows, (len(systems), n, -1))
        return self.draw(np.repeat(systems, n), rng).reshape(len(systems), n, -1)

    def select(self, seed: int, **changes: Any) -> Any:
        """Run a study as a user would. A change of None leaves an argument out."""
        names = ["reward", *(f"output {j}" for j in range(len(self.bounds)))]

        def simulate(system: int, rng: Generator) -> Any:
            run = self.draw(np.array([system]), rng)[0]
            return dict(zip(names, run.tolist(), strict=True)) if self.bounds else float(run)

        options = dict(self.options)
        if self.bounds:
            limits = [ss.AtMost(bound.limit, bound.tolerance) for bound in self.bounds]
            options |= {"objective": "reward", "limits": dict(zip(names[1:], limits, strict=True))}
        return ss.select(simulate, range(self.k), seed=seed, progress=False, **options | changes)

    def within(self, tolerances: float = 0.0) -> Any:
        """Mark the systems that are beyond no limit by more than so many of its tolerances."""
        marks = [b.means <= b.limit + tolerances * b.tolerance for b in self.bounds]
        return np.all([np.ones(self.k, bool), *marks], axis=0)

    def losses(self) -> Array:
        """Return the opportunity cost of each choice, and last that of choosing nothing.

        A system that beats the best feasible one loses nothing here: `errs` counts against it.
        Nothing is worse than the worst system, by the standard deviation of the rewards.
        """
        best = self.rewards[self.within()].max(initial=-math.inf)
        nothing = self.rewards.min() - self.rewards.std()
        return np.maximum(best - np.append(self.rewards, nothing), 0)

    def errs(self) -> Any:
        """Mark the choices that break a limit by more than its tolerance."""
        return np.append(~self.within(1), False)


class Family(NamedTuple):
    """`make` draws a problem. `studies` is the routine number of them."""

    name: str
    make: Callable[[Generator], Case]
    studies: int

    def case(self, study: int) -> Case:
        return self.make(np.random.default_rng([study, *self.name.encode()]))
