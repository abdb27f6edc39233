"""Runs that were made before a study began, read from any table that `advise` reads."""

import contextlib
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simselect.files.log_format import Entry
from simselect.files.model import Options, Unclear, listing, output_column
from simselect.files.reading import read_runs
from simselect.files.study import Reading
from simselect.live.goal import Goal
from simselect.live.independence import dependence
from simselect.live.matching import places_in_list

UNPAIRED = (
    "The systems were given different numbers of runs, so their runs cannot be paired, and are "
    "treated as independent. To gain from common random numbers, give as many runs of each."
)
_LISTS = "system_column", "columns", "run_columns"


def options_for(reading: Mapping[str, Any], goal: Goal) -> Options:
    """Return the arguments that say how to read a table, as its readers take them."""
    known = [name for name in Options._fields if name != "limited"]
    if not isinstance(reading, Mapping) or not set(reading) <= set(known):
        raise ValueError(f"reading is {reading!r}; give a dict with any of {listing(known)}")
    lists = {name: _as_list(reading.get(name)) for name in _LISTS}
    options = Options(**{**reading, **lists}, limited=list(goal.limits))
    if options.value_column or options.columns or options.run_columns:
        return options
    return options._replace(value_column=goal.objective)


def _as_list(names: str | Sequence[str] | None) -> list[str]:
    given = [names] if names is None or isinstance(names, str) else names
    return [str(name) for name in given if name not in (None, "")]


def with_own_names(runs: Any, goal: Goal) -> Any:
    """Give back their names to the outputs that `Choice.data` has had to rename."""
    if isinstance(runs, list | tuple):
        return [with_own_names(one, goal) for one in runs]
    if not isinstance(runs, pd.DataFrame) or "value (output)" not in runs:
        return runs
    if "value" not in (goal.objective, *goal.limits):
        return runs
    return runs.drop(columns="value", errors="ignore").rename(columns={"value (output)": "value"})


def limited_outputs(read: Reading, goal: Goal) -> pd.DataFrame:
    """Return a column for each output that has a limit."""
    rows = read.runs.rows
    for name in goal.limits:
        if output_column(name) not in rows:
            raise ValueError(f"some of the runs have no output {name!r}, which has a limit")
        if name == "value" and rows[output_column(name)].equals(rows["value"]):
            raise ValueError(
                "the column 'value' has a limit, but is a copy of the objective; "
                "remove it, and give that name to the output's own column"
            )
    return pd.DataFrame({name: rows[output_column(name)] for name in goal.limits}, rows.index)


def given_runs(
    runs: Any,
    reading: Mapping[str, Any] | None,
    goal: Goal,
    systems: Sequence[Any],
    names: list[str],
    features: pd.DataFrame | None,
    notes: list[str],
) -> tuple[list[Entry], Reading]:
    """Return the table's runs, numbered from 0 for each system, and how they were read."""
    options = options_for({} if reading is None else reading, goal)
    read = _read(with_own_names(runs, goal), options, names, notes)
    notes += dependence(read)
    rows = read.runs.rows
    rows = rows.sort_values("stream", kind="stable") if read.paired else rows
    outputs = limited_outputs(read, goal).loc[rows.index].to_numpy().tolist()
    ordered = bool(options.system_column)
    places = places_in_list(read, systems, names, ordered=ordered, features=features)
    made: Counter[int] = Counter()
    entries = []
    for system, value, others in zip(rows.system, rows.value.tolist(), outputs, strict=True):
        index = places[system]
        sample = index, made[index], value
        entries.append(Entry(sample, dict(zip(goal.limits, others, strict=True)), given=True))
        made[index] += 1
    return entries, read


def _read(runs: Any, options: Options, names: list[str], notes: list[str]) -> Reading:
    try:
        return read_runs(runs, options, notes)
    except Unclear as question:
        # Columns that have the very names of the systems leave no doubt.
        if not options.stated():
            with contextlib.suppress(ValueError):
                return read_runs(runs, options._replace(columns=names), notes)
        remedy = "Give such arguments in the dict reading"
        raise Unclear(f"{question}. {remedy}", *question.needed) from None


def stream_key(entries: Sequence[Entry]) -> tuple[int, ...]:
    """Return what sets a study's random streams apart from any that made the runs it was given."""
    given = sorted((*entry.sample, *entry.others.values()) for entry in entries if entry.given)
    return (0, zlib.crc32(np.array(given, "<f8").tobytes())) if given else ()
