"""Match the rows of `features` to the systems of a study, or of a table of runs."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simselect.beliefs.features import checked_features
from simselect.checks import Array
from simselect.files.names import names_of
from simselect.files.study import Reading
from simselect.live.matching import places_in_list
from simselect.live.systems import listed


def _is_labelled(features: Any) -> bool:
    """Say whether the rows have labels of their own. Unnamed whole numbers are only places."""
    if not isinstance(features, pd.DataFrame | pd.Series):
        return False
    return bool(features.index.name) or not pd.api.types.is_integer_dtype(features.index)


def features_of(features: Any, systems: Any, names: Sequence[str]) -> Array:
    """Return the features in the order of `systems`: by label if they share labels, else by place."""
    rows = checked_features(features, len(names))
    if not isinstance(features, pd.DataFrame | pd.Series):
        return rows
    if isinstance(systems, pd.DataFrame) and not _is_labelled(systems):
        reordered = set(features.index) == set(systems.index)
        if reordered and not features.index.equals(systems.index):
            raise ValueError(
                "features has the index of systems in another order; "
                "give features.loc[systems.index], or an array to go by place"
            )
        return rows
    return rows[_by_label(features, names)]


def _by_label(features: pd.DataFrame | pd.Series, names: Sequence[str]) -> Any:
    """Return the row for each name. Rows go by place if no label is a name, or they only count."""
    labels, places = pd.Index(names_of(list(features.index))), np.arange(len(names))
    counting = [str(place) for place in places]
    found = labels.get_indexer(pd.Index(names))
    if not _is_labelled(features):
        if list(labels) == counting or found.min() < 0:
            return places
        if set(names) == set(counting) and (found != places).any():
            raise ValueError(
                "the index of features has the systems' numbers in another order; give "
                "features.loc[systems] to go by label, or an array to go by place"
            )
    if found.max() < 0:
        return places
    if found.min() < 0:
        raise ValueError(
            f"features has the label {labels.difference(names)[0]!r}, which is no system's name, "
            f"and none for {names[found.argmin()]!r}; correct it, or give an array to go by place"
        )
    return found


def with_all_systems(read: Reading, features: Any, ordered: bool) -> tuple[Reading, Array]:
    """Return the table with a system for each row of `features`, whether or not it was run."""
    if isinstance(features, str | Path):
        features = _from_file(Path(features))
    rows = checked_features(features, None)
    if isinstance(features, pd.DataFrame | pd.Series):
        systems, names = listed(pd.DataFrame(features))
    else:
        systems, names = listed(map(_plainly, rows.tolist()))
    ran = read.runs.rows.system
    by_name = _is_labelled(features) and {read.names[j] for j in ran.unique()} <= set(names)
    if read.runs.layout == "simselect log" and len(rows) == len(read.names) and not by_name:
        # A log knows each system's place in the list, but names only those that were run.
        named = set(ran.tolist())
        names = [x if i in named else f"{x}: {names[i]}" for i, x in enumerate(read.names)]
        return read._replace(names=names), rows
    try:
        places = places_in_list(read, systems, names, ordered=ordered)
    except ValueError as error:
        raise ValueError(
            f"features does not fit the table: {error}. Give features a row for every system, "
            "with the system's name as its index, or with the columns that name it in the table"
        ) from None
    for j, i in places.items():
        names[i] = read.names[j]
    runs = read.runs._replace(rows=read.runs.rows.assign(system=ran.map(places)))
    return read._replace(names=names_of(names), runs=runs), rows


def _plainly(row: list[float]) -> Any:
    numbers = tuple(int(x) if x.is_integer() and abs(x) < 1e15 else x for x in row)
    return numbers if len(numbers) > 1 else numbers[0]


def _from_file(path: Path) -> pd.DataFrame:
    """Read a CSV file with a header. A first column of text names the systems."""
    try:
        frame = pd.read_csv(path, encoding="utf-8-sig", skipinitialspace=True)
    except ValueError as error:
        raise ValueError(f"features is {path}, which cannot be read as CSV: {error}") from None
    first = frame.iloc[:, 0]
    is_text = np.isnan(pd.to_numeric(first, errors="coerce")).all()
    return frame.set_index(frame.columns[0]) if is_text else frame
