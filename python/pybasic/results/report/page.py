"""Puts the report together."""

import json
from html import escape
from importlib import resources
from string import Template

from pybasic import __version__
from pybasic._atomic import AnyPath, atomic_file
from pybasic.results.report import library, markup, payload, prose
from pybasic.results.report.cards import cards
from pybasic.results.report.packing import packed_text
from pybasic.results.report.reportable import Reportable

# They become one module, in this order.
_SCRIPTS = (
    *("text", "unpack", "data", "axis", "plotting", "marks", "heat", "tracks", "lines"),
    *("overview", "choice", "detail", "table", "main"),
)


def write(result: Reportable, path: AnyPath, title: str | None) -> None:
    if title is not None and not isinstance(title, str):
        raise TypeError(f"title must be text, not {type(title).__name__}")
    plotly = library.script()
    with atomic_file(path) as file:
        file.write(_page(result, title, plotly).encode("utf-8", "replace"))


def _page(result: Reportable, title: str | None, plotly: str) -> str:
    sections, events, scene = result._sections(), result.events(), result._scene()
    cells = payload.cells_of(result, scene)
    contents = payload.payload_of(result, scene, events, cells)
    return Template(_asset("page.html")).substitute(
        title=escape(title or "Changepoint report"),
        headline=escape(result._headline()),
        style=_asset("page.css") + _asset("controls.css"),
        alerts=prose.alerts(result, sections),
        findings=cards(scene, sections["Found"], result._told_events()),
        correction=prose.correction(cells.correction),
        data="corrected data" if cells.correction else "data",
        disclosure=markup.paragraphs(cells.disclosure()),
        check=prose.check(result),
        chains=prose.chains(result),
        settings=prose.settings(result, sections),
        version=__version__,
        payload=packed_text(json.dumps(contents, separators=(",", ":"))),
        cells=cells.packed,
        plotly=plotly,
        script="\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
    )


def _asset(name: str) -> str:
    return (resources.files(__package__) / "assets" / name).read_text("utf-8")
