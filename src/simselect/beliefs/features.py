"""The numbers that describe each system: checked, put on one scale, and covered evenly."""

from typing import Any

import numpy as np
import pandas as pd

from simselect.checks import Array, counted

_SAME = 1e-12  # values within this share of each other differ only by rounding


def checked_features(features: Any, k: int | None) -> Array:
    """Return a row of finite floats for each of `k` systems. A flat list is one feature."""
    if isinstance(features, pd.DataFrame | pd.Series):
        frame = pd.DataFrame(features)
    else:
        masked = np.ma.is_masked(features)
        cells = np.array(features.astype(float).filled(np.nan) if masked else features, object)
        if cells.ndim not in (1, 2):
            what = f"has shape {cells.shape}" if cells.ndim else f"is a {type(features).__name__}"
            raise ValueError(
                f"features {what}; give an array or a DataFrame with a row of numbers for each system"
            )
        frame = pd.DataFrame(cells).infer_objects()
    if k is not None and len(frame) != k:
        raise ValueError(
            f"features has {counted(len(frame), 'row')} for {counted(k, 'system')}; "
            "give one row for each system, in the same order"
        )
    if frame.empty:
        raise ValueError("features is empty; give at least one column, or leave features out")
    return np.column_stack([_numbers(name, column) for name, column in frame.items()])


def _numbers(name: Any, column: pd.Series) -> Array:
    if (
        isinstance(column.dtype, np.dtype)
        and column.dtype.kind in "biuf"
        and np.isfinite(column).all()
    ):
        return column.to_numpy(float)
    cells = column.tolist()
    for row, cell in enumerate(cells):
        where = f"features has {cell!r} in row {row}, column {name!r}"
        if np.ndim(cell):
            raise ValueError(f"{where}; give rows of equal length, with one number in each place")
        if pd.isna(cell):
            raise ValueError(f"{where}; fill in the missing value, or leave the column out")
        if isinstance(cell, str | bytes | complex) or not hasattr(cell, "__float__"):
            raise ValueError(
                f"{where}; give numbers. For categories, give a column of 0 and 1 for each, "
                "as pandas.get_dummies does"
            )
        if not np.isfinite(float(cell)):
            raise ValueError(f"{where}; give a finite number")
    return np.array(cells, dtype=float)


def ranks(features: Array) -> Array:
    """Number each feature's distinct values from 0, and drop the features that add nothing.

    Only the order of a feature's values is kept, so neither its units nor a logarithm can matter.

    Examples
    --------
    >>> ranks(np.array([[0.01, 7], [1, 7], [0.1, 7]])).tolist()
    [[0.0], [2.0], [1.0]]
    """
    kept: list[Array] = []
    for column in features.T:
        values, place = np.unique(column, return_inverse=True)
        rises = ~np.isclose(values[1:], values[:-1], rtol=_SAME, atol=0)
        x = np.append(0.0, np.cumsum(rises))[place]
        if x.any() and not any((x == y).all() or (x.max() - x == y).all() for y in kept):
            kept.append(x)
    return np.column_stack(kept) if kept else np.zeros((len(features), 1))


class Space:
    """The systems as `points` in the unit cube, and an order that covers it evenly."""

    def __init__(self, features: Array) -> None:
        self.features, self._ranks = features, ranks(features)
        self.points = self._ranks / np.maximum(self._ranks.max(axis=0), 1)
        # Ties would otherwise be settled by rounding, or go to the top of the list.
        self._jitter = 1 + 1e-9 * np.random.default_rng(0).random(len(features))
        from_centre = ((self.points - self.points.mean(axis=0)) ** 2).sum(axis=1)
        self._order = [int(((1 + from_centre) * self._jitter).argmin())]
        self._crowding = np.full(len(features), -np.inf)

    def covering(self, count: int) -> Any:
        """Return the first `count` systems of a maximum projection design, built greedily.

        It is spread out in every subset of the features, so one that does nothing wastes no run.
        Distances wrap round, or else the design would crowd on the faces of the cube.
        """
        while len(self._order) < min(count, len(self.points)):
            last = self._order[-1]
            apart = np.abs(self._ranks - self._ranks[last])
            apart = np.minimum(apart, self._ranks.max(axis=0) + 1 - apart)
            nearness = -2 * np.log1p(apart).sum(axis=1)
            self._crowding = np.logaddexp(self._crowding, nearness)
            self._crowding[last] = np.inf
            self._order.append(int((self._crowding + self._jitter).argmin()))
        return np.array(self._order[: max(count, 0)], int)
