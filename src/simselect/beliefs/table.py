"""A table of runs, and the moments of each system's runs."""

from array import array
from typing import Any, NamedTuple

import numpy as np

from simselect.checks import Array

NO_VARIATION = 1e-200  # a sum of squares below this is none


class Table(NamedTuple):
    """For each run: its system, its reward, and its stream if systems share random numbers.

    `outputs` has a row for each run too, and a column for each output that has a limit.
    """

    k: int
    system: Any
    values: Array
    streams: Any = None
    outputs: Any = None

    @property
    def counts(self) -> Any:
        return np.bincount(self.system, minlength=self.k)


class GrowingTable:
    """The runs that have arrived, and for each system the number that are `pending`."""

    def __init__(self, k: int, paired: bool) -> None:
        self._paired, self._arrived = paired, [0] * k
        self._system, self._values, self._streams = array("q"), array("d"), array("q")
        self.pending = np.zeros(k, int)

    def __len__(self) -> int:
        return len(self._system)

    def add(self, system: int, value: float | tuple[float, ...]) -> None:
        """Add a reward, or a reward and the outputs that have limits."""
        self._system.append(system)
        self._values.extend(value if isinstance(value, tuple) else (value,))
        self._streams.append(self._arrived[system])
        self._arrived[system] += 1
        if self.pending[system] > 0:
            self.pending[system] -= 1

    def table(self) -> Table:
        values = np.reshape(self._values, (len(self), -1)).copy() if self else np.empty((0, 1))
        streams = np.array(self._streams) if self._paired else None
        system = np.array(self._system)
        return Table(len(self.pending), system, values[:, 0], streams, values[:, 1:])


class Moments(NamedTuple):
    """For each system: its runs, their mean, and the sums of powers of their deviations."""

    counts: Any
    means: Array
    squares: Array
    cubes: Array
    quartics: Array


def moments(k: int, index: Any, values: Array) -> Moments:
    """Sum up `values`, of which the jth belongs to system `index[j]`."""
    counts, origin = np.bincount(index, minlength=k), np.zeros(k)
    origin[index] = values  # measured from one of themselves, equal values differ by exactly 0
    with np.errstate(over="ignore", invalid="ignore"):
        values = values - origin[index]
        means = np.bincount(index, values, k) / np.maximum(counts, 1)
        d = values - means[index]
        squares = d * d
        sums = [np.bincount(index, power, k) for power in (squares, squares * d, squares * squares)]
    return Moments(counts, origin + means, *sums)


def varies(stats: Moments) -> Any:
    return stats.squares > NO_VARIATION


def degrees_of_freedom(counts: Any) -> Any:
    return np.maximum(counts - 1, 0)
