"""Keep a study's runs: those of a log, a resumed study or a table, and each new one."""

import contextlib
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from simselect.engine.steering import Request
from simselect.files.log import Log
from simselect.files.log_format import Entry, LogSettings
from simselect.live.given import given_runs
from simselect.live.goal import Goal
from simselect.live.history import History
from simselect.live.resuming import agreed, merged
from simselect.live.systems import RECENT_LOGS, Named, former_names


def log_settings(request: Request, goal: Goal, sign: float, has_runs: bool) -> LogSettings:
    """Return what a log records of a study, apart from its seed."""
    costs = () if request.costs is None else tuple(request.costs.tolist())
    return LogSettings(
        format=3 if goal.objective is not None or has_runs else 2,
        seed=-1,
        systems=request.setting.k,
        minimize=sign < 0,
        common_random_numbers=request.setting.common_random_numbers,
        cost=costs[0] if len(set(costs)) == 1 else None,
        known_reward=None if request.known == -math.inf else sign * request.known + 0.0,
        discount_rate=request.discount_rate or None,
        costs=costs if len(set(costs)) > 1 else None,
        objective=goal.objective,
        limits=goal.bounds(),
    )


class Record:
    """Call `earlier`, then `begin`, then `add` for each run."""

    def __init__(
        self, named: Named, goal: Goal, settings: LogSettings, log: str | os.PathLike[str] | None
    ) -> None:
        if isinstance(log, pd.DataFrame):
            raise ValueError("log is a DataFrame; give a path, and give a table of runs as runs")
        self.named, self._goal, self.settings = named, goal, settings
        self.log = None if log is None else Log(Path(log).absolute())
        self.from_log = 0
        self._in_log: set[tuple[int, int]] = set()

    def locked(self, create: bool = True) -> contextlib.AbstractContextManager[Any]:
        """Keep other studies from the log meanwhile."""
        if self.log and (create or self.log.path.exists()):
            return self.log.locked()
        return contextlib.nullcontext()

    def earlier(
        self,
        seed: int | None,
        resume: "Record | None",
        runs: Any,
        reading: Mapping[str, Any] | None,
        features: pd.DataFrame | None,
        notes: list[str],
    ) -> list[Entry]:
        """Agree on the names and settings, and return the runs so far. Nothing is written yet."""
        log = self.log if self.log and self.log.path.exists() else None
        former = resume.named if resume else None
        if log and not resume and log.path.stat().st_size:
            former = RECENT_LOGS.recall(log.path)
        if former:
            self.named = self.named._replace(names=former_names(self.named, former, notes))
        systems, names = self.named
        if resume and resume.named.names != names:
            raise ValueError(NOT_RESUMABLE)
        written, logged = log.read(names, notes) if log else (None, [])
        if written and not logged and self.settings.format > 2:
            written = LogSettings(0, written.seed)
        sources = {"the log": written, "the study resumed": resume.settings if resume else None}
        self.settings = agreed(self.settings, seed, sources, notes)
        self.history = History(names, self._goal)
        self.from_log = sum(not entry.given for entry in logged)
        self._in_log = {entry.sample[:2] for entry in logged}
        table: list[Entry] = []
        if runs is not None:
            table, read = given_runs(runs, reading, self._goal, systems, names, features, notes)
            if self.settings.common_random_numbers and not read.paired:
                notes.append(
                    "The table's runs were not read as paired, so their differences are as noisy as "
                    "the runs. If they share random numbers, give paired_by in reading."
                )
            if read.runs.settings and read.runs.settings.minimize == (not self.settings.minimize):
                notes.append("runs is the log of a study in which minimize was not as it is now.")
        return merged(table, logged, resume.history.entries if resume else [], self._goal)

    def begin(self) -> None:
        if self.log:
            self.log.begin(self.settings)
            RECENT_LOGS.remember(self.log.path, self.named)

    def add(self, entry: Entry) -> None:
        """Keep a run, even if the log then fails."""
        self.history.add(entry)
        if self.log and entry.sample[:2] not in self._in_log:
            self.log.append(self.named.names[entry.sample[0]], entry)


NOT_RESUMABLE = (
    "resume is not a Selection of the same systems; give error.selection, "
    "or give a table of runs as runs"
)
