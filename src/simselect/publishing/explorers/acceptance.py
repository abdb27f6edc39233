"""The explorer of acceptance sets, for the voting-machine example."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, Select, Slider
from scipy.stats import beta

from simselect.publishing.explorers.widgets import assemble, plot
from simselect.publishing.figures import BLACK, BLUE, GREY, panels
from simselect.risk.bernoulli import Bernoulli

_BUDGETS = range(10, 121)
_PROCEDURES = {"equal": (None, GREY, "dashed"), "two-stage": (0.7, BLACK, "solid")}
_LABELS = "average regret (%)", "worst-case regret (%)"


def paths() -> dict[str, dict[str, list[float]]]:
    """Return each procedure's beta-weighted and worst-case regret at each budget."""
    grid = (np.arange(200) + 0.5) / 200
    weights = np.diff(beta.cdf(np.linspace(0, 1, 201), 2, 5))
    found = {}
    for name, (gamma, *_) in _PROCEDURES.items():
        surfaces = (100 * Bernoulli(budget=n, gamma=gamma).risks(grid) for n in _BUDGETS)
        average, worst = np.transpose([(weights @ x @ weights, x.max()) for x in surfaces]).tolist()
        found[name] = {"budget": [*map(float, _BUDGETS)], "average": average, "worst": worst}
    return found


def layout() -> Any:
    controls = {
        "shape": Select(
            title="A procedure must meet",
            value="both limits",
            options=["both limits", "either limit", "a trade-off"],
        ),
        "average": Slider(
            title="Limit on average regret (%)", start=0.5, end=4, value=1.5, step=0.05
        ),
        "worst": Slider(
            title="Limit on worst-case regret (%)", start=2.5, end=11, value=5, step=0.1
        ),
    }
    region, entries = ColumnDataSource({"x": [], "y": []}), ColumnDataSource({"x": [], "y": []})
    chart = plot(
        x_axis_label=_LABELS[0], y_axis_label=_LABELS[1], x_range=(0, 5.5), y_range=(0, 13)
    )
    chart.patch("x", "y", source=region, color=BLUE, alpha=0.15, legend_label="acceptable")
    for name, path in (found := paths()).items():
        _, color, dashes = _PROCEDURES[name]
        chart.line(
            path["average"],
            path["worst"],
            color=color,
            line_dash=dashes,
            line_width=2,
            legend_label=name,
        )
    chart.scatter("x", "y", source=entries, color=BLUE, size=10)
    chart.legend.location = "bottom_right"
    return assemble("acceptance", controls, chart, region=region, entries=entries, paths=found)


def still() -> Any:
    ax = panels(xlabel=_LABELS[0], ylabel=_LABELS[1], xlim=(0, 5.5), ylim=(0, 13))
    ax.fill([0, 1.5, 1.5, 0], [0, 0, 5, 5], color=BLUE, alpha=0.2, label="acceptable")
    for name, path in paths().items():
        _, color, dashes = _PROCEDURES[name]
        ax.plot(path["average"], path["worst"], color=color, linestyle=dashes, label=name)
    ax.legend(loc="lower right")
    return ax
