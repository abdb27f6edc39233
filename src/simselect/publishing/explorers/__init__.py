"""A Sphinx extension for figures with sliders, which need no kernel and no network.

Python tabulates the answers when the book is built, and a little JavaScript interpolates them.
"""

import shutil
from pathlib import Path
from typing import Any

from bokeh.embed import components
from bokeh.resources import Resources
from docutils import nodes
from sphinx.util.docutils import SphinxDirective

from simselect.publishing.explorers import acceptance, boundaries

_EXPLORERS = {"boundaries": boundaries, "acceptance": acceptance}
_SCRIPTS = Resources(mode="absolute", components=["bokeh", "bokeh-widgets"]).js_files


class _Explorer(SphinxDirective):
    """`explorer` takes the name of one. In a PDF it gives a still figure."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        name, app = self.arguments[0], self.env.app
        if app.builder.format == "latex":
            Path(app.outdir).mkdir(parents=True, exist_ok=True)
            _EXPLORERS[name].still().figure.savefig(
                Path(app.outdir, f"explorer-{name}.png"), dpi=200
            )
            image = rf"\includegraphics[width=.85\linewidth]{{explorer-{name}.png}}"
            return [nodes.raw("", rf"\begin{{center}}{image}\end{{center}}", format="latex")]
        script, division = components(_EXPLORERS[name].layout())
        html = f'<div class="explorer mathjax_ignore" id="explorer-{name}">{division}</div>{script}'
        return [nodes.raw("", html, format="html")]


def _add_scripts(app: Any, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    if 'class="explorer' in context.get("body", ""):
        Path(app.outdir, "_static").mkdir(exist_ok=True)
        for script in map(Path, _SCRIPTS):
            shutil.copyfile(script, Path(app.outdir, "_static", script.name))
            app.add_js_file(script.name)


def setup(app: Any) -> dict[str, Any]:
    app.add_directive("explorer", _Explorer)
    app.connect("html-page-context", _add_scripts)
    return {"parallel_read_safe": True}
