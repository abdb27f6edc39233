"""The table of a choice or of advice, as text."""

import math
from collections.abc import Collection, Mapping

import pandas as pd

from simselect.checks import counted
from simselect.questions.limits import Limit

_OWN = "system", "runs", "mean", "low", "high", "gap", "p_best", "p_within", "run", "value"


def output_columns(output: str) -> tuple[str, str, str]:
    """Return the table's columns for an output's mean and interval, clear of all the others."""
    name = f"{output} (output)" if output in _OWN or output.endswith(("_low", "_high")) else output
    return name, f"{name}_low", f"{name}_high"


def best_rows(table: pd.DataFrame, most: int, minimize: bool, chosen: str | None) -> pd.DataFrame:
    if len(table) <= most:
        return table
    ranked = table.sort_values(
        "gap" if "gap" in table else "mean", ascending=minimize, kind="stable"
    )
    if "p_within" in table:
        ranked = ranked.sort_values(["p_best", "p_within"], ascending=False, kind="stable")
    return ranked.iloc[(ranked.index != chosen).argsort(kind="stable")[:most]]


def percent(chance: float) -> str:
    """Return a probability, which rounding does not make certain."""
    if math.isnan(chance):
        return "-"
    return "<1%" if chance < 0.005 else ">99%" if chance >= 0.995 else f"{chance:.0%}"


def as_text(
    table: pd.DataFrame,
    minimize: bool,
    chosen: str | None,
    objective: str | None = None,
    limited: Collection[str] = (),
) -> str:
    """Return the table as aligned text. A long one shows only its best rows."""
    shown = best_rows(table, 20, minimize, chosen)
    columns = [["system", *shown.index], ["runs", *(f"{runs:,}" for runs in shown.runs)]]
    columns += _estimates(objective or "mean", shown["mean"], shown.low, shown.high)
    if objective and (shown.low == shown.high).any() and not (shown.low < shown.high).any():
        columns.pop()
    elif "gap" in table:
        columns += _estimates("paired gap", shown.gap, shown.gap_low, shown.gap_high)
    with_interval = [output_columns(name)[0] for name in limited]
    for name in (x for x in table if x != "gap" and f"{x}_low" in table):
        found = _estimates(str(name), shown[name], shown[f"{name}_low"], shown[f"{name}_high"])
        columns += found if name in with_interval else found[:1]
    for name, title in (("p_within", "P(within)"), ("p_best", "P(best)")):
        if name in table:
            columns.append([title, *map(percent, shown[name])])
    sizes = [max(map(len, column)) for column in columns]
    lines = [
        "  ".join([row[0].ljust(sizes[0]), *map(str.rjust, row[1:], sizes[1:])])
        for row in zip(*columns, strict=True)
    ]
    if len(shown) < len(table):
        lines.append(f"... and {len(table) - len(shown):,} more")
    return "\n".join(lines)


def _estimates(title: str, means: pd.Series, lows: pd.Series, highs: pd.Series) -> list[list[str]]:
    """Return a column of means and one of intervals, with three digits of the narrowest width."""
    widths = (highs - lows)[lambda width: width > 0]
    last = math.floor(math.log10(widths.min())) - 2 if len(widths) else None  # digit's power of 10

    def text(value: float) -> str:
        if math.isnan(value):
            return "-"
        if last is None or not value and last < -9:
            return f"{value:,.10g}"
        if last >= -9 and abs(value) < 1e15:
            return f"{value:,.{max(-last, 0)}f}"
        return f"{value:.{min(max(math.floor(math.log10(abs(value))) - last, 2), 14) + 1}g}"

    pairs = zip(lows, highs, strict=True)
    intervals = ["-" if math.isnan(low) else f"{text(low)} to {text(high)}" for low, high in pairs]
    return [[title, *map(text, means)], ["95% interval", *intervals]]


def money(amount: float) -> str:
    return f"{amount:,.0f}" if 100 <= abs(amount) < 1e15 else f"{amount:.3g}"


def worth(value: float, table: pd.DataFrame) -> str:
    """State the cost at which more runs pay, unless it is negligible beside the systems' differences."""
    if value <= 1e-9 * (table["mean"].max() - table["mean"].min()):
        return "More runs would be worth next to nothing."
    return f"More runs would pay at a cost below about {money(value)} each."


def not_established(chosen: str, lacking: int) -> list[str]:
    """Return the line that comes first if the choice has too few runs to rule out a rare bad one."""
    if not lacking:
        return []
    more = counted(lacking, "more run")
    return [f"It is not established that {chosen} is within the limits: that takes {more} of it."]


def limit_lines(
    table: pd.DataFrame, limits: Mapping[str, Limit], chosen: str | None, has_known: bool
) -> list[str]:
    """State the limits and, if they are why no system is chosen, which came nearest."""
    if not limits:
        return []
    lines = [f"Limits: {'; '.join(f'{name} {limit}' for name, limit in limits.items())}."]
    if chosen is None and table.p_within.notna().any():
        likeliest, chance = table.p_within.idxmax(), table.p_within.max()
        if chance < 0.5:
            lines.append("No system seems to be within the limits.")
        elif has_known:
            return lines
        else:
            lines.append("No system has been shown to be within the limits.")
        if chance >= 0.005:
            lines[-1] += f" The likeliest is {likeliest}, at {percent(chance)}."
    return lines
