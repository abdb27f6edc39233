"""What must stay the same for a study to go on from earlier samples."""

import math
from typing import Any

from numpy.random import SeedSequence

from simselect.files.log_format import Entry, LogSettings
from simselect.live.goal import Goal


def agreed(
    now: LogSettings, seed: int | None, earlier: dict[str, LogSettings | None], notes: list[str]
) -> LogSettings:
    """Return the settings with their seed, unless they contradict those of earlier samples."""
    given = {source: then for source, then in earlier.items() if then}
    for source, then in given.items():
        if not then.format:  # a log with no runs in it, of which only the seed counts
            continue
        if now.objective != then.objective:
            raise ValueError(
                f"objective is {now.objective!r}, but {source} has objective={then.objective!r}; "
                "give that, or start a new study with the old one's runs as runs"
            )
        if now.format > 2 and then.format < 3 and source == "the log":
            raise ValueError("the log was begun without runs; leave runs out, or give a new log")
        if then.limits and then.limits != now.limits:
            notes.append(
                f"The limits are not those of {source}. The study goes on with the new ones."
            )
        now = now._replace(format=max(now.format, then.format))
        for name in ("minimize", "common_random_numbers"):
            wanted, recorded = getattr(now, name), getattr(then, name)
            if recorded not in (None, wanted):
                raise ValueError(
                    f"{name} is {wanted}, but {source} has {name}={recorded}; "
                    "give that, or start a new study"
                )
    seeds: set[Any] = {seed, *(then.seed for then in given.values())} - {None}
    if len(seeds) > 1:
        raise ValueError(
            f"the seeds of this run and the one resumed differ: {seeds}; leave seed out"
        )
    agreed_seed: Any = seeds.pop() if seeds else SeedSequence().entropy
    return now._replace(seed=agreed_seed)


def _alike(a: Entry, b: Entry) -> bool:
    """Compare the outputs that two runs both have. A spreadsheet may have rounded the log."""
    pairs = [(x, b.others[name]) for name, x in a.others.items() if name in b.others]
    return all(math.isclose(x, y, rel_tol=1e-6) for x, y in [(a.sample[2], b.sample[2]), *pairs])


def merged(
    table: list[Entry], logged: list[Entry], resumed: list[Entry], goal: Goal
) -> list[Entry]:
    """Return each earlier run once, with those that were given first."""
    by_run: dict[tuple[int, int], Entry] = {}
    for entry in (*logged, *resumed):
        by_run.setdefault(entry.sample[:2], entry)
    if table and by_run:
        then = {run: entry for run, entry in by_run.items() if entry.given}
        now = {entry.sample[:2]: entry for entry in table}
        agree = all(run in now and _alike(entry, now[run]) for run, entry in then.items())
        # A crash may have cut the log among the given runs.
        if not (agree and len(then) in (len(now), len(by_run))):
            raise ValueError(
                "runs is not the table that this study began with; leave it out, since the study "
                "has its own copy, or start a new study"
            )
    for entry in table:
        by_run.setdefault(entry.sample[:2], entry)
    for name in goal.limits:
        if any(name not in entry.others for entry in by_run.values()):
            raise ValueError(f"earlier runs have no output {name!r}, so it cannot have a limit")
    return sorted(by_run.values(), key=lambda entry: not entry.given)
