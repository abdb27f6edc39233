"""The explorer of the one-system stopping boundaries."""

import math
from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, CustomJSTickFormatter, Slider

from simselect.diffusion.scaled import solve
from simselect.diffusion.standard import solve_coefficients
from simselect.problem import Problem
from simselect.publishing.explorers.widgets import assemble, plot
from simselect.publishing.figures import BLACK, BLUE, panels

# Axes of the tables: log2 of the ratio of cost to delay, log s, and the way out to the boundary.
_MIXES, _LOG_S, _WAY = np.arange(-8, 12.1, 0.5), np.arange(-8, 22, 0.3), np.linspace(0, 0.99, 25)
_LABELS = "samples so far, with the prior's", "posterior mean"


def _tables() -> dict[str, Any]:
    s = np.exp(_LOG_S)[:, None, None]
    widths, gains = [], []
    for ratio in 2**_MIXES:
        solution = solve_coefficients(1 / (1 + ratio**2), (ratio / math.hypot(1, ratio)) ** 3)
        edges = np.concatenate([solution.lower_boundary(s), solution.boundary(s)], axis=1)
        widths.append(np.log(abs(edges)))
        # Dividing out the double zero at the boundary leaves a function that interpolates well.
        gains.append(np.log(solution.gain(edges * _WAY, s) / (1 - _WAY) ** 2))
    return {
        name: np.ravel(x).astype(np.float32) for name, x in (("widths", widths), ("gains", gains))
    }


def layout() -> Any:
    def power(title: str, start: float, end: float, value: float, zero: str = "false") -> Slider:
        text = f'return {zero} ? "0" : (10 ** tick).toLocaleString("en", {{maximumSignificantDigits: 2}})'
        return Slider(
            title=title,
            start=start,
            end=end,
            value=value,
            step=0.1,
            format=CustomJSTickFormatter(code=text),
        )

    controls = {
        "sigma": power("Standard deviation of a run", 1, 8, 5),
        "cost": power("Cost of a run", -2, 3, 0),
        "rate": power("Discount rate for a run", -9, -2, -4, zero="tick <= -9"),
        "prior_samples": power("The prior is worth this many runs", 0, 4, 2),
        "lead": Slider(
            title="Prior mean, in prior standard deviations", start=-3, end=3, value=0, step=0.1
        ),
    }
    curves = ColumnDataSource({"t": [], "lower": [], "upper": []})
    start = ColumnDataSource({"t": [], "mean": []})
    chart = plot(x_axis_type="log", x_axis_label=_LABELS[0], y_axis_label=_LABELS[1])
    chart.varea(
        "t", "lower", "upper", source=curves, color=BLUE, alpha=0.15, legend_label="keep simulating"
    )
    for edge in ("lower", "upper"):
        chart.line("t", edge, source=curves, color=BLUE, line_width=2)
    chart.scatter("t", "mean", source=start, color=BLACK, size=9, legend_label="your prior")
    axes = {
        name: [x[0], x[1] - x[0], len(x)]
        for name, x in (("mix", _MIXES), ("s", _LOG_S), ("way", _WAY))
    }
    return assemble(
        "boundaries", controls, chart, curves=curves, start=start, axes=axes, **_tables()
    )


def still() -> Any:
    t = np.geomspace(100, 10_000, 200)
    lower, upper = solve(
        Problem(prior_samples=100, sigma=1e5, cost=1, discount_rate=1e-4)
    ).boundaries(t)
    ax = panels(xscale="log", xlabel=_LABELS[0], ylabel=_LABELS[1])
    ax.fill_between(t, lower, upper, color=BLUE, alpha=0.2, label="keep simulating")
    ax.plot(100, 0, "o", color=BLACK, label="your prior")
    ax.legend()
    return ax
