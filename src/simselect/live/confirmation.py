"""Test a study's choice on fresh runs, which played no part in choosing it."""

import functools
import math
import os
import warnings
from concurrent import futures
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator, SeedSequence

from simselect.checks import integer, number
from simselect.files.names import names_of
from simselect.live.choice import Choice
from simselect.live.display import output_columns
from simselect.live.goal import Goal
from simselect.live.intervals import Interval, difference, mean_of
from simselect.live.running import Interrupted, SimulationError, Simulator, select
from simselect.live.selection import Selection
from simselect.montecarlo.procedure import Setting
from simselect.questions.limits import Limit

FEWEST_RUNS, USUAL_RUNS = 30, 100
_FRESH = 0xC0F1  # sets the streams apart from those of a study with the same seed


@dataclass(frozen=True, eq=False, repr=False)
class Confirmation:
    """What fresh runs say about a choice.

    Attributes
    ----------
    gain : Interval or None
        By how much the choice beats the baseline. Positive is better, whether or not we minimize.
    value : Interval
        The choice's objective.
    limits : dict
        An `Interval` for each of the choice's outputs that has a limit.
    verdicts : dict
        For each limit, "within" if its whole interval is within the limit and its tolerance, or
        else "beyond" if all of it is beyond the limit, or else "open".
    runs : int
        Of each design.
    data : DataFrame
        Every fresh run, as in `Choice.data`.
    """

    gain: Interval | None
    value: Interval
    limits: dict[str, Interval]
    verdicts: dict[str, str]
    runs: int
    data: pd.DataFrame
    _names: tuple[str, ...]
    _goal: Goal
    _notes: tuple[str, ...]

    @property
    def contradicted(self) -> bool:
        """Whether the choice is shown to break a limit, or to be worse than the baseline."""
        return "beyond" in self.verdicts.values() or bool(self.gain and self.gain.high < 0)

    def _headline(self) -> list[str]:
        choice, lines = self._names[0], []
        for name, verdict in self.verdicts.items():
            if verdict == "beyond":
                lines.append(
                    f"These runs contradict the study: {choice} breaks the limit on {name}. "
                    "Select again without it, and confirm the new choice."
                )
        if self.gain and self.gain.high < 0:
            lines.append(
                f"The choice is worse than the baseline, {self._names[1]}. If the baseline is within "
                "any limits, keep it, or select again with it in the list and a lower cost."
            )
        if unsettled := [name for name, verdict in self.verdicts.items() if verdict == "open"]:
            lines.append(
                f"It is not confirmed that {choice} is within the limit on "
                f"{' or '.join(unsettled)}. Confirm afresh, with more runs."
            )
        if self.gain and self.gain.low <= 0 <= self.gain.high:
            lines.append("These runs do not show whether the choice is better than the baseline.")
        return lines

    def __repr__(self) -> str:
        lines = [*self._headline(), f"{self.runs:,} fresh runs of {' and of '.join(self._names)}."]
        if self.gain:
            lines.append(f"Gain over the baseline: {self.gain}.")
        lines.append(f"The choice's {self._goal.objective or 'mean'}: {self.value}.")
        for name, limit in self._goal.limits.items():
            lines.append(f"Its {name}: {self.limits[name]}; the limit is {limit}.")
        lines.append(f"So many runs can miss an event whose chance is under {3 / self.runs:.2g}.")
        return "\n".join([*lines, *(f"Note: {note}" for note in self._notes)])


class _Fresh:
    """A `Procedure` and its `Study`: equal runs of each design, until `precision` or `most`."""

    def __init__(self, most: float, precision: float | None) -> None:
        self._most, self._precision = most, precision
        self._runs = int(most if precision is None else min(USUAL_RUNS, most))
        self._values: list[list[float]] = []

    def start(self, setting: Setting) -> "_Fresh":
        self._values = [[] for _ in range(setting.k)]
        return self

    def observe(self, system: int, value: float) -> None:
        self._values[system].append(value)

    def wanted(self) -> dict[int, int]:
        while self._precision and self._most > self._runs <= min(map(len, self._values)):
            half = _half_width([np.array(x[: self._runs]) for x in self._values])
            if half <= self._precision:
                break
            growth = min(1.1 * (half / self._precision) ** 2, 10)
            self._runs = int(min(math.ceil(growth * self._runs), self._most))
        return {i: self._runs - len(x) for i, x in enumerate(self._values) if len(x) < self._runs}

    def choice(self) -> tuple[int, str]:
        return 0, "the fresh runs are made"


def _half_width(values: list[Any]) -> float:
    found = difference(*values) if len(values) > 1 else mean_of(values[0])
    return (found.high - found.low) / 2


def _verdict(found: Interval, limit: Limit) -> str:
    best, worst = sorted(limit.sign * (x - limit.limit) for x in (found.low, found.high))
    if worst <= limit.tolerance + 1e-12 * abs(limit.limit):
        return "within"
    return "beyond" if best > 0 else "open"


def _run(simulate: Simulator, designs: dict[str, Any], name: str, rng: Generator) -> Any:
    return simulate(designs[name], rng)


def confirm(
    simulate: Simulator,
    choice: Choice,
    *,
    baseline: Any = None,
    runs: int | None = None,
    precision: float | None = None,
    seed: int | None = None,
    executor: futures.Executor | None = None,
    log: str | os.PathLike[str] | None = None,
    resume: Selection | None = None,
    progress: bool = True,
) -> Confirmation:
    """Make fresh runs of a study's choice, and of a baseline on the same random numbers.

    Parameters
    ----------
    simulate : function
        As for `select`.
    choice : Choice
        It gives the design, the objective, its direction and the limits.
    baseline : object, optional
        A design to compare with, such as today's. It need not have been in the study.
    runs : int, optional
        Of each design: at least 30, and by default 100. With `precision`, it is the most.
    precision : float, optional
        Go on until half the width of the gain's interval is at most this, in the objective's
        units. With no baseline, it is the interval of the choice's mean.
    seed : int, optional
        The runs differ from the study's, even if it had the same seed.
    executor, log, resume, progress
        As for `select`. Give a log of its own, and not the study's.

    Examples
    --------
    >>> def simulate(design, rng):
    ...     return rng.normal(design, 3)
    >>> choice = select(simulate, [0, 1, 5], cost=0.01, seed=1)
    >>> round(confirm(simulate, choice, baseline=1, seed=1).gain.mean, 6)
    4.0
    """
    if not isinstance(choice, Choice):
        raise ValueError(f"choice is a {type(choice).__name__}; give the result of select")
    if choice.index is None:
        raise ValueError("the study chose no design, so there is nothing to confirm")
    most = math.inf if runs is None else integer("runs", runs, FEWEST_RUNS)
    if precision is not None:
        precision = number("precision", precision, "positive")
    elif runs is None:
        most = USUAL_RUNS
    if seed is not None:
        seed = int(SeedSequence([integer("seed", seed, 0), _FRESH]).generate_state(1, "u8")[0])
    goal, minimize = choice.question()
    names = [str(choice.table.index[choice.index])]
    designs = {f"choice: {names[0]}": choice.best}  # so that no other log can be taken for ours
    if baseline is not None:
        names += names_of([baseline.to_dict() if isinstance(baseline, pd.Series) else baseline])
        designs[f"baseline: {names[1]}"] = baseline
    try:
        with warnings.catch_warnings():
            if goal.limits:  # beside which an objective may well be exact, as wages are
                warnings.filterwarnings("ignore", "No variation was seen")
            data = select(
                functools.partial(_run, simulate, designs),
                list(designs),
                _Fresh(most, precision),
                objective=goal.objective,
                minimize=minimize,
                common_random_numbers=True,
                seed=seed,
                executor=executor,
                log=log,
                resume=resume,
                progress=progress,
            ).data
    except (SimulationError, Interrupted) as error:
        error.add_note("It is confirm that you should call again, and not select.")
        raise
    return _confirmation(data, list(designs), tuple(names), goal, minimize, precision)


def _confirmation(
    data: pd.DataFrame,
    labels: list[str],
    names: tuple[str, ...],
    goal: Goal,
    minimize: bool,
    precision: float | None,
) -> Confirmation:
    tables = [data[data.system == label].sort_values("run") for label in labels]
    runs = min(map(len, tables))
    values = [table.value.to_numpy()[:runs] for table in tables]
    gain = difference(*(values[::-1] if minimize else values)) if len(values) > 1 else None
    limits, notes = {}, []
    for name in goal.limits:
        column = output_columns(name)[0]
        if column not in data:
            raise ValueError(f"the fresh runs have no output {name!r}, which has a limit")
        limits[name] = mean_of(tables[0][column].to_numpy()[:runs])
    if precision and _half_width(values) > precision:
        notes.append(f"The precision of {precision:g} was not reached in {runs:,} runs.")
    verdicts = {name: _verdict(limits[name], limit) for name, limit in goal.limits.items()}
    value = mean_of(values[0])
    return Confirmation(gain, value, limits, verdicts, runs, data, names, goal, tuple(notes))
