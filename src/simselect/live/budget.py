"""A budget of runs, or of time."""

import math
import time
from datetime import timedelta
from typing import Any

import numpy as np

from simselect.checks import integer


class Budget:
    """`runs` is inf if they are not limited. The clock of a budget of time starts at once."""

    def __init__(self, budget: Any, workers: int = 1) -> None:
        self.runs: float = math.inf
        self.time: timedelta | None = None
        self.workers = workers  # runs that are made at once
        if isinstance(budget, np.timedelta64):
            budget = timedelta(seconds=float(budget / np.timedelta64(1, "s")))
        if isinstance(budget, timedelta):
            if budget <= timedelta(0):
                raise ValueError(f"budget is {budget!r}; give a positive time")
            self.time = budget
        elif budget is not None:
            try:
                self.runs = integer("budget", budget, 1)
            except ValueError as error:
                raise ValueError(f"{error}, or a datetime.timedelta") from None
        self._began, self.out_of_time = time.time(), False

    def __bool__(self) -> bool:
        return self.runs < math.inf or self.time is not None

    def has_time(self, finished: int) -> bool:
        """Say whether a run that starts now should end in time, going by those `finished` so far."""
        if self.time is not None and not self.out_of_time:
            elapsed = time.time() - self._began
            duration = elapsed / max(finished / self.workers, 1) if finished else 0.0
            self.out_of_time = elapsed + duration > self.time.total_seconds()
        return not self.out_of_time
