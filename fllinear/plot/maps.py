"""Folium maps that need no network. The base map never changes, so a new plan keeps the view."""

import base64
import json
from collections.abc import Sequence
from functools import cache
from typing import Any

import folium
from branca.element import Element, MacroElement
from jinja2 import Template

from fllinear.plot.marks import Marks
from fllinear.plot.text import asset, for_html, leaflet_file

_SCRIPTS = ("canvas.js", "ground.js", "paint.js", "legend.js", "tips.js", "tiles.js", "view.js", "map.js")


@cache
def _inline(kind: str) -> list[tuple[str, str]]:
    """Leaflet and our own files of a kind, js or css, as data: URLs."""
    ours = asset(*_SCRIPTS) if kind == "js" else asset("map.css")
    media = "text/javascript" if kind == "js" else "text/css"
    return [
        (f"{name}_{kind}", f"data:{media};charset=utf-8;base64,{base64.b64encode(text.encode()).decode()}")
        for name, text in (("leaflet", leaflet_file(kind)), ("own", ours))
    ]


class _Verbatim(Element):  # type: ignore[misc]
    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **_: Any) -> str:
        return self.text


class _Call(MacroElement):  # type: ignore[misc]
    """Calls a function of `assets/map.js` with the parent and some data, which Jinja never reads."""

    _template = Template(
        "{% macro script(this, kwargs) %}"
        "fllinear.{{ this.function }}({{ this._parent.get_name() }}, {{ this.data }});"
        "{% endmacro %}"
    )

    def __init__(self, function: str, data: object) -> None:
        super().__init__()
        self.function, self.data = function, json.dumps(data, separators=(",", ":"), ensure_ascii=False)

    def render(self, **_: Any) -> None:
        self.get_root().script.add_child(_Verbatim(self._template.module.script(self, {})))


def base_map(planar: bool, group: str = "") -> folium.Map:
    """Maps of one `group` on a page share their view."""
    base = folium.Map(
        location=(0, 0),
        tiles=None,
        crs="Simple" if planar else "EPSG3857",
        prefer_canvas=True,
        font_size="12px",
        attribution_control=False,
        track_resize=False,
        zoom_snap=0.1,
        wheel_px_per_zoom_level=100,
    )
    base.default_js, base.default_css = _inline("js"), _inline("css")
    base.glyphicons_css = ""  # It names fonts on the web.
    base.add_child(_Call("start", group))
    return base


def marks_group(marks: Marks) -> folium.FeatureGroup:
    group = folium.FeatureGroup()
    group.add_child(_Call("fill", marks))
    return group


def standalone_map(marks: Marks, title: str, statements: Sequence[str]) -> folium.Map:
    """A map headed by the title and the statements. The same marks always render as the same page."""
    base = base_map(marks["grid"]["planar"])
    group = marks_group(marks)
    base._id, group._id = "plan", "marks"
    base.add_child(group)
    page = base.get_root()
    page.title = for_html(title)
    said = "".join(f"<p>{for_html(text)}</p>" for text in statements if text)
    page.html.add_child(
        _Verbatim(f'<header class="fl-head"><h1>{for_html(title)}</h1>{said}</header>'), "head"
    )
    return base
