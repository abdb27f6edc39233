"""The runs of a study so far, in the forms that its report needs."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from simselect.beliefs.table import Table
from simselect.files.log_format import Entry, Sample
from simselect.files.model import listing, output_column
from simselect.files.study import most_varied
from simselect.live.display import output_columns
from simselect.live.goal import Goal
from simselect.live.independence import copies


class History:
    def __init__(self, names: list[str], goal: Goal) -> None:
        self._names, self._goal = names, goal
        self.entries: list[Entry] = []
        self.samples: list[Sample] = []
        self._outputs: list[str] | None = None  # that the simulator returns, besides the objective

    def add(self, entry: Entry) -> None:
        self.entries.append(entry)
        self.samples.append(entry.sample)
        if self._outputs is None and not entry.given:
            self._outputs = list(entry.others)

    def check_outputs(self, name: str, others: Mapping[str, float]) -> None:
        """Refuse a run whose outputs are not those of the runs before it."""
        if self._outputs is None or not (others or self._outputs):
            return
        if odd := sorted(set(self._outputs) - set(others)):
            raise ValueError(f"{name} has no output {listing(odd)}, which earlier runs have")
        if odd := sorted(set(others) - set(self._outputs)):
            raise ValueError(f"{name} has the output {listing(odd)}, which earlier runs lack")

    def _columns(self) -> tuple[Any, Any, Any]:
        table = np.array(self.samples, dtype="i8,i8,f8")
        return table["f0"], table["f1"], table["f2"]

    def _others(self) -> dict[str, Any]:
        names = dict.fromkeys([*self._goal.limits, *(self._outputs or ())])
        return {x: np.array([run.others.get(x, math.nan) for run in self.entries]) for x in names}

    def data(self, by_run: bool) -> pd.DataFrame:
        """Return every run, in order of arrival or else `by_run`."""
        index, run, value = self._columns()
        columns = {"system": pd.Index(self._names).take(index), "run": run, "value": value}
        named = {self._goal.objective: value} if self._goal.objective else {}
        for name, column in (named | self._others()).items():
            columns[output_columns(name)[0]] = column
        data = pd.DataFrame(columns)
        return data.iloc[np.lexsort((index, run))].reset_index(drop=True) if by_run else data

    def table(self, sign: float, paired: bool) -> tuple[Table, dict[str, Any]]:
        """Return the runs as rewards, and their other outputs."""
        index, run, value = self._columns()
        order = np.lexsort((index, run))  # so that no sum depends on which run ended first
        others = {name: column[order] for name, column in self._others().items()}
        limited = np.array([others[name] for name in self._goal.limits]).T
        streams = run[order] if paired else None
        return Table(len(self._names), index[order], sign * value[order], streams, limited), others

    def made(self) -> Any:
        """Return each system's number of runs, without those that the study was given."""
        index = [entry.sample[0] for entry in self.entries if not entry.given]
        return np.bincount(np.array(index, int), minlength=len(self._names))

    def repeats(self) -> list[str]:
        """Return a note if many runs are copies of others."""
        index, _, value = self._columns()
        others = self._others()
        rows = {"value": value} | {output_column(name): others[name] for name in self._goal.limits}
        return copies(index, most_varied(pd.DataFrame(rows)).to_numpy() if others else value)
