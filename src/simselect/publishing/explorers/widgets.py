"""What the two explorers share."""

from pathlib import Path
from typing import Any

from bokeh.document import Document
from bokeh.layouts import column
from bokeh.models import CustomJS, Div
from bokeh.plotting import figure


def plot(**settings: Any) -> Any:
    return figure(
        height=340, sizing_mode="stretch_width", toolbar_location=None, tools="", **settings
    )


def assemble(name: str, controls: dict[str, Any], chart: Any, **data: Any) -> Any:
    """Stack the parts, and run `name`.js on them at the start and whenever a control moves."""
    answer = Div(name=f"{name}-answer", sizing_mode="stretch_width", styles={"font-size": "15px"})
    code = Path(__file__).with_name(f"{name}.js").read_text(encoding="utf-8")
    update = CustomJS(args=controls | data | {"answer": answer}, code=code)
    for key, control in controls.items():
        control.update(name=key, sizing_mode="stretch_width")
        control.js_on_change("value", update)
    root = column(*controls.values(), answer, chart, sizing_mode="stretch_width")
    document = Document()
    document.add_root(root)
    document.js_on_event("document_ready", update)
    return root
