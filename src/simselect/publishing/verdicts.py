"""Set rebuilt numbers beside the printed ones, and judge each by one fixed rule."""

import csv
import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from simselect.montecarlo.estimate import Estimate
from simselect.publishing.tables import markdown, show_markdown

Cell = tuple[str, str]  # the row and column labels of printed.csv
Number = float | Estimate
LABELS = "paper", "item", "row", "column"
MARKS = {"matches": "✓", "explained": "(e)", "unexplained": "(?)"}


@dataclass(frozen=True)
class Cause:
    """Why a number may differ, or what was tried.

    It is `explained` only if `reproduces`, the value computed with this cause, matches the print.
    """

    note: str
    reproduces: Number | None = None


@functools.cache
def printed() -> dict[tuple[str, ...], dict[str, str]]:
    """Return the numbers that the papers print, as text, by (paper, item, row, column)."""
    with Path(__file__).with_name("printed.csv").open(encoding="utf-8", newline="") as file:
        return {tuple(line[label] for label in LABELS): line for line in csv.DictReader(file)}


def agrees(value: Number, text: str, printed_se: float) -> bool:
    """Say whether the gap is within half a last digit plus three combined standard errors."""
    half_unit = 0.5 * 10.0 ** int(Decimal(text).as_tuple().exponent)
    error = math.hypot(value.se if isinstance(value, Estimate) else 0, printed_se)
    return abs(float(value) - float(text)) <= half_unit * (1 + 1e-9) + 3 * error


def judge(
    line: Mapping[str, str], value: Number, cause: Cause | None, plain_se: float = 0.0
) -> dict[str, Any]:
    """Return a line of printed.csv with the rebuilt value, the verdict and a note."""
    printed_se = float(line["printed_se"] or plain_se)
    verdict, note = "matches", ""
    if not agrees(value, line["printed"], printed_se):
        slipped = cause.reproduces if cause else None
        shown = slipped is not None and agrees(slipped, line["printed"], printed_se)
        verdict = "explained" if shown else "unexplained"
        note = (
            cause.note if cause else "No cause was looked for: this run differs by chance or error."
        )
    se = f"{value.se:.3g}" if isinstance(value, Estimate) else ""
    return {
        **line,
        "rebuilt": f"{float(value):.8g}",
        "rebuilt_se": se,
        "verdict": verdict,
        "note": note,
    }


def check(
    paper: str,
    item: str,
    rebuilt: Mapping[Cell, Number],
    *,
    same_inputs: bool,
    causes: Mapping[Cell, Cause] | None = None,
    plain_se: Mapping[Cell, float] | None = None,
) -> None:
    """Show `rebuilt` beside the paper's numbers, and record the verdicts in the cell's output.

    Parameters
    ----------
    same_inputs : whether the chapter ran on the paper's inputs. If not, nothing is compared.
    causes : for numbers that differ.
    plain_se : where the paper gives no error for a Monte Carlo figure, that of the plain
        estimator at the paper's number of instances.
    """
    ours = {
        cell: _text(value, printed().get((paper, item, *cell))) for cell, value in rebuilt.items()
    }
    if not same_inputs:
        show_markdown(
            _layout(ours, None) + "\n\nThese inputs are not the paper's, so nothing is compared."
        )
        return
    records = {
        cell: judge(
            printed()[paper, item, *cell],
            value,
            (causes or {}).get(cell),
            (plain_se or {}).get(cell, 0),
        )
        for cell, value in rebuilt.items()
    }
    theirs = {}
    for cell, record in records.items():
        assumed = (plain_se or {}).get(cell)
        error = record["printed_se"] or (assumed and f"[{assumed:.2g}]")
        theirs[cell] = (
            f"{record['printed']}{f' ± {error}' if error else ''} {MARKS[record['verdict']]}"
        )
    verdicts = [record["verdict"] for record in records.values()]
    tally = [
        f"{mark} {name}: {verdicts.count(name)}" for name, mark in MARKS.items() if name in verdicts
    ]
    if any("[" in text for text in theirs.values()):
        tally.append("an error in [brackets] is our estimate of the paper's")
    text = f"{_layout(ours, theirs)}\n\n{' · '.join(tally)}"
    show_markdown(text, simselect={"verdicts": list(records.values())})


def _text(value: Number, line: Mapping[str, str] | None) -> str:
    if isinstance(value, Estimate):
        return str(value)
    if line is None:
        return f"{value:.5g}"
    places = 1 - int(Decimal(line["printed"]).as_tuple().exponent)
    return str(value) if isinstance(value, int) else f"{value:.{places}f}"


def _layout(ours: dict[Cell, str], theirs: dict[Cell, str] | None) -> str:
    """Lay the numbers out as in the paper, turned if that is narrower, with the print below ours."""
    rows, columns = (list(dict.fromkeys(labels)) for labels in zip(*ours, strict=True))
    if len(ours) <= 8 or len(ours) < 0.7 * len(rows) * len(columns):
        lines = [[", ".join(c), ours[c], *([theirs[c]] if theirs else [])] for c in ours]
        return markdown(["", "rebuilt", *(["printed"] if theirs else [])], lines)
    turn = -1 if len(columns) > max(len(rows), 4) else 1
    rows, columns = (rows, columns)[::turn]

    def line(texts: dict[Any, str], row: str) -> list[str]:
        return [texts.get((row, column)[::turn], "") for column in columns]

    if theirs and len(columns) <= 2:
        header = [label for column in columns for label in (column, "printed")]
        pairs = [zip(line(ours, row), line(theirs, row), strict=True) for row in rows]
        lines = [
            [row, *(x for pair in p for x in pair)] for row, p in zip(rows, pairs, strict=True)
        ]
        return markdown(["", *header], lines)
    lines = []
    for row in rows:
        lines.append([row, *line(ours, row)])
        if theirs:
            lines.append(["&emsp;_printed_", *line(theirs, row)])
    return markdown(["", *columns], lines)
