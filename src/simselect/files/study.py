"""Join the runs of one or more tables into a study, and say how they were read."""

import unicodedata
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from simselect.checks import counted
from simselect.files.model import Label, Runs, Source, Unclear, are_numbered, listing
from simselect.files.numerals import level

_HOW_TO_JOIN = (
    "say with join whether each file has its own systems (separate), or they hold different runs of "
    "the same systems (pool), or a run that is in two of them counts once (overlap)"
)


class Reading(NamedTuple):
    """The `runs` of all the tables, whose streams pair them only if `paired`."""

    description: str
    names: list[str]
    runs: Runs
    paired: bool


def is_lone(runs: Runs) -> bool:
    """Say whether a table holds one system, and does not name it."""
    return runs.labels == [()] or (runs.layout == "wide table" and len(runs.labels) == 1)


def join(files: Mapping[str, Runs], whole: Source) -> Reading:
    """Join the tables. `whole` has the options, and gathers the notes and the rows left out."""
    parts, how, paired_by = list(files.values()), whole.options.join, whole.options.paired_by
    if len(results := {runs.result.casefold() for runs in parts if runs.result}) > 1:
        raise ValueError(f"the files have different results, {sorted(results)}; give them one name")
    logs = [runs.settings for runs in parts if runs.settings]
    if len({log.minimize for log in logs} - {None}) > 1:
        raise ValueError("the logs differ in minimize; give logs of one study")
    if len({frozenset(log.limits or ()) for log in logs}) > 1 and not whole.options.limited:
        raise Unclear("the logs differ in their limits; say with limits which hold", "limits")
    table, labels = _stack(parts)
    alike = len({str(label).casefold() for label in labels}) == 1
    if len(parts) > 1 and not how and alike and all(map(is_lone, parts)):
        whole.notes.append("Nothing in the tables names a system, so each was taken for one.")
        _without_repeats(table, files, whole, apart=True)
        how = "separate"
    if how == "separate":
        table, labels = _stack(_separated(files))
    elif len(parts) > 1 and how != "pool":
        table = _without_repeats(table, files, whole, apart=False)
        _check_constants(parts, whole)
    names, _ = _names(labels, parts[0].result)
    plain = {unicodedata.normalize("NFKC", name).casefold().rstrip(".,;:") for name in names}
    if len(plain) < len(names):
        whole.notes.append("Some systems' names differ only in case or punctuation.")
    if len(logs) == len(parts) == 1 and logs[0].common_random_numbers:
        paired_by = paired_by or "run"
    if paired_by:
        table["stream"] = _pairs(table, paired_by)
    runs = parts[0]._replace(labels=labels, rows=table, settings=next(iter(logs), None))
    description = _description(parts, runs, paired_by, whole.left_out)
    return Reading(description, names, runs, bool(paired_by))


def _separated(files: Mapping[str, Runs]) -> list[Runs]:
    """Put the name of its file, or sheet, into the label of each system."""
    short = [name.partition(", sheet ")[2] or Path(name).stem for name in files]
    names, parts = short if len(set(short)) == len(short) else files, []
    for name, runs in zip(names, files.values(), strict=True):
        own: list[Label] = [()] if is_lone(runs) else runs.labels
        parts.append(runs._replace(labels=[(("", name), *label) for label in own]))
    return parts


def _stack(parts: list[Runs]) -> tuple[pd.DataFrame, list[Label]]:
    """Return the runs of all the tables, with systems and streams numbered alike throughout."""
    places, tables = dict[Label, int](), []
    for file, runs in enumerate(parts):
        system = np.array([places.setdefault(label, len(places)) for label in runs.labels])
        tables.append(runs.rows.assign(file=file, system=system[runs.rows.system]))
    table = pd.concat(tables, join="inner", ignore_index=True)
    if "stream" in table:
        spelt, cells = pd.factorize(table.stream)
        table["stream"] = pd.factorize(cells.map(level))[0][spelt]
    return table, list(places)


def _check_constants(parts: list[Runs], whole: Source) -> None:
    """Look for a parameter that is constant in each file, but differs between them."""
    found = {(system, *pair) for x in parts for system in x.labels for pair in x.constants}
    levels = Counter((system, name) for system, name, _ in found)
    if names := listing(sorted({name for (_, name), n in levels.items() if n > 1})):
        problem = f"files differ in {names}, which could be part of the design"
        if not (whole.options.system_column or whole.options.join):
            raise Unclear(f"the {problem}; list it in system_column, or {_HOW_TO_JOIN}", "join")
        whole.notes.append(f"The {problem}. Their runs were pooled.")


def _without_repeats(
    table: pd.DataFrame, files: Mapping[str, Runs], whole: Source, apart: bool
) -> pd.DataFrame:
    """Drop the runs that an earlier file has too. Ask if they could as well be new, or others'."""
    runs = table.assign(stream=table.get("stream", 0), value=most_varied(table))
    runs["turn"] = runs.groupby(["file", "system", "stream"]).cumcount()
    runs["tie"] = runs.groupby(["file", "system", "value"]).cumcount()
    runs["met"] = runs.duplicated(["system", "stream", "turn"])  # an earlier file has its place,
    runs["same"] = runs.duplicated(["system", "stream", "turn", "value"])  # with its value,
    runs["twin"] = runs.duplicated(["system", "value", "tie"])  # or has its value elsewhere
    first = runs.groupby(["system", "stream", "turn"]).value.transform("first")
    spread = first.where(runs.met).groupby(runs.system).transform("std")
    runs["near"] = (runs.value - first).abs() < spread / 10  # as if one had been rounded
    for file, (name, part) in list(enumerate(files.items()))[1:]:
        new = runs[runs.file == file]
        same = new[new.same]
        all_same = 0 < len(same) == new.met.sum()
        # The chance that so many runs would agree, if they were independent.
        ties = same.groupby(["system", "value"]).value.transform("size")
        chance = (ties / same.groupby("system").value.transform("size")).prod()
        certain = all_same and (chance < 1e-6 or (chance < 1 and (same.value % 1).all()))
        many_twins = new.twin.sum() > 3 + 4 * (runs.tie > 0).sum() + len(new) // 10
        most_same = len(same) > 0.7 * new.met.sum() and chance < 0.1 ** (6 + len(same) / 3)
        rounded = new.met.sum() > 5 and new.near[new.met].all() and not apart
        numbered = are_numbered(part.labels) or part.layout == "JaamSim outputs"
        if whole.options.join == "overlap" or (certain and not apart):
            exact = new.same if 2 * len(same) > new.met.sum() else new.twin
            repeats = new.index[new.met if rounded else exact]
            note = f"runs of {name} are duplicates of earlier ones, and count once."
            whole.leave_out("repeat", len(repeats), f"{len(repeats):,} {note}")
            table = table.drop(repeats)
        elif certain or many_twins or most_same or rounded or (all_same and not apart):
            raise Unclear(f"{name} seems to repeat runs of an earlier file; {_HOW_TO_JOIN}", "join")
        elif numbered and new.met.any() and not (apart or part.settings):
            raise Unclear(f"{name} numbers its systems as another does; {_HOW_TO_JOIN}", "join")
    return table


def most_varied(rows: pd.DataFrame) -> pd.Series:
    """Return the output that tells runs apart best. An objective may have no noise at all."""
    outputs = rows.drop(columns=["system", "stream", "file"], errors="ignore")
    if len(outputs.columns) == 1:
        return rows["value"]
    return outputs[outputs.nunique().idxmax()]


def _pairs(table: pd.DataFrame, paired_by: str) -> pd.Series:
    remedy = "so that cannot pair them; give the column of seeds or replications"
    if "stream" not in table or table.duplicated(["file", "system", "stream"]).any():
        raise ValueError(f"a system has two runs with the same {paired_by!r}, {remedy}")
    again = table.groupby(["system", "stream"]).cumcount()  # each file may number its runs afresh
    streams = table.groupby(["stream", again], sort=False).ngroup()
    if streams.is_unique and table.system.nunique() > 1:
        raise ValueError(f"no two runs have the same {paired_by!r}, {remedy}")
    return streams


def _names(labels: list[Label], result: str) -> tuple[list[str], list[str]]:
    """Name each system by the parameters that vary, and return those too."""
    labels = [label or (("", result),) for label in labels]
    shared = Counter(pair for label in labels for pair in label)
    kept = [[x for x in label if x[1] and shared[x] < len(labels)] or label for label in labels]
    names = [", ".join(f"{name}={x}" if name else x for name, x in pairs) for pairs in kept]
    if len(set(names)) < len(names):
        raise ValueError("the files name systems by different columns; say with system_column")
    return names, list(dict.fromkeys(name for pairs in kept for name, _ in pairs if name))


def _description(parts: list[Runs], runs: Runs, paired_by: str | None, unused: Counter[str]) -> str:
    names, varying = _names(runs.labels, runs.result)
    counts = np.bincount(runs.rows.system, minlength=len(names)).tolist()
    layout = " and ".join(dict.fromkeys(part.layout for part in parts))
    first = layout if layout.startswith("simselect") else layout[0].upper() + layout[1:]
    first += f", {len(parts)} files: " if len(parts) > 1 else ": "
    first += counted(len(counts), "system") + (f" ({' × '.join(varying)})" if varying else "")
    first += f", {counted(sum(counts), 'run')}"
    first += f" of {runs.result}" if runs.result else ""
    first += f", paired by {paired_by}" if paired_by else ""
    least, most = min(counts), max(counts)
    each = f"{least:,} of each" if least == most else f"{least:,} to {most:,} of each"
    if len(counts) <= 6:
        each = "; ".join(f"{n:,} of {name}" for name, n in zip(names, counts, strict=True))
    omitted = ", ".join(f"{counted(n, 'row')} ({kind})" for kind, n in unused.items())
    return f"{first}\nRuns: {each}. Left out: {omitted or 'nothing'}."
