"""One look for every figure, and one colour and dash for each rule throughout the book."""

from typing import Any

import matplotlib.pyplot as plt
from cycler import cycler

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
BLACK, GREY = "#111111", "#777777"
_DASHES: list[Any] = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]
_RULES: dict[str, tuple[str, Any, str]] = {
    "pde": (BLUE, "-", "o"),
    "pairwise": (BLACK, "-", "*"),
    "kg1": (RED, ":", "v"),
    "kg-star": (ORANGE, "--", "^"),
    "eoc": (GREEN, "-.", "s"),
    "equal": (GREY, _DASHES[5], "x"),
    "ocba": (SKY, _DASHES[4], "P"),
    "rinott": (PURPLE, "--", "D"),
    "ocf": (PURPLE, "-", "d"),
    "ocf-slippage": (PURPLE, ":", "p"),
    "kn": ("#8C510A", "-.", "h"),
}
_STYLE: dict[Any, Any] = {
    "figure.figsize": (7, 3.8),
    "figure.dpi": 120,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 10.5,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY], linestyle=_DASHES),
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "legend.handlelength": 2.8,
}


def panels(columns: int = 1, rows: int = 1, *, height: float = 3.8, **settings: Any) -> Any:
    """Start a figure, and return its axes. `settings`, such as `xlabel`, go to each of them."""
    plt.rcParams.update(_STYLE)
    size = 7 if columns == 1 else 8.2, height
    return plt.subplots(rows, columns, figsize=size, subplot_kw=settings)[1]


def look(rule: str, marker: bool = False) -> dict[str, Any]:
    """Return the arguments of `plot` for a rule. LL shares the look of its stopping rule, "eoc"."""
    color, dashes, symbol = _RULES[rule]
    return {"color": color, "linestyle": dashes, "marker": symbol if marker else None}
