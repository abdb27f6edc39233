"""The table of a choice or of advice, as a plot."""

from typing import Any

import pandas as pd

from simselect.live.display import best_rows, output_columns
from simselect.live.goal import Goal
from simselect.questions.limits import Limit


def plot(table: pd.DataFrame, minimize: bool, chosen: str | None, goal: Goal, ax: Any) -> Any:
    if not goal.limits:
        return _plot_intervals(table, minimize, chosen, ax)
    output, limit = next(iter(goal.limits.items()))
    return _plot_limit(table, chosen, goal.objective or "mean", output, limit, ax)


def _pyplot() -> Any:
    try:
        import matplotlib.pyplot as plt
    except ImportError:
        raise ImportError("plot needs matplotlib; run: pip install matplotlib") from None
    return plt


def _plot_limit(
    table: pd.DataFrame, chosen: str | None, objective: str, output: str, limit: Limit, ax: Any
) -> Any:
    """Plot the objective against an output that has a limit. A marker's area shows its runs."""
    ax = ax or _pyplot().subplots(figsize=(6.5, 4.2), layout="tight")[1]
    ax.axvspan(
        limit.limit - limit.tolerance, limit.limit + limit.tolerance, color="#E69F00", alpha=0.2
    )
    line = ax.axvline(limit.limit, color="#D55E00", linestyle="--")
    shown = best_rows(table, 50, False, chosen)
    columns = ["runs", "mean", "low", "high", *output_columns(output)]
    for name, runs, y, bottom, top, x, left, right in shown[columns].itertuples():
        color, marker = ("#0072B2", "D") if name == chosen else ("#777777", "o")
        ax.plot(
            [left, right], [y, y], [x, x], [bottom, top], color=color, linestyle="-", linewidth=1
        )
        ax.scatter(x, y, 8 + 200 * runs / max(shown.runs.max(), 1), color, marker=marker, alpha=0.7)
        if len(shown) <= 20 or name == chosen:
            style = {"textcoords": "offset points", "fontsize": "small", "parse_math": False}
            ax.annotate(f"{name} ({runs:,})", (x, y), (5, 5), **style)
    ax.set_xlabel(f"mean {output}, with its 95% interval; runs in brackets", parse_math=False)
    ax.set_ylabel(objective, parse_math=False)
    # The text is set afterwards, because a legend drops a label that starts with an underscore.
    (text,) = ax.legend([line], ["limit"]).get_texts()
    text.set(text=f"{output} {limit}", parse_math=False)
    if len(shown) < len(table):
        ax.set_title(f"The likeliest {len(shown)} of {len(table):,} systems")
    return ax


def _plot_intervals(table: pd.DataFrame, minimize: bool, chosen: str | None, ax: Any) -> Any:
    shown = best_rows(table, 50, minimize, chosen)
    size = 6.5, 1.2 + 0.35 * len(shown)
    ax = ax or _pyplot().subplots(figsize=size, layout="tight")[1]
    paired = "gap" in table
    columns = ["gap", "gap_low", "gap_high"] if paired else ["mean", "low", "high"]
    for i, (name, middle, low, high) in enumerate(shown[columns].itertuples()):
        color, marker = ("#0072B2", "D") if name == chosen else ("#777777", "o")
        ax.plot([low, high], [i, i], "-", color=color)
        ax.plot(middle, i, marker, color=color)
    labels = [f"{name} ({runs:,} runs)" for name, runs in shown.runs.items()]
    ax.set_yticks(range(len(shown)), labels, parse_math=False)
    what = "paired gap from the best" if paired else "mean"
    ax.set(xlabel=f"{what}, with its 95% interval", ylim=(len(shown) - 0.5, -0.5))
    if len(shown) < len(table):
        ax.set_title(f"The best {len(shown)} of {len(table):,} systems")
    return ax
