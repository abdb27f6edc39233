"""Find a table's systems in the user's list. What has a name is matched by name."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simselect.files.model import Label, Unclear, listing
from simselect.files.names import one_line
from simselect.files.numerals import level
from simselect.files.study import Reading

Fields = dict[str | int, str]


def _fields(system: Any) -> Fields:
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


class _Parameters:
    """The systems, indexed by the values of their parameters."""

    def __init__(self, systems: Sequence[Any]) -> None:
        self._fields = [_fields(system) for system in systems]
        self._indexes: dict[tuple[str, ...], Any] = {}
        self._in_order: dict[tuple[str, ...], list[int]] = defaultdict(list)
        for i, own in enumerate(self._fields):
            self._in_order[tuple(own.values())].append(i)

    def by_name(self, label: Label) -> list[int]:
        """A tool's export may record settings that the systems do not, but it must identify them."""
        its = {name.casefold(): level(x) for name, x in label}
        columns = tuple(its)
        if columns not in self._indexes:
            index: Any = defaultdict(lambda: defaultdict(list))
            self._indexes[columns] = index
            for i, own in enumerate(self._fields):
                if shared := tuple(name for name in columns if name in own):
                    index[shared][tuple(own[name] for name in shared)].append(i)
        groups = self._indexes[columns].items()
        return [i for shared, x in groups for i in x.get(tuple(its[name] for name in shared), ())]

    def by_place(self, label: Label) -> list[int]:
        found = self._in_order.get(tuple(level(x) for _, x in label), [])
        return [i for i in found if 0 in self._fields[i] or not label[0][0]]


def places_in_list(
    read: Reading,
    systems: Sequence[Any],
    names: list[str],
    *,
    ordered: bool,
    features: pd.DataFrame | None = None,
) -> dict[int, int]:
    """Find each of the table's systems by its name, or else by its parameters.

    Those of a tuple have no names, unless `features` gives them. They then go by place, if the user
    has `ordered` the table's columns or no other order would fit.
    """
    by_name: dict[str, list[int]] = defaultdict(list)
    for i, name in enumerate(names):
        by_name[level(name)].append(i)
    own = _Parameters(systems)
    described = _Parameters([] if features is None else features.to_dict("records"))
    columns = set() if features is None else {str(x).casefold() for x in features}
    places: dict[int, int] = {}
    taken, by_place = set(), {}
    for j in read.runs.rows.system.unique().tolist():
        name, label = read.names[j], read.runs.labels[j]
        alike = by_name.get(level(name), [])
        found = [i for i in alike if names[i] == name] or alike or own.by_name(label)
        if not found and label and {column.casefold() for column, _ in label} <= columns:
            found = described.by_name(label)
        elif not found and label:
            found, by_place[j] = own.by_place(label), label
        if len(found) != 1 or found[0] in taken:
            problem = "is not" if not found else "cannot be told from another"
            raise ValueError(
                f"runs has the system {name!r}, which {problem} among {listing(names, 6)}; name it "
                "as the list does, or by the same parameters, or leave its rows out"
            )
        places[j] = found[0]
        taken.add(found[0])
    if by_place and not ordered:
        _check_order(list(by_place.values()), own)
    return places


def _check_order(labels: list[Label], own: _Parameters) -> None:
    """Ask if the systems would fit as well with two of the table's columns exchanged."""

    def exchanged(label: Label, a: int, b: int) -> Label:
        return tuple(label[{a: b, b: a}.get(place, place)] for place in range(len(label)))

    for a, b in itertools.combinations(range(min(map(len, labels))), 2):
        others = [own.by_place(exchanged(label, a, b)) for label in labels]
        if all(others) and others != [own.by_place(label) for label in labels]:
            raise Unclear(
                f"the systems' parameters have no names, and the columns {labels[0][a][0]!r} and "
                f"{labels[0][b][0]!r} fit them either way round; list the columns in the systems' "
                "own order as system_column",
                "system_column",
            )
