"""Runs that were made before a study began, read from any table that `advise` reads."""

import contextlib
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simselect.files.log_format import Entry
from simselect.files.model import Label, Options, Unclear, listing, output_column
from simselect.files.names import one_line
from simselect.files.numerals import level
from simselect.files.reading import read_runs
from simselect.files.study import Reading
from simselect.live.goal import Goal
from simselect.live.independence import dependence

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


def limited_outputs(read: Reading, goal: Goal) -> pd.DataFrame:
    """Return a column for each output that has a limit."""
    rows = read.runs.rows
    for name in goal.limits:
        if output_column(name) not in rows:
            raise ValueError(f"some of the runs have no output {name!r}, which has a limit")
    return pd.DataFrame({name: rows[output_column(name)] for name in goal.limits}, rows.index)


def given_runs(
    runs: Any,
    reading: Mapping[str, Any] | None,
    goal: Goal,
    systems: Sequence[Any],
    names: list[str],
    notes: list[str],
) -> tuple[list[Entry], Reading]:
    """Return the table's runs, numbered from 0 for each system, and how they were read."""
    read = _read(runs, options_for({} if reading is None else reading, goal), names, notes)
    notes += dependence(read)
    rows = read.runs.rows
    rows = rows.sort_values("stream", kind="stable") if read.paired else rows
    outputs = limited_outputs(read, goal).loc[rows.index].to_numpy().tolist()
    places = places_in_list(read, systems, names)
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


def places_in_list(read: Reading, systems: Sequence[Any], names: list[str]) -> dict[int, int]:
    """Find each of the table's systems in the list: by its name, or else by its parameters."""
    by_name: dict[str, list[int]] = {}
    for i, name in enumerate(names):
        by_name.setdefault(level(name), []).append(i)
    fields = [_fields(system) for system in systems]
    places: dict[int, int] = {}
    for j in read.runs.rows.system.unique().tolist():
        name, label = read.names[j], read.runs.labels[j]
        found = [i for i in by_name.get(level(name), ()) if names[i] == name]
        found = found or by_name.get(level(name), [])
        found = found or [i for i, own in enumerate(fields) if _fits(label, own)]
        if len(found) != 1 or found[0] in places.values():
            problem = "is not" if not found else "cannot be told from another"
            raise ValueError(
                f"runs has the system {name!r}, which {problem} among {listing(names, 6)}; name it "
                "as the list does, or by the same parameters, or leave its rows out"
            )
        places[j] = found[0]
    return places


def _fields(system: Any) -> dict[str | int, str]:
    """Return a system's parameters by name or, if they have none, by place."""
    if hasattr(system, "_asdict"):
        system = system._asdict()
    if isinstance(system, Mapping | pd.Series):
        pairs: Any = ((one_line(str(key)).casefold(), value) for key, value in system.items())
    elif isinstance(system, tuple | list | np.ndarray):
        pairs = enumerate(system)
    elif getattr(system, "__dict__", None):
        return _fields(vars(system))
    else:
        pairs = [(0, system)]
    return {key: level(one_line(str(value))) for key, value in pairs}


def _fits(label: Label, fields: dict[str | int, str]) -> bool:
    if not label:
        return False
    if 0 in fields or not label[0][0]:
        return [level(x) for _, x in label] == list(fields.values())
    # A tool's export may record settings that the systems do not, but it must identify them.
    shared = [(fields[name.casefold()], level(x)) for name, x in label if name.casefold() in fields]
    return bool(shared) and all(own == its for own, its in shared)


def stream_key(entries: Sequence[Entry]) -> tuple[int, ...]:
    """Return what sets a study's random streams apart from any that made the runs it was given."""
    given = sorted(entry.sample for entry in entries if entry.given)
    return (0, zlib.crc32(np.array(given, "<f8").tobytes())) if given else ()
